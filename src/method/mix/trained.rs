//! A model that has seen samples, and that any number of codecs can start from.

use std::sync::Arc;

use super::{Mix, SHORT, Sizes};
use crate::memory::OutOfMemory;
use crate::method::Params;
use crate::method::adaptive::{Adaptive, Carried, Predictor};
use crate::simd::Isa;

pub(crate) struct TrainedMix {
    mix: Arc<Mix>,
    sizes: Sizes,
    carried: Carried,
}

impl TrainedMix {
    pub(crate) fn new(model: Adaptive<Mix>) -> Result<TrainedMix, OutOfMemory> {
        let Adaptive { mut predictor, carried, .. } = model;
        // Room for as much again, or else every message might have to double the tables.
        let room = predictor.position as usize + SHORT;
        predictor.reserve(room)?;
        predictor.grow(room);
        let sizes = predictor.sizes(predictor.position + room as u64);
        Ok(TrainedMix { mix: Arc::new(predictor), sizes, carried })
    }

    /// A copy of the model. Its restarts undo what it changed instead of copying again.
    pub(crate) fn resume(&self, params: Params, isa: Isa) -> Result<Adaptive<Mix>, OutOfMemory> {
        let mut mix = Mix::new(self.mix.level, params, isa);
        mix.allocate(self.sizes)?;
        mix.origin = Some(Arc::clone(&self.mix));
        mix.restart();
        Ok(Adaptive::resume(mix, params.layout, self.carried.clone()))
    }
}
