//! Where the encoder looks when it cannot afford to look everywhere.

/// How many of `count` values are enough to choose from.
pub(super) fn sample_size(count: usize) -> usize {
    (count / 64).clamp(512, 1536)
}

/// Up to `size` different places below `count`, in rising order. Each wanders within its own stretch by the golden
/// ratio, so that no row or period keeps step with them.
pub(super) fn scattered(count: usize, size: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let size = size.min(count);
    let stretch = ((count as u64) << 16) / size.max(1) as u64;
    (0..size).map(move |index| {
        let phase = (index as u16).wrapping_mul(40503);
        (((index as u64 * stretch) >> 16) + (((stretch >> 16) * u64::from(phase)) >> 16)) as usize
    })
}

/// The starts of up to `number` windows of `length` values each, scattered over `count`.
pub(super) fn windows(
    count: usize,
    length: usize,
    number: usize,
) -> impl ExactSizeIterator<Item = usize> + Clone {
    scattered(count / length, number).map(move |window| window * length)
}
