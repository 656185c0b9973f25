//! An expression that is evaluated in many states.

use pta_core::{Expr, Network};

use super::code::{Code, Reader, Undefined};
use super::layout::Field;
use super::memo::Memo;
use super::{Layout, State};

/// A cache of this size is emptied, or given up if it has not paid.
const MAX_CACHE_BYTES: usize = 1 << 19;

/// An expression with a cache of its values.
pub(crate) struct CachedExpr<T = bool> {
    code: Code,
    memo: Memo,
    values: Vec<T>,
    hits: usize,
    caching: bool,
    trace: Vec<Field>,
}

impl CachedExpr {
    /// Compiles a condition over the variables of a network without clocks.
    pub fn condition(condition: &Expr, network: &Network, layout: &Layout) -> CachedExpr {
        CachedExpr::new(Code::compile(condition, network, layout))
    }

    /// Whether the condition holds.
    #[inline]
    pub fn holds<const W: usize>(&mut self, state: State<W>) -> Result<bool, Undefined> {
        self.value(state, Code::holds)
    }
}

impl<T: Copy> CachedExpr<T> {
    pub(crate) fn new(code: Code) -> Self {
        CachedExpr { code, memo: Memo::new(), values: Vec::new(), hits: 0, caching: true, trace: Vec::new() }
    }

    /// `evaluate` must be the same function on every call.
    #[inline]
    pub(crate) fn value<const W: usize, E>(
        &mut self,
        state: State<W>,
        evaluate: impl FnOnce(&Code, &mut Reader) -> Result<T, E>,
    ) -> Result<T, E> {
        match self.known(&state.0) {
            Some(value) => Ok(value),
            None => self.compute(&state.0, &mut [0; W], evaluate),
        }
    }

    /// [`CachedExpr::value`] for a state of any width.
    #[inline]
    pub(crate) fn value_in<E>(
        &mut self,
        words: &[u64],
        evaluate: impl FnOnce(&Code, &mut Reader) -> Result<T, E>,
    ) -> Result<T, E> {
        self.known(words).map_or_else(|| self.compute(words, &mut vec![0; words.len()], evaluate), Ok)
    }

    #[inline]
    fn known(&mut self, words: &[u64]) -> Option<T> {
        let index = self.memo.get(words)?;
        self.hits += 1;
        Some(self.values[index as usize])
    }

    #[inline(never)]
    fn compute<E>(
        &mut self,
        words: &[u64],
        seen: &mut [u64],
        evaluate: impl FnOnce(&Code, &mut Reader) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.memo.bytes() > MAX_CACHE_BYTES {
            self.caching = std::mem::take(&mut self.hits) > 2 * self.values.len();
            self.memo.clear();
            self.values.clear();
        }
        if !self.caching {
            seen.fill(u64::MAX);
        }
        let value = evaluate(&self.code, &mut Reader::new(words, seen, &mut self.trace))?;
        if self.caching {
            self.memo.insert(words, &self.trace, self.values.len() as u32);
            self.values.push(value);
        }
        Ok(value)
    }
}
