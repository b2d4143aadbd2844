//! Buffers that are reused without clearing, and allocations that may fail.

use std::hint::black_box;

/// The system refused an allocation of this many bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutOfMemory(pub usize);

/// Gives `items` room for `capacity` in all, and no more than that if it must grow.
pub(crate) fn reserve<T>(items: &mut Vec<T>, capacity: usize) -> Result<(), OutOfMemory> {
    let more = capacity.saturating_sub(items.len());
    items.try_reserve_exact(more).map_err(|_| OutOfMemory(capacity.saturating_mul(size_of::<T>())))
}

/// Makes room for `more` items in a vector that may grow to any size.
#[inline]
pub(crate) fn grow<T>(buffer: &mut Vec<T>, more: usize) -> Result<(), OutOfMemory> {
    // When doubling is refused, a smaller step may still fit.
    buffer.try_reserve(more).or_else(|_| reserve(buffer, buffer.len() + more.max(buffer.len() / 16)))
}

/// Appends `bytes` to such a vector.
#[inline]
pub(crate) fn append(buffer: &mut Vec<u8>, bytes: &[u8]) -> Result<(), OutOfMemory> {
    grow(buffer, bytes.len()).map(|()| buffer.extend_from_slice(bytes))
}

/// Appends `item` to such a vector.
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), OutOfMemory> {
    grow(items, 1).map(|()| items.push(item))
}

/// A vector of these `bytes`.
pub(crate) fn copied(bytes: &[u8]) -> Result<Vec<u8>, OutOfMemory> {
    let mut copy = Vec::new();
    append(&mut copy, bytes).map(|()| copy)
}

/// A vector of `length` zeros.
pub(crate) fn zeros(length: usize) -> Result<Vec<u8>, OutOfMemory> {
    let mut buffer = Vec::new();
    front(&mut buffer, length)?;
    Ok(buffer)
}

/// Memory that is held, untouched, for code that aborts if its own allocations are refused. Dropping it just
/// before that code runs hands the memory over.
#[derive(Default)]
pub(crate) struct Reservation(Vec<u8>);

impl Reservation {
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<(), OutOfMemory> {
        if self.0.capacity() < bytes {
            self.0 = Vec::new();
            // The compiler may remove an allocation that is never used.
            reserve(black_box(&mut self.0), bytes)?;
        }
        Ok(())
    }
}

/// The first `length` bytes of `buffer`, which grows to hold them and never shrinks.
#[inline]
pub(crate) fn front(buffer: &mut Vec<u8>, length: usize) -> Result<&mut [u8], OutOfMemory> {
    if buffer.len() < length {
        reserve(buffer, length)?;
        buffer.resize(length, 0);
    }
    Ok(&mut buffer[..length])
}

/// [`front`] for a buffer that is too small to be refused, or whose room is reserved.
#[inline]
pub(crate) fn room<T: Copy + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

/// Working memory that grows on demand and is never cleared.
#[derive(Default)]
pub(crate) struct Scratch(Vec<u8>);

impl Scratch {
    /// Allocates for a later [`Scratch::get`] of up to `length` bytes, and touches none of them.
    pub(crate) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.0, length + 64)
    }

    /// `length` bytes that start on a cache line, since stores that straddle lines take twice as long.
    pub(crate) fn get(&mut self, length: usize) -> &mut [u8] {
        if self.0.len() < length + 64 {
            if self.0.capacity() < length + 64 {
                self.0 = vec![0; length + 64];
            }
            self.0.resize(length + 64, 0);
        }
        let start = self.0.as_ptr().addr().wrapping_neg() % 64;
        &mut self.0[start..start + length]
    }
}
