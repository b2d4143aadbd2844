//! What a lane knows about the bytes before it, as *features*: numbers packed with small fields. A context is a
//! feature and a mask, so a level's contexts are a table and cost no branch.

use super::matches::{History, MULTIPLIER, Match};
use super::table::Table;

/// The fields of each feature, from the low byte up. `c1` is the last byte, `c2` the one before it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Feature {
    /// `c1` to `c8`.
    Bytes,
    /// `c1`; hashes of this word (three bytes), of the last and of the one before (two each).
    Words,
    /// `c1`, `c2`; hashes of the line's punctuation and of the last bytes that are no digits (three bytes each).
    Shape,
    /// `c1`, `c2`; what each match expects; whether each exists (a bit each) and the first one's length up to 3.
    Expected,
    /// `c1`, `c2`; the bytes one row up, two rows up, and left and right of the first; the column; the parity of
    /// the position, or in text the line's first byte.
    Row,
    /// Guesses for images and samples, from the byte one row up and the byte one sample back: `c1`; the parity;
    /// their gradient; their mean; the two themselves; the next sample one row up; a linear extrapolation.
    Samples,
    /// `c1`; the last three bytes that followed `c1`; the last two that followed `c1 c2`, and `c1 c2 c3`.
    Followers,
}

pub(crate) type Features = [u64; 7];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Context(pub Feature, pub u64);

/// The features that some contexts draw on. The others are neither kept up nor computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Uses(u8);

impl Uses {
    pub(crate) const fn of(contexts: &[Context]) -> Uses {
        match contexts {
            [] => Uses(0),
            [Context(feature, _), rest @ ..] => Uses(1 << *feature as u8 | Uses::of(rest).0),
        }
    }

    #[inline(always)]
    pub(crate) fn has(self, feature: Feature) -> bool {
        self.0 & 1 << feature as u8 != 0
    }
}

impl Context {
    /// The hash for the high nibble; `number` keeps a level's contexts apart.
    #[inline(always)]
    pub(crate) fn hash(self, features: &Features, number: usize) -> u64 {
        let spread = (features[self.0 as usize] & self.1).wrapping_mul(MULTIPLIER);
        (spread.rotate_left(32) ^ (number as u64 + 1)).wrapping_mul(MULTIPLIER)
    }
}

/// The text just before a position.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recent {
    /// The last eight bytes, the latest lowest, and the four before them.
    pub bytes: (u64, u32),
    /// Hashes of this word and the two before it. The first is zero between words.
    words: [u32; 3],
    punctuation: u32,
    skeleton: u32,
    column: u32,
    last_line: u32,
    first: u8,
}

#[inline(always)]
fn mix(hash: u32, byte: u8) -> u32 {
    (hash ^ u32::from(byte)).wrapping_mul(0x2f0b_4c47).rotate_left(15)
}

impl Recent {
    /// Takes a byte.
    #[inline(always)]
    pub(crate) fn push(&mut self, byte: u8, uses: Uses) {
        use std::hint::select_unpredictable as select;
        self.bytes = (self.bytes.0 << 8 | u64::from(byte), self.bytes.1 << 8 | (self.bytes.0 >> 56) as u32);
        let letter = byte.is_ascii_alphabetic() | !byte.is_ascii();
        if uses.has(Feature::Words) {
            let [word, last, before] = self.words;
            let ends = !letter & (word != 0);
            let folded = select(byte.is_ascii(), byte | 32, byte);
            self.words =
                [select(letter, mix(word, folded), 0), select(ends, word, last), select(ends, last, before)];
        }
        if uses.has(Feature::Shape) {
            let digit = byte.is_ascii_digit();
            self.skeleton = select(digit, self.skeleton, self.skeleton << 4 ^ u32::from(byte));
            self.punctuation = select(letter | digit, self.punctuation, mix(self.punctuation, byte));
        }
        if uses.has(Feature::Shape) || uses.has(Feature::Row) {
            self.first = select(self.column == 0, byte, self.first);
            self.column = self.column.wrapping_add(1);
            if byte == b'\n' {
                (self.last_line, self.column, self.punctuation) = (self.column, 0, 0);
            }
        }
    }

    /// The features in use at `position`. `row` is the length of a record or of an image's row, or zero
    /// for text, whose rows are its lines.
    #[inline(always)]
    pub(crate) fn features(&self, uses: Uses, around: Around<'_>) -> Features {
        let Around { history, followers, matches, position, row } = around;
        let bytes = self.bytes.0;
        let (c1, c12) = (bytes & 0xff, bytes & 0xffff);
        let low = |hash: u32, bits: u32| u64::from(hash) & ((1 << bits) - 1);
        let mut features = [bytes, 0, 0, 0, 0, 0, 0];
        let [word, last, before] = self.words;
        features[Feature::Words as usize] =
            c1 | low(word, 24) << 8 | low(last, 16) << 32 | low(before, 16) << 48;
        features[Feature::Shape as usize] =
            c12 | low(self.punctuation, 24) << 16 | low(self.skeleton, 24) << 40;
        if uses.has(Feature::Expected) {
            let [a, b] =
                matches.map(|found| if found.source == 0 { 0 } else { u64::from(found.expected) | 1 << 16 });
            features[Feature::Expected as usize] =
                c12 | a << 16 | b << 24 | u64::from(matches[0].length.min(3)) << 48;
        }
        if uses.has(Feature::Row) || uses.has(Feature::Samples) {
            let (up, column, kind) = match position.checked_rem(row) {
                Some(column) => (row, column, position as u8 & 1),
                None => (self.last_line, self.column.min(255), self.first),
            };
            let back = |distance: u32| history.byte(position.wrapping_sub(distance));
            let near = |shift: i32| back(up.wrapping_add_signed(shift));
            let [c1, c2, _, c4, ..] = bytes.to_le_bytes();
            let above = near(0);
            features[Feature::Row as usize] = u64::from_le_bytes([
                c1,
                c2,
                above,
                back(up.wrapping_mul(2)),
                near(1),
                near(-1),
                column as u8,
                kind,
            ]);
            let gradient = above.wrapping_add(c2).wrapping_sub(near(2));
            let line = c2.wrapping_mul(2).wrapping_sub(c4);
            features[Feature::Samples as usize] = u64::from_le_bytes([
                c1,
                position as u8 & 1,
                gradient,
                above.midpoint(c2),
                above,
                c2,
                near(-2),
                line,
            ]);
        }
        if uses.has(Feature::Followers) {
            let [one, two, three] = Self::follower_keys(bytes).map(|key| *followers.at(key));
            features[Feature::Followers as usize] =
                c1 | low(one, 24) << 8 | low(two, 16) << 32 | low(three, 16) << 48;
        }
        features
    }

    /// Where the followers of the last one, two and three bytes are kept.
    #[inline(always)]
    pub(crate) fn follower_keys(bytes: u64) -> [usize; 3] {
        [1, 2, 3].map(|order| super::matches::key((bytes, 0), order) as usize)
    }

    pub(crate) fn column(&self) -> u32 {
        self.column
    }
}

/// What features draw on besides the recent bytes.
#[derive(Clone, Copy)]
pub(crate) struct Around<'a> {
    pub history: &'a History,
    pub followers: &'a Table<u32>,
    pub matches: &'a [Match; 2],
    pub position: u32,
    pub row: u32,
}
