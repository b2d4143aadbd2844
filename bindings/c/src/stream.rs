//! The library's state machines, driven as zlib's are: from one buffer to another until either is used up.

use std::ffi::{CStr, CString, c_int};
use std::mem::{self, MaybeUninit};
use std::ptr;

use surprisal::{Compressor, DecodeOptions, Decompressor, Error, Options, Preset};

use crate::*;

/// What is left of a call's buffers.
pub(crate) struct Window<'a> {
    pub input: &'a [u8],
    pub output: &'a mut [MaybeUninit<u8>],
}

impl Window<'_> {
    /// Writes as many of `bytes` as fit, and says how many.
    fn put(&mut self, bytes: &[u8]) -> usize {
        let len = bytes.len().min(self.output.len());
        let (filled, rest) = mem::take(&mut self.output).split_at_mut(len);
        // SAFETY: both slices have `len` bytes or more, and one of them is exclusive.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), filled.as_mut_ptr().cast(), len) };
        self.output = rest;
        len
    }
}

/// How far a coder got.
pub(crate) enum Stop {
    NeedsInput,
    NeedsRoom,
    End,
}

pub(crate) trait Coder {
    fn run(&mut self, window: &mut Window, action: c_int) -> Result<Stop, Error>;

    fn restart(&mut self);

    /// Set while it works, so that it stays set after a panic, when its state cannot be trusted.
    fn is_broken(&mut self) -> &mut bool;

    fn code(&mut self, window: &mut Window, action: c_int) -> Status {
        if !(SURPRISAL_RUN..=SURPRISAL_FINISH).contains(&action) {
            return Err(SURPRISAL_ERROR_ARGUMENT);
        }
        let has_room = !window.output.is_empty();
        match self.watched(|coder| coder.run(window, action))?.map_err(|error| code(&error))? {
            Stop::End => Ok(SURPRISAL_END),
            Stop::NeedsRoom if !has_room => Err(SURPRISAL_ERROR_BUFFER),
            Stop::NeedsRoom | Stop::NeedsInput => Ok(SURPRISAL_OK),
        }
    }

    fn reset(&mut self) -> Status {
        self.watched(Self::restart).map(|()| SURPRISAL_OK)
    }

    fn watched<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, c_int> {
        if mem::replace(self.is_broken(), true) {
            return Err(SURPRISAL_ERROR_INTERNAL);
        }
        let result = work(self);
        *self.is_broken() = false;
        Ok(result)
    }
}

/// The library's [name](Preset::method) for each of the header's presets.
const METHODS: [(c_int, Option<&str>); 5] = [
    (SURPRISAL_PRESET_LEVELS, None),
    (SURPRISAL_PRESET_LZ, Some("lz")),
    (SURPRISAL_PRESET_NUMBERS, Some("numbers")),
    (SURPRISAL_PRESET_MESSAGES, Some("messages")),
    (SURPRISAL_PRESET_AUTO, Some("auto")),
];

/// Writes one frame.
pub struct Encoder {
    core: Compressor,
    is_broken: bool,
}

impl Encoder {
    pub(crate) fn new(preset: c_int, level: c_int) -> Result<Encoder, c_int> {
        let (_, method) = METHODS.into_iter().find(|row| row.0 == preset).ok_or(SURPRISAL_ERROR_ARGUMENT)?;
        let level = (level != SURPRISAL_DEFAULT_LEVEL).then_some(level.cast_unsigned());
        let options = Options::from(Preset::new(method, level).map_err(|_| SURPRISAL_ERROR_ARGUMENT)?);
        Ok(Encoder { core: Compressor::new(options.index(true)), is_broken: false })
    }
}

impl Coder for Encoder {
    fn run(&mut self, window: &mut Window, action: c_int) -> Result<Stop, Error> {
        let core = &mut self.core;
        loop {
            core.consume(window.put(core.output()));
            if !core.output().is_empty() {
                return Ok(Stop::NeedsRoom);
            } else if !window.input.is_empty() {
                core.compress(&mut window.input)?;
                continue;
            } else if core.is_finished() {
                return Ok(Stop::End);
            }
            match action {
                SURPRISAL_FLUSH => core.flush(),
                SURPRISAL_FINISH => core.finish(),
                _ => {}
            }
            if core.output().is_empty() && !core.is_finished() {
                return Ok(Stop::NeedsInput);
            }
        }
    }

    fn restart(&mut self) {
        self.core.reset();
    }

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

/// Reads a stream of frames.
pub struct Decoder {
    core: Decompressor,
    message: Option<CString>,
    is_broken: bool,
}

impl Decoder {
    pub(crate) fn new(memory_limit: u64, output_limit: u64, flags: u32) -> Result<Decoder, c_int> {
        let core =
            Decompressor::new(DecodeOptions::new().memory_limit(memory_limit).output_limit(output_limit));
        let core = match flags {
            0 => core,
            SURPRISAL_SINGLE_FRAME => core.single_frame(),
            _ => return Err(SURPRISAL_ERROR_ARGUMENT),
        };
        Ok(Decoder { core, message: None, is_broken: false })
    }

    pub(crate) fn message(&self) -> &CStr {
        self.message.as_deref().unwrap_or_default()
    }

    fn decode(&mut self, window: &mut Window, action: c_int) -> Result<Stop, Error> {
        let core = &mut self.core;
        loop {
            core.decompress(&mut window.input)?;
            match window.put(core.output()) {
                0 if core.output().is_empty() => break,
                0 => return Ok(Stop::NeedsRoom),
                len => core.consume(len),
            }
        }
        if action == SURPRISAL_FINISH {
            core.finish()?;
        }
        Ok(if core.is_done() { Stop::End } else { Stop::NeedsInput })
    }
}

impl Coder for Decoder {
    fn run(&mut self, window: &mut Window, action: c_int) -> Result<Stop, Error> {
        self.decode(window, action).inspect_err(|error| {
            // The error is the same every time, and the caller may still hold its text.
            self.message.get_or_insert_with(|| CString::new(error.to_string()).unwrap_or_default());
        })
    }

    fn restart(&mut self) {
        self.core.reset();
        self.message = None;
    }

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_method_of_the_library_has_a_constant() {
        for preset in Preset::all() {
            assert!(METHODS.iter().any(|&(_, method)| method == preset.method()), "{preset} has none");
        }
    }

    #[test]
    fn a_panic_is_an_error_and_so_is_every_call_after_it() {
        let options = Options::default().on_progress(|_| panic!("a fault in the middle of a block"));
        let mut encoder = Encoder { core: Compressor::new(options), is_broken: false };
        let mut output = [0; 100];
        for _ in 0..2 {
            let (next_in, next_out) = (b"abc".as_ptr(), output.as_mut_ptr());
            let mut buffers = Buffers { next_in, avail_in: 3, next_out, avail_out: output.len() };
            // SAFETY: all the pointers are valid.
            let statuses = unsafe {
                [
                    surprisal_encode(&mut encoder, &mut buffers, SURPRISAL_FINISH),
                    surprisal_encoder_reset(&mut encoder),
                ]
            };
            assert_eq!(statuses, [SURPRISAL_ERROR_INTERNAL; 2]);
        }
    }

    #[test]
    fn the_length_written_is_set_after_a_panic() {
        let options = Options::default().on_progress(|_| panic!("a fault in the middle of a block"));
        let encoder = Encoder { core: Compressor::new(options), is_broken: false };
        let mut output = [0; 100];
        let mut len = output.len();
        // SAFETY: all the pointers are valid.
        let status = unsafe { code_all(encoder, output.as_mut_ptr(), &mut len, b"abc".as_ptr(), 3) };
        assert_eq!(status, Err(SURPRISAL_ERROR_INTERNAL));
        assert!(output[len..].iter().all(|&byte| byte == 0) && len < output.len());
    }

    #[test]
    fn damaged_bytes_are_written_only_from_a_frame_without_checks() {
        for (checks, written) in [(true, &b""[..]), (false, b"Abc")] {
            let mut frame = surprisal::compress(b"abc", Options::lz(1).unwrap().checks(checks));
            let stored = frame.windows(3).position(|bytes| bytes == b"abc").unwrap();
            frame[stored] = b'A';
            let mut output = [0; 100];
            let mut len = output.len();
            // SAFETY: all the pointers are valid.
            let status = unsafe {
                surprisal_decompress(output.as_mut_ptr(), &mut len, frame.as_ptr(), frame.len(), u64::MAX)
            };
            assert_eq!((status, &output[..len]), (SURPRISAL_ERROR_CORRUPT, written));
        }
    }
}
