//! How many states a Markov chain has at least, judged by how seldom random runs meet one again.
//!
//! The estimate is that of Chao, "Nonparametric estimation of the number of classes in a population", Scandinavian
//! Journal of Statistics 11, 1984. It only decides how much work decision diagrams are worth.

use hashbrown::HashMap;
use pta_semantics::engine::{State, StepResult, Stepper, Steps, Verdict};
use pta_symbolic::Allowance;

use crate::layer::Layer;
use crate::random_step::RandomSteps;

/// With fewer states than this, listing them takes no longer than setting up the diagrams.
const MANY_STATES: f64 = (1 << 20) as f64;
const MAX_STATES: f64 = (1 << 27) as f64;
const BUDGET_SHARE: f64 = 0.35;
const FIRST_SAMPLE: u64 = 1 << 9;
const MAX_SAMPLE: u64 = 1 << 21;
/// The sample grows only while the states seem to be this many times as numerous.
const STATES_PER_SAMPLE: f64 = 8.0;
/// A node costs about as much as a state. But runs miss the unlikely states, so the estimate is far too low, and
/// diagrams that fail waste much less than this share of the time.
const NODES_PER_STATE: f64 = 1.0 / 2.0;
/// A run has at least this length, and at most this share of the sample, so that runs get to meet.
const MIN_RUN_LENGTH: u64 = 32;
const RUNS_PER_SAMPLE: u64 = 8;

pub(super) struct SizeEstimate<'m, const W: usize> {
    stepper: Stepper<'m, W>,
    successors: Layer<W>,
    start: State<W>,
    initial_states: f64,
    random: RandomSteps,
    /// How many runs have met each state, and which was the last.
    visits: HashMap<State<W>, (u32, u32)>,
    runs: u32,
    steps: u64,
    /// The states that one run has met, and those that two have.
    met_once: u64,
    met_twice: u64,
}

impl<'m, const W: usize> SizeEstimate<'m, W> {
    pub fn new(stepper: Stepper<'m, W>, successors: Layer<W>, start: State<W>, initial_states: f64) -> Self {
        let (random, visits, runs, steps, met_once, met_twice) = Default::default();
        SizeEstimate {
            stepper,
            successors,
            start,
            initial_states,
            random,
            visits,
            runs,
            steps,
            met_once,
            met_twice,
        }
    }

    pub fn is_large(&mut self) -> bool {
        self.reaches(MANY_STATES)
    }

    /// Samples on until the estimate gets to `wanted`, or no longer promises to.
    fn reaches(&mut self, wanted: f64) -> bool {
        loop {
            let once = self.met_once as f64;
            let estimate = self.visits.len() as f64 + once * (once - 1.0) / (2 * (self.met_twice + 1)) as f64;
            if estimate.max(self.initial_states) >= wanted {
                return true;
            }
            let promises = self.steps < MAX_SAMPLE && estimate >= STATES_PER_SAMPLE * self.steps as f64;
            let size = FIRST_SAMPLE.max(self.steps + self.steps / 2);
            // The exploration will report a fault or a limit.
            if !promises || self.sample(size).is_err() {
                return false;
            }
        }
    }

    fn sample(&mut self, size: u64) -> StepResult {
        let mut steps = Steps::default();
        while self.steps < size {
            let mut state = self.start;
            self.runs += 1;
            for _ in 0..MIN_RUN_LENGTH.max(size / RUNS_PER_SAMPLE) {
                self.steps += 1;
                if self.stepper.verdict(state)? != Verdict::Open {
                    break;
                }
                self.note(state);
                steps.clear();
                self.successors.expand(&mut self.stepper, state, &mut steps)?;
                if steps.outcomes == [state] {
                    break;
                }
                state = self.random.take(self.stepper.model(), state, &steps, self.steps);
            }
        }
        Ok(())
    }

    fn note(&mut self, state: State<W>) {
        let (count, last_run) = self.visits.entry(state).or_default();
        if std::mem::replace(last_run, self.runs) != self.runs {
            *count += 1;
            self.met_once = self.met_once + u64::from(*count == 1) - u64::from(*count == 2);
            self.met_twice = self.met_twice + u64::from(*count == 2) - u64::from(*count == 3);
        }
    }
}

impl<const W: usize> Allowance for SizeEstimate<'_, W> {
    fn covers(&mut self, nodes: u64) -> bool {
        // Unless the initial states are too many to list, exploring can give bounds with what is left.
        let has_room = self.initial_states >= MAX_STATES || self.stepper.budget().used() < BUDGET_SHARE;
        has_room && self.reaches(nodes as f64 / NODES_PER_STATE)
    }
}
