//! The state of the calling thread, which is not ours to choose: its floating-point mode, and its stack.

use std::thread;

use surprisal::{DecodeOptions, Options, compress, decompress, decompress_with};

use crate::alone;
use crate::common::{arrays, distinct_presets, records, text};

/// Arrays of every kind, and text.
fn mixture(length: usize) -> Vec<u8> {
    arrays::all(length).into_iter().flat_map(|array| array.bytes).chain(text(length, 1)).collect()
}

#[test]
fn every_preset_works_on_a_stack_of_64_kib() {
    let _alone = alone();
    let long = [mixture(40_000), records(60_000, 1)].concat();
    let short = [mixture(1000), records(15_000, 1)].concat();
    let usual_auto = "--auto".parse().unwrap();
    for preset in distinct_presets() {
        let options = Options::from(preset);
        let is_slow = options.memory_needed() > 16 << 20 && preset != usual_auto;
        let data = if is_slow { &short } else { &long };
        let work = || assert!(decompress(&compress(data, options)).unwrap() == *data);
        thread::scope(|scope| {
            drop(thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, work).unwrap())
        });
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[test]
fn the_floating_point_mode_changes_no_byte_and_is_left_as_it_was() {
    let _alone = alone();
    let tiny = (0..5000).flat_map(|step| f32::from_bits(step * 48).to_le_bytes());
    let data: Vec<u8> = mixture(12_000).into_iter().chain(tiny).collect();
    let weights = [0.1, 0.2, 0.3, 1e-310];
    let intervals = || {
        use surprisal::custom::{Fixed, Model};
        let model = Fixed::new(std::hint::black_box(&weights)).unwrap();
        [0, 1, 2, 3].map(|symbol| model.interval(symbol))
    };
    for preset in [Options::numbers(3), Options::numbers(6), Options::lz(3), Options::level(2)] {
        let options = preset.unwrap().segment_size(12_000).unwrap();
        let usual = (compress(&data, options.clone()), data.clone(), intervals());
        // A new thread inherits the mode, so the workers have it too.
        for (odd, threads) in mode::ODD.into_iter().zip([1, 2].into_iter().cycle()) {
            let default = mode::replace(odd);
            let found = (
                compress(&data, options.clone().threads(threads)),
                decompress_with(&usual.0, DecodeOptions::new().threads(threads)).unwrap_or_default(),
                intervals(),
            );
            assert_eq!(mode::replace(default), odd);
            assert!(found == usual, "{options:?} in mode {odd:#x}");
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod mode {
    /// Rounding down, up and to zero; flushing to zero; and every trap, for each number of threads.
    pub const ODD: [u32; 6] = [0x3f80, 0x5f80, 0x7f80, 0x9fc0, 0, 0];

    pub fn replace(new: u32) -> u32 {
        let mut old = 0u32;
        // SAFETY: the test itself does no arithmetic on floats before it puts the old mode back.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const new)
        };
        old
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    /// Rounding up, down and to zero; and flushing to zero.
    pub const ODD: [u32; 4] = [1 << 22, 2 << 22, 3 << 22, 1 << 24];

    pub fn replace(new: u32) -> u32 {
        let old: u64;
        // SAFETY: the test itself does no arithmetic on floats before it puts the old mode back.
        unsafe { std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) u64::from(new)) };
        old as u32
    }
}
