//! Size against speed, encoding and decoding side by side, as SVG.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::compressors::{LEVEL, LZ};
use crate::measure::Row;

/// What the names of our methods' levels start with, and their colours.
const OURS: [(&str, RGBColor); 2] = [(LEVEL, RGBColor(0xc2, 0x41, 0x0c)), (LZ, RGBColor(0x1d, 0x4e, 0xd8))];
const PEERS: RGBColor = RGBColor(0x47, 0x55, 0x69);
const GRID: RGBColor = RGBColor(0xe5, 0xe7, 0xeb);
/// Sizes span about one decade, over which a logarithmic axis needs ticks of its own.
const TICKS: [f64; 7] = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0];
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// A rectangle's centre and half its width and height, in pixels.
type Extent = ((i32, i32), (i32, i32));

pub fn draw(path: &Path, data: &str, rows: &[Row]) -> Result<()> {
    let root = SVGBackend::new(path, (1100, 620)).into_drawing_area();
    root.fill(&WHITE)?;
    let key = "surprisal's levels are orange, those of --lz blue and its peers grey. \
               Both axes are logarithmic. Lower right is better.";
    let titled = root.margin(12, 4, 4, 4).titled(&format!("{data}, on one thread"), (FONT, 22))?;
    let panels = titled.titled(key, (FONT, 17))?.split_evenly((1, 2));
    for (way, panel) in panels.iter().enumerate() {
        draw_panel(&root, panel, way, rows)?;
    }
    Ok(root.present()?)
}

fn draw_panel(root: &Area, panel: &Area, way: usize, rows: &[Row]) -> Result<()> {
    let point = |(_, score): &Row| (score.speeds()[way], 100.0 * score.size as f64 / score.input as f64);
    let span =
        |values: Vec<f64>| values.iter().fold((f64::MAX, 0.0), |(low, high), &x| (x.min(low), x.max(high)));
    let (speeds, sizes) = rows.iter().map(point).unzip();
    let ((slowest, fastest), (smallest, largest)) = (span(speeds), span(sizes));
    let (low, high) = (smallest / 1.15, largest * 1.15);
    let ticks = [0.01, 0.1, 1.0, 10.0, 100.0].into_iter().flat_map(|decade| TICKS.map(|tick| tick * decade));
    let mut chart =
        ChartBuilder::on(panel).margin(14).x_label_area_size(44).y_label_area_size(54).build_cartesian_2d(
            (slowest / 4.0..fastest * 4.0).log_scale(),
            (low..high)
                .log_scale()
                .with_key_points(ticks.filter(|tick| (low..high).contains(tick)).collect()),
        )?;
    chart
        .configure_mesh()
        .bold_line_style(GRID)
        .max_light_lines(0)
        .axis_style(PEERS)
        .label_style((FONT, 15))
        .x_labels(6)
        .x_label_formatter(&|speed| format!("{speed}"))
        .y_label_formatter(&|percent| format!("{}%", (percent * 100.0).round() / 100.0))
        .x_desc(["encoding, MB/s", "decoding, MB/s"][way])
        .y_desc("compressed size")
        .draw()?;

    let mut taken: Vec<Extent> = rows.iter().map(|row| (chart.backend_coord(&point(row)), (5, 5))).collect();
    for (prefix, colour) in OURS {
        let levels = rows.iter().filter(|row| row.0.starts_with(prefix)).map(point);
        chart.draw_series(LineSeries::new(levels.clone(), colour.mix(0.35).stroke_width(2)))?;
        // Labels also shun the line through the levels.
        let corners: Vec<_> = levels.map(|level| chart.backend_coord(&level)).collect();
        let between = |from: i32, to: i32, step: i32| from + (to - from) * step / 16;
        for (from, to) in corners.iter().zip(corners.iter().skip(1)) {
            taken.extend((1..16).map(|i| ((between(from.0, to.0, i), between(from.1, to.1, i)), (1, 1))));
        }
    }
    for (i, (name, _)) in rows.iter().enumerate() {
        let level = OURS.iter().find_map(|&(prefix, colour)| Some((name.strip_prefix(prefix)?, colour)));
        let (label, colour) = level.unwrap_or((name, PEERS));
        let dot = taken[i].0;
        let extent = place_label(dot, (label.len() as i32 * 4 + 1, 7), &taken);
        taken.push(extent);
        root.draw(&Circle::new(dot, 4, colour.filled()))?;
        let style = (FONT, 15).into_font().color(&colour).pos(Pos::new(HPos::Center, VPos::Center));
        root.draw(&Text::new(label, extent.0, style))?;
    }
    Ok(())
}

/// The place around a dot where a label covers the least of what is already there.
fn place_label((x, y): (i32, i32), half: (i32, i32), taken: &[Extent]) -> Extent {
    let covered = |centre: &(i32, i32)| -> i32 {
        let overlap = |(other, size): &Extent| {
            (half.0 + size.0 - (centre.0 - other.0).abs()).max(0)
                * (half.1 + size.1 - (centre.1 - other.1).abs()).max(0)
        };
        taken.iter().map(overlap).sum()
    };
    let sides = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)];
    let centres = sides.map(|(right, down)| (x + right * (half.0 + 6), y + down * (half.1 + 5)));
    (centres.into_iter().min_by_key(covered).unwrap_or((x, y)), half)
}
