//! Every algorithm against the brute force.

use inverq::{Algorithm, OpenOptions};
use inverq_tests::brute::{sorted_ids, squared_distance};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{RngExt, assert_floor, for_seeds, pick};

const ALGORITHMS: [Algorithm; 5] =
    [Algorithm::Auto, Algorithm::Mqf, Algorithm::Sqf, Algorithm::Naive, Algorithm::Scan];

#[test]
fn monochromatic_answers_equal_the_brute_force() {
    let mut answered = 0;
    for_seeds(250, |random| {
        let cloud = Cloud::any(random);
        let count = pick(random, &[0, 1, 2, 5, 40, 300, 300, 900]);
        let objects = cloud.objects(random, count);
        let snapshot = cloud.build(&objects, None).read().unwrap();
        snapshot.check().unwrap();
        for _ in 0..8 {
            let question = cloud.question(random, &objects);
            let expected = question.answer(&objects, None, &cloud.weights);
            answered += usize::from(!expected.is_empty());
            for algorithm in ALGORITHMS {
                let answer = snapshot.inverse(&question.to_inverse().algorithm(algorithm)).unwrap();
                assert_eq!(sorted_ids(&answer), expected, "{algorithm:?} {cloud:?} {question:?}");
            }
        }
    });
    assert_floor(answered, 500, "queries with an answer");
}

#[test]
fn bichromatic_answers_equal_the_brute_force() {
    let mut answered = 0;
    for_seeds(200, |random| {
        let cloud = Cloud::any(random);
        let counts = [0; 2].map(|_| pick(random, &[0, 1, 30, 300, 700]));
        let [objects, probes] = counts.map(|count| cloud.objects(random, count));
        let [snapshot, others] =
            [&objects, &probes].map(|set| cloud.build(set, None).read().unwrap());
        for _ in 0..8 {
            let question = cloud.question(random, &objects);
            let expected = question.answer(&objects, Some(&probes), &cloud.weights);
            answered += usize::from(!expected.is_empty());
            for algorithm in ALGORITHMS {
                let answer =
                    snapshot.inverse(&question.to_inverse().probes(&others).algorithm(algorithm));
                assert_eq!(
                    sorted_ids(&answer.unwrap()),
                    expected,
                    "{algorithm:?} {cloud:?} {question:?}"
                );
            }
        }
    });
    assert_floor(answered, 500, "queries with an answer");
}

#[test]
fn a_deep_tree_through_a_tiny_pool_gives_the_same_answers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("deep.iqdb");
    for_seeds(12, |random| {
        let cloud = Cloud::any(random);
        let objects = cloud.objects(random, 7000);
        cloud.build(&objects, Some(&path));
        let options = OpenOptions::new().pool_pages(random.random_range(0..5));
        let snapshot = options.open(&path).unwrap().read().unwrap();
        for _ in 0..4 {
            let question = cloud.question(random, &objects);
            let answer = snapshot.inverse(&question.to_inverse()).unwrap();
            assert_eq!(
                sorted_ids(&answer),
                question.answer(&objects, None, &cloud.weights),
                "{question:?}"
            );
        }
    });
}

#[test]
fn rows_have_their_position_and_farthest_distance_and_are_sorted() {
    for_seeds(40, |random| {
        let cloud = Cloud::new(Shape::Grid, 2);
        let objects = cloud.objects(random, 400);
        let question = cloud.question(random, &objects);
        let answer =
            cloud.build(&objects, None).read().unwrap().inverse(&question.to_inverse()).unwrap();
        for hit in answer.iter() {
            let distance = |q: &&Vec<f64>| squared_distance(q, hit.position, &cloud.weights).sqrt();
            let farthest = question.members(&objects).iter().map(distance).fold(0.0, f64::max);
            assert_eq!(hit.position, objects[hit.id]);
            assert_eq!(hit.distance, answer.has_distances().then_some(farthest));
        }
        assert!(answer.iter().map(|hit| (hit.distance, hit.id)).is_sorted());

        let snapshot = cloud.build(&objects, None).read().unwrap();
        let bare = snapshot.inverse(&question.to_inverse().ids_only()).unwrap();
        let id_and_distance = |hit: inverq::Hit<'_>| (hit.id.clone(), hit.distance);
        assert!(bare.iter().map(id_and_distance).eq(answer.iter().map(id_and_distance)));
        assert!(bare.iter().all(|hit| hit.position.is_empty()));
    });
}
