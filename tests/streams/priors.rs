//! Priors: training, their files, bare messages, and streams that start from one.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::thread;

use allocation_counter::measure;
use surprisal::{
    DecodeOptions, Decoder, ErrorKind, Options, Prior, SeekDecoder, compress, decompress_segment,
    decompress_with, recover,
};

use crate::common::*;

/// Lines of telemetry.
fn messages(count: usize, seed: u64) -> Vec<Vec<u8>> {
    let mut rng = Rng(seed);
    let message = |_| {
        let (room, state) = (rng.below(9), ["idle", "heating", "cooling"][rng.below(3)]);
        format!("{{\"sensor\":\"room-{room}\",\"state\":\"{state}\",\"celsius\":{}}}\n", rng.below(30)).into()
    };
    (0..count).map(message).collect()
}

fn train(count: usize, seed: u64) -> Prior {
    Prior::train(messages(count, seed), &Options::messages()).unwrap()
}

fn knowing(prior: &Prior) -> DecodeOptions {
    DecodeOptions::new().prior(prior.clone())
}

/// Compresses a bare message that must come back, under the least limit that allows it.
fn bare(prior: &Prior, message: &[u8]) -> Vec<u8> {
    let compressed = prior.compress(message);
    assert!(prior.decompress(&compressed, message.len()).unwrap() == message);
    compressed
}

/// Every proper prefix of `bytes`, and every copy with one bit flipped.
fn damaged(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flipped = |bit: usize| {
        let mut copy = bytes.to_vec();
        copy[bit / 8] ^= 1 << (bit % 8);
        copy
    };
    (0..bytes.len()).map(|len| bytes[..len].to_vec()).chain((0..8 * bytes.len()).map(flipped))
}

/// A prior's file with this body, and the right checksum.
fn sealed(body: &[u8]) -> Vec<u8> {
    [body, &crc32fast::hash(body).to_le_bytes()].concat()
}

#[test]
fn more_samples_make_messages_smaller_and_none_will_do() {
    let sizes = [0, 1, 300].map(|count| {
        let prior = train(count, 1);
        messages(20, 2).iter().map(|message| bare(&prior, message).len()).sum::<usize>()
    });
    assert!(sizes[0] > sizes[1] && sizes[1] > 2 * sizes[2] && sizes[2] < 20 * 10, "{sizes:?}");
}

#[test]
fn training_on_much_data_takes_bounded_memory_and_learns_from_its_end_too() {
    let (early, late) = (noise(1000, 1), noise(1000, 2));
    let samples = std::iter::repeat_n(&early, 50_000).chain(std::iter::repeat_n(&late, 50_000));
    let (options, mut prior) = (Options::messages().memory(1 << 20).unwrap(), None);
    assert!(measure(|| prior = Prior::train(samples, &options).ok()).bytes_max < 2 << 20);
    let prior = prior.unwrap();
    assert!(bare(&prior, &early).len() < 50 && bare(&prior, &late).len() < 50);
}

#[test]
fn a_loaded_prior_is_the_trained_one_at_every_level_that_takes_one() {
    let samples = [messages(30, 1), vec![noise(300, 2), text(5000, 3)]].concat();
    let adjusted = level(7).stride(4).unwrap().memory(1 << 20).unwrap();
    for options in (5..=9).map(level).chain([Options::messages(), adjusted]) {
        let trained = Prior::train(&samples, &options).unwrap();
        let loaded = Prior::from_bytes(trained.as_bytes()).unwrap();
        assert_eq!((loaded.id(), loaded.as_bytes()), (trained.id(), trained.as_bytes()));
        for message in messages(3, 4).into_iter().chain([text(5000, 5)]) {
            assert_eq!(bare(&loaded, &message), trained.compress(&message), "{options:?}");
        }
    }
}

#[test]
fn levels_below_five_take_no_prior() {
    for options in (1..=4).map(level) {
        let error = Prior::train(messages(1, 1), &options).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::InvalidOption { name: "level", .. }));
    }
}

#[test]
fn the_id_comes_from_the_samples_and_the_model() {
    let id = train(10, 1).id();
    assert_eq!(id, train(10, 1).id());
    assert_ne!(id, train(10, 2).id());
    assert_ne!(id, Prior::train(messages(10, 1), &level(5)).unwrap().id());
    assert_eq!(id.to_string(), format!("{:08x}", u32::from(id)));
}

#[test]
fn every_cut_and_bit_flip_of_a_prior_is_refused() {
    for bytes in damaged(train(10, 1).as_bytes()) {
        assert!(matches!(Prior::from_bytes(&bytes).unwrap_err().kind(), ErrorKind::InvalidPrior(_)));
    }
}

#[test]
fn a_malformed_prior_is_refused_by_its_cause() {
    let head = *b"\x8cSRD\x01\x0a\x15\x00";
    assert_eq!(train(0, 0).as_bytes(), sealed(&head));
    let with = |at: usize, byte: u8| sealed(&[&head[..at], &[byte], &head[at + 1..]].concat());
    let full_block = [&[0x81, 0x80, 0x01], &[0; 4096][..]].concat();
    for (bytes, cause) in [
        (compress(b"", level(1)), "it does not start as a prior does"),
        (head.to_vec(), "it is truncated"),
        ([&head[..], &[0; 4]].concat(), "its checksum is wrong: it is damaged or truncated"),
        (with(4, 2), "its version is unsupported"),
        (with(5, 4), "its model is unsupported"),
        (with(6, 19), "its model is unsupported"),
        (with(6, 27), "its model is unsupported"),
        (with(7, 33), "its model is unsupported"),
        (with(7, 0x82), "its model is unsupported"),
        (sealed(&[&head[..], b"\x09a"].concat()), "its samples do not decode"),
        (sealed(&[&head[..], &[0x85, 0x80, 0x01], &[0; 4097]].concat()), "its samples do not decode"),
        (sealed(&[&head[..], &full_block.repeat(257)].concat()), "it holds too many samples"),
    ] {
        assert_eq!(Prior::from_bytes(&bytes).unwrap_err().kind(), &ErrorKind::InvalidPrior(cause));
    }
}

#[test]
fn bare_messages_are_the_same_in_any_order_and_on_any_thread() {
    let prior = train(50, 1);
    // The long ones outgrow the trained tables, and the noise restarts or skips the model.
    let all = [messages(8, 2), vec![text(20_000, 3), noise(6000, 4), noise(100, 5), Vec::new()]].concat();
    let alone: Vec<_> = all.iter().map(|message| train(50, 1).compress(message)).collect();
    thread::scope(|scope| {
        for step in [1, 5, 11] {
            let (prior, all, alone) = (&prior, &all, &alone);
            scope.spawn(move || {
                for i in (0..all.len()).map(|turn| turn * step % all.len()) {
                    assert_eq!(bare(prior, &all[i]), alone[i]);
                }
            });
        }
    });
}

#[test]
fn a_bare_message_does_not_copy_the_model() {
    let (prior, message) = (train(1000, 1), &messages(1, 2)[0]);
    let [first, _, later] = [(); 3].map(|()| measure(|| drop(bare(&prior, message))).bytes_total);
    assert!(first > 1 << 20 && later < 16 << 10, "{first} {later}");
}

#[test]
fn bare_messages_may_be_empty_noise_or_many_blocks_long() {
    let prior = train(50, 1);
    for len in [0, 1, 4096, 4097, 65_536, 65_537, 150_000] {
        assert!(bare(&prior, &noise(len, 2)).len() <= len + 14);
        let lines: Vec<u8> = messages(5, 3).concat().into_iter().cycle().take(len).collect();
        assert!(bare(&prior, &lines).len() <= len / 20 + 7);
    }
}

#[test]
fn the_limit_on_a_bare_message_is_exact() {
    let prior = train(50, 1);
    for message in [messages(1, 2).concat(), text(300, 3), noise(300, 4), text(5000, 5), vec![0; 70_000]] {
        let compressed = bare(&prior, &message);
        for limit in [0, message.len() / 2, message.len() - 1] {
            let error = prior.decompress(&compressed, limit).unwrap_err();
            assert_eq!(error.kind(), &ErrorKind::OutputLimit { limit: limit as u64 });
        }
        assert!(prior.decompress(&compressed, usize::MAX).unwrap() == message);
    }
}

#[test]
fn a_damaged_bare_message_is_an_error_or_right_and_harms_no_later_one() {
    let (prior, next) = (train(50, 1), &messages(1, 2)[0]);
    let next_compressed = bare(&prior, next);
    for message in [messages(1, 3).concat(), text(40, 4), noise(10, 5), Vec::new(), vec![b'a'; 4100]] {
        for bytes in damaged(&bare(&prior, &message)) {
            match prior.decompress(&bytes, message.len() + 100).as_ref().map_err(|error| error.kind()) {
                Ok(decoded) => assert!(*decoded == message),
                Err(kind) => {
                    assert!(matches!(kind, ErrorKind::BadMessage { .. } | ErrorKind::OutputLimit { .. }))
                }
            }
            assert_eq!(&prior.decompress(&next_compressed, 100).unwrap(), next);
        }
    }
}

#[test]
fn a_bare_message_of_another_prior_is_refused_even_if_it_is_stored() {
    let (ours, theirs) = (train(50, 1), train(50, 2));
    for message in [text(40, 3), noise(40, 4), Vec::new()] {
        let error = ours.decompress(&theirs.compress(&message), 1 << 20).unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::BadMessage { prior: ours.id() });
        assert!(error.to_string().contains(&format!("prior {}", ours.id())));
    }
}

#[test]
fn a_stream_with_a_prior_is_small_from_its_first_flush() {
    let (prior, lines) = (train(300, 1), messages(20, 2));
    let send = |options| flushed(lines.iter().map(Vec::as_slice), options);
    let ((frame, ends), (_, plain_ends)) =
        (send(Options::messages().prior(prior.clone())), send(Options::messages()));
    assert!(ends[0] + 25 < plain_ends[0], "{ends:?} {plain_ends:?}");
    assert_eq!(read_all(Decoder::with_options(&frame[..], knowing(&prior))), lines.concat());

    assert_eq!(
        failure(&frame, DecodeOptions::new()).1.kind(),
        &ErrorKind::MissingPrior { needed: prior.id() }
    );
    let other = train(1, 1);
    let wrong = ErrorKind::WrongPrior { needed: prior.id(), given: vec![other.id()] };
    assert_eq!(failure(&frame, knowing(&other)).1.kind(), &wrong);
}

#[test]
fn every_segment_starts_from_the_prior() {
    let (prior, piece) = (train(100, 1), messages(5, 2).concat());
    let data = piece.repeat(6);
    let options = Options::messages().prior(prior.clone()).segment_size(piece.len() as u64).unwrap();
    let frame = compress(&data, options.clone());
    assert_eq!(frame, compress(&data, options.threads(3)));
    assert_eq!(decompress_with(&frame, knowing(&prior).threads(3)).unwrap(), data);

    let mut reader = SeekDecoder::with_options(Cursor::new(&frame), knowing(&prior)).unwrap();
    for segment in reader.segments() {
        let bytes = &frame[segment.compressed().start as usize..segment.compressed().end as usize];
        assert!(bytes.len() < piece.len() / 4);
        assert_eq!(decompress_segment(bytes, piece.len() as u64, knowing(&prior)).unwrap(), piece);
    }
    reader.seek(SeekFrom::End(-10)).unwrap();
    assert_eq!(read_all(reader.by_ref()), data[data.len() - 10..]);

    let mut saved = Vec::new();
    recover(Cursor::new(&frame[1..]), &mut saved, knowing(&prior)).unwrap();
    assert_eq!(saved, data[piece.len()..]);
}

#[test]
fn frames_that_alternate_between_priors_do_not_each_copy_one() {
    let priors = [train(300, 1), train(300, 2)];
    let frames = priors.each_ref().map(|prior| compress(b"a", level(1).prior(prior.clone())));
    let round = [&frames[0][..], &frames[1], &compress(b"a", level(1))].concat();
    let [once, often] = [1, 100].map(|times| {
        let (stream, options) = (round.repeat(times), knowing(&priors[0]).prior(priors[1].clone()));
        measure(|| assert_eq!(decompress_with(&stream, options).unwrap().len(), 3 * times)).bytes_total
    });
    assert!(often < 2 * once, "{once} {often}");
}
