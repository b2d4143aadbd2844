//! The end that reads.

use super::{Machine, Rest, SMALL_BLOCK, first, mixer};
use crate::coder::parts::{read_part, read_within};
use crate::coder::take_varint;
use crate::memory::{OutOfMemory, front};
use crate::method::adaptive::Adaptive;
use crate::method::mix::Mix;
use crate::method::numbers::Joiner;
use crate::method::part::PartDecoder;
use crate::method::{BlockDecoder, BlockError, BlockKind, Codec, lz, read_length, records};
use crate::simd::Isa;

pub(in crate::method) struct Decoder {
    mark: &'static [u8],
    joiner: Joiner,
    others: Others,
}

/// Decodes the spans that are not numbers.
struct Others {
    isa: Isa,
    /// Once there have been any.
    records: Option<Box<records::Decoder>>,
    rest: RestDecoder,
}

struct RestDecoder {
    coder: RestCoder,
    block_size: usize,
    /// One of the mixer's blocks.
    buffer: Vec<u8>,
}

enum RestCoder {
    Lz(Box<lz::Decoder>),
    Mixing(Box<Adaptive<Mix>>),
}

impl RestDecoder {
    fn whole(&mut self) -> &mut dyn BlockDecoder {
        match &mut self.coder {
            RestCoder::Lz(lz) => &mut **lz,
            RestCoder::Mixing(mixer) => &mut **mixer,
        }
    }
}

impl PartDecoder for RestDecoder {
    fn read(&mut self, first: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        let kind =
            BlockKind::numbered(first.into()).ok_or(BlockError::Malformed("a span has an unknown kind"))?;
        let decoded = match &mut self.coder {
            RestCoder::Lz(lz) => lz.read_span(kind, input, out),
            RestCoder::Mixing(mixer) => match read_part(input)? {
                [] => Ok(0),
                payload => {
                    let limit = out.len().min(self.block_size);
                    <dyn BlockDecoder>::receive(&mut **mixer, kind, payload, limit, &mut self.buffer)
                        .inspect(|&length| out[..length].copy_from_slice(&self.buffer[..length]))
                }
            },
        };
        match decoded {
            Ok(0) | Err(BlockError::TooLong) => Err(BlockError::Malformed(
                "a span of bytes is empty, or longer than its room or than its coder's blocks",
            )),
            decoded => decoded,
        }
    }

    fn pass(&mut self, bytes: &[u8]) -> Result<(), BlockError> {
        self.whole().reserve(bytes.len())?;
        match &mut self.coder {
            RestCoder::Lz(lz) => lz.pass(bytes),
            RestCoder::Mixing(mixer) => mixer.skip(bytes),
        }
        Ok(())
    }
}

impl Others {
    fn read_program(
        &mut self,
        machine: Machine,
        input: &mut &[u8],
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let length =
            read_within(input, 1..=out.len(), "a span of machine code is empty, or longer than its block")?;
        let address = u32::try_from(take_varint(input)?)
            .or(Err(BlockError::Malformed("a span of machine code has an address of more than 32 bits")))?;
        self.rest.fill(input, &mut out[..length])?;
        machine.convert(&mut out[..length], address, false);
        Ok(length)
    }
}

impl PartDecoder for Others {
    fn read(&mut self, first: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        match first {
            first::RECORDS | first::FRESH_RECORDS => {
                let records = self.records.get_or_insert_with(|| Box::new(records::Decoder::new(self.isa)));
                if first == first::FRESH_RECORDS {
                    records.restart();
                }
                records.read(input, &mut self.rest, out)
            }
            _ => match Machine::ALL.into_iter().find(|&machine| machine as u8 == first) {
                Some(machine) => self.read_program(machine, input, out),
                None => self.rest.read(first, input, out),
            },
        }
    }

    fn pass(&mut self, bytes: &[u8]) -> Result<(), BlockError> {
        self.rest.pass(bytes)
    }
}

impl Decoder {
    pub(in crate::method) fn new(rest: Rest, isa: Isa) -> Decoder {
        let params = rest.params();
        let coder = match rest {
            Rest::Lz { memory_log } => RestCoder::Lz(Box::new(lz::Decoder::new(memory_log, isa))),
            Rest::Mixing { .. } => RestCoder::Mixing(mixer(params, isa)),
        };
        let decoder = RestDecoder { coder, block_size: params.block_size(), buffer: Vec::new() };
        Decoder {
            mark: rest.mark(),
            joiner: Joiner::new(isa),
            others: Others { isa, records: None, rest: decoder },
        }
    }
}

impl Codec for Decoder {
    fn restart(&mut self) {
        self.others.records.iter_mut().for_each(|records| records.restart());
        self.others.rest.whole().restart();
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.others.rest.whole().reserve(length)
    }
}

impl BlockDecoder for Decoder {
    fn decode(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let Some(mut spans) = payload.strip_prefix(self.mark) else {
            return match self.others.rest.whole().decode(payload, limit.min(SMALL_BLOCK), out) {
                Err(BlockError::TooLong) if limit > SMALL_BLOCK => {
                    Err(BlockError::Malformed("a block of more than 2048 bytes is not written as spans"))
                }
                decoded => decoded,
            };
        };
        let length = read_length(&mut spans, limit)?;
        self.joiner.read(spans, &mut self.others, front(out, length)?)
    }

    fn decode_into(
        &mut self,
        payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let mut spans = payload.strip_prefix(self.mark)?;
        let length = read_length(&mut spans, limit).ok()?;
        Some(self.joiner.read(spans, &mut self.others, out.get_mut(..length)?))
    }

    fn stored(&mut self, block: &[u8]) {
        let rest = &mut self.others.rest;
        block.chunks(rest.block_size).for_each(|block| rest.whole().stored(block));
    }

    fn learn(&mut self, block: &[u8]) {
        if block.len() <= SMALL_BLOCK {
            self.others.rest.whole().learn(block);
        } else {
            // The encoder's parts have seen spans that were never sent.
            self.restart();
        }
    }
}
