//! One chart as SVG: a line for each algorithm, over bars for the number of results.

use std::ops::Range;

use inverq::Algorithm;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::line::{Accounting, Line};
use super::results::Series;
use super::setting::Cost;
use crate::error::{Error, Result};
use crate::measure::Estimate;

/// The width and height in pixels. Two charts fit side by side in the report.
const SIZE: (u32, u32) = (560, 400);
/// The empty border around a plot, in pixels.
const MARGIN: u32 = 8;
/// The room for the labels of a vertical axis, in pixels. Bars and lines are two plots on one frame,
/// so each leaves this room for the other's axis.
const SIDE_AXIS: u32 = 68;
/// The room for the labels of the horizontal axis, in pixels.
const BOTTOM_AXIS: u32 = 44;
/// A generic family, so that the chart needs no particular font.
const FONT: &str = "sans-serif";
/// The lines' colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; Line::MAX_COUNT] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
];
/// Each line is narrower than those below it, so that an equal cost hides none.
const WIDTHS: [u32; Line::MAX_COUNT] = [4, 3, 2, 2, 1];
/// Each line also lies this share of a step to the right of the one before.
const LINE_SHIFT: f64 = 0.05;
/// The line of this number is not shifted, so that the lines lie around their setting.
const MIDDLE_LINE: usize = Line::MAX_COUNT / 2;
/// The width of the ends of an error bar, in pixels.
const ERROR_BAR_WIDTH: u32 = 7;
/// The lengths of a dash and of the gap after it, in pixels.
const DASH: u32 = 6;
const DASH_GAP: u32 = 4;
/// The height of the legend, where its first entry starts, and the room for each, in pixels.
const LEGEND_HEIGHT: u32 = 26;
const LEGEND_LEFT: i32 = 60;
const LEGEND_ENTRY_WIDTH: usize = 76;
/// The bars are pale, so that the lines stand out in front of them.
const BAR: RGBColor = RGBColor(222, 222, 222);
/// Costs that are this many times apart get a logarithmic axis.
const LOG_FROM_RATIO: f64 = 12.0;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type DrawResult = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn draw(series: &Series, accounting: Accounting) -> Result<String> {
    let mut svg = String::new();
    draw_on(SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), series, accounting)
        .map_err(|error| Error::Chart(error.to_string()))?;
    Ok(svg)
}

fn draw_on(area: Area<'_>, series: &Series, accounting: Accounting) -> DrawResult {
    let experiment = series.experiment;
    area.fill(&WHITE)?;
    let below_title = area.margin(MARGIN, 0, 0, 0).titled(&experiment.title(), (FONT, 18))?;
    let (legend, plot) = below_title.split_vertically(LEGEND_HEIGHT);
    draw_legend(&legend, &Line::all_for(experiment.predicate))?;
    draw_results(&plot, series)?;
    draw_costs(&plot, series, accounting)?;
    area.present()
}

fn draw_legend(area: &Area<'_>, lines: &[Line]) -> DrawResult {
    let lines = lines.iter().map(|line| line.label()).zip(COLOURS);
    let entries = [("results", BAR)].into_iter().chain(lines);
    for ((name, colour), x) in entries.zip((LEGEND_LEFT..).step_by(LEGEND_ENTRY_WIDTH)) {
        area.draw(&Rectangle::new([(x, 11), (x + 16, 19)], colour.filled()))?;
        area.draw(&Text::new(name, (x + 21, 9), (FONT, 16)))?;
    }
    Ok(())
}

/// Returns the range of the horizontal axis, on which the settings stand at 0, 1, 2 and so on.
fn settings_axis(series: &Series) -> Range<f64> {
    -0.5..series.points.len() as f64 - 0.5
}

fn draw_results(area: &Area<'_>, series: &Series) -> DrawResult {
    let most = series.points.iter().map(|point| point.results()).fold(0.0, f64::max);
    let top = if most > 0.0 { most * 1.1 } else { 1.0 };
    let mut plot = ChartBuilder::on(area)
        .margin(MARGIN)
        .margin_left(MARGIN + SIDE_AXIS)
        .margin_bottom(MARGIN + BOTTOM_AXIS)
        .right_y_label_area_size(SIDE_AXIS)
        .build_cartesian_2d(settings_axis(series), 0.0..top)?;
    plot.configure_mesh()
        .disable_mesh()
        .y_labels(6)
        .y_label_formatter(&|&y| label(y))
        .y_desc("results")
        .label_style((FONT, 15))
        .draw()?;
    plot.draw_series(series.points.iter().zip(0..).map(|(point, x)| {
        let x = f64::from(x);
        Rectangle::new([(x - 0.25, 0.0), (x + 0.25, point.results())], BAR.filled())
    }))?;
    Ok(())
}

fn draw_costs(area: &Area<'_>, series: &Series, accounting: Accounting) -> DrawResult {
    let Series { experiment, points } = series;
    let costs = points.iter().flat_map(|point| point.costs());
    let scale = Scale::of(costs.flat_map(|cost| [cost.mean, cost.mean + cost.margin]));
    let unit = if experiment.cost == Cost::Time { "CPU time in µs" } else { accounting.unit() };
    let note = if scale.is_log { " (log scale)" } else { "" };
    let setting_at = |x: &f64| {
        let point = points.get(x.round() as usize);
        point.map(|point| experiment.varied.value(&point.setting)).unwrap_or_default()
    };
    let mut plot = ChartBuilder::on(area)
        .margin(MARGIN)
        .margin_right(MARGIN + SIDE_AXIS)
        .x_label_area_size(BOTTOM_AXIS)
        .y_label_area_size(SIDE_AXIS)
        .build_cartesian_2d(settings_axis(series), scale.range.clone())?;
    plot.configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.12))
        .x_labels(points.len())
        .x_label_formatter(&setting_at)
        .x_desc(experiment.varied.name())
        .y_labels(scale.ticks())
        .y_label_formatter(&|&y| label(scale.value(y)))
        .y_desc(format!("{unit}{note}"))
        .label_style((FONT, 15))
        .draw()?;
    for (number, line) in Line::all_for(experiment.predicate).into_iter().enumerate() {
        draw_line(&mut plot, series, &scale, number, line)?;
    }
    Ok(())
}

/// Draws the means and the confidence intervals of a line, which has the place `number` among the chart's.
fn draw_line(
    plot: &mut Plot<'_, '_>,
    series: &Series,
    scale: &Scale,
    number: usize,
    line: Line,
) -> DrawResult {
    let style = COLOURS[number].filled().stroke_width(WIDTHS[number]);
    let shift = (number as f64 - MIDDLE_LINE as f64) * LINE_SHIFT;
    // An interval may reach below the axis, and is then cut off there.
    let height_of_end = |cost: f64| scale.height(cost).unwrap_or(f64::MIN).max(scale.range.start);
    let mut means = Vec::new();
    for (point, x) in series.points.iter().zip(0..) {
        let Estimate { mean, margin } = point.costs().nth(number).unwrap_or_default();
        let Some(height) = scale.height(mean) else { continue };
        let x = f64::from(x) + shift;
        means.push((x, height));
        let low = height_of_end(mean - margin);
        let high = height_of_end(mean + margin);
        let thin = style.stroke_width(1);
        plot.draw_series([ErrorBar::new_vertical(x, low, height, high, thin, ERROR_BAR_WIDTH)])?;
    }
    // `auto` often costs just what MQF does, and its dashes let that line show through.
    if line.algorithm == Algorithm::Auto && !line.has_radii {
        plot.draw_series(DashedLineSeries::new(means, DASH, DASH_GAP, style))?;
    } else {
        plot.draw_series(LineSeries::new(means, style))?;
    }
    Ok(())
}

/// The axis of costs. A logarithmic one runs over whole powers of ten.
struct Scale {
    is_log: bool,
    range: Range<f64>,
}

impl Scale {
    fn of(costs: impl Iterator<Item = f64>) -> Scale {
        let mut least = f64::INFINITY;
        let mut most = 1.0_f64;
        for cost in costs.filter(|&cost| cost > 0.0) {
            least = least.min(cost);
            most = most.max(cost);
        }
        if most >= least * LOG_FROM_RATIO {
            Scale { is_log: true, range: least.log10().floor()..most.log10().ceil() }
        } else {
            Scale { is_log: false, range: 0.0..most * 1.05 }
        }
    }

    fn ticks(&self) -> usize {
        if self.is_log { (self.range.end - self.range.start) as usize + 1 } else { 8 }
    }

    /// Returns where a cost lies on the axis, or `None` for 0 on a logarithmic axis.
    fn height(&self, cost: f64) -> Option<f64> {
        if self.is_log { (cost > 0.0).then(|| cost.log10()) } else { Some(cost) }
    }

    fn value(&self, height: f64) -> f64 {
        if self.is_log { 10f64.powf(height) } else { height }
    }
}

/// Formats a tick without the noise that rounding leaves in its last digits.
fn label(value: f64) -> String {
    ((value * 1e6).round() / 1e6).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_costs_that_are_far_apart_get_a_logarithmic_axis() {
        let far = Scale::of([0.0, 9.0, 1700.0].into_iter());
        assert_eq!((far.is_log, far.height(0.0), far.range), (true, None, 0.0..4.0));
        assert!(!Scale::of([0.0, 9.0, 60.0].into_iter()).is_log);
        assert!(!Scale::of([0.0].into_iter()).range.is_empty());
    }
}
