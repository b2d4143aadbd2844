//! Blocks without a frame around them, as priors and bare messages hold them: each a tag and a payload.

use crate::method::{BlockError, BlockKind, Codec};
use crate::varint;

/// Codes `block` and appends it.
pub(super) fn write(codec: &mut dyn Codec, block: &[u8], out: &mut Vec<u8>) {
    let mut coded = Vec::new();
    let kind = codec.encode(block, &mut coded);
    let payload = if kind == BlockKind::Coded { &coded } else { block };
    varint::write(out, (payload.len() as u64) << 2 | kind as u64);
    out.extend_from_slice(payload);
}

/// Takes the first block off `input`.
pub(super) fn split<'a>(input: &mut &'a [u8]) -> Option<(BlockKind, &'a [u8])> {
    let tag = varint::read(input).ok()?;
    let kind = [BlockKind::Stored, BlockKind::Coded, BlockKind::Learnt]
        .into_iter()
        .find(|&kind| kind as u64 == tag % 4)?;
    Some((kind, input.split_off(..usize::try_from(tag >> 2).ok().filter(|&length| length > 0)?)?))
}

/// Decodes all of `input`: blocks of at most `block_size` bytes, and `limit` in all.
pub(super) fn read(
    codec: &mut dyn Codec,
    mut input: &[u8],
    block_size: usize,
    limit: usize,
) -> Result<Vec<u8>, BlockError> {
    let (mut data, mut decoded) = (Vec::new(), Vec::new());
    while !input.is_empty() {
        let (kind, payload) = split(&mut input).ok_or(BlockError::Malformed("a block's tag"))?;
        let room = block_size.min(limit - data.len());
        let block = match kind {
            BlockKind::Coded if room > 0 => {
                codec.decode(payload, room, &mut decoded).map(|length| &decoded[..length])
            }
            _ if payload.len() > room => Err(BlockError::TooLong),
            BlockKind::Stored => Ok(payload).inspect(|block| codec.stored(block)),
            _ => Ok(payload).inspect(|block| codec.learn(block)),
        };
        match block {
            Err(BlockError::TooLong) if room < limit - data.len() => {
                return Err(BlockError::Malformed("a block's length"));
            }
            block => data.extend_from_slice(block?),
        }
    }
    Ok(data)
}
