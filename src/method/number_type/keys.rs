//! Turns values into keys, which are unsigned integers that sort as the values do, and back.

use super::{Format, Kind};
use crate::column::{Meaning, Word};
use crate::simd::slices::array_mut;
use crate::simd::{Isa, dispatch_narrow};

/// Evaluates `$body` with `$constant` set to `$width`, for those widths that `$word` serves.
macro_rules! for_width {
    ($word:ty, $width:expr, $constant:ident => $body:expr) => {
        match $width {
            _ if <$word>::BITS == 64 => for_width!(8, $constant => $body),
            1 => for_width!(1, $constant => $body),
            2 => for_width!(2, $constant => $body),
            3 => for_width!(3, $constant => $body),
            _ => for_width!(4, $constant => $body),
        }
    };
    ($width:literal, $constant:ident => $body:expr) => {{
        const $constant: usize = $width;
        $body
    }};
}

/// The bits in which a key differs from its value.
#[derive(Clone, Copy)]
struct Flips<W> {
    always: W,
    /// Those that are flipped besides in a negative value.
    negative: W,
}

impl Format {
    pub(in crate::method) fn meaning(self) -> Meaning {
        match self.kind {
            Kind::Unsigned | Kind::Signed => Meaning::Integers,
            Kind::Float if self.width >= 4 => Meaning::Floats,
            Kind::Float => Meaning::Ordered,
        }
    }

    fn flips<W: Word>(self) -> Flips<W> {
        let sign = 1 << (8 * self.width - 1);
        match self.kind {
            Kind::Unsigned => Flips { always: W::ZERO, negative: W::ZERO },
            Kind::Signed => Flips { always: W::of(sign), negative: W::ZERO },
            Kind::Float => Flips { always: W::of(sign), negative: W::of(sign - 1) },
        }
    }

    #[inline(always)]
    fn key<W: Word, const N: usize>(
        value: [u8; N],
        big_endian: bool,
        Flips { always, negative }: Flips<W>,
    ) -> W {
        let mut whole = [0; 8];
        whole[..N].copy_from_slice(&value);
        let value = u64::from_le_bytes(whole);
        let value = W::of(if big_endian { value.swap_bytes() >> (64 - 8 * N) } else { value });
        value ^ always ^ (value << (W::BITS - 8 * N as u32)).sign_mask() & negative
    }

    #[inline(always)]
    fn value<W: Word, const N: usize>(
        key: W,
        big_endian: bool,
        Flips { always, negative }: Flips<W>,
    ) -> [u8; N] {
        let value = (key ^ always ^ (!key << (W::BITS - 8 * N as u32)).sign_mask() & negative).get();
        let value = if big_endian { value.swap_bytes() >> (64 - 8 * N) } else { value };
        *value.to_le_bytes().first_chunk().expect("no type is wider")
    }

    /// Fills `keys` from the values that start at every `stride`th byte.
    pub(in crate::method) fn load<W: Word>(self, isa: Isa, bytes: &[u8], stride: usize, keys: &mut [W]) {
        if stride != self.width || self.big_endian {
            return self.gather(bytes, (0..).map(|at| at * stride), keys);
        }
        dispatch_narrow!(isa, _simd => for_width!(W, self.width, N => {
            let flips = self.flips();
            for (key, value) in keys.iter_mut().zip(bytes.as_chunks::<N>().0) {
                *key = Format::key(*value, false, flips);
            }
        }))
    }

    /// Fills `keys` from the values that start at `places`.
    pub(in crate::method) fn gather<W: Word>(
        self,
        bytes: &[u8],
        places: impl Iterator<Item = usize>,
        keys: &mut [W],
    ) {
        let flips = self.flips();
        for_width!(W, self.width, N => for (key, at) in keys.iter_mut().zip(places) {
            *key = Format::key(*bytes[at..].first_chunk::<N>().expect("a value is whole"), self.big_endian, flips);
        })
    }

    /// Undoes [`Format::load`]. The bits of a key beyond the width are dropped.
    pub(in crate::method) fn store<W: Word>(self, isa: Isa, keys: &[W], stride: usize, bytes: &mut [u8]) {
        if stride != self.width || self.big_endian {
            let flips = self.flips();
            return for_width!(W, self.width, N => {
                let mut put = |big_endian: bool, flips: Flips<W>| for (at, &key) in keys.iter().enumerate() {
                    *array_mut::<N>(bytes, at * stride) = Format::value(key, big_endian, flips);
                };
                match self.big_endian {
                    // Channels of integers, as in audio, need no test of a sign.
                    false if self.kind != Kind::Float => put(false, Flips { negative: W::ZERO, ..flips }),
                    big_endian => put(big_endian, flips),
                }
            });
        }
        dispatch_narrow!(isa, _simd => for_width!(W, self.width, N => {
            let flips = self.flips();
            for (value, &key) in bytes.as_chunks_mut::<N>().0.iter_mut().zip(keys) {
                *value = Format::value(key, false, flips);
            }
        }))
    }
}
