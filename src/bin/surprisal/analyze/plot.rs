//! The analysis as an SVG picture: bounds and presets side by side on one scale, above the profile.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::advice::LEAVE_IT;
use super::{Analysis, text};
use crate::units::human;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

const INK: RGBColor = RGBColor(0x22, 0x27, 0x2e);
const GRID: RGBColor = RGBColor(0xe2, 0xe5, 0xe9);
const BAR: RGBColor = RGBColor(0x3b, 0x75, 0xaf);
const FAINT: RGBColor = RGBColor(0xc3, 0xc9, 0xd0);
const CHOSEN: RGBColor = RGBColor(0xc8, 0x5f, 0x0a);

/// The most characters of a name that fit in the title.
const NAME_WIDTH: usize = 56;

/// The height of a bar's row.
const ROW: i32 = 24;

struct Bar {
    name: String,
    bits: f64,
    /// The least and the most that `bits` is likely to be.
    range: [f64; 2],
    note: String,
    colour: RGBColor,
}

pub fn draw(analysis: &Analysis) -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    page(&SVGBackend::with_string(&mut svg, (1000, 850)).into_drawing_area(), analysis)?;
    Ok(svg)
}

fn page(page: &Area, analysis: &Analysis) -> Drawn {
    page.fill(&WHITE)?;
    let title = format!("{}: {}", short_name(&analysis.name), human(analysis.size));
    page.draw_text(&title, &font(26), (24, 20))?;
    let choices = analysis.choices.iter().map(|choice| format!("{}: {}", choice.aim, choice.trial.preset));
    let advice = choices.collect::<Vec<_>>().join("  ·  ");
    let (advice, colour) = if advice.is_empty() { (LEAVE_IT, &INK) } else { (&*advice, &CHOSEN) };
    page.draw_text(advice, &font(18).color(colour), (24, 54))?;
    if analysis.size > 0 {
        let (upper, lower) = page.margin(92, 12, 24, 24).split_vertically(500);
        let (left, right) = upper.split_horizontally(476);
        let (bounds, presets) = (bounds(analysis), presets(analysis));
        let longest = bounds.iter().chain(&presets).map(|bar| bar.bits).fold(1.0, f64::max);
        let most = longest.log2().ceil().exp2().min(8.0);
        bars(&left, "Entropy and textbook codes", &analysis.basis(analysis.entropy_sample), &bounds, most)?;
        bars(
            &right,
            "Presets, with one thread's compression speed",
            &analysis.trial_basis(),
            &presets,
            most,
        )?;
        profile(&lower, analysis)?;
    }
    Ok(page.present()?)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// The end of a printable name, without the two other characters that XML forbids.
fn short_name(name: &str) -> String {
    let hidden = name.chars().count().saturating_sub(NAME_WIDTH);
    let end = name.chars().skip(hidden).collect::<String>().replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if hidden > 0 { format!("…{end}") } else { end }
}

fn bounds(analysis: &Analysis) -> Vec<Bar> {
    let plain = |name, bits| Bar { name, bits, range: [bits; 2], note: String::new(), colour: BAR };
    let orders = analysis.orders.iter().enumerate().map(|(number, order)| {
        let bar = plain(format!("order {number}"), order.bits);
        if order.supported { bar } else { Bar { note: "too little data".into(), colour: FAINT, ..bar } }
    });
    let codes = analysis.codes.iter().map(|&(name, bits)| plain(name.into(), bits));
    let stride = &analysis.stride;
    let records = (stride.bytes > 1 || stride.delta).then(|| {
        let note = if stride.delta { "differences" } else { "" }.into();
        Bar { note, ..plain(format!("stride {}", stride.bytes), stride.bits) }
    });
    orders.chain(codes).chain(records).collect()
}

fn presets(analysis: &Analysis) -> Vec<Bar> {
    let is_chosen = |preset| analysis.choices.iter().any(|choice| choice.trial.preset == preset);
    let bars = analysis.trials.iter().map(|trial| Bar {
        name: trial.preset.to_string(),
        bits: trial.bits,
        range: trial.range,
        note: text::speed(trial.compress),
        colour: if is_chosen(trial.preset) { CHOSEN } else { BAR },
    });
    bars.collect()
}

/// One row a bar, with a line across its range, on a scale of 0 to `most` bits. A longer bar stops there, and its
/// label gives its value.
fn bars(area: &Area, title: &str, basis: &str, bars: &[Bar], most: f64) -> Drawn {
    const LEFT: i32 = 104;
    const WIDTH: i32 = 216;
    const TOP: i32 = 48;
    let x = |bits: f64| LEFT + ((bits / most).min(1.0) * f64::from(WIDTH)).round() as i32;
    let anchored = |side| font(16).pos(Pos::new(side, VPos::Center));
    area.draw_text(title, &font(20), (0, 0))?;
    area.draw_text(&format!("bits/byte, {basis}"), &font(15), (0, 24))?;
    let bottom = TOP + ROW * bars.len() as i32;
    for bits in (0..=4).map(|quarters| most * f64::from(quarters) / 4.0) {
        let x = x(bits);
        area.draw(&PathElement::new([(x, TOP), (x, bottom)], GRID))?;
        area.draw_text(&bits.to_string(), &anchored(HPos::Center), (x, bottom + 12))?;
    }
    for (row, bar) in (0..).zip(bars) {
        let y = TOP + ROW * row + ROW / 2;
        area.draw(&Rectangle::new([(LEFT, y - 9), (x(bar.bits), y + 9)], bar.colour.filled()))?;
        if bar.range[0] < bar.range[1] {
            area.draw(&PathElement::new(bar.range.map(|bits| (x(bits), y)), INK.stroke_width(2)))?;
        }
        area.draw_text(&bar.name, &anchored(HPos::Right), (LEFT - 8, y))?;
        area.draw_text(&format!("{:.3}", bar.bits), &anchored(HPos::Right), (LEFT + WIDTH + 50, y))?;
        area.draw_text(&bar.note, &anchored(HPos::Left), (LEFT + WIDTH + 60, y))?;
    }
    Ok(())
}

fn profile(area: &Area, analysis: &Analysis) -> Drawn {
    area.draw_text("Order-0 bits/byte along the input", &font(20), (0, 0))?;
    // The axis counts in the unit that the size is shown in, so that its marks are round numbers.
    let power = analysis.size.ilog(1024);
    let scaled = |offset: u64| offset as f64 / 1024_f64.powi(power as i32);
    let unit = text::unit(power);
    let mut chart = ChartBuilder::on(area)
        .margin_top(34)
        .margin_right(24)
        .x_label_area_size(28)
        .y_label_area_size(70)
        .build_cartesian_2d(0.0..scaled(analysis.size), 0.0..8.0)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(font(16))
        .x_label_formatter(&|x| format!("{} {unit}", (x * 100.0).round() / 100.0))
        .y_labels(5)
        .y_label_formatter(&|y| format!("{y:.0}"))
        .draw()?;
    let ends = analysis.profile.iter().skip(1).map(|next| next.offset).chain([analysis.size]);
    let steps = analysis.profile.iter().zip(ends);
    let corners = steps.flat_map(|(stretch, end)| [stretch.offset, end].map(|x| (scaled(x), stretch.bits)));
    chart.draw_series(AreaSeries::new(corners, 0.0, BAR.mix(0.25)).border_style(BAR.stroke_width(2)))?;
    Ok(())
}
