//! Any options, writes and flushes give the data back, and the same bytes however they are fed.
//!
//! The cases are the same on every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for more, or for others.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::{env, iter, thread};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngSeed, TestRunner};
use proptest::{collection, option};
use surprisal::{Compressor, DecodeOptions, Decoder, Encoder, Options, Prior, SeekDecoder, WriteDecoder};

use crate::common::{distinct_presets, noise, records, text};
use crate::inputs::{calls, nearly_noise, samples, skewed};

/// The cases for each preset. A build without debug assertions is the one that ships, and is faster too.
const CASES: u32 = if cfg!(debug_assertions) { 3 } else { 24 };

/// Longer data repeats itself after this many bytes, which the slowest levels pass over quickly.
const PERIOD: usize = 9000;

/// What is set beside the preset.
#[derive(Clone, Debug)]
struct Settings {
    /// A small memory has small blocks.
    memory_log: Option<u32>,
    stride: Option<usize>,
    delta: Option<bool>,
    segment_size: Option<Length>,
    prior: bool,
    checks: bool,
    index: bool,
    parity: u8,
}

/// So many quarters of a block, and so many bytes more.
#[derive(Clone, Copy, Debug)]
struct Length(usize, isize);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Text,
    Records,
    Samples { channels: usize, width: usize },
    Calls,
    Skewed,
    Zeros,
    Noise,
    NearlyNoise,
}

#[derive(Clone, Copy, Debug)]
enum Then {
    Nothing,
    Flush,
    EndSegment,
    Metadata,
}

/// A write, and the call after it.
#[derive(Clone, Copy, Debug)]
struct Step {
    kind: Kind,
    length: Length,
    seed: u64,
    then: Then,
}

/// How an encoder or a decoder is run, which must not show in its output.
#[derive(Clone, Copy, Debug)]
struct Pace {
    threads: usize,
    piece: usize,
}

prop_compose! {
    fn settings()(
        memory_log in option::weighted(0.8, 20..=22u32),
        stride in option::weighted(0.3, 1..=32usize),
        delta in option::weighted(0.3, any::<bool>()),
        segment_size in option::of((1..=6usize, -1..=1isize).prop_map(|(quarters, more)| Length(quarters, more))),
        prior in prop::bool::weighted(0.2),
        checks in any::<bool>(),
        index in any::<bool>(),
        parity in prop_oneof![3 => Just(0), 1 => 1..=100u8],
    ) -> Settings {
        Settings { memory_log, stride, delta, segment_size, prior, checks, index, parity }
    }
}

prop_compose! {
    fn step()(
        kind in prop_oneof![
            3 => prop::sample::select(&[Kind::Text, Kind::Records]),
            3 => (1..=4usize, 1..=4usize).prop_map(|(channels, width)| Kind::Samples { channels, width }),
            5 => prop::sample::select(&[Kind::Calls, Kind::Skewed, Kind::Zeros, Kind::Noise, Kind::NearlyNoise]),
        ],
        length in prop_oneof![
            (0..40isize).prop_map(|bytes| Length(0, bytes)),
            (0..20_000isize).prop_map(|bytes| Length(0, bytes)),
            // Up to 4 KiB a block is short, and is coded in another way.
            (4095..=4097isize).prop_map(|bytes| Length(0, bytes)),
            (-2..=2isize).prop_map(|more| Length(4, more)),
        ],
        seed in 0..4u64,
        then in prop::sample::select(&[Then::Nothing, Then::Flush, Then::Flush, Then::EndSegment, Then::Metadata]),
    ) -> Step {
        Step { kind, length, seed, then }
    }
}

prop_compose! {
    fn pace()(threads in 1..=3usize, piece in prop_oneof![1..20usize, 1..300_000usize]) -> Pace {
        Pace { threads, piece }
    }
}

impl Settings {
    /// The options for both ends, and their block size. What `preset` does not take stays unset.
    fn apply(&self, preset: &Options) -> (Options, DecodeOptions, usize) {
        let mut options = preset.clone().checks(self.checks).index(self.index).parity(self.parity).unwrap();
        let mut decoding = DecodeOptions::new();
        options = self.memory_log.and_then(|log| options.clone().memory(1 << log).ok()).unwrap_or(options);
        options = self.stride.and_then(|stride| options.clone().stride(stride).ok()).unwrap_or(options);
        if let Some(delta) = self.delta {
            options = options.delta(delta);
        }
        if let Some(Ok(prior)) = self.prior.then(|| Prior::train([text(3000, 0)], &options)) {
            (options, decoding) = (options.prior(prior.clone()), decoding.prior(prior));
        }
        // A compressor takes no more than a block at once.
        let block = Compressor::new(options.clone()).compress(&mut &noise(1 << 20, 0)[..]).unwrap();
        if let Some(size) = self.segment_size {
            options = options.segment_size(size.bytes(block) as u64).unwrap();
        }
        (options, decoding, block)
    }
}

impl Length {
    fn bytes(self, block: usize) -> usize {
        (self.0 * block / 4).saturating_add_signed(self.1)
    }
}

impl Step {
    fn data(self, block: usize) -> Vec<u8> {
        let len = self.length.bytes(block);
        let period = match self.kind {
            Kind::Text => text(PERIOD, self.seed),
            Kind::Records => records(3 * PERIOD, self.seed),
            Kind::Samples { channels, width } => samples(PERIOD, channels, width, self.seed),
            Kind::Calls => calls(PERIOD, self.seed),
            Kind::Skewed => skewed(PERIOD, 20, self.seed),
            Kind::Zeros => vec![0],
            Kind::Noise => noise(len, self.seed),
            Kind::NearlyNoise => nearly_noise(PERIOD, self.seed),
        };
        period.into_iter().cycle().take(len).collect()
    }
}

/// The frame, and after each flush the lengths of the frame and of the data.
fn encode(writes: &[(Vec<u8>, Then)], options: &Options, pace: Pace) -> (Vec<u8>, Vec<(usize, usize)>) {
    let mut encoder = Encoder::with_options(Vec::new(), options.clone().threads(pace.threads));
    let mut flushes = Vec::new();
    for (data, then) in writes {
        data.chunks(pace.piece).for_each(|piece| encoder.write_all(piece).unwrap());
        match then {
            Then::Nothing => {}
            Then::Flush => {
                encoder.flush().unwrap();
                flushes.push((encoder.get_ref().len(), encoder.total_in() as usize));
            }
            Then::EndSegment => encoder.end_segment().unwrap(),
            Then::Metadata => encoder.write_metadata(b"note").unwrap(),
        }
    }
    (encoder.finish().unwrap(), flushes)
}

/// Holds `test` for arbitrary values at every preset, with other values for each. Two threads share the presets.
fn at_every_preset<S: Strategy>(
    strategy: impl Fn() -> S + Sync,
    test: impl Fn(&Options, S::Value) -> Result<(), TestCaseError> + Sync,
) {
    let run_half = |half: usize| {
        let config =
            ProptestConfig { failure_persistence: None, max_shrink_iters: 200, ..Default::default() };
        let asked = env::var_os("PROPTEST_CASES").map(|_| config.cases);
        let first = if let RngSeed::Fixed(seed) = config.rng_seed { seed } else { 0 };
        for (preset, seed) in distinct_presets().zip(first << 8..).skip(half).step_by(2) {
            // Its memory is fixed, so each of its cases has blocks of full size.
            let is_slow = preset.method() == Some("auto") && cfg!(debug_assertions);
            let cases = asked.unwrap_or(if is_slow { 1 } else { CASES });
            let mut runner =
                TestRunner::new(ProptestConfig { cases, rng_seed: RngSeed::Fixed(seed), ..config.clone() });
            runner
                .run(&strategy(), |value| test(&preset.into(), value))
                .unwrap_or_else(|error| panic!("{error}\n{preset:?}"));
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| run_half(0));
        run_half(1);
    });
}

/// The steps' writes. Data of less than a block gets one more, so that every case crosses an edge.
fn writes(steps: &[Step], block: usize) -> Vec<(Vec<u8>, Then)> {
    let mut writes: Vec<_> = steps.iter().map(|step| (step.data(block), step.then)).collect();
    if writes.iter().all(|(data, _)| data.len() < block - 2) {
        writes.push((noise(block + 1, 9), Then::Nothing));
    }
    writes
}

fn content(writes: &[(Vec<u8>, Then)]) -> Vec<u8> {
    writes.iter().flat_map(|(data, _)| data).copied().collect()
}

#[test]
fn neither_threads_nor_the_sizes_of_writes_change_the_bytes_and_each_flush_decodes() {
    at_every_preset(
        || (settings(), collection::vec(step(), 0..6), pace()),
        |preset, (settings, steps, pace)| {
            let (options, decoding, block) = settings.apply(preset);
            let writes = writes(&steps, block);
            let (frame, flushes) = encode(&writes, &options, Pace { threads: 1, piece: usize::MAX });
            prop_assert!(encode(&writes, &options, pace) == (frame.clone(), flushes.clone()));

            let (mut decoder, data, mut fed) =
                (WriteDecoder::with_options(Vec::new(), decoding), content(&writes), 0);
            for (frame_len, data_len) in flushes.into_iter().chain(iter::once((frame.len(), data.len()))) {
                frame[fed..frame_len].chunks(pace.piece).try_for_each(|piece| decoder.write_all(piece))?;
                decoder.flush()?;
                prop_assert!(decoder.get_ref()[..] == data[..data_len], "the flush after {data_len} bytes");
                fed = frame_len;
            }
            decoder.finish()?;
            Ok(())
        },
    );
}

#[test]
fn the_data_comes_back_on_any_threads_in_reads_of_any_size_and_from_any_offset() {
    let strategy = || (settings(), collection::vec(step(), 0..6), pace(), any::<Index>());
    at_every_preset(strategy, |preset, (settings, steps, pace, offset)| {
        let (options, decoding, block) = settings.apply(preset);
        let (writes, decoding) = (writes(&steps, block), decoding.threads(pace.threads));
        let ((frame, _), data) = (encode(&writes, &options, pace), content(&writes));

        let mut decoder = Decoder::with_options(&frame[..], decoding.clone());
        let (mut buffer, mut read) = (vec![0; pace.piece], Vec::new());
        while let len @ 1.. = decoder.read(&mut buffer)? {
            read.extend_from_slice(&buffer[..len]);
        }
        prop_assert!(read == data);

        let (start, mut rest) = (offset.index(data.len()), Vec::new());
        let mut seeker = SeekDecoder::with_options(Cursor::new(&frame), decoding)?;
        seeker.seek(SeekFrom::Start(start as u64))?;
        seeker.read_to_end(&mut rest)?;
        prop_assert!(rest == data[start..]);
        Ok(())
    });
}
