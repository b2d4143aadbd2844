//! Tells the files that `--numbers` is the default for, by how they start.

/// As many bytes as [`kind`] looks at.
pub const HEAD: u64 = 12;

/// The longest header that the safetensors format allows.
const LONGEST_HEADER: u64 = 100_000_000;

/// What sort of file of numbers starts with `head`, if any does.
pub fn kind(head: &[u8]) -> Option<&'static str> {
    let is_header_length = |length| (2..=LONGEST_HEADER).contains(&u64::from_le_bytes(length));
    match head.split_first_chunk::<8>()? {
        ([0x93, b'N', b'U', b'M', b'P', b'Y', ..], _) => Some("a .npy file"),
        (start, b"WAVE") if matches!(&start[..4], b"RIFF" | b"RIFX" | b"RF64" | b"BW64") => {
            Some("a WAV file")
        }
        (&length, [b'{', b'"' | b'}' | b' ' | b'\t' | b'\n' | b'\r', ..]) if is_header_length(length) => {
            Some("a safetensors file")
        }
        _ => None,
    }
}
