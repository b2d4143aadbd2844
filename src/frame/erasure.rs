//! The Reed-Solomon code, in little memory and without aborting when that is refused.
//!
//! Each 64 bytes of a shard are coded apart from the others. So the shards go through the code in narrow stripes,
//! and it needs room for one stripe where it would need twice the group.

use std::sync::OnceLock;

use reed_solomon_simd::engine::{DefaultEngine, tables};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use crate::memory::{OutOfMemory, Reservation};

/// Narrower stripes would fetch a multiplication table for every few vectors.
const STRIPE: usize = 256;

/// The most that encoding allocates: a stripe of 4096 shards. Decoding takes twice as much.
pub(super) const WORK: usize = 4096 * STRIPE;

/// The crate's tables, of which that for multiplying takes 8 MiB.
const TABLES: usize = 9 << 20;

const WITHIN_LIMITS: &str = "a group's shape is within the code's limits";

/// Builds the tables that the whole process shares, unless that has been done.
pub(super) fn prepare() -> Result<(), OutOfMemory> {
    static BUILT: OnceLock<()> = OnceLock::new();
    if BUILT.get().is_none() {
        Reservation::default().hold(TABLES)?;
        BUILT.get_or_init(|| {
            DefaultEngine::new();
            tables::get_log_walsh();
        });
    }
    Ok(())
}

/// A recovery shard, and its place among its fellows.
pub(super) struct Recovery<'a> {
    pub number: usize,
    pub bytes: &'a [u8],
}

/// A code that makes `recoveries` shards of `size` bytes, a multiple of 64.
#[derive(Clone, Copy)]
pub(super) struct Code {
    pub recoveries: usize,
    pub size: usize,
}

impl Code {
    /// Shards of an odd size are pieces of a table of CRCs, and small in all.
    fn stripe(self) -> usize {
        if self.size.is_multiple_of(STRIPE) { STRIPE } else { self.size }
    }

    /// Writes the recovery shards of `originals` to `out`, one at every multiple of `pitch`. With several
    /// originals, [`prepare`] must have been called.
    pub(super) fn encode(self, originals: &[u8], out: &mut [u8], pitch: usize) {
        let count = originals.len() / self.size;
        if count == 1 {
            return out.chunks_mut(pitch).for_each(|place| place[..self.size].copy_from_slice(originals));
        }
        let width = self.stripe();
        let mut encoder = ReedSolomonEncoder::new(count, self.recoveries, width).expect(WITHIN_LIMITS);
        for at in (0..self.size).step_by(width) {
            for shard in originals.chunks(self.size) {
                encoder.add_original_shard(&shard[at..][..width]).expect(WITHIN_LIMITS);
            }
            let coded = encoder.encode().expect(WITHIN_LIMITS);
            for (place, stripe) in out.chunks_mut(pitch).zip(coded.recovery_iter()) {
                place[at..][..width].copy_from_slice(stripe);
            }
        }
    }

    /// Restores the `erased` shards of `originals`, whose numbers rise. Says whether there were enough `recoveries`.
    pub(super) fn restore(
        self,
        originals: &mut [u8],
        erased: &[usize],
        recoveries: &[Recovery],
    ) -> Result<bool, OutOfMemory> {
        let Some(recoveries) = recoveries.get(..erased.len()) else { return Ok(false) };
        let count = originals.len() / self.size;
        if count == 1 || erased.is_empty() {
            recoveries.iter().for_each(|copy| originals.copy_from_slice(copy.bytes));
            return Ok(true);
        }
        prepare()?;
        Reservation::default().hold(2 * WORK)?;
        let width = self.stripe();
        let mut decoder = ReedSolomonDecoder::new(count, self.recoveries, width).expect(WITHIN_LIMITS);
        for at in (0..self.size).step_by(width) {
            for (number, shard) in originals.chunks(self.size).enumerate() {
                if erased.binary_search(&number).is_err() {
                    decoder.add_original_shard(number, &shard[at..][..width]).expect(WITHIN_LIMITS);
                }
            }
            for Recovery { number, bytes } in recoveries {
                decoder.add_recovery_shard(*number, &bytes[at..][..width]).expect(WITHIN_LIMITS);
            }
            for (number, stripe) in decoder.decode().expect(WITHIN_LIMITS).restored_original_iter() {
                originals[number * self.size + at..][..width].copy_from_slice(stripe);
            }
        }
        Ok(true)
    }
}
