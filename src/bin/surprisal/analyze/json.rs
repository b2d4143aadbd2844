//! The analysis for programs: one object on one line, with the same fields for every input.

use serde_json::{Map, Value, json};
use surprisal::Preset;

use super::trials::{self, Trial};
use super::{Analysis, advice};

pub fn report(analysis: &Analysis) -> String {
    let Analysis { orders, stride, .. } = analysis;
    let cost = |bits: f64| json!({ "bits_per_byte": bits, "bytes": analysis.bytes_at(bits) });
    let codes = analysis.codes.iter().map(|&(name, bits)| (name.to_lowercase(), cost(bits)));
    let figures = |trial: &Trial| {
        json!({
            "level": trial.preset.level(),
            "bits_per_byte": trial.bits,
            "bytes": analysis.bytes_at(trial.bits),
            "bytes_range": analysis.byte_range(trial),
            "sample_bytes": trial.sample,
            "compress_bytes_per_second": trial.compress.likely.round(),
            "compress_bytes_per_second_range": trial.compress.range.map(f64::round),
            "decompress_bytes_per_second": trial.decompress.likely.round(),
            "decompress_bytes_per_second_range": trial.decompress.range.map(f64::round),
        })
    };
    let choices = analysis.choices.iter().map(|choice| {
        let mut object = figures(&choice.trial);
        object["aim"] = choice.aim.into();
        object["flags"] = choice.trial.preset.to_string().into();
        object["command"] = analysis.command(choice).into();
        object
    });
    let (level, text) = advice::recommendation(&analysis.trials, analysis.size);
    let profile =
        analysis.profile.iter().map(|part| json!({ "offset": part.offset, "bits_per_byte": part.bits }));
    let mut report = json!({
        "file": analysis.name,
        "bytes": analysis.size,
        "sampled": analysis.trial_sample < analysis.size,
        "entropy_sample_bytes": analysis.entropy_sample,
        "level_sample_bytes": analysis.trial_sample,
        "entropy_by_order": orders.each_ref().map(|order| order.bits),
        "supported_by_order": orders.each_ref().map(|order| order.supported),
        "best_stride": { "stride": stride.bytes, "delta": stride.delta, "bits_per_byte": stride.bits },
        "codes": codes.collect::<Map<_, _>>(),
        "number_type": analysis.number_type.map(|found| found.to_string()),
        "choices": choices.collect::<Value>(),
        "recommendation": { "level": level, "text": text },
        "profile": profile.collect::<Value>(),
    });
    for method in trials::presets().map(Preset::method) {
        let trials = analysis.trials.iter().filter(|trial| trial.preset.method() == method);
        report[method.unwrap_or("levels")] = trials.map(figures).collect();
    }
    format!("{report}\n")
}
