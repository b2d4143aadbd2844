//! `records.md`: the state, a span, and streams.

use super::auto::Rest;
use super::conventions::Reader;
use super::integers::{IntegerModel, Wire};
use super::numbers::{Word, part};
use super::range::RangeDecoder;
use super::residuals::Residuals;
use super::steps::Steps;
use super::values::{Column, Shared};
use super::{Failure, require};

pub struct Records {
    steps: Steps,
    /// By step.
    meanings: Vec<Meaning>,
    columns: Vec<Column>,
    column_model: IntegerModel,
    literal_model: IntegerModel,
    starts: [Start; 5],
    shared: Shared,
}

#[derive(Default)]
struct Meaning {
    literal: Vec<u8>,
    column: usize,
}

pub struct Token {
    pub step: usize,
    pub column: usize,
    pub value: Vec<u8>,
    pub key: u64,
}

/// What a span is read from, and the models that start its streams.
pub struct Source<'a, 'b> {
    pub text: Reader<'b>,
    pub wire: Wire<'a>,
    bulk: &'b mut Reader<'a>,
    starts: &'b mut [Start; 5],
}

impl Records {
    pub fn fresh() -> Self {
        Self {
            steps: Steps::fresh(),
            meanings: vec![Meaning::default()],
            columns: vec![Column::new(0)],
            column_model: IntegerModel::default(),
            literal_model: IntegerModel::default(),
            starts: Default::default(),
            shared: Shared::default(),
        }
    }

    pub fn span(&mut self, input: &mut Reader, rest: &mut Rest, left: usize) -> Result<Vec<u8>, Failure> {
        let entries = self.columns.iter().flat_map(|column| &column.entries);
        let literals = self.meanings.iter().map(|meaning| &meaning.literal);
        require(entries.clone().count() <= 1 << 17)?;
        require(entries.chain(literals).map(Vec::len).sum::<usize>() <= 1 << 21)?;

        let length = input.varint_within(4096, left)?;
        let count = input.varint_within(1, length.min(1 << 16))?;
        let size = input.varint_within(0, length + length.min(1 << 16))?;
        let text = rest.text(input, size)?;
        let wire = Wire(RangeDecoder::new(part(input)?)?);
        let source =
            &mut Source { text: Reader::payload(&text), wire, bulk: input, starts: &mut self.starts };

        let steps: Vec<_> =
            (0..count).map(|_| self.steps.next(&mut source.wire)).collect::<Result<_, _>>()?;
        while self.meanings.len() < self.steps.count() {
            let column =
                self.columns.len() - source.wire.at_most(&mut self.column_model, self.columns.len())?;
            if column == self.columns.len() {
                self.columns.push(Column::new(column));
            }
            require(self.columns.len() <= 512)?;
            let n = source.wire.integer(&mut self.literal_model)?;
            self.meanings.push(Meaning { literal: source.take(n)?, column });
        }
        let token =
            |step: usize| Token { step, column: self.meanings[step].column, value: Vec::new(), key: 0 };
        let mut tokens: Vec<_> = steps.into_iter().map(token).collect();
        for column in &mut self.columns {
            column.read(source, &mut self.shared, &mut tokens)?;
        }
        require(source.text.rest.is_empty())?;

        let pieces = tokens.iter().flat_map(|token| [&self.meanings[token.step].literal, &token.value]);
        let content: Vec<u8> = pieces.flatten().copied().take(length + 1).collect();
        require(content.len() == length)?;
        Ok(content)
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    References,
    Entries,
    Shapes,
    Residuals,
    Lengths,
}

/// The models of a kind of stream that all columns share.
#[derive(Default)]
struct Start {
    forms: IntegerModel,
    commons: IntegerModel,
    others: IntegerModel,
}

/// Those that each column has, by kind.
#[derive(Default)]
pub struct StreamModels {
    values: [IntegerModel; 5],
    gaps: [IntegerModel; 5],
}

impl Source<'_, '_> {
    pub fn take(&mut self, n: u64) -> Result<Vec<u8>, Failure> {
        Ok(self.text.bytes(n.try_into().or(Err(Failure::Corrupt))?)?.to_vec())
    }

    pub fn stream(&mut self, own: &mut StreamModels, kind: Kind, n: usize) -> Result<Vec<u64>, Failure> {
        if n == 0 {
            return Ok(Vec::new());
        }
        let form = self.wire.at_most(&mut self.starts[kind as usize].forms, 3)?;
        require(form <= 1 || n >= 256)?;
        match form {
            0 => self.sparse(own, kind, n),
            1 => self.integers(&mut own.values[kind as usize], n),
            _ => {
                let w = Word(if form == 2 { 32 } else { 64 });
                Ok(Residuals::read(self.bulk, w, n, 0)?.r.into_iter().map(|r| w.signed(r) as u64).collect())
            }
        }
    }

    fn sparse(&mut self, own: &mut StreamModels, kind: Kind, n: usize) -> Result<Vec<u64>, Failure> {
        let start = &mut self.starts[kind as usize];
        let mut integers = vec![self.wire.integer(&mut start.commons)?; n];
        let m = self.wire.at_most(&mut start.others, n / 2)?;
        let gaps = self.integers(&mut own.gaps[kind as usize], m)?;
        let others = self.integers(&mut own.values[kind as usize], m)?;
        let mut i = 0;
        for (gap, other) in gaps.into_iter().zip(others) {
            require(gap < (n - i) as u64)?;
            i += gap as usize;
            integers[i] = other;
            i += 1;
        }
        Ok(integers)
    }

    fn integers(&mut self, model: &mut IntegerModel, n: usize) -> Result<Vec<u64>, Failure> {
        (0..n).map(|_| self.wire.integer(model)).collect()
    }
}
