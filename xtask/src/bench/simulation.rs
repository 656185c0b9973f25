//! Steps a second of `check --simulate`, beside PRISM's `-sim`.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::process;

/// The model in the corpus, its constants, a property, and the runs that PRISM makes. We make ten times as many.
const ENTRIES: [(&str, &str, &str, u64); 5] = [
    ("dtmcs/brp/brp.pm", "N=64,MAX=5", "P=? [ F s=5 | srep=3 ]", 10_000),
    ("ctmcs/cluster/cluster.sm", "N=64", "P=? [ F<=1000 !\"minimum\" ]", 2_000),
    ("dtmcs/egl/egl.pm", "N=20,L=8", "P=? [ F !\"knowA\" & \"knowB\" ]", 3_000),
    ("dtmcs/nand/nand.pm", "N=40,K=2", "P=? [ F s=4 & z/N<0.1 ]", 10_000),
    ("ctmcs/polling/poll14.sm", "", "P=? [ F[2,3] s=1 & a=1 ]", 3_000),
];

pub fn run(corpus: &Path, ptacheck: &Path, prism: &Path, threads: Option<&str>) -> Result<()> {
    println!(
        "| Model | Steps of a run | Million steps a second | PRISM's | Times faster |\n|---|--:|--:|--:|--:|"
    );
    for (model, constants, property, runs) in ENTRIES {
        let file = corpus.join("prism-benchmarks").join(model);
        let mut ours = Command::new(ptacheck);
        ours.arg("check").arg(&file).args([
            "--const",
            constants,
            "-p",
            property,
            "--simulate",
            "--json",
            "--runs",
            &(10 * runs).to_string(),
        ]);
        ours.args(threads.map(|threads| format!("--threads={threads}")));
        let record: Value = serde_json::from_str(&process::run(&mut ours)?.stdout)?;
        let [steps, seconds, value] =
            [&record["simulation"]["steps"], &record["seconds"], &record["value"]].map(Value::as_f64);
        let (steps, seconds) = steps.zip(seconds).with_context(|| format!("no estimate: {record}"))?;

        let mut theirs = Command::new(prism);
        theirs.arg(&file).args([
            "-pf",
            property,
            "-sim",
            "-simsamples",
            &runs.to_string(),
            "-simpathlen",
            "100000",
        ]);
        let output = process::run(
            theirs.args((!constants.is_empty()).then_some(["-const", constants]).into_iter().flatten()),
        )?
        .stdout;
        let after = |words: &str| {
            let number = output
                .split_once(words)
                .and_then(|(_, rest)| rest.split([' ', ',', '\n']).next()?.parse::<f64>().ok());
            number.with_context(|| format!("PRISM printed no `{words}`:\n{output}"))
        };
        // Its own clock leaves out the start of Java.
        let (length, time, result) =
            (after("Path length statistics: average ")?, after(" iterations in ")?, after("Result: ")?);
        ensure!(
            value.is_some_and(|it| (it - result).abs() < 3.0 / (runs as f64).sqrt()),
            "{model}: {value:?}, but PRISM has {result}"
        );
        let (rate, their_rate) = (steps / seconds / 1e6, length * runs as f64 / time / 1e6);
        let name = file.file_stem().unwrap_or_default().display();
        println!(
            "| {name} | {:.0} | {rate:.1} | {their_rate:.2} | {:.0} |",
            steps / (10 * runs) as f64,
            rate / their_rate
        );
    }
    Ok(())
}
