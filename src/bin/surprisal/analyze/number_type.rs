//! Finds out what type `--numbers` takes an input for: the one that, when told, changes nothing, or failing
//! that the one that does best.

use std::io::{self, Write};

use surprisal::{Encoder, NumberType, Options};

use super::sample::Sample;

/// `f16` stands for `bf16` as well, since they are coded alike.
const TYPES: &str = "u8 i8 u16 i16 i24 u32 i32 u64 i64 f16 f32 f64 \
    u16be i16be i24be u32be i32be u64be i64be f16be f32be f64be";
/// The most pieces that are asked, and how much of each.
const PIECES: usize = 6;
const EXCERPT: usize = 24 << 10;

/// The commonest type in the pieces of `sample`, if half of them or more are numbers.
pub fn find(sample: &Sample) -> io::Result<Option<NumberType>> {
    let pieces = sample.pieces().step_by(sample.pieces().count().div_ceil(PIECES).max(1));
    let votes = pieces.map(|(_, piece)| of(&piece[..piece.len().min(EXCERPT)]));
    let votes = votes.collect::<io::Result<Vec<_>>>()?;
    let found: Vec<_> = votes.iter().flatten().copied().collect();
    let commonest = found.iter().max_by_key(|&one| found.iter().filter(|&other| other == one).count());
    Ok(commonest.copied().filter(|_| 2 * found.len() >= votes.len()))
}

fn of(bytes: &[u8]) -> io::Result<Option<NumberType>> {
    let compress = |options: Options| {
        let mut encoder = Encoder::with_options(Vec::new(), options);
        encoder.write_all(bytes)?;
        encoder.finish()
    };
    let options = Options::numbers(1)?;
    let untold = compress(options.clone())?;
    let (mut alike, mut best) = (Vec::new(), (untold.len() + untold.len() / 50, None));
    for name in TYPES.split(' ') {
        let told = name.parse()?;
        let stream = compress(options.clone().number_type(told))?;
        if stream == untold {
            alike.push(told);
        } else if stream.len() < best.0 {
            best = (stream.len(), Some(told));
        }
    }
    // A stream names its type, so several are alike only where none of them was of use.
    Ok(match alike[..] {
        [only] => Some(only),
        [] => best.1,
        _ => None,
    })
}
