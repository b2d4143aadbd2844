//! Reed-Solomon parity over a frame's compressed bytes.
//!
//! The bytes are cut into groups, and a group into shards. Each group is followed by its parity frames, one
//! recovery shard in each. An erasure code must be told which shards are bad, so the table of the shards'
//! CRCs is erasure-coded as well and spread over the same frames: any quarter of them rebuilds it. Each frame
//! also gives the group's shape and its own place, so one survivor is enough to locate everything.
//!
//! A frame's index and end mark must come last, so the last group has a *tail* that stands after its parity.

use super::element::{End, Skippable};
use super::erasure::{self, Code, Recovery};
use super::fields::{self, Fields};
use crate::memory::{OutOfMemory, Reservation, reserve};

/// A group closes after the element that takes it to this size. Larger groups outlast longer bursts.
pub(crate) const GROUP_SIZE: usize = 8 << 20;
/// A group and the largest element fit this with room to spare.
const MAX_GROUP_SIZE: usize = 16 << 20;

/// Shards are powers of two, from the least that the code keeps stable to a disk's sector.
const MIN_SHARD_LOG: u32 = 6;
const MAX_SHARD_LOG: u32 = 12;
const MAX_SHARDS: usize = MAX_GROUP_SIZE >> MAX_SHARD_LOG;
/// Pieces of the table of CRCs are multiples of this, for the same reason.
const MIN_PIECE: usize = 1 << MIN_SHARD_LOG;

/// Enough for two damaged spots that each straddle two shards.
const MIN_PARITY: usize = 4;
/// Enough for a dozen sectors. The short last group of a long frame gets this many, or it would be the weak spot.
const AMPLE_PARITY: usize = 32;
/// Content whose share for parity comes to this gets ample parity, however well it compressed.
const AMPLE_SHARE: u64 = 1 << 20;

/// The fields before a parity frame's shard: two lengths, shard size, count, number and check.
const DESCRIPTOR_LEN: usize = 4 + 4 + 1 + 2 + 2 + 2;

/// The shape of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    /// The protected bytes before the parity frames, and after them.
    pub body: usize,
    pub tail: usize,
    pub shard_size: usize,
    /// The number of parity frames.
    pub count: usize,
}

/// A shard that was not right where it was expected.
pub(crate) struct Fault {
    pub shard: usize,
    /// Whether it had to be restored, and had not merely moved.
    pub was_erased: bool,
}

impl Group {
    /// How much of a parity frame `read` needs.
    pub(crate) const HEAD_LEN: usize = Skippable::HEAD_LEN + DESCRIPTOR_LEN;

    /// How much `is_lone_shard` looks at.
    pub(crate) const LONE_SHARD_LEN: usize = (1 << MAX_SHARD_LOG) + MIN_PIECE + 4 + 1;

    /// Reads the start of a parity frame: its group, and its number.
    pub(crate) fn read(bytes: &[u8]) -> Option<(Group, usize)> {
        let mut fields = Fields::new(bytes);
        let head = Skippable::read(&mut fields).ok().filter(|head| head.kind == Skippable::PARITY)?;
        let mut fields = Fields::new(fields.rest());
        let (body, tail) = (fields.u32().ok()? as usize, fields.u32().ok()? as usize);
        let shard_log = u32::from(fields.u8().ok()?);
        let (count, number) = (usize::from(fields.u16().ok()?), usize::from(fields.u16().ok()?));
        fields.seal("parity frame").ok()?;
        let valid = (MIN_SHARD_LOG..=MAX_SHARD_LOG).contains(&shard_log)
            && (1..=MAX_SHARDS << shard_log).contains(&body.checked_add(tail)?)
            && (MIN_PARITY..=MAX_SHARDS).contains(&count)
            && number < count;
        let group = valid.then(|| Group { body, tail, shard_size: 1 << shard_log, count })?;
        (head.len as usize + Skippable::OVERHEAD == group.frame_len()).then_some((group, number))
    }

    /// Whether `bytes` are the shard and the piece of a group that has one shard, and so one CRC in its table.
    pub(crate) fn is_lone_shard(bytes: &[u8]) -> bool {
        (MIN_SHARD_LOG..=MAX_SHARD_LOG).any(|log| {
            let Some((shard, rest)) = bytes.split_at_checked(1 << log) else { return false };
            let Some((piece, rest)) = rest.split_at_checked(MIN_PIECE) else { return false };
            let (crc, padding) = piece.split_at(4);
            // Ample parity cuts the table into several pieces, and then holds a multiple of the CRC.
            let is_ample = log == MAX_SHARD_LOG
                && crc != [0; 4]
                && matches!(rest.get(4), Some(&next) if next == Skippable::MAGIC[0] || next == End::TAG);
            padding.iter().all(|&byte| byte == 0) && (is_ample || crc == shard_crc(shard))
        })
    }

    /// The length of all the parity frames.
    pub(crate) fn parity_len(self) -> usize {
        self.count * self.frame_len()
    }

    /// The length from the body's start to the tail's end.
    pub(crate) fn span(self) -> usize {
        self.body + self.parity_len() + self.tail
    }

    /// The length of the body and the tail in whole shards.
    pub(crate) fn padded_len(self) -> usize {
        self.shards() * self.shard_size
    }

    pub(crate) fn frame_len(self) -> usize {
        Skippable::OVERHEAD + DESCRIPTOR_LEN + self.shard_size + self.piece_size()
    }

    pub(crate) fn shards(self) -> usize {
        (self.body + self.tail).div_ceil(self.shard_size)
    }

    /// How many pieces the table of CRCs is cut into, and so how many frames it takes to rebuild it.
    fn pieces(self) -> usize {
        self.count / 4
    }

    fn piece_size(self) -> usize {
        (4 * self.shards()).div_ceil(self.pieces()).next_multiple_of(MIN_PIECE)
    }

    fn descriptor(self, number: usize) -> Vec<u8> {
        let mut out = Vec::with_capacity(DESCRIPTOR_LEN);
        fields::put_u32(&mut out, self.body as u32);
        fields::put_u32(&mut out, self.tail as u32);
        out.push(self.shard_size.ilog2() as u8);
        fields::put_u16(&mut out, self.count as u16);
        fields::put_u16(&mut out, number as u16);
        fields::seal(&mut out, 0);
        out
    }

    fn code(self, size: usize) -> Code {
        Code { recoveries: self.count, size }
    }

    /// Appends the parity frames of `data`, the body and tail joined and padded.
    fn write(self, data: &[u8], out: &mut Vec<u8>) {
        let mut table: Vec<u8> = data.chunks(self.shard_size).flat_map(shard_crc).collect();
        table.resize(self.pieces() * self.piece_size(), 0);
        let start = out.len();
        for number in 0..self.count {
            self.head().write_head(out);
            out.extend(self.descriptor(number));
            out.resize(start + (number + 1) * self.frame_len(), 0);
        }
        let shards = &mut out[start + Group::HEAD_LEN..];
        self.code(self.shard_size).encode(data, shards, self.frame_len());
        self.code(self.piece_size()).encode(&table, &mut shards[self.shard_size..], self.frame_len());
        for frame in out[start..].chunks_mut(self.frame_len()) {
            let (payload, crc) = frame[Skippable::HEAD_LEN..].split_at_mut(self.head().len as usize);
            crc.copy_from_slice(&shard_crc(payload));
        }
    }

    fn head(self) -> Skippable {
        Skippable { kind: Skippable::PARITY, len: (self.frame_len() - Skippable::OVERHEAD) as u32 }
    }

    /// Puts `data` right, which is the group's shards as found, with the help of its parity `frames`. A shard that is
    /// wrong may be right in `moved`, which is empty or as long as `data`. `None` if too much is damaged.
    pub(crate) fn mend(
        self,
        data: &mut [u8],
        moved: &[u8],
        frames: &[u8],
    ) -> Result<Option<Vec<Fault>>, OutOfMemory> {
        let size = self.shard_size;
        let (shards, pieces): (Vec<_>, Vec<_>) = (frames.chunks(self.frame_len()).enumerate())
            .filter_map(|(number, frame)| {
                let (shard, piece) = self.intact(number, frame)?.split_at(size);
                Some((Recovery { number, bytes: shard }, Recovery { number, bytes: piece }))
            })
            .unzip();
        let mut table = vec![0; self.pieces() * self.piece_size()];
        if !self.code(self.piece_size()).restore(&mut table, &Vec::from_iter(0..self.pieces()), &pieces)? {
            return Ok(None);
        }
        let is_right = |shard: usize, data: &[u8]| {
            data.get(shard * size..(shard + 1) * size)
                .is_some_and(|bytes| table[4 * shard..][..4] == shard_crc(bytes))
        };

        let faults: Vec<_> = (0..self.shards())
            .filter(|&shard| !is_right(shard, data))
            .map(|shard| Fault { shard, was_erased: !is_right(shard, moved) })
            .collect();
        for Fault { shard, .. } in faults.iter().filter(|fault| !fault.was_erased) {
            data[shard * size..][..size].copy_from_slice(&moved[shard * size..][..size]);
        }
        let erased: Vec<_> =
            faults.iter().filter(|fault| fault.was_erased).map(|fault| fault.shard).collect();
        let is_restored = self.code(size).restore(data, &erased, &shards)?;
        Ok((is_restored && erased.iter().all(|&shard| is_right(shard, data))).then_some(faults))
    }

    /// The shard and the piece of table in `frame`, if it is this group's frame `number` and is undamaged.
    pub(crate) fn intact(self, number: usize, frame: &[u8]) -> Option<&[u8]> {
        let payload = self.head().payload(&mut Fields::new(&frame[Skippable::HEAD_LEN..])).ok()?;
        payload.strip_prefix(&self.descriptor(number)[..])
    }
}

fn shard_crc(shard: &[u8]) -> [u8; 4] {
    crc32fast::hash(shard).to_le_bytes()
}

/// Gathers a frame's bytes and writes each group's parity.
pub(crate) struct ParityWriter {
    percent: u64,
    body: Vec<u8>,
    /// The protected bytes of earlier groups.
    earlier: u64,
    /// For coding the open group.
    work: Reservation,
}

impl ParityWriter {
    pub(crate) fn new(percent: u8) -> ParityWriter {
        ParityWriter { percent: percent.into(), body: Vec::new(), earlier: 0, work: Reservation::default() }
    }

    /// Gets the memory to protect `len` more bytes, and to close the group after them. Returns the most parity that
    /// they can bring about, which is that of the open group and of a last one.
    pub(crate) fn reserve(&mut self, len: usize) -> Result<usize, OutOfMemory> {
        erasure::prepare()?;
        let body = (self.body.len() + len).next_power_of_two().min(GROUP_SIZE + len) + (1 << MAX_SHARD_LOG);
        if self.body.capacity() < body {
            reserve(&mut self.body, body)?;
        }
        self.work.hold(erasure::WORK)?;
        // Heads and pieces add less than 4% to the shards, or 8 KiB to a group with few of them.
        let least = (AMPLE_PARITY + 3) << MAX_SHARD_LOG;
        Ok(body / 100 * (self.percent as usize + 4) + 2 * least)
    }

    /// Protects the element at `out[start..]`, and appends parity if that completes a group.
    pub(crate) fn element(&mut self, out: &mut Vec<u8>, start: usize) {
        self.body.extend_from_slice(&out[start..]);
        if self.body.len() >= GROUP_SIZE {
            self.close(out, out.len(), 0);
        }
    }

    /// The shape of the open group, were it closed with `tail` bytes in a frame that holds `content` bytes.
    pub(crate) fn group(&self, tail: usize, content: u64) -> Group {
        let share = |of: u64| of.saturating_mul(self.percent).div_ceil(100);
        let len = (self.body.len() + tail) as u64;
        let scale = if share(content) >= AMPLE_SHARE { u64::MAX } else { self.earlier + len };
        // Small frames get small shards, 32 to 64 of them, or the least parity would dwarf the data.
        let shard_size = 1 << (scale / 32).max(1).ilog2().clamp(MIN_SHARD_LOG, MAX_SHARD_LOG);
        let least = share(scale / shard_size).clamp(MIN_PARITY as u64, AMPLE_PARITY as u64);
        let count = share(len.div_ceil(shard_size)).max(least);
        Group { body: self.body.len(), tail, shard_size: shard_size as usize, count: count as usize }
    }

    /// Puts the open group's parity in front of its tail, which is `out[start..]`.
    pub(crate) fn close(&mut self, out: &mut Vec<u8>, start: usize, content: u64) {
        let group = self.group(out.len() - start, content);
        self.earlier += self.body.len() as u64;
        self.body.extend(out.drain(start..));
        self.body.resize(group.padded_len(), 0);
        self.work = Reservation::default();
        group.write(&self.body, out);
        out.extend_from_slice(&self.body[group.body..][..group.tail]);
        self.body.clear();
    }
}
