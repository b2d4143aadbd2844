//! A model that has seen samples, and that any number of codecs can start from.

use std::sync::Arc;

use super::{Mix, SHORT, Sizes};
use crate::memory::OutOfMemory;
use crate::method::adaptive::{Adaptive, Carried, Predictor};
use crate::method::{Codec, Params};
use crate::simd::Isa;

/// A codec whose state can be kept once it has coded the samples.
pub(crate) struct Trainer {
    params: Params,
    codec: Adaptive<Mix>,
}

impl Trainer {
    /// `None` if the method takes no prior.
    pub(crate) fn new(params: Params) -> Option<Trainer> {
        let mix = Mix::new(params.method.trainable()?, params, Isa::best());
        Some(Trainer { params, codec: Adaptive::new(mix, params.layout) })
    }

    pub(crate) fn params(&self) -> Params {
        self.params
    }

    pub(crate) fn codec(&mut self) -> &mut dyn Codec {
        &mut self.codec
    }

    pub(crate) fn finish(self) -> Result<Trained, OutOfMemory> {
        let Adaptive { mut predictor, carried, .. } = self.codec;
        // Room for as much again, or else every message might have to double the tables.
        let room = predictor.position as usize + SHORT;
        predictor.reserve(room)?;
        predictor.grow(room);
        let sizes = predictor.sizes(predictor.position + room as u64);
        Ok(Trained { params: self.params, mix: Arc::new(predictor), sizes, carried })
    }
}

pub(crate) struct Trained {
    params: Params,
    mix: Arc<Mix>,
    sizes: Sizes,
    carried: Carried,
}

impl Trained {
    pub(crate) fn params(&self) -> Params {
        self.params
    }

    /// A codec with a copy of the model. Its restarts undo what it changed instead of copying again.
    pub(crate) fn codec(&self, isa: Isa) -> Result<Box<dyn Codec>, OutOfMemory> {
        let mut mix = Mix::new(self.mix.level, self.params, isa);
        mix.allocate(self.sizes)?;
        mix.origin = Some(Arc::clone(&self.mix));
        mix.restart();
        Ok(Box::new(Adaptive::resume(mix, self.params.layout, self.carried.clone())))
    }
}
