//! The analysis for programs: one object on one line, with the same fields for every input.

use serde_json::{Map, Value, json};

use super::Analysis;

pub fn report(analysis: &Analysis) -> String {
    let Analysis { orders, stride, advice, .. } = analysis;
    let cost = |bits: f64| json!({ "bits_per_byte": bits, "bytes": analysis.bytes_at(bits) });
    let codes = analysis.codes.iter().map(|&(name, bits)| (name.to_lowercase(), cost(bits)));
    let levels = analysis.levels.iter().map(|level| {
        json!({
            "level": level.number,
            "bits_per_byte": level.bits,
            "bytes": analysis.bytes_at(level.bits),
            "compress_bytes_per_second": level.compress_speed.round(),
            "decompress_bytes_per_second": level.decompress_speed.round(),
        })
    });
    let profile =
        analysis.profile.iter().map(|part| json!({ "offset": part.offset, "bits_per_byte": part.bits }));
    let report = json!({
        "file": analysis.name,
        "bytes": analysis.size,
        "sampled": analysis.trial_sample < analysis.size,
        "entropy_sample_bytes": analysis.entropy_sample,
        "level_sample_bytes": analysis.trial_sample,
        "entropy_by_order": orders.each_ref().map(|order| order.bits),
        "supported_by_order": orders.each_ref().map(|order| order.supported),
        "best_stride": { "stride": stride.bytes, "delta": stride.delta, "bits_per_byte": stride.bits },
        "codes": codes.collect::<Map<_, _>>(),
        "levels": levels.collect::<Value>(),
        "recommendation": { "level": advice.level, "text": advice.text },
        "profile": profile.collect::<Value>(),
    });
    format!("{report}\n")
}
