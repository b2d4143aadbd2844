//! The types of number, and their keys: unsigned integers that sort as the numbers do.

use std::fmt;

use super::word::Word;
use crate::simd::slices::array_mut;
use crate::simd::{Isa, dispatch_narrow};

/// The type and byte order of an array's values, for [`Options::number_type`](crate::Options::number_type).
///
/// It is parsed from one of `u8 i8 u16 i16 i24 u32 i32 u64 i64 f16 bf16 f32 f64`. Those are little-endian. Add `be`
/// to a name for big-endian.
///
/// ```
/// let samples: surprisal::NumberType = "i16be".parse()?;
/// assert_eq!(samples.to_string(), "i16be");
/// # Ok::<(), surprisal::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NumberType {
    name: &'static str,
    pub(super) format: Format,
}

const NAMES: [(&str, usize, Kind); 13] = [
    ("u8", 1, Kind::Unsigned),
    ("i8", 1, Kind::Signed),
    ("u16", 2, Kind::Unsigned),
    ("i16", 2, Kind::Signed),
    ("i24", 3, Kind::Signed),
    ("u32", 4, Kind::Unsigned),
    ("i32", 4, Kind::Signed),
    ("u64", 8, Kind::Unsigned),
    ("i64", 8, Kind::Signed),
    ("f16", 2, Kind::Float),
    ("bf16", 2, Kind::Float),
    ("f32", 4, Kind::Float),
    ("f64", 8, Kind::Float),
];

impl NumberType {
    pub(crate) fn named(word: &str) -> Option<NumberType> {
        let stem = word.strip_suffix("be").or(word.strip_suffix("le")).unwrap_or(word);
        let &(name, width, kind) = NAMES.iter().find(|row| row.0 == stem)?;
        Some(NumberType {
            name,
            format: Format { width, kind, big_endian: width > 1 && word.ends_with("be") },
        })
    }
}

impl fmt::Display for NumberType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&[self.name, if self.format.big_endian { "be" } else { "" }].concat())
    }
}

impl fmt::Debug for NumberType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Unsigned,
    Signed,
    /// A sign and a magnitude. That is all that the method needs to know of the 16-bit ones.
    Float,
}

/// What the stream says of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Format {
    /// In bytes: one of [`WIDTHS`].
    pub width: usize,
    pub kind: Kind,
    pub big_endian: bool,
}

pub(super) const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

/// Evaluates `$body` with `$constant` set to `$width`, for those widths that `$word` serves.
macro_rules! for_width {
    ($word:ty, $width:expr, $constant:ident => $body:expr) => {
        match $width {
            _ if <$word>::BITS == 64 => for_width!(8, $constant => $body),
            1 => for_width!(1, $constant => $body),
            2 => for_width!(2, $constant => $body),
            3 => for_width!(3, $constant => $body),
            _ => for_width!(4, $constant => $body),
        }
    };
    ($width:literal, $constant:ident => $body:expr) => {{
        const $constant: usize = $width;
        $body
    }};
}

impl Format {
    /// Six bits.
    pub(super) fn to_bits(self) -> u8 {
        (self.width as u8 - 1) | (self.kind as u8) << 3 | u8::from(self.big_endian) << 5
    }

    pub(super) fn from_bits(bits: u8) -> Option<Format> {
        let kind = *[Kind::Unsigned, Kind::Signed, Kind::Float].get(usize::from(bits >> 3 & 3))?;
        let width = usize::from(bits & 7) + 1;
        WIDTHS.contains(&width).then_some(Format { width, kind, big_endian: bits & 32 != 0 })
    }

    /// Whether the values are `f32` or `f64`.
    pub(super) fn has_arithmetic(self) -> bool {
        self.kind == Kind::Float && self.width >= 4
    }

    /// The bits that a key has flipped: in any value, and besides in a negative one.
    fn flips<W: Word>(self) -> (W, W) {
        let sign = 1 << (8 * self.width - 1);
        match self.kind {
            Kind::Unsigned => (W::ZERO, W::ZERO),
            Kind::Signed => (W::of(sign), W::ZERO),
            Kind::Float => (W::of(sign), W::of(sign - 1)),
        }
    }

    #[inline(always)]
    fn key<W: Word, const N: usize>(value: [u8; N], big_endian: bool, (always, negative): (W, W)) -> W {
        let mut whole = [0; 8];
        whole[..N].copy_from_slice(&value);
        let value = u64::from_le_bytes(whole);
        let value = W::of(if big_endian { value.swap_bytes() >> (64 - 8 * N) } else { value });
        value ^ always ^ (value << (W::BITS - 8 * N as u32)).sign_mask() & negative
    }

    #[inline(always)]
    fn value<W: Word, const N: usize>(key: W, big_endian: bool, (always, negative): (W, W)) -> [u8; N] {
        let value = (key ^ always ^ (!key << (W::BITS - 8 * N as u32)).sign_mask() & negative).get();
        let value = if big_endian { value.swap_bytes() >> (64 - 8 * N) } else { value };
        *value.to_le_bytes().first_chunk().expect("no type is wider")
    }

    /// Fills `keys` from the values that start at every `stride`th byte.
    pub(super) fn load<W: Word>(self, isa: Isa, bytes: &[u8], stride: usize, keys: &mut [W]) {
        if stride != self.width || self.big_endian {
            return self.gather(bytes, (0..).map(|at| at * stride), keys);
        }
        dispatch_narrow!(isa, _simd => for_width!(W, self.width, N => {
            let flips = self.flips();
            for (key, value) in keys.iter_mut().zip(bytes.as_chunks::<N>().0) {
                *key = Format::key(*value, false, flips);
            }
        }))
    }

    /// Fills `keys` from the values that start at `places`.
    pub(super) fn gather<W: Word>(self, bytes: &[u8], places: impl Iterator<Item = usize>, keys: &mut [W]) {
        let flips = self.flips();
        for_width!(W, self.width, N => for (key, at) in keys.iter_mut().zip(places) {
            *key = Format::key(*bytes[at..].first_chunk::<N>().expect("a value is whole"), self.big_endian, flips);
        })
    }

    /// Undoes [`Format::load`]. The bits of a key beyond the width are dropped.
    pub(super) fn store<W: Word>(self, isa: Isa, keys: &[W], stride: usize, bytes: &mut [u8]) {
        if stride != self.width || self.big_endian {
            let flips = self.flips();
            return for_width!(W, self.width, N => {
                let mut put = |big_endian: bool, flips: (W, W)| for (at, &key) in keys.iter().enumerate() {
                    *array_mut::<N>(bytes, at * stride) = Format::value(key, big_endian, flips);
                };
                match self.big_endian {
                    // Channels of integers, as in audio, need no test of a sign.
                    false if self.kind != Kind::Float => put(false, (flips.0, W::ZERO)),
                    big_endian => put(big_endian, flips),
                }
            });
        }
        dispatch_narrow!(isa, _simd => for_width!(W, self.width, N => {
            let flips = self.flips();
            for (value, &key) in bytes.as_chunks_mut::<N>().0.iter_mut().zip(keys) {
                *value = Format::value(key, false, flips);
            }
        }))
    }
}

/// The float, as wide as `W`, that has this key.
#[inline(always)]
pub(super) fn float_of<W: Word>(key: W) -> f64 {
    (key ^ ((!key).sign_mask() | W::SIGN)).to_float()
}

/// The key of the nearest float that is as wide as `W`.
#[inline(always)]
pub(super) fn key_of<W: Word>(float: f64) -> W {
    let bits = W::from_float(float);
    bits ^ (bits.sign_mask() | W::SIGN)
}
