//! Shows that nothing more can come of a run, by listing the few states that it can still reach.

use hashbrown::HashSet;
use ltl_automata::MonitorState;
use pta_semantics::Error;
use pta_semantics::sampler::{Picker, Sampler};

/// The words of all states that one look may keep.
const MAX_WORDS: usize = 1 << 21;

/// What a state says of a run that gets there.
pub(crate) enum Prospect {
    /// Something comes of it.
    Open,
    /// Nothing does.
    Over,
    /// That depends on what follows.
    Unknown(MonitorState),
}

/// Picks each combination of outcomes in turn.
#[derive(Default)]
struct Odometer {
    /// For each draw of a step, the outcome and how many there are.
    digits: Vec<(u64, u64)>,
    position: usize,
}

impl Odometer {
    /// Returns whether there is another combination.
    fn advance(&mut self) -> bool {
        self.position = 0;
        while self.digits.pop_if(|(outcome, count)| *outcome + 1 >= *count).is_some() {}
        self.digits.last_mut().map(|(outcome, _)| *outcome += 1).is_some()
    }
}

impl Picker for Odometer {
    fn uniform(&mut self, count: u64) -> u64 {
        if self.position == self.digits.len() {
            self.digits.push((0, count));
        }
        self.position += 1;
        self.digits[self.position - 1].0
    }

    fn weighted(&mut self, weights: &[f64], _: f64) -> usize {
        let mut possible = (0..weights.len()).filter(|&position| weights[position] > 0.0);
        let outcome = self.uniform(possible.clone().count() as u64);
        possible.nth(outcome as usize).unwrap_or(0)
    }
}

/// Whether so many steps show that no run from the sampler's state has an open prospect. `prospect` is told each
/// successor, the monitor before it, and whether the step earns something. The sampler is left in any state.
pub(crate) fn holds(
    sampler: &mut Sampler,
    monitor: MonitorState,
    max_steps: u64,
    mut prospect: impl FnMut(&Sampler, MonitorState, bool) -> Result<Prospect, Error>,
) -> Result<bool, Error> {
    let start = (sampler.state().to_vec(), monitor);
    let (mut seen, mut pending, mut steps) = (HashSet::<_>::from([start.clone()]), vec![start], 0);
    while let Some((state, monitor)) = pending.pop() {
        let (mut odometer, mut goes_on) = (Odometer::default(), true);
        while goes_on {
            steps += 1;
            if steps > max_steps || seen.len() * state.len() > MAX_WORDS {
                return Ok(false);
            }
            sampler.go_to(&state)?;
            let mut earned = sampler.state_reward()?;
            match sampler.pick(&mut odometer)? {
                Some(delay) if delay.is_delay() => {
                    earned += sampler.rate_of(delay)?;
                    sampler.wait(sampler.length_of(delay).unwrap_or(0))?;
                }
                Some(step) => earned += sampler.fire(step, &mut odometer)?,
                None => {}
            }
            match prospect(sampler, monitor, earned > 0.0)? {
                Prospect::Open => return Ok(false),
                Prospect::Unknown(monitor) if seen.insert((sampler.state().to_vec(), monitor)) => {
                    pending.push((sampler.state().to_vec(), monitor))
                }
                Prospect::Unknown(_) | Prospect::Over => {}
            }
            goes_on = odometer.advance();
        }
    }
    Ok(true)
}
