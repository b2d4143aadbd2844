//! The codecs of one thread, kept from segment to segment.

use crate::memory::OutOfMemory;
use crate::method::{BlockDecoder, BlockEncoder, Codec, Effort, Params};
use crate::prior::Prior;
use crate::prior_id::PriorId;
use crate::simd::Isa;

/// All that it takes to build a segment's codec.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub params: Params,
    pub effort: Effort,
    /// Its parameters are `params`.
    pub prior: Option<Prior>,
}

/// An encoder or a decoder, for code that keeps either.
pub(crate) trait Side: Codec + 'static {
    /// A fresh one, or one that starts from the prior.
    fn build(recipe: &Recipe, isa: Isa) -> Result<Box<Self>, OutOfMemory>;
}

impl Side for dyn BlockEncoder {
    fn build(recipe: &Recipe, isa: Isa) -> Result<Box<Self>, OutOfMemory> {
        match &recipe.prior {
            Some(prior) => Ok(prior.resume(isa)?.into_encoder()),
            None => Ok(recipe.params.encoder(recipe.effort, isa)),
        }
    }
}

impl Side for dyn BlockDecoder {
    fn build(recipe: &Recipe, isa: Isa) -> Result<Box<Self>, OutOfMemory> {
        match &recipe.prior {
            Some(prior) => Ok(prior.resume(isa)?.into_decoder()),
            None => Ok(recipe.params.decoder(isa)),
        }
    }
}

/// Keeps a codec for as long as its parameters stay the same.
///
/// One made from a prior is kept beyond that. Making it copies the prior's tables, and a stream must not be
/// able to ask for that with every tiny frame.
pub(crate) struct Codecs<C: ?Sized> {
    /// The last is the open segment's.
    kept: Vec<(Purpose, Box<C>)>,
}

type Purpose = (Params, Option<PriorId>);

impl<C: ?Sized> Default for Codecs<C> {
    fn default() -> Self {
        Codecs { kept: Vec::new() }
    }
}

impl<C: Side + ?Sized> Codecs<C> {
    pub(crate) fn start_segment(&mut self, recipe: &Recipe) -> Result<(), OutOfMemory> {
        let wanted = (recipe.params, recipe.prior.as_ref().map(Prior::id));
        // The others are freed first, or two models would count against one memory limit.
        self.kept.retain(|&(purpose @ (_, prior), _)| purpose == wanted || prior.is_some());
        match self.kept.iter().position(|(purpose, _)| *purpose == wanted) {
            Some(kept) => {
                self.kept[kept..].rotate_left(1);
                self.current().restart();
            }
            None => self.kept.push((wanted, C::build(recipe, Isa::best())?)),
        }
        Ok(())
    }

    /// The open segment's codec.
    pub(crate) fn current(&mut self) -> &mut C {
        &mut self.kept.last_mut().expect("a block comes after its segment's start").1
    }
}

impl Codecs<dyn BlockDecoder> {
    /// The block that the open segment's codec has just decoded in place.
    pub(crate) fn lent(&self) -> &[u8] {
        self.kept.last().map_or(&[], |(_, codec)| codec.lend())
    }
}
