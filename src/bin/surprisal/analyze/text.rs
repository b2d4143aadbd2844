//! The analysis for a terminal of 80 columns.

use super::Analysis;
use super::advice::LEAVE_IT;
use super::statistics::{STRETCHES, Stride};
use crate::units::human;

/// The rows of the profile, each two bits high.
const ROWS: usize = 4;
/// A cell filled by eighths.
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub fn report(analysis: &Analysis) -> String {
    if analysis.size == 0 {
        return format!("{}: empty, so there is nothing to compress\n", analysis.name);
    }
    let title = vec![format!("{}: {}", analysis.name, human(analysis.size))];
    let parts = [
        title,
        entropies(analysis),
        layout(analysis),
        presets(analysis),
        profile(analysis),
        advice(analysis),
    ];
    parts.map(|lines| lines.join("\n") + "\n").join("\n")
}

fn heading() -> String {
    format!("{:>25}{:>12}", "bits/byte", "size")
}

fn row(analysis: &Analysis, name: &str, bits: f64) -> String {
    format!("  {name:<14}{bits:>9.3}{:>12}", human(analysis.bytes_at(bits)))
}

fn entropies(analysis: &Analysis) -> Vec<String> {
    let title = format!("Entropy and textbook codes, {}", analysis.basis(analysis.entropy_sample));
    let mut lines = vec![title, heading()];
    for (number, order) in analysis.orders.iter().enumerate() {
        let mark = if order.supported { "" } else { "   too little data to support this" };
        lines.push(row(analysis, &format!("order {number}"), order.bits) + mark);
    }
    lines.extend(analysis.codes.iter().map(|&(name, bits)| row(analysis, &format!("{name} code"), bits)));
    lines
}

fn layout(analysis: &Analysis) -> Vec<String> {
    let Stride { bytes, delta, bits } = analysis.stride;
    let stride = match (bytes, delta) {
        (1, false) => "Best stride: 1 (no records of a fixed size show)".into(),
        (_, false) => format!("Best stride: {bytes}, for about {bits:.2} bits/byte at order 0"),
        (_, true) => format!("Best stride: {bytes} on differences, for about {bits:.2} bits/byte at order 0"),
    };
    let numbers = match analysis.number_type.map(|found| found.to_string()) {
        Some(name) if name.starts_with("f16") => format!("Numbers: {name} or b{name}"),
        Some(name) => format!("Numbers: {name}"),
        None => "Numbers: no type shows".into(),
    };
    vec![stride, numbers]
}

fn presets(analysis: &Analysis) -> Vec<String> {
    let title = format!("Presets, {}", analysis.trial_basis());
    let ranges = if analysis.trial_sample < analysis.size { "  likely bits" } else { "" };
    let mut lines = vec![title, format!("{}{:>14}{:>14}{ranges}", heading(), "compress", "decompress")];
    for trial in &analysis.trials {
        let [there, back] = [trial.compress_speed, trial.decompress_speed].map(|speed| human(speed as u64));
        let [low, high] = trial.range;
        let range = if low < high { format!("  {low:.3}-{high:.3}") } else { String::new() };
        let start = row(analysis, &trial.preset.flags(), trial.bits);
        lines.push(format!("{start}{there:>12}/s{back:>12}/s{range}"));
    }
    lines.push("Speeds and times are for one thread, and leave out reading and writing files.".into());
    lines
}

fn advice(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    for choice in &analysis.choices {
        let [low, high] = analysis.byte_range(&choice.trial).map(human);
        let size = if low == high { low } else { format!("{low} to {high}") };
        let seconds = (analysis.size as f64 / choice.trial.compress_speed).max(0.01);
        let digits = if seconds < 1.0 { 2 } else { usize::from(seconds < 10.0) };
        lines.push(format!("The {} choice writes {size} in about {seconds:.digits$} s:", choice.aim));
        lines.push(format!("  {}", analysis.command(choice)));
    }
    if lines.is_empty() { vec![LEAVE_IT.into()] } else { lines }
}

fn profile(analysis: &Analysis) -> Vec<String> {
    let stretches = &analysis.profile;
    let mut lines = vec!["Profile: order-0 bits/byte along the input".to_owned()];
    for row in (0..ROWS).rev() {
        let cell = |column: usize| {
            let eighths =
                (stretches[column * stretches.len() / STRETCHES].bits * ROWS as f64).round() as usize;
            BLOCKS[eighths.saturating_sub(8 * row).min(8)]
        };
        let cells: String = (0..STRETCHES).map(cell).collect();
        lines.push(format!("  {}-{} ┤{}", row * 8 / ROWS, (row + 1) * 8 / ROWS, cells.trim_end()));
    }
    lines.push(format!("      └{}", "─".repeat(STRETCHES)));
    lines.push(format!("       0{:>1$}", human(analysis.size), STRETCHES - 1));
    lines
}
