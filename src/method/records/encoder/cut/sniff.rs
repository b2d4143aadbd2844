//! Tells from a sample which grammar suits some text. A wrong answer is found out when the span is priced.

/// The sample is at the middle, away from any title or licence.
const SAMPLE: usize = 8 << 10;
/// In the order in which they are believed, since a decimal comma makes a table of semicolons look like one of commas.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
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
        Syntax::guess(bytes).or(last)
    }

    fn guess(bytes: &[u8]) -> Option<Syntax> {
        let sample = &bytes[bytes.len().saturating_sub(SAMPLE) / 2..];
        let sample = &sample[..sample.len().min(SAMPLE)];
        let pairs = |wanted: fn(u8, u8) -> bool| {
            let flags = sample.iter().zip(sample.get(1..).unwrap_or_default());
            flags.map(|(&a, &b)| u16::from(wanted(a, b))).sum::<u16>() as usize
        };
        if pairs(|byte, _| byte < b'\t') > sample.len() / 256 {
            return None;
        }
        let mut lines: Vec<&[u8]> = sample.split(|&byte| byte == b'\n').collect();
        // The first and the last are cut.
        lines.pop();
        lines.retain(|line| !line.trim_ascii().is_empty());
        let lines = lines.get(1..).unwrap_or_default();
        let share = |wanted: &dyn Fn(&[u8]) -> bool| {
            (100 * lines.iter().filter(|line| wanted(line.trim_ascii())).count()).checked_div(lines.len())
        };
        let starts_with = |bytes: &[u8]| share(&|line| bytes.contains(&line[0])).unwrap_or(100);

        let keys = pairs(|a, b| (a == b'"') & (b == b':'));
        let arrays = pairs(|a, b| (a == b']') & (b == b','));
        if keys + arrays > sample.len() / 256 && starts_with(b"{}[]\"-0123456789") > 80 && keys > 0 {
            return Some(Syntax::Json);
        }
        if pairs(|a, b| (a == b'<') & (b == b'/') | (a == b'/') & (b == b'>')) > sample.len() / 256
            && starts_with(b"<") > 60
        {
            return Some(Syntax::Xml);
        }
        if pairs(|a, b| (a == b')') & ((b == b',') | (b == b';'))) > 2 && starts_with(b"(I") > 80 {
            return Some(Syntax::Sql);
        }
        if let Some(delimiter) = DELIMITERS.into_iter().find(|&delimiter| is_table(lines, delimiter)) {
            return Some(Syntax::Table(delimiter));
        }
        if lines.is_empty() && arrays > sample.len() / 256 {
            return Some(Syntax::Json);
        }
        let has_head = |line: &[u8]| line.iter().take(LOG_HEAD).any(u8::is_ascii_digit);
        (share(&has_head)? > 50).then_some(Syntax::Log)
    }
}

/// Whether most of the first `lines` have the same number of fields, and these are not rather sentences.
fn is_table(lines: &[&[u8]], delimiter: u8) -> bool {
    let lines = &lines[..lines.len().min(32)];
    if lines.iter().filter(|line| line.contains(&delimiter)).count() <= lines.len() / 2 {
        return false;
    }
    // Without quotes, words and spaces are better taken for a log.
    if delimiter == b' ' && !lines.iter().all(|line| line.contains(&b'"')) {
        return false;
    }
    let mut counts = Vec::new();
    let mut spaces = 0;
    let mut close = None;
    let mut fields = 0;
    for line in lines {
        let mut last = delimiter;
        for &byte in line.trim_ascii_end().trim_ascii_start() {
            match (close, byte) {
                (None, b'"') => close = Some(b'"'),
                (None, b'[') if delimiter == b' ' => close = Some(b']'),
                (None, b' ') if delimiter == b' ' => fields += usize::from(last != b' '),
                (None, b' ') => spaces += usize::from(last != b' ' && last != delimiter),
                (None, _) => fields += usize::from(byte == delimiter),
                (Some(close_with), _) => close = close.filter(|_| byte != close_with),
            }
            last = byte;
        }
        // Quotes may hold a line break, but a sample may also start inside them.
        if close.is_none() || fields == 0 || delimiter == b' ' {
            let trailing = if delimiter == b'\t' {
                line.iter().rev().take_while(|&&byte| byte <= b' ').filter(|&&byte| byte == b'\t').count()
            } else {
                0
            };
            counts.push(std::mem::take(&mut fields) + trailing);
            close = None;
        }
    }
    counts.sort_unstable();
    let Some(usual) = counts.chunk_by(usize::eq).max_by_key(|run| run.len()) else { return false };
    let is_prose = delimiter != b'\t' && spaces > (2 * usual[0] + 1) * counts.len();
    let (fewest, percent) = if delimiter == b' ' { (2, 90) } else { (1, 60) };
    usual[0] >= fewest && 100 * usual.len() >= percent * counts.len() && !is_prose
}
