//! Seeded data and queries that are rich in ties, duplicates and rounding.

use std::path::Path;

use inverq::{Builder, Database, Id, Schema, Ties};

use crate::brute::{Objects, Predicate, Question, squared_distance};
use crate::{Random, RngExt, pick};

/// How the positions of a [`Cloud`] are distributed.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Coordinates are uniform between -1 and 1.
    Uniform,
    /// Coordinates are small integers, so many distances tie.
    Grid,
    /// Each axis has only three values, so many objects are duplicates.
    FewPositions,
    /// Coordinates are multiples of 0.1, so rounding decides between distances that would tie.
    Decimals,
    /// All positions lie on one straight line.
    Line,
    /// All positions lie on one circle.
    Ring,
    /// A few positions are so far away that the others seem equally distant from them.
    FarOutliers,
    /// A grid lies so far from the origin that its step is the last bit of a coordinate.
    LargeOffset,
    /// Coordinates are so large that squared distances come close to overflowing.
    Huge,
    /// A grid is so fine that squared distances are subnormal or zero.
    Underflowing,
}

/// A source of random positions, with the weights of the space that they lie in.
#[derive(Clone, Debug)]
pub struct Cloud {
    pub shape: Shape,
    pub weights: Vec<f64>,
    /// Each k for which an index stores the radii.
    pub knn_radii: Vec<u64>,
}

impl Cloud {
    pub fn new(shape: Shape, dimensions: usize) -> Cloud {
        Cloud { shape, weights: vec![1.0; dimensions], knn_radii: Vec::new() }
    }

    /// Draws a shape, dimensions and weights. What is listed twice is drawn twice as often.
    pub fn any(random: &mut Random) -> Cloud {
        use Shape::*;
        let shapes = [
            Uniform,
            Grid,
            Grid,
            FewPositions,
            Decimals,
            Line,
            Ring,
            FarOutliers,
            LargeOffset,
            Huge,
            Underflowing,
        ];
        let mut cloud =
            Cloud::new(pick(random, &shapes), pick(random, &[1, 2, 2, 2, 3, 3, 4, 5, 6, 7, 8]));
        if random.random_bool(0.25) {
            cloud.weights.fill_with(|| pick(random, &[1e-9, 0.1, 0.5, 1.0, 3.0]));
        }
        if random.random_bool(0.3) { cloud.with_any_radii(random) } else { cloud }
    }

    /// Draws one to four values of k to store radii for. Most are values that queries ask for.
    pub fn with_any_radii(self, random: &mut Random) -> Cloud {
        let count = pick(random, &[1, 1, 2, 4]);
        let ranks = [1, 1, 2, 3, 4, 5, 10, 10, 11, 30, 100, 200, 5000];
        Cloud { knn_radii: (0..count).map(|_| pick(random, &ranks)).collect(), ..self }
    }

    pub fn position(&self, random: &mut Random) -> Vec<f64> {
        let dimensions = self.weights.len();
        // With more axes each has fewer values, so that ties stay common.
        let cells = 2 + 40 / dimensions as i32;
        // All axes share this parameter, which says where on a line or a ring the position is.
        let shared = f64::from(random.random_range(0..200));
        let is_outlier = random.random_bool(0.03);
        let mut coordinate = |axis: usize| {
            let unit = random.random_range(-1.0..1.0);
            let cell = f64::from(random.random_range(0..cells));
            match self.shape {
                Shape::Uniform => unit,
                Shape::Grid => cell,
                Shape::FewPositions => cell % 3.0,
                Shape::Decimals => cell * 0.1,
                Shape::Line => shared * axis as f64 - shared,
                Shape::Ring => 5.0 * (shared + axis as f64 * std::f64::consts::FRAC_PI_2).cos(),
                Shape::FarOutliers if is_outlier => {
                    unit * pick(random, &[1.0, 1e14, 1e16, 1e17, 1e100])
                }
                Shape::FarOutliers => unit,
                Shape::LargeOffset => 2e15 + cell * 0.25,
                Shape::Huge => unit * 1e149,
                Shape::Underflowing => cell * 1e-162,
            }
        };
        (0..dimensions).map(&mut coordinate).collect()
    }

    /// Draws `count` objects. In some sets, a share of the ids are texts.
    pub fn objects(&self, random: &mut Random, count: usize) -> Objects {
        let text_share = pick(random, &[0.0, 0.0, 0.3]);
        let id = |random: &mut Random, i: usize| {
            if random.random_bool(text_share) { Id::from(format!("no. {i}")) } else { Id::from(i) }
        };
        (0..count).map(|i| (id(random, i), self.position(random))).collect()
    }

    pub fn schema(&self) -> Schema {
        Schema::new(self.weights.len()).weights(&self.weights).knn_radii(&self.knn_radii)
    }

    /// Builds an index of the objects at `path`, or in memory if there is no path.
    pub fn build(&self, objects: &Objects, path: Option<&Path>) -> Database {
        let schema = self.schema();
        let builder = match path {
            Some(path) => Builder::force_create(path, &schema),
            None => Builder::in_memory(&schema),
        };
        let mut builder = builder.unwrap();
        for (id, position) in objects {
            builder.insert(id, position).unwrap();
        }
        builder.finish().unwrap()
    }

    /// Draws a predicate. A range's ε is the distance from `near` to some object, which makes a tie.
    pub fn predicate(&self, random: &mut Random, objects: &Objects, near: &[f64]) -> Predicate {
        match random.random_range(0..5) {
            0 => {
                let neighbours = self.nearest(objects, near, 80);
                let far =
                    neighbours.get(random.random_range(0..80)).map_or(near, |id| &objects[id]);
                Predicate::Range(squared_distance(near, far, &self.weights).sqrt())
            }
            1 | 2 => Predicate::Skyline,
            _ => {
                let k = pick(random, &[1, 1, 2, 3, 5, 10, 10, 30, 100, 5000]);
                Predicate::Knn(k, pick(random, &[Ties::Include, Ties::Exclude]))
            }
        }
    }

    /// Returns the ids of the `count` objects that are nearest to `point`, nearest first.
    pub fn nearest(&self, objects: &Objects, point: &[f64], count: usize) -> Vec<Id> {
        let distance = |position| squared_distance(position, point, &self.weights).to_bits();
        let mut ranked: Vec<_> =
            objects.iter().map(|(id, position)| (distance(position), id)).collect();
        ranked.sort();
        ranked.into_iter().take(count).map(|(_, id)| id.clone()).collect()
    }

    /// Draws an inverse query. Its members are mostly close together, so that it has an answer.
    pub fn question(&self, random: &mut Random, objects: &Objects) -> Question {
        let focus = self.position(random);
        let near = self.nearest(objects, &focus, pick(random, &[3, 8, 8, 20, 1000]));
        let count = if near.is_empty() { 0 } else { pick(random, &[0, 1, 1, 1, 2, 2, 3, 4, 9]) };
        let ids = (0..count).map(|_| pick(random, &near)).collect();
        let what_if = |random: &mut Random| {
            if near.is_empty() || random.random_bool(0.6) {
                focus.clone()
            } else {
                objects[&pick(random, &near)].clone()
            }
        };
        let what_ifs = pick(random, &[0, 0, 0, 1, 2]).max(usize::from(count == 0));
        let points = (0..what_ifs).map(|_| what_if(random)).collect();
        Question {
            predicate: self.predicate(random, objects, &focus),
            ids,
            points,
            without: Vec::new(),
            at_least: None,
        }
    }

    /// Draws an inverse query that often has a threshold (`at_least`) or unwanted objects (`without`).
    pub fn varied_question(&self, random: &mut Random, objects: &Objects) -> Question {
        let mut question = self.question(random, objects);
        let members = question.members(objects).into_iter().cloned().collect::<Vec<_>>();
        question.at_least = random.random_bool(0.6).then(|| random.random_range(1..=members.len()));
        let mut others = self.nearest(objects, &members[0], 30);
        others.retain(|id| !question.ids.contains(id));
        let unwanted = if others.is_empty() { 0 } else { pick(random, &[0, 1, 1, 3]) };
        question.without = (0..unwanted).map(|_| pick(random, &others)).collect();
        question
    }
}
