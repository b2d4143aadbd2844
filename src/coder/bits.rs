//! Bit strings that fill each byte from its highest bit, and their last byte with ones.

/// Appends bits to a vector.
pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// The low `count` bits are not yet written; fewer than 32 between calls.
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        BitWriter { out, pending: 0, count: 0 }
    }

    /// Writes `value`, which fits in `bits <= 32` bits.
    #[inline]
    pub(crate) fn put(&mut self, value: u32, bits: u32) {
        self.pending = self.pending << bits | u64::from(value);
        self.count += bits;
        if self.count >= 32 {
            self.count -= 32;
            self.out.extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    pub(crate) fn finish(self) {
        let word = !(!self.pending << (32 - self.count)) as u32;
        self.out.extend_from_slice(&word.to_be_bytes()[..self.count.div_ceil(8) as usize]);
    }
}

/// Reads bits from a slice.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        BitReader { bytes, position: 0 }
    }

    /// The next 32 bits, with ones beyond the end.
    #[inline]
    pub(crate) fn peek(&self) -> u32 {
        let rest = &self.bytes[self.position / 8..];
        let word = match rest.first_chunk() {
            Some(eight) => u64::from_be_bytes(*eight),
            None => rest.iter().rfold(u64::MAX, |word, &byte| word >> 8 | u64::from(byte) << 56),
        };
        (word << (self.position % 8) >> 32) as u32
    }

    /// Takes `bits <= 32` bits, if there are as many.
    #[inline]
    pub(crate) fn take(&mut self, bits: u32) -> Option<u32> {
        let value = (u64::from(self.peek()) >> (32 - bits)) as u32;
        let end = self.position + bits as usize;
        (end <= 8 * self.bytes.len()).then(|| {
            self.position = end;
            value
        })
    }

    /// The bytes after the current one, if its remaining bits are ones.
    pub(crate) fn finish(self) -> Option<&'a [u8]> {
        let padding = (self.position.wrapping_neg() % 8) as u32;
        (self.peek().leading_ones() >= padding).then(|| &self.bytes[self.position.div_ceil(8)..])
    }
}
