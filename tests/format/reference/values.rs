//! `records.md`, "Columns": codings, dictionaries, spelling, texts and numbers.

use std::collections::BTreeMap;

use super::integers::{IntegerModel, K, Wire};
use super::records::{Kind, Source, StreamModels, Token};
use super::shapes::{Shape, ShapeModels};
use super::{Failure, require};

/// The state that all columns use.
#[derive(Default)]
pub struct Shared {
    changes: IntegerModel,
    predictions: IntegerModel,
    bases: IntegerModel,
    parameters: IntegerModel,
    shape_counts: IntegerModel,
    terminated: IntegerModel,
    factors: IntegerModel,
    shapes: ShapeModels,
    entry_memo: Memo<17>,
    number_memo: Memo<15>,
}

/// Those of 2^`LOG` items that have been used.
#[derive(Default)]
struct Memo<const LOG: u32>(BTreeMap<u64, u64>);

impl<const LOG: u32> Memo<LOG> {
    fn item(&mut self, c: usize, key: u64) -> &mut u64 {
        let spread = |x: u64| x.wrapping_mul(K) >> 40;
        self.0.entry(key.wrapping_add(spread(c as u64) + spread(key >> 12)) % (1 << LOG)).or_default()
    }
}

#[derive(Default)]
struct Coding {
    dictionary: usize,
    dictionary_link: usize,
    numbering: usize,
    constant: u64,
    lag: usize,
    number_link: usize,
}

impl Coding {
    fn read(wire: &mut Wire, shared: &mut Shared, c: usize) -> Result<Self, Failure> {
        let mut coding = Self { dictionary: wire.at_most(&mut shared.predictions, 4)?, ..Self::default() };
        if coding.dictionary == 4 {
            coding.dictionary_link = wire.at_most(&mut shared.parameters, c)?;
        }
        coding.numbering = wire.at_most(&mut shared.bases, 8)?;
        match coding.numbering {
            0 => {}
            1 | 2 => coding.constant = wire.integer(&mut shared.parameters)?,
            3 | 4 => coding.lag = 1 + wire.at_most(&mut shared.parameters, 63)?,
            _ => coding.number_link = wire.at_most(&mut shared.parameters, c)?,
        }
        Ok(coding)
    }
}

#[derive(Default)]
pub struct Column {
    c: usize,
    coding: Coding,
    pub entries: Vec<Vec<u8>>,
    previous: u64,
    shapes: Vec<Shape>,
    numbers: Vec<u64>,
    difference: u64,
    models: StreamModels,
}

struct Spelt {
    value: Vec<u8>,
    number: Option<u64>,
}

impl Column {
    pub fn new(c: usize) -> Self {
        Self { c, numbers: vec![0; 64], ..Self::default() }
    }

    /// Gives the column's tokens their values and their keys.
    pub fn read(
        &mut self,
        source: &mut Source,
        shared: &mut Shared,
        tokens: &mut [Token],
    ) -> Result<(), Failure> {
        let places: Vec<_> = (0..tokens.len()).filter(|&place| tokens[place].column == self.c).collect();
        if places.is_empty() {
            return Ok(());
        }
        if source.wire.at_most(&mut shared.changes, 1)? == 1 {
            self.coding = Coding::read(&mut source.wire, shared, self.c)?;
        }
        if self.coding.dictionary == 0 {
            for (spelt, &place) in self.spell(source, shared, tokens, &places)?.into_iter().zip(&places) {
                tokens[place].value = spelt.value;
                tokens[place].key = spelt.number.unwrap_or(0);
            }
            return Ok(());
        }
        let new = self.refer(source, shared, tokens, &places)?;
        if !new.is_empty() {
            let spelt = self.spell(source, shared, tokens, &new)?;
            self.entries.extend(spelt.into_iter().map(|spelt| spelt.value));
        }
        for place in places {
            tokens[place].value = self.entries[tokens[place].key as usize].clone();
        }
        Ok(())
    }

    /// By place, the key that `link` would give a token of this column.
    fn linked_keys(&self, tokens: &[Token], link: usize) -> Vec<u64> {
        let mut last = 0;
        let key = |token: &Token| {
            if token.column == self.c - link {
                last = token.key;
            }
            if link == 0 { token.step as u64 } else { last }
        };
        tokens.iter().map(key).collect()
    }

    /// Sets the keys at `places` to their entries, and gives the places of the new ones.
    fn refer(
        &mut self,
        source: &mut Source,
        shared: &mut Shared,
        tokens: &mut [Token],
        places: &[usize],
    ) -> Result<Vec<usize>, Failure> {
        let references = source.stream(&mut self.models, Kind::References, places.len())?;
        let numbered = references.iter().filter(|&&reference| reference == 2).count();
        let mut numbered = source.stream(&mut self.models, Kind::Entries, numbered)?.into_iter();
        let dictionary = self.coding.dictionary;
        let linked = self.linked_keys(tokens, self.coding.dictionary_link);
        let (mut sent, mut new) = (Vec::new(), Vec::new());
        for (&place, reference) in places.iter().zip(references) {
            let key = if dictionary == 3 { self.previous } else { linked[place] };
            let memo = (dictionary >= 3).then(|| shared.entry_memo.item(self.c, key));
            let expected = memo.as_ref().and_then(|item| item.checked_sub(1)).unwrap_or(self.previous);
            let entry = match reference {
                0 => (dictionary != 1).then_some(expected),
                1 => {
                    new.push(place);
                    Some((self.entries.len() + new.len() - 1) as u64)
                }
                2 => numbered.next(),
                _ => usize::try_from(reference - 3).ok().and_then(|a| sent.iter().nth_back(a).copied()),
            };
            let entry = entry.ok_or(Failure::Corrupt)?;
            require(entry < (self.entries.len() + new.len()) as u64)?;
            if reference != 0 {
                sent.push(entry);
            }
            if let Some(item) = memo {
                *item = entry + 1;
            }
            self.previous = entry;
            tokens[place].key = entry;
        }
        Ok(new)
    }

    fn spell(
        &mut self,
        source: &mut Source,
        shared: &mut Shared,
        tokens: &[Token],
        places: &[usize],
    ) -> Result<Vec<Spelt>, Failure> {
        let mut kinds = vec![0; places.len()];
        if self.coding.numbering != 0 {
            let left =
                self.shapes.len() - source.wire.at_most(&mut shared.shape_counts, self.shapes.len())?;
            self.shapes.truncate(left);
            for _ in 0..source.wire.at_most(&mut shared.shape_counts, 15 - left)? {
                self.shapes.push(shared.shapes.shape(&mut source.wire)?);
            }
            kinds = source.stream(&mut self.models, Kind::Shapes, places.len())?;
            require(kinds.iter().all(|&kind| kind <= self.shapes.len() as u64))?;
        }
        let has_number = |kind: u64| kind > 0 && !self.shapes[kind as usize - 1].is_word();
        let linked = self.linked_keys(tokens, self.coding.number_link);
        let keys: Vec<_> = places
            .iter()
            .zip(&kinds)
            .filter(|pair| has_number(*pair.1))
            .map(|pair| linked[*pair.0])
            .collect();
        let mut numbers = self.numbers(source, shared, &keys)?.into_iter();
        let mut texts =
            self.texts(source, shared, kinds.iter().filter(|&&kind| kind == 0).count())?.into_iter();
        let spelt = |kind: u64| {
            let Some(i) = kind.checked_sub(1) else {
                return Spelt { value: texts.next().expect("each has a text"), number: None };
            };
            let shape = &self.shapes[i as usize];
            let number = if shape.is_word() { None } else { numbers.next() };
            Spelt { value: shape.value(number), number }
        };
        Ok(kinds.into_iter().map(spelt).collect())
    }

    fn texts(&mut self, source: &mut Source, shared: &mut Shared, n: usize) -> Result<Vec<Vec<u8>>, Failure> {
        if n == 0 {
            return Ok(Vec::new());
        }
        if source.wire.at_most(&mut shared.terminated, 1)? == 0 {
            let lengths = source.stream(&mut self.models, Kind::Lengths, n)?;
            return lengths.into_iter().map(|length| source.take(length)).collect();
        }
        let text = |_| {
            let length = source.text.rest.iter().position(|&byte| byte == 0x0A).ok_or(Failure::Corrupt)?;
            Ok(source.text.bytes(length + 1)?[..length].to_vec())
        };
        (0..n).map(text).collect()
    }

    /// One for each of the linked `keys`.
    fn numbers(
        &mut self,
        source: &mut Source,
        shared: &mut Shared,
        keys: &[u64],
    ) -> Result<Vec<u64>, Failure> {
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let factor = source.wire.integer(&mut shared.factors)?;
        let residuals = source.stream(&mut self.models, Kind::Residuals, keys.len())?;
        let Coding { numbering, constant, lag, .. } = self.coding;
        for (&key, residual) in keys.iter().zip(residuals) {
            let base = match numbering {
                1 | 2 => constant,
                3 | 4 => self.numbers[self.numbers.len() - lag],
                5 | 6 => key,
                _ => match *shared.number_memo.item(self.c, key) {
                    0 => self.numbers[self.numbers.len() - 1],
                    item => !item,
                },
            };
            let again = if numbering % 2 == 0 { self.difference } else { 0 };
            let number = base.wrapping_add(residual.wrapping_mul(factor)).wrapping_add(again);
            self.difference = number.wrapping_sub(base);
            self.numbers.push(number);
            if numbering >= 7 {
                *shared.number_memo.item(self.c, key) = !number;
            }
        }
        Ok(self.numbers[self.numbers.len() - keys.len()..].to_vec())
    }
}
