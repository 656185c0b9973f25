//! The plain interpreter: the steps of a network, read off its expressions one valuation at a time.
//!
//! It serves those who need to know which edges make a step, or who hold clock values in another way: the zone
//! engine, and the lifting of schedulers. [`Stepper`](super::Stepper) is its tuned counterpart.

use pta_core::{
    ActionId, AutomatonId, Branch, Edge, EvalError, Expr, ModelError, Network, Rational, Synchronisation,
    Value, VarId,
};

use super::SyncId;
use super::rules::{MAX_OUTCOMES, check_probability, check_rate, check_write, normalise, write_conflict};

/// An edge, by its position in its automaton.
pub type EdgeRef = (AutomatonId, usize);

/// Edges that fire together. `Guard` says when they can: `()` in a single state, or a set of clock values.
#[derive(Clone, Debug)]
pub struct JointEdge<Guard = ()> {
    /// The synchronisation, unless one edge without an action fires alone.
    pub sync: Option<SyncId>,
    /// The edges.
    pub edges: Vec<EdgeRef>,
    /// When all are enabled.
    pub guard: Guard,
}

/// One outcome of a step.
#[derive(Clone, Debug)]
pub struct Effect {
    /// Its probability, which is positive.
    pub probability: Rational,
    /// The branch that each edge takes.
    pub branches: Vec<usize>,
    /// The new values, those of location variables included, ordered by variable.
    pub writes: Vec<(VarId, i64)>,
}

/// Why a step has no effects.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfit {
    /// Taking it is an error.
    #[error(transparent)]
    Fault(ModelError),
    /// It has more than `MAX_OUTCOMES` outcomes.
    #[error("a step has more than {MAX_OUTCOMES} outcomes")]
    TooWide,
}

/// The enabled steps: first those of single edges, and then those of each synchronisation.
///
/// `candidates` lists an automaton's edges with an action, and `restrict` narrows a guard by that of an edge, to
/// `None` if nothing is left. If one action can be taken in more than `max_ways`, the error is the edge at which
/// that showed.
pub fn joint_edges<Guard: Clone, Edges: IntoIterator<Item = usize>>(
    (automata, synchronisations): (usize, &[Synchronisation]),
    always: Guard,
    max_ways: usize,
    candidates: impl Fn(AutomatonId, Option<ActionId>) -> Edges,
    mut restrict: impl FnMut(&Guard, EdgeRef) -> Option<Guard>,
) -> Result<Vec<JointEdge<Guard>>, EdgeRef> {
    let mut join = |so_far: &[JointEdge<Guard>], sync, automaton, action| {
        let mut joined = Vec::new();
        for edge in candidates(automaton, action).into_iter().map(|index| (automaton, index)) {
            joined.extend(so_far.iter().filter_map(|part| {
                let guard = restrict(&part.guard, edge)?;
                Some(JointEdge { sync, edges: [&part.edges[..], &[edge]].concat(), guard })
            }));
            if so_far.len() > 1 && joined.len() > max_ways {
                return Err(edge);
            }
        }
        Ok(joined)
    };
    let nobody = [JointEdge { sync: None, edges: Vec::new(), guard: always }];
    let mut steps = Vec::new();
    for automaton in (0..automata).map(AutomatonId::new) {
        steps.extend(join(&nobody, None, automaton, None)?);
    }
    for (index, synchronisation) in synchronisations.iter().enumerate() {
        let mut ways: Option<Vec<_>> = None;
        for &(automaton, action) in &synchronisation.participants {
            let so_far = ways.as_deref().unwrap_or(&nobody);
            ways = Some(join(so_far, Some(SyncId::new(index)), automaton, Some(action))?);
        }
        steps.extend(ways.into_iter().flatten());
    }
    Ok(steps)
}

/// The outcomes of firing edges together. Their probabilities sum to 1, but in a ctmc they are rates.
pub fn effects(network: &Network, valuation: &[i64], edges: &[EdgeRef]) -> Result<Vec<Effect>, Unfit> {
    let mut joint = vec![Effect { probability: Rational::ONE, branches: Vec::new(), writes: Vec::new() }];
    for &(automaton, index) in edges {
        let firing = Firing { network, valuation, automaton, edge: &network[automaton].edges[index] };
        joint = firing.product(&joint, &firing.effects()?)?;
    }
    Ok(joint)
}

/// The message for an expression without a value.
pub fn no_value(network: &Network, expr: &Expr, valuation: &[i64], error: &EvalError) -> String {
    let mut value_of = |id: VarId| Some(network[id].domain.value(valuation[id.index()]));
    let explained = network.checks.explain(expr, &mut value_of);
    explained.unwrap_or_else(|| format!("{error} in `{}`", network.show(expr)))
}

/// One edge in one state.
struct Firing<'a> {
    network: &'a Network,
    valuation: &'a [i64],
    automaton: AutomatonId,
    edge: &'a Edge,
}

impl Firing<'_> {
    fn fault(&self, message: String) -> Unfit {
        Unfit::Fault(ModelError::new(message).at(&self.edge.origin))
    }

    fn evaluate<T>(&self, expr: &Expr, convert: fn(&Value) -> Option<T>) -> Result<T, Unfit> {
        let value = self.network.evaluate(expr, self.valuation);
        let converted = value.and_then(|value| convert(&value).ok_or(EvalError::Type));
        converted.map_err(|error| self.fault(no_value(self.network, expr, self.valuation, &error)))
    }

    fn effects(&self) -> Result<Vec<Effect>, Unfit> {
        let (mut effects, mut sum, has_rates) = (Vec::new(), Rational::ZERO, self.network.kind.has_rates());
        for (index, branch) in self.edge.branches.iter().enumerate() {
            let probability = self.evaluate(&branch.probability, Value::as_rational)?;
            if has_rates { check_rate(&probability) } else { check_probability(&probability) }
                .map_err(|message| self.fault(message))?;
            if !probability.is_zero() {
                sum += &probability;
                effects.extend(self.branch(index, branch, probability)?);
            }
            if effects.len() > MAX_OUTCOMES {
                return Err(Unfit::TooWide);
            }
        }
        if !has_rates {
            normalise(effects.iter_mut().map(|it| &mut it.probability), &sum).map_err(|it| self.fault(it))?;
        }
        Ok(effects)
    }

    fn branch(&self, index: usize, branch: &Branch, probability: Rational) -> Result<Vec<Effect>, Unfit> {
        let location = self.network[self.automaton].location_variable;
        let writes = Vec::from_iter(location.map(|current| (current, branch.target.index() as i64)));
        let mut effects = vec![Effect { probability, branches: vec![index], writes }];
        for assignment in &branch.assignments {
            let ends = assignment.update.expressions();
            let low = self.evaluate(&ends[0], Value::as_stored)?;
            let high = ends.get(1).map_or(Ok(low), |high| self.evaluate(high, Value::as_int))?;
            let variable = &self.network[assignment.variable];
            check_write(&variable.name, variable.domain.range(), low, high).map_err(|it| self.fault(it))?;
            if high - low >= MAX_OUTCOMES as i64 {
                return Err(Unfit::TooWide);
            }
            let share = Rational::ONE / Rational::from(high - low + 1);
            let draw = |value| Effect {
                probability: share.clone(),
                branches: Vec::new(),
                writes: vec![(assignment.variable, value)],
            };
            effects = self.product(&effects, &Vec::from_iter((low..=high).map(draw)))?;
        }
        Ok(effects)
    }

    /// Two independent draws.
    fn product(&self, left: &[Effect], right: &[Effect]) -> Result<Vec<Effect>, Unfit> {
        if left.len().saturating_mul(right.len()) > MAX_OUTCOMES {
            return Err(Unfit::TooWide);
        }
        let both = |first: &Effect, second: &Effect| {
            let mut writes = [&first.writes[..], &second.writes].concat();
            writes.sort_unstable();
            if let Some(clash) = writes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(self.fault(write_conflict(&self.network[clash[0].0].name)));
            }
            let branches = [&first.branches[..], &second.branches].concat();
            Ok(Effect { probability: &first.probability * &second.probability, branches, writes })
        };
        left.iter().flat_map(|first| right.iter().map(move |second| both(first, second))).collect()
    }
}
