//! Steps and delays of a network in integer time, with the edges that make them.

use hashbrown::HashSet;
use pta_core::{BinaryOp, ClockConstraint, Edge, Expr, Rational, RewardSource, Update, Value};
use pta_semantics::Error;
use pta_semantics::engine::interpreter::{EdgeRef, Effect, effects, joint_edges};
use pta_semantics::engine::{Model, Trigger};

use super::{Decision, astray};

/// Edges that fire together.
#[derive(Clone)]
pub(super) struct Firing {
    pub trigger: Trigger,
    pub edges: Vec<EdgeRef>,
}

pub(super) struct Replay<'m> {
    pub model: &'m Model,
    /// The step that lets a unit of time pass in a PTA.
    tick: Option<Firing>,
    /// All that decides whether time may pass; `None` if that is not known.
    constraints: Option<Vec<ClockConstraint>>,
}

impl<'m> Replay<'m> {
    pub fn new(model: &'m Model) -> Self {
        let network = model.network();
        let tick = model.delay().map(|sync| {
            let participants = network.synchronisations[sync.index()].participants.iter();
            let edges = participants.map(|&(id, _)| (id, network[id].edges.len() - 1)).collect();
            Firing { trigger: Trigger::Sync(sync), edges }
        });
        let edges = tick.iter().flat_map(|tick| &tick.edges);
        let terms = edges.flat_map(|&(id, edge)| network[id].edges[edge].guard.terms_of(BinaryOp::And));
        let found: Option<Vec<_>> = terms.map(|term| model.source().clock_constraints(term).ok()).collect();
        let distinct =
            |found: Vec<_>| found.into_iter().flatten().collect::<HashSet<_>>().into_iter().collect();
        Replay { model, constraints: found.map(distinct), tick }
    }

    fn edge(&self, (automaton, index): EdgeRef) -> &'m Edge {
        &self.model.network()[automaton].edges[index]
    }

    fn value(&self, expr: &Expr, state: &[i64]) -> Result<Value, Error> {
        self.model.network().evaluate(expr, state).map_err(astray)
    }

    pub fn holds(&self, condition: &Expr, state: &[i64]) -> bool {
        self.model.network().evaluate(condition, state).is_ok_and(|value| value.as_bool() == Some(true))
    }

    fn whole(&self, expr: &Expr, state: &[i64]) -> Result<i64, Error> {
        let value = self.value(expr, state)?;
        value.as_int().or(value.as_bool().map(i64::from)).ok_or_else(|| astray("a value is not whole"))
    }

    fn number(&self, expr: &Expr, state: &[i64]) -> Result<Rational, Error> {
        self.value(expr, state)?.as_rational().ok_or_else(|| astray("a value is no number"))
    }

    /// The enabled steps but for the passage of time, or else the loop of a deadlock.
    pub fn firings(&self, state: &[i64]) -> Vec<Firing> {
        let (network, source) = (self.model.network(), self.model.source());
        let steps = joint_edges(
            (source.automata.len(), &source.synchronisations),
            (),
            usize::MAX,
            |id, action| {
                (0..network[id].edges.len()).filter(move |&at| network[id].edges[at].action == action)
            },
            |(), edge| self.holds(&self.edge(edge).guard, state).then_some(()),
        );
        let trigger = |sync: Option<_>| sync.map_or(Trigger::Silent, Trigger::Sync);
        let mut firings: Vec<_> = steps
            .into_iter()
            .flatten()
            .map(|it| Firing { trigger: trigger(it.sync), edges: it.edges })
            .collect();
        if firings.is_empty() && self.tick.is_none() {
            firings.push(Firing { trigger: Trigger::Deadlock, edges: Vec::new() });
        }
        firings
    }

    pub fn decision(&self, firing: &Firing) -> Decision {
        Decision::Fire { action: self.model.action(firing.trigger), edges: firing.edges.clone() }
    }

    pub fn reward(&self, firing: &Firing, state: &[i64]) -> Result<Rational, Error> {
        let Some(source) = self.model.query().and_then(|query| query.tracked_reward()) else {
            return Ok(Rational::ZERO);
        };
        let own = firing.edges.iter().flat_map(|&edge| &self.edge(edge).rewards);
        own.filter(|entry| source == RewardSource::Structure(entry.0))
            .try_fold(self.number(&self.model.reward(firing.trigger), state)?, |sum, entry| {
                Ok(sum + self.number(&entry.1, state)?)
            })
    }

    /// The outcomes of a step, each with the state that it leads to.
    pub fn outcomes(&self, firing: &Firing, state: &[i64]) -> Result<Vec<(Effect, Vec<i64>)>, Error> {
        let with_state = |effect: Effect| {
            let mut next = state.to_vec();
            effect.writes.iter().for_each(|&(variable, value)| next[variable.index()] = value);
            (effect, next)
        };
        let effects = effects(self.model.network(), state, &firing.edges).map_err(astray)?;
        Ok(effects.into_iter().map(with_state).collect())
    }

    /// Where these branches lead from `state`, if draws come out as in `drawn`, a state of a network with the same edges.
    pub fn mirror(
        &self,
        firing: &Firing,
        branches: &[usize],
        drawn: &[i64],
        state: &[i64],
    ) -> Result<Vec<i64>, Error> {
        let mut next = state.to_vec();
        for (&edge, &branch) in firing.edges.iter().zip(branches) {
            for write in &self.edge(edge).branches[branch].assignments {
                next[write.variable.index()] = match &write.update {
                    Update::Set(value) => self.whole(value, state)?,
                    Update::Uniform(_) => drawn[write.variable.index()],
                };
            }
        }
        Ok(next)
    }

    /// The state of a PTA after a positive time, whether or not that may pass.
    pub fn after(&self, state: &[i64], time: u64) -> Result<Vec<i64>, Error> {
        let (mut nearly, mut next) = (state.to_vec(), state.to_vec());
        let early = (time - 1).min(i32::MAX as u64) as i64;
        for clock in self.model.source().clocks() {
            nearly[clock.index()] = (state[clock.index()] + early).min(i64::from(i32::MAX) - 1);
        }
        let edges = self.tick.iter().flat_map(|tick| &tick.edges);
        for write in edges.flat_map(|&edge| self.edge(edge).assignments()) {
            next[write.variable.index()] = self.whole(&write.update.expressions()[0], &nearly)?;
        }
        Ok(next)
    }

    /// Lets as much time pass as may, up to a limit. Returns how much that was, and what it earned.
    pub fn wait(&self, state: &mut Vec<i64>, limit: u64) -> Result<(u64, Rational), Error> {
        let (mut waited, mut earned) = (0, Rational::ZERO);
        let Some(tick) = &self.tick else { return Ok((waited, earned)) };
        while waited < limit && tick.edges.iter().all(|&edge| self.holds(&self.edge(edge).guard, state)) {
            let stretch = self.time_until_change(state)?.min(limit - waited);
            earned += self.reward(tick, state)? * Rational::from(stretch);
            *state = self.after(state, stretch)?;
            waited += stretch;
        }
        Ok((waited, earned))
    }

    fn time_until_change(&self, state: &[i64]) -> Result<u64, Error> {
        let Some(constraints) = &self.constraints else { return Ok(1) };
        let next = self.after(state, 1)?;
        let gaps = constraints.iter().flat_map(|constraint| {
            let clock = constraint.clock.index();
            let bound = self.whole(&constraint.bound, state).ok().filter(|_| next[clock] != state[clock]);
            bound.into_iter().flat_map(move |bound| [bound - state[clock], bound + 1 - state[clock]])
        });
        Ok(gaps.filter(|&gap| gap > 0).min().map_or(u64::MAX, |gap| gap as u64))
    }
}
