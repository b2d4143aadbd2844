//! Vector primitives and their dispatch: the only place with `unsafe`.
//!
//! An algorithm is written once over a small trait, and each instruction set implements that trait on a token.
//! A token can only be had from [`Isa`], so holding one proves that the CPU has its instructions.

#![allow(unsafe_code)]

pub(crate) mod bytes;
pub(crate) mod fields;
pub(crate) mod hint;
pub(crate) mod repeats;
pub(crate) mod ring;
pub(crate) mod slices;
pub(crate) mod words;

use std::sync::OnceLock;

/// Plain Rust, for every CPU. It is also the oracle that the others are tested against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// Defines a token together with the one list of features that is both detected and enabled for it.
#[cfg(target_arch = "x86_64")]
macro_rules! token {
    ($(#[$doc:meta])* $name:ident: $($feature:tt),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(());

        impl $name {
            fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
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

#[cfg(target_arch = "x86_64")]
token! {
    /// Haswell, Zen 1 and later.
    Avx2: "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt"
}

#[cfg(target_arch = "x86_64")]
token! {
    /// Ice Lake, Zen 4 and later.
    Avx512: "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt",
        "avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2", "avx512bitalg", "avx512vpopcntdq"
}

/// An instruction set that this CPU has. All of them give the same bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable(Portable),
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

    /// The AVX2 token that any instruction set but the portable one includes.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn avx2(self) -> Avx2 {
        match self {
            Isa::Avx2(_) | Isa::Avx512(_) => Avx2(()),
            Isa::Portable(_) => unreachable!("the portable kernels include no others"),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Isa::Portable(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
        }
    }
}

/// Evaluates `$body` once, compiled for the instruction set `$isa`, with `$token` bound to its token. An
/// `else` takes its place where there are no vector instructions.
macro_rules! dispatch {
    ($isa:expr, $token:ident => $body:expr) => {
        dispatch!($isa, $token => $body, else {
            let $token = $crate::simd::Portable;
            $body
        })
    };
    ($isa:expr, $token:ident => $body:expr, else $portable:expr) => {
        match $isa {
            $crate::simd::Isa::Portable(_) => $portable,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2($token) => $token.run(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512($token) => $token.run(
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(crate) use dispatch;

/// [`dispatch`] for a kernel that gains nothing from AVX-512, which spares compiling a copy for it.
macro_rules! dispatch_narrow {
    ($isa:expr, $token:ident => $body:expr) => {
        match $isa {
            $crate::simd::Isa::Portable($token) => $body,
            #[cfg(target_arch = "x86_64")]
            wide => {
                let $token = wide.avx2();
                $token.run(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub(crate) use dispatch_narrow;
