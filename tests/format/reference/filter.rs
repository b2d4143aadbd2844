//! `numbers.md`, "Filters".

use super::conventions::Reader;
use super::numbers::Word;
use super::residuals::Residuals;
use super::{Failure, require};

pub struct Filter<'a> {
    pub row: usize,
    taps: Vec<Tap>,
    scale: u8,
    limit: u8,
    shift: u8,
    frame_log: u8,
    weights: Vec<u64>,
    g: &'a [i32],
}

/// A history, and what is added to `i` to give the place in it.
enum Tap {
    H(isize),
    G(isize),
}

impl<'a> Filter<'a> {
    /// `g` is the history of the channel before, if that has a filter.
    pub fn read(input: &mut Reader, w: Word, n: usize, g: Option<&'a [i32]>) -> Result<Self, Failure> {
        let row = input.varint_within(0, n.min(32768))?;
        require(row == 0 || row >= 8)?;
        let (above, two_above, beside, near) = (input.u8()?, input.u8()?, input.u8()?, input.u8()?);
        require(above <= 7 && two_above <= 7 && beside <= 7)?;
        require(row > 0 || (above == 0 && two_above == 0))?;
        require(beside == 0 || g.is_some())?;
        require(near <= 32)?;
        let (scale, limit, shift, frame_log) = (input.u8()?, input.u8()?, input.u8()?, input.u8()?);
        require(limit <= 30)?;
        require(u32::from(scale) + u32::from(limit) < w.0)?;
        require(shift <= 15)?;
        require((8..=18).contains(&frame_log))?;

        let around = |count: u8, rows: isize| {
            let count = isize::from(count);
            (0..count).map(move |j| -rows * row as isize - j + (count - 1) / 2)
        };
        let mut taps: Vec<_> = around(above, 1).chain(around(two_above, 2)).map(Tap::H).collect();
        taps.extend(around(beside, 0).map(Tap::G));
        taps.extend((0..isize::from(near)).map(|j| Tap::H(-1 - j)));

        let frames = n.div_ceil(1 << frame_log);
        let weights = match taps.len() {
            0 => Vec::new(),
            t => Residuals::read(input, Word(32), t * frames, if t == 1 { 0 } else { t })?.r,
        };
        Ok(Self { row, taps, scale, limit, shift, frame_log, weights, g: g.unwrap_or_default() })
    }

    /// The differences `d` and the history `h`.
    pub fn apply(&self, w: Word, r: &[u64], holes: &[bool]) -> (Vec<u64>, Vec<i32>) {
        let (mut d, mut h) = (Vec::new(), Vec::new());
        for i in 0..r.len() {
            let weights = &self.weights[(i >> self.frame_log) * self.taps.len()..];
            let mut sum: i32 = (1 << self.shift) / 2;
            for (tap, &weight) in self.taps.iter().zip(weights) {
                let (history, distance) = match *tap {
                    Tap::H(distance) => (&h[..], distance),
                    Tap::G(distance) => (self.g, distance),
                };
                let tap = i.checked_add_signed(distance).map_or(0, |place| *history.get(place).unwrap_or(&0));
                sum = sum.wrapping_add(tap.wrapping_mul(weight as i32));
            }
            let prediction = (i64::from(sum >> self.shift) << self.scale) as u64;
            d.push(if holes[i] { 0 } else { w.cut(r[i].wrapping_add(prediction)) });
            let scaled = w.signed(d[i]) >> self.scale;
            h.push(if (-(1 << self.limit)..1 << self.limit).contains(&scaled) { scaled as i32 } else { 0 });
        }
        (d, h)
    }
}
