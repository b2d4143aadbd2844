//! A program that only decodes. `.ci/targets` looks through what it links.

use surprisal::{DecodeOptions, Prior};

/// The length that `stream` decodes to, with `prior` if that is one.
#[unsafe(no_mangle)]
pub fn decode(stream: &[u8], prior: &[u8]) -> usize {
    let options = Prior::from_bytes(prior).into_iter().fold(DecodeOptions::new(), DecodeOptions::prior);
    surprisal::decompress_with(stream, options).map_or(0, |content| content.len())
}
