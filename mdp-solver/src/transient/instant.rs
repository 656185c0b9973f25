//! The reward of the state after a number of steps.

use crate::equations::{Equations, Measure, Rules};
use crate::meter::Meter;
use crate::number::Number;
use crate::{Direction, Limit, Mdp, StateId};

/// A state earns what its first choice does. If a limit is reached, the values are those of fewer steps.
pub(super) fn after<N: Number + PartialEq>(
    mdp: &Mdp,
    steps: u64,
    direction: Direction,
    meter: &Meter,
) -> Result<(Vec<N>, Option<Limit>), Limit> {
    // Under this measure a step only averages.
    let equations = Equations::new(mdp, Rules { measure: Measure::Reaching, direction, timed: false });
    meter.reserve::<N>(2 * mdp.state_count())?;
    let earned =
        |state| mdp.choices(state).next().map_or(N::indicator(false), |it| N::from_rational(mdp.reward(it)));
    let mut values = Vec::from_iter(mdp.states().map(earned));
    for _ in 0..steps {
        let before = |state: StateId| {
            meter.spend(1 + mdp.successors(state).len() * N::COST)?;
            Ok(match mdp.successors(state).iter().all(|&target| target == state) {
                true => values[state.index()].clone(),
                false => equations.state_value(state, &values),
            })
        };
        let earlier: Vec<N> = match mdp.states().map(before).collect() {
            Ok(earlier) => earlier,
            Err(limit) => return Ok((values, Some(limit))),
        };
        if earlier == values {
            break;
        }
        values = earlier;
    }
    Ok((values, None))
}
