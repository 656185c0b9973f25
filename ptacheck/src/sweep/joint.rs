//! One computation that answers several tasks, or at least bounds them.

use std::fmt;
use std::sync::OnceLock;
use std::time::Instant;

use crate::{Answer, Options, Resources};

type Compute = dyn Fn(&Options, &Resources) -> Option<Vec<Answer>> + Send + Sync;

pub(crate) struct Joint {
    /// How many computations of their own it may save.
    pub saves: usize,
    compute: Box<Compute>,
    /// With the seconds that they took.
    answers: OnceLock<(Vec<Answer>, f64)>,
}

impl Joint {
    /// `compute` gives `None` where it does not apply.
    pub fn new(
        saves: usize,
        compute: impl Fn(&Options, &Resources) -> Option<Vec<Answer>> + Send + Sync + 'static,
    ) -> Joint {
        Joint { saves, compute: Box::new(compute), answers: OnceLock::new() }
    }

    /// The first call has `run` do the computation. Others wait for it, so they must not come from a thread of the pool.
    pub fn prepare(&self, run: impl FnOnce(&Compute) -> Option<Vec<Answer>>) {
        self.answers.get_or_init(|| {
            let start = Instant::now();
            (run(&*self.compute).unwrap_or_default(), start.elapsed().as_secs_f64())
        });
    }

    pub fn answer(&self, position: usize) -> Option<&Answer> {
        self.answers.get()?.0.get(position)
    }

    /// The share of each answer in the time.
    pub fn seconds_each(&self) -> f64 {
        self.answers.get().map_or(0.0, |(answers, seconds)| seconds / answers.len().max(self.saves) as f64)
    }
}

impl fmt::Debug for Joint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Joint").field("answers", &self.answers).finish_non_exhaustive()
    }
}
