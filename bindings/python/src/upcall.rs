//! Calls into Python code that a daemon thread can survive.
//!
//! Before Python 3.14, such a thread is ended with `pthread_exit` if it asks for the GIL while the interpreter
//! exits. That unwinds its stack, and aborts the process on reaching a Rust frame that expects no unwinding. These
//! calls expect it, and put the thread to sleep instead.

#![allow(unsafe_code)]

use std::{hint, mem, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

/// A function of Python's that borrows two objects, and returns a new reference or null.
type Binary = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

/// A tuple of arguments.
pub trait Arguments<'py>: IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>> {}

impl<'py, T: IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>> Arguments<'py> for T {}

pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl Arguments<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_pyobject(function.py()).map_err(Into::into)?;
    // SAFETY: it takes any object and a tuple.
    unsafe { guarded(ffi::PyObject_CallObject, function, &arguments) }
}

pub fn attribute<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: it takes any object and a string.
    unsafe { guarded(ffi::PyObject_GetAttr, object, name) }
}

pub fn call_method<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
    arguments: impl Arguments<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    call(&attribute(object, name)?, arguments)
}

/// Keeps a daemon thread out of the way until the process ends.
pub fn sleep_for_ever() -> ! {
    loop {
        thread::park();
    }
}

/// # Safety
/// `function` must accept objects of these types.
unsafe fn guarded<'py>(
    function: Binary,
    first: &Bound<'py, PyAny>,
    second: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    struct Guard;

    impl Drop for Guard {
        fn drop(&mut self) {
            sleep_for_ever()
        }
    }

    // SAFETY: the two ABIs differ only in allowing unwinding. `black_box` hides that it was declared without.
    let function = hint::black_box(unsafe { mem::transmute::<Binary, Unwinding>(function) });
    let guard = Guard;
    // SAFETY: the thread is attached, and both objects are alive.
    let result = unsafe { function(first.as_ptr(), second.as_ptr()) };
    mem::forget(guard);
    // SAFETY: that is a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(first.py(), result) }
}
