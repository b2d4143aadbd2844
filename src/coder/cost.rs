//! Estimates of coded size, in integers, so that an encoder's choices are the same on every CPU.

/// One bit, in the fixed point of this module's results.
pub(crate) const BIT: u64 = 1 << 16;

/// `log2(1 + i / 256)`. Squaring a number doubles its logarithm, which brings out one binary digit a round.
const MANTISSA_LOGS: [u16; 256] = {
    let mut table = [0; 256];
    let mut i = 0;
    while i < 256 {
        let mut x = (256 + i as u64) << 22;
        let mut digits = 0;
        while digits < 16 {
            x = (x * x) >> 30;
            let digit = x >> 31;
            table[i] = table[i] << 1 | digit as u16;
            x >>= digit;
            digits += 1;
        }
        i += 1;
    }
    table
};

/// `log2(x)` in [`BIT`]s, rounded down by less than 0.006; zero for zero.
#[inline]
pub(crate) const fn log2(x: u32) -> u64 {
    let whole = (x | 1).ilog2();
    let mantissa = ((x as u64) << 8 >> whole) as u8;
    whole as u64 * BIT + MANTISSA_LOGS[mantissa as usize] as u64
}

/// `x * log2(x)` for the counts that samples mostly have.
static SMALL_PRODUCTS: [u32; 1024] = {
    let mut table = [0; 1024];
    let mut x = 0;
    while x < table.len() {
        table[x] = x as u32 * log2(x as u32) as u32;
        x += 1;
    }
    table
};

/// The order-0 entropy of all the counted symbols together, in [`BIT`]s. The counts must sum to a `u32`.
pub(crate) fn entropy(counts: &[u32]) -> u64 {
    let weigh = |count: u32| match SMALL_PRODUCTS.get(count as usize) {
        Some(&product) => u64::from(product),
        None => u64::from(count) * log2(count),
    };
    weigh(counts.iter().sum()) - counts.iter().map(|&count| weigh(count)).sum::<u64>()
}

/// Like [`entropy`], for counts that are a small sample: what as many fresh symbols of its source would cost.
///
/// A sample flatters its own histogram, by about a bit for each symbol in it and another for each seen once.
pub(crate) fn sampled_entropy(counts: &[u32]) -> u64 {
    let flattery: u32 = counts.iter().map(|&count| u32::from(count > 0) + u32::from(count == 1)).sum();
    entropy(counts) + u64::from(flattery) * BIT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_close_and_never_above() {
        for x in (1..5000).chain([1 << 20, 123_456_789, u32::MAX]) {
            let error = f64::from(x).log2() - log2(x) as f64 / BIT as f64;
            assert!((0.0..0.006).contains(&error), "log2({x}) is off by {error}");
        }
    }

    #[test]
    fn entropy_of_dyadic_counts_is_exact() {
        assert_eq!(entropy(&[4, 0, 2, 1, 1]), 14 * BIT);
        assert_eq!(entropy(&[0, 1000]), 0);
        assert_eq!(entropy(&[]), 0);
    }
}
