//! Evenly spread samples of an input whose length may not be known.
//!
//! Every `step`th piece is kept. When there are too many, every other one is dropped and the step doubles.
//! A file is sought through and a pipe is read through, and both give the same samples.

use std::io::{self, Read, Seek, SeekFrom};

use super::repeats::Repeats;
use crate::input::Input;

/// The shortest piece, of which all others are multiples.
pub const PIECE: usize = 64 << 10;
/// The shortest block that context mixing codes as it does a long one, in several lanes.
pub const SHORT_PIECE: usize = 128 << 10;
/// A piece that holds a whole block of any method, and many rows of an image.
pub const LONG_PIECE: usize = 1 << 20;

/// Pieces of an input.
pub struct Sample {
    /// The pieces, joined. Only the input's last piece can be short.
    pub bytes: Vec<u8>,
    pub piece: usize,
    /// Where each piece starts in the input.
    offsets: Vec<u64>,
    /// The length of the whole input.
    pub size: u64,
}

/// A sample that is being taken.
struct Sampler {
    sample: Sample,
    limit: usize,
    /// From the start of one piece to that of the next.
    step: u64,
}

impl Sampler {
    /// The first byte that it wants, from `offset` on.
    fn next(&self, offset: u64) -> u64 {
        if offset % self.step < self.sample.piece as u64 {
            offset
        } else {
            offset.next_multiple_of(self.step)
        }
    }

    fn push(&mut self, offset: u64, bytes: &[u8]) {
        let sample = &mut self.sample;
        if offset.is_multiple_of(self.step) {
            sample.offsets.push(offset);
        }
        sample.bytes.extend_from_slice(bytes);
        if sample.bytes.len() > self.limit {
            *sample = sample.select(sample.piece, (0..sample.offsets.len()).step_by(2));
            self.step *= 2;
        }
    }
}

impl Sample {
    /// In one pass, a sample for each length of piece and limit in bytes. Each keeps all of `input` if that is
    /// within its limit, and otherwise more than half that many bytes. `repeats` gets the input's start.
    pub fn read<const N: usize>(
        input: &mut Input,
        shapes: [(usize, usize); N],
        repeats: &mut Repeats,
    ) -> io::Result<[Sample; N]> {
        let mut samplers = shapes.map(|(piece, limit)| {
            let sample = Sample { bytes: Vec::new(), piece, offsets: Vec::new(), size: 0 };
            Sampler { sample, limit, step: piece as u64 }
        });
        let (mut offset, mut bytes) = (0, Vec::new());
        loop {
            bytes.clear();
            let length = input.take(PIECE as u64).read_to_end(&mut bytes)?;
            for sampler in samplers.iter_mut().filter(|sampler| length > 0 && sampler.next(offset) == offset)
            {
                sampler.push(offset, &bytes);
            }
            if repeats.wants_more() {
                repeats.push(&bytes);
            }
            offset += length as u64;
            let gap = samplers.iter().map(|sampler| sampler.next(offset) - offset).min();
            let gap = gap.filter(|_| !repeats.wants_more()).unwrap_or(0);
            let skipped = if length == PIECE { skip(input, gap)? } else { 0 };
            offset += skipped;
            if length < PIECE || skipped < gap {
                return Ok(samplers.map(|sampler| Sample { size: offset, ..sampler.sample }));
            }
        }
    }

    /// Up to `count` pieces of a length that divides the present one: all, or else full ones evenly spread.
    pub fn thinned(&self, piece: usize, count: usize) -> Sample {
        let (all, full) = (self.bytes.len().div_ceil(piece), self.bytes.len() / piece);
        if all <= count {
            return self.select(piece, 0..all);
        }
        self.select(piece, (0..count).map(|index| (2 * index + 1) * full / (2 * count)))
    }

    /// The full pieces that it has of those in `order`.
    pub fn reordered(&self, order: &[usize]) -> Sample {
        self.select(self.piece, order.iter().copied().filter(|&index| index < self.bytes.len() / self.piece))
    }

    /// Each piece with its offset in the input.
    pub fn pieces(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.offsets.iter().copied().zip(self.bytes.chunks(self.piece))
    }

    /// Where `bytes[index]` is in the input.
    pub fn offset(&self, index: usize) -> u64 {
        self.offsets[index / self.piece] + (index % self.piece) as u64
    }

    pub fn is_whole(&self) -> bool {
        self.bytes.len() as u64 == self.size && self.offsets.is_sorted()
    }

    fn select(&self, piece: usize, indices: impl Iterator<Item = usize>) -> Sample {
        let all: Vec<_> = self.bytes.chunks(piece).collect();
        let (offsets, pieces): (_, Vec<_>) =
            indices.map(|index| (self.offset(index * piece), all[index])).unzip();
        Sample { bytes: pieces.concat(), piece, offsets, size: self.size }
    }
}

/// Passes over up to `count` bytes and says how many there were.
fn skip(input: &mut Input, count: u64) -> io::Result<u64> {
    match input.size() {
        // Files that the kernel makes up claim to be empty.
        Some(size) if size > 0 && count > 0 => {
            let count = count.min(size.saturating_sub(input.stream_position()?));
            input.seek(SeekFrom::Current(count as i64)).map(|_| count)
        }
        _ => io::copy(&mut input.take(count), &mut io::sink()),
    }
}
