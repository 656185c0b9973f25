//! The values of one query for many deadlines.

use mdp_solver::{Bounds, Budget};
use pta_core::{Network, Objective, Query};
use pta_semantics::{Accuracy, Error};

use crate::engine::{MARGIN, choose_engine, explore};
use crate::hints::Hints;
use crate::{Answer, Engine, Estimate, Options, Resources, Selection, Work};

/// The answers to `query.within(deadline)` for each deadline, from one exploration where that is possible.
pub fn check_deadlines(
    network: &Network,
    query: &Query,
    deadlines: &[u64],
    options: &Options,
    resources: &Resources,
) -> Result<Vec<Answer>, Error> {
    let alone =
        |&deadline: &u64| crate::check_within(network, query.clone().within(deadline), options, resources);
    match curve(network, query, deadlines, options, resources)? {
        Some(answers) => Ok(answers),
        None => deadlines.iter().map(alone).collect(),
    }
}

/// `None` if one exploration does not serve all deadlines.
pub(crate) fn curve(
    network: &Network,
    query: &Query,
    deadlines: &[u64],
    options: &Options,
    resources: &Resources,
) -> Result<Option<Vec<Answer>>, Error> {
    let Some(mut answers) = rough_curve(network, query, deadlines, options, resources)? else {
        return Ok(None);
    };
    let is_open =
        |it: &Answer| it.stopped.is_none() && !it.estimate().is_some_and(|it| it.meets(options.precision));
    let open = Vec::from_iter(deadlines.iter().zip(&answers).filter(|it| is_open(it.1)).map(|it| *it.0));
    if open.is_empty() {
        return Ok(Some(answers));
    }
    if !answers[0].work.partial {
        return Ok(None);
    }
    // A part is too coarse for small values. Those have the early deadlines, which few states are within.
    let by_time = Options { hints: Hints::default(), engine: Engine::Digital, ..options.clone() };
    Ok(curve(network, query, &open, &by_time, resources)?.map(|better| {
        answers.iter_mut().filter(|it| is_open(it)).zip(better).for_each(|(answer, better)| *answer = better);
        answers
    }))
}

/// [`curve`] with bounds that may be wider than the precision.
pub(crate) fn rough_curve(
    network: &Network,
    query: &Query,
    deadlines: &[u64],
    options: &Options,
    resources: &Resources,
) -> Result<Option<Vec<Answer>>, Error> {
    let Some(longest) = deadlines.iter().max().map(|&deadline| query.clone().within(deadline)) else {
        return Ok(None);
    };
    let has_deadline = matches!(query.objective, Objective::Until { .. } | Objective::Globally { .. });
    let is_rounded = network.expressions().chain(query.operands()).any(|expr| network.is_approximate(expr));
    let is_plain = has_deadline && query.window().from == 0 && !is_rounded;
    if !is_plain
        || options.exact
        || !Options::PRECISIONS.contains(&options.precision)
        || options.pipeline.check(&options.reduce).is_err()
        || network.validate().is_err()
    {
        return Ok(None);
    }
    if choose_engine(network, &longest, options, resources)? != Engine::Digital {
        return Ok(None);
    }
    let mut work = Work::new();
    let accuracy = Accuracy::within(options.precision * MARGIN);
    let is_guided = options.hints.is_mostly_unlikely && options.reduce == Selection::Auto;
    let early_stop = is_guided.then(|| options.hints.early_stop(&longest, accuracy.precision, None));
    let mut stopped = None;
    let solved =
        explore(network, &longest, early_stop.as_ref(), options, resources, &mut work).and_then(|reduced| {
            (work.partial, stopped) = (reduced.space.is_partial(), reduced.space.stopped());
            let budget = resources.solving();
            reduced
                .solve_curve(deadlines, &accuracy, &budget)
                .inspect(|_| stopped = stopped.or(budget.check(0).err()))
        });
    let curve = match solved {
        Ok(curve) => curve,
        Err(Error::Limit(limit)) if is_guided => {
            stopped = Some(limit);
            vec![Bounds { lower: 0.0, upper: 1.0 }; deadlines.len()]
        }
        // The shorter deadlines may still be within reach.
        Err(Error::Limit(_) | Error::Unsupported(_)) => return Ok(None),
        Err(error) => return Err(error),
    };
    let answer = |Bounds { lower, upper }| {
        let estimate = Estimate::between(lower, upper);
        let stopped = stopped.filter(|_| !estimate.meets(options.precision));
        Answer::number(estimate, stopped, work.clone())
    };
    Ok(Some(curve.into_iter().map(answer).collect()))
}
