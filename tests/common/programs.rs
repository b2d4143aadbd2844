//! Bytes that pass for machine code, for the tests of auto inside the library too.

use super::Rng;

/// x86 instructions, among them calls to a few functions.
pub fn x86(length: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let mut code = Vec::new();
    while code.len() < length {
        code.extend((0..3 + rng.below(12)).map(|_| [0x48, 0x89, 0x8b, 0x05][rng.below(4)]));
        code.push(0xe8);
        code.extend((rng.below(9) as i32 * 5000 - code.len() as i32).to_le_bytes());
    }
    code.truncate(length);
    code
}

/// ARM64 instructions, among them calls to a few functions and the addresses of a few pages.
pub fn arm64(length: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let others: Vec<_> =
        (0..100).map(|at| if at % 10 == 0 { 0xd65f_03c0 } else { rng.next() as u32 }).collect();
    let mut words: Vec<u32> = Vec::new();
    while 4 * words.len() < length {
        let here = words.len() as u32;
        let call = (rng.below(9) as u32 * 1000).wrapping_sub(here);
        let page = (rng.below(3) as u32).wrapping_sub((here + 1) >> 10);
        words.extend([
            0x9400_0000 | call & 0x03ff_ffff,
            0x9000_0000 | (page & 3) << 29 | (page & 0x1f_fffc) << 3,
        ]);
        words.extend(&others[rng.below(80)..][..20]);
    }
    words.into_iter().flat_map(u32::to_le_bytes).take(length).collect()
}
