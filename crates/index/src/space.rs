//! From the user's positions and distances to the tree's, and back.
//!
//! A *position* is what the user gives, and a *point* is what the tree stores. In Euclidean space
//! they are the same. In geographic space, a position is a longitude and a latitude, and its point
//! is a unit vector in three dimensions (see `sphere.rs`). The tree and the queries work only with
//! points and squared distances.

use std::borrow::Cow;

use inverq_geometry::{
    MAX_COORDINATE, MAX_DIMENSIONS, Metric, Point, Rect, SquaredDistance, point_of,
};

use inverq_storage::{Interrupt, memory};

use crate::error::{OptionName, Result};
use crate::{require, sphere};

/// Where objects live, and how far apart they are.
#[derive(Clone, Debug)]
pub struct Space {
    metric: Metric,
    is_geographic: bool,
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
        Ok(Space { metric: Metric::new(weights), is_geographic: false })
    }

    /// Longitude and latitude in degrees, with distances in metres along great circles.
    pub fn geographic() -> Space {
        Space { metric: Metric::new(&[1.0; 3]), is_geographic: true }
    }

    /// The space in which a box measures 1 along each axis that is not flat.
    pub(crate) fn normalised_to(bounds: &Rect) -> Result<Space> {
        let weights: Vec<f64> = bounds
            .sides()
            .map(|(low, high)| if low < high { 1.0 / (high - low) } else { 1.0 })
            .collect();
        let thin = weights.iter().position(|weight| weight.is_infinite());
        require!(
            thin.is_none(),
            "axis {} is too short to be normalised",
            thin.unwrap_or_default() + 1
        );
        Space::weighted(&weights)
    }

    /// Whether positions are longitude and latitude.
    #[inline]
    pub fn is_geographic(&self) -> bool {
        self.is_geographic
    }

    /// The number of coordinates in the user's positions.
    #[inline]
    pub fn dimensions(&self) -> usize {
        if self.is_geographic { 2 } else { self.metric.dimensions() }
    }

    /// The weights of the user's coordinates.
    pub fn weights(&self) -> &[f64] {
        &self.metric.weights()[..self.dimensions()]
    }

    /// Refuses a query that needs the axes to mean something.
    pub fn require_axes(&self, query: &str) -> Result<()> {
        require!(
            !self.is_geographic,
            "{query} is not defined on a geographic index (one built with {})",
            OptionName::GEO
        );
        Ok(())
    }

    /// The distance between the tree's points.
    #[inline]
    pub fn metric(&self) -> &Metric {
        &self.metric
    }

    /// Refuses a position that breaks a limit.
    #[inline]
    pub fn validate(&self, position: &[f64]) -> Result<()> {
        let is_within = |(x, weight): (&f64, &f64)| {
            (x.abs() <= MAX_COORDINATE) & ((x * weight).abs() <= MAX_COORDINATE)
        };
        let weights = self.metric.weights();
        // This is on the way of every lookup, so the usual case stays clear of the messages.
        if !self.is_geographic
            && position.len() == weights.len()
            && position.iter().zip(weights).all(is_within)
        {
            return Ok(());
        }
        self.validate_each_limit(position)
    }

    #[inline(never)]
    fn validate_each_limit(&self, position: &[f64]) -> Result<()> {
        let given = position.len();
        let needed = self.dimensions();
        require!(
            given == needed,
            "the position has {given} coordinates, but the index has {needed}"
        );
        if self.is_geographic {
            return sphere::validate(position[0], position[1]);
        }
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
        if self.is_geographic {
            sphere::unit_vector(position[0], position[1])
        } else {
            point_of(position.iter().copied())
        }
    }

    /// A box of the tree that holds all of a box of the user's.
    pub fn embed_box(&self, rect: &Rect) -> Rect {
        if self.is_geographic { sphere::box_around(rect) } else { rect.clone() }
    }

    /// The user's position for a point of the tree; on the sphere, only roughly.
    pub fn position_near(&self, point: &[f64]) -> Point {
        if self.is_geographic { sphere::degrees(point) } else { Point::from_slice(point) }
    }

    /// The axis on which a box of the user's is longest.
    pub fn longest_axis(&self, rect: &Rect) -> usize {
        if self.is_geographic { sphere::longer_axis(rect) } else { self.metric.longest_axis(rect) }
    }

    /// The volume of a part of `whole`, over the axes where that is not flat. On the sphere, its
    /// area in square metres.
    pub fn volume(&self, part: &Rect, whole: &Rect) -> f64 {
        let sides = part.sides().zip(whole.sides()).filter(|(_, (low, high))| low < high);
        if self.is_geographic {
            sphere::area(part)
        } else {
            sides.map(|((low, high), _)| high - low).product()
        }
    }

    /// The tree's point for a position that has not been validated.
    #[inline]
    pub fn embed_checked(&self, position: &[f64]) -> Result<Point> {
        self.validate(position)?;
        Ok(self.embed(position))
    }

    /// The tree's points for positions that have not been validated, each given one after another.
    pub fn embed_all<'a>(&self, positions: &'a [f64]) -> Result<Cow<'a, [f64]>> {
        /// Taking sines is about as much work as comparing this many points.
        const STEPS_PER_VECTOR: usize = 50;
        for position in positions.chunks(self.dimensions()) {
            self.validate(position)?;
        }
        if !self.is_geographic {
            return Ok(positions.into());
        }
        let mut points = Vec::new();
        memory::reserve(
            &mut points,
            positions.len() / self.dimensions() * self.metric.dimensions(),
        )?;
        for position in positions.chunks(self.dimensions()) {
            Interrupt::check_after(STEPS_PER_VECTOR)?;
            points.extend_from_slice(&self.embed(position));
        }
        Ok(points.into())
    }

    /// Refuses the objects of another index as probes if they cannot be measured in this space.
    /// `bounds` gives the box around them.
    pub fn admit_probes(
        &self,
        theirs: &Space,
        bounds: impl FnOnce() -> Result<Option<Rect>>,
    ) -> Result<()> {
        require!(
            self.is_geographic == theirs.is_geographic,
            "the index and the probes must both be geographic (built with {}), or neither",
            OptionName::GEO
        );
        let given = theirs.dimensions();
        let needed = self.dimensions();
        require!(given == needed, "the probes have {given} dimensions, but the index has {needed}");
        let is_heavier =
            self.metric.weights().iter().zip(theirs.metric.weights()).any(|(a, b)| a > b);
        if is_heavier && let Some(bounds) = bounds()? {
            self.validate(&bounds.min)?;
            self.validate(&bounds.max)?;
        }
        Ok(())
    }

    /// The user's distance for a squared distance in the tree.
    #[inline]
    pub fn distance(&self, squared: SquaredDistance) -> f64 {
        if self.is_geographic { sphere::metres(squared.0) } else { squared.0.sqrt() }
    }

    /// The largest squared distance in the tree that is within the user's `eps`.
    #[inline]
    pub fn limit(&self, eps: f64) -> Result<SquaredDistance> {
        require!(eps >= 0.0, "eps must be 0 or more, not {eps}");
        if self.is_geographic {
            return Ok(SquaredDistance(sphere::squared_chord_limit(eps)));
        }
        Ok(SquaredDistance::of_radius(eps))
    }
}
