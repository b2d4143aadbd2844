//! How often each symbol occurs in some sequences: what the slow levels price their choices by.

use std::ops::{AddAssign, Index};

use super::alphabet::{self, OPEN_LENGTH, OPEN_RUN, RECENT, Recent, STREAMS, Sequence, Stream, after};
use super::codes::FIRST_WEIGHTS;
use crate::coder::cost::{BIT, entropy};

/// About what a code's table takes for each symbol, and what a stream takes besides, in padding above all.
const LENGTH_BITS: u64 = 3;
const STREAM_BITS: u64 = 100;
/// What a chunk must save besides, since setting up its codes takes a decoder as long as a thousand sequences do.
const CHUNK_BITS: u64 = 6000;
/// Differences are slower at both ends, so they must save one part in this many of the literals.
pub(super) const DIFFERENCES_SAVE: u64 = 12;

/// Literals are counted both as they are and as differences.
#[derive(Clone)]
pub(super) struct Counts([[u32; 256]; STREAMS]);

impl Counts {
    pub(super) const NONE: Counts = Counts([[0; 256]; STREAMS]);

    /// A guess, as if from a few hundred symbols.
    pub(super) fn guess() -> Counts {
        Counts(FIRST_WEIGHTS.map(|weight| std::array::from_fn(|symbol| weight(symbol as u8) / 4)))
    }

    /// Counts `sequences`, which start at `at` in `bytes`, and returns `at` and `recent` after them.
    pub(super) fn add(
        &mut self,
        bytes: &[u8],
        mut at: usize,
        mut recent: Recent,
        sequences: &[Sequence],
    ) -> (usize, Recent) {
        let mut count = |stream: Stream, symbol: u8, times: bool| {
            self.0[stream as usize][usize::from(symbol)] += u32::from(times)
        };
        for &Sequence { run, length, offset } in sequences {
            let last = recent[RECENT - 1];
            for (&byte, &base) in bytes[at..][..run as usize].iter().zip(&bytes[at - last as usize..]) {
                count(Stream::Literals, byte, true);
                count(Stream::Differences, byte.wrapping_sub(base), true);
            }
            count(Stream::Tokens, alphabet::token(run, length, offset != last), true);
            count(Stream::Runs, alphabet::overflow(run), run >= OPEN_RUN.into());
            count(Stream::Lengths, alphabet::overflow(length), length >= OPEN_LENGTH.into());
            count(Stream::Classes, alphabet::class(alphabet::code_of(offset, &recent)).0, offset != last);
            (at, recent) = (at + (run + length) as usize, after(recent, offset));
        }
        (at, recent)
    }

    pub(super) fn halve(&mut self) {
        self.0.as_flattened_mut().iter_mut().for_each(|count| *count /= 2);
    }

    pub(super) fn differences_pay(&self) -> bool {
        differences_pay(&self[Stream::Literals], &self[Stream::Differences], DIFFERENCES_SAVE)
    }

    /// About the bits that codes fitted to these counts take, with their tables and a toll for the decoder's time.
    pub(super) fn cost(&self) -> u64 {
        let [tokens, runs, lengths, classes, literals, differences] = self.0.each_ref().map(|counts| {
            entropy(counts) / BIT
                + LENGTH_BITS * counts.iter().filter(|&&count| count > 0).count() as u64
                + STREAM_BITS
        });
        tokens + runs + lengths + classes + literals.min(differences) + CHUNK_BITS
    }
}

/// Whether differences save one part in `parts` of the literals.
pub(super) fn differences_pay(literals: &[u32; 256], differences: &[u32; 256], parts: u64) -> bool {
    entropy(differences) < entropy(literals) / parts * (parts - 1)
}

impl Index<Stream> for Counts {
    type Output = [u32; 256];

    fn index(&self, stream: Stream) -> &[u32; 256] {
        &self.0[stream as usize]
    }
}

impl AddAssign<&Counts> for Counts {
    fn add_assign(&mut self, other: &Counts) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(count, more)| *count += more);
    }
}
