//! Applies the selected reductions and explores what is left.

use mdp_solver::{Bounds, Budget, Limit, Progress};
use pta_core::{ModelError, Network, Query};
use pta_semantics::engine::{Model, State, WidthTask, explore_successors, initial_states};
use pta_semantics::{Accuracy, Error, Focus, StateSpace, check_integer_time};

use crate::reduction::stack;
use crate::trial::Trial;
use crate::{Rewritten, Selection, Wrapper, registry};

/// A fault found under reductions is looked for again in at most this many unreduced states.
const MAX_STATES_TO_RETRACE: usize = 2_000_000;

/// A reduced state space. Its initial states have the values of the original's, perhaps merged or reordered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reduced {
    /// The state space.
    pub space: StateSpace,
    /// The query to ask of it.
    pub query: Query,
    /// How many of the original units of time one of its units stands for.
    pub unit: u64,
    /// The reductions that were applied.
    pub applied: Vec<&'static str>,
    /// The selected reductions that were not, each with the reason.
    pub declined: Vec<(&'static str, String)>,
}

/// Explores a network for one query, on the current rayon pool.
pub fn explore(
    network: &Network,
    query: &Query,
    selection: &Selection,
    budget: &dyn Budget,
) -> Result<Reduced, Error> {
    check_integer_time(network, query)?;
    let mut log = Log::default();
    let current = apply_rewrites(network, query, selection, &mut log);
    let model = Model::compile(&current.network, &Focus::query(&current.query))?;
    match model.run(Exploration { model: &model, selection, budget, log: &mut log }) {
        Ok(space) => Ok(Reduced {
            space,
            query: current.query,
            unit: current.unit,
            applied: log.applied,
            declined: log.declined,
        }),
        // A path through reduced states has gaps and altered values, so the user is better served by a real one.
        Err(reduced @ Error::Fault(_)) if !log.applied.is_empty() => {
            match pta_semantics::explore(network, &Focus::query(query), &Capped::new(budget)) {
                Err(original @ Error::Fault(_)) => Err(original),
                _ => Err(reduced),
            }
        }
        Err(error) => Err(error),
    }
}

/// The network and query after those of the selected reductions that are rewrites.
pub fn rewrite(network: &Network, query: &Query, selection: &Selection) -> Result<Rewritten, Error> {
    check_integer_time(network, query)?;
    Ok(apply_rewrites(network, query, selection, &mut Log::default()))
}

fn apply_rewrites(network: &Network, query: &Query, selection: &Selection, log: &mut Log) -> Rewritten {
    let mut current = Rewritten::new(network.clone(), query.clone());
    for entry in registry::rewrites().into_iter().filter(|entry| selection.includes(entry.name)) {
        if let Some(next) = log.note(entry.name, (entry.rewrite)(&current.network, &current.query)) {
            current = Rewritten { unit: current.unit * next.unit, ..next };
        }
    }
    current
}

impl Reduced {
    /// Bounds in the only initial state for each of several upper bounds on steps or time, given in the original
    /// units. None may exceed the bound of the query that was explored for.
    pub fn solve_curve(
        &self,
        deadlines: &[u64],
        accuracy: &Accuracy,
        budget: &dyn Budget,
    ) -> Result<Vec<Bounds>, Error> {
        let bounds: Vec<u64> = deadlines.iter().map(|deadline| deadline / self.unit).collect();
        let covered = bounds.iter().all(|&bound| self.query.window().to.is_some_and(|to| bound <= to));
        if !covered || self.space.stopped().is_some() || self.space.mdp().initial().len() != 1 {
            return Err(Error::Unsupported(ModelError::new(
                "the state space does not cover these deadlines",
            )));
        }
        let sets = self.space.sets(&self.query)?;
        let problem = pta_semantics::problem(&sets, self.space.network().kind, accuracy)?;
        let curve = mdp_solver::solve_curve(self.space.mdp(), &problem, &bounds, budget);
        curve.map_err(|error| self.space.explain(error))
    }
}

#[derive(Default)]
pub(crate) struct Log {
    applied: Vec<&'static str>,
    declined: Vec<(&'static str, String)>,
}

impl Log {
    fn note<T>(&mut self, name: &'static str, outcome: Result<T, crate::Declined>) -> Option<T> {
        match &outcome {
            Ok(_) => self.applied.push(name),
            Err(reason) => self.declined.push((name, reason.to_string())),
        }
        outcome.ok()
    }
}

struct Exploration<'a> {
    model: &'a Model,
    selection: &'a Selection,
    budget: &'a dyn Budget,
    log: &'a mut Log,
}

impl WidthTask for Exploration<'_> {
    type Output = Result<StateSpace, Error>;

    fn run<const W: usize>(self) -> Self::Output {
        let initial = initial_states(self.model, self.budget)?;
        let wrappers = plan_layers::<W>(self.model, initial[0], self.selection, self.budget, self.log)?;
        explore_successors(self.model, initial, &|| stack(&wrappers), self.budget)
    }
}

/// The same layers for the same arguments, whenever it is asked.
pub(crate) fn plan_layers<const W: usize>(
    model: &Model,
    start: State<W>,
    selection: &Selection,
    budget: &dyn Budget,
    log: &mut Log,
) -> Result<Vec<Wrapper<W>>, Error> {
    let mut trial = (*selection == Selection::Auto).then(|| Trial::new(model, start, budget));
    let mut wrappers: Vec<Wrapper<W>> = Vec::new();
    for entry in registry::layers::<W>().into_iter().filter(|entry| selection.includes(entry.name)) {
        let planned = match ((entry.plan)(model), &mut trial) {
            (Ok(wrapper), Some(trial)) => trial.admit(&entry, &wrappers, wrapper)?,
            (planned, _) => planned,
        };
        wrappers.extend(log.note(entry.name, planned));
    }
    Ok(wrappers)
}

/// A budget that also runs out after [`MAX_STATES_TO_RETRACE`] states.
struct Capped<'a> {
    budget: &'a dyn Budget,
    spent: std::sync::OnceLock<()>,
}

impl<'a> Capped<'a> {
    fn new(budget: &'a dyn Budget) -> Self {
        Capped { budget, spent: std::sync::OnceLock::new() }
    }
}

impl Budget for Capped<'_> {
    fn check(&self, about_to_allocate: usize) -> Result<(), Limit> {
        self.spent.get().map_or_else(|| self.budget.check(about_to_allocate), |()| Err(Limit::Size))
    }

    fn progress(&self, progress: Progress) {
        if matches!(progress, Progress::Exploring { stored, .. } if stored > MAX_STATES_TO_RETRACE) {
            self.spent.get_or_init(|| ());
        }
    }
}
