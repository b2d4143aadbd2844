//! The shortcut: where matches have rarely been wrong, a byte is coded as one flag that says whether this one is.
//!
//! That skips the slots and the mixers. It loses little, because it is taken only where the flag is nearly
//! certain. A *miss rate*, looked up by the expected byte and the three before it, both decides that and codes
//! the flag. So a match through records stops just before the field that tends to differ, and resumes after it.

use super::Mix;
use super::lane::Lane;
use super::levels::Level;
use crate::coder::either::EitherCoder;
use crate::model::matches::{MULTIPLIER, Match, key};

/// A shorter match takes no shortcut.
const MIN_LENGTH: u32 = 8;
/// A match this long has one miss rate whatever the bytes are, so that a long repeat never waits for rates to learn.
const LONG: u32 = 400;

impl Mix {
    /// Codes flags until the lane ends or a byte needs mixing. Returns whether the last flag refuted the match.
    #[inline(always)]
    pub(super) fn take_shortcuts(&mut self, level: &Level, lane: &mut Lane, coder: &mut EitherCoder) -> bool {
        lane.refused = None;
        loop {
            for found in &mut lane.matches[..level.orders.len()] {
                found.expected = self.history.byte(found.source);
            }
            let Match { expected, length, .. } = lane.matches[0];
            if length < MIN_LENGTH || lane.at == lane.end {
                return false;
            }
            let class = u64::from(length >= 16) + u64::from(length >= 32);
            let around = (lane.recent.bytes.0 & 0xff_ffff) << 10 | u64::from(expected) << 2 | class;
            let place = if length >= LONG { 0 } else { (around.wrapping_mul(MULTIPLIER) >> 48) as u32 };
            let rate = self.miss_rates.at_mut(place as usize);
            if *rate >= level.shortcut {
                lane.refused = Some(place);
                return false;
            }
            let wrong = coder.flag(u32::from(*rate / 2 + 1), coder.peek(lane.at) != expected);
            if wrong {
                *rate += !*rate >> 6;
                return true;
            }
            *rate -= rate.div_ceil(64);
            // The string is in the index already; an occasional fresh entry is enough to find this copy of it.
            if lane.position.is_multiple_of(16) {
                *self.history.index.at_mut(key(lane.recent.bytes, level.orders[0]) as usize) = lane.position;
            }
            lane.matches[0].extend();
            if level.orders.len() > 1 {
                lane.matches[1].follow(expected);
            }
            self.push(level, lane, coder, expected);
        }
    }

    /// Tells the miss rate that refused a shortcut how it would have gone.
    #[inline(always)]
    pub(super) fn update_miss_rate(&mut self, lane: &Lane, byte: u8) {
        if let Some(place) = lane.refused {
            let rate = self.miss_rates.at_mut(place as usize);
            *rate = *rate - (*rate >> 5) + 2047 * u16::from(byte != lane.matches[0].expected);
        }
    }
}
