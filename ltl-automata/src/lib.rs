//! Formulas of linear temporal logic, and automata for them that suit Markov decision processes.
//!
//! An [`Automaton`] is limit-deterministic. Its first part, the monitor, is deterministic and knows what remains to be
//! shown after each prefix; that alone decides a safety or co-safety formula. Its second part follows the runs of a
//! Büchi automaton, one at a time or in sets with breakpoints. All states are made when they are first needed.
//!
//! ```
//! use ltl_automata::{Automaton, Letter, MonitorState, PathFormula, Proposition};
//!
//! let formula = PathFormula::until(PathFormula::State(0), PathFormula::State(1));
//! let mut automaton = Automaton::new(&formula, |&atom| Proposition::Atom(atom))?;
//! let waiting = automaton.read(MonitorState::START, Letter(0b01))?;
//! assert_eq!(automaton.read(waiting, Letter(0b10))?, MonitorState::ACCEPTED);
//! assert_eq!(automaton.read(waiting, Letter(0b00))?, MonitorState::REJECTED);
//! # Ok::<(), ltl_automata::TooLarge>(())
//! ```

mod automaton;
mod formula;
mod nodes;
mod tableau;

pub use automaton::{Automaton, MonitorState, Runs};
pub use formula::{PathFormula, Steps};
pub use nodes::Proposition;

/// The atoms that hold in one state: bit `i` for atom `i`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Letter(pub u64);

/// A formula or its automaton is past a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the path formula needs more than the limit of {limit} {what}")]
pub struct TooLarge {
    limit: usize,
    what: &'static str,
}

impl TooLarge {
    fn check(count: usize, limit: usize, what: &'static str) -> Result<(), TooLarge> {
        if count > limit { Err(TooLarge { limit, what }) } else { Ok(()) }
    }
}
