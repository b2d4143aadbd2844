//! Arrays of each kind that the method for numbers knows, for its tests inside the library too.

use super::Rng;

/// Little-endian values.
pub struct Array {
    pub name: &'static str,
    pub number_type: &'static str,
    pub bytes: Vec<u8>,
    /// A little over what each value takes at level 3, in bits, and well below what it would without the step
    /// that the array is made for.
    pub bits: f64,
}

impl Array {
    pub fn width(&self) -> usize {
        self.number_type.trim_start_matches(char::is_alphabetic).parse::<usize>().unwrap() / 8
    }

    pub fn big_endian(&self) -> Vec<u8> {
        self.bytes.chunks(self.width()).flat_map(|value| value.iter().rev()).copied().collect()
    }
}

/// Values that go up or down by at most `step` each time.
pub fn walk(step: usize, seed: u64) -> impl Iterator<Item = i64> {
    let mut rng = Rng(seed);
    std::iter::successors(Some(0), move |last| Some(last + rng.below(2 * step + 1) as i64 - step as i64))
}

fn draws(seed: u64) -> impl Iterator<Item = u64> {
    let mut rng = Rng(seed);
    std::iter::repeat_with(move || rng.next())
}

/// About normal, around zero.
fn bell(seed: u64) -> impl Iterator<Item = f64> {
    let mut rng = Rng(seed);
    std::iter::repeat_with(move || {
        (0..4).map(|_| (rng.next() % (1 << 50)) as f64 / 2f64.powi(50) - 0.5).sum()
    })
}

/// A string that is plucked at every sample: loud, and yet foreseeable to within three bits.
pub fn ringing(seed: u64) -> impl Iterator<Item = i64> {
    let (mut rng, mut last) = (Rng(seed), [0.0; 2]);
    std::iter::repeat_with(move || {
        last = [0.9 * last[0] - 0.999 * last[1] + rng.below(8) as f64 - 3.5, last[0]];
        last[0] as i64
    })
}

/// Rows of 300 values, each close to the one above and far from the one before.
fn grid() -> impl Iterator<Item = i64> {
    let mut columns: Vec<_> = (0..300).map(|seed| walk(1, seed)).collect();
    (0..300).cycle().map(move |x| columns[x].next().unwrap() + Rng(x as u64).below(5000) as i64)
}

fn either(a: impl Iterator<Item = i64>, b: impl Iterator<Item = i64>) -> impl Iterator<Item = i64> {
    a.zip(b).flat_map(<[i64; 2]>::from)
}

pub fn named(name: &str, length: usize) -> Array {
    all(length).into_iter().find(|array| array.name == name).unwrap()
}

/// One array of each kind, with `length` bytes or just under.
pub fn all(length: usize) -> Vec<Array> {
    let array = |name, number_type, bits, values: &mut dyn Iterator<Item = i64>| {
        let mut array = Array { name, number_type, bytes: Vec::new(), bits };
        let width = array.width();
        values.take(length / width).for_each(|value| array.bytes.extend(&value.to_le_bytes()[..width]));
        array
    };
    let double = |value: f64| value.to_bits() as i64;
    let single = |value: f64| i64::from((value as f32).to_bits());
    let half = |value: f64| single(value) >> 16 & 0x8000 | ((single(value.abs()) >> 13) - (112 << 10)).max(0);
    let cents = |seed| walk(3, seed).map(|cents| (cents + 90_000) as f64 / 100.0);
    let or_missing = |(value, draw): (f64, u64)| if draw % 8 == 0 { f64::NAN } else { value };
    let cluster = |draw: u64| (Rng(draw % 8).next() >> 24) as i64 + (draw >> 48) as i64;
    vec![
        array("counter", "u32", 0.02, &mut (0..)),
        array("squares", "i64", 0.05, &mut (0..).map(|x| x * x - 5000)),
        array("months", "i64", 0.02, &mut (0..).map(|day| 1 + day / 7001)),
        array("bytes", "u8", 1.75, &mut walk(1, 1)),
        array("samples", "i24", 7.9, &mut walk(100, 2)),
        array("padded", "i24", 10.4, &mut bell(19).map(|level| (level * 500.0) as i64 * 256)),
        array("minutes", "i64", 3.0, &mut walk(3, 3).map(|minutes| (minutes + 28_000_000) * 60_000_000 + 7)),
        array("prices", "f64", 3.0, &mut cents(4).map(double)),
        array("short prices", "f32", 3.0, &mut cents(5).map(single)),
        array(
            "gains",
            "f64",
            11.3,
            &mut walk(1000, 6).map(|steps| double(steps as f64 * 0.012_345_678_912_345_6)),
        ),
        array("widened", "f64", 27.0, &mut bell(7).map(|value| double(f64::from(value as f32)))),
        array("gaps", "f64", 3.4, &mut cents(8).zip(draws(9)).map(or_missing).map(double)),
        array("labels", "u64", 6.3, &mut draws(10).map(|draw| (Rng(draw % 64).next() >> 12) as i64)),
        array("clusters", "i64", 19.9, &mut draws(11).map(cluster)),
        array("flags", "i32", 0.25, &mut draws(12).map(|draw| (draw % 32 == 0).into())),
        array("stereo", "i16", 3.4, &mut either(walk(3, 13), walk(5, 14).map(|level| level + 9000))),
        array("twins", "i16", 4.1, &mut either(walk(100, 15), walk(100, 15))),
        array("grid", "i16", 2.5, &mut grid()),
        array("weights", "f32", 26.8, &mut bell(16).map(single)),
        array("half weights", "f16", 13.7, &mut bell(18).map(half)),
        array("short weights", "bf16", 10.8, &mut bell(17).map(|value| single(value) >> 16)),
    ]
}
