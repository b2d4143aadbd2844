//! The spelling of blocks, end marks and skippable frames, and the checksum that chains them.

use super::fields::{self, Fields, Stop};
use crate::error::ErrorKind;
use crate::method::{BlockEncoder, BlockKind};
use crate::varint;

/// The length and CRC-32 of a frame's content up to some point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chain {
    pub len: u64,
    pub crc: u32,
}

impl Chain {
    pub(crate) const EMPTY: Chain = Chain { len: 0, crc: 0 };

    pub(crate) fn extend(&mut self, content: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(content);
        // A segment read alone starts from whatever offset its header claims.
        *self = Chain { len: self.len.saturating_add(content.len() as u64), crc: hasher.finalize() };
    }

    /// A block's check. The length is mixed in because some content leaves a CRC as it was, and such a block
    /// could otherwise be dropped or repeated unseen.
    pub(crate) fn check(self) -> u32 {
        self.crc ^ self.len as u32
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub kind: BlockKind,
    pub payload: &'a [u8],
    pub check: Option<u32>,
}

impl Block<'_> {
    /// The most that a block adds to its content: a tag and a check.
    pub(crate) const MAX_OVERHEAD: usize = 4 + 4;

    /// Codes `content`, for which `codec` has reserved room, and appends it as a block.
    pub(crate) fn write(out: &mut Vec<u8>, codec: &mut dyn BlockEncoder, content: &[u8], check: Option<u32>) {
        // The payload is coded in place, behind the tag that the content would have if stored. Its own tag
        // is seldom shorter, and only then does it move.
        let start = out.len();
        varint::write(out, tag(content.len(), BlockKind::Stored));
        let payload = out.len();
        let kind = codec.send(content, out);
        if kind != BlockKind::Coded {
            out.extend_from_slice(content);
        }
        let end = out.len();
        varint::write(out, tag(end - payload, kind));
        let tag_len = out.len() - end;
        out.copy_within(end.., start);
        out.truncate(end);
        out.drain(start + tag_len..payload);
        if let Some(check) = check {
            fields::put_u32(out, check);
        }
    }

    /// Reads the tag of a block whose payload has at most `max` bytes: its kind and that payload's length.
    pub(crate) fn read_tag(fields: &mut Fields, max: usize) -> Result<(BlockKind, usize), Stop> {
        let tag = fields.varint()?;
        let stranger =
            ErrorKind::Corrupt("expected a block, a header or an end mark, and found none of them");
        let (kind, len) = (BlockKind::numbered(tag & 3).ok_or(stranger)?, tag >> 2);
        if len > max as u64 {
            return Err(ErrorKind::BlockTooLong { max: max as u64, found: len }.into());
        }
        if len == 0 && kind != BlockKind::Coded {
            return Err(ErrorKind::Corrupt("an uncompressed block is empty").into());
        }
        Ok((kind, len as usize))
    }
}

fn tag(payload_len: usize, kind: BlockKind) -> u64 {
    (payload_len as u64) << 2 | kind as u64
}

/// The mark that ends a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub len: u64,
    /// The content's CRC-32, in a frame whose blocks have no checks.
    pub crc: Option<u32>,
}

impl End {
    pub(crate) const TAG: u8 = 0xe0;
    pub(crate) const MIN_LEN: usize = 1 + 1 + 2;
    pub(crate) const MAX_LEN: usize = 1 + 10 + 4 + 2;

    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(End::TAG);
        varint::write(out, self.len);
        if let Some(crc) = self.crc {
            fields::put_u32(out, crc);
        }
        fields::seal(out, start);
    }

    /// Reads a mark whose first byte is known to be the tag.
    pub(crate) fn read(fields: &mut Fields, checks: bool) -> Result<End, Stop> {
        fields.take(1)?;
        let end = End { len: fields.varint()?, crc: if checks { None } else { Some(fields.u32()?) } };
        fields.seal("end mark")?;
        Ok(end)
    }
}

/// The head of a skippable frame, which a payload and its CRC-32 follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Skippable {
    pub kind: u8,
    pub len: u32,
}

impl Skippable {
    pub(crate) const MAGIC: [u8; 4] = *b"\xb4SRP";
    pub(crate) const METADATA: u8 = 1;
    pub(crate) const INDEX: u8 = 2;
    pub(crate) const PARITY: u8 = 3;

    pub(crate) const HEAD_LEN: usize = 4 + 1 + 4 + 2;
    pub(crate) const OVERHEAD: usize = Skippable::HEAD_LEN + 4;
    /// The most that a frame of a known kind holds, so that its reader can buffer it.
    pub(crate) const MAX_PAYLOAD: usize = 4 << 20;

    /// Appends a whole frame, whose payload is `parts` joined.
    pub(crate) fn write(out: &mut Vec<u8>, kind: u8, parts: &[&[u8]]) {
        Skippable { kind, len: parts.iter().map(|part| part.len() as u32).sum() }.write_head(out);
        let start = out.len();
        parts.iter().for_each(|part| out.extend_from_slice(part));
        fields::put_u32(out, crc32fast::hash(&out[start..]));
    }

    pub(crate) fn write_head(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(Skippable::MAGIC);
        out.push(self.kind);
        fields::put_u32(out, self.len);
        fields::seal(out, start);
    }

    pub(crate) fn read(fields: &mut Fields) -> Result<Skippable, Stop> {
        if fields.array()? != Skippable::MAGIC {
            return Err(ErrorKind::Corrupt("a skippable frame has the wrong magic number").into());
        }
        let head = Skippable { kind: fields.u8()?, len: fields.u32()? };
        fields.seal("skippable frame")?;
        Ok(head)
    }

    /// Takes and checks the payload that follows this head.
    pub(crate) fn payload<'a>(self, fields: &mut Fields<'a>) -> Result<&'a [u8], Stop> {
        if self.len as usize > Skippable::MAX_PAYLOAD {
            return Err(ErrorKind::Corrupt("a skippable frame is longer than the limit of 4 MiB").into());
        }
        let payload = fields.take(self.len as usize)?;
        fields::verify("skippable payload", fields.u32()?, crc32fast::hash(payload))?;
        Ok(payload)
    }
}
