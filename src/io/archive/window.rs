//! Looks at a stream by offset, and parses and searches it there.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::error::{Error, ErrorKind};
use crate::frame::element::End;
use crate::frame::fields::Fields;
use crate::frame::header::Header;
use crate::frame::parser::{Element, Parser, Step};
use crate::memory::grow;

/// The least that is read at once. Walking looks at a few bytes of each block, so more would be wasted.
pub(super) const PAGE: usize = 4 << 10;
/// The most that a search or a copy reads at once.
const CHUNK: usize = 256 << 10;

/// Bytes that can be read by offset.
pub(super) trait Source {
    /// Appends the `len` bytes at `offset`, or as many as there are.
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()>;

    /// The length, which need be known only once `append` has come up short.
    fn len(&self) -> u64;
}

/// A range of a seekable reader, with offsets that count from the range's start.
#[derive(Debug)]
pub(super) struct Region<R> {
    pub reader: R,
    start: u64,
    len: u64,
    offset: u64,
}

impl<R: Read + Seek> Region<R> {
    /// From where `reader` stands to its end.
    pub(super) fn rest(mut reader: R) -> io::Result<Region<R>> {
        let start = reader.stream_position()?;
        Region::new(reader, start..u64::MAX)
    }

    pub(super) fn new(mut reader: R, range: Range<u64>) -> io::Result<Region<R>> {
        let len = reader.seek(SeekFrom::End(0))?.min(range.end).saturating_sub(range.start);
        Ok(Region { reader, start: range.start, len, offset: len })
    }

    /// Must come before reading.
    pub(super) fn go_to(&mut self, offset: u64) -> io::Result<()> {
        self.offset = offset.min(self.len);
        self.reader.seek(SeekFrom::Start(self.start + self.offset)).map(drop)
    }

    pub(super) fn truncate(&mut self, len: u64) {
        self.len = len;
    }
}

impl<R: Read> Read for Region<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.by_ref().take(self.len - self.offset).read(buf)?;
        self.offset += len as u64;
        Ok(len)
    }
}

impl<R: Read + Seek> Source for Region<R> {
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()> {
        self.go_to(offset)?;
        grow(out, (self.len - self.offset).min(len as u64) as usize)?;
        self.take(len as u64).read_to_end(out).map(drop)
    }

    fn len(&self) -> u64 {
        self.len
    }
}

/// A reader that cannot seek, for callers that never look back.
pub(super) struct Forward<R> {
    reader: R,
    offset: u64,
}

impl<R> Forward<R> {
    pub(super) fn new(reader: R) -> Forward<R> {
        Forward { reader, offset: 0 }
    }
}

impl<R: Read> Source for Forward<R> {
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()> {
        self.offset += io::copy(&mut self.reader.by_ref().take(offset - self.offset), &mut io::sink())?;
        if self.offset == offset {
            grow(out, len)?;
            self.offset += self.reader.by_ref().take(len as u64).read_to_end(out)? as u64;
        }
        Ok(())
    }

    fn len(&self) -> u64 {
        self.offset
    }
}

/// A source, and the part of it that was last looked at.
pub(super) struct Window<S> {
    pub source: S,
    buffer: Vec<u8>,
    start: u64,
}

impl<S: Source> Window<S> {
    pub(super) fn new(source: S) -> Window<S> {
        Window { source, buffer: Vec::new(), start: 0 }
    }

    /// Forgets what was read, because the source has changed.
    pub(super) fn clear(&mut self) {
        self.buffer.clear();
    }

    /// The bytes from `offset`: at least `len` of them, unless the source ends first.
    pub(super) fn at(&mut self, offset: u64, len: usize) -> io::Result<&[u8]> {
        if !(self.start..=self.start + self.buffer.len() as u64).contains(&offset) {
            self.buffer.clear();
            self.start = offset;
        }
        let skip = (offset - self.start) as usize;
        let held = self.buffer.len() - skip;
        if held >= len {
            return Ok(&self.buffer[skip..]);
        }
        self.buffer.drain(..skip);
        self.start = offset;
        self.source.append(offset + held as u64, (len - held).max(PAGE), &mut self.buffer)?;
        Ok(&self.buffer)
    }

    /// Fills `out` from `offset` on, with zeros for what lies outside the source.
    pub(super) fn copy(&mut self, offset: i64, out: &mut [u8]) -> io::Result<()> {
        out.fill(0);
        let outside = offset.min(0).unsigned_abs().min(out.len() as u64) as usize;
        let offsets = (offset.max(0) as u64..).step_by(CHUNK);
        for (chunk, offset) in out[outside..].chunks_mut(CHUNK).zip(offsets) {
            let bytes = self.at(offset, chunk.len())?;
            let len = bytes.len().min(chunk.len());
            chunk[..len].copy_from_slice(&bytes[..len]);
        }
        Ok(())
    }

    /// Exactly the `len` bytes that end at `end`, if there are that many.
    pub(super) fn before(&mut self, end: u64, len: usize) -> io::Result<Option<&[u8]>> {
        let Some(start) = end.checked_sub(len as u64) else { return Ok(None) };
        Ok(self.at(start, len)?.get(..len))
    }

    /// Parses the element at the parser's offset, passing over what it skips unread, and shows it to `visit`.
    /// The inner result is the stream's own verdict; `None` is its proper end.
    pub(super) fn next<T>(
        &mut self,
        parser: &mut Parser,
        visit: impl FnOnce(Element) -> T,
    ) -> io::Result<Result<Option<T>, Error>> {
        let mut len = 1;
        let visited = loop {
            let bytes = self.at(parser.offset, len)?;
            match parser.next(bytes) {
                Ok(Step::Got(element, _)) => break visit(element),
                Ok(Step::Need(_)) if bytes.len() < len => return Ok(parser.finish(bytes).map(|()| None)),
                Ok(Step::Need(more)) => len = bytes.len() + more,
                Err(error) => return Ok(Err(error)),
            }
        };
        if parser.is_skipping() {
            parser.jump();
            if self.before(parser.offset, 1)?.is_none() {
                return Ok(Err(Error::at(ErrorKind::Truncated, self.source.len())));
            }
        }
        Ok(Ok(Some(visited)))
    }

    /// The valid segment header at `offset`, if there is one.
    pub(super) fn header(&mut self, offset: u64) -> io::Result<Option<Header>> {
        self.at(offset, Header::MAX_LEN).map(Header::parse)
    }

    /// The valid end mark whose last byte is just before `end`, and its offset.
    pub(super) fn end_mark(&mut self, end: u64) -> io::Result<Option<(u64, End)>> {
        let Some(bytes) = self.before(end, end.min(End::MAX_LEN as u64) as usize)? else { return Ok(None) };
        let marks = (0..bytes.len()).rev().map(|start| &bytes[start..]).filter(|mark| mark[0] == End::TAG);
        Ok(marks.flat_map(|mark| [(mark, true), (mark, false)]).find_map(|(mark, checks)| {
            let mut fields = Fields::new(mark);
            let found = End::read(&mut fields, checks).ok().filter(|_| fields.rest().is_empty())?;
            Some((end - mark.len() as u64, found))
        }))
    }

    /// The first offset in `range` that holds `magic` and passes `read`, which sees `len` bytes or more if
    /// the source has them.
    pub(super) fn find<T>(
        &mut self,
        mut range: Range<u64>,
        (magic, len): ([u8; 4], usize),
        read: impl Fn(&[u8]) -> Option<T>,
    ) -> io::Result<Option<(u64, T)>> {
        // Chunks grow, so that a search costs in proportion to how far it goes.
        let mut chunk = len;
        while !range.is_empty() {
            let bytes = self.at(range.start, chunk + len)?;
            let starts = (range.end - range.start).min(chunk.min(bytes.len()) as u64) as usize;
            if starts == 0 {
                break;
            }
            let mut hits = (0..starts).filter(|&i| bytes[i] == magic[0] && bytes[i..].starts_with(&magic));
            if let Some(found) = hits.find_map(|i| Some((range.start + i as u64, read(&bytes[i..])?))) {
                return Ok(Some(found));
            }
            range.start += starts as u64;
            chunk = CHUNK.min(2 * chunk);
        }
        Ok(None)
    }
}
