//! Remembers where states settle. It only saves time: no result depends on what it holds.

use pta_semantics::engine::State;

use super::jump::Jump;

const FIRST_SLOTS: usize = 1 << 8;

/// Up to this size a cache stays near the processor, and grows with use alone.
const NEAR_BYTES: usize = 1 << 20;

/// Past that it grows only while paths take more steps than this, on average, before they join a known one.
const SHORT_PATH: f64 = 1.5;

/// It also stays in proportion to the states that its thread has stored.
const BYTES_PER_STORED_STATE: usize = 24;
const MAX_BYTES: usize = 64 << 20;

#[derive(Clone, Copy)]
pub(super) struct Entry<const W: usize> {
    pub from: State<W>,
    pub jump: Jump<W>,
    pub steps: u32,
}

/// Direct-mapped.
pub(super) struct Cache<const W: usize> {
    slots: Vec<Entry<W>>,
    stored_states: usize,
    /// Since growth was last considered.
    usage: Usage,
}

#[derive(Default)]
struct Usage {
    writes: usize,
    paths: usize,
    steps: usize,
}

impl<const W: usize> Cache<W> {
    pub fn new() -> Self {
        Cache { slots: Self::vacant_slots(FIRST_SLOTS), stored_states: 0, usage: Usage::default() }
    }

    fn vacant_slots(count: usize) -> Vec<Entry<W>> {
        // All bits set is neither a state nor a sink.
        vec![Entry { from: !State::EMPTY, jump: Jump::stay(State::EMPTY), steps: 0 }; count]
    }

    #[inline]
    fn slot(&self, state: State<W>) -> usize {
        (state.fingerprint() >> 32) as usize & (self.slots.len() - 1)
    }

    #[inline]
    pub fn get(&self, state: State<W>) -> Option<&Entry<W>> {
        Some(&self.slots[self.slot(state)]).filter(|entry| entry.from == state)
    }

    /// Loads the slots of some states at once, so that their cache misses overlap.
    #[inline]
    pub fn warm(&self, states: impl Iterator<Item = State<W>>) {
        let entries = states.map(|state| &self.slots[self.slot(state)]);
        let touch = |touched, entry: &Entry<W>| touched ^ entry.from.0[0] ^ entry.jump.to.0[0];
        std::hint::black_box(entries.fold(0, touch));
    }

    #[inline]
    pub fn put(&mut self, entry: Entry<W>) {
        self.usage.writes += 1;
        if self.usage.writes == 2 * self.slots.len() {
            self.consider_growing();
        }
        let slot = self.slot(entry.from);
        self.slots[slot] = entry;
    }

    #[inline]
    pub fn count_path(&mut self, steps: u32) {
        self.usage.paths += 1;
        self.usage.steps += steps as usize;
    }

    #[inline]
    pub fn count_stored_state(&mut self) {
        self.stored_states += 1;
    }

    #[cold]
    fn consider_growing(&mut self) {
        let Usage { paths, steps, .. } = std::mem::take(&mut self.usage);
        let (count, bytes) = (2 * self.slots.len(), 2 * size_of_val(&self.slots[..]));
        let is_affordable =
            bytes <= (BYTES_PER_STORED_STATE * self.stored_states).clamp(4 * NEAR_BYTES, MAX_BYTES);
        if bytes <= NEAR_BYTES || is_affordable && steps as f64 > SHORT_PATH * paths as f64 {
            self.slots = Vec::new();
            self.slots = Self::vacant_slots(count);
        }
    }
}

/// Whether the outcomes of wide draws recur so often that it pays to look each up.
#[derive(Default)]
pub(super) struct Repeats {
    sought: usize,
    found: usize,
    /// The outcomes that go by unseen before the next sample.
    pause: usize,
}

impl Repeats {
    const SAMPLE: usize = 1 << 14;

    #[inline]
    pub fn are_worth_seeking(&mut self, outcomes: usize) -> bool {
        self.pause = self.pause.saturating_sub(outcomes);
        self.pause == 0
    }

    #[inline]
    pub fn note(&mut self, found: bool) {
        self.sought += 1;
        self.found += usize::from(found);
        if self.sought == Self::SAMPLE {
            let pause = if self.found < self.sought / 4 { 32 * Self::SAMPLE } else { 0 };
            *self = Repeats { sought: 0, found: 0, pause };
        }
    }
}
