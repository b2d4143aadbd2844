//! The encoder's state machine: cuts input into blocks and segments, and has them coded in order.

use std::collections::VecDeque;
use std::{fmt, mem};

use bytes::Buf;

use super::assembler::Assembler;
use super::element::{Block, Chain, End, Skippable};
use super::header::{Header, Settings};
use super::pool::{Model, Pool, SPARE_SEGMENTS, Ticket};
use crate::error::{Error, ErrorKind};
use crate::options::{Options, Progress, report, thread_count, usual_segment_size};
use crate::prior::Prior;

/// Threads queue whole segments, but of one that is longer than both this and its model, only that much.
const MAX_QUEUED_SEGMENT: u64 = 256 << 20;

/// Writes one frame, without I/O: push input in and take output out. [`Encoder`](crate::Encoder) is a thin
/// adapter over it. It works on the calling thread whatever [`Options::threads`] says, and no call codes
/// more than one block.
///
/// ```
/// use surprisal::{Compressor, Options};
///
/// let mut compressor = Compressor::new(Options::level(2)?);
/// let (mut input, mut frame) = (&b"abracadabra"[..], Vec::new());
/// while !compressor.is_finished() {
///     if input.is_empty() {
///         compressor.finish();
///     } else {
///         compressor.compress(&mut input)?;
///     }
///     frame.extend_from_slice(compressor.output());
///     compressor.consume(compressor.output().len());
/// }
/// assert_eq!(surprisal::decompress(&frame)?, b"abracadabra");
/// # Ok::<(), surprisal::Error>(())
/// ```
pub struct Compressor {
    options: Options,
    settings: Settings,
    /// Input that does not yet fill a block.
    pending: Vec<u8>,
    /// The content of the blocks closed so far.
    chain: Chain,
    /// Where in the content the open segment starts.
    segment_start: Option<u64>,
    finished: bool,
    model: Model,
    threads: Option<Threads>,
    frame: Assembler,
}

/// The pool, and the elements that wait for it.
struct Threads {
    pool: Pool,
    queue: VecDeque<Queued>,
    /// The bytes that the queue is charged with, and the most it may be.
    load: u64,
    window: u64,
    /// The buffers of blocks that are done, since fresh ones cost a page fault every 4 KiB.
    spare: Vec<Buffers>,
}

#[derive(Default)]
struct Buffers {
    content: Vec<u8>,
    element: Vec<u8>,
}

enum Queued {
    Header(Header),
    Block(Ticket<Buffers>),
    Metadata(Vec<u8>),
    End(End),
}

impl Queued {
    fn load(&self, block_size: usize) -> u64 {
        match self {
            Queued::Block(_) => block_size as u64,
            Queued::Metadata(data) => (data.len() + size_of::<Queued>()) as u64,
            Queued::Header(_) | Queued::End(_) => 0,
        }
    }
}

impl Compressor {
    /// Starts a frame. The model is built with the first block.
    pub fn new(options: Options) -> Compressor {
        Compressor::with_threads(options.threads(1))
    }

    /// Honours `Options::threads`. Output then comes only from `collect`.
    pub(crate) fn with_threads(options: Options) -> Compressor {
        let prior = options.prior.as_ref().map(Prior::id);
        Compressor {
            settings: Settings { params: options.params(), prior, checks: options.checks },
            pending: Vec::new(),
            chain: Chain::EMPTY,
            segment_start: None,
            finished: false,
            model: Model::default(),
            threads: None,
            frame: Assembler::new(&options, Vec::new()),
            options,
        }
    }

    /// Takes input up to the end of the current block, at least a byte if there is one, and returns how much.
    /// Output gathers until it is consumed, so do that between calls to keep memory flat.
    ///
    /// Fails only if the frame is finished.
    pub fn compress(&mut self, input: &mut impl Buf) -> Result<usize, Error> {
        self.ensure_open()?;
        let segment_len = self.segment_start.map_or(0, |start| self.chain.len - start);
        let block_len = (self.options.segment_limit() - segment_len).min(self.block_size() as u64) as usize;
        let chunk = input.chunk();
        let taken = chunk.len().min(block_len - self.pending.len());
        if taken == block_len {
            self.block(&chunk[..taken]);
        } else {
            // Doubling must stop at a block, which is all that the memory bound allows for.
            let capacity = (self.pending.len() + taken).next_power_of_two().min(block_len);
            self.pending.reserve_exact(capacity - self.pending.len());
            self.pending.extend_from_slice(&chunk[..taken]);
            if self.pending.len() == block_len {
                self.flush();
            }
        }
        input.advance(taken);
        Ok(taken)
    }

    /// Closes the current block, so that the output decodes to all the input so far. The model lives on. Adds
    /// nothing if nothing is pending.
    pub fn flush(&mut self) {
        if !self.pending.is_empty() {
            let mut pending = mem::take(&mut self.pending);
            self.block(&pending);
            pending.clear();
            self.pending = pending;
        }
    }

    /// Flushes, and restarts the model with the next byte. Does nothing to a segment that is still empty.
    pub fn end_segment(&mut self) {
        self.flush();
        self.segment_start.take_if(|start| *start < self.chain.len);
    }

    /// Flushes, and adds up to 4 MiB that decoders skip unless they
    /// [ask for it](crate::DecodeOptions::on_metadata). It is checked but not compressed.
    pub fn write_metadata(&mut self, metadata: &[u8]) -> Result<(), Error> {
        self.ensure_open()?;
        if metadata.len() > Skippable::MAX_PAYLOAD {
            return Err(Error::invalid_option("metadata length", "at most 4 MiB", metadata.len() as u64));
        }
        self.flush();
        self.open_frame();
        self.push(Queued::Metadata(metadata.to_vec()));
        Ok(())
    }

    /// Flushes and adds the end mark, once however often it is called.
    pub fn finish(&mut self) {
        if !self.finished {
            self.flush();
            self.open_frame();
            let crc = (!self.settings.checks).then_some(self.chain.crc);
            self.push(Queued::End(End { len: self.chain.len, crc }));
            self.finished = true;
        }
    }

    /// Whether [`finish`](Compressor::finish) has been called. There may still be output to take.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The compressed bytes that have not been consumed.
    pub fn output(&self) -> &[u8] {
        self.frame.output()
    }

    /// Drops the first `len` bytes of the output, or all if there are fewer.
    pub fn consume(&mut self, len: usize) {
        self.frame.consume(len);
    }

    /// Forgets the frame, output included, and starts another with the same options and allocations.
    pub fn reset(&mut self) {
        self.threads.take_if(|threads| !threads.queue.is_empty());
        self.pending.clear();
        (self.chain, self.segment_start, self.finished) = (Chain::EMPTY, None, false);
        self.frame = Assembler::new(&self.options, self.frame.take_buffer());
    }

    /// The bytes taken since the frame began.
    pub fn total_in(&self) -> u64 {
        self.chain.len + self.pending.len() as u64
    }

    /// The bytes consumed since the frame began.
    pub fn total_out(&self) -> u64 {
        self.frame.consumed()
    }

    /// Moves the oldest element that waits for the threads to the output, and says whether it did. Waits for
    /// it if `all` are wanted or the queue is full.
    pub(crate) fn collect(&mut self, all: bool) -> bool {
        let block_size = self.block_size();
        let Some(threads) = &mut self.threads else { return false };
        let Some(mut oldest) = threads.queue.pop_front() else { return false };
        let load = oldest.load(block_size);
        if let Queued::Block(ticket) = &mut oldest {
            let Some(buffers) = ticket.redeem(all || threads.load >= threads.window) else {
                threads.queue.push_front(oldest);
                return false;
            };
            self.frame.element(|out| out.extend_from_slice(&buffers.element));
            threads.spare.push(buffers);
        }
        threads.load -= load;
        self.assemble(oldest);
        true
    }

    /// The whole frame, if none of it was consumed.
    pub(crate) fn into_frame(mut self) -> Vec<u8> {
        self.finish();
        while self.collect(true) {}
        self.frame.take_buffer()
    }

    fn block_size(&self) -> usize {
        self.settings.params.block_size()
    }

    fn ensure_open(&self) -> Result<(), Error> {
        if self.finished { Err(Error::new(ErrorKind::Finished)) } else { Ok(()) }
    }

    fn open_frame(&mut self) {
        if self.chain.len == 0 {
            self.open_segment();
        }
    }

    /// Writes a header, unless a segment is open.
    fn open_segment(&mut self) {
        if self.segment_start.is_none() {
            self.segment_start = Some(self.chain.len);
            self.push(Queued::Header(Header { settings: self.settings, start: self.chain }));
        }
    }

    fn start_model(&mut self) {
        if self.options.threads != 1 && self.threads.is_none() {
            self.threads = Threads::new(&self.options);
        }
        let (params, prior) = (self.settings.params, self.options.prior.as_ref());
        match &mut self.threads {
            Some(threads) => threads.pool.start_segment(params, prior),
            None => self.model.start_segment(params, prior),
        }
    }

    fn block(&mut self, content: &[u8]) {
        self.open_segment();
        if self.segment_start == Some(self.chain.len) {
            self.start_model();
        }
        self.chain.extend(content);
        let check = self.settings.checks.then_some(self.chain.check());
        match &mut self.threads {
            Some(threads) => {
                let ticket = threads.code(content, check, self.options.progress.clone());
                self.push(Queued::Block(ticket));
            }
            None => {
                self.frame.element(|out| Block::write(out, self.model.codec(), content, check));
                report(&self.options.progress, content.len());
            }
        }
        self.segment_start.take_if(|start| self.chain.len - *start == self.options.segment_limit());
    }

    fn push(&mut self, element: Queued) {
        let load = element.load(self.block_size());
        match &mut self.threads {
            Some(threads) => {
                threads.load += load;
                threads.queue.push_back(element);
            }
            None => self.assemble(element),
        }
    }

    fn assemble(&mut self, element: Queued) {
        match element {
            Queued::Header(header) => self.frame.header(header),
            Queued::Metadata(data) => {
                self.frame.element(|out| Skippable::write(out, Skippable::METADATA, &[&data]))
            }
            Queued::End(end) => self.frame.end(end),
            // Its bytes came with its ticket.
            Queued::Block(_) => {}
        }
    }
}

impl Threads {
    fn new(options: &Options) -> Option<Threads> {
        let params = options.params();
        let segment = match options.segment_limit() {
            u64::MAX => usual_segment_size(params),
            size => size.min(MAX_QUEUED_SEGMENT.max(1 << params.memory_log)),
        };
        let segment = segment.next_multiple_of(params.block_size() as u64);
        // A queued block is held both as it came and coded, which can be as long.
        let fit = options.memory_limit / (options.memory_needed() + 2 * segment);
        let count = fit.min(thread_count(options.threads, params) as u64);
        let pool = if count > 1 { Pool::new(count as usize)? } else { return None };
        let room = (options.memory_limit - count * options.memory_needed()) / 2;
        let window = room.min((count + SPARE_SEGMENTS) * segment);
        Some(Threads { pool, queue: VecDeque::new(), load: 0, window, spare: Vec::new() })
    }

    fn code(&mut self, content: &[u8], check: Option<u32>, progress: Progress) -> Ticket<Buffers> {
        let mut buffers = self.spare.pop().unwrap_or_default();
        content.clone_into(&mut buffers.content);
        self.pool.run(move |codec| {
            buffers.element.clear();
            Block::write(&mut buffers.element, codec, &buffers.content, check);
            report(&progress, buffers.content.len());
            buffers
        })
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor")
            .field("options", &self.options)
            .field("total_in", &self.total_in())
            .field("finished", &self.finished)
            .finish_non_exhaustive()
    }
}
