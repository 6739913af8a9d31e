//! The union of boxes covers the right cells, with rings that are simple. The tests of the Python package
//! also ask GEOS whether its polygons are valid.

use std::collections::HashSet;

use inverq_geometry::union_of;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const SIDE: i32 = 14;

/// How often a ring runs anticlockwise around a point that is on none of its edges.
fn winding(ring: &[[f64; 2]], [x, y]: [f64; 2]) -> i32 {
    let to_the_right = ring.windows(2).filter(|edge| edge[0][0] > x);
    to_the_right.map(|edge| i32::from(edge[1][1] > y) - i32::from(edge[0][1] > y)).sum()
}

#[test]
fn each_covered_cell_is_in_exactly_one_polygon() {
    let mut holes = 0;
    for seed in 0..500 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let longest = random.random_range(1..4);
        let draw = |_| {
            let min = [0; 2].map(|_| random.random_range(0..SIDE));
            let max = min.map(|low| SIDE.min(low + random.random_range(0..=longest)));
            [min, max].map(|corner| corner.map(f64::from))
        };
        let boxes: Vec<[[f64; 2]; 2]> = (0..seed / 2).map(draw).collect();
        let polygons = union_of(&boxes);
        for cell in 0..SIDE * SIDE {
            let centre = [cell % SIDE, cell / SIDE].map(|low| f64::from(low) + 0.5);
            let is_covered = boxes.iter().any(|[min, max]| {
                (0..2).all(|axis| min[axis] < centre[axis] && centre[axis] < max[axis])
            });
            let windings: Vec<i32> = polygons
                .iter()
                .map(|rings| rings.iter().map(|ring| winding(ring, centre)).sum())
                .collect();
            assert!(windings.iter().all(|winding| (0..=1).contains(winding)), "seed {seed}");
            assert_eq!(windings.iter().sum::<i32>(), i32::from(is_covered), "seed {seed}");
        }
        for ring in polygons.iter().flatten() {
            let distinct: HashSet<_> = ring.iter().map(|vertex| vertex.map(f64::to_bits)).collect();
            assert!(ring.first() == ring.last() && distinct.len() == ring.len() - 1, "seed {seed}");
        }
        holes += polygons.iter().map(|rings| rings.len() - 1).sum::<usize>();
    }
    assert!(holes > 500, "{holes}");
}
