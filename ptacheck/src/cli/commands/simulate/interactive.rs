//! The dialogue of `simulate --interactive`.

use std::io::{BufRead, IsTerminal, Write};

use mdp_solver::Unlimited;

use super::{End, advance};
use crate::cli::{Exit, print_failure, print_line};
use crate::record::json::assignments;
use crate::report::printable;
use crate::why::event_lines;
use crate::{EnabledStep, Expr, Failure, Simulator};

const HELP: &str = "\
N, N.M     take step N, with a random outcome or with its Mth
Enter      take a random step
run [N]    take N random steps, or as many as --steps and --until allow
wait T     let up to T units of time pass
back [N]   take back the last step, or N of them
why WHAT   say why commands are disabled: by line, action or module; or why `time` cannot pass
state      show the state and the enabled steps again
history    show the run so far
quit       leave, as does Ctrl-D";
/// Of the outcomes of a step, so many are listed.
const MAX_OUTCOMES: usize = 8;

pub(super) fn run(
    mut simulator: Simulator,
    seed: u64,
    steps: u64,
    until: Option<&Expr>,
) -> Result<Exit, Failure> {
    print_line(format_args!("seed {seed}; type `help` for the commands"))?;
    let (mut input, mut answer) = (std::io::stdin().lock(), show(&simulator));
    loop {
        match answer {
            Ok(text) => print_line(text)?,
            Err(failure) => print_failure(&failure),
        }
        if input.is_terminal() {
            let _ = write!(std::io::stdout(), "> ").and_then(|()| std::io::stdout().flush());
        }
        let mut line = Vec::new();
        let is_over = input.read_until(b'\n', &mut line).map_err(Failure::input)? == 0;
        let line = String::from_utf8_lossy(&line);
        let words = Vec::from_iter(line.split_whitespace());
        if is_over || matches!(words[..], ["quit" | "q" | "exit"]) {
            return Ok(Exit::Success);
        }
        answer = obey(&mut simulator, &words, steps, until);
    }
}

fn obey(
    simulator: &mut Simulator,
    words: &[&str],
    steps: u64,
    until: Option<&Expr>,
) -> Result<String, Failure> {
    let unknown = || {
        Failure::input(format!(
            "cannot follow `{}`; type `help` for the commands",
            printable(&words.join(" "))
        ))
    };
    let count = |word: &str| word.parse::<u64>().map_err(|_| unknown());
    let position =
        |word: &str| word.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).ok_or_else(unknown);
    let mut remark = None;
    match *words {
        ["help" | "h" | "?"] => return Ok(HELP.into()),
        ["history"] => return Ok(event_lines(&simulator.run(), usize::MAX).join("\n")),
        ["why", wanted] | ["why", "line", wanted] => {
            return Ok(simulator.why(wanted.trim_matches(['[', ']']))?.join("\n"));
        }
        ["state"] => {}
        [] => {
            remark = Some(advance(simulator, 1, None, &Unlimited)?)
                .filter(|&end| end != End::Steps)
                .map(End::sentence)
        }
        ["run" | "r", ref rest @ ..] if rest.len() <= 1 => {
            let steps = rest.first().map_or(Ok(steps), |it| count(it))?.min(1_000_000);
            remark = Some(advance(simulator, steps, until, &Unlimited)?)
                .filter(|&end| end != End::Steps)
                .map(End::sentence);
        }
        ["wait" | "w", time] => {
            remark = (simulator.wait(count(time)?)? < count(time)?)
                .then_some("no more time can pass; try `why time`")
        }
        ["back" | "b", ref rest @ ..] if rest.len() <= 1 => {
            let steps = rest.first().map_or(Ok(1), |it| count(it))?;
            remark = (!(0..steps).all(|_| simulator.back())).then_some("this is the start");
        }
        [choice] => match choice.split_once('.') {
            Some((step, outcome)) => simulator.take(position(step)?, Some(position(outcome)?))?,
            None => simulator.take(position(choice)?, None)?,
        },
        _ => return Err(unknown()),
    }
    Ok(remark.map(|it| format!("{it}\n")).unwrap_or_default() + &show(simulator)?)
}

fn show(simulator: &Simulator) -> Result<String, Failure> {
    let (run, enabled) = (simulator.run(), simulator.enabled()?);
    let mut lines = vec![format!(
        "{} {}: {}",
        if run.untimed { "step" } else { "time" },
        run.duration,
        assignments(&simulator.state())
    )];
    lines.extend(enabled.is_empty().then(|| "  no step is enabled".into()));
    for (number, step) in (1..).zip(&enabled) {
        describe(simulator, number, step, &mut lines);
    }
    Ok(Vec::from_iter(lines.iter().map(|line| printable(line))).join("\n"))
}

fn describe(simulator: &Simulator, number: usize, step: &EnabledStep, lines: &mut Vec<String>) {
    if let Some(time) = step.wait {
        return lines.push(format!("  {number}  wait {time}"));
    }
    for (position, edge) in step.edges.iter().enumerate() {
        let text = edge.line.and_then(|line| simulator.source().text().lines().nth(line - 1)).map(str::trim);
        let place = match edge.line.zip(text) {
            Some((line, text)) => format!("line {line}: {text}"),
            None => format!(
                "edge {}{}",
                edge.edge,
                step.action.as_ref().map(|it| format!(": [{it}]")).unwrap_or_default()
            ),
        };
        let head = if position == 0 { number.to_string() } else { " ".repeat(number.to_string().len()) };
        lines.push(format!("  {head}  {}, {place}", edge.automaton));
    }
    for (outcome, (probability, changes)) in (1..).zip(step.outcomes.iter().take(MAX_OUTCOMES)) {
        let effect = if changes.is_empty() { "no variable changes".into() } else { assignments(changes) };
        lines.push(format!("       {number}.{outcome}  {probability}: {effect}"));
    }
    lines.extend(
        (step.outcomes.len() > MAX_OUTCOMES)
            .then(|| format!("       ... up to {number}.{}", step.outcomes.len())),
    );
}
