//! Any blocks into the decoders of methods 2 to 4.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: &[u8]| -> Corpus { surprisal_fuzz::payloads::ARITHMETIC.decode(input) });
