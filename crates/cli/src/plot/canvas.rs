//! Turns positions into shapes. What falls on the same pixels is drawn once, so the size of the file
//! does not depend on that of the data.

use std::collections::BTreeMap;

use inverq::{Bounds, Id, Info};
use inverq_formats::printable;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::view::{LEFT, Pixel, SIDE, TOP, View, pixel_at};

/// The size of the picture in pixels, with room for the legend to the right of the data.
const SIZE: (u32, u32) = (820, 680);
/// At most this many shapes of one kind are drawn, so that the file stays quick to open.
const MAX_SHAPES: usize = 3000;
/// Up to this many answers or members are labelled with their ids.
const MAX_LABELS: usize = 15;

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
            for row in &mut filled[cell(top, TOP)..=cell(bottom, TOP)] {
                row[cell(left, LEFT)..=cell(right, LEFT)].fill(true);
            }
        }
        let mut top = TOP;
        for rows in filled.chunk_by(|a, b| a == b) {
            let bottom = top + 2 * rows.len() as i32;
            let mut left = LEFT;
            for run in rows[0].chunk_by(|a, b| a == b) {
                let right = left + 2 * run.len() as i32;
                if run[0] {
                    self.shapes.push(Shape::Box(mark, [(left, top), (right, bottom)], 1.0));
                }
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
            for (text, share) in self.view.ticks(axis) {
                write(&text, (pixel_at([share; 2]).0, TOP + SIDE + 14), 15, HPos::Center)?;
            }
        }
        if let Some(axis) = self.view.axes[1] {
            write(&name(axis), (8, TOP - 16), 17, HPos::Left)?;
            for (text, share) in self.view.ticks(axis) {
                write(&text, (LEFT - 6, pixel_at([share; 2]).1), 15, HPos::Right)?;
            }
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
