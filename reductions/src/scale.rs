//! Time scaling: counting time in a coarser unit.
//!
//! [`scale`] rounds every clock constraint of the network outward, so each timed run of the original, with its
//! times divided by the unit, is a run of the result. The query is rounded the way its optimum pulls. A maximum
//! can therefore only rise, and a minimum only fall. Where rounding could remove a run, it refuses.
//!
//! [`divide_by_common_factor`] rounds nothing, and keeps every value. So does its inverse, [`refine`].

mod refine;
mod rounding;

use std::num::NonZeroU32;

use pta_core::{
    ClockConstraint, Expr, ModelError, Network, Objective, Optimum, Query, RewardSource, Update, Window,
};

pub use refine::refine;
use rounding::{Direction, Unit, gcd, known_factor};

/// What the value of a scaled query says about the original's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarantee {
    /// Nothing was rounded: the values are equal.
    Exact,
    /// It is at least the original maximum.
    UpperBound,
    /// It is at most the original minimum.
    LowerBound,
}

/// A network and query in a coarser unit of time. Ids keep their meaning, and rewards their unit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scaled {
    /// The network.
    pub network: Network,
    /// The query to ask of it.
    pub query: Query,
    /// The new unit, in old units.
    pub unit: NonZeroU32,
    /// How its value relates to the original's.
    pub guarantee: Guarantee,
}

/// Counts time in multiples of `unit`. The value is an upper bound on a maximum, or a lower bound on a minimum.
///
/// # Errors
/// If the model is invalid or no PTA, or if the bound would not be sound: the query asks for the next step, or
/// `unit` does not divide a value that a clock starts at or is set to, or a clock bound of an urgent action.
pub fn scale(network: &Network, query: &Query, unit: NonZeroU32) -> Result<Scaled, ModelError> {
    let mut scaler = Scaler::new(network, unit)?;
    network.validate_query(query)?;
    let mut scaled = scaler.network()?;
    let query = scaler.query(query, &mut scaled)?;
    let guarantee = match query.optimum {
        _ if !scaler.rounded => Guarantee::Exact,
        Optimum::Max => Guarantee::UpperBound,
        Optimum::Min => Guarantee::LowerBound,
    };
    Ok(Scaled { network: scaled, query, unit, guarantee })
}

/// The network of [`scale`] alone.
///
/// # Errors
/// As for [`scale`].
pub fn scale_network(network: &Network, unit: NonZeroU32) -> Result<Network, ModelError> {
    Scaler::new(network, unit)?.network()
}

/// Scales by the greatest unit that needs no rounding, which keeps the value. `None` if that unit is 1, or if
/// [`scale`] would refuse.
pub fn divide_by_common_factor(network: &Network, query: &Query) -> Option<Scaled> {
    if !network.kind.has_clocks() {
        return None;
    }
    let invariants = network.automata.iter().flat_map(|it| &it.locations).map(|place| &place.invariant);
    let edges = || network.automata.iter().flat_map(|it| &it.edges);
    let conditions =
        invariants.chain(edges().map(|edge| &edge.guard)).chain([&network.initial]).chain(query.operands());
    let mut factor = gcd(query.window().from, query.window().to.unwrap_or(0));
    for condition in conditions {
        for constraint in network.clock_constraints(condition).ok()? {
            factor = gcd(factor, known_factor(&constraint.bound));
        }
    }
    let writes = edges().flat_map(|edge| edge.assignments()).filter(|it| network.is_clock(it.variable));
    let written = writes.flat_map(|write| write.update.expressions()).map(known_factor);
    let initial = network.clocks().map(|clock| network[clock].initial.unwrap_or(0).unsigned_abs());
    let factor = u32::try_from(written.chain(initial).fold(factor, gcd)).ok().filter(|&it| it > 1)?;
    scale(network, query, NonZeroU32::new(factor)?).ok().filter(|it| it.guarantee == Guarantee::Exact)
}

struct Scaler<'a> {
    original: &'a Network,
    unit: Unit,
    rounded: bool,
}

impl<'a> Scaler<'a> {
    fn new(original: &'a Network, unit: NonZeroU32) -> Result<Self, ModelError> {
        if !original.kind.has_clocks() {
            return Err(ModelError::new("only a pta has time to scale"));
        }
        if i32::try_from(unit.get()).is_err() {
            return Err(ModelError::new(format!("the unit {unit} does not fit in 32 bits")));
        }
        original.validate()?;
        Ok(Scaler { original, unit: Unit::new(unit), rounded: false })
    }

    fn network(&mut self) -> Result<Network, ModelError> {
        let original = self.original;
        let mut network = original.clone();
        for clock in original.clocks() {
            let variable = &mut network[clock];
            if let Some(initial) = variable.initial {
                let what = format!("the initial value of `{}`", variable.name);
                variable.initial = self.exactly(&Expr::int(initial), &what)?.as_int();
            }
            variable.ceiling = variable.ceiling.as_ref().map(|ceiling| self.unit.ceiling(ceiling));
        }
        network.initial = self.unrounded(&original.initial, "the initial condition")?;
        self.automata(&mut network)?;
        for structure in &mut network.rewards {
            structure.rate = &structure.rate * Expr::int(self.unit.get()).into_real();
        }
        // Labels mean nothing to the model, so rounding one does not cost exactness.
        network.labels.retain_mut(|label| {
            let widen = &mut |constraint| self.unit.constraint(constraint, Direction::Outward);
            original.map_clock_constraints(&label.condition, widen).map(|it| label.condition = it).is_ok()
        });
        Ok(network)
    }

    fn automata(&mut self, network: &mut Network) -> Result<(), ModelError> {
        let original = self.original;
        let urgent_steps = original.synchronisations.iter().filter(|it| original.is_urgent(it));
        let urgent: Vec<_> = urgent_steps.flat_map(|it| &it.participants).collect();
        for (id, automaton) in original.automaton_ids().zip(&mut network.automata) {
            for location in &mut automaton.locations {
                location.invariant = self.condition(&location.invariant, Direction::Outward)?;
            }
            for edge in &mut automaton.edges {
                // An urgent step that opens earlier would stop time earlier.
                edge.guard = if edge.action.is_some_and(|action| urgent.contains(&&(id, action))) {
                    self.unrounded(&edge.guard, "the guard of an urgent action")
                } else {
                    self.condition(&edge.guard, Direction::Outward)
                }
                .map_err(|error| error.at(&edge.origin))?;
                let writes = edge.branches.iter_mut().flat_map(|branch| &mut branch.assignments);
                for write in writes.filter(|write| original.is_clock(write.variable)) {
                    let name = &original[write.variable].name;
                    match &mut write.update {
                        Update::Set(value) => {
                            self.exactly(value, &format!("the new value of `{name}`")).map(|it| *value = it)
                        }
                        Update::Uniform(_) if self.unit.get() == 1 => Ok(()),
                        Update::Uniform(_) => {
                            Err(ModelError::new(format!("cannot scale time: `{name}` is set at random")))
                        }
                    }
                    .map_err(|error| error.at(&edge.origin))?;
                }
            }
        }
        Ok(())
    }

    fn query(&mut self, query: &Query, network: &mut Network) -> Result<Query, ModelError> {
        // Larger sets and windows raise a probability, but for the window of `G`. A larger goal lowers a reward.
        let (with, against) = match query.optimum {
            Optimum::Max => (Direction::Outward, Direction::Inward),
            Optimum::Min => (Direction::Inward, Direction::Outward),
        };
        let for_sets = if query.reward().is_some() { against } else { with };
        let mut scaled = query.try_map(|states| self.condition(states, for_sets))?;
        match &mut scaled.objective {
            Objective::Until { window, .. } => *window = self.window(*window, with)?,
            Objective::Globally { window, .. } => *window = self.window(*window, against)?,
            Objective::CumulativeReward { reward, bound } => {
                *bound = self.window(query.window(), with)?.to.unwrap_or(*bound);
                self.keep_unit_of(reward, network);
            }
            Objective::ReachReward { reward, .. }
            | Objective::PathReward { reward, .. }
            | Objective::TotalReward { reward } => {
                self.keep_unit_of(reward, network);
            }
            Objective::Path { formula } if !formula.counts_steps() => {}
            _ => {
                return Err(ModelError::new(
                    "cannot scale time for a query about the next step, one moment or the long run",
                ));
            }
        }
        Ok(scaled)
    }

    fn keep_unit_of(&self, reward: &mut RewardSource, network: &mut Network) {
        if *reward == RewardSource::Time {
            *reward = RewardSource::Structure(network.add_rewards(None, self.unit.get()));
        }
    }

    fn window(&mut self, window: Window, direction: Direction) -> Result<Window, ModelError> {
        self.rounded |= !self.unit.divides_window(window);
        self.unit.window(window, direction).ok_or_else(|| {
            let unit = self.unit.get();
            ModelError::new(format!(
                "cannot scale time by {unit}: the query's interval holds no multiple of it"
            ))
        })
    }

    fn condition(&mut self, condition: &Expr, direction: Direction) -> Result<Expr, ModelError> {
        self.original.map_clock_constraints(condition, &mut |constraint: ClockConstraint| {
            self.rounded |= !self.unit.divides(&constraint.bound);
            self.unit.constraint(constraint, direction)
        })
    }

    fn unrounded(&mut self, condition: &Expr, what: &str) -> Result<Expr, ModelError> {
        for constraint in self.original.clock_constraints(condition)? {
            self.exactly(&constraint.bound, &format!("a clock bound in {what}"))?;
        }
        self.condition(condition, Direction::Outward)
    }

    fn exactly(&self, time: &Expr, what: &str) -> Result<Expr, ModelError> {
        if self.unit.divides(time) {
            return Ok(self.unit.floor(time));
        }
        let (unit, shown) = (self.unit.get(), self.original.show(time));
        Err(ModelError::new(format!(
            "cannot scale time by {unit}: {what}, `{shown}`, cannot be rounded safely; choose a unit that divides it"
        )))
    }
}
