//! What is fixed when an index is made.

use inverq_geometry::MAX_DIMENSIONS;
use inverq_index::{Loader, Space, require};
use inverq_storage::PageSize;

/// The space, the columns and the page size of a new index.
///
/// ```
/// let schema = inverq::Schema::new(2).axes(["price", "weight"]).page_size(4096);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Schema {
    dimensions: usize,
    axes: Option<Vec<String>>,
    page_size: usize,
    note: String,
}

impl Schema {
    /// Euclidean space with 1 to 64 dimensions.
    pub fn new(dimensions: usize) -> Schema {
        Schema { dimensions, axes: None, page_size: PageSize::MIN.bytes(), note: String::new() }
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
        let space = Space::weighted(&vec![1.0; dimensions])?;
        let schema =
            inverq_index::Schema { space, axes, kept: Vec::new(), note: self.note.clone() };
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
