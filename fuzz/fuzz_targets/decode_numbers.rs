//! Any blocks into the decoders of the method for numbers.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: &[u8]| -> Corpus { surprisal_fuzz::payloads::NUMBERS.decode(input) });
