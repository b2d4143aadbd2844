//! Everything that compresses whole files, each through its usual streaming interface.

use std::io::{Read, Write};

use anyhow::{Result, ensure};
use ppmd_rust::{Ppmd7Decoder, Ppmd7Encoder};
use surprisal::{Decoder, Encoder, Options, Preset};

use crate::entropy_coders::{htscodecs, huff0};
use crate::measure::Contender;

/// What the names of surprisal's levels start with.
pub const LEVEL: &str = "level-";
/// The same for the levels of the method for repeats.
pub const LZ: &str = "lz-";

pub fn all() -> Vec<Contender<'static>> {
    let is_compared = |preset: &Preset| match preset.method() {
        Some("lz") => matches!(preset.level(), Some(1 | 3 | 6 | 9)),
        // Each has a mode of its own, with other data and other peers.
        Some("auto" | "numbers" | "messages") => false,
        _ => true,
    };
    let ours = Preset::all().filter(is_compared).map(of_preset);
    let coders = [huff0(), htscodecs(0), htscodecs(1), gzip(6), gzip(9)];
    ours.chain(coders).chain([1, 3, 9, 19].map(zstd)).chain([xz(6), xz(9), ppmd()]).collect()
}

/// Fills `out` and reads on to the stream's end, where its last check is.
fn drain(mut decoder: impl Read, out: &mut [u8]) -> Result<()> {
    decoder.read_exact(out)?;
    ensure!(decoder.read(&mut [0])? == 0, "there are too many bytes");
    Ok(())
}

/// Writes all the data and finishes the stream.
fn pour<E: Write, T>(
    mut encoder: E,
    data: &[u8],
    finish: impl FnOnce(E) -> std::io::Result<T>,
) -> Result<()> {
    encoder.write_all(data)?;
    finish(encoder)?;
    Ok(())
}

fn of_preset(preset: Preset) -> Contender<'static> {
    let start = preset.method().map_or(LEVEL.into(), |method| format!("{method}-"));
    surprisal(format!("{start}{}", preset.level().unwrap_or(0)), preset.into())
}

pub fn lz(level: u32) -> Contender<'static> {
    of_preset(Preset::new(Some("lz"), Some(level)).expect("the levels are 1 to 9"))
}

pub fn surprisal(name: impl Into<String>, options: Options) -> Contender<'static> {
    Contender::new(
        name,
        move |data, out| pour(Encoder::with_options(out, options.clone()), data, Encoder::finish),
        |packed, out| drain(Decoder::new(packed), out),
    )
}

fn gzip(level: u32) -> Contender<'static> {
    use flate2::{Compression, bufread::GzDecoder, write::GzEncoder};
    Contender::new(
        format!("gzip-{level}"),
        move |data, out| pour(GzEncoder::new(out, Compression::new(level)), data, GzEncoder::finish),
        |packed, out| drain(GzDecoder::new(packed), out),
    )
}

pub fn zstd(level: i32) -> Contender<'static> {
    Contender::new(
        format!("zstd-{level}"),
        move |data, out| {
            let mut encoder = zstd::Encoder::new(out, level)?;
            encoder.include_checksum(true)?;
            pour(encoder, data, zstd::Encoder::finish)
        },
        |packed, out| drain(zstd::Decoder::with_buffer(packed)?, out),
    )
}

pub fn xz(level: u32) -> Contender<'static> {
    use liblzma::{bufread::XzDecoder, write::XzEncoder};
    Contender::new(
        format!("xz-{level}"),
        move |data, out| pour(XzEncoder::new(out, level), data, XzEncoder::finish),
        |packed, out| drain(XzDecoder::new(packed), out),
    )
}

fn ppmd() -> Contender<'static> {
    const ORDER: u32 = 6;
    const MEMORY: u32 = 192 << 20;
    Contender::new(
        "ppmd",
        |data, out| pour(Ppmd7Encoder::new(out, ORDER, MEMORY)?, data, |encoder| encoder.finish(false)),
        |packed, out| Ok(Ppmd7Decoder::new(packed, ORDER, MEMORY)?.read_exact(out)?),
    )
}
