//! Places for labels, at which they cover neither each other nor a point that matters.

use crate::drawing::Drawing;
use crate::layer::Dot;
use crate::mark::Mark;
use crate::text::text_width;
use crate::view::{Pixel, View};

/// Of a layer whose dots show numbers, this many of the largest get labels.
const MAX_SIZED_LABELS: usize = 20;
/// Any other layer gets no labels if it has more dots in view, since a reader could not tell them apart.
const MAX_LABELLED_IN_VIEW: usize = 60;
/// A label is cut off after this many characters, since a longer one would rarely find room.
const MAX_CHARACTERS: usize = 24;
/// Half the height of a line of text, as a share of the font's size.
const HALF_LINE_HEIGHT: f64 = 0.55;
/// The space between a point and its label, in pixels.
const GAP: f64 = 2.5;
/// Where a label may go from its point, from the best place to the worst.
const DIRECTIONS: [[f64; 2]; 8] = [
    [1.0, 0.0],
    [-1.0, 0.0],
    [0.0, -1.0],
    [0.0, 1.0],
    [1.0, -1.0],
    [1.0, 1.0],
    [-1.0, -1.0],
    [-1.0, 1.0],
];

pub struct Label {
    pub text: String,
    pub mark: Mark,
    pub font_size: f64,
    /// The middle of the text.
    pub centre: Pixel,
}

/// A box as its centre and half of its size.
#[derive(Clone, Copy)]
struct Extent {
    centre: Pixel,
    half: Pixel,
}

impl Extent {
    fn overlaps(self, other: Extent) -> bool {
        (0..2).all(|axis| {
            (self.centre[axis] - other.centre[axis]).abs() < self.half[axis] + other.half[axis]
        })
    }

    fn is_within(self, view: &View) -> bool {
        let corner = |side: f64| [0, 1].map(|axis| self.centre[axis] + side * self.half[axis]);
        view.contains(corner(-1.0)) && view.contains(corner(1.0))
    }
}

/// A dot that should get a label, with its place and size in the picture.
struct Target<'a> {
    dot: &'a Dot,
    mark: Mark,
    pixel: Pixel,
    radius: f64,
}

impl Target<'_> {
    fn text(&self) -> String {
        let mut text: String = self.dot.label.chars().take(MAX_CHARACTERS).collect();
        if self.mark == Mark::Sized {
            let to_two_decimals = (self.dot.number * 100.0).round() / 100.0;
            text += &format!(" ({to_two_decimals})");
        }
        text
    }

    fn font_size(&self) -> f64 {
        match self.mark {
            Mark::Member => 13.0,
            Mark::Object | Mark::Probe => 10.0,
            _ => 11.5,
        }
    }

    /// The boxes beside the dot that its label could take, from the best to the worst. `half` is half
    /// of the label's width and height.
    fn places(&self, half: Pixel) -> [Extent; DIRECTIONS.len()] {
        DIRECTIONS.map(|direction| {
            let offset = (self.radius + GAP) / direction[0].hypot(direction[1]);
            let centre_on =
                |axis: usize| self.pixel[axis] + direction[axis] * (offset + half[axis]);
            Extent { centre: [0, 1].map(centre_on), half }
        })
    }
}

/// Places the labels one at a time, from the top layer down. One that has no room is left out.
pub fn place(drawing: &Drawing) -> Vec<Label> {
    let targets = targets(drawing);
    let extent_of_dot =
        |target: &Target<'_>| Extent { centre: target.pixel, half: [target.radius; 2] };
    let mut taken: Vec<Extent> = targets.iter().map(extent_of_dot).collect();
    let mut labels = Vec::new();
    let mut labelled: Vec<Pixel> = Vec::new();
    for target in targets {
        // An object of a higher layer is among the surroundings too.
        if labelled.contains(&target.pixel) {
            continue;
        }
        labelled.push(target.pixel);
        let text = target.text();
        let font_size = target.font_size();
        let half = [text_width(&text, font_size) / 2.0, font_size * HALF_LINE_HEIGHT];
        let is_free = |place: &Extent| {
            place.is_within(&drawing.view) && taken.iter().all(|other| !place.overlaps(*other))
        };
        if let Some(place) = target.places(half).into_iter().find(is_free) {
            taken.push(place);
            labels.push(Label { text, mark: target.mark, font_size, centre: place.centre });
        }
    }
    labels
}

/// The dots in view that should get labels, from the top layer down.
fn targets(drawing: &Drawing) -> Vec<Target<'_>> {
    let mut targets = Vec::new();
    for layer in drawing.layers.iter().rev() {
        let mut in_view: Vec<_> = layer
            .dots
            .iter()
            .zip(drawing.pixels_and_radii(layer))
            .map(|(dot, (pixel, radius))| Target { dot, mark: layer.mark, pixel, radius })
            .filter(|target| drawing.view.contains(target.pixel))
            .collect();
        if layer.mark == Mark::Sized {
            in_view.sort_by(|a, b| b.dot.number.total_cmp(&a.dot.number));
            in_view.truncate(MAX_SIZED_LABELS);
        } else if in_view.len() > MAX_LABELLED_IN_VIEW {
            continue;
        }
        targets.extend(in_view);
    }
    targets
}
