//! An evenly spread sample of an input whose length may not be known.
//!
//! Every `step`th piece is kept. When there are too many, every other one is dropped and the step doubles.
//! A file is sought through and a pipe is read through, and both give the same sample.

use std::io::{self, Read, Seek, SeekFrom};

use crate::input::Input;

/// Long enough for a model to learn from, and short enough for a sample to have many.
const PIECE: usize = 64 << 10;

/// Pieces of an input, in order.
pub struct Sample {
    /// The pieces, joined. Only the input's last piece can be short.
    pub bytes: Vec<u8>,
    /// Where each piece starts in the input.
    offsets: Vec<u64>,
    /// The length of the whole input.
    pub size: u64,
}

impl Sample {
    /// Keeps all of `input` if it is within `limit` bytes, and otherwise more than half that many.
    pub fn read(input: &mut Input, limit: usize) -> io::Result<Sample> {
        let mut sample = Sample { bytes: Vec::new(), offsets: Vec::new(), size: 0 };
        let mut step = PIECE as u64;
        loop {
            let length = input.take(PIECE as u64).read_to_end(&mut sample.bytes)?;
            if length > 0 {
                sample.offsets.push(sample.size);
                sample.size += length as u64;
            }
            if sample.bytes.len() > limit {
                sample = sample.select((0..sample.offsets.len()).step_by(2));
                step *= 2;
            }
            if length < PIECE {
                return Ok(sample);
            }
            sample.size += skip(input, step - PIECE as u64)?;
        }
    }

    /// As many of the pieces as fit in `limit` bytes, evenly spread.
    pub fn thinned(&self, limit: usize) -> Sample {
        let (have, keep) = (self.offsets.len(), self.offsets.len().min(limit / PIECE));
        self.select((0..keep).map(|index| (2 * index + 1) * have / (2 * keep)))
    }

    /// Each piece with its offset in the input.
    pub fn pieces(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.offsets.iter().copied().zip(self.bytes.chunks(PIECE))
    }

    /// Where `bytes[index]` is in the input.
    pub fn offset(&self, index: usize) -> u64 {
        self.offsets[index / PIECE] + (index % PIECE) as u64
    }

    pub fn is_whole(&self) -> bool {
        self.bytes.len() as u64 == self.size
    }

    fn select(&self, indices: impl Iterator<Item = usize>) -> Sample {
        let all: Vec<_> = self.pieces().collect();
        let (offsets, pieces): (_, Vec<_>) = indices.map(|index| all[index]).unzip();
        Sample { bytes: pieces.concat(), offsets, size: self.size }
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
