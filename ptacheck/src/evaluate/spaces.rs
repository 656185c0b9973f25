//! The state spaces that a formula needs, each built once and kept for all rounds.

use std::sync::Arc;

use mdp_solver::{Interest, StateId, StateSet};
use pta_core::{
    Expr, ModelError, Network, Objective, Optimum, Query, Rational, RewardBound, RewardSource, Value, Window,
};
use pta_semantics::engine::{StateCap, count_initial_states};
use pta_semantics::temporal::{Unfolded, Use};
use pta_semantics::{Error, Focus, StateSpace, explore};

use crate::engine::{Effort, Prepared, unsupported};
use crate::shared_space::SharedSpace;
use crate::{Options, Resources, Selection, Work};

/// What a full state space records beside its transitions: a reward, whether steps earn it, and whether they are counted.
type Annotations = (Option<RewardSource>, bool, bool);

pub(crate) struct Spaces<'a> {
    pub network: &'a Network,
    pub resources: &'a Resources,
    pub work: Work,
    pub shared: Option<&'a SharedSpace>,
    pub options: &'a Options,
    /// Whether the model or a query has a number that only a double approximates.
    approximate: bool,
    /// The initial state if there is just one, once that is known.
    start: Option<Option<Arc<[i64]>>>,
    reduced: Vec<(Query, Arc<Prepared<'a>>)>,
    /// These all number their states alike.
    full: Vec<(Annotations, Arc<StateSpace>)>,
}

impl<'a> Spaces<'a> {
    pub fn new(network: &'a Network, options: &'a Options, resources: &'a Resources) -> Result<Self, Error> {
        if !Options::PRECISIONS.contains(&options.precision) {
            return Err(Error::Invalid(ModelError::new("the precision must be at least 1e-15 and below 1")));
        }
        options.pipeline.check(&options.reduce).map_err(|unknown| ModelError::new(unknown.to_string()))?;
        network.validate().map_err(Error::Invalid)?;
        let (work, reduced, full) = (Work::new(), Vec::new(), Vec::new());
        let mut spaces = Spaces {
            network,
            resources,
            work,
            shared: None,
            options,
            approximate: false,
            start: None,
            reduced,
            full,
        };
        spaces.observe(network.expressions());
        Ok(spaces)
    }

    /// Takes note of expressions that decide probabilities, rewards or sets of states.
    pub fn observe<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) {
        if !self.approximate && expressions.into_iter().any(|expr| self.network.is_approximate(expr)) {
            self.approximate = true;
            self.work.warn(
                "powers and logarithms were rounded to doubles; the bounds are the rounded model's".into(),
            );
        }
    }

    pub fn require_exact_numbers(&self) -> Result<(), Error> {
        match (self.approximate, self.options.exact) {
            (false, _) => Ok(()),
            (true, true) => Err(unsupported(
                "exact arithmetic needs rational numbers, and a power or logarithm here may be irrational; \
                 leave out `--exact`",
            )),
            (true, false) => Err(unsupported(
                "only exact arithmetic can settle this property, and a power or logarithm here may be \
                 irrational; ask for the value itself, or for less precision",
            )),
        }
    }

    /// The initial state, unless there are several.
    pub fn start(&mut self) -> Result<Option<Arc<[i64]>>, Error> {
        if let Some(start) = &self.start {
            return Ok(start.clone());
        }
        let network = self.network;
        let declared: Option<Vec<i64>> = network.variables.iter().map(|variable| variable.initial).collect();
        let mut start =
            declared.filter(|state| network.evaluate(&network.initial, state) == Ok(Value::Bool(true)));
        let has_several = || count_initial_states(network).is_some_and(|(count, _)| count > 1.0);
        if start.is_none() && !has_several() {
            let space = explore(network, &Focus::stopping_at(Expr::TRUE), &self.resources.budget())?;
            start = if let &[only] = space.mdp().initial() { space.valuation(only) } else { None };
        }
        if start.is_none() && network.kind.has_clocks() {
            return Err(unsupported("a PTA must have one initial state; give each variable its first value"));
        }
        Ok(self.start.insert(start.map(Arc::from)).clone())
    }

    /// A property that needs no step would otherwise have a value in a model that cannot take one without a fault.
    pub fn check_first_step(&mut self) -> Result<(), Error> {
        if !self.network.kind.has_clocks() && self.start()?.is_some() {
            let (next, budget) =
                (Query::new(Optimum::Max, Objective::Next { goal: Expr::TRUE }), self.resources.exploring());
            if let Err(fault @ Error::Fault(_)) =
                explore(self.network, &Focus::query(&next), &StateCap::new(&budget, 1 << 12))
            {
                return Err(fault);
            }
        }
        Ok(())
    }

    /// The query, ready to be solved for the initial states. A part that was enough for an earlier round may not be now.
    pub fn reduced(
        &mut self,
        query: Query,
        effort: Effort,
        threshold: Option<Rational>,
    ) -> Result<Arc<Prepared<'a>>, Error> {
        let early_stop = match effort {
            Effort::Precision(precision) if self.options.reduce == Selection::Auto => {
                Some(self.options.hints.early_stop(&query, precision, threshold))
            }
            _ => None,
        };
        self.reduced.retain(|(known, prepared)| *known != query || prepared.serves(early_stop.as_ref()));
        if let Some((_, prepared)) = self.reduced.iter().find(|(known, _)| *known == query) {
            return Ok(prepared.clone());
        }
        let (stop, work) = (early_stop.as_ref(), &mut self.work);
        let prepared =
            Arc::new(match self.shared.map_or(Ok(None), |shared| shared.prepare(&query, work))? {
                Some(prepared) => prepared,
                None => Prepared::new(self.network, &query, stop, self.options, self.resources, work)?,
            });
        self.reduced.push((query, prepared.clone()));
        self.work.partial = self.reduced.iter().any(|(_, prepared)| prepared.is_partial());
        Ok(prepared)
    }

    /// The full state space.
    pub fn full(&mut self) -> Result<Arc<StateSpace>, Error> {
        match self.full.first() {
            Some((_, space)) => Ok(space.clone()),
            None => self.build_full((None, false, false), &Focus::everything()),
        }
    }

    /// The query on the full space, ready to be solved. If it needs a memory, its product has an initial state for each
    /// state of interest.
    pub fn on_full(
        &mut self,
        query: Query<StateSet>,
        interest: Interest,
    ) -> Result<(Prepared<'a>, Interest), Error> {
        if !query.needs_memory() {
            return Ok((Prepared::Digital(self.full_for(&query)?, query), interest));
        }
        let total = |bound: &RewardBound| {
            Query::<Expr>::new(query.optimum, Objective::TotalReward { reward: bound.reward })
        };
        let spaces = match query.reward_bounds() {
            [] => vec![self.full_for(&query)?],
            bounds => bounds.iter().map(|bound| self.full_for(&total(bound))).collect::<Result<_, _>>()?,
        };
        let bases = Vec::from_iter(spaces.iter().map(|space| space.mdp()));
        let roots =
            if interest == Interest::All { bases[0].states().collect() } else { bases[0].initial().to_vec() };
        let Unfolded { product, query, .. } =
            Unfolded::of(&bases, self.network.kind, &query, &roots, Use::Values, &self.resources.budget())?;
        Ok((Prepared::Digital(Arc::new(spaces[0].with_mdp(product.mdp, &query)), query), Interest::Initial))
    }

    /// The full state space with the rewards and steps that the query counts.
    pub fn full_for<States>(&mut self, query: &Query<States>) -> Result<Arc<StateSpace>, Error> {
        let annotations = (query.tracked_reward(), query.earns_on_steps(), query.window() != Window::ALWAYS);
        match self.full.iter().find(|(carried, _)| *carried == annotations) {
            Some((_, space)) => Ok(space.clone()),
            None => self.build_full(annotations, &Focus::query(&query.map(|_| Expr::TRUE)).unpruned()),
        }
    }

    fn build_full(&mut self, annotations: Annotations, focus: &Focus) -> Result<Arc<StateSpace>, Error> {
        if self.network.kind.has_clocks() {
            return Err(unsupported(
                "a PTA's properties are evaluated in its initial state only: nested operators and filters over \
                 other states would need a value for every real clock valuation",
            ));
        }
        let space = Arc::new(explore(self.network, focus, &self.resources.exploring())?);
        if let Some(limit) = space.stopped() {
            return Err(Error::Limit(limit));
        }
        if self.full.is_empty() {
            self.work.count(&space);
        }
        self.full.push((annotations, space.clone()));
        Ok(space)
    }
}

pub(super) fn set_of(space: &StateSpace, members: &[StateId]) -> StateSet {
    let mut set = StateSet::empty(space.mdp().state_count());
    members.iter().for_each(|&state| set.insert(state));
    set
}
