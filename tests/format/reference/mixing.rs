//! `mixing.md`: "State", "Decoding a block" and "Stored blocks".

use super::Failure;
use super::container::Parameters;
use super::lane::{Lane, Memory, key};
use super::methods::MixingMethod;
use super::payload::{Coder, Shape};
use super::predict::Predictor;
use super::table::Table;

#[derive(Clone)]
pub struct Mixing {
    pub method: MixingMethod,
    /// `M`, which is 2^`memory_log`.
    m: usize,
    memory: Memory,
    predictor: Predictor,
    mixed: usize,
    /// The last lane of the previous coded or learnt block.
    last_lane: Lane,
}

impl Mixing {
    pub fn new(parameters: Parameters) -> Self {
        let method = MixingMethod::new(parameters.method);
        Self {
            method,
            m: 1 << parameters.memory_log,
            memory: Memory {
                history: Table::new(0),
                index: Table::new(0),
                miss_rates: Table::new(method.shortcut + method.shortcut / 4 + 512),
                followers: Table::new(0),
            },
            predictor: Predictor::new(method),
            mixed: 0,
            last_lane: Lane::fresh(method),
        }
    }

    /// Grows `history` and `index` alone, and gives `n`.
    fn grow_history(&mut self, position: usize, length: usize) -> usize {
        let (n, m) = (((position + length) as u64).clamp(32, 1 << 40) as usize, self.m);
        self.memory.history.append(n + 4096, if m >= 1 << 26 { m / 4 } else { m / 8 });
        self.memory.index.double(2 * n, m / 64);
        n
    }

    pub fn grow(&mut self, position: usize, length: usize) {
        let (n, m) = (self.grow_history(position, length), self.m);
        self.predictor.buckets.double(n * self.method.contexts.len() / 2, m / 128);
        self.memory.miss_rates.double(2 * n, (m / 128).min(1 << 16));
        if self.method.has_followers {
            self.memory.followers.double(4 * n, (m / 256).min(1 << 20));
        }
        if n >= 2048 {
            self.predictor.experts.append(self.method.experts.len() << 14, m / 1024);
        }
    }

    pub fn decode(&mut self, shape: Shape, coders: &mut [Coder]) -> Result<(), Failure> {
        self.grow(shape.position, shape.length.unwrap_or(256));
        let mut lanes = vec![self.last_lane.clone()];
        lanes.resize(coders.len(), Lane::fresh(self.method));
        for (k, (lane, coder)) in lanes.iter_mut().zip(&mut *coders).enumerate() {
            lane.here = (shape.position + k * shape.share) as u32;
            lane.row = if shape.stride > 1 { shape.stride } else { shape.tuning } as u32;
            lane.begin(&mut self.memory, coder)?;
        }
        for turns in 0usize.. {
            let mut active: Vec<_> =
                lanes.iter_mut().zip(&mut *coders).filter(|(_, coder)| coder.has_symbols_left()).collect();
            if active.is_empty() {
                break;
            }
            self.turn(&mut active, turns.is_multiple_of(self.method.every))?;
        }
        self.last_lane = lanes.remove(coders.len() - 1);
        Ok(())
    }

    /// Each lane's `predict` is joined to its `symbol`: nothing between them changes what it reads.
    fn turn(&mut self, lanes: &mut [(&mut Lane, &mut Coder)], searching: bool) -> Result<(), Failure> {
        let rate = (1000 + 49_152_000 / (8192 + self.mixed)) as i32;
        self.mixed = (self.mixed + lanes.len()).min(1 << 30);

        let mut highs = Vec::new();
        for (lane, coder) in lanes.iter_mut() {
            let known = coder.known_next().map(|b| b >> 4);
            let high = self.predictor.nibble(lane, None, &mut coder.decoder, known)?;
            lane.middle(&mut self.memory, high.s);
            highs.push(high);
        }
        for high in &highs {
            self.predictor.learn(high, rate);
        }

        let mut lows = Vec::new();
        for ((lane, coder), high) in lanes.iter_mut().zip(&highs) {
            let known = coder.known_next().map(|b| b & 15);
            lows.push(self.predictor.nibble(lane, Some(high.s), &mut coder.decoder, known)?);
            coder.decoder.refill();
        }
        for (k, (lane, coder)) in lanes.iter_mut().enumerate() {
            lane.end(&mut self.memory, coder, 16 * highs[k].s + lows[k].s, searching)?;
            lane.begin(&mut self.memory, coder)?;
        }
        for low in &lows {
            self.predictor.learn(low, rate);
        }
        Ok(())
    }

    pub fn stored_block(&mut self, position: usize, bytes: &[u8]) {
        self.grow_history(position, bytes.len());
        for (i, &byte) in bytes.iter().enumerate() {
            self.memory.history[position + i] = byte;
            if i >= 15 && byte % 64 == 0 {
                let c = std::array::from_fn(|back| bytes[i - back]);
                self.memory.index[key(&c, self.method.match_orders[0])] = (position + i + 1) as u32;
            }
        }
    }
}
