//! Any bytes into the decoder. A new one given them whole and a used one given them in pieces must agree.
//!
//! The input is a piece size and the stream. The methods have targets of their own, so this one turns the slow ones
//! away, and decodes little.

#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use libfuzzer_sys::{Corpus, fuzz_target};
use surprisal::{Decoder, Decompressor, Error, Options, compress};
use surprisal_fuzz::{is_quick, limits};

const OUTPUT_LIMIT: u64 = 4 << 10;

static USED: LazyLock<Vec<u8>> = LazyLock::new(|| compress(b"stale bytes", Options::level(1).unwrap()));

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

fuzz_target!(|input: &[u8]| -> Corpus {
    let Some((&size, stream)) = input.split_first().filter(|_| is_quick(input)) else {
        return Corpus::Reject;
    };
    let options = limits().output_limit(OUTPUT_LIMIT);

    let mut whole = Vec::new();
    let threads = if size == u8::MAX { 2 } else { 1 };
    let verdict = Decoder::with_options(stream, options.clone().threads(threads)).read_to_end(&mut whole);

    let (mut core, mut pieces) = (Decompressor::new(options), Vec::new());
    feed(&mut core, &USED, USED.len(), &mut Vec::new()).unwrap();
    core.reset();
    let error = feed(&mut core, stream, usize::from(size) + 1, &mut pieces).err();

    assert!(whole == pieces);
    // A worker may find a block malformed that the output limit would have stopped sooner.
    if threads == 1 {
        assert_eq!(verdict.as_ref().err().and_then(Error::from_io), error.as_ref());
    }
    assert_eq!(verdict.is_ok(), error.is_none());
    Corpus::Keep
});
