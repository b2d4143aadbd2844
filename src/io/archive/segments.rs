//! Maps a stream's segments without decoding them: from the back by indexes, else by walking block headers.

use std::io::{self, Read};
use std::ops::Range;

use super::window::{Forward, Source, Window};
use crate::error::{Error, ErrorKind};
use crate::frame::Decompressor;
use crate::frame::element::Skippable;
use crate::frame::header::FrameSettings;
use crate::frame::index::{Entry, Index};
use crate::frame::parser::{Element, Parser};
use crate::io::slices::{decode_all, limited};
use crate::memory::{OutOfMemory, copied, grow, push};
use crate::options::DecodeOptions;
use crate::prior_id::PriorId;

/// A part of a frame that can be decoded alone. An empty frame is one empty segment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    compressed: Range<u64>,
    decoded: Range<u64>,
    frame: usize,
    /// The decoded offset within the frame, which the segment's header must confirm.
    pub(super) start: u64,
    pub(super) settings: FrameSettings,
    indexed: bool,
    has_parity: bool,
}

impl Segment {
    /// Its bytes in the stream: from its header to the next one, or through the frame's end mark. They are all
    /// that [`decompress_segment`] needs.
    pub fn compressed(&self) -> Range<u64> {
        self.compressed.clone()
    }

    /// Its bytes in the decoded data of all the frames.
    pub fn decoded(&self) -> Range<u64> {
        self.decoded.clone()
    }

    /// Which of the stream's frames it is in, counting from 0.
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// The method's number: the level, or 10 for [`messages`](crate::Options::messages), 11 for
    /// [`lz`](crate::Options::lz), 12 for [`numbers`](crate::Options::numbers) and 13 to 19 for
    /// [`auto`](crate::Options::auto).
    pub fn method(&self) -> u8 {
        self.settings.params.method.number
    }

    /// What kind of method that is: `"huffman"`, `"arithmetic"`, `"mixing"`, `"messages"`, `"lz"`, `"numbers"` or
    /// `"auto"`.
    pub fn method_name(&self) -> &'static str {
        self.settings.params.method.name
    }

    /// The least [memory limit](DecodeOptions::memory_limit) that decodes it.
    pub fn memory(&self) -> u64 {
        self.settings.params.memory()
    }

    /// The stride that was set, or `None` if each block chose its own.
    pub fn stride(&self) -> Option<usize> {
        self.settings.params.layout.map(|layout| layout.stride.into())
    }

    /// Whether records were set to be coded as differences.
    pub fn delta(&self) -> bool {
        self.settings.params.layout.is_some_and(|layout| layout.delta)
    }

    /// The prior that it needs.
    pub fn prior(&self) -> Option<PriorId> {
        self.settings.prior
    }

    /// Whether each block has a check.
    pub fn checks(&self) -> bool {
        self.settings.checks
    }

    /// Whether its frame has an index.
    pub fn indexed(&self) -> bool {
        self.indexed
    }

    /// Whether its frame has parity.
    pub fn has_parity(&self) -> bool {
        self.has_parity
    }
}

/// Where one frame's segments are.
struct FrameMap {
    settings: FrameSettings,
    compressed: Range<u64>,
    entries: Vec<Entry>,
    content: u64,
    indexed: bool,
    has_parity: bool,
}

impl FrameMap {
    fn append_to(self, segments: &mut Vec<Segment>) -> Result<(), Error> {
        let corrupt = |what| Error::at(ErrorKind::Corrupt(what), self.compressed.start);
        let (frame, base) = segments.last().map_or((0, 0), |last| (last.frame + 1, last.decoded.end));
        base.checked_add(self.content).ok_or(corrupt("the frames' lengths overflow 64 bits"))?;
        if self.entries.last().is_some_and(|last| last.decoded > 0 && last.decoded >= self.content) {
            return Err(corrupt("a frame ends before its last segment starts"));
        }
        let origin = self.compressed.start;
        let end = Entry { compressed: self.compressed.end - origin, decoded: self.content };
        let ends = self.entries.iter().skip(1).chain([&end]);
        grow(segments, self.entries.len())?;
        segments.extend(self.entries.iter().zip(ends).map(|(start, end)| Segment {
            compressed: origin + start.compressed..origin + end.compressed,
            decoded: base + start.decoded..base + end.decoded,
            frame,
            start: start.decoded,
            settings: self.settings,
            indexed: self.indexed,
            has_parity: self.has_parity,
        }));
        Ok(())
    }
}

/// Lists the segments of all the frames in `source`. It reads all of the source but decodes nothing, so it needs
/// neither priors nor a model's memory. [`SeekDecoder::segments`](crate::SeekDecoder::segments) is quicker on a
/// file.
pub fn list_segments(source: impl Read) -> io::Result<Vec<Segment>> {
    walk(&mut Window::new(Forward::new(source)), Vec::new(), false)
}

/// Lists the segments of a source that can seek, using the indexes that it ends with.
pub(super) fn map(window: &mut Window<impl Source>, ignore_trailing: bool) -> io::Result<Vec<Segment>> {
    let (mut indexed, mut end) = (Vec::new(), window.source.len());
    while let Some(frame) = indexed_frame(window, end)? {
        end = frame.compressed.start;
        push(&mut indexed, frame)?;
    }
    walk(window, indexed, ignore_trailing)
}

/// The frame that ends at `end`, if it has a sound index.
fn indexed_frame(window: &mut Window<impl Source>, end: u64) -> io::Result<Option<FrameMap>> {
    let Some((mark_at, mark)) = window.end_mark(end)? else { return Ok(None) };
    let Some(len) = window.before(mark_at, Index::TRAILER_LEN)?.and_then(Index::len) else { return Ok(None) };
    let Some(bytes) = window.before(mark_at, len)? else { return Ok(None) };
    let Some(index) = Index::read(bytes, mark.len)? else { return Ok(None) };
    let Some(start) = (mark_at - len as u64).checked_sub(index.offset) else { return Ok(None) };
    Ok(window.header(start)?.filter(|header| !header.continues()).map(|header| FrameMap {
        settings: header.settings,
        compressed: start..end,
        entries: index.entries,
        content: mark.len,
        indexed: true,
        has_parity: index.has_parity,
    }))
}

/// Walks from the start until it meets the `indexed` frames, which run from the last one backwards.
fn walk(
    window: &mut Window<impl Source>,
    indexed: Vec<FrameMap>,
    ignore_trailing: bool,
) -> io::Result<Vec<Segment>> {
    let mut parser = Parser::skimming();
    let (mut segments, mut open) = (Vec::new(), None::<FrameMap>);
    loop {
        let offset = parser.offset;
        if open.is_none() && indexed.last().is_some_and(|frame| frame.compressed.start == offset) {
            indexed.into_iter().rev().try_for_each(|frame| frame.append_to(&mut segments))?;
            return Ok(segments);
        }
        match window.next(&mut parser, |element| note(&mut open, element, offset))? {
            Ok(Some(ended)) => {
                if let Some(mut frame) = ended? {
                    frame.compressed.end = parser.offset;
                    frame.append_to(&mut segments)?;
                }
            }
            Ok(None) => return Ok(segments),
            Err(error) if ignore_trailing && *error.kind() == ErrorKind::TrailingData => return Ok(segments),
            Err(error) => return Err(error.into()),
        }
    }
}

/// Adds the element at `offset` to the `open` frame, and returns that if the element ends it.
fn note(open: &mut Option<FrameMap>, element: Element, offset: u64) -> Result<Option<FrameMap>, OutOfMemory> {
    match element {
        Element::Header(header) => {
            let frame = open.get_or_insert_with(|| FrameMap {
                settings: header.settings,
                compressed: offset..offset,
                entries: Vec::new(),
                content: 0,
                indexed: false,
                has_parity: false,
            });
            let entry = Entry { compressed: offset - frame.compressed.start, decoded: header.start.len };
            push(&mut frame.entries, entry)?;
        }
        Element::Skippable(Skippable::INDEX) => open.iter_mut().for_each(|frame| frame.indexed = true),
        Element::Skippable(Skippable::PARITY) => open.iter_mut().for_each(|frame| frame.has_parity = true),
        Element::End(end) => return Ok(open.take().map(|frame| FrameMap { content: end.len, ..frame })),
        _ => {}
    }
    Ok(None)
}

/// Yields each piece of [metadata](crate::Encoder::write_metadata) in `source`, checked and in order, without
/// decoding the data between. It stops after an error.
///
/// ```
/// let mut encoder = surprisal::Encoder::new(Vec::new());
/// encoder.write_metadata(b"sensor 7")?;
/// let frame = encoder.finish()?;
/// assert_eq!(surprisal::read_metadata(&frame[..]).next().unwrap()?, b"sensor 7");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn read_metadata(source: impl Read) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let (mut window, mut parser) = (Window::new(Forward::new(source)), Parser::skimming());
    parser.metadata = true;
    let mut next = move || -> io::Result<Option<Vec<u8>>> {
        let keep =
            |element: Element| if let Element::Metadata(data) = element { Some(copied(data)) } else { None };
        loop {
            match window.next(&mut parser, keep)?? {
                Some(None) => {}
                found => return Ok(found.flatten().transpose()?),
            }
        }
    };
    let mut failed = false;
    std::iter::from_fn(move || if failed { None } else { next().inspect_err(|_| failed = true).transpose() })
}

/// Decodes one segment from its [compressed](Segment::compressed) bytes alone, as a worker on another machine
/// would. `len` is its [decoded](Segment::decoded) length. That is needed to notice if whole blocks are missing
/// from its end.
///
/// The output limit is that of [`decompress`](crate::decompress) unless `options` set another. In a frame that was
/// written [without checks](crate::Options::checks), only the last segment can be verified this way.
pub fn decompress_segment(segment: &[u8], len: u64, options: DecodeOptions) -> Result<Vec<u8>, Error> {
    let mut decompressor = Decompressor::new(limited(options, segment.len() as u64));
    decompressor.reset_at_segment(0);
    let data = decode_all(&mut decompressor, segment)?;
    let end = segment.len() as u64;
    match data.len() as u64 {
        found if found > len => Err(Error::at(ErrorKind::Length { expected: len, found }, end)),
        found if found < len || decompressor.total_in() < end => Err(Error::at(ErrorKind::Truncated, end)),
        _ => Ok(data),
    }
}
