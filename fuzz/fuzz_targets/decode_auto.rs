//! Any blocks into the decoders of auto.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: &[u8]| -> Corpus { surprisal_fuzz::payloads::AUTO.decode(input) });
