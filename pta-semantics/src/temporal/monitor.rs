//! The monitor of a path formula as a field of the state.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use ltl_automata::{Automaton, Letter, MonitorState, Proposition};
use pta_core::{
    Expr, ModelKind, Network, Objective, Optimum, Origin, PathFormula, Query, Term, VarId, Window,
};

use crate::Error;
use crate::engine::{
    CachedExpr, Code, Field, Model, Patch, PendingFault, Route, State, StepResult, Stepper, Steps, Successors,
};

/// How a query about a path formula becomes one about reaching states of the product.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// Whether the automaton is that of the negation, so that the query is about avoiding it.
    pub is_negated: bool,
    /// Whether a run can be accepted although no prefix settles it.
    pub needs_cycles: bool,
}

impl Reading {
    /// The formula of the automaton, if the query has a path formula. A scheduler can only work *for* an automaton that
    /// has jumps, so a minimum takes the negation.
    pub fn of<States: Clone>(
        query: &Query<States>,
        kind: ModelKind,
    ) -> Option<(Reading, PathFormula<States>)> {
        let (Objective::Path { formula } | Objective::PathReward { formula, .. }) = &query.objective else {
            return None;
        };
        let is_negated = !formula.is_co_safe()
            && (formula.is_safe() || (query.optimum == Optimum::Min && kind.has_scheduler()));
        let formula = if is_negated { formula.clone().negated() } else { formula.clone() };
        Some((Reading { is_negated, needs_cycles: !formula.is_co_safe() }, formula))
    }

    /// The query about the states in which the automaton accepts, and all the others.
    pub fn query<Old, New>(self, query: &Query<Old>, accepting: New, others: New) -> Query<New> {
        let window = Window::ALWAYS;
        let objective = match query.reward() {
            Some(reward) => Objective::ReachReward { reward, goal: accepting },
            None if self.is_negated => Objective::Globally { safe: others, window },
            None => Objective::Until { hold: others, goal: accepting, window },
        };
        Query::new(query.optimum, objective)
    }
}

/// What the threads of an exploration share. They number the states of the automaton as they come, which affects
/// nothing but the bits of a state.
#[derive(Debug)]
pub struct Monitor {
    /// The query that it was made for.
    pub(crate) query: Query,
    pub(super) reading: Reading,
    variable: VarId,
    atoms: Vec<Expr>,
    automaton: Mutex<Automaton>,
}

impl Monitor {
    /// The monitor of a query with a path formula. Its variable, which no edge writes, is added to the network.
    pub(crate) fn add_to(
        network: &mut Network,
        query: &Query,
        kind: ModelKind,
    ) -> Result<Option<Monitor>, Error> {
        let Some((reading, formula)) = Reading::of(query, kind) else { return Ok(None) };
        let mut atoms = Vec::new();
        let automaton = Automaton::new(&formula, |atom: &Expr| {
            atom.as_bool().map_or_else(|| super::labelled::atom_for(&mut atoms, atom), Proposition::Constant)
        })?;
        let name = network.unused_variable_name("monitor");
        let variable =
            network.add_int(name, 0..=MonitorState::LIMIT as i64 - 1, MonitorState::START.0.into());
        Ok(Some(Monitor { query: query.clone(), reading, variable, atoms, automaton: Mutex::new(automaton) }))
    }

    /// The variable that holds its state.
    pub fn variable(&self) -> VarId {
        self.variable
    }

    /// Whether the letters on cycles matter, and not just the state that a prefix leads to.
    pub fn needs_cycles(&self) -> bool {
        self.reading.needs_cycles
    }

    /// Whether the formula can tell how often a letter is repeated.
    pub fn counts_steps(&self) -> bool {
        self.query.path_formula().is_some_and(PathFormula::counts_steps)
    }

    /// The query about the variable, which has the original's value unless that [needs cycles](Self::needs_cycles).
    pub(crate) fn reachability(&self) -> Query {
        let accepted = self.is_in(MonitorState::ACCEPTED);
        self.reading.query(&self.query, accepted.clone(), !accepted)
    }

    /// Where a run has won, and where it has lost.
    pub(crate) fn decided(&self) -> [Expr; 2] {
        let (accepted, rejected) = (self.is_in(MonitorState::ACCEPTED), self.is_in(MonitorState::REJECTED));
        if self.reading.is_negated { [rejected, accepted] } else { [accepted, rejected] }
    }

    fn is_in(&self, state: MonitorState) -> Expr {
        self.variable.equals(state.0)
    }

    pub(super) fn automaton(&self) -> MutexGuard<'_, Automaton> {
        self.automaton.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's way to let the monitor read a state.
struct Reader<const W: usize> {
    field: Field,
    /// The bits that its next state depends on.
    reads: State<W>,
    atoms: Vec<Code>,
    letters: CachedExpr<Letter>,
    steps: HashMap<(MonitorState, Letter), MonitorState>,
    last: (Patch<W>, MonitorState),
}

impl<const W: usize> Reader<W> {
    fn new(model: &Model, monitor: &Monitor) -> Self {
        Reader {
            field: model.layout().field(monitor.variable),
            reads: model
                .layout()
                .mask(monitor.atoms.iter().flat_map(Expr::variables).chain([monitor.variable])),
            atoms: monitor.atoms.iter().map(|atom| model.compile_expr(atom)).collect(),
            letters: CachedExpr::new(model.compile_expr(&Expr::TRUE)),
            steps: HashMap::new(),
            last: (Patch::UNMATCHED, MonitorState::START),
        }
    }

    #[inline]
    fn read(&mut self, monitor: &Monitor, state: &mut State<W>) -> StepResult {
        if !self.last.0.matches(*state) {
            self.last = (Patch::of(*state, self.reads), self.next(monitor, *state)?);
        }
        self.field.set(&mut state.0, self.last.1.0.into());
        Ok(())
    }

    fn next(&mut self, monitor: &Monitor, state: State<W>) -> StepResult<MonitorState> {
        let fault = |message: String| PendingFault::new(message, &Origin::Unknown).in_state(state);
        let letter = self.letters.value(state, |_, reader| {
            let mut atoms = self.atoms.iter().rev();
            atoms
                .try_fold(0, |bits, atom| atom.holds(reader).map(|holds| bits << 1 | u64::from(holds)))
                .map(Letter)
        });
        let letter = letter.map_err(|error| fault(format!("the property has no value: {error}")))?;
        let from = MonitorState(self.field.get(&state.0) as u32);
        if let Some(&known) = self.steps.get(&(from, letter)) {
            return Ok(known);
        }
        let next = monitor.automaton().read(from, letter).map_err(|error| fault(error.to_string()))?;
        self.steps.insert((from, letter), next);
        Ok(next)
    }
}

/// A successor function in whose outcomes the model's monitor, if it has one, has read the new state.
pub struct Monitored<const W: usize> {
    inner: Box<dyn Successors<W>>,
    reader: Option<Reader<W>>,
}

impl<const W: usize> Monitored<W> {
    /// Wraps a function that leaves the monitor's field alone.
    pub fn around(inner: Box<dyn Successors<W>>) -> Box<dyn Successors<W>> {
        Box::new(Monitored { inner, reader: None })
    }

    /// Lets the monitor read the initial states.
    pub fn start(model: &Model, states: &mut [State<W>]) -> Result<(), Error> {
        let Some(monitor) = model.monitor() else { return Ok(()) };
        let mut reader = Reader::new(model, monitor);
        states
            .iter_mut()
            .try_for_each(|state| reader.read(monitor, state))
            .map_err(|fault| model.explain(*fault))
    }
}

impl<const W: usize> Successors<W> for Monitored<W> {
    fn expand(&mut self, stepper: &mut Stepper<W>, state: State<W>, out: &mut Steps<W>) -> StepResult {
        let (model, first) = (stepper.model(), out.outcomes.len());
        self.inner.expand(stepper, state, out)?;
        let Some(monitor) = model.monitor() else { return Ok(()) };
        let reader = self.reader.get_or_insert_with(|| Reader::new(model, monitor));
        out.outcomes[first..].iter_mut().try_for_each(|outcome| reader.read(monitor, outcome))
    }

    fn representative(&mut self, model: &Model, state: State<W>) -> State<W> {
        self.inner.representative(model, state)
    }

    fn retrace(&mut self, stepper: &mut Stepper<W>, state: State<W>, position: usize) -> StepResult<Route> {
        self.inner.retrace(stepper, state, position)
    }

    fn is_plain(&self) -> bool {
        self.inner.is_plain()
    }
}
