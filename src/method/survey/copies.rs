//! Notices a block that is mostly long copies of other parts of itself.

use crate::model::matches::MULTIPLIER;

/// So many strings of so many bytes look for a copy of themselves.
const PROBES: usize = 32;
const LONG: usize = 512;
/// The probes stand in a table so sparse that other strings seldom meet one.
const SLOTS_LOG: u32 = 12;
/// The false starts that a probe puts up with.
const PATIENCE: u16 = 1024;

#[derive(Clone, Copy, Default)]
struct Probe {
    origin: u32,
    /// Zero if there is no probe, or once it has stopped looking.
    patience: u16,
}

fn slot(string: &[u8]) -> usize {
    let start = string.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
    (start.wrapping_mul(MULTIPLIER) >> (64 - SLOTS_LOG)) as usize
}

/// Whether most of `block` is long copies of other parts of it.
///
/// Lanes would each pay for the original, since none can copy what another has yet to code. One lane is fast
/// enough here, because copies take the shortcut.
pub(in crate::method) fn repeats_itself(block: &[u8]) -> bool {
    let mut probes = vec![Probe::default(); 1 << SLOTS_LOG];
    for at in (0..PROBES).map(|probe| (block.len() - LONG) / PROBES * probe) {
        probes[slot(&block[at..])] = Probe { origin: at as u32, patience: PATIENCE };
    }
    let mut copied = 0;
    for (at, string) in block.windows(LONG).enumerate() {
        let Probe { origin, patience } = &mut probes[slot(string)];
        if *patience > 0 && at.abs_diff(*origin as usize) >= LONG {
            let same = block[*origin as usize..].starts_with(string);
            *patience = if same { 0 } else { *patience - 1 };
            copied += usize::from(same);
        }
    }
    copied > PROBES * 5 / 8
}
