//! What the fuzz targets need beyond the public API. It exists only under `cfg(fuzzing)`.

use crate::frame::codecs::Recipe;
use crate::method::{BlockKind, Codec, Effort, Trainer};
use crate::options::Options;
use crate::simd::Isa;

/// Codes `blocks` on every instruction set of this CPU, and then has each decode `hostile` as a payload.
///
/// Panics unless they all write the same bytes, read the blocks back, and agree about `hostile`.
pub fn compare_kernels<'a>(options: &Options, blocks: impl Iterator<Item = &'a [u8]>, hostile: &[u8]) {
    let (params, size) = (options.params(), options.params().block_size());
    let codecs = |effort| {
        let recipe = Recipe { params, effort, prior: options.prior.clone() };
        Isa::available().map(|isa| recipe.build(isa).expect("the model fits")).collect::<Vec<_>>()
    };
    let (mut encoders, mut decoders) = (codecs(options.effort()), codecs(Effort::default()));
    let decode = |codec: &mut dyn Codec, payload: &[u8], limit: usize| {
        let mut out = Vec::new();
        codec.decode(payload, limit, &mut out).ok().map(|len| out[..len].to_vec())
    };

    for block in blocks.flat_map(|block| block.chunks(size)) {
        let (kind, payload) = unanimous(&mut encoders, |codec| {
            let mut payload = Vec::new();
            (codec.encode(block, &mut payload), payload)
        });
        assert!(payload.len() < block.len(), "a payload is not shorter than its block");
        for codec in &mut decoders {
            match kind {
                BlockKind::Stored => codec.stored(block),
                BlockKind::Learnt => codec.learn(block),
                BlockKind::Coded => assert!(decode(&mut **codec, &payload, size).as_deref() == Some(block)),
            }
        }
    }
    // A few bytes can claim a whole block, which context mixing would take minutes over when instrumented.
    let limit = if Trainer::new(params).is_some() { 6000 } else { size };
    unanimous(&mut decoders, |codec| decode(codec, &hostile[..hostile.len().min(size)], limit));
}

fn unanimous<T: PartialEq>(codecs: &mut [Box<dyn Codec>], run: impl Fn(&mut dyn Codec) -> T) -> T {
    let answers = codecs.iter_mut().map(|codec| run(&mut **codec));
    let agreed = answers.reduce(|first, other| {
        assert!(first == other, "instruction sets disagree");
        first
    });
    agreed.expect("the portable kernels are always available")
}
