//! Points of one kind, of which a bounded number is kept.

use inverq::{Id, Info, Value};
use inverq_formats::{Cell, printable};
use inverq_index::axis_order;

/// A layer keeps at most this many dots, and no fewer than half as many once it has had more.
const MAX_DOTS: usize = 8000;
/// A dot's description has at most this many columns, and characters in each.
const MAX_COLUMNS: usize = 16;
const MAX_CHARACTERS: usize = 60;

/// The role of a point, which decides how it looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// An object that competes.
    Object,
    /// A probe of a second index.
    Probe,
    /// A probe of the answer.
    Answer,
    /// An object or a site whose area shows a number.
    Sized,
    /// An object that must not be in a probe's result.
    Unwanted,
    /// A member of the query.
    Member,
}

impl Mark {
    /// The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
    pub(crate) fn colour(self) -> &'static str {
        match self {
            Mark::Object => "#5c5c5c",
            Mark::Probe => "#56b4e9",
            Mark::Answer | Mark::Sized => "#0072b2",
            Mark::Unwanted => "#000000",
            Mark::Member => "#d55e00",
        }
    }

    /// The radius in pixels. For [`Mark::Sized`], it is that of the largest number.
    pub(crate) fn radius(self) -> f64 {
        match self {
            Mark::Object => 2.4,
            Mark::Probe => 2.0,
            Mark::Answer => 4.0,
            Mark::Unwanted => 4.5,
            Mark::Member => 6.5,
            Mark::Sized => 15.0,
        }
    }
}

/// One point of a layer.
#[derive(Clone)]
pub(crate) struct Dot {
    /// Its coordinates, in the order of the picture's axes.
    pub(crate) position: Vec<f64>,
    pub(crate) label: String,
    /// Its value in each column of the layer, as text.
    pub(crate) values: Vec<String>,
    /// The number that was given with it, or 0.
    pub(crate) number: f64,
}

/// Points of one kind.
#[derive(Clone)]
pub struct Layer {
    pub(crate) mark: Mark,
    pub(crate) name: String,
    pub(crate) columns: Vec<String>,
    pub(crate) dots: Vec<Dot>,
    /// The number of points, kept or not.
    pub(crate) count: u64,
    pub(crate) axes: AxisOrder,
    /// Unless the layer keeps the largest numbers, it keeps one of this many points.
    stride: u64,
}

impl Layer {
    /// Starts a layer for objects of the index `source`, in a picture of the index `picture`. If each
    /// comes with a number, `number` is the name of that.
    pub(crate) fn new(
        mark: Mark,
        name: &str,
        picture: &Info,
        source: &Info,
        number: Option<&str>,
    ) -> Layer {
        let own = source.axes.iter().chain(&source.kept).map(String::as_str);
        let columns = number.into_iter().chain(own).take(MAX_COLUMNS).map(shortened).collect();
        let axes = AxisOrder::between(picture, source);
        Layer { mark, name: shortened(name), columns, dots: Vec::new(), count: 0, axes, stride: 1 }
    }

    /// Adds a point. A what-if member has no id.
    pub fn add(
        &mut self,
        id: Option<&Id>,
        position: &[f64],
        kept: &[Value],
        number: Option<Cell<'_>>,
    ) {
        self.count += 1;
        let size = match number {
            Some(Cell::Integer(integer)) => integer as f64,
            Some(Cell::Float(float)) => float,
            _ => 0.0,
        };
        let is_too_small =
            || self.count > MAX_DOTS as u64 && size <= self.dots[MAX_DOTS / 2 - 1].number;
        let is_left_out = if self.mark == Mark::Sized {
            is_too_small()
        } else {
            !(self.count - 1).is_multiple_of(self.stride)
        };
        if is_left_out {
            return;
        }
        let cells = number
            .into_iter()
            .chain(position.iter().map(|&x| Cell::Float(x)))
            .chain(kept.iter().map(Cell::from));
        self.dots.push(Dot {
            position: self.axes.to_picture(position),
            label: id.map_or_else(|| "what-if".into(), |id| shortened(&id.to_string())),
            values: cells.take(MAX_COLUMNS).map(|cell| shortened(&cell.to_string())).collect(),
            number: size,
        });
        if self.dots.len() == MAX_DOTS {
            self.drop_half();
        }
    }

    fn drop_half(&mut self) {
        if self.mark == Mark::Sized {
            self.dots.sort_by(|a, b| b.number.total_cmp(&a.number));
            self.dots.truncate(MAX_DOTS / 2);
        } else {
            self.dots = std::mem::take(&mut self.dots).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }
}

/// Users' text, short and without characters that XML or a terminal would take amiss.
pub fn shortened(text: &str) -> String {
    let end = text.char_indices().nth(MAX_CHARACTERS).map_or(text.len(), |(end, _)| end);
    let start = printable(&text[..end]).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if end < text.len() { start + "…" } else { start }
}

/// For each axis of the picture, the axis of another index that has its name.
#[derive(Clone)]
pub(crate) struct AxisOrder(Vec<usize>);

impl AxisOrder {
    pub(crate) fn between(picture: &Info, source: &Info) -> AxisOrder {
        let by_name = (!picture.geo).then(|| axis_order(&picture.axes, &source.axes)).flatten();
        AxisOrder(by_name.map_or_else(|| (0..source.dimensions).collect(), Vec::from))
    }

    pub(crate) fn to_picture(&self, position: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&axis| position[axis]).collect()
    }

    pub(crate) fn to_source(&self, position: &[f64]) -> Vec<f64> {
        let mut reordered = position.to_vec();
        for (&axis, &number) in self.0.iter().zip(position) {
            reordered[axis] = number;
        }
        reordered
    }
}
