//! The CPU's floating-point mode, which belongs to the thread and so to whoever called us.
//!
//! A program may round in another direction, trap on exceptions, or flush tiny numbers to zero, as it does once it has
//! loaded a library that was built with `-ffast-math`. The format is defined in IEEE 754's default mode.

/// Runs `work` in the default mode, and then puts the caller's back, even after a panic.
#[inline]
pub(crate) fn in_default_mode<R>(work: impl FnOnce() -> R) -> R {
    // The compiler does not know that arithmetic depends on the mode. It cannot move any out of a call.
    #[inline(never)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    let mode = register::read();
    let _restore = (!is_default(mode)).then(|| {
        register::write(register::DEFAULT);
        Restore(mode)
    });
    std::hint::black_box(call(std::hint::black_box(work)))
}

/// Whether this thread is in the default mode now.
#[cfg(all(target_arch = "x86_64", not(miri)))]
pub(super) fn mode_is_default() -> bool {
    is_default(register::read())
}

fn is_default(mode: u32) -> bool {
    mode & register::CONTROLS == register::DEFAULT
}

struct Restore(u32);

impl Drop for Restore {
    fn drop(&mut self) {
        register::write(self.0);
    }
}

/// MXCSR.
#[cfg(all(any(target_arch = "x86_64", target_arch = "x86"), target_feature = "sse2", not(miri)))]
mod register {
    use std::arch::asm;

    /// The low six bits only record what has happened.
    pub(super) const CONTROLS: u32 = !0x3f;
    /// Every exception is masked.
    pub(super) const DEFAULT: u32 = 0x1f80;

    pub(super) fn read() -> u32 {
        let mut mode = 0u32;
        // SAFETY: the instruction writes four bytes at the address of `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack, preserves_flags)) };
        mode
    }

    pub(super) fn write(mode: u32) {
        // SAFETY: `mode` is the one that Rust assumes, or the one that the caller had.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

/// FPCR.
#[cfg(all(target_arch = "aarch64", not(miri)))]
mod register {
    use std::arch::asm;

    pub(super) const CONTROLS: u32 = !0;
    pub(super) const DEFAULT: u32 = 0;

    pub(super) fn read() -> u32 {
        let mode: u64;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode as u32
    }

    pub(super) fn write(mode: u32) {
        // SAFETY: `mode` is the one that Rust assumes, or the one that the caller had.
        unsafe { asm!("msr fpcr, {}", in(reg) u64::from(mode), options(nostack)) };
    }
}

/// WebAssembly has one mode only. On other CPUs the caller must keep to the default.
#[cfg(any(
    miri,
    not(any(
        target_arch = "aarch64",
        all(any(target_arch = "x86_64", target_arch = "x86"), target_feature = "sse2")
    ))
))]
mod register {
    pub(super) const CONTROLS: u32 = 0;
    pub(super) const DEFAULT: u32 = 0;

    pub(super) fn read() -> u32 {
        DEFAULT
    }

    pub(super) fn write(_: u32) {}
}
