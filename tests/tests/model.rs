//! Random transactions, aborts, reopenings and queries, against a map in memory.

use inverq::{Builder, Database, Error, Id, Method, OpenOptions, Snapshot, Transaction};
use inverq_tests::brute::{Objects, sorted_ids};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{Random, RngExt, for_seeds, pick};

#[track_caller]
fn assert_holds(snapshot: &Snapshot, model: &Objects) {
    let objects = snapshot.objects().map(Result::unwrap).map(|object| (object.id, object.position));
    assert!(objects.eq(model.clone()));
    assert_eq!(snapshot.len(), model.len() as u64);
    snapshot.check().unwrap();
}

fn any_id(random: &mut Random) -> Id {
    match random.random_range(0..2500usize) {
        number @ 0..10 => "long ".repeat(40 * (number + 1)).into(),
        number @ 10..500 => format!("no. {number}").into(),
        number => number.into(),
    }
}

fn change(
    transaction: &mut Transaction,
    model: &mut Objects,
    cloud: &Cloud,
    deletions: f64,
    random: &mut Random,
) {
    let id = any_id(random);
    let position = cloud.position(random);
    if random.random_bool(deletions) {
        let id = model.range(&id..).next().map_or(id.clone(), |(next, _)| next.clone());
        match transaction.delete(&id) {
            Ok(()) => assert!(model.remove(&id).is_some()),
            Err(error) => {
                assert!(matches!(error, Error::UnknownId(_)) && !model.contains_key(&id), "{error}")
            }
        }
    } else if random.random_bool(0.5) {
        assert_eq!(
            transaction.replace(&id, &position).unwrap(),
            model.insert(id, position).is_some()
        );
    } else {
        match transaction.insert(&id, &position) {
            Ok(()) => assert!(model.insert(id, position).is_none()),
            Err(error) => assert!(
                matches!(error, Error::DuplicateId { .. }) && model.contains_key(&id),
                "{error}"
            ),
        }
    }
}

#[test]
fn the_index_follows_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.iqdb");
    for_seeds(16, |random| {
        let cloud =
            if random.random_bool(0.1) { Cloud::new(Shape::Huge, 64) } else { Cloud::any(random) };
        let count = pick(random, &[0, 0, 700]);
        let in_file = random.random_bool(0.7);
        let mut model = cloud.objects(random, count);
        let mut database = cloud.build(&model, in_file.then_some(&path));
        let mut held: Vec<(Snapshot, Objects)> = Vec::new();
        for _ in 0..30 {
            let mut transaction = database.write().unwrap();
            let mut changed = model.clone();
            let deletions = pick(random, &[0.0, 0.0, 0.3, 1.0]);
            for _ in 0..pick(random, &[0, 1, 1, 10, 100, 1500]) {
                change(&mut transaction, &mut changed, &cloud, deletions, random);
            }
            let id = any_id(random);
            assert_eq!(
                transaction.get(&id).unwrap().map(|object| object.position).as_ref(),
                changed.get(&id)
            );
            if random.random_bool(0.8) {
                transaction.commit().unwrap();
                model = changed;
            } else {
                drop(transaction);
            }
            match random.random_range(0..12) {
                0..3 if in_file => {
                    database =
                        OpenOptions::new().pool_pages(pick(random, &[0, 30])).open(&path).unwrap()
                }
                3 => database.compact().unwrap(),
                4 | 5 => held.push((database.read().unwrap(), model.clone())),
                6 | 7 => held.drain(..).for_each(|(snapshot, then)| assert_holds(&snapshot, &then)),
                _ => {}
            }
            let snapshot = database.read().unwrap();
            let question = cloud.question(random, &model);
            let answer = snapshot.inverse(&question.to_inverse()).unwrap();
            assert_eq!(
                sorted_ids(&answer),
                question.answer(&model, None, &cloud.weights),
                "{question:?}"
            );
            snapshot.check().unwrap();
        }
        assert_holds(&database.read().unwrap(), &model);
    });
}

#[test]
fn a_build_by_insertion_holds_the_same_objects() {
    for_seeds(20, |random| {
        let cloud = Cloud::any(random);
        let count = pick(random, &[0, 1, 5000]);
        let objects = cloud.objects(random, count);
        let mut builder = Builder::in_memory(&cloud.schema()).unwrap().method(Method::Insert);
        for (id, position) in objects.iter() {
            builder.insert(id, position).unwrap();
        }
        assert_holds(&builder.finish().unwrap().read().unwrap(), &objects);
    });
}

#[test]
fn free_pages_are_reused_unless_a_snapshot_needs_them() {
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Uniform, 2);
        let database = cloud.build(&cloud.objects(random, 2000), None);
        let mut pages_after = |database: &Database, commits: usize| {
            for _ in 0..commits {
                let mut change = database.write().unwrap();
                change.replace(random.random_range(0..2000), &cloud.position(random)).unwrap();
                change.commit().unwrap();
            }
            database.read().unwrap().info().pages
        };
        let settled = pages_after(&database, 3000);
        let later = pages_after(&database, 3000);
        assert!(later * 10 <= settled * 12, "{settled} {later}");
        let held = database.read().unwrap();
        assert!(pages_after(&database, 300) > 3 * later);
        held.check().unwrap();
    });
}

#[test]
fn row_numbers_never_go_back() {
    let database = Database::in_memory(&inverq::Schema::new(1)).unwrap();
    let mut change = database.write().unwrap();
    change
        .insert(41, &[0.0])
        .and_then(|()| change.delete(41))
        .and_then(|()| change.commit())
        .unwrap();
    database.compact().unwrap();
    assert_eq!(database.write().unwrap().next_id(), 42);
}
