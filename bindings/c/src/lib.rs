//! surprisal for C. `include/surprisal.h` is made from the public items here, so their comments speak C.
//!
//! This file checks the caller's pointers, and hands slices to `stream`.

// The header's first lines say what every function asks of its pointers.
#![allow(clippy::missing_safety_doc)]

mod status;
mod stream;

use std::ffi::{c_char, c_int};
use std::io::Cursor;
use std::{ptr, slice};

pub use status::*;
use stream::{Coder, Decoder, Encoder, Window};
use surprisal::{DecodeOptions, SeekDecoder};

/// A preset. Levels 5 to 9 are context mixing, which is slow and gives the smallest output. Level 1 is Huffman
/// coding and 2 to 4 are arithmetic coding, which do not look for repeats.
pub const SURPRISAL_PRESET_LEVELS: c_int = 0;
/// A preset for ordinary files. It finds repeats, as zstd does. The level is how hard it looks.
pub const SURPRISAL_PRESET_LZ: c_int = 1;
/// A preset for arrays of numbers, whose type it finds. The level is how hard it tries.
pub const SURPRISAL_PRESET_NUMBERS: c_int = 2;
/// A preset for a connection that is flushed after each message. It has only the default level.
pub const SURPRISAL_PRESET_MESSAGES: c_int = 3;
/// A preset that finds what the data is, and does best on tables, JSON and logs. The level is how hard it tries.
pub const SURPRISAL_PRESET_AUTO: c_int = 5;

/// Pass this as a level to get the preset's default: 6 for SURPRISAL_PRESET_LEVELS, and 3 for LZ, NUMBERS and AUTO.
pub const SURPRISAL_DEFAULT_LEVEL: c_int = 0;

/// A memory limit that every preset fits: 1 GiB.
pub const SURPRISAL_DEFAULT_MEMORY_LIMIT: u64 = 1073741824;

/// An action: more input may follow.
pub const SURPRISAL_RUN: c_int = 0;
/// An action: make all the input so far decodable, without ending the frame. A decoder takes it as SURPRISAL_RUN.
pub const SURPRISAL_FLUSH: c_int = 1;
/// An action: no input follows what is in the buffers.
pub const SURPRISAL_FINISH: c_int = 2;

/// A decoder's flag: stop at the end of the first frame, and take no byte past it.
pub const SURPRISAL_SINGLE_FRAME: u32 = 1;

/// The input and output of a streaming call. The call advances each pointer and lowers its count by the bytes used.
#[repr(C)]
pub struct Buffers {
    pub next_in: *const u8,
    pub avail_in: usize,
    pub next_out: *mut u8,
    pub avail_out: usize,
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn surprisal_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A static text for any status.
#[unsafe(no_mangle)]
pub extern "C" fn surprisal_status_text(status: c_int) -> *const c_char {
    text(status).as_ptr()
}

/// The most that `len` bytes compress to at any preset, if they are not flushed. 0 if that is over SIZE_MAX.
#[unsafe(no_mangle)]
pub extern "C" fn surprisal_compress_bound(len: usize) -> usize {
    len.checked_add(len / 1000 + 64).unwrap_or(0)
}

/// Compresses `src` into one frame. `*dst_len` is the room in `dst`. It becomes the number of bytes written, even if
/// the call fails. Only SURPRISAL_ERROR_NULL and SURPRISAL_ERROR_ARGUMENT leave it as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_compress(
    dst: *mut u8,
    dst_len: *mut usize,
    src: *const u8,
    src_len: usize,
    preset: c_int,
    level: c_int,
) -> c_int {
    // SAFETY: the pointers are the caller's.
    guarded(|| unsafe { code_all(Encoder::new(preset, level)?, dst, dst_len, src, src_len) })
}

/// Decompresses all the frames in `src`, with `*dst_len` as in surprisal_compress. After SURPRISAL_ERROR_TRAILING
/// that is the length of all the data. What is said of checksums at surprisal_decode holds here too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decompress(
    dst: *mut u8,
    dst_len: *mut usize,
    src: *const u8,
    src_len: usize,
    memory_limit: u64,
) -> c_int {
    // SAFETY: the pointers are the caller's.
    guarded(|| unsafe { code_all(Decoder::new(memory_limit, u64::MAX, 0)?, dst, dst_len, src, src_len) })
}

/// Sets `*size` to the length that the frames in `src` claim to decode to, without decoding them. Hostile input can
/// claim any length, so check it before you allocate that much. After SURPRISAL_ERROR_TRAILING it is the length for
/// the frames before the other bytes, and after any other error it is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decompressed_size(
    size: *mut u64,
    src: *const u8,
    src_len: usize,
) -> c_int {
    guarded(|| {
        // SAFETY: it is valid, though it may not be initialised.
        let set = |value| present(size).map(|size| unsafe { size.write(value) });
        set(0)?;
        // SAFETY: the pointer is the caller's.
        let src = unsafe { slice::from_raw_parts(extent(src.cast_mut(), src_len)?, src_len) };
        match claimed_size(src, DecodeOptions::new()) {
            Err(SURPRISAL_ERROR_TRAILING) => {
                set(claimed_size(src, DecodeOptions::new().ignore_trailing(true))?)?;
                Err(SURPRISAL_ERROR_TRAILING)
            }
            claim => set(claim?).map(|()| SURPRISAL_OK),
        }
    })
}

/// Sets `*encoder` to a new encoder of one frame, or on failure to null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_encoder_new(
    encoder: *mut *mut Encoder,
    preset: c_int,
    level: c_int,
) -> c_int {
    // SAFETY: the pointer is the caller's.
    unsafe { create(encoder, || Encoder::new(preset, level)) }
}

/// Compresses until the input is used up or the output is full. If it leaves `avail_out` at 0, call it again with
/// more room and the same action. It returns SURPRISAL_END once SURPRISAL_FINISH has written all of the frame.
/// It updates `*buffers` even when it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_encode(
    encoder: *mut Encoder,
    buffers: *mut Buffers,
    action: c_int,
) -> c_int {
    // SAFETY: the pointers are the caller's.
    guarded(|| unsafe { code_some(object(encoder)?, object(buffers)?, action) })
}

/// Forgets the frame, and starts another with the same preset and allocations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_encoder_reset(encoder: *mut Encoder) -> c_int {
    // SAFETY: the pointer is the caller's.
    guarded(|| unsafe { object(encoder) }?.reset())
}

/// Frees an encoder. A frame that was not finished stays without its end mark.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_encoder_free(encoder: *mut Encoder) {
    // SAFETY: the pointer is the caller's.
    unsafe { destroy(encoder) }
}

/// Sets `*decoder` to a new decoder, or on failure to null. It refuses a frame that needs more than `memory_limit`,
/// and a block that would take the output past `output_limit`; UINT64_MAX is no limit. `flags` is 0 or
/// SURPRISAL_SINGLE_FRAME.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decoder_new(
    decoder: *mut *mut Decoder,
    memory_limit: u64,
    output_limit: u64,
    flags: u32,
) -> c_int {
    // SAFETY: the pointer is the caller's.
    unsafe { create(decoder, || Decoder::new(memory_limit, output_limit, flags)) }
}

/// Decompresses until the input is used up or the output is full. If it leaves `avail_out` at 0, call it again with
/// more room. It updates `*buffers` even when it fails.
///
/// It writes only bytes whose checksum has passed, unless their frame was made without checks, as by the tool's
/// --no-check. Damage to such a frame may show only after wrong bytes have been written, so trust none of them before
/// SURPRISAL_END or SURPRISAL_ERROR_TRAILING. The encoder here always writes checks.
///
/// Another frame could follow any frame, so pass SURPRISAL_FINISH once the input has ended. Only then does it
/// return SURPRISAL_END, or SURPRISAL_ERROR_TRUNCATED if the stream was cut short. With SURPRISAL_SINGLE_FRAME it
/// also returns SURPRISAL_END at the end of the first frame. After an error in the stream, every call gives that
/// error until the decoder is reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decode(
    decoder: *mut Decoder,
    buffers: *mut Buffers,
    action: c_int,
) -> c_int {
    // SAFETY: the pointers are the caller's.
    guarded(|| unsafe { code_some(object(decoder)?, object(buffers)?, action) })
}

/// What is wrong with the stream and at which byte, or "" if nothing is. The text lasts until the decoder is reset
/// or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decoder_message(decoder: *const Decoder) -> *const c_char {
    // SAFETY: the pointer is the caller's.
    unsafe { decoder.as_ref() }.map_or(text(SURPRISAL_ERROR_NULL), Decoder::message).as_ptr()
}

/// Forgets the stream and any error, and starts another with the same limits and allocations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decoder_reset(decoder: *mut Decoder) -> c_int {
    // SAFETY: the pointer is the caller's.
    guarded(|| unsafe { object(decoder) }?.reset())
}

/// Frees a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn surprisal_decoder_free(decoder: *mut Decoder) {
    // SAFETY: the pointer is the caller's.
    unsafe { destroy(decoder) }
}

fn claimed_size(src: &[u8], options: DecodeOptions) -> Result<u64, c_int> {
    SeekDecoder::with_options(Cursor::new(src), options)
        .map(|stream| stream.len())
        .map_err(|error| surprisal::Error::from_io(&error).map_or(SURPRISAL_ERROR_INTERNAL, code))
}

// In all that follows, a pointer must be null or valid for its length, with no other user during the call.

fn present<T>(pointer: *mut T) -> Result<*mut T, c_int> {
    if pointer.is_null() { Err(SURPRISAL_ERROR_NULL) } else { Ok(pointer) }
}

unsafe fn object<'a, T>(pointer: *mut T) -> Result<&'a mut T, c_int> {
    // SAFETY: it is valid unless it is null.
    unsafe { pointer.as_mut() }.ok_or(SURPRISAL_ERROR_NULL)
}

/// The buffer as a slice may have it: never null, and no longer than any object can be.
fn extent(start: *mut u8, len: usize) -> Result<*mut u8, c_int> {
    match isize::try_from(len) {
        Ok(0) => Ok(ptr::dangling_mut()),
        Ok(_) => present(start),
        Err(_) => Err(SURPRISAL_ERROR_ARGUMENT),
    }
}

unsafe fn create<T>(place: *mut *mut T, new: impl FnOnce() -> Result<T, c_int>) -> c_int {
    guarded(|| {
        // SAFETY: it is valid, though it may not be initialised.
        let set = |value| present(place).map(|place| unsafe { place.write(value) });
        set(ptr::null_mut())?;
        set(Box::into_raw(Box::new(new()?)))?;
        Ok(SURPRISAL_OK)
    })
}

unsafe fn destroy<T>(pointer: *mut T) {
    guarded(|| {
        // SAFETY: `create` made it, and it is not used again.
        drop(unsafe { Box::from_raw(present(pointer)?) });
        Ok(SURPRISAL_OK)
    });
}

unsafe fn code_some(coder: &mut impl Coder, buffers: &mut Buffers, action: c_int) -> Status {
    let Buffers { next_in, avail_in, next_out, avail_out } = *buffers;
    let (source, sink) = (extent(next_in.cast_mut(), avail_in)?, extent(next_out, avail_out)?);
    if source.max(sink) < source.wrapping_add(avail_in).min(sink.wrapping_add(avail_out)) {
        return Err(SURPRISAL_ERROR_ARGUMENT);
    }
    // SAFETY: both are valid for their lengths, and apart. The output need not be initialised.
    let (input, output) = unsafe {
        (slice::from_raw_parts(source, avail_in), slice::from_raw_parts_mut(sink.cast(), avail_out))
    };
    let mut window = Window { input, output };
    let status = caught(|| coder.code(&mut window, action));
    *buffers = Buffers {
        next_in: next_in.wrapping_add(avail_in - window.input.len()),
        avail_in: window.input.len(),
        next_out: next_out.wrapping_add(avail_out - window.output.len()),
        avail_out: window.output.len(),
    };
    status
}

unsafe fn code_all(
    mut coder: impl Coder,
    dst: *mut u8,
    dst_len: *mut usize,
    src: *const u8,
    src_len: usize,
) -> Status {
    // SAFETY: it is valid unless it is null.
    let room = unsafe { object(dst_len) }?;
    let mut buffers = Buffers { next_in: src, avail_in: src_len, next_out: dst, avail_out: *room };
    // SAFETY: both are valid for their lengths.
    let status = unsafe { code_some(&mut coder, &mut buffers, SURPRISAL_FINISH) };
    if !matches!(status, Err(SURPRISAL_ERROR_NULL | SURPRISAL_ERROR_ARGUMENT)) {
        *room -= buffers.avail_out;
    }
    if status? == SURPRISAL_END { Ok(SURPRISAL_OK) } else { Err(SURPRISAL_ERROR_BUFFER) }
}
