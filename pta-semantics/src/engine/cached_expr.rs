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
        match self.memo.get(&state.0) {
            Some(index) => {
                self.hits += 1;
                Ok(self.values[index as usize])
            }
            None => self.compute(state, evaluate),
        }
    }

    #[inline(never)]
    fn compute<const W: usize, E>(
        &mut self,
        state: State<W>,
        evaluate: impl FnOnce(&Code, &mut Reader) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.memo.bytes() > MAX_CACHE_BYTES {
            self.caching = std::mem::take(&mut self.hits) > 2 * self.values.len();
            self.memo.clear();
            self.values.clear();
        }
        let mut seen = [if self.caching { 0 } else { u64::MAX }; W];
        let value = evaluate(&self.code, &mut Reader::new(&state.0, &mut seen, &mut self.trace))?;
        if self.caching {
            self.memo.insert(&state.0, &self.trace, self.values.len() as u32);
            self.values.push(value);
        }
        Ok(value)
    }
}
