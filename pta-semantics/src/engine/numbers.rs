//! Distributions and rewards, interned so that steps carry small ids and exact arithmetic is done once.
//!
//! Ids depend on which thread came first, so nothing may be ordered by them.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use pta_core::Rational;

/// A list of positive probabilities that sum to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Distribution(u32);

impl Distribution {
    /// The one with a single outcome.
    pub const CERTAIN: Distribution = Distribution(0);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A reward or a rate. Small integers stand for themselves; equal rewards are equal amounts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Amount(u32);

const FIRST_INTERNED: u32 = 1 << 31;

impl Amount {
    /// No reward.
    pub const ZERO: Amount = Amount(0);
    pub(super) const ONE: Amount = Amount(1);

    /// In a ctmc a choice carries its rate in the place of its duration.
    #[inline]
    pub(crate) fn as_duration(self) -> u64 {
        self.0.into()
    }

    #[inline]
    pub(crate) fn from_duration(duration: u64) -> Amount {
        Amount(duration as u32)
    }

    #[inline]
    fn small(self) -> Option<u64> {
        (self.0 < FIRST_INTERNED).then_some(self.0.into())
    }

    #[inline]
    fn from_small(number: u64) -> Option<Amount> {
        (number < FIRST_INTERNED.into()).then_some(Amount(number as u32))
    }
}

struct Interner<T> {
    items: Vec<T>,
    ids: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    fn starting_with(first: T) -> Mutex<Self> {
        Mutex::new(Interner { items: vec![first.clone()], ids: [(first, 0)].into() })
    }

    fn id(&mut self, item: T) -> u32 {
        *self.ids.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The tables that all threads share.
pub(crate) struct Numbers {
    distributions: Mutex<Interner<Arc<[Rational]>>>,
    amounts: Mutex<Interner<Rational>>,
}

impl Numbers {
    pub fn new() -> Numbers {
        let distributions = Interner::starting_with([Rational::ONE].into());
        Numbers { distributions, amounts: Interner::starting_with(Rational::ZERO) }
    }

    pub fn distribution(&self, probabilities: Vec<Rational>) -> Distribution {
        Distribution(lock(&self.distributions).id(probabilities.into()))
    }

    pub fn probabilities(&self, distribution: Distribution) -> Arc<[Rational]> {
        Arc::clone(&lock(&self.distributions).items[distribution.0 as usize])
    }

    pub fn amount(&self, reward: Rational) -> Amount {
        let whole = reward.denominator().is_one().then(|| u64::try_from(reward.numerator()).ok()).flatten();
        whole
            .and_then(Amount::from_small)
            .unwrap_or_else(|| Amount(FIRST_INTERNED + lock(&self.amounts).id(reward)))
    }

    pub fn reward(&self, amount: Amount) -> Rational {
        match amount.small() {
            Some(number) => number.into(),
            None => lock(&self.amounts).items[(amount.0 - FIRST_INTERNED) as usize].clone(),
        }
    }
}

/// One thread's arithmetic on ids, with every result remembered.
pub(super) struct Calculator<'m> {
    numbers: &'m Numbers,
    products: HashMap<[Distribution; 2], Distribution>,
    mixtures: HashMap<Vec<Distribution>, Distribution>,
    sums: HashMap<[Amount; 2], Amount>,
    scalings: HashMap<(Amount, u64, u64), Amount>,
    multiples: HashMap<[Amount; 2], Amount>,
    quotients: HashMap<[Amount; 2], Amount>,
    races: HashMap<Vec<(Distribution, Amount)>, (Distribution, Amount)>,
}

impl<'m> Calculator<'m> {
    pub fn new(numbers: &'m Numbers) -> Self {
        let (products, mixtures, sums, scalings, multiples, quotients, races) = Default::default();
        Calculator { numbers, products, mixtures, sums, scalings, multiples, quotients, races }
    }

    /// Two independent draws; the outcome of the second varies fastest.
    #[inline]
    pub fn product(&mut self, first: Distribution, second: Distribution) -> Distribution {
        match (first, second) {
            (Distribution::CERTAIN, other) | (other, Distribution::CERTAIN) => other,
            _ => *self.products.entry([first, second]).or_insert_with(|| {
                let [first, second] = [first, second].map(|factor| self.numbers.probabilities(factor));
                let products = first.iter().flat_map(|outer| second.iter().map(move |inner| outer * inner));
                self.numbers.distribution(products.collect())
            }),
        }
    }

    /// A fair pick of one of the distributions, and then a draw from it.
    pub fn mixture(&mut self, parts: &[Distribution]) -> Distribution {
        if let Some(&known) = self.mixtures.get(parts) {
            return known;
        }
        let count = Rational::from(parts.len());
        let mut probabilities = Vec::new();
        for &part in parts {
            probabilities
                .extend(self.numbers.probabilities(part).iter().map(|probability| probability / &count));
        }
        *self.mixtures.entry(parts.to_vec()).or_insert(self.numbers.distribution(probabilities))
    }

    #[inline]
    pub fn add(&mut self, left: Amount, right: Amount) -> Amount {
        match Amount::from_small(u64::from(left.0) + u64::from(right.0)) {
            Some(sum) => sum,
            None => self.add_exactly(left, right),
        }
    }

    fn add_exactly(&mut self, left: Amount, right: Amount) -> Amount {
        let numbers = self.numbers;
        *self
            .sums
            .entry([left, right])
            .or_insert_with(|| numbers.amount(numbers.reward(left) + numbers.reward(right)))
    }

    /// Which outcome comes first, if each part is drawn from at its positive rate, and the sum of the rates.
    pub fn race(&mut self, parts: &[(Distribution, Amount)]) -> (Distribution, Amount) {
        if let Some(&known) = self.races.get(parts) {
            return known;
        }
        let numbers = self.numbers;
        let total = parts.iter().fold(Rational::ZERO, |sum, part| sum + numbers.reward(part.1));
        let mut probabilities = Vec::new();
        for &(part, rate) in parts {
            let share = numbers.reward(rate) / &total;
            probabilities.extend(numbers.probabilities(part).iter().map(|probability| probability * &share));
        }
        *self
            .races
            .entry(parts.to_vec())
            .or_insert((numbers.distribution(probabilities), numbers.amount(total)))
    }

    #[inline]
    pub fn multiply(&mut self, left: Amount, right: Amount) -> Amount {
        let numbers = self.numbers;
        match (left, right) {
            (Amount::ONE, other) | (other, Amount::ONE) => other,
            (Amount::ZERO, _) | (_, Amount::ZERO) => Amount::ZERO,
            _ => *self
                .multiples
                .entry([left, right])
                .or_insert_with(|| numbers.amount(numbers.reward(left) * numbers.reward(right))),
        }
    }

    /// The divisor must be positive.
    #[inline]
    pub fn divide(&mut self, amount: Amount, divisor: Amount) -> Amount {
        let numbers = self.numbers;
        match amount {
            Amount::ZERO => amount,
            _ => *self
                .quotients
                .entry([amount, divisor])
                .or_insert_with(|| numbers.amount(numbers.reward(amount) / numbers.reward(divisor))),
        }
    }

    /// `amount * times / parts`.
    #[inline]
    pub fn scale(&mut self, amount: Amount, times: u64, parts: u64) -> Amount {
        let whole =
            amount.small().and_then(|number| number.checked_mul(times)).filter(|total| total % parts == 0);
        whole.and_then(|total| Amount::from_small(total / parts)).unwrap_or_else(|| {
            *self.scalings.entry((amount, times, parts)).or_insert_with(|| {
                self.numbers
                    .amount(self.numbers.reward(amount) * Rational::from(times) / Rational::from(parts))
            })
        })
    }
}
