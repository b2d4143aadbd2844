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

    /// Writes `value`, below `2^24`, in the exponential Golomb code of this `order`.
    pub(crate) fn put_number(&mut self, value: u32, order: u32) {
        let raised = value + (1 << order);
        self.put(0, raised.ilog2() - order);
        self.put(raised, raised.ilog2() + 1);
    }

    /// Fills the current byte, and lends the vector for whole bytes to be added.
    pub(crate) fn align(&mut self) -> &mut Vec<u8> {
        let word = !(!self.pending << (32 - self.count)) as u32;
        self.out.extend_from_slice(&word.to_be_bytes()[..self.count.div_ceil(8) as usize]);
        self.count = 0;
        self.out
    }

    pub(crate) fn finish(mut self) {
        self.align();
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { length: self.out.len(), pending: self.pending, count: self.count }
    }

    /// The bits written since `mark`.
    pub(crate) fn since(&self, mark: Mark) -> usize {
        8 * (self.out.len() - mark.length) + self.count as usize - mark.count as usize
    }

    /// Takes back all that was written since `mark`.
    pub(crate) fn rewind(&mut self, mark: Mark) {
        self.out.truncate(mark.length);
        (self.pending, self.count) = (mark.pending, mark.count);
    }
}

/// A place that a [`BitWriter`] has passed.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    length: usize,
    pending: u64,
    count: u32,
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

    /// Undoes [`BitWriter::put_number`].
    pub(crate) fn take_number(&mut self, order: u32) -> Option<u32> {
        let zeros = Some(self.peek().leading_zeros()).filter(|zeros| zeros + order <= 24)?;
        self.take(zeros)?;
        Some(self.take(zeros + order + 1)? - (1 << order))
    }

    /// Passes the rest of the current byte, if it is all ones, and lends the input for whole bytes to be taken.
    pub(crate) fn align(&mut self) -> Option<&mut &'a [u8]> {
        let padding = (self.position.wrapping_neg() % 8) as u32;
        (self.peek().leading_ones() >= padding).then(|| {
            (self.bytes, self.position) = (&self.bytes[self.position.div_ceil(8)..], 0);
            &mut self.bytes
        })
    }

    /// The bytes after the current one, if its remaining bits are ones.
    pub(crate) fn finish(mut self) -> Option<&'a [u8]> {
        self.align().copied()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.position == 8 * self.bytes.len()
    }
}
