//! What there is to draw, in the user's coordinates.

use inverq::{Bounds, Filter, Info, Query, Region, Snapshot};

use crate::axis_order::AxisOrder;
use crate::layer::Layer;
use crate::mark::Mark;

/// The kind of file.
#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    /// A picture for a paper or a slide.
    Svg,
    /// A web page that needs nothing else.
    Html,
}

/// An index whose objects lie around what a scene is about.
pub struct Set<'a> {
    /// The index.
    pub index: &'a Snapshot,
    /// The filter that its objects must pass.
    pub filter: Option<&'a Filter>,
    /// How they look.
    pub mark: Mark,
    /// What the legend calls them.
    pub name: &'static str,
}

impl Set<'_> {
    /// Restricts a query to the objects that pass the set's filter.
    pub(crate) fn filtered(&self, query: Query) -> Query {
        match self.filter {
            Some(filter) => query.filter(filter),
            None => query,
        }
    }
}

/// What there is to draw. The picture frames the layers, the region and the circles.
pub struct Scene<'a> {
    /// The question that the picture answers.
    pub title: String,
    /// The index whose space is drawn.
    pub info: Info,
    /// The axis that goes across, and the one that goes up, if there are two.
    pub axes: (usize, Option<usize>),
    /// The surroundings. The first set holds the objects.
    pub sets: Vec<Set<'a>>,
    /// The points that the scene is about, from the bottom layer up.
    pub layers: Vec<Layer>,
    /// The part of space in which a probe qualifies.
    pub region: Option<&'a Region>,
    /// The radius of a circle around each member.
    pub radius: Option<f64>,
    /// Lines from probes to objects, each as the two positions in the order of the picture's axes.
    pub links: Vec<[Vec<f64>; 2]>,
    /// The number of pairs that `links` are the first of.
    pub pair_count: u64,
    /// The leaf pages that a query read.
    pub pages: &'a [Bounds],
}

impl<'a> Scene<'a> {
    /// A picture has room for this many lines.
    pub const MAX_LINKS: usize = 4000;

    /// A scene that has only its surroundings so far.
    ///
    /// # Panics
    ///
    /// This panics if `sets` is empty.
    pub fn new(title: String, sets: Vec<Set<'a>>) -> Scene<'a> {
        let info = sets[0].index.info();
        Scene {
            title,
            axes: (0, (info.dimensions > 1).then_some(1)),
            info,
            sets,
            layers: Vec::new(),
            region: None,
            radius: None,
            links: Vec::new(),
            pair_count: 0,
            pages: &[],
        }
    }

    /// Starts a layer for objects of the index `source`. If each comes with a number, `number_name` is
    /// what that is called.
    pub fn layer(&self, mark: Mark, name: &str, source: &Info, number_name: Option<&str>) -> Layer {
        Layer::new(mark, name, &self.info, source, number_name)
    }

    /// Adds a line from a probe, whose position is in the order of the axes of `probes`, to an object.
    pub fn link(&mut self, probes: &Info, probe: &[f64], object: &[f64]) {
        self.links.push([AxisOrder::between(&self.info, probes).to_picture(probe), object.into()]);
    }

    /// The set of the objects, as opposed to that of the probes.
    pub(crate) fn objects(&self) -> &Set<'a> {
        &self.sets[0]
    }

    /// The positions of the members.
    pub(crate) fn members(&self) -> impl Iterator<Item = &[f64]> {
        let layers = self.layers.iter().filter(|layer| layer.mark == Mark::Member);
        layers.flat_map(|layer| &layer.dots).map(|dot| &dot.position[..])
    }
}
