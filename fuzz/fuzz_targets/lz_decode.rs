//! Hostile payloads for the method for repeats, after so much history that the window may wrap.
//!
//! The input is the amount of history, and then the payloads.

#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use surprisal::{Decoder, compress};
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
            (Decoder::new(&stream[..]), vec![0; size], Vec::<u8>::new());
        loop {
            match decoder.read(&mut buffer) {
                Ok(len) => data.extend(&buffer[..len]),
                Err(error) => return (data, error.to_string()),
            }
        }
    });
    assert!(buffered == direct);
}

fuzz_target!(|input: &[u8]| {
    let Some((&history, payloads)) = input.split_first() else { return };
    // Much history takes long to set up, so few values ask for it.
    decode(if history < 240 { history.into() } else { 5 * BLOCK - (1 << (255 - history)) }, payloads);
});
