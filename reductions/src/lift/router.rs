//! Asks the layers of an exploration for routes, whatever the width of their states.

use mdp_solver::{Budget, Unlimited};
use pta_semantics::Error;
use pta_semantics::engine::{Model, Route, State, Stepper, WidthTask, initial_states};

use super::astray;
use crate::pipeline::{Log, plan_layers};
use crate::reduction::stack;
use crate::{Layer, Selection};

pub(super) trait Router {
    /// The route of the choice at a position in a stored state.
    fn route(&mut self, stored: &[i64], position: usize) -> Result<Route, Error>;

    /// Each initial state, with the one that is stored for it.
    fn starts(&mut self, budget: &dyn Budget) -> Result<Vec<[Vec<i64>; 2]>, Error>;
}

pub(super) struct Layers<'m, 'a> {
    pub model: &'m Model,
    pub selection: &'a Selection,
    pub budget: &'a dyn Budget,
}

impl<'m> WidthTask for Layers<'m, '_> {
    type Output = Result<Box<dyn Router + 'm>, Error>;

    fn run<const W: usize>(self) -> Self::Output {
        let start = initial_states(self.model, self.budget)?[0];
        let wrappers = plan_layers::<W>(self.model, start, self.selection, self.budget, &mut Log::default())?;
        Ok(Box::new(Stacked { stepper: Stepper::new(self.model, &Unlimited), layer: stack(&wrappers) }))
    }
}

struct Stacked<'m, const W: usize> {
    stepper: Stepper<'m, W>,
    layer: Layer<W>,
}

impl<const W: usize> Router for Stacked<'_, W> {
    fn route(&mut self, stored: &[i64], position: usize) -> Result<Route, Error> {
        let state = self.stepper.model().layout().pack(stored);
        self.layer.retrace(&mut self.stepper, state, position).map_err(|_| astray("it meets a fault"))
    }

    fn starts(&mut self, budget: &dyn Budget) -> Result<Vec<[Vec<i64>; 2]>, Error> {
        let model = self.stepper.model();
        let unpack = |state: State<W>| model.layout().unpack(&state.0).unwrap_or_default();
        let states = initial_states(model, budget)?.into_iter();
        Ok(states.map(|state| [state, self.layer.representative(state)].map(unpack)).collect())
    }
}
