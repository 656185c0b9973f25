//! Puts interchangeable blocks of variables in order, within a packed state.

use pta_semantics::engine::{Field, Layout, State};

use super::Blocks;

/// Sorts the blocks of one group within a packed state.
pub(super) struct Sorter {
    /// For each block its runs of adjacent bits; all blocks have runs of the same widths.
    runs: Vec<Run>,
    runs_per_block: usize,
}

#[derive(Clone, Copy)]
struct Run {
    word: usize,
    shift: u32,
    width: u32,
}

impl Run {
    #[inline]
    fn get<const W: usize>(self, state: &State<W>) -> u64 {
        state.0[self.word % W] >> self.shift & u64::MAX >> (64 - self.width)
    }
}

impl Sorter {
    pub fn new(blocks: &Blocks, layout: &Layout) -> Sorter {
        let mut runs: Vec<Vec<Run>> = vec![Vec::new(); blocks.len()];
        for position in 0..blocks[0].len() {
            let fields: Vec<Field> = blocks.iter().map(|block| layout.field(block[position])).collect();
            let adjoins = |(runs, field): (&Vec<Run>, &Field)| {
                runs.last().is_some_and(|run| {
                    run.word == usize::from(field.word) && run.shift + run.width == u32::from(field.shift)
                })
            };
            let extends = runs.iter().zip(&fields).all(adjoins);
            for (runs, field) in runs.iter_mut().zip(&fields).filter(|(_, field)| field.width > 0) {
                match runs.last_mut().filter(|_| extends) {
                    Some(run) => run.width += u32::from(field.width),
                    None => runs.push(Run {
                        word: field.word.into(),
                        shift: field.shift.into(),
                        width: field.width.into(),
                    }),
                }
            }
        }
        Sorter { runs_per_block: runs[0].len().max(1), runs: runs.concat() }
    }

    /// Insertion sort, since a successor of a sorted state is nearly sorted.
    #[inline]
    pub fn sort<const W: usize>(&self, state: &mut State<W>) {
        let size = self.runs_per_block;
        for unsorted in (size..self.runs.len()).step_by(size) {
            let mut at = unsorted;
            while at > 0 {
                let pairs = self.runs[at - size..at].iter().zip(&self.runs[at..at + size]);
                let mut values = pairs.clone().map(|(left, right)| (left.get(state), right.get(state)));
                if values.find(|(left, right)| left != right).is_none_or(|(left, right)| left < right) {
                    break;
                }
                for (left, right) in pairs {
                    let difference = left.get(state) ^ right.get(state);
                    state.0[left.word % W] ^= difference << left.shift;
                    state.0[right.word % W] ^= difference << right.shift;
                }
                at -= size;
            }
        }
    }
}
