//! Makes a closed standard input or output fail, where it would otherwise pass for an empty one.
//!
//! Before `main`, Rust's runtime opens `/dev/null` in place of a standard stream that is closed. So the tool gets
//! there first, and opens a directory instead, which can be neither read nor written.

use std::fs::File;
use std::os::fd::AsRawFd;

// The attribute only lists a safe function among those that the loader calls.
#[allow(unsafe_code)]
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = block_closed_streams;

extern "C" fn block_closed_streams() {
    // A file gets the lowest number that is free.
    while let Some(directory) = File::open("/").ok().filter(|directory| directory.as_raw_fd() <= 1) {
        std::mem::forget(directory);
    }
}
