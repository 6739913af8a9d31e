//! Where a new object would gain the most probes.

use std::time::Instant;

use inverq_index::{Objects, Subset, Value, memory};

use crate::error::{Error, InFile, Result};
use crate::join::{CheckedJoin, Join};
use crate::snapshot::{Object, Snapshot};
use crate::stats::Stats;

/// The result of [`Snapshot::sites`].
#[derive(Clone, Debug)]
pub struct Sites {
    candidates: Vec<inverq_index::Object>,
    sites: Vec<inverq_query::Site>,
    stats: Stats,
}

impl Sites {
    /// Iterates over the candidates, each with its gain. They come by falling gain and then id, or in
    /// the order in which they were chosen.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Object, Value)> {
        self.sites
            .iter()
            .map(|site| (Object::of(self.candidates[site.candidate].clone()), site.gain.clone()))
    }

    /// What the search cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl Snapshot {
    /// Tells how many probes a new object would *gain* at the position of each of the `candidates`.
    ///
    /// For [`Join::knn`], it gains the probes that would have it among their k nearest. For
    /// [`Join::range`], it gains those within ε of it that have no object within ε yet. With `sum`, a
    /// gain is the sum of that column over those probes, and not their number.
    ///
    /// With `choose`, up to that many candidates are chosen, one at a time. Each is the one that gains
    /// the most among the probes that no earlier one gained, and the lowest id among equals. The choice
    /// ends early when nothing is left to gain.
    ///
    /// ```
    /// # use inverq::*;
    /// let on_line = |positions: &[i32]| {
    ///     let mut builder = Builder::in_memory(&Schema::new(1))?;
    ///     for &x in positions {
    ///         builder.insert(x, &[f64::from(x)])?;
    ///     }
    ///     builder.finish()?.read()
    /// };
    /// let shops = on_line(&[0])?;
    /// let customers = on_line(&[1, 4, 20, 21])?;
    /// let vacant = on_line(&[5, 19, 22])?;
    ///
    /// // A shop at 5 would be the nearest for three customers, and then the others add nobody.
    /// let sites = shops.sites(&Join::knn(1).probes(&customers), &vacant, None, Some(2))?;
    /// let chosen: Vec<_> = sites.iter().map(|(site, gain)| (site.id, gain)).collect();
    /// assert_eq!(chosen, [(Id::from(5), Value::Integer(3))]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// The candidates and the probes are held in memory, at about 100 bytes each in two dimensions.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::influence_of`] does, and with [`Error::Invalid`]
    /// if the candidates are not in the same kind of space as the objects.
    pub fn sites(
        &self,
        join: &Join,
        candidates: &Snapshot,
        sum: Option<&str>,
        choose: Option<usize>,
    ) -> Result<Sites> {
        let _span = tracing::debug_span!("sites").entered();
        let start = Instant::now();
        self.admit(candidates).map_err(about_candidates)?;
        let join = CheckedJoin::new(self, join)?;
        let schema = self.index.schema();
        let axis_order = schema.axis_order_in(candidates.index.schema());
        let mut objects = Vec::new();
        let mut points = Vec::new();
        let mut all = Objects::new(candidates.index.clone(), Subset::default(), join.memory);
        let reads = all.each_while(None, |_, object, _| {
            memory::announce(object.text_bytes() + size_of_val(&object.kept[..]))?;
            memory::reserve(&mut objects, 1)?;
            memory::reserve(&mut points, schema.space.metric().dimensions())?;
            schema.push_point(&object.position, axis_order.as_deref(), &mut points);
            objects.push(object);
            Ok(true)
        });
        join.stats.add_lookup_reads(reads.in_file(&candidates.path)?);
        let sites = join.add_up(sum, |join| join.sites(&points, choose))?;
        Ok(Sites { candidates: objects, sites, stats: join.stats.finish(start) })
    }
}

/// The candidates are checked as probes are, so the message has to say who was meant.
fn about_candidates(error: Error) -> Error {
    match error {
        Error::Invalid(problem) => {
            Error::Invalid(format!("the candidates are held to the rules for probes: {problem}"))
        }
        other => other,
    }
}
