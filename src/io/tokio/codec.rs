//! Whole messages over a compressed stream.
//!
//! The boundaries are in the content: each message follows its length, and a flush follows each message. So
//! they owe nothing to blocks, and a plain encoder or decoder can be the peer. See docs/format/messages.md.

use std::{io, mem};

use bytes::{Bytes, BytesMut};
use tokio_util::codec;

use super::budget::{SLICE, charge_task};
use crate::error::{Error, ErrorKind};
use crate::frame::{Compressor, Decompressor};
use crate::options::{DecodeOptions, Options};
use crate::varint::{self, VarintError};

const DEFAULT_MAX_MESSAGE_SIZE: usize = 8 << 20;

/// The most bytes that a message's length takes.
const MAX_PREFIX: u64 = 10;

/// A `tokio_util` codec that compresses each message with what all the earlier ones have taught the model.
///
/// Messages keep their boundaries, and may be empty or larger than a block. A connection that ends inside a message
/// is an error. By default it may end between two messages, because `Framed` cannot write the end mark by itself.
/// To detect that too, [require the end mark](MessageCodec::require_end_mark).
///
/// A direction that is not used has no model and costs nothing.
///
/// A codec cannot yield to the runtime, so each message is coded in one go. Once 64 KiB have been coded, the task
/// yields at its next use of a socket. But `Framed` first hands out all the messages that it has already read. So
/// if you do not trust the peer, limit [the size of a message](MessageCodec::max_message_size) and [the messages in
/// a block](MessageCodec::max_messages_per_block), and await `tokio::task::coop::consume_budget` after each
/// message.
///
/// ```
/// use bytes::Bytes;
/// use futures_util::{SinkExt, StreamExt};
/// use surprisal::tokio::MessageCodec;
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// let (near, far) = tokio::io::duplex(4096);
/// let mut client = Framed::new(near, MessageCodec::new());
/// let mut server = Framed::new(far, MessageCodec::new().max_message_size(1 << 16));
///
/// client.send(Bytes::from("ping")).await?;
/// assert_eq!(server.next().await.transpose()?, Some(Bytes::from("ping")));
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct MessageCodec {
    compressor: Compressor,
    decompressor: Decompressor,
    max_message_size: usize,
    max_messages_per_block: u64,
    require_end_mark: bool,
    /// That of the options. The decompressor's own also bounds the next block.
    output_limit: u64,
    /// The messages that have had bytes of the current block.
    messages_in_block: u64,
    /// The length of the message that is arriving, once that is known.
    expected: Option<usize>,
    /// What has arrived of that message, or before that of its length.
    partial: Vec<u8>,
    /// The compressed bytes given to the decompressor.
    received: u64,
    receive_failure: Option<Error>,
    /// A message was sent in part, so the peer would take another for the rest of it.
    send_failure: Option<Error>,
}

impl Default for MessageCodec {
    fn default() -> MessageCodec {
        MessageCodec::new()
    }
}

impl MessageCodec {
    /// A codec that sends with [`Options::messages`] and receives with the default options.
    pub fn new() -> MessageCodec {
        MessageCodec::with_options(Options::messages(), DecodeOptions::default())
    }

    /// A codec with these options for sending and for receiving.
    pub fn with_options(send: Options, receive: DecodeOptions) -> MessageCodec {
        MessageCodec {
            compressor: Compressor::new(send),
            output_limit: receive.output_limit.unwrap_or(u64::MAX),
            decompressor: Decompressor::new(receive),
            max_message_size: DEFAULT_MAX_MESSAGE_SIZE,
            max_messages_per_block: u64::MAX,
            require_end_mark: false,
            messages_in_block: 0,
            expected: None,
            partial: Vec::new(),
            received: 0,
            receive_failure: None,
            send_failure: None,
        }
    }

    /// Limits a message to `bytes` before compression, both ways. The default is 8 MiB.
    ///
    /// Sending a longer message fails, and the stream can go on. Receiving one fails and ends the stream, but only
    /// after the block that holds its length has been decoded. A hostile peer can make that a full block of a slow
    /// level, unless you also set [`max_messages_per_block`](MessageCodec::max_messages_per_block).
    pub fn max_message_size(mut self, bytes: usize) -> MessageCodec {
        self.max_message_size = bytes;
        self
    }

    /// Refuses a block that holds more than `count` messages, in whole or in part; 0 is taken as 1. A block that is
    /// too long for that many of the [maximum size](MessageCodec::max_message_size) is refused before it is decoded.
    ///
    /// If the peer is a `MessageCodec`, 1 is enough, since that flushes after each message. By default there is no
    /// limit, because other peers may flush seldom. A block of a few hundred bytes can then hold a million
    /// messages.
    pub fn max_messages_per_block(mut self, count: usize) -> MessageCodec {
        self.max_messages_per_block = count.max(1) as u64;
        self
    }

    /// Whether it is an error if the connection ends before the peer has [finished](MessageCodec::finish).
    /// That tells a peer that was done from one that died between two messages.
    pub fn require_end_mark(mut self, require: bool) -> MessageCodec {
        self.require_end_mark = require;
        self
    }

    /// Ends the frame, and returns the bytes that must be sent last. With a `Framed`, add them to its
    /// `write_buffer_mut()` and close it. Sending a message afterwards is an error.
    #[must_use = "the peer sees no end mark unless these bytes are sent"]
    pub fn finish(&mut self) -> Bytes {
        let mut last = BytesMut::new();
        self.compressor.finish();
        self.drain(&mut last);
        last.freeze()
    }

    fn send(&mut self, message: &[u8], wire: &mut BytesMut) -> Result<(), Error> {
        let mut prefix = Vec::new();
        varint::write(&mut prefix, message.len() as u64);
        self.compress(&prefix, wire)?;
        if message.len() > SLICE {
            // A peer that refuses the length then has no long block to decode first.
            self.compressor.flush();
        }
        self.compress(message, wire)?;
        self.compressor.flush();
        self.drain(wire);
        charge_task(prefix.len() + message.len());
        Ok(())
    }

    fn compress(&mut self, mut content: &[u8], wire: &mut BytesMut) -> Result<(), Error> {
        while !content.is_empty() {
            self.compressor.compress(&mut content)?;
            self.drain(wire);
        }
        Ok(())
    }

    fn drain(&mut self, wire: &mut BytesMut) {
        wire.extend_from_slice(self.compressor.output());
        self.compressor.consume(self.compressor.output().len());
    }

    fn admit(&self, len: u64) -> Result<usize, ErrorKind> {
        let max = self.max_message_size as u64;
        if len <= max { Ok(len as usize) } else { Err(ErrorKind::MessageTooLong { max, found: len }) }
    }

    fn crowded(&self) -> ErrorKind {
        ErrorKind::CrowdedBlock {
            max_count: self.max_messages_per_block,
            max_size: self.max_message_size as u64,
        }
    }

    /// Decodes the next block, if `wire` completes one. One that is longer than its messages may be meets the
    /// output limit, which is tested before decoding.
    fn next_block(&mut self, wire: &mut BytesMut) -> Result<(), Error> {
        let longest_message = MAX_PREFIX.saturating_add(self.max_message_size as u64);
        let longest_block = longest_message.saturating_mul(self.max_messages_per_block);
        let limit = self.decompressor.total_out().saturating_add(longest_block);
        self.decompressor.set_output_limit(limit.min(self.output_limit));
        let taken =
            self.decompressor.decompress(wire).map_err(|error| match (error.kind(), error.offset()) {
                (ErrorKind::OutputLimit { .. }, Some(at)) if limit < self.output_limit => {
                    Error::at(self.crowded(), at)
                }
                _ => error,
            })?;
        self.received += taken as u64;
        self.messages_in_block = 1;
        Ok(())
    }

    /// Decodes until a message is whole or `wire` is used up. Memory follows the bytes that have come, not
    /// the length that was announced.
    fn receive(&mut self, wire: &mut BytesMut) -> Result<Option<Bytes>, Error> {
        if !self.decompressor.output().is_empty() {
            self.messages_in_block += 1;
            if self.messages_in_block > self.max_messages_per_block {
                return Err(Error::new(self.crowded()));
            }
        }
        while self.expected != Some(self.partial.len()) {
            if self.decompressor.output().is_empty() {
                self.next_block(wire)?;
            }
            let output = self.decompressor.output();
            if output.is_empty() {
                return Ok(None);
            }
            let len = self.expected.map_or(1, |expected| output.len().min(expected - self.partial.len()));
            self.partial.extend_from_slice(&output[..len]);
            self.decompressor.consume(len);
            if self.expected.is_none() {
                self.expected = match varint::read(&mut &self.partial[..]) {
                    Ok(len) => Some(self.admit(len).map_err(Error::new)?),
                    Err(VarintError::Short) => continue,
                    Err(VarintError::Invalid) => {
                        return Err(Error::new(ErrorKind::Corrupt(
                            "a message's length is padded with zeros or has more than 64 bits",
                        )));
                    }
                };
                self.partial.clear();
            }
        }
        self.expected = None;
        Ok(Some(mem::take(&mut self.partial).into()))
    }

    /// Judges the place where the connection has ended, once every whole message is out.
    fn check_end(&self) -> Result<(), Error> {
        if self.expected.is_some() || !self.partial.is_empty() {
            return Err(Error::at(ErrorKind::Truncated, self.received));
        }
        // A header is sent with its first message, so it is no place to stop.
        let after_message =
            self.decompressor.total_out() > 0 && self.decompressor.total_in() == self.received;
        if !self.require_end_mark && (self.received == 0 || after_message) {
            return Ok(());
        }
        self.decompressor.verdict()
    }
}

impl codec::Encoder<Bytes> for MessageCodec {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, wire: &mut BytesMut) -> io::Result<()> {
        let len = message.len() as u64;
        self.admit(len).map_err(|kind| io::Error::new(io::ErrorKind::InvalidInput, Error::new(kind)))?;
        if self.send_failure.is_none() {
            self.send_failure = self.send(&message, wire).err();
        }
        self.send_failure.clone().map_or(Ok(()), |error| Err(error.into()))
    }
}

impl codec::Decoder for MessageCodec {
    type Item = Bytes;
    type Error = io::Error;

    fn decode(&mut self, wire: &mut BytesMut) -> io::Result<Option<Bytes>> {
        if let Some(error) = &self.receive_failure {
            return Err(error.clone().into());
        }
        let work = |codec: &MessageCodec| codec.received + codec.decompressor.total_out();
        let before = work(self);
        let message = self.receive(wire).inspect_err(|error| self.receive_failure = Some(error.clone()))?;
        charge_task((work(self) - before) as usize);
        if self.decompressor.is_done() {
            // Trailing bytes that are to be ignored would otherwise pile up.
            wire.clear();
        }
        Ok(message)
    }

    fn decode_eof(&mut self, wire: &mut BytesMut) -> io::Result<Option<Bytes>> {
        let message = self.decode(wire)?;
        if message.is_none() {
            self.check_end()?;
        }
        Ok(message)
    }
}
