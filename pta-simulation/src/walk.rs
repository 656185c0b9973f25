//! One run that is looked at, steered and taken back. It uses the plain interpreter, which names edges and is exact.

use mdp_solver::Budget;
use pta_core::{ActionId, Expr, ModelError, Network, Origin, Rational, Value};
use pta_semantics::engine::interpreter::{EdgeRef, Unfit, effects, joint_edges, no_value};
use pta_semantics::engine::{Model, map_initial_states};
use pta_semantics::sampler::{Picker, Program, Sampler};
use pta_semantics::{Error, Focus};

use crate::random::Random;

const MAX_WAYS: usize = 1 << 16;

/// Something that a run can do next.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// The action of the step.
    pub action: Option<ActionId>,
    /// The edges that fire together. A delay has none.
    pub edges: Vec<EdgeRef>,
    /// For a delay, the time until a guard, an invariant or an observed condition changes; `u64::MAX` if none does.
    pub delay: Option<u64>,
    /// The states that a step may lead to, each with its probability or, in a ctmc, its rate.
    pub outcomes: Vec<(Rational, Vec<i64>)>,
}

/// A move that was made.
#[derive(Clone, Debug, PartialEq)]
pub struct Taken {
    /// The action of the step.
    pub action: Option<ActionId>,
    /// Its edges.
    pub edges: Vec<EdgeRef>,
    /// The time that passed, if it was a delay.
    pub wait: Option<u64>,
    /// In a ctmc, how long the state before it lasted.
    pub sojourn: f64,
    /// That of its outcome. In a Markov chain it includes that of the step.
    pub probability: Rational,
    /// The state after it.
    pub state: Vec<i64>,
}

/// A run from an initial state.
pub struct Walk {
    pub(crate) program: Program,
    random: Random,
    start: Vec<i64>,
    taken: Vec<Taken>,
}

pub(crate) fn initial_states(network: &Network, budget: &dyn Budget) -> Result<Vec<Vec<i64>>, Error> {
    let declared: Option<Vec<i64>> = network.variables.iter().map(|variable| variable.initial).collect();
    match declared.filter(|state| network.evaluate(&network.initial, state) == Ok(Value::Bool(true))) {
        Some(only) => Ok(vec![only]),
        None => {
            map_initial_states(&Model::compile(network, &Focus::everything())?, budget, |valuation| valuation)
        }
    }
}

fn weight(outcomes: &[(Rational, Vec<i64>)]) -> Rational {
    outcomes.iter().fold(Rational::ZERO, |sum, (probability, _)| sum + probability)
}

impl Walk {
    /// Starts in one of the initial states. No delay passes a change of an `observed` condition.
    pub fn new(network: &Network, observed: &[Expr], seed: u64, budget: &dyn Budget) -> Result<Walk, Error> {
        let (program, mut random) = (Program::compile(network, observed, None)?, Random::new(seed, 0));
        let mut initial = initial_states(network, budget)?;
        let start = initial.swap_remove(random.uniform(initial.len() as u64) as usize);
        Ok(Walk { program, random, start, taken: Vec::new() })
    }

    /// The first state.
    pub fn start(&self) -> &[i64] {
        &self.start
    }

    /// The moves so far.
    pub fn taken(&self) -> &[Taken] {
        &self.taken
    }

    /// The present state. A clock stops at a value from which on all behave alike.
    pub fn state(&self) -> &[i64] {
        self.taken.last().map_or(&self.start, |last| &last.state)
    }

    /// Takes back the last move, and returns whether there was one.
    pub fn back(&mut self) -> bool {
        self.taken.pop().is_some()
    }

    /// Whether a condition holds now.
    pub fn holds(&self, condition: &Expr) -> Result<bool, Error> {
        self.truth(condition, &Origin::Unknown)
    }

    pub(crate) fn truth(&self, condition: &Expr, origin: &Origin) -> Result<bool, Error> {
        let network = self.program.network();
        let value = network.evaluate(condition, self.state());
        let value = value.map_err(|error| {
            self.fault(ModelError::new(no_value(network, condition, self.state(), &error)).at(origin))
        })?;
        Ok(value.as_bool() == Some(true))
    }

    fn fault(&self, fault: ModelError) -> Error {
        Error::fault(fault.message, fault.origin, vec![self.program.source().show_state(self.state())])
    }

    /// All that is enabled, a delay last.
    pub fn moves(&self) -> Result<Vec<Move>, Error> {
        let (network, state, kind) = (self.program.network(), self.state(), self.program.source().kind);
        let mut sampler = Sampler::new(&self.program, state)?;
        sampler.check_invariants()?;
        let is_enabled = |edge: &pta_core::Edge| self.truth(&edge.guard, &edge.origin);
        let enabled = network
            .automata
            .iter()
            .map(|it| it.edges.iter().map(is_enabled).collect())
            .collect::<Result<Vec<Vec<_>>, _>>()?;
        let candidates = |id: pta_core::AutomatonId, action| {
            let enabled = &enabled[id.index()];
            (0..enabled.len()).filter(move |&at| enabled[at] && network[id].edges[at].action == action)
        };
        let steps = joint_edges(
            (network.automata.len(), &network.synchronisations),
            (),
            MAX_WAYS,
            candidates,
            |(), _| Some(()),
        );
        let too_many = |_| {
            Error::Unsupported(ModelError::new(format!(
                "an action can be taken in more than {MAX_WAYS} ways"
            )))
        };
        let mut moves = Vec::new();
        for step in steps.map_err(too_many)? {
            if kind.has_clocks()
                && step.sync.is_some_and(|sync| sync.index() + 1 == network.synchronisations.len())
            {
                moves.push(Move {
                    action: None,
                    edges: Vec::new(),
                    delay: Some(sampler.quiet_time().unwrap_or(u64::MAX)),
                    outcomes: Vec::new(),
                });
                continue;
            }
            let effects = effects(network, state, &step.edges).map_err(|unfit| match unfit {
                Unfit::Fault(fault) => self.fault(fault),
                Unfit::TooWide => Error::Unsupported(ModelError::new(unfit.to_string())),
            })?;
            let outcomes = Vec::from_iter(effects.into_iter().map(|effect| {
                let mut next = state.to_vec();
                effect.writes.iter().for_each(|&(variable, value)| next[variable.index()] = value);
                (effect.probability, next)
            }));
            let action = step.sync.and_then(|sync| network.synchronisations[sync.index()].result);
            moves.extend((!outcomes.is_empty()).then_some(Move {
                action,
                edges: step.edges,
                delay: None,
                outcomes,
            }));
        }
        if moves.is_empty() && kind.has_clocks() {
            return Err(self.fault(ModelError::new("timelock: no edge is enabled and time cannot pass")));
        }
        Ok(moves)
    }

    /// Makes a random move. Returns false where nothing can change any more.
    pub fn step(&mut self) -> Result<bool, Error> {
        let moves = self.moves()?;
        let is_idle = |it: &Move| {
            it.delay.is_none_or(|time| time == u64::MAX)
                && it.outcomes.iter().all(|(_, next)| next == self.state())
        };
        if moves.iter().all(is_idle) {
            return Ok(false);
        }
        let weights = Vec::from_iter(
            moves
                .iter()
                .map(|it| if it.delay.is_some() { 1.0 } else { weight(&it.outcomes).to_f64().value() }),
        );
        let position = self.random.weighted(&weights, weights.iter().sum());
        match moves[position].delay {
            Some(time) => self.wait(if moves.len() == 1 { time } else { 1 }).map(|_| true),
            None => Ok(self.fire(&moves, position, None)),
        }
    }

    /// Takes one of the present [moves](Self::moves) that is no delay, with the outcome at a position or a random one.
    /// Returns whether there is such a move and outcome.
    pub fn fire(&mut self, moves: &[Move], position: usize, outcome: Option<usize>) -> bool {
        let Some(Move { action, edges, outcomes, .. }) = moves.get(position) else { return false };
        let weights = Vec::from_iter(outcomes.iter().map(|(probability, _)| probability.to_f64().value()));
        let outcome = outcome.unwrap_or_else(|| self.random.weighted(&weights, weights.iter().sum()));
        let Some((probability, state)) = outcomes.get(outcome).cloned() else { return false };
        let kind = self.program.source().kind;
        let total = if kind.has_scheduler() {
            Rational::ONE
        } else {
            moves.iter().fold(Rational::ZERO, |sum, it| sum + weight(&it.outcomes))
        };
        let sojourn = if kind.has_rates() { self.random.exponential(total.to_f64().value()) } else { 0.0 };
        self.taken.push(Taken {
            action: *action,
            edges: edges.clone(),
            wait: None,
            sojourn,
            probability: probability / total,
            state,
        });
        true
    }

    /// Lets time pass in a PTA, for as long as it may up to a limit. Returns how much did.
    pub fn wait(&mut self, limit: u64) -> Result<u64, Error> {
        let (mut sampler, mut waited) = (Sampler::new(&self.program, self.state())?, 0);
        while waited < limit && sampler.may_wait() {
            let time = sampler.quiet_time().unwrap_or(u64::MAX).min(limit - waited);
            sampler.wait(time)?;
            waited += time;
        }
        let state = sampler.valuation();
        let delay = Taken {
            action: None,
            edges: Vec::new(),
            wait: Some(waited),
            sojourn: 0.0,
            probability: Rational::ONE,
            state,
        };
        self.taken.extend((waited > 0).then_some(delay));
        Ok(waited)
    }
}
