//! All that a writer has accepted and its file has not yet taken: gathered input, the encoder, and its output.
//!
//! Nothing here calls Python. So whenever Python code runs, be it the file's or a signal handler's, the backlog is
//! at rest and can be written to or ended.

use std::io::{self, Write};

use surprisal::{Encoder, Options};

/// Small writes are gathered up to this size, since releasing the GIL for each would cost more than coding it. It
/// is more than a text layer hands over at once.
pub const GATHER: usize = 64 << 10;

/// The most that a file is offered at once. Each offer is a copy, of which a pipe may take little.
const OFFER: usize = 1 << 20;

pub struct Backlog {
    gathered: Vec<u8>,
    encoder: Encoder<Outbox>,
}

impl Backlog {
    pub fn new(options: Options) -> Backlog {
        Backlog { gathered: Vec::new(), encoder: Encoder::with_options(Outbox::default(), options) }
    }

    /// Whether `len` more bytes can wait without any work. Not while output is waiting, so that a file that takes
    /// nothing holds up the writes.
    pub fn has_room(&self, len: usize) -> bool {
        self.gathered.len() + len <= GATHER && self.output().is_empty()
    }

    pub fn gather(&mut self, data: &[u8]) -> io::Result<()> {
        self.gathered.try_reserve(data.len())?;
        self.gathered.extend_from_slice(data);
        Ok(())
    }

    /// Forgets the `len` bytes of input at `position`, unless they have been coded or others have followed.
    pub fn take_back(&mut self, position: u64, len: usize) {
        if self.encoder.total_in() == position && self.gathered.len() == len {
            self.gathered.clear();
        }
    }

    /// Codes all that is gathered, and then up to a block of `data`. Returns how much of `data` it took.
    pub fn code(&mut self, data: &[u8]) -> io::Result<usize> {
        while !self.gathered.is_empty() {
            let len = self.encoder.write(&self.gathered)?;
            self.gathered.drain(..len);
        }
        if data.is_empty() { Ok(0) } else { self.encoder.write(data) }
    }

    pub fn end_segment(&mut self) -> io::Result<()> {
        self.code(&[])?;
        self.encoder.end_segment()
    }

    /// Works towards having all the input in the output, with an end mark if `finish`, and says whether that is
    /// done. It stops after each block, as threads can have minutes of work queued.
    pub fn flush(&mut self, finish: bool) -> io::Result<bool> {
        self.code(&[])?;
        self.encoder.get_mut().is_paced = true;
        let outcome = if finish { self.encoder.try_finish() } else { self.encoder.flush() };
        self.encoder.get_mut().is_paced = false;
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// The next bytes for the file.
    pub fn output(&self) -> &[u8] {
        let Outbox { bytes, start, .. } = self.encoder.get_ref();
        &bytes[*start..bytes.len().min(start + OFFER)]
    }

    pub fn consume(&mut self, len: usize) {
        let outbox = self.encoder.get_mut();
        outbox.start += len;
        if outbox.start == outbox.bytes.len() {
            outbox.bytes.clear();
            outbox.start = 0;
        }
    }

    pub fn total_in(&self) -> u64 {
        self.encoder.total_in() + self.gathered.len() as u64
    }

    /// The bytes that the file has taken.
    pub fn total_out(&self) -> u64 {
        let Outbox { bytes, start, .. } = self.encoder.get_ref();
        self.encoder.total_out() - (bytes.len() - start) as u64
    }
}

impl Drop for Backlog {
    /// An encoder flushes as it is dropped. That must not wait for all that its threads have queued.
    fn drop(&mut self) {
        self.encoder.get_mut().is_paced = true;
    }
}

#[derive(Default)]
struct Outbox {
    bytes: Vec<u8>,
    /// Where those begin that the file has not taken.
    start: usize,
    /// Whether it takes bytes only when it is empty.
    is_paced: bool,
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_paced && !self.bytes.is_empty() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.bytes.try_reserve(bytes.len())?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
