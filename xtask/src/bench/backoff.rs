//! The backoff counters of 802.11 in exact microseconds. Only an earlier release can serve as a peer.

use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use ptacheck::numbers::{show_count, show_seconds};
use ptacheck::{Record, Status};

use super::Bench;
use super::table::{Row, Table};
use crate::judge::record_of;
use crate::process::{self, Finished};

#[derive(Clone, Copy, Debug)]
pub struct Instance {
    stations: u32,
    backoffs: u32,
}

impl FromStr for Instance {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Instance> {
        let (stations, backoffs) = text.split_once(':').context("write STATIONS:BACKOFFS")?;
        Ok(Instance { stations: stations.parse()?, backoffs: backoffs.parse()? })
    }
}

impl Bench<'_> {
    pub(super) fn backoff(&self) -> Result<()> {
        let theirs = ["Baseline's seconds", "Times faster"].into_iter().filter(|_| self.baseline.is_some());
        let mut table = Table::begin(
            ["Stations, backoffs", "Value", "States", "MB", "Seconds"].into_iter().chain(theirs),
        );
        for &instance in &self.args.backoff {
            let (run, record) = self.run_backoff(self.program, instance)?;
            let is_solved = record.status == Status::Ok;
            let mut row = Row::default();
            row.text("Stations, backoffs", format!("{}, {}", instance.stations, instance.backoffs))
                .text("Value", if is_solved { record.shown_value() } else { record.shown_bounds() })
                .text("States", show_count(record.states))
                .text("MB", format!("{:.0}", run.megabytes))
                .text("Seconds", show_seconds(run.seconds));
            if let Some(baseline) = self.baseline {
                let (old_run, old) = self.run_backoff(baseline, instance)?;
                let apart = record
                    .bounds()
                    .zip(old.bounds())
                    .is_some_and(|(new, old)| new.1 < old.0 || old.1 < new.0);
                ensure!(!apart, "{} against the baseline's {}", record.shown_bounds(), old.shown_bounds());
                let seconds = show_seconds(old_run.seconds);
                if old.status != Status::Ok {
                    row.text("Baseline's seconds", format!("unsolved after {seconds}"));
                } else if is_solved {
                    row.text("Baseline's seconds", seconds)
                        .ratio("Times faster", old_run.seconds / run.seconds);
                }
            }
            table.add(&row);
        }
        table.end();
        Ok(())
    }

    fn run_backoff(
        &self,
        program: &Path,
        Instance { stations, backoffs }: Instance,
    ) -> Result<(Finished, Record)> {
        let measure = || {
            let mut command = Command::new(program);
            command.args(["wlan", "backoff", "--json", "--lengths", "258"]).args(self.limits());
            let run = process::run(
                command.args([format!("--stations={stations}"), format!("--bound={backoffs}")]),
            )?;
            record_of(&run).map(|record| (run, record))
        };
        self.median(measure, |(run, _)| run.seconds)
    }
}
