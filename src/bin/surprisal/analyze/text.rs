//! The analysis for a terminal of 80 columns.

use super::Analysis;
use super::advice::LEAVE_IT;
use super::speed::Speed;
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
        let [there, back] = [trial.compress, trial.decompress].map(speed);
        let [low, high] = trial.range;
        let range = if low < high { format!("  {low:.3}-{high:.3}") } else { String::new() };
        let start = row(analysis, &trial.preset.to_string(), trial.bits);
        lines.push(format!("{start}{there:>14}{back:>14}{range}"));
    }
    lines.push("Speeds and times are for one thread, and leave out reading and writing files.".into());
    lines
}

/// One figure if the speed is known, and otherwise its range. Either has 13 characters at most.
pub fn speed(speed: Speed) -> String {
    if speed.is_known() {
        return format!("{}/s", human(speed.likely as u64));
    }
    // The unit in which the upper end has three digits at most.
    let power = (0..).find(|&power| speed.range[1] < 999.5 * 1024_f64.powi(power)).unwrap_or(0);
    let [low, high] = speed.range.map(|end| end / 1024_f64.powi(power));
    let [low, high] = [low, high].map(|end| format!("{end:.0$}", usize::from(end < 9.95)));
    format!("{low}-{high} {}/s", unit(power as u32))
}

/// The name of the unit of 1024^`power` bytes.
pub fn unit(power: u32) -> String {
    human(1 << (10 * power)).rsplit(' ').next().unwrap_or_default().into()
}

/// How long `size` bytes take at this `speed`.
fn time(size: u64, speed: Speed) -> String {
    let [likely, most, least] = [speed.likely, speed.range[0], speed.range[1]].map(|speed| {
        let seconds = (size as f64 / speed).max(0.01);
        format!("{seconds:.0$}", if seconds < 1.0 { 2 } else { usize::from(seconds < 10.0) })
    });
    if speed.is_known() || least == most {
        format!("about {likely} s")
    } else {
        format!("{least} to {most} s")
    }
}

fn advice(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    for choice in &analysis.choices {
        let [low, high] = analysis.byte_range(&choice.trial).map(human);
        let size = if low == high { low } else { format!("{low} to {high}") };
        let time = time(analysis.size, choice.trial.compress);
        lines.push(format!("The {} choice writes {size} in {time}:", choice.aim));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_that_is_not_known_is_shown_as_a_range_that_fits_its_column() {
        let shown = |[low, likely, high]: [f64; 3]| {
            let mib = f64::from(1 << 20);
            let given = Speed { likely: likely * mib, range: [low * mib, high * mib] };
            [speed(given), time(1 << 30, given)]
        };
        assert_eq!(shown([400.0, 512.0, 700.0]), ["512.0 MiB/s", "about 2.0 s"]);
        assert_eq!(shown([256.0, 512.0, 999.0]), ["256-999 MiB/s", "1.0 to 4.0 s"]);
        assert_eq!(shown([512.0, 512.0, 1000.0]), ["0.5-1.0 GiB/s", "1.0 to 2.0 s"]);
        assert_eq!(shown([0.5, 2.0, 16.0]), ["0.5-16 MiB/s", "64 to 2048 s"]);
    }
}
