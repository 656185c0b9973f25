//! Functions of the state that take few values.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use oxidd::BooleanFunction;
use pta_core::Rational;

use crate::Result;
use crate::diagrams::{Diagrams, Set};

/// For each value the states that have it. The sets are disjoint and not empty; elsewhere there is no value.
#[derive(Clone)]
pub(crate) struct Piecewise<T>(BTreeMap<T, Set>);

impl<T> Default for Piecewise<T> {
    fn default() -> Self {
        Piecewise(BTreeMap::new())
    }
}

impl<T: Clone + Ord> Piecewise<T> {
    pub fn constant(value: T, states: Set) -> Self {
        Piecewise([(value, states)].into_iter().filter(|(_, states)| states.satisfiable()).collect())
    }

    pub fn pieces(&self) -> impl Iterator<Item = (&T, &Set)> {
        self.0.iter()
    }

    /// Gives a value to states that have none yet.
    pub fn insert(&mut self, value: T, states: Set) -> Result {
        match self.0.entry(value) {
            _ if !states.satisfiable() => {}
            Entry::Vacant(new) => _ = new.insert(states),
            Entry::Occupied(mut known) => _ = known.insert(known.get().or(&states)?),
        }
        Ok(())
    }

    /// The states whose value passes the test.
    pub fn satisfying(&self, diagrams: &Diagrams, test: impl Fn(&T) -> bool) -> Result<Set> {
        let mut passing = self.pieces().filter(|(value, _)| test(value));
        Ok(passing.try_fold(diagrams.none.clone(), |all, (_, states)| all.or(states))?)
    }

    pub fn map<U: Clone + Ord>(&self, change: impl Fn(&T) -> Option<U>) -> Result<Piecewise<U>> {
        let mut changed = Piecewise::default();
        for (value, states) in self.pieces() {
            change(value).map_or(Ok(()), |value| changed.insert(value, states.clone()))?;
        }
        Ok(changed)
    }

    /// Inserts the values that `other` has in `states`.
    pub fn insert_from(&mut self, other: &Self, states: &Set) -> Result {
        other.pieces().try_for_each(|(value, own)| self.insert(value.clone(), own.and(states)?))
    }

    pub fn within(&self, states: &Set) -> Result<Self> {
        let mut part = Piecewise::default();
        part.insert_from(self, states).map(|()| part)
    }

    /// Combines two functions where both have a value.
    pub fn zip<U: Clone + Ord, V: Clone + Ord>(
        &self,
        other: &Piecewise<U>,
        diagrams: &mut Diagrams,
        combine: impl Fn(&T, &U) -> Option<V>,
    ) -> Result<Piecewise<V>> {
        let mut combined = Piecewise::default();
        for (left, left_states) in self.pieces() {
            for (right, right_states) in other.pieces() {
                diagrams.spend(2)?;
                if let Some(value) = combine(left, right) {
                    combined.insert(value, left_states.and(right_states)?)?;
                }
            }
        }
        Ok(combined)
    }
}

impl Piecewise<Rational> {
    /// Adds a function. A missing value counts as 0, and remains where both lack one.
    pub fn add(&mut self, other: &Self, diagrams: &mut Diagrams) -> Result {
        for (addend, states) in other.pieces() {
            let mut rest = states.clone();
            for (value, own) in std::mem::take(&mut self.0) {
                diagrams.spend(4)?;
                let both = own.and(&rest)?;
                rest = both.imp_strict(&rest)?;
                self.insert(value.clone(), both.imp_strict(&own)?)?;
                self.insert(value + addend, both)?;
            }
            self.insert(addend.clone(), rest)?;
        }
        Ok(())
    }
}

/// A sum of many functions with few values. It counts in binary how often each value occurs, since the partial sums
/// take many more values than the total does.
#[derive(Default)]
pub(crate) struct Tally(BTreeMap<Rational, Vec<Set>>);

impl Tally {
    /// Adds the values that `function` has in `states`.
    pub fn add(&mut self, function: &Piecewise<Rational>, states: &Set) -> Result {
        for (value, own) in function.pieces() {
            let (digits, mut carry) = (self.0.entry(value.clone()).or_default(), own.and(states)?);
            for digit in digits.iter_mut() {
                (*digit, carry) = (digit.xor(&carry)?, digit.and(&carry)?);
            }
            digits.extend(Some(carry).filter(Set::satisfiable));
        }
        Ok(())
    }

    pub fn sum(self, diagrams: &mut Diagrams) -> Result<Piecewise<Rational>> {
        let mut sum = Piecewise::default();
        for (value, digits) in self.0 {
            for (place, digit) in digits.into_iter().enumerate() {
                sum.add(&Piecewise::constant(&value * Rational::from(1_u64 << place), digit), diagrams)?;
            }
        }
        Ok(sum)
    }
}
