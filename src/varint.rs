//! Unsigned LEB128: seven bits a byte, low bits first, and only the shortest spelling of each number.

/// Why bytes do not start with a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VarintError {
    /// The bytes end inside the number.
    Short,
    /// The number has needless zeros or more than 64 bits.
    Invalid,
}

impl VarintError {
    /// What to tell a user about `Invalid`.
    pub(crate) const INVALID: &str = "a number is padded with zeros or has more than 64 bits";
}

/// Appends `value`.
pub(crate) fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes a number from the front of `input`, which moves only on success.
pub(crate) fn read(input: &mut &[u8]) -> Result<u64, VarintError> {
    let mut value = 0;
    for (i, &byte) in input.iter().enumerate() {
        if (i == 9 && byte > 1) || (i > 0 && byte == 0) {
            return Err(VarintError::Invalid);
        }
        value |= u64::from(byte & 0x7f) << (7 * i);
        if byte < 0x80 {
            *input = &input[i + 1..];
            return Ok(value);
        }
    }
    Err(VarintError::Short)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_round_trip() {
        for value in (0..64).flat_map(|bits| [(1 << bits) - 1, 1 << bits]).chain([u64::MAX]) {
            let mut bytes = Vec::new();
            write(&mut bytes, value);
            assert_eq!(read(&mut &bytes[..]), Ok(value));
            assert_eq!(read(&mut &bytes[..bytes.len() - 1]), Err(VarintError::Short));
        }
    }

    #[test]
    fn padded_and_oversized_numbers_are_invalid() {
        assert_eq!(read(&mut &[0x81, 0][..]), Err(VarintError::Invalid));
        assert_eq!(read(&mut &[0xff; 10][..]), Err(VarintError::Invalid));
    }
}
