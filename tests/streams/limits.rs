//! Memory and output stay within what docs/limits.md says, whatever the input.

use std::io::{self, Read, Write};

use allocation_counter::measure;
use surprisal::{
    DecodeOptions, Decoder, Encoder, ErrorKind, Options, Prior, ReadEncoder, compress, decompress,
    decompress_with,
};

use crate::common::*;

/// The most memory that encoding `times` copies of `data` holds, and that decoding them does.
fn peaks(data: &[u8], times: usize, options: &Options) -> [u64; 2] {
    peaks_with(data, times, options, DecodeOptions::new())
}

fn peaks_with(data: &[u8], times: usize, options: &Options, decoding: DecodeOptions) -> [u64; 2] {
    let mut frame = Vec::with_capacity(times * (data.len() + 4096));
    let encoding = measure(|| {
        let mut encoder = Encoder::with_options(&mut frame, options.clone());
        for chunk in std::iter::repeat_n(data, times).flat_map(|data| data.chunks(10_000)) {
            encoder.write_all(chunk).unwrap();
        }
        encoder.finish().unwrap();
    });
    let decoding = measure(|| {
        assert_eq!(
            io::copy(&mut Decoder::with_options(&frame[..], decoding), &mut io::sink()).unwrap(),
            (times * data.len()) as u64
        );
    });
    [encoding.bytes_max, decoding.bytes_max]
}

/// Text and noise by turns, so that every buffer and table comes to be used in full.
fn mixed(len: usize) -> Vec<u8> {
    [text(len / 2, 1), noise(len / 2, 2)].concat()
}

fn assert_flat_and_within_bounds(data: &[u8], options: &Options) {
    for (once, tenfold) in peaks(data, 1, options).into_iter().zip(peaks(data, 10, options)) {
        assert!(tenfold <= options.memory_needed(), "{tenfold} {options:?}");
        assert!(tenfold <= once + once / 4, "{once} {tenfold} {options:?}");
    }
}

#[test]
fn memory_is_flat_at_ten_times_the_input() {
    assert_flat_and_within_bounds(&mixed(1 << 20), &level(1));
    assert_flat_and_within_bounds(&mixed(256 << 10), &level(5).memory(1 << 20).unwrap());
    assert_flat_and_within_bounds(
        &[arrays::named("grid", 1 << 20).bytes, mixed(1 << 20)].concat(),
        &numbers(3),
    );
}

#[test]
fn fixed_and_small_models_stay_within_their_memory() {
    let small = (6..=9).map(|number| level(number).memory(1 << 20).unwrap()).chain([Options::messages()]);
    for (options, len) in (2..=4).map(|number| (level(number), 2 << 20)).chain(small.map(|o| (o, 256 << 10)))
    {
        for peak in peaks(&mixed(len), 1, &options) {
            assert!(peak <= options.memory_needed(), "{peak} {options:?}");
        }
    }
}

#[test]
#[ignore = "long"]
fn numbers_stay_within_their_memory_on_every_kind_of_array() {
    // The longest columns, and types that need every buffer in turn.
    let mut data: Vec<u8> = arrays::all(1 << 20).into_iter().flat_map(|array| array.bytes).collect();
    let mut rng = Rng(1);
    // The largest dictionary, columns that hardly shrink, and symbols that are parted again and again.
    data.extend((0..1 << 18).flat_map(|_| (Rng(rng.below(60_000) as u64).next() >> 2).to_le_bytes()));
    data.extend(arrays::walk(1 << 28, 2).take(1 << 19).flat_map(|level| (level as i32).to_le_bytes()));
    data.extend((0..1 << 20).flat_map(|_| (rng.next().trailing_zeros() as u16).to_le_bytes()));
    data.extend(mixed(1 << 20));
    for peak in peaks(&data, 1, &numbers(6)) {
        assert!(peak <= 16 << 20, "{peak}");
    }
}

#[test]
#[ignore = "long"]
fn lz_stays_within_its_memory_at_both_ends_and_is_flat() {
    // Strings of four kinds of byte have the most matches, and pairs that come back the most sequences.
    let pairs = noise(1 << 17, 5).into_iter().flat_map(|byte| [byte, b'x', b'y', b'z']);
    let mut data = [mixed(1 << 20), noise(1 << 18, 4).iter().map(|byte| byte & 3).collect()].concat();
    data.extend(pairs);
    for options in [lz(1), lz(4), lz(6).memory(1 << 20).unwrap(), lz(8).memory(1 << 20).unwrap()] {
        let [encoding, decoding] = peaks(&data, 2, &options);
        assert!(encoding <= options.encoder_memory_needed(), "{encoding} {options:?}");
        assert!(decoding <= options.memory_needed(), "{decoding} {options:?}");
    }
    for (twice, tenfold) in peaks(&data, 2, &lz(1)).into_iter().zip(peaks(&data, 20, &lz(1))) {
        assert!(tenfold <= twice + twice / 8, "{twice} {tenfold}");
    }
}

#[test]
fn lz_is_read_from_its_window_and_needs_no_second_copy_of_a_block() {
    let data = text(4000, 1).repeat(120);
    let [_, decoding] = peaks(&data, 1, &lz(6));
    assert!(decoding < data.len() as u64 * 3 / 2, "{decoding}");
}

#[test]
fn a_wide_window_is_never_held_twice_as_it_grows() {
    let options = lz(1).memory(128 << 20).unwrap();
    let [encoding, decoding] = peaks(&vec![0; 1 << 20], 20, &options);
    assert!(encoding <= options.encoder_memory_needed() && decoding <= 128 << 20, "{encoding} {decoding}");
}

#[test]
fn a_model_that_starts_from_a_prior_stays_within_its_memory() {
    for options in [Options::messages(), level(9).memory(1 << 20).unwrap()] {
        let prior = Prior::train([text(20_000, 3)], &options).unwrap();
        let (options, decoding) = (options.prior(prior.clone()), DecodeOptions::new().prior(prior));
        for peak in peaks_with(&mixed(256 << 10), 1, &options, decoding) {
            assert!(peak <= options.memory_needed(), "{peak} {options:?}");
        }
    }
}

#[test]
#[ignore = "takes a gigabyte of memory"]
fn every_preset_stays_within_its_memory_on_long_input() {
    // Tables grow with the position, whatever the data. So repeats and noise, which are both quick, take them
    // through every size, up to the largest history, which is a quarter of the memory.
    let repeats = text(4096, 1).repeat(256);
    for options in presets() {
        let mut data = repeats.clone();
        while data.len() as u64 <= (options.memory_needed() / 4).max(4 << 20) {
            data.extend(noise(data.len(), data.len() as u64));
            data.extend(&repeats);
        }
        let peaks = peaks(&data, 1, &options);
        println!("{peaks:?} of {}", options.memory_needed());
        assert!(
            peaks[0] <= options.encoder_memory_needed() && peaks[1] <= options.memory_needed(),
            "{options:?}"
        );
    }
}

#[test]
#[ignore = "codes 24 MB of records at four levels"]
fn auto_stays_within_its_memory_on_long_records() {
    let data = records(24 << 20, 1);
    for options in [1, 3, 4, 6].map(auto) {
        let [encoding, decoding] = peaks(&data, 1, &options);
        assert!(encoding <= options.encoder_memory_needed(), "{encoding} {options:?}");
        assert!(decoding <= options.memory_needed(), "{decoding} {options:?}");
    }
}

#[test]
fn a_small_input_claims_little_memory() {
    let frame = compress(b"small", level(9).memory(1 << 30).unwrap());
    let mut huge_metadata = *b"\xb4SRP\x01\0\0\x40\0..";
    reseal(&mut huge_metadata);
    let huge_block = [&frame[..10], b"\x81\x80\x80\x02 and then nothing"].concat();
    for stream in [&frame[..], &huge_block, &huge_metadata] {
        let options = DecodeOptions::new().on_metadata(|_| {});
        assert!(measure(|| drop(drain(Decoder::with_options(stream, options)))).bytes_max < 2 << 20);
    }
}

#[test]
fn tiny_frames_and_segments_do_not_each_allocate_a_model() {
    let allocated = |stream: &[u8]| measure(|| drop(decompress(stream).unwrap())).bytes_total;
    let frame = compress(&[b'a'; 40], level(9));
    let model = allocated(&frame);
    for stream in [frame.repeat(501), compress(&[b'a'; 40 * 501], segmented(9, 40))] {
        // A block has scratch for its lanes. The slots alone, were they made anew, would add 32 KiB.
        let each = (allocated(&stream) - model) / 500;
        assert!(each < 4 << 10 && model > 25 * each, "{each} {model}");
    }
}

/// What is allocated is cleared, so this bounds the work that a frame can ask for beyond its bytes.
#[test]
fn tiny_frames_of_lz_and_numbers_allocate_for_their_bytes_even_if_no_model_can_be_reused() {
    let (wide, counter) = (|memory| lz(1).memory(memory).unwrap(), arrays::named("counter", 200).bytes);
    for pair in [[wide(1 << 30), wide(1 << 29)], [numbers(9), wide(1 << 30)]] {
        for data in [&b"a"[..], &[b'a'; 40], &counter] {
            let stream = pair.clone().map(|options| compress(data, options)).concat().repeat(250);
            let each = measure(|| drop(decompress(&stream).unwrap())).bytes_total / 500;
            assert!(each < 8 << 10, "{each} for {} bytes: {pair:?}", data.len());
        }
    }
}

#[test]
fn a_frame_above_the_memory_limit_is_refused_before_allocating() {
    let frame = compress(b"data", level(9).memory(2 << 30).unwrap());
    let refusal = measure(|| {
        let error = decompress(&frame).unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::MemoryLimit { needed: 2 << 30, limit: 1 << 30 });
        assert!(error.to_string().contains("raise the memory limit to 2 GiB"));
    });
    assert!(refusal.bytes_total < 4096);
    assert_eq!(decompress_with(&frame, DecodeOptions::new().memory_limit(2 << 30)).unwrap(), b"data");
}

#[test]
fn the_output_limit_is_exact_and_spans_frames() {
    for data in [text(500, 3), noise(500, 4)] {
        let stream = compress(&data, level(1)).repeat(2);
        assert_eq!(decompress_with(&stream, DecodeOptions::new().output_limit(1000)).unwrap().len(), 1000);
        for limit in [0, 500, 999] {
            let (read, error) = failure(&stream, DecodeOptions::new().output_limit(limit));
            assert_eq!(
                (read.len() as u64, error.kind()),
                (limit / 500 * 500, &ErrorKind::OutputLimit { limit })
            );
        }
    }
}

#[test]
fn a_bomb_meets_the_output_limit_before_its_block_is_decoded() {
    for options in [level(1), level(2), level(5)] {
        let bomb = compress(&vec![0; 1 << 20], options.clone());
        let limited =
            |limit| measure(|| drop(decompress_with(&bomb, DecodeOptions::new().output_limit(limit))));
        assert!(limited(100).bytes_max + (1 << 20) <= limited(1 << 20).bytes_max, "{options:?}");
        assert_eq!(failure(&bomb, DecodeOptions::new().output_limit(100)).0, b"");
    }
}

#[test]
fn one_call_decompression_has_a_limit_by_default() {
    let bomb = compress(&vec![0; 1 << 20], level(1)).repeat(4096);
    assert_eq!(decompress(&bomb).unwrap_err().kind(), &ErrorKind::OutputLimit { limit: 256 << 20 });
}

#[test]
fn offsets_beyond_32_bits_are_read_and_checked() {
    let mut segment =
        b"\x8cSRP\x01\x01\x01\x00\x80\x80\x80\x80\x10\0\0\0\0..\x05a....\xe0\x81\x80\x80\x80\x10..".to_vec();
    reseal(&mut segment[..19]);
    segment[21..25].copy_from_slice(&(crc32fast::hash(b"a") ^ 1).to_le_bytes());
    reseal(&mut segment[25..]);
    assert_eq!(surprisal::decompress_segment(&segment, 1, DecodeOptions::new()).unwrap(), b"a");
    let spliced = [&compress(b"a", level(1))[..16], &segment].concat();
    assert_eq!(decompress(&spliced).unwrap_err().kind(), &ErrorKind::Length { expected: 1 << 32, found: 1 });
}

/// Its bytes over and over.
struct Endless<'a>(&'a [u8], usize);

impl Read for Endless<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = (&self.0[self.1..]).read(buf)?;
        self.1 = (self.1 + len) % self.0.len();
        Ok(len)
    }
}

#[test]
#[ignore = "takes seconds; run with --release"]
fn more_than_4_gib_streams_through_in_flat_memory() {
    // In one segment, a search's positions run past 32 bits too.
    let whole = |options: Options| options.segment_size(u64::MAX).unwrap();
    let (head, repeats, counter) =
        ((4 << 30) - 30_000, text(100_003, 1), arrays::named("counter", 3 << 20).bytes);
    // This shrinks only if the search still works there.
    let tail = noise(50_000, 2).repeat(200);
    for (options, data, tail) in [
        (level(1).index(true), &vec![7; 1 << 20], &tail[..50_000]),
        (whole(lz(1)), &repeats, &tail),
        (whole(lz(5)), &repeats, &tail),
        (whole(numbers(1)), &counter, &tail),
    ] {
        let len = head + tail.len() as u64;
        let source = ReadEncoder::with_options(Endless(data, 0).take(head).chain(tail), options.clone());
        let mut decoder = Decoder::new(source);
        // The blocks' checks are of what the encoder was given.
        let streaming = measure(|| assert_eq!(io::copy(&mut decoder, &mut io::sink()).unwrap(), len));
        assert!(decoder.total_out() == len && decoder.total_in() < len / 1000, "{options:?}");
        assert!(
            streaming.bytes_max < options.encoder_memory_needed() + options.memory_needed(),
            "{options:?}"
        );
    }
}
