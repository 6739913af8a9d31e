//! What is fixed when an index is made.

use inverq_geometry::MAX_DIMENSIONS;
use inverq_index::{Loader, Space, StoredRadii, require};
use inverq_storage::PageSize;

/// The space, the columns and the page size of a new index. They are checked when the index is
/// made, and are fixed from then on.
///
/// ```
/// # use inverq::*;
/// let schema = Schema::new(2).axes(["price", "weight"]).keep(["name"]);
/// let info = Database::in_memory(&schema)?.read()?.info();
/// assert_eq!(info.axes, ["price", "weight"]);
/// assert_eq!(info.kept, ["name"]);
/// # Ok::<(), Error>(())
/// ```
///
/// [`Schema::geo`], [`Schema::weights`] and [`Schema::normalize`] exclude each other.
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
    radius: Option<String>,
    knn_radii: Vec<u64>,
}

impl Schema {
    /// Describes Euclidean space with 1 to 64 dimensions. A coordinate must be finite, and within
    /// ±1e150.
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
            radius: None,
            knn_radii: Vec::new(),
        }
    }

    /// Describes positions that are longitude and latitude in degrees. Distances are in metres,
    /// along great circles of a sphere with the Earth's mean radius. A longitude may be from −180
    /// to 360.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::geo())?;
    /// builder.insert("east", &[179.5, 0.0])?;
    /// // One degree of the equator is 111 km, even across the date line.
    /// let answer = builder.finish()?.read()?.query(&Query::knn(&[-179.5, 0.0], 1))?;
    /// let metres = answer.get(0).unwrap().distance.unwrap();
    /// assert_eq!((metres / 1000.0).round(), 111.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn geo() -> Schema {
        Schema { is_geographic: true, ..Schema::new(2).axes(["lon", "lat"]) }
    }

    /// Multiplies differences on each axis by a positive weight. Coordinates stay as given.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2).weights(&[1.0, 10.0]))?;
    /// builder.insert("across", &[5.0, 0.0])?;
    /// builder.insert("up", &[0.0, 1.0])?;
    /// let answer = builder.finish()?.read()?.query(&Query::knn(&[0.0, 0.0], 1))?;
    /// assert!(answer.ids().eq(&["across"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(self, weights: &[f64]) -> Schema {
        Schema { weights: Some(weights.into()), ..self }
    }

    /// Sets the weights so that the objects of the build span 1 on each axis. Later changes leave
    /// the weights as they are.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2).normalize())?;
    /// builder.insert(1, &[0.0, 0.0])?;
    /// builder.insert(2, &[2.0, 100.0])?;
    /// assert_eq!(builder.finish()?.read()?.info().weights, [0.5, 0.01]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn normalize(self) -> Schema {
        Schema { normalize: true, ..self }
    }

    /// Names columns whose values are kept with each object, and come back with answers.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(1).keep(["name"]))?;
    /// builder.insert_with(1, &[0.0], &["Ada".into()])?;
    /// let answer = builder.finish()?.read()?.query(&Query::knn(&[0.0], 1))?;
    /// assert_eq!(answer.get(0).unwrap().kept, [Value::from("Ada")]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn keep(self, names: impl IntoIterator<Item = impl Into<String>>) -> Schema {
        Schema { kept: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Gives each object a radius of its own, for [`Inverse::own_radius`](crate::Inverse::own_radius),
    /// which has an example.
    ///
    /// The radius is the object's value in this kept column. It is a finite number of at least 0, and
    /// in metres on a geographic index. If [`Schema::keep`] does not name the column, it is added
    /// after the others.
    pub fn radius(self, column: impl Into<String>) -> Schema {
        Schema { radius: Some(column.into()), ..self }
    }

    /// Stores each object's distance to its k-th nearest neighbour, for up to four values of k.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(1).knn_radii(&[1, 10]))?;
    /// for x in [0, 1, 3, 7] {
    ///     builder.insert(x, &[f64::from(x)])?;
    /// }
    /// let answer = builder.finish()?.read()?.inverse(&Inverse::knn(1).ids([3]))?;
    /// assert!(answer.ids().eq(&[7].map(Id::from)));
    /// assert_eq!(answer.stats().refinements, 0); // No neighbours had to be counted.
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// This changes the cost of a query, and never its answer. An inverse kNN query for one of these
    /// values becomes many times faster, unless its probes come from a second index. In return, the
    /// build and each change take longer, since every commit keeps the distances right.
    /// [`CompactOptions::knn_radii`](crate::CompactOptions::knn_radii) changes the values later.
    pub fn knn_radii(self, ranks: &[u64]) -> Schema {
        Schema { knn_radii: ranks.into(), ..self }
    }

    /// Names the coordinates. By default they are `x`, `y` and `z`, or `c1`, `c2` and so on if
    /// there are more than three.
    ///
    /// ```
    /// # use inverq::*;
    /// let schema = Schema::new(2).axes(["east", "north"]);
    /// let info = Database::in_memory(&schema)?.read()?.info();
    /// assert_eq!(info.axes, ["east", "north"]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn axes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Schema {
        Schema { axes: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets the page size: a power of two from 1,024, the default, to 65,536 bytes. An index with
    /// many dimensions gets larger pages, so that an inner node holds at least eight entries.
    ///
    /// ```
    /// # use inverq::*;
    /// let schema = Schema::new(2).page_size(4096);
    /// let info = Database::in_memory(&schema)?.read()?.info();
    /// assert_eq!(info.page_size, 4096);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn page_size(self, bytes: usize) -> Schema {
        Schema { page_size: bytes, ..self }
    }

    /// Stores any text with the index, which comes back as [`Info::note`](crate::Info::note).
    ///
    /// ```
    /// # use inverq::*;
    /// let schema = Schema::new(2).note("from the census");
    /// let info = Database::in_memory(&schema)?.read()?.info();
    /// assert_eq!(info.note, "from the census");
    /// # Ok::<(), Error>(())
    /// ```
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
        let mut kept = self.kept.clone();
        kept.extend(self.radius.clone().filter(|column| !self.kept.contains(column)));
        let own = kept.iter().position(|column| Some(column) == self.radius.as_ref());
        let radii = StoredRadii::new(&self.knn_radii, own)?;
        let schema = inverq_index::Schema { space, axes, kept, note: self.note.clone(), radii };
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
