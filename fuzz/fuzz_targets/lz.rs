//! The method for repeats, with a window so small that it wraps: hostile payloads, and data made of copies.
//!
//! The input is a level, the amount of history, and the rest. At level 0 the rest is payloads for a decoder that
//! has that history. At the others it says what to append and to copy, and that must come back.

#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use surprisal::{DecodeOptions, Decoder, compress};
use surprisal_fuzz::{LZ, method, sample};

const BLOCK: usize = 64 << 10;

/// The header of a frame without checks whose blocks have 64 KiB, and whose window has four of them.
static HEADER: LazyLock<Vec<u8>> =
    LazyLock::new(|| compress(b"", method(LZ).memory(1 << 20).unwrap().checks(false))[..10].to_vec());
static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| sample(4, BLOCK));

fn push_block(stream: &mut Vec<u8>, kind: usize, payload: &[u8]) {
    let mut tag = payload.len() << 2 | kind;
    while tag >= 0x80 {
        stream.push(tag as u8 | 0x80);
        tag >>= 7;
    }
    stream.push(tag as u8);
    stream.extend(payload);
}

/// Each payload follows two bytes of its length. Small reads and large ones take different paths, and must agree.
fn decode(history: usize, mut payloads: &[u8]) {
    let mut stream = HEADER.clone();
    for start in (0..history).step_by(BLOCK) {
        push_block(&mut stream, 1, &NOISE[..BLOCK.min(history - start)]);
    }
    for _ in 0..8 {
        let Some((length, rest)) = payloads.split_first_chunk() else { break };
        let (payload, rest) = rest.split_at(usize::from(u16::from_le_bytes(*length)).min(rest.len()));
        push_block(&mut stream, 2, payload);
        payloads = rest;
    }
    let [buffered, direct] = [BLOCK / 2, BLOCK].map(|size| {
        let (mut decoder, mut buffer, mut data) =
            (Decoder::with_options(&stream[..], DecodeOptions::new()), vec![0; size], Vec::<u8>::new());
        loop {
            match decoder.read(&mut buffer) {
                Ok(len) => data.extend(&buffer[..len]),
                Err(error) => return (data, error.to_string()),
            }
        }
    });
    assert!(buffered == direct);
}

/// Each four bytes are a number of literals, a length and an offset.
fn round_trip(level: u8, history: usize, script: &[u8]) {
    // Instrumented, the optimal parser takes tens of kilobytes a second.
    let most = if level < 8 { 20 * BLOCK } else { BLOCK / 4 };
    let mut data = NOISE[..1 + history % 1000].to_vec();
    for &[run, length, low, high] in script.as_chunks().0 {
        if data.len() > most {
            break;
        }
        data.extend(&NOISE[data.len() % 60_000..][..usize::from(run % 40)]);
        let offset = 1 + (usize::from(low) << (high % 12)) % data.len();
        let length = if length < 240 { length.into() } else { most.min(1 << (length - 238)) };
        (0..length).for_each(|_| data.push(data[data.len() - offset]));
    }
    let options =
        method(LZ + level - 1).memory(if history.is_multiple_of(3) { 32 << 20 } else { 1 << 20 }).unwrap();
    surprisal::fuzzing::compare_kernels(&options, data.chunks(data.len() / 64 + 1 + history), script);
}

fuzz_target!(|input: &[u8]| {
    let Some((&[level, history], rest)) = input.split_first_chunk() else { return };
    let history = usize::from(history).pow(2) * 6;
    // Decoding is what meets hostile input, so it gets most of the runs.
    match level {
        1..=9 => round_trip(level, history, rest),
        _ => decode(history, rest),
    }
});
