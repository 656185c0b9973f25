//! A scenario of 802.11 as tasks: each result at each point of a sweep.

mod document;
mod results;
mod scenario;
mod settings;
mod sweep;
mod together;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use pta_core::{Network, Optimum, Query, Rational, Value};
use pta_formats::{Diagnostic, Property};
use wlan80211::dcf::{Countdown, Model, Scenario};

use crate::Failure;
use crate::hints::{Hints, Negligible};
use crate::sweep::grid::{limit_sweep, values};
use crate::sweep::joint::Joint;
use crate::sweep::task::{Batch, Halves, Instance, Task};
use document::Document;
use results::{Kind, Name};
pub(crate) use settings::Settings;
pub use sweep::ScenarioSweep;
use together::Asked;

/// Unless it is selected, bounds are enough for a probability below this.
const NEGLIGIBLE: f64 = 1e-4;
/// The states that it gets all the same, for all stations together and for one.
const STATES_FOR_NEGLIGIBLE: [usize; 2] = [1 << 21, 1 << 19];
const USUAL_PROBABILITY: &str = "0.99";

/// The results that are asked for.
pub(crate) struct Wanted<'a> {
    /// None stands for the usual ones.
    pub names: &'a [String],
    /// The levels of `least_deadline`.
    pub probability: Option<&'a str>,
    /// Whether a run will be shown with each.
    pub shows_run: bool,
}

pub(crate) struct Study {
    /// The file's name, with the settings that are no constants.
    pub name: String,
    pub tasks: Vec<Task>,
    /// For each task.
    cases: Vec<Case>,
}

/// One result of one scenario.
#[derive(Clone)]
struct Case {
    scenario: Arc<Scenario>,
    name: Name,
    /// The deadline or the probability.
    parameter: Option<Value>,
    is_selected: bool,
    shows_run: bool,
    joint: Option<(Arc<Joint>, usize)>,
}

impl Study {
    pub fn read(path: &Path, settings: &Settings, wanted: &Wanted) -> Result<Study, Failure> {
        Study::new(&Document::read(path)?, settings, wanted)
    }

    fn new(document: &Document, settings: &Settings, wanted: &Wanted) -> Result<Study, Failure> {
        let points = settings.points()?;
        let deadlines = settings.apply(document.clone(), &points[0])?.deadlines()?;
        let deadlines = Vec::from_iter(deadlines.into_iter().map(|time| Value::Int(time.into())));
        let at_point =
            |point| Ok::<_, Failure>(Arc::new(settings.apply(document.clone(), point)?.scenario()?));
        let scenarios = points.iter().map(at_point).collect::<Result<Vec<_>, _>>()?;
        let names =
            wanted.names(scenarios.iter().map(|it| it.stations.len()).max().unwrap_or(0), &deadlines)?;
        let levels = wanted.levels()?;

        let texts = settings.texts.iter().map(|(key, text)| format!(", {key} {text}"));
        let name = document.source.name().to_owned() + &String::from_iter(texts);
        let (mut study, mut indices) = (Study { name, tasks: Vec::new(), cases: Vec::new() }, HashMap::new());
        for name in names {
            let parameters: Vec<Option<(&str, &Value)>> = match name.kind {
                Kind::Deadline => deadlines.iter().map(|time| Some(("deadline", time))).collect(),
                Kind::LeastDeadline => levels.iter().map(|level| Some(("probability", level))).collect(),
                _ => vec![None],
            };
            limit_sweep([study.tasks.len() + points.len() * parameters.len()])?;
            let having =
                scenarios.iter().enumerate().filter(|(_, it)| name.station <= Some(it.stations.len()));
            for ((position, scenario), parameter) in
                having.flat_map(|it| parameters.iter().map(move |&own| (it, own)))
            {
                let own = parameter.map(|(constant, value)| (constant.to_owned(), value.clone()));
                // Stations that could trade places have one result, but not the same runs or worst arrivals.
                let may_share = !wanted.shows_run && scenario.halves().is_none();
                let first =
                    name.station.map(|number| if may_share { scenario.first_twin(number) } else { number });
                let index = study.tasks.len();
                let twin = *indices.entry((name.kind, first, position, parameter)).or_insert(index);
                study.tasks.push(Task {
                    name: Some(name.to_string()),
                    property: name.property(),
                    constants: points[position].iter().cloned().chain(own).collect(),
                    twin: Some(twin).filter(|&twin| twin != index),
                    ..Task::default()
                });
                study.cases.push(Case {
                    scenario: Arc::clone(scenario),
                    name,
                    parameter: parameter.map(|it| it.1.clone()),
                    is_selected: !wanted.names.is_empty(),
                    shows_run: wanted.shows_run,
                    joint: None,
                });
            }
        }
        study.join();
        Ok(study)
    }

    /// Lets the results of each scenario share an exploration, if one of them needs whole runs anyway.
    fn join(&mut self) {
        let mut by_scenario: HashMap<*const Scenario, Vec<(Asked, &mut Case)>> = HashMap::new();
        for case in self.cases.iter_mut().filter(|it| !it.shows_run && it.scenario.halves().is_none()) {
            if let Some(asked) = case.asked() {
                by_scenario.entry(Arc::as_ptr(&case.scenario)).or_default().push((asked, case));
            }
        }
        for cases in by_scenario.into_values() {
            let names = HashSet::<Name>::from_iter(cases.iter().map(|it| it.1.name));
            if names.len() > 1 && names.iter().any(|name| matches!(name.kind, Kind::Time | Kind::Failures)) {
                let (asked, scenario) =
                    (Vec::from_iter(cases.iter().map(|it| it.0)), Arc::clone(&cases[0].1.scenario));
                let joint = Arc::new(Joint::new(names.len(), move |options, resources| {
                    together::answers(&scenario, &asked, options, resources)
                }));
                for (position, (_, case)) in cases.into_iter().enumerate() {
                    case.joint = Some((Arc::clone(&joint), position));
                }
            }
        }
    }

    pub fn batch(&self) -> Batch<'_> {
        let instance = Box::new(|index: usize| self.cases[index].instance());
        Batch { model: &self.name, tasks: &self.tasks, divides_time: true, instance }
    }

    /// The network with the results as its properties, or with its first station alone.
    pub fn export(&self, first_station_only: bool) -> Result<(Network, Vec<Property>), Failure> {
        let first = &self.cases[0].scenario;
        if self.cases.iter().any(|case| !Arc::ptr_eq(&case.scenario, first)) {
            return Err(Failure::input("`wlan export` takes one value for each key, not a range"));
        }
        if first_station_only {
            let mut scenario = Scenario::clone(first);
            scenario.stations.truncate(1);
            scenario.hidden.clear();
            return Ok((without_idle_edges(scenario.model(Countdown::Drawn)?.network), Vec::new()));
        }
        let model = first.model(Countdown::Drawn)?;
        let property = |case: &Case| match (case.name.kind, &case.parameter) {
            (Kind::LeastDeadline, _) => {
                Err(Failure::input("`least_deadline` cannot be written as a property"))
            }
            (_, deadline) => {
                let name =
                    deadline.iter().fold(case.name.to_string(), |name, time| format!("{name}_at_{time}"));
                Ok(Property::new(Some(name), case.name.property(), Ok(case.query(&model)?.into())))
            }
        };
        let properties = self.cases.iter().map(property).collect::<Result<_, _>>()?;
        Ok((model.network, properties))
    }
}

/// A drawing is clearer without the loops by which an automaton ignores an action.
fn without_idle_edges(mut network: Network) -> Network {
    for automaton in network.automata.iter_mut().filter(|it| it.locations.len() > 1) {
        automaton.edges.retain(|edge| {
            edge.branches.iter().any(|branch| branch.target != edge.source || !branch.assignments.is_empty())
        });
    }
    network
}

impl Wanted<'_> {
    fn names(&self, stations: usize, deadlines: &[Value]) -> Result<Vec<Name>, Diagnostic> {
        let selected = self.names.iter().map(|text| Name::parse(text, stations));
        let mut names = Vec::from_iter(selected.collect::<Result<indexmap::IndexSet<_>, _>>()?);
        let has = |names: &[Name], kind| names.iter().any(|name| name.kind == kind);
        if deadlines.is_empty() && has(&names, Kind::Deadline) {
            let help = "write `deadlines = [2000, 5000]` in the scenario, or `--set deadlines=2000:500:5000`";
            return Err(Diagnostic::error("there is no deadline").with_help(help));
        }
        if names.is_empty() {
            names = Name::usual(stations);
        }
        if self.probability.is_some() && !has(&names, Kind::LeastDeadline) {
            names.push(Name { kind: Kind::LeastDeadline, station: None });
        }
        Ok(names)
    }

    fn levels(&self) -> Result<Vec<Value>, Failure> {
        let is_level =
            |it: &Value| it.as_rational().is_some_and(|it| it > Rational::ZERO && it <= Rational::ONE);
        let levels =
            values(self.probability.unwrap_or(USUAL_PROBABILITY)).ok().filter(|it| it.iter().all(is_level));
        levels.ok_or_else(|| {
            Failure::input("`--probability` takes a number above 0 and up to 1, or a range of them")
        })
    }
}

impl Case {
    /// What it asks of an exploration for several results, if that can serve it.
    fn asked(&self) -> Option<Asked> {
        match self.name {
            Name { kind: Kind::Drop | Kind::Time | Kind::Failures, .. } => {
                Some(Asked::Expectation(self.name.question()))
            }
            Name { kind: Kind::Deadline, station: None } => {
                Some(Asked::Deadline(self.parameter.as_ref()?.as_int()? as u64))
            }
            _ => None,
        }
    }

    fn query(&self, model: &Model) -> Result<Query, Failure> {
        let query = model.query(self.name.question())?;
        let deadline =
            self.parameter.as_ref().filter(|_| self.name.kind == Kind::Deadline).and_then(Value::as_int);
        Ok(deadline.into_iter().fold(query, |query, time| query.within(time as u64)))
    }

    fn instance(&self) -> Result<Instance, Failure> {
        let model = self.scenario.model(Countdown::Drawn)?;
        let (query, is_quantile) = (self.query(&model)?, self.name.kind == Kind::LeastDeadline);
        let hints = Hints {
            is_mostly_unlikely: true,
            has_no_real_choice: self.scenario.halves().is_none(),
            most_reward: model.most(self.name.question()).map(|most| most as f64),
            negligible: match self.name.kind == Kind::Drop && !self.is_selected {
                true => Negligible {
                    below: NEGLIGIBLE,
                    states: STATES_FOR_NEGLIGIBLE[usize::from(self.name.station.is_some())],
                },
                false => Negligible::default(),
            },
        };
        let halves = self.scenario.halves().map(|halves| {
            let cases = halves.map(|half| Case { scenario: Arc::new(half), ..self.clone() });
            let split = Arc::new(move || Ok([cases[0].half()?, cases[1].half()?]));
            Halves { worst: if is_quantile { Optimum::Max } else { query.optimum }, split }
        });
        let level = self.parameter.as_ref().filter(|_| is_quantile).and_then(Value::as_rational);
        let illustration = self.shows_run.then(|| self.illustration()).transpose()?;
        Ok(Instance {
            hints,
            joint: self.joint.clone(),
            level,
            halves,
            illustration,
            ..Instance::new(model.network, query)
        })
    }

    /// The instance of a part of the arrivals, which names them once they are fixed.
    fn half(&self) -> Result<Instance, Failure> {
        let mut instance = self.instance()?;
        if instance.halves.is_none() {
            let of_station = |(number, sender): (usize, &wlan80211::dcf::Sender)| {
                let times = Vec::from_iter(sender.arrivals.iter().map(|times| times.start().to_string()));
                format!("station {number} at {}", times.join(" and "))
            };
            let all = Vec::from_iter((1..).zip(&self.scenario.stations).map(of_station));
            instance.notes.push(format!("the worst arrivals are {} µs", all.join(", ")));
        }
        Ok(instance)
    }

    /// A run shows an expectation by getting to its goal.
    fn illustration(&self) -> Result<Arc<(Network, Query)>, Failure> {
        let model = self.scenario.model(Countdown::SlotBySlot)?;
        let query = self.query(&model)?;
        let goal = query.operands().pop().filter(|_| query.reward().is_some()).cloned();
        Ok(Arc::new((model.network, goal.map_or(query, |goal| Query::reach(Optimum::Min, goal)))))
    }
}
