//! `mixing.md`: a lane, and the steps "Push", "Begin", "Middle" and "End".

use super::Failure;
use super::methods::{Context, MixingMethod};
use super::payload::Coder;
use super::table::Table;

const K: u64 = 0x9E37_79B9_7F4A_7C15;

/// The tables in which the lanes remember the past.
#[derive(Clone)]
pub struct Memory {
    pub history: Table<u8>,
    pub index: Table<u32>,
    pub miss_rates: Table<u32>,
    pub followers: Table<u32>,
}

impl Memory {
    fn byte(&self, place: u32) -> u8 {
        self.history[place as usize]
    }

    fn common(&self, a: u32, b: u32) -> u32 {
        if [a, b].iter().any(|&place| (1..=31).contains(&(place as usize % self.history.length()))) {
            return 0;
        }
        (1..=32).take_while(|&k| self.byte(a.wrapping_sub(k)) == self.byte(b.wrapping_sub(k))).count() as u32
    }
}

#[derive(Clone, Default)]
pub struct Match {
    order: usize,
    source: u32,
    length: u32,
    misses: u16,
    // The rest is set anew for each byte.
    pub expected: u8,
    pub state: usize,
    key: usize,
    candidate: u32,
}

impl Match {
    fn follow(&mut self, b: u8) {
        self.misses = self.misses << 1 | u16::from(self.expected != b);
        if self.source == 0 || self.misses.count_ones() > 10 {
            self.source = 0;
            self.length = 0;
        } else {
            self.source = self.source.wrapping_add(1);
            self.length = if self.expected == b { self.length.wrapping_add(1) } else { 0 };
        }
    }
}

#[derive(Clone)]
pub struct Lane {
    method: MixingMethod,
    /// `c1` to `c12`.
    pub c: [u8; 12],
    word: u32,
    last_word: u32,
    punctuation: u32,
    skeleton: u32,
    pub column: u32,
    last_line: u32,
    initial: u8,
    pub matches: Vec<Match>,
    // These two are set anew for each block, and the rest for each byte.
    pub here: u32,
    pub row: u32,
    pending: Option<usize>,
    pub hashes: Vec<u64>,
}

impl Lane {
    pub fn fresh(method: MixingMethod) -> Self {
        Self {
            method,
            c: [0; 12],
            word: 0,
            last_word: 0,
            punctuation: 0,
            skeleton: 0,
            column: 0,
            last_line: 0,
            initial: 0,
            matches: method.match_orders.iter().map(|&order| Match { order, ..Match::default() }).collect(),
            here: 0,
            row: 0,
            pending: None,
            hashes: Vec::new(),
        }
    }

    fn push(&mut self, memory: &mut Memory, coder: &mut Coder, b: u8) -> Result<(), Failure> {
        memory.history[self.here as usize] = b;
        if self.method.has_followers {
            for order in [1, 2] {
                let followers = &mut memory.followers[key(&self.c, order)];
                *followers = *followers << 8 | u32::from(b);
            }
        }

        let letter = b.is_ascii_alphabetic() || b >= 128;
        let digit = b.is_ascii_digit();
        if letter {
            self.word = step(self.word, if b < 128 { b | 32 } else { b });
        } else if self.word != 0 {
            self.last_word = self.word;
            self.word = 0;
        }
        if !digit {
            self.skeleton = (self.skeleton << 4) ^ u32::from(b);
        }
        if !letter && !digit {
            self.punctuation = step(self.punctuation, b);
        }
        if self.column == 0 {
            self.initial = b;
        }
        self.column = self.column.wrapping_add(1);
        if b == 0x0A {
            self.last_line = self.column;
            self.column = 0;
            self.punctuation = 0;
        }

        self.c.copy_within(..11, 1);
        self.c[0] = b;
        self.here = self.here.wrapping_add(1);
        coder.output(b)
    }

    pub fn begin(&mut self, memory: &mut Memory, coder: &mut Coder) -> Result<(), Failure> {
        let refuted = self.take_shortcuts(memory, coder)?;
        for m in &mut self.matches {
            m.key = key(&self.c, m.order);
            let reached = [1, 3, 6, 8, 12, 16, 24, 32, 64].iter().filter(|&&least| least <= m.length).count();
            m.state = if m.source == 0 { 0 } else { 1 + 3 * reached + m.misses.count_ones().min(2) as usize };
        }
        if refuted {
            self.matches[0].state = 31;
        }
        let hash = |(i, &context): (u64, _)| {
            (self.value(memory, context).wrapping_mul(K).rotate_left(32) ^ (i + 1)).wrapping_mul(K)
        };
        self.hashes = (0..).zip(self.method.contexts).map(hash).collect();
        Ok(())
    }

    /// Gives `refuted`.
    fn take_shortcuts(&mut self, memory: &mut Memory, coder: &mut Coder) -> Result<bool, Failure> {
        self.pending = None;
        loop {
            for m in &mut self.matches {
                m.expected = memory.byte(m.source);
            }
            let Match { order, source, length, misses, expected, .. } = self.matches[0];
            if length < 8 || !coder.has_symbols_left() {
                return Ok(false);
            }
            let class = u64::from(length >= 16) + u64::from(length >= 32);
            let situation = number(&self.c[..3]) * 1024 + u64::from(expected) * 4 + class;
            let place = if length >= 400 { 0 } else { (situation.wrapping_mul(K) >> 48) as usize };
            let d = memory.miss_rates[place];
            if d >= self.method.shortcut {
                self.pending = Some(place);
                return Ok(false);
            }
            if coder.decoder.flag(coder.known_next().map(|b| b != expected), d / 2 + 1) {
                memory.miss_rates[place] = d + ((65535 - d) >> 6);
                return Ok(true);
            }
            memory.miss_rates[place] = d - d.div_ceil(64);
            if self.here.is_multiple_of(16) {
                memory.index[key(&self.c, order)] = self.here;
            }
            let m = &mut self.matches[0];
            (m.source, m.length, m.misses) = (source.wrapping_add(1), length.wrapping_add(1), misses << 1);
            if let Some(m) = self.matches.get_mut(1) {
                m.follow(expected);
            }
            self.push(memory, coder, expected)?;
        }
    }

    fn value(&self, memory: &Memory, context: Context) -> u64 {
        let [c1, c2, c3, ..] = self.c;
        let low = |x: u32, n: u32| u64::from(x) % (1 << (8 * n));
        let e = |i: usize| if self.matches[i].source == 0 { 0 } else { self.matches[i].expected };
        let followers = |order| memory.followers[key(&self.c, order)];
        let (up, across, kind) = if self.row > 0 {
            (self.row, self.here % self.row, (self.here % 2) as u8)
        } else {
            (self.last_line, self.column.min(255), self.initial)
        };
        let above = memory.byte(self.here.wrapping_sub(up));
        match context {
            Context::O(order) => number(&self.c[..order]),
            Context::SkipOne => number(&[0, c2, c3]),
            Context::Word => u64::from(c1) | low(self.word, 3) << 8,
            Context::WordPair => u64::from(c1) | low(self.word, 3) << 8 | low(self.last_word, 2) << 32,
            Context::Punctuation => u64::from(c1) | low(self.punctuation, 3) << 8,
            Context::Skeleton => u64::from(c1) | low(self.skeleton, 3) << 32,
            Context::Expected => number(&[c1, e(0), 0, self.matches[0].length.min(3) as u8]),
            Context::BothExpected => number(&[0, e(0), e(1), 0, u8::from(self.matches[0].source != 0)]),
            Context::Above => number(&[c1, above]),
            Context::Column => number(&[0, above, across as u8, kind]),
            Context::Gradient => {
                let corner = memory.byte(self.here.wrapping_sub(up).wrapping_sub(2));
                let slope = above.wrapping_add(c2).wrapping_sub(corner) & 0xFC;
                number(&[(self.here % 2) as u8, slope, above.midpoint(c2)])
            }
            Context::AfterOne => u64::from(c1) | low(followers(1), 2) << 8,
            Context::AfterTwo => u64::from(c1) | low(followers(2), 2) << 32,
        }
    }

    pub fn middle(&mut self, memory: &mut Memory, high: u8) {
        for hash in &mut self.hashes {
            *hash ^= (u64::from(high) + 1) * ((1 << 52) + (1 << 26));
        }
        for m in &mut self.matches {
            m.candidate = memory.index[m.key];
            memory.index[m.key] = self.here;
        }
    }

    pub fn end(
        &mut self,
        memory: &mut Memory,
        coder: &mut Coder,
        b: u8,
        searching: bool,
    ) -> Result<(), Failure> {
        if let Some(place) = self.pending {
            let d = memory.miss_rates[place];
            memory.miss_rates[place] = d - (d >> 5) + if b != self.matches[0].expected { 2047 } else { 0 };
        }
        for i in 0..self.matches.len() {
            self.matches[i].follow(b);
            if searching {
                let Match { order, source, length, candidate, .. } = self.matches[i];
                let next = candidate.wrapping_add(1);
                let found = memory.common(candidate, self.here) + 1;
                let better =
                    if i == 0 { found > length } else { next != self.matches[0].source && next != source };
                if better && found as usize > order.min(6) && memory.byte(candidate) == b {
                    let m = &mut self.matches[i];
                    (m.source, m.length, m.misses) = (next, found, 0);
                }
            }
        }
        self.push(memory, coder, b)
    }
}

/// The number that has these bytes, from the lowest up.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |x, &byte| x << 8 | u64::from(byte))
}

fn step(h: u32, b: u8) -> u32 {
    (h ^ u32::from(b)).wrapping_mul(0x2F0B_4C47).rotate_left(15)
}

/// `key(order)`, where `c` is `c1` to `c12`.
pub fn key(c: &[u8; 12], order: usize) -> usize {
    let x = if order <= 8 { number(&c[..order]) } else { number(&c[..8]) ^ number(&c[8..]).wrapping_mul(K) };
    ((x ^ x >> 32).wrapping_mul(K) >> 32) as usize ^ order
}
