use super::copies::{self, LONG, Laps, Lengths, SLACK, Script};
use super::*;
use crate::samples::{Rng, noise};
use crate::simd::bytes::Ahead;
use crate::simd::{Isa, dispatch_narrow};

#[test]
fn comparisons_and_cycles_mean_what_they_say() {
    let mut random = Rng(1);
    for round in 0..200 {
        let [a, b] = [0; 2].map(|_| [0; 32].map(|_| [0, 1, 0x7f, 0x80, 0xff][random.below(5)]));
        let words = [0; 64].map(|_| (random.next() as u32) >> random.below(32));
        let (limit, period) = ([0, u32::MAX, words[3], words[9]][round % 4], 1 + round % 16);
        let below = (0..64).map(|i| u64::from(words[i] < limit) << i).sum::<u64>();
        for isa in Isa::available() {
            dispatch_narrow!(isa, simd => {
                assert_eq!(simd.equal(&a, &b), (0..32).map(|i| u32::from(a[i] == b[i]) << i).sum());
                assert_eq!(simd.below(words.first_chunk().unwrap(), limit), below as u16);
                assert_eq!(simd.below_64(&words, limit), below);
                assert_eq!(simd.cycle(&a, period), std::array::from_fn(|i| a[i % period]));
            }, with [Sse4]);
        }
    }
}

/// Each sequence's run, length and offset. Returns what they make after `before`, of which `last_lap` bytes are
/// at the buffer's end.
fn play(
    isa: Isa,
    before: &[u8],
    last_lap: usize,
    sequences: &[[u32; 3]],
    differences: bool,
) -> Option<Vec<u8>> {
    let column = |i: usize| sequences.iter().map(move |sequence| sequence[i]);
    let short = [0, 1].map(|i| column(i).map(|length| length.min(LONG.into()) as u8).collect::<Vec<_>>());
    let long = [0, 1].map(|i| column(i).filter(|&length| length >= LONG.into()).collect::<Vec<_>>());
    let (runs, matches) = (Lengths::new(&short[0], &long[0]), Lengths::new(&short[1], &long[1]));
    let mut offsets: Vec<_> = [1].into_iter().chain(column(2)).collect();
    let moves: Vec<_> = offsets.windows(2).map(|pair| if pair[0] == pair[1] { 0x7f } else { 0x80 }).collect();
    offsets.dedup();
    let literals = noise(runs.sum() as usize + SLACK);

    let (old, new) = before.split_at(last_lap);
    let (at, length) = (SLACK + new.len(), (runs.sum() + matches.sum()) as usize);
    let mut bytes = vec![0; (at + length).max(last_lap) + SLACK];
    if last_lap > 0 {
        bytes[SLACK..][..last_lap].copy_from_slice(old);
        bytes[..SLACK].copy_from_slice(&old[last_lap - SLACK..]);
    }
    bytes[SLACK..at].copy_from_slice(new);
    let script = Script { literals: &literals, differences, runs, matches, moves: &moves, offsets: &offsets };
    copies::run(isa, &script, Laps { bytes: &mut bytes, at, last: last_lap }, Ahead::new(&[])).ok()?;
    Some(bytes[at..at + length].to_vec())
}

#[test]
fn copies_agree_with_a_plain_loop_in_any_lap() {
    const LAP: usize = 80_000;
    let mut random = Rng(2);
    for round in 0..60 {
        let (last_lap, differences) = (if round % 3 == 0 { 0 } else { LAP }, round % 2 == 0);
        let before = noise(last_lap + 1 + random.below(100));
        let (mut expected, mut sequences, mut last) = (before.clone(), Vec::new(), 1);
        let mut literals = noise(1 << 16).into_iter();
        while expected.len() < before.len() + (30_000 >> (round % 8)) {
            let [run, length] = [0; 2].map(|_| {
                let most = [4, 4, 20, 40, 40, 70, 300 / (1 + round % 4)][random.below(7)];
                random.below(most)
            });
            for literal in literals.by_ref().take(run) {
                expected.push(literal.wrapping_add(if differences {
                    expected[expected.len() - last]
                } else {
                    0
                }));
            }
            // Short offsets, long ones, and those that start just before this lap.
            let reach = expected.len().min(LAP - 1000);
            let across = (expected.len() - last_lap + random.below(300)).min(reach);
            last = [last, 1 + random.below(40.min(reach)), 1 + random.below(reach), across][random.below(4)];
            (0..length).for_each(|_| expected.push(expected[expected.len() - last]));
            sequences.push([run, length, last].map(|number| number as u32));
        }
        for isa in Isa::available() {
            let made = play(isa, &before, last_lap, &sequences, differences);
            assert!(made.as_deref() == Some(&expected[before.len()..]), "round {round} on {isa:?}");
        }
    }
}

#[test]
fn an_offset_outside_the_buffer_is_refused_wherever_it_stands() {
    for isa in Isa::available() {
        for (place, last_lap) in [0, 7, 8, 600].into_iter().flat_map(|place| [(place, 0), (place, 5000)]) {
            let furthest = if last_lap == 0 { 10 + 3 * place as u32 + 1 } else { 5000 };
            for (offset, sound) in
                [(furthest, true), (furthest + 1, false), (0, false), (u32::MAX, false), (1 << 31, false)]
            {
                let mut sequences: Vec<_> = (0..700).map(|i| [1, 2, 1 + i % 3]).collect();
                sequences[place][2] = offset;
                let made = play(isa, &noise(last_lap + 10), last_lap, &sequences, false);
                assert_eq!(made.is_some(), sound, "{offset} at {place}");
            }
        }
    }
}
