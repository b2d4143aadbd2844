//! Turns parsed elements into checked content: has blocks decoded, here or on threads, and tests all that
//! the stream claims, in the stream's order, before any byte is released.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use super::element::{Block, Chain, End};
use super::fields::verify;
use super::header::Header;
use super::parser::Element;
use super::pool::{Model, Pool, SPARE_SEGMENTS, Ticket};
use crate::error::{Error, ErrorKind};
use crate::method::{BlockError, BlockKind, Codec, Params};
use crate::options::{DecodeOptions, report, thread_count, usual_segment_size};

/// What any queued claim is charged, so that a flood of empty ones fills the window too.
const CLAIM_LOAD: u64 = 256;

/// What an element says, to be tested once all before it has been.
enum Claim {
    Start(Chain),
    Block { ticket: Ticket<(Decoded, Buffers)>, check: Option<u32> },
    End(End),
    Metadata(Vec<u8>),
    Failure(Error),
}

/// A block's length, or why it has none.
type Decoded = Result<usize, ErrorKind>;

/// A reader's own buffer, which spares a copy if a whole block is decoded into it.
#[derive(Default)]
pub(crate) struct Target<'a> {
    pub buffer: &'a mut [u8],
    /// The checked bytes at its front. They count as consumed.
    pub filled: usize,
}

struct Queued {
    claim: Claim,
    offset: u64,
    load: u64,
}

pub(crate) struct Verifier {
    pub options: DecodeOptions,
    /// The content checked so far, or `None` between frames.
    chain: Option<Chain>,
    /// The bytes released in all frames.
    released: u64,
    content: Vec<u8>,
    unread: Range<usize>,
    block_size: usize,
    model: Model,
    threads: Option<Threads>,
    /// Cleared once threads could not be had, so that alternating frames cannot start and stop them for ever.
    try_threads: bool,
    queue: VecDeque<Queued>,
    /// The bytes that the queue may come to hold. A block counts in full, whatever its payload.
    load: u64,
}

/// A pool, sized for the largest model and the longest segment so far.
struct Threads {
    pool: Pool,
    count: u64,
    memory_log: u8,
    segment_size: u64,
    segment_start: u64,
    /// The buffers of blocks that are done, since fresh ones cost a page fault every 4 KiB.
    spare: Vec<Buffers>,
}

#[derive(Default)]
struct Buffers {
    payload: Vec<u8>,
    content: Vec<u8>,
}

impl Verifier {
    pub(crate) fn new(options: DecodeOptions) -> Verifier {
        Verifier {
            try_threads: true,
            options,
            chain: None,
            released: 0,
            content: Vec::new(),
            unread: 0..0,
            block_size: 0,
            model: Model::default(),
            threads: None,
            queue: VecDeque::new(),
            load: 0,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.abandon();
        (self.chain, self.released, self.unread) = (None, 0, 0..0);
        self.try_threads = true;
    }

    /// Stops work on whatever is queued.
    pub(crate) fn abandon(&mut self) {
        if self.is_busy() {
            (self.threads, self.load) = (None, 0);
            self.queue.clear();
        }
    }

    pub(crate) fn output(&self) -> &[u8] {
        &self.content[self.unread.clone()]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }

    /// Puts the last `len` bytes consumed back, if they are all of the current block.
    pub(crate) fn rewind(&mut self, len: u64) -> bool {
        let start = (self.unread.start as u64).checked_sub(len);
        start.inspect(|&start| self.unread.start = start as usize).is_some()
    }

    pub(crate) fn consumed(&self) -> u64 {
        self.released - self.unread.len() as u64
    }

    /// Whether elements are waiting to be settled.
    pub(crate) fn is_busy(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Whether the last element was refused, and only waits for its turn to fail.
    pub(crate) fn is_doomed(&self) -> bool {
        matches!(self.queue.back(), Some(Queued { claim: Claim::Failure(_), .. }))
    }

    /// Whether the queue has no room for another element.
    pub(crate) fn is_full(&self) -> bool {
        self.threads.as_ref().is_some_and(|threads| self.load >= threads.window(self.options.memory_limit))
    }

    /// Whether `element` needs the pool rebuilt for a larger model, and so must wait for an empty queue.
    pub(crate) fn outgrown_by(&self, element: &Element) -> bool {
        let Element::Header(header) = element else { return false };
        self.threads.as_ref().is_some_and(|threads| header.settings.params.memory_log > threads.memory_log)
    }

    /// Takes the element at `offset`. The output must be empty. A block may go to `target` instead.
    pub(crate) fn accept(&mut self, element: Element, offset: u64, target: &mut Target) -> Result<(), Error> {
        let at = |kind| Error::at(kind, offset);
        let outgrown = self.outgrown_by(&element);
        match element {
            Element::Header(header) => match self.start_segment(header, outgrown) {
                Ok(()) => self.claim(Claim::Start(header.start), offset, 0),
                Err(kind) => self.fail(at(kind)),
            },
            Element::Block(block) => self.block(block, offset, target),
            Element::End(end) => self.claim(Claim::End(end), offset, 0),
            Element::Metadata(data) => self.claim(Claim::Metadata(data.to_vec()), offset, data.len()),
            Element::Skippable(_) | Element::Skipped => Ok(()),
        }
    }

    /// Reports `error` after the content that comes before it.
    pub(crate) fn fail(&mut self, error: Error) -> Result<(), Error> {
        self.claim(Claim::Failure(error), 0, 0)
    }

    /// Settles the oldest queued element, unless that means waiting and `wait` is false. Says whether it did.
    /// The output must be empty.
    pub(crate) fn settle(&mut self, wait: bool) -> Result<bool, Error> {
        let Some(mut oldest) = self.queue.pop_front() else { return Ok(false) };
        let settled = self.test(&mut oldest.claim, oldest.offset, wait)?;
        if settled {
            self.load -= oldest.load;
        } else {
            self.queue.push_front(oldest);
        }
        Ok(settled)
    }

    fn start_segment(&mut self, header: Header, outgrown: bool) -> Result<(), ErrorKind> {
        let params = header.settings.params;
        let prior = self.options.admit(params, header.settings.prior)?;
        let first = self.threads.is_none() && thread_count(self.options.threads, params) > 1;
        if outgrown || (first && self.try_threads) {
            (self.model, self.threads) = (Model::default(), None);
            self.threads = Threads::new(params, &self.options);
            self.try_threads = self.threads.is_some();
        }
        match &mut self.threads {
            Some(threads) => {
                let last_len = header.start.len.saturating_sub(threads.segment_start);
                threads.segment_size = threads.segment_size.max(last_len);
                threads.segment_start = header.start.len;
                threads.pool.start_segment(params, prior);
            }
            None => self.model.start_segment(params, prior),
        }
        self.block_size = params.block_size();
        Ok(())
    }

    fn block(
        &mut self,
        Block { kind, payload, check }: Block,
        offset: u64,
        target: &mut Target,
    ) -> Result<(), Error> {
        let limit = self.options.output_limit.unwrap_or(u64::MAX);
        let bounds = Bounds { block_size: self.block_size, allowed: limit - self.released, limit };
        let Some(threads) = &mut self.threads else {
            self.unread = 0..0;
            let verdict = match decode_into(self.model.codec(), kind, payload, bounds, target.buffer) {
                Some(decoded) => self.hand_over(decoded, check, target),
                None => {
                    let decoded = decode(self.model.codec(), kind, payload, bounds, &mut self.content);
                    self.release(decoded, check)
                }
            };
            report(&self.options.progress, payload.len());
            return verdict.map_err(|kind| Error::at(kind, offset));
        };
        let mut buffers = threads.spare.pop().unwrap_or_default();
        payload.clone_into(&mut buffers.payload);
        let load = self.block_size + buffers.payload.capacity();
        let progress = self.options.progress.clone();
        let ticket = threads.pool.run(move |codec| {
            let decoded = decode(codec, kind, &buffers.payload, bounds, &mut buffers.content);
            report(&progress, buffers.payload.len());
            (decoded, buffers)
        });
        self.claim(Claim::Block { ticket, check }, offset, load)
    }

    fn claim(&mut self, mut claim: Claim, offset: u64, load: usize) -> Result<(), Error> {
        if self.is_busy() || !self.test(&mut claim, offset, false)? {
            let load = load as u64 + CLAIM_LOAD;
            self.load += load;
            self.queue.push_back(Queued { claim, offset, load });
        }
        Ok(())
    }

    /// Tests a claim that is next in order, unless it is a block that is not ready.
    fn test(&mut self, claim: &mut Claim, offset: u64, wait: bool) -> Result<bool, Error> {
        let verdict = match claim {
            Claim::Start(start) => match self.chain.replace(*start) {
                Some(chain) => agrees(chain, start.len, Some(start.crc), "previous segment"),
                None => Ok(()),
            },
            Claim::Block { ticket, check } => {
                let Some((decoded, mut buffers)) = ticket.redeem(wait) else { return Ok(false) };
                self.unread = 0..0;
                mem::swap(&mut self.content, &mut buffers.content);
                if let Some(threads) = &mut self.threads {
                    threads.spare.push(buffers);
                }
                self.release(decoded, *check)
            }
            Claim::End(end) => agrees(self.chain.take().unwrap_or(Chain::EMPTY), end.len, end.crc, "content"),
            Claim::Metadata(data) => {
                self.options.on_metadata.iter().for_each(|handler| handler.0(data));
                Ok(())
            }
            Claim::Failure(error) => return Err(error.clone()),
        };
        verdict.map(|()| true).map_err(|kind| Error::at(kind, offset))
    }

    /// Makes the block in `content` the output, if it passes.
    fn release(&mut self, decoded: Decoded, check: Option<u32>) -> Result<(), ErrorKind> {
        let len = decoded?;
        // A worker knew only of the bytes released when its block was queued.
        if let Some(limit) = self.options.output_limit.filter(|limit| len as u64 > limit - self.released) {
            return Err(ErrorKind::OutputLimit { limit });
        }
        extend(&mut self.chain, &self.content[..len], check)?;
        self.released += len as u64;
        self.unread = 0..len;
        Ok(())
    }

    /// Leaves the block in `target` to its owner if it passes, and wipes it if not.
    fn hand_over(
        &mut self,
        decoded: Decoded,
        check: Option<u32>,
        target: &mut Target,
    ) -> Result<(), ErrorKind> {
        let passed =
            decoded.and_then(|len| extend(&mut self.chain, &target.buffer[..len], check).map(|()| len));
        let reach = target.buffer.len().min(self.block_size);
        target.filled = passed.inspect_err(|_| target.buffer[..reach].fill(0))?;
        self.released += target.filled as u64;
        Ok(())
    }
}

/// Adds a block to the `chain`, and tests its `check`.
fn extend(chain: &mut Option<Chain>, content: &[u8], check: Option<u32>) -> Result<(), ErrorKind> {
    let chain = chain.get_or_insert(Chain::EMPTY);
    chain.extend(content);
    check.map_or(Ok(()), |check| verify("block", check, chain.check()))
}

fn agrees(chain: Chain, len: u64, crc: Option<u32>, part: &'static str) -> Result<(), ErrorKind> {
    if chain.len != len {
        return Err(ErrorKind::Length { expected: len, found: chain.len });
    }
    crc.map_or(Ok(()), |crc| verify(part, crc, chain.crc))
}

/// How long a block may be: by the format, and by what is `allowed` still of the output `limit`.
#[derive(Clone, Copy)]
struct Bounds {
    block_size: usize,
    allowed: u64,
    limit: u64,
}

impl Bounds {
    fn max(self) -> usize {
        self.allowed.min(self.block_size as u64) as usize
    }

    fn explain(self, error: BlockError) -> ErrorKind {
        match error {
            BlockError::Malformed(what) => ErrorKind::Corrupt(what),
            BlockError::TooLong if self.max() < self.block_size => {
                ErrorKind::OutputLimit { limit: self.limit }
            }
            BlockError::TooLong => ErrorKind::Corrupt("a block decodes to more than the block size"),
        }
    }
}

/// `decode` into a buffer that cannot grow, or `None` if the block has to go the usual way.
fn decode_into(
    codec: &mut dyn Codec,
    kind: BlockKind,
    payload: &[u8],
    bounds: Bounds,
    out: &mut [u8],
) -> Option<Decoded> {
    match kind {
        BlockKind::Coded => {
            Some(codec.decode_into(payload, bounds.max(), out)?.map_err(|error| bounds.explain(error)))
        }
        BlockKind::Stored if payload.len() <= bounds.max() => {
            out.get_mut(..payload.len())?.copy_from_slice(payload);
            codec.stored(payload);
            Some(Ok(payload.len()))
        }
        _ => None,
    }
}

fn decode(
    codec: &mut dyn Codec,
    kind: BlockKind,
    payload: &[u8],
    bounds: Bounds,
    out: &mut Vec<u8>,
) -> Decoded {
    let max = bounds.max();
    let decoded = match kind {
        BlockKind::Coded if max > 0 => codec.decode(payload, max, out),
        BlockKind::Stored | BlockKind::Learnt if payload.len() <= max => {
            if kind == BlockKind::Stored {
                codec.stored(payload)
            } else {
                codec.learn(payload)
            }
            if out.len() < payload.len() {
                out.reserve_exact(payload.len() - out.len());
                out.resize(payload.len(), 0);
            }
            out[..payload.len()].copy_from_slice(payload);
            Ok(payload.len())
        }
        _ => Err(BlockError::TooLong),
    };
    decoded.map_err(|error| {
        // A worker goes on to the blocks queued behind this one, and must not meet them with a broken model.
        codec.restart();
        bounds.explain(error)
    })
}

impl Threads {
    /// As many threads as fit the memory limit with a model and a queued segment each, if that is several.
    fn new(params: Params, options: &DecodeOptions) -> Option<Threads> {
        let segment_size = usual_segment_size(params);
        let fit = options.memory_limit / ((1 << params.memory_log) + segment_size);
        let count = fit.min(thread_count(options.threads, params) as u64);
        let pool = if count > 1 { Pool::new(count as usize)? } else { return None };
        Some(Threads {
            pool,
            count,
            memory_log: params.memory_log,
            segment_size,
            segment_start: 0,
            spare: Vec::new(),
        })
    }

    /// The load at which the queue is full. Payloads count too, hence half as much again as the content.
    fn window(&self, memory_limit: u64) -> u64 {
        let wanted = self.segment_size.saturating_mul((self.count + SPARE_SEGMENTS) * 3) / 2;
        wanted.min(memory_limit - (self.count << self.memory_log))
    }
}
