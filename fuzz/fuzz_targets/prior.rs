//! Any bytes as a prior file, and as a bare message for a good prior.
//!
//! The first byte picks: 0 for a prior file, else a bare message, with an output limit that grows with it.

#![no_main]

use libfuzzer_sys::fuzz_target;
use surprisal::Prior;
use surprisal_fuzz::{PRIOR, sample};

fn assert_round_trip(prior: &Prior, message: &[u8]) {
    assert!(prior.decompress(&prior.compress(message), message.len()).unwrap() == message);
}

fuzz_target!(|input: &[u8]| match input {
    [] => {}
    [0, file @ ..] => {
        if let Ok(prior) = Prior::from_bytes(file) {
            assert_round_trip(&prior, &sample(0, 200));
        }
    }
    [scale, bare @ ..] => {
        let limit = usize::from(*scale).pow(2);
        assert!(PRIOR.decompress(bare, limit).map_or(0, |message| message.len()) <= limit);
        assert_round_trip(&PRIOR, bare);
    }
});
