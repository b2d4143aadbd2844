//! What some bytes would cost, without coding them all and without a trace in the encoder.
//!
//! A few pieces are coded on trial by an encoder of their own. A piece alone cannot show a repeat that lies far back, so
//! the window is first searched for its *source*, and the trial is shown that before the piece.

use super::{BlockEncoder, BlockKind};
use crate::memory::{OutOfMemory, room};
use crate::model::matches::MULTIPLIER;

/// The bytes that a source is looked up by.
const KEY: usize = 16;
/// A source shares one part in so many of its piece, and so many bytes at least. Less may be only padding.
const SHARED_PART: usize = 8;
const MIN_SHARED: usize = 128;
/// With so many slots, it is rare that both places which meet a repeat have been overwritten.
const SLOTS_A_STEP: usize = 16;
/// Repeats that fill this many bytes are taken to go on, for so many times as long. The bytes that they copy are
/// then paid for only in part.
const LASTING: usize = 512 << 10;
const LIFETIME: u64 = 4;
/// What a piece costs that is all one repeat. It gets no trial, where one missed copy would count for the many
/// pieces that it stands for.
const WHOLE_REPEAT: u64 = 4;

pub(super) struct Appraiser {
    trial: Box<dyn BlockEncoder>,
    /// The sample: so many pieces of so many bytes.
    pieces: usize,
    piece: usize,
    payload: Vec<u8>,
    /// By the hash of its key, one more than a place in the piece.
    places: Vec<u16>,
}

/// The bytes that a piece may copy from.
#[derive(Clone, Copy)]
struct Past<'a> {
    /// What the encoder has seen, and then what stands before the piece in the bytes that are priced.
    history: &'a [u8],
    before: &'a [u8],
    window: usize,
}

/// Earlier bytes that a piece has much in common with.
struct Source<'a> {
    bytes: &'a [u8],
    distance: usize,
}

impl Source<'_> {
    /// Whether one copy makes all of `piece`. A copy from nearby runs on into what it has written.
    fn gives_all_of(&self, piece: &[u8]) -> bool {
        let runs_on =
            |rest: &[u8]| rest.is_empty() || (self.distance == self.bytes.len() && piece.starts_with(rest));
        piece.strip_prefix(self.bytes).is_some_and(runs_on)
    }
}

/// The first of the bytes that are priced, from which no piece is taken.
struct Originals {
    end: usize,
    /// What they cost beyond what the pieces do.
    price: u64,
}

impl Appraiser {
    pub(super) fn new(trial: Box<dyn BlockEncoder>, pieces: usize, piece: usize) -> Appraiser {
        Appraiser { trial, pieces, piece, payload: Vec::new(), places: Vec::new() }
    }

    /// For pricing up to `length` bytes.
    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.trial.restart();
        self.trial.reserve((2 * length).min((2 * self.pieces + 1) * self.piece))
    }

    /// About what `bytes` cost after `history`, or `None` if that is not below `bar`.
    pub(super) fn price(&mut self, history: &[u8], window: usize, bytes: &[u8], bar: usize) -> Option<usize> {
        let length = self.piece.min(bytes.len() / 2);
        if length == 0 {
            return None;
        }
        self.trial.restart();
        let Originals { end: first, price: originals } = self.originals(history, window, bytes, length);
        let pieces = ((bytes.len() - first) / (2 * length)).clamp(1, self.pieces);
        let step = (bytes.len() - first) / pieces;
        let (mut spent, mut price) = (0, 0);
        for tried in 1..=pieces {
            let end = first + tried * step - (step - length) / 2;
            let (before, piece) = bytes[..end].split_at(end - length);
            let source = self.find_source(Past { history, before, window }, piece);
            let (size, is_learning) = match source {
                Some(source) if source.gives_all_of(piece) => (WHOLE_REPEAT, true),
                Some(source) => {
                    self.size(source.bytes);
                    (self.size(piece), true)
                }
                None => {
                    let lead = self.size(&before[before.len() - length..]);
                    let size = self.size(piece);
                    (size, size < lead - lead / 16)
                }
            };
            spent += size;
            price = originals + spent * bytes.len() as u64 / (tried * length) as u64;
            // A trial that is still learning may at first be twice too high. On a real array it is not, and ends here.
            let slack = if is_learning { bar } else { bar / 8 } >> (tried - 1);
            if price >= (bar + slack) as u64 {
                return None;
            }
        }
        (price < bar as u64).then_some(price as usize)
    }

    /// Whether the last piece of `bytes` has a source in `history`.
    pub(super) fn ends_with_repeat(&mut self, history: &[u8], window: usize, bytes: &[u8]) -> bool {
        let (before, last) = bytes.split_at(bytes.len().saturating_sub(self.piece));
        let window = window.saturating_sub(before.len());
        self.find_source(Past { history, before: &[], window }, last).is_some()
    }

    /// If the last piece of `bytes` is a repeat, finds what the bytes cost that have nothing to repeat yet.
    fn originals(&mut self, history: &[u8], window: usize, bytes: &[u8], length: usize) -> Originals {
        let (before, last) = bytes.split_at(bytes.len() - length);
        let distance = self.find_source(Past { history, before, window }, last).map(|source| source.distance);
        let start = Past { history, before: &[], window };
        let Some(distance) = distance.filter(|_| self.find_source(start, &bytes[..length]).is_none()) else {
            return Originals { end: length, price: 0 };
        };
        let cold = &bytes[..distance.min(length)];
        let price = self.size(cold) * distance.min(before.len()) as u64 / cold.len() as u64;
        let lifetime = if bytes.len() >= LASTING { LIFETIME } else { 1 };
        Originals { end: distance.clamp(length, before.len()), price: price / lifetime }
    }

    fn size(&mut self, piece: &[u8]) -> u64 {
        self.payload.clear();
        let is_coded = self.trial.encode(piece, &mut self.payload) == BlockKind::Coded;
        (if is_coded { self.payload.len() } else { piece.len() }) as u64
    }

    /// The nearest source of `piece`. It enters twice `step` places in a row of the piece, and looks up every `step`th
    /// place of the window. Two of those meet any long repeat, after thrice the root of the window's length in all.
    fn find_source<'a>(&mut self, past: Past<'a>, piece: &[u8]) -> Option<Source<'a>> {
        let shared = (piece.len() / SHARED_PART).max(MIN_SHARED);
        let reach = past.window.min(past.history.len() + past.before.len());
        let step = reach.isqrt().min(piece.len().checked_sub(shared)? / 2).max(1);
        let places = room(&mut self.places, (SLOTS_A_STEP * step).next_power_of_two());
        places.fill(0);
        let shift = 64 - places.len().ilog2();
        let slot = |bytes: &[u8]| {
            let key = bytes.first_chunk::<KEY>().map_or(0, |&key| u128::from_le_bytes(key));
            let mixed = (key as u64).wrapping_mul(MULTIPLIER).rotate_left(32) ^ (key >> 64) as u64;
            (mixed.wrapping_mul(MULTIPLIER) >> shift) as usize
        };
        let entered = (2 * step).min(piece.len() - shared + 1);
        (0..entered).for_each(|place| places[slot(&piece[place..])] = place as u16 + 1);

        for (bytes, nearer) in [(past.before, 0), (past.history, past.before.len())] {
            let oldest = (bytes.len() + nearer).saturating_sub(past.window);
            for at in (oldest..bytes.len().saturating_sub(shared)).rev().step_by(step) {
                let Some(place) = usize::from(places[slot(&bytes[at..])]).checked_sub(1) else { continue };
                if bytes[at..][..shared] == piece[place..][..shared] {
                    let start = at.saturating_sub(place);
                    let source = &bytes[start..bytes.len().min(start + piece.len())];
                    return Some(Source { bytes: source, distance: bytes.len() + nearer - start });
                }
            }
        }
        None
    }
}
