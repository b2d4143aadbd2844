//! Writes one column's values by its coding.

use super::dictionary::{Dictionary, References, Referral};
use super::shapes::Parsed;
use super::streams::StreamWriter;
use crate::memory::room;
use crate::method::records::coding::{Coding, Column, Headings, MAX_LAG, Numbering, Prediction};
use crate::method::records::link::{Memos, Tokens};
use crate::method::records::shape::Shape;
use crate::method::records::stream::Stream;
use crate::method::records::{Cell, TERMINATOR};
use crate::simd::slices::{array, array_mut};
use crate::simd::{Isa, dispatch_narrow};

/// How a column is to be coded.
#[derive(Default)]
pub(super) struct Plan {
    pub coding: Coding,
    /// See [`Referral::reach`].
    pub reach: u32,
    pub shapes: Vec<Shape>,
}

/// All that the encoder keeps of a column.
#[derive(Default)]
pub(super) struct Track {
    pub shared: Column,
    pub plan: Plan,
    pub dictionary: Dictionary,
    /// How many values it has had, and how many it may have had before it is planned anew.
    pub count: usize,
    pub plan_until: usize,
    pub activity: Activity,
}

/// What a column's keys are like in the latest span.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Activity {
    /// It has no values.
    #[default]
    Idle,
    /// They are all the same, so a link to it tells nothing.
    Steady,
    Lively,
}

impl Track {
    /// Whether it has had many values and hardly any others than its latest.
    pub(super) fn is_constant(&self) -> bool {
        const MIN_VALUES: usize = 8;
        /// That, a table's heading, and one from a line that a block's edge has cut.
        const MAX_DISTINCT: usize = 3;
        self.activity == Activity::Steady
            && self.plan.coding.dictionary.is_some()
            && self.count >= MIN_VALUES
            && self.dictionary.len() <= MAX_DISTINCT
    }
}

/// Working memory.
#[derive(Default)]
pub(super) struct Scratch {
    pub references: References,
    pub parsed: Parsed,
    pub linked: Vec<u64>,
    pub numbers: Vec<u64>,
    pub residuals: Vec<u64>,
    /// A dictionary's new entries.
    pub values: Vec<Cell>,
    pub places: Vec<u32>,
}

/// The text of a span, as it is gathered.
#[derive(Default)]
pub(super) struct Gathered {
    /// It is never cleared.
    pub bytes: Vec<u8>,
    pub length: usize,
}

impl Gathered {
    pub(super) fn push(&mut self, bytes: &[u8]) {
        room(&mut self.bytes, self.length + bytes.len())[self.length..].copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

pub(super) struct ColumnWriter<'a, 'b> {
    pub isa: Isa,
    pub streams: StreamWriter<'a, 'b>,
    pub headings: &'b mut Headings,
    pub memos: &'b mut Memos,
    /// What the values are cells of.
    pub source: &'b [u8],
    pub text: &'b mut Gathered,
}

impl ColumnWriter<'_, '_> {
    /// Writes the `values` of the column with this `number`, and sets their keys.
    pub(super) fn write(
        &mut self,
        number: usize,
        track: &mut Track,
        tokens: &mut Tokens,
        values: &[Cell],
        scratch: &mut Scratch,
    ) {
        let coding = track.plan.coding;
        let sent = self.headings.coding(&mut self.streams.wire, number, track.shared.coding, coding);
        debug_assert_eq!(sent, Ok(coding));
        track.shared.coding = coding;
        let slots = tokens.slots(number);
        if let Some(prediction) = coding.dictionary {
            self.write_references(number, prediction, track, tokens, values, scratch);
            let (new, places) = (std::mem::take(&mut scratch.values), std::mem::take(&mut scratch.places));
            if !new.is_empty() {
                self.write_spelt(number, track, tokens, (&new, &places), scratch);
            }
            (scratch.values, scratch.places) = (new, places);
        } else {
            self.write_spelt(number, track, tokens, (values, &tokens.places[slots.clone()]), scratch);
            track.shared.write_keys(
                &scratch.parsed.kinds,
                scratch.parsed.numbers(),
                &mut tokens.keys[slots.clone()],
            );
        }
        let is_lively = tokens.keys[slots].windows(2).any(|pair| pair[0] != pair[1]);
        track.activity = if is_lively { Activity::Lively } else { Activity::Steady };
    }

    /// Leaves the new entries in the scratch.
    fn write_references(
        &mut self,
        number: usize,
        prediction: Prediction,
        track: &mut Track,
        tokens: &mut Tokens,
        values: &[Cell],
        scratch: &mut Scratch,
    ) {
        let (slots, known) = (tokens.slots(number), track.dictionary.len());
        let places = &tokens.places[slots.clone()];
        let keys = prediction.link().map_or(&[][..], |link| tokens.linked(link, places, &mut scratch.linked));
        let how = Referral {
            prediction,
            keys,
            memo: self.memos.entries.of(number),
            reach: track.plan.reach,
            previous: track.shared.previous,
            known,
        };
        let (entries, out) = (&mut tokens.keys[slots], &mut scratch.references);
        track.shared.previous = track.dictionary.code(self.isa, self.source, values, entries, how, out);
        self.write_stream(track, Stream::References, &mut out.references[..values.len()]);
        self.write_stream(track, Stream::Entries, &mut out.numbers[..out.numbered]);
        let new = out.new[..out.added].iter().map(|&index| index as usize);
        scratch.values.clear();
        scratch.values.extend(new.clone().map(|index| values[index]));
        scratch.places.clear();
        scratch.places.extend(new.map(|index| places[index]));
    }

    #[inline(never)]
    fn write_stream(&mut self, track: &mut Track, stream: Stream, values: &mut [u64]) {
        dispatch_narrow!(self.isa, _simd => self.streams.write(&mut track.shared, stream, values))
    }

    fn write_spelt(
        &mut self,
        number: usize,
        track: &mut Track,
        tokens: &Tokens,
        (values, places): (&[Cell], &[u32]),
        scratch: &mut Scratch,
    ) {
        let Some(numbering) = track.plan.coding.numbers else {
            return self.write_texts(track, values, &mut scratch.residuals);
        };
        scratch.parsed.read(self.isa, self.source, values, places, &mut track.plan.shapes);
        let sent = self.headings.shapes(&mut self.streams.wire, &mut track.shared.shapes, &track.plan.shapes);
        debug_assert!(sent.is_ok());
        self.write_stream(track, Stream::Shapes, &mut scratch.parsed.kinds);
        if !scratch.parsed.numbers().is_empty() {
            self.write_numbers(number, numbering, track, tokens, scratch);
        }
        // The values have changed, or have more shapes than there is room for.
        if scratch.parsed.texts.len() > 4 + values.len() / 16 {
            track.plan_until = 0;
        }
        self.write_texts(track, &scratch.parsed.texts, &mut scratch.residuals);
    }

    fn write_numbers(
        &mut self,
        number: usize,
        numbering: Numbering,
        track: &mut Track,
        tokens: &Tokens,
        scratch: &mut Scratch,
    ) {
        let (numbers, places) = (scratch.parsed.numbers(), &scratch.parsed.places);
        let keys = numbering.link().map_or(&[][..], |link| tokens.linked(link, places, &mut scratch.linked));
        let residuals = room(&mut scratch.residuals, numbers.len());
        let history = room(&mut scratch.numbers, MAX_LAG + numbers.len());
        track.shared.walk_numbers(
            numbering,
            history,
            keys,
            self.memos.numbers.of(number),
            |index, expected| {
                residuals[index] = numbers[index].wrapping_sub(expected);
                numbers[index]
            },
        );
        self.streams.wire.integer(&mut self.headings.factors, take_out_factor(residuals));
        self.write_stream(track, Stream::Residuals, residuals);
    }

    fn write_texts(&mut self, track: &mut Track, values: &[Cell], buffer: &mut Vec<u64>) {
        const WIDE: usize = 32;
        if values.is_empty() {
            return;
        }
        let start = self.text.length;
        let end = start + values.iter().map(|value| value.length as usize + 1).sum::<usize>();
        let (source, text) = (self.source, room(&mut self.text.bytes, end + WIDE));
        let terminators = dispatch_narrow!(self.isa, _simd => {
            let mut at = start;
            for value in values {
                for done in (0..=value.length as usize).step_by(WIDE) {
                    *array_mut::<WIDE>(text, at + done) = *array(source, value.start as usize + done);
                }
                at += value.length as usize + 1;
                text[at - 1] = TERMINATOR;
            }
            let count = |bytes: &[u8]| bytes.iter().map(|&byte| u8::from(byte == TERMINATOR)).sum::<u8>();
            text[start..end].chunks(128).map(|bytes| usize::from(count(bytes))).sum::<usize>()
        });
        let is_terminated = terminators == values.len();
        self.streams.wire.integer(&mut self.headings.terminated, is_terminated.into());
        if is_terminated {
            self.text.length = end;
            return;
        }
        values.iter().for_each(|value| self.text.push(&source[value.range()]));
        buffer.clear();
        buffer.extend(values.iter().map(|value| u64::from(value.length)));
        self.write_stream(track, Stream::Lengths, buffer);
    }
}

/// Divides `residuals` by their greatest common factor, and returns it.
pub(super) fn take_out_factor(residuals: &mut [u64]) -> u64 {
    let mut factor = 0;
    for residual in &*residuals {
        let mut rest = (*residual as i64).unsigned_abs();
        while factor != 0 {
            (rest, factor) = (factor, rest % factor);
        }
        factor = rest;
        if factor == 1 {
            return 1;
        }
    }
    let Ok(divisor @ 2..) = i64::try_from(factor) else { return 1 };
    residuals.iter_mut().for_each(|residual| *residual = (*residual as i64 / divisor) as u64);
    factor
}
