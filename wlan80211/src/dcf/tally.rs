//! One reward that counts everything, so that one exploration serves several questions.
//!
//! The counts are the digits of a number. No run makes a digit overflow, so the sum of any rewards along a run has the
//! sums of their digits. Time is the leading digit, so the search is guided as for the expected time.

use pta_core::{Expr, Network, Objective, Optimum, Query, RewardSource};

use super::rules::Event;
use super::{Countdown, Question, Scenario};
use crate::Error;

/// The digits below time stay within an integer of the model.
const MAX_UNIT: u64 = 1 << 24;

/// One count within the reward.
#[derive(Clone, Copy, Debug)]
pub struct Digit {
    unit: u64,
    base: u64,
    /// Among how many stations the count is divided.
    pub parts: u32,
    /// What no run exceeds, for each of them.
    pub most: u64,
}

impl Digit {
    /// Its value in a reward.
    pub fn of(self, reward: u64) -> u64 {
        reward / self.unit % self.base
    }
}

/// A scenario's network with the reward that counts everything.
#[derive(Clone, Debug)]
pub struct Tally {
    /// The automata.
    pub network: Network,
    /// The expected reward until all frames are finished.
    pub query: Query,
    /// What no run earns more than.
    pub most: u64,
    digits: Vec<(Question, Digit)>,
}

impl Tally {
    /// `None` if an arrival is a range, whose worst case differs among the questions, or there is too much to count.
    pub fn of(scenario: &Scenario) -> Result<Option<Tally>, Error> {
        let model = scenario.model(Countdown::Drawn)?;
        let any_dropped = Expr::any(model.ends.iter().map(|it| it[1].clone()));
        let first_drop = Expr::any(model.dropping.iter().cloned()) & !any_dropped;
        let mut counts = vec![
            (vec![Question::Failures], model.failing.clone(), model.most_failures),
            (vec![Question::Drop(None)], Expr::ite(first_drop, 1, 0), 1),
        ];
        // Stations that could trade places share a digit, which keeps their symmetry.
        let numbers = 1..=scenario.stations.len();
        for first in numbers.clone().filter(|&number| scenario.first_twin(number) == number) {
            let twins = Vec::from_iter(numbers.clone().filter(|&it| scenario.first_twin(it) == first));
            let drops = |it: &usize| Expr::ite(&model.dropping[it - 1] & !&model.ends[it - 1][1], 1, 0);
            let questions = twins.iter().map(|&number| Question::Drop(Some(number))).collect();
            counts.push((questions, Expr::sum(twins.iter().map(drops)), 1));
        }

        let (mut unit, mut digits, mut terms) = (1, Vec::new(), Vec::new());
        for (questions, count, most) in counts {
            let parts = questions.len() as u32;
            let digit = Digit { unit, base: most * u64::from(parts) + 1, parts, most };
            digits.extend(questions.into_iter().map(|question| (question, digit)));
            terms.push(count * Expr::int(unit as i64));
            unit *= digit.base;
            if unit > MAX_UNIT {
                return Ok(None);
            }
        }
        let time = Digit { unit, base: u64::MAX, parts: 1, most: model.most_time };
        digits.push((Question::Time, time));

        let mut network = model.network;
        let reward = network.add_rewards(Some("tally"), Expr::int(unit as i64));
        network[reward].transitions.push((Some(Event::End.action()), Expr::sum(terms)));
        let goal = Expr::all(model.ends.iter().map(|it| it[0].clone()));
        let query = Query::new(
            Optimum::Max,
            Objective::ReachReward { reward: RewardSource::Structure(reward), goal },
        );
        let most = (time.most + 1).checked_mul(unit).filter(|_| scenario.halves().is_none());
        Ok(most.map(|most| Tally { network, query, most, digits }))
    }

    /// The digit whose expectation answers a question.
    pub fn digit(&self, question: Question) -> Option<Digit> {
        self.digits.iter().find(|it| it.0 == question).map(|it| it.1)
    }
}
