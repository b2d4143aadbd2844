//! Any blocks into the decoders of methods 5 to 10.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: &[u8]| -> Corpus { surprisal_fuzz::payloads::MIXING.decode(input) });
