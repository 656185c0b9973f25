//! Stepping through a model by hand, in the model's own names.

use std::sync::Arc;

use indexmap::IndexMap;
use pta_core::{AutomatonId, Expr, Network, Rational};
use pta_formats::Source;
use pta_simulation::{Obstacle, Walk};
use serde::Serialize;
use serde_json::Value as Json;

use crate::record::json::assignments;
use crate::record::terms::Terms;
use crate::record::trace::{Event, NamedEdge, Run};
use crate::{Error, Failure, Model, Resources};

/// A run of a model that can be steered and taken back. A PTA moves in whole units of time.
///
/// ```
/// # let die = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/die.prism");
/// let model = ptacheck::load(die, &Default::default())?;
/// let mut run = ptacheck::Simulator::new(&model, 1)?;
/// assert_eq!(run.enabled()?[0].outcomes.len(), 2);
/// while run.step()? {}
/// assert!(run.state()["face"].as_i64() > Some(0));
/// # Ok::<(), ptacheck::Failure>(())
/// ```
pub struct Simulator {
    walk: Walk,
    model: Arc<Model>,
}

/// Something that a [`Simulator`] can do next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EnabledStep {
    /// Its action.
    pub action: Option<String>,
    /// The commands or edges that fire together.
    pub edges: Vec<NamedEdge>,
    /// If it is a delay, the time that it takes: until some guard or invariant changes, or 1 if none does.
    pub wait: Option<u64>,
    /// For each outcome, its probability or rate as a fraction, and the variables that change.
    pub outcomes: Vec<(String, IndexMap<String, Json>)>,
}

impl Simulator {
    /// Starts in an initial state, which the seed picks like all that follows.
    pub fn new(model: &Model, seed: u64) -> Result<Simulator, Failure> {
        Simulator::observing(model, &[], seed, &Resources::available())
    }

    /// No delay passes a change of one of the conditions.
    pub(crate) fn observing(
        model: &Model,
        conditions: &[Expr],
        seed: u64,
        resources: &Resources,
    ) -> Result<Simulator, Failure> {
        let walk = Walk::new(&model.network, conditions, seed, &resources.budget());
        Ok(Simulator {
            walk: walk.map_err(|error| Failure::located(error, Some(model.source())))?,
            model: model.clone().into(),
        })
    }

    fn located<T>(&self, result: Result<T, Error>) -> Result<T, Failure> {
        result.map_err(|error| Failure::located(error, Some(self.model.source())))
    }

    pub(crate) fn network(&self) -> &Network {
        &self.model.network
    }

    pub(crate) fn source(&self) -> &Source {
        self.model.source()
    }

    pub(crate) fn walk(&self) -> &Walk {
        &self.walk
    }

    fn terms(&self) -> Terms<'_> {
        Terms::new(self.network(), Some(self.source()))
    }

    /// The variables and clocks. A clock stops at a value from which on all behave alike.
    pub fn state(&self) -> IndexMap<String, Json> {
        self.terms().state(self.walk.state())
    }

    /// Whether a condition in PRISM's language holds now.
    pub fn holds(&self, condition: &str) -> Result<bool, Failure> {
        self.satisfies(&self.model.condition(&Source::new("condition", condition))?)
    }

    pub(crate) fn satisfies(&self, condition: &Expr) -> Result<bool, Failure> {
        self.located(self.walk.holds(condition))
    }

    /// All that can happen next; nothing in a deadlock.
    pub fn enabled(&self) -> Result<Vec<EnabledStep>, Failure> {
        let terms = self.terms();
        let outcome = |(probability, next): &(Rational, Vec<i64>)| {
            (probability.to_string(), terms.changes(Some(self.walk.state()), next))
        };
        let step = |it: pta_simulation::Move| EnabledStep {
            action: it.action.map(|id| self.network()[id].name.clone()),
            edges: terms.edges(&it.edges),
            wait: it.delay.map(|time| if time == u64::MAX { 1 } else { time }),
            outcomes: it.outcomes.iter().map(outcome).collect(),
        };
        Ok(self.located(self.walk.moves())?.into_iter().map(step).collect())
    }

    /// Takes a random step. Returns false where nothing can change any more.
    pub fn step(&mut self) -> Result<bool, Failure> {
        let stepped = self.walk.step();
        self.located(stepped)
    }

    /// Takes the [enabled](Self::enabled) step at a position, with the outcome at a position or a random one.
    pub fn take(&mut self, step: usize, outcome: Option<usize>) -> Result<(), Failure> {
        let moves = self.located(self.walk.moves())?;
        match moves.get(step).map(|it| it.delay) {
            None => Err(Failure::input(format!(
                "there is no such step among the {} that are enabled",
                moves.len()
            ))),
            Some(Some(time)) => self.wait(if time == u64::MAX { 1 } else { time }).map(drop),
            Some(None) if self.walk.fire(&moves, step, outcome) => Ok(()),
            Some(None) => Err(Failure::input(format!(
                "there is no such outcome among the {} of this step",
                moves[step].outcomes.len()
            ))),
        }
    }

    /// Lets time pass in a PTA, for as long as it may up to a limit. Returns how much did.
    pub fn wait(&mut self, limit: u64) -> Result<u64, Failure> {
        let waited = self.walk.wait(limit);
        self.located(waited)
    }

    /// Takes back the last step or delay, and returns whether there was one.
    pub fn back(&mut self) -> bool {
        self.walk.back()
    }

    /// Says of some commands why they cannot fire, or that they can. They are named by a line of the file, an action, a
    /// module, or `module:N` for its Nth. With `time` it says why time cannot pass.
    pub fn why(&self, wanted: &str) -> Result<Vec<String>, Failure> {
        let (network, terms) = (self.network(), self.terms());
        let all = Vec::from_iter(
            network.automaton_ids().flat_map(|id| (0..network[id].edges.len()).map(move |index| (id, index))),
        );
        let mut lines = Vec::new();
        for (&(id, index), name) in all.iter().zip(terms.edges(&all)) {
            let action = network[id].edges[index].action.map(|action| network[action].name.clone());
            let names = [
                name.line.map(|line| line.to_string()),
                action,
                Some(format!("{}:{}", name.automaton, name.edge)),
                Some(name.automaton.clone()),
            ];
            if names.iter().flatten().any(|it| it == wanted) {
                let reasons = Vec::from_iter(
                    self.located(self.walk.obstacles((id, index)))?
                        .iter()
                        .map(|it| self.reason(it, Some((id, index)))),
                );
                let place = name.line.map_or(format!("edge {}", name.edge), |line| format!("line {line}"));
                let verdict = if reasons.is_empty() {
                    "is enabled".into()
                } else {
                    format!("is disabled: {}", reasons.join("; "))
                };
                lines.push(format!("{} ({place}) {verdict}", name.automaton));
            }
        }
        if lines.is_empty() && wanted == "time" && network.kind.has_clocks() {
            let reasons = Vec::from_iter(
                self.located(self.walk.obstacles_to_time())?.iter().map(|it| self.reason(it, None)),
            );
            lines.push(if reasons.is_empty() {
                "time can pass".into()
            } else {
                format!("time cannot pass: {}", reasons.join("; "))
            });
        }
        match lines.is_empty() {
            true => Err(Failure::input(format!(
                "`{wanted}` is neither the first line of a command, nor an action, nor a module"
            ))),
            false => Ok(lines),
        }
    }

    fn reason(&self, obstacle: &Obstacle, edge: Option<(AutomatonId, usize)>) -> String {
        let (network, state) = (self.network(), self.walk.state());
        let location = |id: AutomatonId| {
            &network[id].locations[network[id].location_variable.map_or(0, |it| state[it.index()] as usize)]
        };
        let values = |expr: &Expr| {
            assignments(
                &expr
                    .variables()
                    .into_iter()
                    .map(|id| (network[id].name.clone(), self.terms().value(id, state)))
                    .collect(),
            )
        };
        match (obstacle, edge) {
            (Obstacle::Elsewhere, Some((id, index))) => {
                format!(
                    "it leaves {}, not {}",
                    network[id][network[id].edges[index].source].name,
                    location(id).name
                )
            }
            (Obstacle::False(term), _) if term.as_const().is_some() => "its guard is `false`".into(),
            (Obstacle::False(term), _) => {
                format!("`{}` is false, since {}", network.show(term), values(term))
            }
            (Obstacle::Partner(id, action), _) => {
                format!("{} has no enabled command for [{}]", network[*id].name, network[*action].name)
            }
            (Obstacle::StopsTime(Some(id)), _)
                if location(*id).invariant.as_const().is_none() && location(*id).urgent == Expr::FALSE =>
            {
                let invariant = &location(*id).invariant;
                format!(
                    "{} has the invariant `{}` and {}, or an urgent step",
                    network[*id].name,
                    network.show(invariant),
                    values(invariant)
                )
            }
            (Obstacle::StopsTime(Some(id)), _) => format!("{} must step first", network[*id].name),
            (Obstacle::StopsTime(None), _) => "an urgent step is enabled".into(),
            (Obstacle::NoRate, _) => "its rate is 0".into(),
            _ => "its action is in no synchronisation".into(),
        }
    }

    /// The run so far, in the JSON of a trace.
    pub fn history(&self) -> Json {
        serde_json::to_value(self.run()).unwrap_or_default()
    }

    /// The run so far, as a table for people.
    pub fn shown_history(&self) -> String {
        crate::why::event_lines(&self.run(), usize::MAX).join("\n")
    }

    pub(crate) fn run(&self) -> Run {
        let (terms, kind, mut before) = (self.terms(), self.network().kind, self.walk.start());
        let mut run = Run {
            found: true,
            untimed: !kind.has_clocks(),
            start: terms.changes(None, before),
            ..Run::default()
        };
        let (mut probability, mut elapsed) = (1.0, 0.0);
        for taken in self.walk.taken() {
            (probability, elapsed) =
                (probability * taken.probability.to_f64().value(), elapsed + taken.sojourn);
            match (run.events.last_mut().and_then(|last| last.wait.as_mut()), taken.wait) {
                (Some(earlier), Some(time)) => *earlier = earlier.saturating_add(time),
                _ => run.events.push(Event {
                    time: run.duration,
                    elapsed: kind.has_rates().then_some(elapsed),
                    wait: taken.wait,
                    action: taken.action.map(|id| self.network()[id].name.clone()),
                    edges: taken.wait.is_none().then(|| terms.edges(&taken.edges)),
                    probability: (!taken.probability.is_one()).then(|| taken.probability.to_string()),
                    changes: terms.changes(Some(before), &taken.state),
                    ..Event::default()
                }),
            }
            run.duration = run.duration.saturating_add(taken.wait.unwrap_or((!kind.has_clocks()).into()));
            before = &taken.state;
        }
        Run { probability, ..run }
    }
}
