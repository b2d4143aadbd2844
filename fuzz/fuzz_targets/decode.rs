//! Any bytes into the decoder. A new one given them whole and a used one given them in pieces must agree.
//!
//! The input is a piece size, a selector and the stream. A selector from 128 up puts a valid header in front.

#![no_main]

use std::io::Read;

use libfuzzer_sys::fuzz_target;
use surprisal::{Decoder, Decompressor, Error, compress};
use surprisal_fuzz::{limits, method};

const HEADER_LEN: usize = 10;

fn feed(core: &mut Decompressor, stream: &[u8], size: usize, data: &mut Vec<u8>) -> Result<(), Error> {
    for mut piece in stream.chunks(size) {
        while !piece.is_empty() {
            let taken = core.decompress(&mut piece)?;
            assert!(taken > 0 || !core.output().is_empty(), "no progress");
            data.extend_from_slice(core.output());
            core.consume(usize::MAX);
        }
    }
    core.finish()
}

fuzz_target!(|input: &[u8]| {
    let Some((&[size, selector], rest)) = input.split_first_chunk() else { return };
    let used = compress(&b"stale bytes ".repeat(8), method(selector % 128));
    let stream = [if selector >= 128 { &used[..HEADER_LEN] } else { &[] }, rest].concat();

    let mut whole = Vec::new();
    let threads = if size == u8::MAX { 2 } else { 1 };
    let verdict = Decoder::with_options(&stream[..], limits().threads(threads)).read_to_end(&mut whole);

    let (mut core, mut pieces) = (Decompressor::new(limits()), Vec::new());
    feed(&mut core, &used, used.len(), &mut Vec::new()).unwrap();
    core.reset();
    let error = feed(&mut core, &stream, usize::from(size) + 1, &mut pieces).err();

    assert!(whole == pieces);
    // A worker may find a block malformed that the output limit would have stopped sooner.
    if threads == 1 {
        assert_eq!(verdict.as_ref().err().and_then(Error::from_io), error.as_ref());
    }
    assert_eq!(verdict.is_ok(), error.is_none());
});
