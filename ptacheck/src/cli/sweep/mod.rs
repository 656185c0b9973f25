//! Presenting a batch of results. A single result is a batch of one.
//!
//! Results are saved in the order in which they finish, and printed in the order of their tasks.

mod expectation;
mod print;

use std::path::Path;
use std::sync::mpsc;

use super::exit::Exit;
use super::files::{print_error, require_folder, write_text};
use super::flags::{CheckFlags, Shard};
use super::prism::ExportResults;
use super::session::{Session, abandon};
use crate::sweep::saved::Saved;
use crate::sweep::task::Batch;
use crate::sweep::workers::Workers;
use crate::{Failure, Status, report};
use print::Printer;

/// Computes, saves, prints and draws the results as the flags ask.
pub fn run(batch: &Batch, flags: &CheckFlags, session: &Session) -> Result<Exit, Failure> {
    let output = &flags.output;
    let mut request = flags.method.request();
    // A single estimate has no results to share out, so its runs are.
    let sampling = request.sampling.as_mut().filter(|_| batch.tasks.len() == 1);
    let shares_runs = sampling.map(|it| it.shard = output.shard.map(Shard::parts)).is_some();
    let owned = |&index: &usize| shares_runs || output.shard.is_none_or(|shard| shard.owns(index));
    let indices: Vec<usize> = (0..batch.tasks.len()).filter(owned).collect();
    if let Some(path) = &output.plot {
        require_plottable(path, batch.is_sweep())?;
    }
    output.export_results.iter().try_for_each(ExportResults::admit)?;
    flags.method.why.admit_files(batch.tasks.len())?;
    let saved = output.output.as_deref().map(Saved::open).transpose()?;
    let workers = Workers::new(batch, &request, &session.resources, saved.as_ref(), None);
    let mut printer = Printer::new(batch, &indices, output, request.sampling.is_some());

    let (sender, results) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(|| workers.run(&indices, sender));
        let mut reused = 0;
        let overrun = loop {
            let mut finished = match session.wait(&results, &printer.progress()) {
                Ok(Some(finished)) => finished,
                Ok(None) => break None,
                Err(limit) => break Some(limit),
            };
            finished.reply = flags.method.why.save(finished.reply);
            reused += saved.iter().filter(|saved| saved.has(&finished.reply.record)).count();
            let kept = saved.iter().try_for_each(|saved| saved.keep(&mut finished.reply.record));
            if let Err(failure) = kept.and_then(|()| printer.accept(finished)) {
                abandon(Err(failure));
            }
        };
        let ended = printer.finish(overrun.or(session.resources.spent())).and_then(|(exit, records)| {
            output.export_results.iter().try_for_each(|export| export.write(&records))?;
            let has_values = records.iter().any(|record| record.status == Status::Ok);
            if let Some(path) = output.plot.as_ref().filter(|_| has_values || exit == Exit::Success) {
                write_text(path, &report::plot(&records)?)?;
            }
            Ok(exit)
        });
        if let Some(path) = output.output.as_ref().filter(|_| reused > 0) {
            print_error(format_args!(
                "note: {reused} of {} results were already in `{}`",
                indices.len(),
                path.display()
            ));
        }
        if overrun.is_some() { abandon(ended) } else { ended }
    })
}

/// Refuses before the work what would fail after it.
fn require_plottable(path: &Path, is_sweep: bool) -> Result<(), Failure> {
    require_folder(path)?;
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        Err(Failure::input(format!("plots are SVG files; name `{}` so", path.display())))
    } else if !is_sweep {
        Err(Failure::input("a plot needs a range of values, as in `--const T=10:5:50`"))
    } else {
        Ok(())
    }
}
