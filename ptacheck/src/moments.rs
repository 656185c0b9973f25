//! The values of one query on a ctmc for many times, from one pass.

use mdp_solver::Bounds;
use pta_core::{Network, Objective, Query, Rational, TimeSpan};
use pta_semantics::{Accuracy, problem};

use crate::engine::{MARGIN, explore};
use crate::{Answer, Estimate, Options, Resources, Work};

/// The query with its time set to 1, and that time if it is positive. A span that begins later keeps its length.
pub(crate) fn split(network: &Network, mut query: Query) -> Option<(Query, Rational)> {
    let time = match &mut query.objective {
        Objective::TimedUntil { span, .. } | Objective::TimedGlobally { span, .. } if span.from.is_zero() => {
            span.to.replace(Rational::ONE)?
        }
        Objective::TimedUntil { span, .. } | Objective::TimedGlobally { span, .. } => {
            let moved =
                TimeSpan::new(Rational::ONE, span.to.as_ref().map(|to| to - &span.from + Rational::ONE));
            std::mem::replace(&mut **span, moved).from
        }
        Objective::TimedReward { bound: time, .. } | Objective::InstantReward { at: time, .. } => {
            std::mem::replace(time, Rational::ONE)
        }
        _ => return None,
    };
    (network.kind.has_rates() && time > Rational::ZERO).then_some((query, time))
}

/// The answers to a query from [`split`] at each of the times. `None` unless one pass settles them all.
pub(crate) fn curve(
    network: &Network,
    query: &Query,
    times: &[Rational],
    options: &Options,
    resources: &Resources,
) -> Option<Vec<Answer>> {
    let is_rounded = network.expressions().chain(query.operands()).any(|expr| network.is_approximate(expr));
    if is_rounded || options.exact || !Options::PRECISIONS.contains(&options.precision) {
        return None;
    }
    let mut work = Work::new();
    let reduced = explore(network, query, None, options, resources, &mut work).ok()?;
    let (space, sets) = (&reduced.space, reduced.space.sets(&reduced.query).ok()?);
    if space.stopped().is_some() || space.mdp().initial().len() != 1 {
        return None;
    }
    let problem = problem(&sets, network.kind, &Accuracy::within(options.precision * MARGIN)).ok()?;
    let curve = mdp_solver::solve_timed_curve(space.mdp(), &problem, times, &resources.solving()).ok()?;
    let answer = |Bounds { lower, upper }| {
        let estimate = Estimate::between(lower, upper);
        estimate.meets(options.precision).then(|| Answer::number(estimate, None, work.clone()))
    };
    curve.into_iter().map(answer).collect()
}
