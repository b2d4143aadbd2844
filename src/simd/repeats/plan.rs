//! Works out and tests where the matches of a batch of sequences come from, before any is copied.

use super::Repeats;
use super::copies::{BadOffset, Laps, SLACK, Script, resolve, unwrap};

/// The most sequences in a batch.
pub(super) const BATCH: usize = 512;
/// How many sequences ahead a source is asked for.
pub(super) const AHEAD: usize = 16;

pub(super) struct Plan<'a> {
    /// Each match's place in the buffer. The excess is only ever a hint.
    pub sources: [i32; BATCH + AHEAD],
    /// The offset before the batch, and then each match's.
    pub offsets: [u32; 1 + BATCH],
    /// With what is left of the long lengths and of the offsets.
    script: Script<'a>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(script: &Script<'a>) -> Plan<'a> {
        Plan { sources: [0; BATCH + AHEAD], offsets: [0; 1 + BATCH], script: *script }
    }

    /// Plans the `count` sequences from `start`, which are the next, and whose output goes where `laps` stands.
    ///
    /// If it succeeds, every offset is at least 1, and reaches back no further than one lap or the first byte.
    #[inline(always)]
    pub(super) fn make(
        &mut self,
        simd: impl Repeats,
        start: usize,
        count: usize,
        laps: &Laps,
    ) -> Result<(), BadOffset> {
        let (Script { mut runs, mut matches, moves, mut offsets, .. }, mut at) =
            (self.script, laps.at as u32);
        self.offsets[0] = offsets[0];
        for done in (0..count).step_by(8) {
            let these = start + done..start + count.min(done + 8);
            let bytes = [&runs.short[these.clone()], &matches.short[these.clone()], &moves[these]];
            let (sources, found) = (&mut self.sources[done..done + 8], &mut self.offsets[1 + done..9 + done]);
            if let ([Some(runs), Some(matches), Some(moves)], Some(next)) =
                (bytes.map(<[u8]>::first_chunk), offsets.first_chunk())
                && let Some(planned) = simd.plan(at, [runs, matches, moves], next)
            {
                sources.copy_from_slice(&planned.sources);
                found.copy_from_slice(&planned.offsets);
                (at, offsets) = (planned.end, &offsets[planned.moves..]);
                continue;
            }
            for i in 0..bytes[0].len() {
                let [run, length, moves] = bytes.map(|bytes| usize::from(bytes[i]));
                at += resolve(run, &mut runs.long) as u32;
                offsets = &offsets[moves >> 7..];
                (sources[i], found[i]) = (at.wrapping_sub(offsets[0]) as i32, offsets[0]);
                at += resolve(length, &mut matches.long) as u32;
            }
        }
        (self.script.runs, self.script.matches, self.script.offsets) = (runs, matches, offsets);

        let (mut lowest, mut longest) = (i32::MAX, self.offsets[0].wrapping_sub(1));
        for (source, offset) in self.sources[..count].iter_mut().zip(&self.offsets[1..]) {
            (lowest, longest) = (lowest.min(*source), longest.max(offset.wrapping_sub(1)));
            *source = unwrap(*source, laps.last);
        }
        let sound = match laps.last {
            0 => lowest >= SLACK as i32 && longest < i32::MAX as u32 && self.offsets[0] as usize <= laps.at,
            last => (longest as usize) < last,
        };
        if sound { Ok(()) } else { Err(BadOffset) }
    }
}
