//! The raw bits of residuals: fields of any width, which fill each byte from its lowest bit.

use super::bins::{BinTable, ESCAPE, FIRST, HOLE};
use super::word::Word;
use crate::simd::{Isa, dispatch_narrow};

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

/// A bound on the bits of each field, or `None` if all are direct symbols or holes.
#[inline(always)]
fn widest<W: Word>(table: &BinTable<W>, symbols: &[u8]) -> Option<u32> {
    let mut most = 0;
    let mut escapes = false;
    for &symbol in symbols {
        most = most.max(symbol);
        escapes |= symbol == ESCAPE;
    }
    match most {
        _ if escapes => Some(W::BITS),
        _ if most < table.direct => None,
        _ => Some(table.widest[usize::from(most)].into()),
    }
}

#[inline(always)]
fn low_bits(value: u64, bits: u32) -> u64 {
    value & !(u64::MAX << (bits % 64))
}

/// Writes where each residual lies in the bin of its symbol, and returns the number of bytes.
pub(super) fn pack<W: Word>(
    isa: Isa,
    table: &BinTable<W>,
    symbols: &[u8],
    residuals: &[W],
    out: &mut [u8],
) -> usize {
    dispatch_narrow!(isa, _simd => {
        let mut written = 0;
        // The bits of a byte that is not yet full, and their number.
        let mut pending = 0;
        let mut count = 0;
        for (symbols, residuals) in symbols.chunks(GROUP).zip(residuals.chunks(GROUP)) {
            let Some(widest) = widest(table, symbols) else { continue };
            let window: &mut [u8; WINDOW] = out[written..].first_chunk_mut().expect("there is room");
            let mut at = 0;
            let mut put = |field: u64, bits: u32| {
                pending |= field << count;
                count += bits;
                window[at % 1024..][..8].copy_from_slice(&u64::to_le_bytes(pending));
                at += count as usize / 8;
                pending >>= count & 56;
                count %= 8;
            };
            let field = |symbol: u8, residual: W| {
                let bits = u32::from(table.bits[usize::from(symbol)]);
                (residual.minus(table.starts[usize::from(symbol)]).get(), bits)
            };
            if 2 * widest <= NARROW && symbols.len() == GROUP {
                for (symbols, residuals) in symbols.as_chunks::<2>().0.iter().zip(residuals.as_chunks::<2>().0) {
                    let [(a, low), (b, high)] = [field(symbols[0], residuals[0]), field(symbols[1], residuals[1])];
                    put(low_bits(a, low) | low_bits(b, high) << low, low + high);
                }
            } else {
                for (field, bits) in symbols.iter().zip(residuals).map(|(&symbol, &residual)| field(symbol, residual)) {
                    let low = bits.min(NARROW);
                    put(low_bits(field, low), low);
                    if W::BITS > NARROW && widest > NARROW {
                        put(low_bits(field >> low, bits - low), bits - low);
                    }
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
    table: &BinTable<W>,
    symbols: &[u8],
    input: &[u8],
    residuals: &mut [W],
) -> usize {
    dispatch_narrow!(isa, _simd => {
        let center = table.starts[FIRST];
        let mut position = 0;
        // The last of the input, with zeros behind it.
        let mut tail = [0; WINDOW];
        for (symbols, residuals) in symbols.chunks(GROUP).zip(residuals.chunks_mut(GROUP)) {
            let Some(widest) = widest(table, symbols) else {
                for (residual, &symbol) in residuals.iter_mut().zip(symbols) {
                    let folded = symbol.wrapping_sub(FIRST as u8);
                    let offset = (folded >> 1 ^ (folded & 1).wrapping_neg()) as i8;
                    *residual = if symbol == HOLE { W::ZERO } else { center.plus(W::of(offset as u64)) };
                }
                continue;
            };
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
            let bin = |symbol: u8| (table.starts[usize::from(symbol)], u32::from(table.bits[usize::from(symbol)]));
            if 2 * widest <= NARROW && symbols.len() == GROUP {
                let pairs = residuals.as_chunks_mut::<2>().0.iter_mut();
                for (residuals, symbols) in pairs.zip(symbols.as_chunks::<2>().0) {
                    let [(a, low), (b, high)] = [bin(symbols[0]), bin(symbols[1])];
                    let both = take(low + high);
                    *residuals = [a.plus(W::of(low_bits(both, low))), b.plus(W::of(both >> low))];
                }
            } else {
                for (residual, (start, bits)) in residuals.iter_mut().zip(symbols.iter().map(|&symbol| bin(symbol))) {
                    let low = bits.min(NARROW);
                    let mut field = take(low);
                    if W::BITS > NARROW && widest > NARROW {
                        field |= take(bits - low) << low;
                    }
                    *residual = start.plus(W::of(field));
                }
            }
            position = position / 8 * 8 + at;
        }
        position.div_ceil(8)
    })
}
