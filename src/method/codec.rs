//! What the container asks of every method: one block in, one block out.

use crate::coder::parts::LEFT_OVER;
use crate::coder::{Malformed, take_varint};
use crate::column::ColumnError;
use crate::memory::{OutOfMemory, front};
use crate::simd::floats::in_default_mode;

/// What [`BlockEncoder::encode`] did with a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// To be sent as it is. The decoder shows it to [`BlockDecoder::stored`].
    Stored = 1,
    /// The payload is shorter than the block, and goes to [`BlockDecoder::decode`].
    Coded,
    /// To be sent as it is, because coding it did not pay. The decoder catches up with [`BlockDecoder::learn`].
    Learnt,
}

impl BlockKind {
    /// The kind that has this number in a tag.
    pub(crate) fn numbered(number: u64) -> Option<BlockKind> {
        [BlockKind::Stored, BlockKind::Coded, BlockKind::Learnt]
            .into_iter()
            .find(|&kind| kind as u64 == number)
    }
}

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockError {
    /// No encoder writes this; the text names what is wrong.
    Malformed(&'static str),
    /// The block holds more than the caller allows.
    TooLong,
    Memory(OutOfMemory),
}

impl BlockError {
    pub(crate) const EMPTY: BlockError = BlockError::Malformed("a block decodes to no bytes");
    pub(crate) const OVERSIZED: BlockError =
        BlockError::Malformed("a block decodes to more than its method's block size");
    pub(crate) const SPARE_BYTES: BlockError = BlockError::Malformed(LEFT_OVER.0);
}

impl From<Malformed> for BlockError {
    fn from(Malformed(fault): Malformed) -> BlockError {
        BlockError::Malformed(fault)
    }
}

impl From<OutOfMemory> for BlockError {
    fn from(refusal: OutOfMemory) -> BlockError {
        BlockError::Memory(refusal)
    }
}

impl From<ColumnError> for BlockError {
    fn from(error: ColumnError) -> BlockError {
        match error {
            ColumnError::Malformed(fault) => fault.into(),
            ColumnError::Memory(refusal) => refusal.into(),
        }
    }
}

/// One end of a method. An encoder and a decoder that have seen the same blocks are in the same state.
pub(crate) trait Codec: Send + Sync {
    /// Forgets all blocks, at a cost bounded by their size and not by the tables'. It also mends a decoder
    /// that has refused a block.
    fn restart(&mut self);

    /// Allocates all that is large for a next block of up to `length` bytes, and changes nothing else. It comes
    /// before `encode`, `stored` and `learn`, which cannot fail. Decoding learns the length, and so does its own.
    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory>;
}

/// The end that writes.
pub(crate) trait BlockEncoder: Codec {
    /// Takes a block of `1..=block_size` bytes. Appends its payload to `out` if it is `Coded`, else nothing.
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind;
}

/// The end that reads.
pub(crate) trait BlockDecoder: Codec {
    /// Decodes a block of `1..=limit` bytes into the front of `out` and returns its length. `out` is grown
    /// if need be and never shrunk, so that a reused buffer is not cleared for each block.
    fn decode(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError>;

    /// [`decode`](BlockDecoder::decode) into memory that cannot grow, for a method so fast that a copy would show.
    /// `None`, with nothing changed, if the block may not fit. Only the block's own bytes are written.
    fn decode_into(
        &mut self,
        _payload: &[u8],
        _limit: usize,
        _out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        None
    }

    /// [`decode`](BlockDecoder::decode) for a method that keeps its output anyway, and so can lend the block instead of
    /// copying it. `None`, with nothing changed, from any other.
    fn decode_in_place(&mut self, _payload: &[u8], _limit: usize) -> Option<Result<usize, BlockError>> {
        None
    }

    /// The block that [`decode_in_place`](BlockDecoder::decode_in_place) has just decoded.
    fn lend(&self) -> &[u8] {
        &[]
    }

    /// Follows an encoder that answered [`BlockKind::Stored`].
    fn stored(&mut self, block: &[u8]);

    /// Follows an encoder that answered [`BlockKind::Learnt`].
    fn learn(&mut self, block: &[u8]);
}

// The layers above call these, which see to it that the caller's floating-point mode changes no byte.

impl dyn BlockEncoder + '_ {
    /// [`BlockEncoder::encode`], in any floating-point mode.
    pub(crate) fn send(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        in_default_mode(|| self.encode(block, out))
    }
}

impl dyn BlockDecoder + '_ {
    /// Decodes a block of any kind, as [`BlockDecoder::decode`] does a coded one. `limit` may be zero.
    pub(crate) fn receive(
        &mut self,
        kind: BlockKind,
        payload: &[u8],
        limit: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize, BlockError> {
        match kind {
            BlockKind::Coded if limit == 0 => Err(BlockError::TooLong),
            BlockKind::Coded => in_default_mode(|| self.decode(payload, limit, out)),
            _ if payload.len() > limit => Err(BlockError::TooLong),
            _ => self.copy(kind, payload, front(out, payload.len())?),
        }
    }

    /// The same for [`BlockDecoder::decode_into`].
    pub(crate) fn receive_into(
        &mut self,
        kind: BlockKind,
        payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        match kind {
            BlockKind::Coded => in_default_mode(|| self.decode_into(payload, limit, out)),
            _ if payload.len() > limit => None,
            _ => Some(self.copy(kind, payload, out.get_mut(..payload.len())?)),
        }
    }

    /// The same for [`BlockDecoder::decode_in_place`].
    pub(crate) fn receive_in_place(
        &mut self,
        kind: BlockKind,
        payload: &[u8],
        limit: usize,
    ) -> Option<Result<usize, BlockError>> {
        let is_coded = kind == BlockKind::Coded && limit > 0;
        if is_coded { in_default_mode(|| self.decode_in_place(payload, limit)) } else { None }
    }

    /// Passes on a block that was sent as it is.
    fn copy(&mut self, kind: BlockKind, block: &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        self.reserve(block.len())?;
        in_default_mode(|| if kind == BlockKind::Stored { self.stored(block) } else { self.learn(block) });
        out.copy_from_slice(block);
        Ok(block.len())
    }
}

/// Takes a varint from the front of a payload. One that no `usize` holds comes out as the largest.
pub(super) fn read_number(payload: &mut &[u8]) -> Result<usize, BlockError> {
    Ok(usize::try_from(take_varint(payload)?).unwrap_or(usize::MAX))
}

/// Takes a block's decoded length, which must be `1..=limit`, from the front of its payload.
pub(super) fn read_length(payload: &mut &[u8], limit: usize) -> Result<usize, BlockError> {
    match read_number(payload)? {
        0 => Err(BlockError::EMPTY),
        length if length > limit => Err(BlockError::TooLong),
        length => Ok(length),
    }
}
