//! The rules for 802.11a, word for word: one run, a microsecond at a time, with all times absolute.

use wlan80211::dcf::Scenario;

const SLOT: i64 = 9;
const SIFS: i64 = 16;
const CCA: i64 = 4;
const HEADER: i64 = 20;
const TIMEOUT: i64 = 45;
const RECEIVER: usize = 0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Rts,
    Cts,
    Data,
    Ack,
}

#[derive(Clone, Copy, PartialEq)]
struct Frame {
    kind: Kind,
    /// The station whose exchange it is part of.
    owner: usize,
    start: i64,
    end: i64,
}

impl Frame {
    fn sender(self) -> usize {
        if matches!(self.kind, Kind::Rts | Kind::Data) { self.owner } else { RECEIVER }
    }
}

#[derive(Clone, Default)]
struct Node {
    candidates: Vec<Frame>,
    /// With whether it is destroyed.
    receiving: Option<(Frame, bool)>,
    next: Option<(i64, Kind, usize)>,
    queued: usize,
    in_attempt: bool,
    awaits: bool,
    timeout: Option<i64>,
    failures: u32,
    window: u32,
    counter: i64,
    /// The latest end of what rule 2 lists but the NAV, and of what rule 10 adds.
    idle_from: i64,
    nav: i64,
    nav_reset: Option<i64>,
    not_before: i64,
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// For each station, when its last frame was finished, and whether one was dropped.
    pub stations: Vec<(i64, bool)>,
    pub failures: u32,
}

pub struct Run<'a> {
    scenario: &'a Scenario,
    /// Picks one of some probabilities.
    pick: &'a mut dyn FnMut(&[f64]) -> usize,
    nodes: Vec<Node>,
    frames: Vec<Frame>,
    unfinished: Vec<usize>,
    outcome: Outcome,
}

impl<'a> Run<'a> {
    pub fn simulate(scenario: &'a Scenario, pick: &'a mut dyn FnMut(&[f64]) -> usize) -> Outcome {
        let count = scenario.stations.len();
        let mut run = Run {
            scenario,
            pick,
            nodes: vec![Node::default(); count + 1],
            frames: Vec::new(),
            unfinished: scenario.stations.iter().map(|it| it.arrivals.len()).collect(),
            outcome: Outcome { stations: vec![(0, false); count], failures: 0 },
        };
        for id in 1..=count {
            let long_ago = -run.aifs(id);
            let window = scenario.stations[id - 1].cwmin;
            run.nodes[id] = Node { idle_from: long_ago, nav: long_ago, window, ..Node::default() };
        }
        let mut now = 0;
        while run.unfinished.iter().any(|&frames| frames > 0) {
            run.instant(now);
            now += 1;
        }
        run.outcome
    }

    fn aifs(&self, id: usize) -> i64 {
        SIFS + SLOT * i64::from(self.scenario.stations[id - 1].aifsn)
    }

    fn air_time(&self, kind: Kind, owner: usize) -> i64 {
        let rate = self.scenario.phy.rate / 1000;
        match kind {
            Kind::Rts => 52,
            Kind::Ack if rate >= 24 => 28,
            Kind::Cts | Kind::Ack => 44,
            Kind::Data => {
                20 + 4 * i64::from((22 + 8 * self.scenario.stations[owner - 1].bytes).div_ceil(4 * rate))
            }
        }
    }

    fn hears(&self, id: usize, frame: Frame) -> bool {
        let other = frame.sender();
        id != other && !self.scenario.hidden.iter().any(|pair| pair.contains(&id) && pair.contains(&other))
    }

    /// Whether it senses a frame that started by the given time.
    fn senses(&self, id: usize, now: i64, started_by: i64) -> bool {
        self.frames.iter().any(|&it| self.hears(id, it) && it.start <= started_by && now < it.end)
    }

    fn origin(&self, id: usize) -> i64 {
        self.nodes[id].idle_from.max(self.nodes[id].nav) + self.aifs(id)
    }

    fn counter_at(&self, id: usize, now: i64) -> i64 {
        let origin = self.origin(id);
        let is_counting = now >= origin && !self.nodes[id].in_attempt;
        let slots = if is_counting { (now - origin) / SLOT + i64::from(self.scenario.edca) } else { 0 };
        (self.nodes[id].counter - slots).max(0)
    }

    fn draw(&mut self, id: usize) {
        let values = self.nodes[id].window as usize + 1;
        self.nodes[id].counter = (self.pick)(&vec![1.0 / values as f64; values]) as i64;
    }

    fn instant(&mut self, now: i64) {
        let (all, stations) = (0..self.nodes.len(), 1..self.nodes.len());
        self.frames.retain(|frame| frame.end + HEADER >= now);
        for frame in Vec::from_iter(self.frames.iter().copied().filter(|frame| frame.end == now)) {
            all.clone().for_each(|id| self.end(id, frame));
        }
        for id in stations.clone() {
            if self.nodes[id].timeout == Some(now) {
                self.conclude(id, now, false);
            }
            if self.nodes[id].nav_reset.take_if(|time| *time == now).is_some() {
                self.nodes[id].nav = self.nodes[id].nav.min(now);
            }
        }
        for id in all.clone() {
            let Some(&frame) = self.nodes[id].candidates.iter().find(|it| it.start + HEADER == now) else {
                continue;
            };
            if !self.frames.iter().any(|&it| it != frame && self.hears(id, it) && it.end > frame.start + CCA)
            {
                let node = &mut self.nodes[id];
                (node.receiving, node.timeout, node.nav_reset) = (Some((frame, false)), None, None);
            }
        }
        let starts = Vec::from_iter(all.clone().filter_map(|id| self.starting(id, now)));
        self.frames.extend(&starts);
        for (frame, id) in starts.iter().flat_map(|&frame| all.clone().map(move |id| (frame, id))) {
            let (is_heard, is_sending) =
                (self.hears(id, frame), self.frames.iter().any(|it| it.sender() == id && now < it.end));
            let node = &mut self.nodes[id];
            match &mut node.receiving {
                _ if is_sending => (node.receiving, node.candidates) = (None, Vec::new()),
                Some((_, is_destroyed)) => *is_destroyed |= is_heard,
                None => node.candidates.extend(is_heard.then_some(frame)),
            }
        }
        for id in stations {
            let is_sensing = self.senses(id, now, now - CCA);
            if is_sensing && !self.senses(id, now, now - CCA - 1) {
                self.nodes[id].counter = self.counter_at(id, now);
            }
            for _ in self.scenario.stations[id - 1].arrivals.iter().filter(|it| i64::from(*it.start()) == now)
            {
                let counter = if is_sensing { self.nodes[id].counter } else { self.counter_at(id, now) };
                match self.nodes[id].queued == 0 && counter == 0 {
                    true if is_sensing || self.nodes[id].nav > now => self.draw(id),
                    true => {
                        self.nodes[id].not_before = now + if self.scenario.edca { 1 } else { self.aifs(id) }
                    }
                    false => {}
                }
                self.nodes[id].queued += 1;
            }
        }
    }

    fn starting(&mut self, id: usize, now: i64) -> Option<Frame> {
        if id != RECEIVER
            && self.nodes[id].queued > 0
            && !self.nodes[id].in_attempt
            && !self.senses(id, now, now - CCA - 1)
        {
            let (origin, node) = (self.origin(id), &mut self.nodes[id]);
            let is_due = now >= node.not_before.max(origin + SLOT * node.counter);
            if is_due && (!self.scenario.edca || (now - origin) % SLOT == 0) {
                (node.in_attempt, node.counter) = (true, 0);
                node.next = Some((now, if self.scenario.rts { Kind::Rts } else { Kind::Data }, id));
            }
        }
        let (_, kind, owner) = self.nodes[id].next.take_if(|next| next.0 == now)?;
        Some(Frame { kind, owner, start: now, end: now + self.air_time(kind, owner) })
    }

    fn end(&mut self, id: usize, frame: Frame) {
        let (now, Frame { kind, owner, .. }) = (frame.end, frame);
        if self.hears(id, frame) || frame.sender() == id {
            self.nodes[id].idle_from = self.nodes[id].idle_from.max(now);
        }
        if frame.sender() == id && id != RECEIVER {
            (self.nodes[id].awaits, self.nodes[id].timeout) = (true, Some(now + TIMEOUT));
        }
        let Some((_, is_destroyed)) = self.nodes[id].receiving.take_if(|it| it.0 == frame) else { return };
        let error = self.scenario.error.to_f64().value();
        match (id, kind) {
            _ if is_destroyed => self.nodes[id].idle_from = self.nodes[id].idle_from.max(now + 60),
            (RECEIVER, Kind::Rts) => self.nodes[id].next = Some((now + SIFS, Kind::Cts, owner)),
            (RECEIVER, _) if error > 0.0 && (self.pick)(&[error, 1.0 - error]) == 0 => {}
            (RECEIVER, _) => self.nodes[id].next = Some((now + SIFS, Kind::Ack, owner)),
            (_, Kind::Ack) if owner == id && self.nodes[id].awaits => self.conclude(id, now, true),
            (_, Kind::Cts) if owner == id && self.nodes[id].awaits => {
                (self.nodes[id].next, self.nodes[id].awaits) = (Some((now + SIFS, Kind::Data, id)), false);
            }
            _ => {
                let later = [Kind::Rts, Kind::Cts, Kind::Data, Kind::Ack]
                    .into_iter()
                    .skip_while(|&it| it != kind)
                    .skip(1);
                let planned = now + later.map(|it| SIFS + self.air_time(it, owner)).sum::<i64>();
                if planned > self.nodes[id].nav {
                    (self.nodes[id].nav, self.nodes[id].nav_reset) =
                        (planned, (kind == Kind::Rts).then_some(now + 114));
                }
            }
        }
        if self.nodes[id].awaits {
            self.conclude(id, now, false);
        }
    }

    fn conclude(&mut self, id: usize, now: i64, succeeds: bool) {
        let (node, sender) = (&mut self.nodes[id], &self.scenario.stations[id - 1]);
        (node.in_attempt, node.awaits, node.timeout, node.idle_from) =
            (false, false, None, node.idle_from.max(now));
        (node.failures, node.window) = (node.failures + 1, (2 * node.window + 1).min(sender.cwmax));
        self.outcome.failures += u32::from(!succeeds);
        if succeeds || node.failures == self.scenario.attempts {
            (node.failures, node.window, node.queued) = (0, sender.cwmin, node.queued - 1);
            self.outcome.stations[id - 1] = (now, self.outcome.stations[id - 1].1 || !succeeds);
            self.unfinished[id - 1] -= 1;
        }
        if self.unfinished[id - 1] > 0 {
            self.draw(id);
        }
    }
}
