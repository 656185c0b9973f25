//! Many runs, on all threads. They are made in blocks, which are added up in their order whoever made them.

use std::sync::{Mutex, PoisonError};

use mdp_solver::{Budget, Limit, Progress};
use pta_core::{ModelError, Network, Query, RewardSource};
use pta_semantics::sampler::Program;
use pta_semantics::{Error, check_integer_time};
use rayon::prelude::*;

use crate::Tally;
use crate::run::Runner;
use crate::target::Target;
use crate::walk::initial_states;

const RUNS_PER_BLOCK: u64 = 32;
const FIRST_BLOCKS: u64 = 4;
const MAX_BLOCKS_AT_ONCE: u64 = 1 << 14;
const USUAL_MAX_STEPS: u64 = 100_000;

/// Which runs to make.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The same seed gives the same runs.
    pub seed: u64,
    /// The number of the first run, and the distance between two.
    pub numbers: (u64, u64),
    /// The most runs.
    pub runs: u64,
}

/// Why no more runs were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// All of the plan were.
    Done,
    /// Those so far were enough.
    Enough,
    /// The budget ran out.
    Limit(Limit),
}

/// One query, ready to be estimated.
pub struct Simulation {
    pub(crate) program: Program,
    pub(crate) start: Vec<i64>,
    pub(crate) target: Target,
    /// Whether the reward is the time.
    pub(crate) counts_time: bool,
    pub(crate) max_steps: u64,
    most: f64,
}

impl Simulation {
    /// Runs are cut off after `max_steps`, by default 100,000 or the query's bound on steps. `most_reward` promises that
    /// no run earns more.
    pub fn new(
        network: &Network,
        query: &Query,
        max_steps: Option<u64>,
        most_reward: Option<f64>,
        budget: &dyn Budget,
    ) -> Result<Simulation, Error> {
        check_integer_time(network, query)?;
        let (target, conditions) = Target::of(query)?;
        let structure = if let Some(RewardSource::Structure(id)) = query.reward() { Some(id) } else { None };
        let Ok([start]) = <[_; 1]>::try_from(initial_states(network, budget)?) else {
            return Err(Error::Unsupported(ModelError::new(
                "an estimate needs one initial state; give each variable its first value",
            )));
        };
        let bound = if let Target::RewardAt(time) = target { Some(time as u64) } else { query.window().to };
        let most = target
            .most(network, query.reward())
            .min(most_reward.filter(|_| query.reward().is_some()).unwrap_or(f64::INFINITY));
        Ok(Simulation {
            program: Program::compile(network, &conditions, structure)?,
            start,
            target,
            counts_time: query.reward() == Some(RewardSource::Time),
            max_steps: max_steps
                .unwrap_or(USUAL_MAX_STEPS.max(bound.filter(|_| network.kind.counts_steps()).unwrap_or(0))),
            most,
        })
    }

    /// A value that no run exceeds; infinite if none is known.
    pub fn most(&self) -> f64 {
        self.most
    }

    pub(crate) fn check_promise(&self, value: f64) -> Result<(), Error> {
        if value > self.most {
            return Err(ModelError::new(format!(
                "a run earns {value}, although none was to earn more than {}",
                self.most
            ))
            .into());
        }
        Ok(())
    }

    /// Makes the runs on the current rayon pool, and asks now and then whether they are enough.
    pub fn sample(
        &self,
        plan: Plan,
        is_enough: impl Fn(&Tally) -> bool,
        budget: &dyn Budget,
    ) -> Result<(Tally, Stop), Error> {
        let idle = Mutex::new(vec![Runner::new(self)?]);
        let runners = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        let block = |block: u64| {
            budget.check(0)?;
            let runner = runners().pop();
            let (mut runner, mut tally) = (runner.map_or_else(|| Runner::new(self), Ok)?, Tally::default());
            for run in block * RUNS_PER_BLOCK..plan.runs.min((block + 1) * RUNS_PER_BLOCK) {
                runner.run(plan.seed, plan.numbers.0 + run * plan.numbers.1, &mut tally, budget)?;
            }
            runners().push(runner);
            Ok(tally)
        };
        let (mut tally, mut done, blocks) = (Tally::default(), 0, plan.runs.div_ceil(RUNS_PER_BLOCK));
        while done < blocks {
            let end = blocks.min(done + (done / 8).clamp(FIRST_BLOCKS, MAX_BLOCKS_AT_ONCE));
            for made in (done..end).into_par_iter().map(block).collect::<Vec<Result<_, Error>>>() {
                match made {
                    Ok(more) => tally.merge(&more),
                    Err(Error::Limit(limit)) => return Ok((tally, Stop::Limit(limit))),
                    Err(error) => return Err(error),
                }
            }
            done = end;
            budget.progress(Progress::Simulating { runs: tally.runs, most: plan.runs });
            if is_enough(&tally) {
                return Ok((tally, Stop::Enough));
            }
        }
        Ok((tally, Stop::Done))
    }
}
