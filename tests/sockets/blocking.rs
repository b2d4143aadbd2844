//! The blocking adapters, each test once over TCP and once over a Unix socket.

use std::io::{self, ErrorKind, Read, Write};

/// Counts the writes that reach a socket.
struct Counted<W>(W, usize);

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 += 1;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[track_caller]
fn expect(source: &mut impl Read, message: &[u8]) {
    let mut received = vec![0; message.len()];
    source.read_exact(&mut received).unwrap();
    assert_eq!(received, message);
}

/// The result, or `None` if the socket was not ready.
#[track_caller]
fn if_ready<T>(result: io::Result<T>) -> Option<T> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => None,
        result => Some(result.unwrap()),
    }
}

macro_rules! tests_over {
    ($transport:ident, $pair:expr) => {
        mod $transport {
            use surprisal::{DecodeOptions, Decoder, Encoder, Options};

            use super::*;
            use crate::{DEADLOCK, MOMENT, common, flushed, messages, presets};

            #[test]
            fn requests_and_replies_go_in_lockstep_with_one_write_a_flush() {
                for (options, threads) in presets().into_iter().zip([1, 2, 1, 2]) {
                    let (near, far) = $pair();
                    let mut ends = [&near, &far].map(|socket| {
                        socket.set_read_timeout(Some(DEADLOCK)).unwrap();
                        let encoder =
                            Encoder::with_options(Counted(socket, 0), options.clone().threads(threads));
                        (encoder, Decoder::with_options(socket, DecodeOptions::default().threads(threads)))
                    });
                    // One thread plays both ends, so a decoder that read ahead would wait for ever.
                    for (n, message) in messages(40).iter().enumerate() {
                        let encoder = &mut ends[n % 2].0;
                        encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
                        assert_eq!(encoder.get_ref().1, n / 2 + 1);
                        expect(&mut ends[1 - n % 2].1, message);
                    }
                }
            }

            #[test]
            fn non_blocking_sockets_fill_up_and_run_dry_without_loss() {
                let (near, far) = $pair();
                near.set_nonblocking(true).and_then(|()| far.set_nonblocking(true)).unwrap();
                let mut encoder = Encoder::with_options(&near, common::level(1));
                let mut decoder = Decoder::new(&far).single_frame();
                let (noise, mut sent, mut received) = (common::noise(200_000, 1), Vec::new(), Vec::new());
                for _ in 0..2 {
                    while let Some(len) = if_ready(encoder.write(&noise)) {
                        sent.extend_from_slice(&noise[..len]);
                    }
                    assert_eq!(if_ready(decoder.read_to_end(&mut received)), None);
                }
                while if_ready(decoder.read_to_end(&mut received)).is_none() {
                    if_ready(encoder.try_finish());
                }
                assert!(received == sent);
            }

            #[test]
            fn a_read_can_time_out_at_any_byte_and_go_on() {
                let messages = messages(2);
                let (frame, _) = flushed(&messages, Options::messages());
                let (mut near, far) = $pair();
                far.set_read_timeout(Some(MOMENT)).unwrap();
                let (mut decoder, mut received) = (Decoder::new(&far), Vec::new());
                for byte in frame {
                    near.write_all(&[byte]).unwrap();
                    assert_eq!(if_ready(decoder.read_to_end(&mut received)), None);
                }
                drop(near);
                far.set_read_timeout(Some(DEADLOCK)).unwrap();
                decoder.read_to_end(&mut received).unwrap();
                assert_eq!(received, messages.concat());
            }

            #[test]
            fn a_peer_that_dies_at_any_byte_leaves_its_whole_messages_and_an_error() {
                let messages = messages(3);
                let (frame, ends) = flushed(&messages, Options::messages());
                for cut in 0..frame.len() {
                    let (mut near, far) = $pair();
                    near.write_all(&frame[..cut]).unwrap();
                    drop(near);
                    let mut received = Vec::new();
                    let error = Decoder::new(far).read_to_end(&mut received).unwrap_err();
                    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
                    assert_eq!(received, messages[..ends.partition_point(|&end| end <= cut)].concat());
                }
            }

            #[test]
            fn a_connection_goes_on_in_plain_after_a_frame() {
                let (near, mut far) = $pair();
                let mut encoder = Encoder::with_options(near, Options::messages());
                encoder.write_all(b"compressed").unwrap();
                encoder.finish().unwrap().write_all(b"plain").unwrap();
                assert_eq!(io::read_to_string(Decoder::new(&mut far).single_frame()).unwrap(), "compressed");
                assert_eq!(io::read_to_string(far).unwrap(), "plain");
            }
        }
    };
}

tests_over!(tcp, crate::tcp_pair);
#[cfg(unix)]
tests_over!(unix, || std::os::unix::net::UnixStream::pair().unwrap());
