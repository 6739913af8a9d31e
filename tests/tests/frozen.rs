//! Files of every released format open, whole, and can be changed. Never write them anew.

use inverq::{Algorithm, Database, Object};
use inverq_tests::frozen::{self, NAMES, transcript};

#[test]
fn copies_of_frozen_files_answer_as_they_did_through_updates_and_compaction() {
    let newest = format!("{}/", inverq_storage::FORMAT_VERSION);
    assert!(NAMES.iter().any(|name| name.starts_with(&newest)), "this format has no frozen files");
    for name in NAMES {
        let scratch = tempfile::tempdir().unwrap();
        let original = frozen::path(name);
        let path = scratch.path().join("copy.iqdb");
        std::fs::write(&path, std::fs::read(&original).unwrap()).unwrap();
        let expected = std::fs::read_to_string(original.with_extension("txt")).unwrap();
        let assert_whole = |stage: &str| {
            let snapshot = Database::open(&path).unwrap().read().unwrap();
            snapshot.check().unwrap();
            assert!(transcript(&snapshot, Algorithm::Auto).unwrap() == expected, "{name}, {stage}");
        };
        assert_whole("as frozen");

        let database = Database::open(&path).unwrap();
        let objects: Vec<Object> = database.read().unwrap().objects().map(Result::unwrap).collect();
        let mut change = database.write().unwrap();
        for object in objects.iter().skip(1).step_by(2) {
            change.delete(&object.id).unwrap();
        }
        change.commit().unwrap();
        assert_eq!(database.read().unwrap().len(), objects.len().div_ceil(2) as u64);
        let mut change = database.write().unwrap();
        for Object { id, position, kept, .. } in &objects {
            change.replace_with(id, position, kept).unwrap();
        }
        change.commit().unwrap();
        assert_whole("after updates");
        database.compact().unwrap();
        assert_whole("compacted");
    }
}
