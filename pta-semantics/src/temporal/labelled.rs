//! Path formulas over sets of states of a finished MDP.

use ltl_automata::{Automaton, Letter, MonitorState, Proposition};
use mdp_solver::{Budget, Mdp, Product, StateId, StateSet};
use pta_core::{ModelKind, PathFormula, Query};

use super::acceptance::Acceptance;
use super::monitor::Reading;
use super::{Unfolded, Use};
use crate::Error;

/// The atom for a set of states, which is added to the list if it is new.
pub(super) fn atom_for<States: Clone + PartialEq>(atoms: &mut Vec<States>, states: &States) -> Proposition {
    Proposition::Atom(atoms.iter().position(|known| known == states).unwrap_or_else(|| {
        atoms.push(states.clone());
        atoms.len() - 1
    }))
}

/// The automaton of a formula, and the letter of each state.
pub(super) fn translate(
    formula: &PathFormula<StateSet>,
    mdp: &Mdp,
) -> Result<(Automaton, Vec<Letter>), Error> {
    let mut atoms = Vec::new();
    let automaton = Automaton::new(formula, |states| atom_for(&mut atoms, states))?;
    let letter = |state| {
        Letter(
            atoms.iter().rev().fold(0, |bits, atom: &StateSet| bits << 1 | u64::from(atom.contains(state))),
        )
    };
    Ok((automaton, mdp.states().map(letter).collect()))
}

pub(super) fn unfold(
    base: &Mdp,
    kind: ModelKind,
    query: &Query<StateSet>,
    roots: &[StateId],
    purpose: Use,
    budget: &dyn Budget,
) -> Result<Unfolded, Error> {
    let (reading, formula) =
        Reading::of(query, kind).ok_or_else(|| Error::unsupported("this query needs no product"))?;
    let (mut automaton, letters) = translate(&formula, base)?;
    let mut read =
        |from, state: StateId| automaton.read(MonitorState(from), letters[state.index()]).map(|it| it.0);
    let roots = roots.iter().map(|&root| Ok((root, read(MonitorState::START.0, root)?)));
    let roots = roots.collect::<Result<Vec<_>, Error>>()?;
    let mut product = Product::of(base, roots, budget, |(state, monitor), out| {
        let mut choices = base.choices(state).filter(|_| !MonitorState(monitor).is_decided());
        choices.try_for_each(|choice| out.choice(choice, |target| read(monitor, target))).map_err(Error::from)
    })?;
    if kind.has_clocks() {
        product.mdp.permit_time_traps();
    }
    let (mut accepting, mut recurrence) =
        (product.select(|(_, it)| MonitorState(it) == MonitorState::ACCEPTED), None);
    if reading.needs_cycles {
        let monitor = |state: StateId| MonitorState(product.nodes[state.index()].1);
        let mut search = Acceptance::new(&product.mdp, monitor, &mut automaton, kind.has_clocks(), budget)?;
        match purpose {
            Use::Values => accepting = accepting.union(&search.states()?),
            // The rest of an accepting component can get to these states almost surely.
            Use::Scheduler => {
                let found = recurrence.insert(search.recurrence()?);
                found.states.iter().for_each(|node| accepting.insert(found.product.base(node)));
            }
        }
    }
    let others = accepting.complement();
    Ok(Unfolded { query: reading.query(query, accepting, others), product, recurrence })
}
