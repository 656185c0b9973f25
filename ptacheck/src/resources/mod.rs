//! Limits on time and memory.
//!
//! Exploration gets only a part of each limit, so that what it found can still be solved.

mod activity;
mod memory;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mdp_solver::{Budget, Limit, Progress};

pub use activity::Activity;
pub(crate) use memory::{available_memory, resident_memory};

/// The stack for a thread that reads or checks any input. Expressions are walked recursively, and may be deep.
pub const STACK_BYTES: usize = 64 << 20;

/// What a phase of the work may use.
#[derive(Clone, Copy)]
struct Allowance {
    /// The share of the time that remains when it starts.
    time: f64,
    /// The share of the memory limit.
    memory: f64,
    /// How long it may go on after an interrupt.
    grace: Duration,
}

const EVERYTHING: Allowance = Allowance { time: 1.0, memory: 1.0, grace: Duration::ZERO };
/// A partial state space is solved twice, with the unexplored states at their worst and at their best.
const EXPLORING: Allowance = Allowance { time: 0.65, memory: 0.7, grace: Duration::ZERO };
/// A solver announces its largest need before it starts, and refusing that would waste the whole exploration.
const SOLVING: Allowance = Allowance { time: 1.0, memory: 1.08, grace: Duration::from_millis(700) };
/// Once an exploration has solved a part, it leaves only this multiple of the time that its size would take to solve
/// at that rate, and this share of the whole.
const SOLVING_MARGIN: f64 = 2.0;
const LEAST_RESERVE: f64 = 0.04;
/// A part in which nothing is decided takes no time to solve, but a later one will.
const LEAST_SECONDS_PER_STATE: f64 = 3e-7;
/// The resident size is read at most once in this many microseconds, unless a large allocation is announced.
const SAMPLE_PERIOD: u64 = 1000;
const LARGE_ALLOCATION: usize = 1 << 20;

/// Limits on time and memory, and a way to interrupt. Clones share the interrupt.
#[derive(Clone, Default)]
pub struct Resources {
    pub(crate) deadline: Option<Instant>,
    pub(crate) memory: Option<usize>,
    pub(crate) interrupted: Arc<OnceLock<Instant>>,
    observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// The process ends after this check, so that freeing its memory would be wasted work.
    pub(crate) exiting: bool,
}

impl Resources {
    /// No limit on time, and most of the memory that the machine or container has left.
    pub fn available() -> Resources {
        let usable = |free: usize| resident_memory().saturating_add(free / 10 * 9);
        Resources { memory: available_memory().map(usable), ..Resources::default() }
    }

    /// Ends all work this long from now.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Resources {
        Resources { deadline: Instant::now().checked_add(timeout), ..self }
    }

    /// Limits the resident size of the whole process.
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Resources {
        Resources { memory: Some(bytes), ..self }
    }

    /// Passes progress reports to `observer`, from any thread.
    #[must_use]
    pub fn with_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Resources {
        Resources { observer: Some(Arc::new(observer)), ..self }
    }

    /// Makes running checks return soon with the bounds that they have.
    pub fn interrupt(&self) {
        self.interrupted.get_or_init(Instant::now);
    }

    /// The same limits, with the time that is left divided by a number of at least 1.
    pub(crate) fn with_share_of_time(&self, parts: f64) -> Resources {
        let now = Instant::now();
        let sooner = |deadline: Instant| now + deadline.saturating_duration_since(now).div_f64(parts);
        Resources { deadline: self.deadline.map(sooner), ..self.clone() }
    }

    /// The limit that keeps new work from starting, if there is one.
    pub(crate) fn spent(&self) -> Option<Limit> {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.interrupted.get().map(|_| Limit::Interrupted).or(late.then_some(Limit::Time))
    }

    /// The budget of work that has no use for a partial result: all that is left.
    pub fn budget(&self) -> impl Budget + '_ {
        self.phase(EVERYTHING)
    }

    /// The budget of an exploration that starts now.
    pub(crate) fn exploring(&self) -> impl Budget + '_ {
        self.phase(EXPLORING)
    }

    /// The budget of a solver that starts now.
    pub(crate) fn solving(&self) -> impl Budget + '_ {
        self.phase(SOLVING)
    }

    fn phase(&self, Allowance { time, memory, grace }: Allowance) -> Phase<'_> {
        let start = Instant::now();
        Phase {
            resources: self,
            start,
            time: self.deadline.map(|deadline| deadline.saturating_duration_since(start).mul_f64(time)),
            memory: self.memory.map(|bytes| (bytes as f64 * memory) as usize),
            grace,
            next_sample: AtomicU64::new(0),
            resident: AtomicUsize::new(0),
            extension: AtomicU64::new(0),
            pace: Mutex::default(),
        }
    }
}

struct Phase<'a> {
    resources: &'a Resources,
    start: Instant,
    time: Option<Duration>,
    memory: Option<usize>,
    grace: Duration,
    /// Microseconds after `start`.
    next_sample: AtomicU64,
    resident: AtomicUsize,
    /// The microseconds by which `time` has been extended.
    extension: AtomicU64,
    pace: Mutex<Pace>,
}

/// How long the parts of a state space take to solve.
#[derive(Default)]
struct Pace {
    /// When the search last reported, and its states then.
    reported: Duration,
    stored: usize,
    seconds_per_state: Option<f64>,
}

impl Phase<'_> {
    /// Gives an exploration all the time that solving is not expected to need.
    fn extend(&self, progress: Progress) {
        let Some((deadline, time)) = self.resources.deadline.zip(self.time) else { return };
        let (mut pace, now) =
            (self.pace.lock().unwrap_or_else(PoisonError::into_inner), self.start.elapsed());
        match progress {
            Progress::Exploring { stored, .. } => (pace.reported, pace.stored) = (now, stored),
            Progress::Narrowed(_) => {
                pace.seconds_per_state =
                    Some(now.saturating_sub(pace.reported).as_secs_f64() / pace.stored.max(1) as f64);
            }
            _ => return,
        }
        let Some(rate) = pace.seconds_per_state else { return };
        let whole = deadline.saturating_duration_since(self.start).as_secs_f64();
        let solving = rate.max(LEAST_SECONDS_PER_STATE) * pace.stored as f64;
        let usable = whole * (1.0 - LEAST_RESERVE) - SOLVING_MARGIN * solving;
        self.extension.store(((usable - time.as_secs_f64()) * 1e6) as u64, Relaxed);
    }
}

impl Budget for Phase<'_> {
    fn check(&self, about_to_allocate: usize) -> Result<(), Limit> {
        if self.resources.interrupted.get().is_some_and(|when| when.elapsed() >= self.grace) {
            return Err(Limit::Interrupted);
        }
        let elapsed = self.start.elapsed();
        if self.time.is_some_and(|time| elapsed >= time + Duration::from_micros(self.extension.load(Relaxed)))
        {
            return Err(Limit::Time);
        }
        let Some(memory) = self.memory else { return Ok(()) };
        let now = elapsed.as_micros() as u64;
        if about_to_allocate >= LARGE_ALLOCATION || now >= self.next_sample.load(Relaxed) {
            self.next_sample.store(now + SAMPLE_PERIOD, Relaxed);
            self.resident.store(resident_memory(), Relaxed);
        }
        let fits = self.resident.load(Relaxed).saturating_add(about_to_allocate) <= memory;
        if fits { Ok(()) } else { Err(Limit::Memory) }
    }

    fn used(&self) -> f64 {
        let time = self.time.map_or(0.0, |time| self.start.elapsed().div_duration_f64(time));
        let memory = self.memory.map_or(0.0, |memory| self.resident.load(Relaxed) as f64 / memory as f64);
        time.max(memory).min(1.0)
    }

    fn progress(&self, progress: Progress) {
        self.extend(progress);
        if let Some(observer) = &self.resources.observer {
            observer(progress);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exploration_leaves_memory_to_the_solver() {
        let resources = Resources::default().with_memory(1000 << 30);
        assert_eq!(resources.exploring().check(900 << 30), Err(Limit::Memory));
        assert_eq!(resources.solving().check(900 << 30), Ok(()));
        assert_eq!(resources.solving().check(1100 << 30), Err(Limit::Memory));
    }

    #[test]
    fn an_interrupt_reaches_clones() {
        let resources = Resources::default();
        assert_eq!(resources.spent(), None);
        resources.clone().interrupt();
        assert_eq!(resources.exploring().check(0), Err(Limit::Interrupted));
    }
}
