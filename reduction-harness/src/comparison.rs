//! One case, with and without a reduction.

use equiv_check::testing::{Case, exact_values, is_telling};
use pta_core::{Objective, Window};
use pta_semantics::{Accuracy, Error};
use reductions::lift::Optimal;
use reductions::{Pipeline, Reduced, Selection};

use crate::allowance::Allowance;
use crate::reference::{Solved, in_dense_time, show};
use crate::replay;

/// Tight enough that a scheduler which is nearly optimal in a generated model is optimal.
const PRECISION: f64 = 1e-12;

/// What a reduction did with a case on which it was right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Declined,
    Unchanged,
    Changed,
    /// It changed a case whose value is a probability strictly between 0 and 1, or a positive, finite reward.
    Telling,
}

pub(crate) struct Comparison<'a> {
    pub pipeline: &'a Pipeline,
    pub name: &'a str,
    pub may_miss_faults: bool,
    /// Decides which of the costlier checks this case gets.
    pub number: u64,
}

impl Comparison<'_> {
    pub fn run(&self, case: &Case) -> Result<Effect, String> {
        let alone = Selection::Only(vec![self.name.to_owned()]);
        let reduced = self.explore(case, &alone);
        if reduced.as_ref().is_ok_and(|it| it.applied.is_empty() && it.defect.is_none()) {
            return Ok(Effect::Declined);
        }
        let plain = Solved::unreduced(&case.network, &case.query);
        let Some((plain, reduced)) = self.compare(case, &plain, reduced)? else {
            return Ok(Effect::Unchanged);
        };
        let outline = |it: &Reduced| (it.space.stored_states(), it.space.mdp().transition_count());
        if outline(&reduced) == outline(&plain.reduced)
            && reduced.space.network() == plain.reduced.space.network()
        {
            return Ok(Effect::Unchanged);
        }
        if self.number.is_multiple_of(2)
            && case.network.kind.has_clocks()
            && let Some(dense) = in_dense_time(case).filter(|dense| *dense != plain.values)
        {
            let (dense, whole) = (show(&dense), show(&plain.values));
            return Err(format!(
                "in dense time the value is {dense}, and not {whole}; that may be a bug in ptacheck"
            ));
        }
        compare_smaller_bounds(case, &plain.reduced, &reduced)?;
        let effect = if is_telling(&case.query, &plain.values) { Effect::Telling } else { Effect::Changed };
        match self.number % 5 {
            0 | 1 => self.lift(case, &alone)?,
            2 => self
                .among_others(case, plain)
                .map_err(|it| format!("under `--reduce {}`, {it}", self.company()))?,
            _ => {}
        }
        Ok(effect)
    }

    fn explore(&self, case: &Case, selection: &Selection) -> Result<Reduced, Error> {
        self.pipeline.explore(&case.network, &case.query, selection, &Allowance::default())
    }

    /// The automatic choice, all reductions, or some of them.
    fn company(&self) -> Selection {
        let turn = self.number / 5;
        let is_chosen =
            |bit: usize, name: &str| name == self.name || turn % 4 == 1 || turn >> (2 + bit % 32) & 1 == 1;
        let chosen =
            self.pipeline.names().into_iter().enumerate().filter(|&(bit, name)| is_chosen(bit, name));
        if turn.is_multiple_of(4) {
            Selection::Auto
        } else {
            Selection::Only(chosen.map(|it| it.1.into()).collect())
        }
    }

    fn among_others(&self, case: &Case, plain: &Solved) -> Result<(), String> {
        let company = self.company();
        let reduced = self.explore(case, &company);
        if let Some(reduced) = self.compare_values(plain, reduced)? {
            compare_smaller_bounds(case, &plain.reduced, &reduced)?;
            self.lift(case, &company)?;
        }
        Ok(())
    }

    /// Both state spaces, unless the case is faulty.
    fn compare<'p>(
        &self,
        case: &Case,
        plain: &'p Result<Solved, Error>,
        reduced: Result<Reduced, Error>,
    ) -> Result<Option<(&'p Solved, Reduced)>, String> {
        match (plain, reduced) {
            (Ok(plain), reduced) => Ok(self.compare_values(plain, reduced)?.map(|reduced| (plain, reduced))),
            (Err(Error::Fault(fault)), Ok(reduced))
                if exact_values(&reduced.space, &reduced.query).is_ok() =>
            {
                // Under a bound, a fault that only a quicker run meets need not affect the answer. A coarser unit of
                // time misses timelocks and false invariants between two of its instants, as integer time itself does.
                let is_of_time =
                    ["timelock", "the invariant of"].iter().any(|it| fault.message.starts_with(it));
                let is_excused = self.may_miss_faults
                    || case.query.window().to.is_some()
                    || (reduced.unit > 1 && is_of_time);
                if is_excused {
                    return Ok(None);
                }
                Err(format!(
                    "the reduction hides a fault: {fault}\nIf it rightly leaves out states that cannot affect the \
                     answer, say `may_miss_faults()`."
                ))
            }
            (Err(_), _) => Ok(None),
        }
    }

    /// The state space, unless its unit of time is too coarse for a time trap of the model.
    fn compare_values(
        &self,
        plain: &Solved,
        reduced: Result<Reduced, Error>,
    ) -> Result<Option<Reduced>, String> {
        let Solved { reduced, values } = reduced.and_then(Solved::new).map_err(|error| match error {
            Error::Limit(_) => "under the reduction, exploring does not end".to_owned(),
            error => format!("the reduction makes up an error: {error}"),
        })?;
        if let Some(defect) = &reduced.defect {
            return Err(format!("the reduction makes up an error: {defect}"));
        }
        if reduced.unit > 1 && plain.reduced.time_trap.is_some() {
            return Ok(None);
        }
        if values != plain.values {
            return Err(format!(
                "the reduction changes the value from {} to {}",
                show(&plain.values),
                show(&values)
            ));
        }
        Ok(Some(reduced))
    }

    /// Some queries have no strategy or no trace, with or without reductions.
    fn lift(&self, case: &Case, selection: &Selection) -> Result<(), String> {
        let attempt = |selection: &Selection| {
            let budget = Allowance::default();
            let optimal =
                Optimal::find_with(self.pipeline, &case.network, &case.query, selection, PRECISION, &budget)?;
            if case.network.kind.has_scheduler() {
                optimal.strategy(&budget)?;
            }
            if case.query.operands().is_empty() { Ok(None) } else { optimal.trace(&budget) }
        };
        match attempt(selection) {
            Ok(None) => Ok(()),
            Ok(Some(trace)) => {
                replay(case, &trace).map_err(|why| format!("the trace is no run of the model: {why}"))
            }
            Err(_) if attempt(&Selection::None).is_err() => Ok(()),
            Err(error) => Err(format!(
                "there is no trace or no strategy: {error}\nIf a rewrite is meant to change what steps do, give it \
                 `KEEPS_STEPS = false`."
            )),
        }
    }
}

/// A sweep over the deadline explores once, for the latest.
fn compare_smaller_bounds(case: &Case, plain: &Reduced, reduced: &Reduced) -> Result<(), String> {
    let (Objective::Until { window, .. } | Objective::Globally { window, .. }) = case.query.objective else {
        return Ok(());
    };
    let Window { from: 0, to: Some(latest), .. } = window else { return Ok(()) };
    let deadlines = Vec::from_iter(0..latest);
    let curve =
        |space: &Reduced| space.solve_curve(&deadlines, &Accuracy::within(1e-9), &Allowance::default());
    // Where there is no curve, a sweep checks each deadline by itself.
    let (Ok(expected), Ok(found)) = (curve(plain), curve(reduced)) else { return Ok(()) };
    let mut points = deadlines.iter().zip(expected.iter().zip(&found));
    match points.find(|(_, (one, other))| one.upper < other.lower || other.upper < one.lower) {
        Some((deadline, (one, other))) => Err(format!(
            "the reduction changes the value for the smaller bound {deadline} from {} to {}",
            one.lower, other.lower
        )),
        None => Ok(()),
    }
}
