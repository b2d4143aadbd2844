//! Arrays within slices, at the cost of one comparison where slicing has two. A loop computes its bound once.

/// The `N` bytes from `at` on.
#[inline(always)]
pub(crate) fn array<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    assert!(at < bytes.len().saturating_sub(N - 1), "a buffer has slack");
    // SAFETY: `N` bytes that start at `at` end within the slice.
    unsafe { &*bytes.as_ptr().add(at).cast() }
}

#[inline(always)]
pub(crate) fn array_mut<const N: usize>(bytes: &mut [u8], at: usize) -> &mut [u8; N] {
    assert!(at < bytes.len().saturating_sub(N - 1), "a buffer has slack");
    // SAFETY: `N` bytes that start at `at` end within the slice.
    unsafe { &mut *bytes.as_mut_ptr().add(at).cast() }
}
