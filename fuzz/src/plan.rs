//! How an input spells options, and a way to write a stream with them.

use std::io::Write;

use surprisal::{Encoder, Options, Preset};

use crate::OUTPUT_LIMIT;

/// `options` with one of the number types, or as they are for a selector of zero or over 26.
pub fn with_type(options: Options, selector: u8) -> Options {
    let names = "u8 i8 u16 i16 i24 u32 i32 u64 i64 f16 bf16 f32 f64".split(' ');
    let name =
        names.flat_map(|name| [name.into(), format!("{name}be")]).nth(usize::from(selector).wrapping_sub(1));
    name.into_iter().fold(options, |options, name| options.number_type(name.parse().unwrap()))
}

/// The selectors are the library's presets, over and over.
pub fn preset(selector: u8) -> Preset {
    let presets: Vec<_> = Preset::all().collect();
    presets[usize::from(selector) % presets.len()]
}

/// The options of `method`, whose levels the selectors are, over and over.
pub fn at_level(method: &str, selector: u8) -> Options {
    Preset::new(Some(method), Some(u32::from(selector % 9) + 1)).unwrap().into()
}

/// A way to write a stream, spelt as `Plan::HEAD` bytes and then the data. Any bytes are a valid plan.
pub struct Plan {
    pub options: Options,
    pub data: Vec<u8>,
    /// Taken in turn, over and over: a write's size in the high six bits, what follows it in the low two.
    steps: [u8; 3],
}

impl Plan {
    pub const HEAD: usize = 8;

    pub const UNCHECKED: u8 = 1;
    pub const INDEX: u8 = 2;
    pub const PARITY: u8 = 4;
    pub const DELTA: u8 = 8;
    pub const SMALL_MEMORY: u8 = 16;

    pub fn parse(input: &[u8]) -> Option<Plan> {
        let (&[selector, flags, stride, segment, growth, a, b, c], data) = input.split_first_chunk()?;
        let has = |flag| flags & flag != 0;
        let preset = preset(selector);
        let mut options = Options::from(preset).checks(!has(Plan::UNCHECKED)).index(has(Plan::INDEX));
        options = options.parity(if has(Plan::PARITY) { 1 + (flags >> 5) * 14 } else { 0 }).ok()?;
        if has(Plan::DELTA) {
            options = options.delta(true);
        }
        options = with_type(options, stride);
        // A value that the method does not take leaves the option unset.
        options = options.clone().stride(stride.into()).unwrap_or(options);
        options = options.clone().segment_size(u64::from(segment).pow(2) * 16).unwrap_or(options);
        options = options.clone().memory(u64::from(has(Plan::SMALL_MEMORY)) << 20).unwrap_or(options);

        // Short inputs reach the code for long blocks by repeating, with a twist so that not all is a match.
        let copies =
            (0..=growth.saturating_sub(192)).flat_map(|copy| data.iter().map(move |byte| byte ^ (copy / 4)));
        // Instrumented, context mixing and the optimal parser code tens of kilobytes a second. They get just enough
        // for a long block.
        let is_quick = matches!(
            (preset.method(), preset.level()),
            (None, Some(..=4)) | (Some("lz"), Some(..=7)) | (Some("numbers"), _) | (Some("auto"), Some(..=4))
        );
        let most = if is_quick { OUTPUT_LIMIT } else { 5000 };
        Some(Plan { options, data: copies.take(most).collect(), steps: [a, b, c] })
    }

    /// The writes, each with the number of what follows it. A size of zero stands for all the rest.
    pub fn writes(&self) -> impl Iterator<Item = (&[u8], u8)> {
        // Long data is cut into a few hundred writes at most.
        let (mut rest, least) = (&self.data[..], self.data.len() / 256);
        self.steps.iter().cycle().map_while(move |&step| {
            let size = if step < 4 { rest.len() } else { least + usize::from(step >> 2).pow(2) };
            rest.split_off(..size.min(rest.len()))
                .filter(|write| !write.is_empty())
                .map(|write| (write, step & 3))
        })
    }

    /// Writes the stream on `threads` threads, in writes of at most `piece` bytes.
    pub fn encode(&self, threads: usize, piece: usize) -> Vec<u8> {
        let mut encoder = Encoder::with_options(Vec::new(), self.options.clone().threads(threads));
        for (write, then) in self.writes() {
            write.chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
            match then {
                1 => encoder.flush().unwrap(),
                2 => encoder.end_segment().unwrap(),
                3 => encoder.write_metadata(&write[..1]).unwrap(),
                _ => {}
            }
        }
        encoder.finish().unwrap()
    }
}
