//! `numbers.md`, "Residuals": bins, symbols in Huffman codes, and raw bits.

use super::conventions::Reader;
use super::fitted::{BitString, Tree, column as slice};
use super::numbers::{Word, part};
use super::{Failure, ans, require};

pub struct Residuals {
    pub r: Vec<u64>,
    pub holes: Vec<bool>,
}

impl Residuals {
    pub fn read(input: &mut Reader, w: Word, n: usize, row: usize) -> Result<Self, Failure> {
        let form = input.u8()?;
        require(form <= 6)?;
        if form == 0 {
            return Ok(Self { r: vec![w.read(input)?; n], holes: vec![false; n] });
        }
        let bins = Bins::read(input, w)?;
        let symbols = match form {
            1 => ans::symbols(input, n, row, bins.fine.min(6))?,
            _ => batches(part(input)?, n, form - 2)?,
        };
        let mut r = Vec::new();
        for symbols in symbols.chunks(1 << 14) {
            let widths: Vec<_> = symbols.iter().map(|&s| bins.bits[usize::from(s)]).collect();
            let (fields, _ignored) = input.fields(&widths)?;
            let residual = |(&s, field): (&u8, u64)| w.cut(bins.first[usize::from(s)].wrapping_add(field));
            r.extend(symbols.iter().zip(fields).map(residual));
        }
        Ok(Self { r, holes: symbols.iter().map(|&s| s == 0).collect() })
    }
}

struct Bins {
    fine: u8,
    first: [u64; 256],
    bits: [u32; 256],
}

impl Bins {
    fn read(input: &mut Reader, w: Word) -> Result<Self, Failure> {
        let mut bins = Self { fine: input.u8()?, first: [0; 256], bits: [w.0; 256] };
        bins.bits[0] = 0;
        match bins.fine {
            0..=6 => bins.around_center(input, w)?,
            7 => bins.listed(input, w)?,
            _ => return Err(Failure::Corrupt),
        }
        Ok(bins)
    }

    fn around_center(&mut self, input: &mut Reader, w: Word) -> Result<(), Failure> {
        let (low, center) = (w.read_bit_count(input)?, w.read(input)?);
        for k in 0..=126 {
            let (e, lead) = e_and_lead(k, self.fine);
            let b = e + low;
            if (64 - lead.leading_zeros()) + b < w.0 {
                let s = 2 + 2 * usize::from(k);
                self.first[s] = center.wrapping_add(lead << b);
                self.first[s + 1] = center.wrapping_sub((lead + 1) << b);
                self.bits[s..=s + 1].fill(b);
            }
        }
        Ok(())
    }

    fn listed(&mut self, input: &mut Reader, w: Word) -> Result<(), Failure> {
        let count = usize::from(input.u8()?);
        require((1..=254).contains(&count))?;
        let mut end = 0u64;
        for s in 2..2 + count {
            let byte = input.u8()?;
            let bits = u32::from(byte & 0x7F);
            require(bits < w.0)?;
            let first = if byte < 128 { end } else { (end >> bits).wrapping_add(w.read(input)?) << bits };
            (self.first[s], self.bits[s]) = (first, bits);
            end = w.cut(first.wrapping_add(1 << bits));
        }
        Ok(())
    }
}

pub fn e_and_lead(k: u8, fine: u8) -> (u32, u64) {
    let e = (k >> fine).saturating_sub(1);
    (e.into(), (k - (e << fine)).into())
}

/// The `n` symbols of a part in Huffman codes.
fn batches(part: &[u8], n: usize, k: u8) -> Result<Vec<u8>, Failure> {
    let input = &mut Reader::payload(part);
    let mut slots = Default::default();
    let mut symbols = Vec::new();
    while symbols.len() < n {
        symbols.extend(node(input, &mut slots, 0, (n - symbols.len()).min(1 << (14 + k)))?);
    }
    require(input.rest.is_empty())?;
    Ok(symbols)
}

fn node(input: &mut Reader, slots: &mut [Option<Tree>; 31], u: usize, m: usize) -> Result<Vec<u8>, Failure> {
    let form = input.u8()?;
    require(form <= 2)?;
    if form == 0 {
        let mut symbols = Vec::new();
        while symbols.len() < m {
            symbols.extend(slice(input, &mut slots[u], (m - symbols.len()).min(1 << 16))?);
        }
        return Ok(symbols);
    }
    require(u < 15)?;
    let common = input.u8()?;
    let marked: Vec<usize> = if form == 1 {
        let bitmap = node(input, slots, 2 * u + 1, m.div_ceil(8))?;
        (0..m).filter(|place| bitmap[place / 8] >> (place % 8) & 1 == 1).collect()
    } else {
        gaps(input, m)?
    };
    require(!marked.is_empty())?;
    let others = node(input, slots, 2 * u + 2, marked.len())?;
    let mut symbols = vec![common; m];
    marked.into_iter().zip(others).for_each(|(place, other)| symbols[place] = other);
    Ok(symbols)
}

/// The places of the set bits.
fn gaps(input: &mut Reader, m: usize) -> Result<Vec<usize>, Failure> {
    let marks = input.varint()?;
    let string = &mut BitString::new(input);
    let shift = string.bits(4)?;
    let (mut marked, mut place) = (Vec::new(), 0);
    for _ in 0..marks {
        place += (string.zeros()? << shift) + string.bits(shift)?;
        require(place < m as i64)?;
        marked.push(place as usize);
        place += 1;
    }
    string.align()?;
    Ok(marked)
}
