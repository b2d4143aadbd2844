//! The analysis for a terminal of 80 columns.

use super::Analysis;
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
    let advice = vec![analysis.advice.text.replace(". -", ".\n-")];
    let parts = [title, entropies(analysis), stride(analysis), levels(analysis), profile(analysis), advice];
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

fn stride(analysis: &Analysis) -> Vec<String> {
    let Stride { bytes, delta, bits } = analysis.stride;
    vec![match (bytes, delta) {
        (1, false) => "Best stride: 1 (no records of a fixed size show)".into(),
        (_, false) => format!("Best stride: {bytes}, for about {bits:.2} bits/byte at order 0"),
        (_, true) => format!("Best stride: {bytes} on differences, for about {bits:.2} bits/byte at order 0"),
    }]
}

fn levels(analysis: &Analysis) -> Vec<String> {
    let title = format!("Levels on one thread, {}", analysis.basis(analysis.trial_sample));
    let mut lines = vec![title, format!("{}{:>14}{:>14}", heading(), "compress", "decompress")];
    for level in &analysis.levels {
        let [there, back] = [level.compress_speed, level.decompress_speed].map(|speed| human(speed as u64));
        let mark = if analysis.advice.level == Some(level.number) { "  <- use" } else { "" };
        let start = row(analysis, &format!("level {}", level.number), level.bits);
        lines.push(format!("{start}{there:>12}/s{back:>12}/s{mark}"));
    }
    if analysis.trial_sample < analysis.size {
        lines.push("  Levels 4 to 9 keep learning, so they often do better on the whole.".into());
    }
    lines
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
        lines.push(format!("  {} ┤{}", (row + 1) * 8 / ROWS, cells.trim_end()));
    }
    lines.push(format!("    └{}", "─".repeat(STRETCHES)));
    lines.push(format!("     0{:>1$}", human(analysis.size), STRETCHES - 1));
    lines
}
