//! Python's memory as slices that can be used without the GIL: the caller's buffers, and the `bytes` of a result.

#![allow(unsafe_code)]

use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::{ptr, slice};

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{ffi, intern};

use crate::error::Result;
use crate::support::support;
use crate::upcall::call_method;

/// The bytes of any buffer. As with `zlib`, the caller must not change them from another thread meanwhile.
pub struct Input(PyUntypedBuffer);

/// The same for a buffer that is written to.
pub struct Target(Input);

impl Input {
    fn of(view: &Bound<'_, PyAny>) -> PyResult<Input> {
        let buffer = PyUntypedBuffer::get(view)?;
        if !buffer.is_c_contiguous() {
            return Err(PyTypeError::new_err("the buffer must be contiguous, in C order"));
        }
        Ok(Input(buffer))
    }

    pub fn overlaps(&self, Target(other): &Target) -> bool {
        let (ours, theirs) = (self.as_ptr_range(), other.as_ptr_range());
        ours.start.max(theirs.start) < ours.end.min(theirs.end)
    }
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Input> {
        let py = object.py();
        Input::of(&call_method(support(py)?, intern!(py, "readable_bytes"), (object,))?)
    }
}

impl FromPyObject<'_, '_> for Target {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Target> {
        let py = object.py();
        let input = Input::of(&call_method(support(py)?, intern!(py, "bytes_in_place"), (object,))?)?;
        if input.0.readonly() {
            return Err(PyTypeError::new_err("cannot decode into a read-only buffer"));
        }
        Ok(Target(input))
    }
}

impl Deref for Input {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self.0.len_bytes() {
            0 => &[],
            // SAFETY: the buffer is contiguous, and its owner neither moves nor frees it while it is exported.
            len => unsafe { slice::from_raw_parts(self.0.buf_ptr().cast(), len) },
        }
    }
}

impl Deref for Target {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Target {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self.len() {
            0 => &mut [],
            // SAFETY: as for `Input`. It is writable, and a call that has an input too checks `overlaps` first.
            len => unsafe { slice::from_raw_parts_mut(self.0.0.buf_ptr().cast(), len) },
        }
    }
}

/// Fills a new `bytes`. What does not fit is kept aside, and costs a copy.
pub struct Output<'a> {
    room: &'a mut [MaybeUninit<u8>],
    len: usize,
    overflow: Vec<u8>,
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (head, rest) = bytes.split_at(bytes.len().min(self.room.len() - self.len));
        self.overflow.try_reserve(rest.len())?;
        self.overflow.extend_from_slice(rest);
        // SAFETY: `head` fits behind `len`, and nothing else can see the room.
        unsafe {
            ptr::copy_nonoverlapping(head.as_ptr(), self.room[self.len..].as_mut_ptr().cast(), head.len())
        };
        self.len += head.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The `bytes` that `fill` writes with the GIL released. They are not copied if there are at most `capacity`: the
/// page faults of a second buffer would cost the fast presets a third of their speed.
pub fn build_bytes<'py>(
    py: Python<'py>,
    capacity: u64,
    fill: impl FnOnce(&mut Output) -> io::Result<()> + Send,
) -> Result<Bound<'py, PyAny>> {
    // Python would call a size near the maximum an overflow, and not a lack of memory.
    let capacity = capacity.min(isize::MAX as u64 / 2) as usize;
    // SAFETY: given no source, Python allocates `capacity` bytes and leaves them to be written before the object is
    // shared. It outlives `room`, and is cut to what was written before anything reads it.
    let (bytes, room) = unsafe {
        let bytes =
            Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), capacity as _))?;
        let room = slice::from_raw_parts_mut(ffi::PyBytes_AsString(bytes.as_ptr()).cast(), capacity);
        (bytes, room)
    };
    let mut output = Output { room, len: 0, overflow: Vec::new() };
    py.detach(|| fill(&mut output))?;
    let Output { len, overflow, .. } = output;
    if len == capacity && overflow.is_empty() {
        return Ok(bytes);
    }
    // The stable ABI cannot resize a `bytes`, but a `BytesIO` that has the only reference to one does so in place.
    let file = support(py)?.call_method1(intern!(py, "BytesIO"), (bytes,))?;
    file.call_method1(intern!(py, "truncate"), (len,))?;
    if !overflow.is_empty() {
        file.call_method1(intern!(py, "seek"), (len,))?;
        file.call_method1(intern!(py, "write"), (copied(py, &overflow)?,))?;
    }
    Ok(file.call_method0(intern!(py, "getvalue"))?)
}

/// A copy as `bytes`. `PyBytes::new` would panic where this raises `MemoryError`.
pub fn copied<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    // SAFETY: the pointer and length are a slice's, and the result is a new `bytes` or null.
    unsafe {
        let copy = ffi::PyBytes_FromStringAndSize(bytes.as_ptr().cast(), bytes.len() as _);
        Ok(Bound::from_owned_ptr_or_err(py, copy)?.cast_into_unchecked())
    }
}
