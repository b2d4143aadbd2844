//! What the fuzz targets need beyond the public API. It exists only under `cfg(fuzzing)`.

use crate::frame::codecs::{Recipe, Side};
use crate::method::{BlockDecoder, BlockEncoder, BlockError, BlockKind, Effort, Method, Params, Trainable};
use crate::options::Options;
use crate::prior::Prior;
use crate::simd::Isa;

/// Codes `blocks` on every instruction set of this CPU, and then has each decode `hostile` as a payload.
///
/// Panics unless they all write the same bytes, read the blocks back, and agree about `hostile`.
pub fn compare_kernels<'a>(options: &Options, blocks: impl Iterator<Item = &'a [u8]>, hostile: &[u8]) {
    let (params, size) = (options.params(), options.params().block_size());
    let recipe = Recipe { params, effort: options.effort(), prior: options.prior.clone() };
    let mut encoders: Vec<Box<dyn BlockEncoder>> = Isa::available().map(|isa| build(&recipe, isa)).collect();
    let mut decoders: Vec<Box<dyn BlockDecoder>> = Isa::available().map(|isa| build(&recipe, isa)).collect();
    let decode = |codec: &mut dyn BlockDecoder, payload: &[u8], limit: usize| {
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
    let may_mix = Trainable::new(params).is_some() || params.method.name == "auto";
    let limit = if may_mix { 6000 } else { size };
    unanimous(&mut decoders, |codec| decode(codec, &hostile[..hostile.len().min(size)], limit));
}

/// What a header says of a decoder.
#[derive(Debug)]
pub struct Setup<'a> {
    /// Its number in the format.
    pub method: u8,
    /// `None` if the method fixes it.
    pub memory_log: Option<u8>,
    /// As a header spells it.
    pub layout: u8,
    /// It takes the place of the other three.
    pub prior: Option<&'a Prior>,
}

/// Gives any `blocks`, each a kind and a payload, to two decoders until one is refused or `limit` bytes are out.
/// The first keeps its blocks, and the second decodes into a reader's buffer if it can. The low four bits of `choice`
/// pick their instruction sets. With the next bit set, the second is the first again after a restart.
///
/// Panics unless they agree, and write nothing behind a block. Returns whether the setup is valid.
pub fn compare_decoders(setup: &Setup, choice: u8, blocks: &[(u8, &[u8])], limit: usize) -> bool {
    let parsed =
        Method::find(setup.method).and_then(|it| Params::parse(it, setup.memory_log, setup.layout).ok());
    let Some(params) = setup.prior.map(Prior::params).or(parsed) else { return false };
    let (recipe, sets) =
        (Recipe { params, effort: Effort::default(), prior: setup.prior.cloned() }, Isa::available());
    let sets: Vec<_> = sets.collect();
    let [mut first, mut second] = [choice, choice >> 2]
        .map(|pick| build::<dyn BlockDecoder>(&recipe, sets[usize::from(pick) % sets.len()]));
    let run = |codec: &mut dyn BlockDecoder, direct: bool| {
        let (mut content, mut buffer) = (Vec::new(), Vec::new());
        for &(kind, payload) in blocks {
            let (kind, room) =
                (BlockKind::numbered(kind.into()), params.block_size().min(limit - content.len()));
            let kind = kind.filter(|_| !payload.is_empty()).unwrap_or(BlockKind::Coded);
            match receive(codec, kind, payload, room, direct, &mut buffer) {
                Ok(length) => content.extend_from_slice(&buffer[..length]),
                Err(error) => return (content, Some(error)),
            }
        }
        (content, None)
    };
    let expected = run(&mut *first, false);
    let second = if choice & 16 == 0 { &mut second } else { &mut first };
    second.restart();
    assert!(run(&mut **second, true) == expected, "decoders disagree");
    true
}

/// Decodes a block into the front of `buffer`: if `direct`, as into a reader's.
fn receive(
    codec: &mut dyn BlockDecoder,
    kind: BlockKind,
    payload: &[u8],
    limit: usize,
    direct: bool,
    buffer: &mut Vec<u8>,
) -> Result<usize, BlockError> {
    const UNTOUCHED: [u8; 64] = [0xa5; 64];
    if direct && limit > 0 {
        buffer.clear();
        buffer.resize(limit + UNTOUCHED.len(), UNTOUCHED[0]);
        if let Some(length) = codec.receive_into(kind, payload, limit, buffer).transpose()? {
            assert!(buffer[length..].starts_with(&UNTOUCHED), "a decoder wrote behind its block");
            return Ok(length);
        }
    } else if let Some(length) = codec.receive_in_place(kind, payload, limit).transpose()? {
        assert!((1..=limit).contains(&length) && codec.lend().len() == length);
        codec.lend().clone_into(buffer);
        return Ok(length);
    }
    codec.receive(kind, payload, limit, buffer).inspect(|length| assert!((1..=limit).contains(length)))
}

fn build<C: Side + ?Sized>(recipe: &Recipe, isa: Isa) -> Box<C> {
    C::build(recipe, isa).expect("the model fits")
}

fn unanimous<C: ?Sized, T: PartialEq>(codecs: &mut [Box<C>], run: impl Fn(&mut C) -> T) -> T {
    let answers = codecs.iter_mut().map(|codec| run(&mut **codec));
    let agreed = answers.reduce(|first, other| {
        assert!(first == other, "instruction sets disagree");
        first
    });
    agreed.expect("the portable kernels are always available")
}
