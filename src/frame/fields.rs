//! An element's fields. They are read from bytes that may stop anywhere, which tells how many more are needed.

use byteorder::{ByteOrder, LittleEndian};

use crate::error::ErrorKind;
use crate::varint::{self, VarintError};

/// Why bytes do not yield an element.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The element has at least this many bytes, which is more than were given.
    Need(usize),
    Bad(ErrorKind),
}

impl From<ErrorKind> for Stop {
    fn from(kind: ErrorKind) -> Stop {
        Stop::Bad(kind)
    }
}

/// A cursor that starts at an element's first byte.
pub(crate) struct Fields<'a> {
    bytes: &'a [u8],
    used: usize,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Fields<'a> {
        Fields { bytes, used: 0 }
    }

    pub(crate) fn used(&self) -> usize {
        self.used
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.used..]
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Stop> {
        let field = self.rest().get(..len).ok_or(Stop::Need(self.used + len))?;
        self.used += len;
        Ok(field)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Stop> {
        let field = self.take(N)?;
        Ok(std::array::from_fn(|i| field[i]))
    }

    pub(crate) fn u8(&mut self) -> Result<u8, Stop> {
        self.array().map(|[byte]| byte)
    }

    pub(crate) fn u16(&mut self) -> Result<u16, Stop> {
        self.take(2).map(LittleEndian::read_u16)
    }

    pub(crate) fn u32(&mut self) -> Result<u32, Stop> {
        self.take(4).map(LittleEndian::read_u32)
    }

    pub(crate) fn u64(&mut self) -> Result<u64, Stop> {
        self.take(8).map(LittleEndian::read_u64)
    }

    pub(crate) fn varint(&mut self) -> Result<u64, Stop> {
        let mut rest = self.rest();
        let value = varint::read(&mut rest).map_err(|error| match error {
            VarintError::Short => Stop::Need(self.bytes.len() + 1),
            VarintError::Invalid => ErrorKind::Corrupt(VarintError::INVALID).into(),
        })?;
        self.used = self.bytes.len() - rest.len();
        Ok(value)
    }

    /// Takes the check that [`seal`] wrote over all the fields so far.
    pub(crate) fn seal(&mut self, part: &'static str) -> Result<(), Stop> {
        let found = short_check(&self.bytes[..self.used]);
        let expected = self.u16()?;
        Ok(verify(part, expected.into(), found.into())?)
    }
}

pub(crate) fn put_u16(out: &mut Vec<u8>, value: u16) {
    LittleEndian::write_u16(grow(out, 2), value);
}

pub(crate) fn put_u32(out: &mut Vec<u8>, value: u32) {
    LittleEndian::write_u32(grow(out, 4), value);
}

pub(crate) fn put_u64(out: &mut Vec<u8>, value: u64) {
    LittleEndian::write_u64(grow(out, 8), value);
}

/// Adds `len` bytes for a field.
fn grow(out: &mut Vec<u8>, len: usize) -> &mut [u8] {
    let start = out.len();
    out.resize(start + len, 0);
    &mut out[start..]
}

/// Appends a 16-bit check of `out[start..]`.
pub(crate) fn seal(out: &mut Vec<u8>, start: usize) {
    put_u16(out, short_check(&out[start..]));
}

fn short_check(bytes: &[u8]) -> u16 {
    crc32fast::hash(bytes) as u16
}

/// Compares checksums. A fuzzer cannot guess them, so its builds pass them all to reach the code behind.
pub(crate) fn verify(part: &'static str, expected: u32, found: u32) -> Result<(), ErrorKind> {
    if expected == found || cfg!(fuzzing) {
        Ok(())
    } else {
        Err(ErrorKind::Checksum { part, expected, found })
    }
}
