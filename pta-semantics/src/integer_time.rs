//! When integer time gives the dense-time answer, and how far clocks must count.
//!
//! Digital clocks are exact for closed, diagonal-free constraints: Kwiatkowska, Norman, Parker and Sproston,
//! "Performance analysis of probabilistic timed automata using digital clocks", FORMATS 2003.

use pta_core::{
    BinaryOp, ClockConstraint, Edge, Expr, ModelError, Network, Objective, Optimum, Origin, Query, Relation,
    RewardBound, RewardId, RewardSource, VarId,
};

use crate::Error;

/// A bound that interval analysis cannot handle is tried on at most this many valuations.
const MAX_VALUATIONS: i64 = 1 << 20;

const WAY_FORWARD: &str = "integer time would miss behaviours; use the zone engine or closed constraints";

/// Refuses, with the place and the reason, a query that integer time does not answer exactly.
///
/// A least cumulative reward passes, although it may be approached only by steps just after whole times. The crate
/// `reductions` explores those too.
pub fn check_integer_time(network: &Network, query: &Query) -> Result<(), Error> {
    network.validate()?;
    network.validate_query(query)?;
    check_model(network)?;
    check_query(network, query)
}

pub(crate) fn check_model(network: &Network) -> Result<(), Error> {
    conditions(network).try_for_each(|(condition, origin)| check_closed(network, condition, origin))?;
    let urgent = network.synchronisations.iter().filter(|it| network.is_urgent(it));
    for &(id, action) in urgent.flat_map(|it| &it.participants) {
        for edge in network[id].edges.iter().filter(|edge| edge.action == Some(action)) {
            check_urgent(network, edge, &network[id][edge.source].invariant)?;
        }
    }
    Ok(())
}

/// Time passes only where an urgent edge is disabled. So an upper bound in its guard acts as a strict lower bound,
/// unless the invariant keeps the clock from getting past it.
fn check_urgent(network: &Network, edge: &Edge, invariant: &Expr) -> Result<(), Error> {
    let fixed = edge.guard.fixed_values();
    let here = |expr: &Expr| {
        expr.substitute(&|variable| {
            let &(_, value) = fixed.iter().find(|it| it.0 == variable && !network.is_clock(variable))?;
            Some(network[variable].domain.value(value).into())
        })
    };
    let mut limits = Vec::new();
    for conjunct in here(invariant).terms_of(BinaryOp::And) {
        if matches!(conjunct, Expr::Binary(op, _) if op.is_comparison()) {
            limits.extend(
                network.clock_constraints(conjunct)?.into_iter().filter(|it| it.to_expr() == *conjunct),
            );
        }
    }
    let is_implied = |upper: &ClockConstraint| {
        let bound = here(&upper.bound);
        limits.iter().any(|limit| {
            let is_tighter =
                limit.bound.as_int().zip(bound.as_int()).is_some_and(|(own, other)| own <= other);
            (limit.clock, limit.relation) == (upper.clock, Relation::AtMost)
                && (is_tighter || limit.bound == bound)
        })
    };
    let constraints = network.clock_constraints(&edge.guard)?;
    let Some(upper) = constraints.iter().find(|it| it.relation != Relation::AtLeast && !is_implied(it))
    else {
        return Ok(());
    };
    let shown = network.show(&upper.to_expr());
    let reason = format!("an urgent edge stops time where `{shown}` but not just after, so {WAY_FORWARD}");
    Err(Error::Unsupported(ModelError::new(reason).at(&edge.origin)))
}

pub(crate) fn check_query(network: &Network, query: &Query) -> Result<(), Error> {
    let window = query.window();
    check_memory(network, query)?;
    if !network.kind.has_clocks() {
        return match window.strict {
            true => Err(ModelError::new("only time can be bounded strictly; `<k` steps is `<=k-1`").into()),
            false => Ok(()),
        };
    }
    if window.strict {
        return Err(Error::unsupported(format!("the time bound is strict, so {WAY_FORWARD}")));
    }
    if window.from > 0 {
        return Err(Error::unsupported("`X` and lower time bounds are not supported on a pta"));
    }
    let sought = query.optimum == Optimum::Max;
    match &query.objective {
        Objective::Until { hold, .. } if network.mentions_clock(hold) => Err(Error::unsupported(
            "a clock to the left of `U` is not supported in integer time; use a time bound",
        )),
        Objective::Until { goal, .. } => check_target(network, goal, sought),
        Objective::Globally { safe, .. } => check_target(network, &!safe, !sought),
        Objective::ReachReward { goal, .. } if network.mentions_clock(goal) => {
            Err(Error::unsupported("the target of an expected reward cannot depend on a clock"))
        }
        Objective::LongRun { states } if network.mentions_clock(states) => {
            Err(Error::unsupported("the states of a long-run share cannot depend on a clock"))
        }
        Objective::InstantReward { .. } => Err(Error::unsupported("`I=t` is not supported on a pta")),
        _ => Ok(()),
    }
}

/// Refuses the path formulas and reward bounds that have no meaning in this model, or no exact answer.
fn check_memory(network: &Network, query: &Query) -> Result<(), Error> {
    let is_averaged =
        |it: &RewardBound| matches!(it.reward, RewardSource::Structure(id) if network[id].is_averaged);
    let refusal = match (query.path_formula(), query.reward_bounds()) {
        (Some(formula), _) if network.kind.has_clocks() && formula.counts_steps() => {
            "on a pta, a formula with several temporal operators can have neither `X` nor a bound"
        }
        (Some(formula), _) if formula.states().into_iter().any(|it| network.mentions_clock(it)) => {
            "a formula with several temporal operators cannot depend on a clock"
        }
        (_, [_, ..]) if !network.kind.counts_steps() => "rewards can be bounded only in a dtmc or mdp",
        (_, bounds) if bounds.iter().any(is_averaged) => {
            "a bounded reward must be the same for all destinations of an edge; earn it on an edge of its own"
        }
        _ => return Ok(()),
    };
    Err(Error::unsupported(refusal))
}

/// The reward structure, if the query is a least cumulative reward that steps just after whole times may lower.
/// A reward for time alone is continuous in the times, and one for steps alone is least when they are rounded upward.
pub fn needs_half_units(network: &Network, query: &Query) -> Option<RewardId> {
    let Objective::CumulativeReward { reward: RewardSource::Structure(id), .. } = query.objective else {
        return None;
    };
    let mut edges = network.automata.iter().flat_map(|automaton| &automaton.edges);
    let rewards_steps =
        !network[id].transitions.is_empty() || edges.any(|edge| edge.rewards.iter().any(|it| it.0 == id));
    let rewards_time = network[id].rate.as_int() != Some(0);
    (network.kind.has_clocks() && query.optimum == Optimum::Min && rewards_steps && rewards_time)
        .then_some(id)
}

/// A scheduler that seeks a closed target can do so at integer times. One that avoids it may need fractions,
/// unless the constraints are deadlines: upper bounds on clocks that are never reset.
fn check_target(network: &Network, target: &Expr, sought: bool) -> Result<(), Error> {
    check_closed(network, target, &Origin::Unknown)?;
    let is_deadline = |constraint: &ClockConstraint| {
        constraint.relation == Relation::AtMost
            && network
                .automata
                .iter()
                .all(|automaton| !automaton.written_variables().contains(&constraint.clock))
    };
    match network.clock_constraints(target)?.iter().find(|constraint| !sought && !is_deadline(constraint)) {
        Some(constraint) => Err(Error::unsupported(format!(
            "a scheduler can avoid `{}` at fractional times, so {WAY_FORWARD}",
            network.show(&constraint.to_expr())
        ))),
        None => Ok(()),
    }
}

fn check_closed(network: &Network, condition: &Expr, origin: &Origin) -> Result<(), Error> {
    for constraint in network.clock_constraints(condition)? {
        let fault = match constraint.minus {
            Some(_) => "diagonal",
            None if constraint.is_strict() => "strict",
            None => continue,
        };
        let shown = network.show(&constraint.to_expr());
        let reason = format!("the clock constraint `{shown}` is {fault}, so {WAY_FORWARD}");
        return Err(Error::Unsupported(ModelError::new(reason).at(origin)));
    }
    Ok(())
}

/// The invariants and guards.
fn conditions(network: &Network) -> impl Iterator<Item = (&Expr, &Origin)> {
    network.automata.iter().flat_map(|automaton| {
        let invariants = automaton.locations.iter().map(|location| (&location.invariant, &location.origin));
        invariants.chain(automaton.edges.iter().map(|edge| (&edge.guard, &edge.origin)))
    })
}

/// The value at which each clock saturates: one above the largest constant that it meets in the model or in
/// `observed`, and no less than any value that it is given.
pub fn clock_ceilings(network: &Network, observed: &[Expr]) -> Result<Vec<(VarId, i64)>, Error> {
    let mut ceilings: Vec<i64> =
        network.variables.iter().map(|variable| variable.initial.unwrap_or(0)).collect();
    let mut raise = |clock: VarId, value: i64| ceilings[clock.index()] = ceilings[clock.index()].max(value);
    for condition in
        conditions(network).map(|(condition, _)| condition).chain(observed).chain([&network.initial])
    {
        for constraint in network.clock_constraints(condition)? {
            raise(constraint.clock, largest_value(network, &constraint.bound)? + 1);
        }
    }
    let assignments =
        network.automata.iter().flat_map(|automaton| &automaton.edges).flat_map(Edge::assignments);
    for assignment in assignments.filter(|assignment| network.is_clock(assignment.variable)) {
        for value in assignment.update.expressions() {
            raise(assignment.variable, largest_value(network, value)?);
        }
    }
    Ok(network.clocks().map(|clock| (clock, ceilings[clock.index()])).collect())
}

fn largest_value(network: &Network, bound: &Expr) -> Result<i64, Error> {
    if let Some(range) = network.range_of(bound) {
        return Ok(range.max);
    }
    let ranges: Vec<_> = bound.variables().into_iter().map(|id| (id, network[id].domain.range())).collect();
    let count =
        ranges.iter().fold(1_i64, |count, (_, range)| count.saturating_mul(range.max - range.min + 1));
    if count > MAX_VALUATIONS {
        return Err(Error::unsupported(format!(
            "no upper limit is known for the clock bound `{}`; narrow the ranges of its variables",
            network.show(bound)
        )));
    }
    let mut valuation = vec![0; network.variables.len()];
    let values = (0..count).filter_map(|mut rest| {
        for (variable, range) in &ranges {
            let size = range.max - range.min + 1;
            valuation[variable.index()] = range.min + rest % size;
            rest /= size;
        }
        network.evaluate(bound, &valuation).ok()?.as_int()
    });
    Ok(values.max().unwrap_or(0))
}
