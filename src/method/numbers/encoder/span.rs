//! Writes a span of numbers: as byte planes if nothing predicts them, and else as a column for each channel.

use super::budget::Budget;
use super::channels;
use super::habit::{self, Coding, Drift, Habit, KnownChannel, Outcome};
use super::levels::LEVELS;
use super::planes::{PlaneEncoder, PlanePlan};
use super::records::{Field, Records};
use crate::coder::cost::BIT;
use crate::column::{Channel, ColumnEncoder, MAX_COLUMN, Plan, Search, Word, WordBuffer};
use crate::memory::OutOfMemory;
use crate::method::number_type::{Format, Kind, PERIOD};
use crate::method::numbers::span::{COLUMNS, MAX_CHANNELS, PLANES};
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
    budget: Budget,
    habit: Option<Habit>,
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

/// A span of columns that is ready to be written.
struct Draft<'a, W> {
    records: Records<'a>,
    /// One for each channel.
    plans: Vec<Plan<W>>,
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
            budget: Budget::NEW,
            habit: None,
        }
    }

    pub(super) fn forget(&mut self) {
        self.columns.restart();
        self.channels = 1;
        self.streak = None;
        self.budget = Budget::NEW;
        self.habit = None;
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
        let encode = if format.width == 8 { Self::encode_words::<u64> } else { Self::encode_words::<u32> };
        let length = encode(self, format, bytes, out);
        self.budget.earn(length);
        length
    }

    fn encode_words<W: Word>(&mut self, format: Format, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        if self.budget.try_full(bytes.len()) {
            return self.encode_anew::<W>(self.search, format, bytes, out);
        }
        if let Some(length) = self.encode_by_habit::<W>(format, bytes, out) {
            return length;
        }
        self.budget.spend_hasty();
        self.encode_anew::<W>(self.search.hasty(), format, bytes, out)
    }

    /// Appends a span without any search and returns its length, unless the result calls for one.
    fn encode_by_habit<W: Word>(&mut self, format: Format, bytes: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let habit = self.habit.as_mut().filter(|habit| habit.suits(format, bytes.len()))?;
        let start = out.len();
        let length = match &mut habit.coding {
            Coding::Planes(plan) => write_planes(&mut self.planes, *plan, bytes, out),
            Coding::Columns(known) => {
                let records = Records::new(format, known.len(), bytes);
                habit::line_up::<W>(known, records);
                write_head(records, out);
                for (index, known) in known.iter_mut().enumerate() {
                    let keys = self.keys.get::<W>(records.count());
                    Field { records, channel: index }.load(self.isa, keys);
                    known.key = keys[keys.len() - 1].get();
                    self.columns.encode_like(
                        &known.precedent,
                        Channel { index, of: records.channels },
                        keys,
                        out,
                    );
                }
                records.bytes.len()
            }
        };
        let drift = habit.follow(Outcome { length, size: out.len() - start });
        if drift == Drift::Gross || drift == Drift::Some && self.budget.affords_hasty() {
            out.truncate(start);
            return None;
        }
        Some(length)
    }

    /// Appends the span that a `search` finds best and returns its length. That becomes the habit.
    fn encode_anew<W: Word>(
        &mut self,
        search: Search,
        format: Format,
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) -> usize {
        let start = out.len();
        let planes = PlanePlan::new(self.isa, format, bytes);
        let draft = self.draft_unless::<W>(search, planes, bytes);
        let length = draft.as_ref().map_or(bytes.len(), |draft| draft.records.bytes.len());
        let coding = match draft {
            Some(draft) => Coding::Columns(self.write(draft, out)),
            None => {
                write_planes(&mut self.planes, planes, bytes, out);
                Coding::Planes(planes)
            }
        };
        // The values that are left over after the last whole record say nothing of the next block.
        if length >= MAX_CHANNELS * format.width {
            self.habit = Some(Habit::new(format, coding, Outcome { length, size: out.len() - start }));
        }
        length
    }

    /// A span of columns for the first of `bytes`, unless `planes` will do.
    fn draft_unless<'a, W: Word>(
        &mut self,
        search: Search,
        planes: PlanePlan,
        bytes: &'a [u8],
    ) -> Option<Draft<'a, W>> {
        self.streak = self.streak.and_then(|streak| streak.extended(planes));
        if self.streak.is_some() {
            return None;
        }
        let draft = self.best_draft::<W>(search, planes.format, bytes);
        self.channels = draft.records.channels;
        if matches!(&draft.plans[..], [only] if self.will_do(planes, only.cost()) && !only.wants_dictionary())
        {
            // A hasty verdict is not trusted for long.
            self.streak = (!search.is_hasty).then_some(Streak { plan: planes, left: TRUSTED });
            return None;
        }
        Some(draft)
    }

    /// Whether `planes` are about as good as a column in which each value has this `cost`.
    fn will_do(&self, planes: PlanePlan, cost: u64) -> bool {
        /// With fewer bits to a value, a code loses too much to its whole bits.
        const LEAST: u64 = 5 * BIT;
        let Format { width, kind, .. } = planes.format;
        // Planes are several times faster, which the low levels give a little for. But integers that look like
        // weights are often a table, whose rows are yet to be found.
        let favours_planes = self.search.memories == 0 && (kind == Kind::Float || width == 1);
        let bar = if favours_planes { planes.cost * 63 / 64 } else { planes.cost * 65 / 64 };
        planes.cost > LEAST && cost >= bar.min(8 * BIT * width as u64)
    }

    /// A draft with the number of channels that suits `bytes`.
    fn best_draft<'a, W: Word>(&mut self, search: Search, format: Format, bytes: &'a [u8]) -> Draft<'a, W> {
        let guess = channels::guess(self.isa, &search, format, bytes, self.channels);
        if guess == 1 {
            return self.draft(search, Records::new(format, 1, bytes));
        }
        if search.near > 0 && !search.is_hasty {
            let channels = self.channels_by_trial::<W>(format, guess, bytes);
            return self.draft(search, Records::new(format, channels, bytes));
        }
        let together = self.draft(search, Records::new(format, 1, bytes));
        let apart = self.draft(search, Records::new(format, guess, bytes));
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
            let records = Records::new(format, channels, middle);
            self.write(self.draft::<W>(self.search, records), &mut out);
            ((out.len() as u64) << 20) / records.bytes.len() as u64
        };
        let candidates: &[usize] = if guess == 2 { &[2, 1] } else { &[guess, 1, 2] };
        candidates.iter().copied().min_by_key(ratio).unwrap_or(1)
    }

    fn draft<'a, W: Word>(&self, search: Search, records: Records<'a>) -> Draft<'a, W> {
        let plan =
            |channel| Plan::new(self.isa, search, records.format.meaning(), &Field { records, channel });
        Draft { records, plans: (0..records.channels).map(plan).collect() }
    }

    /// Appends a span of columns.
    fn write<W: Word>(&mut self, Draft { records, plans }: Draft<W>, out: &mut Vec<u8>) -> Vec<KnownChannel> {
        write_head(records, out);
        let write_column = |(index, plan)| {
            let keys = self.keys.get::<W>(records.count());
            Field { records, channel: index }.load(self.isa, keys);
            let key = keys[keys.len() - 1].get();
            let precedent = self.columns.encode(plan, Channel { index, of: records.channels }, keys, out);
            KnownChannel { precedent, key }
        };
        plans.into_iter().enumerate().map(write_column).collect()
    }
}

/// Appends what stands before the columns of a span.
fn write_head(records: Records, out: &mut Vec<u8>) {
    out.extend([COLUMNS | records.format.to_bits(), records.channels as u8]);
    varint::write(out, records.count() as u64);
}

/// Appends a span of planes, and returns its length.
fn write_planes(encoder: &mut PlaneEncoder, plan: PlanePlan, bytes: &[u8], out: &mut Vec<u8>) -> usize {
    out.push(PLANES | plan.format.to_bits());
    varint::write(out, (bytes.len() / plan.format.width) as u64);
    encoder.encode(plan, bytes, out);
    bytes.len()
}
