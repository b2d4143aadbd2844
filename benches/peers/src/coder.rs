//! The public range coder beside constriction's, both with a fixed model of each file's byte counts.

use anyhow::{Result, anyhow};
use constriction::stream::model::DefaultContiguousCategoricalEntropyModel as Categorical;
use constriction::stream::queue::{DefaultRangeDecoder, DefaultRangeEncoder};
use constriction::stream::{Decode, Encode};
use surprisal::custom::{self, Fixed, RangeDecoder};

use crate::File;
use crate::measure::{Contender, print_table, race, total};
use crate::targets::verdict;

fn ours(weights: &[f64]) -> Result<Contender<'static>> {
    let (mut encoding, mut decoding) = (Fixed::new(weights)?, Fixed::new(weights)?);
    Ok(Contender::new(
        "surprisal::custom",
        move |data, out| {
            out.extend(custom::encode(&mut encoding, data.iter().map(|&byte| byte.into()))?);
            Ok(())
        },
        move |packed, out| {
            let mut decoder = RangeDecoder::new(packed);
            for byte in out {
                *byte = decoder.decode(&mut decoding)? as u8;
            }
            decoder.finish()?;
            Ok(())
        },
    ))
}

fn theirs(model: &Categorical) -> Contender<'_> {
    Contender::new(
        "constriction",
        move |data, out| {
            let mut encoder = DefaultRangeEncoder::new();
            encoder.encode_iid_symbols(data.iter().map(|&byte| usize::from(byte)), model)?;
            out.extend(encoder.into_compressed()?.into_iter().flat_map(u32::to_le_bytes));
            Ok(())
        },
        move |packed, out| {
            let words: Vec<_> = packed.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
            let mut decoder = DefaultRangeDecoder::from_compressed(words)?;
            for byte in out {
                *byte = decoder.decode_symbol(model)? as u8;
            }
            Ok(())
        },
    )
}

pub fn run(files: &[File], repeats: u32) -> Result<()> {
    let mut tables = Vec::new();
    for (name, data) in files {
        let mut weights = [0.0; 256];
        data.iter().for_each(|&byte| weights[usize::from(byte)] += 1.0);
        let model = Categorical::from_floating_point_probabilities_fast(&weights, None)
            .map_err(|_| anyhow!("constriction refuses the byte counts of {name}"))?;
        tables.push(race(&mut [ours(&weights)?, theirs(&model)], data, repeats)?);
    }
    let rows = total(&tables);
    print_table("fixed order-0 model", &rows);
    for (i, way) in ["encode", "decode"].into_iter().enumerate() {
        let ratio = rows[0].1.speeds()[i] / rows[1].1.speeds()[i];
        println!("  {way} {ratio:.2}x (1x: {})", verdict(ratio >= 1.0));
    }
    Ok(())
}
