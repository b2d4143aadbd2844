//! What the targets and the seed writer share: how an input spells options, and the limits of a run.

#[path = "../../tests/common/arrays.rs"]
pub mod arrays;
#[path = "../../tests/common/rng.rs"]
mod rng;

use std::io::Write;
use std::sync::LazyLock;

use rng::Rng;
use surprisal::{DecodeOptions, Encoder, Options, Prior};

/// Keeps a run short even at level 9, yet lets a block of level 1 fill up.
pub const OUTPUT_LIMIT: usize = 160 << 10;

/// The prior that the targets' decoders have.
pub static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    Prior::train(sample(0, 3000).split_inclusive(|&b| b == b'\n'), &Options::messages()).unwrap()
});

/// How many kinds of data [`sample`] makes.
pub const KINDS: u8 = 5;

/// Data that steers the encoders down different paths: log lines, 16-bit samples, skewed bytes, a run, noise.
pub fn sample(kind: u8, len: usize) -> Vec<u8> {
    let (mut state, mut level, mut data) = (1u64, 0u16, Vec::new());
    while data.len() < len {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let random = (state >> 48) as u16;
        level = level.wrapping_add(random % 32);
        match kind {
            0 => writeln!(data, "{level} worker {} took {} ms", random % 7, random / 100).unwrap(),
            1 => data.extend(level.to_le_bytes()),
            2 => data.push(random.leading_zeros() as u8),
            3 => data.push(0),
            _ => data.extend(random.to_le_bytes()),
        }
    }
    data.truncate(len);
    data
}

/// Options for hostile streams. Models grow with the bytes decoded, so the output limit bounds memory too.
pub fn limits() -> DecodeOptions {
    DecodeOptions::new().output_limit(OUTPUT_LIMIT as u64).on_metadata(|_| {}).prior(PRIOR.clone())
}

/// The selectors from here to `NUMBERS` are the levels of the method for repeats, over and over.
pub const LZ: u8 = 74;
/// The selectors from here to 127 are the levels of the method for numbers, over and over.
pub const NUMBERS: u8 = 101;

/// `options` with one of the number types, or as they are for a selector of zero or over 26.
pub fn with_type(options: Options, selector: u8) -> Options {
    let names = "u8 i8 u16 i16 i24 u32 i32 u64 i64 f16 bf16 f32 f64".split(' ');
    let name =
        names.flat_map(|name| [name.into(), format!("{name}be")]).nth(usize::from(selector).wrapping_sub(1));
    name.into_iter().fold(options, |options, name| options.number_type(name.parse().unwrap()))
}

/// The options of one of the methods.
pub fn method(selector: u8) -> Options {
    if let LZ..NUMBERS = selector {
        return Options::lz(u32::from(selector - LZ) % 9 + 1).unwrap();
    }
    if let NUMBERS..128 = selector {
        return Options::numbers(u32::from(selector - NUMBERS) % 9 + 1).unwrap();
    }
    Options::level(u32::from(selector % 10) + 1).unwrap_or_else(|_| Options::messages())
}

/// A way to write a stream, spelt as `Plan::HEAD` bytes and then the data. Any bytes are a valid plan.
pub struct Plan {
    pub options: Options,
    pub data: Vec<u8>,
    /// Taken in turn, over and over: a write's size in the high six bits, what follows it in the low two.
    steps: [u8; 3],
}

impl Plan {
    pub const HEAD: usize = 8;

    pub const UNCHECKED: u8 = 1;
    pub const INDEX: u8 = 2;
    pub const PARITY: u8 = 4;
    pub const DELTA: u8 = 8;
    pub const SMALL_MEMORY: u8 = 16;

    pub fn parse(input: &[u8]) -> Option<Plan> {
        let (&[number, flags, stride, segment, growth, a, b, c], data) = input.split_first_chunk()?;
        let has = |flag| flags & flag != 0;
        let mut options = method(number).checks(!has(Plan::UNCHECKED)).index(has(Plan::INDEX));
        options = options.parity(if has(Plan::PARITY) { 1 + (flags >> 5) * 14 } else { 0 }).ok()?;
        if has(Plan::DELTA) {
            options = options.delta(true);
        }
        options = with_type(options, stride);
        // A value that the method does not take leaves the option unset.
        options = options.clone().stride(stride.into()).unwrap_or(options);
        options = options.clone().segment_size(u64::from(segment).pow(2) * 16).unwrap_or(options);
        options = options.clone().memory(u64::from(has(Plan::SMALL_MEMORY)) << 20).unwrap_or(options);

        // Short inputs reach the code for long blocks by repeating, with a twist so that not all is a match.
        let copies =
            (0..=growth.saturating_sub(192)).flat_map(|copy| data.iter().map(move |byte| byte ^ (copy / 4)));
        // Instrumented, context mixing and the optimal parser code tens of kilobytes a second. This is enough for a long block.
        let is_slow = match number {
            LZ..NUMBERS => (number - LZ) % 9 >= 7,
            NUMBERS..128 => false,
            _ => number % 10 >= 4,
        };
        let most = if is_slow { 5000 } else { OUTPUT_LIMIT };
        Some(Plan { options, data: copies.take(most).collect(), steps: [a, b, c] })
    }

    /// The writes, each with the number of what follows it. A size of zero stands for all the rest.
    pub fn writes(&self) -> impl Iterator<Item = (&[u8], u8)> {
        // Long data is cut into a few hundred writes at most.
        let (mut rest, least) = (&self.data[..], self.data.len() / 256);
        self.steps.iter().cycle().map_while(move |&step| {
            let size = if step < 4 { rest.len() } else { least + usize::from(step >> 2).pow(2) };
            rest.split_off(..size.min(rest.len()))
                .filter(|write| !write.is_empty())
                .map(|write| (write, step & 3))
        })
    }

    /// Writes the stream on `threads` threads, in writes of at most `piece` bytes.
    pub fn encode(&self, threads: usize, piece: usize) -> Vec<u8> {
        let mut encoder = Encoder::with_options(Vec::new(), self.options.clone().threads(threads));
        for (write, then) in self.writes() {
            write.chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
            match then {
                1 => encoder.flush().unwrap(),
                2 => encoder.end_segment().unwrap(),
                3 => encoder.write_metadata(&write[..1]).unwrap(),
                _ => {}
            }
        }
        encoder.finish().unwrap()
    }
}
