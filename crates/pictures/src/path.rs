//! Lines in the notation of SVG's paths, which a web page's canvas reads too.

use std::fmt::Write;

use crate::scene::Medium;
use crate::view::{Pixel, View};

/// What lies this many pixels outside the frame of an SVG picture cannot show.
const OUTSIDE: f64 = 8.0;
/// A web page is zoomed, so it keeps details that are this many times as small.
const ZOOM: f64 = 4.0;
/// On a web page, a line keeps its details up to this many frames away from the first view.
const DETAILED_FRAMES: f64 = 1.0;
/// Farther away, its steps are this many times as long as in SVG, which keeps the world's map small.
const COARSENESS: f64 = 60.0;
/// Coordinates are written to this fraction of a pixel. A web page needs more for its zoom.
const SVG_UNITS_PER_PIXEL: f64 = 10.0;
const HTML_UNITS_PER_PIXEL: f64 = 100.0;

/// A path that leaves out what would not show.
pub struct Path<'a> {
    view: &'a View,
    medium: Medium,
    pub data: String,
}

impl<'a> Path<'a> {
    pub fn new(view: &'a View, medium: Medium) -> Path<'a> {
        Path { view, medium, data: String::new() }
    }

    /// Adds each copy of a line of positions, without steps that are shorter than `min_step` pixels.
    pub fn add_positions(&mut self, line: &[impl AsRef<[f64]>], min_step: f64) {
        for shift in self.view.shifts() {
            let pixels: Vec<Pixel> = line
                .iter()
                .map(|position| self.view.shifted_pixel(position.as_ref(), *shift))
                .collect();
            self.add(&pixels, min_step);
        }
    }

    /// Adds a line of pixels, without steps that are shorter than `min_step`. It is a ring if it ends where
    /// it starts.
    pub fn add(&mut self, line: &[Pixel], min_step: f64) {
        let Some(&last) = line.last() else { return };
        if !self.may_show(line) {
            return;
        }
        let mut kept = self.simplified(line, min_step);
        let is_ring = line.len() > 2 && line[0] == last;
        if is_ring && kept.len() < 3 {
            return;
        }
        if !is_ring && kept.last() != Some(&last) {
            kept.push(last);
        }
        self.write(&kept, is_ring);
    }

    /// The pixels of a line that make a difference to the picture. The last may be missing.
    fn simplified(&self, line: &[Pixel], min_step: f64) -> Vec<Pixel> {
        let mut kept: Vec<Pixel> = Vec::new();
        for &pixel in line {
            let is_far_enough = |before: &Pixel| {
                (pixel[0] - before[0]).hypot(pixel[1] - before[1])
                    >= self.min_step_at(*before, min_step)
            };
            if !kept.last().is_none_or(is_far_enough) {
                continue;
            }
            // Of a stretch beyond one side of the frame, only the ends matter.
            if let [.., first, middle] = kept[..]
                && self.medium == Medium::Svg
                && !self.may_show(&[first, middle, pixel])
            {
                kept.pop();
            }
            kept.push(pixel);
        }
        kept
    }

    /// Adds a box, given its top left and its bottom right corner.
    pub fn add_box(&mut self, [[left, top], [right, bottom]]: [Pixel; 2]) {
        self.add(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], 0.0);
    }

    /// Whether the box around some pixels reaches into what a reader can get to see.
    fn may_show(&self, pixels: &[Pixel]) -> bool {
        let reaches = |axis: usize, low: f64, high: f64| {
            pixels.iter().any(|pixel| pixel[axis] >= low)
                && pixels.iter().any(|pixel| pixel[axis] <= high)
        };
        let [width, height] = self.view.size;
        match self.medium {
            Medium::Svg => {
                reaches(0, -OUTSIDE, width + OUTSIDE) && reaches(1, -OUTSIDE, height + OUTSIDE)
            }
            // A reader can pan anywhere, but one copy of the Earth is enough.
            Medium::Html if self.view.is_geographic => {
                let half_turn = 180.0 * width / self.view.length(0);
                reaches(0, width / 2.0 - half_turn + OUTSIDE, width / 2.0 + half_turn - OUTSIDE)
            }
            Medium::Html => true,
        }
    }

    /// The shortest step that a line keeps at a pixel, given the one for an SVG picture.
    fn min_step_at(&self, pixel: Pixel, min_step: f64) -> f64 {
        let frames_away = |axis: usize| (pixel[axis] / self.view.size[axis] - 0.5).abs() - 0.5;
        match self.medium {
            Medium::Svg => min_step,
            Medium::Html if frames_away(0).max(frames_away(1)) <= DETAILED_FRAMES => {
                min_step / ZOOM
            }
            Medium::Html => min_step * COARSENESS,
        }
    }

    /// Writes a line as the steps between its rounded pixels, since steps have fewer digits.
    fn write(&mut self, pixels: &[Pixel], is_ring: bool) {
        let per_pixel = match self.medium {
            Medium::Svg => SVG_UNITS_PER_PIXEL,
            Medium::Html => HTML_UNITS_PER_PIXEL,
        };
        let mut before = [0.0; 2];
        for (i, pixel) in pixels.iter().enumerate() {
            let rounded = pixel.map(|x| (x * per_pixel).round());
            // Adding 0 turns −0 into 0.
            let [x, y] = [0, 1].map(|axis| (rounded[axis] - before[axis]) / per_pixel + 0.0);
            // The command `l` holds for all the steps that follow it.
            let command = match i {
                0 => "M",
                1 => "l",
                _ => " ",
            };
            _ = write!(self.data, "{command}{x},{y}");
            before = rounded;
        }
        if is_ring {
            self.data.push('z');
        }
    }
}
