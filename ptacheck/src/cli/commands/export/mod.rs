//! `ptacheck export`: a model in another language, as a drawing, or as its explored state space.

mod explicit;
mod files;
mod integer_time;
mod tables;
mod umb;

use std::path::{Path, PathBuf};

use pta_core::{Formula, Network, Query};
use pta_formats::{Diagnostic, Property, Source, draw, jani, prism};

use self::files::Files;
use crate::cli::{Exit, Failure, InputArgs, LimitFlags, Session, print_error};
use crate::{Budget, Pipeline, Selection};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
A model carries all properties along unless some are chosen. A state space is whole, or reduced for the chosen one.

Examples:
  ptacheck export examples/die.prism examples/die.props -o die.jani
  ptacheck export examples/die.prism -o die.svg
  ptacheck export examples/die.prism -p 'P=? [ F face=6 ]' -o die.drn")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    limits: LimitFlags,
}

/// Where a network is written, and how.
#[derive(Debug, clap::Args)]
pub(super) struct Target {
    /// The file, whose extension gives the format: .prism .jani .dot .svg .drn .tra .umb
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Write a pta as an mdp in which the action `time` lets one unit pass
    #[arg(long)]
    integer_time: bool,
    /// Reductions for the one chosen property [default: auto for a state space, none for a model]
    #[arg(long, value_name = "auto|none|NAME,...")]
    reduce: Option<Selection>,
    /// What `--reduce` selects from.
    #[arg(skip)]
    pub(super) pipeline: Pipeline,
    /// The reward structure of a full state space, by name or counting from 1 [default: the first]
    #[arg(long, value_name = "NAME|INDEX")]
    reward: Option<String>,
}

/// What is written.
pub(super) struct Subject<'a> {
    network: Network,
    properties: Vec<Property>,
    /// Whether the properties were asked for, so that it is an error to leave one out.
    is_chosen: bool,
    /// The text that the network's origins point into.
    source: Option<&'a Source>,
    /// The files that were read, and must not be overwritten.
    inputs: Vec<&'a Path>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Prism,
    Jani,
    Dot,
    Svg,
    StateSpace(explicit::Format),
}

pub fn run(mut args: Args, pipeline: Pipeline) -> Result<Exit, Failure> {
    args.target.pipeline = pipeline;
    args.target.format()?;
    Session::start(&args.limits).run(|budget| {
        let constants = args.input.constants.single()?;
        let input = args.input.read(&constants)?;
        let loaded = input.load(&constants)?;
        let selected = args.input.selected(&loaded.properties)?;
        let mut chosen: Vec<_> = selected.into_iter().map(|index| loaded.properties[index].clone()).collect();
        chosen.extend(args.input.typed().iter().map(|text| loaded.property(text)));
        let mut subject = Subject::new(loaded.network, chosen);
        if subject.properties.is_empty() {
            (subject.properties, subject.is_chosen) = (loaded.properties, false);
        }
        subject.source = Some(input.source());
        subject.inputs =
            [&args.input.model].into_iter().chain(&args.input.property_file).map(PathBuf::as_path).collect();
        args.target.write(subject, budget).map(|()| Exit::Success)
    })
}

impl Target {
    fn format(&self) -> Result<Format, Failure> {
        let extension = self.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match extension.as_str() {
            "prism" | "pm" | "nm" => Format::Prism,
            "jani" => Format::Jani,
            "dot" | "gv" => Format::Dot,
            "svg" => Format::Svg,
            "drn" => Format::StateSpace(explicit::Format::Drn),
            "tra" => Format::StateSpace(explicit::Format::Tra),
            "umb" => Format::StateSpace(explicit::Format::Umb),
            _ => {
                let fault = Diagnostic::error(format!("`{}` names no format", self.output.display()));
                return Err(fault
                    .with_help("end it in .prism, .jani, .dot, .svg, .drn, .tra or .umb")
                    .into());
            }
        })
    }

    pub(super) fn is_drawing(&self) -> bool {
        matches!(self.format(), Ok(Format::Dot | Format::Svg))
    }

    /// Whether a pta stays one, in PRISM's language.
    pub(super) fn is_prism_pta(&self) -> bool {
        matches!(self.format(), Ok(Format::Prism)) && !self.integer_time
    }

    /// Writes the file, and those that go with it.
    pub(super) fn write(&self, mut subject: Subject, budget: &dyn Budget) -> Result<(), Failure> {
        let format = self.format()?;
        let is_state_space = matches!(format, Format::StateSpace(_));
        if !subject.is_chosen && (is_state_space || self.is_drawing()) {
            subject.properties.clear();
        }
        if self.reward.is_some() && !(is_state_space && subject.properties.is_empty()) {
            return Err(Failure::input("`--reward` applies only to a state space without a property"));
        }
        // A state space gets its reductions while it is explored.
        if let Some(selection) = self.reduce.as_ref().filter(|it| !matches!(it, Selection::None)) {
            let query = subject.only_query("`--reduce`")?;
            if !is_state_space {
                subject.rewrite(&query, &self.pipeline, selection)?;
            }
        }
        if self.integer_time {
            integer_time::digitise(&mut subject)?;
        }
        let files = Files::new(&self.output, &subject.inputs, budget);
        let (network, properties) = (&subject.network, &subject.properties);
        match format {
            Format::Prism => {
                let written = prism::write(network, properties)?;
                subject.leave_out(written.omitted)?;
                files.with_text(written.model).with_properties(written.properties).write()
            }
            Format::Jani => {
                let written = jani::write(network, properties)?;
                subject.leave_out(written.omitted)?;
                files.with_text(written.model).write()
            }
            Format::Dot => files.with_text(draw::dot(network)?).write(),
            Format::Svg => files.with_text(draw::svg(network)?).write(),
            Format::StateSpace(format) => explicit::export(&subject, self, format, budget),
        }
    }
}

impl<'a> Subject<'a> {
    /// A network with properties, all of which must be written.
    pub(super) fn new(network: Network, properties: Vec<Property>) -> Self {
        Subject { network, properties, is_chosen: true, source: None, inputs: Vec::new() }
    }

    /// Says which file it comes from, and whether its properties were asked for.
    pub(super) fn read_from(self, path: &'a Path, is_chosen: bool) -> Self {
        Subject { inputs: vec![path], is_chosen, ..self }
    }

    fn failure(&self, error: crate::Error) -> Failure {
        Failure::located(error, self.source)
    }

    /// The one query for which `what` is made.
    fn only_query(&self, what: &str) -> Result<Query, Failure> {
        let [property] = &self.properties[..] else {
            let fault = Diagnostic::error(format!("{what} needs exactly one property"));
            return Err(fault.with_help("choose it with `--select` or `-p`").into());
        };
        self.network.expand_labels(&property.formula.clone()?).as_plain_query().ok_or_else(|| {
            let fault = Diagnostic::unsupported(format!("{what} needs one plain probability or expectation"));
            fault.with_help("ask for the value, as in `Pmin=? [ F done ]`, with nothing nested").into()
        })
    }

    fn rewrite(&mut self, query: &Query, pipeline: &Pipeline, selection: &Selection) -> Result<(), Failure> {
        let rewritten = pipeline.rewrite(&self.network, query, selection).map_err(|it| self.failure(it))?;
        self.properties[0].formula = Ok(Formula::from(rewritten.query));
        self.network = rewritten.network;
        Ok(())
    }

    /// Says which properties are not written, or fails if they were asked for.
    fn leave_out(&self, omitted: Vec<(usize, Diagnostic)>) -> Result<(), Failure> {
        for (index, reason) in omitted {
            if self.is_chosen {
                return Err(reason.into());
            }
            let Property { name, text, .. } = &self.properties[index];
            let shown = name.as_ref().unwrap_or(text);
            print_error(format_args!("warning: `{shown}` is left out: {}", reason.message()));
        }
        Ok(())
    }
}
