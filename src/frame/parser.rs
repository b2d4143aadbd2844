//! Splits a stream into elements and holds them to the grammar. It keeps no bytes and decodes nothing, so
//! that decoding, seeking and recovery can all stand on it.

use super::element::{Block, End, Skippable};
use super::fields::{Fields, Stop};
use super::header::{Header, MAGIC};
use crate::error::{Error, ErrorKind};

/// Formats that users may hand us by mistake.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
];

/// The most of a skipped payload that is asked for at once, since the caller may buffer that much.
const SKIP_CHUNK: u64 = 32 << 10;

#[derive(Debug)]
pub(crate) enum Element<'a> {
    Header(Header),
    Block(Block<'a>),
    End(End),
    Metadata(&'a [u8]),
    /// The head of a skippable frame of this kind.
    Skippable(u8),
    /// Part of an element that the caller has no use for.
    Skipped,
}

#[derive(Debug)]
pub(crate) enum Step<'a> {
    /// An element, and how many bytes it took.
    Got(Element<'a>, usize),
    /// Call again with the same bytes and more. This many more all belong to the element.
    Need(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Parser {
    /// Whether to yield metadata rather than skip it.
    pub metadata: bool,
    /// Whether to skip blocks rather than yield them.
    pub skim: bool,
    /// Whether the first header may be that of a later segment.
    midway: bool,
    /// The position in the stream of the next byte.
    pub offset: u64,
    /// The open segment.
    segment: Option<Header>,
    segment_has_blocks: bool,
    seen_end: bool,
    skipping: u64,
}

impl Parser {
    /// A parser that skips blocks.
    pub(crate) fn skimming() -> Parser {
        Parser { skim: true, ..Parser::default() }
    }

    /// A parser that starts at `offset` with any segment of a frame, perhaps after others have ended.
    pub(crate) fn at_segment(offset: u64, seen_end: bool) -> Parser {
        Parser { offset, seen_end, midway: true, ..Parser::default() }
    }

    /// The header of the open segment.
    pub(crate) fn segment(&self) -> Option<Header> {
        self.segment
    }

    /// Parses the front of `bytes`, which must start at `self.offset`. Only `Step::Got` changes the parser.
    pub(crate) fn next<'a>(&mut self, bytes: &'a [u8]) -> Result<Step<'a>, Error> {
        let mut fields = Fields::new(bytes);
        match self.element(&mut fields) {
            Ok(element) => {
                self.offset += fields.used() as u64;
                Ok(Step::Got(element, fields.used()))
            }
            Err(Stop::Need(len)) => Ok(Step::Need(len - bytes.len())),
            Err(Stop::Bad(kind)) => Err(Error::at(kind, self.offset)),
        }
    }

    /// Judges a stream that ends with `rest`, for which `next` needed more.
    pub(crate) fn finish(&self, rest: &[u8]) -> Result<(), Error> {
        if self.segment.is_none() && self.skipping == 0 {
            if rest.is_empty() && self.seen_end {
                return Ok(());
            }
            if !may_start_frame(rest) {
                return Err(Error::at(ErrorKind::NotSurprisal, self.offset));
            }
        }
        Err(Error::at(ErrorKind::Truncated, self.offset + rest.len() as u64))
    }

    /// Whether the parser is partway through an element that it skips.
    pub(crate) fn is_skipping(&self) -> bool {
        self.skipping > 0
    }

    /// Moves `offset` past the element being skipped, for a caller that can seek.
    pub(crate) fn jump(&mut self) {
        self.offset += std::mem::take(&mut self.skipping);
    }

    fn element<'a>(&mut self, fields: &mut Fields<'a>) -> Result<Element<'a>, Stop> {
        let bytes = fields.rest();
        let &first = bytes.first().ok_or(Stop::Need(self.skipping.clamp(1, SKIP_CHUNK) as usize))?;
        if self.skipping > 0 {
            self.skipping -= fields.take(self.skipping.min(bytes.len() as u64) as usize)?.len() as u64;
            return Ok(Element::Skipped);
        }
        match self.segment {
            None if !may_start_frame(bytes) => Err(self.stranger(bytes)),
            // A stranger is told from a frame byte by byte, so that no more is taken than proves it.
            None if bytes.len() < MAGIC.len() => Err(Stop::Need(bytes.len() + 1)),
            Some(segment) if first == End::TAG => self.end(fields, segment),
            Some(segment) if first != MAGIC[0] && first != Skippable::MAGIC[0] => self.block(fields, segment),
            _ if first == MAGIC[0] => self.header(fields),
            _ => self.skippable(fields),
        }
    }

    fn header<'a>(&mut self, fields: &mut Fields) -> Result<Element<'a>, Stop> {
        let header = Header::read(fields)?;
        let fault = match self.segment {
            None if header.continues() && !self.midway => Some("the frame's first segment is missing"),
            None => None,
            Some(_) if !header.continues() => Some("a frame starts before the last one has ended"),
            Some(last) if last.settings != header.settings => {
                Some("a segment's method or settings differ from its frame's")
            }
            Some(_) if !self.segment_has_blocks => Some("a segment has no blocks"),
            Some(last) if header.start.len <= last.start.len => {
                Some("a segment does not start after the one before it")
            }
            Some(_) => None,
        };
        if let Some(fault) = fault {
            return Err(ErrorKind::Corrupt(fault).into());
        }
        (self.segment, self.segment_has_blocks, self.midway) = (Some(header), false, false);
        Ok(Element::Header(header))
    }

    fn block<'a>(&mut self, fields: &mut Fields<'a>, segment: Header) -> Result<Element<'a>, Stop> {
        let (kind, len) = Block::read_tag(fields, segment.settings.params.block_size())?;
        let with_check = len + if segment.settings.checks { 4 } else { 0 };
        let element = if self.skim {
            self.skipping = with_check as u64;
            Element::Skipped
        } else {
            let (payload, check) = fields.take(with_check)?.split_at(len);
            Element::Block(Block { kind, payload, check: Fields::new(check).u32().ok() })
        };
        self.segment_has_blocks = true;
        Ok(element)
    }

    fn end<'a>(&mut self, fields: &mut Fields, segment: Header) -> Result<Element<'a>, Stop> {
        let end = End::read(fields, segment.settings.checks)?;
        if !self.segment_has_blocks && segment.continues() {
            return Err(ErrorKind::Corrupt("a segment has no blocks").into());
        }
        (self.segment, self.seen_end) = (None, true);
        Ok(Element::End(end))
    }

    fn skippable<'a>(&mut self, fields: &mut Fields<'a>) -> Result<Element<'a>, Stop> {
        let head = Skippable::read(fields)?;
        if self.metadata && head.kind == Skippable::METADATA {
            return head.payload(fields).map(Element::Metadata);
        }
        self.skipping = u64::from(head.len) + 4;
        Ok(Element::Skippable(head.kind))
    }

    /// Names bytes that stand where a frame should start.
    fn stranger(&self, bytes: &[u8]) -> Stop {
        if self.seen_end {
            return ErrorKind::TrailingData.into();
        }
        match OTHER_FORMATS.iter().find(|(magic, _)| agree(bytes, magic)) {
            Some((magic, _)) if bytes.len() < magic.len() => Stop::Need(bytes.len() + 1),
            Some((_, name)) => ErrorKind::OtherFormat(name).into(),
            None => ErrorKind::NotSurprisal.into(),
        }
    }
}

fn may_start_frame(bytes: &[u8]) -> bool {
    agree(bytes, &MAGIC) || agree(bytes, &Skippable::MAGIC)
}

/// Whether one starts with the other.
fn agree(a: &[u8], b: &[u8]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}
