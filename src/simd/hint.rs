//! Hints to the compiler, the CPU and the kernel. None changes what a program computes.

/// Returns `value` in a general register, at no cost.
///
/// The compiler likes to merge the scalar steps of several lanes into vectors, with gathers and extractions that
/// cost several times what they save. It cannot do that across this.
#[inline(always)]
pub(crate) fn scalar(value: u32) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    {
        let mut value = value;
        // SAFETY: the assembly is only a comment.
        unsafe {
            std::arch::asm!("/* {:e} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags))
        };
        value
    }
    #[cfg(not(all(target_arch = "x86_64", not(miri))))]
    value
}

/// The same for an address. The compiler would work out each of a series from the first, in several steps.
#[inline(always)]
pub(super) fn running(address: *const u8) -> *const u8 {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    {
        let mut address = address;
        // SAFETY: the assembly is only a comment.
        #[allow(clippy::pointers_in_nomem_asm_block)]
        unsafe {
            std::arch::asm!("/* {} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags))
        };
        address
    }
    #[cfg(not(all(target_arch = "x86_64", not(miri))))]
    address
}

/// Reads a byte with a load of its own. The compiler would load its neighbours with it, and take several steps to
/// part them.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn loaded(byte: &u8) -> u8 {
    // SAFETY: a reference can be read.
    unsafe { std::ptr::read_volatile(byte) }
}

/// Starts to fetch `items[index]` into the cache. Any index will do.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index));
}

/// Starts to fetch `address` into the second level of the cache, for later than [`prefetch`] does.
#[inline(always)]
pub(super) fn prefetch_outer(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    let _ = address;
}

#[inline(always)]
pub(super) fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 has the instruction, and it never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Asks for huge pages behind a vector's capacity, since a hash table otherwise misses the TLB on every access.
pub(crate) fn prefer_huge_pages<T>(items: &mut Vec<T>) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = items.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let length = (items.capacity() * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside the vector's allocation, and this advice leaves its content alone.
            // A refusal costs only speed.
            unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    let _ = items;
}

/// Frees a buffer, and gives its pages back to the system even if the allocator keeps their addresses.
pub(crate) fn discard(buffer: &mut Vec<u8>) {
    #[cfg(all(target_os = "linux", not(miri)))]
    // A smaller one is not worth a system call.
    if buffer.capacity() >= 32 << 10 {
        // SAFETY: the call only reads a constant of the system.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let start = buffer.as_mut_ptr();
        let skipped = start.addr().next_multiple_of(page) - start.addr();
        let length = buffer.capacity().saturating_sub(skipped) / page * page;
        if length > 0 {
            // SAFETY: the range is whole pages inside the buffer's allocation, which nothing reads again.
            unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_DONTNEED) };
        }
    }
    *buffer = Vec::new();
}
