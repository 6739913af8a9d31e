//! Thresholds, unwanted objects, top-k, influence and regions, against the brute force.

use inverq::{Algorithm, Bounds, Builder, Inverse, Region, Schema, Ties};
use inverq_tests::brute::{Predicate, sorted_ids};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

#[test]
fn at_least_and_without_equal_the_brute_force() {
    let mut answered = 0;
    for_seeds(150, |random| {
        let cloud = Cloud::any(random);
        let counts = [0; 2].map(|_| pick(random, &[1, 30, 300, 600]));
        let [objects, probes] = counts.map(|count| cloud.objects(random, count));
        let [snapshot, others] =
            [&objects, &probes].map(|set| cloud.build(set, None).read().unwrap());
        for round in 0..9 {
            let mut question = cloud.varied_question(random, &objects);
            if round % 3 == 2 {
                question.predicate = Predicate::TopK(
                    pick(random, &[1, 10, 100, 250]),
                    pick(random, &[Ties::Include, Ties::Exclude]),
                );
            }
            let is_bichromatic = round % 3 != 0;
            let expected =
                question.answer(&objects, is_bichromatic.then_some(&probes), &cloud.weights);
            let query = if is_bichromatic {
                question.to_inverse().probes(&others)
            } else {
                question.to_inverse()
            };
            answered += usize::from(!expected.is_empty());
            for algorithm in [Algorithm::Auto, Algorithm::Scan] {
                let answer = snapshot.inverse(&query.clone().algorithm(algorithm)).unwrap();
                assert_eq!(sorted_ids(&answer), expected, "{algorithm:?} {cloud:?} {question:?}");
            }
        }
    });
    assert_floor(answered, 300, "queries with an answer");
}

#[test]
fn top_k_with_vectors_of_any_sign_equals_the_brute_force_and_prunes() {
    for_seeds(20, |random| {
        let dimensions = pick(random, &[2, 3, 4]);
        let cloud = Cloud::new(pick(random, &[Shape::Grid, Shape::Uniform]), dimensions);
        let signed = Cloud::new(Shape::Uniform, dimensions);
        let objects = cloud.objects(random, 1500);
        let mut vectors = signed.objects(random, 3000);
        for weight in vectors.values_mut().flatten() {
            *weight = (*weight * 20.0).round();
        }
        let corner = cloud.nearest(&objects, &vec![-50.0; dimensions], 2);
        let mut question = cloud.question(random, &objects);
        (question.ids, question.points, question.predicate) =
            (corner, vec![], Predicate::TopK(10, Ties::Include));
        let [snapshot, others] =
            [&objects, &vectors].map(|set| cloud.build(set, None).read().unwrap());
        let answer = snapshot.inverse(&question.to_inverse().probes(&others)).unwrap();
        assert_eq!(sorted_ids(&answer), question.answer(&objects, Some(&vectors), &cloud.weights));
        assert!(!answer.is_empty() && !answer.has_distances() && answer.stats().candidates < 2700);
    });
}

#[test]
fn what_makes_no_sense_is_refused() {
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Grid, 2);
        let snapshot = cloud
            .build(&(0..9).map(|id| (id.into(), cloud.position(random))).collect(), None)
            .read()
            .unwrap();
        let knn = Inverse::knn(3).ids([1, 2, 2]);
        for (query, word) in [
            (knn.clone().at_least(0), "at_least"),
            (knn.clone().at_least(3), "at_least"),
            (knn.clone().without([2]), "both"),
            (knn.clone().without([99]), "99"),
            (knn.clone().at_least(2).algorithm(Algorithm::Mqf), "mqf"),
            (knn.clone().without([3]).algorithm(Algorithm::Naive), "naive"),
            (Inverse::topk(1).ids([1]), "probes"),
            (Inverse::topk(1).ids([1]).probes(&snapshot).algorithm(Algorithm::Sqf), "sqf"),
        ] {
            assert!(snapshot.inverse(&query).unwrap_err().to_string().contains(word), "{query:?}");
        }
        assert!(
            snapshot.region(&knn, f64::NAN).is_err()
                && snapshot.region(&knn.probes(&snapshot), 0.1).is_err()
        );
    });
}

#[test]
fn influence_equals_the_brute_force() {
    for_seeds(60, |random| {
        let cloud = Cloud::any(random);
        let counts = [0; 2].map(|_| pick(random, &[0, 1, 30, 200]));
        let [objects, probes] = counts.map(|count| cloud.objects(random, count));
        let [snapshot, others] =
            [&objects, &probes].map(|set| cloud.build(set, None).read().unwrap());
        let k = pick(random, &[1, 3, 10, 500]);
        let ties = pick(random, &[Ties::Include, Ties::Exclude]);
        let mono = random.random_bool(0.5);
        let expected = objects.iter().map(|(id, q)| {
            let askers = if mono { &objects } else { &probes }
                .iter()
                .filter(|(asker, _)| !mono || *asker != id);
            let has_it = |(asker, probe): &(_, &Vec<f64>)| {
                let others =
                    objects.iter().filter(|other| !mono || other.0 != *asker).map(|other| other.1);
                Predicate::Knn(k, ties).holds(q, probe, others, &cloud.weights)
            };
            (id.clone(), askers.filter(has_it).count() as u64)
        });
        let influence = snapshot.influence(k, ties, (!mono).then_some(&others)).unwrap();
        assert!(
            influence
                .iter()
                .map(Result::unwrap)
                .map(|(object, count)| (object.id, count))
                .eq(expected)
        );
    });
}

#[test]
fn influence_over_many_tasks_equals_the_reverse_queries() {
    for_seeds(2, |random| {
        let cloud = Cloud::new(Shape::Decimals, 3);
        let snapshot = cloud.build(&cloud.objects(random, 20_000), None).read().unwrap();
        for (object, count) in snapshot
            .influence(7, Ties::Include, None)
            .unwrap()
            .iter()
            .step_by(101)
            .map(Result::unwrap)
        {
            assert_eq!(
                snapshot.inverse(&Inverse::knn(7).ids([object.id])).unwrap().len() as u64,
                count
            );
        }
    });
}

fn holds(bounds: &Bounds, point: &[f64]) -> bool {
    (0..point.len()).all(|i| bounds.min[i] <= point[i] && point[i] <= bounds.max[i])
}

/// A corner, or a point inside.
fn point_in(bounds: &Bounds, random: &mut Random) -> Vec<f64> {
    let on_axis = |(&low, &high): (&f64, &f64)| {
        let inner = (low + (high - low) * random.random::<f64>()).min(high);
        pick(random, &[low, high, inner, inner, inner])
    };
    bounds.min.iter().zip(&bounds.max).map(on_axis).collect()
}

/// Samples points in and around the region's boxes, and `others`.
fn assert_agrees(
    region: &Region,
    data: &Bounds,
    others: Vec<Vec<f64>>,
    qualifies: impl Fn(&[f64]) -> bool,
    random: &mut Random,
) {
    let all: Vec<&Bounds> =
        region.inside.iter().chain(&region.boundary).chain(&region.ties).collect();
    assert!(all.iter().all(|bounds| holds(data, &bounds.min) && holds(data, &bounds.max)));
    let mut points = others;
    for _ in 0..100 {
        points.push(point_in(data, random));
        points.extend((!all.is_empty()).then(|| point_in(pick(random, &all), random)));
    }
    for point in points.iter().filter(|point| holds(data, point)).step_by(1 + all.len() / 5000) {
        let is_interior = |bounds: &&&Bounds| {
            (0..point.len()).all(|i| bounds.min[i] < point[i] && point[i] < bounds.max[i])
        };
        assert!(all.iter().filter(is_interior).count() <= 1);
        if qualifies(point) {
            assert!(all.iter().any(|bounds| holds(bounds, point)), "{point:?} is in no box");
        } else {
            assert!(
                !region.inside.iter().any(|bounds| holds(bounds, point)),
                "{point:?} is inside"
            );
        }
    }
}

#[test]
fn a_region_holds_every_point_that_qualifies_and_claims_no_other() {
    let mut reached = 0;
    for_seeds(50, |random| {
        let mut cloud = Cloud::any(random);
        cloud.weights.truncate(pick(random, &[1, 2, 2, 3]));
        let count = pick(random, &[1, 5, 150]);
        let objects = cloud.objects(random, count);
        let snapshot = cloud.build(&objects, None).read().unwrap();
        let question = if random.random_bool(0.5) {
            cloud.question(random, &objects)
        } else {
            cloud.varied_question(random, &objects)
        };
        let region = snapshot.region(&question.to_inverse(), 0.3).unwrap();
        assert_eq!(region.shortfall.is_none(), region.undecided <= 0.3);
        reached += usize::from(region.shortfall.is_none() && !region.inside.is_empty());
        let members = question.members(&objects);
        let midpoint =
            |a: &Vec<f64>| a.iter().zip(members[0]).map(|(a, b)| 0.5 * (a + b)).collect();
        let ties = objects.values().map(midpoint).chain(objects.values().cloned()).collect();
        let qualifies =
            |point: &[f64]| question.accepts(&objects, &members, point, None, &cloud.weights);
        assert_agrees(&region, &snapshot.bounds().unwrap().unwrap(), ties, qualifies, random);
    });
    assert_floor(reached, 16, "regions with an inside");
}

#[test]
fn a_geographic_region_has_the_area_of_a_cap_across_the_date_line_and_the_pole() {
    for_seeds(3, |random| {
        let mut builder = Builder::in_memory(&Schema::geo()).unwrap();
        builder.insert(0, &[-180.0, -90.0]).and(builder.insert(1, &[180.0, 90.0])).unwrap();
        let snapshot = builder.finish().unwrap().read().unwrap();
        let centre = [179.0, pick(random, &[0.0, 60.0, 88.0])];
        let query = Inverse::range(500_000.0).point(&centre);
        let region = snapshot.region(&query, 0.05).unwrap();
        let radius = 6_371_008.8f64;
        let cap = std::f64::consts::TAU * radius * radius * (1.0 - (500_000.0 / radius).cos());
        assert!(
            region.min_volume < cap
                && cap < region.max_volume
                && region.max_volume < 1.2 * region.min_volume
        );
        let qualifies = |point: &[f64]| {
            let [a, b] = [point[1], centre[1]].map(f64::to_radians);
            radius
                * (a.sin() * b.sin()
                    + a.cos() * b.cos() * (point[0] - centre[0]).to_radians().cos())
                .min(1.0)
                .acos()
                <= 500_000.0
        };
        assert_agrees(&region, &snapshot.bounds().unwrap().unwrap(), vec![], qualifies, random);
    });
}

#[test]
fn a_bisector_on_which_only_ties_qualify_is_no_part_of_the_boundary() {
    // The two members are equally far from each point with x = `east` / 2. Far to the north, object 2 is
    // closer than both, so there they compete for rank 2.
    let region_with = |east: f64, ties: Ties| {
        let positions = [[0.0, 0.0], [east, 0.0], [0.5, 2.0], [-9.0, -9.0], [30.0, 30.0]];
        let objects = positions.iter().enumerate().map(|(i, at)| (i.into(), at.into())).collect();
        let snapshot = Cloud::new(Shape::Grid, 2).build(&objects, None).read().unwrap();
        snapshot.region(&Inverse::knn(2).ids([0, 1]).ties(ties), 0.02).unwrap()
    };
    let reaches =
        |boxes: &[Bounds], east: f64| boxes.iter().any(|bounds| holds(bounds, &[east / 2.0, 9.0]));
    let ends_early = |boxes: &[Bounds]| boxes.iter().all(|bounds| bounds.max[1] < 3.0);
    let off_grid = region_with(1.00001, Ties::Include);
    assert!(ends_early(&off_grid.boundary) && reaches(&off_grid.ties, 1.00001));
    let on_grid = region_with(1.0, Ties::Include);
    assert!(on_grid.ties.is_empty() && reaches(&on_grid.boundary, 1.0));
    let excluded = region_with(1.0, Ties::Exclude);
    assert!(excluded.ties.is_empty() && ends_early(&excluded.boundary));
}
