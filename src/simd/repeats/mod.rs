//! Kernels for finding repeats and for copying them. None gains from vectors wider than 32 bytes.

#[cfg(target_arch = "x86_64")]
mod avx2;
pub(crate) mod copies;
mod plan;
#[cfg(test)]
mod tests;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod v128;

use super::Portable;

/// What those need of an instruction set.
pub(crate) trait Repeats: Copy {
    /// Bit `i` is set where `a[i] == b[i]`.
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32;

    /// Bit `i` is set where `words[i] < limit`.
    fn below(self, words: &[u32; 16], limit: u32) -> u16;

    /// The same for four times as many.
    #[inline(always)]
    fn below_64(self, words: &[u32; 64], limit: u32) -> u64 {
        let mut mask = 0;
        for (i, words) in words.as_chunks().0.iter().enumerate() {
            mask |= u64::from(self.below(words, limit)) << (16 * i);
        }
        mask
    }

    /// The first `period` bytes, which is 1 to 16, over and over.
    fn cycle(self, bytes: &[u8; 32], period: usize) -> [u8; 32];

    /// Does for eight sequences, the first of which starts at `at`, what [`plan`] otherwise does one at a time.
    /// `None` leaves them to that, as it must if a length is [`LONG`](copies::LONG).
    #[inline(always)]
    fn plan(self, _at: u32, _runs_lengths_moves: [&[u8; 8]; 3], _offsets: &[u32; 9]) -> Option<Planned> {
        None
    }
}

/// Where the matches of eight sequences come from.
pub(crate) struct Planned {
    sources: [i32; 8],
    offsets: [u32; 8],
    /// Where the last of them ends, and how many moved to another offset.
    end: u32,
    moves: usize,
}

/// `i % period`, by the period.
static CYCLES: [[u8; 32]; 17] = {
    let (mut cycles, mut at) = ([[0; 32]; 17], 32);
    while at < 17 * 32 {
        cycles[at / 32][at % 32] = (at % 32 % (at / 32)) as u8;
        at += 1;
    }
    cycles
};

impl Repeats for Portable {
    #[inline]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        const LOW: u64 = u64::from_le_bytes([0x7f; 8]);
        let eight = |i: usize| {
            let differ = u64::from_le_bytes(a.as_chunks().0[i]) ^ u64::from_le_bytes(b.as_chunks().0[i]);
            // The sum carries into the top bit of each byte that is not zero, and the product gathers those bits.
            let zeros = !(((differ & LOW) + LOW) | differ | LOW);
            (zeros.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8
        };
        u32::from_le_bytes([eight(0), eight(1), eight(2), eight(3)])
    }

    #[inline]
    fn below(self, words: &[u32; 16], limit: u32) -> u16 {
        words.iter().rfold(0, |mask, &word| mask << 1 | u16::from(word < limit))
    }

    fn cycle(self, bytes: &[u8; 32], period: usize) -> [u8; 32] {
        CYCLES[period].map(|place| bytes[usize::from(place) % 32])
    }
}
