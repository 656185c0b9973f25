//! A model file with its properties, in whichever language it is written.

use std::path::Path;
use std::sync::Arc;

use pta_core::{Expr, ModelKind, Network};
use pta_formats::prism::{self, PropertyFile, Scope};
use pta_formats::{Constants, Diagnostic, Property, Source, jani};

use crate::files::read_source;
use crate::{Answer, Failure, Options, Resources, check_within};

/// A model and its properties as they were written, before the open constants have values. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Input {
    model: Arc<Syntax>,
    file: Option<Arc<PropertyFile>>,
    /// The properties that were given as text.
    typed: Vec<Source>,
}

#[derive(Debug)]
enum Syntax {
    Prism(prism::Model),
    Jani(jani::Model),
}

/// A model for one choice of its constants.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The automata.
    pub network: Network,
    /// Those of the model file, then those of the property file, then those that were given as text.
    pub properties: Vec<Property>,
    input: Input,
    constants: Constants,
}

/// Reads a model in PRISM's language or in JANI, and gives its open constants their values.
///
/// This is [`Input::read`] and [`Input::load`] for a model without a file of properties.
pub fn load(path: impl AsRef<Path>, constants: &Constants) -> Result<Model, Failure> {
    Input::read(path.as_ref(), None)?.load(constants)
}

impl Input {
    /// Reads a model and, if there is one, a file of properties in PRISM's language. The content of the model
    /// decides between PRISM's language and JANI.
    pub fn read(model: &Path, properties: Option<&Path>) -> Result<Input, Failure> {
        let input = Input::parse(&read_source(model)?, None)?;
        input.with_file(properties.map(read_source).transpose()?.as_ref())
    }

    /// [`Input::read`] for texts that are in no file.
    pub fn parse(model: &Source, properties: Option<&Source>) -> Result<Input, Failure> {
        let text = model.text().trim_start();
        let is_named_jani =
            Path::new(model.name()).extension().is_some_and(|it| it.eq_ignore_ascii_case("jani"));
        let is_json = text.starts_with('{') || is_named_jani && text.contains("\"jani-version\"");
        let model = if is_json {
            Syntax::Jani(jani::Model::parse(model)?)
        } else {
            Syntax::Prism(prism::Model::parse(model)?)
        };
        Input { model: Arc::new(model), file: None, typed: Vec::new() }.with_file(properties)
    }

    fn with_file(self, properties: Option<&Source>) -> Result<Input, Failure> {
        Ok(Input { file: properties.map(PropertyFile::parse).transpose()?.map(Arc::new), ..self })
    }

    /// Adds a property in PRISM's language after those of the files, whose names it may use. Without a file of
    /// properties it may also use constants that nothing declares.
    #[must_use]
    pub fn with_property(mut self, text: &str) -> Input {
        self.typed.push(Source::new("--property", text));
        self
    }

    /// The model's text, into which the origins of its networks point.
    pub fn source(&self) -> &Source {
        match &*self.model {
            Syntax::Prism(model) => model.source(),
            Syntax::Jani(model) => model.source(),
        }
    }

    /// The constants that the files declare without a value.
    pub fn open_constants(&self) -> Vec<&str> {
        let of_model = match &*self.model {
            Syntax::Prism(model) => model.open_constants(),
            Syntax::Jani(model) => model.open_constants(),
        };
        [of_model, self.file.as_ref().map(|file| file.open_constants()).unwrap_or_default()].concat()
    }

    /// The model for these values of the open constants. A value that would be ignored is an error.
    pub fn load(&self, constants: &Constants) -> Result<Model, Failure> {
        self.require_open(constants.iter().map(|(name, _)| name))?;
        self.instantiate(constants)
    }

    /// Refuses a value that would be ignored, since the result would not be the one asked for.
    pub(crate) fn require_open<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<(), Failure> {
        let open = self.open_constants();
        let words = || {
            self.typed.iter().flat_map(|it| it.text().split(|it: char| !it.is_alphanumeric() && it != '_'))
        };
        let is_used =
            |name: &&str| open.contains(name) || self.file.is_none() && words().any(|word| word == *name);
        let Some(name) = names.into_iter().find(|name| !is_used(name)) else { return Ok(()) };
        let help =
            if open.is_empty() { "there are none".into() } else { format!("those are: {}", open.join(", ")) };
        let message = format!("`{name}` is not among the constants that are declared without a value");
        Err(Diagnostic::error(message).with_help(help).suggesting(name, open).into())
    }

    /// [`Input::load`] without [`Input::require_open`].
    pub(crate) fn instantiate(&self, constants: &Constants) -> Result<Model, Failure> {
        let mut constants = constants.clone();
        let (network, properties) = match &*self.model {
            Syntax::Prism(model) => (model.instantiate(&constants)?, Vec::new()),
            Syntax::Jani(model) => {
                let instance = model.instantiate(&constants)?;
                for (name, value) in instance.constants.iter() {
                    constants.insert(name, value.clone());
                }
                (instance.network, instance.properties)
            }
        };
        let mut model = Model { network, properties, input: self.clone(), constants };
        let others = self.prism_properties(&model.scope());
        model.properties.extend(others);
        Ok(model)
    }

    /// The names, texts and expectations of [`Model::properties`]; their formulas mean nothing. A fault in a PRISM
    /// model does not hide them, so that `--test` can expect it.
    pub(crate) fn list(&self, constants: &Constants) -> Result<Vec<Property>, Failure> {
        match &*self.model {
            Syntax::Prism(model) => {
                Ok(self.prism_properties(&model.scope(&Network::new(ModelKind::Mdp), constants)))
            }
            Syntax::Jani(_) => Ok(self.instantiate(constants)?.properties),
        }
    }

    /// How many of the properties, the last ones, were given as text.
    pub(crate) fn typed_count(&self) -> usize {
        self.typed.len()
    }

    /// The `// RESULT` comments that belong to no property.
    pub(crate) fn stray_expectations(&self) -> Vec<Diagnostic> {
        self.file.iter().flat_map(|file| file.stray_expectations()).collect()
    }

    /// Those of the property file, and those that were given as text.
    fn prism_properties(&self, scope: &Scope) -> Vec<Property> {
        let of_file = self.file.iter().flat_map(|file| file.properties(scope));
        of_file.chain(self.typed.iter().map(|text| self.property(text, scope))).collect()
    }

    fn property(&self, text: &Source, scope: &Scope) -> Property {
        self.file.as_deref().unwrap_or(&PropertyFile::default()).property(text, scope)
    }
}

impl Model {
    /// One of [`Model::properties`], by its name or by its number from 1.
    pub fn select(&self, wanted: &str) -> Result<&Property, Failure> {
        position(&self.properties, wanted).map(|index| &self.properties[index])
    }

    /// Reads a property in PRISM's language, which may use the names of both files.
    pub fn property(&self, text: &Source) -> Property {
        self.input.property(text, &self.scope())
    }

    /// The value of a property of this model. A failure points into the files.
    pub fn check(
        &self,
        property: &Property,
        options: &Options,
        resources: &Resources,
    ) -> Result<Answer, Failure> {
        let answer = check_within(&self.network, property.formula.clone()?, options, resources);
        answer.map_err(|error| Failure::located(error, Some(self.input.source())))
    }

    pub(crate) fn source(&self) -> &Source {
        self.input.source()
    }

    /// Reads a set of states.
    pub(crate) fn condition(&self, text: &Source) -> Result<Expr, Failure> {
        Ok(self.scope().condition(text)?)
    }

    /// The names that expressions may use.
    pub(crate) fn scope(&self) -> Scope<'_> {
        match &*self.input.model {
            Syntax::Prism(model) => model.scope(&self.network, &self.constants),
            Syntax::Jani(_) => Scope::of_network(&self.network, &self.constants),
        }
    }
}

/// The item with this name, or else with this number from 1.
pub(crate) fn by_name_or_number<'a>(
    mut names: impl ExactSizeIterator<Item = Option<&'a str>>,
    wanted: &str,
) -> Option<usize> {
    let count = names.len();
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < count);
    names.position(|name| name == Some(wanted)).or_else(by_number)
}

pub(crate) fn position(properties: &[Property], wanted: &str) -> Result<usize, Failure> {
    by_name_or_number(properties.iter().map(|property| property.name.as_deref()), wanted).ok_or_else(|| {
        let names: Vec<&str> = properties.iter().filter_map(|property| property.name.as_deref()).collect();
        let help = match (properties.len(), &names[..]) {
            (0, _) => "there are none to select from; name a file of properties after the model".into(),
            (count, []) => format!("select a number from 1 to {count}"),
            (count, _) => format!("select a number from 1 to {count}, or one of: {}", names.join(", ")),
        };
        Diagnostic::error(format!("there is no property `{wanted}`"))
            .with_help(help)
            .suggesting(wanted, names)
            .into()
    })
}
