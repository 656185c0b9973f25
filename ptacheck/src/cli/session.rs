//! The surroundings of a computation: threads, Ctrl-C, the progress bar, and a guard on the limits.
//!
//! Work runs on the pool and is trusted to heed its budget. The calling thread only waits, draws, and notices when
//! some step that cannot look at the budget overruns it.

use std::io::IsTerminal;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::exit::{Exit, print_failure};
use super::flags::LimitFlags;
use crate::resources::resident_memory;
use crate::{Activity, Budget, Failure, Limit, Resources, STACK_BYTES};

const TICK: Duration = Duration::from_millis(20);
/// Quick commands show no progress bar.
const QUIET_START: Duration = Duration::from_millis(400);
/// How long work may take to notice a timeout or an interrupt.
const PATIENCE: Duration = Duration::from_millis(1500);

/// A line in PRISM's style may run several commands, and only one handler of Ctrl-C can be set.
static INTERRUPTED: LazyLock<Arc<OnceLock<Instant>>> = LazyLock::new(Arc::default);

pub struct Session {
    pub resources: Resources,
    start: Instant,
    latest: Arc<Mutex<Activity>>,
    bar: Option<ProgressBar>,
}

impl Session {
    /// Sets up the process. Only the first session of a process decides the threads.
    pub fn start(limits: &LimitFlags) -> Session {
        let threads = limits.threads.map_or(0, usize::from);
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build_global();
        if let Some(cause) = pool.as_ref().err().and_then(std::error::Error::source) {
            abandon(Err(Failure::input(format!(
                "cannot start the threads: {cause}; ask for fewer with `--threads`"
            ))));
        }
        let mut resources =
            limits.max_memory.map_or_else(Resources::available, |it| Resources::default().with_memory(it));
        if let Some(timeout) = limits.timeout {
            resources = resources.with_timeout(timeout);
        }
        resources.interrupted = INTERRUPTED.clone();
        let handle = resources.clone();
        let _ = ctrlc::set_handler(move || handle.interrupt());

        let latest = Arc::new(Mutex::new(Activity::default()));
        let style = ProgressStyle::with_template("{prefix}[{bar:24}] {wide_msg} {elapsed}").ok();
        let style = style.filter(|_| std::io::stderr().is_terminal());
        let bar = style.map(|style| ProgressBar::new(1).with_style(style.progress_chars("=> ")));
        if bar.is_some() {
            let latest = latest.clone();
            resources =
                resources.with_progress(move |progress| drop(latest.lock().map(|mut it| it.note(progress))));
        }
        Session { resources, start: Instant::now(), latest, bar }
    }

    /// Runs `work` on the pool. If it overruns a limit, says so and ends the process.
    pub fn run<T: Send>(&self, work: impl FnOnce(&dyn Budget) -> T + Send) -> T {
        let (alive, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| {
                let _alive = alive;
                rayon::scope(|_| work(&self.resources.budget()))
            });
            if let Err(limit) = self.wait(&ended, "") {
                abandon(Err(limit.into()));
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// The next message; `None` once all senders are gone. The bar shows only while this waits.
    pub(super) fn wait<T>(&self, messages: &Receiver<T>, prefix: &str) -> Result<Option<T>, Limit> {
        let mut drawn = false;
        let received = loop {
            match messages.recv_timeout(TICK) {
                Ok(message) => break Ok(Some(message)),
                Err(RecvTimeoutError::Disconnected) => break Ok(None),
                Err(RecvTimeoutError::Timeout) => match self.overrun() {
                    Some(limit) => break Err(limit),
                    None => drawn |= self.draw(prefix),
                },
            }
        };
        if let Some(bar) = self.bar.as_ref().filter(|_| drawn) {
            bar.finish_and_clear();
            bar.reset();
        }
        received
    }

    fn overrun(&self) -> Option<Limit> {
        let long_past = |instant: &Instant| instant.elapsed() > PATIENCE;
        if self.resources.interrupted.get().is_some_and(long_past) {
            Some(Limit::Interrupted)
        } else if self.resources.deadline.as_ref().is_some_and(long_past) {
            Some(Limit::Time)
        } else {
            self.resources
                .memory
                .filter(|allowed| resident_memory() / 6 * 5 > *allowed)
                .map(|_| Limit::Memory)
        }
    }

    fn draw(&self, prefix: &str) -> bool {
        let Some(bar) = self.bar.as_ref().filter(|_| self.start.elapsed() > QUIET_START) else {
            return false;
        };
        let activity = self.latest.lock().map_or_else(|_| Activity::default(), |latest| *latest);
        let (done, total) = activity.share();
        bar.set_prefix(prefix.to_owned());
        bar.set_message(format!("{activity}, {} MB", resident_memory() >> 20));
        bar.set_length(total);
        bar.set_position(done);
        true
    }
}

/// The exit code for how a command ended, after reporting a failure.
pub(super) fn conclude(ended: Result<Exit, Failure>) -> u8 {
    ended.inspect_err(print_failure).unwrap_or_else(|failure| Exit::from(&failure)).code()
}

/// Ends the process without waiting for work that is still running.
pub(super) fn abandon(ended: Result<Exit, Failure>) -> ! {
    std::process::exit(conclude(ended).into())
}
