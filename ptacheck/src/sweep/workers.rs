//! Running tasks side by side within one memory budget.
//!
//! The budget is the process's. A task that runs out of it in company is repeated alone, and from then on all
//! tasks run alone.

use std::collections::HashMap;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::time::Instant;

use rayon::ThreadPool;

use super::compute::{complete, compute, explained};
use super::curves::{self, deadline_query, differ_only_in_deadline, moment_query};
use super::saved::{Saved, key};
use super::sharing;
use super::task::{Batch, Finished, Instance};
use crate::record::{Record, Resource};
use crate::{Answer, Failure, Limit, Reply, Request, Resources, STACK_BYTES};

/// The rest is for those that a joint computation leaves open.
const JOINT_SHARE: f64 = 0.85;

pub struct Workers<'a> {
    batch: &'a Batch<'a>,
    request: &'a Request,
    resources: &'a Resources,
    saved: Option<&'a Saved>,
    /// Where the work runs, if not on the global pool.
    pool: Option<&'a ThreadPool>,
    alone: AtomicBool,
    /// Shared by tasks that run in company.
    room: RwLock<()>,
}

/// A task that is still to be computed.
struct Open {
    index: usize,
    blank: Record,
    instance: Instance,
}

impl<'a> Workers<'a> {
    pub fn new(
        batch: &'a Batch,
        request: &'a Request,
        resources: &'a Resources,
        saved: Option<&'a Saved>,
        pool: Option<&'a ThreadPool>,
    ) -> Self {
        Workers {
            batch,
            request,
            resources,
            saved,
            pool,
            alone: AtomicBool::new(false),
            room: RwLock::new(()),
        }
    }

    /// Sends the result of each task that starts before the time is up, for as long as anyone receives them.
    pub fn run(&self, indices: &[usize], results: Sender<Finished>) {
        let mut followers: HashMap<usize, Vec<usize>> = HashMap::new();
        let mut leaders = Vec::new();
        for &index in indices {
            match self.batch.tasks[index].twin.filter(|twin| indices.binary_search(twin).is_ok()) {
                Some(twin) => followers.entry(twin).or_default().push(index),
                None => leaders.push(index),
            }
        }
        self.run_leaders(&leaders, &|finished| {
            let copies =
                followers.get(&finished.index).into_iter().flatten().map(|&it| self.copy(&finished, it));
            Vec::from_iter(copies).into_iter().chain([finished]).all(|it| results.send(it).is_ok())
        });
    }

    /// The result of a task whose twin has finished.
    fn copy(&self, twin: &Finished, index: usize) -> Finished {
        let copied = |Open { blank: Record { name, property, key, .. }, .. }| Finished {
            index,
            reply: Reply {
                record: Record { name, property, key, seconds: 0.0, ..twin.reply.record.clone() },
                ..twin.reply.clone()
            },
        };
        self.open(index).map_or_else(|finished| *finished, copied)
    }

    /// `deliver` returns whether anyone still receives results.
    fn run_leaders(&self, indices: &[usize], deliver: &(dyn Fn(Finished) -> bool + Sync)) {
        let divides_time = self.batch.divides_time;
        if !self.batch.is_sweep() && !self.request.asks_for_more() && !divides_time {
            return side_by_side(1, &|| self.run_properties(indices, deliver));
        }
        let groups = if self.request.options.exact || self.request.asks_for_more() {
            indices.iter().map(|&index| vec![index]).collect()
        } else {
            self.on_pool(|| curves::groups(self.batch, indices))
        };
        let count = if self.batch.is_sweep() || divides_time {
            self.on_pool(rayon::current_num_threads).min(groups.len())
        } else {
            1
        };
        self.alone.store(count <= 1, Relaxed);
        let next = AtomicUsize::new(0);
        let send = |finished| {
            if !deliver(finished) {
                next.store(groups.len(), Relaxed);
            }
        };
        side_by_side(count, &|| {
            let positions = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for position in positions.take_while(|&position| position < groups.len()) {
                let turns = if divides_time { (groups.len() - position).div_ceil(count) } else { 1 };
                self.run_group(&groups[position], turns, &send);
            }
        });
    }

    /// Tasks with the same constants run in turn, until some share a state space. Those run side by side.
    fn run_properties(&self, indices: &[usize], deliver: &(dyn Fn(Finished) -> bool + Sync)) {
        let is_gone = AtomicBool::new(false);
        let send = |finished| _ = is_gone.fetch_or(!deliver(finished), Relaxed);
        let goes_on = || !is_gone.load(Relaxed) && self.resources.spent().is_none();
        let mut opened = indices
            .iter()
            .take_while(|_| goes_on())
            .filter_map(|&index| self.open(index).map_err(|finished| send(*finished)).ok());
        self.alone.store(true, Relaxed);
        let Some((first, record)) = opened.find_map(|open| {
            let finished = self.run_single(&open, self.resources);
            let is_promising =
                sharing::is_promising(&open.instance, &finished.reply.record, &self.request.options);
            let record = is_promising.then(|| finished.reply.record.clone());
            send(finished);
            Some((open.instance, record?))
        }) else {
            return;
        };
        let compact = |mut open: Open| {
            if open.instance.network == first.network {
                open.instance.network = first.network.clone();
            }
            open
        };
        let mut rest = Vec::from_iter(opened.map(compact));
        self.on_pool(|| {
            sharing::share(&first, &record, rest.iter_mut().map(|it| &mut it.instance), self.resources)
        });
        let (sharers, others): (Vec<_>, Vec<_>) =
            rest.into_iter().partition(|it| it.instance.shared.is_some());
        self.alone.store(false, Relaxed);
        let next = AtomicUsize::new(0);
        side_by_side(self.on_pool(rayon::current_num_threads).min(sharers.len()), &|| {
            while let Some(open) = sharers.get(next.fetch_add(1, Relaxed)).filter(|_| goes_on()) {
                send(self.run_single(open, self.resources));
            }
        });
        drop(sharers);
        self.alone.store(true, Relaxed);
        others.iter().take_while(|_| goes_on()).for_each(|open| send(self.run_single(open, self.resources)));
    }

    /// It gets one of so many `turns` of the remaining time.
    fn run_group(&self, group: &[usize], turns: usize, send: &dyn Fn(Finished)) {
        let share = || self.resources.with_share_of_time(turns as f64);
        let in_time = || self.resources.spent().is_none();
        let mut curve: Vec<Open> = Vec::new();
        for &index in group.iter().take_while(|_| in_time()) {
            match (self.open(index).inspect(|open| self.prepare(&open.instance, turns)), curve.first()) {
                (Err(finished), _) => send(*finished),
                (Ok(open), _) if open.instance.is_served_jointly() => send(self.run_single(&open, &share())),
                (Ok(open), None) if curves::shape(&open.instance).is_some() => curve.push(open),
                (Ok(mut open), Some(first)) if differ_only_in_deadline(&first.instance, &open.instance) => {
                    open.instance.network = first.instance.network.clone();
                    curve.push(open);
                }
                // The first may be the odd one, as where a span begins at 0.
                (Ok(open), Some(_)) if curve.len() == 1 && curves::shape(&open.instance).is_some() => {
                    send(self.run_single(&std::mem::replace(&mut curve[0], open), &share()));
                }
                (Ok(open), _) => send(self.run_single(&open, &share())),
            }
        }
        let resources = &share();
        match self.run_curve(&curve, resources) {
            Some(results) => results.into_iter().for_each(send),
            None => {
                curve.iter().take_while(|_| in_time()).for_each(|open| send(self.run_single(open, resources)))
            }
        }
    }

    /// Does the computation that an instance shares with others, in most of their time.
    fn prepare(&self, instance: &Instance, turns: usize) {
        let Some((joint, _)) = instance.joint.as_ref().filter(|_| self.request.sampling.is_none()) else {
            return;
        };
        joint.prepare(|compute| {
            let resources =
                self.resources.with_share_of_time(turns.div_ceil(joint.saves) as f64 / JOINT_SHARE);
            let lacked_memory = |answers: &Option<Vec<Answer>>| {
                answers.iter().flatten().any(|it| it.stopped == Some(Limit::Memory))
            };
            self.with_room(|| compute(&self.request.options, &resources), lacked_memory)
        });
    }

    /// The task, unless its result is saved or it cannot be set up.
    fn open(&self, index: usize) -> Result<Open, Box<Finished>> {
        let mut blank = self.batch.blank(index);
        let instance = (self.batch.instance)(index);
        if let Some(saved) = self.saved {
            blank.key = Some(key(&blank, &instance, self.request));
            let shard = self.request.sampling.as_ref().and_then(|it| it.shard);
            if let Some(record) = saved.find(&blank, shard) {
                return Err(Box::new(Finished { index, reply: record.into() }));
            }
        }
        match instance {
            Ok(instance) => Ok(Open { index, blank, instance }),
            Err(failure) => Err(Box::new(failed(index, blank, failure))),
        }
    }

    fn run_single(&self, Open { index, blank, instance }: &Open, resources: &Resources) -> Finished {
        let mut resources = resources.clone();
        resources.exiting =
            self.request.exits && self.batch.tasks.len() == 1 && !self.request.asks_for_more();
        let attempt = || match compute(blank.clone(), instance, self.request, &resources) {
            Ok(reply) => Finished { index: *index, reply },
            Err(failure) => failed(*index, blank.clone(), failure),
        };
        self.with_room(attempt, |finished| finished.reply.record.limit == Some(Resource::Memory))
    }

    /// `None` leaves it to single runs, which also report any fault.
    fn run_curve(&self, curve: &[Open], resources: &Resources) -> Option<Vec<Finished>> {
        let [Open { instance: first, .. }, _, ..] = curve else { return None };
        let (network, options) = (&first.network, &first.options(&self.request.options));
        let instances = || curve.iter().map(|open| &open.instance);
        let answers = || match moment_query(first) {
            Some((query, _)) => {
                let times: Vec<_> = instances().map(|it| Some(moment_query(it)?.1)).collect::<Option<_>>()?;
                crate::moments::curve(network, &query, &times, options, resources)
            }
            None => {
                let deadlines: Vec<_> =
                    instances().map(|it| Some(deadline_query(it)?.1)).collect::<Option<_>>()?;
                crate::curve::curve(network, &deadline_query(first)?.0, &deadlines, options, resources)
                    .ok()?
            }
        };
        let attempt = || {
            let start = Instant::now();
            Some((answers()?, start.elapsed().as_secs_f64() / curve.len() as f64))
        };
        let (answers, seconds) = self.with_room(attempt, |attempt| {
            attempt
                .iter()
                .flat_map(|(answers, _)| answers)
                .any(|answer| answer.stopped == Some(Limit::Memory))
        })?;
        let finish = |(open, answer): (&Open, _)| {
            let answer = &open.instance.narrowed(answer, options);
            let record =
                complete(open.blank.clone(), &open.instance, &open.instance, answer, seconds, options);
            Finished { index: open.index, reply: explained(record, answer, self.request).into() }
        };
        Some(curve.iter().zip(answers).map(finish).collect())
    }

    /// All tasks together use no more threads than the pool has.
    fn on_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        }
    }

    fn with_room<T: Send>(&self, attempt: impl Fn() -> T + Sync, lacked_memory: impl Fn(&T) -> bool) -> T {
        if !self.alone.load(Relaxed) {
            let _company = self.room.read();
            let result = self.on_pool(&attempt);
            if !lacked_memory(&result) {
                return result;
            }
            self.alone.store(true, Relaxed);
        }
        let _alone = self.room.write();
        self.on_pool(&attempt)
    }
}

/// Runs `work` on so many threads with deep stacks.
fn side_by_side(count: usize, work: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 0..count {
            if std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).is_err() {
                work();
            }
        }
    });
}

fn failed(index: usize, blank: Record, failure: Failure) -> Finished {
    Finished { index, reply: Reply::from(blank).failed(failure) }
}
