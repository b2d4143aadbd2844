//! The one timing loop: contenders take turns, each keeps its best time, and every round trip is checked.

use std::iter::Sum;

use anyhow::{Context, Result, ensure};
use cpu_time::ThreadTime;

type Encode<'a> = dyn FnMut(&[u8], &mut Vec<u8>) -> Result<()> + 'a;
type Decode<'a> = dyn FnMut(&[u8], &mut [u8]) -> Result<()> + 'a;

/// A named pair of functions: one appends to an empty vector, the other fills a slice of the original length.
pub struct Contender<'a> {
    pub name: String,
    encode: Box<Encode<'a>>,
    decode: Box<Decode<'a>>,
}

impl<'a> Contender<'a> {
    pub fn new(
        name: impl Into<String>,
        encode: impl FnMut(&[u8], &mut Vec<u8>) -> Result<()> + 'a,
        decode: impl FnMut(&[u8], &mut [u8]) -> Result<()> + 'a,
    ) -> Self {
        Contender { name: name.into(), encode: Box::new(encode), decode: Box::new(decode) }
    }
}

/// What one contender did with some data.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub input: usize,
    pub size: usize,
    pub encode_seconds: f64,
    pub decode_seconds: f64,
    /// Of the compressed bytes, to tell whether two runs wrote the same.
    pub digest: u32,
}

impl Score {
    /// Encoding and decoding, in MB/s of original data.
    pub fn speeds(&self) -> [f64; 2] {
        [self.encode_seconds, self.decode_seconds].map(|seconds| self.input as f64 / 1e6 / seconds)
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Score>>(scores: I) -> Score {
        scores.fold(Score::default(), |a, b| Score {
            input: a.input + b.input,
            size: a.size + b.size,
            encode_seconds: a.encode_seconds + b.encode_seconds,
            decode_seconds: a.decode_seconds + b.decode_seconds,
            digest: a.digest.rotate_left(1) ^ b.digest,
        })
    }
}

/// The CPU time of this thread, which other processes disturb less than they do the wall clock.
fn seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = ThreadTime::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}

/// A contender's name and score.
pub type Row = (String, Score);

/// Each contender's score on `data`.
pub fn race(contenders: &mut [Contender], data: &[u8], repeats: u32) -> Result<Vec<Row>> {
    let unscored =
        Score { input: data.len(), encode_seconds: f64::MAX, decode_seconds: f64::MAX, ..Score::default() };
    let mut scores = vec![unscored; contenders.len()];
    // Both buffers are written beforehand, so that nobody is timed on page faults.
    let (mut packed, mut unpacked) = (vec![1; data.len() + data.len() / 8 + 4096], data.to_vec());
    for _ in 0..repeats {
        for (Contender { name, encode, decode }, score) in contenders.iter_mut().zip(&mut scores) {
            packed.clear();
            unpacked.iter_mut().for_each(|byte| *byte = !*byte);
            let encoding =
                seconds(|| encode(data, &mut packed)).with_context(|| format!("{name} cannot encode"))?;
            let decoding = seconds(|| decode(&packed, &mut unpacked))
                .with_context(|| format!("{name} cannot decode"))?;
            ensure!(unpacked == data, "{name} decoded other bytes than it was given");
            score.size = packed.len();
            score.digest = crc32fast::hash(&packed);
            score.encode_seconds = score.encode_seconds.min(encoding);
            score.decode_seconds = score.decode_seconds.min(decoding);
        }
    }
    Ok(contenders.iter().map(|contender| contender.name.clone()).zip(scores).collect())
}

/// Sums tables that list the same contenders.
pub fn total(tables: &[Vec<Row>]) -> Vec<Row> {
    let sum = |(i, (name, _)): (usize, &Row)| (name.clone(), tables.iter().map(|table| table[i].1).sum());
    tables[0].iter().enumerate().map(sum).collect()
}

pub fn print_table(title: &str, rows: &[Row]) {
    println!("\n{title:28} {:>12} {:>8} {:>12} {:>12}", "bytes", "of input", "encode MB/s", "decode MB/s");
    for (name, score) in rows {
        let (percent, [encode, decode]) = (100.0 * score.size as f64 / score.input as f64, score.speeds());
        println!("  {name:26} {:12} {percent:7.2}% {encode:12.1} {decode:12.1}", score.size);
    }
}
