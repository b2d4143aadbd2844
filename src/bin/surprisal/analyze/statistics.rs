//! What counting alone says of a sample: entropies, the best stride, textbook codes and the profile.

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
    let slide = |pattern: &mut u32, &byte: &u8| {
        *pattern = *pattern << 8 | u32::from(byte);
        Some(*pattern)
    };
    let mut patterns = Vec::with_capacity(bytes.len());
    patterns.extend(bytes.iter().cycle().scan(0, slide).skip(3).take(bytes.len()));
    // Once sorted, patterns that start alike are neighbours, whatever the order.
    patterns.sort_unstable();
    let mut context_bits = 0.0;
    [24, 16, 8, 0].map(|unused| {
        let counts = || patterns.chunk_by(|a, b| a >> unused == b >> unused).map(<[u32]>::len);
        let pattern_bits = information(counts()) / bytes.len().max(1) as f64;
        let bits = (pattern_bits - std::mem::replace(&mut context_bits, pattern_bits)).max(0.0);
        Order { bits, supported: counts().count().max(1) * MIN_OCCURRENCES <= bytes.len() }
    })
}

/// The simplest layout that no other clearly beats, once each has paid a byte for every count it keeps.
pub fn best_stride(sample: &Sample) -> Stride {
    let try_layout = |bytes: usize, delta: bool| {
        let mut planes = vec![[0; 256]; bytes];
        for (offset, piece) in sample.pieces() {
            let mut phase = (offset % bytes as u64) as usize;
            for (index, byte) in piece.iter().enumerate() {
                let base = if delta && index >= bytes { piece[index - bytes] } else { 0 };
                planes[phase][usize::from(byte.wrapping_sub(base))] += 1;
                phase = if phase + 1 == bytes { 0 } else { phase + 1 };
            }
        }
        let total: f64 = planes.iter().map(|counts| information(counts.iter().copied())).sum();
        let upkeep = 8 * planes.as_flattened().iter().filter(|&&count| count > 0).count();
        (total + upkeep as f64, Stride { bytes, delta, bits: total / sample.bytes.len().max(1) as f64 })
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

/// The entropy of `counts` times their sum. There may be millions, too many for a [`Distribution`].
fn information(counts: impl Iterator<Item = usize>) -> f64 {
    let weighted_log = |count: usize| if count > 1 { count as f64 * (count as f64).log2() } else { 0.0 };
    let (total, sum) =
        counts.fold((0, 0.0), |(total, sum), count| (total + count, sum + weighted_log(count)));
    weighted_log(total) - sum
}
