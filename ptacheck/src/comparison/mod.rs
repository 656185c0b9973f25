//! Whether a reduced model keeps the probabilities of the original.

pub(crate) mod print;

use std::fmt;

use equiv_check::{Error, Options, Report, Side, Subject, compare};
use pta_formats::{Constants, Source};

use crate::sweep::grid::Point;
use crate::{Budget, Failure, Input, Resources};

/// Two models, and the states whose least and greatest probability both should have in common.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    original: Input,
    reduced: Input,
    target: String,
    /// The states to reach in the reduced model, if they are written differently.
    pub reduced_target: Option<String>,
    /// Variables of the original, each with what it is in terms of the reduced model.
    pub map: Vec<(String, String)>,
    /// Variables of the reduced model, each with what it is in terms of the original.
    pub map_original: Vec<(String, String)>,
    /// Whether to put instantaneous moves before draws first, where the order provably does not matter.
    pub confluence: bool,
}

/// The verdict of a [`Comparison`] with its reasons. `Display` gives them for people.
#[derive(Debug)]
pub struct Compared {
    point: Point,
    pub(crate) report: Report,
}

impl Comparison {
    /// Each model reads the target, a condition in PRISM's language, with its own labels and formulas.
    pub fn new(original: Input, reduced: Input, target: &str) -> Comparison {
        let (map, map_original) = (Vec::new(), Vec::new());
        Comparison {
            original,
            reduced,
            target: target.into(),
            reduced_target: None,
            map,
            map_original,
            confluence: false,
        }
    }

    /// Compares the models. A constant may be open in one, and fixed or absent in the other.
    pub fn run(&self, constants: &Constants, resources: &Resources) -> Result<Compared, Failure> {
        let point = Vec::from_iter(constants.iter().map(|(name, value)| (name.into(), value.clone())));
        self.require_open(&point)?;
        self.at(&point, &resources.budget())
    }

    pub(crate) fn require_open(&self, point: &Point) -> Result<(), Failure> {
        let names = point.iter().map(|(name, _)| name.as_str());
        self.original.require_open(names.filter(|name| !self.reduced.open_constants().contains(name)))
    }

    pub(crate) fn at(&self, point: &Point, budget: &dyn Budget) -> Result<Compared, Failure> {
        let Comparison { original, reduced, .. } = self;
        let target = Source::new("--target", &self.target);
        let other_target = self.reduced_target.as_ref().map(|text| Source::new("--reduced-target", text));
        let before = subject(original, point, &target, ("--map-original", &self.map_original))?;
        let after = subject(reduced, point, other_target.as_ref().unwrap_or(&target), ("--map", &self.map))?;
        let mut options = Options::default();
        options.confluence = self.confluence;
        let report = compare(&before, &after, &options, budget).map_err(|error| match error {
            Error::Model(side, error) => {
                let input = if side == Side::Original { original } else { reduced };
                let mut failure = Failure::located(error, Some(input.source()));
                if failure.diagnostic.is_unsupported() {
                    failure.diagnostic = failure.diagnostic.with_help("`equiv` works in integer time only");
                }
                blaming(input, failure)
            }
            Error::Limit(limit) => limit.into(),
            other => Failure::input(other),
        })?;
        Ok(Compared { point: point.clone(), report })
    }
}

impl Compared {
    /// The line that `equiv --json` prints.
    pub fn to_json(&self) -> String {
        print::json(&self.point, &self.report).to_string()
    }
}

impl fmt::Display for Compared {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(print::in_full(&self.report).trim_end())
    }
}

/// Says which of the two models a failure is about.
fn blaming(input: &Input, failure: Failure) -> Failure {
    let advice = failure.diagnostic.help().map(|help| format!("; {help}")).unwrap_or_default();
    let help = format!("this concerns {}{advice}", input.source().name());
    Failure { diagnostic: failure.diagnostic.with_help(help), ..failure }
}

fn subject(
    input: &Input,
    point: &Point,
    target: &Source,
    (flag, mapping): (&str, &[(String, String)]),
) -> Result<Subject, Failure> {
    let open = input.open_constants();
    let constants: Constants =
        point.iter().filter(|(name, _)| open.contains(&name.as_str())).cloned().collect();
    let loaded = input.load(&constants)?;
    let target = loaded.condition(target).map_err(|failure| blaming(input, failure))?;
    let mut subject = Subject::new(loaded.network.clone(), target);
    for (name, text) in mapping {
        let value =
            loaded.scope().expression(&Source::new(flag, text)).map_err(|it| blaming(input, it.into()))?;
        subject = subject.naming(name, value);
    }
    Ok(subject)
}
