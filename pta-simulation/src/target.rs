//! What a run is asked.

use ltl_automata::Proposition;
use pta_core::{
    BinaryOp, Expr, ModelError, Network, Objective, PathFormula, Query, Rational, RewardId, RewardSource,
    TimeSpan, Type,
};
use pta_semantics::Error;

/// A query in the terms of one run. Conditions are positions in a list.
pub(crate) enum Target {
    /// Whether an event happens; the value is 1 if that is as `wanted`.
    Event { event: Event, wanted: bool },
    /// What is earned until an event, which has no time bound.
    RewardUntil(Event),
    /// What is earned up to a time.
    RewardWithin(f64),
    /// What is earned in all.
    TotalReward,
    /// What the state at a time earns.
    RewardAt(f64),
}

pub(crate) enum Event {
    /// The first condition holds until the second does, within these times. In a ctmc they count steps if so marked.
    Until { from: f64, to: f64, counts_steps: bool },
    /// A prefix satisfies this co-safe formula.
    Prefix(PathFormula<Proposition>),
}

fn refusal(reason: &str) -> Error {
    Error::Unsupported(ModelError::new(format!("a simulation cannot estimate {reason}")))
}

fn real(number: &Rational) -> f64 {
    number.to_f64().value()
}

impl Target {
    /// With its conditions.
    pub fn of(query: &Query) -> Result<(Target, Vec<Expr>), Error> {
        let window = query.window();
        let within = |span: Option<&TimeSpan>| {
            let (from, to) = span.map_or((window.from as f64, window.to.map(|to| to as f64)), |it| {
                (real(&it.from), it.to.as_ref().map(real))
            });
            Event::Until {
                from,
                to: to.unwrap_or(f64::INFINITY),
                counts_steps: matches!(query.objective, Objective::Next { .. }),
            }
        };
        let event = |event, wanted, hold: &Expr, goal: Expr| {
            (Target::Event { event, wanted }, vec![hold.clone(), goal])
        };
        Ok(match &query.objective {
            Objective::Until { hold, goal, .. } => event(within(None), true, hold, goal.clone()),
            Objective::TimedUntil { hold, goal, span } => event(within(Some(span)), true, hold, goal.clone()),
            Objective::Globally { safe, .. } => event(within(None), false, &Expr::TRUE, !safe),
            Objective::TimedGlobally { safe, span } => event(within(Some(span)), false, &Expr::TRUE, !safe),
            Objective::Next { goal } => event(within(None), true, &Expr::TRUE, goal.clone()),
            Objective::ReachReward { goal, .. } => {
                (Target::RewardUntil(within(None)), vec![Expr::TRUE, goal.clone()])
            }
            Objective::CumulativeReward { bound, .. } => (Target::RewardWithin(*bound as f64), Vec::new()),
            Objective::TimedReward { bound, .. } => (Target::RewardWithin(real(bound)), Vec::new()),
            Objective::TotalReward { .. } => (Target::TotalReward, Vec::new()),
            Objective::InstantReward { at, .. } => (Target::RewardAt(real(at)), Vec::new()),
            Objective::Path { formula } | Objective::PathReward { formula, .. }
                if formula.is_co_safe() || formula.is_safe() =>
            {
                let (wanted, mut atoms) = (formula.is_co_safe(), Vec::<Expr>::new());
                let formula = formula.map(|atom| {
                    let known = atoms.iter().position(|it| it == atom);
                    atoms.extend(known.is_none().then(|| atom.clone()));
                    Proposition::Atom(known.unwrap_or(atoms.len() - 1))
                });
                let event = Event::Prefix(if wanted { formula } else { formula.negated() });
                (
                    if query.reward().is_some() {
                        Target::RewardUntil(event)
                    } else {
                        Target::Event { event, wanted }
                    },
                    atoms,
                )
            }
            Objective::Path { .. } => return Err(refusal("a path formula that no prefix of a run decides")),
            Objective::RewardBounded { .. } => return Err(refusal("a probability under a reward bound")),
            _ => return Err(refusal("a long-run value, since no prefix of a run decides it")),
        })
    }

    /// A value that no run exceeds, as far as the text of the model shows one.
    pub fn most(&self, network: &Network, reward: Option<RewardSource>) -> f64 {
        let (in_state, in_step) = match reward {
            Some(RewardSource::Structure(id)) => {
                (greatest(network, &network[id].rate), greatest_step(network, id))
            }
            _ => (1.0, 0.0),
        };
        match *self {
            Target::Event { .. } => 1.0,
            Target::RewardAt(_) => in_state,
            Target::RewardWithin(0.0) if network.kind.counts_steps() => 0.0,
            Target::RewardWithin(time) if network.kind.counts_steps() || in_step == 0.0 => {
                Some(time * (in_state + in_step) * (1.0 + 1e-9)).filter(|it| !it.is_nan()).unwrap_or(0.0)
            }
            _ => f64::INFINITY,
        }
    }
}

fn greatest_step(network: &Network, id: RewardId) -> f64 {
    let entries = &network[id].transitions;
    let of_action = |action| {
        entries.iter().filter(|entry| entry.0 == action).map(|entry| greatest(network, &entry.1)).sum()
    };
    let of_edge = |edge: &pta_core::Edge| {
        edge.rewards.iter().filter(|entry| entry.0 == id).map(|entry| greatest(network, &entry.1)).sum()
    };
    let of_edges = network.automata.iter().map(|it| it.edges.iter().map(of_edge).fold(0.0, f64::max));
    entries.iter().map(|entry| of_action(entry.0)).fold(0.0, f64::max) + of_edges.sum::<f64>()
}

/// A bound on the magnitude of a number.
fn greatest(network: &Network, expr: &Expr) -> f64 {
    let part = |index: usize| greatest(network, &expr.operands()[index]);
    let constant = |expr: &Expr| expr.as_const().and_then(|it| it.as_rational()).map(|it| real(&it).abs());
    let whole = network.range_of(expr).filter(|_| network.type_of(expr) == Some(Type::Int));
    let bound = constant(expr).or(whole.map(|it| it.max.abs().max(it.min.abs()) as f64)).unwrap_or_else(
        || match expr {
            Expr::Ite(_) => part(1).max(part(2)),
            Expr::Binary(BinaryOp::Min | BinaryOp::Max, _) => part(0).max(part(1)),
            Expr::Binary(BinaryOp::Add | BinaryOp::Sub, _) => (part(0) + part(1)).next_up(),
            Expr::Binary(BinaryOp::Mul, _) => (part(0) * part(1)).next_up(),
            Expr::Binary(BinaryOp::Div, operands) => {
                (part(0) / constant(&operands[1]).unwrap_or(0.0)).next_up()
            }
            _ => f64::INFINITY,
        },
    );
    if bound.is_nan() { f64::INFINITY } else { bound }
}
