//! Long repeats anywhere in the window.
//!
//! Only *landmarks* are entered and looked up: the one position in about 256 whose next eight bytes have a certain
//! hash. A copy has the same landmarks as its original, so a small table covers a wide window. The idea is rzip's.

use std::ops::Range;

use super::text::Text;
use crate::memory::OutOfMemory;
use crate::model::matches::MULTIPLIER;
use crate::model::table::GrowingTable;
use crate::simd::repeats::Repeats;
use crate::simd::slices::array;
use crate::simd::{Isa, dispatch_narrow};

/// The bytes of text for each entry of the table.
const SPACING: u64 = 128;
/// The bytes after a landmark that it is known by.
const KEY: usize = 64;
/// Within this distance a parser finds most repeats by itself, and chooses better among them.
const NEAR: u32 = 1 << 20;
/// Shorter matches are left to the parser.
pub(super) const MIN_LENGTH: usize = 256;
const MIN_NEAR_LENGTH: usize = 1024;

#[derive(Clone, Copy, Default)]
struct Landmark {
    position: u32,
    check: u32,
}

/// Where a match lies, and its offset.
type FarMatch = (Range<usize>, u32);

pub(super) struct Far {
    table: GrowingTable<Landmark>,
    /// A block's landmarks, with their hashes.
    marks: Vec<(usize, u64)>,
    matches: Vec<FarMatch>,
}

impl Far {
    pub(super) fn new(window: u32) -> Far {
        let table =
            GrowingTable::new(Far::entries(window) as usize * size_of::<Landmark>(), Landmark::default());
        Far { table, marks: Vec::new(), matches: Vec::new() }
    }

    fn entries(window: u32) -> u64 {
        (u64::from(window) / SPACING).next_power_of_two()
    }

    /// The most bytes that its table takes.
    pub(super) fn size(window: u32) -> u64 {
        Far::entries(window) * size_of::<Landmark>() as u64 * 17 / 16
    }

    pub(super) fn restart(&mut self) {
        self.table.rewind(None);
        self.matches.clear();
    }

    pub(super) fn reserve(&mut self, total: u64) -> Result<(), OutOfMemory> {
        self.table.reserve(total / SPACING)
    }

    /// The long matches in `block`, in order.
    pub(super) fn find(&mut self, isa: Isa, text: Text, block: Range<usize>) -> &[FarMatch] {
        let last = self.matches.pop().map(|(_, offset)| offset);
        self.matches.clear();
        self.table.repeat(text.total() / SPACING);
        dispatch_narrow!(isa, simd => {
            self.mark(simd, text, block.clone());
            self.search(simd, text, block, last);
        });
        &self.matches
    }

    /// Enters the landmarks of `range`, and looks none up.
    pub(super) fn enter(&mut self, isa: Isa, text: Text, range: Range<usize>) {
        /// The bytes whose landmarks are listed at once.
        const BATCH: usize = 256 << 10;
        self.table.repeat(text.total() / SPACING);
        for start in range.clone().step_by(BATCH) {
            dispatch_narrow!(isa, simd => self.mark(simd, text, start..range.end.min(start + BATCH)));
            for &(at, hash) in &self.marks {
                *self.table.at_mut(hash as usize) =
                    Landmark { position: text.position(at), check: (hash >> 32) as u32 };
            }
        }
    }

    /// Lists landmarks, one in 64 bytes at most.
    #[inline(always)]
    fn mark(&mut self, simd: impl Repeats, text: Text, block: Range<usize>) {
        let starts = (block.start..block.end.saturating_sub(KEY + 63)).step_by(64);
        self.marks.resize(starts.len(), (0, 0));
        let mut count = 0;
        for start in starts {
            // Entry `16 * shift + i` is for the byte `4 * i + shift`, so that each load is of whole words.
            let (bytes, mut hashes) = (text.array::<72>(start), [0; 64]);
            for (shift, hashes) in hashes.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                let (near, far) =
                    (array::<64>(bytes, shift).as_chunks().0, array::<64>(bytes, shift + 4).as_chunks().0);
                for i in 0..16 {
                    hashes[i] = !(u32::from_le_bytes(near[i]) ^ u32::from_le_bytes(far[i]) << 1)
                        .wrapping_mul(0x9e37_79b1);
                }
            }
            let found = simd.below_64(&hashes, 1 << (32 - 8));
            let bit = found.trailing_zeros() as usize;
            self.marks[count].0 = start + bit % 16 * 4 + bit / 16;
            count += usize::from(found != 0);
        }
        self.marks.truncate(count);
        for (at, hash) in &mut self.marks {
            let words = text.array::<KEY>(*at).as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
            let mixed =
                words.fold(0, |hash: u64, word| (hash.rotate_left(29) ^ word).wrapping_mul(MULTIPLIER));
            *hash = mixed ^ mixed >> 32;
        }
    }

    #[inline(always)]
    fn search(&mut self, simd: impl Repeats, text: Text, block: Range<usize>, last: Option<u32>) {
        let mut done = block.start;
        // A match that the last block cut short needs no landmark.
        if let Some(offset) = last {
            done = self.take(simd, text, block.start, offset, block.clone());
        }
        for i in 0..self.marks.len() {
            if let Some(&(_, hash)) = self.marks.get(i + 16) {
                self.table.prefetch(hash as usize);
            }
            let (at, hash) = self.marks[i];
            let new = Landmark { position: text.position(at), check: (hash >> 32) as u32 };
            let old = std::mem::replace(self.table.at_mut(hash as usize), new);
            let offset = new.position.wrapping_sub(old.position);
            if old.check == new.check && at >= done && (1..=text.reach(at)).contains(&offset) {
                done = self.take(simd, text, at, offset, done..block.end);
            }
        }
    }

    /// Takes the match around `at` if enough of it lies in `free`. Returns where that is free from then.
    #[inline(always)]
    fn take(&mut self, simd: impl Repeats, text: Text, at: usize, offset: u32, free: Range<usize>) -> usize {
        let range = text.rewind(at, offset, free.start)..text.extend(simd, at, offset, free.end);
        if range.len() < if offset < NEAR { MIN_NEAR_LENGTH } else { MIN_LENGTH } {
            return free.start;
        }
        self.matches.push((range.clone(), offset));
        range.end
    }
}
