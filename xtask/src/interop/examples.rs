//! The examples, the 802.11 models, and small models that are hard to write: as they are, and in every export.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::answer::{Answer, TOLERANCE, Verdict};
use super::exports::{self, Peers, Question};
use super::ours::{properties_of, words};
use super::prism::{DEFAULT, DIGITAL_CLOCKS, EXPLICIT, Engines, FOR_PTA, Prism, declares};
use super::{Job, storm};

/// The values of the examples' open constants.
const CONSTANTS: [(&str, &str); 5] = [
    ("backoff", "K=2"),
    ("link", "TRIES=2"),
    ("link-short", "TRIES=2"),
    ("repair", "T=10"),
    ("retry", "T=12"),
];

/// For examples that have no file of properties.
const DEFAULT_PROPERTY: &str = "Pmax=? [ F \"lost\" ]";

/// Files in `models/`, with properties.
const HARD_TO_WRITE: [(&str, &[&str]); 7] = [
    ("array.jani", &["P=? [ F q_2=1 & q_0=2 ]"]),
    ("idleclock.prism", &["Pmin=? [ F<=2 s=1 ]"]),
    ("keyword.prism", &["P=? [ F \"F\" ]"]),
    (
        "negative.prism",
        &[
            "P=? [ F \"low\" ]",
            "P=? [ x<1 W \"low\" ]",
            "P=? [ x=1 R<=3 x>-2 ]",
            "P=? [ G<=2 x<2 ]",
            "P=? [ X x=1 ]",
        ],
    ),
    ("shared.prism", &["Pmin=? [ g<2 U<=2 g=1 ]", "Pmax=? [ G<=3 s=0 ]", "Tmax=? [ F s=1 ]"]),
    ("steps.prism", &["R=? [ F \"end\" ]", "R=? [ C<=2 ]", "P=? [ F s=0 ]", "P=? [ s>3 U s>3 ]"]),
    ("unreachable.prism", &["Rmin=? [ F left=0 ]", "P>=0.4 [ x<3 W left=0 ]"]),
];

/// Questions about 802.11, small enough for every export. The last has millions of zones in PRISM's default engine.
const WLAN: [(&str, Engines); 4] = [
    ("backoff --stations 2 --bound 2 --window 4 --scale 50", FOR_PTA),
    ("backoff --stations 2 --bound 2 --window 4 --scale 50 --model abs --lengths 258", FOR_PTA),
    ("deadline --stations 2 --deadline 1000 --window 2 --scale 50", FOR_PTA),
    ("deadline --stations 2 --deadline 3500 --window 2 --scale 50", &[DIGITAL_CLOCKS]),
];

/// Examples that are exported in full, with an operator's suffix and a goal.
const IN_FULL: [(&str, &str, &str); 2] = [("die", "", "landed"), ("backoff", "max", "over")];

pub fn run(job: &mut Job, prism: &Prism) -> Result<()> {
    let (root, peers) = (Path::new(env!("CARGO_MANIFEST_DIR")), Peers { prism: Some(prism), storm: true });
    let folder = root.join("../examples");
    let mut models: Vec<PathBuf> =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    models.retain(|path| path.extension().is_some_and(|extension| extension == "prism"));
    models.sort();
    for model in &models {
        example(job, prism, model)?;
    }
    for (name, properties) in HARD_TO_WRITE {
        let model = root.join("src/interop/models").join(name);
        for (number, property) in (1..).zip(properties) {
            let input = [words([&model]), words(["-p", property])].concat();
            ask(job, &format!("{name}:{number}"), &input, declares(&model, "pta")?, peers)?;
        }
    }
    for (number, (line, pta_engines)) in (1..).zip(WLAN) {
        let (id, check) = (format!("wlan:{number}"), words(["wlan"].into_iter().chain(line.split(' '))));
        if job.wants(&id) {
            let export = [words(["wlan", "export"]), check[2..].to_vec()].concat();
            let (_, expected) = job.answers(&check)?.remove(0);
            exports::compare(
                job,
                &Question { id, export, pta_engines, expected, tolerance: TOLERANCE },
                peers,
            )?;
        }
    }
    IN_FULL.iter().try_for_each(|(name, optimum, goal)| {
        in_full(job, prism, &folder.join(format!("{name}.prism")), optimum, goal)
    })
}

fn name_and_constants(model: &Path) -> Result<(&str, &'static str)> {
    let name = model.file_stem().and_then(|name| name.to_str()).context("an example has no name")?;
    Ok((name, CONSTANTS.iter().find(|(known, _)| *known == name).map_or("", |(_, constants)| constants)))
}

/// Compares the exports of a model and one property with what `check` says.
fn ask(job: &mut Job, id: &str, input: &[OsString], has_clocks: bool, peers: Peers) -> Result<()> {
    if !job.wants(id) {
        return Ok(());
    }
    let [check, export] = ["check", "export"].map(|command| [&words([command]), input].concat());
    let (property, expected) = job.answers(&check)?.remove(0);
    let pta_engines = if has_clocks { FOR_PTA } else { &[] };
    // stormpy leaves a filter to its caller.
    let peers = Peers { storm: !property.starts_with("filter"), ..peers };
    exports::compare(
        job,
        &Question { id: id.into(), export, pta_engines, expected, tolerance: TOLERANCE },
        peers,
    )
}

fn example(job: &mut Job, prism: &Prism, model: &Path) -> Result<()> {
    let (name, constants) = name_and_constants(model)?;
    let (id, mut properties) = (format!("examples/{name}"), model.with_extension("props"));
    if !job.wants(&id) {
        return Ok(());
    }
    if !properties.exists() {
        properties = job.folder_for(&id)?.join("default.props");
        std::fs::write(&properties, DEFAULT_PROPERTY)?;
    }
    let input = [words([model, &properties]), words(["--const", constants])].concat();
    let ours = job.answers(&[&words(["check"]), &input[..]].concat())?;
    let options = if constants.is_empty() { DEFAULT } else { &["-const", constants] };
    let (theirs, has_clocks) =
        (prism.check(model, &properties, ours.len(), options)?, declares(model, "pta")?);
    for (number, ((property, expected), found)) in (1..).zip(ours.iter().zip(theirs)) {
        let id = format!("{id}:{number}");
        job.note(&format!("{id} in PRISM"), expected.judge(&found, TOLERANCE));
        // Storm checks no pta.
        if !has_clocks && !property.starts_with("filter") {
            let checked = crate::storm::check(model, constants, property, job.args.timeout);
            job.note(
                &format!("{id} in Storm"),
                checked.and_then(|it| expected.judge(&Answer::Value(it.value), TOLERANCE)),
            );
        }
        let selected = [&input[..], &words(["--select", &number.to_string()])].concat();
        ask(job, &id, &selected, has_clocks, Peers { prism: Some(prism), storm: true })?;
    }
    Ok(())
}

/// A full state space must give the expected reward, by name or as the first, and the expected number of steps.
fn in_full(job: &mut Job, prism: &Prism, model: &Path, optimum: &str, goal: &str) -> Result<()> {
    let (name, constants) = name_and_constants(model)?;
    let id = format!("examples/{name} in full");
    if !job.wants(&id) {
        return Ok(());
    }
    let (folder, input) = (job.folder_for(&id)?, [words([model]), words(["--const", constants])].concat());
    let property = |operator: &str| format!("{operator}{optimum}=? [ F \"{goal}\" ]");
    let (reward, duration) = ("R{\"reward\"}", "R{\"duration\"}");
    for (format, engine, ours, theirs) in [
        ("tra", Some(DEFAULT), "R", "R"),
        ("tra", Some(EXPLICIT), "R", "R"),
        ("umb", Some(DEFAULT), "R", "R"),
        ("umb", Some(EXPLICIT), "R", "R"),
        ("umb", Some(DEFAULT), "T", duration),
        ("umb", None, "R", reward),
        ("umb", None, "T", duration),
        ("drn", None, "R", reward),
        ("drn", None, "T", duration),
    ] {
        let file = folder.join(format!("full.{format}"));
        let verdict = || -> Result<Verdict> {
            job.export(&[&words(["export"]), &input[..]].concat(), &[], &file)?;
            std::fs::write(properties_of(&file), property(theirs))?;
            let found = match engine {
                Some(engine) => prism.check(&file, &properties_of(&file), 1, engine)?,
                None => storm::check(&[&file], job.args.timeout)?,
            };
            let check = [&words(["check", "-p", &property(ours)]), &input[..]].concat();
            job.answers(&check)?[0].1.judge(&found[0], TOLERANCE)
        };
        let tool = engine.map_or("Storm".into(), |engine| format!("PRISM {}", engine.join(" ")));
        job.note(&format!("{id}, {theirs} of .{format} in {}", tool.trim_end()), verdict());
    }
    Ok(())
}
