//! Reads one column's values, as cells of the arena.

use std::hint::select_unpredictable as select;

use super::print::{MAX_PRINTED, Printer};
use super::streams::StreamReader;
use super::{Arena, WRONG_LENGTH};
use crate::memory::{reserve, room};
use crate::method::BlockError;
use crate::method::records::Cell;
use crate::method::records::coding::reference::{NEW, NUMBERED, PREDICTED};
use crate::method::records::coding::{Coding, Column, Headings, MAX_LAG, Numbering, Prediction};
use crate::method::records::link::{Memos, Tokens};
use crate::method::records::predict::NO_ENTRY;
use crate::method::records::shape::Shape;
use crate::method::records::stream::Stream;
use crate::simd::{Isa, dispatch_narrow};

/// Working memory.
#[derive(Default)]
pub(super) struct Scratch {
    /// Each column whose dictionary has grown in this span, with its first new entry.
    pub new_entries: Vec<(usize, usize)>,
    pub moved: Vec<u8>,
    /// The places of the new entries.
    places: Vec<u32>,
    spelling: Spelling,
}

/// Working memory for values that are spelt out. A dictionary borrows it before its new entries need it.
#[derive(Default)]
struct Spelling {
    kinds: Vec<u64>,
    residuals: Vec<u64>,
    linked: Vec<u64>,
    /// After the [`MAX_LAG`] that came before.
    numbers: Vec<u64>,
    places: Vec<u32>,
    texts: Vec<Cell>,
    /// How many numbers there are.
    count: usize,
}

pub(super) struct ColumnReader<'a, 'b> {
    pub isa: Isa,
    pub streams: StreamReader<'a, 'b>,
    pub headings: &'b mut Headings,
    pub memos: &'b mut Memos,
    pub arena: &'b mut Arena,
}

/// Some values of the column with this `number`.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    number: usize,
    tokens: &'a Tokens,
    places: &'a [u32],
}

impl ColumnReader<'_, '_> {
    /// Fills `values`, and their keys in `tokens`.
    pub(super) fn read(
        &mut self,
        number: usize,
        column: &mut Column,
        entries: &mut Vec<Cell>,
        tokens: &mut Tokens,
        values: &mut [Cell],
        scratch: &mut Scratch,
    ) -> Result<(), BlockError> {
        column.coding =
            self.headings.coding(&mut self.streams.wire, number, column.coding, Coding::default())?;
        let slots = tokens.slots(number);
        let Some(prediction) = column.coding.dictionary else {
            let wanted = Wanted { number, tokens, places: &tokens.places[slots.clone()] };
            self.read_spelt(wanted, column, values, &mut scratch.spelling)?;
            scratch.spelling.write_keys(column, &mut tokens.keys[slots]);
            return Ok(());
        };
        let known = entries.len();
        self.read_references(number, prediction, column, known, tokens, scratch)?;
        if !scratch.places.is_empty() {
            let count = known + scratch.places.len();
            if count > entries.capacity() {
                reserve(entries, count + count / 4)?;
            }
            entries.resize(count, Cell::default());
            let wanted = Wanted { number, tokens, places: &scratch.places };
            self.read_spelt(wanted, column, &mut entries[known..], &mut scratch.spelling)?;
            scratch.new_entries.push((number, known));
        }
        values
            .iter_mut()
            .zip(&tokens.keys[slots])
            .for_each(|(value, &entry)| *value = entries[entry as usize]);
        Ok(())
    }

    /// Sets the column's keys to entries, of which `known` are there already. Lists the places of the new ones.
    fn read_references(
        &mut self,
        number: usize,
        prediction: Prediction,
        column: &mut Column,
        known: usize,
        tokens: &mut Tokens,
        scratch: &mut Scratch,
    ) -> Result<(), BlockError> {
        let Spelling { kinds, residuals, linked, places: sent, .. } = &mut scratch.spelling;
        let slots = tokens.slots(number);
        let count = slots.len();
        let references = self.streams.read(column, Stream::References, count, kinds)?;
        let (numbered, predicted) =
            dispatch_narrow!(self.isa, _simd => (tally(references, NUMBERED), tally(references, PREDICTED)));
        let numbers = self.streams.read(column, Stream::Entries, numbered, residuals)?;
        reserve(linked, count)?;
        let link = prediction.link();
        let linked = link.map_or(&[][..], |link| tokens.linked(link, &tokens.places[slots.clone()], linked));

        // The entries that were not predicted, in turn. Unless nearly all are, that is too irregular to branch on.
        reserve(sent, count)?;
        let sent = room(sent, count);
        let keys = &mut tokens.keys[slots.clone()];
        let (mut sent_count, mut next_number, mut entries, mut is_valid) = (0, 0, known as u32, true);
        let is_calm = predicted > count - count / 16;
        let memo = self.memos.entries.of(number);
        column.previous = prediction.walk(
            count,
            column.previous,
            linked,
            memo,
            #[inline(always)]
            |index, expected| {
                let reference = references[index];
                if is_calm && reference == PREDICTED {
                    is_valid &= expected < entries;
                    keys[index] = expected.into();
                    return expected;
                }
                let age = reference.wrapping_sub(NUMBERED + 1);
                let is_recent = age < sent_count as u64;
                let recent = sent
                    [select(is_recent, (sent_count as u64).wrapping_sub(age).wrapping_sub(1) as usize, 0)];
                let mut entry = select(is_recent, recent, NO_ENTRY);
                let by_number =
                    numbers.get(next_number).map_or(NO_ENTRY, |&number| number.min(NO_ENTRY.into()) as u32);
                entry = select(reference == NUMBERED, by_number, entry);
                entry = select(reference == NEW, entries, entry);
                entry = select(reference == PREDICTED, expected, entry);
                next_number += usize::from(reference == NUMBERED);
                entries += u32::from(reference == NEW);
                is_valid &= entry < entries;
                sent[sent_count] = entry;
                sent_count += usize::from(reference != PREDICTED);
                keys[index] = entry.into();
                entry
            },
        );
        if !is_valid {
            return Err(BlockError::Malformed(
                "a record refers to an entry that its dictionary does not have",
            ));
        }
        scratch.places.clear();
        if entries as usize > known {
            reserve(&mut scratch.places, entries as usize - known + 1)?;
            let (new, mut next) = (room(&mut scratch.places, entries as usize - known + 1), 0);
            for (&place, &reference) in tokens.places[slots].iter().zip(references) {
                new[next] = place;
                next += usize::from(reference == NEW);
            }
            scratch.places.pop();
        }
        Ok(())
    }

    fn read_spelt(
        &mut self,
        wanted: Wanted,
        column: &mut Column,
        values: &mut [Cell],
        scratch: &mut Spelling,
    ) -> Result<(), BlockError> {
        let Some(numbering) = column.coding.numbers else {
            return self.read_texts(column, values, &mut scratch.residuals);
        };
        self.headings.shapes(&mut self.streams.wire, &mut column.shapes, &[])?;
        let kinds = self.streams.read(column, Stream::Shapes, values.len(), &mut scratch.kinds)?;
        let (highest, texts) = dispatch_narrow!(self.isa, _simd => (kinds.iter().fold(0, |bits, kind| bits | kind), tally(kinds, 0)));
        let is_known = |&kind: &u64| kind <= column.shapes.len() as u64;
        if !is_known(&highest) && !kinds.iter().all(is_known) {
            return Err(BlockError::Malformed("a value has a shape that its column does not have"));
        }
        scratch.places.clear();
        reserve(&mut scratch.places, values.len())?;
        scratch.places.extend_from_slice(wanted.places);
        let mut count = values.len();
        if texts > 0 || column.shapes.iter().any(Shape::is_word) {
            let numeric = column.numeric_kinds();
            count = 0;
            for (&kind, &place) in kinds.iter().zip(wanted.places) {
                scratch.places[count] = place;
                count += (numeric >> kind & 1) as usize;
            }
        }
        scratch.count = count;
        self.read_numbers(wanted.number, wanted.tokens, numbering, column, count, scratch)?;
        reserve(&mut scratch.texts, texts)?;
        self.read_texts(column, room(&mut scratch.texts, texts), &mut scratch.residuals)?;
        dispatch_narrow!(self.isa, _simd => scratch.print(column, self.arena, values))
    }

    /// Reads the numbers of the first `count` of the scratch's places.
    fn read_numbers(
        &mut self,
        number: usize,
        tokens: &Tokens,
        numbering: Numbering,
        column: &mut Column,
        count: usize,
        scratch: &mut Spelling,
    ) -> Result<(), BlockError> {
        reserve(&mut scratch.numbers, MAX_LAG + count)?;
        reserve(&mut scratch.linked, count)?;
        if count == 0 {
            return Ok(());
        }
        let factor = self.streams.wire.integer(&mut self.headings.factors, 0);
        let residuals = self.streams.read(column, Stream::Residuals, count, &mut scratch.residuals)?;
        let link = numbering.link();
        let linked =
            link.map_or(&[][..], |link| tokens.linked(link, &scratch.places[..count], &mut scratch.linked));
        let numbers = room(&mut scratch.numbers, MAX_LAG + count);
        column.walk_numbers(numbering, numbers, linked, self.memos.numbers.of(number), |index, expected| {
            expected.wrapping_add(residuals[index].wrapping_mul(factor))
        });
        Ok(())
    }

    fn read_texts(
        &mut self,
        column: &mut Column,
        values: &mut [Cell],
        buffer: &mut Vec<u64>,
    ) -> Result<(), BlockError> {
        if values.is_empty() {
            return Ok(());
        }
        let fault = "a column of records ends its texts in an unknown way";
        if self.streams.wire.at_most(&mut self.headings.terminated, 0, 1, fault)? == 0 {
            let lengths = self.streams.read(column, Stream::Lengths, values.len(), buffer)?;
            for (value, &length) in values.iter_mut().zip(lengths) {
                *value = self.arena.take_text(length)?;
            }
            return Ok(());
        }
        Ok(dispatch_narrow!(self.isa, simd => self.arena.take_terminated(simd, values))?)
    }
}

impl Spelling {
    /// Fills `values` from the kinds, the numbers and the texts.
    #[inline(always)]
    fn print(&self, column: &Column, arena: &mut Arena, values: &mut [Cell]) -> Result<(), BlockError> {
        /// The values that room is made for at once.
        const BATCH: usize = 256;
        let printers: Vec<Printer> = column.shapes.iter().map(Printer::new).collect();
        let (mut numbers, mut texts) = (self.numbers(), &self.texts[..]);
        for (mut values, kinds) in values.chunks_mut(BATCH).zip(self.kinds.chunks(BATCH)) {
            arena.make_room(values.len() * MAX_PRINTED)?;
            let (bytes, mut end, kinds) = (&mut arena.bytes[..], arena.end, &kinds[..values.len()]);
            let is_uniform = tally(kinds, kinds[0]) == kinds.len();
            for run in kinds.chunks(if is_uniform { BATCH } else { 1 }) {
                let values = values.split_off_mut(..run.len()).unwrap_or_default();
                match printers.get((run[0] as usize).wrapping_sub(1)) {
                    Some(printer) => end = printer.print_all(&mut numbers, values, bytes, end),
                    None => values.copy_from_slice(texts.split_off(..run.len()).unwrap_or_default()),
                }
            }
            arena.end = end;
            if end > arena.limit {
                return Err(WRONG_LENGTH.into());
            }
        }
        Ok(())
    }

    fn numbers(&self) -> &[u64] {
        self.numbers.get(MAX_LAG..MAX_LAG + self.count).unwrap_or_default()
    }

    /// The keys of the values that were spelt last.
    fn write_keys(&self, column: &Column, keys: &mut [u64]) {
        column.write_keys(&self.kinds, self.numbers(), keys);
    }
}

#[inline(always)]
fn tally(values: &[u64], wanted: u64) -> usize {
    values.iter().filter(|&&value| value == wanted).count()
}
