//! A table of distances that a user of another library could compute ahead of the queries.

use std::time::Instant;

use crate::in_memory::Kiddo;

/// Each object's squared distance to its k-th neighbour, for some values of k. Any change to the
/// objects would make it wrong.
pub struct KthDistances(Vec<(usize, Vec<f64>)>);

impl KthDistances {
    /// Computes the distances for each k in `ranks`, and prints how long that takes.
    pub fn new<const D: usize>(
        points: &[[f64; D]],
        tree: &Kiddo<'_, D>,
        ranks: [usize; 2],
    ) -> Self {
        let mut columns = Vec::new();
        for k in ranks {
            let start = Instant::now();
            columns.push((k, points.iter().map(|point| tree.kth_distance(point, k)).collect()));
            let seconds = start.elapsed().as_secs_f64();
            println!("The table for k = {k} takes {seconds:.2} s to build.\n");
        }
        KthDistances(columns)
    }

    /// Returns the squared distances by id, if they were computed for this `k`.
    pub fn for_k(&self, k: usize) -> Option<&[f64]> {
        let (_, distances) = self.0.iter().find(|(rank, _)| *rank == k)?;
        Some(distances)
    }
}
