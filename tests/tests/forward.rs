//! Forward queries against the brute force.

use inverq::Query;
use inverq_tests::brute::{Predicate, sorted_ids};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{for_seeds, pick};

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
