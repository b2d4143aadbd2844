//! The decoder's state machine: gathers input into elements and hands them to the unpacker.

use std::fmt;

use bytes::Buf;

use super::element::End;
use super::inbox::Inbox;
use super::outbox::Target;
use super::parser::{Element, Parser, Step};
use super::unpacker::Unpacker;
use crate::error::{Error, ErrorKind};
use crate::options::DecodeOptions;

/// How much a source is asked for at least, so that a file of tiny blocks does not cost a read each.
const READ_AHEAD: usize = 16 << 10;

/// Reads frames, without I/O: push input in and take checked output out. [`Decoder`](crate::Decoder) is a
/// thin adapter over it. It works on the calling thread whatever [`DecodeOptions::threads`] says, and no
/// call decodes more than one block.
///
/// ```
/// use surprisal::{DecodeOptions, Decompressor, Options};
///
/// let frame = surprisal::compress(b"abracadabra", Options::level(2)?);
/// let mut decompressor = Decompressor::new(DecodeOptions::default());
/// let mut data = Vec::new();
/// for mut packet in frame.chunks(5) {
///     while !packet.is_empty() {
///         decompressor.decompress(&mut packet)?;
///         data.extend_from_slice(decompressor.output());
///         decompressor.consume(decompressor.output().len());
///     }
/// }
/// decompressor.finish()?;
/// assert_eq!(data, b"abracadabra");
/// # Ok::<(), surprisal::Error>(())
/// ```
pub struct Decompressor {
    inbox: Inbox,
    stream: Stream,
    failure: Option<Error>,
}

/// All but the input, so that elements can borrow from that.
struct Stream {
    parser: Parser,
    unpacker: Unpacker,
    single_frame: bool,
    /// No more input will be taken, though threads may still owe output.
    closed: bool,
    /// The bytes that the next element still lacks, at least.
    wanted: usize,
}

impl Decompressor {
    /// Expects any number of frames, but at least one.
    pub fn new(options: DecodeOptions) -> Decompressor {
        Decompressor::with_threads(options.threads(1))
    }

    /// Honours `DecodeOptions::threads`, so that calls may wait, and output may follow `finish`.
    pub(crate) fn with_threads(options: DecodeOptions) -> Decompressor {
        let (parser, unpacker) = (Parser::default(), Unpacker::new(options));
        let stream = Stream { parser, unpacker, single_frame: false, closed: false, wanted: 1 };
        let mut decompressor = Decompressor { inbox: Inbox::default(), stream, failure: None };
        decompressor.reset();
        decompressor
    }

    /// Stops at the end of the first frame, and takes no byte past it.
    pub fn single_frame(mut self) -> Decompressor {
        self.stream.single_frame = true;
        self
    }

    /// Takes input until there is output, the input runs out or the stream [is done](Decompressor::is_done),
    /// and returns how much it took. It takes none while output is waiting to be consumed.
    ///
    /// After an error, every call gives that error again.
    pub fn decompress(&mut self, input: &mut impl Buf) -> Result<usize, Error> {
        let before = input.remaining();
        self.guarded(|this| this.run(input, &mut Target::default()))?;
        Ok(before - input.remaining())
    }

    /// Says that the input has ended, which is an error anywhere but after a whole frame.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.guarded(|this| this.stream.close(this.verdict()))
    }

    /// The decoded bytes that have not been consumed. They have passed their checksum, unless the frame was written
    /// [without checks](crate::Options::checks).
    pub fn output(&self) -> &[u8] {
        self.stream.unpacker.output()
    }

    /// Drops the first `len` bytes of the output, or all if there are fewer.
    pub fn consume(&mut self, len: usize) {
        self.stream.unpacker.outbox.consume(len);
    }

    /// How many bytes can be read from a source without passing the end of a block or of the frame. Zero only
    /// once the stream is done or has failed.
    pub fn wanted(&self) -> usize {
        if self.stream.closed || self.failure.is_some() { 0 } else { self.stream.wanted }
    }

    /// Whether the stream has ended without an error: at [`finish`](Decompressor::finish), at the end of a [single
    /// frame](Decompressor::single_frame), or at trailing bytes that are to be ignored.
    pub fn is_done(&self) -> bool {
        self.stream.closed && !self.is_busy() && self.failure.is_none()
    }

    /// Forgets the stream and any error, and starts another with the same options and allocations.
    pub fn reset(&mut self) {
        self.inbox.clear();
        self.failure = None;
        let stream = &mut self.stream;
        stream.unpacker.reset();
        stream.parser = Parser::default();
        stream.parser.metadata = stream.unpacker.options.on_metadata.is_some();
        (stream.closed, stream.wanted) = (false, 1);
    }

    /// The compressed bytes parsed so far.
    pub fn total_in(&self) -> u64 {
        self.stream.parser.offset
    }

    /// The decoded bytes consumed so far.
    pub fn total_out(&self) -> u64 {
        self.stream.unpacker.outbox.consumed()
    }

    /// What `finish` would say, without ending the stream.
    pub(crate) fn verdict(&self) -> Result<(), Error> {
        match &self.failure {
            Some(error) => Err(error.clone()),
            None if self.stream.closed => Ok(()),
            None => self.stream.parser.finish(self.inbox.bytes()),
        }
    }

    /// Resets, to read from a segment's header at `offset`, be it the first of its frame or not.
    pub(crate) fn reset_at_segment(&mut self, offset: u64) {
        self.reset();
        let metadata = self.stream.parser.metadata;
        self.stream.parser = Parser::at_segment(offset, false);
        self.stream.parser.metadata = metadata;
    }

    /// Replaces the options' output limit with one that the output so far has not passed.
    #[cfg(feature = "tokio")]
    pub(crate) fn set_output_limit(&mut self, limit: u64) {
        self.stream.unpacker.options.output_limit = Some(limit);
    }

    /// Decodes from the bytes read into `room`, and says whether more must be read. A block may go to `target`
    /// instead of the output.
    pub(crate) fn needs_input(&mut self, target: &mut Target) -> Result<bool, Error> {
        self.guarded(|this| this.run(&mut &[][..], target))?;
        Ok(self.output().is_empty() && target.filled == 0 && !self.stream.closed)
    }

    /// Where a source may put more input, after `needs_input` asked for it. Never empty.
    pub(crate) fn room(&mut self) -> Result<&mut [u8], Error> {
        // Any element but the end mark has at least an end mark after it. Reaching into that saves a read
        // for the next tag, and shows threads whether the source has more to give.
        let in_end_mark = self.inbox.bytes().first() == Some(&End::TAG);
        let len = self.stream.wanted + if in_end_mark { 0 } else { End::MIN_LEN - 1 };
        Ok(self.inbox.room(if self.stream.single_frame { len } else { len.max(READ_AHEAD) })?)
    }

    /// Keeps the first `len` bytes of the last `room`.
    pub(crate) fn filled(&mut self, len: usize) {
        self.inbox.filled(len);
    }

    /// Whether threads still owe output for input already taken.
    pub(crate) fn is_busy(&self) -> bool {
        self.stream.unpacker.is_busy()
    }

    /// Waits for the oldest thing that the threads owe. The output must be empty.
    pub(crate) fn wait(&mut self) -> Result<(), Error> {
        self.guarded(|this| this.stream.unpacker.settle(true).map(drop))
    }

    /// Runs `step` unless an earlier one has failed, and remembers its failure.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if self.failure.is_none() {
            self.failure = step(self).err();
        }
        let Some(error) = &self.failure else { return Ok(()) };
        self.stream.unpacker.abandon();
        Err(error.clone())
    }

    fn run(&mut self, input: &mut impl Buf, target: &mut Target) -> Result<(), Error> {
        let Decompressor { inbox, stream, .. } = self;
        while stream.unpacker.outbox.is_empty() && target.filled == 0 {
            // Input that stops between elements may be a flush, whose sender now waits for an answer. Input
            // that stops inside one has more on its way, so threads can be fed ahead of the reader.
            let paused = inbox.bytes().is_empty() && !input.has_remaining() && !stream.parser.is_skipping();
            if stream.unpacker.settle(paused || stream.closed || stream.unpacker.is_full())? {
                continue;
            }
            if stream.closed {
                break;
            }
            let direct = inbox.bytes().is_empty();
            match stream.step(if direct { input.chunk() } else { inbox.bytes() }, target)? {
                Some(len) if direct => input.advance(len),
                Some(len) => inbox.consume(len),
                None if !input.has_remaining() => break,
                None => {
                    let chunk = input.chunk();
                    let len = if direct { chunk.len() } else { chunk.len().min(stream.wanted) };
                    let taken = inbox.push(&chunk[..len])?;
                    input.advance(taken);
                }
            }
        }
        Ok(())
    }
}

impl Stream {
    /// Acts on the front of `bytes` and returns how many it used, or `None` if it needs more.
    fn step(&mut self, bytes: &[u8], target: &mut Target) -> Result<Option<usize>, Error> {
        let before = self.parser.clone();
        match self.parser.next(bytes) {
            Ok(Step::Need(len)) => {
                self.wanted = len;
                Ok(None)
            }
            Ok(Step::Got(element, _)) if self.unpacker.is_busy() && self.unpacker.reschedules(&element) => {
                self.parser = before;
                self.unpacker.settle(true).map(|_| Some(0))
            }
            Ok(Step::Got(element, len)) => {
                self.wanted = 1;
                self.closed = self.single_frame && matches!(element, Element::End(_));
                self.unpacker.accept(element, before.offset, target)?;
                self.closed |= self.unpacker.is_doomed();
                Ok(Some(len))
            }
            Err(error) => self.close(Err(error)).map(|()| Some(0)),
        }
    }

    fn close(&mut self, verdict: Result<(), Error>) -> Result<(), Error> {
        self.closed = true;
        match verdict {
            Err(error)
                if *error.kind() == ErrorKind::TrailingData && self.unpacker.options.ignore_trailing =>
            {
                Ok(())
            }
            Err(error) => self.unpacker.fail(error),
            Ok(()) => Ok(()),
        }
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor")
            .field("options", &self.stream.unpacker.options)
            .field("total_out", &self.total_out())
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
