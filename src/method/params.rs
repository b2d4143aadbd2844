//! A method with its parameters, as a header or a prior spells them.

use std::ops::RangeInclusive;

use super::{Layout, Layouts, Memory, Method};

/// All that both ends must agree on to build the same model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Params {
    pub method: &'static Method,
    /// A decoder, with its buffers, needs less than `2^memory_log` bytes. So does an encoder without a search.
    pub memory_log: u8,
    /// `None` leaves the choice to each block.
    pub layout: Option<Layout>,
}

impl Params {
    /// What `memory_log` may be where it is [chosen](Memory::Chosen).
    pub(crate) const MEMORY_LOGS: RangeInclusive<u8> = 20..=31;

    /// The method's defaults.
    pub(crate) fn new(method: &'static Method) -> Params {
        let (Memory::Fixed(memory_log) | Memory::Chosen(memory_log)) = method.memory;
        Params { method, memory_log, layout: None }
    }

    /// Undoes [`Params::chosen_memory_log`] and [`Params::layout_byte`], or says what is wrong with them.
    pub(crate) fn parse(
        method: &'static Method,
        memory_log: Option<u8>,
        layout: u8,
    ) -> Result<Params, &'static str> {
        let memory_log = match (method.memory, memory_log) {
            (Memory::Fixed(log), None) => log,
            (Memory::Fixed(_), Some(_)) => {
                return Err("the header sets the memory of a method whose memory is fixed");
            }
            (Memory::Chosen(_), log) => log
                .filter(|log| Params::MEMORY_LOGS.contains(log))
                .ok_or("the header's memory size is not from 1 MiB to 2 GiB")?,
        };
        let layout = match layout {
            0 => None,
            byte => Some(Layout::from_byte(byte).ok_or("the header's stride is not from 1 to 32")?),
        };
        if layout.is_some() && method.layouts == Layouts::None {
            return Err("the header sets a stride for a method that takes none");
        }
        if layout.is_some_and(|layout| layout.delta) && method.layouts < Layouts::Differences {
            return Err("the header asks for differences with a method that takes none");
        }
        Ok(Params { method, memory_log, layout })
    }

    /// `memory_log`, unless the method fixes it.
    pub(crate) fn chosen_memory_log(self) -> Option<u8> {
        matches!(self.method.memory, Memory::Chosen(_)).then_some(self.memory_log)
    }

    pub(crate) fn layout_byte(self) -> u8 {
        self.layout.map_or(0, Layout::to_byte)
    }

    pub(crate) fn memory(self) -> u64 {
        1 << self.memory_log
    }

    pub(crate) fn block_size(self) -> usize {
        (self.method.block_size)(self.memory_log)
    }

    pub(crate) fn usual_segment_size(self) -> u64 {
        (self.method.segment_size)(self.memory_log)
    }
}
