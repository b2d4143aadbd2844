//! With threads too, all that is queued or kept stays within the memory limit.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use surprisal::{DecodeOptions, Decoder, Encoder, Options, compress};

use crate::allocator::peak;
use crate::alone;
use crate::common::*;

/// A frame with these blocks.
fn frame(blocks: impl IntoIterator<Item = Vec<u8>>, options: Options) -> Vec<u8> {
    let blocks: Vec<_> = blocks.into_iter().collect();
    flushed(blocks.iter().map(Vec::as_slice), options).0
}

/// Frames that each weigh on the queue in another way.
fn ingredients() -> Vec<Vec<u8>> {
    let (large, small) = (level(5).memory(32 << 20).unwrap(), level(5).memory(1 << 20).unwrap());
    let mut noted = Encoder::with_options(Vec::new(), level(1));
    noted.write_metadata(&[7; 100_000]).unwrap();
    vec![
        // Noise is stored, so that its blocks are large at both ends and yet quick.
        compress(&noise(1 << 20, 1), large.clone()),
        compress(&vec![0; 1 << 20], level(1)),
        compress(&noise(300_000, 2), segmented(1, 50_000)),
        frame(vec![vec![b'x'; 41]; 300], small.clone()),
        frame(vec![vec![1]; 500], level(1)),
        compress(&[b'a'; 300], small.segment_size(1).unwrap()),
        compress(b"", large).repeat(5000),
        noted.finish().unwrap(),
    ]
}

/// Decodes on up to `threads` threads, and returns the peak and whether any worker took part.
fn decoding_peak(stream: impl Read, threads: usize, limit: u64) -> (u64, bool) {
    let (on_workers, caller) = (Arc::new(AtomicBool::new(false)), thread::current().id());
    let seen = Arc::clone(&on_workers);
    let options = DecodeOptions::new().threads(threads).memory_limit(limit).on_metadata(|_| {});
    let options =
        options.on_progress(move |_| _ = seen.fetch_or(thread::current().id() != caller, Ordering::Relaxed));
    let peak = peak(|| _ = io::copy(&mut Decoder::with_options(stream, options), &mut io::sink()).unwrap());
    (peak, on_workers.load(Ordering::Relaxed))
}

#[test]
fn any_mix_of_frames_stays_within_the_decoders_limit() {
    let _alone = alone();
    let ingredients = ingredients();
    for seed in 0..8 {
        let mut rng = Rng(seed);
        let chosen: Vec<_> =
            (0..2 + rng.below(3)).map(|_| &ingredients[rng.below(ingredients.len())]).collect();
        let mut stream = ingredients[0].clone();
        for _ in 0..40 {
            stream.extend(chosen[rng.below(chosen.len())].repeat(1 + rng.below(3)));
        }
        // Two models of 32 MiB and two segments are the least that threads need here.
        let limit = (128 + rng.below(100) as u64) << 20;
        let (peak, on_workers) = decoding_peak(&stream[..], 2 + rng.below(4), limit);
        assert!(peak <= limit && on_workers, "seed {seed}: {peak} of {limit}");
    }
}

#[test]
fn empty_frames_do_not_queue() {
    let _alone = alone();
    let stream = compress(b"", level(6)).repeat(200_000);
    let (peak, _) = decoding_peak(&stream[..], 2, 256 << 20);
    assert!(peak < 100 << 10, "{peak}");
}

#[test]
fn large_buffers_that_are_reused_for_tiny_blocks_are_charged_in_full() {
    let _alone = alone();
    let (mut rng, large) = (Rng(1), ingredients().swap_remove(0));
    let mut stream = Vec::new();
    for _ in 0..120 {
        stream.extend(&large);
        stream.extend(frame(vec![vec![b'x'; 41]; 100 + rng.below(800)], level(1)));
    }
    // The models get half of the limit and use little of it, so the other half must hold the queue.
    let (peak, on_workers) = decoding_peak(&stream[..], 2, 128 << 20);
    assert!(peak <= 100 << 20 && on_workers, "{peak}");
}

/// The figure with this label in the kernel's account of the process, in bytes.
#[cfg(target_os = "linux")]
fn resident(label: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(label)).unwrap();
    line.trim_end_matches("kB").trim().parse::<u64>().unwrap() << 10
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "takes seconds"]
fn buffers_and_models_that_come_and_go_leave_no_more_resident_than_the_limit() {
    let _alone = alone();
    let large = compress(&vec![0; 1 << 20], level(5).memory(32 << 20).unwrap());
    let (mut rng, mut stream) = (Rng(2), Vec::new());
    for _ in 0..200 {
        stream.extend(&large);
        stream.extend(frame(vec![noise(41, 3); 100 + rng.below(800)], level(5).memory(1 << 20).unwrap()));
    }
    // This starts the count of the peak afresh.
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let (before, limit) = (resident("VmRSS:"), 128 << 20);
    assert!(decoding_peak(&stream[..], 2, limit).1);
    let grown = resident("VmHWM:") - before;
    assert!(grown <= limit, "{grown}");
}

#[test]
fn any_mix_of_writes_stays_within_the_encoders_limit() {
    let _alone = alone();
    let data = noise(1 << 20, 3);
    for seed in 0..4 {
        let (mut rng, limit) = (Rng(seed), 32 << 20);
        let peak = peak(|| {
            let mut encoder = Encoder::with_options(io::sink(), level(1).threads(3).memory_limit(limit));
            for _ in 0..400 {
                let most = 1 << rng.below(21);
                let piece = &data[..rng.below(most)];
                match rng.below(4) {
                    0 => encoder.write_metadata(piece).unwrap(),
                    1 => encoder.end_segment().unwrap(),
                    _ => encoder.write_all(piece).unwrap(),
                }
            }
            encoder.finish().unwrap();
        });
        assert!(peak <= limit, "seed {seed}: {peak}");
    }
}
