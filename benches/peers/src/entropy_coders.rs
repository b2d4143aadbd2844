//! The C entropy coders, which take one block at a time: zstd's huff0 and htscodecs' adaptive arithmetic coder.

use std::ffi::{c_int, c_uint};

use anyhow::{Context, Result, ensure};
// htscodecs calls libbz2 but does not link it.
use bzip2_sys as _;
use htscodecs_sys::arith_dynamic::{arith_compress_bound, arith_compress_to, arith_uncompress_to};

use crate::measure::Contender;

// zstd links these but does not declare them in its public headers.
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        out: *mut u8,
        capacity: usize,
        block: *const u8,
        length: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_size: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        length: usize,
        packed: *const u8,
        packed_length: usize,
        workspace: *mut u64,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

/// Frames each block with a 32-bit size. `encode` writes into room for `bound` bytes and returns the size, or
/// `None` to have the block stored.
fn in_blocks(
    name: &str,
    block_size: usize,
    bound: usize,
    mut encode: impl FnMut(&[u8], *mut u8) -> Option<usize> + 'static,
    mut decode: impl FnMut(&[u8], &mut [u8]) -> bool + 'static,
) -> Contender<'static> {
    let encode_all = move |data: &[u8], out: &mut Vec<u8>| -> Result<()> {
        for block in data.chunks(block_size) {
            let start = out.len() + 4;
            out.resize(start, 0);
            out.reserve(bound);
            match encode(block, out.spare_capacity_mut().as_mut_ptr().cast())
                .filter(|&size| size < block.len())
            {
                // SAFETY: the coder has written that many bytes of the spare capacity.
                Some(size) => unsafe { out.set_len(start + size) },
                None => out.extend_from_slice(block),
            }
            let size = (out.len() - start) as u32;
            out[start - 4..start].copy_from_slice(&size.to_le_bytes());
        }
        Ok(())
    };
    let decode_all = move |mut input: &[u8], out: &mut [u8]| {
        for block in out.chunks_mut(block_size) {
            let (size, rest) = input.split_first_chunk().context("a size is missing")?;
            let packed;
            (packed, input) = rest.split_at(u32::from_le_bytes(*size) as usize);
            if packed.len() == block.len() {
                block.copy_from_slice(packed);
            } else {
                ensure!(decode(packed, block), "a block was refused");
            }
        }
        Ok(())
    };
    Contender::new(name, encode_all, decode_all)
}

/// huff0 with four streams, a new table for each 128 KiB, and its BMI2 and assembly loops where they run.
pub fn huff0() -> Contender<'static> {
    const BLOCK: usize = 1 << 17;
    const BOUND: usize = 2 * BLOCK;
    const WORKSPACE: usize = 2048;
    #[cfg(target_arch = "x86_64")]
    let flags = c_int::from(is_x86_feature_detected!("bmi2"));
    #[cfg(not(target_arch = "x86_64"))]
    let flags = 0;

    let (mut workspace, mut table) = ([0; WORKSPACE], [0; 257]);
    let encode = move |block: &[u8], out| {
        let (from, length, work, table) =
            (block.as_ptr(), block.len(), workspace.as_mut_ptr(), table.as_mut_ptr());
        // SAFETY: `out` has room for `BOUND` bytes, and the workspace and the table are as large as huf.h asks.
        let size = unsafe {
            HUF_compress4X_repeat(
                out,
                BOUND,
                from,
                length,
                255,
                11,
                work,
                8 * WORKSPACE,
                table,
                &mut 0,
                flags,
            )
        };
        (size > 0).then_some(size)
    };
    let mut table = [0; 1 + (1 << 12)];
    let decode = move |packed: &[u8], out: &mut [u8]| {
        if let [byte] = packed {
            out.fill(*byte);
            return true;
        }
        // The first word says how large the table is.
        table[0] = 12 * 0x0100_0001;
        let (table, to, work) = (table.as_mut_ptr(), out.as_mut_ptr(), workspace.as_mut_ptr());
        // SAFETY: each pointer comes with its buffer's length, the table's in its first word.
        let length = unsafe {
            HUF_decompress4X_hufOnly_wksp(
                table,
                to,
                out.len(),
                packed.as_ptr(),
                packed.len(),
                work,
                8 * WORKSPACE,
                flags,
            )
        };
        length == out.len()
    };
    in_blocks("huff0", BLOCK, BOUND, encode, decode)
}

/// htscodecs' adaptive arithmetic coder of order 0 or 1, in blocks of 1 MiB.
pub fn htscodecs(order: c_int) -> Contender<'static> {
    const BLOCK: c_uint = 1 << 20;
    // SAFETY: this only computes a number.
    let bound = unsafe { arith_compress_bound(BLOCK, order) };
    let encode = move |block: &[u8], out| {
        let mut size = bound;
        // SAFETY: `out` has room for `size` bytes, and the input is only read.
        let end = unsafe {
            arith_compress_to(block.as_ptr().cast_mut(), block.len() as c_uint, out, &mut size, order)
        };
        (!end.is_null()).then_some(size as usize)
    };
    let decode = |packed: &[u8], out: &mut [u8]| {
        let (from, mut length) = (packed.as_ptr().cast_mut(), out.len() as c_uint);
        // SAFETY: each pointer comes with its buffer's length, and the input is only read.
        !unsafe { arith_uncompress_to(from, packed.len() as c_uint, out.as_mut_ptr(), &mut length) }.is_null()
    };
    in_blocks(&format!("htscodecs-o{order}"), BLOCK as usize, bound as usize, encode, decode)
}
