//! Schedulers and runs for path formulas and reward bounds. They need a memory, and are found on a product of the
//! unreduced state space.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mdp_solver::{Budget, ChoiceId, Limit, Mdp, Product, Scheduler, StateId, StateSet, optimal_scheduler};
use pta_core::{Expr, Network, Objective, Query};
use pta_semantics::temporal::{Lasso, Unfolded, Use};
use pta_semantics::{Accuracy, Error, check_integer_time, problem};

use super::policy::towards_delays;
use super::strategy::{later, require_agreement};
use super::unreduced::Unreduced;
use super::{Row, Strategy, Trace, astray, refusal};

/// An optimal scheduler for a query that [needs a memory](Query::needs_memory).
pub struct WithMemory {
    unreduced: Unreduced,
    sets: Query<StateSet>,
    accuracy: Accuracy,
    unfolded: Unfolded,
    scheduler: Scheduler,
    /// The choices that keep passing breakpoints, by state of the recurrence.
    round: Vec<Option<(ChoiceId, StateId)>>,
}

impl WithMemory {
    /// Explores all states, and finds a scheduler that is optimal within a relative precision.
    pub fn find(
        network: &Network,
        query: &Query,
        precision: f64,
        budget: &dyn Budget,
    ) -> Result<WithMemory, Error> {
        check_integer_time(network, query)?;
        let unreduced = Unreduced::explore(network, query, budget)?;
        let sets = query.try_map(|condition: &Expr| unreduced.space().satisfying(condition))?;
        let (bases, accuracy) = (unreduced.mdps(), Accuracy::within(precision));
        let unfolded = Unfolded::of(&bases, network.kind, &sets, bases[0].initial(), Use::Scheduler, budget)?;
        let problem = problem(&unfolded.query, network.kind, &accuracy)?;
        let scheduler = optimal_scheduler(&unfolded.product.mdp, &problem, budget).map_err(unsolved)?;
        let round = unfolded.recurrence.as_ref().map_or(Ok(Vec::new()), |it| it.ways(budget))?;
        Ok(WithMemory { unreduced, sets, accuracy, unfolded, scheduler, round })
    }

    /// Whether the trace breaks the path formula, and so counts against the value.
    pub fn traces_a_failure(&self) -> bool {
        matches!(self.unfolded.query.objective, Objective::Globally { .. })
    }

    /// The scheduler in all states that it reaches. It is evaluated there, and refused unless it attains the optimum.
    pub fn strategy(&self, budget: &dyn Budget) -> Result<Strategy, Error> {
        let (chain, kind) = (self.chain(budget)?, self.unreduced.space().network().kind);
        if !kind.has_scheduler() {
            return Err(refusal("a Markov chain has no choices, so it has no strategy"));
        }
        let on_bases = self.unreduced.mdps().into_iter().map(|base| self.on_base(&chain, base, budget));
        let on_bases = on_bases.collect::<Result<Vec<_>, _>>()?;
        let Product { mdp, origins, .. } = &on_bases[0];
        let sets = self.sets.map(|states| on_bases[0].select(|(state, _)| states.contains(state)));
        let again = Unfolded::of(
            &Vec::from_iter(on_bases.iter().map(|it| &it.mdp)),
            kind,
            &sets,
            mdp.initial(),
            Use::Values,
            budget,
        )?;
        let values =
            mdp_solver::solve(&again.product.mdp, &problem(&again.query, kind, &self.accuracy)?, budget)
                .map_err(unsolved)?;
        values.stopped().map_or(Ok(()), Err)?;
        let attained = Vec::from_iter(again.product.mdp.initial().iter().map(|&start| values.bounds(start)));
        for (&found, &start) in attained.iter().zip(self.unfolded.product.mdp.initial()) {
            require_agreement(found, self.scheduler.attained(start))?;
        }
        let (namer, mut rows) = (self.unreduced.namer(), Vec::new());
        for row in mdp.states() {
            budget.check(0)?;
            let (state, mut next) =
                (on_bases[0].base(row), Vec::from_iter(mdp.successors(row).iter().map(|it| it.index())));
            next.sort_unstable();
            next.dedup();
            let decision = mdp
                .choices(row)
                .next()
                .map(|choice| namer.decision(state, origins[choice.index()], None))
                .transpose()?;
            rows.push(Row { state: namer.valuation(state)?, elapsed: None, decision, next });
        }
        Ok(Strategy { rows, attained })
    }

    /// The likeliest run to where the query is decided, or from where the scheduler can satisfy the automaton for certain.
    /// In that case it ends in a loop that does.
    pub fn trace(&self, budget: &dyn Budget) -> Result<Option<Trace>, Error> {
        let chain = self.chain(budget)?;
        let is_target =
            |(state, memory)| self.staying(memory).is_some() || self.is_target(state, memory.into());
        let Some(prefix) = likeliest_path(&chain.mdp, &chain.select(is_target), budget)? else {
            return Ok(None);
        };
        let (_, memory) = chain.nodes[prefix.steps.last().map_or(prefix.start, |step| step.1).index()];
        let mut run = prefix.below(&chain);
        if let Some((recurrence, entry)) = self.unfolded.recurrence.as_ref().zip(self.staying(memory)) {
            run = run.then(Lasso::along(entry, |node| self.round[node.index()]).below(&recurrence.product));
        }
        self.unreduced.namer().trace(&run.below(&self.unfolded.product), budget).map(Some)
    }

    /// The state of the recurrence that a memory of the chain stands for. Any other memory is the time.
    fn staying(&self, memory: u32) -> Option<StateId> {
        self.unfolded.recurrence.as_ref().and(memory.checked_sub(1)).map(|node| StateId::new(node as usize))
    }

    fn is_target(&self, state: StateId, elapsed: u64) -> bool {
        let (query, window) = (&self.unfolded.query, self.unfolded.query.window());
        let is_listed = query.operands().last().is_some_and(|states| states.contains(state));
        is_listed != self.traces_a_failure()
            && elapsed >= window.from
            && window.to.is_none_or(|to| elapsed <= to)
    }

    /// The Markov chain that the scheduler makes of the product.
    fn chain(&self, budget: &dyn Budget) -> Result<Product, Error> {
        let (mdp, window) = (&self.unfolded.product.mdp, self.unfolded.query.window());
        let idle = if self.unreduced.space().network().kind.has_clocks() {
            towards_delays(mdp, budget)?
        } else {
            Vec::new()
        };
        let mut entries = vec![0; mdp.state_count()];
        if let Some(recurrence) = &self.unfolded.recurrence {
            recurrence
                .states
                .iter()
                .for_each(|node| entries[recurrence.product.base(node).index()] = node.index() as u32 + 1);
        }
        let roots = mdp.initial().iter().map(|&start| (start, entries[start.index()]));
        Product::of(mdp, roots, budget, |(state, memory), out| {
            if let Some((recurrence, node)) = self.unfolded.recurrence.as_ref().zip(self.staying(memory)) {
                let (choice, _) =
                    self.round[node.index()].ok_or_else(|| astray("it cannot stay in an end component"))?;
                let mut targets =
                    recurrence.product.mdp.targets(choice).iter().map(|target| target.index() as u32 + 1);
                return out.choice(recurrence.product.origins[choice.index()], |_| {
                    targets.next().ok_or(Limit::Size.into())
                });
            }
            let elapsed = u64::from(memory);
            let goes_on = !self.is_target(state, elapsed) && window.to.is_none_or(|to| elapsed <= to);
            let any = || idle.get(state.index()).copied().flatten().or_else(|| mdp.choices(state).next());
            let Some(choice) = self.scheduler.choice(state, elapsed).or_else(any).filter(|_| goes_on) else {
                return Ok(());
            };
            let then =
                later(window, elapsed, mdp.duration(choice)).min(window.to.map_or(u64::MAX, |to| to + 1));
            let then = u32::try_from(then)
                .map_err(|_| refusal("a scheduler can count at most 2^32 units of a reward"))?;
            out.choice(choice, |target| Ok(then.max(entries[target.index()])))
        })
    }

    /// The same chain, with the states and rewards of the model itself.
    fn on_base(&self, chain: &Product, base: &Mdp, budget: &dyn Budget) -> Result<Product, Error> {
        let product = &self.unfolded.product;
        let roots =
            chain.mdp.initial().iter().map(|&row| (product.base(chain.base(row)), row.index() as u32));
        Product::of(base, roots, budget, |(_, row), out| {
            chain.mdp.choices(StateId::new(row as usize)).try_for_each(|choice| {
                let mut rows = chain.mdp.targets(choice).iter().map(|row| row.index() as u32);
                out.choice(product.origins[chain.origins[choice.index()].index()], |_| {
                    rows.next().ok_or(Limit::Size.into())
                })
            })
        })
    }
}

fn unsolved(error: mdp_solver::SolveError) -> Error {
    match error {
        mdp_solver::SolveError::Limit(limit) => limit.into(),
        _ => refusal(error.to_string()),
    }
}

/// Dijkstra's algorithm on the negated logarithms of the probabilities, whose bits are ordered as they are.
fn likeliest_path(chain: &Mdp, targets: &StateSet, budget: &dyn Budget) -> Result<Option<Lasso>, Limit> {
    let mut before: Vec<Option<Option<(ChoiceId, StateId)>>> = vec![None; chain.state_count()];
    let mut queue: BinaryHeap<_> = chain.initial().iter().map(|&state| Reverse((0, state, None))).collect();
    while let Some(Reverse((bits, state, from))) = queue.pop() {
        budget.check(0)?;
        if before[state.index()].is_some() {
            continue;
        }
        before[state.index()] = Some(from);
        if targets.contains(state) {
            let (mut start, mut steps) = (state, Vec::new());
            while let Some((choice, earlier)) = before[start.index()].flatten() {
                steps.push((choice, std::mem::replace(&mut start, earlier)));
            }
            steps.reverse();
            return Ok(Some(Lasso { start, steps, loop_start: None }));
        }
        for choice in chain.choices(state) {
            for (probability, &next) in chain.probabilities(choice).iter().zip(chain.targets(choice)) {
                let cost = f64::from_bits(bits) + probability.to_f64().value().ln().abs();
                queue.push(Reverse((cost.to_bits(), next, Some((choice, state)))));
            }
        }
    }
    Ok(None)
}
