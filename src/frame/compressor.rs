//! The encoder's state machine: cuts input into blocks and segments, and has them coded in order.

use std::{fmt, mem};

use bytes::Buf;

use super::assembler::Assembler;
use super::codecs::{Codecs, Recipe};
use super::element::{Block, Chain, End, Skippable};
use super::header::{FrameSettings, Header};
use super::pipeline::{Output, Pipeline, Schedule, Task};
use crate::error::{Error, ErrorKind};
use crate::memory::{OutOfMemory, copied, grow, reserve};
use crate::method::BlockEncoder;
use crate::options::{Options, report};
use crate::prior::Prior;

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
    settings: FrameSettings,
    /// Input that does not yet fill a block.
    pending: Vec<u8>,
    /// The content of the blocks closed so far.
    chain: Chain,
    /// Where in the content the open segment starts.
    segment_start: Option<u64>,
    /// The length up to which the next block can be coded without a large allocation.
    reserved: usize,
    finished: bool,
    codecs: Codecs<dyn BlockEncoder>,
    pipeline: Option<Pipeline<Part, Encode>>,
    /// A block that the threads have lost. Nothing may follow it.
    failure: Option<Error>,
    frame: Assembler,
}

/// An element on its way to the assembler.
enum Part {
    Header(Header),
    /// The pipeline has its bytes.
    Block,
    Metadata(Vec<u8>),
    End(End),
}

impl Part {
    fn owned_bytes(&self) -> usize {
        if let Part::Metadata(data) = self { data.len() } else { 0 }
    }
}

/// Codes a block in the pipeline, and gives it this check.
struct Encode(Option<u32>);

impl Task for Encode {
    type Codec = dyn BlockEncoder;

    fn room(&self, input: &[u8]) -> usize {
        input.len() + Block::MAX_OVERHEAD
    }

    fn run(
        &self,
        codec: &mut Self::Codec,
        input: &[u8],
        output: &mut Vec<u8>,
        start: usize,
        _: &mut Vec<u8>,
    ) -> Result<usize, ErrorKind> {
        output.truncate(start);
        grow(output, self.room(input))?;
        codec.reserve(input.len())?;
        let charged = output.capacity();
        Block::write(output, codec, input, self.0);
        // A payload that was given up for being too long must not leave a buffer above its charge.
        output.shrink_to(charged);
        Ok(output.len())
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
            settings: FrameSettings { params: options.params(), prior, checks: options.checks },
            pending: Vec::new(),
            chain: Chain::EMPTY,
            segment_start: None,
            reserved: 0,
            finished: false,
            codecs: Codecs::default(),
            pipeline: None,
            failure: None,
            frame: Assembler::new(&options, Vec::new()),
            options,
        }
    }

    /// Takes input up to the end of the current block, and returns how many bytes it took. That is at least one,
    /// unless `input` is empty. Output piles up until you [`consume`](Compressor::consume) it, so do that between
    /// calls.
    ///
    /// Fails if the frame is finished or the system refuses memory, and has then taken nothing.
    pub fn compress(&mut self, input: &mut impl Buf) -> Result<usize, Error> {
        self.ensure_open()?;
        let segment_len = self.segment_start.map_or(0, |start| self.chain.len - start);
        let block_len = (self.options.segment_limit() - segment_len).min(self.block_size() as u64) as usize;
        let chunk = input.chunk();
        let taken = chunk.len().min(block_len - self.pending.len());
        if self.pending.len() + taken > self.reserved {
            self.prepare((self.pending.len() + taken).next_power_of_two().min(block_len))?;
        }
        if taken == block_len {
            self.block(&chunk[..taken], false);
        } else {
            reserve(&mut self.pending, self.reserved)?;
            self.pending.extend_from_slice(&chunk[..taken]);
            if self.pending.len() == block_len {
                self.end_block(false);
            }
        }
        input.advance(taken);
        Ok(taken)
    }

    /// Ends the current block, so that the output decodes to all the input so far. The model keeps what it has
    /// learnt. With no input pending, this does nothing.
    pub fn flush(&mut self) {
        self.end_block(true);
    }

    /// Flushes, and restarts the model with the next byte. Does nothing to a segment that is still empty.
    pub fn end_segment(&mut self) {
        self.end_block(false);
        self.reserved = 0;
        self.segment_start.take_if(|start| *start < self.chain.len);
    }

    /// Flushes, and adds up to 4 MiB that decoders skip unless they
    /// [ask for it](crate::DecodeOptions::on_metadata). It is checked but not compressed.
    pub fn write_metadata(&mut self, metadata: &[u8]) -> Result<(), Error> {
        self.ensure_open()?;
        if metadata.len() > Skippable::MAX_PAYLOAD {
            return Err(Error::invalid_option("metadata length", "at most 4 MiB", metadata.len() as u64));
        }
        self.end_block(false);
        let copy = copied(metadata)?;
        self.frame.reserve(metadata.len())?;
        self.open_frame();
        self.push(Part::Metadata(copy));
        Ok(())
    }

    /// Flushes and adds the end mark. Calling it again does nothing.
    pub fn finish(&mut self) {
        if !self.finished {
            self.flush();
            self.open_frame();
            let crc = (!self.settings.checks).then_some(self.chain.crc);
            self.push(Part::End(End { len: self.chain.len, crc }));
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
        self.pipeline.take_if(|pipeline| !pipeline.is_empty());
        (self.reserved, self.failure) = (0, None);
        self.pending.clear();
        (self.chain, self.segment_start, self.finished) = (Chain::EMPTY, None, false);
        self.frame = Assembler::new(&self.options, self.frame.take_buffer());
    }

    /// The bytes of input taken since the frame began.
    pub fn total_in(&self) -> u64 {
        self.chain.len + self.pending.len() as u64
    }

    /// The bytes of output consumed since the frame began.
    pub fn total_out(&self) -> u64 {
        self.frame.consumed()
    }

    /// Moves the oldest element that waits for the threads to the output, and says whether it did. Waits for
    /// it if `all` are wanted or the queue is full.
    pub(crate) fn collect(&mut self, all: bool) -> Result<bool, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let Some(pipeline) = &mut self.pipeline else { return Ok(false) };
        let frame = &mut self.frame;
        let add = |Output { buffer, range, .. }: Output| {
            frame.reserve(range.len())?;
            frame.element(|out| out.extend_from_slice(&buffer[range]));
            Ok(())
        };
        let Some((part, block)) = pipeline.pop(all || pipeline.is_full(), add) else { return Ok(false) };
        let added = block.and_then(|block| {
            if block.is_none() {
                self.frame.reserve(part.owned_bytes())?;
                self.assemble(part);
            }
            Ok(true)
        });
        added.map_err(|kind| self.failure.insert(Error::new(kind)).clone())
    }

    /// The whole frame, if none of it was consumed.
    pub(crate) fn into_frame(mut self) -> Result<Vec<u8>, Error> {
        self.finish();
        while self.collect(true)? {}
        Ok(self.frame.take_buffer())
    }

    fn block_size(&self) -> usize {
        self.settings.params.block_size()
    }

    fn ensure_open(&self) -> Result<(), Error> {
        if self.finished {
            Err(Error::new(ErrorKind::Finished))
        } else {
            self.failure.clone().map_or(Ok(()), Err)
        }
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
            self.push(Part::Header(Header { settings: self.settings, start: self.chain }));
        }
    }

    /// Gets ready for a block of up to `len` bytes. That comes before any of them is taken, so that a flush,
    /// which cannot fail, finds all the memory that it needs.
    fn prepare(&mut self, len: usize) -> Result<(), OutOfMemory> {
        if self.reserved == 0 && self.segment_start.is_none_or(|start| start == self.chain.len) {
            self.start_model()?;
        }
        if self.pipeline.is_none() {
            self.codecs.current().reserve(len)?;
            self.frame.reserve(len)?;
        }
        self.reserved = len;
        Ok(())
    }

    fn start_model(&mut self) -> Result<(), OutOfMemory> {
        let orphan = self.pipeline.take_if(|pipeline| pipeline.is_empty() && pipeline.is_orphan());
        if self.pipeline.is_none() && (self.chain.len == 0 || orphan.is_some()) {
            self.pipeline = Schedule::for_encoder(&self.options)
                .map(|schedule| Pipeline::new(schedule, self.options.progress.clone()));
        }
        let options = &self.options;
        let recipe =
            Recipe { params: options.params(), effort: options.effort(), prior: options.prior.clone() };
        let Some(pipeline) = &mut self.pipeline else { return self.codecs.start_segment(&recipe) };
        self.codecs = Codecs::default();
        pipeline.start_segment(recipe);
        Ok(())
    }

    fn end_block(&mut self, is_awaited: bool) {
        if !self.pending.is_empty() {
            let mut pending = mem::take(&mut self.pending);
            self.block(&pending, is_awaited);
            pending.clear();
            self.pending = pending;
        }
    }

    /// Codes or queues a block. One that `is_awaited` gains nothing from a queue that is empty.
    fn block(&mut self, content: &[u8], is_awaited: bool) {
        self.open_segment();
        self.chain.extend(content);
        let check = self.settings.checks.then_some(self.chain.check());
        let codec = match &mut self.pipeline {
            None => Some(self.codecs.current()),
            // A refusal of memory will come again in the queue, which can report it.
            Some(pipeline) if is_awaited && self.failure.is_none() => {
                pipeline.idle_codec().and_then(|codec| {
                    codec.reserve(content.len()).and_then(|()| self.frame.reserve(content.len())).ok()?;
                    Some(codec)
                })
            }
            Some(_) => None,
        };
        if let Some(codec) = codec {
            self.frame.element(|out| Block::write(out, codec, content, check));
            report(&self.options.progress, content.len());
        } else if let Some(pipeline) = &mut self.pipeline {
            pipeline.push_block(Part::Block, Encode(check), content, content.len());
        }
        self.reserved = 0;
        self.segment_start.take_if(|start| self.chain.len - *start == self.options.segment_limit());
    }

    fn push(&mut self, part: Part) {
        let bytes = part.owned_bytes();
        match &mut self.pipeline {
            Some(pipeline) => pipeline.push_note(part, bytes),
            None => self.assemble(part),
        }
    }

    fn assemble(&mut self, part: Part) {
        match part {
            Part::Header(header) => self.frame.header(header),
            Part::Metadata(data) => {
                self.frame.element(|out| Skippable::write(out, Skippable::METADATA, &[&data]))
            }
            Part::End(end) => self.frame.end(end),
            Part::Block => {}
        }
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
