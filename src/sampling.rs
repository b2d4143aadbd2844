//! Where an encoder looks when it cannot afford to look everywhere.

/// 2^16 divided by the golden ratio. No number's multiples spread more evenly.
const GOLDEN: u16 = 40503;

/// Up to `size` different places below `count`, in rising order. Each wanders within its own stretch by the golden
/// ratio, so that no row or period keeps step with them.
pub(crate) fn scattered(count: usize, size: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let size = size.min(count);
    let stretch = ((count as u64) << 16) / size.max(1) as u64;
    (0..size).map(move |index| {
        let phase = (index as u16).wrapping_mul(GOLDEN);
        (((index as u64 * stretch) >> 16) + (((stretch >> 16) * u64::from(phase)) >> 16)) as usize
    })
}

/// The starts of up to `number` windows of `length` values each, scattered over `count`.
pub(crate) fn windows(
    count: usize,
    length: usize,
    number: usize,
) -> impl ExactSizeIterator<Item = usize> + Clone {
    scattered(count / length, number).map(move |window| window * length)
}
