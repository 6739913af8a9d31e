//! Stored radii, against the brute force: those for kNN through changes, and the objects' own.

use inverq::{
    Algorithm, Builder, CompactOptions, Database, Id, Inverse, Method, Schema, Ties, Value,
};
use inverq_tests::brute::{Objects, Predicate, Question, sorted_ids, squared_distance};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// Replaces, inserts and deletes some objects in one transaction.
fn change_some(database: &Database, objects: &mut Objects, cloud: &Cloud, random: &mut Random) {
    let mut change = database.write().unwrap();
    let deletions = pick(random, &[0.0, 0.4, 1.0]);
    for _ in 0..pick(random, &[1, 1, 5, 150]) {
        let id = Id::from(random.random_range(0..400));
        if !random.random_bool(deletions) {
            objects.insert(id.clone(), cloud.position(random));
            change.replace(&id, &objects[&id]).unwrap();
        } else if objects.remove(&id).is_some() {
            change.delete(id).unwrap();
        }
    }
    change.commit().unwrap();
}

#[test]
fn knn_radii_stay_right_through_changes_for_every_kind_of_query() {
    let mut answered = 0;
    let mut decided_by_radii = 0;
    for_seeds(70, |random| {
        let cloud = Cloud::any(random).with_any_radii(random);
        let count = pick(random, &[0, 3, 12, 300, 300]);
        let mut objects = cloud.objects(random, count);
        let database = cloud.build(&objects, None);
        for _ in 0..5 {
            let snapshot = database.read().unwrap();
            snapshot.check().unwrap();
            for _ in 0..6 {
                let stored = pick(random, &cloud.knn_radii);
                let k = pick(random, &[stored, stored, stored.div_ceil(2), stored + 1]);
                let predicate = Predicate::Knn(k, pick(random, &[Ties::Include, Ties::Exclude]));
                let draw = pick(random, &[Cloud::question, Cloud::varied_question]);
                let question = Question { predicate, ..draw(&cloud, random, &objects) };
                let answer = snapshot.inverse(&question.to_inverse()).unwrap();
                let expected = question.answer(&objects, None, &cloud.weights);
                assert_eq!(sorted_ids(&answer), expected, "{cloud:?} {question:?}");
                answered += usize::from(!expected.is_empty());
                decided_by_radii +=
                    usize::from(answer.stats().pruned().any(|(name, _)| name == "radii"));
            }
            change_some(&database, &mut objects, &cloud, random);
        }
    });
    assert_floor(answered, 600, "queries with an answer");
    assert_floor(decided_by_radii, 500, "queries that used the radii");
}

#[test]
fn a_transaction_with_more_changes_than_wait_for_one_refresh_keeps_the_radii_right() {
    for_seeds(1, |random| {
        // With the largest pages, a refresh is due after about a thousand changes.
        let cloud = Cloud::new(Shape::Decimals, 3);
        let database =
            Database::in_memory(&Schema::new(3).knn_radii(&[3]).page_size(65_536)).unwrap();
        let mut change = database.write().unwrap();
        for _ in 0..9000 {
            change.replace(random.random_range(0..6000), &cloud.position(random)).unwrap();
        }
        change.commit().unwrap();
        database.read().unwrap().check().unwrap();
    });
}

#[test]
fn a_change_to_a_crowd_leaves_the_rest_of_it_alone() {
    let mut builder = Builder::in_memory(&Schema::new(2).knn_radii(&[5])).unwrap();
    for id in 0..50_000 {
        builder.insert(id, &[1.0, 1.0]).unwrap();
    }
    let database = builder.finish().unwrap();
    let before = database.read().unwrap();
    let mut change = database.write().unwrap();
    change.insert("one more", &[1.0, 1.0]).unwrap();
    change.insert("beside", &[2.0, 1.0]).unwrap();
    change.delete(7).unwrap();
    // Searching for the whole crowd would reach the first check for an interrupt.
    inverq::interruptible(|| true, || change.commit()).unwrap();
    let after = database.read().unwrap();
    after.check().unwrap();
    assert!(after.info().pages < before.info().pages + 50);
}

#[test]
fn every_way_to_build_gives_right_radii() {
    for_seeds(6, |random| {
        let cloud =
            Cloud::new(pick(random, &[Shape::Uniform, Shape::Decimals]), pick(random, &[2, 7, 9]));
        let objects = cloud.objects(random, 9000);
        let schema = cloud.schema().radius("reach").knn_radii(&[2, pick(random, &[10, 140])]);
        for (method, memory) in [(Method::Bulk, 1), (Method::Bulk, 1 << 30), (Method::Insert, 1)] {
            let mut builder = Builder::in_memory(&schema).unwrap().method(method).memory(memory);
            for (reach, (id, position)) in (0..).zip(&objects) {
                builder.insert_with(id, position, &[Value::Integer(reach % 3)]).unwrap();
            }
            builder.finish().unwrap().read().unwrap().check().unwrap();
        }
    });
}

#[test]
fn radii_on_the_sphere_change_no_answer() {
    for_seeds(10, |random| {
        let mut place = || {
            [
                f64::from(random.random_range(-12..=24)) * 15.0,
                f64::from(random.random_range(-6..=6)) * 15.0,
            ]
        };
        let places: Vec<[f64; 2]> = (0..600).map(|_| place()).collect();
        let database = Database::in_memory(&Schema::geo().knn_radii(&[6])).unwrap();
        let mut change = database.write().unwrap();
        for (i, position) in places.iter().enumerate() {
            change.replace(i % 450, position).unwrap();
        }
        change.commit().unwrap();
        let snapshot = database.read().unwrap();
        snapshot.check().unwrap();
        for (id, ties) in (0..20).zip([Ties::Include, Ties::Exclude].into_iter().cycle()) {
            let query = Inverse::knn(6).ids([id]).ties(ties);
            let by_radii = snapshot.inverse(&query).unwrap();
            let by_definition = snapshot.inverse(&query.algorithm(Algorithm::Scan)).unwrap();
            assert!(by_radii.iter().eq(by_definition.iter()));
        }
    });
}

#[test]
fn own_radii_equal_the_brute_force() {
    let mut answered = 0;
    for_seeds(80, |random| {
        let cloud = Cloud::any(random);
        let counts = [0; 2].map(|_| pick(random, &[1, 40, 500]));
        let [objects, probes] = counts.map(|count| cloud.objects(random, count));
        let distance = |a: &[f64], b: &[f64]| squared_distance(a, b, &cloud.weights).sqrt();
        // Each radius is the distance to some object, which makes a tie.
        let positions: Vec<&[f64]> = objects.values().map(Vec::as_slice).collect();
        let radii: Vec<f64> =
            probes.values().map(|probe| distance(probe, pick(random, &positions))).collect();
        let mut builder = Builder::in_memory(&cloud.schema().radius("reach")).unwrap();
        let rows: Vec<_> = probes.iter().zip(&radii).collect();
        let (built, inserted) = rows.split_at(random.random_range(0..=rows.len()));
        for ((id, position), radius) in built {
            builder.insert_with(*id, position, &[Value::Float(**radius)]).unwrap();
        }
        let database = builder.finish().unwrap();
        let mut change = database.write().unwrap();
        for ((id, position), radius) in inserted {
            change.insert_with(*id, position, &[Value::Float(**radius)]).unwrap();
        }
        change.commit().unwrap();
        let zones = database.read().unwrap();
        zones.check().unwrap();
        let others = cloud.build(&objects, None).read().unwrap();

        for is_monochromatic in [true, false, true, false] {
            let objects = if is_monochromatic { &probes } else { &objects };
            let question = cloud.varied_question(random, objects);
            let members = question.members(objects);
            let accepts = |id: &Id, probe: &[f64], radius: f64| {
                let question = Question { predicate: Predicate::Range(radius), ..question.clone() };
                question.accepts(
                    objects,
                    &members,
                    probe,
                    is_monochromatic.then_some(id),
                    &cloud.weights,
                )
            };
            let accepted = rows.iter().filter(|((id, probe), radius)| accepts(id, probe, **radius));
            let expected: Vec<Id> = accepted.map(|((id, _), _)| (*id).clone()).collect();
            answered += usize::from(!expected.is_empty());
            for algorithm in [Algorithm::Auto, Algorithm::Scan] {
                let query = question.add_members_to(Inverse::own_radius()).algorithm(algorithm);
                let answer = if is_monochromatic {
                    zones.inverse(&query)
                } else {
                    others.inverse(&query.probes(&zones))
                };
                assert_eq!(sorted_ids(&answer.unwrap()), expected, "{cloud:?} {question:?}");
            }
        }
    });
    assert_floor(answered, 120, "queries with an answer");
}

#[test]
fn only_an_index_with_radii_declares_the_feature_and_compaction_changes_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.iqdb");
    let copy = folder.path().join("copy.iqdb");
    let feature_flags = |path| std::fs::read(path).unwrap()[12];
    // In seven dimensions, the bounds on the radii no longer fit in a page of the default size.
    let database = Database::create(&path, &Schema::new(7)).unwrap();
    assert_eq!(feature_flags(&path), 0);
    let compact = |ranks: &[u64]| {
        database.compact_with(&CompactOptions::new().knn_radii(ranks))?;
        Ok::<_, inverq::Error>(database.read()?.info())
    };
    let info = compact(&[9, 2, 9]).unwrap();
    assert_eq!((info.knn_radii, info.page_size), (vec![2, 9], 2048));
    database.backup(&copy).unwrap();
    assert_eq!([&path, &copy].map(feature_flags), [1, 1]);
    database.compact().unwrap();
    assert_eq!(database.read().unwrap().info().knn_radii, [2, 9]);

    assert!(compact(&[1, 2, 3, 4, 5]).unwrap_err().to_string().contains("at most 4"));
    assert!(compact(&[0]).unwrap_err().to_string().contains("at least 1"));
    assert!(compact(&[]).unwrap().knn_radii.is_empty());
    assert_eq!(feature_flags(&path), 0);
}

#[test]
fn a_radius_that_is_no_distance_is_refused_and_the_transaction_goes_on() {
    let database = Database::in_memory(&Schema::new(1).radius("reach")).unwrap();
    let mut change = database.write().unwrap();
    for radius in
        [Value::Null, "far".into(), true.into(), (-1).into(), f64::NAN.into(), f64::INFINITY.into()]
    {
        let error = change.insert_with(1, &[0.0], &[radius]).unwrap_err();
        assert!(error.to_string().contains("\"reach\""), "{error}");
    }
    change.insert_with(1, &[0.0], &[f64::MAX.into()]).unwrap();
    change.commit().unwrap();
    let snapshot = database.read().unwrap();
    let query = Inverse::own_radius().point(&[1e150]);
    assert_eq!(snapshot.inverse(&query).unwrap().len(), 1);

    assert!(snapshot.inverse(&query.clone().algorithm(Algorithm::Mqf)).is_err());
    assert!(snapshot.region(&query, 0.1).is_err());
    let plain = Database::in_memory(&Schema::new(1)).unwrap().read().unwrap();
    assert!(plain.inverse(&query).unwrap_err().to_string().contains("`eps`"));
}
