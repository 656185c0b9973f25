//! What the clocks can do in one discrete state.
//!
//! Its clock values are cut into convex phases, in each of which time behaves in one way. That is all the rest
//! of the crate sees of invariants, urgency, targets and deadlines, convex or not. Phases in which the question
//! is open overlap no other.

use pta_core::{Automaton, Edge, Origin, Value};

use crate::bound::Bound;
use crate::condition::{Evaluator, Hazard};
use crate::federation::Federation;
use crate::model::Model;
use crate::zone::{ORIGIN, Zone};

/// The edges of synchronising automata combine, so their number is limited.
const MAX_WAYS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// Time may pass.
    Flowing,
    /// Something is urgent.
    Frozen,
    /// The question is decided for the goal.
    Goal,
    /// The question is decided against the goal.
    Failure,
    /// An invariant is false.
    Forbidden,
}

impl Status {
    pub fn is_open(self) -> bool {
        matches!(self, Status::Flowing | Status::Frozen)
    }
}

pub(crate) struct Phase {
    pub status: Status,
    pub zone: Zone,
}

/// Edges that fire together.
#[derive(Clone)]
pub(crate) struct Move<'a> {
    pub edges: Vec<(&'a Automaton, &'a Edge)>,
    pub guard: Federation,
}

pub(crate) struct Site<'a> {
    pub phases: Vec<Phase>,
    pub moves: Vec<Move<'a>>,
    pub hazards: Vec<Hazard>,
}

impl<'a> Site<'a> {
    pub fn new(model: &Model<'a>, valuation: &[i64]) -> Site<'a> {
        let evaluator = Evaluator { network: model.network, valuation, hazards: Vec::new() };
        let everything = Zone::everything(model.dimension()).into();
        let mut survey = Survey { model, evaluator, everything };
        let allowed = survey.invariants();
        let (goal, open) = survey.goal_and_open(&allowed);
        let (moves, urgent) = if open.is_empty() { Default::default() } else { survey.moves(&open) };
        let sets = [
            (Status::Flowing, open.minus(&urgent)),
            (Status::Frozen, open.intersection(&urgent)),
            (Status::Failure, allowed.minus(&goal).minus(&open)),
            (Status::Goal, goal),
            (Status::Forbidden, survey.everything.minus(&allowed)),
        ];
        let phases = sets
            .iter()
            .flat_map(|(status, set)| set.disjoint().into_iter().map(|zone| Phase { status: *status, zone }));
        Site { phases: phases.collect(), moves, hazards: survey.evaluator.hazards }
    }
}

struct Survey<'a, 'b> {
    model: &'b Model<'a>,
    evaluator: Evaluator<'b>,
    everything: Federation,
}

impl<'a> Survey<'a, '_> {
    fn location_of(&self, automaton: &Automaton) -> usize {
        automaton.location_variable.map_or(0, |current| self.evaluator.valuation[current.index()] as usize)
    }

    fn invariants(&mut self) -> Federation {
        let mut allowed = self.everything.clone();
        for (automaton, places) in self.model.network.automata.iter().zip(&self.model.places) {
            let here = self.location_of(automaton);
            let origin = &automaton.locations[here].origin;
            let holds = self.evaluator.restrict(&allowed, &places[here].invariant, origin);
            let at = allowed.minus(&holds);
            if !at.is_empty() {
                let message = format!("the invariant of `{}` is false on entry", automaton.name);
                self.evaluator.hazards.push(Hazard { at, message, origin: origin.clone() });
            }
            allowed = holds;
        }
        allowed
    }

    fn goal_and_open(&mut self, allowed: &Federation) -> (Federation, Federation) {
        let window = self.model.question.window;
        let elapsed = self.model.elapsed.unwrap_or(ORIGIN);
        let until = if window.strict { Bound::below } else { Bound::at_most };
        let deadline = window.to.map_or(Bound::NONE, |to| until(to as i64));
        let cut = |set: &Federation, x, y, bound| -> Federation {
            set.zones().iter().filter_map(|zone| zone.clone().constrained(x, y, bound)).collect()
        };
        let in_time = cut(allowed, elapsed, ORIGIN, deadline);
        let in_window = cut(&in_time, ORIGIN, elapsed, Bound::at_most(-(window.from as i64)));
        let goal = self.evaluator.restrict(&in_window, &self.model.goal, &Origin::Unknown);
        let open = self.evaluator.restrict(&in_time.minus(&goal), &self.model.hold, &Origin::Unknown);
        (goal, open)
    }

    /// The moves that some clock values enable, and the values at which no time may pass.
    fn moves(&mut self, open: &Federation) -> (Vec<Move<'a>>, Federation) {
        let network = self.model.network;
        let known = self.evaluator.hazards.len();
        let (mut moves, mut urgent) = (Vec::new(), Federation::default());
        let mut offers = Vec::new();
        for (automaton, places) in network.automata.iter().zip(&self.model.places) {
            let here = self.location_of(automaton);
            let location = &automaton.locations[here];
            if self.evaluator.value(&location.urgent, open, &location.origin) == Some(Value::Bool(true)) {
                urgent = self.everything.clone();
            }
            offers.push((automaton, places[here].offers(self.evaluator.valuation)));
        }
        // The ways to add an edge with this action, of this automaton, to each of the moves so far.
        let mut join = |so_far: &[Move<'a>], automaton: usize, action| {
            let (automaton, edges) = &offers[automaton];
            let mut joined = Vec::new();
            for (edge, condition) in edges.get(&action).into_iter().flatten() {
                for part in so_far {
                    let guard = self.evaluator.restrict(&part.guard, condition, &edge.origin);
                    if !guard.is_empty() {
                        joined
                            .push(Move { edges: [&part.edges[..], &[(*automaton, *edge)]].concat(), guard });
                    }
                }
                if so_far.len() > 1 && joined.len() > MAX_WAYS {
                    let message = format!("zones follow at most {MAX_WAYS} ways to take one action");
                    let at = self.everything.clone();
                    self.evaluator.hazards.push(Hazard { at, message, origin: edge.origin.clone() });
                    return Vec::new();
                }
            }
            joined
        };
        let nobody = [Move { edges: Vec::new(), guard: self.everything.clone() }];
        for automaton in 0..network.automata.len() {
            moves.extend(join(&nobody, automaton, None));
        }
        for synchronisation in &network.synchronisations {
            let mut joint: Option<Vec<Move>> = None;
            for &(automaton, action) in &synchronisation.participants {
                joint = Some(join(joint.as_deref().unwrap_or(&nobody), automaton.index(), Some(action)));
            }
            let joint = joint.unwrap_or_default();
            if network.is_urgent(synchronisation) {
                urgent.extend(joint.iter().flat_map(|it| it.guard.clone()));
            }
            moves.extend(joint);
        }
        for hazard in &mut self.evaluator.hazards[known..] {
            hazard.at = hazard.at.intersection(open);
        }
        (moves, urgent)
    }
}
