//! Writes a span of numbers: as byte planes if nothing predicts them, and else as a column for each channel.

use super::channels;
use super::levels::LEVELS;
use super::planes::{PlaneEncoder, PlanePlan};
use crate::coder::cost::BIT;
use crate::column::{Channel, ColumnEncoder, Keys, MAX_COLUMN, Meaning, Plan, Search, Word, WordBuffer};
use crate::memory::OutOfMemory;
use crate::method::number_type::{Format, Kind, PERIOD};
use crate::method::numbers::span::{COLUMNS, PLANES};
use crate::simd::Isa;
use crate::varint;

/// How many spans in a row are coded as planes on the strength of one comparison with columns.
const TRUSTED: u32 = 7;
/// The bytes that are coded on trial, to count their channels.
const TRIAL: usize = 64 << 10;

pub(super) struct SpanEncoder {
    isa: Isa,
    search: Search,
    columns: ColumnEncoder,
    /// Those of one column.
    keys: WordBuffer,
    planes: PlaneEncoder,
    /// Those of the last span.
    channels: usize,
    streak: Option<Streak>,
}

/// Spans in a row that are coded as planes.
#[derive(Clone, Copy)]
struct Streak {
    /// That of the first.
    plan: PlanePlan,
    /// How many more may follow without a look at columns.
    left: u32,
}

impl Streak {
    /// The streak after a span with this `plan`, if that is like the first.
    fn extended(self, plan: PlanePlan) -> Option<Streak> {
        let is_alike = plan.format == self.plan.format && plan.cost.abs_diff(self.plan.cost) < BIT / 4;
        Some(Streak { left: self.left.checked_sub(1).filter(|_| is_alike)?, ..self })
    }
}

/// Values of one type, in records that have one for each channel.
#[derive(Clone, Copy)]
struct Records<'a> {
    format: Format,
    channels: usize,
    bytes: &'a [u8],
}

/// One channel's value in each record.
struct Field<'a> {
    records: Records<'a>,
    channel: usize,
}

/// A span of columns that is ready to be written.
struct Draft<'a, W> {
    records: Records<'a>,
    /// One for each channel.
    plans: Vec<Plan<W>>,
}

impl<'a> Records<'a> {
    /// The first of `bytes`: as many as go into each span, if the fewest spans share them evenly.
    fn new(format: Format, channels: usize, bytes: &'a [u8]) -> Records<'a> {
        let stride = channels * format.width;
        let all = bytes.len() / stride;
        let count = all.div_ceil(all.div_ceil(MAX_COLUMN));
        Records { format, channels, bytes: &bytes[..count * stride] }
    }

    fn stride(self) -> usize {
        self.channels * self.format.width
    }

    fn count(self) -> usize {
        self.bytes.len() / self.stride()
    }
}

impl<W: Word> Keys<W> for Field<'_> {
    fn count(&self) -> usize {
        self.records.count()
    }

    fn at(&self, places: &[usize]) -> Vec<W> {
        let Records { format, bytes, .. } = self.records;
        let starts = places.iter().map(|at| at * self.records.stride() + self.channel * format.width);
        let mut keys = vec![W::ZERO; places.len()];
        format.gather(bytes, starts, &mut keys);
        keys
    }
}

impl<W: Word> Draft<'_, W> {
    /// About what a record takes, in [`BIT`]s.
    fn cost(&self) -> u64 {
        self.plans[0].cost() + self.plans.windows(2).map(|pair| pair[1].cost_beside(&pair[0])).sum::<u64>()
    }
}

impl SpanEncoder {
    /// `level` is 1 to 9.
    pub(super) fn new(isa: Isa, level: u8) -> SpanEncoder {
        let search = LEVELS[usize::from(level) - 1];
        SpanEncoder {
            isa,
            search,
            columns: ColumnEncoder::new(isa, search),
            keys: WordBuffer::default(),
            planes: PlaneEncoder::new(isa),
            channels: 1,
            streak: None,
        }
    }

    pub(super) fn forget(&mut self) {
        self.columns.restart();
        self.channels = 1;
        self.streak = None;
    }

    /// For up to `length` bytes, of any type unless it is `told`.
    pub(super) fn reserve(&mut self, told: Option<Format>, length: usize) -> Result<(), OutOfMemory> {
        let count = (length / told.map_or(1, |format| format.width)).min(MAX_COLUMN);
        let size = length.max(count * size_of::<u32>());
        self.keys.reserve(size)?;
        self.columns.reserve(count, size)
    }

    /// Appends a span for the first values of `bytes`, which has at least one, and returns how many bytes that is.
    pub(super) fn encode(&mut self, format: Format, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let bytes = &bytes[..bytes.len() - bytes.len() % format.width];
        let plan = PlanePlan::new(self.isa, format, bytes);
        self.streak = self.streak.and_then(|streak| streak.extended(plan));
        if self.streak.is_none() {
            let try_columns =
                if format.width == 8 { Self::try_columns::<u64> } else { Self::try_columns::<u32> };
            if let Some(length) = try_columns(self, plan, bytes, out) {
                return length;
            }
            self.streak = Some(Streak { plan, left: TRUSTED });
        }
        out.push(PLANES | format.to_bits());
        varint::write(out, (bytes.len() / format.width) as u64);
        self.planes.encode(plan, bytes, out);
        bytes.len()
    }

    /// Appends a span of columns for the first of `bytes` and returns its length, unless `planes` will do.
    fn try_columns<W: Word>(&mut self, planes: PlanePlan, bytes: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let draft = self.best_draft::<W>(planes.format, bytes);
        self.channels = draft.records.channels;
        match &draft.plans[..] {
            [only] if self.will_do(planes, only.cost()) && !only.wants_dictionary() => None,
            _ => Some(self.write(draft, out)),
        }
    }

    /// Whether `planes` are about as good as a column in which each value has this `cost`.
    fn will_do(&self, planes: PlanePlan, cost: u64) -> bool {
        /// With fewer bits to a value, a code loses too much to its whole bits.
        const LEAST: u64 = 5 * BIT;
        let Format { width, kind, .. } = planes.format;
        // Planes are several times faster, which the low levels give a little for. But integers that look like
        // weights are often a table, whose rows are yet to be found.
        let is_hasty = self.search.memories == 0 && (kind == Kind::Float || width == 1);
        let bar = if is_hasty { planes.cost * 63 / 64 } else { planes.cost * 65 / 64 };
        planes.cost > LEAST && cost >= bar.min(8 * BIT * width as u64)
    }

    /// A draft with the number of channels that suits `bytes`.
    fn best_draft<'a, W: Word>(&mut self, format: Format, bytes: &'a [u8]) -> Draft<'a, W> {
        let guess = channels::guess(self.isa, format, bytes, self.channels);
        if guess == 1 {
            return self.draft(format, 1, bytes);
        }
        if self.search.near > 0 {
            let channels = self.channels_by_trial::<W>(format, guess, bytes);
            return self.draft(format, channels, bytes);
        }
        let together = self.draft(format, 1, bytes);
        let apart = self.draft(format, guess, bytes);
        // Channels are slower to take apart and to put together.
        if apart.cost() < together.cost() * guess as u64 * 63 / 64 { apart } else { together }
    }

    /// Which of the `guess`, one channel and two makes the middle of `bytes` smallest.
    ///
    /// Plans know nothing of near taps. Only those show that a tone's period is not as many channels.
    fn channels_by_trial<W: Word>(&mut self, format: Format, guess: usize, bytes: &[u8]) -> usize {
        let middle = &bytes[bytes.len().saturating_sub(TRIAL) / 2 / PERIOD * PERIOD..];
        let middle = &middle[..middle.len().min(TRIAL)];
        // In millionths, since each leaves a different rest over.
        let ratio = |&channels: &usize| {
            let mut out = Vec::new();
            let length = self.write(self.draft::<W>(format, channels, middle), &mut out);
            ((out.len() as u64) << 20) / length as u64
        };
        let candidates: &[usize] = if guess == 2 { &[2, 1] } else { &[guess, 1, 2] };
        candidates.iter().copied().min_by_key(ratio).unwrap_or(1)
    }

    fn draft<'a, W: Word>(&self, format: Format, channels: usize, bytes: &'a [u8]) -> Draft<'a, W> {
        let meaning = match format.kind {
            Kind::Unsigned | Kind::Signed => Meaning::Integers,
            Kind::Float if format.width == size_of::<W>() => Meaning::Floats,
            Kind::Float => Meaning::Ordered,
        };
        let records = Records::new(format, channels, bytes);
        let plans = (0..channels).map(|channel| self.columns.plan(meaning, &Field { records, channel }));
        Draft { records, plans: plans.collect() }
    }

    /// Appends the span, and returns its length.
    fn write<W: Word>(&mut self, Draft { records, plans }: Draft<W>, out: &mut Vec<u8>) -> usize {
        let Records { format, channels, bytes } = records;
        out.extend([COLUMNS | format.to_bits(), channels as u8]);
        varint::write(out, records.count() as u64);
        for (index, plan) in plans.into_iter().enumerate() {
            let keys = self.keys.get(records.count());
            format.load(self.isa, &bytes[index * format.width..], records.stride(), keys);
            self.columns.encode(plan, Channel { index, of: channels }, keys, out);
        }
        bytes.len()
    }
}
