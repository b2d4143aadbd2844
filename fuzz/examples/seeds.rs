//! Fills `fuzz/corpus` with valid inputs for each target: every method, short and long blocks, every feature.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use surprisal::{Encoder, Options, Preset, compress, list_segments};
use surprisal_fuzz::payloads::{FAMILIES, FROM_PRIOR, LONG_RUN};
use surprisal_fuzz::plan::{self, Plan};
use surprisal_fuzz::records::{Syntax, damaged};
use surprisal_fuzz::{KINDS, PRIOR, arrays, is_quick, programs, sample};

/// The bytes of a plan after its method: flags, stride, segment size, growth and three steps.
const FEATURES: [[u8; Plan::HEAD - 1]; 5] = [
    [Plan::UNCHECKED, 0, 0, 0, 5 << 2 | 1, 7 << 2 | 1, 9 << 2],
    [Plan::INDEX, 0, 4, 0, 12 << 2 | 3, 9 << 2 | 2, 0],
    [Plan::INDEX | Plan::PARITY, 0, 5, 0, 0, 0, 0],
    [Plan::DELTA | Plan::SMALL_MEMORY, 2, 0, 0, 0, 0, 0],
    [Plan::SMALL_MEMORY, 0, 0, 255, 0, 0, 0],
];

struct Seeds {
    corpus: PathBuf,
    count: usize,
}

impl Seeds {
    fn add(&mut self, target: &str, parts: &[&[u8]]) -> io::Result<()> {
        self.count += 1;
        fs::create_dir_all(self.corpus.join(target))?;
        fs::write(self.corpus.join(target).join(format!("seed-{}", self.count)), parts.concat())
    }

    /// Adds a plan, and the stream that it writes, which is returned.
    fn add_plan(&mut self, parts: &[&[u8]]) -> io::Result<Vec<u8>> {
        self.add("roundtrip", parts)?;
        let stream = Plan::parse(&parts.concat()).expect("a plan has its head").encode(1, usize::MAX);
        self.add_stream(&stream).map(|()| stream)
    }

    /// Adds a stream for the container, and the blocks of its first segment for their method.
    fn add_stream(&mut self, stream: &[u8]) -> io::Result<()> {
        if is_quick(stream) && stream.len() < 2000 {
            self.add("container", &[&[16], stream])?;
        }
        let [0x8c, _, _, _, 1, method, flags, layout, rest @ ..] = stream else { return Ok(()) };
        let Some(family) = FAMILIES.iter().find(|family| family.methods.contains(method)) else {
            return Ok(());
        };
        let (layout, skipped) = if flags & 4 == 0 { (*layout, 2) } else { (FROM_PRIOR, 6) };
        let blocks = retagged(rest.get(skipped..).unwrap_or_default(), if flags & 2 == 0 { 4 } else { 0 });
        let length = surprisal::decompress(stream).map_or(0, |content| content.len());
        let size = if length > family.limits[0] { LONG_RUN } else { 0 };
        self.add(
            family.target,
            &[&[method - family.methods.start(), layout, self.count as u8, size], &blocks],
        )
    }

    /// Adds records of each syntax and machine code, as text to encode and as blocks to decode.
    fn add_auto(&mut self) -> io::Result<()> {
        let stream = |level: u32, bytes: &[u8], block: usize| {
            let mut encoder = Encoder::with_options(Vec::new(), Options::auto(level)?);
            bytes
                .chunks(block)
                .try_for_each(|block| encoder.write_all(block).and_then(|()| encoder.flush()))?;
            encoder.finish()
        };
        for (syntax, turn) in Syntax::ALL.into_iter().zip(0..) {
            let text = syntax.text(60_000, turn.into());
            self.add("encode_auto", &[&[turn, 20, 0], &text[..600]])?;
            self.add("encode_auto", &[&[turn + 1, 90, 10], &damaged(&text[..2000], 200, 1)])?;
            self.add_stream(&stream(1, &text, text.len())?)?;
            self.add_stream(&stream(3, &damaged(&text[..10_000], 500, 2), 5000)?)?;
            self.add_stream(&stream(5, &text[..4200], 4200)?)?;
            self.add_stream(&stream(6 + u32::from(turn) % 4, &text[..4200], 4200)?)?;
        }
        for code in [programs::x86(9000, 1), programs::arm64(9000, 2)] {
            self.add_stream(&stream(4, &code, code.len())?)?;
        }
        Ok(())
    }
}

/// The blocks at the front of `frame`, with tags of two bytes and without their checks of `check` bytes.
fn retagged(mut frame: &[u8], check: usize) -> Vec<u8> {
    let mut blocks = Vec::new();
    while let Some(last) = frame.iter().take(3).position(|&byte| byte < 0x80).filter(|_| frame[0] & 3 != 0) {
        let tag = frame[..=last].iter().rfold(0, |tag, &byte| tag << 7 | usize::from(byte & 0x7f));
        let (Ok(short), Some(block)) = (u16::try_from(tag), frame.split_off(..last + 1 + tag / 4 + check))
        else {
            break;
        };
        blocks.extend(short.to_le_bytes());
        blocks.extend(&block[last + 1..][..tag / 4]);
    }
    blocks
}

/// The byte that stands for `preset` in a plan.
fn selector(preset: Preset) -> u8 {
    (0..=u8::MAX).find(|&selector| plan::preset(selector) == preset).expect("every preset has a selector")
}

/// Whether `preset` is seeded with each kind of sample. `lz` has a level for each parser, and `auto` a quick one.
/// `numbers` gets arrays.
fn gets_samples(preset: Preset) -> bool {
    match preset.method() {
        Some("lz") => matches!(preset.level(), Some(1 | 3 | 6 | 9)),
        Some("auto") => preset.level() == Some(3),
        method => method != Some("numbers"),
    }
}

fn main() -> io::Result<()> {
    for preset in Preset::all() {
        let method = list_segments(&compress(b"a", preset.into())[..])?[0].method();
        let is_fuzzed = FAMILIES.iter().any(|family| family.methods.contains(&method));
        assert!(is_fuzzed, "no target decodes the blocks of {preset}");
    }

    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut seeds = Seeds { corpus: package.join("corpus"), count: 0 };
    let plain = [0; Plan::HEAD - 1];

    for preset in Preset::all().filter(|&preset| gets_samples(preset)) {
        let samples = (0..KINDS).flat_map(|kind| [60, 480, 4500].map(|len| (plain, sample(kind, len))));
        for (features, data) in samples.chain(FEATURES.map(|features| (features, sample(0, 1200)))) {
            let mut stream = seeds.add_plan(&[&[selector(preset)], &features, &data])?;
            // The container is the same for all methods, and level 1 is the fastest.
            if preset.method().is_none() && preset.level() == Some(1) {
                seeds.add("archive", &[&stream, &stream])?;
                stream[..12].fill(0);
                seeds.add("archive", &[&stream])?;
            }
        }
    }

    for (kind, array) in (0..).zip(arrays::all(8000)) {
        for level in [2, 3, 8] {
            let preset = Preset::new(Some("numbers"), Some(u32::from(level) + 1))?;
            seeds.add_plan(&[&[selector(preset)], &plain, &array.bytes])?;
            seeds.add("encode_numbers", &[&[level, 0, kind, 90, 0], &[0; 11]])?;
            // The fuzzer is too slow here to grow an input to several edits by itself.
            seeds.add("encode_numbers", &[&[level, 0, kind, 60, 0], &sample(4, 6 * 11)])?;
        }
    }

    for (kind, len) in (0..KINDS).flat_map(|kind| [24, 112, 248].map(|len| (kind, len))) {
        seeds.add("encode_lz", &[&[2 * kind, 9 * kind], &sample(4, len)])?;
    }

    seeds.add_auto()?;

    // The golden files add what a plan seldom reaches, such as the lanes of context mixing.
    for entry in fs::read_dir(package.join("../tests/golden"))? {
        let path = entry?.path();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("srp") => seeds.add_stream(&fs::read(path)?)?,
            Some("prior") => seeds.add("prior", &[&[0], &fs::read(path)?])?,
            _ => {}
        }
    }

    seeds.add("prior", &[&[0], PRIOR.as_bytes()])?;
    for message in (0..KINDS).flat_map(|kind| [40, 180].map(|len| sample(kind, len))) {
        seeds.add("prior", &[&[50], &PRIOR.compress(&message)])?;
        seeds.add_stream(&compress(&message, Options::default().prior(PRIOR.clone())))?;
    }
    println!("wrote {} seeds to {}", seeds.count, seeds.corpus.display());
    Ok(())
}
