//! The types of number: as a user names them, and as a stream does.

mod keys;

use std::fmt;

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
/// The least multiple of every width.
pub(super) const PERIOD: usize = 24;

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
}
