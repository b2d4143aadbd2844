//! What counting alone says of a sample: entropies, the best stride, textbook codes and the profile.

use std::mem::{replace, take};

use surprisal::theory::{self, Code, Distribution};

use super::sample::Sample;

/// The most stretches in a profile: one for each column of its drawing in a terminal.
pub const STRETCHES: usize = 64;
/// A shorter stretch would seem to have a low entropy only because it cannot hold every byte value often.
const MIN_STRETCH: usize = 1024;
/// How often the patterns of an order must occur on average. Its entropy is then about 0.1 bits too low.
const MIN_OCCURRENCES: usize = 10;
/// The longest record that the codec takes.
const MAX_STRIDE: usize = 32;
/// How much of a long input its strides are tried on.
const STRIDE_SAMPLE: usize = 512 << 10;

/// The empirical entropy of a byte, given some of the bytes before it.
pub struct Order {
    pub bits: f64,
    /// Whether there is enough data for `bits` to mean something. Otherwise it is too low.
    pub supported: bool,
}

/// A way to see the input as records.
pub struct Stride {
    pub bytes: usize,
    /// Whether each byte is taken less the one a record before.
    pub delta: bool,
    /// The order-0 entropy with separate counts for each byte of a record.
    pub bits: f64,
}

/// The order-0 entropy from `offset` to the next stretch.
pub struct Stretch {
    pub offset: u64,
    pub bits: f64,
}

/// Orders 0 to 3. `bytes` are read as a ring, so that each has a full context and no order exceeds the last.
pub fn orders(bytes: &[u8]) -> [Order; 4] {
    let patterns = || {
        let slide = |pattern: &mut u32, &byte: &u8| {
            *pattern = *pattern << 8 | u32::from(byte);
            Some(*pattern)
        };
        let before =
            bytes.iter().rev().cycle().zip([0, 8, 16]).map(|(&byte, up)| u32::from(byte) << up).sum();
        bytes.iter().scan(before, slide).map(|pattern| ((pattern >> 16) as usize, pattern as u16))
    };
    // The last two bytes of each pattern, in groups by the first two.
    let mut pairs = vec![0; 1 << 16];
    patterns().for_each(|(head, _)| pairs[head] += 1);
    let mut ends: Vec<_> = pairs.iter().scan(0, |end, count| Some(replace(end, *end + count))).collect();
    let mut tails = vec![0; bytes.len()];
    for (head, tail) in patterns() {
        tails[ends[head]] = tail;
        ends[head] += 1;
    }
    let (mut tallies, mut counts) = ([Tally::default(); 4], vec![0; 1 << 16]);
    histogram(bytes).into_iter().for_each(|count| tallies[0].add(count));
    for (&count, &end) in pairs.iter().zip(&ends) {
        tallies[1].add(count);
        for (order, unused) in [(2, 8), (3, 0)] {
            let keys = || tails[end - count..end].iter().map(|tail| usize::from(tail >> unused));
            keys().for_each(|key| counts[key] += 1);
            keys().for_each(|key| tallies[order].add(take(&mut counts[key])));
        }
    }
    let mut context_bits = 0.0;
    tallies.map(|tally| {
        let pattern_bits = tally.information() / bytes.len().max(1) as f64;
        let bits = (pattern_bits - replace(&mut context_bits, pattern_bits)).max(0.0);
        Order { bits, supported: tally.kinds.max(1) * MIN_OCCURRENCES <= bytes.len() }
    })
}

/// The simplest layout that no other clearly beats, once each has paid a byte for every count it keeps.
pub fn best_stride(sample: &Sample) -> Stride {
    let count = if sample.is_whole() { usize::MAX } else { STRIDE_SAMPLE / sample.piece };
    let length: usize = sample.pieces().take(count).map(|(_, piece)| piece.len()).sum();
    let try_layout = |bytes: usize, delta: bool| {
        let mut planes = vec![[0; 256]; bytes];
        for (offset, piece) in sample.pieces().take(count) {
            let mut phase = (offset % bytes as u64) as usize;
            for (index, byte) in piece.iter().enumerate() {
                let base = if delta && index >= bytes { piece[index - bytes] } else { 0 };
                planes[phase][usize::from(byte.wrapping_sub(base))] += 1;
                phase = if phase + 1 == bytes { 0 } else { phase + 1 };
            }
        }
        let total: f64 = planes.iter().map(|counts| information(counts.iter().copied())).sum();
        let upkeep = 8 * planes.as_flattened().iter().filter(|&&count| count > 0).count();
        (total + upkeep as f64, Stride { bytes, delta, bits: total / length.max(1) as f64 })
    };
    let layouts = (1..=MAX_STRIDE).flat_map(|bytes| [(bytes, false), (bytes, true)]).skip(1);
    let trials = layouts.map(|(bytes, delta)| try_layout(bytes, delta));
    trials.fold(try_layout(1, false), |best, next| if next.0 < 0.98 * best.0 { next } else { best }).1
}

/// The bits a byte of each textbook code made for `bytes`, without its table.
pub fn codes(bytes: &[u8]) -> Result<Vec<(&'static str, f64)>, theory::Error> {
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    let p = Distribution::new(&histogram(bytes).map(|count| count as f64))?;
    let cost = |name, code: Code| code.expected_length(&p).map(|bits| (name, bits));
    Ok(vec![
        cost("Shannon", theory::shannon(&p))?,
        cost("Fano", theory::fano(&p))?,
        cost("Huffman", theory::huffman(&p))?,
    ])
}

/// The order-0 entropy of equal stretches of the sample.
pub fn profile(sample: &Sample) -> Vec<Stretch> {
    let length = sample.bytes.len();
    let count = (length / MIN_STRETCH).clamp(1, STRETCHES).min(length);
    let stretch = |index: usize| {
        let (start, end) = (index * length / count, (index + 1) * length / count);
        let bits = information(histogram(&sample.bytes[start..end]).into_iter()) / (end - start) as f64;
        Stretch { offset: sample.offset(start), bits }
    };
    (0..count).map(stretch).collect()
}

fn histogram(bytes: &[u8]) -> [usize; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

fn information(counts: impl Iterator<Item = usize>) -> f64 {
    let mut tally = Tally::default();
    counts.for_each(|count| tally.add(count));
    tally.information()
}

/// Sums over counts. There may be millions, too many for a [`Distribution`].
#[derive(Clone, Copy, Default)]
struct Tally {
    kinds: usize,
    total: usize,
    weighted_logs: f64,
}

impl Tally {
    fn add(&mut self, count: usize) {
        self.kinds += usize::from(count > 0);
        self.total += count;
        if count > 1 {
            self.weighted_logs += weighted_log(count);
        }
    }

    /// The entropy of the counts times their sum.
    fn information(self) -> f64 {
        weighted_log(self.total) - self.weighted_logs
    }
}

fn weighted_log(count: usize) -> f64 {
    count as f64 * (count.max(1) as f64).log2()
}
