//! Fits bins to a sample of residuals, and finds the bin of each.

use std::hint::select_unpredictable;

use crate::coder::cost::{BIT, log2, sampled_entropy};
use crate::column::bins::{Bin, Bins, ESCAPE, FIRST, MAX_BINS};
use crate::column::word::Word;
use crate::simd::{Isa, dispatch_narrow};

/// Bins, and about what the sample that they were fitted to costs in them, in [`BIT`]s.
pub(super) struct Fitted<W> {
    pub bins: Bins<W>,
    pub cost: u64,
}

/// The raw bits of the widening bin that holds `distance`.
#[inline(always)]
fn rung_bits<W: Word>(distance: W, fine: u32) -> u32 {
    (distance | W::ONE << fine).length() - fine - 1
}

/// How many steps out from the centre that bin is.
#[inline(always)]
fn rung_index<W: Word>(distance: W, fine: u32) -> u32 {
    let bits = rung_bits(distance, fine);
    (bits << fine) + (distance >> bits).get() as u32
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
    /// As fine as bins are for a short column.
    const FINE: u32 = 2;
    let mut counts = [0; 512];
    let mut raw = 0;
    let mut end = 1;
    counts[0] = holes as u32;
    for &residual in sample {
        let offset = residual.minus(center);
        let symbol = 1 + 2 * rung_index(offset.magnitude(), FINE) + u32::from(offset.signed() < 0);
        let symbol = symbol as usize % counts.len();
        counts[symbol] += 1;
        raw += u64::from(rung_bits(offset.magnitude(), FINE));
        end = end.max(symbol + 1);
    }
    sampled_entropy(&counts[..end]) + raw * BIT
}

/// Bins for `count` residuals of which `sample` is a part. Widening ones are no finer than `finest`.
pub(super) fn fit<W: Word>(sample: &mut [W], count: usize, finest: u32) -> Fitted<W> {
    let widening = fit_widening(sample, finest);
    let listed = list(sample, count);
    // Listed bins are slower to find.
    if listed.cost + listed.cost / 128 < widening.cost { listed } else { widening }
}

/// The same with widening bins alone, for which a small sample will do. It leaves the sample sorted.
pub(super) fn fit_widening<W: Word>(sample: &mut [W], finest: u32) -> Fitted<W> {
    sample.sort_unstable();
    let Some(center) = center(sample) else {
        return Fitted { bins: Bins::Widening { center: W::ZERO, low: 0, fine: 0 }, cost: 0 };
    };
    Fitted { bins: widening(sample, center, finest), cost: cost_around(sample, center, 0) }
}

/// The value that a sorted sample crowds around.
fn center<W: Word>(sorted: &[W]) -> Option<W> {
    // A value that is this common is a peak, and not chance.
    let commonest = sorted.chunk_by(W::eq).max_by_key(|run| run.len())?;
    if commonest.len() > sorted.len() / 16 {
        return Some(commonest[0]);
    }
    // The middle or the least, as signed numbers or not. Signed, they start with the first negative one.
    let negative = sorted.partition_point(|&value| value < W::SIGN);
    let middle = sorted.len() / 2;
    let candidates = [negative + middle, middle, negative, 0].map(|at| sorted[at % sorted.len()]);
    let spread = |&center: &W| -> u32 {
        sorted.iter().step_by(8).map(|value| value.minus(center).magnitude().length()).sum()
    };
    candidates.into_iter().min_by_key(spread)
}

/// The finest bins around `center` that reach nearly all of `sample`.
fn widening<W: Word>(sample: &[W], center: W, finest: u32) -> Bins<W> {
    let mut lengths = [0; 65];
    sample.iter().for_each(|value| lengths[value.minus(center).magnitude().length() as usize] += 1);
    let length_at = |rank: usize| {
        let mut seen = 0;
        let is_below = |&&count: &&usize| {
            seen += count;
            seen <= rank
        };
        lengths.iter().take_while(is_below).count() as u32
    };
    // One bin will do for the few that lie closest to the centre, and a rare outlier can escape.
    let near = length_at(sample.len() / 64);
    let far = length_at(sample.len() * 511 / 512).min(W::BITS - 2) + 1;
    let low = near.saturating_sub(2).min(far - 1);
    let fits = |&fine: &u32| (far - low + 1).saturating_sub(fine) << fine <= MAX_BINS as u32 / 2 + 1;
    Bins::Widening { center, low, fine: (0..=finest).rfind(fits).unwrap_or(0) }
}

/// Gives each residual the symbol of its bin.
pub(super) fn classify<W: Word>(isa: Isa, bins: &Bins<W>, residuals: &[W], symbols: &mut [u8]) {
    match *bins {
        Bins::Widening { center, low, fine } => dispatch_narrow!(isa, _simd => {
            // Copies, which the compiler can keep in registers.
            let (center, low, fine) = (center, low % W::BITS, fine % 8);
            for (symbol, residual) in symbols.iter_mut().zip(residuals) {
                let offset = residual.minus(center);
                let side = (offset >> (W::BITS - 1)).get() as u32;
                let bin = FIRST as u32 + 2 * rung_index(offset.magnitude() >> low, fine) + side;
                *symbol = if bin < 256 { bin as u8 } else { ESCAPE };
            }
        }, with [Avx512]),
        Bins::Listed(ref bins) => bisect(bins, residuals, symbols),
    }
}

/// Bisects for several residuals at once, since each step waits for the last.
fn bisect<W: Word>(bins: &[Bin<W>], residuals: &[W], symbols: &mut [u8]) {
    const ABREAST: usize = 8;
    let bin = |at: usize| bins[at.min(bins.len() - 1)];
    let starts: [W; 256] = std::array::from_fn(|at| bin(at).start);
    let lasts: [W; 256] = std::array::from_fn(|at| (W::ONE << bin(at).bits).minus(W::ONE));
    for (residuals, symbols) in residuals.chunks(ABREAST).zip(symbols.chunks_mut(ABREAST)) {
        let group: [W; ABREAST] = std::array::from_fn(|at| residuals[at.min(residuals.len() - 1)]);
        let mut found = [0; ABREAST];
        let mut step = bins.len().next_power_of_two() / 2;
        while step > 0 {
            for (at, &residual) in found.iter_mut().zip(&group) {
                *at = select_unpredictable(starts[(*at + step) % 256] <= residual, *at + step, *at);
            }
            step /= 2;
        }
        for ((symbol, at), residual) in symbols.iter_mut().zip(found).zip(group) {
            let inside = residual.minus(starts[at % 256]) <= lasts[at % 256];
            *symbol = if inside { (FIRST + at.min(bins.len() - 1)) as u8 } else { ESCAPE };
        }
    }
}

/// Listed bins for a sorted sample of `count` residuals. Their cost includes the list.
fn list<W: Word>(sorted: &[W], count: usize) -> Fitted<W> {
    // A bin takes two bytes or so to list, and a sample flatters each by over a bit.
    let mut upkeep = 3 * BIT / 2 + 20 * BIT * sorted.len() as u64 / count.max(1) as u64;
    let (positive, negative) = sorted.split_at(sorted.partition_point(|&value| value < W::SIGN));
    loop {
        let mut lister = Lister { bins: Vec::new(), total: log2(sorted.len() as u32), upkeep };
        let cost = lister.cover(positive, W::BITS - 1) + lister.cover(negative, W::BITS - 1);
        if lister.bins.len() <= MAX_BINS {
            return Fitted { bins: Bins::Listed(lister.bins), cost };
        }
        upkeep *= 2;
    }
}

/// Halves the range of values again and again, for as long as that pays.
struct Lister<W> {
    bins: Vec<Bin<W>>,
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
        let mark = self.bins.len();
        let tight = (first ^ last).length();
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
            self.bins.push(Bin { start: first >> bits << bits, bits });
        }
        whole.min(parted)
    }
}
