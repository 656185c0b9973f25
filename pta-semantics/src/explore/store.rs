//! The visited set: packed states in one arena, and a hash table of their indices.
//!
//! One thread adds states while any number look them up. A look-up may miss a state that is being added, which
//! only leaves it to the adding thread; an id that it does find is final.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

use mdp_solver::{Budget, Limit, StateId};
use memmap2::MmapMut;
use zerocopy::FromBytes;

use crate::engine::State;

const FIRST_BITS: u32 = 9;

/// One more than any id must fit a slot.
const MAX_STATES: usize = 1 << 31;

/// States are looked up in groups, whose cache misses overlap.
const GROUP: usize = 64;

/// Stands for an id that is not yet known.
const UNKNOWN: usize = u32::MAX as usize;

/// Gives each state the next id when it is first seen.
pub(super) struct Store {
    arena: Vec<AtomicU64>,
    words: usize,
    count: AtomicUsize,
    /// Open addressing, with `1 << bits` slots. The top bits of a state's fingerprint give its home. A slot is 0, or
    /// holds one more than an id in that many low bits, and above them further bits of the fingerprint.
    table: MmapMut,
    bits: u32,
}

fn zeroed_table(bits: u32) -> Result<MmapMut, Limit> {
    let table = MmapMut::map_anon(size_of::<u32>() << bits).map_err(|_| Limit::Memory)?;
    // Huge pages spare random access most of its address translation; without them all still works.
    #[cfg(target_os = "linux")]
    table.advise(memmap2::Advice::HugePage).ok();
    Ok(table)
}

fn slots(table: &mut MmapMut) -> Result<&mut [AtomicU32], Limit> {
    // A mapping is aligned to a page, so this cannot fail.
    <[AtomicU32]>::mut_from_bytes(table).map_err(|_| Limit::Memory)
}

impl Store {
    pub fn new(words: usize) -> Result<Store, Limit> {
        Ok(Store {
            arena: Vec::new(),
            words,
            count: 0.into(),
            table: zeroed_table(FIRST_BITS)?,
            bits: FIRST_BITS,
        })
    }

    pub fn len(&self) -> usize {
        self.count.load(Relaxed)
    }

    #[inline]
    pub fn get<const W: usize>(&self, index: usize) -> State<W> {
        stored(&self.arena, self.words, index)
    }

    pub fn into_arena(self) -> Vec<u64> {
        self.arena.into_iter().take(self.count.into_inner() * self.words).map(AtomicU64::into_inner).collect()
    }

    /// Gives the states from `first` on new ids. `order` lists their old ones, and `renamed` is its inverse.
    pub fn renumber(&mut self, first: usize, order: &[StateId], renamed: &[StateId]) -> Result<(), Limit> {
        let words = self.words;
        let cells = order.iter().flat_map(|id| &self.arena[id.index() * words..][..words]);
        let moved: Vec<u64> = cells.map(|cell| cell.load(Relaxed)).collect();
        self.arena[first * words..].iter_mut().zip(moved).for_each(|(cell, word)| *cell.get_mut() = word);
        let ids = id_mask(self.bits);
        for slot in slots(&mut self.table)?.iter_mut().map(AtomicU32::get_mut) {
            if let Some(offset) = ((*slot & ids) as usize).checked_sub(first + 1) {
                *slot = *slot & !ids | (renamed[offset].index() as u32 + 1);
            }
        }
        Ok(())
    }

    /// Makes room for `more` states, and opens the store to all threads.
    pub fn open<const W: usize>(&mut self, more: usize, budget: &dyn Budget) -> Result<OpenStore<'_>, Limit> {
        let wanted = self.len() + more;
        if wanted > MAX_STATES {
            return Err(Limit::Size);
        }
        let bits = (wanted + wanted / 4).next_power_of_two().ilog2();
        if bits > self.bits {
            budget.check(size_of::<u32>() << (bits - 1))?;
            self.grow::<W>(bits)?;
        }
        self.arena.resize_with(self.arena.len().max(wanted * self.words), AtomicU64::default);
        let slots = slots(&mut self.table)?;
        Ok(OpenStore { slots, arena: &self.arena, words: self.words, bits: self.bits, count: &self.count })
    }

    /// Fills a larger table from the arena, so that the old one can be freed first.
    fn grow<const W: usize>(&mut self, bits: u32) -> Result<(), Limit> {
        (self.table, self.bits) = (zeroed_table(bits)?, bits);
        let (count, slots, arena, words) = (self.len(), &*slots(&mut self.table)?, &self.arena, self.words);
        let enter = |first: usize| {
            let mut hashes = [0; GROUP];
            let hashes = &mut hashes[..GROUP.min(count - first)];
            hashes
                .iter_mut()
                .zip(first..)
                .for_each(|(hash, at)| *hash = stored::<W>(arena, words, at).fingerprint());
            std::hint::black_box(hashes.iter().fold(0, |all, &it| all ^ slots[home(it, bits)].load(Relaxed)));
            for (&hash, index) in hashes.iter().zip(first..) {
                let mut at = home(hash, bits);
                while slots[at].load(Relaxed) != 0 {
                    at = (at + 1) & (slots.len() - 1);
                }
                slots[at].store(tag(hash, bits) | (index as u32 + 1), Relaxed);
            }
        };
        (0..count).step_by(GROUP).for_each(enter);
        Ok(())
    }
}

#[inline]
fn home(hash: u64, bits: u32) -> usize {
    (hash >> (64 - bits)) as usize
}

#[inline]
fn id_mask(bits: u32) -> u32 {
    ((1_u64 << bits) - 1) as u32
}

/// The bits of a fingerprint that follow its home, in their place in a slot.
#[inline]
fn tag(hash: u64, bits: u32) -> u32 {
    (hash << bits >> 32) as u32 & !id_mask(bits)
}

#[derive(Clone, Copy)]
pub(super) struct OpenStore<'a> {
    slots: &'a [AtomicU32],
    arena: &'a [AtomicU64],
    words: usize,
    bits: u32,
    count: &'a AtomicUsize,
}

impl OpenStore<'_> {
    pub fn len(self) -> usize {
        self.count.load(Relaxed)
    }

    /// Sets `ids` to what is known of each state's id, which takes work off the thread that adds them.
    pub fn look_up<const W: usize>(self, states: &[State<W>], ids: &mut Vec<StateId>) {
        self.resolve(states, ids, |_, _, _| UNKNOWN);
    }

    /// Completes `ids`, adding the states that are new. Only one thread may do this, for as many as have room.
    pub fn intern<const W: usize>(self, states: &[State<W>], ids: &mut Vec<StateId>) {
        let (words, mut count) = (if W <= 3 { W } else { self.words }, self.len());
        self.resolve(states, ids, |state, hash, slot| {
            self.arena[count * words..][..words]
                .iter()
                .zip(state.0)
                .for_each(|(cell, word)| cell.store(word, Relaxed));
            count += 1;
            slot.store(tag(hash, self.bits) | count as u32, Release);
            count - 1
        });
        debug_assert!(count < self.slots.len(), "a free slot ends every probe");
        self.count.store(count, Relaxed);
    }

    /// Finds each id that is unknown or missing from `ids`, or asks `absent`, which is given the free slot.
    #[inline]
    fn resolve<const W: usize>(
        self,
        states: &[State<W>],
        ids: &mut Vec<StateId>,
        mut absent: impl FnMut(State<W>, u64, &AtomicU32) -> usize,
    ) {
        ids.resize(states.len(), StateId::new(UNKNOWN));
        let (mut open, bits, mask) = ([(0, 0); GROUP], self.bits, id_mask(self.bits));
        for (states, ids) in states.chunks(GROUP).zip(ids.chunks_mut(GROUP)) {
            // 1. List the states whose ids are unknown, without a branch: a known one is overwritten by the next.
            let mut count = 0;
            for (position, (state, id)) in states.iter().zip(&*ids).enumerate() {
                open[count % GROUP] = (position, state.fingerprint());
                count += usize::from(id.index() == UNKNOWN);
            }
            // 2. Load their home slots, and the states that those point to. These loads do not wait for each other,
            //    unlike those of the probes, which then hit the cache.
            let mut homes = [0; GROUP];
            for (slot, &(_, hash)) in homes.iter_mut().zip(&open[..count]) {
                *slot = self.slots[home(hash, bits)].load(Relaxed);
            }
            let occupants = homes.iter().zip(&open[..count]).map(|(&slot, &(_, hash))| {
                let index = if slot & !mask == tag(hash, bits) {
                    (slot & mask).saturating_sub(1) as usize
                } else {
                    0
                };
                self.arena.get(index * self.words).map_or(0, |word| word.load(Relaxed))
            });
            std::hint::black_box(occupants.fold(0, |touched, word| touched ^ word));
            // 3. Probe linearly.
            for &(position, hash) in &open[..count] {
                let (state, mut at) = (states[position], home(hash, bits));
                ids[position] = StateId::new(loop {
                    let slot = self.slots[at].load(Acquire);
                    if slot == 0 {
                        break absent(state, hash, &self.slots[at]);
                    }
                    let index = (slot & mask) as usize - 1;
                    if slot & !mask == tag(hash, bits) && stored(self.arena, self.words, index) == state {
                        break index;
                    }
                    at = (at + 1) & (self.slots.len() - 1);
                });
            }
        }
    }
}

/// States of up to three words fill their width, which lets the compiler drop the loop.
#[inline]
fn stored<const W: usize>(arena: &[AtomicU64], words: usize, index: usize) -> State<W> {
    let words = if W <= 3 { W } else { words };
    let cells = &arena[index * words..][..words];
    State(std::array::from_fn(|word| cells.get(word).map_or(0, |cell| cell.load(Relaxed))))
}
