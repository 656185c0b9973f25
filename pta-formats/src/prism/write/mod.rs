//! Networks as PRISM text. The written model takes the same steps as the network, with the same probabilities,
//! delays and rewards.

mod clocks;
mod expression;
mod model;
mod modules;
mod names;
mod properties;
mod steps;
mod unreachable;

use std::collections::HashMap;

use pta_core::{Domain, Formula, Location, ModelKind, Network, RewardId, VarId};

use crate::lower::{without_draws, without_urgency};
use crate::{Diagnostic, Property};
use expression::Vocabulary;
use model::{ModelWriter, paragraphs};
use names::Names;
use properties::PropertyWriter;

/// A model and its properties in PRISM's languages.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The model.
    pub model: String,
    /// The properties, one on each line.
    pub properties: String,
    /// For each property that is left out, its position in the given list and the reason.
    pub omitted: Vec<(usize, Diagnostic)>,
}

/// Writes a network and properties of it. Names that PRISM or Storm would refuse are changed in both.
pub fn write(network: &Network, properties: &[Property]) -> Result<Written, Diagnostic> {
    network.validate()?;
    let kind = match network.kind {
        ModelKind::Dtmc => "dtmc\n",
        ModelKind::Mdp => "mdp\n",
        ModelKind::Pta => "pta\n",
        ModelKind::Ctmc => "ctmc\n",
        _ => return Err(Diagnostic::unsupported("PRISM has no such kind of model")),
    };
    let mut formulas: Vec<_> = properties.iter().map(|property| property.formula.clone()).collect();
    let flat = lowered(network, &mut formulas)?;
    let mut names = Names::new();
    let variables = names.claim_all(flat.variables.iter().map(|variable| variable.name.as_str()));
    let steps = steps::steps(&flat, &mut names)?;
    let (locations, constants) = location_constants(network, &mut names);
    let vocabulary = Vocabulary { network: &flat, variables, locations };
    let labels = Names::new().claim_all(flat.labels.iter().map(|label| label.name.as_str()));
    let reward_names = flat.rewards.iter().map(|structure| structure.name.as_deref().unwrap_or("reward"));
    let rewards = Names::new().claim_all(reward_names.chain(["time"]));
    let mut asker =
        PropertyWriter { vocabulary: &vocabulary, labels: &labels, rewards: &rewards, needs_time: false };
    let mut written = property_file(properties, formulas, &mut asker);

    let writer = ModelWriter::new(&vocabulary);
    let (globals, modules) = modules::modules(&flat, &steps)?;
    let globals = globals.iter().map(|&id| format!("global {}", writer.declaration(id))).collect();
    let mut parts = vec![kind.into(), constants, globals];
    for module in &modules {
        let name =
            module.automata.iter().take(3).map(|&id| flat[id].name.as_str()).collect::<Vec<_>>().join("_");
        parts.push(writer.module(&names.claim_or(&name, &format!("{name}_module")), module));
    }
    parts.push(writer.init_block());
    let label = |(name, label): (_, &pta_core::Label)| {
        format!("label \"{name}\" = {};\n", vocabulary.show(&label.condition))
    };
    parts.push(labels.iter().zip(&flat.labels).map(label).collect());
    parts.extend(
        (0..flat.rewards.len()).map(|index| writer.rewards(&rewards[index], RewardId::new(index), &steps)),
    );
    if asker.needs_time {
        parts.push(format!("rewards \"{}\"\n  true : 1;\nendrewards\n", rewards[flat.rewards.len()]));
    }
    if parts.iter().any(|part| part.contains("mod(0, ")) {
        parts.insert(0, FAILURE_REMARK.into());
    }
    written.model = paragraphs(parts);
    Ok(written)
}

const FAILURE_REMARK: &str = "\
// `mod(0, v-v)` marks an error, such as a value out of range. ptacheck and PRISM's explicit engine report it if a
// run gets there; PRISM's symbolic engines and Storm do not.
";

/// The network in the terms that PRISM has, and the formulas changed to fit it.
fn lowered(network: &Network, formulas: &mut [Result<Formula, Diagnostic>]) -> Result<Network, Diagnostic> {
    let mut flat = without_draws(&without_urgency(network)?)?.flattened();
    // PRISM wants a module and a variable.
    if flat.automata.is_empty() {
        flat.add_automaton("idle", [Location::new("Idle")]);
    }
    if flat.variables.is_empty() {
        flat.add_variable("unused", Domain::Bool, Some(0));
    }
    if flat.kind.has_clocks() {
        clocks::bound_by_a_clock(&mut flat, formulas.iter_mut().flatten());
        clocks::mention_all_clocks(&mut flat);
    }
    Ok(unreachable::harmless_everywhere(&flat))
}

/// A constant for each location, and their declarations. Like locations of several automata share one.
fn location_constants(network: &Network, names: &mut Names) -> (HashMap<(VarId, i64), String>, String) {
    let (mut locations, mut shared, mut declarations) = (HashMap::new(), HashMap::new(), String::new());
    for automaton in &network.automata {
        let Some(variable) = automaton.location_variable else { continue };
        for (index, place) in (0..).zip(&automaton.locations) {
            let constant = shared.entry((&place.name, index)).or_insert_with(|| {
                let constant = names.claim_or(&place.name, &format!("{}_{}", automaton.name, place.name));
                declarations += &format!("const int {constant} = {index};\n");
                constant
            });
            locations.insert((variable, index), constant.clone());
        }
    }
    (locations, declarations)
}

fn property_file(
    properties: &[Property],
    formulas: Vec<Result<Formula, Diagnostic>>,
    writer: &mut PropertyWriter,
) -> Written {
    let mut written = Written { model: String::new(), properties: String::new(), omitted: Vec::new() };
    // PRISM refuses a property that is named like a label.
    let mut names = Names::new();
    names.claim_all(writer.labels.iter().map(String::as_str));
    for (position, (property, formula)) in properties.iter().zip(formulas).enumerate() {
        match formula.and_then(|formula| writer.formula(&formula)) {
            Ok(text) => {
                let name = property.name.as_ref().map(|name| format!("\"{}\": ", names.claim(name)));
                written.properties += &format!("{}{text};\n", name.unwrap_or_default());
            }
            Err(reason) => written.omitted.push((position, reason)),
        }
    }
    written
}
