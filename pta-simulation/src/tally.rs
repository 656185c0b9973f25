//! What is kept of many runs. Two tallies add up to that of all their runs.

/// Sums over runs. A run that was cut off counts with the least value that it could still have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// The runs.
    pub runs: u64,
    /// Those that were cut off.
    pub undecided: u64,
    /// The steps of all.
    pub steps: u64,
    /// The sum of the values, and that of their squares, over the runs that were decided.
    pub decided_sums: [f64; 2],
    /// The same over the others.
    pub undecided_sums: [f64; 2],
    /// Whether a scheduler had a choice in some run.
    pub has_chosen: bool,
}

impl Tally {
    pub(crate) fn add(&mut self, value: f64, is_decided: bool, steps: u64, has_chosen: bool) {
        let (sums, nothing) = ([value, value * value], [0.0; 2]);
        let (decided_sums, undecided_sums) = if is_decided { (sums, nothing) } else { (nothing, sums) };
        self.merge(&Tally {
            runs: 1,
            undecided: (!is_decided).into(),
            steps,
            decided_sums,
            undecided_sums,
            has_chosen,
        });
    }

    /// Adds other runs.
    pub fn merge(&mut self, other: &Tally) {
        self.runs = self.runs.saturating_add(other.runs);
        self.undecided = self.undecided.saturating_add(other.undecided);
        self.steps = self.steps.saturating_add(other.steps);
        self.has_chosen |= other.has_chosen;
        for power in 0..2 {
            self.decided_sums[power] += other.decided_sums[power];
            self.undecided_sums[power] += other.undecided_sums[power];
        }
    }

    /// The sums with each run that was cut off at its least.
    pub(crate) fn least_sums(&self) -> [f64; 2] {
        [0, 1].map(|power| self.decided_sums[power] + self.undecided_sums[power])
    }

    /// The mean with each run that was cut off at its least.
    pub fn mean(&self) -> f64 {
        self.least_sums()[0] / self.runs as f64
    }
}
