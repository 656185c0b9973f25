//! Confidence intervals whose coverage is proved for any number of runs. Each end may miss with half of the risk.

use crate::Tally;

/// The stakes of the bets against a mean: 15/16, 3/4, 1/2, and then ever smaller ones.
const STAKES: usize = 16;
/// Covers the rounding errors of the sums and of the logarithms.
const SLACK: f64 = 1e-9;

/// An interval that contains the true value, with some confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// Its lower end.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
}

impl Interval {
    /// Clopper and Pearson's interval for a probability. The number of runs must have been fixed in advance.
    pub fn binomial(tally: &Tally, confidence: f64) -> Interval {
        let (successes, risk) = (tally.decided_sums[0] as u64, (1.0 - confidence) / 2.0);
        let failures = tally.runs.saturating_sub(successes.saturating_add(tally.undecided));
        Interval {
            lower: least_probability(successes, tally.runs, risk),
            upper: 1.0 - least_probability(failures, tally.runs, risk),
        }
    }

    /// An interval for the mean of values from 0 to `most`, which holds however the number of runs was chosen.
    ///
    /// Without a finite `most` no upper end can be proved, because a run too rare to have been seen may earn any amount.
    pub fn sequential(tally: &Tally, most: f64, confidence: f64) -> Interval {
        let (runs, risk, sums) = (tally.runs as f64, (1.0 - confidence) / 2.0, tally.least_sums());
        if tally.runs == 0 || sums[0] == f64::INFINITY {
            return Interval { lower: sums[0], upper: most.max(sums[0]) };
        }
        let spread = |[sum, squares]: [f64; 2]| (squares - sum * sum / runs).max(0.0) + SLACK * squares;
        let lower = tally.mean() - distance(tally.mean(), spread(sums), runs, risk);
        if most == f64::INFINITY {
            return Interval { lower, upper: most };
        }
        let cut_off = tally.undecided as f64;
        let sums = [tally.decided_sums[0] + cut_off * most, tally.decided_sums[1] + cut_off * most * most];
        let mean = (sums[0] / runs).min(most);
        Interval { lower, upper: (mean + distance(most - mean, spread(sums), runs, risk)).min(most) }
    }

    /// The interval of the normal approximation, whose coverage is right only in the limit of many runs.
    pub fn asymptotic(tally: &Tally, confidence: f64) -> Option<Interval> {
        let ([sum, squares], runs) = (tally.decided_sums, tally.runs as f64);
        let quantile = first_where(0.0, 40.0, |z| libm::erf(z / std::f64::consts::SQRT_2) >= confidence);
        let distance = quantile * ((squares - sum * sum / runs).max(0.0) / (runs * (runs - 1.0))).sqrt();
        let interval = Interval { lower: (tally.mean() - distance).max(0.0), upper: tally.mean() + distance };
        (tally.undecided == 0 && tally.runs > 1 && sum.is_finite()).then_some(interval)
    }
}

/// How many runs make each end of [`Interval::binomial`] lie within `precision` of the share of successes.
pub fn runs_for(precision: f64, confidence: f64) -> u64 {
    let risk = (1.0 - confidence) / 2.0;
    // Okamoto's bound is enough. The longer side of the interval is longest a little above a half.
    let enough = (libm::log(1.0 / risk) / (2.0 * precision * precision)).ceil();
    let suffices = |runs: f64| {
        let widest = ((0.5 + precision / 3.0) * runs) as u64;
        (widest.saturating_sub(3)..=(widest + 3).min(runs as u64))
            .all(|it| is_too_low(it, runs as u64, it as f64 / runs - precision, risk))
    };
    if enough > 1e11 {
        enough as u64
    } else {
        first_where(1.0, enough, |runs| suffices(runs.ceil())).ceil() as u64
    }
}

/// Where a test that is false at `low` becomes true, a little above.
fn first_where(mut low: f64, mut high: f64, test: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..80 {
        let middle = f64::midpoint(low, high);
        if test(middle) { high = middle } else { low = middle }
    }
    high
}

fn least_probability(successes: u64, runs: u64, risk: f64) -> f64 {
    let share = if successes == 0 { 0.0 } else { successes as f64 / runs as f64 };
    first_where(0.0, share, |probability| !is_too_low(successes, runs, probability, risk)) * (1.0 - SLACK)
}

/// Whether so many successes or more are rarer than `risk`, at a probability that is at most their share.
fn is_too_low(successes: u64, runs: u64, probability: f64, risk: f64) -> bool {
    if probability <= 0.0 {
        return true;
    }
    let (hits, misses) = (successes as f64, runs.saturating_sub(successes) as f64);
    let ways = libm::lgamma(hits + misses + 1.0) - libm::lgamma(hits + 1.0) - libm::lgamma(misses + 1.0);
    let of_misses = if misses > 0.0 { misses * libm::log1p(-probability) } else { 0.0 };
    let mut term = libm::exp(ways + hits * libm::log(probability) + of_misses);
    let (mut tail, odds) = (term, probability / (1.0 - probability));
    for count in successes..runs {
        term *= (runs - count) as f64 / (count + 1) as f64 * odds;
        tail += term;
        if term <= tail * 1e-17 || tail > risk {
            break;
        }
    }
    // The logarithms of the factorials lose digits as they grow.
    tail * (1.0 + SLACK + 1e-14 * (hits + misses)) <= risk
}

/// How far the true mean of values that are not negative may lie below their mean. `spread` is the sum of their
/// squared deviations.
///
/// If the true mean is at most `m`, a gambler who stakes a share `s` of his wealth on each `x/m - 1` has a supermartingale,
/// so by Ville's inequality he is unlikely ever to get rich. With `y >= -1`, `ln(1 + s y) >= s y - c y²` for
/// `c = -ln(1 - s) - s`. So the two sums bound his wealth from below, and the means that it refutes solve a quadratic.
fn distance(mean: f64, spread: f64, runs: f64, risk: f64) -> f64 {
    let rich = libm::log(STAKES as f64 / risk);
    let stakes =
        [0.9375, 0.75].into_iter().chain(std::iter::successors(Some(0.5), |stake| Some(stake / 2.0)));
    let refuted = stakes.take(STAKES).filter_map(|stake: f64| {
        let cost = -libm::log1p(-stake) - stake;
        let (square, linear, constant) = (
            (stake + cost) * runs + rich,
            (stake * runs + 2.0 * rich) * mean,
            cost * spread + rich * mean * mean,
        );
        let discriminant = linear * linear - 4.0 * square * constant;
        (discriminant > 0.0).then(|| 2.0 * constant / (linear + discriminant.sqrt()) + SLACK * mean)
    });
    refuted.fold(mean, f64::min)
}
