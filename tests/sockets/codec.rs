//! `MessageCodec`: boundaries, limits and ends.

use std::io::{self, ErrorKind};

use allocation_counter::measure;
use bytes::{Bytes, BytesMut};
use surprisal::tokio::MessageCodec;
use surprisal::{DecodeOptions, Options};
use tokio_util::codec::{Decoder, Encoder};

use crate::{common, flushed, messages};

/// The bytes for `messages`, and their length after each.
fn send(codec: &mut MessageCodec, messages: &[Vec<u8>]) -> (BytesMut, Vec<usize>) {
    let (mut wire, mut ends) = (BytesMut::new(), Vec::new());
    for message in messages {
        codec.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
        ends.push(wire.len());
    }
    (wire, ends)
}

/// The messages of a connection that carries `wire` in packets of `packet` bytes, and how it ended.
fn receive(mut codec: MessageCodec, wire: &[u8], packet: usize) -> (Vec<Vec<u8>>, io::Result<()>) {
    let (mut buffer, mut messages) = (BytesMut::new(), Vec::new());
    let end = wire.chunks(packet).try_for_each(|packet| {
        buffer.extend_from_slice(packet);
        while let Some(message) = codec.decode(&mut buffer)? {
            messages.push(message.into());
        }
        Ok(())
    });
    (messages, end.and_then(|()| codec.decode_eof(&mut buffer)).map(|late| assert_eq!(late, None)))
}

#[test]
fn boundaries_survive_empty_messages_long_ones_and_any_packet_size() {
    let lengths = [0, 0, 1, 127, 128, 0, (1 << 17) - 3, 1 << 17, 300_000, 5, 0];
    let messages = lengths.map(|len| common::text(len, len as u64));
    let mut sender = MessageCodec::with_options(common::level(1), DecodeOptions::default());
    let (wire, _) = send(&mut sender, &messages);
    for packet in [1, 1000, usize::MAX] {
        let (received, end) = receive(MessageCodec::new(), &wire, packet);
        assert!(received == messages && end.is_ok(), "{packet}: {end:?}");
    }
}

#[test]
fn the_content_is_each_length_and_message_with_a_flush_after_it() {
    let mut sender = MessageCodec::new();
    let (mut wire, _) = send(&mut sender, &[b"hi".into(), vec![], vec![b'x'; 300]]);
    wire.extend(sender.finish());
    let content = [b"\x02hi".into(), vec![0], [&[0xac, 0x02][..], &[b'x'; 300]].concat()];
    assert_eq!(wire, flushed(&content, Options::messages()).0);
}

#[test]
fn blocks_and_frames_may_end_anywhere_in_the_content() {
    let frames = [&b"\x01a\x02bc\x03d"[..], b"ef"].map(|part| surprisal::compress(part, Options::messages()));
    let (received, end) = receive(MessageCodec::new().require_end_mark(true), &frames.concat(), 3);
    assert!(received == [&b"a"[..], b"bc", b"def"] && end.is_ok());
    let (received, end) = receive(MessageCodec::new(), &frames[0], 3);
    assert_eq!((received.len(), end.unwrap_err().kind()), (2, ErrorKind::UnexpectedEof));
}

#[test]
fn a_cut_is_an_error_inside_a_message_and_anywhere_if_the_end_mark_is_required() {
    let (mut sender, messages) = (MessageCodec::new(), messages(3));
    let (mut wire, ends) = send(&mut sender, &messages);
    wire.extend(sender.finish());
    for (cut, required) in (0..=wire.len()).flat_map(|cut| [(cut, false), (cut, true)]) {
        let (received, end) = receive(MessageCodec::new().require_end_mark(required), &wire[..cut], 9);
        assert_eq!(received, messages[..ends.partition_point(|&end| end <= cut)]);
        let clean = cut == wire.len() || (!required && (cut == 0 || ends.contains(&cut)));
        assert_eq!(
            end.map_err(|error| error.kind()).err(),
            (!clean).then_some(ErrorKind::UnexpectedEof),
            "{cut}"
        );
    }
}

#[test]
fn sending_too_long_a_message_fails_and_does_no_harm() {
    let (mut sender, mut wire) = (MessageCodec::new().max_message_size(4), BytesMut::new());
    let error = sender.encode("12345".into(), &mut wire).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
    assert_eq!(common::kind_of(&error), surprisal::ErrorKind::MessageTooLong { max: 4, found: 5 });
    sender.encode("1234".into(), &mut wire).unwrap();
    assert_eq!(receive(MessageCodec::new().max_message_size(4), &wire, 5).0, [b"1234"]);
}

#[test]
fn a_bad_length_fails_before_its_message_comes_and_for_good() {
    use surprisal::ErrorKind::{Corrupt, MessageTooLong};
    for (length, expected) in [
        (vec![0x81, 0x80, 0x80, 0x04], MessageTooLong { max: 8 << 20, found: (8 << 20) + 1 }),
        ([&[0xff; 9][..], &[1]].concat(), MessageTooLong { max: 8 << 20, found: u64::MAX }),
        (vec![0x80, 0], Corrupt("a message's length is padded with zeros or has more than 64 bits")),
        (vec![0xff; 10], Corrupt("a message's length is padded with zeros or has more than 64 bits")),
    ] {
        let mut wire = BytesMut::from(&flushed(&[length, b"\x01a".into()], Options::messages()).0[..]);
        let mut codec = MessageCodec::new();
        for _ in 0..2 {
            assert_eq!(common::kind_of(&codec.decode(&mut wire).unwrap_err()), expected);
        }
    }
}

#[test]
fn a_long_message_from_a_codec_is_refused_before_its_body_is_decoded() {
    let mut sender = MessageCodec::with_options(common::level(9), DecodeOptions::new());
    let (mut wire, _) = send(&mut sender, &[vec![0; 100_000]]);
    let len = wire.len();
    let error = MessageCodec::new().max_message_size(1000).decode(&mut wire).unwrap_err();
    assert_eq!(common::kind_of(&error), surprisal::ErrorKind::MessageTooLong { max: 1000, found: 100_000 });
    assert!(!wire.is_empty() && wire.len() < len, "the body's block is still there");
}

#[test]
fn by_default_a_block_may_hold_any_number_of_messages_however_small_they_must_be() {
    let frame = surprisal::compress(&b"\x02hi".repeat(50_000), common::level(1));
    let (received, end) = receive(MessageCodec::new().max_message_size(2), &frame, 1000);
    assert!(received == [b"hi"; 50_000] && end.is_ok());
}

#[test]
fn the_limit_on_a_blocks_messages_is_exact_and_counts_parts_of_messages() {
    let blocks = [&b"\x01a\0\x02b"[..], b"c\0\0", b"\0\0\0\0"];
    let (wire, _) = common::flushed(blocks, Options::messages());
    for (limit, count) in [(0, 1), (1, 1), (2, 2), (3, 8), (4, 9)] {
        let (received, end) = receive(MessageCodec::new().max_messages_per_block(limit), &wire, 3);
        let crowded =
            surprisal::ErrorKind::CrowdedBlock { max_count: limit.max(1) as u64, max_size: 8 << 20 };
        assert_eq!(received.len(), count, "{limit}");
        assert_eq!(end.err().as_ref().map(common::kind_of), (limit < 4).then_some(crowded));
    }
}

#[test]
fn all_that_a_codec_sends_passes_a_limit_of_one_message_a_block() {
    for (options, max) in crate::presets().into_iter().zip([300_000, 70_000, 5000, 0]) {
        let messages = [max, 0, max / 2, max].map(|len| common::text(len, 1));
        let (wire, _) = send(&mut MessageCodec::with_options(options, DecodeOptions::new()), &messages);
        let codec = MessageCodec::new().max_message_size(max).max_messages_per_block(1);
        let (received, end) = receive(codec, &wire, 1000);
        assert!(received == messages && end.is_ok(), "{max}: {end:?}");
    }
}

#[test]
fn a_block_too_long_for_its_messages_is_refused_before_it_is_decoded() {
    let mut wire = BytesMut::from(&surprisal::compress(&vec![0; 1 << 20], common::level(9))[..]);
    let mut codec = MessageCodec::new().max_message_size(1024).max_messages_per_block(4);
    let refusal = measure(|| {
        let expected = "a block exceeds the limits on its messages: at most 4 of up to 1 KiB (at byte 10)";
        assert_eq!(codec.decode(&mut wire).unwrap_err().to_string(), expected);
    });
    assert!(refusal.bytes_total < 1 << 20, "room was made for the block: {refusal:?}");
}

#[test]
fn the_output_limit_holds_beside_the_limit_on_blocks() {
    let (wire, _) = send(&mut MessageCodec::new(), &vec![vec![7; 99]; 20]);
    let codec = MessageCodec::with_options(Options::messages(), DecodeOptions::new().output_limit(1000));
    let (received, end) = receive(codec.max_message_size(99).max_messages_per_block(1), &wire, 50);
    assert_eq!(received.len(), 10);
    assert_eq!(common::kind_of(&end.unwrap_err()), surprisal::ErrorKind::OutputLimit { limit: 1000 });
}

#[test]
fn nothing_can_be_sent_after_the_end_mark() {
    let mut codec = MessageCodec::new();
    assert_eq!(codec.finish(), surprisal::compress(b"", Options::messages()));
    assert_eq!(codec.finish(), "");
    let error = codec.encode(Bytes::new(), &mut BytesMut::new()).unwrap_err();
    assert_eq!(common::kind_of(&error), surprisal::ErrorKind::Finished);
}
