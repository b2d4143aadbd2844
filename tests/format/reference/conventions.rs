//! `format.md`, "Conventions": integers, varints, the CRC and seals. Also the layout byte.

use super::{Failure, require};

/// The CRC of some bytes whose CRC is `before`, followed by `bytes`.
pub fn crc(before: u32, bytes: &[u8]) -> u32 {
    let mut crc = !before;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    !crc
}

/// Reads fields from the front of some bytes.
pub struct Reader<'a> {
    pub rest: &'a [u8],
    /// What it means if they end too soon.
    too_soon: Failure,
}

impl<'a> Reader<'a> {
    /// For a stream, which is truncated if it ends too soon.
    pub fn stream(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, too_soon: Failure::Truncated }
    }

    /// For bytes of a known length, which are corrupt if they end too soon.
    pub fn payload(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, too_soon: Failure::Corrupt }
    }

    pub fn peek(&self) -> Result<u8, Failure> {
        self.rest.first().copied().ok_or(self.too_soon)
    }

    pub fn bytes(&mut self, length: usize) -> Result<&'a [u8], Failure> {
        self.rest.split_off(..length).ok_or(self.too_soon)
    }

    pub fn u8(&mut self) -> Result<u8, Failure> {
        Ok(self.bytes(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16, Failure> {
        Ok(u16::from_le_bytes([self.u8()?, self.u8()?]))
    }

    pub fn u32(&mut self) -> Result<u32, Failure> {
        Ok(u32::from_le_bytes([self.u8()?, self.u8()?, self.u8()?, self.u8()?]))
    }

    pub fn varint(&mut self) -> Result<u64, Failure> {
        let mut value = 0;
        let mut shift = 0;
        loop {
            let byte = self.u8()?;
            require(shift < 63 || byte <= 1)?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                require(byte != 0 || shift == 0)?;
                return Ok(value);
            }
            shift += 7;
        }
    }

    /// A varint that must be from `least` to `most`.
    pub fn varint_within(&mut self, least: usize, most: usize) -> Result<usize, Failure> {
        let value = self.varint()?;
        require((least as u64..=most as u64).contains(&value))?;
        Ok(value as usize)
    }

    /// A field of each of `widths`, lowest bit first, from whole bytes. Also the rest of the last byte.
    pub fn fields(&mut self, widths: &[u32]) -> Result<(Vec<u64>, u8), Failure> {
        let (mut fields, mut bits, mut count) = (Vec::new(), 0u128, 0);
        for &width in widths {
            while count < width {
                bits |= u128::from(self.u8()?) << count;
                count += 8;
            }
            fields.push((bits & ((1 << width) - 1)) as u64);
            bits >>= width;
            count -= width;
        }
        Ok((fields, bits as u8))
    }

    /// Verifies the seal of the element that began when `rest` was `start`.
    pub fn seal(&mut self, start: &[u8]) -> Result<(), Failure> {
        let element = &start[..start.len() - self.rest.len()];
        require(self.u16()? == crc(0, element) as u16)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub stride: usize,
    pub delta: bool,
}

impl Layout {
    /// The layout to start with if the header fixes none.
    pub const PLAIN: Self = Self { stride: 1, delta: false };

    pub fn parse(byte: u8) -> Result<Self, Failure> {
        let stride = usize::from(byte & 0x7F);
        require((1..=32).contains(&stride))?;
        Ok(Self { stride, delta: byte >= 0x80 })
    }

    /// What a symbol is added to, to give the byte that follows `content`.
    pub fn base(self, content: &[u8]) -> u8 {
        if self.delta && content.len() >= self.stride { content[content.len() - self.stride] } else { 0 }
    }
}
