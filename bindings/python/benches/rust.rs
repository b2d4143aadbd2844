//! The Rust side of `speed.py`: times one call for each line of its input, so that the two sides can take turns.
//!
//! Its arguments are a file, a method or `levels`, and a level. A line is `compress` or `decompress`.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs, io};

use surprisal::{DecodeOptions, Options, Preset};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, file, method, level, ..] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("this is run by speed.py".into());
    };
    let method = Some(method.as_str()).filter(|&method| method != "levels");
    let options = Options::from(Preset::new(method, Some(level.parse()?))?).index(true);
    let data = fs::read(file)?;
    let frame = surprisal::compress(&data, options.clone());
    println!("{}", frame.len());
    for line in io::stdin().lines() {
        let (line, start) = (line?, Instant::now());
        black_box(match line.as_str() {
            "compress" => surprisal::compress(&data, options.clone()),
            _ => surprisal::decompress_with(&frame, DecodeOptions::new().output_limit(u64::MAX))?,
        });
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
