//! `arithmetic.md`, "The models of methods 2 to 4".

use super::Failure;
use super::payload::{Coder, Shape};
use super::range::NibbleModel;
use super::table::Table;

#[derive(Clone)]
pub struct Arithmetic {
    method: u8,
    /// The `table` of methods 2 and 3.
    bytes: Table<ByteModel>,
    /// The `table` of method 4.
    nibbles: Table<NibbleModel>,
    context: [u16; 32],
}

/// What the steps of a column have in common.
#[derive(Clone, Copy)]
struct Column {
    plane: usize,
    tuning: usize,
}

impl Arithmetic {
    pub fn new(method: u8) -> Self {
        let (bytes, nibbles) = (Table::new(ByteModel::fresh()), Table::new(NibbleModel::fresh()));
        Self { method, bytes, nibbles, context: [0; 32] }
    }

    pub fn decode(&mut self, shape: Shape, lanes: &mut [Coder]) -> Result<(), Failure> {
        let Shape { position, length, share, stride, tuning } = shape;
        // These methods cannot end by content.
        let length = length.ok_or(Failure::Corrupt)?;
        let n = position + length;
        match self.method {
            2 => self.bytes.append(n.min(4 * stride), 2048),
            3 => self.bytes.append(n.min(256 * stride), 2048),
            _ => self.nibbles.append(16 * n, 1 << 17),
        }

        let last = lanes.len() - 1;
        let last_length = length - last * share;
        for (k, lane) in lanes.iter_mut().enumerate() {
            lane.symbols = vec![0; if k == last { last_length } else { share }];
        }
        for column in 0..stride.min(length) {
            let plane = (position + column) % stride;
            let mut recent = vec![self.context[plane]; lanes.len()];
            let series = (column..last_length).step_by(stride);
            let (together, alone): (Vec<_>, Vec<_>) = series.partition(|&place| last > 0 && place < share);
            self.sweep(Column { plane, tuning }, &together, lanes, &mut recent)?;
            self.sweep(Column { plane, tuning }, &alone, &mut lanes[last..], &mut recent[last..])?;
            self.context[plane] = recent[last];
        }
        Ok(())
    }

    fn sweep(
        &mut self,
        column: Column,
        series: &[usize],
        lanes: &mut [Coder],
        recent: &mut [u16],
    ) -> Result<(), Failure> {
        for (&place, still_to_come) in series.iter().zip((0..series.len()).rev()) {
            if self.method == 4 {
                self.nibble_step(column, place, lanes, recent)?;
            } else {
                self.byte_step(column, place, lanes, recent)?;
            }
            for (lane, recent) in lanes.iter_mut().zip(&mut *recent) {
                *recent = *recent << 8 | u16::from(lane.symbols[place]);
                if self.method == 4 || still_to_come % 2 == 0 {
                    lane.decoder.refill();
                }
            }
        }
        Ok(())
    }

    /// A step of method 2 or 3.
    fn byte_step(
        &mut self,
        column: Column,
        place: usize,
        lanes: &mut [Coder],
        recent: &[u16],
    ) -> Result<(), Failure> {
        let (method, Column { plane, tuning }) = (self.method, column);
        let entry = |k: usize| match method {
            2 => plane * 4 + k,
            _ if tuning & 8 != 0 => plane * 256,
            _ => plane * 256 + usize::from(recent[k] % 256),
        };
        for (k, lane) in lanes.iter_mut().enumerate() {
            let starts = &self.bytes[entry(k)].starts;
            lane.symbols[place] = lane.decoder.symbol(lane.known(place), 256, |i| starts[i], 16)?;
        }
        for (k, lane) in lanes.iter().enumerate() {
            self.bytes[entry(k)].count(lane.symbols[place], method, tuning);
        }
        Ok(())
    }

    /// A step of method 4.
    fn nibble_step(
        &mut self,
        column: Column,
        place: usize,
        lanes: &mut [Coder],
        recent: &[u16],
    ) -> Result<(), Failure> {
        let floor = [256, 400, 200, 128][column.tuning];
        let home = |k: usize| {
            let context = (column.plane as u32) << 16 | u32::from(recent[k]);
            (context.wrapping_mul(0x9E37_79B1) >> 15) as usize
        };
        let mut high = Vec::new();
        for (k, lane) in lanes.iter_mut().enumerate() {
            let known = lane.known(place).map(|symbol| symbol >> 4);
            high.push(lane.decoder.nibble(known, &mut self.nibbles[home(k)], floor)?);
        }
        for (k, lane) in lanes.iter_mut().enumerate() {
            let known = lane.known(place).map(|symbol| symbol & 15);
            let model = &mut self.nibbles[home(k) + 1 + usize::from(high[k])];
            lane.symbols[place] = 16 * high[k] + lane.decoder.nibble(known, model, floor)?;
        }
        Ok(())
    }
}

#[derive(Clone)]
struct ByteModel {
    starts: [u64; 256],
    counts: [u64; 256],
    /// The sum of the counts.
    sum: u64,
    seen: u64,
    log: u32,
}

impl ByteModel {
    fn fresh() -> Self {
        Self { starts: std::array::from_fn(|i| 256 * i as u64), counts: [0; 256], sum: 0, seen: 0, log: 0 }
    }

    fn count(&mut self, symbol: u8, method: u8, tuning: usize) {
        self.counts[usize::from(symbol)] += 1;
        self.sum += 1;
        let log = self.log;
        if self.sum < 1 << log {
            return;
        }
        let ignorance = if tuning & 4 != 0 { 48 } else { 4 };
        let usual_least = if method == 2 { 2048 } else { 4096 };
        let (soon, most, least) =
            [(6, 6, usual_least), (5, 5, usual_least), (8, 8, 4096), (6, 12, 2048)][tuning % 4];

        let seen = (self.seen + (1 << log)).min(1 << 20);
        let weight = ((1 << log) * 65536 / (seen + ignorance)).max(if log >= soon { least } else { 1 });
        let add = (weight * 65280) >> 15;
        let mut below = 0;
        for (i, (start, count)) in (0..).zip(self.starts.iter_mut().zip(&self.counts)) {
            *start = (((*start - i) * (65536 - weight)) >> 16) + ((below * (32768 >> log) * add) >> 16) + i;
            below += count;
        }
        (self.counts, self.sum, self.seen) = ([0; 256], 0, seen);
        self.log = (seen / 4 + 1).ilog2().min(soon.max((seen / 32 + 1).ilog2().min(most)));
    }
}
