//! Geographic, normalised and weighted spaces, and kept columns.

use inverq::{Builder, Database, Id, Inverse, Query, Schema, Snapshot, Value};
use inverq_tests::brute::sorted_ids;
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// By the haversine formula, which the engine does not use.
fn metres(a: &[f64], b: &[f64]) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let h = haversine(a[1] - b[1])
        + a[1].to_radians().cos() * b[1].to_radians().cos() * haversine(a[0] - b[0]);
    2.0 * 6_371_008.8 * h.sqrt().asin()
}

fn awkward_place(random: &mut Random) -> Vec<f64> {
    let anywhere = random.random_range(-180.0..360.0);
    let near = random.random_range(0.0..3.0);
    let side = pick(random, &[-1.0, 1.0]);
    pick(
        random,
        &[
            vec![anywhere, side * (90.0 - near)],
            vec![side * (180.0 - near), anywhere / 100.0],
            vec![anywhere, near * 29.0],
        ],
    )
}

fn index_of(schema: &Schema, positions: &[Vec<f64>]) -> Database {
    let mut builder = Builder::in_memory(schema).unwrap();
    for (id, position) in positions.iter().enumerate() {
        builder.insert(id, position).unwrap();
    }
    builder.finish().unwrap()
}

fn ids_where(places: &[Vec<f64>], test: impl Fn(usize, &[f64]) -> bool) -> Vec<Id> {
    (0..places.len()).filter(|&i| test(i, &places[i])).map(Id::from).collect()
}

#[test]
fn geographic_answers_follow_great_circles_at_the_poles_and_the_date_line() {
    for_seeds(30, |random| {
        let places: Vec<_> = (0..500).map(|_| awkward_place(random)).collect();
        let snapshot = index_of(&Schema::geo(), &places).read().unwrap();
        snapshot.check().unwrap();
        let q = &places[0];
        let eps = pick(random, &[1e5, 3e5, 1.5e7, 3e7]);
        let in_range = snapshot.inverse(&Inverse::range(eps).ids([0])).unwrap();
        assert_eq!(
            sorted_ids(&in_range),
            ids_where(&places, |i, place| i != 0 && metres(place, q) <= eps)
        );
        for hit in in_range.iter() {
            assert_eq!(hit.position, places[hit.id.as_integer().unwrap() as usize]);
            assert!((hit.distance.unwrap() / metres(hit.position, q) - 1.0).abs() < 1e-9);
            let just = snapshot.count(&Query::range(q, hit.distance.unwrap())).unwrap().0;
            assert!(
                just > snapshot
                    .count(&Query::range(q, hit.distance.unwrap().next_down()))
                    .unwrap()
                    .0
            );
        }
        let rank = |r: &[f64]| places.iter().filter(|o| metres(o, r) < metres(q, r)).count();
        let near = snapshot.inverse(&Inverse::knn(8).ids([0])).unwrap();
        assert_eq!(sorted_ids(&near), ids_where(&places, |i, place| i != 0 && rank(place) <= 8));

        let a = awkward_place(random);
        let b = awkward_place(random);
        let south = a[1].min(b[1]);
        let north = a[1].max(b[1]);
        let width = if a[0] <= b[0] { b[0] - a[0] } else { (b[0] - a[0]).rem_euclid(360.0) };
        let is_inside = |_, p: &[f64]| {
            (p[0] - a[0]).rem_euclid(360.0) <= width && (south..=north).contains(&p[1])
        };
        let window = snapshot.query(&Query::window(&[a[0], south], &[b[0], north])).unwrap();
        assert_eq!(sorted_ids(&window), ids_where(&places, is_inside));
    });
}

#[test]
fn all_names_of_one_place_are_no_distance_apart() {
    let places =
        [[180.0, 9.0], [-180.0, 9.0], [12.0, 90.0], [-77.0, 90.0], [315.0, 1.0], [-45.0, 1.0]]
            .map(Vec::from);
    let snapshot = index_of(&Schema::geo(), &places).read().unwrap();
    for i in 0..places.len() {
        assert!(
            snapshot.inverse(&Inverse::range(0.0).ids([i])).unwrap().ids().eq([&(i ^ 1).into()])
        );
    }
}

#[test]
fn geographic_bounds_are_in_degrees_through_changes() {
    let database = index_of(&Schema::geo(), &[vec![350.0, 1.0], vec![5.0, -3.0], vec![6.0, 0.0]]);
    let after = |change: &dyn Fn(&mut inverq::Transaction)| {
        let mut transaction = database.write().unwrap();
        change(&mut transaction);
        transaction.commit().unwrap();
        database.read().unwrap().check().unwrap();
        database.read().unwrap().bounds().unwrap().map(|bounds| [bounds.min, bounds.max].concat())
    };
    assert_eq!(after(&|t| t.insert(3, &[-9.0, 0.0]).unwrap()), Some(vec![-9.0, -3.0, 350.0, 1.0]));
    assert_eq!(after(&|t| t.delete(0).unwrap()), Some(vec![-9.0, -3.0, 6.0, 0.0]));
    assert_eq!(after(&|t| (1..4).for_each(|id| t.delete(id).unwrap())), None);
    assert_eq!(after(&|t| t.insert(3, &[1.0, 2.0]).unwrap()), Some(vec![1.0, 2.0, 1.0, 2.0]));
}

#[test]
fn what_degrees_cannot_do_is_refused() {
    let [sphere, plane] = [Schema::geo(), Schema::new(2)]
        .map(|schema| index_of(&schema, &[vec![1.0, 2.0]]).read().unwrap());
    let refusal = |index: &Snapshot, query: Inverse| index.inverse(&query).unwrap_err().to_string();
    assert!(refusal(&sphere, Inverse::skyline().ids([0])).contains("`geo`"));
    assert!(refusal(&sphere, Inverse::knn(1).point(&[47.0, 122.0])).contains("latitude 122.0"));
    assert!(refusal(&sphere, Inverse::knn(1).point(&[-181.0, 0.0])).contains("longitude -181.0"));
    assert!(refusal(&plane, Inverse::knn(1).ids([0]).probes(&sphere)).contains("geographic"));
    assert!(Builder::in_memory(&Schema::geo().normalize()).is_err());
    assert!(Builder::in_memory(&Schema::new(2).weights(&[1.0, 0.0])).is_err());
}

#[test]
fn normalised_weights_come_from_the_build_and_stay() {
    let database =
        index_of(&Schema::new(3).normalize(), &[vec![0.0, 7.0, -100.0], vec![4.0, 7.0, 100.0]]);
    let mut change = database.write().unwrap();
    change.insert(2, &[40.0, 7.0, -100.0]).and_then(|()| change.commit()).unwrap();
    database.compact().unwrap();
    let snapshot = database.read().unwrap();
    assert_eq!(snapshot.info().weights, [0.25, 1.0, 0.005]);
    let answer = snapshot.inverse(&Inverse::range(99.0).ids([0])).unwrap();
    assert!(answer.iter().map(|hit| hit.distance.unwrap()).eq([2f64.sqrt(), 10.0]));
}

#[test]
fn kept_values_of_any_size_come_back_with_answers_after_changes() {
    for_seeds(6, |random| {
        let values = |random: &mut Random| {
            let text = "é".repeat(pick(random, &[0, 5, 5, 230, 250, 9000]));
            let options =
                [Value::Null, true.into(), i64::MIN.into(), (-3).into(), 0.1.into(), text.into()];
            vec![pick(random, &options), pick(random, &options)]
        };
        let mut expected: Vec<_> = (0..600).map(|_| values(random)).collect();
        let mut builder =
            Builder::in_memory(&Schema::new(1).keep(["a", "b"])).unwrap().memory(50_000);
        (300..600)
            .chain(0..300)
            .for_each(|i| builder.insert_with(i, &[i as f64], &expected[i]).unwrap());
        assert!(builder.insert(600, &[0.0]).is_err());
        let database = builder.finish().unwrap();
        let mut change = database.write().unwrap();
        for i in (0..600).step_by(3) {
            expected[i] = values(random);
            assert!(change.replace_with(i, &[i as f64], &expected[i]).unwrap());
        }
        change.commit().unwrap();
        for _ in 0..2 {
            let snapshot = database.read().unwrap();
            snapshot.check().unwrap();
            assert!(
                snapshot
                    .query(&Query::range(&[0.0], 1e9))
                    .unwrap()
                    .iter()
                    .map(|hit| hit.kept)
                    .eq(&expected)
            );
            database.compact().unwrap();
        }
    });
}

#[test]
fn probes_with_their_axes_in_another_order_are_matched_by_name() {
    let rotated = |position: &[f64]| vec![position[1], position[2], position[0]];
    let mut answers = 0;
    for_seeds(10, |random| {
        let mut positions = |count: usize| -> Vec<Vec<f64>> {
            let position =
                |_| [5, 30, 200].map(|values| f64::from(random.random_range(0..values))).into();
            (0..count).map(position).collect()
        };
        let schema = Schema::new(3).axes(["a", "b", "c"]);
        let objects =
            index_of(&schema.clone().weights(&[9.0, 1.0, 0.1]), &positions(60)).read().unwrap();
        let probes = positions(3000);
        let in_order = index_of(&schema, &probes).read().unwrap();
        let stored: Vec<_> = probes.iter().map(|position| rotated(position)).collect();
        let reordered = index_of(&Schema::new(3).axes(["B", "c", "a"]), &stored).read().unwrap();

        for query in [Inverse::range(15.0), Inverse::knn(9), Inverse::skyline(), Inverse::topk(40)]
        {
            let query = query.ids([0]);
            let expected = objects.inverse(&query.clone().probes(&in_order)).unwrap();
            let query = query.probes(&reordered);
            let found = objects.inverse(&query).unwrap();
            let mut stream = objects.inverse_stream(&query, 0).unwrap();
            assert_eq!(found.len(), expected.len());
            for (ours, theirs) in found.iter().zip(expected.iter()) {
                assert_eq!((ours.id, ours.distance), (theirs.id, theirs.distance));
                assert_eq!(ours.position, rotated(theirs.position));
                assert_eq!(stream.next_hit().unwrap(), Some(ours));
            }
            answers += found.len();
        }
        let counts = |probes: &Snapshot| -> Vec<u64> {
            let influence = objects.influence(3, inverq::Ties::Include, Some(probes)).unwrap();
            influence.iter().map(|row| row.unwrap().1).collect()
        };
        assert_eq!(counts(&reordered), counts(&in_order));
    });
    assert_floor(answers, 1, "probes in the answers");
}
