//! The monitor, and the runs of the Büchi automaton with breakpoints.
//!
//! A set of runs passes a *breakpoint* when each of its states has been reached by a run that left off each promise
//! since the last one. With infinitely many breakpoints some run is accepting. Sets are followed deterministically, so
//! unlike single runs they need no knowledge of the future, and a scheduler can use them.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::nodes::{MAX_EVENTUALITIES, Nodes, Table};
use crate::tableau::{Obligation, Tableau};
use crate::{Letter, PathFormula, Proposition, TooLarge};

const STATES: &str = "states of its automaton";
/// The promise of a step that takes no time.
const TIME_WILL_PASS: u64 = 1 << MAX_EVENTUALITIES;

/// What remains to be shown after a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MonitorState(pub u32);

impl MonitorState {
    /// Before the first letter.
    pub const START: MonitorState = MonitorState(0);
    /// Every continuation satisfies the formula.
    pub const ACCEPTED: MonitorState = MonitorState(1);
    /// None does.
    pub const REJECTED: MonitorState = MonitorState(2);
    /// The most states that a monitor may have.
    pub const LIMIT: usize = 1 << 18;

    /// Whether it is one of the two that settle the formula.
    pub fn is_decided(self) -> bool {
        self == Self::ACCEPTED || self == Self::REJECTED
    }
}

/// Where some runs of the Büchi automaton are, and how near to their next breakpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Runs(pub u32);

impl Runs {
    /// All have ended.
    pub const NONE: Runs = Runs(0);
    /// The only one before the first letter.
    pub const START: Runs = Runs(1);
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct RunSet {
    /// Sorted. The flag says that a run to this state has left off the awaited promise.
    states: Vec<(Obligation, bool)>,
    /// The bit of that promise. Those below it have been left off by all.
    awaited: u32,
    is_breakpoint: bool,
}

impl RunSet {
    fn of(states: &[Obligation]) -> RunSet {
        RunSet { states: states.iter().map(|&state| (state, false)).collect(), ..RunSet::default() }
    }
}

/// A step of runs: the letter, and whether it takes no time where time must diverge.
type Input = (Runs, Letter, bool);

/// The automaton of one formula. Its methods take only the states that it has handed out.
#[derive(Debug)]
pub struct Automaton {
    tableau: Tableau,
    /// Whether a state of the monitor knows its last letter, which only the runs need.
    keeps_letters: bool,
    /// Each is a disjunction.
    monitor: Table<(Vec<Obligation>, Letter)>,
    monitor_steps: HashMap<(MonitorState, Letter), MonitorState>,
    run_sets: Table<RunSet>,
    joint_steps: HashMap<Input, Runs>,
    single_steps: HashMap<Input, Arc<[Runs]>>,
}

impl Automaton {
    /// The automaton that accepts the runs which satisfy the formula.
    pub fn new<States>(
        formula: &PathFormula<States>,
        mut meaning: impl FnMut(&States) -> Proposition,
    ) -> Result<Automaton, TooLarge> {
        let mut nodes = Nodes::default();
        let [root, _] = nodes.translate(formula, &mut meaning)?;
        let residues = [vec![Obligation::FIRST], vec![Obligation::NONE], Vec::new()];
        Ok(Automaton {
            tableau: Tableau::new(nodes, root),
            keeps_letters: !formula.is_co_safe(),
            monitor: residues.into_iter().map(|residue| (residue, Letter::default())).collect(),
            monitor_steps: HashMap::new(),
            run_sets: [RunSet::default(), RunSet::of(&[Obligation::FIRST])].into_iter().collect(),
            joint_steps: HashMap::new(),
            single_steps: HashMap::new(),
        })
    }

    /// The state of the monitor after one more letter. A run satisfies a co-safe formula just if it gets to
    /// [`MonitorState::ACCEPTED`].
    pub fn read(&mut self, state: MonitorState, letter: Letter) -> Result<MonitorState, TooLarge> {
        if let Some(&known) = self.monitor_steps.get(&(state, letter)) {
            return Ok(known);
        }
        let mut reached = Vec::new();
        for &from in &self.monitor[state.0 as usize].0 {
            reached.extend(self.tableau.moves(from, letter)?.iter().map(|&(to, _)| to));
        }
        let residue = self.tableau.weakest(reached)?;
        let is_open = !matches!(residue[..], [] | [Obligation::NONE]);
        let kept = if is_open && self.keeps_letters { letter } else { Letter::default() };
        let (index, _) = self.monitor.insert_full((residue, kept));
        TooLarge::check(index + 1, MonitorState::LIMIT, STATES)?;
        self.monitor_steps.insert((state, letter), MonitorState(index as u32));
        Ok(MonitorState(index as u32))
    }

    /// The letter that led to a state which is not decided, unless the formula is co-safe.
    pub fn last_letter(&self, state: MonitorState) -> Letter {
        self.monitor[state.0 as usize].1
    }

    /// The runs that go on from a state of the monitor, as one set.
    pub fn all_runs(&mut self, state: MonitorState) -> Result<Runs, TooLarge> {
        self.number(RunSet::of(&self.monitor[state.0 as usize].0))
    }

    /// The same runs, each by itself.
    pub fn each_run(&mut self, state: MonitorState) -> Result<Vec<Runs>, TooLarge> {
        self.monitor[state.0 as usize]
            .0
            .clone()
            .into_iter()
            .map(|it| self.number(RunSet::of(&[it])))
            .collect()
    }

    /// Where the runs are after one more letter. With `stalls` the step takes no time, and a breakpoint needs one that does.
    #[inline]
    pub fn follow_all(&mut self, runs: Runs, letter: Letter, stalls: bool) -> Result<Runs, TooLarge> {
        if let Some(&known) = self.joint_steps.get(&(runs, letter, stalls)) {
            return Ok(known);
        }
        let moves = self.moves(runs, letter, stalls)?;
        let next = self.advance(runs, &moves)?;
        self.joint_steps.insert((runs, letter, stalls), next);
        Ok(next)
    }

    /// [`Automaton::follow_all`] for a single run, which may go on in several ways.
    pub fn follow_each(&mut self, run: Runs, letter: Letter, stalls: bool) -> Result<Arc<[Runs]>, TooLarge> {
        if let Some(known) = self.single_steps.get(&(run, letter, stalls)) {
            return Ok(known.clone());
        }
        let moves = self.moves(run, letter, stalls)?;
        let next: Arc<[Runs]> =
            moves.chunks(1).map(|only| self.advance(run, only)).collect::<Result<_, _>>()?;
        self.single_steps.insert((run, letter, stalls), next.clone());
        Ok(next)
    }

    /// Whether the runs have just passed a breakpoint.
    pub fn is_breakpoint(&self, runs: Runs) -> bool {
        self.run_sets[runs.0 as usize].is_breakpoint
    }

    /// Whether one of the runs has nothing left to show.
    pub fn is_fulfilled(&self, runs: Runs) -> bool {
        self.run_sets[runs.0 as usize].states.first().is_some_and(|&(state, _)| state == Obligation::NONE)
    }

    /// Each move with its promises, and whether its run had left off the awaited one already.
    fn moves(
        &mut self,
        runs: Runs,
        letter: Letter,
        stalls: bool,
    ) -> Result<Vec<(Obligation, u64, bool)>, TooLarge> {
        let (mut moves, time) = (Vec::new(), if stalls { TIME_WILL_PASS } else { 0 });
        for &(from, has_left_off) in &self.run_sets[runs.0 as usize].states {
            let own = self.tableau.moves(from, letter)?;
            moves.extend(own.iter().map(|&(to, promises)| (to, promises | time, has_left_off)));
        }
        Ok(moves)
    }

    fn advance(&mut self, runs: Runs, moves: &[(Obligation, u64, bool)]) -> Result<Runs, TooLarge> {
        if moves.is_empty() {
            return Ok(Runs::NONE);
        }
        let awaited = self.run_sets[runs.0 as usize].awaited;
        let mut states = BTreeMap::new();
        for &(to, promises, has_left_off) in moves {
            *states.entry(to).or_insert(false) |= has_left_off || promises >> awaited & 1 == 0;
        }
        if states.values().any(|has_left_off| !has_left_off) {
            return self.number(RunSet {
                states: states.into_iter().collect(),
                awaited,
                is_breakpoint: false,
            });
        }
        // A promise that no move makes has been left off by all runs at once.
        let still_made = moves.iter().fold(0, |all, &(_, promises, _)| all | promises) & (!1 << awaited);
        let fresh = RunSet::of(&Vec::from_iter(states.into_keys()));
        self.number(RunSet {
            awaited: still_made.trailing_zeros() % u64::BITS,
            is_breakpoint: still_made == 0,
            ..fresh
        })
    }

    fn number(&mut self, runs: RunSet) -> Result<Runs, TooLarge> {
        let (index, _) = self.run_sets.insert_full(runs);
        TooLarge::check(index + 1, MonitorState::LIMIT, STATES).map(|()| Runs(index as u32))
    }
}
