//! `records.md`, "Integers".

use super::range::{NibbleModel, RangeDecoder};
use super::{Failure, require};

pub const K: u64 = 0x9E37_79B9_7F4A_7C15;

pub struct IntegerModel {
    first: [NibbleModel; 4],
    leading: [NibbleModel; 6],
    longer: [NibbleModel; 2],
    context: usize,
    last: u64,
}

impl Default for IntegerModel {
    fn default() -> Self {
        let fresh = NibbleModel::fresh();
        Self { first: [fresh; 4], leading: [fresh; 6], longer: [fresh; 2], context: 0, last: 0 }
    }
}

pub struct Wire<'a>(pub RangeDecoder<'a>);

impl Wire<'_> {
    pub fn nibble(&mut self, model: &mut NibbleModel) -> Result<usize, Failure> {
        let s = self.0.nibble(None, model, 200)?;
        self.0.refill();
        Ok(s.into())
    }

    pub fn integer(&mut self, model: &mut IntegerModel) -> Result<u64, Failure> {
        let mut class = self.nibble(&mut model.first[model.context])?;
        model.context = match class {
            0 => 0,
            1..=5 => 1,
            _ => 2,
        };
        if class <= 3 {
            return Ok(if class < 3 { class as u64 } else { model.last });
        }
        let negative = class == 4;
        if negative {
            class = self.nibble(&mut model.first[3])?;
        }
        let x = if class < 5 { class as u64 } else { self.large(model, class)? };
        model.last = if negative { !x } else { x };
        Ok(model.last)
    }

    /// `x` for a class of 5 or more.
    fn large(&mut self, model: &mut IntegerModel, mut class: usize) -> Result<u64, Failure> {
        let mut more = class;
        while more == 15 && class < 64 {
            more = self.nibble(&mut model.longer[usize::from(class != 15)])?;
            class += more;
        }
        let mut x = u64::from(class != 5);
        let mut bits = (class.min(64) as u32 - 2).max(4);
        if class < 11 {
            x = x * 16 + self.nibble(&mut model.leading[class - 5])? as u64;
            bits -= 4;
        }
        while bits > 0 {
            let k = bits.min(15);
            x = (x << k) + self.0.raw(k)?;
            bits -= k;
        }
        Ok(x + 3)
    }

    pub fn at_most(&mut self, model: &mut IntegerModel, most: usize) -> Result<usize, Failure> {
        let x = self.integer(model)?;
        require(x <= most as u64)?;
        Ok(x as usize)
    }
}
