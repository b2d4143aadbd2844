//! Cuts a block where its type changes, as it does between the arrays of an archive.
//!
//! Telling a type takes too long to do everywhere. So each slice gets a quick profile, and only one that is unlike
//! those before it is looked at closely.

use std::ops::Range;

use super::detect::{Glance, MIN_SAMPLED, Reading, roughness};
use super::types::Format;
use crate::simd::{Isa, dispatch_narrow};

const SLICE: usize = 32 << 10;
/// A multiple of every width.
const PERIOD: usize = 24;
/// The periods that a profile is summed over.
const ROWS: usize = 32;
/// The profiles that are remembered.
const KNOWN: usize = 8;

/// How rough the bytes are at each place in a period.
type Profile = [u16; PERIOD];

/// Some of a block, and how to read it if it is numbers.
pub(super) type Cutting = (Range<usize>, Option<Reading>);

pub(super) struct Cutter {
    isa: Isa,
    /// The type that the user has named.
    told: Option<Format>,
    /// How far into a period the block starts, counted from the start of the segment.
    offset: usize,
    /// How the last bytes were read, once there have been enough to tell.
    reading: Option<Option<Reading>>,
    /// The profiles of slices that this reading suited.
    known: Vec<Profile>,
}

impl Cutter {
    pub(super) fn new(isa: Isa, told: Option<Format>) -> Cutter {
        Cutter { isa, told, offset: 0, reading: None, known: Vec::new() }
    }

    pub(super) fn forget(&mut self) {
        *self = Cutter::new(self.isa, self.told);
    }

    /// The stretches of the next block.
    pub(super) fn cut(&mut self, block: &[u8]) -> Vec<Cutting> {
        let (mut stretches, mut start, mut last_look) = (Vec::new(), 0, 0);
        let mut slices = if block.len() < MIN_SAMPLED { 0 } else { block.len().div_ceil(SLICE) };
        if slices > 0 && self.reading.is_none() {
            let glance = Glance::new(self.isa, block, self.origin(), (0, block.len()), 6 + slices / 3);
            self.reading = (!glance.is_blank()).then(|| self.read(&glance).0);
            slices = if slices == 1 { 0 } else { slices };
        }
        for slice in 0..slices {
            let (from, to) = (slice * block.len() / slices, (slice + 1) * block.len() / slices);
            if let Some(reading) = self.change(block, (from, to)) {
                let old = self.reading.replace(reading).unwrap_or(reading);
                let edge =
                    if slice == 0 { 0 } else { self.edge(block, last_look.max(start)..to, old, reading) };
                if edge > start && old != reading {
                    stretches.push((start..edge, old));
                    start = edge;
                }
            }
            last_look = from;
        }
        let by_default = self.told.map(|format| Reading { format, phase: self.origin() % format.width });
        stretches.push((start..block.len(), self.reading.unwrap_or(by_default)));
        self.offset = (self.offset + block.len()) % PERIOD;
        if let Some(Some(Reading { format, phase })) = &mut self.reading {
            *phase = (*phase + PERIOD - block.len() % PERIOD) % format.width;
        }
        stretches
    }

    /// A place in the block that is a whole number of periods from the start of the segment.
    fn origin(&self) -> usize {
        PERIOD - self.offset
    }

    /// How best to read some windows, and what that costs as numbers.
    fn read(&self, glance: &Glance) -> (Option<Reading>, u32) {
        if let Some(format) = self.told {
            let reading = glance.align(format);
            return (Some(reading), glance.cost(reading));
        }
        let best = glance.sees_numbers().then(|| glance.best());
        (best.map(|best| best.0), best.map_or(0, |best| best.1))
    }

    /// Another reading, if the slice is clearly better off with it.
    fn change(&mut self, block: &[u8], slice: (usize, usize)) -> Option<Option<Reading>> {
        let profile = self.profile(block, slice);
        let distance =
            |known: &Profile| known.iter().zip(profile).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>();
        if self.known.iter().any(|known| distance(known) < (PERIOD * ROWS * 5) as u32) {
            return None;
        }
        let glance = Glance::new(self.isa, block, self.origin(), slice, 6);
        if glance.is_blank() {
            return None;
        }
        let (new, cost) = self.read(&glance);
        let bit = glance.bit_a_byte();
        let is_better = match (self.reading, new) {
            (Some(Some(old)), Some(new)) if old == new => false,
            // Floats are told by their exponents, and need not be the cheapest.
            (Some(Some(old)), Some(new)) if glance.floats() == Some(new) && old.top() != new.top() => true,
            (Some(Some(old)), Some(_)) => cost + cost / 16 + bit / 3 < glance.cost(old),
            (Some(Some(old)), None) => glance.cost(old) > 6 * bit,
            (Some(None), Some(_)) | (None, _) => true,
            (Some(None), None) => false,
        };
        if is_better {
            self.known.clear();
        }
        self.known.truncate(KNOWN - 1);
        self.known.insert(0, profile);
        is_better.then_some(new)
    }

    fn profile(&self, block: &[u8], (from, to): (usize, usize)) -> Profile {
        const LENGTH: usize = 8 * PERIOD;
        let mut lanes = [0u16; LENGTH];
        let first = from.next_multiple_of(PERIOD) + self.origin() % PERIOD;
        let room = (to - from - LENGTH - 2 * PERIOD) / PERIOD;
        dispatch_narrow!(self.isa, _simd => for window in 0..ROWS / 8 {
            let at = (first + room * (2 * window + 1) / (ROWS / 4) * PERIOD).min(to - LENGTH - PERIOD);
            let (earlier, now) = (&block[at..at + LENGTH], &block[at + PERIOD..][..LENGTH]);
            for (lane, (&earlier, &now)) in lanes.iter_mut().zip(earlier.iter().zip(now)) {
                *lane += u16::from(roughness(earlier, now));
            }
        });
        std::array::from_fn(|place| lanes[place..].iter().step_by(PERIOD).sum())
    }

    /// Bisects `places` for where the `old` reading gives way to the `new`.
    fn edge(
        &self,
        block: &[u8],
        mut places: Range<usize>,
        old: Option<Reading>,
        new: Option<Reading>,
    ) -> usize {
        while places.len() >= 4 * MIN_SAMPLED {
            let middle = places.start + places.len() / 2;
            let glance =
                Glance::new(self.isa, block, self.origin(), (middle - MIN_SAMPLED, middle + MIN_SAMPLED), 2);
            let is_new = match (old, new) {
                (Some(old), Some(new)) => glance.cost(new) < glance.cost(old),
                _ => glance.sees_numbers() == new.is_some(),
            };
            places = if is_new { places.start..middle } else { middle..places.end };
        }
        places.start + places.len() / 2
    }
}
