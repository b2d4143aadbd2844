//! The end that writes: [`cut`]s a span into tokens, [`plan`]s each column, and codes all but the text.
//!
//! That leaves a [`Draft`], which has touched no other part. So the caller can have its text priced, and still send
//! the bytes in another way.

mod columns;
mod cut;
mod dictionary;
mod plan;
mod shapes;
mod streams;

use super::coding::Headings;
use super::graph::Graph;
use super::link::{Memos, Tokens};
use super::wire::Wire;
use super::{Cell, MAX_COLUMNS, MAX_ENTRIES, MAX_KEPT, MAX_TOKENS, MIN_SPAN, SLACK, most_text};
use crate::coder::range::RangeEncoder;
use crate::column::{ColumnEncoder, Search};
use crate::memory::{OutOfMemory, reserve, room};
use crate::method::part::PartEncoder;
use crate::simd::Isa;
use crate::varint;
use columns::{Activity, ColumnWriter, Gathered, Scratch, Track};
pub(in crate::method) use cut::Syntax;
use cut::{Cut, Cutter};
use plan::{Planner, Subject};
use streams::{StreamModels, StreamWriter};

/// A plan stands until its column has had this many times as many values, or so many spans' worth more.
const PLAN_GROWTH: usize = 8;
const PLAN_SPANS: usize = 10;

/// How much trouble the encoder takes.
#[derive(Clone, Copy)]
pub(in crate::method) struct Care {
    /// The most values that a plan is made from, and of how many it takes one.
    pub sample: usize,
    pub thinning: usize,
    /// The most links that are tried.
    pub links: usize,
    /// The most integers of a stream that go over the wire.
    pub most_on_wire: usize,
    /// A column with so much text ends a span of it, so that the next has codes of its own.
    pub text_span: usize,
}

pub(in crate::method) struct Encoder {
    isa: Isa,
    care: Care,
    /// `None` if the next span starts afresh.
    model: Option<Box<Model>>,
    memos: Memos,
    planner: Planner,
    bulk: ColumnEncoder,
    /// A copy of the span, which the values are cells of.
    source: Vec<u8>,
    tokens: Tokens,
    /// By place, and by slot.
    cut_values: Vec<Cell>,
    values: Vec<Cell>,
    scratch: Scratch,
    output: Output,
}

/// All that is forgotten at a fresh start, but for the memos.
struct Model {
    cutter: Cutter,
    graph: Graph,
    headings: Headings,
    streams: StreamModels,
    tracks: Vec<Track>,
}

#[derive(Default)]
struct Output {
    /// Room for the range coder, which is never cleared.
    wire: Vec<u8>,
    /// The wire's bytes as a part, and then the streams that go in bulk.
    integers: Vec<u8>,
    bulk: Vec<u8>,
    text: Gathered,
    /// Where the text's spans end.
    breaks: Vec<usize>,
}

/// A span that is coded but for its text. Unless it is [written](Draft::write), the encoder must be restarted.
pub(in crate::method) struct Draft<'a> {
    /// How many bytes it holds.
    pub length: usize,
    /// Whether the decoder must start afresh.
    pub is_fresh: bool,
    /// How much of its text is new literals.
    pub literals: usize,
    /// One for each token.
    values: &'a [Cell],
    output: &'a Output,
}

impl Draft<'_> {
    pub(in crate::method) fn text(&self) -> &[u8] {
        &self.output.text.bytes[..self.output.text.length]
    }

    /// What it takes besides the text.
    pub(in crate::method) fn size(&self) -> usize {
        self.output.integers.len()
    }

    /// Whether one value, such as an odd line, is a quarter of it or more.
    pub(in crate::method) fn has_long_value(&self) -> bool {
        let long = self.length / 4;
        self.text().len() >= long && self.values.iter().any(|value| value.length as usize >= long)
    }

    /// Appends all that follows the span's first byte.
    pub(in crate::method) fn write(self, text_coder: &mut dyn PartEncoder, out: &mut Vec<u8>) {
        [self.length, self.values.len(), self.text().len()]
            .iter()
            .for_each(|&count| varint::write(out, count as u64));
        let mut start = 0;
        for &end in &self.output.breaks {
            text_coder.write(&self.text()[start..end], out);
            start = end;
        }
        out.extend_from_slice(&self.output.integers);
    }
}

impl Encoder {
    pub(in crate::method) fn new(care: Care, isa: Isa) -> Encoder {
        Encoder {
            isa,
            care,
            model: None,
            memos: Memos::default(),
            planner: Planner::new(isa, care),
            bulk: ColumnEncoder::new(isa, Search::FASTEST),
            source: Vec::new(),
            tokens: Tokens::default(),
            cut_values: Vec::new(),
            values: Vec::new(),
            scratch: Scratch::default(),
            output: Output::default(),
        }
    }

    pub(in crate::method) fn restart(&mut self) {
        self.model = None;
    }

    /// Allocates the largest buffers for spans of up to `length` bytes.
    pub(in crate::method) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        let tokens = (length + 1).min(MAX_TOKENS);
        Cutter::reserve(&mut self.source, length)?;
        self.memos.reserve()?;
        self.tokens.reserve(tokens)?;
        reserve(&mut self.cut_values, tokens)?;
        reserve(&mut self.values, tokens)?;
        reserve(&mut self.output.text.bytes, most_text(length) + SLACK)
    }

    /// The syntax of the last span, unless the next starts afresh.
    pub(in crate::method) fn syntax(&self) -> Option<Syntax> {
        self.model.as_ref().map(|model| model.cutter.syntax)
    }

    /// Codes the first of `bytes`, which are [`MIN_SPAN`] at least. `None` if that comes out far too long.
    pub(in crate::method) fn draft(&mut self, syntax: Syntax, bytes: &[u8]) -> Option<Draft<'_>> {
        debug_assert!(bytes.len() >= MIN_SPAN);
        let kept = self.model.take().filter(|model| model.cutter.syntax == syntax && !model.is_full());
        let is_fresh = kept.is_none();
        if is_fresh {
            self.memos.clear();
        }
        let mut model = kept.unwrap_or_else(|| Box::new(Model::new(syntax, self.isa)));
        let most = (bytes.len() + 1).min(MAX_TOKENS);
        let mut cut = Cut {
            steps: room(&mut self.tokens.steps, most),
            values: room(&mut self.cut_values, most),
            count: 0,
        };
        let known_literals = model.cutter.steps.literal_bytes();
        let length = model.cutter.cut(bytes, &mut self.source, &mut cut);
        let count = cut.count;
        self.tokens.steps.truncate(count);
        self.code(&mut model, length)?;
        let is_constant = |&column: &usize| model.tracks[column].is_constant();
        model.cutter.steps.fold((1..model.tracks.len()).filter(is_constant));
        let literals = model.cutter.steps.literal_bytes() - known_literals;
        self.model = Some(model);
        Some(Draft { length, is_fresh, literals, values: &self.cut_values[..count], output: &self.output })
    }

    /// Fills the output from the tokens of a span of `length` bytes.
    fn code(&mut self, model: &mut Model, length: usize) -> Option<()> {
        let Output { wire, integers, bulk, text, breaks } = &mut self.output;
        let tokens = &mut self.tokens;
        let mut wire = Wire::new(self.isa, RangeEncoder::new(&[], room(wire, (length / 4).max(MIN_SPAN))));
        text.length = 0;
        bulk.clear();
        breaks.clear();

        model.write_steps(&mut wire, &mut tokens.steps, text)?;
        let (steps, columns) = (&model.cutter.steps, model.tracks.len());
        let (cut_values, values) = (&self.cut_values[..], room(&mut self.values, tokens.steps.len()));
        tokens.sort(&steps.column_of, columns, |place, slot| values[slot] = cut_values[place]);

        let most_on_wire = self.care.most_on_wire;
        let streams =
            StreamWriter { wire, most_on_wire, bulk: &mut self.bulk, out: bulk, models: &mut model.streams };
        let source = &self.source[..];
        let mut writer = ColumnWriter {
            isa: self.isa,
            streams,
            headings: &mut model.headings,
            memos: &mut self.memos,
            source,
            text,
        };
        for number in 0..columns {
            let (earlier, [track, ..]) = model.tracks.split_at_mut(number) else { break };
            let values = &values[tokens.slots(number)];
            if values.is_empty() {
                track.activity = Activity::Idle;
                continue;
            }
            track.count += values.len();
            if track.count > track.plan_until {
                let subject =
                    Subject { source, tokens, values, places: &tokens.places[tokens.slots(number)] };
                track.plan = self.planner.plan(subject, earlier, &steps.column_of, &mut self.scratch);
                track.plan_until = (PLAN_GROWTH * track.count).min(track.count + PLAN_SPANS * values.len());
            }
            let start = writer.text.length;
            writer.write(number, track, tokens, values, &mut self.scratch);

            if writer.text.length - start >= self.care.text_span {
                let has_long_lead = start - breaks.last().unwrap_or(&0) >= self.care.text_span / 4;
                breaks.extend(has_long_lead.then_some(start));
                breaks.push(writer.text.length);
            }
        }
        breaks.push(writer.text.length);
        let coded = writer.streams.wire.coder.finish()?;
        integers.clear();
        varint::write(integers, coded.len() as u64);
        integers.extend_from_slice(coded);
        integers.extend_from_slice(bulk);
        Some(())
    }
}

impl Model {
    fn new(syntax: Syntax, isa: Isa) -> Model {
        Model {
            cutter: Cutter::new(syntax, isa),
            graph: Graph::default(),
            headings: Headings::default(),
            streams: StreamModels::default(),
            tracks: vec![Track::default()],
        }
    }

    /// Writes the order of a span's `steps`, and defines those that are new.
    fn write_steps(
        &mut self,
        wire: &mut Wire<RangeEncoder>,
        steps: &mut [u16],
        text: &mut Gathered,
    ) -> Option<()> {
        let known = self.graph.len();
        self.graph.code(wire, steps).ok()?;
        for step in known..self.graph.len() {
            let column = usize::from(self.cutter.steps.column_of[step]);
            let literal = self.cutter.steps.literal(step);
            wire.integer(&mut self.headings.columns, (self.tracks.len() - column) as u64);
            wire.integer(&mut self.headings.literals, literal.len() as u64);
            text.push(literal);
            self.tracks.resize_with(self.tracks.len().max(column + 1), Track::default);
        }
        Some(())
    }

    fn is_full(&self) -> bool {
        let entries: usize = self.tracks.iter().map(|track| track.dictionary.len()).sum();
        let bytes: usize = self.tracks.iter().map(|track| track.dictionary.size()).sum();
        // Columns that a file's head has left behind must make way.
        let idle = self.tracks.iter().filter(|track| track.activity == Activity::Idle).count();
        self.cutter.steps.is_full()
            || idle > MAX_COLUMNS * 3 / 4
            || entries > MAX_ENTRIES
            || bytes + self.cutter.steps.literal_bytes() > MAX_KEPT
    }
}
