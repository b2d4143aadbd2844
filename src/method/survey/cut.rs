//! Cuts a block where its type changes, as it does between the arrays of an archive.
//!
//! Telling a type takes too long to do everywhere. So each slice gets a quick profile, and only one that is unlike
//! those before it is looked at closely.

use std::ops::Range;

use super::glance::{Glance, MIN_SAMPLED, Reading, roughness};
use super::header::header_length;
use super::reading::{FloatTop, Priced};
use crate::method::number_type::{Format, PERIOD};
use crate::simd::{Isa, dispatch_narrow};

const SLICE: usize = 32 << 10;
/// The windows of a close look at a slice, and of one step in the search for an edge.
const SLICE_WINDOWS: usize = 6;
const EDGE_WINDOWS: usize = 2;
/// A profile is summed over so many windows of so many periods.
const PROFILE_WINDOWS: usize = 4;
const PROFILE_PERIODS: usize = 8;
/// Profiles are alike if they differ by less than five in the [`roughness`] of a byte.
const ALIKE: u32 = (5 * PROFILE_WINDOWS * PROFILE_PERIODS * PERIOD) as u32;
/// The profiles that are remembered.
const KNOWN: usize = 8;
/// Bytes that look like neither numbers nor text, and cost at most so many bits each when read as before, are still read so.
const STILL_NUMBERS: u32 = 6;

/// How rough the bytes are at each place in a period.
type Profile = [u16; PERIOD];

/// Some of a block.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::method) struct Stretch {
    pub places: Range<usize>,
    /// How to read it, if it is numbers. The first value need not start where the stretch does.
    pub reading: Option<Reading>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Numbers(Reading),
    Other,
}

impl Content {
    fn reading(self) -> Option<Reading> {
        match self {
            Content::Numbers(reading) => Some(reading),
            Content::Other => None,
        }
    }
}

/// Cuts the blocks of a segment, one after the other.
pub(in crate::method) struct Cutter {
    isa: Isa,
    /// The type that the user has named.
    told: Option<Format>,
    /// How far into a period the block starts, counted from the start of the segment.
    offset: usize,
    /// What the last bytes were, once there have been enough to tell.
    content: Option<Content>,
    /// The profiles of slices that had this content.
    known: Vec<Profile>,
    /// The bytes since a close look last found no change.
    since_false_alarm: usize,
}

impl Cutter {
    pub(in crate::method) fn new(isa: Isa, told: Option<Format>) -> Cutter {
        Cutter { isa, told, offset: 0, content: None, known: Vec::new(), since_false_alarm: SLICE }
    }

    pub(in crate::method) fn forget(&mut self) {
        *self = Cutter::new(self.isa, self.told);
    }

    /// The stretches of the next block, which cover it in order.
    pub(in crate::method) fn cut(&mut self, block: &[u8]) -> Vec<Stretch> {
        let is_first = self.content.is_none();
        let mut stretches = if block.len() < MIN_SAMPLED { Vec::new() } else { self.ended_stretches(block) };
        let start = stretches.last().map_or(0, |last| last.places.end);
        let by_default = self.told.map(|format| Reading { format, phase: self.origin() % format.width });
        let reading = self.content.map_or(by_default, Content::reading);
        stretches.push(Stretch { places: start..block.len(), reading });
        if is_first && let Stretch { places, reading: Some(reading) } = &mut stretches[0] {
            places.start = header_length(&block[..places.end], *reading);
            if places.start > 0 {
                let header = Stretch { places: 0..places.start, reading: None };
                stretches.insert(0, header);
            }
        }
        self.pass(block.len());
        stretches
    }

    /// The stretches that end inside `block`, where its content changes.
    fn ended_stretches(&mut self, block: &[u8]) -> Vec<Stretch> {
        let mut stretches: Vec<Stretch> = Vec::new();
        let slices = block.len().div_ceil(SLICE);
        if self.content.is_none() {
            // A first verdict comes from the whole block, so that a file's header does not have the say.
            let glance = self.glance(block, 0..block.len(), SLICE_WINDOWS + slices / 3);
            self.content = (!glance.is_blank()).then(|| self.read(&glance).map(|best| best.reading).into());
            if slices == 1 {
                return stretches;
            }
        }
        let bound = |slice: usize| slice * block.len() / slices;
        for slice in 0..slices {
            let Some(new) = self.change(block, bound(slice)..bound(slice + 1)) else { continue };
            let Some(old) = self.content.replace(new).filter(|_| slice > 0) else { continue };
            // The slice before may have changed after the last of its windows.
            let start = stretches.last().map_or(0, |last| last.places.end);
            let edge = self.edge(block, start.max(bound(slice - 1))..bound(slice + 1), old, new);
            if edge > start {
                stretches.push(Stretch { places: start..edge, reading: old.reading() });
            }
        }
        stretches
    }

    /// Moves on to the block that follows one of this `length`.
    fn pass(&mut self, length: usize) {
        self.offset = (self.offset + length) % PERIOD;
        if let Some(Content::Numbers(Reading { format, phase })) = &mut self.content {
            *phase = (*phase + PERIOD - length % PERIOD) % format.width;
        }
    }

    /// A place in the block that is a whole number of periods from the start of the segment.
    fn origin(&self) -> usize {
        PERIOD - self.offset
    }

    fn glance<'a>(&self, block: &'a [u8], places: Range<usize>, windows: usize) -> Glance<'a> {
        Glance::new(self.isa, block, self.origin(), places, windows)
    }

    /// How best to read some windows, if they are numbers.
    fn read(&self, glance: &Glance) -> Option<Priced> {
        match self.told {
            Some(format) => Some(glance.priced(glance.align(format))),
            None => glance.sees_numbers().then(|| glance.best()),
        }
    }

    /// Another content, if the slice is clearly better off with it.
    fn change(&mut self, block: &[u8], slice: Range<usize>) -> Option<Content> {
        // The short slices between flushes are not looked at more often than whole ones, however restless they are.
        self.since_false_alarm = self.since_false_alarm.saturating_add(slice.len());
        if slice.len() < SLICE / 2 && self.since_false_alarm < SLICE {
            return None;
        }
        let profile = self.profile(block, slice.clone());
        let distance =
            |known: &Profile| known.iter().zip(profile).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>();
        if self.known.iter().any(|known| distance(known) < ALIKE) {
            return None;
        }
        let glance = self.glance(block, slice, SLICE_WINDOWS);
        if glance.is_blank() {
            return None;
        }
        let new = self.read(&glance);
        let is_better = match (self.content, new) {
            (Some(Content::Numbers(old)), Some(new)) => replaces(&glance, new, old),
            (Some(Content::Numbers(old)), None) => {
                glance.sees_text() || glance.cost(old) > STILL_NUMBERS * glance.bit_a_byte()
            }
            (Some(Content::Other), None) => false,
            (Some(Content::Other), Some(_)) | (None, _) => true,
        };
        if is_better {
            self.known.clear();
        } else {
            self.since_false_alarm = 0;
        }
        self.known.truncate(KNOWN - 1);
        self.known.insert(0, profile);
        is_better.then_some(new.map(|new| new.reading).into())
    }

    fn profile(&self, block: &[u8], slice: Range<usize>) -> Profile {
        const LENGTH: usize = PROFILE_PERIODS * PERIOD;
        let first = slice.start.next_multiple_of(PERIOD) + self.origin() % PERIOD;
        let periods = (slice.len() - LENGTH - 2 * PERIOD) / PERIOD;
        let mut lanes = [0u16; LENGTH];
        dispatch_narrow!(self.isa, _simd => for window in 0..PROFILE_WINDOWS {
            let middle = periods * (2 * window + 1) / (2 * PROFILE_WINDOWS);
            let at = (first + middle * PERIOD).min(slice.end - LENGTH - PERIOD);
            let pairs = block[at..][..LENGTH].iter().zip(&block[at + PERIOD..][..LENGTH]);
            for (lane, (&earlier, &now)) in lanes.iter_mut().zip(pairs) {
                *lane += u16::from(roughness(earlier, now));
            }
        });
        std::array::from_fn(|place| lanes[place..].iter().step_by(PERIOD).sum())
    }

    /// Bisects `places` for where the `old` content gives way to the `new`.
    fn edge(&self, block: &[u8], mut places: Range<usize>, old: Content, new: Content) -> usize {
        while places.len() >= 4 * MIN_SAMPLED {
            let middle = places.start + places.len() / 2;
            let glance = self.glance(block, middle - MIN_SAMPLED..middle + MIN_SAMPLED, EDGE_WINDOWS);
            let is_new = match (old, new) {
                (Content::Numbers(old), Content::Numbers(new)) => glance.cost(new) < glance.cost(old),
                _ => glance.sees_numbers() == (new != Content::Other),
            };
            places = if is_new { places.start..middle } else { middle..places.end };
        }
        places.start + places.len() / 2
    }
}

impl From<Option<Reading>> for Content {
    fn from(reading: Option<Reading>) -> Content {
        reading.map_or(Content::Other, Content::Numbers)
    }
}

/// Whether the `new` reading of some windows is so much better than the `old` that it repays another span.
fn replaces(glance: &Glance, new: Priced, old: Reading) -> bool {
    if new.reading == old {
        return false;
    }
    // Floats are told by their exponents, and padding by its zeros. Neither need make a reading much cheaper.
    let has_moved = new.reading.format.width != old.format.width || new.reading.top() != old.top();
    let are_floats = |top: FloatTop| top.reading(new.reading.format.big_endian) == new.reading;
    has_moved && (glance.float_top().is_some_and(are_floats) || glance.unpadded(old) == new.reading)
        || new.cost + new.cost / 16 + glance.bit_a_byte() / 3 < glance.priced(old).cost
}
