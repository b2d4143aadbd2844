//! Decodes the golden files, and makes a round trip at every preset. `run.mjs` is the host.

#![allow(dead_code, reason = "the modules are shared with other tests")]

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../tests/format/manifest.rs"]
mod manifest;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Returns the length of a golden file, and copies it to `to` unless that is null.
    fn read_file(name: *const u8, name_length: usize, to: *mut u8) -> usize;
    fn print_error(text: *const u8, length: usize);
}

fn read(name: &str) -> Vec<u8> {
    // SAFETY: the host reads only the name, and writes as many bytes as it has announced.
    unsafe {
        let mut bytes = vec![0; read_file(name.as_ptr(), name.len(), std::ptr::null_mut())];
        read_file(name.as_ptr(), name.len(), bytes.as_mut_ptr());
        bytes
    }
}

/// Returns the number of cases that passed. The first that fails is a trap.
#[unsafe(no_mangle)]
pub extern "C" fn test() -> usize {
    std::panic::set_hook(Box::new(|panic| {
        let text = panic.to_string();
        // SAFETY: the host reads only the text.
        unsafe { print_error(text.as_ptr(), text.len()) }
    }));
    let cases = manifest::cases_from(read);
    cases.iter().for_each(manifest::Case::assert_decodes_as_listed);
    let data = common::text(40_000, 1);
    for options in common::presets() {
        let stream = surprisal::compress(&data, options.clone());
        assert!(surprisal::decompress(&stream).is_ok_and(|decoded| decoded == data), "{options:?}");
    }
    cases.len() + common::presets().count()
}
