//! A span of numbers of one type: byte planes, or a column for each channel.

use super::BlockError;
use super::channels::{self, MAX_CHANNELS};
use super::column::{Column, Columns, MAX_COLUMN};
use super::levels::Level;
use super::plan::{Plan, Sample};
use super::planes::{PlaneCoder, Survey};
use super::residuals::EntropyCoders;
use super::types::{Format, Kind};
use super::word::{Word, read_within};
use crate::coder::cost::BIT;
use crate::memory::OutOfMemory;
use crate::simd::Isa;
use crate::varint;

// The high bits of a span's first byte. The low ones are its format.
pub(super) const COLUMNS: u8 = 0x80;
const PLANES: u8 = 0xc0;

/// How many spans in a row are coded as planes on the strength of one plan.
const TRUSTED: u32 = 7;

/// Both ends of a span's coding.
pub(super) struct Spans {
    columns: Columns,
    planes: PlaneCoder,
    /// If the last span was planes: its format, its cost, and for how many more spans that will do.
    streak: Option<(Format, u64, u32)>,
}

impl Spans {
    pub(super) fn new(isa: Isa) -> Spans {
        Spans { columns: Columns::new(EntropyCoders::new(isa)), planes: PlaneCoder::default(), streak: None }
    }

    pub(super) fn forget(&mut self) {
        self.columns.rows.forget();
        (self.columns.channels, self.streak) = (1, None);
    }

    /// For encoding up to `length` bytes, of any type unless it is `told`.
    pub(super) fn reserve(
        &mut self,
        level: &Level,
        told: Option<Format>,
        length: usize,
    ) -> Result<(), OutOfMemory> {
        let count = (length / told.map_or(1, |format| format.width)).min(MAX_COLUMN);
        self.columns.reserve(level, count, length)
    }

    /// Appends a span for the first values of `bytes`, which has at least one, and returns how many bytes that is.
    pub(super) fn encode(
        &mut self,
        level: &'static Level,
        format: Format,
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) -> usize {
        let isa = self.columns.coders.isa;
        let bytes = &bytes[..bytes.len() - bytes.len() % format.width];
        let survey = Survey::new(isa, format, bytes);
        let is_alike = |&(last, cost, left): &(Format, u64, u32)| {
            last == format && cost.abs_diff(survey.cost) < BIT / 4 && left > 0
        };
        self.streak = self.streak.filter(is_alike).map(|(format, cost, left)| (format, cost, left - 1));
        if self.streak.is_none() {
            let encode = if format.width == 8 { Draft::encode::<u64> } else { Draft::encode::<u32> };
            let coded = encode(&mut Draft { columns: &mut self.columns, level, format }, bytes, survey, out);
            if let Some(length) = coded {
                return length;
            }
            self.streak = Some((format, survey.cost, TRUSTED));
        }
        out.push(PLANES | format.to_bits());
        varint::write(out, (bytes.len() / format.width) as u64);
        self.planes.encode(isa, &mut self.columns.coders.sparse.coder, (format, survey), bytes, out);
        bytes.len()
    }

    /// Decodes the span that starts with the byte `first` into the front of `out`, and returns its length.
    pub(super) fn decode(
        &mut self,
        first: u8,
        input: &mut &[u8],
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        const TOO_LONG: &str = "a span of numbers is empty, or longer than its block or than 2^18 records";
        let format = Format::from_bits(first)
            .ok_or(BlockError::Malformed("a block's numbers have an unknown type"))?;
        let (isa, width) = (self.columns.coders.isa, format.width);
        if first >= PLANES {
            let length = width * read_within(input, 1..=out.len() / width, TOO_LONG)?;
            self.planes.decode(
                isa,
                &mut self.columns.coders.sparse.coder,
                format,
                input,
                &mut out[..length],
            )?;
            return Ok(length);
        }
        let channels =
            read_within(input, 1..=MAX_CHANNELS, "a block's numbers do not have 1 to 32 channels")?;
        let stride = channels * width;
        let count = read_within(input, 1..=(out.len() / stride).min(MAX_COLUMN), TOO_LONG)?;
        for channel in 0..channels {
            let column = Column { format, stride, count, is_last: channel + 1 == channels };
            let bytes = &mut out[channel * width..count * stride];
            self.columns.histories.turn(channel == 0);
            let decode = if width == 8 { Columns::decode::<u64> } else { Columns::decode::<u32> };
            decode(&mut self.columns, input, column, bytes)?;
        }
        Ok(count * stride)
    }
}

/// A channel, a sample of it and how to code it.
type Channel<W> = (Column, Sample<W>, Plan<W>);

/// The encoder, as it makes one span of columns.
struct Draft<'a> {
    columns: &'a mut Columns,
    level: &'static Level,
    format: Format,
}

impl Draft<'_> {
    /// Appends a span of columns for the first of `bytes` and returns its length, unless planes would do as well.
    fn encode<W: Word>(&mut self, bytes: &[u8], survey: Survey, out: &mut Vec<u8>) -> Option<usize> {
        let (Format { width, kind, .. }, plans) = (self.format, self.choose_channels::<W>(bytes));
        self.columns.channels = plans.len();
        if let [(_, sample, plan)] = &plans[..] {
            // Planes are several times faster, which the low levels give a little for. But integers that look like
            // weights are often a table, whose rows are yet to be found.
            let is_hasty = self.level.memories == 0 && (kind == Kind::Float || width == 1);
            let bar = if is_hasty { survey.cost * 63 / 64 } else { survey.cost * 65 / 64 };
            // With few bits to a value, a code loses too much to its whole bits.
            let will_do = survey.cost > 5 * BIT && plan.cost >= bar.min(8 * BIT * width as u64);
            if will_do && sample.wants_dictionary(plan).is_none() {
                return None;
            }
        }
        Some(self.write(bytes, plans, out))
    }

    fn choose_channels<W: Word>(&mut self, bytes: &[u8]) -> Vec<Channel<W>> {
        /// The bytes that are coded on trial.
        const TRIAL: usize = 64 << 10;
        let channels = channels::guess(self.columns.coders.isa, self.format, bytes, self.columns.channels);
        if channels > 1 && self.level.near > 0 {
            // Plans know nothing of near taps. Only those show that a tone's period is not as many channels.
            let middle = &bytes[bytes.len().saturating_sub(TRIAL) / 48 * 24..];
            let middle = &middle[..middle.len().min(TRIAL)];
            let cost = |&channels: &usize| {
                let mut out = Vec::new();
                let length = self.write(middle, self.plan::<W>(middle, channels), &mut out);
                ((out.len() as u64) << 20) / length as u64
            };
            let channels = [channels, 1, 2].into_iter().take(channels).min_by_key(cost).unwrap_or(1);
            return self.plan(bytes, channels);
        }
        let together = self.plan(bytes, 1);
        if channels == 1 {
            return together;
        }
        let (apart, cost) = (self.plan(bytes, channels), together[0].2.cost);
        let later = apart.windows(2).map(|pair| pair[1].1.cost_beside(&pair[1].2, &pair[0].1));
        let total = apart[0].2.cost + later.sum::<u64>();
        if total < cost * channels as u64 * 63 / 64 { apart } else { together }
    }

    fn plan<W: Word>(&self, bytes: &[u8], channels: usize) -> Vec<Channel<W>> {
        let (format, stride) = (self.format, channels * self.format.width);
        let records = bytes.len() / stride;
        let count = records.div_ceil(records.div_ceil(MAX_COLUMN));
        let plan_channel = |channel: usize| {
            let sample = Sample::new(self.columns.coders.isa, self.level, count, &|places| {
                let mut keys = vec![W::ZERO; places.len()];
                format.gather(bytes, places.iter().map(|at| at * stride + channel * format.width), &mut keys);
                keys
            });
            let plan = sample.plan(format, true);
            (Column { format, stride, count, is_last: channel + 1 == channels }, sample, plan)
        };
        (0..channels).map(plan_channel).collect()
    }

    /// Appends the span that `plans` are for, and returns its length.
    fn write<W: Word>(&mut self, bytes: &[u8], plans: Vec<Channel<W>>, out: &mut Vec<u8>) -> usize {
        let Column { format, stride, count, .. } = plans[0].0;
        out.extend([COLUMNS | format.to_bits(), plans.len() as u8]);
        varint::write(out, count as u64);
        for (channel, (column, sample, plan)) in plans.into_iter().enumerate() {
            self.columns.histories.turn(channel == 0);
            self.columns.encode(self.level, (column, &bytes[channel * format.width..]), (&sample, plan), out);
        }
        count * stride
    }
}
