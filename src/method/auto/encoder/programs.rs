//! Finds machine code, and has its calls converted before the rest codes it.

use crate::filter::arm::has_arm_calls;
use crate::filter::calls::has_calls;
use crate::memory::{OutOfMemory, reserve};
use crate::method::auto::Machine;
use crate::method::part::PartEncoder;
use crate::varint;

/// So many bytes are told apart at a time, by so many from their middle.
const SLICE: usize = 64 << 10;
const SAMPLE: usize = 8 << 10;

pub(super) struct Programs {
    /// Those that are looked for.
    machines: &'static [Machine],
    converted: Vec<u8>,
}

impl Programs {
    pub(super) fn new(machines: &'static [Machine]) -> Programs {
        Programs { machines, converted: Vec::new() }
    }

    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.converted, if self.machines.is_empty() { 0 } else { length })
    }

    /// Appends spans for `bytes`, the first of which has this `address`.
    pub(super) fn write(
        &mut self,
        mut bytes: &[u8],
        mut address: u32,
        rest: &mut dyn PartEncoder,
        out: &mut Vec<u8>,
    ) {
        // Slices are a multiple of four, so that one address tells how all are aligned.
        let found: Vec<_> = bytes.chunks(SLICE).map(|slice| self.machine(slice, address)).collect();
        for run in found.chunk_by(|a, b| a == b) {
            let span = bytes.split_off(..bytes.len().min(run.len() * SLICE)).unwrap_or_default();
            match run[0] {
                Some(machine) => {
                    out.push(machine as u8);
                    varint::write(out, span.len() as u64);
                    varint::write(out, address.into());
                    span.clone_into(&mut self.converted);
                    machine.convert(&mut self.converted, address, true);
                    rest.write(&self.converted, out);
                }
                None => rest.write(span, out),
            }
            address = address.wrapping_add(span.len() as u32);
        }
    }

    fn machine(&self, slice: &[u8], address: u32) -> Option<Machine> {
        let sample = slice[slice.len().checked_sub(SAMPLE)? / 8 * 4..].first_chunk::<SAMPLE>()?;
        self.machines.iter().copied().find(|machine| match machine {
            Machine::X86 => has_calls(sample),
            Machine::Arm64 => has_arm_calls(sample, address),
        })
    }
}
