//! The order of the steps in reading a model. Each step has a module, and adds to one `Context`.

use pta_core::{ModelKind, Network};

use super::context::Context;
use super::syntax::require_discrete_uniform;
use super::tree::Node;
use super::{Result, automata, compose, declarations, lift, properties, ranges, rewards, system};
use crate::{Constants, Property};

/// A model with values for its constants.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// The validated network. Global transient variables are its labels and named reward structures.
    pub network: Network,
    /// The properties, in order.
    pub properties: Vec<Property>,
    /// The constants that have a value, whether given or declared.
    pub constants: Constants,
}

pub fn model_kind(root: Node) -> Result<ModelKind> {
    let version = root.require("jani-version").map_err(|it| it.with_help("is this a JANI model?"))?;
    if !matches!(version.content(), "1" | "1.0") {
        return Err(version.unsupported("only version 1 of JANI is supported"));
    }
    let kind = root.require("type")?;
    match kind.text()? {
        "dtmc" => Ok(ModelKind::Dtmc),
        "ctmc" => Ok(ModelKind::Ctmc),
        "mdp" | "lts" => Ok(ModelKind::Mdp),
        "pta" | "ta" => Ok(ModelKind::Pta),
        // With discrete sampling only, stochastic timed automata are probabilistic ones.
        "sta" => {
            let calls = root.descendants().filter(|it| it.get("args").is_some());
            calls.filter_map(|it| it.get("distribution")).try_for_each(require_discrete_uniform)?;
            Ok(ModelKind::Pta)
        }
        other => Err(kind
            .unsupported(format!("models of type `{other}` are not supported"))
            .with_help("the supported types are dtmc, ctmc, mdp, lts, pta, ta and sta")),
    }
}

pub fn read(root: Node, given: &Constants) -> Result<Instance> {
    const HEADER: [&str; 6] = ["jani-version", "name", "metadata", "type", "features", "$schema"];
    const DECLARATIONS: [&str; 5] = ["actions", "constants", "variables", "functions", "restrict-initial"];
    root.only(&[&HEADER[..], &DECLARATIONS, &["automata", "system", "properties"]].concat())?;
    let mut context = Context::new(root, model_kind(root)?);
    let constants = declarations::declare_constants(&mut context, given)?;
    let global_transients = declarations::declare_globals(&mut context)?;
    let mut components = system::declare_components(&mut context)?;
    automata::read_transient_values(&mut context, &components)?;
    for component in &mut components {
        automata::read_behaviour(&mut context, component)?;
    }
    let vectors = system::read_synchronisations(&context, &components)?;
    let mut rewards = rewards::expose_transients(&mut context, &global_transients)?;
    let properties = properties::read_properties(&mut context, &components, &mut rewards)?;
    let mut network = compose::compose(context, &components, &vectors, &rewards)?;
    for summand in rewards.summands.iter().filter(|it| it.is_averaged.get()) {
        network[summand.structure].is_averaged = true;
    }
    lift::rewards_to_actions(&mut network);
    ranges::narrow(&mut network).map_err(|fault| root.locate(fault))?;
    network.validate().map_err(|fault| root.locate_at(fault.clone().into(), &fault.origin))?;
    Ok(Instance { network, properties, constants })
}
