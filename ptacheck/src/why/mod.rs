//! How a value comes about: a trace, a strategy, or a timeline.

mod quantifier;
mod strategy;
mod subject;
#[cfg(feature = "wlan")]
mod timeline;
mod trace;

use pta_semantics::check_integer_time;
use reductions::lift::{Optimal, Strategy, Trace, WithMemory};

use crate::engine::unsupported;
use crate::record::trace::Run;
use crate::sweep::task::Instance;
use crate::{Budget, Error, Failure, Options, Reply, Request, Resources};
use quantifier::Quantifier;
use subject::Subject;
pub use trace::{event_lines, summary, trace_lines};

/// Near 1, doubles cannot confirm a scheduler's value much more precisely than this.
const FINEST_FOR_COMPLEMENTS: f64 = 1e-12;
/// A run is looked for among the states that settle its probability this well.
const ILLUSTRATION_PRECISION: f64 = 0.1;
const ILLUSTRATION_NOTE: &str = "the run is the likeliest among the states that make up most of the value, and it draws backoffs slot by slot";

/// The query to explain, or why there is none.
fn subject(request: &Request, instance: &Instance) -> Result<Subject, Failure> {
    let refuse = |reason: &str| Failure::located(unsupported(reason), instance.source.as_ref());
    let subject = Subject::of(&instance.network.expand_labels(&instance.formula)).map_err(|lack| {
        refuse(&format!("traces and strategies need a query such as `Pmax=? [ F goal ]`, with {lack}"))
    })?;
    if request.strategy && !instance.network.kind.has_scheduler() {
        return Err(refuse(
            "a Markov chain has no choices, so it has no strategy; `--trace` shows its likeliest run",
        ));
    }
    if request.trace && subject.query.operands().is_empty() && !subject.query.needs_memory() {
        return Err(refuse("this query has no target for a trace to lead to"));
    }
    match check_integer_time(&instance.network, &subject.query) {
        Err(Error::Unsupported(mut reason)) => {
            reason.message =
                format!("traces and strategies are found in integer time only, and {}", reason.message);
            Err(Failure::located(Error::Unsupported(reason), instance.source.as_ref()))
        }
        checked => {
            checked.map(|()| subject).map_err(|error| Failure::located(error, instance.source.as_ref()))
        }
    }
}

enum Scheduler {
    Lifted(Box<Optimal>),
    WithMemory(Box<WithMemory>),
}

impl Scheduler {
    fn trace(&self, budget: &dyn Budget) -> Result<Option<Trace>, Error> {
        match self {
            Scheduler::Lifted(scheduler) => scheduler.trace(budget),
            Scheduler::WithMemory(scheduler) => scheduler.trace(budget),
        }
    }

    fn strategy(&self, budget: &dyn Budget) -> Result<Strategy, Error> {
        match self {
            Scheduler::Lifted(scheduler) => scheduler.strategy(budget),
            Scheduler::WithMemory(scheduler) => scheduler.strategy(budget),
        }
    }
}

/// Refuses before the work what could not be shown after it.
pub fn admit(request: &Request, instance: &Instance) -> Result<(), Failure> {
    match Quantifier::of(&instance.network, &instance.formula) {
        Some(_) if !request.strategy => Ok(()),
        Some(_) => Err(unsupported("`A` and `E` have no strategy; `--trace` shows a run").into()),
        None => subject(request, instance).map(drop),
    }
}

/// Adds to a reply that has its value, which `case` gave.
pub fn show(
    request: &Request,
    reply: &mut Reply,
    case: &Instance,
    resources: &Resources,
) -> Result<(), Failure> {
    let (record, options) = (&mut reply.record, &request.options);
    let located = |error| Failure::located(error, case.source.as_ref());
    if let Some(quantifier) = Quantifier::of(&case.network, &case.formula) {
        let run = trace::named_run(
            case,
            quantifier.run(&case.network, options, resources).map_err(located)?.as_ref(),
        );
        record.trace = Some(Run { role: Some(quantifier.role), ..run });
        return Ok(());
    }
    let (subject, budget) = (subject(request, case)?, resources.budget());
    let mut precision = if options.exact { Options::PRECISIONS.start } else { options.precision };
    if let Some(value) = record.number().filter(|&value| subject.is_complement && value > 0.0) {
        // The precision is relative to the property's value, which may be far below the query's.
        precision = (precision * value).max(FINEST_FOR_COMPLEMENTS).min(precision);
    }
    let find = || {
        let Options { pipeline, reduce, .. } = options;
        match subject.query.needs_memory() {
            true => WithMemory::find(&case.network, &subject.query, precision, &budget)
                .map(|it| Scheduler::WithMemory(it.into())),
            false => Optimal::find_with(pipeline, &case.network, &subject.query, reduce, precision, &budget)
                .map(|it| Scheduler::Lifted(it.into())),
        }
        .map_err(located)
    };
    let mut optimal = None;
    if request.trace || request.timeline {
        let trace = match case.illustration.as_deref() {
            Some((network, query)) => {
                let early_stop = case.hints.early_stop(query, ILLUSTRATION_PRECISION, None);
                let part = Optimal::find_in_part(&options.pipeline, network, query, &early_stop, &budget);
                record.notes.push(ILLUSTRATION_NOTE.into());
                part.and_then(|part| part.trace(&budget))
            }
            None => optimal.insert(find()?).trace(&budget),
        };
        let trace = trace.map_err(located)?;
        if request.trace {
            let fails = matches!(&optimal, Some(Scheduler::WithMemory(it)) if it.traces_a_failure());
            if subject.is_complement != fails && trace.is_some() {
                record.notes.push("the run counts against the value: it breaks the formula".into());
            }
            record.trace = Some(trace::named_run(case, trace.as_ref()));
        }
        #[cfg(feature = "wlan")]
        if let Some(trace) = trace.filter(|_| request.timeline) {
            reply.timeline = Some(timeline::timeline(record, case, &trace));
        }
    }
    if request.strategy {
        let found = optimal.map_or_else(find, Ok)?.strategy(&budget).map_err(located)?;
        let mut text = Vec::new();
        strategy::write(&mut text, record, case, &subject, &found).map_err(Failure::input)?;
        reply.strategy = Some(String::from_utf8(text).map_err(Failure::input)?);
    }
    Ok(())
}
