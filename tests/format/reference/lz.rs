//! `lz.md`: the state of method 11, its blocks and their chunks.

use super::container::{Block, Method, Parameters};
use super::conventions::Reader;
use super::fitted::BitString;
use super::running::{Kind, Stream};
use super::{Failure, require};

pub struct Lz {
    block: u64,
    window: u64,
    pub x: Vec<u8>,
    offsets: [usize; 8],
    streams: [Stream; 6],
}

struct Chunk {
    moves: Vec<bool>,
    runs: Vec<u64>,
    lengths: Vec<u64>,
    /// One for each sequence that moves.
    codes: Vec<u64>,
    relative: bool,
    literals: Vec<u8>,
}

impl Method for Lz {
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        let start = self.x.len();
        self.streams.iter_mut().for_each(Stream::learn_pending);
        match block {
            Block::Stored(payload) => self.store(payload),
            Block::Learnt(payload) => {
                self.store(payload);
                self.stream(Kind::Literals).offer(payload);
            }
            Block::Coded(payload) => {
                require(!payload.is_empty())?;
                let input = &mut Reader::payload(payload);
                while !input.rest.is_empty() {
                    let room = self.block - (self.x.len() - start) as u64;
                    let chunk = self.chunk(&mut BitString::new(input), room)?;
                    self.append(chunk)?;
                }
            }
        }
        Ok(self.x[start..].to_vec())
    }
}

impl Lz {
    pub fn new(frame: Parameters) -> Self {
        let block = frame.block_size() as u64;
        Self {
            block,
            window: (1 << frame.memory_log) - 12 * block,
            x: Vec::new(),
            offsets: [32, 24, 16, 12, 8, 4, 2, 1],
            streams: Kind::ALL.map(Stream::fresh),
        }
    }

    fn stream(&mut self, kind: Kind) -> &mut Stream {
        &mut self.streams[kind as usize]
    }

    fn store(&mut self, payload: &[u8]) {
        self.x.extend(payload);
        self.streams.iter_mut().for_each(|stream| stream.code = None);
    }

    /// Reads a chunk that may decode to `room` bytes at most.
    fn chunk(&mut self, string: &mut BitString, room: u64) -> Result<Chunk, Failure> {
        let count = number(string, 2)?;
        require(count <= self.block / 8)?;
        let tail = number(string, 0)?;
        let tokens = self.stream(Kind::Tokens).symbols(string, count as usize)?;
        let moves: Vec<_> = tokens.iter().map(|token| token >> 7 == 1).collect();
        let mut runs: Vec<_> = tokens.iter().map(|token| u64::from(token >> 5 & 3)).collect();
        let mut lengths: Vec<_> = tokens.iter().map(|token| u64::from(token & 31) + 2).collect();
        self.overflow(string, Kind::Runs, &mut runs, 3)?;
        self.overflow(string, Kind::Lengths, &mut lengths, 33)?;
        let codes = self.codes(string, moves.iter().filter(|&&moves| moves).count())?;

        let n = tail + runs.iter().sum::<u64>();
        let size = n + lengths.iter().sum::<u64>();
        require(size >= 1)?;
        require(size <= room)?;
        let relative = n >= 64 && string.bits(1)? == 1;
        let kind = if relative { Kind::Differences } else { Kind::Literals };
        let literals = self.stream(kind).symbols(string, n as usize)?;
        string.align()?;
        Ok(Chunk { moves, runs, lengths, codes, relative, literals })
    }

    /// Replaces those of `values` that are `least`.
    fn overflow(
        &mut self,
        string: &mut BitString,
        kind: Kind,
        values: &mut [u64],
        least: u64,
    ) -> Result<(), Failure> {
        let values: Vec<_> = values.iter_mut().filter(|value| **value == least).collect();
        let new = self.stream(kind).symbols(string, values.len())?;
        for (value, new) in values.into_iter().zip(new) {
            *value = u64::from(new);
            require(*value >= least)?;
            if new == 255 {
                *value += number(string, 7)?;
            }
        }
        Ok(())
    }

    /// Reads `n` classes and their fields, and gives the `code` of each.
    fn codes(&mut self, string: &mut BitString, n: usize) -> Result<Vec<u64>, Failure> {
        let classes = self.stream(Kind::Classes).symbols(string, n)?;
        let widths: Vec<_> = classes.iter().map(|class| u32::from(class >> 3).max(1) - 1).collect();
        let fields = if n < 64 {
            widths.iter().map(|&width| Ok(string.bits(width.into())? as u64)).collect::<Result<_, _>>()?
        } else {
            let (fields, padding) = string.align()?.fields(&widths)?;
            require(padding == 0)?;
            fields
        };
        let code = |i: usize| match u64::from(classes[i]) {
            class @ 0..8 => class,
            class => ((1 << widths[i]) + fields[i]) * 8 + (class & 7),
        };
        Ok((0..n).map(code).collect())
    }

    fn append(&mut self, chunk: Chunk) -> Result<(), Failure> {
        let (mut literals, mut codes) = (&chunk.literals[..], chunk.codes.iter());
        for i in 0..chunk.moves.len() {
            let (run, rest) = literals.split_at(chunk.runs[i] as usize);
            self.put(run, chunk.relative);
            literals = rest;
            if chunk.moves[i] {
                self.add_offset(*codes.next().expect("each sequence that moves has a code"))?;
            }
            let last = self.offsets[7];
            require(last <= self.x.len())?;
            for _ in 0..chunk.lengths[i] {
                self.x.push(self.x[self.x.len() - last]);
            }
        }
        self.put(literals, chunk.relative);
        Ok(())
    }

    fn put(&mut self, literals: &[u8], relative: bool) {
        let last = self.offsets[7];
        for literal in literals {
            let base = if relative && last <= self.x.len() { self.x[self.x.len() - last] } else { 0 };
            self.x.push(literal.wrapping_add(base));
        }
    }

    fn add_offset(&mut self, code: u64) -> Result<(), Failure> {
        require(code != 0)?;
        let offset = if code < 8 { self.offsets[7 - code as usize] as u64 } else { code - 7 };
        require(offset <= self.window)?;
        self.offsets.rotate_left(1);
        self.offsets[7] = offset as usize;
        Ok(())
    }
}

fn number(string: &mut BitString, k: i64) -> Result<u64, Failure> {
    let z = string.zeros()?;
    require(z + k <= 24)?;
    Ok(((1 << (z + k)) + string.bits(z + k)? - (1 << k)) as u64)
}
