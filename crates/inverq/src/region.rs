//! The general inverse query.

use std::time::Instant;

use inverq_geometry::Rect;
use inverq_index::{Subset, require};
use inverq_query::{Members, Work};

use crate::error::{InFile, Result};
use crate::inverse::Inverse;
use crate::snapshot::{Bounds, Snapshot};
use crate::stats::Stats;

/// The result of [`Snapshot::region`]: the part of space in which a probe has all the members in
/// its result, within the bounds of the data.
///
/// The true volume is at least that of the `inside` boxes, and at most that plus the `boundary`
/// boxes. Boxes share at most their faces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// Every point of these boxes qualifies.
    pub inside: Vec<Bounds>,
    /// These boxes hold all other points that qualify, and some that do not. The exception is `ties`.
    pub boundary: Vec<Bounds>,
    /// In these boxes, a point qualifies only if it is exactly as far from one member of a kNN query as
    /// from another, so that the two tie for rank k. Such points have no volume, and are mostly accidents
    /// of rounding. On a grid they are common, so if no coordinate of a member has more than three
    /// decimals, this list is empty and they are in `boundary`.
    pub ties: Vec<Bounds>,
    /// The volume of the `inside` boxes. An axis on which all objects agree is left out. On a
    /// geographic index this is an area in m².
    pub min_volume: f64,
    /// The volume of the `inside` and `boundary` boxes together.
    pub max_volume: f64,
    /// The share of all boxes' volume that is in `boundary`, measured in the index's own
    /// coordinates.
    pub undecided: f64,
    /// If `undecided` is above the tolerance, this says why.
    pub shortfall: Option<String>,
    /// What the query cost.
    pub stats: Stats,
    pub(crate) dimensions: usize,
    pub(crate) is_geographic: bool,
}

impl Snapshot {
    /// Answers an inverse query whose probes are all points of space. The boxes of the answer are
    /// refined until at most the share `tolerance` of their volume is undecided.
    ///
    /// ```
    /// # use inverq::{Builder, Inverse, Schema};
    /// let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// for i in 0..=10 {
    ///     builder.insert(i, &[f64::from(i)])?;
    /// }
    /// // From 3.5 to 4.5, object 4 is the nearest.
    /// let region = builder.finish()?.read()?.region(&Inverse::knn(1).ids([4]), 0.01)?;
    /// assert!(0.99 <= region.min_volume && region.max_volume <= 1.02);
    /// # Ok::<(), inverq::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does. It also fails with
    /// [`Error::Invalid`](crate::Error::Invalid) if `tolerance` is not from 0 to 1, or if the query
    /// is top-k or has [`Inverse::probes`] or [`Inverse::probes_filter`].
    pub fn region(&self, query: &Inverse, tolerance: f64) -> Result<Region> {
        let _span = tracing::debug_span!("region").entered();
        let subset = self.packed_subset(query.filter.as_ref())?;
        self.find_region(query, subset, tolerance).in_file(&self.path)
    }

    fn find_region(
        &self,
        query: &Inverse,
        mut subset: Subset,
        tolerance: f64,
    ) -> inverq_index::Result<Region> {
        require!(
            (0.0..=1.0).contains(&tolerance),
            "the tolerance is a share from 0 to 1, not {tolerance}"
        );
        require!(
            query.probes.is_none() && query.probes_filter.is_none(),
            "a region takes no probes: they are all points of space"
        );
        let start = Instant::now();
        let space = self.space();
        let mut stats = Stats::default();
        let predicate = query.predicate(self)?;
        let mut members = Members::new(space.metric().dimensions());
        query.add_members(self, subset.condition(), &mut members, &mut stats)?;
        // The tree of a geographic index holds unit vectors, and so cannot tell the degrees.
        let degrees = space.is_geographic().then(|| subset.bounds(&self.index)).transpose()?;
        let tree = subset.tree(&self.index);
        let work = Work::default();
        let bounds = degrees.map_or_else(|| tree.bounds(), Ok)?;
        let inverse = inverq_query::Inverse {
            metric: space.metric(),
            objects: &tree,
            other_probes: None,
            members: &members,
            work: &work,
        };
        let is_on_grid =
            members.iter().flat_map(|member| space.position_near(member)).all(has_few_decimals);
        let search = |bounds| {
            inverq_query::region::run(inverse, predicate, space, bounds, tolerance, !is_on_grid)
        };
        let found = bounds.as_ref().map(search).transpose()?.unwrap_or_default();
        // `sum` would give −0 for no boxes.
        let volume = |boxes: &[Rect]| {
            bounds
                .iter()
                .flat_map(|whole| boxes.iter().map(|part| space.volume(part, whole)))
                .fold(0.0, |a, b| a + b)
        };
        let shortfall = if found.ran_out {
            "the search reached its limit; the region is very thin, or has many dimensions"
        } else {
            "the region is too thin for floating-point numbers to resolve"
        };
        stats.add_tree(&tree);
        stats.lookup_reads += subset.reads();
        stats.elapsed = start.elapsed();
        Ok(Region {
            inside: found.inside.iter().map(Bounds::of).collect(),
            boundary: found.boundary.iter().map(Bounds::of).collect(),
            ties: found.ties.iter().map(Bounds::of).collect(),
            min_volume: volume(&found.inside),
            max_volume: volume(&found.inside) + volume(&found.boundary),
            undecided: found.undecided,
            shortfall: (found.undecided > tolerance).then(|| shortfall.into()),
            stats,
            dimensions: space.dimensions(),
            is_geographic: space.is_geographic(),
        })
    }
}

/// Whether a coordinate has at most three decimals, but for rounding. It only decides which list of a
/// region has the exact ties.
fn has_few_decimals(x: f64) -> bool {
    /// Degrees come back from unit vectors with a far smaller error than this share of a thousandth.
    const MAX_ERROR: f64 = 1e-6;
    let thousandths = 1000.0 * x;
    (thousandths - thousandths.round()).abs() <= MAX_ERROR
}
