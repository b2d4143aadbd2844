//! Threads change the speed and nothing else.

use std::collections::HashSet;
use std::io::{self, Read, Seek, Write};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use surprisal::{
    DecodeOptions, Decoder, Encoder, ErrorKind, Options, SeekDecoder, compress, decompress_with,
};

use crate::common::*;

/// Writes `data` in random pieces, with flushes, segment ends and metadata between them.
fn eventful(data: &[u8], options: Options, seed: u64) -> Vec<u8> {
    let (mut rng, mut rest) = (Rng(seed), data);
    let mut encoder = Encoder::with_options(Vec::new(), options);
    while !rest.is_empty() {
        encoder.write_all(rest.split_off(..rng.below(9000).min(rest.len())).unwrap()).unwrap();
        match rng.below(8) {
            0 => encoder.flush().unwrap(),
            1 => encoder.end_segment().unwrap(),
            2 => encoder.write_metadata(b"note").unwrap(),
            _ => {}
        }
    }
    encoder.finish().unwrap()
}

#[test]
fn the_bytes_are_the_same_for_any_number_of_threads() {
    let data = [text(70_000, 1), noise(20_000, 2)].concat();
    for (number, seed) in [(1, 3), (1, 4), (3, 5), (5, 6)] {
        let options = segmented(number, 10_000).index(true).parity(3).unwrap();
        let expected = eventful(&data, options.clone(), seed);
        for threads in [0, 2, 7] {
            assert!(eventful(&data, options.clone().threads(threads), seed) == expected);
            assert!(decompress_with(&expected, DecodeOptions::new().threads(threads)).unwrap() == data);
        }
    }
}

#[test]
fn threads_hand_over_the_same_data_and_the_same_error() {
    let frames = [1, 5, 2].map(|number| eventful(&text(9000, 7), segmented(number, 2000), 8)).concat();
    let outcome = |stream: &[u8], options: DecodeOptions| {
        let (data, verdict) = drain(Decoder::with_options(stream, options));
        (data, verdict.map_err(|error| error.to_string()))
    };
    let mut rng = Rng(9);
    for case in 0..60 {
        let (mut stream, mut options, at) = (frames.clone(), DecodeOptions::new(), rng.below(frames.len()));
        match case % 4 {
            0 => stream.truncate(at),
            1 => stream[at] ^= 0x10,
            2 => options = options.output_limit(rng.below(27_000) as u64),
            _ => options = options.memory_limit(1 << (23 + rng.below(5))),
        }
        assert!(outcome(&stream, options.clone().threads(3)) == outcome(&stream, options), "case {case}");
    }
}

#[test]
fn the_decoder_reads_a_bounded_way_ahead_of_a_bomb_that_never_restarts() {
    let frame = compress(&vec![0; 64 << 20], segmented(1, u64::MAX));
    let mut decoder = Decoder::with_options(&frame[..], DecodeOptions::new().threads(2));
    decoder.read_exact(&mut [0]).unwrap();
    assert!(decoder.total_in() < frame.len() as u64 / 2);
}

#[test]
fn the_encoder_holds_a_bounded_amount_of_a_stream_that_never_restarts() {
    let mut encoder = Encoder::with_options(io::sink(), segmented(1, u64::MAX).threads(2));
    let data = noise(1 << 20, 10);
    for _ in 0..40 {
        encoder.write_all(&data).unwrap();
        assert!(encoder.total_in() <= encoder.total_out() + (17 << 20));
    }
}

type Log = Arc<Mutex<(HashSet<ThreadId>, u64)>>;

/// A progress callback that notes which threads work, and how much.
fn logger() -> (Log, impl Fn(u64) + Send + Sync + 'static) {
    let log = Log::default();
    (Arc::clone(&log), move |len| {
        let mut log = log.lock().unwrap();
        log.0.insert(thread::current().id());
        log.1 += len;
    })
}

#[test]
fn workers_do_the_coding_unless_they_do_not_fit_the_memory_limit() {
    let data = noise(1 << 20, 11);
    for (limit, on_workers) in [(1 << 30, true), (12 << 20, false)] {
        let ((encoding, on_encoded), (decoding, on_decoded)) = (logger(), logger());
        let frame =
            compress(&data, segmented(1, 50_000).threads(4).memory_limit(limit).on_progress(on_encoded));
        let options = DecodeOptions::new().threads(4).memory_limit(limit).on_progress(on_decoded);
        assert!(decompress_with(&frame, options).unwrap() == data);
        for log in [encoding, decoding] {
            let (threads, total) = &*log.lock().unwrap();
            assert_eq!(threads.contains(&thread::current().id()), !on_workers);
            assert!(threads.len() <= 4);
            assert_eq!(*total, 1 << 20);
        }
    }
}

#[test]
fn tiny_blocks_and_frames_that_are_waited_for_wake_no_thread() {
    let (data, (encoding, on_encoded), (decoding, on_decoded)) = (text(100_000, 16), logger(), logger());
    let options = segmented(2, 1000);
    let frame = flushed(data.chunks(40), options.clone().threads(2).on_progress(on_encoded)).0;
    assert!(frame == flushed(data.chunks(40), options).0);
    let options = DecodeOptions::new().threads(2).on_progress(on_decoded);
    assert!(decompress_with(&compress(&data[..500], level(2)), options).unwrap() == data[..500]);
    for log in [encoding, decoding] {
        assert_eq!(log.lock().unwrap().0, HashSet::from([thread::current().id()]));
    }
}

#[test]
fn tiny_blocks_and_segments_go_to_the_threads_in_batches() {
    let data = text(100_000, 17);
    // Each handing over allocates a job and its channels.
    let allocations = |work: &dyn Fn()| allocation_counter::measure(work).count_total;
    assert!(allocations(&|| drop(compress(&data, segmented(1, 10).threads(2)))) < 1000);
    for frame in [compress(&data, segmented(1, 10)), flushed(data.chunks(10), level(1)).0] {
        let decode = || assert!(decompress_with(&frame, DecodeOptions::new().threads(2)).unwrap() == data);
        assert!(allocations(&decode) < 2000);
    }
}

#[test]
fn long_blocks_among_tiny_ones_come_out_in_order() {
    let (tiny, zeros) = (text(40_000, 18), vec![0; 200_000]);
    // The long blocks have payloads as short as the others', so several get into one batch.
    let blocks = || tiny.chunks(20).chain([&zeros[..]; 4]).cycle().take(7000);
    let data: Vec<u8> = blocks().flatten().copied().collect();
    let frame = flushed(blocks(), lz(1).threads(2)).0;
    let options = DecodeOptions::new().threads(2);
    assert!(read_all(Decoder::with_options(&frame[..], options.clone())) == data);
    // A decoder can be dropped while a worker waits to go on with such a batch.
    Decoder::with_options(&frame[..], options).read_exact(&mut vec![0; 900_000]).unwrap();
}

#[test]
fn level_1_stays_on_the_calling_thread_unless_a_number_is_given() {
    let (data, (encoding, on_encoded), (decoding, on_decoded)) = (text(100_000, 13), logger(), logger());
    let frame = compress(&data, segmented(1, 10_000).threads(0).on_progress(on_encoded));
    decompress_with(&frame, DecodeOptions::new().threads(0).on_progress(on_decoded)).unwrap();
    for log in [encoding, decoding] {
        assert_eq!(log.lock().unwrap().0, HashSet::from([thread::current().id()]));
    }
}

#[test]
fn frames_that_alternate_cannot_start_threads_again_and_again() {
    let stream = [compress(b"a", Options::messages()), compress(b"a", level(1))].concat().repeat(100);
    for (threads, most) in [(0, 2), (3, 6)] {
        let (log, on_decoded) = logger();
        decompress_with(&stream, DecodeOptions::new().threads(threads).on_progress(on_decoded)).unwrap();
        assert!(log.lock().unwrap().0.len() <= most);
    }
}

#[test]
fn no_thread_outlives_its_decoder() {
    let frame = compress(&text(1 << 20, 12), segmented(1, 10_000));
    let (log, on_decoded) = logger();
    let mut decoder =
        Decoder::with_options(&frame[..], DecodeOptions::new().threads(4).on_progress(on_decoded));
    decoder.read_exact(&mut [0]).unwrap();
    drop(decoder);
    assert_eq!(Arc::strong_count(&log), 1);
}

#[test]
fn a_panic_on_every_worker_is_an_error_and_no_hang() {
    let lost = ErrorKind::ThreadLost("it panicked");
    let (data, fail) = (text(100_000, 14), |_| std::panic::resume_unwind(Box::new(())));
    let mut encoder = Encoder::with_options(Vec::new(), segmented(2, 1000).threads(2).on_progress(fail));
    assert_eq!(kind_of(&encoder.write_all(&data).unwrap_err()), lost);
    assert_eq!(kind_of(&encoder.try_finish().unwrap_err()), lost);
    drop(encoder);

    let frame = compress(&data, segmented(2, 1000));
    let (read, error) = failure(&frame, DecodeOptions::new().threads(2).on_progress(fail));
    assert_eq!((read.len(), error.kind()), (0, &lost));
}

#[test]
fn after_a_seek_threads_read_only_a_few_segments_ahead() {
    const SEGMENT: usize = 256 << 10;
    let frame = compress(&noise(200 * SEGMENT, 15), segmented(1, SEGMENT as u64).index(true));
    let options = DecodeOptions::new().threads(2);
    let mut reader = SeekDecoder::with_options(Meter::new(io::Cursor::new(frame)), options).unwrap();
    reader.seek(io::SeekFrom::Start(100 * SEGMENT as u64)).unwrap();
    reader.read_exact(&mut vec![0; 2 * SEGMENT]).unwrap();
    assert!(reader.get_ref().bytes <= (2 + 4) * SEGMENT + 65_536, "{}", reader.get_ref().bytes);
}
