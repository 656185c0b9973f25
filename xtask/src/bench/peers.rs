//! Cases with known answers, beside Storm and an earlier release.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use ptacheck::Record;
use ptacheck::numbers::{show_count, show_number, show_seconds};

use super::table::{Row, Table};
use super::{Bench, label};
use crate::cases::Case;
use crate::judge::{Demand, judge, record_of};
use crate::process::{self, Finished};
use crate::storm::{self, Engine};

/// How far apart two values may be, relatively. Both tools aim at 1e-6.
const STORM_TOLERANCE: f64 = 1e-5;

const OURS: [&str; 4] = ["Entry", "States", "Seconds", "MB"];
const STORM: [&str; 5] = ["Storm's engine", "Storm's seconds", "Storm's MB", "Times faster", "Times smaller"];
const BASELINE: [&str; 2] = ["Baseline's seconds", "Times faster than it"];

impl Bench<'_> {
    pub(super) fn beside_peers(&self, cases: &[Case]) -> Result<()> {
        let with_storm = !self.args.no_storm;
        if with_storm {
            let start_up =
                || storm::python("import stormpy; print(stormpy.__version__)", &[], self.args.timeout);
            // The first start fills the file cache.
            let Finished { stdout, seconds, megabytes, .. } = start_up().and_then(|_| start_up())?;
            println!(
                "Storm's figures include {seconds:.2} s and {megabytes:.0} MB for loading stormpy {}.",
                stdout.trim()
            );
        }
        let mut storm_runs: Vec<Option<Result<_, String>>> = cases.iter().map(|_| None).collect();
        let mut faults = 0;
        for reduce in &self.args.reduce {
            println!("\n`--reduce {reduce}`\n");
            let storm = STORM.into_iter().filter(|_| with_storm);
            let baseline = BASELINE.into_iter().filter(|_| self.baseline.is_some());
            let mut table = Table::begin(OURS.into_iter().chain(storm).chain(baseline));
            for (case, storm_run) in cases.iter().zip(&mut storm_runs) {
                let mut row = Row::default();
                match self.check(self.program, case, reduce) {
                    Ok((run, record)) => {
                        row.text("States", show_count(record.states))
                            .text("Seconds", show_seconds(run.seconds))
                            .text("MB", format!("{:.0}", run.megabytes));
                        if with_storm && case.kind != "pta" {
                            add_storm(
                                &mut row,
                                &run,
                                storm_run.get_or_insert_with(|| self.best_of_storm(case, &record)),
                            );
                        }
                        self.add_baseline(&mut row, &run, case, reduce);
                    }
                    Err(fault) => {
                        row.text("States", format!("failed: {fault:#}"));
                        faults += 1;
                    }
                }
                table.add(row.text("Entry", label(case)));
            }
            table.end();
        }
        ensure!(faults == 0, "{faults} runs gave no right answer");
        Ok(())
    }

    fn check(&self, program: &Path, case: &Case, reduce: &str) -> Result<(Finished, Record)> {
        let measure = || {
            let mut command = Command::new(program);
            let run = process::run(case.check(&mut command).args(["--reduce", reduce]).args(self.limits()))?;
            let record = record_of(&run)?;
            judge(case, &record, Demand { precision: 1e-6, exact: false })?;
            Ok((run, record))
        };
        self.median(measure, |(run, _)| run.seconds)
    }

    fn add_baseline(&self, row: &mut Row, ours: &Finished, case: &Case, reduce: &str) {
        match self.baseline.map(|program| self.check(program, case, reduce)) {
            None => row,
            Some(Err(_)) => row.text(BASELINE[0], "no answer"),
            Some(Ok((run, _))) => row
                .text(BASELINE[0], show_seconds(run.seconds))
                .ratio(BASELINE[1], run.seconds / ours.seconds),
        };
    }

    /// The fastest run that agrees with our value, or why there is none.
    fn best_of_storm(&self, case: &Case, ours: &Record) -> Result<(Engine, Finished), String> {
        let mut engines = self.args.storm.clone();
        // The likely winner sets a short time limit for the rest.
        engines.sort_by_key(|engine| case.storm_engine.as_deref() != Some(engine.name_in_qcomp()));
        if self.args.storm_as_in_qcomp {
            let named = |engine: &&Engine| case.storm_engine.as_deref() == Some(engine.name_in_qcomp());
            engines = Engine::value_variants().iter().find(named).map_or(engines, |&engine| vec![engine]);
        }
        let mut best: Result<(Engine, Finished), String> = Err("no answer".into());
        for engine in engines {
            let to_beat = best.as_ref().map_or(f64::from(self.args.timeout), |(_, run)| run.seconds);
            let check = || {
                storm::check_with(engine, &case.model, &case.constants, &case.property, to_beat.ceil() as u32)
            };
            match self.median(check, |it| it.process.seconds) {
                Ok(peer) if !agrees(ours, peer.value) => {
                    best = best.map_err(|_| format!("{engine} says {}", show_number(peer.value)));
                }
                Ok(peer) if peer.process.seconds < to_beat => best = Ok((engine, peer.process)),
                _ => {}
            }
        }
        best
    }
}

fn add_storm(row: &mut Row, ours: &Finished, storm: &Result<(Engine, Finished), String>) {
    match storm {
        Err(reason) => row.text(STORM[0], format!("not counted: {reason}")),
        Ok((engine, run)) => row
            .text(STORM[0], engine)
            .text(STORM[1], show_seconds(run.seconds))
            .text(STORM[2], format!("{:.0}", run.megabytes))
            .ratio(STORM[3], run.seconds / ours.seconds)
            .ratio(STORM[4], run.megabytes / ours.megabytes),
    };
}

fn agrees(record: &Record, theirs: f64) -> bool {
    let ours = record.number().or(record.value.as_bool().map(f64::from));
    ours.is_some_and(|ours| ours == theirs || (1.0 - theirs / ours).abs() <= STORM_TOLERANCE)
}
