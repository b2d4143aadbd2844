//! The hash table of context mixing: for each context, a [tree](super::tree) of counters in one vector.
//!
//! A counter's top twelve bits are its logit, in units of 2^-7, and its low four bits count its updates. Logits
//! feed the mixer as they are, where probabilities would first need a logarithm. Word 0 holds a tag of twelve
//! bits above the slot's *record*: a one, followed by up to three bits that say whether its latest visits
//! surprised it. The record tells the mixer how far to trust the slot.

use std::hint::select_unpredictable as select;

use super::table::GrowingTable;
use super::tree::Outcome;
use crate::simd::hint::scalar;
use crate::simd::words::{I16x16, WordSet, Words, i16x16};

/// By count, in units of 2^-11: a logit that leans less than this towards the bit seen is pulled a quarter of
/// the way there. That stands in for the large step that a surprise causes in a running average.
const PULL: I16x16 =
    I16x16([9450, 7100, 5850, 4950, 4250, 3700, 3250, 2850, 2450, 2150, 1850, 1600, 1350, 1150, -550, -2050]);

/// By count, the step that [`Gradient::error`] scales. It makes a context stay modest where others already
/// predict well, and speak up where they fail.
const STEP: I16x16 =
    I16x16([7880, 5250, 3940, 3150, 2620, 2250, 1970, 1750, 1580, 1430, 1310, 1210, 1120, 1050, 610, 380]);

/// No logit goes further, which leaves room for one more step.
const LIMIT: i16 = 24000;

static EMPTY: I16x16 = I16x16([0; 16]);

/// What a context has seen.
#[derive(Clone, Copy)]
pub(crate) struct Visit<W> {
    /// The slot, or zeros if the context is new.
    pub counters: W,
    /// Word 0 of the slot, or the bare tag.
    header: u32,
    /// Twice the bucket, plus the slot in it. The bit that this can shift out is beyond any table.
    place: usize,
}

impl<W: Words> Visit<W> {
    pub(crate) fn nowhere(zero: W) -> Self {
        Visit { counters: zero, header: 0, place: 0 }
    }

    /// Zero for a new context.
    #[inline(always)]
    pub(crate) fn record(&self) -> usize {
        self.header as usize & 15
    }
}

/// Two slots in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Bucket([I16x16; 2]);

/// Looks for `hash` in its bucket. A new context will replace the slot with the lower record.
#[inline(always)]
pub(crate) fn visit<S: WordSet>(simd: S, slots: &GrowingTable<Bucket>, hash: u64) -> Visit<S::Words> {
    let Bucket(pair) = slots.at(bucket(hash));
    let tag = (hash >> 52 << 4) as u32;
    // What is left of a header is its record if the tag is right, and more if not.
    let [first, second] = [0, 1].map(|way| scalar((pair[way].0[0] as u16).into()) ^ tag);
    let (rest, found) = (first.min(second), first.min(second) < 16);
    let way = usize::from(select(found, second < first, second & 15 < first & 15));
    let counters = simd.load(select(found, &pair[way], &EMPTY));
    Visit { counters, header: tag | select(found, rest, 0), place: bucket(hash) << 1 | way }
}

/// The bucket of `hash`, modulo the table's length.
#[inline(always)]
pub(crate) fn bucket(hash: u64) -> usize {
    (hash >> 26) as usize
}

/// From the hash for the high nibble to the one for the low nibble: another tag, and another bucket in the same
/// page of memory, which saves a miss in the TLB.
#[inline(always)]
pub(crate) fn after_nibble(hash: u64, high: usize) -> u64 {
    hash ^ ((high as u64 + 1) * (1 << 26 | 1 << 52))
}

/// The direction and size of the step that a nibble gives every slot.
#[derive(Clone, Copy)]
pub(crate) struct Gradient<W> {
    outcome: Outcome<W>,
    /// Half the size of the mixer's error, and a little even when that is zero.
    error: W,
}

impl<W: Words> Gradient<W> {
    #[inline(always)]
    pub(crate) fn new(simd: impl WordSet<Words = W>, outcome: Outcome<W>, error: W) -> Self {
        Gradient { outcome, error: error.abs().shr::<1>() + simd.splat(2304) }
    }
}

/// Updates the four counters on the nibble's path, and writes the slot back.
#[inline(always)]
pub(crate) fn update<S: WordSet>(
    simd: S,
    slots: &mut GrowingTable<Bucket>,
    visit: &Visit<S::Words>,
    Gradient { outcome: Outcome { path, on_path, .. }, error }: Gradient<S::Words>,
) {
    let old = visit.counters;
    let logit = simd.splat(!15);
    let lean = (old & logit).times_sign(path);
    let pulled = (simd.load(&PULL).lookup(old).max(lean) - lean).shr::<2>();
    let lean_more = lean + pulled + simd.load(&STEP).lookup(old).mul_q15(error);
    let count = simd.load(&const { i16x16!(count => if count < 15 { count + 1 } else { 15 }) }).lookup(old);
    let new = (lean_more.min(simd.splat(LIMIT)) & logit).times_sign(path) | count;

    let surprised = simd.splat(0).count_greater(lean) > 0;
    let record = NEXT_RECORD[visit.record()][usize::from(surprised)];
    let slot = &mut slots.at_mut(visit.place / 2).0[visit.place % 2];
    *slot = (old ^ (old ^ new) & on_path).store();
    slot.0[0] = (visit.header & !15 | u32::from(record)) as i16;
}

static NEXT_RECORD: [[u8; 2]; 16] = {
    let mut next = [[1; 2]; 16];
    let mut record = 1;
    while record < 16 {
        let shifted = record & 8 | record << 1 & 15;
        next[record as usize] = [shifted, shifted | 1];
        record += 1;
    }
    next
};
