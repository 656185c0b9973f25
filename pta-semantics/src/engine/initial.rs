//! The initial states, found by splitting ranges rather than by trying every valuation.

use mdp_solver::Budget;
use pta_core::{BinaryOp, Expr, ModelError, Network, Range};

use super::{Model, State};
use crate::Error;

/// Counting the initial states gives up after this many boxes of valuations.
const MAX_BOXES_TO_COUNT: usize = 1 << 12;

/// The initial states in the order of their valuations.
pub fn initial_states<const W: usize>(model: &Model, budget: &dyn Budget) -> Result<Vec<State<W>>, Error> {
    map_initial_states(model, budget, |valuation| model.layout().pack(&valuation))
}

/// What `make` makes of the valuation of each initial state.
pub fn map_initial_states<T>(
    model: &Model,
    budget: &dyn Budget,
    make: impl Fn(Vec<i64>) -> T,
) -> Result<Vec<T>, Error> {
    let network = model.network();
    let conditions = network.initial.terms_of(BinaryOp::And);
    let mut boxes = vec![declared_ranges(network)];
    let mut states = Vec::new();
    let mut tried = 0_usize;
    while let Some(ranges) = boxes.pop() {
        tried += 1;
        if tried.is_multiple_of(1 << 12) {
            budget.check(size_of_val(&states[..]))?;
        }
        let bounds = |condition: &&Expr| condition.range(&|variable| ranges[variable.index()]);
        if conditions.iter().any(|condition| bounds(condition).is_some_and(|truth| truth.max == 0)) {
            continue;
        }
        if let Some(open) = ranges.iter().position(|range| range.single().is_none()) {
            boxes.extend(halves(ranges, open));
            continue;
        }
        let valuation: Vec<i64> = ranges.iter().map(|range| range.min).collect();
        let holds = network.evaluate(&network.initial, &valuation).map_err(|error| {
            ModelError::new(format!(
                "the initial condition has no value in {}: {error}",
                network.show_state(&valuation)
            ))
        })?;
        if holds.as_bool() == Some(true) {
            states.push(make(valuation));
        }
        if states.len() > 1 && model.source().kind.has_clocks() {
            return Err(Error::unsupported("a pta with several initial states is not supported"));
        }
    }
    if states.is_empty() {
        return Err(ModelError::new("no state satisfies the initial condition").into());
    }
    Ok(states)
}

/// A lower bound on the number of initial states of a valid network, with one of them; `None` if none was found
/// quickly.
pub fn count_initial_states(network: &Network) -> Option<(f64, Vec<i64>)> {
    let conditions = network.initial.terms_of(BinaryOp::And);
    let (mut boxes, mut count, mut example) = (vec![declared_ranges(network)], 0.0, None);
    for _ in 0..MAX_BOXES_TO_COUNT {
        let Some(ranges) = boxes.pop() else { break };
        let truth = |condition: &Expr| condition.range(&|id| ranges[id.index()]).and_then(Range::single);
        match conditions.iter().find(|condition| truth(condition) != Some(1)) {
            None => {
                count += ranges.iter().map(|range| (range.max - range.min + 1) as f64).product::<f64>();
                example.get_or_insert_with(|| ranges.iter().map(|range| range.min).collect());
            }
            Some(condition) if truth(condition).is_none() => {
                let open = condition.variables().into_iter().find(|id| ranges[id.index()].single().is_none());
                boxes.extend(open.into_iter().flat_map(|id| halves(ranges.clone(), id.index())));
            }
            Some(_) => {}
        }
    }
    example.map(|example| (count, example))
}

fn declared_ranges(network: &Network) -> Vec<Range> {
    network.variables.iter().map(|it| it.initial.map_or(it.domain.range(), |at| Range::new(at, at))).collect()
}

/// The upper and the lower half of a box along one variable.
fn halves(mut ranges: Vec<Range>, variable: usize) -> [Vec<Range>; 2] {
    let middle = (ranges[variable].min + ranges[variable].max).div_euclid(2);
    let mut lower = ranges.clone();
    (lower[variable].max, ranges[variable].min) = (middle, middle + 1);
    [ranges, lower]
}
