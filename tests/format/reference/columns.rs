//! `numbers.md`, "Columns": from a series to keys, and from keys to values.

use super::conventions::Reader;
use super::filter::Filter;
use super::numbers::{Class, Type, Word, part};
use super::residuals::Residuals;
use super::{Failure, require};

/// A span of columns that may give `left` bytes at most.
pub fn columns(input: &mut Reader, of: Type, left: usize) -> Result<Vec<u8>, Failure> {
    let channels = input.varint_within(1, 32)?;
    let count = input.varint_within(1, 1 << 18)?;
    require(channels * count * of.width <= left)?;
    let w = Word(if of.width == 8 { 64 } else { 32 });
    let mut columns: Vec<Column> = Vec::new();
    for _ in 0..channels {
        let before = columns.last().and_then(|column| column.history.as_deref());
        columns.push(column(input, w, count, Role::Channel { before })?);
    }
    let keys = (0..count).flat_map(|i| columns.iter().map(move |column| column.keys[i]));
    Ok(keys.flat_map(|key| value(key, of)).collect())
}

fn value(key: u64, of: Type) -> impl Iterator<Item = u8> {
    let top = 1 << (8 * of.width - 1);
    let value = match of.class {
        Class::Unsigned => key,
        Class::Signed => key ^ top,
        Class::Float if key & top != 0 => key ^ top,
        Class::Float => !key,
    };
    (0..of.width).map(move |p| value.to_le_bytes()[if of.big_endian { of.width - 1 - p } else { p }])
}

#[derive(Clone, Copy)]
enum Role<'a> {
    /// `before` is the history of the channel before, if that has a filter.
    Channel {
        before: Option<&'a [i32]>,
    },
    Entries,
}

struct Column {
    keys: Vec<u64>,
    history: Option<Vec<i32>>,
}

/// How the integers of a series become keys, corrections aside.
enum Mapping {
    Plain,
    Entries(Vec<u64>),
    Multiples { step: u64, rest: u64 },
    Floats { a: f64, b: f64 },
    Widened { bits: u32 },
}

fn column(input: &mut Reader, w: Word, n: usize, role: Role) -> Result<Column, Failure> {
    let byte = input.u8()?;
    let fill = if byte & 8 != 0 { Some(w.read(input)?) } else { None };
    let mapping = match byte & !8 {
        0 => Mapping::Plain,
        1 => {
            require(matches!(role, Role::Channel { .. }))?;
            let size = input.varint_within(1, n.min(65535))?;
            Mapping::Entries(column(input, w, size, Role::Entries)?.keys)
        }
        2 => Mapping::Multiples { step: w.read(input)?, rest: w.read(input)? },
        3 => Mapping::Floats { a: float(input)?, b: float(input)? },
        4 => Mapping::Widened { bits: w.read_bit_count(input)? },
        _ => return Err(Failure::Corrupt),
    };
    let c = match mapping {
        Mapping::Plain | Mapping::Entries(_) => vec![0; n],
        _ => corrections(input, w, n)?,
    };
    let Series { x, holes, history } = series(input, w, n, role)?;
    let key = |i: usize| match fill {
        Some(fill) if holes[i] => fill,
        _ => w.cut(mapping.key(w, x[i]).wrapping_add(c[i])),
    };
    Ok(Column { keys: (0..n).map(key).collect(), history })
}

fn float(input: &mut Reader) -> Result<f64, Failure> {
    let float = f64::from_bits(input.varint()?.swap_bytes());
    require(float.is_normal())?;
    Ok(float)
}

fn corrections(input: &mut Reader, w: Word, n: usize) -> Result<Vec<u64>, Failure> {
    let input = &mut Reader::payload(part(input)?);
    let c = Residuals::read(input, w, n, 0)?.r;
    require(input.rest.is_empty())?;
    Ok(c)
}

impl Mapping {
    fn key(&self, w: Word, x: u64) -> u64 {
        match *self {
            Self::Plain => x,
            Self::Entries(ref entries) => entries[x.min(entries.len() as u64 - 1) as usize],
            Self::Multiples { step, rest } => x.wrapping_mul(step).wrapping_add(rest),
            Self::Floats { a, b } => {
                let steps = Word(w.0.min(52)).signed(x);
                let float = steps as f64 * a / b;
                let bits = if w.0 == 32 { (float as f32).to_bits().into() } else { float.to_bits() };
                if bits & w.top() == 0 { bits ^ w.top() } else { !bits }
            }
            Self::Widened { bits } => {
                let k = x << bits;
                if k & w.top() != 0 { k } else { k | ((1 << bits) - 1) }
            }
        }
    }
}

struct Series {
    x: Vec<u64>,
    holes: Vec<bool>,
    history: Option<Vec<i32>>,
}

fn series(input: &mut Reader, w: Word, n: usize, role: Role) -> Result<Series, Failure> {
    let byte = input.u8()?;
    require(byte <= 15)?;
    let order = usize::from(byte & 7);
    let start = (0..order.max(1)).map(|_| w.read(input)).collect::<Result<Vec<_>, _>>()?;
    let filter = match role {
        _ if byte & 8 == 0 => None,
        Role::Channel { before } => Some(Filter::read(input, w, n, before)?),
        Role::Entries => return Err(Failure::Corrupt),
    };
    let Residuals { r, holes } =
        Residuals::read(input, w, n, filter.as_ref().map_or(0, |filter| filter.row))?;
    let (d, history) = filter.map(|filter| filter.apply(w, &r, &holes)).unzip();

    let mut x = d.unwrap_or(r);
    if order == 0 {
        x.iter_mut().for_each(|x| *x = w.cut(x.wrapping_add(start[0])));
    }
    for k in (0..order).rev() {
        let mut sum = start[k];
        for (x, &hole) in x.iter_mut().zip(&holes) {
            sum = w.cut(sum.wrapping_add(if hole { 0 } else { *x }));
            *x = sum;
        }
    }
    Ok(Series { x, holes, history })
}
