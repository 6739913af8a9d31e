//! Places for labels, at which they cover neither each other nor a point that matters.

use crate::drawing::Drawing;
use crate::layer::Mark;
use crate::view::Pixel;

/// The number of labels that a layer gets at most. One of the surroundings gets none if it has more points
/// in view than a reader could tell apart.
const MAX_LABELS: usize = 20;
const MAX_LABELLED_IN_VIEW: usize = 60;
const MAX_CHARACTERS: usize = 24;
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
}

/// The width of a text in a sans-serif font, roughly. The reader's font is not known.
pub fn text_width(text: &str, font_size: f64) -> f64 {
    let width = |character: char| match character {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | ' ' | '.' | ',' | '(' | ')' | 'I' => 0.32,
        'm' | 'w' | 'A'..='Z' => 0.76,
        '\u{2e80}'.. => 1.0,
        _ => 0.57,
    };
    font_size * text.chars().map(width).sum::<f64>()
}

/// Places the labels one at a time, from the top layer down. One that has no room is left out.
pub fn place(drawing: &Drawing) -> Vec<Label> {
    let view = &drawing.view;
    let mut taken = Vec::new();
    let mut wanted = Vec::new();
    for layer in drawing.layers.iter().rev() {
        let mut dots: Vec<_> = layer
            .dots
            .iter()
            .zip(drawing.spots(layer))
            .filter(|(_, (pixel, _))| view.contains(*pixel))
            .collect();
        let is_few = dots.len() <= MAX_LABELLED_IN_VIEW;
        if layer.mark == Mark::Sized {
            dots.sort_by(|a, b| b.0.number.total_cmp(&a.0.number));
            dots.truncate(MAX_LABELS);
        } else if !is_few {
            continue;
        }
        taken
            .extend(dots.iter().map(|&(_, (centre, radius))| Extent { centre, half: [radius; 2] }));
        wanted.extend(dots.into_iter().map(|(dot, spot)| (layer.mark, dot, spot)));
    }

    let mut labels = Vec::new();
    let mut labelled: Vec<Pixel> = Vec::new();
    for (mark, dot, (pixel, radius)) in wanted {
        // An object of a higher layer is among the surroundings too.
        if labelled.contains(&pixel) {
            continue;
        }
        labelled.push(pixel);
        let mut text: String = dot.label.chars().take(MAX_CHARACTERS).collect();
        if mark == Mark::Sized {
            text += &format!(" ({})", (dot.number * 100.0).round() / 100.0);
        }
        let font_size = match mark {
            Mark::Member => 13.0,
            Mark::Object | Mark::Probe => 10.0,
            _ => 11.5,
        };
        let half = [text_width(&text, font_size) / 2.0, font_size * 0.55];
        let places = DIRECTIONS.map(|direction| {
            let reach = (radius + GAP) / direction[0].hypot(direction[1]);
            Extent {
                centre: [0, 1].map(|axis| pixel[axis] + direction[axis] * (reach + half[axis])),
                half,
            }
        });
        let is_in_frame = |place: &Extent| {
            [-1.0, 1.0].iter().all(|side| {
                view.contains([0, 1].map(|axis| place.centre[axis] + side * half[axis]))
            })
        };
        let free = places
            .into_iter()
            .filter(is_in_frame)
            .find(|place| taken.iter().all(|other| !place.overlaps(*other)));
        if let Some(place) = free {
            taken.push(place);
            labels.push(Label { text, mark, font_size, centre: place.centre });
        }
    }
    labels
}
