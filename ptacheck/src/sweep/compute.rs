//! One result.

use std::time::Instant;

use super::maximum::{greatest, worst_case};
use super::task::Instance;
use crate::engine::unsupported;
use crate::hints::Hints;
use crate::record::{Record, StateValue, Status, Unreduced};
use crate::{
    Answer, Estimate, Failure, Options, Outcome, Reply, Request, Resources, Sampling, Selection, why,
};

/// Checks an instance and completes its blank record.
pub(super) fn compute(
    blank: Record,
    instance: &Instance,
    request: &Request,
    resources: &Resources,
) -> Result<Reply, Failure> {
    if let Some(sampling) = &request.sampling {
        return estimate(blank, instance, sampling, resources).map(Reply::from);
    }
    let options = &request.options;
    if request.asks_why() {
        why::admit(request, instance)?;
    }
    let (answer, seconds, case) = timed(instance, options, resources)?;
    let start = Instant::now();
    let worst = worst_case(instance, &answer, options, resources)?;
    let (seconds, case) = (seconds + start.elapsed().as_secs_f64(), worst.as_ref().unwrap_or(case));
    let mut record = explained(complete(blank, instance, case, &answer, seconds, options), &answer, request);
    if request.verify && answer.stopped.is_none() {
        let (plain, seconds, _) = timed(
            instance,
            &Options { reduce: Selection::None, engine: answer.work.engine, ..options.clone() },
            resources,
        )?;
        let status = if plain.stopped.is_some() { Status::Limit } else { Status::Ok };
        let agrees = are_compatible(&answer.outcome, &plain.outcome);
        record.unreduced = Some(Unreduced { status, agrees, states: plain.work.states, seconds });
        if !agrees {
            let plain = Record::default().answered(&plain, false);
            let [with, without] =
                [&record, &plain].map(|it| format!("{} {}", it.shown_value(), it.shown_bounds()));
            record.status = Status::Error;
            record.message = Some(format!(
                "the result is {with} with reductions and {without} without; this is a bug in one of them"
            ));
        }
    }
    let mut reply = Reply::from(record);
    if request.asks_why()
        && reply.record.status == Status::Ok
        && let Err(failure) = why::show(request, &mut reply, case, resources)
    {
        reply = reply.failed(failure);
    }
    Ok(reply)
}

fn estimate(
    blank: Record,
    instance: &Instance,
    sampling: &Sampling,
    resources: &Resources,
) -> Result<Record, Failure> {
    let located = |error| Failure::located(error, instance.source.as_ref());
    if instance.level.is_some() || !instance.others.is_empty() {
        return Err(located(unsupported(
            "a simulation estimates one probability or expectation, not a least deadline or the worst of several cases",
        )));
    }
    let (start, Hints { most_reward, has_no_real_choice, .. }) = (Instant::now(), instance.hints);
    let sampling = Sampling { max_reward: sampling.max_reward.or(most_reward), ..sampling.clone() };
    let record = sampling
        .estimate(blank, (&instance.network, &instance.formula), has_no_real_choice, resources)
        .map_err(located)?;
    Ok(Record {
        seconds: (start.elapsed().as_secs_f64() * 1e6).round() / 1e6,
        notes: instance.notes.clone(),
        ..record
    })
}

/// The answer, its cost in seconds, and the case that gave it.
fn timed<'a>(
    instance: &'a Instance,
    options: &Options,
    resources: &Resources,
) -> Result<(Answer, f64, &'a Instance), Failure> {
    let start = Instant::now();
    let (answer, case) = greatest(instance, options, resources)?;
    Ok((answer, start.elapsed().as_secs_f64(), case))
}

pub(super) fn complete(
    blank: Record,
    instance: &Instance,
    case: &Instance,
    answer: &Answer,
    seconds: f64,
    options: &Options,
) -> Record {
    let mut record = blank.answered(answer, options.exact);
    let seconds = seconds + instance.joint.as_ref().map_or(0.0, |(joint, _)| joint.seconds_each());
    record.seconds = (seconds * 1e6).round() / 1e6;
    record.printed =
        answer.printed.iter().map(|it| StateValue::of(&case.network, it, options.exact)).collect();
    record.notes.clone_from(&case.notes);
    if instance.hints.neglects(answer) {
        record.notes.push("so small a probability gets its full precision only if it is selected".into());
    }
    if let Some(side) = instance.cases().find_map(|case| case.bound) {
        let is_probability = instance.formula.as_plain_query().is_some_and(|query| query.reward().is_none());
        record.weaken(side, if is_probability { 1.0 } else { f64::INFINITY });
    }
    record
}

pub(super) fn explained(record: Record, answer: &Answer, request: &Request) -> Record {
    let declined = answer.work.declined.iter().filter(|_| request.explain);
    Record { declined: declined.map(|(name, reason)| (name.to_string(), reason.clone())).collect(), ..record }
}

/// Whether both can be true of one value.
fn are_compatible(left: &Outcome, right: &Outcome) -> bool {
    let overlap = |left: &Estimate, right: &Estimate| match (&left.exact, &right.exact) {
        (Some(left), Some(right)) => left == right,
        _ if left.lower.is_nan() => right.lower.is_nan(),
        _ => left.lower <= right.upper && right.lower <= left.upper,
    };
    match (left, right) {
        (Outcome::Unknown, _) | (_, Outcome::Unknown) => true,
        (Outcome::Number(left), Outcome::Number(right)) => overlap(left, right),
        (Outcome::Range(left), Outcome::Range(right)) => {
            overlap(&left[0], &right[0]) && overlap(&left[1], &right[1])
        }
        _ => left == right,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verification_notices_a_difference() {
        let between = |lower, upper| Outcome::Number(Estimate { lower, upper, exact: None });
        assert!(are_compatible(&between(0.1, 0.2), &between(0.2, 0.3)));
        assert!(!are_compatible(&between(0.1, 0.2), &between(0.21, 0.3)));
        assert!(!are_compatible(&Outcome::Truth(true), &Outcome::Truth(false)));
    }
}
