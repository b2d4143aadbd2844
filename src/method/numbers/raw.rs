//! The raw bits of residuals: fields of any width, which fill each byte from its lowest bit.

use super::bins::{ESCAPE, HOLE, Table};
use super::word::Word;
use crate::simd::{Isa, dispatch};

/// Residuals are taken so many at a time, and a group without raw bits needs no tables.
const GROUP: usize = 64;
/// The widest field that one load or store of eight bytes holds at any offset.
const NARROW: u32 = 56;
/// The most that a group can touch, from the byte where it starts.
const WINDOW: usize = 1024 + 8;

/// The room that [`pack`] needs.
pub(super) fn bound<W: Word>(count: usize) -> usize {
    count * size_of::<W>() + WINDOW
}

/// Whether all are direct symbols or holes, and whether all have narrow fields.
#[inline(always)]
fn survey<W: Word>(symbols: &[u8], direct: u8, narrow: u8) -> (bool, bool) {
    let (mut most, mut escapes) = (0, false);
    for &symbol in symbols {
        (most, escapes) = (most.max(symbol), escapes | (symbol == ESCAPE));
    }
    (most < direct && !escapes, W::BITS <= NARROW || most <= narrow && !escapes)
}

/// The last of the first symbols whose fields are narrow, the escape apart.
fn last_narrow<W: Word>(table: &Table<W>) -> u8 {
    1 + table.bits[2..].iter().take_while(|&&bits| u32::from(bits) <= NARROW).count() as u8
}

#[inline(always)]
fn low_bits(value: u64, bits: u32) -> u64 {
    value & !(u64::MAX << (bits % 64))
}

/// Writes where each residual lies in the bin of its symbol, and returns the number of bytes.
pub(super) fn pack<W: Word>(
    isa: Isa,
    table: &Table<W>,
    symbols: &[u8],
    residuals: &[W],
    out: &mut [u8],
) -> usize {
    let narrow = last_narrow(table);
    dispatch!(isa, _simd => {
        let (mut written, mut pending, mut count) = (0, 0, 0);
        for (symbols, residuals) in symbols.chunks(GROUP).zip(residuals.chunks(GROUP)) {
            let (is_direct, is_narrow) = survey::<W>(symbols, table.direct, narrow);
            if is_direct {
                continue;
            }
            let window: &mut [u8; WINDOW] = out[written..].first_chunk_mut().expect("there is room");
            let mut at = 0;
            let mut put = |field: u64, bits: u32| {
                pending |= low_bits(field, bits) << count;
                count += bits;
                window[at % 1024..][..8].copy_from_slice(&u64::to_le_bytes(pending));
                at += count as usize / 8;
                pending >>= count & 56;
                count %= 8;
            };
            let fields = symbols.iter().zip(residuals).map(|(&symbol, residual)| {
                (residual.minus(table.starts[usize::from(symbol)]).get(), u32::from(table.bits[usize::from(symbol)]))
            });
            if is_narrow {
                fields.for_each(|(field, bits)| put(field, bits));
            } else {
                for (field, bits) in fields {
                    put(field, bits / 2);
                    put(field >> (bits / 2), bits - bits / 2);
                }
            }
            written += at;
        }
        written + count.div_ceil(8) as usize
    })
}

/// Undoes [`pack`], with zeros beyond the end of `input`, and returns the number of bytes that it took.
pub(super) fn unpack<W: Word>(
    isa: Isa,
    table: &Table<W>,
    symbols: &[u8],
    input: &[u8],
    residuals: &mut [W],
) -> usize {
    let narrow = last_narrow(table);
    dispatch!(isa, _simd => {
        let (mut position, mut tail, center) = (0, [0; WINDOW], table.starts[2]);
        for (symbols, residuals) in symbols.chunks(GROUP).zip(residuals.chunks_mut(GROUP)) {
            let (is_direct, is_narrow) = survey::<W>(symbols, table.direct, narrow);
            if is_direct {
                for (residual, &symbol) in residuals.iter_mut().zip(symbols) {
                    let folded = symbol.wrapping_sub(2);
                    let offset = (folded >> 1 ^ (folded & 1).wrapping_neg()) as i8;
                    *residual = if symbol == HOLE { W::ZERO } else { center.plus(W::of(offset as u64)) };
                }
                continue;
            }
            let rest = input.get(position / 8..).unwrap_or_default();
            let window: &[u8; WINDOW] = rest.first_chunk().unwrap_or_else(|| {
                tail[..rest.len()].copy_from_slice(rest);
                tail[rest.len()..].fill(0);
                &tail
            });
            let mut at = position % 8;
            let mut take = |bits: u32| {
                let bytes = window[at / 8 % 1024..].first_chunk().expect("the window has slack");
                let field = low_bits(u64::from_le_bytes(*bytes) >> (at % 8), bits);
                at += bits as usize;
                field
            };
            let bins = symbols.iter().map(|&symbol| {
                (table.starts[usize::from(symbol)], u32::from(table.bits[usize::from(symbol)]))
            });
            if is_narrow {
                for (residual, (start, bits)) in residuals.iter_mut().zip(bins) {
                    *residual = start.plus(W::of(take(bits)));
                }
            } else {
                for (residual, (start, bits)) in residuals.iter_mut().zip(bins) {
                    *residual = start.plus(W::of(take(bits / 2) | take(bits - bits / 2) << (bits / 2)));
                }
            }
            position = position / 8 * 8 + at;
        }
        position.div_ceil(8)
    })
}
