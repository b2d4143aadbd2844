//! Any blocks into the decoders of method 1.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: &[u8]| -> Corpus { surprisal_fuzz::payloads::HUFFMAN.decode(input) });
