//! Lines in plain Rust, eight bytes at a time in 64-bit words, without branches on the data.

use std::array::from_fn;

use super::{LEAD, LINE, Line, Lines, Mask, Source, line};
use crate::simd::Portable;

/// How to bring the bytes that eight mask bits choose to the front of a word: each moves down by the number
/// of bytes dropped before it, one binary digit of that number at a time, as in Hacker's Delight.
#[derive(Clone, Copy)]
struct Plan {
    chosen: u64,
    /// The bytes that move by one, two and four places, where they stand before that move.
    moves: [u64; 3],
    count: usize,
}

static PLANS: [Plan; 256] = {
    let mut plans = [Plan { chosen: 0, moves: [0; 3], count: 0 }; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let (plan, mask, place) = (&mut plans[at / 8], at / 8, at % 8);
        if mask >> place & 1 == 1 {
            let (distance, mut digit) = (place - plan.count, 0);
            while digit < 3 {
                if distance >> digit & 1 == 1 {
                    plan.moves[digit] |= 0xff << (8 * (place - distance % (1 << digit)));
                }
                digit += 1;
            }
            plan.chosen |= 0xff << (8 * place);
            plan.count += 1;
        }
        at += 1;
    }
    plans
};

impl Plan {
    #[inline(always)]
    fn compress(&self, word: u64) -> u64 {
        (0..3).fold(word & self.chosen, |word, digit| {
            let moving = word & self.moves[digit];
            word ^ moving | moving >> (8 << digit)
        })
    }

    #[inline(always)]
    fn expand(&self, word: u64) -> u64 {
        (0..3).rfold(word, |word, digit| word ^ (word ^ word << (8 << digit)) & self.moves[digit])
            & self.chosen
    }
}

#[inline(always)]
fn word(line: &Line, at: usize) -> u64 {
    u64::from_le_bytes(*line[at..].first_chunk().expect("a word lies within its line"))
}

impl Lines for Portable {
    type Width = usize;

    #[inline(always)]
    fn width(self, bits: usize) -> usize {
        bits
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], _: usize) -> Line {
        line.map(|byte| table[usize::from(byte)])
    }

    #[inline(always)]
    fn at_least(self, line: Line, threshold: u8) -> u64 {
        let flags = line.map(|byte| u8::from(byte >= threshold));
        // The product gathers the low bits of eight bytes in its top byte.
        let gather =
            |flags: [u8; 8]| (u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        u64::from_le_bytes(from_fn(|i| gather(flags.as_chunks().0[i])))
    }

    #[inline(always)]
    fn split(self, line: Line, mask: u64, mut zeros: Option<&mut Line>, ones: &mut Line) {
        let mut kept = 0;
        for (i, mask) in mask.to_le_bytes().into_iter().enumerate() {
            let (set, clear) = (&PLANS[usize::from(mask)], &PLANS[usize::from(!mask)]);
            if let Some(zeros) = &mut zeros {
                zeros[8 * i - kept..][..8].copy_from_slice(&clear.compress(word(&line, 8 * i)).to_le_bytes());
            }
            ones[kept..][..8].copy_from_slice(&set.compress(word(&line, 8 * i)).to_le_bytes());
            kept += set.count;
        }
    }

    #[inline(always)]
    fn merge(self, mask: &Mask, zeros: &Source, ones: &Source) -> Line {
        let (zeros, ones) = (line(zeros, LEAD), line(ones, LEAD));
        let mut out = [0; LINE];
        let mut taken = 0;
        for (i, (out, mask)) in out.as_chunks_mut().0.iter_mut().zip(*mask).enumerate() {
            let (set, clear) = (&PLANS[usize::from(mask)], &PLANS[usize::from(!mask)]);
            *out = (set.expand(word(ones, taken)) | clear.expand(word(zeros, 8 * i - taken))).to_le_bytes();
            taken += set.count;
        }
        out
    }

    #[inline(always)]
    fn pack(self, line: Line, base: u8, bits: usize, out: &mut Line) {
        let field = |byte: u8| u64::from(byte.wrapping_sub(base)) & ((1 << bits) - 1);
        for (i, eight) in line.chunks_exact(8).enumerate() {
            let word = eight.iter().rfold(0, |word, &byte| word << bits | field(byte));
            out[i * bits..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Line, bits: usize) -> Line {
        let mut out = [0; LINE];
        for (i, eight) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let word = word(packed, i * bits);
            *eight = from_fn(|field| (word >> (field * bits)) as u8 & ((1 << bits) - 1));
        }
        out
    }

    #[inline(always)]
    fn zip(self, a: Line, b: Line) -> [Line; 2] {
        let mut out = [[0; LINE]; 2];
        for (i, pair) in out.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
            *pair = [a[i], b[i]];
        }
        out
    }

    #[inline(always)]
    fn unzip(self, a: Line, b: Line) -> [Line; 2] {
        let (mut even, mut odd) = ([0; LINE], [0; LINE]);
        for (i, pair) in [a, b].as_flattened().as_chunks().0.iter().enumerate() {
            [even[i], odd[i]] = *pair;
        }
        [even, odd]
    }

    #[inline(always)]
    fn sums(self, mut line: Line, carry: &mut Line) -> Line {
        let mut sum = carry[0];
        for byte in &mut line {
            sum = sum.wrapping_add(*byte);
            *byte = sum;
        }
        *carry = [sum; LINE];
        line
    }
}
