//! A few windows of a block, and the two things that are done with them: counting a class of bytes, and comparing
//! each byte with one some way back.

/// Windows of `WIDTH` bytes, which is below 256.
#[derive(Clone, Copy)]
pub(super) struct Windows<'a, const WIDTH: usize> {
    pub block: &'a [u8],
    pub starts: &'a [usize],
}

/// A byte of a window, and those that it may be compared with.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub now: u8,
    /// The byte at the lag.
    pub then: u8,
    /// The byte just before `now`.
    pub before: u8,
}

impl<'a, const WIDTH: usize> Windows<'a, WIDTH> {
    /// The bytes in all of them.
    pub(super) fn size(self) -> usize {
        WIDTH * self.starts.len()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = &'a [u8; WIDTH]> {
        self.starts.iter().map(move |&start| self.at(start))
    }

    #[inline(always)]
    fn at(self, start: usize) -> &'a [u8; WIDTH] {
        self.block[start..].first_chunk().expect("a window is whole")
    }

    /// How many of the bytes are in a `class`.
    pub(super) fn count(self, class: impl Fn(u8) -> bool) -> usize {
        const { assert!(WIDTH < 256) };
        let in_window = |window: &[u8; WIDTH]| window.iter().map(|&byte| u8::from(class(byte))).sum::<u8>();
        self.iter().map(|window| usize::from(in_window(window))).sum()
    }

    /// The sum of `measure` over all bytes and those `lag` before them. No window starts before `lag`.
    ///
    /// The sums run in `LANES` lanes, each of which must get less than 256 from one window.
    #[inline(always)]
    pub(super) fn compare<const LANES: usize>(self, lag: usize, measure: impl Fn(Pair) -> u8) -> u32 {
        const { assert!(WIDTH.is_multiple_of(LANES)) };
        let mut lanes = [0u16; LANES];
        for &start in self.starts {
            let now = self.at(start);
            let then = self.at(start - lag);
            let before = self.at(start - 1);
            for (lane, sum) in lanes.iter_mut().enumerate() {
                let mut share = 0;
                for part in 0..WIDTH / LANES {
                    let at = part * LANES + lane;
                    share += measure(Pair { now: now[at], then: then[at], before: before[at] });
                }
                *sum += u16::from(share);
            }
        }
        lanes.iter().map(|&lane| u32::from(lane)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_bytes_of_the_windows_are_counted_and_compared() {
        let block: Vec<u8> = (0..100).map(|at| at % 5).collect();
        let windows = Windows::<10> { block: &block, starts: &[7, 50, 90] };
        assert_eq!(windows.count(|byte| byte == 3), 6);
        let equal = |lag| windows.compare::<5>(lag, |pair| (pair.now == pair.then).into());
        assert_eq!([4, 5, 6].map(equal), [0, 30, 0]);
        assert_eq!(windows.compare::<2>(7, |pair| (pair.now < pair.before).into()), 6);
    }
}
