//! Reads the decoded bytes in any order.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::segments::{self, Segment, decompress_segment};
use super::window::{Region, Source, Window};
use crate::error::{Error, ErrorKind};
use crate::frame::header::Header;
use crate::io::{Decoder, read_buffered};
use crate::memory::OutOfMemory;
use crate::options::DecodeOptions;

/// `Read + Seek` over the decoded bytes of all the frames in a source.
///
/// Opening finds the segments from the frames' [indexes](crate::Options::index), or else by stepping from block to
/// block. It needs no prior and decodes nothing.
///
/// A seek does no work. The next read decodes from the start of the segment that it falls in, or goes on from the
/// last read if that is nearer. The last 1 MiB that was decoded is kept, so a short step back decodes nothing
/// twice. If a segment is damaged, only the reads that need it fail.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use surprisal::{Options, SeekDecoder};
///
/// let options = Options::level(2)?.segment_size(4)?.index(true);
/// let mut reader = SeekDecoder::new(Cursor::new(surprisal::compress(b"abracadabra", options)))?;
/// assert_eq!(reader.segments().len(), 3);
///
/// let mut end = String::new();
/// reader.seek(SeekFrom::End(-4))?;
/// reader.read_to_string(&mut end)?;
/// assert_eq!(end, "abra");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct SeekDecoder<R> {
    decoder: Decoder<Region<R>>,
    options: DecodeOptions,
    segments: Vec<Segment>,
    /// Where the caller stands in the decoded bytes.
    position: u64,
    /// Where the decoder began, if it is running.
    origin: Option<u64>,
    passed: Passed,
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Opens the stream that runs from the current position of `source` to its end. Compressed offsets count from
    /// that position.
    pub fn new(source: R) -> io::Result<SeekDecoder<R>> {
        SeekDecoder::with_options(source, DecodeOptions::default())
    }

    /// [`new`](SeekDecoder::new) with options. An output limit is counted afresh whenever decoding jumps to the
    /// start of a segment. With threads, later segments are decoded before you read them.
    pub fn with_options(source: R, options: DecodeOptions) -> io::Result<SeekDecoder<R>> {
        SeekDecoder::open(Region::rest(source)?, options)
    }

    /// Opens a stream that fills `range` of a larger file, and reads nothing outside it.
    pub fn with_range(source: R, range: Range<u64>, options: DecodeOptions) -> io::Result<SeekDecoder<R>> {
        SeekDecoder::open(Region::new(source, range)?, options)
    }

    fn open(region: Region<R>, options: DecodeOptions) -> io::Result<SeekDecoder<R>> {
        let mut window = Window::new(region);
        let segments = segments::map(&mut window, options.ignore_trailing)?;
        window.source.truncate(segments.last().map_or(0, |last| last.compressed().end));
        let decoder = Decoder::with_options(window.source, options.clone());
        Ok(SeekDecoder { decoder, options, segments, position: 0, origin: None, passed: Passed::default() })
    }

    /// Decodes one of the [`segments`](SeekDecoder::segments) into memory, as [`decompress_segment`] does. It does
    /// not change the position for reading.
    pub fn read_segment(&mut self, number: usize) -> io::Result<Vec<u8>> {
        if number >= self.segments.len() {
            return Err(Error::invalid_option("segment", "one of those listed", number as u64).into());
        }
        self.go_to_segment(number)?;
        let (compressed, decoded) = (self.segments[number].compressed(), self.segments[number].decoded());
        let mut bytes = Vec::new();
        let len = usize::try_from(compressed.end - compressed.start).unwrap_or(usize::MAX);
        self.decoder.get_mut().append(compressed.start, len, &mut bytes)?;
        decompress_segment(&bytes, decoded.end - decoded.start, self.options.clone()).map_err(|error| {
            Error::at(error.kind().clone(), compressed.start + error.offset().unwrap_or(0)).into()
        })
    }

    /// Stops the decoder, and moves the source to a segment's header once that proves to be the one listed.
    fn go_to_segment(&mut self, number: usize) -> io::Result<()> {
        self.origin = None;
        let (segment, source) = (&self.segments[number], self.decoder.get_mut());
        let (offset, mut bytes) = (segment.compressed().start, Vec::new());
        source.append(offset, Header::MAX_LEN, &mut bytes)?;
        match Header::parse(&bytes) {
            Some(header) if header.settings == segment.settings && header.start.len == segment.start => {
                source.go_to(offset)
            }
            _ => Err(Error::at(
                ErrorKind::Corrupt("the index points to a place where its segment is not"),
                offset,
            )
            .into()),
        }
    }

    /// Restarts the decoder, unless the position is at hand or going on is the shortest way to it. Returns where
    /// the decoder's output starts, or `None` if the position is past the end.
    fn approach(&mut self) -> io::Result<Option<u64>> {
        let reached = self.reached();
        if reached == Some(self.position) || !self.buffer().is_empty() {
            return Ok(reached);
        }
        let number = self.segments.partition_point(|segment| segment.decoded().end <= self.position);
        let Some(start) = self.segments.get(number).map(|segment| segment.decoded().start) else {
            return Ok(None);
        };
        if reached.is_some_and(|reached| (start..self.position).contains(&reached)) {
            return Ok(reached);
        }
        self.go_to_segment(number)?;
        self.decoder.restart_at_segment(self.segments[number].compressed().start);
        self.passed.clear();
        self.origin = Some(start);
        Ok(self.origin)
    }

    /// Decodes until the byte at the position is at hand, unless that is past the end.
    fn decode_to_position(&mut self) -> io::Result<()> {
        let Some(mut reached) = self.approach()? else { return Ok(()) };
        while reached <= self.position {
            let available = self.decoder.fill_buf()?.len();
            let (expected, found) = (self.len(), reached.saturating_add(available as u64));
            if found > expected || (available == 0 && found < expected) {
                return Err(Error::at(ErrorKind::Length { expected, found }, self.decoder.total_in()).into());
            }
            // Consuming cannot fail, and may pass this block.
            self.passed.reserve(available)?;
            if available == 0 || found > self.position {
                break;
            }
            self.pass_block();
            reached = found;
        }
        Ok(())
    }

    fn pass_block(&mut self) {
        let block = self.decoder.core.output();
        self.passed.push(block);
        self.decoder.consume(block.len());
    }

    /// Where the decoder's output starts, if it is running. A block stays there whole until it is passed.
    fn reached(&self) -> Option<u64> {
        self.origin.map(|origin| origin.saturating_add(self.decoder.total_out()))
    }

    /// The bytes from the position on that need no decoding.
    fn buffer(&self) -> &[u8] {
        let Some(reached) = self.reached() else { return &[] };
        let Some(ahead) = self.position.checked_sub(reached) else {
            return self.passed.starting(reached - self.position);
        };
        usize::try_from(ahead)
            .ok()
            .and_then(|ahead| self.decoder.core.output().get(ahead..))
            .unwrap_or_default()
    }
}

impl<R> SeekDecoder<R> {
    /// The segments of all the frames, in order.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The decoded length of all the frames.
    pub fn len(&self) -> u64 {
        self.segments.last().map_or(0, |last| last.decoded().end)
    }

    /// Whether the frames hold no data.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.decoder.get_ref().reader
    }

    /// The source, at no particular position.
    pub fn into_inner(self) -> R {
        self.decoder.into_inner().reader
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // A failed decoder would fail the segments after the damaged one too, so the next read starts afresh.
        self.decode_to_position().inspect_err(|error| {
            self.origin.take_if(|_| Error::from_io(error).is_some());
        })?;
        Ok(self.buffer())
    }

    fn consume(&mut self, len: usize) {
        let available = self.buffer().len();
        let ends_block = (1..=len).contains(&available) && self.reached() <= Some(self.position);
        self.position = self.position.saturating_add(len.min(available) as u64);
        if ends_block {
            self.pass_block();
        }
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buf)
    }
}

impl<R: Read + Seek> Seek for SeekDecoder<R> {
    /// As with a file, a position past the end is allowed and reads nothing.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(distance) => self.len().checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        let outside =
            || io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing position");
        self.position = position.ok_or_else(outside)?;
        Ok(self.position)
    }
}

/// The last bytes before the decoder's output. A model cannot run backwards, so without them a step back over a
/// block's edge would decode the segment again.
#[derive(Default)]
struct Passed(VecDeque<u8>);

impl Passed {
    /// The longest block of any method.
    const MAX_LEN: usize = 1 << 20;

    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn clear(&mut self) {
        self.0.clear();
    }

    /// Gets the memory to push `len` bytes.
    fn reserve(&mut self, len: usize) -> Result<(), OutOfMemory> {
        // Left to itself, doubling could pass the limit.
        let capacity = (self.0.len() + len).next_power_of_two().min(Passed::MAX_LEN);
        self.0.try_reserve_exact(capacity - self.0.len()).or(Err(OutOfMemory(capacity)))
    }

    fn push(&mut self, block: &[u8]) {
        let block = &block[block.len().saturating_sub(Passed::MAX_LEN)..];
        let len = (self.0.len() + block.len()).min(Passed::MAX_LEN);
        self.0.drain(..self.0.len() + block.len() - len);
        self.0.extend(block);
    }

    /// Some of the bytes that start `distance` before the end, or none if those are gone.
    fn starting(&self, distance: u64) -> &[u8] {
        let Some(start) = self.len().checked_sub(distance).map(|start| start as usize) else { return &[] };
        let (older, newer) = self.0.as_slices();
        if start < older.len() { &older[start..] } else { &newer[start - older.len()..] }
    }
}

impl fmt::Debug for Passed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Passed").field("len", &self.len()).finish_non_exhaustive()
    }
}
