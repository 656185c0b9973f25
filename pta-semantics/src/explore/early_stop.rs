//! Solves the explored part from time to time, to see whether that is enough and where to go on.
//!
//! The unexplored states count as their worst in one solution and as their best in the other, so the bounds hold
//! whatever the search does. Looks are due after numbers of states, which makes them the same for any threads.
//!
//! Compare Brázdil and others, "Verification of Markov Decision Processes using Learning Algorithms", ATVA 2014,
//! who follow the optimistic scheduler by simulation.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mdp_solver::{Bounds, Budget, ChoiceId, Limit, Progress, SolveError, StateId};
use pta_core::{ModelKind, Optimum, Query};

use super::assembler::{Assembler, Halt, Part};
use super::flow::{FULL_SHARE, Guidance, Leak};
use super::store::Store;
use crate::engine::Model;
use crate::solving::{reaching, with_verdicts};
use crate::{Accuracy, EarlyStop, Values, problem};

/// How much the part grows between two looks while the bounds narrow, and while they do not.
const GROWTH: usize = 3;
const GROWTH_WITHOUT_PROGRESS: usize = 16;

/// With fewer open states than one in this many, the model grows so slowly that guiding the search would cost more
/// than it saves. The part then grows breadth first, by the second factor.
const THIN_FRONTIER: usize = 16;
const GROWTH_UNGUIDED: usize = 6;

/// Where all steps lead to later states, the solver needs one pass through memory. Guidance spoils that order for all
/// that is found later, so a search that stops being guided with at most this many states starts afresh, once.
const MAX_STATES_TO_RESTART: usize = 1 << 17;

/// A look comes sooner if the leak promises an end, but the part must have grown by one in this many.
const LEAST_GROWTH: usize = 8;

/// Up to this multiple of the least size, looks cost so little that they need not show progress.
const GRACE: usize = 8;

/// The bounds narrow if their gap is below this, or falls to this share from one look to the next.
const NARROW_GAP: f64 = 0.25;
const SHRINKING: f64 = 0.8;

/// A look that only guides the search solves no more coarsely than this.
const COARSEST: f64 = 1e-3;

/// The solver checks its budget about once per 65,536 transitions that it visits, so a look may visit each 128 times.
const TRANSITIONS_PER_CHECK: usize = 512;

/// Ends one solution after so many checks, which counts its work the same on every machine.
struct WorkCap<'a> {
    budget: &'a dyn Budget,
    checks_left: AtomicUsize,
}

impl Budget for WorkCap<'_> {
    fn check(&self, about_to_allocate: usize) -> Result<(), Limit> {
        self.budget.check(about_to_allocate)?;
        let spent = self.checks_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        spent.map(drop).map_err(|_| Limit::Size)
    }
}

/// What the looks have shown.
#[derive(Default)]
pub(super) struct Findings {
    /// For each initial state.
    pub bounds: Option<Vec<Bounds>>,
    pub are_enough: bool,
}

/// How the search goes on after a look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Continue,
    Restart,
    Stop,
}

pub(super) struct Looks<'m> {
    /// Under a time bound, the least probability that a run ends at all.
    query: Query,
    has_time_bound: bool,
    kind: ModelKind,
    stop: &'m EarlyStop,
    pub findings: Findings,
    /// The expanded states at the last look, and at the next one.
    last: usize,
    next: usize,
    /// The initial state's bounds at the last look; of several states, the widest.
    widest: Bounds,
    /// The mass on the open states just after that.
    leak_then: Option<f64>,
    /// The multiple of the usual work that the next look may take.
    patience: usize,
    /// Whether the search since the last look has followed a single scheduler.
    is_greedy: bool,
    /// Steps are cheap, those before the first look all led forward, and the search has not yet started afresh.
    may_restart: bool,
}

impl<'m> Looks<'m> {
    pub fn new(model: &'m Model, are_steps_cheap: bool) -> Option<Looks<'m>> {
        let kind = model.source().kind;
        let (query, stop) = model.focus().usable_early_stop(kind)?;
        let has_time_bound = query.window().to.is_some();
        let query = if has_time_bound { Query::reach(Optimum::Min, true) } else { query.clone() };
        let widest = widest_bounds(Some(&query));
        let (findings, next) = (Findings::default(), stop.min_states.max(1));
        Some(Looks {
            query,
            has_time_bound,
            kind,
            stop,
            findings,
            last: 0,
            next,
            widest,
            leak_then: None,
            patience: 1,
            is_greedy: false,
            may_restart: are_steps_cheap,
        })
    }

    /// The number of expanded states at which the next look is due.
    pub fn due_at(&self) -> usize {
        self.next
    }

    /// Takes note of the leak as a level begins. The gap is taken to shrink in step with it.
    pub fn note(&mut self, leak: Leak, expanded: usize) {
        let Bounds { lower, upper } = self.widest;
        let share_left = leak.mass / *self.leak_then.get_or_insert(leak.mass);
        let promises_end = (upper - lower) * share_left <= self.stop.width_at(lower) / 2.0;
        if (leak.heaviest == 0.0 && expanded > self.last)
            || (promises_end && expanded > self.last + self.last / LEAST_GROWTH)
        {
            self.next = self.next.min(expanded);
        }
    }

    /// Solves the part, in which no state may be under way, and says how the search goes on.
    pub fn take(
        &mut self,
        assembler: &mut Assembler,
        store: &mut Store,
        is_tight: bool,
        budget: &dyn Budget,
    ) -> Result<Next, Halt> {
        let (expanded, threshold) = (assembler.expanded(), assembler.frontier.threshold());
        assembler.renumber(store)?;
        self.may_restart &= self.last > 0 || assembler.only_leads_forward();
        if is_tight {
            self.patience = usize::MAX;
        }
        let gap_before = gap(self.widest);
        let is_optional = !is_tight && !self.stop.is_persistent && expanded > GRACE * self.stop.min_states;
        let is_thin = is_optional && store.len() - expanded < expanded / THIN_FRONTIER;
        let is_followed = |looks: &Self| !is_optional || (!is_thin && looks.narrows(gap_before));
        // Until some run ends, the bounds of a probability are 0 and 1.
        let shares = match assembler.has_ends() {
            false => {
                budget.progress(Progress::Narrowed(self.widest));
                Ok(Vec::new())
            }
            true => assembler.inspect(store.len(), |part| self.solve(&part, is_followed, budget))?,
        };
        let growth = match shares {
            // A part that is so hard to solve is likely to be solved again as a whole.
            Err(SolveError::Limit(Limit::Size)) => {
                self.patience = self.patience.saturating_mul(4);
                GROWTH_WITHOUT_PROGRESS
            }
            Err(SolveError::Limit(limit)) => return Err(limit.into()),
            // What is wrong, such as a time trap, is dealt with when the whole space is known.
            Err(_) => usize::MAX,
            Ok(_) if self.findings.are_enough => return Ok(Next::Stop),
            Ok(_) if is_optional && !self.narrows(gap_before) => GROWTH_WITHOUT_PROGRESS,
            Ok(_) if is_thin => GROWTH_UNGUIDED,
            Ok(shares) => {
                self.is_greedy = self.hopes_for_certainty() && (!self.is_greedy || self.narrows(gap_before));
                let guidance =
                    Guidance { shares, is_greedy: self.is_greedy, finest: threshold.unwrap_or(0.0) / 4.0 };
                assembler.turn_to_likeliest(store.len(), guidance);
                GROWTH
            }
        };
        (self.last, self.next, self.leak_then) =
            (expanded, expanded.saturating_mul(growth).max(expanded + 1), None);
        let gives_up = threshold.is_some() && !assembler.frontier.is_guided() && !is_tight;
        let restarts = gives_up && expanded <= MAX_STATES_TO_RESTART && std::mem::take(&mut self.may_restart);
        Ok(if restarts { Next::Restart } else { Next::Continue })
    }

    /// While the scheduler may still get the best of all probabilities, one good scheduler may settle the query.
    fn hopes_for_certainty(&self) -> bool {
        let Bounds { lower, upper } = self.widest;
        self.kind.has_scheduler()
            && self.query.reward().is_none()
            && if self.query.optimum == Optimum::Max { upper == 1.0 } else { lower == 0.0 }
    }

    fn narrows(&self, gap_before: f64) -> bool {
        gap(self.widest) < NARROW_GAP.max(SHRINKING * gap_before)
    }

    /// Records the bounds, and returns the share of each choice unless the search will not follow them.
    fn solve(
        &mut self,
        part: &Part,
        is_followed: impl Fn(&Self) -> bool,
        budget: &dyn Budget,
    ) -> Result<Vec<u8>, SolveError> {
        let sets = match self.has_time_bound {
            true => reaching(Optimum::Min, &part.won.union(&part.lost)),
            false => with_verdicts(&self.query, &part.won, &part.lost),
        };
        let checks = self.patience.saturating_mul(16 + part.mdp.transition_count() / TRANSITIONS_PER_CHECK);
        let solve = |precision: f64| {
            let values = Values::of_part(part.mdp, part.expanded, &sets, self.stop.most_reward, |query| {
                let budget = &WorkCap { budget, checks_left: checks.into() };
                let problem = problem(query, self.kind, &Accuracy::within(precision));
                mdp_solver::solve(
                    part.mdp,
                    &problem.map_err(|it| SolveError::Unsupported(it.to_string()))?,
                    budget,
                )
            })?;
            // Doubles still give bounds, but an earlier look's are likely to be better.
            values.stopped().map_or(Ok(values), |limit: Limit| Err(SolveError::Limit(limit)))
        };
        let all = |test: &dyn Fn(StateId) -> bool| part.mdp.initial().iter().all(|&state| test(state));
        let finest = self.stop.precision / 4.0;
        let relative_gap = 1.0 - self.widest.lower / self.widest.upper;
        let precision = (relative_gap / 100.0).min(COARSEST).max(finest);
        let mut values = solve(precision)?;
        let suffices = |values: &Values| all(&|state| self.stop.accepts(values.bounds(state)));
        if precision > finest
            && !suffices(&values)
            && all(&|state| self.stop.accepts(values.inner_bounds(state)))
        {
            values = solve(finest)?;
        }
        let bounds = Vec::from_iter(part.mdp.initial().iter().map(|&state| values.bounds(state)));
        let hull = |one: Bounds, other: Bounds| Bounds {
            lower: one.lower.min(other.lower),
            upper: one.upper.max(other.upper),
        };
        let known = bounds.iter().copied().reduce(hull).filter(|_| !self.has_time_bound);
        budget.progress(Progress::Narrowed(known.unwrap_or(widest_bounds(Some(&self.query)))));
        let are_enough = suffices(&values);
        self.widest =
            bounds.iter().copied().max_by(|a, b| gap(*a).total_cmp(&gap(*b))).unwrap_or(self.widest);
        self.findings = Findings { bounds: Some(bounds).filter(|_| !self.has_time_bound), are_enough };
        let is_over = are_enough || !is_followed(self);
        Ok(if is_over { Vec::new() } else { self.shares(part, &values) })
    }

    /// How much of the gap of its state each choice accounts for: none if it cannot beat what is certain there.
    fn shares(&self, part: &Part, values: &Values) -> Vec<u8> {
        let (mdp, earns) = (part.mdp, self.query.reward().is_some());
        // With these signs the scheduler always maximises.
        let signed = |state| match (self.query.optimum, values.bounds(state)) {
            (Optimum::Min, Bounds { lower, upper }) => (-upper, -lower),
            (_, Bounds { lower, upper }) => (lower, upper),
        };
        let mut shares = Vec::with_capacity(mdp.choice_count());
        for state in mdp.states().take(part.expanded) {
            let (certain, hoped) = signed(state);
            let share = |choice: ChoiceId| {
                let outcomes = part.probabilities[mdp.kind(choice).index()].iter().zip(mdp.targets(choice));
                let (sum, total) = outcomes.fold((0.0, 0.0), |(sum, total), (&probability, &target)| {
                    (
                        sum + f64::from(probability) * (signed(target).1 - hoped),
                        total + f64::from(probability),
                    )
                });
                let reward = if earns { mdp.reward(choice).to_f64_fast() } else { 0.0 };
                let cost = if self.query.optimum == Optimum::Min { reward } else { -reward };
                // The shortfall is 0 for the optimistic scheduler's choice, up to rounding.
                let shortfall = (cost - sum / total).max(0.0);
                ((1.0 - shortfall / (hoped - certain)) * f64::from(FULL_SHARE)).ceil() as u8
            };
            let choices = mdp.choices(state);
            match choices.len() {
                count if certain >= hoped => shares.extend(std::iter::repeat_n(0, count)),
                1 => shares.push(FULL_SHARE),
                _ => shares.extend(choices.map(share)),
            }
        }
        shares
    }
}

/// What is known before any look.
pub(super) fn widest_bounds(query: Option<&Query>) -> Bounds {
    Bounds { lower: 0.0, upper: if query.and_then(Query::reward).is_some() { f64::INFINITY } else { 1.0 } }
}

/// From 0 to 1: the width of a probability's bounds, or the relative width of a reward's.
fn gap(Bounds { lower, upper }: Bounds) -> f64 {
    match upper {
        _ if lower == upper => 0.0,
        f64::INFINITY => 1.0,
        _ => (upper - lower) / upper.max(1.0),
    }
}
