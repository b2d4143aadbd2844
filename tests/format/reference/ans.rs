//! `numbers.md`, "Arithmetic code".

use std::collections::BTreeMap;

use super::conventions::Reader;
use super::residuals::e_and_lead;
use super::{Failure, require};

/// A state below this takes in a word, and every state ends at it.
const LOW: u64 = 1 << 24;

struct Model {
    count: Vec<u64>,
    start: Vec<u64>,
    patience: u64,
}

impl Model {
    fn new(last: u8) -> Self {
        let mut model = Self { count: vec![1; usize::from(last) + 1], start: Vec::new(), patience: 0 };
        model.rebuild();
        model
    }

    fn rebuild(&mut self) {
        let sum: u64 = self.count.iter().sum();
        let factor = ((32767 - self.count.len() as u64) << 16) / sum;
        let mut below = 0;
        self.start.clear();
        for (s, count) in (0..).zip(&self.count) {
            self.start.push(s + ((below * factor) >> 16));
            below += count;
        }
        self.start.push(32767);
        self.patience = (sum / 64).clamp(3, 1024);
        if sum > 1 << 18 {
            self.count.iter_mut().for_each(|count| *count = count.div_ceil(2));
        }
    }

    /// Takes a symbol out of the state `x`, and counts it.
    fn decode(&mut self, x: &mut u64, input: &mut Reader) -> Result<u8, Failure> {
        let target = *x % (1 << 15);
        require(target < 32767)?;
        let s = self.start.partition_point(|&start| start <= target) - 1;
        *x = (*x >> 15) * (self.start[s + 1] - self.start[s]) + target - self.start[s];
        if *x < LOW {
            *x = (*x << 16) + u64::from(input.u16()?);
        }
        self.count[s] += 32;
        self.patience -= 1;
        if self.patience == 0 {
            self.rebuild();
        }
        Ok(s as u8)
    }
}

fn size(s: u8, fine: u8) -> i64 {
    let (e, lead) = e_and_lead(s.saturating_sub(1) / 2, fine);
    ((lead << e.min(28)).min(1 << 28) * 4096).isqrt() as i64
}

fn by_size(v: i64) -> i64 {
    let p = i64::from((v + 8).ilog2());
    4 * p + ((v + 8) >> (p - 2)) - 12
}

/// `n` symbols. `fine` is that of the bins, or 6 if they are listed.
pub fn symbols(input: &mut Reader, n: usize, row: usize, fine: u8) -> Result<Vec<u8>, Failure> {
    require(n >= 1024)?;
    let (memory, last) = (input.u8()?, input.u8()?);
    require(memory <= 6)?;
    let mut state = [0; 4];
    for x in &mut state {
        *x = u64::from(input.u32()?) + (u64::from(input.u8()?) << 32);
    }
    let size = |s| if memory == 0 { 0 } else { size(s, fine) };
    let mut models = BTreeMap::new();
    let mut symbol = vec![0; n];
    let (l, mut average, mut next) = (n / 4, [0; 4], [0; 4]);
    for t in 0..n {
        let (lane, i) = if t < 4 * l { (t % 4, t % 4 * l + t / 4) } else { (3, t) };
        let mut context = next[lane];
        if row > 0 && row < t / 4 && t / 4 < l {
            let above = size(symbol[i - row - 1]) + 2 * size(symbol[i - row]) + size(symbol[i - row + 1]);
            let holes = i64::from(next[lane] == 1) + 2 * i64::from(symbol[i - row] == 0);
            context = if holes > 0 { holes } else { by_size((4 * average[lane] + above) / 8) };
        }
        let s = models.entry(context).or_insert_with(|| Model::new(last)).decode(&mut state[t % 4], input)?;
        symbol[i] = s;
        average[lane] += (size(s) - average[lane]) >> memory;
        next[lane] = if s == 0 { 1 } else { by_size(average[lane]) };
    }
    require(state == [LOW; 4])?;
    Ok(symbol)
}
