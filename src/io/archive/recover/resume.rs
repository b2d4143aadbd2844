//! Finds where to go on after damage.
//!
//! A valid header is not enough to go by. It may be a copy in a parity frame, a repeat of one that was read, or
//! that of a *nested* frame: a compressed file in the original data, which was stored as it is.

use std::io;
use std::ops::Range;

use super::{Mark, Salvage};
use crate::error::{Error, ErrorKind};
use crate::frame::element::{Block, End, Skippable};
use crate::frame::fields::Fields;
use crate::frame::header::{Header, MAGIC};
use crate::frame::parser::Parser;
use crate::io::archive::window::{PAGE, Source};
use crate::method::BlockKind;

/// Work that yields nothing may come to this many bytes, and this many more for each byte of input passed.
/// Beyond that the search skips ahead, so that a file of false headers cannot cost a block's work for each.
const FREE_WASTE: u64 = 64 << 20;
const WASTE_PER_BYTE: u64 = 128;

/// The most of that work that goes into one look beyond frames that may be nested.
const SCOUTING: u64 = FREE_WASTE / 4;

/// A header or an end mark of the open frame.
struct Landing {
    offset: u64,
    mark: Mark,
    /// The offset after it.
    next: u64,
}

impl<S: Source> Salvage<'_, S> {
    /// Finds where to go on after the segment at `start` met damage at the parser's offset.
    ///
    /// The block lengths are followed first. If they lead to a valid header or end mark, a header on the way counts
    /// only if it leads there too, which shows that a damaged length jumped over it.
    pub(super) fn resume(&mut self, start: u64, parser: Parser) -> io::Result<Option<u64>> {
        let damage = parser.offset;
        let earned = self.waste.saturating_sub(FREE_WASTE) / WASTE_PER_BYTE;
        // A parity frame that is cut short is skipped together with the start of what follows it.
        let suspect = if self.last_parity.end == damage { self.last_parity.start } else { damage };
        let from = suspect.max(start + 1).max(earned);
        let landing = if earned <= damage { self.follow(parser.clone())? } else { None };
        let found = self.search(from..landing.as_ref().map_or(u64::MAX, |landing| landing.offset))?;

        if let Some(landing) = landing {
            if !found.map_or(Ok(false), |(at, _)| self.leads_to(at, landing.offset))? {
                return Ok(Some(self.land(landing)));
            }
        } else if let Some((at, header)) = found
            && !self.ledger.continues(&header)
            && let Some(open) = parser.segment()
            && let Some(end) = self.end_of_raw_bytes(damage, &open)?
        {
            if let Some(landing) = self.scout(at, &open, end - damage)? {
                return Ok(Some(self.land(landing)));
            }
            // The input ends in these bytes. A frame there was put after a cut only if it is whole.
            let len = self.window.source.len();
            if end > len && self.last_mark(at)? != len {
                return Ok(None);
            }
        }

        // The damaged frame's end mark, if it survives, tells how much was lost.
        let next = found.map_or(self.window.source.len(), |(at, _)| at);
        if found.is_none_or(|(_, header)| !header.continues())
            && let Some((at, end)) = self.last_end_mark(from..next)?
            && at > damage
            && self.ledger.may_end(end.len)
        {
            self.end(end.len, next);
        }
        Ok(found.map(|(at, _)| at))
    }

    /// Where to go on from a landing.
    fn land(&mut self, landing: Landing) -> u64 {
        if let Mark::End(len) = landing.mark { self.end(len, landing.next) } else { landing.offset }
    }

    /// The first valid header in `range` that is neither a copy nor a repeat. Each group is mended on the way.
    fn search(&mut self, mut range: Range<u64>) -> io::Result<Option<(u64, Header)>> {
        while range.start < range.end.min(self.window.source.len()) {
            self.mend(range.start)?;
            let stop = self.window.source.next_group(range.start).unwrap_or(u64::MAX).min(range.end);
            range.start =
                match self.window.find(range.start..stop, (MAGIC, Header::MAX_LEN), Header::parse)? {
                    Some((at, header))
                        if self.ledger.repeats(&header) || self.window.source.is_copy(at, &header)? =>
                    {
                        at + 1
                    }
                    Some(found) => return Ok(Some(found)),
                    None => stop,
                };
        }
        Ok(None)
    }

    /// Where the frame of the `open` segment goes on, if the frames from `start` on prove to be nested in it: it has
    /// a header or an end mark after them, and enough of its content is missing to have held them, and to
    /// have held the `damaged` bytes of the element at which reading stopped.
    fn scout(&mut self, start: u64, open: &Header, damaged: u64) -> io::Result<Option<Landing>> {
        let horizon = start.saturating_add(open.settings.params.usual_segment_size());
        let allowance = self.waste + SCOUTING;
        let mut nested = Some(start).filter(|&start| start >= self.scouted);
        while let Some(at) = nested.filter(|_| self.waste < allowance) {
            let from = self.last_mark(at)?;
            let found = self.search(from..horizon)?;
            self.scouted = found.map_or(horizon.min(self.window.source.len()), |(at, _)| at).max(from);
            let (offset, mark, len) = match (found, self.last_end_mark(from..self.scouted)?) {
                (_, Some((at, end))) if at >= from => (at, Mark::End(end.len), end.len),
                (Some((at, header)), _) if self.ledger.continues(&header) => {
                    (at, Mark::Header(header), header.start.len)
                }
                _ => {
                    nested = found.map(|(at, _)| at);
                    continue;
                }
            };
            // Tags and checks add a little to stored bytes.
            let missing = len.saturating_sub(self.ledger.accounted());
            if damaged.max(offset - start)
                <= missing.saturating_add(missing / 64 + Block::MAX_OVERHEAD as u64)
            {
                return Ok(Some(Landing { offset, mark, next: self.scouted }));
            }
            nested = found.map(|(at, _)| at);
        }
        Ok(None)
    }

    /// The offset after the last header or end mark that the elements from the header at `start` lead to.
    fn last_mark(&mut self, start: u64) -> io::Result<u64> {
        let mut parser = Parser::at_segment(start, false);
        let mut reached = start + 1;
        while let Ok(Some(mark)) = self.skim(&mut parser)? {
            if let Mark::Header(_) | Mark::End(_) = mark {
                reached = parser.offset;
            }
        }
        Ok(reached)
    }

    /// Passes one element without decoding it.
    fn skim(&mut self, parser: &mut Parser) -> io::Result<Result<Option<Mark>, Error>> {
        let offset = parser.offset;
        parser.skim = true;
        self.mend(offset)?;
        let step = self.window.next(parser, |element| Mark::of(&element));
        self.waste += (parser.offset - offset).min(PAGE as u64);
        step
    }

    /// Follows block lengths to the open frame's next header or end mark.
    fn follow(&mut self, mut parser: Parser) -> io::Result<Option<Landing>> {
        while parser.segment().is_some() {
            let offset = parser.offset;
            match self.skim(&mut parser)? {
                Ok(Some(Mark::Parity | Mark::Other)) => {}
                Ok(Some(Mark::End(len))) if !self.ledger.may_end(len) => break,
                Ok(Some(mark)) => return Ok(Some(Landing { offset, mark, next: parser.offset })),
                _ => break,
            }
        }
        Ok(None)
    }

    /// Whether the elements from the header at `start` lead exactly to `goal`, or are cut off there.
    fn leads_to(&mut self, start: u64, goal: u64) -> io::Result<bool> {
        let mut parser = Parser::at_segment(start, false);
        while parser.offset < goal {
            match self.skim(&mut parser)? {
                Ok(Some(_)) => {}
                Ok(None) => break,
                Err(error) => {
                    return Ok(*error.kind() == ErrorKind::Truncated && error.offset() == Some(goal));
                }
            }
        }
        Ok(parser.offset == goal)
    }

    /// Where the element at `offset` claims to end, if it is an uncompressed block of the `open` segment or metadata.
    fn end_of_raw_bytes(&mut self, offset: u64, open: &Header) -> io::Result<Option<u64>> {
        let bytes = self.window.at(offset, Header::MAX_LEN)?;
        if let Ok(Skippable { kind: Skippable::METADATA, len }) = Skippable::read(&mut Fields::new(bytes)) {
            return Ok(Some(offset + u64::from(len) + Skippable::OVERHEAD as u64));
        }
        let mut fields = Fields::new(bytes);
        let tag = Block::read_tag(&mut fields, open.settings.params.block_size()).ok();
        Ok(tag
            .filter(|&(kind, _)| kind != BlockKind::Coded)
            .map(|(_, len)| offset + (fields.used() + len + 4) as u64))
    }

    /// The end mark, and its offset, after which there is at most padding in `range`.
    fn last_end_mark(&mut self, range: Range<u64>) -> io::Result<Option<(u64, End)>> {
        let mut zeros = range.end;
        while zeros > range.start {
            let len = (zeros - range.start).min(PAGE as u64) as usize;
            let bytes = self.window.before(zeros, len)?.unwrap_or_default();
            match bytes.iter().rev().take_while(|&&byte| byte == 0).count() {
                0 => break,
                count => zeros -= count as u64,
            }
        }
        // The mark may itself end in zeros.
        for end in zeros..=range.end.min(zeros + End::MAX_LEN as u64) {
            if let Some(found) = self.window.end_mark(end)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
