//! From the user's positions and distances to the tree's, and back.

use inverq_geometry::{MAX_COORDINATE, MAX_DIMENSIONS, Metric, Point, squared_limit};

use crate::error::Result;
use crate::require;
use crate::tree::Tree;

/// Where objects live, and how far apart they are.
#[derive(Clone, Debug)]
pub struct Space {
    metric: Metric,
}

impl Space {
    /// Euclidean space, with a weight for each axis.
    pub fn weighted(weights: &[f64]) -> Result<Space> {
        let dimensions = weights.len();
        require!(
            (1..=MAX_DIMENSIONS).contains(&dimensions),
            "an index has 1 to {MAX_DIMENSIONS} dimensions, not {dimensions}"
        );
        for weight in weights {
            require!(
                weight.is_finite() && *weight > 0.0,
                "a weight must be positive, not {weight:?}"
            );
        }
        Ok(Space { metric: Metric::new(weights) })
    }

    /// The number of coordinates in the user's positions.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.metric.dimensions()
    }

    /// The distance between the tree's points.
    #[inline]
    pub fn metric(&self) -> &Metric {
        &self.metric
    }

    /// Refuses a position that breaks a limit.
    #[inline]
    pub fn validate(&self, position: &[f64]) -> Result<()> {
        let (given, needed) = (position.len(), self.dimensions());
        require!(
            given == needed,
            "the position has {given} coordinates, but the index has {needed}"
        );
        for (x, weight) in position.iter().zip(self.metric.weights()) {
            require!(
                x.abs() <= MAX_COORDINATE,
                "the coordinate {x:?} is not a finite number within ±{MAX_COORDINATE:e}"
            );
            require!(
                (x * weight).abs() <= MAX_COORDINATE,
                "the coordinate {x:?}, times its weight {weight:?}, is beyond ±{MAX_COORDINATE:e}"
            );
        }
        Ok(())
    }

    /// The tree's point for a position.
    #[inline]
    pub fn embed(&self, position: &[f64]) -> Point {
        Point::from_slice(position)
    }

    /// The same for a position that has not been validated.
    #[inline]
    pub fn embed_checked(&self, position: &[f64]) -> Result<Point> {
        self.validate(position)?;
        Ok(self.embed(position))
    }

    /// Refuses the objects of another index as probes if they cannot be measured in this space.
    pub fn admit_probes(&self, theirs: &Space, probes: &Tree<'_>) -> Result<()> {
        let (given, needed) = (theirs.dimensions(), self.dimensions());
        require!(given == needed, "the probes have {given} dimensions, but the index has {needed}");
        let is_heavier =
            self.metric.weights().iter().zip(theirs.metric.weights()).any(|(a, b)| a > b);
        if is_heavier && let Some(bounds) = probes.bounds()? {
            self.validate(&bounds.min)?;
            self.validate(&bounds.max)?;
        }
        Ok(())
    }

    /// The user's distance for a squared distance in the tree.
    #[inline]
    pub fn distance(&self, squared: f64) -> f64 {
        squared.sqrt()
    }

    /// The largest squared distance in the tree that is within the user's `eps`.
    #[inline]
    pub fn limit(&self, eps: f64) -> Result<f64> {
        require!(eps >= 0.0, "eps must be 0 or more, not {eps}");
        Ok(squared_limit(eps))
    }
}
