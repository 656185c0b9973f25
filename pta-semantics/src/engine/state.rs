//! States as a few machine words.

use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Not};

/// The lowest bits of a state mark the two sinks, which stand for all decided states.
pub(super) const SINK_BITS: u32 = 2;

/// A packed valuation, or a mask of the same shape.
#[derive(Clone, Copy, Debug, Eq, PartialOrd, Ord)]
pub struct State<const W: usize>(pub [u64; W]);

/// What a state says about the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It depends on what follows.
    Open,
    /// The goal is reached.
    Won,
    /// The run has left the states that it had to stay in.
    Lost,
}

impl Verdict {
    /// The verdict that the first word of a sink stands for; `Open` for any other state.
    #[inline]
    pub(crate) fn of_sink(first_word: u64) -> Verdict {
        match first_word & ((1 << SINK_BITS) - 1) {
            0 => Verdict::Open,
            1 => Verdict::Won,
            _ => Verdict::Lost,
        }
    }
}

impl<const W: usize> State<W> {
    /// No bit set.
    pub const EMPTY: Self = State([0; W]);

    /// The state that stands for all with this verdict, unless that is `Open`.
    #[inline]
    pub fn sink(verdict: Verdict) -> Option<Self> {
        let mut sink = Self::EMPTY;
        sink.0[0] = verdict as u64;
        (verdict != Verdict::Open).then_some(sink)
    }

    /// Whether it is one of the two sinks.
    #[inline]
    pub fn is_sink(self) -> bool {
        Verdict::of_sink(self.0[0]) != Verdict::Open
    }

    /// The state with these first words.
    #[inline]
    pub fn from_words(words: &[u64]) -> Self {
        State(std::array::from_fn(|index| words.get(index).copied().unwrap_or(0)))
    }

    /// Whether the two masks share a bit.
    #[inline]
    pub fn intersects(self, other: Self) -> bool {
        self & other != Self::EMPTY
    }

    /// A well-mixed hash that is the same on every run.
    #[inline]
    pub fn fingerprint(self) -> u64 {
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        let mixed =
            self.0.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| fold(hash ^ word, 0x9e37_79b9_7f4a_7c15));
        mixed.wrapping_mul(0xd6e8_feb8_6659_fd93)
    }
}

impl<const W: usize> PartialEq for State<W> {
    /// The derived comparison calls `memcmp` for more than two words.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |different, (one, other)| different | (one ^ other)) == 0
    }
}

impl<const W: usize> Hash for State<W> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.iter().for_each(|&word| hasher.write_u64(word));
    }
}

macro_rules! wordwise {
    ($($name:ident $method:ident),*) => {$(
        impl<const W: usize> $name for State<W> {
            type Output = Self;
            #[inline]
            fn $method(mut self, other: Self) -> Self {
                self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word = word.$method(other));
                self
            }
        }
    )*};
}

wordwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl<const W: usize> BitOrAssign for State<W> {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<const W: usize> Not for State<W> {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        self ^ State([u64::MAX; W])
    }
}

/// New values for some variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Patch<const W: usize> {
    /// The bits that are written.
    pub mask: State<W>,
    /// Their values; zero outside the mask.
    pub bits: State<W>,
}

impl<const W: usize> Patch<W> {
    /// Writes nothing.
    pub const NONE: Self = Patch { mask: State::EMPTY, bits: State::EMPTY };

    /// Has bits outside its mask, so that no state [`matches`](Self::matches) it.
    pub(crate) const UNMATCHED: Self = Patch { mask: State::EMPTY, bits: State([1; W]) };

    /// The values that a state has under a mask.
    #[inline]
    pub(crate) fn of(state: State<W>, mask: State<W>) -> Self {
        Patch { mask, bits: state & mask }
    }

    /// Whether the state has these values already.
    #[inline]
    pub(crate) fn matches(&self, state: State<W>) -> bool {
        state & self.mask == self.bits
    }

    /// The state after the write.
    #[inline]
    pub fn apply(&self, state: State<W>) -> State<W> {
        (state & !self.mask) | self.bits
    }
}
