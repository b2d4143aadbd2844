//! Lines of fields: CSV, TSV and access logs. A field keeps its quotes, so a literal is only ever a delimiter.

use super::grammar::{Grammar, State, Text};
use crate::method::records::scan::find;
use crate::simd::repeats::Repeats;

/// A quote that is not closed within so many bytes was a stray one.
const MAX_QUOTED: usize = 16 << 10;
/// The fields after this many share a column.
const MAX_FIELDS: u32 = 500;

pub(super) struct Table {
    pub delimiter: u8,
}

impl Table {
    #[inline(always)]
    fn ends_field(&self, byte: u8) -> bool {
        (byte == self.delimiter) | (byte == b'\n') | (byte == b'\r')
    }

    /// Where a field ends whose quotes, or brackets, opened before `at` and will close with `close`.
    #[inline(always)]
    fn quoted_end(&self, simd: impl Repeats, text: Text, mut at: usize, close: u8) -> usize {
        let limit = text.end.min(at + MAX_QUOTED);
        loop {
            at = find(simd, text.bytes, at, limit, |byte| byte == close) + 1;
            if at >= limit || self.ends_field(text.bytes[at]) {
                return at.min(limit);
            }
            match text.bytes[at] {
                // Padding may follow.
                b' ' => {
                    let end = find(simd, text.bytes, at, limit, |byte| byte != b' ');
                    if self.ends_field(text.bytes[end]) {
                        return end;
                    }
                }
                byte => at += usize::from(byte == close),
            }
        }
    }
}

impl Grammar for Table {
    #[inline(always)]
    fn literal(&mut self, simd: impl Repeats, text: Text, at: usize, state: State) -> (usize, State) {
        let (length, field) = match text.bytes[at..] {
            [b'\r', b'\n', ..] => (2, 0),
            [b'\r' | b'\n', ..] => (1, 0),
            [b' ', ..] if self.delimiter == b' ' => {
                (find(simd, text.bytes, at, text.end, |byte| byte != b' ') - at, state.place + 1)
            }
            [byte, ..] if byte == self.delimiter => (1, state.place + 1),
            _ => (0, state.place),
        };
        let place = field.min(MAX_FIELDS);
        (at + length, State { place, name: place, mode: 0 })
    }

    #[inline(always)]
    fn opens(&self, text: Text, at: usize, _: State) -> bool {
        self.delimiter != b' ' || text.bytes[at] != b' '
    }

    #[inline(always)]
    fn value_end(&self, simd: impl Repeats, text: Text, at: usize, _: State) -> usize {
        match text.bytes[at] {
            b'"' => self.quoted_end(simd, text, at + 1, b'"'),
            b'[' if self.delimiter == b' ' => self.quoted_end(simd, text, at + 1, b']'),
            _ => {
                let delimiter = self.delimiter;
                find(simd, text.bytes, at, text.end, |byte| {
                    (byte == delimiter) | (byte == b'\n') | (byte == b'\r')
                })
            }
        }
    }
}
