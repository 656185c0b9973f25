//! `cargo xtask reproduce`: the paper's tables, computed by the general engine.

mod checks;
mod measure;
mod output;
mod row;
mod scenarios;
mod tables;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use ptacheck::{Options, Resources, Selection};

use crate::process::WORKSPACE;
use measure::{Measurement, measure};
use output::{Chapter, Entry};
use row::{Question, Row, Tier};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Also run the rows that take minutes and up to 12 GB each
    #[arg(long)]
    full: bool,
    /// Also run the rows that are not expected to finish, for the bounds that ten minutes give
    #[arg(long)]
    push_on: bool,
    /// Also have Storm check exported three-station models
    #[arg(long)]
    storm: bool,
    /// Run only the rows whose name or table's title contains this; long ones then need no --full
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// The time for each row [default: 120; 1200 for a long row, 600 to push on]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<u32>,
    /// The memory to stay within [default: most of what is available]
    #[arg(long, value_name = "GB")]
    gigabytes: Option<u16>,
    /// Automatic reductions to use
    #[arg(long, value_name = "auto|none|NAME,...", default_value = "auto")]
    reduce: Selection,
    /// mdps/wlan/wlan6.nm of the PRISM benchmark suite, for the original model of Table 1
    #[arg(long, value_name = "FILE")]
    original: Option<PathBuf>,
    /// Scenarios of `wlan study` with their `expected.jsonl` [default: ../shared/dcf, if it is there]
    #[arg(long, value_name = "FOLDER")]
    scenarios: Option<PathBuf>,
    /// The folder for reproduce.md, reproduce.json and reproduce.html
    #[arg(short, long, value_name = "FOLDER", default_value = "target/reproduce")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    std::fs::create_dir_all(&args.output)
        .with_context(|| format!("cannot make {}", args.output.display()))?;
    let (mut chapters, mut known) = (Vec::new(), Vec::new());
    for section in tables::sections() {
        let rows = section.rows.iter().filter(|row| args.selects(&format!("{} {row}", section.title)));
        let entries = rows.map(|row| args.entry(row, &mut known)).collect::<anyhow::Result<Vec<Entry>>>()?;
        if !entries.is_empty() {
            args.publish(&mut chapters, Chapter::of_entries(section.title, section.text, entries)?)?;
        }
    }
    if args.selects(checks::EQUIVALENCE) {
        args.publish(&mut chapters, checks::equivalence()?)?;
    }
    if args.storm && args.selects(checks::STORM) {
        args.publish(&mut chapters, checks::storm()?)?;
    }
    let usual = || Some(Path::new(WORKSPACE).join("../shared/dcf")).filter(|folder| folder.is_dir());
    if let Some(folder) = args.scenarios.clone().or_else(usual)
        && let Some(chapter) =
            scenarios::chapter(&folder, |name| args.selects(name), args.timeout.unwrap_or(120))?
    {
        args.publish(&mut chapters, chapter)?;
    }
    ensure!(!chapters.is_empty(), "no row matches {:?}", args.only);
    let stopped = known.iter().filter(|(_, measurement)| measurement.stopped.is_some()).count();
    let folder = args.output.display();
    println!("{stopped} runs were stopped by a limit; results are in {folder}");
    let missed: Vec<String> = chapters.into_iter().flat_map(|chapter| chapter.missed).collect();
    ensure!(missed.is_empty(), "reference values were missed: {}", missed.join("; "));
    Ok(())
}

impl Args {
    fn selects(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|text| name.contains(text))
    }

    /// The option without which a row is not run.
    fn lacks(&self, row: &Row) -> Option<&'static str> {
        match row.tier {
            _ if row.question == Question::Original && self.original.is_none() => Some("--original"),
            Tier::Long if !self.full && self.only.is_empty() => Some("--full"),
            Tier::Frontier if !self.push_on => Some("--push-on"),
            _ => None,
        }
    }

    /// Rows that ask the same question share one of the `known` measurements.
    fn entry(&self, row: &Row, known: &mut Vec<(Question, Measurement)>) -> anyhow::Result<Entry> {
        if let Some(option) = self.lacks(row) {
            return Ok(Entry::not_run(row, option));
        }
        if let Some((_, measurement)) = known.iter().find(|(question, _)| *question == row.question) {
            return Ok(Entry::new(row, measurement));
        }
        if row.tier != Tier::Quick {
            eprintln!("running {row}");
        }
        let mut options = Options::default();
        (options.reduce, options.precision) = (self.reduce.clone(), 1e-10);
        let time = self.timeout.map_or(row.tier.time_limit(), |seconds| Duration::from_secs(seconds.into()));
        let limited = |gigabytes| Resources::default().with_memory(usize::from(gigabytes) << 30);
        let resources = self.gigabytes.map_or_else(Resources::available, limited).with_timeout(time);
        let measurement = measure(&row.question, self.original.as_deref(), &options, &resources)
            .with_context(|| format!("in the row `{row}`"))?;
        let entry = Entry::new(row, &measurement);
        known.push((row.question.clone(), measurement));
        Ok(entry)
    }

    /// Prints a finished table and rewrites the files, so that an interrupted run leaves what it found.
    fn publish(&self, chapters: &mut Vec<Chapter>, chapter: Chapter) -> anyhow::Result<()> {
        println!("{}", chapter.markdown());
        chapters.push(chapter);
        let write = |name: &str, text: String| {
            let (draft, path) = (self.output.join(format!("{name}.new")), self.output.join(name));
            let written = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, &path));
            written.with_context(|| format!("cannot write {}", path.display()))
        };
        write("reproduce.md", output::markdown(chapters))?;
        write("reproduce.json", output::json(chapters))?;
        write("reproduce.html", output::page(chapters)?)
    }
}
