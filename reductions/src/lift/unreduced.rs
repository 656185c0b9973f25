//! The choices of an unreduced state space as edges of the model.

use std::collections::BTreeMap;

use mdp_solver::{Budget, ChoiceId, Mdp, StateId, StateSet};
use pta_core::{Network, Objective, Optimum, PathFormula, Query, Rational};
use pta_semantics::engine::Model;
use pta_semantics::temporal::{Lasso, Possible};
use pta_semantics::{Error, Focus, StateSpace, explore};

use super::replay::{Firing, Replay};
use super::{Decision, Event, Trace, astray};

/// All states of a model, once for each reward that a query counts. They are numbered alike.
pub(super) struct Unreduced(Vec<(Model, StateSpace)>);

impl Unreduced {
    pub fn explore(network: &Network, query: &Query, budget: &dyn Budget) -> Result<Unreduced, Error> {
        let total = |reward| Query::new(Optimum::Max, Objective::TotalReward { reward });
        let mut queries = Vec::from_iter(query.reward_bounds().iter().map(|bound| total(bound.reward)));
        queries.extend(queries.is_empty().then(|| query.clone()));
        let space = |query| {
            let focus = Focus::query(query).unpruned();
            Ok((Model::compile(network, &focus)?, explore(network, &focus, budget)?))
        };
        queries.iter().map(space).collect::<Result<_, _>>().map(Unreduced)
    }

    pub fn space(&self) -> &StateSpace {
        &self.0[0].1
    }

    pub fn mdps(&self) -> Vec<&Mdp> {
        self.0.iter().map(|(_, space)| space.mdp()).collect()
    }

    pub fn namer(&self) -> Namer<'_> {
        Namer(self.0.iter().map(|(model, space)| (Replay::new(model), space)).collect())
    }
}

/// A run that satisfies a formula, from the first initial state that has one. The space must hold all states and no rewards.
pub fn witness(
    space: &StateSpace,
    formula: &PathFormula<StateSet>,
    budget: &dyn Budget,
) -> Result<Option<Trace>, Error> {
    let (network, initial) = (space.network(), space.mdp().initial());
    let found = Possible::search(space.mdp(), network.kind.has_clocks(), formula, initial, budget)?;
    let Some(root) = (0..initial.len()).find(|&root| found.holds(root)) else { return Ok(None) };
    let model = Model::compile(network, &Focus::everything())?;
    found
        .witness(root, budget)?
        .map(|run| Namer(vec![(Replay::new(&model), space)]).trace(&run, budget))
        .transpose()
}

pub(super) struct Namer<'a>(Vec<(Replay<'a>, &'a StateSpace)>);

impl Namer<'_> {
    pub fn valuation(&self, state: StateId) -> Result<Vec<i64>, Error> {
        self.0[0].1.valuation(state).ok_or_else(|| astray("a state has no name"))
    }

    /// The step behind a choice. That of a Markov chain merges all its steps, of which the `target` picks one.
    pub fn decision(
        &self,
        state: StateId,
        choice: ChoiceId,
        target: Option<StateId>,
    ) -> Result<Decision, Error> {
        let ((replay, space), valuation) = (&self.0[0], self.valuation(state)?);
        let (mdp, kind) = (space.mdp(), space.network().kind);
        if kind.has_clocks() && mdp.duration(choice) > 0 {
            return Ok(Decision::Wait(1));
        }
        let outcomes =
            mdp.targets(choice).iter().map(|&it| self.valuation(it)).collect::<Result<Vec<_>, _>>()?;
        let wanted = added_up(outcomes.into_iter().zip(mdp.probabilities(choice).iter().cloned()));
        let target = target.filter(|_| !kind.has_scheduler()).map(|it| self.valuation(it)).transpose()?;
        for firing in replay.firings(&valuation) {
            let found = added_up(
                replay.outcomes(&firing, &valuation)?.into_iter().map(|(it, next)| (next, it.probability)),
            );
            let fits = match &target {
                Some(target) => found.contains_key(target),
                None => found == wanted && self.earns_alike(&firing, &valuation, choice)?,
            };
            if fits {
                return Ok(replay.decision(&firing));
            }
        }
        // In a ctmc, edges without a rate may be enabled in a deadlock.
        kind.has_rates()
            .then(|| Decision::Fire { action: None, edges: Vec::new() })
            .ok_or_else(|| astray("no step matches a choice"))
    }

    fn earns_alike(&self, firing: &Firing, state: &[i64], choice: ChoiceId) -> Result<bool, Error> {
        self.0.iter().try_fold(true, |alike, (replay, space)| {
            Ok(alike && replay.reward(firing, state)? == *space.mdp().reward(choice))
        })
    }

    pub fn trace(&self, run: &Lasso, budget: &dyn Budget) -> Result<Trace, Error> {
        let (mdp, has_clocks) = (self.0[0].1.mdp(), self.0[0].1.network().kind.has_clocks());
        let (mut trace, mut state) = (Trace::starting_in(self.valuation(run.start)?), run.start);
        for (position, &(choice, next)) in run.steps.iter().enumerate() {
            budget.check(0)?;
            let decision = self.decision(state, choice, Some(next))?;
            let ways = mdp
                .targets(choice)
                .iter()
                .zip(mdp.probabilities(choice))
                .filter(|(target, _)| **target == next);
            let probability = ways.fold(Rational::ZERO, |sum, (_, probability)| sum + probability);
            let (is_wait, starts_loop) =
                (matches!(decision, Decision::Wait(_)), run.loop_start == Some(position));
            trace.loop_start = trace.loop_start.or(starts_loop.then_some(trace.events.len()));
            let event = Event {
                time: trace.duration,
                decision,
                forced_steps: 0,
                probability,
                state: self.valuation(next)?,
            };
            trace.record(event, (is_wait || !has_clocks).into(), is_wait && !starts_loop);
            state = next;
        }
        Ok(trace)
    }
}

fn added_up(outcomes: impl Iterator<Item = (Vec<i64>, Rational)>) -> BTreeMap<Vec<i64>, Rational> {
    let mut sums = BTreeMap::new();
    outcomes.for_each(|(state, probability)| *sums.entry(state).or_insert(Rational::ZERO) += probability);
    sums
}
