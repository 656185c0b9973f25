//! The explored state space: in full with the model's labels, or reduced for one query.
//!
//! A reduced state space keeps nothing but the value of its query, so it gets only the labels and the reward of
//! that query, and a property in their terms. Where no property would give the same value, it is refused.

use std::io;

use mdp_solver::{Export, ExportError, ExportedDurations, Mdp, StateSet};
use pta_core::{ModelKind, Network, Objective, Optimum, Query, RewardId, Window};
use pta_formats::Diagnostic;
use pta_semantics::{Accuracy, StateSpace};

use super::files::Files;
use super::integer_time::depends_on_divergence;
use super::{Subject, Target, tables, umb};
use crate::cli::{Failure, print_error, show_count};
use crate::explicit::{explore_fully, require_complete, reward_named};
use crate::{Budget, Error, Selection};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Drn,
    Tra,
    Umb,
}

struct Explored {
    space: StateSpace,
    labels: Vec<(String, StateSet)>,
    durations: ExportedDurations,
    /// A file of properties, or nothing.
    properties: String,
}

pub fn export(
    subject: &Subject,
    target: &Target,
    format: Format,
    budget: &dyn Budget,
) -> Result<(), Failure> {
    let kind = match subject.network.kind {
        ModelKind::Dtmc => mdp_solver::ModelKind::Dtmc,
        ModelKind::Mdp | ModelKind::Pta => mdp_solver::ModelKind::Mdp,
        _ => {
            let fault = Diagnostic::unsupported("the state space of a ctmc cannot be written");
            return Err(fault.with_help("write the model, as .prism or .jani").into());
        }
    };
    let Explored { space, labels, durations, properties } = match subject.properties.is_empty() {
        true => in_full(subject, target.reward.as_deref(), budget)?,
        false => reduced(subject, target, format, budget)?,
    };
    let mdp = space.mdp();

    let labels: Vec<_> = labels.iter().map(|(name, states)| (name.as_str(), states)).collect();
    let export = Export::new(mdp, kind, &labels).map_err(Failure::input)?.with_durations(durations);
    let files = Files::new(&target.output, &subject.inputs, budget);
    let files = match format {
        Format::Drn => files.with(|out| export.write_drn(out).map_err(as_io)),
        Format::Umb => files.with(|out| umb::write(mdp, kind, durations, &labels, out)),
        Format::Tra => {
            let files = files
                .with(|out| export.write_tra(out).map_err(as_io))
                .beside("lab", |out| export.write_lab(out).map_err(as_io))
                .beside("sta", |out| tables::write_states(&space, out));
            match kind {
                mdp_solver::ModelKind::Dtmc => {
                    files.beside("srew", |out| tables::write_state_rewards(mdp, out))
                }
                _ => files.beside("trew", |out| export.write_trew(out).map_err(as_io)),
            }
        }
    };
    files.with_properties(properties).write()?;
    let [states, choices] = [mdp.state_count(), mdp.choice_count()].map(show_count);
    print_error(format_args!("{states} states, {choices} choices"));
    Ok(())
}

fn as_io(error: ExportError) -> io::Error {
    match error {
        ExportError::Io(cause) => cause,
        _ => io::Error::other(error),
    }
}

fn in_full(subject: &Subject, reward: Option<&str>, budget: &dyn Budget) -> Result<Explored, Failure> {
    let network = &subject.network;
    let (space, deadlocks) = explore_fully(network, reward_structure(network, reward)?, budget)
        .map_err(|error| subject.failure(error))?;
    let mut labels = vec![("deadlock".to_owned(), deadlocks)];
    for label in &network.labels {
        let mut name = tables::identifier(&label.name);
        while name == "init" || labels.iter().any(|(taken, _)| *taken == name) {
            name.push('_');
        }
        labels.push((name, space.satisfying(&label.condition).map_err(|error| subject.failure(error))?));
    }
    if network.kind.has_clocks() {
        print_error("note: this is the pta in integer time; nothing in the files makes time diverge");
    }
    Ok(Explored { space, labels, durations: unreduced_durations(network), properties: String::new() })
}

/// Exploration counts steps only for a query with a bound, but without reductions each choice is one.
fn unreduced_durations(network: &Network) -> ExportedDurations {
    if network.kind.counts_steps() { ExportedDurations::Steps } else { ExportedDurations::Stored }
}

fn reward_structure(network: &Network, wanted: Option<&str>) -> Result<Option<RewardId>, Failure> {
    let count = network.rewards.len();
    let Some(wanted) = wanted else {
        if count > 1 {
            print_error(format_args!(
                "note: the first of {count} reward structures is written; see `--reward`"
            ));
        }
        return Ok((count > 0).then_some(RewardId::new(0)));
    };
    reward_named(network, wanted).map(Some)
}

fn reduced(
    subject: &Subject,
    target: &Target,
    format: Format,
    budget: &dyn Budget,
) -> Result<Explored, Failure> {
    let (network, failure) = (&subject.network, |error| subject.failure(error));
    let selection = target.reduce.as_ref().unwrap_or(&Selection::Auto);
    let reduced = target.pipeline.explore(network, &subject.only_query("a state space")?, selection, budget);
    let reductions::Reduced { space, query, applied, .. } = reduced.map_err(failure)?;
    require_complete(&space)?;
    let query = space.sets(&query).map_err(failure)?;
    let text = property(&query, network.kind, space.mdp(), format)?;
    if network.kind.has_clocks() && gains_by_stopping_time(&space, &query, budget).map_err(failure)? {
        let fault = Diagnostic::unsupported("another tool would get a different value from this state space");
        return Err(fault
            .with_help("the model can loop in zero time, and an mdp does not make time diverge")
            .into());
    }
    let durations = match query.window() {
        _ if applied.is_empty() => unreduced_durations(network),
        // Reductions keep track of durations only where the query needs them.
        Window::ALWAYS => ExportedDurations::Omitted,
        _ => ExportedDurations::Stored,
    };
    let labels = match query.objective {
        Objective::Until { hold, goal, .. } => vec![("hold".into(), hold), ("goal".into(), goal)],
        Objective::Globally { safe, .. } => vec![("safe".into(), safe)],
        Objective::Next { goal } | Objective::ReachReward { goal, .. } => vec![("goal".into(), goal)],
        _ => Vec::new(),
    };
    let applied = if applied.is_empty() { "none".into() } else { applied.join(", ") };
    let properties =
        format!("// For: {}\n// Reductions: {applied}\n{text}\n", subject.properties[0].text.escape_debug());
    Ok(Explored { space, labels, durations, properties })
}

/// Whether the value with schedulers that may stop time is provably another.
fn gains_by_stopping_time(
    space: &StateSpace,
    query: &Query<StateSet>,
    budget: &dyn Budget,
) -> Result<bool, Error> {
    if !depends_on_divergence(query) {
        return Ok(false);
    }
    let solve = |kind| {
        let problem = pta_semantics::problem(query, kind, &Accuracy::default())?;
        let solution =
            mdp_solver::solve(space.mdp(), &problem, budget).map_err(|error| space.explain(error))?;
        solution.stopped().map_or(Ok(solution), |limit| Err(Error::from(limit)))
    };
    let (timed, untimed) = (solve(ModelKind::Pta)?, solve(ModelKind::Mdp)?);
    Ok(space.mdp().initial().iter().any(|&state| {
        let (timed, untimed) = (timed.bounds(state), untimed.bounds(state));
        timed.upper < untimed.lower || untimed.upper < timed.lower
    }))
}

/// The query over the exported labels and reward, in the syntax that PRISM and Storm share where they do.
fn property(query: &Query<StateSet>, kind: ModelKind, mdp: &Mdp, format: Format) -> Result<String, Failure> {
    if query.weighs_sojourns() || query.needs_memory() {
        return Err(Diagnostic::unsupported(
            "a reduced state space cannot be written for LTL, a reward bound, or a long-run or instantaneous value",
        )
        .into());
    }
    let window = query.window();
    let counts_steps =
        || mdp.states().flat_map(|state| mdp.choices(state)).all(|choice| mdp.duration(choice) == 1);
    let is_until = matches!(query.objective, Objective::Until { .. });
    let bound = match (window.from, window.to) {
        (0, None) => String::new(),
        (0, Some(to)) if counts_steps() => format!("<={to}"),
        (0, Some(to)) if is_until && format != Format::Tra => format!("{{\"duration\"}}<={to}"),
        (from, Some(to)) if counts_steps() => format!("[{from},{to}]"),
        (from, None) if counts_steps() => format!(">={from}"),
        _ => {
            let way = if kind.has_clocks() { "add `--integer-time`" } else { "add `--reduce none`" };
            let fault =
                "the choices take different times, and the format has no such bound for this property";
            return Err(Diagnostic::unsupported(fault).with_help(way).into());
        }
    };
    // DRN cannot declare a label that no state has.
    let label =
        |name: &str, set: &StateSet| if set.count() == 0 { "false".into() } else { format!("\"{name}\"") };
    let path = match &query.objective {
        Objective::Until { hold, goal, .. } if hold.count() < mdp.state_count() => {
            format!("{} U{bound} {}", label("hold", hold), label("goal", goal))
        }
        Objective::Until { goal, .. } | Objective::ReachReward { goal, .. } => {
            format!("F{bound} {}", label("goal", goal))
        }
        Objective::Globally { safe, .. } if bound.is_empty() => format!("G {}", label("safe", safe)),
        // Storm has no bounded `G`.
        Objective::Globally { safe, .. } => format!("!(F{bound} !{})", label("safe", safe)),
        Objective::Next { goal } => format!("X {}", label("goal", goal)),
        _ => format!("C{bound}"),
    };
    let operator = match (query.reward(), format) {
        (None, _) => "P",
        (Some(_), Format::Tra) => "R",
        (Some(_), _) => "R{\"reward\"}",
    };
    let optimum = match query.optimum {
        _ if !kind.has_scheduler() => "",
        Optimum::Min => "min",
        Optimum::Max => "max",
    };
    Ok(format!("{operator}{optimum}=? [ {path} ]"))
}
