//! Tells from a sample which grammar suits some text. A wrong answer is found out when the span is priced.

/// The sample is at the middle, away from any title or licence.
const SAMPLE: usize = 8 << 10;
/// In the order in which they are believed, since a decimal comma makes a table of semicolons look like one of commas.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The lines whose fields are counted.
const TABLE_LINES: usize = 32;
/// How far into a line of a log its first digit stands, at most.
const LOG_HEAD: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::method) enum Syntax {
    /// With this delimiter.
    Table(u8),
    Sql,
    Json,
    Xml,
    Log,
}

impl Syntax {
    /// `None` for what is not text, and for prose and source code. In doubt it is the `last`, which has paid.
    pub(in crate::method) fn of(bytes: &[u8], last: Option<Syntax>) -> Option<Syntax> {
        let bytes = &bytes[bytes.len().saturating_sub(SAMPLE) / 2..];
        let sample = Sample::of_text(&bytes[..bytes.len().min(SAMPLE)]);
        sample.and_then(|sample| sample.syntax()).or(last)
    }
}

struct Sample<'a> {
    bytes: &'a [u8],
    /// Those that are whole and not blank.
    lines: Vec<&'a [u8]>,
}

impl Sample<'_> {
    /// `None` if `bytes` are not text.
    fn of_text(bytes: &[u8]) -> Option<Sample<'_>> {
        let mut sample = Sample { bytes, lines: Vec::new() };
        if sample.is_common(sample.pairs(|byte, _| byte < b'\t')) {
            return None;
        }
        sample.lines.extend(bytes.split(|&byte| byte == b'\n').skip(1));
        sample.lines.pop();
        sample.lines.retain(|line| !line.trim_ascii().is_empty());
        Some(sample)
    }

    fn syntax(&self) -> Option<Syntax> {
        let table = || DELIMITERS.into_iter().find(|&delimiter| self.is_table(delimiter)).map(Syntax::Table);
        let has_head = |line: &[u8]| line.iter().take(LOG_HEAD).any(u8::is_ascii_digit);
        let is_log = || !self.lines.is_empty() && self.percent(has_head) > 50;
        match () {
            _ if self.is_json() => Some(Syntax::Json),
            _ if self.is_xml() => Some(Syntax::Xml),
            _ if self.is_sql() => Some(Syntax::Sql),
            _ => table().or_else(|| is_log().then_some(Syntax::Log)),
        }
    }

    /// How often a byte and the next are `wanted`.
    fn pairs(&self, wanted: impl Fn(u8, u8) -> bool) -> usize {
        let pairs = self.bytes.iter().zip(self.bytes.get(1..).unwrap_or_default());
        pairs.map(|(&a, &b)| u16::from(wanted(a, b))).sum::<u16>().into()
    }

    /// Whether a mark that comes `count` times is more than chance.
    fn is_common(&self, count: usize) -> bool {
        count > self.bytes.len() / 256
    }

    /// The share of the lines that are `wanted`, or all if there are none.
    fn percent(&self, wanted: impl Fn(&[u8]) -> bool) -> usize {
        let count = self.lines.iter().filter(|line| wanted(line)).count();
        (100 * count).checked_div(self.lines.len()).unwrap_or(100)
    }

    fn percent_starting_with(&self, bytes: &[u8]) -> usize {
        self.percent(|line| bytes.contains(&line.trim_ascii_start()[0]))
    }

    fn is_json(&self) -> bool {
        let marks = self.pairs(|a, b| ((a == b'"') & (b == b':')) | ((a == b']') & (b == b',')));
        // A long array that is indented shows neither.
        let is_element = |line: &[u8]| line[0] <= b' ' && line.trim_ascii_end().ends_with(b",");
        let is_list = !self.lines.is_empty() && self.percent(is_element) > 80;
        (self.is_common(marks) || is_list) && self.percent_starting_with(b"{}[]\"-0123456789") > 80
    }

    fn is_xml(&self) -> bool {
        let closers = self.pairs(|a, b| ((a == b'<') & (b == b'/')) | ((a == b'/') & (b == b'>')));
        let attributes = self.pairs(|a, b| (a == b'=') & (b == b'"'));
        // Each attribute may have a line of its own.
        let is_markup =
            |line: &[u8]| line.trim_ascii_start()[0] == b'<' || line.windows(2).any(|two| two == b"=\"");
        closers > 2 && self.is_common(closers + attributes) && self.percent(is_markup) > 60
    }

    fn is_sql(&self) -> bool {
        self.pairs(|a, b| (a == b')') & ((b == b',') | (b == b';'))) > 2
            && self.percent_starting_with(b"(I") > 80
    }

    /// Whether most of the first lines have the same number of fields, and these are not rather sentences.
    fn is_table(&self, delimiter: u8) -> bool {
        let lines = &self.lines[..self.lines.len().min(TABLE_LINES)];
        let having = |byte: u8| lines.iter().filter(|line| line.contains(&byte)).count();
        // Without quotes, words and spaces are better taken for a log.
        if having(delimiter) <= lines.len() / 2 || (delimiter == b' ' && having(b'"') < lines.len()) {
            return false;
        }
        let mut fields = Fields { delimiter, close: None, delimiters: 0, spaces: 0 };
        let mut counts: Vec<usize> = lines.iter().filter_map(|line| fields.count(line)).collect();
        counts.sort_unstable();
        let Some(usual) = counts.chunk_by(usize::eq).max_by_key(|run| run.len()) else { return false };
        let is_prose = delimiter != b'\t' && fields.spaces > (2 * usual[0] + 1) * counts.len();
        // Any text has spaces, so they must be more regular.
        let is_regular = match delimiter {
            b' ' => usual[0] >= 2 && 10 * usual.len() >= 9 * counts.len(),
            _ => usual[0] >= 1 && 10 * usual.len() >= 6 * counts.len(),
        };
        is_regular && !is_prose
    }
}

/// Counts what stands outside quotes.
struct Fields {
    delimiter: u8,
    /// What will close the quotes, or the brackets, that are open.
    close: Option<u8>,
    /// In this row so far.
    delimiters: usize,
    /// Between the words of all fields.
    spaces: usize,
}

impl Fields {
    /// The delimiters of the row that `line` ends, unless its quotes hold a line break.
    fn count(&mut self, line: &[u8]) -> Option<usize> {
        let mut last = self.delimiter;
        for &byte in line {
            match (self.close, byte) {
                (Some(close), _) => self.close = self.close.filter(|_| byte != close),
                (None, b'"') => self.close = Some(b'"'),
                (None, b'[') if self.delimiter == b' ' => self.close = Some(b']'),
                (None, b' ') if self.delimiter == b' ' => self.delimiters += usize::from(last != b' '),
                (None, b' ') => self.spaces += usize::from(last != b' ' && last != self.delimiter),
                (None, _) => self.delimiters += usize::from(byte == self.delimiter),
            }
            last = byte;
        }
        // Quotes that open before any delimiter were more likely closing, in a sample that starts inside them.
        if self.close.is_some() && self.delimiters > 0 && self.delimiter != b' ' {
            return None;
        }
        self.close = None;
        Some(std::mem::take(&mut self.delimiters))
    }
}
