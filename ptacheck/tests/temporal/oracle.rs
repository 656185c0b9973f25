//! Tiny random models, against products with hand-made deterministic automata and plain value iteration.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::number;

/// Two targets with probabilities 1/4 and 3/4, and two rewards in halves.
type Choice = ([usize; 2], [u32; 2]);

#[derive(Clone, Debug)]
struct Tiny(Vec<Vec<Choice>>);

const STATES: usize = 5;

fn models() -> impl Strategy<Value = Tiny> {
    // Mostly forward, or there would be one end component and no value between 0 and 1.
    let choices = |state: usize| {
        let target = || prop_oneof![6 => state..STATES, 1 => 0..STATES];
        vec(([target(), target()], [0..4_u32, 0..2_u32]), 1..3)
    };
    (0..STATES).map(choices).collect::<Vec<_>>().prop_map(Tiny)
}

impl Tiny {
    fn text(&self) -> String {
        let (mut commands, mut rewards) = (String::new(), [String::new(), String::new()]);
        for (state, choices) in self.0.iter().enumerate() {
            for (index, ([rare, usual], earned)) in choices.iter().enumerate() {
                commands += &format!("[a{index}] s={state} -> 1/4:(s'={rare}) + 3/4:(s'={usual});\n");
                (0..2).for_each(|at| rewards[at] += &format!("[a{index}] s={state} : {}/2;", earned[at]));
            }
        }
        let [first, second] = rewards;
        format!(
            "mdp module m s:[0..{STATES}];\n{commands}endmodule rewards \"r0\" {first} endrewards rewards \"r1\" {second} endrewards"
        )
    }

    /// The graph of a product with a deterministic memory.
    fn product<M: Ord + Clone>(&self, first: M, step: impl Fn(&M, &Choice, usize) -> M) -> Graph<M> {
        let (mut graph, mut pending) = (BTreeMap::new(), vec![(0, first)]);
        while let Some(node) = pending.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = graph.entry(node.clone()) {
                let choices = Vec::from_iter(
                    self.0[node.0].iter().map(|it| it.0.map(|to| (to, step(&node.1, it, to)))),
                );
                pending.extend(choices.iter().flatten().cloned());
                entry.insert(choices);
            }
        }
        graph
    }
}

type Graph<M> = BTreeMap<(usize, M), Vec<[(usize, M); 2]>>;

/// The probability of a goal, which `given` marks with 1; it marks with 0 where the run is lost.
fn reach<M: Ord + Clone>(
    graph: &Graph<M>,
    start: &(usize, M),
    is_max: bool,
    given: impl Fn(&(usize, M)) -> Option<f64>,
) -> f64 {
    let ids: BTreeMap<_, _> = graph.keys().zip(0..).collect();
    let rows = Vec::from_iter(graph.iter().map(|(node, choices)| {
        (given(node), Vec::from_iter(choices.iter().map(|targets| [ids[&targets[0]], ids[&targets[1]]])))
    }));
    let mut values = vec![0.0; rows.len()];
    for _ in 0..100_000 {
        let before = values.clone();
        for (at, (given, choices)) in rows.iter().enumerate() {
            let means =
                choices.iter().map(|&[rare, usual]: &[usize; 2]| 0.25 * values[rare] + 0.75 * values[usual]);
            values[at] = given.unwrap_or(means.reduce(if is_max { f64::max } else { f64::min }).unwrap());
        }
        if values == before {
            break;
        }
    }
    values[ids[start]]
}

fn set(members: u8) -> String {
    format!(
        "(false{})",
        String::from_iter((0..STATES).filter(|it| members >> it & 1 == 1).map(|it| format!(" | s={it}")))
    )
}

/// A formula over two sets, whose automaton starts in 0 and accepts if it is in 1 again and again.
#[derive(Clone, Copy, Debug)]
struct Leaf(usize, u8, u8);

impl Leaf {
    fn text(self) -> String {
        let forms =
            ["G F P", "P U Q", "G (P => (F Q))", "G F (P & (X Q))", "P W Q", "X X P", "F (P & (F Q))"];
        format!("({})", forms[self.0].replace('P', &set(self.1)).replace('Q', &set(self.2)))
    }

    fn step(self, memory: u8, state: usize) -> u8 {
        let (p, q) = (self.1 >> state & 1 == 1, self.2 >> state & 1 == 1);
        match (self.0, memory) {
            (0, _) => p.into(),
            (1, 0) => [[2, 0][usize::from(p)], 1][usize::from(q)],
            (2, _) => [[2, 1][usize::from(!p && memory != 2)], 1][usize::from(q)],
            (3, 2) if q => 1,
            (3, _) => 2 * u8::from(p),
            (4, 0 | 1) if q => 3,
            (4, 0 | 1) => 2 - u8::from(p),
            (5, 0) => 3,
            (5, 3) => 4,
            (5, 4) => 2 - u8::from(p),
            (6, 0 | 2) if p || memory == 2 => 2 - u8::from(q),
            _ => memory,
        }
    }

    fn is_marked(self, memory: u8) -> bool {
        memory == 1 || (self.0, memory) == (4, 3)
    }
}

/// The greatest probability that the leaves' truth values are a row of the table.
fn greatest(model: &Tiny, leaves: [Leaf; 3], table: u8) -> f64 {
    let read = |memory: &[u8; 3], state| [0, 1, 2].map(|at| leaves[at].step(memory[at], state));
    let (start, mut good) = ((0, read(&[0; 3], 0)), BTreeSet::new());
    let graph = model.product(start.1, |memory, _, state| read(memory, state));
    let marks = |node: &(usize, [u8; 3])| {
        (0..3).fold(0, |bits, at| bits | u8::from(leaves[at].is_marked(node.1[at])) << at)
    };
    for row in (0..8).filter(|row| table >> row & 1 == 1) {
        let mut part: Graph<_> =
            graph.clone().into_iter().filter(|(node, _)| marks(node) & !row == 0).collect();
        loop {
            let reached = |from| {
                let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
                while let Some(node) = pending.pop() {
                    pending.extend(
                        part.get(&node).into_iter().flatten().flatten().filter(|&&it| seen.insert(it)),
                    );
                }
                seen
            };
            let reached: BTreeMap<_, _> = part.keys().map(|&node| (node, reached(node))).collect();
            let mut kept = part.clone();
            for (node, choices) in &mut kept {
                choices.retain(|targets| {
                    targets.iter().all(|it| reached.get(it).is_some_and(|back| back.contains(node)))
                });
            }
            kept.retain(|_, choices| !choices.is_empty());
            if kept == part {
                good.extend(
                    reached
                        .iter()
                        .filter(|(_, all)| all.iter().fold(0, |bits, it| bits | marks(it)) == row)
                        .map(|it| *it.0),
                );
                break;
            }
            part = kept;
        }
    }
    reach(&graph, &start, true, |node| good.contains(node).then_some(1.0))
}

fn agrees(model: &Tiny, query: &str, expected: f64) -> Result<(), TestCaseError> {
    // The filter asks for the values of all states, which another product gives.
    for property in [query.into(), format!("filter(state, {query}, s=0)")] {
        let found = number(&model.text(), &property);
        prop_assert!(
            (found - expected).abs() <= 2e-6,
            "{property} is {found}, not {expected}, in\n{}",
            model.text()
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::with_cases(400) })]

    #[test]
    fn path_formulas_have_the_values_of_deterministic_automata(
        model in models(),
        leaves in [(0..7_usize, 0..32_u8, 0..32_u8), (0..7_usize, 0..32_u8, 0..32_u8), (0..7_usize, 0..32_u8, 0..32_u8)],
        table in any::<u8>(),
    ) {
        let leaves = leaves.map(|(form, p, q)| Leaf(form, p, q));
        let row = |row: u8| [0, 1, 2].map(|at| format!("{}{}", ["!", ""][usize::from(row >> at & 1)], leaves[at].text())).join(" & ");
        let formula = String::from_iter((0..8).filter(|row| table >> row & 1 == 1).map(|it| format!(" | {}", row(it))));
        agrees(&model, &format!("Pmax=? [ false{formula} ]"), greatest(&model, leaves, table))?;
        agrees(&model, &format!("Pmin=? [ false{formula} ]"), 1.0 - greatest(&model, leaves, !table))?;
    }

    #[test]
    fn reward_bounds_have_the_values_of_counters(
        model in models(),
        [hold, goal] in [16..32_u8, 1..32_u8],
        bounds in vec((0..2_usize, 0..4_usize, 1..12_u32), 1..4),
        is_max in any::<bool>(),
    ) {
        let hold = hold | hold >> 2 | 1;
        // The limits are in quarters, and the counters in halves.
        let graph = model.product([0, 0], |counts, choice, _| [0, 1].map(|at| (counts[at] + choice.1[at]).min(7)));
        let is_within = |counts: [u32; 2]| bounds.iter().all(|&(at, op, limit)| {
            let earned = 2 * counts[at];
            [earned <= limit, earned < limit, earned >= limit, earned > limit][op]
        });
        let expected = reach(&graph, &(0, [0, 0]), is_max, |&(state, counts)| {
            if goal >> state & 1 == 1 && is_within(counts) { Some(1.0) } else { (hold >> state & 1 == 0).then_some(0.0) }
        });
        let texts = Vec::from_iter(bounds.iter().map(|(at, op, limit)| format!("rew{{\"r{at}\"}}{}{limit}/4", ["<=", "<", ">=", ">"][*op])));
        let optimum = if is_max { "max" } else { "min" };
        agrees(&model, &format!("P{optimum}=? [ {} U^{{{}}} {} ]", set(hold), texts.join(","), set(goal)), expected)?;
    }

    #[test]
    fn a_quantile_is_the_first_bound_that_is_enough(model in models(), goal in 2..32_u8, tenths in 0..=10_u32, is_max in any::<bool>(), is_strict in any::<bool>()) {
        const LAST: u32 = 24;
        let (level, optimum) = (f64::from(tenths) / 10.0, if is_max { "max" } else { "min" });
        let within = |limit: u32| {
            let graph = model.product(0, |count, choice, _| (count + choice.1[0]).min(limit + 1));
            reach(&graph, &(0, 0), is_max, |&(state, count)| (count > limit || goal >> state & 1 == 1).then_some(f64::from(count <= limit)))
        };
        let values = Vec::from_iter((0..=LAST).map(within));
        // Doubles cannot tell a level that is met from one that is just missed.
        prop_assume!(values.iter().all(|&value| (value - level).abs() > 1e-9 || value == 0.0 || (tenths == 10 && value > 1.0 - 1e-14)));
        let first = values.iter().position(|&value| if is_strict { value > level + 1e-9 } else { value >= level - 1e-14 });
        let op = if is_strict { ">" } else { ">=" };
        let found = number(&model.text(), &format!("quantile(min B, P{optimum}{op}{level} [ F{{\"r0\"}}<=B {} ])", set(goal)));
        match first {
            Some(first) => prop_assert_eq!(found, first as f64 / 2.0),
            None => prop_assert!(found > f64::from(LAST) / 2.0),
        }
    }
}
