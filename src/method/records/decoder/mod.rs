//! The end that reads: the text, then the order of the steps, then each column, and at last the tokens in turn.
//!
//! Every value and literal is a [`Cell`] in one *arena*. That starts with what is kept from earlier spans, and goes on
//! with this span's text and its printed numbers. So a token is two copies, whatever its column's coding.

mod columns;
mod print;
mod streams;

use super::coding::{Column, Headings};
use super::graph::Graph;
use super::link::{Memos, Tokens};
use super::scan::find;
use super::wire::Wire;
use super::{Cell, MAX_COLUMNS, MAX_ENTRIES, MAX_KEPT, MAX_TOKENS, MIN_SPAN, SLACK, TERMINATOR, most_text};
use crate::coder::Malformed;
use crate::coder::parts::{read_part, read_within};
use crate::coder::range::RangeDecoder;
use crate::column::ColumnDecoder;
use crate::memory::{OutOfMemory, reserve, room};
use crate::method::BlockError;
use crate::method::part::PartDecoder;
use crate::simd::repeats::Repeats;
use crate::simd::slices::{array, array_mut};
use crate::simd::{Isa, dispatch_narrow};
use columns::{ColumnReader, Scratch};
use streams::{StreamModels, StreamReader};

const TEXT_ENDS: Malformed = Malformed("records need more text than their span has");
const WRONG_LENGTH: Malformed = Malformed("records are longer or shorter than their span");

pub(in crate::method) struct Decoder {
    isa: Isa,
    model: Box<Model>,
    memos: Memos,
    arena: Arena,
    tokens: Tokens,
    /// By place.
    slots: Vec<u32>,
    /// By slot.
    values: Vec<Cell>,
    bulk: ColumnDecoder,
    scratch: Scratch,
}

/// All that is forgotten at a fresh start, but for the memos.
struct Model {
    graph: Graph,
    headings: Headings,
    streams: StreamModels,
    /// By step.
    literals: Vec<Cell>,
    column_of: Vec<u16>,
    /// By column.
    columns: Vec<Column>,
    dictionaries: Vec<Vec<Cell>>,
}

impl Default for Model {
    /// Step 0 has no literal, and leads to column 0.
    fn default() -> Model {
        Model {
            graph: Graph::default(),
            headings: Headings::default(),
            streams: StreamModels::default(),
            literals: vec![Cell::default()],
            column_of: vec![0],
            columns: vec![Column::default()],
            dictionaries: vec![Vec::new()],
        }
    }
}

#[derive(Default)]
struct Arena {
    /// It is longer than `end` by [`SLACK`] at least, and never cleared.
    bytes: Vec<u8>,
    /// Where this span's bytes start, how far its text has been used, where that ends, and where all ends.
    kept: usize,
    unread: usize,
    text_end: usize,
    end: usize,
    /// What `end` may not pass, since the span would then be too long.
    limit: usize,
}

impl Arena {
    /// The next `length` bytes of the text.
    fn take_text(&mut self, length: u64) -> Result<Cell, Malformed> {
        if length > (self.text_end - self.unread) as u64 {
            return Err(TEXT_ENDS);
        }
        self.unread += length as usize;
        Ok(Cell::of(self.unread - length as usize..self.unread))
    }

    /// Fills `values` from the text, where a terminator follows each.
    #[inline(always)]
    fn take_terminated(&mut self, simd: impl Repeats, values: &mut [Cell]) -> Result<(), Malformed> {
        let (bytes, mut at) = (&self.bytes[..], self.unread);
        for value in values {
            let end = find(simd, bytes, at, self.text_end, |byte| byte == TERMINATOR);
            if end == self.text_end {
                return Err(TEXT_ENDS);
            }
            (*value, at) = (Cell::of(at..end), end + 1);
        }
        self.unread = at;
        Ok(())
    }

    /// Has `bytes` reach `more` beyond `end`, and its slack.
    fn make_room(&mut self, more: usize) -> Result<(), OutOfMemory> {
        let length = self.end + more + SLACK;
        if length > self.bytes.capacity() {
            reserve(&mut self.bytes, length + length / 4)?;
        }
        room(&mut self.bytes, length);
        Ok(())
    }
}

impl Decoder {
    pub(in crate::method) fn new(isa: Isa) -> Decoder {
        Decoder {
            isa,
            model: Box::default(),
            memos: Memos::default(),
            arena: Arena::default(),
            tokens: Tokens::default(),
            slots: Vec::new(),
            values: Vec::new(),
            bulk: ColumnDecoder::new(isa),
            scratch: Scratch::default(),
        }
    }

    pub(in crate::method) fn restart(&mut self) {
        *self.model = Model::default();
        self.memos.clear();
        self.arena.kept = 0;
    }

    /// Decodes a span into the front of `out`, and returns its length. Its text is in spans for `text_coder`.
    pub(in crate::method) fn read(
        &mut self,
        input: &mut &[u8],
        text_coder: &mut dyn PartDecoder,
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let fault = "a span of records is shorter than 4096 bytes, or longer than its block";
        let length = read_within(input, MIN_SPAN..=out.len(), fault)?;
        let fault = "a span of records has no tokens, or more than its bytes or than 65536";
        let count = read_within(input, 1..=length.min(MAX_TOKENS), fault)?;
        let entries: usize = self.model.dictionaries.iter().map(Vec::len).sum();
        if entries > MAX_ENTRIES || self.arena.kept > MAX_KEPT {
            return Err(BlockError::Malformed("records go on though their dictionaries are full"));
        }
        self.read_text(input, length, text_coder)?;
        self.reserve(count)?;

        let wire = Wire::new(self.isa, RangeDecoder::new(read_part(input)?, &mut []));
        let known_steps = self.model.literals.len();
        self.read_tokens(wire, input, count)?;
        if self.arena.unread < self.arena.text_end {
            return Err(BlockError::Malformed("a span of records has text left over"));
        }
        let tokens = self.tokens.steps.iter().zip(&self.slots);
        let (arena, out) = (&self.arena.bytes[..], &mut out[..length]);
        dispatch_narrow!(self.isa, _simd => fill(arena, &self.model.literals, &self.values, tokens, out))?;
        self.keep(known_steps)?;
        Ok(length)
    }

    fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.memos.reserve()?;
        self.tokens.reserve(count)?;
        reserve(&mut self.slots, count)?;
        reserve(&mut self.values, count)
    }

    fn read_text(
        &mut self,
        input: &mut &[u8],
        length: usize,
        coder: &mut dyn PartDecoder,
    ) -> Result<(), BlockError> {
        let size =
            read_within(input, 0..=most_text(length), "a span of records has more text than it can use")?;
        let arena = &mut self.arena;
        (arena.unread, arena.end) = (arena.kept, arena.kept);
        arena.text_end = arena.kept + size;
        // What is printed and what is used of the text are different bytes of the span.
        arena.limit = arena.kept + most_text(length);
        arena.make_room(size)?;
        arena.end = arena.text_end;
        coder.fill(input, &mut arena.bytes[arena.kept..arena.text_end])
    }

    /// Finds the step and the value of each token. The streams that go in bulk are at the front of `input`.
    fn read_tokens<'a>(
        &mut self,
        mut wire: Wire<RangeDecoder<'a>>,
        input: &mut &'a [u8],
        count: usize,
    ) -> Result<(), BlockError> {
        let model = &mut *self.model;
        self.tokens.steps.resize(count, 0);
        model.graph.code(&mut wire, &mut self.tokens.steps)?;
        while model.literals.len() < model.graph.len() {
            let known = model.columns.len();
            let fault = "a step leads to a column that does not exist";
            let column = known - wire.at_most(&mut model.headings.columns, 0, known, fault)?;
            if column == MAX_COLUMNS {
                return Err(BlockError::Malformed("records have more than 512 columns"));
            }
            model.columns.resize_with(known.max(column + 1), Column::default);
            model.column_of.push(column as u16);
            model.literals.push(self.arena.take_text(wire.integer(&mut model.headings.literals, 0))?);
        }
        model.dictionaries.resize_with(model.columns.len(), Vec::new);
        let slots = room(&mut self.slots, count);
        self.tokens.sort(&model.column_of, model.columns.len(), |place, slot| slots[place] = slot as u32);

        let mut reader = ColumnReader {
            isa: self.isa,
            streams: StreamReader::new(wire, input, &mut self.bulk, &mut model.streams),
            headings: &mut model.headings,
            memos: &mut self.memos,
            arena: &mut self.arena,
        };
        let values = room(&mut self.values, count);
        self.scratch.new_entries.clear();
        for (number, (column, entries)) in model.columns.iter_mut().zip(&mut model.dictionaries).enumerate() {
            let values = &mut values[self.tokens.slots(number)];
            if !values.is_empty() {
                reader.read(number, column, entries, &mut self.tokens, values, &mut self.scratch)?;
            }
        }
        *input = reader.streams.rest();
        Ok(())
    }

    /// Moves the new literals, from `first_step` on, and the new entries to the bytes that are kept.
    fn keep(&mut self, first_step: usize) -> Result<(), OutOfMemory> {
        let Model { literals, dictionaries, .. } = &mut *self.model;
        let (arena, moved) = (&mut self.arena, &mut self.scratch.moved);
        moved.clear();
        reserve(moved, arena.limit - arena.kept)?;
        let mut keep = |cell: &mut Cell| {
            let start = arena.kept + moved.len();
            moved.extend_from_slice(&arena.bytes[cell.range()]);
            cell.start = start as u32;
        };
        literals[first_step..].iter_mut().for_each(&mut keep);
        for &(column, first) in &self.scratch.new_entries {
            dictionaries[column][first..].iter_mut().for_each(&mut keep);
        }
        arena.end = arena.kept;
        arena.make_room(moved.len())?;
        arena.bytes[arena.kept..][..moved.len()].copy_from_slice(moved);
        arena.kept += moved.len();
        Ok(())
    }
}

/// Writes the literal and the value of each token, which is a step and a slot.
#[inline(always)]
fn fill<'a>(
    arena: &[u8],
    literals: &[Cell],
    values: &[Cell],
    tokens: impl Iterator<Item = (&'a u16, &'a u32)>,
    out: &mut [u8],
) -> Result<(), Malformed> {
    let mut at = 0;
    for (&step, &slot) in tokens {
        at = copy(arena, literals[usize::from(step)], out, at)?;
        at = copy(arena, values[slot as usize], out, at)?;
    }
    if at == out.len() { Ok(()) } else { Err(WRONG_LENGTH) }
}

/// Copies `cell` to `out` at `at`, and returns where it ends. It may spoil bytes of `out` after that.
#[inline(always)]
fn copy(arena: &[u8], cell: Cell, out: &mut [u8], at: usize) -> Result<usize, Malformed> {
    const WIDE: usize = 32;
    let (from, end) = (cell.start as usize, at + cell.length as usize);
    if end + WIDE > out.len() {
        out.get_mut(at..end).ok_or(WRONG_LENGTH)?.copy_from_slice(&arena[cell.range()]);
        return Ok(end);
    }
    let mut done = 0;
    loop {
        *array_mut::<WIDE>(out, at + done) = *array(arena, from + done);
        done += WIDE;
        if at + done >= end {
            return Ok(end);
        }
    }
}
