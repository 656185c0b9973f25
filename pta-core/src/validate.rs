//! Checks that a network is well formed, so that later stages can rely on its ids and types.

use std::collections::BTreeSet;

use crate::{
    Automaton, Domain, Edge, Expr, Network, Objective, Origin, Query, Range, Rational, RewardBound,
    RewardSource, Type, Update, VarId, Variable, Window,
};

/// What is wrong with a model or query.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct ModelError {
    /// The fault.
    pub message: String,
    /// Where it is.
    pub origin: Origin,
}

impl ModelError {
    /// A fault at no known place.
    pub fn new(message: impl Into<String>) -> ModelError {
        ModelError { message: message.into(), origin: Origin::Unknown }
    }

    /// Gives the fault a place.
    #[must_use]
    pub fn at(self, origin: &Origin) -> ModelError {
        ModelError { origin: origin.clone(), ..self }
    }
}

type Checked = Result<(), ModelError>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(ModelError::new(fault())) }
}

impl Network {
    /// Checks ids, names, types, ranges and the use of clocks.
    pub fn validate(&self) -> Checked {
        let mut names = BTreeSet::new();
        for variable in &self.variables {
            require(names.insert(&variable.name), || format!("two variables are named `{}`", variable.name))?;
            self.check_variable(variable)?;
        }
        let locations: BTreeSet<VarId> = self.automata.iter().filter_map(|it| it.location_variable).collect();
        self.automata.iter().try_for_each(|automaton| self.check_automaton(automaton, &locations))?;
        for synchronisation in &self.synchronisations {
            let mut seen = BTreeSet::new();
            let sound = synchronisation.participants.iter().all(|&(automaton, action)| {
                automaton.index() < self.automata.len()
                    && action.index() < self.actions.len()
                    && seen.insert(automaton)
            });
            let result_exists =
                synchronisation.result.is_none_or(|action| action.index() < self.actions.len());
            require(sound && result_exists && !seen.is_empty(), || {
                "a synchronisation must name distinct automata and actions of the network".into()
            })?;
        }
        for structure in &self.rewards {
            self.check_clock_free(&structure.rate, Type::Real, "a state reward")?;
            for (action, reward) in &structure.transitions {
                let exists = action.is_none_or(|action| action.index() < self.actions.len());
                require(exists, || "a reward names an action that the network lacks".into())?;
                self.check_clock_free(reward, Type::Real, "a transition reward")?;
            }
        }
        self.labels.iter().try_for_each(|label| self.check_type(&label.condition, Type::Bool, "a label"))?;
        self.check_type(&self.initial, Type::Bool, "the initial condition")
    }

    /// Checks that a query fits the network.
    pub fn validate_query(&self, query: &Query) -> Checked {
        for reward in query.reward().into_iter().chain(query.reward_bounds().iter().map(|bound| bound.reward))
        {
            let exists = !matches!(reward, RewardSource::Structure(id) if id.index() >= self.rewards.len());
            require(exists, || "the model has no such reward structure".into())?;
        }
        match &query.objective {
            Objective::PathReward { formula, .. } => {
                require(formula.is_co_safe(), || "the path formula of a reward must be co-safe".into())?;
            }
            Objective::RewardBounded { bounds, .. } => {
                require(!bounds.is_empty(), || "the query has no reward bound".into())?;
                let is_empty = |it: &RewardBound| {
                    it.limit < Rational::ZERO || (it.limit.is_zero() && it.is_upper && it.is_strict)
                };
                require(!bounds.iter().any(is_empty), || "a bound on a reward cannot be negative".into())?;
            }
            _ => {}
        }
        let window = query.window();
        let is_counted = window != Window::ALWAYS && !matches!(query.objective, Objective::Next { .. });
        require(!(is_counted && self.kind.has_rates()), || {
            "the bounds of a ctmc are spans of real time".into()
        })?;
        require(!query.has_real_time() || self.kind.has_rates(), || "only a ctmc has real time".into())?;
        require(window.to.is_none_or(|to| window.from <= to), || "the query's interval is empty".into())?;
        query.operands().into_iter().try_for_each(|states| self.check_condition(states, "a set of states"))
    }

    fn check_variable(&self, variable: &Variable) -> Checked {
        let (name, Range { min, max }) = (&variable.name, variable.domain.range());
        require(min <= max, || format!("the range [{min}..{max}] of `{name}` is empty"))?;
        require(i32::try_from(min).is_ok() && i32::try_from(max).is_ok(), || {
            format!("the range of `{name}` does not fit in 32 bits")
        })?;
        require(variable.domain != Domain::Clock || self.kind.has_clocks(), || {
            format!("`{name}` is a clock, which only a pta may have")
        })?;
        if let Some(initial) = variable.initial {
            require((min..=max).contains(&initial), || {
                format!("the initial value {initial} of `{name}` is outside its range [{min}..{max}]")
            })?;
        }
        variable.ceiling.iter().try_for_each(|ceiling| self.check_clock_free(ceiling, Type::Int, "a ceiling"))
    }

    fn check_automaton(&self, automaton: &Automaton, location_variables: &BTreeSet<VarId>) -> Checked {
        let last = automaton.locations.len() as i64 - 1;
        let located = automaton.location_variable.map_or(last == 0, |current| {
            self.variables
                .get(current.index())
                .is_some_and(|it| it.domain == Domain::Int(Range::new(0, last)))
        });
        require(located, || {
            format!("`{}` needs a location, and a variable if it has several", automaton.name)
        })?;
        for location in &automaton.locations {
            let untimed = location.invariant == Expr::TRUE && location.urgent == Expr::FALSE;
            require(untimed || self.kind.has_clocks(), || "only a pta may have invariants".into())
                .and_then(|()| self.check_condition(&location.invariant, "an invariant"))
                .and_then(|()| self.check_clock_free(&location.urgent, Type::Bool, "an urgency condition"))
                .map_err(|error| error.at(&location.origin))?;
        }
        automaton.edges.iter().try_for_each(|edge| {
            self.check_edge(automaton, edge, location_variables).map_err(|it| it.at(&edge.origin))
        })
    }

    fn check_edge(
        &self,
        automaton: &Automaton,
        edge: &Edge,
        location_variables: &BTreeSet<VarId>,
    ) -> Checked {
        let mut locations = edge.branches.iter().map(|branch| branch.target).chain([edge.source]);
        let known = locations.all(|location| location.index() < automaton.locations.len())
            && edge.action.is_none_or(|action| action.index() < self.actions.len())
            && edge.rewards.iter().all(|(structure, _)| structure.index() < self.rewards.len())
            && edge.assignments().all(|assignment| assignment.variable.index() < self.variables.len());
        require(known, || {
            format!("an edge of `{}` refers to something that the network lacks", automaton.name)
        })?;
        require(!edge.branches.is_empty(), || format!("an edge of `{}` has no branch", automaton.name))?;
        self.check_condition(&edge.guard, "a guard")?;
        edge.rewards
            .iter()
            .try_for_each(|(_, reward)| self.check_clock_free(reward, Type::Real, "a reward"))?;
        for branch in &edge.branches {
            self.check_clock_free(&branch.probability, Type::Real, "a probability")?;
            let mut written = BTreeSet::new();
            for assignment in &branch.assignments {
                let Variable { name, domain, .. } = &self[assignment.variable];
                require(written.insert(assignment.variable), || format!("`{name}` is assigned twice"))?;
                let is_location = location_variables.contains(&assignment.variable);
                require(!is_location, || format!("`{name}` holds a location and cannot be assigned"))?;
                let drawn = matches!(assignment.update, Update::Uniform(_));
                require(!drawn || *domain != Domain::Bool, || format!("`{name}` is no integer to draw"))?;
                let wanted = if *domain == Domain::Bool { Type::Bool } else { Type::Int };
                for value in assignment.update.expressions() {
                    self.check_clock_free(value, wanted, &format!("the new value of `{name}`"))?;
                }
            }
        }
        Ok(())
    }

    fn check_condition(&self, condition: &Expr, what: &str) -> Checked {
        self.check_type(condition, Type::Bool, what)?;
        self.clock_constraints(condition).map(drop)
    }

    fn check_clock_free(&self, expr: &Expr, wanted: Type, what: &str) -> Checked {
        self.check_type(expr, wanted, what)?;
        require(!self.mentions_clock(expr), || format!("{what} cannot depend on a clock"))
    }

    fn check_type(&self, expr: &Expr, wanted: Type, what: &str) -> Checked {
        let found = self.type_of(expr);
        require(found == Some(wanted) || (found, wanted) == (Some(Type::Int), Type::Real), || match found {
            Some(found) => {
                format!("{what} must be of type {wanted}, but `{}` is of type {found}", self.show(expr))
            }
            None => format!("{what} is ill-typed: `{}`", self.show(expr)),
        })
    }
}
