//! Finding bytes of a kind, 32 at a time. Every buffer that is searched has [`SLACK`](super::SLACK).

use crate::simd::repeats::Repeats;
use crate::simd::slices::array;

/// The first place from `at` on whose byte is `wanted`, or `end` if that is sooner.
///
/// `wanted` must be arithmetic without branches, so that it becomes a few vector instructions.
#[inline(always)]
pub(super) fn find(
    simd: impl Repeats,
    text: &[u8],
    mut at: usize,
    end: usize,
    wanted: impl Fn(u8) -> bool,
) -> usize {
    while at < end {
        let mut flags = *array::<32>(text, at);
        for flag in &mut flags {
            *flag = if wanted(*flag) { 0xff } else { 0 };
        }
        let found = simd.equal(&flags, &[0xff; 32]);
        if found != 0 {
            return end.min(at + found.trailing_zeros() as usize);
        }
        at += 32;
    }
    end
}
