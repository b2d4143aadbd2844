//! SQL dumps: rows of values in parentheses. The words before a row name its table.

use super::grammar::{Grammar, State, Text};
use super::hash::mix;
use crate::method::records::scan::find;
use crate::simd::repeats::Repeats;

/// The values after this many share a column.
const MAX_FIELDS: u8 = 250;

/// A state's place is the hash of its table, and its mode the number of its field.
pub(super) struct Sql;

impl Grammar for Sql {
    #[inline(always)]
    fn literal(&mut self, simd: impl Repeats, text: Text, at: usize, state: State) -> (usize, State) {
        let (end, table, field) = if text.bytes[at] == b',' {
            (at + 1 + usize::from(text.bytes[at + 1] == b' '), state.place, MAX_FIELDS.min(state.mode + 1))
        } else {
            let end = text.end.min(find(simd, text.bytes, at, text.end, |byte| byte == b'(') + 1);
            let between = &text.bytes[at..end];
            let table = match between.iter().rposition(|&byte| byte == b';' || byte == b'\n') {
                _ if !between.iter().any(u8::is_ascii_alphabetic) => state.place,
                Some(before) => mix(0, &between[before + 1..]),
                // These are the words after a list of the table's columns.
                None => mix(state.place, between),
            };
            (end, table, 0)
        };
        (end, State { place: table, name: mix(table, &[field]), mode: field })
    }

    #[inline(always)]
    fn opens(&self, _: Text, _: usize, _: State) -> bool {
        true
    }

    #[inline(always)]
    fn value_end(&self, simd: impl Repeats, text: Text, mut at: usize, _: State) -> usize {
        if text.bytes[at] == b'\'' {
            // A doubled quote closes the string and opens it again.
            while at < text.end && text.bytes[at] == b'\'' {
                at = super::json::string_end(simd, text, at + 1, b'\'') + 1;
            }
        }
        find(simd, text.bytes, at, text.end, |byte| (byte == b',') | (byte == b')') | (byte == b'\n'))
    }
}
