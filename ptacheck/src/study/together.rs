//! The usual results of a scenario from one exploration.
//!
//! The digits of a [`Tally`] can be read from the explored choices because the built-in reductions only add rewards up
//! along runs: they never average them.

use mdp_solver::{Bounds, ChoiceId, Visits, forward_curve};
use pta_core::Rational;
use pta_semantics::EarlyStop;
use reductions::Reduced;
use wlan80211::dcf::{Question, Scenario, Tally};

use crate::engine::{MARGIN, explore};
use crate::hints::PRESUMED_PROBABILITY;
use crate::{Answer, Engine, Estimate, Limit, Options, Resources, Selection, Work};

/// With fewer states than this, an exploration for each result costs nothing, and gives tighter bounds.
const LEAST_STATES: usize = 1 << 12;

/// A result that the exploration serves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Asked {
    Expectation(Question),
    Deadline(u64),
}

/// Bounds on each result, which may be wider than the precision. `None` leaves any fault to their own explorations.
pub(super) fn answers(
    scenario: &Scenario,
    asked: &[Asked],
    options: &Options,
    resources: &Resources,
) -> Option<Vec<Answer>> {
    let is_usual = options.reduce == Selection::Auto
        && options.pipeline.names() == reductions::names()
        && options.engine != Engine::Zones
        && Options::PRECISIONS.contains(&options.precision)
        && !options.exact;
    let tally = Tally::of(scenario).ok()?.filter(|_| is_usual)?;
    let leak = options.precision * MARGIN * PRESUMED_PROBABILITY;
    let mut stop = EarlyStop::within(options.precision * MARGIN);
    (stop.most_reward, stop.is_persistent) = (Some(tally.most as f64), true);
    stop.widest = leak * tally.most as f64;
    let mut work = Work::new();
    let Reduced { space, query, .. } =
        explore(&tally.network, &tally.query, Some(&stop), options, resources, &mut work).ok()?;
    if space.stored_states() < LEAST_STATES {
        return None;
    }
    work.partial = space.is_partial();

    let (mdp, unexplored, budget) = (space.mdp(), space.unexplored(), resources.solving());
    let visits = Visits::of(mdp, &unexplored, &budget).ok()??;
    let whole = |reward: &Rational| u64::try_from(reward.numerator()).unwrap_or(u64::MAX);
    let (time, drop) = (tally.digit(Question::Time)?, tally.digit(Question::Drop(None))?);
    // A run that drops a frame misses every deadline.
    let duration = |choice: ChoiceId| match whole(mdp.reward(choice)) {
        reward if drop.of(reward) > 0 => u64::MAX,
        reward => time.of(reward),
    };
    let deadlines = Vec::from_iter(asked.iter().filter_map(|it| match *it {
        Asked::Deadline(deadline) => Some(deadline),
        Asked::Expectation(_) => None,
    }));
    let finished = (*space.sets(&query).ok()?.operands().last()?).clone();
    let curve = (!deadlines.is_empty())
        .then(|| forward_curve(mdp, [&finished, &unexplored], &duration, &deadlines, leak, &budget));
    let mut curve = curve.and_then(Result::ok).flatten().into_iter().flatten();

    let answer = |asked: &Asked| {
        let Bounds { lower, upper } = match *asked {
            Asked::Deadline(_) => curve.next().unwrap_or(Bounds { lower: 0.0, upper: 1.0 }),
            Asked::Expectation(question) => {
                let digit = tally.digit(question)?;
                let bounds = visits.expectation(|it| digit.of(whole(it)), digit.parts, digit.most);
                Bounds { upper: bounds.upper.min(digit.most as f64), ..bounds }
            }
        };
        let estimate = Estimate::between(lower, upper);
        let stopped = (!estimate.meets(options.precision)).then(|| space.stopped().unwrap_or(Limit::Size));
        Some(Answer::number(estimate, stopped, work.clone()))
    };
    asked.iter().map(answer).collect()
}
