//! The runs behind an estimate, as a part of a result. They determine all else that the result says.

use pta_simulation::{Interval, Tally};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::json::{as_number, number};
use super::{Record, Resource, Status};
use crate::numbers::{show_bounds, show_count};
use crate::{Limit, Sampling};

const ENGINE: &str = "simulation";
/// If no run earns anything, a relative precision is never met. The runs then end at this number over the precision.
const RUNS_WITHOUT_REWARD: f64 = 100.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub seed: u64,
    pub runs: u64,
    /// Those that were cut off.
    pub undecided: u64,
    pub steps: u64,
    /// Of the values and of their squares: for the runs that were decided, and for the others.
    pub sums: [[Json; 2]; 2],
    /// No run has a greater value.
    pub most: Json,
    /// Whether the number of runs depended on them.
    pub sequential: bool,
    /// Whether a scheduler had a choice.
    pub random_scheduler: bool,
    /// Whether the value is one minus the mean.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub complement: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Threshold>,
    /// The parts of the runs that it has, from 1, and how many there are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shards: Option<(Vec<u64>, u64)>,
    /// The interval of the normal approximation, where no upper end is proved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asymptotic: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    pub value: f64,
    /// Whether the property holds above it.
    pub is_lower: bool,
    pub is_strict: bool,
}

impl Threshold {
    /// The truth value that all numbers of the interval have.
    fn verdict(self, Interval { lower, upper }: Interval) -> Option<bool> {
        let holds = |number: f64| {
            if number == self.value { !self.is_strict } else { (number > self.value) == self.is_lower }
        };
        Some(holds(lower)).filter(|&truth| truth == holds(upper))
    }
}

impl Sample {
    pub fn new(
        sampling: &Sampling,
        most: f64,
        sequential: bool,
        complement: bool,
        threshold: Option<Threshold>,
    ) -> Sample {
        Sample {
            seed: sampling.seed,
            runs: 0,
            undecided: 0,
            steps: 0,
            sums: Default::default(),
            most: number(most),
            sequential,
            random_scheduler: false,
            complement,
            threshold,
            shards: sampling.shard.map(|[number, parts]| (vec![number], parts)),
            asymptotic: None,
        }
    }

    /// The same question, with these runs.
    pub fn with(&self, tally: &Tally) -> Sample {
        let Tally { runs, undecided, steps, decided_sums, undecided_sums, has_chosen } = *tally;
        let sums = [decided_sums, undecided_sums].map(|sums| sums.map(number));
        Sample {
            runs,
            undecided,
            steps,
            sums,
            random_scheduler: has_chosen,
            asymptotic: None,
            ..self.clone()
        }
    }

    fn tally(&self) -> Tally {
        let [decided_sums, undecided_sums] =
            self.sums.each_ref().map(|sums| sums.each_ref().map(|it| as_number(it).unwrap_or(0.0)));
        Tally {
            runs: self.runs,
            undecided: self.undecided,
            steps: self.steps,
            decided_sums,
            undecided_sums,
            has_chosen: self.random_scheduler,
        }
    }

    fn most(&self) -> f64 {
        as_number(&self.most).unwrap_or(f64::INFINITY)
    }

    fn interval(&self, confidence: f64) -> Interval {
        let tally = self.tally();
        let Interval { lower, upper } = match self.sequential {
            true => Interval::sequential(&tally, self.most(), confidence),
            false => Interval::binomial(&tally, confidence),
        };
        if self.complement {
            Interval { lower: 1.0 - upper, upper: 1.0 - lower }
        } else {
            Interval { lower, upper }
        }
    }

    fn verdict(&self, confidence: f64) -> Option<bool> {
        let (mut interval, tally) = (self.interval(confidence), self.tally());
        // One run shows for certain that the value is not at an end of its range.
        let decided = (tally.runs - tally.undecided) as f64;
        let (is_above, is_below) =
            (tally.mean() > 0.0, self.most() == 1.0 && tally.decided_sums[0] < decided);
        let (is_above, is_below) = if self.complement { (is_below, is_above) } else { (is_above, is_below) };
        interval.lower = interval.lower.max(if is_above { f64::MIN_POSITIVE } else { 0.0 });
        interval.upper = if is_below { interval.upper.min(1_f64.next_down()) } else { interval.upper };
        self.threshold?.verdict(interval)
    }

    /// Whether a sequential test has its verdict, or more runs would add nothing that was asked for.
    pub fn is_enough(&self, confidence: f64, precision: Option<f64>, is_relative: bool) -> bool {
        let Some(precision) = precision else {
            return self.verdict(confidence).is_some() && self.shards.is_none();
        };
        // More runs do not narrow what those that were cut off add.
        let (all, most) = (self.tally(), self.most());
        let decided_sums = [0, 1].map(|power| all.decided_sums[power] + all.undecided_sums[power]);
        let tally = Tally { undecided: 0, undecided_sums: [0.0; 2], decided_sums, ..all };
        let (Interval { lower, upper }, mean) =
            (Interval::sequential(&tally, most, confidence), tally.mean());
        let allowed = if is_relative { precision * mean } else { precision };
        let is_precise = match mean {
            0.0 if is_relative => tally.runs as f64 * precision >= RUNS_WITHOUT_REWARD,
            f64::INFINITY => true,
            _ => {
                mean - lower <= allowed
                    && (most == f64::INFINITY || upper - mean <= allowed.max(precision * precision * most))
            }
        };
        is_precise || (self.verdict(confidence).is_some() && self.shards.is_none())
    }

    /// The shards that each has, if both are parts of one simulation.
    fn parts_with<'a>(&'a self, other: &'a Sample) -> Option<[&'a [u64]; 2]> {
        let question = |it: &Sample| {
            (it.seed, it.most.clone(), it.complement, it.threshold, it.shards.as_ref().map(|it| it.1))
        };
        Some([&self.shards.as_ref()?.0[..], &other.shards.as_ref()?.0])
            .filter(|_| question(self) == question(other))
    }

    /// Whether it has all shards of the other, and more.
    pub fn includes(&self, other: &Sample) -> bool {
        self.parts_with(other)
            .is_some_and(|[own, others]| own.len() > others.len() && others.iter().all(|it| own.contains(it)))
    }

    /// The runs of both, if they are different parts of one simulation.
    pub fn merged(&self, other: &Sample) -> Option<Sample> {
        let [own, others] =
            self.parts_with(other).filter(|[own, others]| !own.iter().any(|it| others.contains(it)))?;
        let (mut numbers, mut tally) = ([own, others].concat(), self.tally());
        numbers.sort_unstable();
        tally.merge(&other.tally());
        Some(Sample {
            shards: Some((numbers, self.shards.as_ref()?.1)),
            sequential: self.sequential || other.sequential,
            ..self.with(&tally)
        })
    }

    /// Fills in a record.
    pub fn report(mut self, blank: Record, confidence: f64, limit: Option<Limit>) -> Record {
        // A number of runs that the clock chose was not fixed in advance.
        self.sequential |= limit.is_some();
        let (tally, Interval { lower, upper }) = (self.tally(), self.interval(confidence));
        let is_open = upper == f64::INFINITY && lower < upper;
        self.asymptotic =
            Interval::asymptotic(&tally, confidence).filter(|_| is_open).map(|it| [it.lower, it.upper]);
        let mean = if self.complement { 1.0 - tally.mean() } else { tally.mean() };
        // The mean of runs that were cut off is no estimate, if they could change it by more than its error.
        let least_width = self.with(&Tally { undecided: 0, ..tally }).interval(confidence);
        let is_vague = tally.undecided > 0
            && mean.is_finite()
            && (is_open || upper - lower > 2.0 * (least_width.upper - least_width.lower));
        let value = match self.threshold {
            Some(_) => self
                .verdict(confidence)
                .map(Json::from)
                .ok_or("the threshold lies within the interval; ask for more precision"),
            None if is_vague || tally.runs == 0 => {
                Err("too many runs were cut off undecided; raise `--max-steps`")
            }
            None => Ok(number(mean)),
        };
        let mut record = Record {
            status: Status::Ok,
            limit: None,
            message: None,
            value: value.clone().unwrap_or_default(),
            lower: number(lower),
            upper: number(upper),
            engine: Some(ENGINE.into()),
            confidence: Some(confidence),
            runs: Some(tally.runs),
            scheduler: self.random_scheduler.then(|| "random".into()),
            simulation: Some(self),
            ..blank
        };
        if let Err(message) = value {
            (record.status, record.limit, record.message) =
                (Status::Limit, Some(Resource::Size), Some(message.into()));
        }
        limit
            .into_iter()
            .fold(record, |record, limit| Record { value: Json::Null, ..record.failed(&limit.into()) })
    }

    /// What a reader must know beside the interval.
    pub fn remarks(&self) -> Vec<String> {
        let count = |count: u64| show_count(count as usize);
        let scheduler = "the estimate belongs to the scheduler that picks at random, whose value lies between the minimum and the maximum";
        let cut_off = format!(
            "{} of {} runs were cut off undecided, which widens the interval",
            count(self.undecided),
            count(self.runs)
        );
        let open = self.asymptotic.map(|[lower, upper]| {
            format!(
                "no upper end is proved, since a rare run may earn any amount; `--max-reward` promises a limit. The normal approximation gives {}",
                show_bounds(lower, upper)
            )
        });
        let part = self.shards.as_ref().filter(|(own, parts)| (own.len() as u64) < *parts);
        let part = part.map(|(own, parts)| {
            format!("it has {} of {parts} shards of the runs; `report` merges them", own.len())
        });
        [self.random_scheduler.then(|| scheduler.into()), (self.undecided > 0).then_some(cut_off), open, part]
            .into_iter()
            .flatten()
            .collect()
    }
}
