//! A model that has seen samples, and that any number of codecs can start from.

use std::sync::Arc;

use super::{Mix, SHORT};
use crate::method::adaptive::{Adaptive, Carried};
use crate::method::{Codec, Params};
use crate::simd::Isa;

/// A codec whose state can be kept once it has coded the samples.
pub(crate) struct Trainer {
    params: Params,
    codec: Adaptive<Mix>,
}

impl Trainer {
    pub(crate) fn new(params: Params) -> Trainer {
        let mix = Mix::new(params, Isa::best(), None);
        Trainer { params, codec: Adaptive::new(mix, params.layout, Carried::new(params.layout)) }
    }

    pub(crate) fn codec(&mut self) -> &mut dyn Codec {
        &mut self.codec
    }

    pub(crate) fn finish(self) -> Trained {
        let Adaptive { mut predictor, carried, .. } = self.codec;
        // Room for as much again, or else every message might have to double the tables.
        predictor.grow(predictor.position as usize + SHORT);
        Trained { params: self.params, mix: Arc::new(predictor), carried }
    }
}

pub(crate) struct Trained {
    params: Params,
    mix: Arc<Mix>,
    carried: Carried,
}

impl Trained {
    pub(crate) fn params(&self) -> Params {
        self.params
    }

    /// A codec with a copy of the model. Its restarts undo what it changed instead of copying again.
    pub(crate) fn codec(&self, isa: Isa) -> Box<dyn Codec> {
        let mix = Mix::new(self.params, isa, Some(Arc::clone(&self.mix)));
        Box::new(Adaptive::new(mix, self.params.layout, self.carried.clone()))
    }
}
