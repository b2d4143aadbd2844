//! Turns parsed elements into checked content: has blocks decoded, here or on threads, and shows the results to
//! the verifier in the stream's order before any byte is released.

use std::mem;

use super::codecs::{Codecs, Recipe};
use super::element::{Block, Chain, End};
use super::forecast::Forecast;
use super::header::Header;
use super::outbox::{Outbox, Place, Target};
use super::parser::Element;
use super::pipeline::{Output, Pipeline, Schedule, Task};
use super::verifier::Verifier;
use crate::error::{Error, ErrorKind};
use crate::memory::{append, copied, front};
use crate::method::{BlockDecoder, BlockError, BlockKind, Effort, Params};
use crate::options::{DecodeOptions, report};

/// What an element says, to be tested once all before it has been.
enum Claim {
    Start(Chain),
    /// A block's check. The block comes with it.
    Block(Option<u32>),
    End(End),
    Metadata(Vec<u8>),
    Failure(Box<Error>),
}

pub(crate) struct Unpacker {
    pub options: DecodeOptions,
    pub outbox: Outbox,
    verifier: Verifier,
    /// The header of the last segment that was accepted.
    segment: Option<Header>,
    codecs: Codecs<dyn BlockDecoder>,
    /// Each claim is queued with its element's offset.
    pipeline: Option<Pipeline<(Claim, u64), Decode>>,
    forecast: Forecast,
    /// The largest model that threads were considered for. That happens once for each size, so that alternating
    /// frames cannot start and stop them for ever.
    scheduled: Option<Params>,
}

impl Unpacker {
    pub(crate) fn new(options: DecodeOptions) -> Unpacker {
        Unpacker {
            options,
            outbox: Outbox::default(),
            verifier: Verifier::default(),
            segment: None,
            codecs: Codecs::default(),
            pipeline: None,
            forecast: Forecast::default(),
            scheduled: None,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.abandon();
        self.outbox.reset();
        (self.verifier, self.segment) = (Verifier::default(), None);
        self.scheduled.take_if(|_| self.pipeline.is_none());
    }

    /// The checked bytes that have not been consumed.
    pub(crate) fn output(&self) -> &[u8] {
        self.outbox.unread(&self.codecs)
    }

    /// Stops work on whatever is queued.
    pub(crate) fn abandon(&mut self) {
        self.pipeline.take_if(|pipeline| !pipeline.is_empty());
    }

    /// Whether elements are waiting to be settled.
    pub(crate) fn is_busy(&self) -> bool {
        self.pipeline.as_ref().is_some_and(|pipeline| !pipeline.is_empty())
    }

    /// Whether the last element was refused, and only waits for its turn to fail.
    pub(crate) fn is_doomed(&self) -> bool {
        matches!(self.pipeline.as_ref().and_then(Pipeline::newest), Some((Claim::Failure(_), _)))
    }

    /// Whether the queue must move on before it takes another element.
    pub(crate) fn is_full(&self) -> bool {
        self.pipeline.as_ref().is_some_and(Pipeline::is_full) || self.forecast.is_in_doubt()
    }

    /// Whether `element` has the threads scheduled anew, and so must wait for an empty queue.
    pub(crate) fn reschedules(&self, element: &Element) -> bool {
        let Element::Header(Header { settings, .. }) = element else { return false };
        let demand = |params: Params| (params.memory_log, params.method.worth_threads[1]);
        self.scheduled.is_none_or(|scheduled| demand(settings.params) > demand(scheduled))
    }

    /// Takes the element at `offset`. The outbox must be empty. A block may go to `target` instead.
    pub(crate) fn accept(&mut self, element: Element, offset: u64, target: &mut Target) -> Result<(), Error> {
        match element {
            Element::Header(header) => match self.start_segment(header) {
                Ok(()) => self.claim(Claim::Start(header.start), offset),
                Err(kind) => self.fail(Error::at(kind, offset)),
            },
            Element::Block(block) => {
                self.block(block, offset, target).map_err(|kind| Error::at(kind, offset))
            }
            Element::End(end) => self.claim(Claim::End(end), offset),
            Element::Metadata(data) => match copied(data) {
                Ok(data) => self.claim(Claim::Metadata(data), offset),
                Err(refusal) => self.fail(Error::at(refusal.into(), offset)),
            },
            Element::Skippable(_) | Element::Skipped => Ok(()),
        }
    }

    /// Reports `error` after the content that comes before it.
    pub(crate) fn fail(&mut self, error: Error) -> Result<(), Error> {
        self.claim(Claim::Failure(Box::new(error)), 0)
    }

    /// Settles the oldest queued element, unless that means waiting and `wait` is false. Says whether it did.
    /// The outbox must be empty.
    pub(crate) fn settle(&mut self, wait: bool) -> Result<bool, Error> {
        let Unpacker { outbox, forecast, pipeline: Some(pipeline), .. } = self else { return Ok(false) };
        if pipeline.is_empty() {
            forecast.catch_up();
        }
        let receive = |Output { buffer, range, is_alone, input_len }: Output| {
            let (own, len) = (outbox.vacate(), range.len());
            forecast.learn(input_len, len);
            if is_alone {
                mem::swap(own, buffer);
            } else {
                front(own, len)?.copy_from_slice(&buffer[range]);
            }
            Ok(len)
        };
        match pipeline.pop(wait, receive) {
            Some(((claim, offset), block)) => self.test(claim, block, offset).map(|()| true),
            None => Ok(false),
        }
    }

    fn start_segment(&mut self, header: Header) -> Result<(), ErrorKind> {
        let params = header.settings.params;
        let prior = self.options.admit(params, header.settings.prior)?.cloned();
        if self.reschedules(&Element::Header(header)) {
            self.schedule(params);
        } else if let Some(scheduled) = self.scheduled
            && self.pipeline.as_mut().is_some_and(|pipeline| pipeline.is_empty() && pipeline.is_orphan())
        {
            self.schedule(scheduled);
        }
        let recipe = Recipe { params, effort: Effort::default(), prior };
        let last = self.segment.replace(header);
        let Some(pipeline) = &mut self.pipeline else { return Ok(self.codecs.start_segment(&recipe)?) };
        // An offset tells a segment's length only if the header before it was seen too, which a seek skips.
        if let Some(last) = last {
            pipeline.schedule.expect_segments_of(header.start.len.saturating_sub(last.start.len));
        }
        pipeline.start_segment(recipe);
        Ok(())
    }

    fn schedule(&mut self, params: Params) {
        (self.pipeline, self.scheduled) = (None, Some(params));
        if let Some(schedule) = Schedule::for_decoder(&self.options, params) {
            self.codecs = Codecs::default();
            self.pipeline = Some(Pipeline::new(schedule, self.options.progress.clone()));
            self.forecast = Forecast::new(params.block_size());
        }
    }

    fn block(&mut self, block: Block, offset: u64, target: &mut Target) -> Result<(), ErrorKind> {
        let (Block { kind, payload, check }, bounds) = (block, self.bounds());
        if let Some(pipeline) = &mut self.pipeline {
            let len =
                if kind == BlockKind::Coded { self.forecast.guess(payload.len()) } else { payload.len() };
            pipeline.push_block((Claim::Block(check), offset), Decode { kind, bounds }, payload, len);
            return Ok(());
        }
        let (codec, buffer) = (self.codecs.current(), self.outbox.vacate());
        let verdict = if let Some(decoded) = codec.receive_into(kind, payload, bounds.max(), target.buffer) {
            self.hand_over(decoded.map_err(|error| bounds.explain(error)), check, target)
        } else {
            let (place, decoded) = match codec.receive_in_place(kind, payload, bounds.max()) {
                Some(decoded) => (Place::Codec, decoded),
                None => (Place::Buffer, codec.receive(kind, payload, bounds.max(), buffer)),
            };
            decoded.map_err(|error| bounds.explain(error)).and_then(|len| self.release(place, len, check))
        };
        report(&self.options.progress, payload.len());
        verdict
    }

    fn bounds(&self) -> Bounds {
        let limit = self.options.output_limit.unwrap_or(u64::MAX);
        let block_size = self.segment.map_or(0, |header| header.settings.params.block_size());
        Bounds { block_size, allowed: limit - self.outbox.released(), limit }
    }

    /// Tests a claim now, or queues it behind the blocks that come before it.
    fn claim(&mut self, claim: Claim, offset: u64) -> Result<(), Error> {
        let Some(pipeline) = self.pipeline.as_mut().filter(|pipeline| !pipeline.is_empty()) else {
            return self.test(claim, Ok(None), offset);
        };
        let bytes = if let Claim::Metadata(data) = &claim { data.len() } else { 0 };
        pipeline.push_note((claim, offset), bytes);
        Ok(())
    }

    /// Tests a claim that is next in order. Its `block`, if it has one, has this length in the outbox's buffer.
    fn test(
        &mut self,
        claim: Claim,
        block: Result<Option<usize>, ErrorKind>,
        offset: u64,
    ) -> Result<(), Error> {
        let verdict = match claim {
            Claim::Start(start) => self.verifier.segment(start),
            Claim::Block(check) => block.and_then(|len| len.map_or(Ok(()), |len| self.collect(len, check))),
            Claim::End(end) => self.verifier.end(end),
            Claim::Metadata(data) => {
                self.options.on_metadata.iter().for_each(|handler| handler.0(&data));
                Ok(())
            }
            Claim::Failure(error) => return Err(*error),
        };
        verdict.map_err(|kind| Error::at(kind, offset))
    }

    /// Releases a block that a worker has decoded, if it passes.
    fn collect(&mut self, len: usize, check: Option<u32>) -> Result<(), ErrorKind> {
        // The worker knew only of the bytes that were released when its block was queued.
        let Bounds { allowed, limit, .. } = self.bounds();
        if len as u64 > allowed {
            return Err(ErrorKind::OutputLimit { limit });
        }
        self.release(Place::Buffer, len, check)
    }

    /// Releases the block in this `place`, if it passes.
    fn release(&mut self, place: Place, len: usize, check: Option<u32>) -> Result<(), ErrorKind> {
        self.verifier.block(&self.outbox.block(place, &self.codecs)[..len], check)?;
        self.outbox.release(place, len);
        Ok(())
    }

    /// Leaves the block in `target` to its owner if it passes, and wipes it if not.
    fn hand_over(
        &mut self,
        decoded: Result<usize, ErrorKind>,
        check: Option<u32>,
        target: &mut Target,
    ) -> Result<(), ErrorKind> {
        let passed = decoded.and_then(|len| self.verifier.block(&target.buffer[..len], check).map(|()| len));
        let reach = target.buffer.len().min(self.bounds().block_size);
        let len = passed.inspect_err(|_| target.buffer[..reach].fill(0))?;
        self.outbox.bypass(target, len);
        Ok(())
    }
}

/// Decodes a block in the pipeline.
struct Decode {
    kind: BlockKind,
    bounds: Bounds,
}

impl Task for Decode {
    type Codec = dyn BlockDecoder;

    fn room(&self, input: &[u8]) -> usize {
        if self.kind == BlockKind::Coded { self.bounds.block_size } else { input.len() }
    }

    fn run(
        &self,
        codec: &mut Self::Codec,
        input: &[u8],
        output: &mut Vec<u8>,
        start: usize,
        scratch: &mut Vec<u8>,
    ) -> Result<usize, ErrorKind> {
        // A codec writes to the front of its buffer.
        let buffer = if start == 0 { &mut *output } else { &mut *scratch };
        let len = codec
            .receive(self.kind, input, self.bounds.max(), buffer)
            .map_err(|error| self.bounds.explain(error))?;
        if start > 0 {
            output.truncate(start);
            append(output, &scratch[..len])?;
        }
        Ok(start + len)
    }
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
            BlockError::Malformed(fault) => ErrorKind::Corrupt(fault),
            BlockError::Memory(refusal) => refusal.into(),
            BlockError::TooLong if self.max() < self.block_size => {
                ErrorKind::OutputLimit { limit: self.limit }
            }
            BlockError::TooLong => self.explain(BlockError::OVERSIZED),
        }
    }
}
