//! A cache keyed by the values that a computation reads.
//!
//! It is a decision tree, grown from the traces of evaluations. Evaluation is deterministic, so two states that
//! agree on what was read so far agree on what is read next, and every trace fits the tree.

use super::layout::Field;

/// A wider field is tested in pieces, which keeps nodes small.
const MAX_TEST_BITS: u8 = 6;

/// Tests some bits of the state and goes on at `first + bits`; with `mask` 0 it is a leaf, or still unknown.
#[derive(Clone, Copy)]
struct Node {
    first: u32,
    word: u16,
    shift: u8,
    mask: u8,
}

const UNKNOWN: Node = Node { first: u32::MAX, word: 0, shift: 0, mask: 0 };

impl Node {
    #[inline]
    fn child(self, words: &[u64]) -> usize {
        // The modulus is free for the fixed lengths of states, and spares a bounds check.
        let word = words[usize::from(self.word) % words.len()];
        self.first as usize + ((word >> self.shift) as usize & usize::from(self.mask))
    }
}

/// Maps states to numbers below `u32::MAX`.
pub(super) struct Memo {
    nodes: Vec<Node>,
}

impl Memo {
    pub fn new() -> Memo {
        Memo { nodes: vec![UNKNOWN] }
    }

    #[inline]
    pub fn get(&self, words: &[u64]) -> Option<u32> {
        let mut node = self.nodes[0];
        while node.mask != 0 {
            node = self.nodes[node.child(words)];
        }
        (node.first != UNKNOWN.first).then_some(node.first)
    }

    /// Records `value` for all states that agree with `words` on the fields of `trace`.
    pub fn insert(&mut self, words: &[u64], trace: &[Field], value: u32) {
        let mut at = 0;
        for field in trace {
            let mut left = field.width;
            while left > 0 {
                let bits = left.div_ceil(left.div_ceil(MAX_TEST_BITS));
                left -= bits;
                if self.nodes[at].mask == 0 {
                    let first = self.nodes.len();
                    self.nodes.resize(first + (1 << bits), UNKNOWN);
                    let (word, shift, mask) = (field.word, field.shift + left, (1 << bits) - 1);
                    self.nodes[at] = Node { first: first as u32, word, shift, mask };
                }
                let node = self.nodes[at];
                debug_assert_eq!(
                    (node.word, node.shift),
                    (field.word, field.shift + left),
                    "traces fit the tree"
                );
                at = node.child(words);
            }
        }
        self.nodes[at] = Node { first: value, ..UNKNOWN };
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.nodes.push(UNKNOWN);
    }
}
