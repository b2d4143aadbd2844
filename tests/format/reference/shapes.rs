//! `records.md`, "Shapes".

use super::integers::{IntegerModel, Wire};
use super::{Failure, require};

#[derive(Default)]
pub struct Shape {
    head: Vec<u8>,
    width: usize,
    fields: Vec<Field>,
    most: usize,
    least: usize,
    point: u8,
    tail: Vec<u8>,
}

struct Field {
    separator: u8,
    digits: usize,
    radix: u64,
}

#[derive(Default)]
pub struct ShapeModels {
    counts: IntegerModel,
    bytes: IntegerModel,
    radixes: IntegerModel,
}

impl ShapeModels {
    pub fn shape(&mut self, wire: &mut Wire) -> Result<Shape, Failure> {
        let mut shape = Shape { head: self.affix(wire)?, ..Shape::default() };
        shape.width = wire.at_most(&mut self.counts, 19)?;
        if shape.is_word() {
            return Ok(shape);
        }
        for _ in 0..wire.at_most(&mut self.counts, 6)? {
            let separator = self.byte(wire)?;
            let digits = 1 + wire.at_most(&mut self.counts, 7)?;
            let power = 10usize.pow(digits as u32);
            let radix = (power - wire.at_most(&mut self.radixes, power - 1)?) as u64;
            shape.fields.push(Field { separator, digits, radix });
        }
        shape.most = wire.at_most(&mut self.counts, 18)?;
        if shape.most > 0 {
            shape.least = wire.at_most(&mut self.counts, shape.most)?;
            shape.point = self.byte(wire)?;
        }
        shape.tail = self.affix(wire)?;
        require(shape.most + shape.fields.iter().map(|field| field.digits).sum::<usize>() <= 18)?;
        Ok(shape)
    }

    fn byte(&mut self, wire: &mut Wire) -> Result<u8, Failure> {
        Ok(wire.at_most(&mut self.bytes, 255)? as u8)
    }

    /// A head or a tail.
    fn affix(&mut self, wire: &mut Wire) -> Result<Vec<u8>, Failure> {
        (0..wire.at_most(&mut self.counts, 16)?).map(|_| self.byte(wire)).collect()
    }
}

impl Shape {
    pub fn is_word(&self) -> bool {
        self.width == 0
    }

    /// The value that has this number. A word has none.
    pub fn value(&self, number: Option<u64>) -> Vec<u8> {
        let mut value = self.head.clone();
        let Some(number) = number.map(|number| number as i64) else { return value };
        let power = 10u64.pow(self.most as u32);
        let fraction = number.unsigned_abs() % power;
        let mut x = number.unsigned_abs() / power;
        let mut fields = Vec::new();
        for field in self.fields.iter().rev() {
            fields = [vec![field.separator], decimal(x % field.radix, field.digits), fields].concat();
            x /= field.radix;
        }
        if number < 0 {
            value.push(b'-');
        }
        value.extend(decimal(x, self.width));
        value.extend(fields);
        let mut digits = decimal(fraction, self.most);
        while digits.len() > self.least && digits.ends_with(b"0") {
            digits.pop();
        }
        if !digits.is_empty() {
            value.push(self.point);
        }
        [value, digits, self.tail.clone()].concat()
    }
}

fn decimal(x: u64, width: usize) -> Vec<u8> {
    format!("{x:0width$}").into_bytes()
}
