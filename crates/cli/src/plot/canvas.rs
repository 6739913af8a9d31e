//! Turns positions into shapes. What falls on the same pixels is drawn once, so the size of the file
//! does not depend on that of the data.

use std::collections::BTreeMap;

use inverq::{Bounds, Id, Info, Query};
use inverq_formats::printable;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const SIZE: (u32, u32) = (820, 680);
/// The square in which the data is drawn.
const LEFT: i32 = 90;
const TOP: i32 = 64;
const SIDE: i32 = 560;
const MAX_SHAPES: usize = 3000;
/// Up to this many answers or members are labelled with their ids.
const MAX_LABELS: usize = 15;

type Pixel = (i32, i32);

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Object,
    Probe,
    Member,
    Unwanted,
    Answer,
    Inside,
    Boundary,
    Page,
}

impl Mark {
    /// From Okabe and Ito's palette, which colour-blind readers can tell apart.
    fn colour(self) -> RGBColor {
        match self {
            Mark::Object => RGBColor(130, 130, 130),
            Mark::Probe => RGBColor(86, 180, 233),
            Mark::Member => RGBColor(213, 94, 0),
            Mark::Unwanted => BLACK,
            Mark::Answer => RGBColor(0, 114, 178),
            Mark::Inside => RGBColor(178, 226, 213),
            Mark::Boundary => RGBColor(245, 217, 153),
            Mark::Page => RGBColor(204, 121, 167),
        }
    }

    fn shape(self, (x, y): Pixel) -> Shape {
        match self {
            Mark::Inside | Mark::Boundary | Mark::Page => {
                Shape::Box(self, [(x - 6, y - 6), (x + 6, y + 6)], 1.0)
            }
            _ => Shape::Dot(self, (x, y)),
        }
    }
}

enum Shape {
    Dot(Mark, Pixel),
    /// With its opacity.
    Box(Mark, [Pixel; 2], f64),
    Label(String, Pixel),
}

/// A box of the user's space, and which axes go across and up.
pub struct View {
    min: Vec<f64>,
    max: Vec<f64>,
    axes: [Option<usize>; 2],
}

impl View {
    pub fn around(
        [mut min, mut max]: [Vec<f64>; 2],
        (across, up): (usize, Option<usize>),
        info: &Info,
    ) -> View {
        let mut scales = info.weights.clone();
        if info.geo {
            scales[0] = (0.5 * (min[1] + max[1])).to_radians().cos().max(0.1);
        }
        let lengths: Vec<f64> =
            (0..min.len()).map(|axis| (max[axis] - min[axis]) * scales[axis]).collect();
        let longer = lengths[across].max(lengths[up.unwrap_or(across)]);
        for axis in 0..min.len() {
            // Circles stay round, unless the axes are in very different units.
            let length = if lengths[axis] > longer / 8.0 || lengths[axis] == 0.0 {
                longer.max(lengths[axis])
            } else {
                lengths[axis]
            };
            let middle = 0.5 * (min[axis] + max[axis]);
            let reach = if length > 0.0 { 0.6 * length / scales[axis] } else { 1.0 }
                .max(middle.abs() * 1e-14);
            (min[axis], max[axis]) = (middle - reach, middle + reach);
        }
        View { min, max, axes: [Some(across), up] }
    }

    /// The query for a part of the view, given as shares of its sides, unless it misses the data.
    pub fn window(&self, from: [f64; 2], to: [f64; 2], data: &Bounds) -> Option<Query> {
        let (mut min, mut max) = (self.min.clone(), self.max.clone());
        for (side, axis) in
            self.axes.iter().enumerate().filter_map(|(side, axis)| Some((side, (*axis)?)))
        {
            let at = |share: f64| self.min[axis] + (self.max[axis] - self.min[axis]) * share;
            (min[axis], max[axis]) = (at(from[side]), at(to[side]));
        }
        (0..min.len()).for_each(|axis| {
            (min[axis], max[axis]) = (min[axis].max(data.min[axis]), max[axis].min(data.max[axis]))
        });
        min.iter().zip(&max).all(|(low, high)| low <= high).then(|| Query::window(&min, &max))
    }

    fn share(&self, axis: usize, x: f64) -> f64 {
        ((x - self.min[axis]) / (self.max[axis] - self.min[axis])).clamp(0.0, 1.0)
    }

    /// In one dimension, `height` stands in for the missing share.
    fn pixel(&self, position: &[f64], height: f64) -> Pixel {
        pixel_at(self.axes.map(|axis| axis.map_or(height, |axis| self.share(axis, position[axis]))))
    }

    fn corners(&self, bounds: &Bounds) -> [Pixel; 2] {
        [self.pixel(&bounds.min, 0.45), self.pixel(&bounds.max, 0.55)]
    }

    /// Round numbers along an axis, with their shares.
    fn ticks(&self, axis: usize) -> impl Iterator<Item = (String, f64)> {
        let (low, high) = (self.min[axis], self.max[axis]);
        let power = ((high - low) / 4.0).log10().floor();
        let step = [5.0, 2.0, 1.0]
            .map(|digit| digit * 10f64.powf(power))
            .into_iter()
            .find(|step| 4.0 * step <= high - low);
        let step = step.unwrap_or(high - low);
        let values = (0..12)
            .map(move |i| ((low / step).ceil() + f64::from(i)) * step + 0.0)
            .filter(move |&x| x <= high);
        values.map(move |x| {
            let digits = (low.abs().max(high.abs()).log10().floor() - power).max(0.0) as usize;
            let text = if power.abs() < 6.0 {
                format!("{x:.*}", -power as usize)
            } else {
                format!("{x:.*e}", digits.min(16))
            };
            (text, self.share(axis, x))
        })
    }
}

fn pixel_at([across, up]: [f64; 2]) -> Pixel {
    (
        LEFT + (across * f64::from(SIDE)).round() as i32,
        TOP + SIDE - (up * f64::from(SIDE)).round() as i32,
    )
}

pub struct Canvas {
    pub view: View,
    shapes: Vec<Shape>,
    labels: Vec<(String, Pixel)>,
    legend: Vec<(Mark, String)>,
}

impl Canvas {
    pub fn new(view: View) -> Canvas {
        Canvas { view, shapes: Vec::new(), labels: Vec::new(), legend: Vec::new() }
    }

    pub fn dots<'a>(
        &mut self,
        mark: Mark,
        name: &str,
        dots: impl ExactSizeIterator<Item = (&'a [f64], Option<&'a Id>)>,
    ) {
        let count = dots.len();
        let mut dots: BTreeMap<Pixel, _> =
            dots.map(|(position, id)| (self.view.pixel(position, 0.5), id)).collect();
        for grid in [4, 8, 12] {
            if dots.len() > MAX_SHAPES {
                dots = dots
                    .into_keys()
                    .map(|(x, y)| ((x - x % grid + grid / 2, y - y % grid + grid / 2), None))
                    .collect();
            }
        }
        for ((x, y), id) in dots {
            self.shapes.push(mark.shape((x, y)));
            let label = |id: &Id| (id.to_string().chars().take(24).collect(), (x + 10, y));
            self.labels.extend(id.filter(|_| count <= MAX_LABELS).map(label));
        }
        self.legend.extend(
            (count > 0 || mark == Mark::Answer).then(|| (mark, format!("{name} ({count})"))),
        );
    }

    /// Cells of the view, each with its number of objects.
    pub fn density(&mut self, mark: Mark, name: &str, cells: &[([f64; 2], [f64; 2], u64)]) {
        let most = cells.iter().map(|cell| cell.2).max().unwrap_or(1) as f64;
        for &(from, to, count) in cells.iter().filter(|cell| cell.2 > 0) {
            let opacity = (10.0 + 40.0 * (count as f64 / most).sqrt()).round() / 100.0;
            self.shapes.push(Shape::Box(mark, [pixel_at(from), pixel_at(to)], opacity));
        }
        self.legend.push((mark, format!("{name} (density)")));
    }

    /// Fills the union of boxes, as runs along rows that are two pixels high.
    pub fn areas(&mut self, mark: Mark, boxes: &[Bounds]) {
        const CELLS: usize = SIDE as usize / 2;
        let mut filled = vec![[false; CELLS]; CELLS];
        let cell = |pixel: i32, start: i32| ((pixel - start) as usize / 2).min(CELLS - 1);
        for [(left, bottom), (right, top)] in boxes.iter().map(|bounds| self.view.corners(bounds)) {
            filled[cell(top, TOP)..=cell(bottom, TOP)]
                .iter_mut()
                .for_each(|row| row[cell(left, LEFT)..=cell(right, LEFT)].fill(true));
        }
        let mut top = TOP;
        for rows in filled.chunk_by(|a, b| a == b) {
            let (mut left, bottom) = (LEFT, top + 2 * rows.len() as i32);
            for run in rows[0].chunk_by(|a, b| a == b) {
                let right = left + 2 * run.len() as i32;
                self.shapes.extend(run[0].then_some(Shape::Box(
                    mark,
                    [(left, top), (right, bottom)],
                    1.0,
                )));
                left = right;
            }
            top = bottom;
        }
        self.legend.push((mark, if mark == Mark::Inside { "region" } else { "undecided" }.into()));
    }

    pub fn outlines(&mut self, pages: &[Bounds]) {
        let drawn = pages
            .iter()
            .take(MAX_SHAPES)
            .map(|page| Shape::Box(Mark::Page, self.view.corners(page), 1.0));
        self.shapes.extend(drawn);
        self.legend.extend(
            (!pages.is_empty()).then(|| (Mark::Page, format!("leaf pages read ({})", pages.len()))),
        );
    }

    pub fn finish(
        mut self,
        title: &str,
        info: &Info,
    ) -> Result<String, DrawingAreaErrorKind<std::io::Error>> {
        // Members come last, and win where labels would collide.
        let mut taken: Vec<Pixel> = Vec::new();
        for (text, (x, y)) in self.labels.into_iter().rev() {
            if taken.iter().all(|other| (other.0 - x).abs() > 70 || (other.1 - y).abs() > 10) {
                taken.push((x, y));
                self.shapes.push(Shape::Label(text, (x, y)));
            }
        }
        for ((mark, name), y) in self.legend.into_iter().rev().zip((TOP + 10..).step_by(24)) {
            self.shapes.extend([
                mark.shape((LEFT + SIDE + 20, y)),
                Shape::Label(name, (LEFT + SIDE + 34, y)),
            ]);
        }
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        let write = |text: &str, at: Pixel, size: i32, align: HPos| {
            let style = TextStyle::from(("sans-serif", size)).pos(Pos::new(align, VPos::Center));
            area.draw(&Text::new(
                printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"),
                at,
                style,
            ))
        };
        area.fill(&WHITE)?;
        for shape in &self.shapes {
            match *shape {
                Shape::Dot(mark @ Mark::Member, at) => {
                    area.draw(&TriangleMarker::new(at, 8, mark.colour().filled()))
                }
                Shape::Dot(mark @ Mark::Unwanted, at) => {
                    area.draw(&Cross::new(at, 5, mark.colour().stroke_width(2)))
                }
                Shape::Dot(mark, at) => area.draw(&Circle::new(
                    at,
                    if mark == Mark::Answer { 4 } else { 2 },
                    mark.colour().filled(),
                )),
                Shape::Box(mark @ Mark::Page, corners, _) => {
                    area.draw(&Rectangle::new(corners, mark.colour()))
                }
                Shape::Box(mark, corners, opacity) => {
                    area.draw(&Rectangle::new(corners, mark.colour().mix(opacity).filled()))
                }
                Shape::Label(ref text, at) => write(text, at, 15, HPos::Left),
            }?;
        }
        area.draw(&Rectangle::new([(LEFT, TOP), (LEFT + SIDE, TOP + SIDE)], BLACK))?;
        write(title, (LEFT, 20), 22, HPos::Left)?;
        let name =
            |axis: usize| format!("{}{}", info.axes[axis], if info.geo { " (°)" } else { "" });
        if let Some(axis) = self.view.axes[0] {
            write(&name(axis), (LEFT + SIDE / 2, TOP + SIDE + 40), 17, HPos::Center)?;
            self.view.ticks(axis).try_for_each(|(text, share)| {
                write(&text, (pixel_at([share; 2]).0, TOP + SIDE + 14), 15, HPos::Center)
            })?;
        }
        if let Some(axis) = self.view.axes[1] {
            write(&name(axis), (8, TOP - 16), 17, HPos::Left)?;
            self.view.ticks(axis).try_for_each(|(text, share)| {
                write(&text, (LEFT - 6, pixel_at([share; 2]).1), 15, HPos::Right)
            })?;
        }
        if info.dimensions > 2 {
            write(
                &format!("projected onto 2 of {} axes", info.dimensions),
                (LEFT + SIDE, TOP - 16),
                15,
                HPos::Right,
            )?;
        }
        drop(area);
        Ok(svg
            .replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1)
            .replace("<circle ", "<circle shape-rendering=\"auto\" "))
    }
}
