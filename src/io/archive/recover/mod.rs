//! Salvages a damaged stream: mends what parity can, decodes each segment as far as its checks pass, and
//! after damage looks for the next one.

mod resume;

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::mended::Mended;
use super::report::{Ledger, Recovery};
use super::window::{Region, Source, Window};
use crate::error::{Error, ErrorKind};
use crate::frame::element::Skippable;
use crate::frame::header::Header;
use crate::frame::outbox::Target;
use crate::frame::parser::{Element, Parser};
use crate::frame::unpacker::Unpacker;
use crate::options::DecodeOptions;

/// Without an output limit, the zeros that stand for lost bytes may come to two of the longest usual segments,
/// or to this many times the input if that is more.
const FREE_ZEROS: u64 = 4 << 30;
const ZEROS_PER_BYTE: u64 = 1024;

/// Tapes and disks pad a file to a multiple of this.
const SECTOR: u64 = 512;

static ZEROS: [u8; 64 << 10] = [0; 64 << 10];

/// Decodes all that can be saved of a damaged or truncated stream, and writes it to `sink`. The stream starts at
/// the current position of `source`.
///
/// Damage that [parity](crate::Options::parity) covers is repaired. Beyond that, every intact segment is saved, and
/// a damaged one up to the damage. Lost ranges are listed in the result, and left out of the output or [filled with
/// zeros](DecodeOptions::keep_offsets). No byte is written before its check has passed. It works on the calling
/// thread.
///
/// Damage is not an error. The call fails if the source or the sink does, if a limit in `options` is passed, if a
/// prior is missing, or if the input has no trace of a frame.
///
/// ```
/// use std::io::Cursor;
/// use surprisal::{DecodeOptions, Options};
///
/// let mut frame = surprisal::compress(b"abracadabra", Options::level(2)?.parity(5)?);
/// frame[..20].fill(0);
/// let mut data = Vec::new();
/// let recovery = surprisal::recover(Cursor::new(frame), &mut data, DecodeOptions::default())?;
/// assert!(recovery.is_complete());
/// assert_eq!(data, b"abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn recover(
    source: impl Read + Seek,
    mut sink: impl Write,
    options: DecodeOptions,
) -> io::Result<Recovery> {
    let salvage = Salvage {
        window: Window::new(Mended::new(Region::rest(source)?)?),
        unpacker: Unpacker::new(options.threads(1)),
        sink: &mut sink,
        ledger: Ledger::default(),
        seen_end: false,
        seen_header: false,
        boundary: Some(0),
        last_parity: 0..0,
        scouted: 0,
        waste: 0,
        filled: 0,
    };
    let recovery = salvage.run()?;
    sink.flush()?;
    Ok(recovery)
}

struct Salvage<'a, S> {
    window: Window<Mended<S>>,
    unpacker: Unpacker,
    sink: &'a mut dyn Write,
    ledger: Ledger,
    seen_end: bool,
    seen_header: bool,
    /// Where a group may start: after the last frame or parity frame, until the reader has been there.
    boundary: Option<u64>,
    /// The last parity frame that was skipped.
    last_parity: Range<u64>,
    /// How far the stream has been searched for the frame around one that may be nested.
    scouted: u64,
    /// The bytes of work that yielded nothing.
    waste: u64,
    /// The zeros written in place of lost bytes.
    filled: u64,
}

/// How reading a segment stopped.
enum Outcome {
    /// At the next segment's header, at this offset.
    Next(u64),
    /// After an end mark with this length, at this offset.
    End { len: u64, next: u64 },
    /// At the proper end of the input.
    Done,
    /// At an element that is wrong, with the parser as it was before that.
    Damage(Parser, Error),
}

/// What an element means for a walk.
enum Mark {
    Header(Header),
    End(u64),
    Parity,
    Other,
}

impl Mark {
    fn of(element: &Element) -> Mark {
        match element {
            Element::Header(header) => Mark::Header(*header),
            Element::End(end) => Mark::End(end.len),
            Element::Skippable(Skippable::PARITY) => Mark::Parity,
            _ => Mark::Other,
        }
    }
}

impl<S: Source> Salvage<'_, S> {
    fn run(mut self) -> io::Result<Recovery> {
        let (mut next, mut first_error) = (Some(0), None);
        while let Some(start) = next {
            self.window.source.forget_before(start);
            self.ledger.reserve()?;
            next = match self.segment(start, false)? {
                Outcome::Next(offset) => Some(offset),
                Outcome::End { len, next } => Some(self.end(len, next)),
                Outcome::Done => None,
                Outcome::Damage(_, error)
                    if *error.kind() == ErrorKind::TrailingData && self.unpacker.options.ignore_trailing =>
                {
                    None
                }
                Outcome::Damage(parser, error) => {
                    if *error.kind() == ErrorKind::TrailingData
                        && let Some(end) = self.padding(parser.offset)?
                    {
                        self.ledger.report.padding += end - parser.offset;
                        next = Some(end);
                        self.boundary = next;
                        continue;
                    }
                    first_error.get_or_insert(error);
                    self.ledger.damage();
                    self.resume(start, parser)?
                }
            };
        }
        if let Some(error) = first_error.filter(|_| !self.seen_header && !self.seen_end) {
            return Err(error.into());
        }
        self.ledger.break_off();
        self.fill(self.window.source.len())?;
        self.ledger.report.repaired = self.window.source.repaired;
        Ok(self.ledger.report)
    }

    /// Closes the frame, and passes on the offset after it.
    fn end(&mut self, len: u64, next: u64) -> u64 {
        self.ledger.end(len);
        self.seen_end = true;
        self.boundary = Some(next);
        next
    }

    /// Reads the segment at `start`. One without checks is verified only by what follows it, so it is read
    /// twice, and written only when it is `proven`.
    fn segment(&mut self, start: u64, proven: bool) -> io::Result<Outcome> {
        let (mut parser, mut header) = (Parser::at_segment(start, self.seen_end), None::<Header>);
        self.unpacker.reset();
        let outcome = loop {
            let before = parser.clone();
            self.mend(before.offset)?;
            self.realign(&before)?;
            let unpacker = &mut self.unpacker;
            let step = self.window.next(&mut parser, |element| {
                let mark = Mark::of(&element);
                unpacker.accept(element, before.offset, &mut Target::default()).map(|()| mark)
            })?;
            match step.and_then(Option::transpose) {
                Ok(None) => break Outcome::Done,
                Ok(Some(Mark::End(len))) => break Outcome::End { len, next: parser.offset },
                Ok(Some(Mark::Header(_))) if header.is_some() => break Outcome::Next(before.offset),
                Ok(Some(Mark::Header(first))) => {
                    (header, self.seen_header) = (Some(first), true);
                    if !proven {
                        self.ledger.segment(&first);
                    }
                }
                Ok(Some(Mark::Parity)) => {
                    self.last_parity = before.offset..parser.offset;
                    self.boundary = Some(parser.offset);
                }
                Ok(Some(Mark::Other)) => {
                    self.release(proven || header.is_some_and(|h| h.settings.checks), before.offset)?
                }
                Err(error) if is_refusal(&error) => return Err(error.into()),
                Err(error) => {
                    self.waste += header.map_or(0, |header| header.settings.params.block_size() as u64);
                    break Outcome::Damage(before, error);
                }
            }
        };
        if proven || header.is_none_or(|header| header.settings.checks) {
            return Ok(outcome);
        }
        if let Outcome::Damage(..) = outcome {
            self.waste += self.unpacker.outbox.consumed();
            return Ok(outcome);
        }
        self.segment(start, true)
    }

    /// Takes the unpacker's output, and writes it if it is `checked`.
    fn release(&mut self, checked: bool, offset: u64) -> io::Result<()> {
        if checked {
            self.fill(offset)?;
            let (output, limit) =
                (self.unpacker.output(), self.unpacker.options.output_limit.unwrap_or(u64::MAX));
            if output.len() as u64 > limit - self.ledger.report.recovered - self.filled {
                return Err(Error::at(ErrorKind::OutputLimit { limit }, offset).into());
            }
            self.sink.write_all(output)?;
            self.ledger.content(output.len() as u64);
            self.window.source.forget_before(offset);
        }
        self.unpacker.outbox.consume(usize::MAX);
        Ok(())
    }

    /// Writes the zeros that are due if offsets are to be kept: all of them, or none if they pass the limit.
    fn fill(&mut self, offset: u64) -> io::Result<()> {
        let options = &self.unpacker.options;
        if !options.keep_offsets {
            return Ok(());
        }
        let (missing, recovered) = (self.ledger.missing(), self.ledger.report.recovered);
        let allowance = FREE_ZEROS.max(self.window.source.len().saturating_mul(ZEROS_PER_BYTE));
        let limit = options.output_limit.unwrap_or(recovered.saturating_add(allowance));
        if missing > limit - recovered {
            return Err(Error::at(ErrorKind::OutputLimit { limit }, offset).into());
        }
        while self.filled < missing {
            let len = (missing - self.filled).min(ZEROS.len() as u64);
            self.sink.write_all(&ZEROS[..len as usize])?;
            self.filled += len;
        }
        Ok(())
    }

    /// Where the padding ends that starts at `start`, after a whole frame. It is zeros up to the end of the input,
    /// or up to a frame at a sector's edge, as when padded files are joined. Other zeros may have been a frame.
    fn padding(&mut self, start: u64) -> io::Result<Option<u64>> {
        let mut end = start;
        loop {
            let bytes = self.window.at(end, 1)?;
            match bytes.iter().take_while(|&&byte| byte == 0).count() {
                _ if bytes.is_empty() => return Ok(Some(end).filter(|&end| end > start)),
                0 => break,
                zeros => end += zeros as u64,
            }
        }
        let starts_frame = self.window.header(end)?.is_some_and(|header| !header.continues());
        Ok((end > start && end.is_multiple_of(SECTOR) && starts_frame).then_some(end))
    }

    fn mend(&mut self, offset: u64) -> io::Result<()> {
        if self.window.source.mend(offset)? {
            self.window.clear();
        }
        Ok(())
    }

    /// If a group may start where the parser stands, and none is known to, looks for one whose length has changed.
    fn realign(&mut self, parser: &Parser) -> io::Result<()> {
        if self.boundary.take_if(|boundary| *boundary == parser.offset).is_some()
            && self.window.source.may_realign(parser.offset)
            && self.may_start_group(parser.clone())?
            && self.window.source.realign(parser.offset, parser.segment().is_some())?
        {
            self.window.clear();
        }
        Ok(())
    }

    /// False if the parser stands at a further parity frame, or its frame comes to a proper end without any.
    fn may_start_group(&mut self, mut parser: Parser) -> io::Result<bool> {
        let start = parser.offset;
        parser.skim = true;
        loop {
            let offset = parser.offset;
            match self.window.next(&mut parser, |element| Mark::of(&element))? {
                Ok(Some(Mark::Header(_) | Mark::Other)) => {}
                Ok(Some(Mark::End(_)) | None) => return Ok(false),
                Ok(Some(Mark::Parity)) => return Ok(offset > start),
                Err(_) => return Ok(true),
            }
        }
    }
}

/// Whether `error` is the options' or the system's doing rather than damage.
fn is_refusal(error: &Error) -> bool {
    use ErrorKind::*;
    matches!(
        error.kind(),
        MemoryLimit { .. }
            | OutOfMemory { .. }
            | OutputLimit { .. }
            | MissingPrior { .. }
            | WrongPrior { .. }
    )
}
