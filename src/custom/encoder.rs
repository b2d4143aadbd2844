//! The range encoder.
//!
//! The stream is one long number, and each symbol adds to its last eight bytes. A sum that overflows them
//! carries into earlier bytes, turning a run of 0xff into zeros and raising the byte before it. The interval
//! is never wider than those eight bytes, so what lies before them is raised once at most: all that precedes
//! the last byte other than 0xff is final, and the run after it needs only counting.

use std::io::{self, Read, Write};

use super::range::{BUFFER, State, WINDOW};
use super::{Error, Model, checked_interval};

/// Encodes `symbols` with `model`, in one call.
pub fn encode(mut model: impl Model, symbols: impl IntoIterator<Item = usize>) -> Result<Vec<u8>, Error> {
    let mut encoder = RangeEncoder::new(Vec::new());
    for symbol in symbols {
        encoder.encode(&mut model, symbol)?;
    }
    encoder.finish()
}

/// Codes symbols into a `Write`, each with a model of the caller's choice.
///
/// It buffers its output. The stream can be decoded only after [`finish`](Self::finish).
#[derive(Debug)]
pub struct RangeEncoder<W> {
    state: State,
    /// The last eight bytes of the interval's lower end.
    low: u64,
    /// `buffer[1..=last]` are the bytes before `low`. `buffer[0]` catches a carry out of them.
    buffer: Box<[u8; BUFFER + WINDOW]>,
    last: usize,
    outlet: Box<Outlet<W>>,
}

impl<W: Write> RangeEncoder<W> {
    /// Starts a stream, without writing.
    pub fn new(sink: W) -> Self {
        let outlet = Box::new(Outlet { sink, held: None, run: 0, failed: false });
        Self { state: State::START, low: 0, buffer: Box::new([0; _]), last: 0, outlet }
    }

    /// Codes `symbol` as `model` predicts it, then updates the model.
    ///
    /// If the symbol or the model is refused, nothing has changed and the stream can go on. If the sink
    /// fails, the stream is lost and every later call fails.
    #[inline]
    pub fn encode(&mut self, model: &mut impl Model, symbol: usize) -> Result<(), Error> {
        let (interval, total) = checked_interval(model, symbol)?;
        if self.last >= BUFFER {
            self.outlet.drain(&mut self.buffer[..=self.last])?;
            self.last = 0;
        }
        let share = self.state.share(interval, total);
        let shift = self.state.narrow(&share, symbol);
        self.advance(share.start, shift);
        model.update(symbol);
        Ok(())
    }

    /// Ends the stream, flushes the sink and returns it.
    pub fn finish(mut self) -> Result<W, Error> {
        self.outlet.drain(&mut self.buffer[..=self.last])?;
        self.last = 0;
        self.advance(self.state.check(), 0);
        self.outlet.drain(&mut self.buffer[..=WINDOW])?;
        self.outlet.release(0)?;
        self.outlet.sink.flush()?;
        Ok(self.outlet.sink)
    }

    /// Adds `amount` to the lower end and moves `shift` bits of it to the buffer. Whether there is a carry,
    /// and how many bytes move, cannot be predicted, so neither takes a branch.
    #[inline]
    fn advance(&mut self, amount: u64, shift: u32) {
        let (low, carry) = self.low.overflowing_add(amount);
        let last = self.last;
        let (raised, ripples) = self.buffer[last].overflowing_add(u8::from(carry));
        self.buffer[last] = raised;
        self.buffer[last + 1..][..WINDOW].copy_from_slice(&low.to_be_bytes());
        if ripples {
            increment(&mut self.buffer[..last]);
        }
        self.low = low << shift;
        self.last = last + shift as usize / 8;
    }
}

/// Adds one to a big-endian number.
#[cold]
fn increment(number: &mut [u8]) {
    for byte in number.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// The sink, behind the bytes that a carry could still change: `held`, then `run` times 0xff.
#[derive(Debug)]
struct Outlet<W> {
    sink: W,
    held: Option<u8>,
    run: u64,
    failed: bool,
}

impl<W: Write> Outlet<W> {
    /// Takes a carry and the bytes that follow it, and writes what is final.
    #[cold]
    fn drain(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        if std::mem::replace(&mut self.failed, true) {
            return Err(io::Error::other("the stream was lost when an earlier write failed"));
        }
        if std::mem::take(&mut buffer[0]) != 0 {
            self.release(1)?;
        }
        let mut bytes = &buffer[1..];
        if let Some(index) = bytes.iter().rposition(|&byte| byte != 0xff) {
            self.release(0)?;
            self.sink.write_all(&bytes[..index])?;
            self.held = Some(bytes[index]);
            bytes = &bytes[index + 1..];
        }
        self.run += bytes.len() as u64;
        self.failed = false;
        Ok(())
    }

    /// Writes the waiting bytes, plus `carry`.
    fn release(&mut self, carry: u8) -> io::Result<()> {
        if let Some(byte) = self.held.take() {
            self.sink.write_all(&[byte + carry])?;
        }
        let mut run = io::repeat(0xff_u8.wrapping_add(carry)).take(std::mem::take(&mut self.run));
        io::copy(&mut run, &mut self.sink).map(drop)
    }
}
