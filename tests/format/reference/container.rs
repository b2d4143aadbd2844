//! `format.md`: streams, frames and their elements.

use super::auto::Auto;
use super::conventions::{Layout, Reader, crc};
use super::huffman::Huffman;
use super::lz::Lz;
use super::numbers::Numbers;
use super::payload::Segment;
use super::priors::Prior;
use super::{Failure, require};

const HEADER_MAGIC: &[u8] = b"\x8CSRP";
const SKIPPABLE_MAGIC: &[u8] = b"\xB4SRP";
const END_TAG: u8 = 0xE0;
const VERSION: u8 = 1;

const CONTINUATION: u8 = 1;
const UNCHECKED: u8 = 2;
const PRIOR: u8 = 4;
const RESERVED: u8 = 8;

/// What a model starts from.
#[derive(Clone, Copy, PartialEq)]
pub struct Parameters {
    pub method: u8,
    pub memory_log: u8,
    pub layout: Option<Layout>,
}

impl Parameters {
    pub fn new(method: u8, memory_log: u8, layout: u8) -> Result<Self, Failure> {
        require(method <= 4 || layout < 0x80)?;
        require(method <= 10 || layout == 0)?;
        let layout = if layout == 0 { None } else { Some(Layout::parse(layout)?) };
        Ok(Self { method, memory_log, layout })
    }

    pub fn block_size(self) -> usize {
        match self.method {
            1 => 1 << 17,
            2 => 1 << 18,
            3 => 1 << 16,
            4 => 1 << 19,
            11 => 1 << (self.memory_log - 4).min(19),
            12..=19 => 1 << 20,
            _ => 1 << (self.memory_log - 5).min(20),
        }
    }
}

/// What all the headers of a frame have in common.
#[derive(Clone, Copy, PartialEq)]
struct Header {
    parameters: Parameters,
    unchecked: bool,
    prior_id: Option<u32>,
}

/// A continuation's offset and running CRC.
type Continuation = (u64, u32);

pub enum Block<'a> {
    Stored(&'a [u8]),
    Coded(&'a [u8]),
    Learnt(&'a [u8]),
}

/// A method's decoder for one segment.
pub trait Method {
    /// Gives the block's content, and tells the model of it.
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure>;
}

/// `stream = frame+`
pub fn stream(bytes: &[u8], prior: Option<&Prior>) -> Result<Vec<u8>, Failure> {
    let input = &mut Reader::stream(bytes);
    let mut contents = Vec::new();
    while !input.rest.is_empty() || contents.is_empty() {
        if at_magic(input, HEADER_MAGIC) {
            contents.push(frame(input, prior)?);
        } else if at_magic(input, SKIPPABLE_MAGIC) {
            skippable_frame(input)?;
        } else {
            return Err(if contents.is_empty() { Failure::Corrupt } else { Failure::Trailing });
        }
    }
    Ok(contents.concat())
}

/// Whether the input goes on with `magic`, or ends partway through it.
fn at_magic(input: &Reader, magic: &[u8]) -> bool {
    input.rest.iter().zip(magic).all(|(a, b)| a == b)
}

/// Skips any skippable frames, and gives the first byte of the element after them.
fn next_element(input: &mut Reader) -> Result<u8, Failure> {
    while input.peek()? == SKIPPABLE_MAGIC[0] {
        skippable_frame(input)?;
    }
    input.peek()
}

/// `frame = header end | segment+ end`, where `segment = header block+`
fn frame(input: &mut Reader, prior: Option<&Prior>) -> Result<Vec<u8>, Failure> {
    let (first, continuation) = header(input)?;
    require(continuation.is_none())?;
    let mut content = Vec::new();
    let mut running_crc = 0;
    loop {
        let offset = content.len();
        let mut method = restart(first, prior)?;
        while next_element(input)? & 3 != 0 {
            let bytes = method.block(block(input, first.parameters.block_size())?)?;
            running_crc = crc(running_crc, &bytes);
            content.extend(bytes);
            if !first.unchecked {
                require(input.u32()? == running_crc ^ content.len() as u32)?;
            }
        }
        let has_blocks = content.len() > offset;
        if input.peek()? == END_TAG {
            require(has_blocks || content.is_empty())?;
            end_mark(input, content.len() as u64, first.unchecked.then_some(running_crc))?;
            return Ok(content);
        }
        let next = header(input)?;
        require(has_blocks && next == (first, Some((content.len() as u64, running_crc))))?;
    }
}

/// Every header restarts the model, to the method's initial state or to the prior's.
fn restart(header: Header, prior: Option<&Prior>) -> Result<Box<dyn Method>, Failure> {
    Ok(match header.prior_id {
        Some(id) => {
            let prior = prior.filter(|prior| prior.id == id).ok_or(Failure::Prior)?;
            require(prior.parameters == header.parameters)?;
            Box::new(prior.start())
        }
        None if header.parameters.method == 1 => Box::new(Huffman::new(header.parameters)),
        None if header.parameters.method == 11 => Box::new(Lz::new(header.parameters)),
        None if header.parameters.method == 12 => Box::new(Numbers::new()),
        None if header.parameters.method >= 13 => Box::new(Auto::new(header.parameters.method)),
        None => Box::new(Segment::new(header.parameters)),
    })
}

fn header(input: &mut Reader) -> Result<(Header, Option<Continuation>), Failure> {
    let start = input.rest;
    require(at_magic(input, HEADER_MAGIC))?;
    input.bytes(4)?;
    if input.u8()? != VERSION {
        return Err(Failure::Unsupported);
    }
    let (method, flags, layout) = (input.u8()?, input.u8()?, input.u8()?);
    if !(1..=19).contains(&method) || flags & RESERVED != 0 {
        return Err(Failure::Unsupported);
    }
    let prior_id = if flags & PRIOR != 0 { Some(input.u32()?) } else { None };
    let continuation = if flags & CONTINUATION != 0 { Some((input.varint()?, input.u32()?)) } else { None };
    input.seal(start)?;

    let memory_log = match (method, flags >> 4) {
        (1..=3, 0) => 23,
        (4 | 12, 0) => 24,
        (13 | 14, 0) => 25,
        (15, 0) => 26,
        (16..=19, 0) => method + 10,
        (5..=11, memory @ 1..=12) => memory + 19,
        _ => return Err(Failure::Corrupt),
    };
    let parameters = Parameters::new(method, memory_log, layout)?;
    Ok((Header { parameters, unchecked: flags & UNCHECKED != 0, prior_id }, continuation))
}

/// A block's tag and payload, without its check.
pub fn block<'a>(input: &mut Reader<'a>, block_size: usize) -> Result<Block<'a>, Failure> {
    let tag = input.varint_within(0, block_size * 4 + 3)?;
    let (length, kind) = (tag / 4, tag % 4);
    match kind {
        1 if length > 0 => Ok(Block::Stored(input.bytes(length)?)),
        2 => Ok(Block::Coded(input.bytes(length)?)),
        3 if length > 0 => Ok(Block::Learnt(input.bytes(length)?)),
        _ => Err(Failure::Corrupt),
    }
}

fn end_mark(input: &mut Reader, length: u64, crc: Option<u32>) -> Result<(), Failure> {
    let start = input.rest;
    let _tag = input.u8()?;
    let found_length = input.varint()?;
    let found_crc = if crc.is_some() { Some(input.u32()?) } else { None };
    input.seal(start)?;
    require(found_length == length && found_crc == crc)
}

fn skippable_frame(input: &mut Reader) -> Result<(), Failure> {
    let start = input.rest;
    require(at_magic(input, SKIPPABLE_MAGIC))?;
    input.bytes(4)?;
    let _kind = input.u8()?;
    let length = input.u32()?;
    input.seal(start)?;
    let _payload = input.bytes(length as usize)?;
    let _crc = input.u32()?;
    Ok(())
}
