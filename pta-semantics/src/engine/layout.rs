//! Where each variable lies in a packed state.

use pta_core::{Network, VarId};

use super::state::{SINK_BITS, State, Verdict};

/// The bits of one variable, which never straddle two words. They hold the value less the least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The word.
    pub word: u16,
    /// The position of the lowest bit.
    pub shift: u8,
    /// The number of bits; none for a variable with one value.
    pub width: u8,
    /// The least value.
    pub min: i32,
}

impl Field {
    /// The field's bits within its word.
    #[inline]
    pub fn mask(self) -> u64 {
        ((1 << self.width) - 1) << self.shift
    }

    /// The variable's value.
    #[inline]
    pub fn get(self, words: &[u64]) -> i64 {
        ((words[usize::from(self.word)] & self.mask()) >> self.shift) as i64 + i64::from(self.min)
    }

    /// Writes a value from the variable's range.
    #[inline]
    pub fn set(self, words: &mut [u64], value: i64) {
        debug_assert_eq!((value - i64::from(self.min)) >> self.width, 0, "the value fits the field");
        let word = &mut words[usize::from(self.word)];
        *word = (*word & !self.mask()) | ((value - i64::from(self.min)) as u64) << self.shift;
    }
}

/// The fields of all variables, in the order of their declaration.
#[derive(Clone, Debug)]
pub struct Layout {
    fields: Vec<Field>,
    words: usize,
}

impl Layout {
    /// The widest state, in words.
    pub(crate) const MAX_WORDS: usize = 64;

    pub(super) fn of(network: &Network) -> Layout {
        let (mut word, mut used) = (0_usize, SINK_BITS);
        let fields = network.variables.iter().map(|variable| {
            let range = variable.domain.range();
            let width = u64::BITS - (range.max - range.min).leading_zeros();
            if used + width > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            let shift = used % u64::BITS;
            used += width;
            Field { word: word as u16, shift: shift as u8, width: width as u8, min: range.min as i32 }
        });
        Layout { fields: fields.collect(), words: word + 1 }
    }

    /// A word for each variable, unless there are too many.
    pub(crate) fn spread(network: &Network) -> Option<Layout> {
        let fields = Layout::of(network).fields.into_iter().enumerate();
        let fields =
            fields.map(|(word, field)| Some(Field { word: word.try_into().ok()?, shift: 0, ..field }));
        Some(Layout { fields: fields.collect::<Option<_>>()?, words: network.variables.len() })
    }

    /// How many words a state takes.
    pub fn words(&self) -> usize {
        self.words
    }

    /// The field of a variable.
    #[inline]
    pub fn field(&self, variable: VarId) -> Field {
        self.fields[variable.index()]
    }

    /// The bits of some variables.
    pub fn mask<const W: usize>(&self, variables: impl IntoIterator<Item = VarId>) -> State<W> {
        let mut mask = State::EMPTY;
        for field in variables.into_iter().map(|variable| self.field(variable)) {
            mask.0[usize::from(field.word)] |= field.mask();
        }
        mask
    }

    /// One number per variable; `None` for a sink.
    pub fn unpack(&self, words: &[u64]) -> Option<Vec<i64>> {
        (Verdict::of_sink(words[0]) == Verdict::Open)
            .then(|| self.fields.iter().map(|it| it.get(words)).collect())
    }

    /// The state with one number, in its range, per variable.
    pub fn pack<const W: usize>(&self, valuation: &[i64]) -> State<W> {
        let mut state = State::EMPTY;
        self.fields.iter().zip(valuation).for_each(|(field, &value)| field.set(&mut state.0, value));
        state
    }
}
