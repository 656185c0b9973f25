//! What a computation is doing, from its reports.

use std::fmt;

use mdp_solver::{Bounds, Progress};

use crate::numbers::{show_bounds, show_count};

/// What a computation is doing, and its bounds so far. `Display` gives a line for people.
#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    latest: Option<Progress>,
    stored: usize,
    bounds: Option<Bounds>,
}

impl Activity {
    /// Takes in a report from [`Resources::with_progress`](crate::Resources::with_progress).
    pub fn note(&mut self, progress: Progress) {
        match progress {
            Progress::Narrowed(bounds) => return self.bounds = Some(bounds),
            // With fewer states than before it is another exploration, which those bounds are not about.
            Progress::Exploring { stored, .. } if std::mem::replace(&mut self.stored, stored) > stored => {
                self.bounds = None
            }
            _ => {}
        }
        self.latest = Some(progress);
    }

    /// The work that is done, and all that is known of.
    pub(crate) fn share(&self) -> (u64, u64) {
        match self.latest {
            Some(Progress::Exploring { stored, expanded }) => (expanded as u64, stored as u64),
            Some(Progress::Solving { done, total }) => (done as u64, total as u64),
            Some(Progress::Simulating { runs, most }) => (runs, most),
            _ => (0, 1),
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(bounds) = self.bounds {
            write!(out, "{} ", show_bounds(bounds.lower, bounds.upper))?;
        }
        match self.latest {
            Some(Progress::Exploring { stored, .. }) => {
                write!(out, "exploring: {} states", show_count(stored))
            }
            Some(Progress::Solving { .. }) => out.write_str("solving"),
            Some(Progress::Simulating { runs, .. }) => {
                write!(out, "simulating: {} runs", show_count(runs as usize))
            }
            _ => out.write_str("preparing"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_last_until_another_exploration_starts() {
        let mut activity = Activity::default();
        let mut after = |progress| {
            activity.note(progress);
            activity.to_string()
        };
        let exploring = |stored| Progress::Exploring { stored, expanded: 1 };
        assert_eq!(after(exploring(2000)), "exploring: 2,000 states");
        after(Progress::Narrowed(Bounds { lower: 0.25, upper: 0.5 }));
        assert_eq!(after(Progress::Solving { done: 0, total: 1 }), "[0.25, 0.5] solving");
        assert_eq!(after(exploring(3000)), "[0.25, 0.5] exploring: 3,000 states");
        assert_eq!(after(exploring(5)), "exploring: 5 states");
    }
}
