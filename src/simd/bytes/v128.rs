//! A line as four vectors of 128 bits. Masks go through tables of shuffles, eight bits at a time.

use bytemuck::cast;

use super::{LEAD, Line, Lines, Mask, Source, line};
use crate::simd::hint::running;
use crate::simd::slices::array_mut;
use crate::simd::v128::{Vector, VectorSet};

/// Makes four vectors, with `$i` from 0 to 3. A closure would not be compiled for the kernel's instruction set.
macro_rules! four {
    ($i:ident => $vector:expr) => {
        four!($i in [0, 1, 2, 3] => $vector)
    };
    ($i:ident in [$($value:literal),+] => $vector:expr) => {
        [$({
            let $i: usize = $value;
            $vector
        }),+]
    };
}

#[inline(always)]
fn quarters<S: VectorSet>(simd: S, line: Line) -> [S::Vector; 4] {
    let quarters: [[u8; 16]; 4] = cast(line);
    four!(i => simd.vector(quarters[i]))
}

#[inline(always)]
fn bytes(quarters: [impl Vector; 4]) -> Line {
    cast(four!(i => quarters[i].bytes()))
}

/// Shuffles, indexed by eight bits of a mask.
#[repr(align(64))]
struct Shuffles {
    /// For the low and the high byte of 16 bits: shuffles that keep the bytes of its set bits, and of its clear ones.
    /// The high byte's leave the first eight bytes alone, and the low byte's have the last eight follow.
    split: [[[[u8; 16]; 2]; 256]; 2],
    /// The sum of these two, for the low and the high byte of 16 bits, holds `i` at the `i`-th set bit and
    /// `!i` at the `i`-th clear bit. A shuffle by it takes the ones, and one by its complement the zeros.
    merge_low: [[u8; 16]; 256],
    merge_high: [[u8; 16]; 256],
}

static SHUFFLES: Shuffles = {
    let mut all =
        Shuffles { split: [[[[0; 16]; 2]; 256]; 2], merge_low: [[0; 16]; 256], merge_high: [[0; 16]; 256] };
    let mut at = 0usize;
    while at < 256 * 8 {
        let (mask, bit) = (at / 8, at % 8);
        let ones = (mask & ((1 << bit) - 1)).count_ones() as u8;
        let zeros = bit as u8 - ones;
        let is_set = mask >> bit & 1 == 1;
        let (side, place) = if is_set { (0, ones as usize) } else { (1, zeros as usize) };
        all.split[0][mask][side][place] = bit as u8;
        all.split[0][mask][0][mask.count_ones() as usize + bit] = 8 + bit as u8;
        all.split[0][mask][1][8 - mask.count_ones() as usize + bit] = 8 + bit as u8;
        all.split[1][mask][0][bit] = bit as u8;
        all.split[1][mask][1][bit] = bit as u8;
        all.split[1][mask][side][8 + place] = 8 + bit as u8;
        all.merge_low[mask][bit] = if is_set { ones } else { !zeros };
        all.merge_low[mask][8 + bit] = mask.count_ones() as u8;
        all.merge_high[mask][8 + bit] = if is_set { ones } else { !(zeros + 8) };
        at += 1;
    }
    all
};

/// Sixteen fields of `bits` bits fill `2 * bits` bytes.
#[derive(Clone, Copy)]
pub(super) struct Width {
    pub bits: usize,
    /// For the even and for the odd fields: gives each a 16-bit lane, where its factor lifts it to the upper byte.
    pub spread: [[u8; 16]; 2],
    pub factors: [[u16; 8]; 2],
    /// Closes the gap between two groups of eight fields.
    pub gather: [u8; 16],
}

static WIDTHS: [Width; 7] = {
    let mut widths = [Width { bits: 0, spread: [[0; 16]; 2], factors: [[0; 8]; 2], gather: [0; 16] }; 7];
    let mut at = 0;
    while at < 7 * 16 {
        let (width, bits, i) = (&mut widths[at / 16], at / 16 + 1, at % 16);
        width.bits = bits;
        width.spread[i % 2][i & !1] = (i * bits / 8) as u8;
        width.spread[i % 2][i | 1] = (i * bits / 8 + 1) as u8;
        width.factors[i % 2][i / 2] = 256 >> (i * bits % 8);
        width.gather[i] = (i / bits * 8 + i % bits) as u8;
        at += 1;
    }
    widths
};

/// `flags` as a bitmap in two rows: a byte's top bit picks the row, its low four the column, the rest the bit.
#[inline(always)]
pub(super) fn flag_rows(flags: &[u8; 256]) -> [u8; 32] {
    let mut rows = [0; 32];
    for (i, flags) in flags.chunks_exact(16).enumerate() {
        rows[i / 8 * 16..].iter_mut().zip(flags).for_each(|(column, flag)| *column |= flag << (i % 8));
    }
    rows
}

/// For each quarter of `mask`: where its zeros and its ones stand, given where the first ones do. Each place is at
/// most 48 bytes further, so a vector there ends within the line.
#[inline(always)]
fn places(mask: u64, mut zeros: *const u8, mut ones: *const u8) -> [[*const u8; 2]; 4] {
    let mut places = [[zeros, ones]; 4];
    for (i, place) in places.iter_mut().enumerate().skip(1) {
        let set = ((mask >> (16 * i - 16)) as u16).count_ones() as usize;
        (zeros, ones) = (running(zeros.wrapping_sub(set)), running(ones.wrapping_add(set)));
        *place = [zeros.wrapping_add(16 * i), ones];
    }
    places
}

/// The two bytes of quarter `i` of `mask`.
#[inline(always)]
fn mask_bytes(mask: u64, i: usize) -> [usize; 2] {
    [(mask >> (16 * i)) as u8 as usize, (mask >> (16 * i + 8)) as u8 as usize]
}

/// The [shuffles](Shuffles::split) for quarter `i` of `mask`, in the order of their use.
#[inline(always)]
pub(super) fn splitters(mask: u64, i: usize) -> [&'static [[u8; 16]; 2]; 2] {
    let [low, high] = mask_bytes(mask, i);
    [&SHUFFLES.split[1][high], &SHUFFLES.split[0][low]]
}

/// The [shuffle](Shuffles::merge_low) for the two bytes of a quarter's mask.
#[inline(always)]
pub(super) fn merge_shuffle<S: VectorSet>(simd: S, [low, high]: [usize; 2]) -> S::Vector {
    simd.vector(SHUFFLES.merge_low[low]).add_8(simd.vector(SHUFFLES.merge_high[high]))
}

/// For each quarter of `mask`: its [`merge_shuffle`], and the next bytes of `zeros` and of `ones`.
#[inline(always)]
fn sources<S: VectorSet>(simd: S, mask: u64, zeros: &Source, ones: &Source) -> [[S::Vector; 3]; 4] {
    let places = places(mask, line(zeros, LEAD).as_ptr(), line(ones, LEAD).as_ptr());
    four!(i => {
        let shuffle = merge_shuffle(simd, mask_bytes(mask, i));
        // SAFETY: a vector at each place ends within its line.
        let [zeros, ones] = unsafe { [*places[i][0].cast(), *places[i][1].cast()] };
        [shuffle, simd.vector(zeros), simd.vector(ones)]
    })
}

/// Writes what `split(i)` makes of each quarter of a line: the bytes of its set bits, and those of its clear ones.
#[inline(always)]
pub(super) fn scatter(
    mask: u64,
    zeros: Option<&mut Line>,
    ones: &mut Line,
    split: impl Fn(usize) -> [[u8; 16]; 2],
) {
    let (has_zeros, ones) = (zeros.is_some(), ones.as_mut_ptr());
    let places = places(mask, zeros.map_or(ones, |zeros| zeros.as_mut_ptr()), ones);
    // SAFETY: the places come from mutable lines, and a vector at each ends within its line.
    four!(i => unsafe {
        let [set, clear] = split(i);
        if has_zeros {
            *places[i][0].cast_mut().cast() = clear;
        }
        *places[i][1].cast_mut().cast() = set;
    });
}

impl<S: VectorSet> Lines for S {
    type Width = Width;

    #[inline(always)]
    fn width(self, bits: usize) -> Width {
        WIDTHS[bits - 1]
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], bits: usize) -> Line {
        bytes(Vector::lookup(table, quarters(self, line), bits))
    }

    #[inline(always)]
    fn at_least(self, line: Line, threshold: u8) -> u64 {
        let (line, threshold) = (quarters(self, line), self.splat_8(threshold));
        Vector::mask(four!(i => line[i].at_least_8(threshold)))
    }

    #[inline(always)]
    fn find(self, lines: &[Line], flags: [u8; 256], mut found: impl FnMut(&Line, u64)) {
        let (rows, powers) = (flag_rows(&flags), self.vector(cast([0x8040_2010_0804_0201_u64; 2])));
        let (lower, upper) = (self.vector_at(&rows, 0), self.vector_at(&rows, 16));
        for line in lines {
            let bytes = quarters(self, *line);
            let flags = four!(i => {
                let column = bytes[i] & self.splat_8(0x8f);
                let bit = powers.shuffle(bytes[i].shr_16::<4>() & self.splat_8(7));
                ((lower.shuffle(column) | upper.shuffle(column ^ self.splat_8(0x80))) & bit).equal_8(bit)
            });
            found(line, Vector::mask(flags));
        }
    }

    #[inline(always)]
    fn split(self, line: Line, mask: u64, zeros: Option<&mut Line>, ones: &mut Line) {
        let line = quarters(self, line);
        scatter(
            mask,
            zeros,
            ones,
            #[inline(always)]
            |i| {
                let [first, second] = splitters(mask, i);
                let set = line[i].shuffle(self.vector(first[0])).shuffle(self.vector(second[0]));
                let clear = line[i].shuffle(self.vector(first[1])).shuffle(self.vector(second[1]));
                [set.bytes(), clear.bytes()]
            },
        );
    }

    #[inline(always)]
    fn merge(self, mask: &Mask, zeros: &Source, ones: &Source) -> Line {
        let sources = sources(self, u64::from_le_bytes(*mask), zeros, ones);
        bytes(four!(i => {
            let [shuffle, zeros, ones] = sources[i];
            ones.shuffle(shuffle) | zeros.shuffle(shuffle ^ self.splat_8(0xff))
        }))
    }

    #[inline(always)]
    fn merge_constant(self, mask: &Mask, zero: u8, ones: &Source) -> Line {
        let sources = sources(self, u64::from_le_bytes(*mask), ones, ones);
        bytes(four!(i => {
            let [shuffle, _, ones] = sources[i];
            ones.shuffle(shuffle).blend(self.splat_8(zero), shuffle)
        }))
    }

    #[inline(always)]
    fn pack(self, line: Line, base: u8, Width { bits, gather, .. }: Width, out: &mut Line) {
        const LOWER_HALVES: [u64; 3] = [0x00ff_00ff_00ff_00ff, 0x0000_ffff_0000_ffff, 0x0000_0000_ffff_ffff];
        for (i, quarter) in quarters(self, line).into_iter().enumerate() {
            let mut fields = quarter.add_8(self.splat_8(base.wrapping_neg())) & self.splat_8((1 << bits) - 1);
            // The upper half of each lane closes up to the lower, in lanes of 16, 32 and 64 bits.
            for (step, &halves) in LOWER_HALVES.iter().enumerate() {
                let lower = fields & self.vector(cast([halves; 2]));
                fields = lower | (fields ^ lower).shr_64((8 - bits) << step);
            }
            *array_mut(out, i * 2 * bits) = fields.shuffle(self.vector(gather)).bytes();
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Line, Width { bits, spread, factors, .. }: Width) -> Line {
        let mask = (1u16 << bits) - 1;
        bytes(four!(i => {
            let sixteen = self.vector_at(packed, i * 2 * bits);
            let even = sixteen.shuffle(self.vector(spread[0])).mul_low_16(self.vector(cast(factors[0])));
            let odd = sixteen.shuffle(self.vector(spread[1])).mul_low_16(self.vector(cast(factors[1])));
            even.shr_16::<8>() & self.vector(cast([mask; 8])) | odd & self.vector(cast([mask << 8; 8]))
        }))
    }

    #[inline(always)]
    fn zip(self, a: Line, b: Line) -> [Line; 2] {
        let (a, b) = (quarters(self, a), quarters(self, b));
        let [[a, b], [c, d], [e, f], [g, h]] = four!(i => a[i].zip(b[i]));
        [bytes([a, b, c, d]), bytes([e, f, g, h])]
    }

    #[inline(always)]
    fn unzip(self, a: Line, b: Line) -> [Line; 2] {
        let (a, b) = (quarters(self, a), quarters(self, b));
        let pairs = [a[0].unzip(a[1]), a[2].unzip(a[3]), b[0].unzip(b[1]), b[2].unzip(b[3])];
        [bytes(four!(i => pairs[i][0])), bytes(four!(i => pairs[i][1]))]
    }

    #[inline(always)]
    fn sums(self, line: Line, carry: &mut Line) -> Line {
        let (mut line, mut before) = (quarters(self, line), self.vector_at(carry, 0));
        for quarter in &mut line {
            let mut sums = quarter.add_8(self.move_up::<1>(*quarter));
            sums = sums.add_8(self.move_up::<2>(sums));
            sums = sums.add_8(self.move_up::<4>(sums));
            sums = sums.add_8(self.move_up::<8>(sums));
            (*quarter, before) = (sums.add_8(before), before.add_8(sums.shuffle(self.splat_8(15))));
        }
        *carry = bytes([before; 4]);
        bytes(line)
    }
}
