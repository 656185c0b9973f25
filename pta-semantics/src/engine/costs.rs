//! What steps earn and how long they take.

use pta_core::Origin;

use super::numbers::Calculator;
use super::steps::PendingFault;
use super::{Amount, CachedExpr, Choice, Durations, Model, Moves, State, StepResult, Steps, SyncId, Trigger};

pub(super) struct Costs<'m> {
    model: &'m Model,
    pub calculator: Calculator<'m>,
    /// By trigger, the silent one and a deadlock first; empty if the query has no reward.
    rewards: Vec<CachedExpr<Amount>>,
    counts_steps: bool,
    pub timed_tick: Option<Trigger>,
}

impl<'m> Costs<'m> {
    pub fn new(model: &'m Model) -> Self {
        let syncs =
            (0..model.network().synchronisations.len()).map(|index| Trigger::Sync(SyncId::new(index)));
        let has_reward = model.query().is_some_and(|query| query.tracked_reward().is_some());
        let triggers = [Trigger::Silent, Trigger::Deadlock].into_iter().chain(syncs).filter(|_| has_reward);
        Costs {
            model,
            calculator: Calculator::new(model.numbers()),
            rewards: triggers
                .map(|trigger| CachedExpr::new(model.compile_expr(&model.reward(trigger))))
                .collect(),
            counts_steps: model.durations() == Durations::Steps,
            timed_tick: model.delay().map(Trigger::Sync),
        }
    }

    #[inline(always)]
    pub fn reward<const W: usize>(&mut self, trigger: Trigger, state: State<W>) -> StepResult<Amount> {
        if self.rewards.is_empty() { Ok(Amount::ZERO) } else { self.earned(trigger, state) }
    }

    fn earned<const W: usize>(&mut self, trigger: Trigger, state: State<W>) -> StepResult<Amount> {
        let slot = match trigger {
            Trigger::Silent => 0,
            Trigger::Deadlock => 1,
            Trigger::Sync(sync) => 2 + sync.index(),
        };
        let earned = self.rewards[slot].value(state, |code, reader| self.model.earn(code, reader));
        earned.map_err(|message| PendingFault::new(message, &Origin::Unknown).in_state(state))
    }

    #[inline(always)]
    pub fn choice<const W: usize>(&mut self, trigger: Trigger, state: State<W>) -> StepResult<Choice> {
        let duration = self.counts_steps || self.timed_tick == Some(trigger);
        Ok(Choice::certain(trigger, self.reward(trigger, state)?, duration.into()))
    }

    #[inline(always)]
    pub fn solo_choices<const W: usize>(
        &mut self,
        moves: Moves<W>,
        state: State<W>,
        out: &mut Steps<W>,
    ) -> StepResult {
        for taken in moves.solo() {
            let outcomes = moves.fire(taken, state)?;
            let mut choice = self.choice(taken.trigger, state)?;
            choice.reward = self.calculator.add(choice.reward, taken.reward);
            out.choices.push(Choice {
                distribution: taken.distribution,
                width: outcomes.len() as u32,
                duration: choice.duration + taken.rate.as_duration(),
                ..choice
            });
            match outcomes {
                [only] => out.outcomes.push(only.apply(state)),
                _ => out.outcomes.extend(outcomes.iter().map(|patch| patch.apply(state))),
            }
        }
        Ok(())
    }
}
