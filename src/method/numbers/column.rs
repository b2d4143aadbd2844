//! One channel of a span: its keys become integers, by a scale or a dictionary, and those a series.

use super::BlockError;
use super::dictionary::{Dictionary, Entries, MAX_ENTRIES};
use super::filter::Histories;
use super::levels::{LEVELS, Level};
use super::plan::{Plan, Sample};
use super::residuals::{CHUNK, EntropyCoders, Reader};
use super::rows::RowFinder;
use super::scale::Scale;
use super::series::{self, Neighbours, SeriesReader, fill_holes, hold};
use super::types::Format;
use super::word::{Word, WordBuffer, read_part, read_within, write_part};
use crate::coder::cost::{BIT, entropy};
use crate::coder::take_byte;
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::dispatch_narrow;
use crate::varint;

/// The most values in a column, which bounds the memory at both ends.
pub(super) const MAX_COLUMN: usize = 1 << 18;

// A column's first byte is one of these or a scale's tag, and may have the flag.
const KEYS: u8 = 0;
const RANKS: u8 = 1;
const HAS_FILL: u8 = 8;

/// Working memory: for a column when encoding, and for a chunk when decoding.
#[derive(Default)]
struct ColumnBuffers {
    values: WordBuffer,
    spare: WordBuffer,
}

/// Both ends of a column's coding.
pub(super) struct Columns {
    pub coders: EntropyCoders,
    pub histories: Histories,
    pub rows: RowFinder,
    /// Those of the last span.
    pub channels: usize,
    entries: Entries,
    buffers: ColumnBuffers,
    holes: Vec<bool>,
    /// The decoder's, for the series and for the corrections.
    symbols: [Vec<u8>; 2],
}

/// Where a column's values stand.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub format: Format,
    /// The bytes from one value to the next.
    pub stride: usize,
    pub count: usize,
    pub is_last: bool,
}

impl Columns {
    pub(super) fn new(coders: EntropyCoders) -> Columns {
        let (histories, rows, entries, buffers, holes, symbols) = Default::default();
        Columns { coders, histories, rows, channels: 1, entries, buffers, holes, symbols }
    }

    /// For encoding columns of up to `count` values in `length` bytes.
    pub(super) fn reserve(&mut self, level: &Level, count: usize, length: usize) -> Result<(), OutOfMemory> {
        self.buffers.values.reserve(length.max(4 * count))?;
        self.buffers.spare.reserve(length.max(4 * count))?;
        self.histories.reserve(if level.longest_row > 0 { count } else { 0 })?;
        self.entries.reserve(if level.dictionary { count } else { 0 }, &mut self.buffers.spare)?;
        reserve(&mut self.holes, count)?;
        self.coders.reserve(level, count)
    }

    /// Appends the column that `bytes` starts with, by `plan` unless a dictionary does better.
    pub(super) fn encode<W: Word>(
        &mut self,
        level: &Level,
        (column, bytes): (Column, &[u8]),
        (sample, mut plan): (&Sample<W>, Plan<W>),
        out: &mut Vec<u8>,
    ) {
        let ColumnBuffers { values, spare } = &mut self.buffers;
        let (isa, keys) = (self.coders.isa, values.get::<W>(column.count));
        column.format.load(isa, bytes, column.stride, keys);
        let (first, mut holes) = (out.len(), &[][..]);
        out.push(KEYS);
        if let Some(fill) = plan.fill {
            out[first] = HAS_FILL;
            fill.write(out);
            let flags = room(&mut self.holes, column.count);
            dispatch_narrow!(isa, _simd => flags.iter_mut().zip(&*keys).for_each(|(hole, &key)| *hole = key == fill));
            holes = flags;
        }
        if let Some(expected) = sample.wants_dictionary(&plan) {
            hold(keys, holes);
            if let Some(mut dictionary) = self.entries.build(keys, expected, spare)
                && let Some((entries, order)) =
                    rank(&mut self.coders, &mut dictionary, level, (column, holes), (sample, &plan))
            {
                out[first] |= RANKS;
                out.extend_from_slice(&entries);
                dictionary.ranks(keys);
                (plan.scale, plan.order) = (None, order);
            }
        }
        if let Some(scale) = plan.scale {
            out[first] |= scale.tag();
            write_scale(&mut self.coders, level, scale, (keys, holes), spare, out);
        }
        let neighbours = Neighbours {
            histories: &mut self.histories,
            rows: &mut self.rows,
            wants_history: !column.is_last,
        };
        series::encode_best(&mut self.coders, level, neighbours, (keys, holes, spare), plan.order, out);
    }

    /// Takes a column from the front of `input`, and writes its values from the start of `bytes` on.
    pub(super) fn decode<W: Word>(
        &mut self,
        input: &mut &[u8],
        column: Column,
        bytes: &mut [u8],
    ) -> Result<(), BlockError> {
        let (isa, mut chunks) = (self.coders.isa, bytes.chunks_mut(CHUNK * column.stride));
        let mut store =
            |keys: &[W]| column.format.store(isa, keys, column.stride, chunks.next().unwrap_or_default());
        self.read(input, column.count, false, &mut store)
    }

    /// Hands over the `count` keys of a column, or of a dictionary if `is_entries`, a chunk at a time.
    fn read<W: Word>(
        &mut self,
        input: &mut &[u8],
        count: usize,
        is_entries: bool,
        take: &mut dyn FnMut(&[W]),
    ) -> Result<(), BlockError> {
        let (isa, first) = (self.coders.isa, take_byte(input)?);
        let fill = if first & HAS_FILL == 0 { None } else { Some(W::read(input)?) };
        let (mut entries, mut scale) = (Vec::new(), None);
        match first & !HAS_FILL {
            KEYS => {}
            RANKS if is_entries => {
                return Err(BlockError::Malformed("a dictionary of numbers has a dictionary"));
            }
            RANKS => {
                let fault =
                    "a dictionary is empty, or has more entries than 65535 or than its column has values";
                let length = read_within(input, 1..=count.min(MAX_ENTRIES), fault)?;
                reserve(&mut entries, length)?;
                self.read(input, length, true, &mut |keys| entries.extend_from_slice(keys))?;
            }
            tag => scale = Some((Scale::<W>::read(tag, input)?, read_part(input)?)),
        }
        let Columns { coders, histories, buffers, symbols: [symbols, spare], .. } = self;
        let mut scale = match scale {
            Some((scale, part)) => Some((scale, Reader::<W>::new(coders, part, count, 0, spare)?)),
            None => None,
        };
        let mut series =
            SeriesReader::new(coders, (!is_entries).then_some(histories), input, count, symbols)?;
        for start in (0..count).step_by(CHUNK) {
            let chunk = buffers.values.get::<W>(CHUNK.min(count - start));
            let symbols = series.read(coders, chunk)?;
            if let Some(last) = entries.len().checked_sub(1) {
                chunk.iter_mut().for_each(|value| *value = entries[value.get().min(last as u64) as usize]);
            }
            if let Some((scale, reader)) = &mut scale {
                scale.undo(isa, chunk);
                if !reader.is_zeros() {
                    let corrections = buffers.spare.get(chunk.len());
                    reader.read(coders, corrections)?;
                    dispatch_narrow!(isa, _simd => for (key, &by) in chunk.iter_mut().zip(&*corrections) {
                        *key = key.plus(by);
                    });
                }
            }
            if let Some(fill) = fill {
                fill_holes(isa, chunk, symbols, fill);
            }
            take(chunk);
        }
        if !scale.map_or(Ok(&[][..]), |(_, reader)| reader.finish())?.is_empty() {
            return Err(BlockError::SPARE_BYTES);
        }
        *input = series.finish()?;
        Ok(())
    }
}

/// Appends a scale and the corrections of `keys`, which become their steps.
fn write_scale<W: Word>(
    coders: &mut EntropyCoders,
    level: &Level,
    scale: Scale<W>,
    (keys, holes): (&mut [W], &[bool]),
    spare: &mut WordBuffer,
    out: &mut Vec<u8>,
) {
    // Mostly there are no corrections, and then they need no memory.
    let (mut few, mut any) = ([W::ZERO; 1024], false);
    let count = keys.len();
    for (start, keys) in (0..).step_by(few.len()).zip(keys.chunks_mut(few.len())) {
        let few = &mut few[..keys.len()];
        scale.apply(coders.isa, keys, few);
        few.iter_mut()
            .zip(holes.iter().skip(start))
            .for_each(|(by, &hole)| *by = if hole { W::ZERO } else { *by });
        if !any && few.iter().fold(W::ZERO, |bits, &by| bits | by) != W::ZERO {
            any = true;
            spare.get(start).fill(W::ZERO);
        }
        if any {
            spare.get(count)[start..start + few.len()].copy_from_slice(few);
        }
    }
    let corrections = if any { &*spare.get(count) } else { &[W::ZERO] };
    scale.write(out);
    write_part(out, |out| coders.encode(level, corrections, &[], 0, out));
}

/// Ranks a dictionary that has been built. If it beats `plan`, returns its coded entries and the ranks' order.
fn rank<W: Word>(
    coders: &mut EntropyCoders,
    dictionary: &mut Dictionary,
    level: &Level,
    (column, holes): (Column, &[bool]),
    (sample, plan): (&Sample<W>, &Plan<W>),
) -> Option<(Vec<u8>, usize)> {
    let count = column.count as u64;
    dictionary.rank_by_value();
    let (mut order, mut cost) =
        sample.best_order(sample.places().map(|at| dictionary.rank(at)).collect(), plan.fill);
    if order == 0 || plan.order == 0 {
        let counts = dictionary.counts(holes);
        // Out of order, an entry takes a few bits more.
        let by_count = (entropy(&counts) + 3 * BIT * dictionary.len() as u64) / count;
        if by_count < cost {
            dictionary.rank_by_count(&counts);
            (order, cost) = (0, by_count);
        }
    }
    if cost >= plan.cost {
        return None;
    }
    let (mut entries, mut out) = (dictionary.keys::<W>(), Vec::new());
    let fetch = |places: &[usize]| places.iter().map(|&at| entries[at]).collect();
    let own = Sample::new(coders.isa, &LEVELS[0], entries.len(), &fetch).plan(column.format, false);
    varint::write(&mut out, entries.len() as u64);
    out.push(own.scale.map_or(KEYS, Scale::tag));
    if let Some(scale) = own.scale {
        write_scale(coders, level, scale, (&mut entries, &[]), &mut WordBuffer::default(), &mut out);
    }
    series::encode(coders, level, None, (&mut entries, &[]), own.order, &mut out);
    (cost + cost / 128 + 8 * BIT * out.len() as u64 / count < plan.cost).then_some((out, order))
}
