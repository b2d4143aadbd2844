//! Splits each residual into a symbol, which names its bin, and raw bits, which say where in the bin it lies.
//!
//! A bin holds a power of two of consecutive values. Most residuals crowd around one value, and bins that widen
//! with the distance from it fit them all. Data with several crowds has its bins listed.

use super::word::{Word, read_within};
use crate::coder::cost::{BIT, log2, sampled_entropy};
use crate::coder::{Malformed, take_byte};
use crate::simd::{Isa, dispatch_narrow};

/// The symbol of a place that holds the column's fill value. Its residual is zero.
pub(super) const HOLE: u8 = 0;
/// The bin of all values, for those that have no other.
pub(super) const ESCAPE: u8 = 1;
const FIRST: usize = 2;
const MAX_BINS: usize = 256 - FIRST;
const MAX_FINE: u32 = 6;
/// Stands in the place of `fine`.
const LISTED: u8 = 7;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Bins<W> {
    /// On either side of `center`, each doubling of the distance has `2^fine` bins, none narrower than `2^low`.
    Widening { center: W, low: u32, fine: u32 },
    /// Each bin's start and bits, in rising order.
    Listed(Vec<(W, u32)>),
}

/// What each symbol stands for.
pub(super) struct BinTable<W> {
    pub starts: [W; 256],
    pub bits: [u8; 256],
    /// The most bits of any symbol up to each, but for the escape.
    pub widest: [u8; 256],
    /// The symbols below this have no raw bits, and alternate around `starts[2]`.
    pub direct: u8,
}

/// A distance's bin on its side of the centre, and the bits that this leaves over.
#[inline(always)]
fn rung<W: Word>(distance: W, fine: u32) -> (u32, u32) {
    let bits = (distance | W::ONE << fine).length() - fine - 1;
    ((bits << fine) + (distance >> bits).get() as u32, bits)
}

/// Undoes [`rung`]: the least distance is the first number, shifted up by the second.
pub(super) fn rung_start(rung: u32, fine: u32) -> (u32, u32) {
    let bits = (rung >> fine).saturating_sub(1);
    (rung - (bits << fine), bits)
}

/// The middle of a few residuals from all over `sample`.
pub(super) fn median<W: Word>(sample: &[W]) -> W {
    let Some(&first) = sample.first() else { return W::ZERO };
    // They may lie on both sides of where the words wrap.
    let few =
        sample.iter().step_by((sample.len() / 48) | 1).map(|value| (value.minus(first) ^ W::SIGN).get());
    let mut few: Vec<u64> = few.collect();
    let middle = few.len() / 2;
    first.plus(W::of(*few.select_nth_unstable(middle).1) ^ W::SIGN)
}

/// About what `sample` and as many `holes` cost in widening bins, in [`BIT`]s.
pub(super) fn estimate<W: Word>(sample: &[W], holes: usize) -> u64 {
    cost_around(sample, median(sample), holes)
}

fn cost_around<W: Word>(sample: &[W], center: W, holes: usize) -> u64 {
    let (mut counts, mut raw, mut end) = ([0; 512], 0, 1);
    counts[0] = holes as u32;
    for &residual in sample {
        let offset = residual.minus(center);
        let (rung, bits) = rung(offset.magnitude(), 2);
        let symbol = (1 + 2 * rung + u32::from(offset.signed() < 0)) as usize % 512;
        counts[symbol] += 1;
        (raw, end) = (raw + u64::from(bits), end.max(symbol + 1));
    }
    sampled_entropy(&counts[..end]) + raw * BIT
}

impl<W: Word> Bins<W> {
    /// Bins for `count` residuals of which `sample` is a part, and about what the sample costs in them.
    pub(super) fn fit(sample: &mut [W], count: usize, finest: u32) -> (Bins<W>, u64) {
        sample.sort_unstable();
        let Some(commonest) = sample.chunk_by(W::eq).max_by_key(|run| run.len()) else {
            return (Bins::Widening { center: W::ZERO, low: 0, fine: 0 }, 0);
        };
        let center = if commonest.len() > sample.len() / 16 {
            commonest[0]
        } else {
            // The middle or the least, as signed numbers or not. Signed, they start with the first negative one.
            let negative = sample.partition_point(|&value| value < W::SIGN);
            let middle = sample.len() / 2;
            let places = [negative + middle, middle, negative, 0].map(|at| at % sample.len());
            let spread = |&at: &usize| -> u32 {
                sample.iter().step_by(8).map(|value| value.minus(sample[at]).magnitude().length()).sum()
            };
            sample[places.into_iter().min_by_key(spread).unwrap_or(0)]
        };
        let widening = cost_around(sample, center, 0);
        let (listed, cost) = list(sample, count);
        // Listed bins are slower to find.
        if cost + cost / 128 < widening {
            return (Bins::Listed(listed), cost);
        }
        let mut lengths = [0; 65];
        sample.iter().for_each(|value| lengths[value.minus(center).magnitude().length() as usize] += 1);
        let quantile = |rank: usize| {
            let mut seen = 0;
            lengths.iter().take_while(|&&count| (seen += count, seen <= rank).1).count() as u32
        };
        // One bin will do for the few that lie closest to the centre, and a rare outlier can escape.
        let (near, far) =
            (quantile(sample.len() / 64), quantile(sample.len() * 511 / 512).min(W::BITS - 2) + 1);
        let low = near.saturating_sub(2).min(far - 1);
        let fits = |&fine: &u32| (far - low + 1).saturating_sub(fine) << fine <= MAX_BINS as u32 / 2 + 1;
        let fine = (0..=finest).rfind(fits).unwrap_or(0);
        (Bins::Widening { center, low, fine }, widening)
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        match self {
            &Bins::Widening { center, low, fine } => {
                out.extend([fine as u8, low as u8]);
                center.write(out);
            }
            Bins::Listed(bins) => {
                out.extend([LISTED, bins.len() as u8]);
                let mut end = W::ZERO;
                for &(start, bits) in bins {
                    out.push(bits as u8 | u8::from(start != end) << 7);
                    if start != end {
                        (start >> bits).minus(end >> bits).write(out);
                    }
                    end = start.plus(W::ONE << bits);
                }
            }
        }
    }

    pub(super) fn read(input: &mut &[u8]) -> Result<Bins<W>, Malformed> {
        const TOO_WIDE: &str = "a bin of residuals is wider than their type";
        match take_byte(input)? {
            LISTED => {
                let (count, mut end) = (usize::from(take_byte(input)?), W::ZERO);
                if !(1..=MAX_BINS).contains(&count) {
                    return Err(Malformed("a list of bins does not have 1 to 254 of them"));
                }
                let bin = |_| {
                    let byte = take_byte(input)?;
                    let bits = Some(u32::from(byte & 127))
                        .filter(|&bits| bits < W::BITS)
                        .ok_or(Malformed(TOO_WIDE))?;
                    let start = if byte < 128 { end } else { (end >> bits).plus(W::read(input)?) << bits };
                    end = start.plus(W::ONE << bits);
                    Ok((start, bits))
                };
                (0..count).map(bin).collect::<Result<_, _>>().map(Bins::Listed)
            }
            fine if u32::from(fine) <= MAX_FINE => {
                let low = read_within(input, 0..=W::BITS as usize - 1, TOO_WIDE)? as u32;
                Ok(Bins::Widening { center: W::read(input)?, low, fine: fine.into() })
            }
            _ => Err(Malformed("a block's residuals have an unknown kind of bins")),
        }
    }

    /// How many symbols each doubling has on one side, as a logarithm. Listed bins count as evenly spaced.
    pub(super) fn fineness(&self) -> u32 {
        match *self {
            Bins::Widening { fine, .. } => fine,
            Bins::Listed(_) => MAX_FINE,
        }
    }

    /// A symbol without a bin of its own is another [`ESCAPE`].
    pub(super) fn table(&self) -> BinTable<W> {
        let mut table =
            BinTable { starts: [W::ZERO; 256], bits: [W::BITS as u8; 256], widest: [0; 256], direct: 0 };
        table.bits[usize::from(HOLE)] = 0;
        let mut set = |index: usize, start: W, bits: u32| {
            (table.starts[FIRST + index], table.bits[FIRST + index]) = (start, bits as u8);
        };
        match *self {
            Bins::Listed(ref bins) => bins.iter().enumerate().for_each(|(at, bin)| set(at, bin.0, bin.1)),
            Bins::Widening { center, low, fine } => {
                for rung in 0..MAX_BINS / 2 {
                    let (lead, bits) = rung_start(rung as u32, fine);
                    if lead.length() + bits + low >= W::BITS {
                        break;
                    }
                    let edge = |lead: u32| W::of(lead.into()) << (bits + low);
                    set(2 * rung, center.plus(edge(lead)), bits + low);
                    set(2 * rung + 1, center.minus(edge(lead + 1)), bits + low);
                }
                table.direct = if low == 0 { (FIRST + (4 << fine)).min(255) as u8 } else { 0 };
            }
        }
        (FIRST..256)
            .for_each(|symbol| table.widest[symbol] = table.widest[symbol - 1].max(table.bits[symbol]));
        table
    }

    /// Gives each residual the symbol of its bin.
    pub(super) fn classify(&self, isa: Isa, residuals: &[W], symbols: &mut [u8]) {
        match *self {
            Bins::Widening { center, low, fine } => dispatch_narrow!(isa, _simd => {
                let (center, low, fine) = (center, low % W::BITS, fine % 8);
                for (symbol, residual) in symbols.iter_mut().zip(residuals) {
                    let offset = residual.minus(center);
                    let side = (offset >> (W::BITS - 1)).get() as u32;
                    let bin = FIRST as u32 + 2 * rung(offset.magnitude() >> low, fine).0 + side;
                    *symbol = if bin < 256 { bin as u8 } else { ESCAPE };
                }
            }, with [Avx512]),
            Bins::Listed(ref bins) => search(bins, residuals, symbols),
        }
    }
}

/// Bisects for several residuals at once, since each step waits for the last.
fn search<W: Word>(bins: &[(W, u32)], residuals: &[W], symbols: &mut [u8]) {
    const ABREAST: usize = 8;
    let bin = |at: usize| bins[at.min(bins.len() - 1)];
    let starts: [W; 256] = std::array::from_fn(|at| bin(at).0);
    let lasts: [W; 256] = std::array::from_fn(|at| (W::ONE << bin(at).1).minus(W::ONE));
    for (residuals, symbols) in residuals.chunks(ABREAST).zip(symbols.chunks_mut(ABREAST)) {
        let group: [W; ABREAST] = std::array::from_fn(|at| residuals[at.min(residuals.len() - 1)]);
        let mut found = [0; ABREAST];
        let mut step = bins.len().next_power_of_two() / 2;
        while step > 0 {
            for (at, &residual) in found.iter_mut().zip(&group) {
                *at =
                    std::hint::select_unpredictable(starts[(*at + step) % 256] <= residual, *at + step, *at);
            }
            step /= 2;
        }
        for ((symbol, at), residual) in symbols.iter_mut().zip(found).zip(group) {
            let inside = residual.minus(starts[at % 256]) <= lasts[at % 256];
            *symbol = if inside { (FIRST + at.min(bins.len() - 1)) as u8 } else { ESCAPE };
        }
    }
}

/// Bins fitted to a sorted sample of `count` residuals, and what the sample costs in them with their list.
fn list<W: Word>(sorted: &[W], count: usize) -> (Vec<(W, u32)>, u64) {
    // A bin takes two bytes or so to list, and a sample flatters each by over a bit.
    let mut upkeep = 3 * BIT / 2 + 20 * BIT * sorted.len() as u64 / count.max(1) as u64;
    loop {
        let mut lister = Lister { bins: Vec::new(), total: log2(sorted.len() as u32), upkeep };
        let (negative, top) = (sorted.partition_point(|&value| value < W::SIGN), W::BITS - 1);
        let cost = lister.cover(&sorted[..negative], top) + lister.cover(&sorted[negative..], top);
        if lister.bins.len() <= MAX_BINS {
            return (lister.bins, cost);
        }
        upkeep *= 2;
    }
}

/// Halves the range of values again and again, for as long as that pays.
struct Lister<W> {
    bins: Vec<(W, u32)>,
    /// The logarithm of the sample's size.
    total: u64,
    upkeep: u64,
}

impl<W: Word> Lister<W> {
    /// Adds the best bins for `values`, which differ only in their low `bits`, and returns their cost.
    fn cover(&mut self, values: &[W], bits: u32) -> u64 {
        let (Some(&first), Some(&last)) = (values.first(), values.last()) else { return 0 };
        let count = values.len() as u64;
        let whole = count * (u64::from(bits) * BIT + self.total - log2(count as u32)) + self.upkeep;
        let (mark, tight) = (self.bins.len(), (first ^ last).length());
        let parted = if count < 4 || bits == 0 {
            u64::MAX
        } else if tight < bits {
            // What the sample missed in the part that is given up will have to escape.
            self.cover(values, tight) + self.upkeep + u64::from(W::BITS - tight) * BIT / 2
        } else {
            let (lower, upper) =
                values.split_at(values.partition_point(|&value| value >> (bits - 1) == first >> (bits - 1)));
            self.cover(lower, bits - 1) + self.cover(upper, bits - 1)
        };
        if whole <= parted {
            self.bins.truncate(mark);
            self.bins.push((first >> bits << bits, bits));
        }
        whole.min(parted)
    }
}
