//! Reads columns, a chunk at a time. It follows what the bytes say, and chooses nothing.

mod adaptive;
mod filter;
mod residuals;
mod series;
mod sparse;

use super::filter::Histories;
use super::scale::Scale;
use super::tags::column::{HAS_FILL, KEYS, MAX_ENTRIES, RANKS};
use super::word::{Word, WordBuffer};
use super::{CHUNK, Channel};
use crate::coder::parts::{LEFT_OVER, read_part, read_within};
use crate::coder::{Malformed, take_byte};
use crate::memory::{OutOfMemory, reserve};
use crate::simd::{Isa, dispatch_narrow};
use residuals::{ResidualDecoder, ResidualReader};
use series::{SeriesReader, fill_holes};

/// Why a column does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnError {
    Malformed(Malformed),
    Memory(OutOfMemory),
}

impl From<Malformed> for ColumnError {
    fn from(fault: Malformed) -> ColumnError {
        ColumnError::Malformed(fault)
    }
}

impl From<OutOfMemory> for ColumnError {
    fn from(refusal: OutOfMemory) -> ColumnError {
        ColumnError::Memory(refusal)
    }
}

/// Working memory, and what the last channel leaves to the next.
pub(crate) struct ColumnDecoder {
    residuals: ResidualDecoder,
    histories: Histories,
    series_symbols: Vec<u8>,
    correction_symbols: Vec<u8>,
    /// Those of one chunk.
    corrections: WordBuffer,
}

/// One column that is being read.
pub(crate) struct ColumnReader<'a, 'b, W> {
    residuals: &'b mut ResidualDecoder,
    series: SeriesReader<'a, 'b, W>,
    integers: Integers<'a, 'b, W>,
    fill: Option<W>,
}

/// What the integers of a column's series are.
enum Integers<'a, 'b, W> {
    Keys,
    /// In a dictionary with these entries.
    Ranks(Vec<W>),
    Steps {
        scale: Scale<W>,
        corrections: Box<ResidualReader<'a, 'b, W>>,
        buffer: &'b mut WordBuffer,
    },
}

/// What a column is for. A dictionary's entries may have neither a dictionary nor a filter.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Keys,
    Entries,
}

impl ColumnDecoder {
    pub(crate) fn new(isa: Isa) -> ColumnDecoder {
        ColumnDecoder {
            residuals: ResidualDecoder::new(isa),
            histories: Histories::default(),
            series_symbols: Vec::new(),
            correction_symbols: Vec::new(),
            corrections: WordBuffer::default(),
        }
    }

    /// Starts on the column at the front of `input`. It has `count` keys, which is 1 to
    /// [`MAX_COLUMN`](super::MAX_COLUMN), and as many as the channel before.
    pub(crate) fn reader<'a, W: Word>(
        &mut self,
        input: &'a [u8],
        channel: Channel,
        count: usize,
    ) -> Result<ColumnReader<'a, '_, W>, ColumnError> {
        self.histories.turn(channel);
        self.open(input, count, Role::Keys)
    }

    /// Takes what [`write_residuals`](super::ColumnEncoder::write_residuals) wrote from the front of `input`.
    pub(crate) fn read_residuals<W: Word>(
        &mut self,
        input: &mut &[u8],
        residuals: &mut [W],
    ) -> Result<(), ColumnError> {
        self.residuals.decode(input, 0, residuals)
    }

    fn open<'a, W: Word>(
        &mut self,
        mut input: &'a [u8],
        count: usize,
        role: Role,
    ) -> Result<ColumnReader<'a, '_, W>, ColumnError> {
        let first = take_byte(&mut input)?;
        let fill = if first & HAS_FILL == 0 { None } else { Some(W::read(&mut input)?) };
        let integers = match first & !HAS_FILL {
            KEYS => Integers::Keys,
            RANKS if role == Role::Entries => {
                return Err(Malformed("a dictionary of numbers has a dictionary").into());
            }
            RANKS => Integers::Ranks(self.read_entries(&mut input, count)?),
            tag => {
                let scale = Scale::read(tag, &mut input)?;
                let part = read_part(&mut input)?;
                let reader =
                    ResidualReader::new(&mut self.residuals, part, count, 0, &mut self.correction_symbols)?;
                Integers::Steps { scale, corrections: Box::new(reader), buffer: &mut self.corrections }
            }
        };
        let histories = (role == Role::Keys).then_some(&mut self.histories);
        let series =
            SeriesReader::new(&mut self.residuals, histories, input, count, &mut self.series_symbols)?;
        Ok(ColumnReader { residuals: &mut self.residuals, series, integers, fill })
    }

    /// Takes the dictionary of a column of `count` keys from the front of `input`.
    fn read_entries<W: Word>(&mut self, input: &mut &[u8], count: usize) -> Result<Vec<W>, ColumnError> {
        let fault = "a dictionary is empty, or has more entries than 65535 or than its column has values";
        let length = read_within(input, 1..=count.min(MAX_ENTRIES), fault)?;
        let mut entries = Vec::new();
        reserve(&mut entries, length)?;
        entries.resize(length, W::ZERO);
        let mut reader = self.open(input, length, Role::Entries)?;
        reader.read(&mut entries)?;
        *input = reader.finish()?;
        Ok(entries)
    }
}

impl<'a, W: Word> ColumnReader<'a, '_, W> {
    /// Fills `keys` with all that are left, or with the next whole [`CHUNK`]s of them.
    pub(crate) fn read(&mut self, keys: &mut [W]) -> Result<(), Malformed> {
        let isa = self.residuals.isa;
        for chunk in keys.chunks_mut(CHUNK) {
            let symbols = self.series.read(self.residuals, chunk)?;
            match &mut self.integers {
                Integers::Keys => {}
                Integers::Ranks(entries) => look_up(entries, chunk),
                Integers::Steps { scale, corrections, buffer } => {
                    scale.undo(isa, chunk);
                    if !corrections.is_zeros() {
                        let amounts = buffer.get(chunk.len());
                        corrections.read(self.residuals, amounts)?;
                        dispatch_narrow!(isa, _simd => for (key, &amount) in chunk.iter_mut().zip(&*amounts) {
                            *key = key.plus(amount);
                        });
                    }
                }
            }
            if let Some(fill) = self.fill {
                fill_holes(isa, chunk, symbols, fill);
            }
        }
        Ok(())
    }

    /// What follows the column, once all its keys are read.
    pub(crate) fn finish(self) -> Result<&'a [u8], Malformed> {
        if let Integers::Steps { corrections, .. } = self.integers
            && !corrections.finish()?.is_empty()
        {
            return Err(LEFT_OVER);
        }
        self.series.finish()
    }
}

/// Replaces each rank by its entry. One that is too high gets the last.
fn look_up<W: Word>(entries: &[W], ranks: &mut [W]) {
    if let Some(last) = entries.len().checked_sub(1) {
        ranks.iter_mut().for_each(|rank| *rank = entries[rank.get().min(last as u64) as usize]);
    }
}
