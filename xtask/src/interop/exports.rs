//! One property through every kind of export, and each export through the tools that read it.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;

use super::answer::{Answer, Verdict};
use super::ours::properties_of;
use super::prism::{DEFAULT, EXPLICIT, Engines, Prism};
use super::{Job, storm};

/// The tools that are asked.
#[derive(Clone, Copy)]
pub struct Peers<'a> {
    pub prism: Option<&'a Prism>,
    pub storm: bool,
}

/// A model with one property, whose answer is known.
pub struct Question {
    pub id: String,
    /// The command that exports it, without the file.
    pub export: Vec<OsString>,
    /// The engines of PRISM that get it as a pta; none if it is no pta.
    pub pta_engines: Engines,
    pub expected: Answer,
    pub tolerance: f64,
}

/// Parts of the messages with which `export` says that a format cannot hold the question.
const INEXPRESSIBLE: [&str; 4] = [
    "needs one plain probability or expectation",
    "the format has no such bound",
    "is strict",
    "the state space of a ctmc",
];

/// PRISM's symbolic engines take minutes to import a state space of many more bytes.
const MAX_SYMBOLIC_IMPORT: u64 = 100_000;

/// A file, the options that make it, the engines of PRISM that read it, and whether Storm does.
type Export = (&'static str, &'static [&'static str], Engines, bool);

const EXPORTS: [Export; 9] = [
    ("model.prism", &["--integer-time"], &[DEFAULT, EXPLICIT], true),
    ("model.jani", &["--integer-time"], &[], true),
    ("rewritten.prism", &["--integer-time", "--reduce", "auto"], &[DEFAULT], true),
    ("plain.drn", &["--reduce", "none"], &[], true),
    ("plain.umb", &["--integer-time", "--reduce", "none"], &[EXPLICIT], true),
    ("plain.tra", &["--integer-time", "--reduce", "none"], &[EXPLICIT], false),
    ("reduced.drn", &[], &[], true),
    ("reduced.umb", &[], &[DEFAULT], true),
    ("reduced.tra", &[], &[DEFAULT], false),
];

pub fn compare(job: &mut Job, question: &Question, peers: Peers) -> Result<()> {
    let (folder, mut for_storm) = (job.folder_for(&question.id)?, Vec::new());
    let as_pta: Export = ("pta.prism", &[], question.pta_engines, false);
    for (name, options, engines, storm_reads) in [as_pta].into_iter().chain(EXPORTS) {
        let (file, what) = (folder.join(name), format!("{} as {name}", question.id));
        let prism = peers.prism.filter(|_| !engines.is_empty());
        if prism.is_none() && !(peers.storm && storm_reads) {
            continue;
        }
        if let Err(fault) = job.export(&question.export, options, &file) {
            let is_known = INEXPRESSIBLE.iter().any(|words| fault.to_string().contains(words));
            let reason = fault.to_string().lines().next().unwrap_or_default().into();
            job.note(&what, if is_known { Ok(Verdict::Skipped(reason)) } else { Err(fault) });
            continue;
        }
        for (prism, engine) in
            prism.into_iter().flat_map(|prism| engines.iter().map(move |engine| (prism, engine)))
        {
            let verdict = question.in_prism(prism, &file, engine);
            job.note(format!("{what} in PRISM {}", engine.join(" ")).trim_end(), verdict);
        }
        for_storm.extend((peers.storm && storm_reads).then_some((file, what)));
    }
    if for_storm.is_empty() {
        return Ok(());
    }
    let files: Vec<&Path> = for_storm.iter().map(|(file, _)| file.as_path()).collect();
    match storm::check(&files, job.args.timeout) {
        Ok(answers) => for_storm.iter().zip(answers).for_each(|((_, what), answer)| {
            job.note(&format!("{what} in Storm"), question.expected.judge(&answer, question.tolerance));
        }),
        Err(fault) => job.note(&format!("{} in Storm", question.id), Err(fault)),
    }
    Ok(())
}

impl Question {
    fn in_prism(&self, prism: &Prism, file: &Path, engine: &[&str]) -> Result<Verdict> {
        let properties = properties_of(file);
        if std::fs::read_to_string(&properties)?.contains("{\"duration\"}<=") {
            return Ok(Verdict::Skipped("PRISM has no bounds on rewards".into()));
        }
        let is_large_state_space =
            file.extension().is_some_and(|it| it != "prism") && file.metadata()?.len() > MAX_SYMBOLIC_IMPORT;
        let engine = if is_large_state_space { EXPLICIT } else { engine };
        self.expected.judge(&prism.check(file, &properties, 1, engine)?[0], self.tolerance)
    }
}
