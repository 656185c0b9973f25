//! What `--trace`, `--strategy` and `--timeline` add to a result: how its value comes about.

mod drawing;
mod lanes;
mod quantifier;
mod scenario_lanes;
mod strategy;
mod subject;
mod trace;

use std::path::PathBuf;

use pta_semantics::check_integer_time;
use reductions::lift::{Optimal, Strategy, Trace, WithMemory};

use super::files::{print_error, write_atomically, write_text};
use crate::engine::unsupported;
use crate::record::trace::Run;
use crate::sweep::compute::Witness;
use crate::sweep::task::Instance;
use crate::{Budget, Error, Failure, Options, Record, Resources};
use quantifier::Quantifier;
use subject::Subject;
pub use trace::{event_lines, summary, trace_lines};

/// Near 1, doubles cannot confirm a scheduler's value much more precisely than this.
const FINEST_FOR_COMPLEMENTS: f64 = 1e-12;
/// A run is looked for among the states that settle its probability this well.
const ILLUSTRATION_PRECISION: f64 = 0.1;
const ILLUSTRATION_NOTE: &str = "the run is the likeliest among the states that make up most of the value, and it draws backoffs slot by slot";

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct WhyFlags {
    /// Show the likeliest run to the target under an optimal scheduler, or a witness or counterexample
    #[arg(long, conflicts_with_all = ["csv", "output"])]
    pub trace: bool,
    /// Write an optimal scheduler, by variable and action
    #[arg(long, value_name = "FILE.json", conflicts_with = "output")]
    pub strategy: Option<PathBuf>,
    /// Set by `wlan`, whose models alone have a timeline.
    #[arg(skip)]
    pub timeline: Option<PathBuf>,
}

impl WhyFlags {
    pub fn is_asked(&self) -> bool {
        self.trace || self.strategy.is_some() || self.timeline.is_some()
    }

    /// Refuses files that could not be written, before the work.
    pub fn admit_files(&self, results: usize) -> Result<(), Failure> {
        let is_svg = |path: &&PathBuf| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("svg"));
        if let Some(path) = self.timeline.iter().find(|path| !is_svg(path)) {
            return Err(Failure::input(format!("timelines are SVG files; name `{}` so", path.display())));
        }
        for path in self.strategy.iter().chain(&self.timeline) {
            let fault = if results > 1 {
                format!(
                    "it holds one result, and {results} are asked for; give one property and one value of each constant"
                )
            } else if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
                "its folder does not exist".into()
            } else {
                continue;
            };
            return Err(Failure::input(format!("cannot write `{}`: {fault}", path.display())));
        }
        Ok(())
    }

    /// The query to explain, or why there is none.
    fn subject(&self, instance: &Instance) -> Result<Subject, Failure> {
        let refuse = |reason: &str| Failure::located(unsupported(reason), instance.source.as_ref());
        let subject = Subject::of(&instance.network.expand_labels(&instance.formula)).map_err(|lack| {
            refuse(&format!("traces and strategies need a query such as `Pmax=? [ F goal ]`, with {lack}"))
        })?;
        if self.strategy.is_some() && !instance.network.kind.has_scheduler() {
            return Err(refuse(
                "a Markov chain has no choices, so it has no strategy; `--trace` shows its likeliest run",
            ));
        }
        if self.trace && subject.query.operands().is_empty() && !subject.query.needs_memory() {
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

impl Witness for WhyFlags {
    fn admit(&self, instance: &Instance) -> Result<(), Failure> {
        match Quantifier::of(&instance.network, &instance.formula) {
            Some(_) if self.strategy.is_none() => Ok(()),
            Some(_) => Err(unsupported("`A` and `E` have no strategy; `--trace` shows a run").into()),
            None => self.subject(instance).map(drop),
        }
    }

    /// Adds the trace to the record, and writes the files.
    fn show(
        &self,
        record: &mut Record,
        case: &Instance,
        options: &Options,
        resources: &Resources,
    ) -> Result<(), Failure> {
        let located = |error| Failure::located(error, case.source.as_ref());
        if let Some(quantifier) = Quantifier::of(&case.network, &case.formula) {
            let run = trace::named_run(
                case,
                quantifier.run(&case.network, options, resources).map_err(located)?.as_ref(),
            );
            record.trace = Some(Run { role: Some(quantifier.role), ..run });
            return Ok(());
        }
        let (subject, budget) = (self.subject(case)?, resources.budget());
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
                false => {
                    Optimal::find_with(pipeline, &case.network, &subject.query, reduce, precision, &budget)
                        .map(|it| Scheduler::Lifted(it.into()))
                }
            }
            .map_err(located)
        };
        let mut optimal = None;
        if self.trace || self.timeline.is_some() {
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
            if self.trace {
                let fails = matches!(&optimal, Some(Scheduler::WithMemory(it)) if it.traces_a_failure());
                if subject.is_complement != fails && trace.is_some() {
                    record.notes.push("the run counts against the value: it breaks the formula".into());
                }
                record.trace = Some(trace::named_run(case, trace.as_ref()));
            }
            match (&self.timeline, &trace) {
                (Some(path), Some(trace)) => write_text(path, &drawing::timeline(record, case, trace))?,
                (Some(path), None) => {
                    print_error(format_args!(
                        "warning: no run reaches the target, so `{}` is not written",
                        path.display()
                    ));
                }
                (None, _) => {}
            }
        }
        if let Some(path) = &self.strategy {
            let found = optimal.map_or_else(find, Ok)?.strategy(&budget).map_err(located)?;
            write_atomically(path, |out| strategy::write(out, record, case, &subject, &found))?;
        }
        Ok(())
    }
}
