//! Which methods take a prior, and what each keeps of its samples.
//!
//! These are enums and not trait objects, whose tables would link both ends into a program that uses one.

use super::adaptive::Adaptive;
use super::mix::{Mix, TrainedMix};
use super::table::Coding;
use super::{BlockDecoder, BlockEncoder, Codec, Params};
use crate::memory::OutOfMemory;
use crate::simd::Isa;

/// A model that serves as either end, and whose state can be kept.
pub(crate) enum Trainable {
    Mixing(Box<Adaptive<Mix>>),
}

/// The state of a model that has seen samples. Any number of codecs can start from it.
pub(crate) enum Trained {
    Mixing(TrainedMix),
}

impl Trainable {
    /// A fresh model, or `None` if the method takes no prior.
    pub(crate) fn new(params: Params) -> Option<Trainable> {
        match params.method.coding {
            Coding::Mixing(level) => {
                let mix = Mix::new(level, params, Isa::best());
                Some(Trainable::Mixing(Box::new(Adaptive::new(mix, params.layout))))
            }
            Coding::Huffman | Coding::Order0 | Coding::Order1 | Coding::Order2 => None,
            Coding::Lz | Coding::Numbers | Coding::Auto(_) => None,
        }
    }

    pub(crate) fn encoder(&mut self) -> &mut dyn BlockEncoder {
        let Trainable::Mixing(model) = self;
        &mut **model
    }

    pub(crate) fn decoder(&mut self) -> &mut dyn BlockDecoder {
        let Trainable::Mixing(model) = self;
        &mut **model
    }

    pub(crate) fn into_encoder(self) -> Box<dyn BlockEncoder> {
        let Trainable::Mixing(model) = self;
        model
    }

    pub(crate) fn into_decoder(self) -> Box<dyn BlockDecoder> {
        let Trainable::Mixing(model) = self;
        model
    }

    /// Goes back to the state that it was made in.
    pub(crate) fn restart(&mut self) {
        let Trainable::Mixing(model) = self;
        model.restart();
    }

    /// Keeps what it has learnt.
    pub(crate) fn freeze(self) -> Result<Trained, OutOfMemory> {
        let Trainable::Mixing(model) = self;
        TrainedMix::new(*model).map(Trained::Mixing)
    }
}

impl Trained {
    /// A model in this state. `params` are those that it was trained with.
    pub(crate) fn resume(&self, params: Params, isa: Isa) -> Result<Trainable, OutOfMemory> {
        let Trained::Mixing(trained) = self;
        Ok(Trainable::Mixing(Box::new(trained.resume(params, isa)?)))
    }
}
