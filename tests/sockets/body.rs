//! `ReadEncoder` over a source that gives its data bit by bit.

use std::io::{self, ErrorKind, Read, Write};

use surprisal::{Decoder, Options, ReadEncoder};

use crate::{common, flushed, messages, presets, tcp_pair};

#[test]
fn each_message_comes_through_while_the_source_blocks() {
    for (options, threads) in presets().into_iter().zip([2, 1, 2, 1]) {
        let (mut near, far) = tcp_pair();
        let mut body =
            Decoder::new(ReadEncoder::with_options(far, options.threads(threads)).flush_each_read(true));
        for message in messages(10) {
            near.write_all(&message).unwrap();
            let mut received = vec![0; message.len()];
            body.read_exact(&mut received).unwrap();
            assert_eq!(received, message);
        }
        drop(near);
        assert_eq!(common::read_all(body), b"");
    }
}

/// Gives its bytes, and then would block.
struct Dry(Vec<u8>);

impl Read for Dry {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.0.as_slice().read(buf)?;
        self.0.drain(..len);
        if len > 0 { Ok(len) } else { Err(ErrorKind::WouldBlock.into()) }
    }
}

#[test]
fn nothing_is_held_back_when_the_source_would_block_and_asking_again_adds_nothing() {
    // One message just fills the encoder's buffer, and two cross a segment's edge.
    let messages = [10, 32 << 10, 30_000, 1].map(|len| common::text(len, 1));
    let options = Options::messages().segment_size(20_000).unwrap();
    let (frame, ends) = flushed(&messages, options.clone());
    for threads in [1, 3] {
        let options = options.clone().threads(threads);
        let mut body = ReadEncoder::with_options(Dry(Vec::new()), options).flush_each_read(true);
        let mut sent = Vec::new();
        for (message, &end) in messages.iter().zip(&ends) {
            body.get_mut().0.extend(message);
            for _ in 0..2 {
                assert_eq!(body.read_to_end(&mut sent).unwrap_err().kind(), ErrorKind::WouldBlock);
                assert!(sent == frame[..end], "{threads} {end}");
            }
        }
    }
}
