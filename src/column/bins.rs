//! Splits each residual into a symbol, which names its bin, and raw bits, which say where in the bin it lies.
//!
//! A bin holds a power of two of consecutive values. Most residuals crowd around one value, and bins that widen
//! with the distance from it fit them all. Data with several crowds has its bins listed.

use super::word::Word;
use crate::coder::parts::read_within;
use crate::coder::{Malformed, take_byte};

/// The symbol of a place that holds the column's fill value. Its residual is zero.
pub(super) const HOLE: u8 = 0;
/// The bin of all values, for those that have no other.
pub(super) const ESCAPE: u8 = 1;
/// The symbol of the first bin.
pub(super) const FIRST: usize = 2;
pub(super) const MAX_BINS: usize = 256 - FIRST;
const MAX_FINE: u32 = 6;
/// Stands in the place of `fine`.
const LISTED: u8 = 7;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Bins<W> {
    /// On either side of `center`, each doubling of the distance has `2^fine` bins, none narrower than `2^low`.
    Widening { center: W, low: u32, fine: u32 },
    /// In rising order.
    Listed(Vec<Bin<W>>),
}

/// The `2^bits` values from `start` on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bin<W> {
    pub start: W,
    pub bits: u32,
}

/// What each symbol stands for.
pub(super) struct BinTable<W> {
    pub starts: [W; 256],
    pub bits: [u8; 256],
    /// The most bits of any symbol up to each, but for the escape.
    pub widest: [u8; 256],
    /// The symbols below this have no raw bits, and alternate around `starts[2]`.
    pub direct: u8,
}

/// A widening bin's distances from the centre: those whose high part is `lead`, over `bits` more bits.
pub(super) struct Rung {
    pub lead: u32,
    pub bits: u32,
}

impl Rung {
    /// The bin that is `index` steps out from the centre, on either side.
    pub(super) fn new(index: u32, fine: u32) -> Rung {
        let bits = (index >> fine).saturating_sub(1);
        Rung { lead: index - (bits << fine), bits }
    }
}

impl<W: Word> Bins<W> {
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        match self {
            &Bins::Widening { center, low, fine } => {
                out.extend([fine as u8, low as u8]);
                center.write(out);
            }
            Bins::Listed(bins) => {
                out.extend([LISTED, bins.len() as u8]);
                let mut end = W::ZERO;
                for &Bin { start, bits } in bins {
                    out.push(bits as u8 | u8::from(start != end) << 7);
                    if start != end {
                        (start >> bits).minus(end >> bits).write(out);
                    }
                    end = start.plus(W::ONE << bits);
                }
            }
        }
    }

    pub(super) fn read(input: &mut &[u8]) -> Result<Bins<W>, Malformed> {
        const TOO_WIDE: &str = "a bin of residuals is wider than their type";
        match take_byte(input)? {
            LISTED => {
                let count = usize::from(take_byte(input)?);
                let mut end = W::ZERO;
                if !(1..=MAX_BINS).contains(&count) {
                    return Err(Malformed("a list of bins does not have 1 to 254 of them"));
                }
                let bin = |_| {
                    let byte = take_byte(input)?;
                    let bits = Some(u32::from(byte & 127))
                        .filter(|&bits| bits < W::BITS)
                        .ok_or(Malformed(TOO_WIDE))?;
                    let start = if byte < 128 { end } else { (end >> bits).plus(W::read(input)?) << bits };
                    end = start.plus(W::ONE << bits);
                    Ok(Bin { start, bits })
                };
                (0..count).map(bin).collect::<Result<_, _>>().map(Bins::Listed)
            }
            fine if u32::from(fine) <= MAX_FINE => {
                let low = read_within(input, 0..=W::BITS as usize - 1, TOO_WIDE)? as u32;
                Ok(Bins::Widening { center: W::read(input)?, low, fine: fine.into() })
            }
            _ => Err(Malformed("a block's residuals have an unknown kind of bins")),
        }
    }

    /// How many symbols each doubling has on one side, as a logarithm. Listed bins count as evenly spaced.
    pub(super) fn fineness(&self) -> u32 {
        match *self {
            Bins::Widening { fine, .. } => fine,
            Bins::Listed(_) => MAX_FINE,
        }
    }

    /// A symbol without a bin of its own is another [`ESCAPE`].
    pub(super) fn table(&self) -> BinTable<W> {
        let mut table =
            BinTable { starts: [W::ZERO; 256], bits: [W::BITS as u8; 256], widest: [0; 256], direct: 0 };
        table.bits[usize::from(HOLE)] = 0;
        let mut set = |index: usize, start: W, bits: u32| {
            table.starts[FIRST + index] = start;
            table.bits[FIRST + index] = bits as u8;
        };
        match *self {
            Bins::Listed(ref bins) => {
                bins.iter().enumerate().for_each(|(at, bin)| set(at, bin.start, bin.bits))
            }
            Bins::Widening { center, low, fine } => {
                for rung in 0..MAX_BINS / 2 {
                    let Rung { lead, bits } = Rung::new(rung as u32, fine);
                    if lead.length() + bits + low >= W::BITS {
                        break;
                    }
                    let edge = |lead: u32| W::of(lead.into()) << (bits + low);
                    set(2 * rung, center.plus(edge(lead)), bits + low);
                    set(2 * rung + 1, center.minus(edge(lead + 1)), bits + low);
                }
                table.direct = if low == 0 { (FIRST + (4 << fine)).min(255) as u8 } else { 0 };
            }
        }
        (FIRST..256)
            .for_each(|symbol| table.widest[symbol] = table.widest[symbol - 1].max(table.bits[symbol]));
        table
    }
}
