//! One committed state of an index, and what it can say about itself.

use std::path::Path;
use std::sync::Arc;

use inverq_index::{Id, Index, Objects, Space, Subset, Value};

use crate::error::{InFile, Result};
use crate::filter::Filter;
use crate::schema::Schema;

/// One committed state of an index, on which queries run. It comes from
/// [`Database::read`](crate::Database::read). Clones are cheap, and threads can share it.
///
/// ```
/// # use inverq::*;
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
/// # let database = builder.finish()?;
/// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
/// let snapshot = database.read()?;
/// let mut change = database.write()?;
/// change.delete(7)?;
/// change.commit()?;
/// assert!(snapshot.get(7)?.is_some());
/// assert!(database.read()?.get(7)?.is_none());
/// # Ok::<(), Error>(())
/// ```
///
/// A snapshot never changes, however long it is kept. But pages that later commits free are not
/// reused while it lives, so the file grows.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) index: Arc<Index>,
    pub(crate) path: Arc<Path>,
}

/// All that an index holds about one object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// The object's id.
    pub id: Id,
    /// The object's coordinates, as they were given.
    pub position: Vec<f64>,
    /// The object's value in each kept column.
    pub kept: Vec<Value>,
}

/// A closed box, in the user's coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The lowest corner.
    pub min: Vec<f64>,
    /// The highest corner.
    pub max: Vec<f64>,
}

/// What an index is, and how large.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The number of objects.
    pub count: u64,
    /// The number of coordinates in a position.
    pub dimensions: usize,
    /// Whether positions are longitude and latitude, and distances metres.
    pub geo: bool,
    /// The weight of each coordinate.
    pub weights: Vec<f64>,
    /// The name of each coordinate.
    pub axes: Vec<String>,
    /// The name of each kept column.
    pub kept: Vec<String>,
    /// The kept column that gives each object a radius of its own, if there is one.
    pub radius: Option<String>,
    /// Each k for which the distances to the k-th nearest neighbour are stored, rising.
    pub knn_radii: Vec<u64>,
    /// The text of [`Schema::note`](crate::Schema::note).
    pub note: String,
    /// The size of a page, in bytes.
    pub page_size: usize,
    /// The size of the file, in pages.
    pub pages: u64,
    /// The number of levels in the tree; 0 if it is empty.
    pub height: u32,
    /// The number of the commit, which rises with each until the index is compacted.
    pub commit: u64,
    /// Whether a meta page is damaged, in which case a later commit than this one may have been
    /// lost.
    pub fell_back: bool,
}

impl Snapshot {
    pub(crate) fn new(index: Index, path: Arc<Path>) -> Snapshot {
        Snapshot { index: Arc::new(index), path }
    }

    #[inline]
    pub(crate) fn space(&self) -> &Space {
        &self.index.schema().space
    }

    /// The number of coordinates in a position.
    pub fn dimensions(&self) -> usize {
        self.space().dimensions()
    }

    /// The number of objects.
    pub fn len(&self) -> u64 {
        self.index.count()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What the index is, and how large. This reads no page.
    pub fn info(&self) -> Info {
        let schema = self.index.schema();
        let pages = self.index.snapshot();
        Info {
            count: self.len(),
            dimensions: schema.space.dimensions(),
            geo: schema.space.is_geographic(),
            weights: schema.space.weights().into(),
            axes: schema.axes.clone(),
            kept: schema.kept.clone(),
            radius: schema.radii.own_kept_column().map(|column| schema.kept[column].clone()),
            knn_radii: schema.radii.knn().into(),
            note: schema.note.clone(),
            page_size: pages.page_size().bytes(),
            pages: pages.end().0.into(),
            height: self.index.height(),
            commit: pages.commit().0,
            fell_back: pages.fell_back(),
        }
    }

    /// Returns the smallest box around all objects, or `None` if there are none. On a geographic
    /// index that has lost an outermost object since it was built or compacted, this reads all
    /// objects.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// assert_eq!(snapshot.bounds()?, Some(Bounds::new(&[0.0], &[7.0])));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged)
    /// if a page cannot be read.
    pub fn bounds(&self) -> Result<Option<Bounds>> {
        Ok(self.index.bounds().in_file(&self.path)?.as_ref().map(Bounds::of))
    }

    /// Whether any object's id is text, and not an integer. This reads a few pages, and lets a program
    /// choose the type of a column of ids before it has seen them.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::get`] does.
    pub fn has_text_ids(&self) -> Result<bool> {
        self.index.has_text_ids().in_file(&self.path)
    }

    /// Returns the object with this id, or `None` if there is none.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// assert_eq!(snapshot.get(3)?.unwrap().position, [3.0]);
    /// assert_eq!(snapshot.get(4)?, None);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged)
    /// if a page cannot be read.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Object>> {
        let found = self.index.catalogue().get(&id.into()).in_file(&self.path)?;
        Ok(found.map(|(_, object)| Object::of(object)))
    }

    /// Iterates over all objects, in order of id. Text ids are sorted first, in a scratch file if
    /// there are many. The objects are read as they are needed, so each item can fail.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let objects = snapshot.objects().collect::<Result<Vec<_>>>()?;
    /// assert_eq!(objects[3].position, [7.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn objects(&self) -> impl Iterator<Item = Result<Object>> + Send + use<> {
        self.objects_of(Subset::default())
    }

    /// Iterates over the objects that pass a filter, as [`Snapshot::objects`] does over all.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// assert_eq!(snapshot.objects_where(&Filter::new("id IN (1, 2, 3)"))?.count(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the filter is wrong.
    pub fn objects_where(
        &self,
        filter: &Filter,
    ) -> Result<impl Iterator<Item = Result<Object>> + Send + use<>> {
        Ok(self.objects_of(filter.subset_of(&self.index).in_file(&self.path)?))
    }

    fn objects_of(&self, subset: Subset) -> impl Iterator<Item = Result<Object>> + Send + use<> {
        let path = self.path.clone();
        Objects::new(self.index.clone(), subset, usize::MAX)
            .map(move |object| object.map(|(_, object)| Object::of(object)).in_file(&path))
    }

    /// Reads every page from the file, and verifies that the pages agree with each other.
    ///
    /// It checks checksums, boxes, counts, radii and fill, the catalogue against the tree, that each page
    /// is either in use once or free, and both meta pages.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Damaged`](crate::Error::Damaged) at the first problem that it
    /// finds, with [`Error::Io`](crate::Error::Io) if the file cannot be read, and with
    /// [`Error::Interrupted`](crate::Error::Interrupted) if it is stopped.
    pub fn check(&self) -> Result<()> {
        self.index.check().in_file(&self.path)
    }

    /// Empties the pool, so that the next query reads all its pages from the file.
    pub fn clear_pool(&self) {
        self.index.snapshot().clear_pool();
    }
}

impl Info {
    /// Returns the schema for another index with the same space, columns, radii and page size.
    pub fn schema(&self) -> Schema {
        let space = if self.geo {
            Schema::geo()
        } else {
            Schema::new(self.dimensions).weights(&self.weights)
        };
        let columns = space.axes(&self.axes).keep(&self.kept).knn_radii(&self.knn_radii);
        let schema = columns.page_size(self.page_size).note(&self.note);
        match &self.radius {
            Some(column) => schema.radius(column),
            None => schema,
        }
    }
}

impl Object {
    pub(crate) fn of(object: inverq_index::Object) -> Object {
        Object { id: object.id, position: object.position.to_vec(), kept: object.kept }
    }
}

impl Bounds {
    /// The box between two corners.
    pub fn new(min: &[f64], max: &[f64]) -> Bounds {
        Bounds { min: min.into(), max: max.into() }
    }

    pub(crate) fn of(rect: &inverq_geometry::Rect) -> Bounds {
        Bounds::new(&rect.min, &rect.max)
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").field("path", &self.path).field("len", &self.len()).finish()
    }
}
