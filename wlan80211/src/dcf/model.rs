//! The network of a scenario, and the questions to ask of it.

use pta_core::{Expr, ModelKind, Network, Objective, Optimum, Query, RewardId, RewardSource, Term, Window};

use super::frames::Frames;
use super::node::{Node, Station};
use super::rules::Event;
use super::{Countdown, Scenario, backoff, deferral, listener, mac, medium, queue};
use crate::Error;

/// What to ask about one station, counted from 1, or about all. With ranges of arrivals it is the worst case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// The probability that a frame is dropped.
    Drop(Option<usize>),
    /// The probability that every frame is acknowledged. [`Query::within`] gives it a deadline.
    Delivery(Option<usize>),
    /// The expected time until every frame is acknowledged or dropped.
    Time,
    /// The expected number of attempts that fail.
    Failures,
}

/// A scenario as automata.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The automata.
    pub network: Network,
    /// For each station, where all its frames are finished, and where one is dropped.
    pub(super) ends: Vec<[Expr; 2]>,
    /// At the event `End`: how many attempts fail, and for each station whether it drops a frame.
    pub(super) failing: Expr,
    pub(super) dropping: Vec<Expr>,
    failures: RewardId,
    pub(super) most_time: u64,
    pub(super) most_failures: u64,
}

impl Scenario {
    /// The automata of the receiver, the stations and the medium.
    pub fn model(&self, countdown: Countdown) -> Result<Model, Error> {
        self.validate().map_err(|flaw| Error::Parameter(format!("{flaw}; {}", flaw.help)))?;
        let (mut whole, frames) = (Network::new(ModelKind::Pta), &Frames::of(self));
        let network = &mut whole;
        Event::declare_all(network);
        let numbers = 1..=self.stations.len();
        let stations =
            Vec::from_iter(numbers.clone().map(|number| Station::add(network, self, number, frames)));
        let receiver = Node::receiver(network, frames);
        let mut nodes = Vec::from_iter(stations.iter().map(|station| &station.node));

        let mut reacts = vec![mac::add_receiver(network, &receiver, self, frames)];
        listener::add(network, &receiver, &nodes, None);
        for (number, station) in numbers.clone().zip(&stations) {
            let others =
                numbers.clone().filter(|&other| self.hears(number, other)).map(|other| nodes[other - 1]);
            listener::add(
                network,
                &station.node,
                &Vec::from_iter(others.chain([&receiver])),
                Some((station, &receiver)),
            );
            reacts.push(mac::add_station(network, station, self, frames));
            deferral::add_nav(network, station, self, frames);
            deferral::add_eifs(network, station, self);
            backoff::add(network, station, self, frames, countdown);
            queue::add(network, station, self, frames);
        }
        nodes.push(&receiver);
        medium::add(network, &nodes, &stations, Expr::any(reacts));

        let failures = network.add_rewards(Some("failures"), 0);
        let failing = Expr::sum(stations.iter().map(|station| Expr::ite(station.fails(frames), 1, 0)));
        network[failures].transitions.push((Some(Event::End.action()), failing.clone()));
        let drops = |it: &Station| it.fails(frames) & it.failures.at_least(self.attempts - 1);
        let ends = Vec::from_iter(stations.iter().map(|it| [it.is_finished(), it.has_dropped.into()]));
        network.add_label("finished", Expr::all(ends.iter().map(|it| it[0].clone())));
        network.add_label("dropped", Expr::any(ends.iter().map(|it| it[1].clone())));
        let frame_count: u64 = self.stations.iter().map(|it| it.arrivals.len() as u64).sum();
        let most_failures = frame_count * u64::from(self.attempts);
        Ok(Model {
            network: whole,
            ends,
            failing,
            dropping: stations.iter().map(drops).collect(),
            failures,
            most_time: self.latest_end(frames, most_failures),
            most_failures,
        })
    }

    /// A time by which every run is over. An attempt keeps stations from counting for no longer than `disturbance`
    /// from its start. At all other times after the last arrival, each station that has a frame counts down.
    fn latest_end(&self, frames: &Frames, attempts: u64) -> u64 {
        let phy = &self.phy;
        let aifs = self.stations.iter().map(|it| phy.aifs(it.aifsn)).max().unwrap_or(0);
        let disturbance =
            frames.longest_exchange() + phy.response_timeout() + phy.eifs_beyond_aifs() + aifs + phy.slot;
        let counting = |sender: &super::Sender| {
            let slots: u64 = (0..self.attempts).map(|failures| u64::from(sender.window(failures) + 1)).sum();
            sender.arrivals.len() as u64 * slots * u64::from(phy.slot)
        };
        let last_arrival =
            self.stations.iter().flat_map(|it| &it.arrivals).map(|it| *it.end()).max().unwrap_or(0);
        u64::from(last_arrival + aifs)
            + attempts * u64::from(disturbance)
            + self.stations.iter().map(counting).max().unwrap_or(0)
    }
}

impl Model {
    /// The query that answers a question.
    pub fn query(&self, question: Question) -> Result<Query, Error> {
        let ends = match question {
            Question::Drop(Some(number)) | Question::Delivery(Some(number)) => {
                let own = self.ends.get(number.wrapping_sub(1)..number);
                own.ok_or_else(|| Error::Parameter(format!("there is no station {number}")))?
            }
            _ => &self.ends,
        };
        let finished = Expr::all(ends.iter().map(|it| it[0].clone()));
        let dropped = Expr::any(ends.iter().map(|it| it[1].clone()));
        let until = |hold, goal| Objective::Until { hold, goal, window: Window::ALWAYS };
        let earned =
            |reward| Query::new(Optimum::Max, Objective::ReachReward { reward, goal: finished.clone() });
        Ok(match question {
            Question::Drop(_) => Query::new(Optimum::Max, until(!&finished, dropped)),
            Question::Delivery(_) => Query::new(Optimum::Min, until(!&dropped, &finished & !dropped)),
            Question::Time => earned(RewardSource::Time),
            Question::Failures => earned(RewardSource::Structure(self.failures)),
        })
    }

    /// For an expectation, a value that no run exceeds.
    pub fn most(&self, question: Question) -> Option<u64> {
        match question {
            Question::Time => Some(self.most_time),
            Question::Failures => Some(self.most_failures),
            Question::Drop(_) | Question::Delivery(_) => None,
        }
    }
}
