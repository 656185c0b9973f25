//! Quantiles, by doubling and halving the bound of one state space.

use std::sync::Arc;

use mdp_solver::{Decomposition, ExactValue, Interest, Limit, Product, StateSet, solve_exact};
use pta_core::{
    BinaryOp, Expr, Formula, Objective, Optimum, Quantile, Query, Rational, RewardBound, RewardSource,
    TimeSpan, Value, Window,
};
use pta_semantics::temporal::bounded_by_time;
use pta_semantics::{Accuracy, Error, StateSpace, problem};

use super::interval::{End, Interval};
use super::known::Known;
use super::pointwise::{Round, StateRef};
use super::{Stop, efforts};
use crate::Resources;
use crate::engine::{Effort, Prepared, explore, unsupported};

const LAST_HORIZON: u64 = 1 << 40;
/// Mostly the probability is far from the level.
const FIRST_PRECISION: f64 = 1e-4;

impl<'f> Round<'_, '_, 'f> {
    pub fn quantile(&mut self, quantile: &'f Quantile, place: StateRef) -> Result<Known, Stop> {
        let (Some(hold), Some(goal), StateRef::Initial(_)) =
            (quantile.hold.as_atom(), quantile.goal.as_atom(), place)
        else {
            return Err(unsupported(
                "a quantile needs one initial state, and takes no part in nested operators",
            )
            .into());
        };
        let (hold, goal, kind) = (hold.clone(), goal.clone(), self.spaces.network.kind);
        let until = Query::new(
            quantile.optimum,
            Objective::Until { hold: hold.clone(), goal: goal.clone(), window: Window::ALWAYS },
        );
        let objective = match quantile.reward {
            RewardSource::Time if kind.has_clocks() => until.clone().within(LAST_HORIZON).objective,
            RewardSource::Time if kind.has_rates() => {
                Objective::TimedUntil { hold, goal, span: up_to(Rational::ONE) }
            }
            reward => Objective::RewardBounded { hold, goal, bounds: vec![RewardBound::at_most(reward, 0)] },
        };
        let bounded = Query::new(quantile.optimum, objective);
        pta_semantics::check_integer_time(self.spaces.network, &bounded)?;
        let mut passes = |op| {
            self.decide(&Formula::binary(op, until.clone().into(), Expr::from(quantile.level.clone()).into()))
        };
        let is_exceeded = passes(BinaryOp::Gt)?;
        if !is_exceeded && (quantile.is_strict || !passes(BinaryOp::Ge)?) {
            return Ok(infinite());
        }
        let search = self.search(quantile, &bounded, is_exceeded)?;
        let (found, stopped) = match self.effort {
            _ if !kind.has_rates() => search.run(Search::in_units)?,
            Effort::Precision(precision) => search.run(|search| search.in_real_time(precision))?,
            Effort::Exact => {
                return Err(
                    unsupported("a quantile of a ctmc has no exact value; ask for less precision").into()
                );
            }
        };
        self.stopped = self.stopped.or(stopped);
        Ok(found)
    }

    fn search(
        &mut self,
        quantile: &'f Quantile,
        bounded: &Query,
        is_exceeded: bool,
    ) -> Result<Search<'f>, Error> {
        let spaces = &mut *self.spaces;
        spaces.observe(bounded.operands());
        let mut reduced =
            explore(spaces.network, bounded, None, spaces.options, spaces.resources, &mut spaces.work)?;
        reduced.space.stopped().map_or(Ok(()), Err)?;
        let (mut sets, mut unit) = (reduced.space.sets(&reduced.query)?, Rational::from(reduced.unit));
        if sets.needs_memory() {
            (sets, unit) = bounded_by_time(&mut reduced.space, sets).map(|(sets, unit)| (sets, unit.0))?;
        }
        let (space, resources) = (Arc::new(reduced.space), spaces.resources.clone());
        let is_exact = spaces.require_exact_numbers().is_ok();
        Ok(Search {
            quantile,
            space,
            sets,
            unit,
            is_exceeded,
            is_exact,
            resources,
            short: None,
            enough: None,
        })
    }
}

fn infinite() -> Known {
    Known::Within(Interval { lower: End::Infinity, upper: End::Infinity })
}

fn up_to(time: Rational) -> Box<TimeSpan> {
    TimeSpan::new(Rational::ZERO, Some(time)).into()
}

struct Search<'f> {
    quantile: &'f Quantile,
    space: Arc<StateSpace>,
    sets: Query<StateSet>,
    /// What a bound of 1 stands for.
    unit: Rational,
    /// Whether the probability without a bound is above the level, rather than equal to it.
    is_exceeded: bool,
    /// Whether the model's numbers allow exact arithmetic.
    is_exact: bool,
    resources: Resources,
    /// The greatest bound that is known to fall short, and the least that is known to be enough.
    short: Option<Rational>,
    enough: Option<Rational>,
}

impl Search<'_> {
    /// The quantile, or after a limit what is known of it.
    fn run(
        mut self,
        search: impl FnOnce(&mut Self) -> Result<Option<Known>, Stop>,
    ) -> Result<(Known, Option<Limit>), Stop> {
        let stopped = match search(&mut self) {
            Ok(Some(found)) => return Ok((found, None)),
            Ok(None) => None,
            Err(Stop::Failed(Error::Limit(limit))) => Some(limit),
            Err(stop) => return Err(stop),
        };
        let end = |bound: Option<Rational>| bound.map(|bound| End::Finite(bound * &self.unit));
        let (lower, upper) =
            (end(self.short).unwrap_or(End::ZERO), end(self.enough).unwrap_or(End::Infinity));
        Ok((Interval { lower, upper }.into(), stopped))
    }

    fn in_units(&mut self) -> Result<Option<Known>, Stop> {
        let (mut least, mut most, last) = (0, 0, self.last_hope()?);
        while !self.is_enough(most.into())? {
            if most >= last {
                return if last < LAST_HORIZON { Ok(Some(infinite())) } else { Err(Limit::Size.into()) };
            }
            (least, most) = (most + 1, (2 * most + 1).min(last));
        }
        while least < most {
            let middle = least.midpoint(most);
            if self.is_enough(middle.into())? { most = middle } else { least = middle + 1 }
        }
        Ok(Some(Known::Exactly(Value::Real(Rational::from(most) * &self.unit))))
    }

    /// A bound past which the level is only approached. A scheduler that attains the unbounded probability within some
    /// bound needs no state twice. For a minimum below 1, a worse scheduler may lag behind it for longer than that.
    fn last_hope(&self) -> Result<u64, Error> {
        let (mdp, Quantile { optimum, level, .. }) = (self.space.mdp(), self.quantile);
        if self.is_exceeded {
            return Ok(LAST_HORIZON);
        }
        if (*optimum == Optimum::Min || !self.space.network().kind.has_scheduler()) && !level.is_one() {
            return Ok(if self.may_circle()? { 0 } else { LAST_HORIZON });
        }
        let longest = |state| mdp.choices(state).map(|choice| mdp.duration(choice)).max().unwrap_or(0);
        Ok(mdp.states().map(longest).fold(0, u64::saturating_add).min(LAST_HORIZON))
    }

    /// Whether a scheduler that attains the minimum can pass any bound, and still get to the goal.
    fn may_circle(&self) -> Result<bool, Error> {
        let (mdp, budget, mut unbounded) = (self.space.mdp(), self.resources.budget(), self.sets.clone());
        let Objective::Until { window, .. } = &mut unbounded.objective else { return Ok(false) };
        *window = Window::ALWAYS;
        let problem =
            problem(&unbounded, self.space.network().kind, &Accuracy::default())?.interest(Interest::All);
        let values = solve_exact(mdp, &problem, &budget).map_err(|error| self.space.explain(error))?;
        let value =
            |state| if let ExactValue::Finite(value) = values.value(state) { value } else { Rational::ZERO };
        let mean = |choice| {
            mdp.probabilities(choice)
                .iter()
                .zip(mdp.targets(choice))
                .fold(Rational::ZERO, |sum, (share, &to)| sum + share * value(to))
        };
        let graph = Product::of(mdp, [(mdp.initial()[0], 0)], &budget, |(state, _), out| {
            for choice in
                mdp.choices(state).filter(|&choice| !value(state).is_zero() && mean(choice) == value(state))
            {
                mdp.targets(choice).iter().for_each(|&target| out.outcome(choice, (target, 0)));
            }
            Ok::<_, Limit>(())
        })?;
        let cycles = Decomposition::within(&graph.mdp, &budget)?;
        Ok(graph
            .mdp
            .states()
            .any(|state| cycles.inner_choices(&graph.mdp, state).any(|it| graph.mdp.duration(it) > 0)))
    }

    fn in_real_time(&mut self, precision: f64) -> Result<Option<Known>, Stop> {
        // The probability rises from the first instant on, and never stops rising.
        if self.quantile.level.is_zero() || self.is_enough(Rational::ZERO)? {
            return Ok(Some(Known::Exactly(Value::Real(Rational::ZERO))));
        }
        if !self.is_exceeded {
            return Ok(Some(infinite()));
        }
        let (mut short, mut enough) = (0.0, f64::INFINITY);
        while enough - short > precision * short {
            let middle =
                if enough.is_finite() { f64::midpoint(short, enough) } else { (2.0 * short).max(1.0 / 64.0) };
            // Of two times that far apart, at most one is too near the quantile to tell.
            let beside = middle + (middle - short) / 4.0;
            let mut ask =
                |time: f64| Ok((time, self.is_enough(Rational::try_from(time).map_err(|_| Limit::Size)?)?));
            match ask(middle)
                .or_else(|stop| if matches!(stop, Stop::Undecided) { ask(beside) } else { Err(stop) })?
            {
                (time, true) => enough = time,
                (time, false) => short = time,
            }
        }
        Ok(None)
    }

    fn is_enough(&mut self, bound: Rational) -> Result<bool, Stop> {
        let mut sets = self.sets.clone().within(u64::try_from(bound.floor()).unwrap_or(LAST_HORIZON));
        if let Objective::TimedUntil { span, .. } = &mut sets.objective {
            *span = up_to(bound.clone());
        }
        let (may_be_exact, Quantile { level, is_strict, .. }) =
            (self.is_exact && !sets.has_real_time(), self.quantile);
        let (prepared, op) = (
            Prepared::Digital(self.space.clone(), sets),
            if *is_strict { BinaryOp::Gt } else { BinaryOp::Ge },
        );
        for effort in efforts(FIRST_PRECISION).filter(|&effort| may_be_exact || effort != Effort::Exact) {
            let mut accuracy = Accuracy::default();
            accuracy.threshold = Some(level.clone());
            let table = prepared.solve(effort, accuracy, &self.resources)?;
            match (
                Known::in_table(&table, 0, Some(level))
                    .binary(op, Known::Exactly(Value::Real(level.clone()))),
                table.stopped(),
            ) {
                (Err(Stop::Undecided), None) => {}
                (Err(Stop::Undecided), Some(limit)) => return Err(limit.into()),
                (known, _) => {
                    let is_enough = known?.truth()?;
                    *if is_enough { &mut self.enough } else { &mut self.short } = Some(bound);
                    return Ok(is_enough);
                }
            }
        }
        Err(Stop::Undecided)
    }
}
