//! The points and the query sets.

use std::collections::HashSet;

use inverq::Id;
use inverq_experiments::{Points, QuerySets};

/// The longest side of the members' bounding box.
fn span(points: &Points, members: &[Id]) -> f64 {
    let position = |id: &Id| points.iter().nth(id.as_integer().unwrap() as usize).unwrap();
    let positions: Vec<&[f64]> = members.iter().map(position).collect();
    let pairs = positions.iter().flat_map(|a| positions.iter().map(move |b| a.iter().zip(*b)));
    pairs.flatten().map(|(a, b)| a - b).fold(0.0, f64::max)
}

#[test]
fn a_seed_means_the_same_on_every_machine_and_in_every_release() {
    assert_eq!(Points::uniform(1, 2, 1).coordinates, [0.8116121588818848, 0.7471047161582187]);
    let clustered = Points::clustered(500, 2, 1);
    assert_eq!(clustered.coordinates[..2], [0.9305336417049549, 0.5722692464109348]);
    let members = QuerySets::new(&clustered.index().unwrap(), 3, 0.01, 1).unwrap().draw().unwrap();
    assert_eq!(members, [321, 112, 137].map(Id::from));
    assert_ne!(clustered, Points::clustered(500, 2, 2));
}

#[test]
fn clustered_points_stay_in_the_unit_cube_and_leave_most_of_it_empty() {
    let cells = |points: Points| {
        assert!(points.coordinates.iter().all(|x| (0.0..=1.0).contains(x)));
        let cell = |point: &[f64]| point.iter().map(|x| (x * 10.0) as u8).collect::<Vec<_>>();
        points.iter().map(cell).collect::<HashSet<_>>().len()
    };
    assert!(cells(Points::uniform(5000, 3, 1)) > 980);
    assert!(cells(Points::clustered(5000, 3, 1)) < 500);
}

#[test]
fn the_hardest_sets_of_the_paper_are_distinct_members_that_fill_their_extent() {
    for points in [Points::uniform(100_000, 3, 1), Points::clustered(100_000, 3, 1)] {
        let index = points.index().unwrap();
        for (size, extent) in [(35, 0.0004_f64), (10, 0.0001)] {
            let mut sets = QuerySets::new(&index, size, extent, 1).unwrap();
            let mut widest = 0.0;
            for _ in 0..100 {
                let members = sets.draw().unwrap();
                assert_eq!(members.iter().collect::<HashSet<_>>().len(), size);
                widest = span(&points, &members).max(widest);
            }
            assert!((0.9..=1.0).contains(&(widest / extent.cbrt())), "{widest}");
        }
    }
}

#[test]
fn the_one_place_that_is_dense_enough_is_found_every_time_despite_a_flat_axis() {
    let line = (0..100).chain([50, 50]).flat_map(|x| [f64::from(x), 7.0]);
    let index = Points { dimensions: 2, coordinates: line.collect() }.index().unwrap();
    let mut sets = QuerySets::new(&index, 3, 0.001, 1).unwrap();
    for _ in 0..20 {
        let members: HashSet<Id> = sets.draw().unwrap().into_iter().collect();
        assert_eq!(members, [50, 100, 101].map(Id::from).into());
    }
    let error = QuerySets::new(&index, 4, 0.001, 1).unwrap().draw().unwrap_err();
    assert!(error.to_string().contains("the fullest of 102 cubes holds 3"), "{error}");
}

#[test]
fn normalizing_stretches_each_axis_on_its_own() {
    let coordinates = vec![-2.0, 5.0, 100.0, 0.0, 5.0, 300.0, 6.0, 5.0, 200.0];
    let normalized = Points { dimensions: 3, coordinates }.normalized();
    assert_eq!(normalized.coordinates, [0.0, 0.0, 0.0, 0.25, 0.0, 1.0, 1.0, 0.0, 0.5]);
}
