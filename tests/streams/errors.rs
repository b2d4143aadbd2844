//! Each fault has its exact error.

use std::io;

use surprisal::{DecodeOptions, Error, ErrorKind, Options, Prior, compress, decompress, decompress_with};

use crate::common::*;

fn error_of(stream: &[u8]) -> (ErrorKind, u64) {
    let error = decompress(stream).unwrap_err();
    assert_eq!(failure(stream, DecodeOptions::new()).1, error);
    (error.kind().clone(), error.offset().unwrap())
}

/// A one-byte frame with a byte of its header replaced, and the header's check put right.
fn with_header_byte(options: Options, at: usize, byte: u8) -> Vec<u8> {
    let mut frame = compress(b"a", options);
    frame[at] = byte;
    reseal(&mut frame[..10]);
    frame
}

#[test]
fn other_formats_are_named() {
    let cases: [(&[u8], _); 4] =
        [(b"\x1f\x8b\x08", "gzip"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"\xfd7zXZ\0", "xz"), (b"BZh9", "bzip2")];
    for (bytes, name) in cases {
        assert_eq!(error_of(bytes), (ErrorKind::OtherFormat(name), 0));
        assert!(decompress(bytes).unwrap_err().to_string().contains(name));
    }
    for bytes in [&b"plain text"[..], b"B", b"\0\0\0\0", b"\x8cSRQ"] {
        assert_eq!(error_of(bytes), (ErrorKind::NotSurprisal, 0));
    }
}

#[test]
fn what_a_later_format_may_use_is_unsupported_not_corrupt() {
    use ErrorKind::*;
    for (at, byte, kind) in
        [(4, 2, UnsupportedVersion(2)), (5, 99, UnsupportedMethod(99)), (6, 8, UnsupportedFlags(8))]
    {
        let frame = with_header_byte(level(1), at, byte);
        assert_eq!(error_of(&frame), (kind, 0));
        assert_eq!(io::Error::from(decompress(&frame).unwrap_err()).kind(), io::ErrorKind::Unsupported);
    }
}

#[test]
fn headers_have_one_spelling() {
    for (number, at, byte, what) in [
        (1, 6, 0x40, "the header sets the memory of a method whose memory is fixed"),
        (6, 6, 0x00, "the header's memory size is not from 1 MiB to 2 GiB"),
        (6, 6, 0xd0, "the header's memory size is not from 1 MiB to 2 GiB"),
        (1, 7, 33, "the header's stride is not from 1 to 32"),
        (1, 7, 0x80, "the header's stride is not from 1 to 32"),
        (6, 7, 0x81, "the header asks for differences with a method that takes none"),
    ] {
        assert_eq!(error_of(&with_header_byte(level(number), at, byte)), (ErrorKind::Corrupt(what), 0));
    }
    let mut header = *b"\x8cSRP\x01\x01\x01\x00\0\0\0\0\0..";
    reseal(&mut header);
    assert_eq!(error_of(&header), (ErrorKind::Corrupt("a header continues a frame from offset zero"), 0));
}

#[test]
fn malformed_elements_are_named_with_their_offset() {
    let header = &compress(b"a", level(1))[..10];
    for (bytes, kind) in [
        (&b"\0"[..], ErrorKind::Corrupt("expected a block, a header or an end mark, and found none of them")),
        (b"\x01", ErrorKind::Corrupt("an uncompressed block is empty")),
        (b"\x85\x00", ErrorKind::Corrupt("a number is padded with zeros or has more than 64 bits")),
        (b"\x85\x80\x20", ErrorKind::BlockTooLong { max: 1 << 17, found: (1 << 17) + 1 }),
        (b"\x05a\0\0\0\0", ErrorKind::Checksum { part: "block", expected: 0, found: 0xe8b7_be43 ^ 1 }),
        (b"\x8cXYZ", ErrorKind::Corrupt("a segment header has the wrong magic number")),
        (b"\xb4XYZ", ErrorKind::Corrupt("a skippable frame has the wrong magic number")),
        (header, ErrorKind::Corrupt("a frame starts before the last one has ended")),
        (&compress(b"a", level(1))[16..], ErrorKind::Length { expected: 1, found: 0 }),
    ] {
        assert_eq!(error_of(&[header, bytes].concat()), (kind, 10));
    }
    assert_eq!(error_of(&header[..7]), (ErrorKind::Truncated, 7));
}

#[test]
fn segments_must_follow_their_frame() {
    let frame = |options: Options| compress(b"ab", options.segment_size(1).unwrap());
    let (ours, theirs) = (frame(level(1)), frame(level(2)));
    for (parts, what) in [
        ([&ours[16..], &[]], "the frame's first segment is missing"),
        ([&ours[..10], &ours[16..]], "a segment has no blocks"),
        ([&ours[..31], &ours[37..]], "a segment has no blocks"),
        ([&ours[..37], &ours[16..]], "a segment does not start after the one before it"),
        ([&ours[..16], &theirs[16..]], "a segment's method or settings differ from its frame's"),
    ] {
        assert_eq!(error_of(&parts.concat()).0, ErrorKind::Corrupt(what));
    }
}

#[test]
fn a_missing_prior_is_named_by_its_id() {
    let mut header = *b"\x8cSRP\x01\x06\x74\x00\x78\x56\x34\x12..";
    reseal(&mut header);
    let error = decompress(&header).unwrap_err();
    assert_eq!(error.to_string(), "the stream needs prior 12345678, and no prior was given (at byte 0)");
}

#[test]
fn each_frame_picks_its_prior_and_a_wrong_one_shows_both_ids() {
    let [first, second] = [1, 2].map(|seed| Prior::train([text(500, seed)], &Options::messages()).unwrap());
    let stream =
        [&first, &second].map(|prior| compress(b"the model", level(1).prior(prior.clone()))).concat();
    let options = DecodeOptions::new().prior(first.clone());
    let (read, error) = failure(&stream, options.clone());
    assert_eq!(read, b"the model");
    assert_eq!(error.kind(), &ErrorKind::WrongPrior { needed: second.id(), given: vec![first.id()] });
    assert!([&first, &second].iter().all(|prior| error.to_string().contains(&prior.id().to_string())));
    assert_eq!(decompress_with(&stream, options.prior(second).threads(2)).unwrap(), b"the modelthe model");
}

#[test]
fn options_out_of_range_are_refused() {
    for (result, setting) in [
        (Options::level(0), "level"),
        (Options::level(10), "level"),
        (level(1).stride(0), "stride"),
        (level(1).stride(33), "stride"),
        (level(4).memory(64 << 20), "memory"),
        (level(6).memory(0), "memory"),
        (level(6).memory((1 << 20) - 1), "memory"),
        (level(6).memory(4 << 30), "memory"),
        (level(1).segment_size(0), "segment size"),
        (level(1).parity(101), "parity"),
    ] {
        assert!(
            matches!(result.unwrap_err().kind(), ErrorKind::InvalidOption { name, .. } if *name == setting)
        );
    }
    assert_eq!(level(6).memory(3 << 20).unwrap().memory_needed(), 2 << 20);
}

#[test]
fn errors_of_the_source_are_not_mistaken_for_ours() {
    assert_eq!(Error::from_io(&io::Error::other("the disk is on fire")), None);
    assert_eq!(Error::from_io(&io::ErrorKind::UnexpectedEof.into()), None);
}
