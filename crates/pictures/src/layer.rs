//! Points of one kind, of which a bounded number is kept.
//!
//! Points arrive one at a time, and a layer that is full drops half of its dots. If the dots show
//! numbers, it keeps the largest. Otherwise it keeps every second one, and from then on takes only
//! half as many of the new points, so that its dots remain an even sample of all.

use inverq::{Id, Info, Value};
use inverq_formats::Cell;

use crate::axis_order::AxisOrder;
use crate::mark::Mark;
use crate::text::{shortened, with_count};

/// A layer keeps at most this many dots, and no fewer than half as many once it has had more.
const MAX_DOTS: usize = 8000;
/// A dot's description has at most this many columns, so that it fits on a screen.
const MAX_COLUMNS: usize = 16;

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
    /// comes with a number, `number_name` is what that is called.
    pub(crate) fn new(
        mark: Mark,
        name: &str,
        picture: &Info,
        source: &Info,
        number_name: Option<&str>,
    ) -> Layer {
        let source_columns = source.axes.iter().chain(&source.kept).map(String::as_str);
        let names = number_name.into_iter().chain(source_columns);
        let columns = names.take(MAX_COLUMNS).map(shortened).collect();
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
        if !self.keeps_newest(size) {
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

    /// What the legend says of the layer, unless it has nothing to show.
    pub(crate) fn caption(&self) -> Option<String> {
        let shown = self.dots.len() as u64;
        // That there are no answers is worth saying.
        if shown == 0 && self.mark != Mark::Answer {
            return None;
        }
        Some(with_count(&self.name, shown, self.count))
    }

    /// Whether the point that was counted last, and that came with `number`, gets a dot.
    fn keeps_newest(&self, number: f64) -> bool {
        if self.mark != Mark::Sized {
            return (self.count - 1).is_multiple_of(self.stride);
        }
        // Once the layer has been full, the first half of its dots is in falling order.
        let has_been_full = self.count > MAX_DOTS as u64;
        !has_been_full || number > self.dots[MAX_DOTS / 2 - 1].number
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
