//! Blocks without a frame around them, as priors and bare messages hold them: each a tag and a payload.

use crate::memory::{OutOfMemory, append};
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind};
use crate::varint;

/// Codes `block` and appends it.
pub(super) fn write(
    codec: &mut dyn BlockEncoder,
    block: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), OutOfMemory> {
    codec.reserve(block.len())?;
    let mut coded = Vec::new();
    let kind = codec.send(block, &mut coded);
    let payload = if kind == BlockKind::Coded { &coded } else { block };
    varint::write(out, (payload.len() as u64) << 2 | kind as u64);
    append(out, payload)
}

/// Takes the first block off `input`.
pub(super) fn split<'a>(input: &mut &'a [u8]) -> Option<(BlockKind, &'a [u8])> {
    let tag = varint::read(input).ok()?;
    let kind = BlockKind::numbered(tag % 4)?;
    Some((kind, input.split_off(..usize::try_from(tag >> 2).ok().filter(|&length| length > 0)?)?))
}

/// Decodes all of `input`: blocks of at most `block_size` bytes, and `limit` in all.
pub(super) fn read(
    codec: &mut dyn BlockDecoder,
    mut input: &[u8],
    block_size: usize,
    limit: usize,
) -> Result<Vec<u8>, BlockError> {
    let (mut data, mut decoded) = (Vec::new(), Vec::new());
    while !input.is_empty() {
        let (kind, payload) = split(&mut input)
            .ok_or(BlockError::Malformed("a block's tag gives no kind, or a length that is not there"))?;
        let room = block_size.min(limit - data.len());
        let length = match codec.receive(kind, payload, room, &mut decoded) {
            Err(BlockError::TooLong) if room < limit - data.len() => Err(BlockError::OVERSIZED),
            result => result,
        }?;
        append(&mut data, &decoded[..length])?;
    }
    Ok(data)
}
