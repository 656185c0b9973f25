//! A network, compiled for one focus.

use std::sync::Arc;

use pta_core::{
    ActionId, AutomatonId, BinaryOp, Edge, Expr, Network, Objective, Optimum, Query, Rational, RewardSource,
    Update, VarId, Window,
};

use super::code::{Code, Reader};
use super::component::{Compiler, Component};
use super::numbers::Numbers;
use super::steps::PendingFault;
use super::{
    Amount, Distribution, Layout, State, Step, StepFault, StepResult, SyncId, SyncSet, Trigger, Verdict,
};
use crate::integer_time::{check_model, check_query, clock_ceilings};
use crate::temporal::Monitor;
use crate::{Error, Focus, digitise::with_time_action};

/// What the durations of choices mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durations {
    /// Nothing; they are 0.
    Ignored,
    /// They count steps.
    Steps,
    /// They count time.
    Time,
    /// They only say whether time passes: any positive duration is as good as another.
    Progress,
}

/// Work that needs the width of states at compile time; see [`Model::run`].
pub trait WidthTask {
    /// Its result.
    type Output;

    /// Does the work with states of `W` words.
    fn run<const W: usize>(self) -> Self::Output;
}

/// A counter that, while its flag is set, stands for a uniform draw from 0 to its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Postponed {
    /// The counter.
    pub counter: VarId,
    /// The flag.
    pub is_hidden: VarId,
}

/// Everything about a network that threads share while they explore it.
pub struct Model {
    source: Network,
    network: Network,
    focus: Focus,
    layout: Layout,
    numbers: Numbers,
    components: Vec<Component>,
    invariants: Vec<Expr>,
    joint: SyncSet,
    tick: Option<SyncId>,
    postponed: Vec<Postponed>,
}

impl Model {
    /// Checks and compiles a network.
    pub fn compile(source: &Network, focus: &Focus) -> Result<Model, Error> {
        source.validate()?;
        check_model(source)?;
        if let Some(query) = &focus.query {
            source.validate_query(query)?;
            check_query(source, query)?;
        }
        let conditions = focus.conditions();
        for condition in &conditions {
            source.validate_query(&Query::reach(Optimum::Max, condition))?;
        }
        let mut network = source.flattened();
        let mut invariants: Vec<Expr> =
            network.automata.iter().map(|it| it.locations[0].invariant.clone()).collect();
        let tick = if source.kind.has_clocks() {
            let mut ceilings = clock_ceilings(source, &conditions)?;
            for (clock, ceiling) in &mut ceilings {
                let wanted = focus.ceilings.iter().filter(|entry| entry.0 == *clock).map(|entry| entry.1);
                *ceiling = wanted.fold(*ceiling, i64::max).min(i32::MAX.into());
            }
            network = with_time_action(network, &ceilings)?;
            Some(SyncId::new(network.synchronisations.len() - 1))
        } else {
            likely_tick(&network)
        };
        invariants.resize(network.automata.len(), Expr::TRUE);

        let mut focus = focus.clone();
        if let Some(query) = focus.query.as_ref().filter(|_| !focus.unpruned)
            && let Some(monitor) = Monitor::add_to(&mut network, query, source.kind)?
        {
            focus = focus.monitored_by(monitor);
        }
        let layout = Layout::of(&network);
        if layout.words() > Layout::MAX_WORDS {
            return Err(Error::unsupported(format!(
                "a state needs more than {} bits",
                64 * Layout::MAX_WORDS
            )));
        }
        let shared = network.synchronisations.iter().enumerate().filter(|(_, it)| it.participants.len() > 1);
        let joint: SyncSet = shared.map(|(index, _)| SyncId::new(index)).chain(tick).collect();
        let reward =
            match focus.query.as_ref().filter(|it| it.earns_on_steps()).and_then(Query::tracked_reward) {
                Some(RewardSource::Structure(structure)) => Some(structure),
                _ => None,
            };
        let numbers = Numbers::new();
        let compiler =
            Compiler { network: &network, layout: &layout, numbers: &numbers, reward, joint: &joint };
        let components =
            network.automaton_ids().map(|id| compiler.component(id, &invariants[id.index()])).collect();
        let (source, postponed) = (source.clone(), Vec::new());
        Ok(Model { source, network, focus, layout, numbers, components, invariants, joint, tick, postponed })
    }

    /// Tells the reductions which counters may be hidden. To the stepper they are ordinary variables.
    #[must_use]
    pub fn with_postponed(self, postponed: Vec<Postponed>) -> Model {
        Model { postponed, ..self }
    }

    /// The counters that may be hidden.
    pub fn postponed(&self) -> &[Postponed] {
        &self.postponed
    }

    /// The bits of their flags.
    pub fn hidden_flags<const W: usize>(&self) -> State<W> {
        self.layout.mask(self.postponed.iter().map(|it| it.is_hidden))
    }

    /// Runs a task with the narrowest width that holds this model's states.
    pub fn run<Task: WidthTask>(&self, task: Task) -> Task::Output {
        match self.layout.words() {
            1 => task.run::<1>(),
            2 => task.run::<2>(),
            3 => task.run::<3>(),
            4..=6 => task.run::<6>(),
            7..=12 => task.run::<12>(),
            _ => task.run::<{ Layout::MAX_WORDS }>(),
        }
    }

    /// The network as it was given.
    #[inline]
    pub fn source(&self) -> &Network {
        &self.source
    }

    /// The network that is stepped through: flat, and with its clocks turned into integers.
    #[inline]
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The monitor of the query's path formula, if it has one.
    #[inline]
    pub fn monitor(&self) -> Option<&Monitor> {
        self.focus.monitor.as_deref()
    }

    /// The conditions on the model's own variables that the query depends on.
    pub fn observed(&self) -> Vec<&Expr> {
        self.monitor().map(|monitor| &monitor.query).or(self.query()).map(Query::operands).unwrap_or_default()
    }

    /// A fault in the model's terms, with only the faulty state for its path.
    pub fn explain(&self, fault: StepFault) -> Error {
        match fault {
            StepFault::Limit(limit) => limit.into(),
            StepFault::Model { message, origin, state } => {
                let shown = self.layout.unpack(&state).map(|valuation| self.source.show_state(&valuation));
                Error::fault(message, origin, Vec::from_iter(shown))
            }
        }
    }

    /// The query that it was compiled for. With a monitor, it is one about the monitor's variable.
    #[inline]
    pub fn query(&self) -> Option<&Query> {
        self.focus.query.as_ref()
    }

    /// Where a run has won and, failing that, where it has lost, if the query can be decided in a state.
    pub fn decided(&self) -> Option<[Expr; 2]> {
        self.focus.decided()
    }

    /// Where the variables lie in a state.
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The invariant of an automaton of [`Model::network`]. Its moves depend on it too.
    pub fn invariant(&self, automaton: AutomatonId) -> &Expr {
        &self.invariants[automaton.index()]
    }

    /// The synchronisations that are not solo moves.
    #[inline]
    pub fn joint_syncs(&self) -> &SyncSet {
        &self.joint
    }

    /// The synchronisation that lets time pass in a PTA. In an mdp it is the one that looks most like that, if
    /// any does; nothing may rely on this guess being right.
    #[inline]
    pub fn tick(&self) -> Option<SyncId> {
        self.tick
    }

    /// The [`tick`](Model::tick), if it really is the passage of time.
    #[inline]
    pub fn delay(&self) -> Option<SyncId> {
        self.tick.filter(|_| self.source.kind.has_clocks())
    }

    /// What the durations of choices mean.
    #[inline]
    pub fn durations(&self) -> Durations {
        match (
            self.source.kind,
            self.query().map(|query| query.window() != Window::ALWAYS || query.weighs_sojourns()),
        ) {
            (kind, Some(false)) if kind.has_clocks() => Durations::Progress,
            (kind, _) if kind.has_clocks() => Durations::Time,
            (kind, Some(true)) if kind.counts_steps() => Durations::Steps,
            _ => Durations::Ignored,
        }
    }

    /// The sink that no other outcome can beat, however long the way to it is.
    pub fn best_sink<const W: usize>(&self) -> Option<State<W>> {
        let query = self.query().filter(|query| query.window() == Window::ALWAYS)?;
        match (&query.objective, query.optimum) {
            (Objective::Until { .. }, Optimum::Max) => State::sink(Verdict::Won),
            (Objective::Until { .. } | Objective::Globally { .. }, Optimum::Min) => {
                State::sink(Verdict::Lost)
            }
            _ => None,
        }
    }

    /// What a step earns for the query, besides the rewards of its edges. In a ctmc, the reward of a state per unit of
    /// time stands under [`Trigger::Deadlock`] alone.
    pub fn reward(&self, trigger: Trigger) -> Expr {
        let is_tick = self.tick.is_some_and(|tick| trigger == Trigger::Sync(tick));
        let (kind, is_step) = (self.source.kind, trigger != Trigger::Deadlock);
        let earns_on_steps = self.query().is_some_and(Query::earns_on_steps);
        match self.query().and_then(Query::tracked_reward) {
            None => Expr::int(0),
            Some(RewardSource::Time) if kind.has_rates() => Expr::int((!is_step).into()),
            Some(RewardSource::Time) => Expr::int((is_tick || self.source.kind.counts_steps()).into()),
            Some(RewardSource::Structure(id)) => {
                let matching =
                    self.network[id].transitions.iter().filter(|entry| entry.0 == self.action(trigger));
                let earned =
                    Expr::sum(matching.filter(|_| is_step && earns_on_steps).map(|entry| entry.1.clone()));
                if kind.has_rates() && is_step { earned } else { &self.network[id].rate + earned }
            }
        }
    }

    /// What happens in a step, in the terms of the source.
    pub fn step(&self, trigger: Trigger) -> Step {
        match self.action(trigger) {
            _ if self.delay().is_some_and(|tick| trigger == Trigger::Sync(tick)) => Step::Delay,
            Some(action) => Step::Action(action),
            None => Step::Silent,
        }
    }

    /// The action of a step.
    pub fn action(&self, trigger: Trigger) -> Option<ActionId> {
        match trigger {
            Trigger::Sync(sync) => self.network.synchronisations[sync.index()].result,
            Trigger::Silent | Trigger::Deadlock => None,
        }
    }

    /// The exact value of a reward.
    pub fn exact_reward(&self, amount: Amount) -> Rational {
        self.numbers.reward(amount)
    }

    /// The id of a reward.
    pub fn amount(&self, reward: Rational) -> Amount {
        self.numbers.amount(reward)
    }

    /// The id of some positive probabilities that sum to 1.
    pub fn distribution(&self, probabilities: Vec<Rational>) -> Distribution {
        self.numbers.distribution(probabilities)
    }

    /// The exact probabilities of a distribution.
    pub fn probabilities(&self, distribution: Distribution) -> Arc<[Rational]> {
        self.numbers.probabilities(distribution)
    }

    pub(crate) fn focus(&self) -> &Focus {
        &self.focus
    }

    pub(crate) fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    pub(super) fn component(&self, id: AutomatonId) -> &Component {
        &self.components[id.index()]
    }

    pub(crate) fn compile_expr(&self, expr: &Expr) -> Code {
        Code::compile(expr, &self.network, &self.layout)
    }

    pub(super) fn earn(&self, reward: &Code, reader: &mut Reader) -> Result<Amount, String> {
        match reward.rational(reader) {
            Ok(reward) if reward >= Rational::ZERO => Ok(self.numbers.amount(reward)),
            Ok(reward) => Err(format!("the reward {} is negative", reward.to_f64().value())),
            Err(error) => Err(format!("a reward has no value: {error}")),
        }
    }

    pub(super) fn check_invariant<const W: usize>(
        &self,
        id: AutomatonId,
        reader: &mut Reader,
        state: State<W>,
    ) -> StepResult {
        let message = match self.component(id).invariant.holds(reader) {
            Ok(true) => return Ok(()),
            Ok(false) => {
                format!("the invariant of `{}` is false in a reachable state", self.network[id].name)
            }
            Err(error) => error.to_string(),
        };
        let automaton = &self.source[id];
        let location =
            automaton.location_variable.map_or(0, |current| self.layout.field(current).get(&state.0));
        Err(PendingFault::new(message, &automaton.locations[location as usize].origin).in_state(state))
    }
}

/// The synchronisation with the most participants that count something up, as a hand-written `[time]` does.
fn likely_tick(network: &Network) -> Option<SyncId> {
    let counts_up = |edge: &Edge| {
        edge.assignments().any(|assignment| {
            let successor = Expr::binary(BinaryOp::Add, assignment.variable.into(), Expr::int(1));
            matches!(&assignment.update, Update::Set(value) if value.contains(&mut |part| *part == successor))
        })
    };
    let counters = network.synchronisations.iter().map(|synchronisation| {
        let counting = synchronisation.participants.iter().filter(|&&(automaton, action)| {
            network[automaton].edges.iter().any(|edge| edge.action == Some(action) && counts_up(edge))
        });
        (counting.count(), synchronisation.participants.len())
    });
    let (index, (counting, _)) = counters.enumerate().max_by_key(|&(_, score)| score)?;
    (network.kind.has_scheduler() && counting > 0).then(|| SyncId::new(index))
}
