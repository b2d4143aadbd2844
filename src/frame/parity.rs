//! Reed-Solomon parity over a frame's compressed bytes.
//!
//! The bytes are cut into groups, and a group into shards. Each group is followed by its parity frames, one
//! recovery shard in each. An erasure code must be told which shards are bad, so the table of the shards'
//! CRCs is erasure-coded as well and spread over the same frames: any quarter of them rebuilds it. Each frame
//! also gives the group's shape and its own place, so one survivor is enough to locate everything.
//!
//! A frame's index and end mark must come last, so the last group has a *tail* that stands after its parity.

use super::element::Skippable;
use super::fields::{self, Fields};
use crate::memory::{OutOfMemory, Reservation, reserve};

/// A group closes after the element that takes it to this size. Larger groups outlast longer bursts.
const GROUP_SIZE: usize = 8 << 20;
/// A group and the largest element fit this with room to spare.
const MAX_GROUP_SIZE: usize = 16 << 20;

/// Shards are powers of two, from the least that the code keeps stable to a disk's sector.
const MIN_SHARD_LOG: u32 = 6;
const MAX_SHARD_LOG: u32 = 12;
const MAX_SHARDS: usize = MAX_GROUP_SIZE >> MAX_SHARD_LOG;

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
    count: usize,
}

impl Group {
    /// How much of a parity frame `read` needs.
    pub(crate) const HEAD_LEN: usize = Skippable::HEAD_LEN + DESCRIPTOR_LEN;

    /// Reads the start of a parity frame: its group, and how far before the frame that starts.
    pub(crate) fn read(bytes: &[u8]) -> Option<(Group, u64)> {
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
        (head.len as usize + Skippable::OVERHEAD == group.frame_len())
            .then_some((group, (body + number * group.frame_len()) as u64))
    }

    /// The length of all the parity frames.
    pub(crate) fn parity_len(self) -> usize {
        self.count * self.frame_len()
    }

    /// The length from the body's start to the tail's end.
    pub(crate) fn span(self) -> usize {
        self.body + self.parity_len() + self.tail
    }

    /// The most that [`Group::mend`] allocates, with the span that it is given. The code works on up to twice the
    /// data and four times the parity.
    pub(crate) fn memory_to_mend(self) -> usize {
        4 * (self.body + self.tail) + 6 * self.parity_len()
    }

    fn frame_len(self) -> usize {
        Skippable::OVERHEAD + DESCRIPTOR_LEN + self.shard_size + self.piece_size()
    }

    fn shards(self) -> usize {
        (self.body + self.tail).div_ceil(self.shard_size)
    }

    /// How many pieces the table of CRCs is cut into, and so how many frames it takes to rebuild it.
    fn pieces(self) -> usize {
        self.count / 4
    }

    fn piece_size(self) -> usize {
        (4 * self.shards()).div_ceil(self.pieces()).next_multiple_of(1 << MIN_SHARD_LOG)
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

    /// Appends the parity frames of `data`, the body and tail joined, which it pads to whole shards.
    fn write(self, data: &mut Vec<u8>, out: &mut Vec<u8>) {
        let encode = |bytes: &[u8], size: usize| {
            reed_solomon_simd::encode(bytes.len() / size, self.count, bytes.chunks(size))
                .expect("a group's shape is within the code's limits")
        };
        data.resize(self.shards() * self.shard_size, 0);
        let mut table: Vec<u8> = data.chunks(self.shard_size).flat_map(shard_crc).collect();
        table.resize(self.pieces() * self.piece_size(), 0);
        let (shards, pieces) = (encode(data, self.shard_size), encode(&table, self.piece_size()));
        out.reserve_exact(self.parity_len());
        for (number, (shard, piece)) in shards.iter().zip(&pieces).enumerate() {
            Skippable::write(out, Skippable::PARITY, &[&self.descriptor(number), shard, piece]);
        }
    }

    /// Given the group's whole span as found, returns the right bytes of each damaged shard, by its offset in
    /// the body and tail joined. `None` if too much is damaged.
    pub(crate) fn mend(self, span: &[u8]) -> Option<Vec<(usize, Vec<u8>)>> {
        let (body, rest) = span.split_at(self.body);
        let (parity, tail) = rest.split_at(self.parity_len());
        let frames: Vec<_> = parity
            .chunks(self.frame_len())
            .enumerate()
            .filter_map(|(number, frame)| {
                Some((number, self.intact(number, frame)?.split_at(self.shard_size)))
            })
            .collect();

        let pieces = frames.iter().map(|&(number, (_, piece))| (number, piece)).take(self.pieces());
        let table = reed_solomon_simd::decode(self.pieces(), self.count, [(0, [0; 0]); 0], pieces).ok()?;
        let table: Vec<u8> = table.into_values().flatten().collect();
        let is_right = |i: usize, shard: &[u8]| table.get(4 * i..4 * i + 4) == Some(&shard_crc(shard));

        let mut data = [body, tail].concat();
        data.resize(self.shards() * self.shard_size, 0);
        let good = data.chunks(self.shard_size).enumerate().filter(|&(i, shard)| is_right(i, shard));
        let shards = frames.iter().map(|&(number, (shard, _))| (number, shard));
        let mended = reed_solomon_simd::decode(self.shards(), self.count, good, shards).ok()?;
        mended
            .into_iter()
            .map(|(i, shard)| is_right(i, &shard).then_some((i * self.shard_size, shard)))
            .collect()
    }

    /// The shard and the piece of table in `frame`, if it is this group's frame `number` and is undamaged.
    fn intact(self, number: usize, frame: &[u8]) -> Option<&[u8]> {
        let head = Skippable { kind: Skippable::PARITY, len: (frame.len() - Skippable::OVERHEAD) as u32 };
        let payload = head.payload(&mut Fields::new(&frame[Skippable::HEAD_LEN..])).ok()?;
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

    /// Gets the memory to protect `len` more bytes, and to close the group after them.
    pub(crate) fn reserve(&mut self, len: usize) -> Result<(), OutOfMemory> {
        let body = (self.body.len() + len).next_power_of_two().min(GROUP_SIZE + len) + (1 << MAX_SHARD_LOG);
        if self.body.capacity() < body {
            self.work = Reservation::default();
            reserve(&mut self.body, body)?;
        }
        // The code works on the data and up to twice the parity, which is then copied out and framed.
        self.work.hold(body + body / 25 * self.percent as usize)
    }

    /// Protects the element at `out[start..]`, and appends parity if that completes a group.
    pub(crate) fn element(&mut self, out: &mut Vec<u8>, start: usize) {
        self.body.extend_from_slice(&out[start..]);
        if self.body.len() >= GROUP_SIZE {
            self.close(&[], 0, out);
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

    /// Appends the open group's parity. The caller appends `tail` next.
    pub(crate) fn close(&mut self, tail: &[u8], content: u64, out: &mut Vec<u8>) {
        let group = self.group(tail.len(), content);
        self.earlier += self.body.len() as u64;
        self.body.extend_from_slice(tail);
        self.work = Reservation::default();
        group.write(&mut self.body, out);
        self.body.clear();
    }
}
