//! `arithmetic.md`, "The range decoder", with its nibble models.
//!
//! A learnt block changes all state as if it had been decoded. So whatever decodes takes a `known`
//! outcome too, and if there is one, gives that and reads nothing.

use super::{Failure, require};

pub struct RangeDecoder<'a> {
    string: &'a [u8],
    range: u64,
    offset: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(string: &'a [u8]) -> Result<Self, Failure> {
        let mut decoder = Self { string, range: 255 << 48, offset: 0 };
        for _ in 0..7 {
            decoder.offset = decoder.offset * 256 + decoder.next_byte();
        }
        // Otherwise `offset / unit` would reach 2^bits at the first symbol.
        require(decoder.offset < decoder.range)?;
        Ok(decoder)
    }

    fn next_byte(&mut self) -> u64 {
        self.string.split_off_first().map_or(0, |&byte| byte.into())
    }

    pub fn refill(&mut self) {
        while self.range < 1 << 48 {
            self.range *= 256;
            self.offset = self.offset * 256 + self.next_byte();
        }
    }

    /// One of `count` symbols, a power of two. The search bisects, so it asks for few of the `starts`.
    pub fn symbol(
        &mut self,
        known: Option<u8>,
        count: usize,
        mut starts: impl FnMut(usize) -> u64,
        bits: u32,
    ) -> Result<u8, Failure> {
        if let Some(s) = known {
            return Ok(s);
        }
        let unit = self.range >> bits;
        let target = self.offset / unit;
        require(target < 1 << bits)?;
        let (mut s, mut start, mut end) = (0, 0, 1 << bits);
        for bit in (0..count.ilog2()).rev() {
            let middle = starts(s + (1 << bit));
            if middle <= target {
                s += 1 << bit;
                start = middle;
            } else {
                end = middle;
            }
        }
        self.offset -= unit * start;
        self.range = unit * (end - start);
        Ok(s as u8)
    }

    /// `records.md`, "Integers": a symbol with `starts[i]` = `i`, and a refill.
    pub fn raw(&mut self, k: u32) -> Result<u64, Failure> {
        self.range >>= k;
        let s = self.offset / self.range;
        require(s < 1 << k)?;
        self.offset -= self.range * s;
        self.refill();
        Ok(s)
    }

    pub fn flag(&mut self, known: Option<bool>, chance: u32) -> bool {
        if let Some(flag) = known {
            return flag;
        }
        let split = self.range - (self.range >> 15) * u64::from(chance);
        let flag = self.offset >= split;
        if flag {
            self.offset -= split;
            self.range -= split;
        } else {
            self.range = split;
        }
        self.refill();
        flag
    }

    pub fn nibble(&mut self, known: Option<u8>, model: &mut NibbleModel, floor: i32) -> Result<u8, Failure> {
        let NibbleModel { rate, starts } = model;
        let s = self.symbol(known, 16, |i| starts[i] as u64, 15)?;
        for (i, start) in (1..=15).zip(&mut starts[1..]) {
            let target = if i <= i32::from(s) { i } else { 32752 + i };
            *start += ((target - *start) * *rate + 16384) >> 15;
        }
        *rate += ((floor - *rate) * *rate + 16384) >> 15;
        Ok(s)
    }
}

#[derive(Clone, Copy)]
pub struct NibbleModel {
    rate: i32,
    starts: [i32; 16],
}

impl NibbleModel {
    pub fn fresh() -> Self {
        Self { rate: 10240, starts: std::array::from_fn(|i| 2048 * i as i32) }
    }
}
