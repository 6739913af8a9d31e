//! What is fixed when an index is made.

use inverq_geometry::MAX_DIMENSIONS;
use inverq_index::{Loader, Space, require};
use inverq_storage::PageSize;

/// The space, the columns and the page size of a new index.
///
/// ```
/// let schema = inverq::Schema::new(2).axes(["price", "weight"]).normalize().keep(["name"]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Schema {
    dimensions: usize,
    is_geographic: bool,
    weights: Option<Vec<f64>>,
    pub(crate) normalize: bool,
    kept: Vec<String>,
    axes: Option<Vec<String>>,
    page_size: usize,
    note: String,
}

impl Schema {
    /// Euclidean space with 1 to 64 dimensions.
    pub fn new(dimensions: usize) -> Schema {
        Schema {
            dimensions,
            is_geographic: false,
            weights: None,
            normalize: false,
            kept: Vec::new(),
            axes: None,
            page_size: PageSize::MIN.bytes(),
            note: String::new(),
        }
    }

    /// Longitude and latitude in degrees. Distances are in metres, along great circles of a sphere
    /// with the Earth's mean radius. A longitude may be from −180 to 360.
    pub fn geo() -> Schema {
        Schema { is_geographic: true, ..Schema::new(2).axes(["lon", "lat"]) }
    }

    /// Multiplies differences on each axis by a positive weight. Coordinates stay as given.
    pub fn weights(self, weights: &[f64]) -> Schema {
        Schema { weights: Some(weights.into()), ..self }
    }

    /// Sets the weights so that the objects of the build span 1 on each axis. Later changes leave
    /// the weights as they are.
    pub fn normalize(self) -> Schema {
        Schema { normalize: true, ..self }
    }

    /// Names columns whose values are kept with each object, and come back with answers.
    pub fn keep(self, names: impl IntoIterator<Item = impl Into<String>>) -> Schema {
        Schema { kept: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Names the coordinates. By default they are `x`, `y` and `z`, or `c1` onwards if more.
    pub fn axes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Schema {
        Schema { axes: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets the page size: a power of two from 1,024, the default, to 65,536 bytes. An index with
    /// many dimensions gets larger pages, so that an inner node holds at least eight entries.
    pub fn page_size(self, bytes: usize) -> Schema {
        Schema { page_size: bytes, ..self }
    }

    /// Stores any text with the index, which comes back as [`Info::note`](crate::Info::note).
    pub fn note(self, text: impl Into<String>) -> Schema {
        Schema { note: text.into(), ..self }
    }

    pub(crate) fn resolve(&self) -> inverq_index::Result<(inverq_index::Schema, PageSize)> {
        let Schema { dimensions, page_size, .. } = *self;
        require!(
            (1..=MAX_DIMENSIONS).contains(&dimensions),
            "an index has 1 to {MAX_DIMENSIONS} dimensions, not {dimensions}"
        );
        let axes = self.axes.clone().unwrap_or_else(|| default_axes(dimensions));
        require!(
            axes.len() == dimensions,
            "{} axes are named, but there are {dimensions} dimensions",
            axes.len()
        );
        let choices = [self.is_geographic, self.weights.is_some(), self.normalize];
        require!(
            choices.iter().filter(|&&chosen| chosen).count() <= 1,
            "geo, weights and normalize exclude each other"
        );
        let weights = self.weights.clone().unwrap_or_else(|| vec![1.0; dimensions]);
        require!(
            weights.len() == dimensions,
            "{} weights were given, but there are {dimensions} dimensions",
            weights.len()
        );
        let space =
            if self.is_geographic { Space::geographic() } else { Space::weighted(&weights)? };
        let schema =
            inverq_index::Schema { space, axes, kept: self.kept.clone(), note: self.note.clone() };
        let wanted = PageSize::new(page_size);
        require!(
            wanted.is_some(),
            "the page size is a power of two from 1024 to 65536, not {page_size}"
        );
        let page_size = Loader::page_size(&schema, wanted.unwrap_or(PageSize::MIN));
        Ok((schema, page_size))
    }
}

fn default_axes(dimensions: usize) -> Vec<String> {
    match ["x", "y", "z"].get(..dimensions) {
        Some(names) => names.iter().copied().map(String::from).collect(),
        None => (1..=dimensions).map(|axis| format!("c{axis}")).collect(),
    }
}
