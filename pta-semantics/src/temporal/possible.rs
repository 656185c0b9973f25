//! Whether any run at all satisfies a path formula, however unlikely it is.

use std::collections::HashMap;

use ltl_automata::Runs;
use mdp_solver::{Budget, ChoiceId, Mdp, Product, StateId, StateSet};
use pta_core::{Expr, Network, Objective, Optimum, PathFormula, Query};

use super::{Recurrence, labelled};
use crate::{Error, Focus, StateSpace, check_integer_time, explore};

type Ways = Vec<Option<(ChoiceId, StateId)>>;

/// A run that ends, or ends in a loop.
#[derive(Clone, Debug)]
pub struct Lasso {
    /// Its first state.
    pub start: StateId,
    /// Each choice, and its outcome.
    pub steps: Vec<(ChoiceId, StateId)>,
    /// The steps from this one on repeat for ever.
    pub loop_start: Option<usize>,
}

impl Lasso {
    /// Follows the ways from a state until they end or come round.
    pub fn along(start: StateId, way: impl Fn(StateId) -> Option<(ChoiceId, StateId)>) -> Lasso {
        let (mut lasso, mut state) = (Lasso { start, steps: Vec::new(), loop_start: None }, start);
        let mut positions = HashMap::from([(start, 0)]);
        while let Some(step) = way(state).filter(|_| lasso.loop_start.is_none()) {
            lasso.steps.push(step);
            state = step.1;
            lasso.loop_start = positions.insert(state, lasso.steps.len());
        }
        lasso
    }

    /// The same run of the product's base.
    #[must_use]
    pub fn below(self, product: &Product) -> Lasso {
        let steps =
            self.steps.iter().map(|&(choice, state)| (product.origins[choice.index()], product.base(state)));
        Lasso { start: product.base(self.start), steps: steps.collect(), ..self }
    }

    /// This run, which must have no loop, and then one that starts where it ends.
    #[must_use]
    pub fn then(mut self, rest: Lasso) -> Lasso {
        self.loop_start = rest.loop_start.map(|start| self.steps.len() + start);
        self.steps.extend(rest.steps);
        self
    }
}

/// Refuses a formula whose runs integer time does not show.
pub fn check_possibility(network: &Network, formula: &PathFormula<Expr>) -> Result<(), Error> {
    check_integer_time(network, &Query::new(Optimum::Max, Objective::Path { formula: formula.clone() }))
}

/// All states, and the formula over them.
pub fn explore_for_runs(
    network: &Network,
    formula: &PathFormula<Expr>,
    budget: &dyn Budget,
) -> Result<(StateSpace, PathFormula<StateSet>), Error> {
    check_possibility(network, formula)?;
    let mut space = explore(network, &Focus::everything(), budget)?;
    if network.kind.has_clocks() {
        space.time_trap = space.mdp.permit_time_traps();
    }
    let sets = formula.try_map(&mut |atom| space.satisfying(atom))?;
    Ok((space, sets))
}

/// The product of a model's graph with the Büchi automaton.
pub struct Possible {
    recurrence: Recurrence,
    /// Where a run has nothing left to show, or can pass breakpoints for ever.
    ends: StateSet,
    ways: Ways,
    /// For each root, a node from which a run is accepted.
    starts: Vec<Option<StateId>>,
}

impl Possible {
    /// With `timed`, only runs that let time diverge count.
    pub fn search(
        base: &Mdp,
        timed: bool,
        formula: &PathFormula<StateSet>,
        roots: &[StateId],
        budget: &dyn Budget,
    ) -> Result<Possible, Error> {
        let (mut automaton, letters) = labelled::translate(formula, base)?;
        let firsts =
            roots.iter().map(|root| automaton.follow_each(Runs::START, letters[root.index()], false));
        let firsts = firsts.collect::<Result<Vec<_>, _>>()?;
        let nodes =
            roots.iter().zip(&firsts).flat_map(|(&root, runs)| runs.iter().map(move |run| (root, run.0)));
        let product = Product::of(base, nodes, budget, |(state, run), out| {
            let is_open = !automaton.is_fulfilled(Runs(run));
            for choice in base.choices(state).filter(|_| is_open) {
                for &target in base.targets(choice) {
                    let runs = automaton.follow_each(
                        Runs(run),
                        letters[target.index()],
                        timed && !base.may_recur(choice),
                    )?;
                    runs.iter().for_each(|next| out.outcome(choice, (target, next.0)));
                }
            }
            Ok::<_, Error>(())
        })?;
        let recurrence = Recurrence::of(product, &automaton, budget)?;
        let Recurrence { product, states, .. } = &recurrence;
        let ends = product.select(|(_, run)| automaton.is_fulfilled(Runs(run))).union(states);
        let ways = product.mdp.ways_to(&ends, |_| true, budget)?;
        let mut initial = product.mdp.initial().iter().copied();
        let is_accepted = |node: &StateId| ends.contains(*node) || ways[node.index()].is_some();
        let starts =
            firsts.iter().map(|runs| initial.by_ref().take(runs.len()).filter(is_accepted).last()).collect();
        Ok(Possible { recurrence, ends, ways, starts })
    }

    /// Whether a run from the root at this position satisfies the formula.
    pub fn holds(&self, root: usize) -> bool {
        self.starts[root].is_some()
    }

    /// Such a run. If it has no loop, then all its continuations satisfy the formula.
    pub fn witness(&self, root: usize, budget: &dyn Budget) -> Result<Option<Lasso>, Error> {
        let Some(start) = self.starts[root] else { return Ok(None) };
        let prefix =
            Lasso::along(start, |node| self.ways[node.index()].filter(|_| !self.ends.contains(node)));
        let (end, round) = (prefix.steps.last().map_or(start, |step| step.1), self.recurrence.ways(budget)?);
        Ok(Some(prefix.then(Lasso::along(end, |node| round[node.index()])).below(&self.recurrence.product)))
    }
}
