//! Exploration against a plain interpreter of networks, state by state.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use equiv_check::testing::{Case, Cases, Profile};
use mdp_solver::Unlimited;
use pta_core::{
    ActionId, AutomatonId, Edge, Expr, Location, LocationId, ModelKind, Network, Rational, RewardSource,
    Update, VarId, Window,
};
use pta_semantics::{Focus, StateSpace, Step, explore};

type Valuation = Vec<i64>;
type Distribution = BTreeMap<Valuation, Rational>;
type Graph = BTreeMap<Valuation, Vec<Choice>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    step: Step,
    outcomes: Distribution,
    reward: Rational,
}

/// Edges that fire together, and their joint action.
type Firing<'a> = (Option<ActionId>, Vec<(AutomatonId, &'a Edge)>);

struct Interpreter<'a> {
    network: &'a Network,
    reward: Option<RewardSource>,
    ceilings: BTreeMap<VarId, i64>,
}

impl<'a> Interpreter<'a> {
    fn new(Case { network, query, .. }: &'a Case) -> Self {
        let mut ceilings =
            BTreeMap::from_iter(network.clocks().map(|clock| (clock, network[clock].initial.unwrap_or(0))));
        let mut raise = |clock: VarId, value: &Expr, margin: i64| {
            let top = network.range_of(value).map_or_else(|| greatest(network, value), |it| it.max) + margin;
            ceilings.entry(clock).and_modify(|ceiling: &mut i64| *ceiling = top.max(*ceiling));
        };
        let edges = || network.automata.iter().flat_map(|automaton| &automaton.edges);
        let invariants = network.automata.iter().flat_map(|it| &it.locations).map(|it| &it.invariant);
        let guards = edges().map(|edge| &edge.guard);
        for condition in invariants.chain(guards).chain(query.operands()).chain([&network.initial]) {
            let constraints = network.clock_constraints(condition).expect("a valid condition");
            constraints.iter().for_each(|constraint| raise(constraint.clock, &constraint.bound, 1));
        }
        for assignment in edges().flat_map(Edge::assignments).filter(|it| network.is_clock(it.variable)) {
            assignment.update.expressions().iter().for_each(|value| raise(assignment.variable, value, 0));
        }
        Interpreter { network, reward: query.reward(), ceilings }
    }

    fn stored(&self, expr: &Expr, state: &[i64]) -> i64 {
        self.network.evaluate(expr, state).ok().and_then(|value| value.as_stored()).expect("a whole value")
    }

    fn holds(&self, condition: &Expr, state: &[i64]) -> bool {
        self.stored(condition, state) == 1
    }

    fn number(&self, expr: &Expr, state: &[i64]) -> Rational {
        self.network.evaluate(expr, state).ok().and_then(|value| value.as_rational()).expect("a number")
    }

    fn location(&self, automaton: AutomatonId, state: &[i64]) -> LocationId {
        LocationId::new(self.network[automaton].location_variable.map_or(0, |it| state[it.index()] as usize))
    }

    fn locations(&self, state: &[i64]) -> Vec<&Location> {
        self.network.automaton_ids().map(|id| &self.network[id][self.location(id, state)]).collect()
    }

    fn initial(&self) -> BTreeSet<Valuation> {
        let mut states = vec![Vec::new()];
        for variable in &self.network.variables {
            let values = variable.initial.map_or(variable.domain.range().values(), |value| value..=value);
            states = values
                .flat_map(|value| states.iter().map(move |start| [start, &[value][..]].concat()))
                .collect();
        }
        states.into_iter().filter(|state| self.holds(&self.network.initial, state)).collect()
    }

    /// Each way for these automata to take one enabled edge with their action.
    fn combinations(
        &self,
        parts: &[(AutomatonId, Option<ActionId>)],
        state: &[i64],
    ) -> Vec<Vec<(AutomatonId, &'a Edge)>> {
        let Some((&(id, action), rest)) = parts.split_first() else { return vec![Vec::new()] };
        let edges = self.network[id].edges.iter().filter(|edge| {
            edge.action == action && edge.source == self.location(id, state) && self.holds(&edge.guard, state)
        });
        let with = |edge| {
            self.combinations(rest, state).into_iter().map(move |others| [vec![(id, edge)], others].concat())
        };
        edges.flat_map(with).collect()
    }

    fn firings(&self, state: &[i64]) -> Vec<Firing<'a>> {
        let alone = self.network.automaton_ids().map(|id| (None, vec![(id, None)]));
        let joint = self.network.synchronisations.iter().map(|joint| {
            (joint.result, joint.participants.iter().map(|&(id, action)| (id, Some(action))).collect())
        });
        let ways = |(action, parts): (_, Vec<_>)| {
            self.combinations(&parts, state).into_iter().map(move |it| (action, it))
        };
        alone.chain(joint).flat_map(ways).collect()
    }

    fn outcomes(&self, edges: &[(AutomatonId, &Edge)], state: &[i64]) -> Distribution {
        let mut outcomes = vec![(state.to_vec(), Rational::ONE)];
        for &(id, edge) in edges {
            let before = std::mem::take(&mut outcomes);
            for branch in &edge.branches {
                let mut partial = before.clone();
                partial.iter_mut().for_each(|(_, share)| *share *= self.number(&branch.probability, state));
                let target = branch.target.index() as i64;
                let moved = self.network[id].location_variable.map(|variable| (variable, target, target));
                let written = branch.assignments.iter().map(|assignment| match &assignment.update {
                    Update::Set(value) => {
                        (assignment.variable, self.stored(value, state), self.stored(value, state))
                    }
                    Update::Uniform([low, high]) => {
                        (assignment.variable, self.stored(low, state), self.stored(high, state))
                    }
                });
                for (variable, low, high) in written.chain(moved) {
                    let with = |value, (mut next, share): (Valuation, Rational)| {
                        next[variable.index()] = value;
                        (next, share / Rational::from(high - low + 1))
                    };
                    partial = partial
                        .iter()
                        .flat_map(|it| (low..=high).map(|value| with(value, it.clone())))
                        .collect();
                }
                outcomes.extend(partial);
            }
        }
        added_up(outcomes)
    }

    /// What a step earns in a dtmc or mdp, and a unit of time in a pta.
    fn rate(&self, state: &[i64]) -> Rational {
        match self.reward {
            None => Rational::ZERO,
            Some(RewardSource::Time) => Rational::ONE,
            Some(RewardSource::Structure(id)) => self.number(&self.network[id].rate, state),
        }
    }

    fn fire(&self, (action, edges): &Firing, state: &[i64]) -> Choice {
        let mut reward = if self.network.kind == ModelKind::Pta { Rational::ZERO } else { self.rate(state) };
        if let Some(RewardSource::Structure(id)) = self.reward {
            let by_action = self.network[id].transitions.iter().filter(|it| it.0 == *action).map(|it| &it.1);
            let by_edge =
                edges.iter().flat_map(|(_, edge)| &edge.rewards).filter(|it| it.0 == id).map(|it| &it.1);
            by_action.chain(by_edge).for_each(|earned| reward += self.number(earned, state));
        }
        Choice {
            step: action.map_or(Step::Silent, Step::Action),
            outcomes: self.outcomes(edges, state),
            reward,
        }
    }

    fn delay(&self, firings: &[Firing], state: &[i64]) -> Option<Choice> {
        let actions = firings.iter().flat_map(|(_, edges)| edges).filter_map(|(_, edge)| edge.action);
        let is_urgent = actions.into_iter().any(|action| self.network[action].urgent)
            || self.locations(state).iter().any(|location| self.holds(&location.urgent, state));
        let mut later = state.to_vec();
        self.ceilings
            .iter()
            .for_each(|(clock, &top)| later[clock.index()] = top.min(state[clock.index()] + 1));
        let may_stay = self.locations(state).iter().all(|location| self.holds(&location.invariant, &later));
        let outcomes = Distribution::from([(later, Rational::ONE)]);
        (may_stay && !is_urgent).then(|| Choice { step: Step::Delay, outcomes, reward: self.rate(state) })
    }

    fn choices(&self, state: &[i64]) -> Vec<Choice> {
        let firings = self.firings(state);
        let mut choices = Vec::from_iter(firings.iter().map(|firing| self.fire(firing, state)));
        if self.network.kind == ModelKind::Pta {
            choices.extend(self.delay(&firings, state));
        } else if choices.is_empty() {
            let outcomes = Distribution::from([(state.to_vec(), Rational::ONE)]);
            choices.push(Choice { step: Step::Silent, outcomes, reward: self.rate(state) });
        } else if self.network.kind == ModelKind::Dtmc {
            let count = Rational::from(choices.len());
            let outcomes = choices
                .iter()
                .flat_map(|it| &it.outcomes)
                .map(|(next, share)| (next.clone(), share / &count));
            let reward = choices.iter().fold(Rational::ZERO, |sum, choice| sum + &choice.reward) / &count;
            choices = vec![Choice { step: Step::Silent, outcomes: added_up(outcomes), reward }];
        }
        choices.sort();
        choices
    }

    fn graph(&self) -> Graph {
        let (mut graph, mut pending) = (Graph::new(), Vec::from_iter(self.initial()));
        while let Some(state) = pending.pop() {
            graph.entry(state).or_insert_with_key(|state| {
                let choices = self.choices(state);
                pending.extend(choices.iter().flat_map(|choice| choice.outcomes.keys().cloned()));
                choices
            });
        }
        graph
    }
}

/// For an expression with fractions, which has no range.
fn greatest(network: &Network, expr: &Expr) -> i64 {
    let mut states = vec![vec![0; network.variables.len()]];
    for id in expr.variables() {
        let range = network[id].domain.range();
        let with = |state: &[i64], value| [&state[..id.index()], &[value], &state[id.index() + 1..]].concat();
        states =
            states.iter().flat_map(|state| (range.min..=range.max).map(|value| with(state, value))).collect();
    }
    states.iter().filter_map(|state| network.evaluate(expr, state).ok()?.as_int()).max().unwrap_or(0)
}

fn added_up(outcomes: impl IntoIterator<Item = (Valuation, Rational)>) -> Distribution {
    let mut sums = Distribution::new();
    for (next, share) in outcomes.into_iter().filter(|(_, share)| !share.is_zero()) {
        *sums.entry(next).or_default() += share;
    }
    sums
}

/// The states in the order of their numbers, with their choices.
fn listing(space: &StateSpace) -> Vec<(Valuation, Vec<Choice>)> {
    let (mdp, name) = (space.mdp(), |state| space.valuation(state).expect("no sink"));
    let choice = |choice| Choice {
        // The one choice of a dtmc may stand for several actions.
        step: if space.network().kind == ModelKind::Dtmc { Step::Silent } else { space.action(choice) },
        outcomes: added_up(
            mdp.targets(choice).iter().map(|&next| name(next)).zip(mdp.probabilities(choice).to_vec()),
        ),
        reward: mdp.reward(choice).clone(),
    };
    mdp.states().map(|state| (name(state), mdp.choices(state).map(choice).collect())).collect()
}

/// Compares the two, and returns the explored space.
fn compare(case: &Case) -> Result<StateSpace, String> {
    let focus = Focus::query(&case.query).unpruned().with_actions();
    let space = explore(&case.network, &focus, &Unlimited).map_err(|error| error.to_string())?;
    let (interpreter, mdp) = (Interpreter::new(case), space.mdp());
    let mut expected = interpreter.graph();
    for (state, mut choices) in listing(&space) {
        choices.sort();
        let wanted = expected.remove(&state);
        if wanted.as_ref() != Some(&choices) {
            return Err(format!(
                "in {}:\nfound {choices:?}\nexpected {wanted:?}",
                case.network.show_state(&state)
            ));
        }
    }
    let initial = BTreeSet::from_iter(mdp.initial().iter().filter_map(|&state| space.valuation(state)));
    if !expected.is_empty() || initial != interpreter.initial() {
        return Err(format!("{} states are missing, or the initial ones differ", expected.len()));
    }
    let is_timed = case.network.kind == ModelKind::Pta;
    let lasts_right =
        |choice| mdp.duration(choice) == u64::from(!is_timed || space.action(choice) == Step::Delay);
    let durations_count = is_timed || case.query.window() != Window::ALWAYS;
    if durations_count && !mdp.states().flat_map(|state| mdp.choices(state)).all(lasts_right) {
        return Err("a choice has the wrong duration".into());
    }
    Ok(space)
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a thread pool").install(work)
}

#[test]
fn one_thread_finds_what_the_interpreter_finds() {
    on_threads(1, || Cases::new().check(250, |case| compare(case).map(drop)));
}

#[test]
fn several_threads_find_the_same_in_the_same_order() {
    let widest = Cell::new(0);
    Cases::new().profile(Profile::Concurrent).max_states(4000).check(25, |case| {
        let shared = on_threads(3, || compare(case))?;
        let focus = Focus::query(&case.query).unpruned().with_actions();
        let alone =
            on_threads(1, || explore(&case.network, &focus, &Unlimited)).map_err(|it| it.to_string())?;
        widest.set(widest.get().max(shared.mdp().transition_count()));
        if listing(&shared) == listing(&alone) {
            Ok(())
        } else {
            Err("the order depends on the threads".into())
        }
    });
    assert!(widest.get() > 5000, "no case was large enough to be shared out: {}", widest.get());
}
