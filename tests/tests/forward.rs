//! Forward queries against the brute force.

use inverq::{Id, Query};
use inverq_tests::brute::{Predicate, sorted_ids, squared_distance};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{RngExt, for_seeds, pick};

#[test]
fn results_and_counts_equal_the_brute_force() {
    for_seeds(200, |random| {
        let cloud = Cloud::any(random);
        let count = pick(random, &[0, 1, 40, 300, 900]);
        let objects = cloud.objects(random, count);
        let snapshot = cloud.build(&objects, None).read().unwrap();
        for _ in 0..6 {
            let probe = cloud.position(random);
            let predicate = cloud.predicate(random, &objects, &probe);
            let query = match predicate {
                Predicate::Range(eps) => Query::range(&probe, eps),
                Predicate::Knn(k, ties) => Query::knn(&probe, k).ties(ties),
                _ => Query::skyline(&probe),
            };
            let expected = predicate.forward(&objects, &probe, &cloud.weights);
            assert_eq!(
                sorted_ids(&snapshot.query(&query).unwrap()),
                expected,
                "{cloud:?} {query:?}"
            );
            assert_eq!(snapshot.count(&query).unwrap().0, expected.len() as u64);
        }
    });
}

#[test]
fn a_window_includes_its_boundary() {
    for_seeds(100, |random| {
        let cloud = Cloud::any(random);
        let objects = cloud.objects(random, 900);
        let snapshot = cloud.build(&objects, None).read().unwrap();
        let a = cloud.position(random);
        let b = cloud.position(random);
        let (min, max): (Vec<f64>, Vec<f64>) =
            a.iter().zip(&b).map(|(&a, &b)| (a.min(b), a.max(b))).unzip();
        let is_inside = |p: &[f64]| (0..p.len()).all(|i| min[i] <= p[i] && p[i] <= max[i]);
        let expected: Vec<_> =
            objects.iter().filter(|o| is_inside(o.1)).map(|o| o.0.clone()).collect();
        let window = Query::window(&min, &max);
        assert_eq!(sorted_ids(&snapshot.query(&window).unwrap()), expected);
        assert_eq!(snapshot.count(&window).unwrap().0, expected.len() as u64);
    });
}

#[test]
fn a_count_skips_the_pages_that_lie_inside() {
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Uniform, 2);
        let snapshot = cloud.build(&cloud.objects(random, 50_000), None).read().unwrap();
        for query in [Query::range(&[0.0, 0.0], 0.9), Query::window(&[-0.8, -0.8], &[0.8, 0.8])] {
            let listed = snapshot.query(&query).unwrap().stats().page_accesses;
            assert!(snapshot.count(&query).unwrap().1.page_accesses * 4 < listed);
        }
    });
}

#[test]
fn the_nearest_objects_of_many_points_equal_the_brute_force() {
    for_seeds(80, |random| {
        let cloud = Cloud::any(random);
        let count = pick(random, &[0, 1, 7, 300, 1500]);
        let objects = cloud.objects(random, count);
        let snapshot = cloud.build(&objects, None).read().unwrap();
        let points: Vec<_> =
            (0..pick(random, &[0, 1, 9, 70])).map(|_| cloud.position(random)).collect();
        let k = pick(random, &[1, 3, 20, 200, usize::MAX]);
        let nearest = snapshot.nearest(&points.concat(), k as u64).unwrap();

        let mut expected = Vec::new();
        for point in &points {
            let squared = |position| squared_distance(position, point, &cloud.weights);
            let mut all: Vec<_> =
                objects.iter().map(|(id, position)| (squared(position), id)).collect();
            all.sort_by(|a, b| a.partial_cmp(b).unwrap());
            // Squares decide who is in the result. Some of them have the same root, which orders it.
            let limit = all.get(k - 1).map_or(f64::INFINITY, |kth| kth.0);
            let within = all.into_iter().filter(|&(squared, _)| squared <= limit);
            let mut result: Vec<_> = within.map(|(squared, id)| (squared.sqrt(), id)).collect();
            result.sort_by(|a, b| a.partial_cmp(b).unwrap());
            expected.extend(result.into_iter().take(k));
        }
        assert_eq!(nearest.per_point, k.min(count));
        assert!(nearest.distances.iter().copied().zip(&nearest.ids).eq(expected), "{cloud:?}");
    });
}

#[test]
fn the_nearest_objects_keep_the_order_of_points_that_take_several_rounds() {
    for_seeds(1, |random| {
        let objects = (0..100).map(|i| (i.into(), vec![f64::from(i)])).collect();
        let snapshot = Cloud::new(Shape::Line, 1).build(&objects, None).read().unwrap();
        let wanted: Vec<u32> = (0..300_000).map(|_| random.random_range(0..100)).collect();
        let points: Vec<f64> = wanted.iter().map(|&i| f64::from(i) + 0.25).collect();
        assert!(
            snapshot
                .nearest(&points, 1)
                .unwrap()
                .ids
                .into_iter()
                .eq(wanted.into_iter().map(Id::from))
        );
    });
}
