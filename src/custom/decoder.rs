//! The range decoder. It follows the encoder's interval by how far into it the stream's number lies.

use std::io::{self, Cursor, Read};

use super::range::{BUFFER, Share, State, WINDOW};
use super::{Error, Model, checked_total};

/// Up to this many symbols, trying them all measures faster than looking one up.
const TINY_ALPHABET: usize = 6;

/// Decodes `count` symbols from `bytes`, which hold one stream and nothing else. They are returned only if
/// they pass the stream's check.
pub fn decode(mut model: impl Model, bytes: &[u8], count: usize) -> Result<Vec<usize>, Error> {
    let mut decoder = RangeDecoder::new(bytes);
    let symbols = (0..count).map(|_| decoder.decode(&mut model)).collect::<Result<_, _>>()?;
    if decoder.finish()?.read(&mut [0])? == 0 { Ok(symbols) } else { Err(Error::Mismatch) }
}

/// Decodes symbols from a `Read`, given the models that encoded them.
///
/// A cut stream is an error before any wrong symbol. Damage or a different model can yield wrong symbols
/// before it shows, so do not act on them until [`finish`](Self::finish) has succeeded.
#[derive(Debug)]
pub struct RangeDecoder<R> {
    state: State,
    /// The stream's number less the interval's lower end, without its last `owed` bytes.
    offset: u64,
    /// Bytes are fetched when the next symbol needs them, so that a failed read loses nothing.
    owed: usize,
    /// `buffer[next..end]` has been read but not used.
    buffer: Box<[u8; BUFFER + WINDOW]>,
    next: usize,
    end: usize,
    source: R,
}

impl<R: Read> RangeDecoder<R> {
    /// Starts on a stream, without reading.
    pub fn new(source: R) -> Self {
        let buffer = Box::new([0; _]);
        Self { state: State::START, offset: 0, owed: WINDOW, buffer, next: 0, end: 0, source }
    }

    /// Decodes the symbol that `model` predicts, then updates the model.
    ///
    /// An error changes nothing, so the call can be repeated after `WouldBlock` or a time-out.
    #[inline]
    pub fn decode(&mut self, model: &mut impl Model) -> Result<usize, Error> {
        let total = checked_total(model)?;
        self.fetch()?;
        let (symbol, share) = match self.try_all(model, total) {
            Some(found) => found,
            None => self.look_up(model, total)?,
        };
        let shift = self.state.narrow(&share, symbol);
        self.offset = (self.offset - share.start) << shift;
        self.owed = shift as usize / 8;
        model.update(symbol);
        Ok(symbol)
    }

    /// Checks that the symbols decoded are all those encoded. Unlike [`finish`](Self::finish), it can be
    /// repeated after `WouldBlock` or a time-out.
    pub fn try_finish(&mut self) -> Result<(), Error> {
        self.fetch()?;
        if self.offset == self.state.check() { Ok(()) } else { Err(Error::Mismatch) }
    }

    /// Checks that the symbols decoded are all those encoded, and returns a reader of whatever follows the
    /// stream: the bytes read ahead, then the source.
    pub fn finish(mut self) -> Result<io::Chain<Cursor<Vec<u8>>, R>, Error> {
        self.try_finish()?;
        Ok(Cursor::new(self.buffer[self.next..self.end].to_vec()).chain(self.source))
    }

    /// Finds the symbol by asking the model who has the point that `offset` stands for.
    #[inline]
    fn look_up(&self, model: &impl Model, total: u64) -> Result<(usize, Share), Error> {
        let point = self.state.point(self.offset, total);
        if point >= total {
            return Err(Error::Mismatch);
        }
        let symbol = model.symbol_at(point);
        let interval = if symbol < model.alphabet() { model.interval(symbol) } else { 0..0 };
        if !interval.contains(&point) || interval.end > total {
            return Err(Error::Inconsistent { symbol });
        }
        let share = self.state.share(interval, total);
        if share.contains(self.offset) { Ok((symbol, share)) } else { Err(Error::Mismatch) }
    }

    /// Finds the symbol of a tiny alphabet with one product each, which is quicker than the division for the
    /// point. Where shares do not overlap, the one that holds `offset` is the one that `look_up` would find.
    #[inline]
    fn try_all(&self, model: &impl Model, total: u64) -> Option<(usize, Share)> {
        if !(model.is_trusted() && (1..=TINY_ALPHABET).contains(&model.alphabet())) {
            return None;
        }
        let has_begun =
            |&symbol: &usize| self.state.reaches(self.offset, model.interval(symbol).start, total);
        let symbol = (1..model.alphabet()).filter(has_begun).count();
        let interval =
            Some(model.interval(symbol)).filter(|found| !found.is_empty() && found.end <= total)?;
        let share = self.state.share(interval, total);
        share.contains(self.offset).then_some((symbol, share))
    }

    /// Completes `offset`.
    #[inline]
    fn fetch(&mut self) -> Result<(), Error> {
        if self.end - self.next < self.owed {
            self.refill()?;
        }
        let mut window = [0; WINDOW];
        window.copy_from_slice(&self.buffer[self.next..][..WINDOW]);
        self.offset |= u64::from_be_bytes(window).unbounded_shr(8 * (WINDOW - self.owed) as u32);
        self.next += std::mem::take(&mut self.owed);
        Ok(())
    }

    /// Reads until the bytes owed are there, and never waits for more.
    #[cold]
    fn refill(&mut self) -> Result<(), Error> {
        self.buffer.copy_within(self.next..self.end, 0);
        self.end -= std::mem::take(&mut self.next);
        while self.end < self.owed {
            match self.source.read(&mut self.buffer[self.end..BUFFER]) {
                Ok(0) => return Err(Error::Truncated),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }
}
