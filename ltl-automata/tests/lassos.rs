//! The automata against a direct evaluation of formulas on words that end in a loop.

#![allow(clippy::unwrap_used)]

use std::collections::HashSet;

use ltl_automata::{Automaton, Letter, MonitorState, PathFormula, Proposition, Runs, Steps};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Formula = PathFormula<usize>;

#[derive(Clone, Debug)]
struct Lasso {
    letters: Vec<u64>,
    loop_start: usize,
}

impl Lasso {
    fn next(&self, at: usize) -> usize {
        if at + 1 == self.letters.len() { self.loop_start } else { at + 1 }
    }

    fn letter(&self, at: usize) -> Letter {
        Letter(self.letters[at])
    }

    fn satisfies(&self, formula: &Formula, at: usize) -> bool {
        match formula {
            PathFormula::State(atom) => self.letters[at] >> atom & 1 == 1,
            PathFormula::Not(operand) => !self.satisfies(operand, at),
            PathFormula::All(operands) => operands.iter().all(|it| self.satisfies(it, at)),
            PathFormula::Any(operands) => operands.iter().any(|it| self.satisfies(it, at)),
            PathFormula::Iff(pair) => self.satisfies(&pair[0], at) == self.satisfies(&pair[1], at),
            PathFormula::Next(operand) => self.satisfies(operand, self.next(at)),
            PathFormula::Until(pair, steps) => {
                let mut at = at;
                for step in 0..=steps.to.unwrap_or(steps.from + self.letters.len() as u64) {
                    if step >= steps.from && self.satisfies(&pair[1], at) {
                        return true;
                    }
                    if !self.satisfies(&pair[0], at) {
                        return false;
                    }
                    at = self.next(at);
                }
                false
            }
            _ => unreachable!(),
        }
    }
}

fn formulas() -> impl Strategy<Value = Formula> {
    (0..3_usize).prop_map(PathFormula::State).prop_recursive(5, 14, 2, |inner| {
        let steps = (0..3_u64, proptest::option::of(0..4_u64)).prop_map(|(from, to)| Steps { from, to });
        prop_oneof![
            2 => inner.clone().prop_map(PathFormula::negated),
            2 => inner.clone().prop_map(PathFormula::eventually),
            2 => inner.clone().prop_map(PathFormula::globally),
            1 => inner.clone().prop_map(PathFormula::next),
            2 => proptest::collection::vec(inner.clone(), 0..4).prop_map(PathFormula::All),
            2 => proptest::collection::vec(inner.clone(), 0..4).prop_map(PathFormula::Any),
            1 => [inner.clone(), inner.clone()].prop_map(|pair| PathFormula::Iff(Box::new(pair))),
            2 => [inner.clone(), inner.clone()].prop_map(|[hold, goal]| PathFormula::until(hold, goal)),
            1 => ([inner.clone(), inner], steps).prop_map(|(pair, steps)| PathFormula::Until(Box::new(pair), steps)),
        ]
    })
}

fn lassos() -> impl Strategy<Value = Lasso> {
    (proptest::collection::vec(0..8_u64, 1..7), 0..6_usize)
        .prop_map(|(letters, start)| Lasso { loop_start: start % letters.len(), letters })
}

fn automaton(formula: &Formula) -> Automaton {
    Automaton::new(formula, |&atom| Proposition::Atom(atom)).unwrap()
}

/// The position of the next letter, and the runs before it.
type Node = (usize, Runs);

fn reachable(roots: Vec<Node>, successors: &mut impl FnMut(Node) -> Vec<Node>) -> HashSet<Node> {
    let (mut seen, mut pending) = (HashSet::new(), roots);
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            pending.extend(successors(node));
        }
    }
    seen
}

/// Whether a breakpoint on a cycle can be reached, by single runs or by sets.
fn accepts(automaton: &mut Automaton, word: &Lasso, roots: Vec<Node>, in_sets: bool, stalls: bool) -> bool {
    let successors = |automaton: &mut Automaton, (at, runs): Node| {
        let next = match in_sets {
            true => vec![automaton.follow_all(runs, word.letter(at), stalls).unwrap()],
            false => automaton.follow_each(runs, word.letter(at), stalls).unwrap().to_vec(),
        };
        Vec::from_iter(next.into_iter().map(|runs| (word.next(at), runs)))
    };
    reachable(roots, &mut |node| successors(automaton, node)).into_iter().any(|node| {
        automaton.is_breakpoint(node.1)
            && reachable(successors(automaton, node), &mut |it| successors(automaton, it)).contains(&node)
    })
}

/// The state of the monitor after some letters, and the position of the next.
fn monitor(automaton: &mut Automaton, word: &Lasso, letters: usize) -> (usize, MonitorState) {
    (0..letters).fold((0, MonitorState::START), |(at, state), _| {
        (word.next(at), automaton.read(state, word.letter(at)).unwrap())
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::with_cases(4000) })]

    #[test]
    fn single_runs_accept_just_the_words_that_satisfy_the_formula(formula in formulas(), word in lassos()) {
        let mut automaton = automaton(&formula);
        prop_assert_eq!(accepts(&mut automaton, &word, vec![(0, Runs::START)], false, false), word.satisfies(&formula, 0));
        prop_assert!(!accepts(&mut automaton, &word, vec![(0, Runs::START)], false, true), "time never passes");
    }

    #[test]
    fn a_jump_from_the_monitor_to_a_set_of_runs_accepts_them_too(formula in formulas(), word in lassos(), prefix in 0..9_usize) {
        let (mut automaton, holds) = (automaton(&formula), word.satisfies(&formula, 0));
        let (at, state) = monitor(&mut automaton, &word, prefix);
        let all = automaton.all_runs(state).unwrap();
        prop_assert!(holds || !accepts(&mut automaton, &word, vec![(at, all)], true, false));
        let roots = automaton.each_run(state).unwrap().into_iter().map(|run| (at, run)).collect();
        let singles = reachable(roots, &mut |(at, run)| {
            automaton.follow_each(run, word.letter(at), false).unwrap().iter().map(|&it| (word.next(at), it)).collect()
        });
        prop_assert_eq!(accepts(&mut automaton, &word, singles.into_iter().collect(), true, false), holds);
    }

    #[test]
    fn the_monitor_is_never_wrong_and_decides_what_a_prefix_can(formula in formulas(), word in lassos()) {
        let holds = word.satisfies(&formula, 0);
        let (_, state) = monitor(&mut automaton(&formula), &word, 80);
        let verdict = if holds { MonitorState::ACCEPTED } else { MonitorState::REJECTED };
        let is_due = if holds { formula.is_co_safe() } else { formula.is_safe() };
        prop_assert!(state == verdict || !(is_due || state.is_decided()));
    }

    #[test]
    fn a_repeated_letter_decides_nothing_unless_steps_are_counted(formula in formulas(), word in lassos(), prefix in 0..6_usize) {
        let mut automaton = automaton(&formula);
        let (at, state) = monitor(&mut automaton, &word, prefix);
        let once = automaton.read(state, word.letter(at)).unwrap();
        let twice = automaton.read(once, word.letter(at)).unwrap();
        prop_assert!(formula.counts_steps() || !formula.is_co_safe() || once == twice);
    }
}

#[test]
fn a_formula_past_a_limit_is_refused() {
    let many = PathFormula::All((0..65).map(PathFormula::State).collect());
    let refusal = Automaton::new(&many, |&atom| Proposition::Atom(atom)).unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "the path formula needs more than the limit of 64 different sets of states"
    );
    let later = |atom| PathFormula::next(PathFormula::State(atom));
    let pairs = PathFormula::All(
        (0..32).map(|it| PathFormula::Any(vec![later(2 * it), later(2 * it + 1)])).collect(),
    );
    assert!(
        automaton(&pairs)
            .read(MonitorState::START, Letter(0))
            .unwrap_err()
            .to_string()
            .contains("alternatives")
    );
}
