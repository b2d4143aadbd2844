//! What functions return. The numbers are kept for good.

use std::ffi::{CStr, c_int};
use std::panic::{self, AssertUnwindSafe};

use surprisal::{Error, ErrorKind};

/// Success. A streaming call has gone as far as its buffers let it.
pub const SURPRISAL_OK: c_int = 0;
/// The stream is whole, and all of its output has been written.
pub const SURPRISAL_END: c_int = 1;
/// A pointer is null.
pub const SURPRISAL_ERROR_NULL: c_int = -1;
/// A preset, level, action, flag or length is out of range, or the buffers overlap.
pub const SURPRISAL_ERROR_ARGUMENT: c_int = -2;
/// The output buffer is too short. A streaming call gives this only if `avail_out` was 0; repeat it with room.
pub const SURPRISAL_ERROR_BUFFER: c_int = -3;
/// An encoder was given input after its end mark.
pub const SURPRISAL_ERROR_FINISHED: c_int = -4;
/// The system refused memory.
pub const SURPRISAL_ERROR_MEMORY: c_int = -5;
/// The input is not a surprisal stream.
pub const SURPRISAL_ERROR_FORMAT: c_int = -6;
/// The stream needs a later version of this library, or a prior.
pub const SURPRISAL_ERROR_UNSUPPORTED: c_int = -7;
/// The stream is damaged.
pub const SURPRISAL_ERROR_CORRUPT: c_int = -8;
/// The input ends before the end mark.
pub const SURPRISAL_ERROR_TRUNCATED: c_int = -9;
/// Other bytes follow the last frame. All the data before them has been written.
pub const SURPRISAL_ERROR_TRAILING: c_int = -10;
/// A frame needs more memory than the limit.
pub const SURPRISAL_ERROR_MEMORY_LIMIT: c_int = -11;
/// The data is longer than the output limit.
pub const SURPRISAL_ERROR_OUTPUT_LIMIT: c_int = -12;
/// A fault in this library. The encoder or decoder can only be freed.
pub const SURPRISAL_ERROR_INTERNAL: c_int = -13;

/// One of the numbers above: an error if it is negative.
pub(crate) type Status = Result<c_int, c_int>;

pub(crate) fn text(status: c_int) -> &'static CStr {
    match status {
        SURPRISAL_OK => c"success",
        SURPRISAL_END => c"the end of the stream",
        SURPRISAL_ERROR_NULL => c"a pointer is null",
        SURPRISAL_ERROR_ARGUMENT => c"an argument is out of range, or the buffers overlap",
        SURPRISAL_ERROR_BUFFER => c"the output buffer is too short",
        SURPRISAL_ERROR_FINISHED => c"the frame is already finished",
        SURPRISAL_ERROR_MEMORY => c"out of memory",
        SURPRISAL_ERROR_FORMAT => c"not a surprisal stream",
        SURPRISAL_ERROR_UNSUPPORTED => c"the stream needs a later version of the library, or a prior",
        SURPRISAL_ERROR_CORRUPT => c"the stream is corrupt",
        SURPRISAL_ERROR_TRUNCATED => c"the stream is truncated",
        SURPRISAL_ERROR_TRAILING => c"trailing bytes after the last frame",
        SURPRISAL_ERROR_MEMORY_LIMIT => c"decoding needs more memory than the limit",
        SURPRISAL_ERROR_OUTPUT_LIMIT => c"the decoded data exceeds the output limit",
        SURPRISAL_ERROR_INTERNAL => c"an internal error in the library",
        _ => c"an unknown status",
    }
}

pub(crate) fn code(error: &Error) -> c_int {
    use ErrorKind::*;
    match error.kind() {
        InvalidOption { .. } => SURPRISAL_ERROR_ARGUMENT,
        Finished => SURPRISAL_ERROR_FINISHED,
        OutOfMemory { .. } => SURPRISAL_ERROR_MEMORY,
        NotSurprisal | OtherFormat(_) => SURPRISAL_ERROR_FORMAT,
        UnsupportedVersion(_) | UnsupportedMethod(_) | UnsupportedFlags(_) | MissingPrior { .. } => {
            SURPRISAL_ERROR_UNSUPPORTED
        }
        Truncated => SURPRISAL_ERROR_TRUNCATED,
        TrailingData => SURPRISAL_ERROR_TRAILING,
        MemoryLimit { .. } => SURPRISAL_ERROR_MEMORY_LIMIT,
        OutputLimit { .. } => SURPRISAL_ERROR_OUTPUT_LIMIT,
        _ => SURPRISAL_ERROR_CORRUPT,
    }
}

/// Turns a panic into an error.
pub(crate) fn caught(call: impl FnOnce() -> Status) -> Status {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or(Err(SURPRISAL_ERROR_INTERNAL))
}

/// Runs a call for C, into which no panic may unwind.
pub(crate) fn guarded(call: impl FnOnce() -> Status) -> c_int {
    let (Ok(status) | Err(status)) = caught(call);
    status
}
