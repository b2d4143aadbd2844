//! The range decoder's division, which is most of its time on CPUs with a slow 64-bit divider.

/// The quicker way to divide on a CPU. Both give the same quotients.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Divider {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    by_floats: bool,
}

#[cfg(all(target_arch = "x86_64", not(miri)))]
impl Divider {
    pub(crate) fn best() -> Divider {
        // Intel's divider takes up to 90 cycles before Ice Lake. That is when SHA came, which every Zen has too.
        // In another mode, a division of floats may trap.
        Divider { by_floats: !is_x86_feature_detected!("sha") && super::floats::mode_is_default() }
    }

    /// `dividend / divisor`, where a zero divisor counts as one. It is quickest for quotients below 2^32.
    #[inline(always)]
    pub(crate) fn divide(self, dividend: u64, divisor: u64) -> u64 {
        use std::arch::x86_64::{_mm_cvttsd_si64, _mm_set_sd};
        if self.by_floats {
            let ratio = dividend as i64 as f64 / divisor as i64 as f64;
            // SAFETY: every x86-64 has SSE2. Unlike a cast, the instruction spends nothing on saturating.
            let guess = u64::from(unsafe { _mm_cvttsd_si64(_mm_set_sd(ratio)) } as u32);
            // Rounding makes a guess wrong only when the division is very nearly exact.
            let rest = guess.checked_mul(divisor).and_then(|product| dividend.checked_sub(product));
            if rest.is_some_and(|rest| rest < divisor) {
                return guess;
            }
        }
        let quotient;
        // The compiler's division first branches on whether 32 bits would do, which a coder makes unpredictable.
        // SAFETY: the divisor is not zero and the dividend's high half is, so the instruction cannot fault.
        unsafe {
            std::arch::asm!(
                "div {}", in(reg) divisor.max(1), inout("rax") dividend => quotient, inout("rdx") 0u64 => _,
                options(pure, nomem, nostack),
            );
        }
        quotient
    }
}

#[cfg(not(all(target_arch = "x86_64", not(miri))))]
impl Divider {
    pub(crate) fn best() -> Divider {
        Divider {}
    }

    #[inline(always)]
    pub(crate) fn divide(self, dividend: u64, divisor: u64) -> u64 {
        dividend / divisor.max(1)
    }
}

#[cfg(all(test, target_arch = "x86_64", not(miri)))]
mod tests {
    use super::*;
    use crate::samples::Rng;

    #[test]
    fn both_ways_are_exact_around_every_multiple_and_at_the_extremes() {
        let mut random = Rng(1);
        for _ in 0..100_000 {
            let (divisor, quotient) = (random.next() >> random.below(64), random.next() >> random.below(64));
            let near = divisor.wrapping_mul(quotient).wrapping_add_signed(random.below(19) as i64 - 9);
            for (dividend, by_floats) in [(near, true), (near, false), (quotient, true), (u64::MAX, true)] {
                assert_eq!(Divider { by_floats }.divide(dividend, divisor), dividend / divisor.max(1));
            }
        }
    }
}
