//! Whether some windows are text. There are several verdicts, since each caller loses something else by a wrong one.

use super::windows::Windows;

/// Below the tab.
fn is_low_control(byte: u8) -> bool {
    byte < b'\t'
}

/// Those, and the ones between the carriage return and the escape that colours a log.
fn is_control(byte: u8) -> bool {
    is_low_control(byte) | (b'\r' + 1..0x1b).contains(&byte)
}

fn is_printable(byte: u8) -> bool {
    (byte == b'\t') | (byte == b'\n') | (byte == b'\r') | (b' '..=b'~').contains(&byte)
}

fn is_gap(byte: u8) -> bool {
    (byte == b' ') | (byte == b'\n')
}

impl<const WIDTH: usize> Windows<'_, WIDTH> {
    /// Whether there are spaces, commas or line ends, no control bytes, and little outside ASCII.
    ///
    /// This only saves the time of looking for a stride, so it is strict.
    pub(super) fn are_surely_text(self) -> bool {
        self.count(is_control) == 0
            && self.count(|byte| !byte.is_ascii()) < self.size() / 4
            && self.count(|byte| is_gap(byte) | (byte == b',')) > 0
    }

    /// Whether there is less than one low control byte to a window.
    ///
    /// The rows of text in any script are its lines, and a fixed row would only mislead a model.
    pub(super) fn are_likely_text(self) -> bool {
        self.count(is_low_control) < self.starts.len()
    }

    /// Whether most bytes are ASCII text with gaps, quotes or fields in it, and next to all others are zeros.
    ///
    /// An archive pads its texts with zeros, which must not make them pass for numbers.
    pub(super) fn are_padded_text(self) -> bool {
        let rare = self.size() / 256;
        let printable = self.count(is_printable);
        printable > self.size() / 2
            && printable + self.count(|byte| byte == 0) >= self.size() - rare
            && (self.count(|byte| is_gap(byte) | (byte == b'"') | (byte == b'\t')) > rare
                || self.are_fields())
    }

    /// Whether this is UTF-8 with much outside ASCII, where letters of two or three bytes would pass for numbers.
    pub(super) fn are_wide_text(self) -> bool {
        /// The bytes of the letters that a window's two edges may cut.
        const CUT: usize = 6;
        let is_valid = |&start: &usize| {
            let faults =
                self.block[start..][..WIDTH].utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
            faults.take(CUT + 1).count() <= CUT
        };
        self.count(|byte| is_control(byte) & (byte != 0)) <= self.size() / 256
            && self.count(|byte| !byte.is_ascii()) > self.size() / 8
            && self.starts.iter().all(is_valid)
    }

    /// Whether there are as many digits and commas as in a table whose lines are too long to show.
    fn are_fields(self) -> bool {
        self.count(|byte| byte.is_ascii_digit()) > self.size() / 3
            && self.count(|byte| (byte == b',') | (byte == b';')) > self.size() / 24
    }
}
