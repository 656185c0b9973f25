//! Filters: one value from a formula's values in many states.

use mdp_solver::{Interest, StateSet};
use pta_core::{BinaryOp, FilterOp, Formula, Rational, Value};

use super::Stop;
use super::known::Known;
use super::pointwise::{Round, StateRef};
use crate::engine::unsupported;
use crate::{Outcome, Printed};

const MAX_PRINTED: usize = 1_000_000;

impl<'f> Round<'_, '_, 'f> {
    pub fn filter(
        &mut self,
        op: FilterOp,
        operands: &'f [Formula; 2],
        place: StateRef,
    ) -> Result<Known, Stop> {
        let key = std::ptr::from_ref(operands);
        if let FilterOp::Print | FilterOp::PrintAll = op {
            self.print(operands, op == FilterOp::PrintAll)?;
            let state = self.state_at(place)?;
            return self.value(&operands[0], StateRef::State(state));
        }
        if let FilterOp::ArgMin | FilterOp::ArgMax = op {
            if !self.optima.contains_key(&key) {
                let optimal = self.optimal_states(op, operands)?;
                self.optima.insert(key, optimal);
            }
            let state = self.state_at(place)?;
            return Ok(self.optima[&key].contains(state).into());
        }
        if !self.filters.contains_key(&(op, key)) {
            let value = self.combine(op, operands)?;
            self.filters.insert((op, key), value);
        }
        Ok(self.filters[&(op, key)].clone())
    }

    /// Lists the values in the filter's states, in the order of their valuations, unless that has been done.
    fn print(
        &mut self,
        operands @ [formula, states]: &'f [Formula; 2],
        lists_zeros: bool,
    ) -> Result<(), Stop> {
        if self.printers.contains(&std::ptr::from_ref(operands)) {
            return Ok(());
        }
        self.printers.push(operands);
        let (filter, mut listed) = (self.printers.len(), Vec::new());
        for place in self.satisfying(states)?.iter().map(StateRef::State) {
            let outcome = self.value(formula, place)?.into_outcome()?;
            let is_zero = matches!(&outcome, Outcome::Number(it) if (it.lower, it.upper) == (0.0, 0.0));
            if lists_zeros || !(is_zero || outcome == Outcome::Truth(false)) {
                listed.push(Printed { filter, state: self.valuation(place)?, outcome });
            }
            if listed.len() > MAX_PRINTED {
                return Err(unsupported(&format!(
                    "a filter prints at most {MAX_PRINTED} states; narrow its set of states"
                ))
                .into());
            }
        }
        listed.sort_unstable_by(|left, right| left.state.cmp(&right.state));
        self.printed.append(&mut listed);
        Ok(())
    }

    /// The value of a filter that has the same one in all states.
    pub fn combine(&mut self, op: FilterOp, [formula, states]: &'f [Formula; 2]) -> Result<Known, Stop> {
        use FilterOp::*;
        let places = match states {
            Formula::Initial => self.initial_places(formula, matches!(op, Min | Max | ForAll | Exists))?,
            _ => self.satisfying(states)?.iter().map(StateRef::State).collect(),
        };
        let whole = |count: usize| Known::Exactly(Value::Int(count as i64));
        match (op, &places[..]) {
            (ForAll | Exists | Count, _) => {
                let mut satisfied = 0;
                for &place in &places {
                    satisfied += usize::from(self.value(formula, place)?.truth()?);
                }
                let needed = if op == Exists { 1 } else { places.len() };
                Ok(if op == Count { whole(satisfied) } else { (satisfied >= needed).into() })
            }
            (Range, _) => {
                Err(unsupported("a `range` filter cannot be part of a larger property; use min or max")
                    .into())
            }
            (Sum, []) => Ok(whole(0)),
            (_, []) => Err(no_state()),
            (State | First, &[only]) => self.value(formula, only),
            (State, _) => Err(Stop::invalid(format!(
                "the filter needs exactly one state, and {} satisfy it; use min, max or first",
                places.len()
            ))),
            (First, _) => {
                let mut first = (self.valuation(places[0])?, places[0]);
                for &place in &places[1..] {
                    let state = self.valuation(place)?;
                    if state < first.0 {
                        first = (state, place);
                    }
                }
                self.value(formula, first.1)
            }
            (Min, _) => self.fold(BinaryOp::Min, formula, &places, None),
            (Max, _) => self.fold(BinaryOp::Max, formula, &places, None),
            (Sum, _) => self.fold(BinaryOp::Add, formula, &places, None),
            (Average, _) => {
                // A real start keeps the sum of integers from overflowing.
                let zero = Known::Exactly(Value::Real(Rational::ZERO));
                self.fold(BinaryOp::Add, formula, &places, Some(zero))?
                    .binary(BinaryOp::Div, whole(places.len()))
            }
            _ => Err(unsupported("this kind of filter is not supported").into()),
        }
    }

    fn fold(
        &mut self,
        op: BinaryOp,
        formula: &'f Formula,
        places: &[StateRef],
        mut result: Option<Known>,
    ) -> Result<Known, Stop> {
        for &place in places {
            let value = self.value(formula, place)?;
            result = Some(if let Some(result) = result { result.binary(op, value)? } else { value });
        }
        result.ok_or_else(no_state)
    }

    fn optimal_states(
        &mut self,
        op: FilterOp,
        [formula, states]: &'f [Formula; 2],
    ) -> Result<StateSet, Stop> {
        let members: Vec<StateRef> = self.satisfying(states)?.iter().map(StateRef::State).collect();
        let best = if op == FilterOp::ArgMin { BinaryOp::Min } else { BinaryOp::Max };
        let optimum = self.fold(best, formula, &members, None)?;
        let (mut candidates, mut undecided) = (StateSet::default(), false);
        for place in members {
            match self.value(formula, place)?.binary(BinaryOp::Eq, optimum.clone()) {
                Ok(equal) if !equal.truth()? => continue,
                Ok(_) => {}
                Err(Stop::Undecided) => undecided = true,
                Err(failed) => return Err(failed),
            }
            candidates.insert(self.state_at(place)?);
        }
        // Some state has the optimum, so a lone candidate needs no tighter bounds.
        if undecided && candidates.count() > 1 { Err(Stop::Undecided) } else { Ok(candidates) }
    }

    /// Places for the initial states; without the full state space where that is possible. With `any_multiplicity`,
    /// only the set of the formula's values counts, not which state has which.
    pub fn initial_places(
        &mut self,
        formula: &'f Formula,
        any_multiplicity: bool,
    ) -> Result<Vec<StateRef>, Stop> {
        if self.spaces.start()?.is_some() {
            return Ok(vec![StateRef::Initial(0)]);
        }
        let mut parts = Vec::new();
        collect_state_dependent(formula, &mut parts);
        parts.dedup();
        let count = match parts[..] {
            [] if any_multiplicity => 1,
            [Formula::Query(query)] if any_multiplicity => self.table(query, Interest::Initial, None)?.len(),
            _ => {
                return Ok(self
                    .spaces
                    .full()?
                    .mdp()
                    .initial()
                    .iter()
                    .copied()
                    .map(StateRef::State)
                    .collect());
            }
        };
        Ok((0..count).map(StateRef::Initial).collect())
    }
}

fn no_state() -> Stop {
    Stop::invalid("no reachable state satisfies the filter")
}

/// The largest parts of a formula whose values may differ between initial states.
fn collect_state_dependent<'f>(formula: &'f Formula, parts: &mut Vec<&'f Formula>) {
    match formula {
        Formula::Initial => {}
        Formula::Atom(expr) if !expr.mentions(|_| true) => {}
        Formula::Filter(op, _)
            if !matches!(op, FilterOp::ArgMin | FilterOp::ArgMax | FilterOp::Print | FilterOp::PrintAll) => {}
        Formula::Unary(_, operand) => collect_state_dependent(operand, parts),
        Formula::Binary(_, operands) => operands.iter().for_each(|it| collect_state_dependent(it, parts)),
        Formula::Ite(operands) => operands.iter().for_each(|it| collect_state_dependent(it, parts)),
        _ => parts.push(formula),
    }
}
