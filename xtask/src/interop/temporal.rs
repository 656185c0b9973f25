//! Random path formulas on random models, in PRISM and in Storm.

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::answer::TOLERANCE;
use super::ours::{properties_of, words};
use super::prism::{EXPLICIT, Prism};
use super::{Job, storm};

const FORMULAS_PER_MODEL: usize = 12;
const STATES: usize = 8;

pub fn run(job: &mut Job, prism: &Prism) -> Result<()> {
    for seed in (job.args.seed..).take(job.args.models as usize) {
        let id = format!("temporal-{seed}");
        if job.wants(&id) {
            compare(job, prism, &id, &mut Rng::with_seed(seed))?;
        }
    }
    Ok(())
}

fn compare(job: &mut Job, prism: &Prism, id: &str, rng: &mut Rng) -> Result<()> {
    let (folder, kind) = (job.folder_for(id)?, ["mdp", "mdp", "dtmc", "ctmc"][rng.usize(..4)]);
    let (text, properties) =
        (model(rng, kind), Vec::from_iter((0..FORMULAS_PER_MODEL).map(|_| property(rng, kind))));
    let write = |name: &str, properties: &[String]| {
        let file = folder.join(name);
        std::fs::write(&file, &text)?;
        std::fs::write(properties_of(&file), properties.join(";\n") + ";\n").map(|()| file)
    };
    let file = write("model.prism", &properties)?;
    let ours = job.answers(&[words(["check"]), words([&file, &properties_of(&file)])].concat())?;
    ensure!(ours.len() == properties.len(), "{id}: {} results", ours.len());
    let of_prism = prism.check(&file, &properties_of(&file), ours.len(), EXPLICIT)?;
    // Storm takes one property with each file, and has neither quantifiers nor rewards of path formulas.
    let probabilities = Vec::from_iter((0..ours.len()).filter(|&index| properties[index].starts_with('P')));
    let files =
        probabilities.iter().map(|&index| write(&format!("model-{index}.prism"), &properties[index..=index]));
    let files = files.collect::<Result<Vec<_>, _>>()?;
    let of_storm = storm::check(&Vec::from_iter(files.iter().map(|it| it.as_path())), job.args.timeout)?;
    let answers = of_prism.iter().enumerate().map(|(index, it)| ("PRISM", index, it));
    for (peer, index, found) in
        answers.chain(probabilities.iter().zip(&of_storm).map(|(&index, it)| ("Storm", index, it)))
    {
        let (property, expected) = &ours[index];
        job.note(&format!("{id} `{property}` in {peer}"), expected.judge(found, TOLERANCE));
    }
    Ok(())
}

/// Most steps lead forward, so that there are several end components.
fn model(rng: &mut Rng, kind: &str) -> String {
    let mut text = format!("{kind}\nmodule m\n  s : [0..{}];\n", STATES - 1);
    for state in 0..STATES {
        for _ in 0..if kind == "mdp" { rng.usize(1..=2) } else { 1 } {
            let least = if state >= STATES / 2 { state & !1 } else { state };
            let end = if state >= STATES / 2 && rng.u8(..4) > 0 { least + 2 } else { STATES };
            let [rare, usual] =
                [(); 2].map(|()| if rng.u8(..16) == 0 { rng.usize(..STATES) } else { rng.usize(least..end) });
            text += &format!("  [] s={state} -> 0.25:(s'={rare}) + 0.75:(s'={usual});\n");
        }
    }
    text += "endmodule\nrewards \"cost\" true : s+1; endrewards\n";
    for label in ["a", "b", "c"] {
        let states = Vec::from_iter((0..STATES).filter(|_| rng.bool()).map(|state| format!("s={state}")));
        text += &format!(
            "label \"{label}\" = {};\n",
            if states.is_empty() { "s=0".into() } else { states.join(" | ") }
        );
    }
    text
}

fn property(rng: &mut Rng, kind: &str) -> String {
    const ALL: [&str; 10] = ["F _", "G _", "X _", "G F _", "F G _", "_ U _", "_ & _", "_ | _", "!_", "_ & _"];
    const CO_SAFE: [&str; 6] = ["F _", "F _", "X _", "_ U _", "_ & _", "_ | _"];
    let optimum = if kind == "mdp" { ["min", "max"][rng.usize(..2)] } else { "" };
    match rng.u8(..6) {
        0 => format!("{} [ {} ]", ["A", "E"][rng.usize(..2)], formula(rng, &ALL, 3)),
        1 => format!("R{optimum}=? [ F {} ]", formula(rng, &CO_SAFE, 2)),
        _ => format!("P{optimum}=? [ {} ]", formula(rng, &ALL, 3)),
    }
}

fn formula(rng: &mut Rng, forms: &[&str], depth: u8) -> String {
    if depth == 0 || (depth < 3 && rng.u8(..5) == 0) {
        return format!("({}\"{}\")", ["", "!"][rng.usize(..2)], ["a", "b", "c"][rng.usize(..3)]);
    }
    let mut parts = forms[rng.usize(..forms.len())].split('_');
    let first = parts.next().unwrap_or_default().to_owned();
    format!("({})", parts.fold(first, |text, part| text + &formula(rng, forms, depth - 1) + part))
}
