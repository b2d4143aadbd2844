//! Judges drafts of records against the rest's price, and remembers how they have fared.

use super::rest::RestEncoder;
use crate::method::part::PartEncoder;
use crate::method::records::{Draft, Syntax};

/// The bytes that go by after a first loss, and at most after any, before records are tried again.
const FIRST_PAUSE: usize = 512 << 10;
const LONGEST_PAUSE: usize = 16 << 20;
/// The spans that are not priced after a clear win. After a narrow one, half as many.
const TRUSTED: u32 = 7;
/// In sixteenths of lz's price, what wins clearly. The mixer is seldom much below half of that price.
const CLEAR_OF_LZ: usize = 10;
const CLEAR_OF_MIXING: usize = 6;
/// The same for a draft that may yet win once it has learnt more, leaving out the literals that it sends only once.
const PROMISING: usize = 19;
/// A long value costs the same either way, and so hides what the records around it gain. They need only break even,
/// give or take the error of a price.
const AROUND_LONG_VALUE: usize = 17;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Wins,
    Promising,
    Loses,
}

#[derive(Default)]
pub(super) struct Standing {
    /// The syntax that lost last, for how many more bytes it is not tried, and how many that was at first.
    loser: Option<Syntax>,
    pause: usize,
    last_pause: usize,
    /// How many more spans need no price, as long as they do not grow much beyond this share of 1024.
    trusted: u32,
    share: usize,
}

impl Standing {
    pub(super) fn is_paused(&self, syntax: Syntax) -> bool {
        self.pause > 0 && self.loser == Some(syntax)
    }

    /// Notes that so many bytes went to the rest.
    pub(super) fn wait(&mut self, length: usize) {
        self.pause = self.pause.saturating_sub(length);
    }

    /// Each loss makes the wait for the next try four times as long.
    pub(super) fn lose(&mut self, syntax: Syntax) {
        self.last_pause = (4 * self.last_pause).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        (self.loser, self.pause) = (Some(syntax), self.last_pause);
    }

    /// Whether `draft` is enough smaller than its `bytes` would be with the `rest` alone. To win, it may take so many
    /// `sixteenths` of lz's price.
    pub(super) fn judge(
        &mut self,
        draft: &Draft,
        bytes: &[u8],
        sixteenths: usize,
        rest: &mut RestEncoder,
    ) -> Verdict {
        let text = draft.text();
        // Text is taken at a half, which is seldom too little.
        let rough = draft.size() + text.len() / 2;
        let share = 1 + rough * 1024 / bytes.len();
        if self.trusted > 0 && !draft.is_fresh && share <= 2 * self.share {
            self.trusted -= 1;
            return Verdict::Wins;
        }
        (self.share, self.trusted) = (share, TRUSTED);
        let clear = if let RestEncoder::Lz(_) = rest { CLEAR_OF_LZ } else { CLEAR_OF_MIXING };
        // A price that is far above its bar is soon found. That rests on one piece, so the bar is raised by half.
        let Some(theirs) = rest.lz_price(bytes, 24 * rough / clear) else { return Verdict::Wins };
        let text_price = rest.lz_price(text, text.len()).unwrap_or(text.len());
        let ours = draft.size() + text_price;
        if 16 * ours <= clear * theirs {
            return Verdict::Wins;
        }
        self.trusted = TRUSTED / 2;
        let sixteenths =
            if !draft.is_fresh && draft.has_long_value() { AROUND_LONG_VALUE } else { sixteenths };
        if 16 * ours > sixteenths * theirs {
            let literals = text_price as u64 * draft.literals as u64 / text.len().max(1) as u64;
            let is_promising = 16 * (ours - literals as usize) <= PROMISING * theirs;
            return if is_promising { Verdict::Promising } else { Verdict::Loses };
        }
        let RestEncoder::Mixing(mixing) = rest else { return Verdict::Wins };
        // The mixer's trial is cold, which costs the bytes more than it does their text.
        let ours = draft.size() + mixing.price(text, text.len()).unwrap_or(text.len());
        if mixing.price(bytes, ours + ours / 8).is_none() { Verdict::Wins } else { Verdict::Loses }
    }
}
