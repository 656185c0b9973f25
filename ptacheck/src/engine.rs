//! Answering one query in which nothing is nested. The engine is chosen here and nowhere else.

use std::sync::Arc;

use mdp_solver::{Bounds, ExactValue, Interest, Limit, StateId, StateSet};
use pta_core::{ModelError, Network, Objective, Query};
use pta_semantics::temporal::bounded_by_time;
use pta_semantics::{Accuracy, EarlyStop, Error, StateSpace, check_integer_time};

use crate::{Engine, Options, Resources, Selection, Work};

/// Solvers aim this far inside the requested precision, which leaves room for rounding the result outward.
pub(crate) const MARGIN: f64 = 0.9;

/// A warning shows this many states at each end of a long path.
const PATH_ENDS: usize = 6;

/// How well to solve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    Precision(f64),
    Exact,
}

/// A query's value in each initial state, or in each state.
pub(crate) enum Table {
    Bounds {
        bounds: Vec<Bounds>,
        stopped: Option<Limit>,
        /// Whether a probability with other bounds than `[0, 0]` or `[1, 1]` is known to be neither 0 nor 1.
        qualitative: bool,
    },
    Exact(Vec<ExactValue>),
}

impl Table {
    /// What holds of any query without looking at the model.
    pub fn trivial<States>(query: &Query<States>, limit: Limit) -> Table {
        let upper = if query.reward().is_some() { f64::INFINITY } else { 1.0 };
        Table::Bounds { bounds: vec![Bounds { lower: 0.0, upper }], stopped: Some(limit), qualitative: false }
    }

    pub fn stopped(&self) -> Option<Limit> {
        if let Table::Bounds { stopped, .. } = self { *stopped } else { None }
    }

    pub fn len(&self) -> usize {
        match self {
            Table::Bounds { bounds, .. } => bounds.len(),
            Table::Exact(values) => values.len(),
        }
    }
}

/// A query with the work that all rounds of refinement share.
pub(crate) enum Prepared<'a> {
    Digital(Arc<StateSpace>, Query<StateSet>),
    /// Zones keep nothing but their first answer, which is often exact already.
    Zones(&'a Network, Query, pta_zones::Answer),
}

impl<'a> Prepared<'a> {
    /// Builds just what the values of the initial states need.
    pub fn new(
        network: &'a Network,
        query: &Query,
        early_stop: Option<&EarlyStop>,
        options: &Options,
        resources: &Resources,
        work: &mut Work,
    ) -> Result<Self, Error> {
        if choose_engine(network, query, options, resources)? == Engine::Digital {
            let mut reduced = explore(network, query, early_stop, options, resources, work)?;
            let mut sets = reduced.space.sets_within(&reduced.query, &resources.solving())?;
            if sets.needs_memory() {
                (sets, _) = bounded_by_time(&mut reduced.space, sets)?;
            }
            reduced.space.keep_only_for_solving();
            return Ok(Prepared::Digital(Arc::new(reduced.space), sets));
        }
        let effort =
            if options.exact { Effort::Exact } else { Effort::Precision(options.precision * MARGIN) };
        let answer = solve_in_dense_time(network, query, effort, resources)?;
        work.engine = Engine::Zones;
        work.warn_of_time_trap(answer.time_trap.as_deref());
        work.states += answer.states;
        work.transitions += answer.transitions;
        if options.reduce != Selection::None {
            let declined = options
                .pipeline
                .names()
                .into_iter()
                .map(|name| (name, "zones were used, which need none".into()));
            add_missing(&mut work.declined, &declined.collect::<Vec<_>>());
        }
        Ok(Prepared::Zones(network, query.clone(), answer))
    }

    /// Whether it is a part of a state space.
    pub fn is_partial(&self) -> bool {
        matches!(self, Prepared::Digital(space, _) if space.is_partial())
    }

    /// Whether it serves a round with this early stop, or with none.
    pub fn serves(&self, early_stop: Option<&EarlyStop>) -> bool {
        let Prepared::Digital(space, _) = self else { return true };
        let are_enough = |(stop, bounds): (&EarlyStop, &[Bounds])| bounds.iter().all(|&it| stop.accepts(it));
        !space.is_partial() || early_stop.zip(space.early_bounds()).is_some_and(are_enough)
    }

    pub fn solve(
        &self,
        effort: Effort,
        mut accuracy: Accuracy,
        resources: &Resources,
    ) -> Result<Table, Error> {
        let (space, query) = match self {
            Prepared::Digital(space, query) => (space, query),
            Prepared::Zones(network, query, first) => {
                let Bounds { lower, upper } = first.bounds;
                let suffices =
                    matches!(effort, Effort::Precision(precision) if upper - lower <= precision * lower);
                let can_improve = !suffices && first.exact.is_none() && first.stopped.is_none();
                let answer = if can_improve {
                    solve_in_dense_time(network, query, effort, resources)?
                } else {
                    first.clone()
                };
                let inexact = Table::Bounds {
                    bounds: vec![answer.bounds],
                    stopped: answer.stopped,
                    qualitative: false,
                };
                return Ok(answer
                    .exact
                    .map_or(inexact, |exact| Table::Exact(vec![ExactValue::Finite(exact)])));
            }
        };
        if let Some(bounds) = space.early_bounds().filter(|_| space.is_partial()) {
            return Ok(Table::Bounds { bounds: bounds.to_vec(), stopped: None, qualitative: false });
        }
        let (budget, interest) = (resources.solving(), accuracy.interest);
        let mut cut_short = None;
        match effort {
            Effort::Precision(precision) => accuracy.precision = precision,
            Effort::Exact if space.stopped().is_some() => {}
            Effort::Exact => match space.solve_exact(query, &accuracy, &budget) {
                Ok(exact) => return Ok(Table::Exact(tabulate(space, interest, |state| exact.value(state)))),
                // Doubles may still give bounds.
                Err(Error::Limit(limit)) => cut_short = Some(limit),
                Err(error) => return Err(error),
            },
        }
        let (mut bounds, stopped) = match (space.solve(query, &accuracy, &budget), space.early_bounds()) {
            (Ok(values), _) => {
                (tabulate(space, interest, |state| values.bounds(state)), cut_short.or(values.stopped()))
            }
            (Err(Error::Limit(limit)), Some(early)) => (early.to_vec(), space.stopped().or(Some(limit))),
            (Err(error), _) => return Err(error),
        };
        let is_probability =
            query.reward().is_none() && !matches!(query.objective, Objective::LongRun { .. });
        // A solver that is cut short may know less than a look during the search did.
        for (bounds, early) in
            bounds.iter_mut().zip(space.early_bounds().filter(|_| stopped.is_some()).unwrap_or_default())
        {
            *bounds = Bounds { lower: bounds.lower.max(early.lower), upper: bounds.upper.min(early.upper) };
        }
        Ok(Table::Bounds { bounds, stopped, qualitative: stopped.is_none() && is_probability })
    }
}

fn tabulate<T>(space: &StateSpace, interest: Interest, value: impl Fn(StateId) -> T) -> Vec<T> {
    match interest {
        Interest::Initial => space.mdp().initial().iter().copied().map(value).collect(),
        Interest::All => space.mdp().states().map(value).collect(),
    }
}

pub(crate) fn choose_engine(
    network: &Network,
    query: &Query,
    options: &Options,
    resources: &Resources,
) -> Result<Engine, Error> {
    if !network.kind.has_clocks() {
        return Ok(Engine::Digital);
    }
    if options.engine != Engine::Auto {
        return Ok(options.engine);
    }
    match check_integer_time(network, query) {
        Ok(()) if query.weighs_sojourns() => Ok(Engine::Digital),
        checked if query.needs_memory() => checked.map(|()| Engine::Digital),
        // Zones cannot leave states out.
        Ok(()) if options.hints.is_mostly_unlikely => Ok(Engine::Digital),
        Ok(()) if pta_zones::has_time_trap(network, query, &resources.exploring()) => Ok(Engine::Zones),
        // Whoever names reductions wants the engine that has them.
        Ok(()) if matches!(options.reduce, Selection::Only(_)) => Ok(Engine::Digital),
        Ok(()) if pta_zones::is_cheaper(network, query, &resources.exploring()) => Ok(Engine::Zones),
        Ok(()) => Ok(Engine::Digital),
        Err(Error::Unsupported(digital)) => match pta_zones::supports(network, query) {
            Err(Error::Unsupported(dense)) => {
                let message = format!("{digital}; and in dense time, {dense}");
                Err(Error::Unsupported(ModelError::new(message).at(&digital.origin)))
            }
            supported => supported.map(|()| Engine::Zones),
        },
        Err(error) => Err(error),
    }
}

fn solve_in_dense_time(
    network: &Network,
    query: &Query,
    effort: Effort,
    resources: &Resources,
) -> Result<pta_zones::Answer, Error> {
    let mut options = pta_zones::Options::default();
    match effort {
        Effort::Precision(precision) => options.precision = precision,
        Effort::Exact => options.exact = true,
    }
    pta_zones::check(network, query, &options, &resources.budget())
}

pub(crate) fn explore(
    network: &Network,
    query: &Query,
    early_stop: Option<&EarlyStop>,
    options: &Options,
    resources: &Resources,
    work: &mut Work,
) -> Result<reductions::Reduced, Error> {
    let (Options { pipeline, reduce, .. }, budget) = (options, options.hints.budget(resources.exploring()));
    let reduced = match early_stop {
        Some(early_stop) => pipeline.explore_until(network, query, reduce, early_stop, &budget),
        None => pipeline.explore(network, query, reduce, &budget),
    }?;
    add_missing(&mut work.reductions, &reduced.applied);
    add_missing(&mut work.declined, &reduced.declined);
    work.count(&reduced.space);
    work.warn_of_time_trap(reduced.time_trap.as_deref());
    if let Some(defect) = &reduced.defect {
        work.warn(format!("a reduction has a bug, and was left out: {defect}"));
    }
    Ok(reduced)
}

pub(crate) fn add_missing<T: Clone + PartialEq>(list: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !list.contains(item) {
            list.push(item.clone());
        }
    }
}

pub(crate) fn unsupported(message: &str) -> Error {
    Error::Unsupported(ModelError::new(message))
}

impl Work {
    fn warn_of_time_trap(&mut self, path: Option<&[String]>) {
        let Some(path) = path else { return };
        let mut states: Vec<String> = path.to_vec();
        if let Some(left_out) = path.len().checked_sub(2 * PATH_ENDS).filter(|&count| count > 1) {
            states.splice(PATH_ENDS..PATH_ENDS + left_out, [format!("({left_out} more states)")]);
        }
        self.warn(format!(
            "the model has a time trap, where steps go on but time cannot; a run that enters it counts as never \
             meeting its target. One such run: {}",
            states.join(" -> ")
        ));
    }

    /// Adds a state space that was built.
    pub(crate) fn count(&mut self, space: &StateSpace) {
        self.states += space.stored_states();
        self.transitions += space.mdp().transition_count();
        let Some(&first) = space.deadlocks().first() else { return };
        // Reductions rewrite the variables, so that their states are not the user's.
        let state = space.valuation(first).filter(|_| self.reductions.is_empty());
        let example = state.map(|state| format!(", such as {}", space.network().show_state(&state)));
        self.warn(format!(
            "states without an enabled step were given a self-loop{}",
            example.unwrap_or_default()
        ));
    }
}
