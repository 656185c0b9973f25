//! The value of one run.

use ltl_automata::{Automaton, Letter, MonitorState};
use mdp_solver::Budget;
use pta_core::ModelKind;
use pta_semantics::Error;
use pta_semantics::sampler::{Condition, Picked, Sampler};

use crate::dead_end::{self, Prospect};
use crate::random::Random;
use crate::target::{Event, Target};
use crate::{Simulation, Tally};

/// Invariants are checked in so many runs.
const CAREFUL_RUNS: u64 = 8;
/// The budget is asked once in so many steps.
const CHECK_INTERVAL: u64 = 1 << 8;
/// A run looks whether it has come to a dead end after this many steps, and then whenever they have grown fourfold.
const FIRST_LOOK: u64 = 1 << 8;
/// A look may take a step for each so many that the run has taken.
const LOOK_SHARE: u64 = 16;

/// How a run ended.
enum End {
    Happened,
    /// It never will.
    Missed,
    CutOff,
}

/// One thread's runs.
pub(crate) struct Runner<'s> {
    simulation: &'s Simulation,
    sampler: Sampler<'s>,
    automaton: Option<Automaton>,
    kind: ModelKind,
    random: Random,
    is_careful: bool,
    time: f64,
    earned: f64,
    steps: u64,
    next_look: u64,
    has_chosen: bool,
}

impl<'s> Runner<'s> {
    pub fn new(simulation: &'s Simulation) -> Result<Self, Error> {
        let automaton = match &simulation.target {
            Target::Event { event: Event::Prefix(formula), .. }
            | Target::RewardUntil(Event::Prefix(formula)) => Some(Automaton::new(formula, |&atom| atom)?),
            _ => None,
        };
        Ok(Runner {
            simulation,
            sampler: Sampler::new(&simulation.program, &simulation.start)?,
            automaton,
            kind: simulation.program.source().kind,
            random: Random::new(0, 0),
            is_careful: false,
            time: 0.0,
            earned: 0.0,
            steps: 0,
            next_look: 0,
            has_chosen: false,
        })
    }

    /// Makes the run with this number, and adds it to the tally.
    pub fn run(
        &mut self,
        seed: u64,
        number: u64,
        tally: &mut Tally,
        budget: &dyn Budget,
    ) -> Result<(), Error> {
        self.sampler.restart();
        (self.random, self.is_careful) =
            (Random::new(seed, number), number < CAREFUL_RUNS && self.kind.has_clocks());
        (self.time, self.earned, self.steps, self.next_look, self.has_chosen) =
            (0.0, 0.0, 0, FIRST_LOOK, false);
        let (value, is_decided) = match &self.simulation.target {
            Target::Event { event, wanted } => match self.await_event(event, budget)? {
                End::CutOff => (0.0, false),
                end => ((matches!(end, End::Happened) == *wanted).into(), true),
            },
            Target::RewardUntil(event) => match self.await_event(event, budget)? {
                End::Missed => (f64::INFINITY, true),
                end => (self.earned, matches!(end, End::Happened)),
            },
            Target::RewardWithin(time) => {
                self.earn(*time, budget).map(|is_decided| (self.earned, is_decided))?
            }
            Target::TotalReward => {
                self.earn(f64::INFINITY, budget).map(|is_decided| (self.earned, is_decided))?
            }
            Target::RewardAt(time) => {
                self.reward_at(*time, budget)?.map_or((0.0, false), |reward| (reward, true))
            }
        };
        self.simulation.check_promise(value)?;
        tally.add(value, is_decided, self.steps, self.has_chosen && self.kind.has_scheduler());
        Ok(())
    }

    fn await_event(&mut self, event: &Event, budget: &dyn Budget) -> Result<End, Error> {
        let conditions = &self.simulation.program.conditions;
        let (from, to, counts_steps) = match *event {
            Event::Until { from, to, counts_steps } => (from, to, counts_steps),
            Event::Prefix(_) => (0.0, f64::INFINITY, false),
        };
        let mut monitor = MonitorState::START;
        loop {
            let before = monitor;
            let (may_go_on, is_goal) =
                judge(&self.sampler, conditions, self.automaton.as_mut(), &mut monitor)?;
            if is_goal && self.time >= from {
                return Ok(End::Happened);
            }
            // A step that changes nothing may still bring the monitor on.
            if !may_go_on
                || (self.sampler.is_stuck && monitor == before && !is_goal)
                || (self.kind.counts_steps() && self.time >= to)
            {
                return Ok(End::Missed);
            }
            if self.is_due(budget)? {
                let (state, mut automaton) = (self.sampler.state().to_vec(), self.automaton.as_mut());
                let is_dead_end = !is_goal
                    && dead_end::holds(
                        &mut self.sampler,
                        monitor,
                        self.steps / LOOK_SHARE,
                        |sampler, mut monitor, _| {
                            let (may_go_on, is_goal) =
                                judge(sampler, conditions, automaton.as_deref_mut(), &mut monitor)?;
                            Ok(if is_goal {
                                Prospect::Open
                            } else if may_go_on {
                                Prospect::Unknown(monitor)
                            } else {
                                Prospect::Over
                            })
                        },
                    )?;
                if let Some(end) = self.after_look(is_dead_end, &state)? {
                    return Ok(end);
                }
            }
            let (picked, sojourn) = self.pick(counts_steps)?;
            if is_goal && self.time + sojourn > from {
                return Ok(End::Happened);
            }
            if self.time + sojourn > to || sojourn == f64::INFINITY {
                return Ok(End::Missed);
            }
            self.take(picked, sojourn)?;
            self.sampler.is_stuck |= picked.is_none();
        }
    }

    /// Returns whether the run got to the time, or to where it earns no more.
    fn earn(&mut self, until: f64, budget: &dyn Budget) -> Result<bool, Error> {
        let (mut earned_before, counts_time) = (f64::NAN, self.simulation.counts_time);
        loop {
            if (self.kind.counts_steps() && self.time >= until)
                || (self.sampler.is_stuck && self.earned == earned_before)
            {
                return Ok(true);
            }
            if self.is_due(budget)? {
                let state = self.sampler.state().to_vec();
                let prospect = |_: &Sampler, monitor, earns| {
                    Ok(if earns || counts_time { Prospect::Open } else { Prospect::Unknown(monitor) })
                };
                let is_dead_end = dead_end::holds(
                    &mut self.sampler,
                    MonitorState::START,
                    self.steps / LOOK_SHARE,
                    prospect,
                )?;
                if let Some(end) = self.after_look(is_dead_end, &state)? {
                    return Ok(matches!(end, End::Missed));
                }
            }
            let (picked, sojourn) = self.pick(false)?;
            if picked.is_none() || self.time + sojourn > until || sojourn == f64::INFINITY {
                let rate = self.rate(picked)?;
                self.earned += if rate > 0.0 { rate * (until - self.time) } else { 0.0 };
                return Ok(true);
            }
            earned_before = self.earned;
            self.take(picked, sojourn)?;
        }
    }

    fn reward_at(&mut self, time: f64, budget: &dyn Budget) -> Result<Option<f64>, Error> {
        while self.time < time && !self.sampler.is_stuck {
            if self.is_due(budget)? && self.steps >= self.simulation.max_steps {
                return Ok(None);
            }
            match self.pick(false)? {
                (picked @ Some(_), sojourn) if self.time + sojourn <= time => self.take(picked, sojourn)?,
                _ => break,
            }
        }
        self.rate(None).map(Some)
    }

    /// Whether it is time to look for a dead end, or to cut the run off.
    #[inline(always)]
    fn is_due(&mut self, budget: &dyn Budget) -> Result<bool, Error> {
        if self.steps % CHECK_INTERVAL == CHECK_INTERVAL - 1 {
            budget.check(0)?;
        }
        Ok(self.steps >= self.next_look.min(self.simulation.max_steps))
    }

    fn after_look(&mut self, is_dead_end: bool, state: &[u64]) -> Result<Option<End>, Error> {
        self.next_look = self.next_look.saturating_mul(4);
        self.sampler.go_to(state)?;
        self.sampler.is_stuck = false;
        Ok(if is_dead_end {
            Some(End::Missed)
        } else {
            (self.steps >= self.simulation.max_steps).then_some(End::CutOff)
        })
    }

    /// The next step, unless this is a deadlock, and the time until it is over.
    #[inline(always)]
    fn pick(&mut self, counts_steps: bool) -> Result<(Option<Picked>, f64), Error> {
        if self.is_careful {
            self.sampler.check_invariants()?;
        }
        let picked = self.sampler.pick(&mut self.random)?;
        self.has_chosen |= picked.is_some_and(|it| it.total > 1.0);
        let sojourn = match picked {
            _ if counts_steps || self.kind.counts_steps() => 1.0,
            // A deadlock of a ctmc loops at the rate 1.
            _ if self.kind.has_rates() => self.random.exponential(picked.map_or(1.0, |it| it.total)),
            Some(delay) if delay.is_delay() => {
                self.sampler.length_of(delay).map_or(f64::INFINITY, |it| it as f64)
            }
            _ => 0.0,
        };
        Ok((picked, sojourn))
    }

    /// What is earned in each unit of time before a step.
    #[inline(always)]
    fn rate(&mut self, picked: Option<Picked>) -> Result<f64, Error> {
        match picked {
            _ if self.simulation.counts_time => Ok(1.0),
            Some(delay) if delay.is_delay() => self.sampler.rate_of(delay),
            _ => self.sampler.state_reward(),
        }
    }

    #[inline(always)]
    fn take(&mut self, picked: Option<Picked>, sojourn: f64) -> Result<(), Error> {
        self.earned += self.rate(picked)? * sojourn;
        match picked {
            Some(delay) if delay.is_delay() => self.sampler.wait(sojourn as u64)?,
            Some(step) => self.earned += self.sampler.fire(step, &mut self.random)?,
            None => {}
        }
        (self.time, self.steps) = (self.time + sojourn, self.steps + 1);
        Ok(())
    }
}

/// Whether a run may go on from the present state, and whether that is a goal. The monitor reads it.
#[inline(always)]
fn judge(
    sampler: &Sampler,
    conditions: &[Condition],
    automaton: Option<&mut Automaton>,
    monitor: &mut MonitorState,
) -> Result<(bool, bool), Error> {
    let Some(automaton) = automaton else {
        return Ok((sampler.holds(conditions[0]), sampler.holds(conditions[1])));
    };
    let letter = conditions.iter().rev().fold(0, |bits, &atom| bits << 1 | u64::from(sampler.holds(atom)));
    *monitor = automaton.read(*monitor, Letter(letter))?;
    Ok((*monitor != MonitorState::REJECTED, *monitor == MonitorState::ACCEPTED))
}
