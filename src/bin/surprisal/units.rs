//! Sizes and ranges as people type and read them.

use std::ops::Range;

/// The prefixes of successive powers of 1024.
const PREFIXES: [char; 6] = ['K', 'M', 'G', 'T', 'P', 'E'];

/// Parses `4096`, `64M`, `64MB` or `64MiB`. As in xz and zstd, every suffix is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, suffix) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let suffix = suffix.to_ascii_uppercase();
    let power = match suffix.strip_suffix('B').unwrap_or(&suffix) {
        "" => Some(0),
        unit => {
            let prefix = unit.strip_suffix('I').unwrap_or(unit).parse().ok();
            PREFIXES.iter().position(|&known| Some(known) == prefix).map(|index| index + 1)
        }
    };
    match power {
        Some(power) if !digits.is_empty() => (digits.parse::<u64>().ok())
            .and_then(|number| number.checked_mul(1 << (10 * power)))
            .ok_or_else(|| "the size does not fit in 64 bits".into()),
        _ => Err("expected a whole number of bytes such as 4096, 512K, 64M or 2G".into()),
    }
}

/// Parses a size, or `max` for no limit.
pub fn parse_limit(text: &str) -> Result<u64, String> {
    if text.eq_ignore_ascii_case("max") { Ok(u64::MAX) } else { parse_size(text) }
}

/// Parses `START..END`, where either size may be left out. An open end is `u64::MAX`.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text.split_once("..").ok_or("expected START..END, such as 1M..2M")?;
    let bound = |text: &str, open| if text.is_empty() { Ok(open) } else { parse_size(text) };
    let (start, end) = (bound(start, 0)?, bound(end, u64::MAX)?);
    if start > end {
        return Err("the range ends before it starts".into());
    }
    Ok(start..end)
}

/// Shows a size as `512 B` or `1.5 MiB`.
pub fn human(bytes: u64) -> String {
    let mut value = bytes as f64;
    let mut text = format!("{bytes} B");
    for prefix in PREFIXES {
        // Anything larger would be rounded to 1024.0.
        if value < 1023.95 {
            break;
        }
        value /= 1024.0;
        text = format!("{value:.1} {prefix}iB");
    }
    text
}

/// Spells a size exactly, as it can be typed: `2G` or `1500`.
pub fn typed(bytes: u64) -> String {
    match bytes.trailing_zeros() as usize / 10 {
        power if power == 0 || bytes == 0 => bytes.to_string(),
        power => format!("{}{}", bytes >> (10 * power), PREFIXES[power - 1]),
    }
}

/// Shows how many times smaller `compressed` is than `original`.
pub fn ratio(original: u64, compressed: u64) -> f64 {
    original as f64 / compressed.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_suffix_is_a_power_of_1024() {
        for text in ["67108864", "67108864B", "65536k", "64M", "64m", "64MB", "64Mi", "64MiB"] {
            assert_eq!(parse_size(text), Ok(64 << 20), "{text}");
        }
    }

    #[test]
    fn malformed_and_oversized_sizes_are_refused() {
        for text in ["", "M", "-1", "1.5G", "1 M", "1MM", "1iB", "1é", "16E", "18446744073709551616"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_size_is_spelt_as_it_is_typed() {
        for text in ["0", "1500", "1025K", "512M", "2G", "8E"] {
            assert_eq!(typed(parse_size(text).unwrap()), text);
        }
    }

    #[test]
    fn either_end_of_a_range_may_be_open() {
        assert_eq!(parse_range("1K..2K"), Ok(1024..2048));
        assert_eq!(parse_range("..5"), Ok(0..5));
        assert_eq!(parse_range("5.."), Ok(5..u64::MAX));
        for text in ["5", "6..5", "1...2", "1..=2"] {
            assert!(parse_range(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_shown_in_the_largest_unit_that_fits() {
        let shown = [0, 1023, 1536, (1 << 20) - 1, u64::MAX].map(human);
        assert_eq!(shown, ["0 B", "1023 B", "1.5 KiB", "1.0 MiB", "16.0 EiB"]);
    }
}
