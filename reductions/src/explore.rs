//! Applies the selected reductions and explores what is left.

use mdp_solver::{Budget, Limit};
use pta_core::{ModelError, Network, Query};
use pta_semantics::engine::{Model, StateCap, WidthTask, explore_successors, initial_states};
use pta_semantics::temporal::Monitored;
use pta_semantics::{EarlyStop, Error, Focus, StateSpace, check_integer_time};

use crate::Rewrite;
use crate::compress::Compress;
use crate::confluence::Confluence;
use crate::dead::Dead;
use crate::half_units::in_half_units;
use crate::layer::{PackedLayer, Wrapper, stack};
use crate::lump::{Lump, Lumping};
use crate::postpone::{self, Postpone, Wanted};
use crate::skip::Skip;
use crate::stage::{Form, LayerStage, RewriteStage};
use crate::symmetry::{Symmetry, moves_the_tick};
use crate::trial::Trial;
use crate::{Declined, Pipeline, Reduced, Rewritten, Selection};

/// A fault found under reductions is looked for again in at most this many unreduced states.
const MAX_STATES_TO_FAULT: usize = 2_000_000;

/// A time trap is only worth a warning, so it gets fewer.
const MAX_STATES_TO_TRAP: usize = 200_000;

const NO_BISIMULATION: &str = "it is not known to keep the time that is spent in each state";

/// [`Pipeline::explore`] with the built-in reductions.
pub fn explore(
    network: &Network,
    query: &Query,
    selection: &Selection,
    budget: &dyn Budget,
) -> Result<Reduced, Error> {
    Pipeline::default().explore(network, query, selection, budget)
}

/// [`Pipeline::rewrite`] with the built-in reductions.
pub fn rewrite(network: &Network, query: &Query, selection: &Selection) -> Result<Rewritten, Error> {
    Pipeline::default().rewrite(network, query, selection)
}

/// What a state space is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Value,
    /// A scheduler must be followed in the original network, edge by edge and in whole units of time.
    Scheduler,
}

impl Pipeline {
    /// Explores a network for one query, on the current rayon pool.
    pub fn explore(
        &self,
        network: &Network,
        query: &Query,
        selection: &Selection,
        budget: &dyn Budget,
    ) -> Result<Reduced, Error> {
        Job::new(self, network, query, selection, Purpose::Value)?.explore(budget)
    }

    /// [`Pipeline::explore`], which may leave a [partial](StateSpace::is_partial) state space.
    pub fn explore_until(
        &self,
        network: &Network,
        query: &Query,
        selection: &Selection,
        early_stop: &EarlyStop,
        budget: &dyn Budget,
    ) -> Result<Reduced, Error> {
        Job::new(self, network, query, selection, Purpose::Value)?.until(early_stop).explore(budget)
    }

    /// The network and query after those of the selected reductions that are rewrites.
    pub fn rewrite(
        &self,
        network: &Network,
        query: &Query,
        selection: &Selection,
    ) -> Result<Rewritten, Error> {
        Ok(Job::new(self, network, query, selection, Purpose::Value)?.rewrite(&mut Log::default()))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pipeline: &'a Pipeline,
    network: &'a Network,
    query: &'a Query,
    selection: &'a Selection,
    purpose: Purpose,
    early_stop: Option<&'a EarlyStop>,
}

impl<'a> Job<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        network: &'a Network,
        query: &'a Query,
        selection: &'a Selection,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        pipeline.check(selection).map_err(|unknown| ModelError::new(unknown.to_string()))?;
        check_integer_time(network, query)?;
        if purpose == Purpose::Scheduler && network.kind.has_rates() {
            return Err(Error::Unsupported(ModelError::new(
                "a ctmc has no scheduler, and each of its timed runs has probability 0",
            )));
        }
        if purpose == Purpose::Scheduler && query.weighs_sojourns() {
            return Err(Error::Unsupported(ModelError::new(
                "a long-run or instantaneous value has no target, and so no trace or strategy",
            )));
        }
        if purpose == Purpose::Scheduler && query.needs_memory() {
            return Err(Error::Unsupported(ModelError::new(
                "the scheduler of a path formula or reward bound is found by `lift::WithMemory`",
            )));
        }
        Ok(Job { pipeline, network, query, selection, purpose, early_stop: None })
    }

    pub fn until(self, early_stop: &'a EarlyStop) -> Self {
        Job { early_stop: Some(early_stop), ..self }
    }

    /// A path through reduced states has gaps and altered values, so whatever the user is shown is looked for again
    /// without reductions. That also exposes an error that only they have.
    pub fn explore(self, budget: &dyn Budget) -> Result<Reduced, Error> {
        let mut log = Log::default();
        let error = match self.attempt(budget, &mut log) {
            Ok(reduced) => return Ok(self.with_real_path(reduced, budget)),
            Err(limit @ Error::Limit(_)) => return Err(limit),
            Err(error) => error,
        };
        let cap = StateCap::new(budget, MAX_STATES_TO_FAULT);
        let is_fault = matches!(error, Error::Fault(_));
        if is_fault && log.in_half_units {
            pta_semantics::explore(self.network, &Focus::query(self.query), &cap)
                .map_err(|it| fault_or(it, &error))?;
        }
        if log.applied.is_empty() {
            return Err(error);
        }
        let plain = Job { selection: &Selection::None, early_stop: None, ..self };
        let mut reduced = match plain.attempt(if is_fault { &cap } else { budget }, &mut Log::default()) {
            Ok(plain) if is_fault && plain.space.stopped().is_some() => return Err(error),
            Err(Error::Limit(_)) if is_fault => return Err(error),
            plain => plain?,
        };
        let defect = format!("under {} the model failed, but not without: {error}", log.applied.join(", "));
        log.declined.extend(log.applied.iter().map(|&name| (name, defect.clone())));
        (reduced.declined, reduced.defect) = (log.declined, Some(defect));
        Ok(reduced)
    }

    fn with_real_path(self, mut reduced: Reduced, budget: &dyn Budget) -> Reduced {
        if reduced.time_trap.is_some() && (reduced.in_half_units || !reduced.applied.is_empty()) {
            let cap = StateCap::new(budget, MAX_STATES_TO_TRAP);
            let plain = pta_semantics::explore(self.network, &Focus::query(self.query), &cap);
            reduced.time_trap = plain.ok().as_ref().and_then(path_to_trap).or(reduced.time_trap);
        }
        reduced
    }

    fn attempt(self, budget: &dyn Budget, log: &mut Log) -> Result<Reduced, Error> {
        let Rewritten { mut network, mut query, unit } = self.rewrite(log);
        if self.purpose == Purpose::Value
            && let Some(halved) = in_half_units(&network, &query)?
        {
            ((network, query), log.in_half_units) = (halved, true);
        }
        let mut early_stop = self.early_stop.cloned();
        // A stranger's rewrite need keep only the values of the initial states.
        if self.pipeline.rewrites.iter().any(|stage| !stage.is_built_in && log.applied.contains(&stage.name))
        {
            early_stop.iter_mut().for_each(|it| it.most_reward = None);
        }
        let focus = early_stop.into_iter().fold(Focus::query(&query), Focus::stopping_early);
        let space = match self.lumped(&network, &query, budget, log)? {
            Some(space) => space,
            None => {
                let model = match self.postponing(&network, &query, &focus, budget, log)? {
                    Some(model) => model,
                    None => Model::compile(&network, &focus)?,
                };
                model.run(Exploration { job: self, model: &model, budget, log })?
            }
        };
        let Log { applied, declined, layers, defect, in_half_units } = std::mem::take(log);
        let (time_trap, is_persistent) =
            (path_to_trap(&space), self.early_stop.is_some_and(|it| it.is_persistent));
        Ok(Reduced {
            space,
            query,
            unit,
            applied,
            declined,
            time_trap,
            defect,
            layers,
            in_half_units,
            is_persistent,
        })
    }

    fn rewrite(self, log: &mut Log) -> Rewritten {
        let mut current = Rewritten::new(self.network.clone(), self.query.clone());
        let selected = self.pipeline.names().into_iter().filter(|name| self.selection.includes(name));
        log.declined.extend(selected.filter_map(|name| Some((name, self.objection_to(name)?.into()))));
        for stage in self.pipeline.rewrites.iter().filter(|stage| self.may_use(stage.name)) {
            let result = (stage.rewrite)(&current.network, &current.query);
            let admitted = result.and_then(|next| self.admit(stage, &current, next, log));
            if let Some(next) = log.note(stage.name, admitted) {
                current = Rewritten { unit: current.unit.saturating_mul(next.unit), ..next };
            }
        }
        current
    }

    fn layers(self) -> impl Iterator<Item = &'a LayerStage> {
        self.pipeline.layers.iter().filter(move |stage| self.may_use(stage.name))
    }

    fn may_use(self, name: &str) -> bool {
        self.selection.includes(name) && self.objection_to(name).is_none()
    }

    /// Why a reduction is not known to be sound for this kind of model and query.
    fn objection_to(self, name: &str) -> Option<&'static str> {
        let Pipeline { rewrites, layers, .. } = self.pipeline;
        let is_own = rewrites.iter().any(|it| it.name == name && !it.is_built_in)
            || layers.iter().any(|it| it.name == name && !it.is_built_in());
        let is_among = |names: &[&str]| names.contains(&name) && !is_own;
        match self.query.path_formula() {
            // These merge only bisimilar states.
            _ if is_among(&[Dead::NAME, Symmetry::NAME]) => None,
            _ if self.network.kind.has_rates() || self.query.weighs_sojourns() => Some(NO_BISIMULATION),
            _ if is_own && self.query.needs_memory() => {
                Some("it is not known to keep path formulas and reward bounds")
            }
            None => None,
            Some(_) if is_among(&[Lump::NAME, Postpone::NAME]) => {
                Some("it cannot follow the monitor of a path formula")
            }
            // The monitor has read what `compress` leaves out, which is enough unless cycles matter.
            Some(formula) if is_among(&[Compress::NAME]) && (formula.is_co_safe() || formula.is_safe()) => {
                None
            }
            Some(formula) => formula.counts_steps().then_some("the formula looks at particular steps"),
        }
    }

    /// The state space under `lump`, if that is selected and not declined.
    fn lumped(
        self,
        network: &Network,
        query: &Query,
        budget: &dyn Budget,
        log: &mut Log,
    ) -> Result<Option<StateSpace>, Error> {
        let Some(stage) = self.layers().find(|stage| stage.lumps()) else { return Ok(None) };
        let outcome = if !network.kind.picks_uniformly() {
            Err(Declined::because("the model is no dtmc"))
        } else if self.purpose == Purpose::Scheduler {
            Err(Declined::because("its steps are not those of the original"))
        } else if let Some(own) = self.layers().find(|stage| !stage.is_built_in()) {
            Err(Declined::because(format!("it would leave out `{}`", own.name)))
        } else {
            let model = Model::compile(network, &Focus::query(query))?;
            model.run(Lumping { model: &model, must_pay: *self.selection == Selection::Auto, budget })?
        };
        let space = log.note(stage.name, outcome);
        let others = self.layers().filter(|other| space.is_some() && !other.lumps());
        log.declined.extend(others.map(|other| (other.name, "`lump` leaves nothing to remove".into())));
        Ok(space)
    }

    /// The model for the layer `postpone`, if that is selected and not declined.
    fn postponing(
        self,
        network: &Network,
        query: &Query,
        focus: &Focus,
        budget: &dyn Budget,
        log: &mut Log,
    ) -> Result<Option<Model>, Error> {
        let Some(stage) = self.layers().find(|stage| stage.postpones()) else { return Ok(None) };
        let wanted = if *self.selection == Selection::Auto { Wanted::Worthwhile } else { Wanted::All };
        let rewritten = if self.purpose == Purpose::Scheduler {
            Err(Declined::because("its steps are not those of the original"))
        } else if let Some(own) = self.layers().find(|stage| !stage.is_built_in()) {
            Err(Declined::because(format!("`{}` would take a hidden counter for its value", own.name)))
        } else {
            postpone::rewrite(network, query, wanted)
        };
        let Some((network, postponed)) = log.unless_declined(stage.name, rewritten) else { return Ok(None) };
        let model = Model::compile(&network, focus)?.with_postponed(postponed);
        if wanted == Wanted::All {
            return Ok(Some(model));
        }
        let inner = self.layers().copied().take_while(|stage| !stage.postpones()).collect();
        let verdict = model.run(postpone::Trial { model: &model, inner, budget })?;
        Ok(log.unless_declined(stage.name, verdict).map(|()| model))
    }

    /// Later stages rely on a valid network, so what a stranger's rewrite returns is checked.
    fn admit(
        self,
        stage: &RewriteStage,
        before: &Rewritten,
        after: Rewritten,
        log: &mut Log,
    ) -> Result<Rewritten, Declined> {
        if stage.is_built_in {
            return Ok(after);
        }
        let checked = match check_integer_time(&after.network, &after.query) {
            Ok(()) if after.unit == 0 => Err("its unit of time is 0".to_owned()),
            checked => checked.map_err(|error| error.to_string()),
        };
        if let Err(reason) = checked {
            let defect = format!("what `{}` returns is refused: {reason}", stage.name);
            return Err(Declined::because(log.defect.insert(defect).clone()));
        }
        if self.purpose == Purpose::Scheduler
            && !(stage.keeps_steps && keeps_positions(&before.network, &after.network))
        {
            return Err(Declined::because("its steps are not those of the original"));
        }
        Ok(after)
    }
}

/// The first error if it is a fault, and else the second.
fn fault_or(error: Error, otherwise: &Error) -> Error {
    if matches!(error, Error::Fault(_)) { error } else { otherwise.clone() }
}

fn path_to_trap(space: &StateSpace) -> Option<Vec<String>> {
    space.time_trap().map(|state| space.path_to(state))
}

fn keeps_positions(before: &Network, after: &Network) -> bool {
    let outline = |network: &Network| {
        let branches =
            |edges: &[pta_core::Edge]| Vec::from_iter(edges.iter().map(|edge| edge.branches.len()));
        let automata = Vec::from_iter(network.automata.iter().map(|it| branches(&it.edges)));
        (network.kind, network.variables.len(), network.synchronisations.len(), automata)
    };
    outline(before) == outline(after)
}

#[derive(Default)]
struct Log {
    applied: Vec<&'static str>,
    declined: Vec<(&'static str, String)>,
    layers: Vec<(LayerStage, Form)>,
    defect: Option<String>,
    in_half_units: bool,
}

impl Log {
    fn note<T>(&mut self, name: &'static str, outcome: Result<T, Declined>) -> Option<T> {
        self.unless_declined(name, outcome).inspect(|_| self.applied.push(name))
    }

    fn unless_declined<T>(&mut self, name: &'static str, outcome: Result<T, Declined>) -> Option<T> {
        outcome.inspect_err(|reason| self.declined.push((name, reason.to_string()))).ok()
    }
}

struct Exploration<'a> {
    job: Job<'a>,
    model: &'a Model,
    budget: &'a dyn Budget,
    log: &'a mut Log,
}

impl WidthTask for Exploration<'_> {
    type Output = Result<StateSpace, Error>;

    fn run<const W: usize>(self) -> Self::Output {
        let Exploration { job: job @ Job { selection, purpose, .. }, model, budget, log } = self;
        let initial = initial_states::<W>(model, budget)?;
        // Without the other layers, postponed counters would be revealed at every interleaving.
        let needs_trial = *selection == Selection::Auto && model.postponed().is_empty();
        let mut trial = needs_trial.then(|| Trial::new(model, initial[0], budget));
        let mut wrappers: Vec<Wrapper<W>> = Vec::new();
        let mut monitor = model.monitor().map(|_| -> Wrapper<W> { Box::new(Monitored::around) });
        for stage in job.layers() {
            // These two read the model's own moves. All others must see the product with the monitor.
            if ![Skip::NAME, Confluence::NAME].contains(&stage.name) {
                wrappers.extend(monitor.take());
            }
            if stage.lumps() || (stage.postpones() && model.postponed().is_empty()) {
                continue;
            }
            // A route names the tick of the stored state, which may stand for another action of the real one.
            let is_untraceable = purpose == Purpose::Scheduler
                && stage.name == Skip::NAME
                && selection.includes(Symmetry::NAME)
                && moves_the_tick(model);
            let planned: Result<_, Limit> = match (stage.plan(model, Form::Full), &mut trial) {
                _ if is_untraceable => {
                    Ok(Err(Declined::because("a symmetry moves the action that acts like time")))
                }
                (Ok(full), Some(trial)) => trial.admit(stage, &wrappers, full),
                (planned, _) => Ok(planned.map(|full| (Form::Full, full))),
            };
            if let Some((form, wrapper)) = log.note(stage.name, planned?) {
                log.layers.push((*stage, form));
                wrappers.push(wrapper);
            }
        }
        drop(trial);
        wrappers.extend(monitor);
        explore_successors(model, initial, &|| stack(&wrappers), budget)
    }
}
