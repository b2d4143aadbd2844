//! Vector primitives and their dispatch: the only place with `unsafe`.
//!
//! An algorithm is written once over a small trait, and each instruction set implements that trait on a token.
//! A token can only be had from [`Isa`], so holding one proves that the CPU has its instructions.

#![allow(unsafe_code)]

pub(crate) mod bytes;
pub(crate) mod division;
pub(crate) mod fields;
pub(crate) mod floats;
pub(crate) mod hint;
pub(crate) mod repeats;
pub(crate) mod ring;
pub(crate) mod slices;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod v128;
pub(crate) mod words;

use std::sync::OnceLock;

/// Plain Rust, for every CPU. It is also the oracle that the others are tested against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// Defines a token together with the one list of features that is both detected and enabled for it.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! token {
    ($(#[$doc:meta])* $name:ident, $detected:ident: $($feature:tt),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(());

        impl $name {
            fn detect() -> Option<Self> {
                (cfg!(target_endian = "little") && $(std::arch::$detected!($feature))&&+).then_some(Self(()))
            }

            /// Runs `work` compiled for this instruction set. That reaches only as far as inlining does, so
            /// the closure and all that it calls must be `#[inline(always)]`.
            #[inline(always)]
            pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: `detect` found these very features before it made `self`.
                unsafe { enabled(work) }
            }
        }
    };
}

#[cfg(target_arch = "aarch64")]
token! {
    /// Every 64-bit ARM that runs an operating system.
    Neon, is_aarch64_feature_detected: "neon"
}

#[cfg(target_arch = "x86_64")]
token! {
    /// Nehalem, Bulldozer, Silvermont and later.
    Sse4, is_x86_feature_detected: "ssse3", "sse4.1", "popcnt"
}

#[cfg(target_arch = "x86_64")]
token! {
    /// Haswell, Zen 1 and later.
    Avx2, is_x86_feature_detected: "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt"
}

#[cfg(target_arch = "x86_64")]
token! {
    /// Ice Lake, Zen 4 and later.
    Avx512, is_x86_feature_detected: "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt",
        "avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2", "avx512bitalg", "avx512vpopcntdq"
}

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// The token that this one includes.
    #[inline(always)]
    fn sse4(self) -> Sse4 {
        Sse4(())
    }
}

/// An instruction set that this CPU has. All of them give the same bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable(Portable),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    #[cfg(target_arch = "x86_64")]
    Sse4(Sse4),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Isa {
    /// Every instruction set of this CPU, slowest first.
    pub(crate) fn available() -> impl Iterator<Item = Isa> {
        [
            Some(Isa::Portable(Portable)),
            #[cfg(target_arch = "aarch64")]
            Neon::detect().map(Isa::Neon),
            #[cfg(target_arch = "x86_64")]
            Sse4::detect().map(Isa::Sse4),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Isa::Avx2),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Isa::Avx512),
        ]
        .into_iter()
        .flatten()
    }

    /// The fastest instruction set, or the one that `SURPRISAL_SIMD` names if the CPU has it.
    pub(crate) fn best() -> Isa {
        static BEST: OnceLock<Isa> = OnceLock::new();
        *BEST.get_or_init(|| {
            let wanted = std::env::var("SURPRISAL_SIMD").unwrap_or_default();
            let named = Isa::available().find(|isa| isa.name() == wanted);
            named.or(Isa::available().last()).unwrap_or(Isa::Portable(Portable))
        })
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn has_avx2(self) -> bool {
        matches!(self, Isa::Avx2(_) | Isa::Avx512(_))
    }

    /// The AVX2 token that this instruction set includes.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn avx2(self) -> Avx2 {
        assert!(self.has_avx2());
        Avx2(())
    }

    fn name(self) -> &'static str {
        match self {
            Isa::Portable(_) => "portable",
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => "neon",
            #[cfg(target_arch = "x86_64")]
            Isa::Sse4(_) => "sse4",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
        }
    }
}

/// Evaluates `$body` once, compiled for the instruction set `$isa`, with `$token` bound to its token.
macro_rules! dispatch {
    ($isa:expr, $token:ident => $body:expr) => {
        $crate::simd::dispatch_narrow!($isa, $token => $body, with [Sse4, Avx512])
    };
}
pub(crate) use dispatch;

/// [`dispatch`] with fewer copies, since every dependent compiles each: a portable one, one for AVX2 or NEON, and
/// those that follow `with`. Without a copy of its own, AVX-512 runs that for AVX2, and SSE4 the portable one.
///
/// An `else` takes the place of the portable copy.
macro_rules! dispatch_narrow {
    ($isa:expr, $token:ident => $body:expr $(, with $sets:tt)?) => {
        $crate::simd::dispatch_narrow!($isa, $token => $body $(, with $sets)?, else {
            let $token = $crate::simd::Portable;
            $body
        })
    };
    ($isa:expr, $token:ident => $body:expr $(, with [$($set:ident),*])?, else $portable:expr) => {
        match $isa {
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon($token) => $token.run(#[inline(always)] || $body),
            $($(
                #[cfg(target_arch = "x86_64")]
                $crate::simd::Isa::$set($token) => $token.run(#[inline(always)] || $body),
            )*)?
            #[cfg(target_arch = "x86_64")]
            wide if wide.has_avx2() => {
                let $token = wide.avx2();
                $token.run(#[inline(always)] || $body)
            }
            _ => $portable,
        }
    };
}
pub(crate) use dispatch_narrow;
