//! Counting time in a finer unit, which rounds nothing.

use std::num::NonZeroU32;

use pta_core::{
    Assignment, Branch, Edge, Expr, ModelError, Network, Objective, Query, RewardSource, Update, Window,
};

/// A clock that is set at random gets a branch for each value, of which there may be this many.
const MAX_DRAWN_VALUES: i64 = 1 << 12;

/// Counts time in `parts` of its unit: multiplies every clock constant and time bound, and divides every rate. The
/// value in dense time stays the same. Ids keep their meaning.
///
/// # Errors
/// If the model is invalid or no PTA, a time no longer fits its type, or a clock is drawn from a range that is wide
/// or depends on the state.
pub fn refine(network: &Network, query: &Query, parts: NonZeroU32) -> Result<(Network, Query), ModelError> {
    if !network.kind.has_clocks() {
        return Err(ModelError::new("only a pta has time to scale"));
    }
    network.validate()?;
    network.validate_query(query)?;
    let refiner = Refiner { original: network, parts: parts.get().into() };
    let mut refined = refiner.network()?;
    let mut query = query.try_map(|states| refiner.condition(states))?;
    let later = |time: u64| time.checked_mul(parts.get().into()).ok_or_else(too_long);
    let reward = match &mut query.objective {
        Objective::Until { window, .. } | Objective::Globally { window, .. } => {
            let strict = window.strict;
            *window = Window::new(later(window.from)?, window.to.map(later).transpose()?);
            window.strict = strict;
            None
        }
        Objective::CumulativeReward { reward, bound } => {
            *bound = later(*bound)?;
            Some(reward)
        }
        Objective::ReachReward { reward, .. } | Objective::TotalReward { reward } => Some(reward),
        _ => {
            return Err(ModelError::new(
                "cannot scale time for a query about the next step, one moment or the long run",
            ));
        }
    };
    if let Some(reward @ RewardSource::Time) = reward {
        *reward = RewardSource::Structure(refined.add_rewards(None, Expr::ratio(1, refiner.parts)));
    }
    Ok((refined, query))
}

fn too_long() -> ModelError {
    ModelError::new("a time is too long to be counted in a finer unit")
}

struct Refiner<'a> {
    original: &'a Network,
    parts: i64,
}

impl Refiner<'_> {
    fn network(&self) -> Result<Network, ModelError> {
        let mut network = self.original.clone();
        for clock in self.original.clocks() {
            let variable = &mut network[clock];
            variable.initial =
                variable.initial.map(|it| self.time(&it.into())).transpose()?.and_then(|it| it.as_int());
            variable.ceiling = variable.ceiling.as_ref().map(|it| self.time(it)).transpose()?;
        }
        network.initial = self.condition(&network.initial)?;
        for label in &mut network.labels {
            label.condition = self.condition(&label.condition).unwrap_or(Expr::FALSE);
        }
        network.rewards.iter_mut().for_each(|structure| structure.rate = &structure.rate / self.parts);
        for automaton in &mut network.automata {
            for location in &mut automaton.locations {
                location.invariant = self.condition(&location.invariant)?;
            }
            automaton
                .edges
                .iter_mut()
                .try_for_each(|edge| self.edge(edge).map_err(|it| it.at(&edge.origin)))?;
        }
        Ok(network)
    }

    fn edge(&self, edge: &mut Edge) -> Result<(), ModelError> {
        edge.guard = self.condition(&edge.guard)?;
        let mut pending = std::mem::take(&mut edge.branches);
        pending.reverse();
        while let Some(mut branch) = pending.pop() {
            let draws_clock = |it: &Assignment| {
                self.original.is_clock(it.variable) && matches!(it.update, Update::Uniform(_))
            };
            if let Some(position) = branch.assignments.iter().position(draws_clock) {
                pending.extend(one_for_each_value(&branch, position)?.into_iter().rev());
                continue;
            }
            for write in branch.assignments.iter_mut().filter(|it| self.original.is_clock(it.variable)) {
                write.update = Update::Set(self.time(&write.update.expressions()[0])?);
            }
            edge.branches.push(branch);
        }
        Ok(())
    }

    fn condition(&self, condition: &Expr) -> Result<Expr, ModelError> {
        let mut failure = Ok(());
        let refined = self.original.map_clock_constraints(condition, &mut |mut constraint| {
            match self.time(&constraint.bound) {
                Ok(bound) => constraint.bound = bound,
                Err(error) => failure = Err(error),
            }
            constraint.to_expr()
        });
        failure.and(refined)
    }

    fn time(&self, time: &Expr) -> Result<Expr, ModelError> {
        let product = time * self.parts;
        let overflows = self.original.may_fail(&product) && !self.original.may_fail(time);
        if overflows { Err(too_long()) } else { Ok(product) }
    }
}

/// The branches that stand for one whose assignment at `position` is a draw.
fn one_for_each_value(branch: &Branch, position: usize) -> Result<Vec<Branch>, ModelError> {
    let ends = branch.assignments[position].update.expressions();
    let range = ends[0].as_int().zip(ends[1].as_int());
    let Some((low, high)) = range.filter(|(low, high)| (0..MAX_DRAWN_VALUES).contains(&(high - low))) else {
        return Err(ModelError::new(format!(
            "a clock may be drawn only from a constant range of at most {MAX_DRAWN_VALUES} values"
        )));
    };
    let with_value = |value: i64| {
        let mut branch = branch.clone().with_probability(&branch.probability / (high - low + 1));
        branch.assignments[position].update = Update::Set(value.into());
        branch
    };
    Ok((low..=high).map(with_value).collect())
}
