//! `ptacheck check`: the values of properties.

mod expectations;

use std::num::NonZeroU32;

use crate::cli::{CheckFlags, Exit, InputArgs, Session, print_line, sweep};
use crate::sweep::plan::Plan;
use crate::{Failure, Record};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ptacheck check examples/die.prism examples/die.props
  ptacheck check examples/die.prism -p 'P=? [ F face=6 ]' --exact
  ptacheck check examples/backoff.prism examples/backoff.props --select gives_up --const K=2:8
  ptacheck check examples/retry.prism examples/retry.props --const T=0:2:40 --plot retry.svg")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Count a PTA's time in this coarser unit, for an upper bound on a maximum or a lower bound on a minimum
    #[arg(long, value_name = "UNIT", conflicts_with = "simulate")]
    scale: Option<NonZeroU32>,
    /// Compare with the `// RESULT:` comments of the property file
    #[arg(long)]
    test: bool,
    #[command(flatten)]
    flags: CheckFlags,
}

pub fn run(mut args: Args, pipeline: crate::Pipeline) -> Result<Exit, Failure> {
    args.flags.method.pipeline = pipeline;
    let session = Session::start(&args.flags.limits);
    let plan = session.run(|_| args.plan()).inspect_err(|failure| {
        if args.flags.output.json {
            let record = Record::of_model(&args.input.model.to_string_lossy());
            let _ = print_line(record.failed(failure).to_json());
        }
    })?;
    sweep::run(&plan.batch(args.scale), &args.flags, &session)
}

impl Args {
    fn plan(&self) -> Result<Plan, Failure> {
        let points = self.input.constants.points()?;
        let mut plan = Plan::new(self.input.input()?, &self.input.select, points)?;
        if self.test {
            let found = expectations::find(&plan)?;
            plan.tasks.iter_mut().zip(found).for_each(|(task, expectation)| task.expectation = expectation);
        }
        Ok(plan)
    }
}
