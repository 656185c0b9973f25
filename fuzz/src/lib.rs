//! What the fuzz targets share. Each panics on a fault of ptacheck, and on nothing else.

pub mod mutate;

use pta_core::{Network, Value};
use pta_formats::{Constants, Diagnostic, Property, Source, draw, jani, prism};

/// The line between a PRISM model and its properties in one input.
const SEPARATOR: &str = "\n//props\n";

pub type Loaded = (Network, Vec<Property>);

pub fn read_prism(bytes: &[u8]) -> Result<Loaded, Diagnostic> {
    let source = Source::decode("input", bytes)?;
    let (model, properties) = source.text().split_once(SEPARATOR).unwrap_or((source.text(), ""));
    read_prism_pair(model, properties)
}

fn read_prism_pair(model: &str, properties: &str) -> Result<Loaded, Diagnostic> {
    let model = prism::Model::parse(&Source::new("model", model))?;
    let file = prism::PropertyFile::parse(&Source::new("properties", properties))?;
    let constants = twos(model.open_constants().into_iter().chain(file.open_constants()));
    let network = model.instantiate(&constants)?;
    let properties = file.properties(&model.scope(&network, &constants));
    Ok((network, properties))
}

pub fn read_jani(bytes: &[u8]) -> Result<Loaded, Diagnostic> {
    let model = jani::Model::parse(&Source::decode("input", bytes)?)?;
    let instance = model.instantiate(&twos(model.open_constants()))?;
    Ok((instance.network, instance.properties))
}

fn twos<'a>(names: impl IntoIterator<Item = &'a str>) -> Constants {
    let mut constants = Constants::new();
    names.into_iter().for_each(|name| _ = constants.insert(name, Value::Int(2)));
    constants
}

/// A refusal can be shown. What was accepted is valid, can be drawn, and is read again from each format that
/// agrees to write it.
pub fn exercise(read: Result<Loaded, Diagnostic>) {
    let show = |refusal: &Diagnostic| assert!(!refusal.render(false).is_empty());
    let (network, properties) = match read {
        Ok(loaded) => loaded,
        Err(refusal) => return show(&refusal),
    };
    properties.iter().filter_map(|property| property.formula.as_ref().err()).for_each(show);
    network.validate().expect("a reader returns valid networks");
    draw::dot(&network).err().iter().for_each(show);
    let read_again = |text: &str, again: Result<Loaded, Diagnostic>, omitted: usize| {
        let again = match again {
            Ok((_, properties)) => properties,
            // One reader may see these at once, where the other leaves them to exploration.
            Err(refusal) if refusal.message().ends_with("too many initial values") => return,
            Err(refusal) if refusal.message().starts_with("no state satisfies") => return,
            Err(refusal) => panic!("{text}\n{}", refusal.render(false)),
        };
        let lost = again.iter().find_map(|property| property.formula.as_ref().err());
        assert!(lost.is_none(), "{text}\n{:?}", lost.map(Diagnostic::summary));
        assert_eq!(again.len() + omitted, properties.len(), "{text}");
    };
    match prism::write(&network, &properties) {
        Ok(out) => read_again(&out.model, read_prism_pair(&out.model, &out.properties), out.omitted.len()),
        Err(refusal) => show(&refusal),
    }
    match jani::write(&network, &properties) {
        Ok(out) => read_again(&out.model, read_jani(out.model.as_bytes()), out.omitted.len()),
        Err(refusal) => show(&refusal),
    }
}
