//! `ptacheck report`: saved results as a table, a plot or a page.

use std::path::PathBuf;

use crate::cli::{Exit, Failure, write_text};
use crate::record::read_results;
use crate::report::{Page, csv, merge, plot};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ptacheck report results.jsonl -o results.html
  ptacheck report shard-*.jsonl -o table.csv")]
pub struct Args {
    /// Files written by --output or --json; of two results for one question, the later counts
    #[arg(value_name = "RESULTS.jsonl", required = true)]
    results: Vec<PathBuf>,
    /// The file to write: .html, .svg or .csv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The heading of a page
    #[arg(long, default_value = "Model checking results")]
    title: String,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let files = args.results.iter().map(read_results).collect::<Result<Vec<_>, _>>()?;
    let records = merge(files.into_iter().flatten());
    if records.is_empty() {
        return Err(Failure::input("the files hold no results"));
    }
    let extension = args.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let text = match extension.as_str() {
        "csv" => csv(&records)?,
        "svg" => plot(&records)?,
        "html" | "htm" => {
            let mut page = Page::new(&args.title);
            page.note(match records.iter().any(|record| record.confidence.is_some()) {
                true => "A value with a confidence is an estimate from simulation. Any other accuracy is guaranteed, rounding included.",
                false => "Each accuracy is guaranteed, rounding included.",
            });
            page.results(&records)?;
            page.finish()
        }
        _ => {
            return Err(Failure::input(format!(
                "`{}` must end in .html, .svg or .csv",
                args.output.display()
            )));
        }
    };
    write_text(&args.output, &text)?;
    Ok(Exit::Success)
}
