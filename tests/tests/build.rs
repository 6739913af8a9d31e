//! The bulk load and the catalogue.

use inverq::{Builder, Error, Id, Schema};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{RngExt, for_seeds, pick};
use rand::seq::SliceRandom;

#[test]
fn every_object_is_found_by_id_whatever_the_order_dimensions_and_page_size() {
    for_seeds(128, |random| {
        let cloud =
            Cloud::new(pick(random, &[Shape::Grid, Shape::Huge]), random.random_range(1..=64));
        let count = pick(random, &[0, 1, 31, 32, 497, 3000]);
        let mut objects: Vec<_> = cloud.objects(random, count).into_iter().collect();
        objects.push(("ü".repeat(random.random_range(1..2048)).into(), cloud.position(random)));
        let sorted = random.random_range(0..objects.len());
        objects[sorted..].shuffle(random);
        let mut builder =
            Builder::in_memory(&cloud.schema().page_size(pick(random, &[1024, 4096, 65536])))
                .unwrap();
        for (id, position) in objects.iter() {
            builder.insert(id, position).unwrap();
        }
        let snapshot = builder.finish().unwrap().read().unwrap();
        snapshot.check().unwrap();
        for (id, position) in &objects {
            let object = snapshot.get(id).unwrap().unwrap();
            assert_eq!((&object.id, &object.position), (id, position));
        }
        assert_eq!(
            (snapshot.get(count + 1).unwrap(), snapshot.get("nobody").unwrap()),
            (None, None)
        );
    });
}

#[test]
fn a_tree_written_by_many_threads_is_whole() {
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Uniform, 3);
        let snapshot = cloud.build(&cloud.objects(random, 130_000), None).read().unwrap();
        snapshot.check().unwrap();
        assert_eq!((snapshot.len(), snapshot.info().height), (130_000, 5));
    });
}

#[test]
fn a_repeated_id_is_named_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for repeated in [Id::from(70), Id::from("depot")] {
        let mut builder = Builder::create(folder.path().join("a.iqdb"), &Schema::new(1)).unwrap();
        let ids = (0..100).map(Id::from).chain(["depot".into(), repeated.clone(), 200.into()]);
        for id in ids {
            builder.insert(id, &[0.0]).unwrap();
        }
        let error = builder.finish().unwrap_err();
        assert!(
            matches!(&error, Error::DuplicateId { id, ordinal: Some(101), .. } if *id == repeated),
            "{error:?}"
        );
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}

#[test]
fn a_file_appears_only_when_finished_and_replaces_only_when_asked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.iqdb");
    let schema = Schema::new(1);
    let builder = Builder::create(&path, &schema).unwrap();
    assert!(!path.exists());
    std::fs::write(&path, "came first").unwrap();
    assert!(builder.finish().is_err() && Builder::create(&path, &schema).is_err());
    drop(Builder::force_create(&path, &schema).unwrap());
    assert_eq!(std::fs::read(&path).unwrap(), b"came first");
    Builder::force_create(&path, &schema)
        .unwrap()
        .finish()
        .unwrap()
        .read()
        .unwrap()
        .check()
        .unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn what_breaks_a_limit_is_refused_and_the_build_goes_on() {
    for schema in [
        Schema::new(0),
        Schema::new(65),
        Schema::new(2).page_size(1000),
        Schema::new(2).axes(["x"]),
    ] {
        assert!(matches!(Builder::in_memory(&schema), Err(Error::Invalid(_))), "{schema:?}");
    }
    let mut builder = Builder::in_memory(&Schema::new(1)).unwrap();
    for position in [&[f64::NAN][..], &[f64::INFINITY], &[-1.1e150], &[], &[1.0, 2.0]] {
        assert!(matches!(builder.insert(1, position), Err(Error::Invalid(_))), "{position:?}");
    }
    assert!(
        builder.insert("", &[0.0]).is_err() && builder.insert("x".repeat(4097), &[0.0]).is_err()
    );
    builder.insert(1, &[1e150]).unwrap();
    assert_eq!(builder.finish().unwrap().read().unwrap().len(), 1);
}

#[test]
fn a_build_beyond_memory_holds_the_same_objects_in_as_good_a_tree() {
    for_seeds(8, |random| {
        let cloud = Cloud::new(
            pick(random, &[Shape::Uniform, Shape::Line, Shape::FewPositions]),
            pick(random, &[1, 2, 3]),
        );
        let objects = cloud.objects(random, 60_000);
        let folder = tempfile::tempdir().unwrap();
        let mut builder =
            Builder::create(folder.path().join("a.iqdb"), &cloud.schema()).unwrap().memory(1);
        for (id, position) in objects.iter() {
            builder.insert(id, position).unwrap();
        }
        let snapshots = [builder.finish().unwrap(), cloud.build(&objects, None)]
            .map(|database| database.read().unwrap());
        snapshots[0].check().unwrap();
        assert!(
            snapshots[0]
                .objects()
                .map(Result::unwrap)
                .map(|object| (object.id, object.position))
                .eq(objects)
        );
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        let queries: Vec<_> =
            (0..300).map(|_| inverq::Query::knn(&cloud.position(random), 5)).collect();
        let accesses = snapshots.map(|snapshot| {
            queries.iter().map(|query| snapshot.count(query).unwrap().1.page_accesses).sum::<u64>()
        });
        assert!(accesses[0] * 10 <= accesses[1] * 11, "{accesses:?}");
    });
}
