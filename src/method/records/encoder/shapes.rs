//! Reads values as numbers in [shapes](Shape), and finds the shapes that a column needs.
//!
//! A value has a shape only if printing its number gives back the very same bytes.

use crate::memory::room;
use crate::method::records::Cell;
use crate::method::records::shape::{
    Affix, Field, Fraction, MAX_AFFIX, MAX_FIELD_DIGITS, MAX_FIELDS, MAX_FIXED_DIGITS, MAX_SHAPES,
    POWERS_OF_TEN, Shape,
};
use crate::simd::slices::array;
use crate::simd::{Isa, dispatch_narrow};

/// A number with more may not fit 64 bits.
const MAX_DIGITS: usize = 19;
/// A longer value without a digit is text, and not a word for a missing number.
const MAX_WORD: usize = 8;
/// The longest value that may have a shape. Parsing reads no further past a value's start.
const MAX_LENGTH: usize = 64;

/// How many digits stand at `at`, up to eight, and their value.
#[inline(always)]
fn eight_digits(text: &[u8], at: usize) -> (usize, u64) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let word = u64::from_le_bytes(*array(text, at)) ^ (EACH * u64::from(b'0'));
    // A sum carries only out of a byte that is no digit, and so spoils nothing before the first of those.
    let count = ((word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80)).trailing_zeros() / 8;
    let digits = word << (32 - 4 * count) << (32 - 4 * count);
    let twos = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    (count as usize, fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The same for up to 24. The value of more than [`MAX_DIGITS`] wraps.
#[inline(always)]
fn digits(text: &[u8], at: usize) -> (usize, u64) {
    let (mut count, mut value) = eight_digits(text, at);
    for whole in [8, 16] {
        if count < whole {
            break;
        }
        let (more, low) = eight_digits(text, at + whole);
        (count, value) = (count + more, value.wrapping_mul(POWERS_OF_TEN[more % 16]).wrapping_add(low));
    }
    (count, value)
}

impl Affix {
    fn of(bytes: &[u8]) -> Option<Affix> {
        let mut affix = Affix { length: bytes.len() as u8, ..Affix::default() };
        affix.bytes.get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some(affix)
    }

    /// Where it ends, if it stands at `at`.
    #[inline(always)]
    fn skip(&self, text: &[u8], at: usize) -> Option<usize> {
        if self.length == 0 {
            return Some(at);
        }
        let differences =
            u128::from_le_bytes(*array::<MAX_AFFIX>(text, at)) ^ u128::from_le_bytes(self.bytes);
        (differences.trailing_zeros() / 8 >= self.length.into()).then_some(at + usize::from(self.length))
    }
}

impl Shape {
    /// Parses `values` into `numbers` up to the first that has another shape, and returns how many those are.
    #[inline(always)]
    fn parse_run(&self, text: &[u8], values: &[Cell], numbers: &mut [u64]) -> usize {
        let is_bare =
            self.head.length == 0 && self.tail.length == 0 && self.fields.is_empty() && !self.is_word();
        for (count, (&value, number)) in values.iter().zip(numbers).enumerate() {
            match if is_bare { self.parse::<true>(text, value) } else { self.parse::<false>(text, value) } {
                Some(parsed) => *number = parsed,
                None => return count,
            }
        }
        values.len()
    }

    /// The number that `value` spells in this shape, which is only digits and a fraction if it is `BARE`. A word
    /// spells zero.
    #[inline(always)]
    fn parse<const BARE: bool>(&self, text: &[u8], value: Cell) -> Option<u64> {
        let end = value.range().end;
        let mut at = if BARE { value.start as usize } else { self.head.skip(text, value.start as usize)? };
        if !BARE && self.is_word() {
            return (at == end).then_some(0);
        }
        let is_negative = text[at] == b'-';
        at += usize::from(is_negative);
        let (mut count, mut number) = digits(text, at);
        let width = usize::from(self.width);
        if (count < width) | ((count > width) & (text[at] == b'0')) {
            return None;
        }
        at += count;
        for field in if BARE { &[][..] } else { &self.fields } {
            let (digits, own) = eight_digits(text, at + 1);
            if (text[at] != field.separator) | (digits != field.digits.into()) | (own >= field.radix.into()) {
                return None;
            }
            number = number.wrapping_mul(field.radix.into()).wrapping_add(own);
            (at, count) = (at + 1 + digits, count + digits);
        }
        let Fraction { point, least, most } = self.fraction;
        if most > 0 {
            let (least, most) = (usize::from(least), usize::from(most));
            let (places, own) = if text[at] == point && at < end { digits(text, at + 1) } else { (0, 0) };
            if (places < least) | (places > most) | ((places > least) & (text[at + places] == b'0')) {
                return None;
            }
            number =
                number.wrapping_mul(POWERS_OF_TEN[most]).wrapping_add(own * POWERS_OF_TEN[most - places]);
            (at, count) = (at + places + usize::from(places > 0), count + most);
        }
        let is_exact = (count <= MAX_DIGITS) & (number <= i64::MAX as u64) & !(is_negative & (number == 0));
        (is_exact && (if BARE { at } else { self.tail.skip(text, at)? }) == end).then_some(if is_negative {
            number.wrapping_neg()
        } else {
            number
        })
    }

    /// A shape that `value` is likely to have.
    fn of(value: &[u8]) -> Option<Shape> {
        let runs = longest_chain(value);
        let Some((lead, rest)) = runs.split_first() else {
            return Affix::of(value)
                .filter(|_| value.len() <= MAX_WORD)
                .map(|head| Shape { head, ..Shape::default() });
        };
        let end = rest.last().unwrap_or(lead).end;
        // Zero has no sign, so the minus of `-0.0` must be in the head.
        let is_zero = !value[lead.start..end].iter().any(|byte| (b'1'..=b'9').contains(byte));
        let has_sign = value[..lead.start].ends_with(b"-") && !is_zero;
        let mut shape = Shape {
            head: Affix::of(&value[..lead.start - usize::from(has_sign)])?,
            width: if value[lead.start] == b'0' { lead.len() as u8 } else { 1 },
            tail: Affix::of(&value[end..])?,
            ..Shape::default()
        };
        let is_date = lead.len() == 4 && rest.len() >= 2 && matches!(value[lead.end], b'-' | b'/');
        for (index, run) in rest.iter().enumerate() {
            let (separator, digits) = (value[run.start - 1], run.len() as u8);
            if run.end == end && matches!(separator, b'.' | b',') {
                shape.fraction = Fraction { point: separator, least: digits, most: digits };
                break;
            }
            let full = *POWERS_OF_TEN[..=MAX_FIELD_DIGITS].get(run.len())? as u32;
            let radix = match (separator, value.get(run.end)) {
                _ if digits != 2 => full,
                (b':', _) if index > 0 || lead.len() <= 2 => 60,
                (_, Some(b':')) => 24,
                _ if is_date && index < 2 => [13, 32][index],
                _ => full,
            };
            let own = value[run.clone()].iter().fold(0, |own, digit| 10 * own + u32::from(digit - b'0'));
            shape.fields.push(Field { separator, digits, radix: if own < radix { radix } else { full } });
        }
        (shape.fields.len() <= MAX_FIELDS && shape.fixed_digits() <= MAX_FIXED_DIGITS).then_some(shape)
    }
}

/// The runs of digits that have most digits together, each one byte after the last. The first may have to go.
fn longest_chain(value: &[u8]) -> Vec<std::ops::Range<usize>> {
    let mut runs = Vec::new();
    let mut at = 0;
    for run in value.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        runs.extend(run[0].is_ascii_digit().then_some(at..at + run.len()));
        at += run.len();
    }
    let digits = |chain: &[std::ops::Range<usize>]| chain.iter().map(|run| run.len()).sum::<usize>();
    let chains =
        runs.chunk_by(|a, b| a.end + 1 == b.start && !matches!(value[a.end], b'a'..=b'z' | b'A'..=b'F'));
    let mut chain = chains.max_by_key(|chain| digits(chain)).unwrap_or_default();
    while chain.len() > 1 && digits(chain) >= MAX_DIGITS {
        chain = &chain[1..];
    }
    chain.to_vec()
}

/// Values as numbers.
#[derive(Default)]
pub(super) struct Parsed {
    /// For each value, as [`Stream::Shapes`](crate::method::records::stream::Stream::Shapes) has it.
    pub kinds: Vec<u64>,
    /// The numbers are its first `count`.
    buffer: Vec<u64>,
    count: usize,
    /// Those of the numbers.
    pub places: Vec<u32>,
    /// Those that have no shape.
    pub texts: Vec<Cell>,
}

impl Parsed {
    /// Reads `values`, and adds to `shapes` for as long as there is room.
    pub(super) fn read(
        &mut self,
        isa: Isa,
        text: &[u8],
        values: &[Cell],
        places: &[u32],
        shapes: &mut Vec<Shape>,
    ) {
        dispatch_narrow!(isa, _simd => self.read_all(text, values, places, shapes))
    }

    #[inline(always)]
    fn read_all(&mut self, text: &[u8], values: &[Cell], places: &[u32], shapes: &mut Vec<Shape>) {
        self.kinds.clear();
        self.places.clear();
        self.texts.clear();
        // Finding a shape is slow, so text must not make it try for ever.
        let mut patience = 2 * MAX_SHAPES + values.len() / 64;
        let mut first = 0;
        let mut done = 0;
        let numbers = room(&mut self.buffer, values.len());
        self.count = 0;
        while done < values.len() {
            let mut run = 0;
            if let Some(shape) = shapes.get(first) {
                run = shape.parse_run(text, &values[done..], &mut numbers[self.count..]);
            }
            self.kinds.resize(done + run, first as u64 + 1);
            if run > 0 && !shapes[first].is_word() {
                self.places.extend_from_slice(&places[done..done + run]);
                self.count += run;
            }
            done += run;
            let Some(&value) = values.get(done) else { break };
            let tried = (first < shapes.len()).then_some(first);
            match search(text, value, tried, shapes, &mut patience) {
                Some((index, number)) => {
                    self.kinds.push(index as u64 + 1);
                    if !shapes[index].is_word() {
                        numbers[self.count] = number;
                        self.places.push(places[done]);
                        self.count += 1;
                    }
                    // Dates go on in their new shape. Among plain numbers, the same one must always be tried first.
                    if !shapes[index].fields.is_empty() || shapes[first].is_word() {
                        first = index;
                    }
                }
                None => {
                    self.kinds.push(0);
                    self.texts.push(value);
                }
            }
            done += 1;
        }
    }

    /// For each value that has one.
    pub(super) fn numbers(&self) -> &[u64] {
        &self.buffer[..self.count]
    }
}

/// The index of the first of `shapes` that `value` has, which may be a new one, and its number.
#[inline(never)]
fn search(
    text: &[u8],
    value: Cell,
    tried: Option<usize>,
    shapes: &mut Vec<Shape>,
    patience: &mut usize,
) -> Option<(usize, u64)> {
    if value.length as usize > MAX_LENGTH {
        return None;
    }
    let fresh = (shapes.len() < MAX_SHAPES && *patience > 0).then_some(shapes.len());
    for index in (0..shapes.len()).filter(|&index| Some(index) != tried).chain(fresh) {
        if Some(index) == fresh {
            *patience -= 1;
            shapes.push(Shape::of(&text[value.range()])?);
        }
        if let Some(number) = shapes[index].parse::<false>(text, value) {
            return Some((index, number));
        }
    }
    shapes.truncate(fresh?);
    None
}

/// Better shapes for the values that had these `kinds` in `shapes`: the commonest first, and one for all the numbers
/// whose trailing zeros are dropped.
pub(super) fn refine(shapes: &[Shape], kinds: &[u64]) -> Vec<Shape> {
    let mut counts = [0; MAX_SHAPES + 1];
    kinds.iter().for_each(|&kind| counts[kind as usize] += 1);
    let mut ranked: Vec<(&Shape, usize)> = shapes.iter().zip(counts[1..].iter().copied()).collect();
    ranked.retain(|&(_, count)| count > 1);
    ranked.sort_by_key(|&(shape, count)| (shape.is_word(), std::cmp::Reverse(count)));
    let Some(&(commonest, count)) = ranked.first() else { return Vec::new() };
    let is_kin = |shape: &Shape| {
        (shape.head, &shape.fields, shape.tail) == (commonest.head, &commonest.fields, commonest.tail)
            && !shape.is_word()
    };
    let kin = || ranked.iter().filter(|(shape, _)| is_kin(shape));
    let mut merged = commonest.clone();
    // A few values with many places must not lengthen all the others.
    let finest = kin().filter(|other| 3 * other.1 > count).max_by_key(|other| other.0.fraction.most);
    merged.fraction = finest.map_or(merged.fraction, |other| other.0.fraction);
    merged.fraction.least = kin().map(|other| other.0.fraction.least).min().unwrap_or(0);
    // Zeros make up a width, so the shape without them is only for the numbers that fill it.
    merged.width =
        kin().filter(|other| 16 * other.1 > count).map(|other| other.0.width).max().unwrap_or(merged.width);
    if merged.fixed_digits() > MAX_FIXED_DIGITS {
        merged = commonest.clone();
    }
    let others = ranked.iter().map(|other| other.0).filter(|shape| !is_kin(shape)).cloned();
    [merged].into_iter().chain(others).collect()
}
