//! Lines in the notation of SVG's paths, which a web page's canvas reads too.

use std::fmt::Write;

use crate::scene::Medium;
use crate::view::{Pixel, View};

/// What lies this many pixels outside the frame of a still picture cannot show.
const OUTSIDE: f64 = 8.0;
/// A web page is zoomed, so it keeps details that are this many times as small.
const ZOOM: f64 = 4.0;
/// On a web page, the map keeps its details up to this many frames away, and is this many times coarser
/// beyond.
const DETAILED_FRAMES: f64 = 1.0;
const COARSENESS: f64 = 60.0;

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

    /// Adds each copy of a line of positions, without steps that are shorter than `tolerance` pixels.
    pub fn add_positions(&mut self, line: &[[f64; 2]], tolerance: f64) {
        for shift in self.view.shifts() {
            let pixels: Vec<Pixel> =
                line.iter().map(|position| self.view.shifted_pixel(position, *shift)).collect();
            self.add(&pixels, tolerance);
        }
    }

    /// Adds a line of pixels, without steps that are shorter than `tolerance`. It is a ring if it ends where
    /// it starts.
    pub fn add(&mut self, line: &[Pixel], tolerance: f64) {
        let Some(&last) = line.last().filter(|_| self.may_show(line)) else { return };
        let mut kept: Vec<Pixel> = Vec::new();
        for &pixel in line {
            let is_far_enough = |before: &Pixel| {
                (pixel[0] - before[0]).hypot(pixel[1] - before[1])
                    >= self.tolerance_at(*before, tolerance)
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
        let is_ring = line.len() > 2 && line[0] == last;
        if is_ring && kept.len() < 3 {
            return;
        }
        if !is_ring && kept.last() != Some(&last) {
            kept.push(last);
        }
        self.write(&kept, is_ring);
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
            Medium::Html if self.view.is_geographic => {
                let half_turn = 180.0 * width / self.view.length(0);
                reaches(0, width / 2.0 - half_turn + OUTSIDE, width / 2.0 + half_turn - OUTSIDE)
            }
            Medium::Html => true,
        }
    }

    fn tolerance_at(&self, pixel: Pixel, tolerance: f64) -> f64 {
        let frames_away = |axis: usize| (pixel[axis] / self.view.size[axis] - 0.5).abs() - 0.5;
        match self.medium {
            Medium::Svg => tolerance,
            Medium::Html if frames_away(0).max(frames_away(1)) <= DETAILED_FRAMES => {
                tolerance / ZOOM
            }
            Medium::Html => tolerance * COARSENESS,
        }
    }

    /// Writes the steps between rounded pixels, which are shorter than the pixels themselves.
    fn write(&mut self, pixels: &[Pixel], is_ring: bool) {
        let per_pixel = if self.medium == Medium::Svg { 10.0 } else { 100.0 };
        let mut before = [0.0; 2];
        for (i, pixel) in pixels.iter().enumerate() {
            let rounded = pixel.map(|x| (x * per_pixel).round());
            let [x, y] = [0, 1].map(|axis| (rounded[axis] - before[axis]) / per_pixel + 0.0);
            let command = ["M", "l", " "][i.min(2)];
            _ = write!(self.data, "{command}{x},{y}");
            before = rounded;
        }
        if is_ring {
            self.data.push('z');
        }
    }
}
