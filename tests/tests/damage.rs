//! A damaged file gives the right answer or an error that names the damage.
#![cfg(unix)]

use std::os::unix::fs::FileExt;
use std::path::Path;

use inverq::{Database, Error, Id, Inverse, Query};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::for_seeds;

/// Queries that between them read every page, each with its own result.
fn look(path: &Path) -> Vec<Result<Vec<Id>, Error>> {
    let snapshot = match Database::open(path).and_then(|database| database.read()) {
        Ok(snapshot) => snapshot,
        Err(error) => return vec![Err(error)],
    };
    let answers = [
        snapshot.inverse(&Inverse::knn(5).ids(["no. 7"])),
        snapshot.inverse(&Inverse::skyline().point(&[3.0, 4.0])),
        snapshot.query(&Query::range(&[0.0, 0.0], 1e9)),
    ];
    answers.into_iter().map(|answer| Ok(answer?.ids().cloned().collect())).collect()
}

fn with_small_file(test: impl Fn(&Path, &std::fs::File, &[u8])) {
    for_seeds(1, |random| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("small.iqdb");
        let cloud = Cloud::new(Shape::Grid, 2);
        let objects =
            (0..100).map(|i| (format!("no. {i}").into(), cloud.position(random))).collect();
        cloud.build(&objects, Some(&path));
        let file = std::fs::File::options().write(true).open(&path).unwrap();
        test(&path, &file, &std::fs::read(&path).unwrap());
    });
}

#[test]
fn any_changed_byte_gives_the_right_answer_or_names_its_page() {
    with_small_file(|path, file, bytes| {
        let expected: Vec<_> = look(path).into_iter().map(Result::unwrap).collect();
        let mut unnoticed = 0;
        for (offset, byte) in (0..).zip(bytes) {
            file.write_all_at(&[byte ^ 1 << (offset % 8)], offset).unwrap();
            for (result, expected) in look(path).iter().zip(&expected) {
                match result {
                    Ok(ids) => assert_eq!(ids, expected, "byte {offset}"),
                    Err(error) => assert!(
                        error.to_string().contains(&format!("page {} ", offset / 1024)),
                        "{error}"
                    ),
                }
            }
            unnoticed +=
                usize::from(Database::open(path).and_then(|db| db.read()?.check()).is_ok());
            file.write_all_at(&[*byte], offset).unwrap();
        }
        assert!(unnoticed <= 3 * 1024, "only the free pages of the last sector escape `check`");
    });
}

#[test]
fn a_file_that_is_cut_anywhere_says_so() {
    with_small_file(|path, file, bytes| {
        for len in (0..bytes.len() as u64).rev() {
            file.set_len(len).unwrap();
            let error = Database::open(path).unwrap_err();
            assert!(
                matches!(error, Error::Damaged { .. }) && error.to_string().contains("cut short"),
                "{error}"
            );
        }
    });
}

#[test]
fn a_file_that_is_cut_while_open_says_so() {
    with_small_file(|path, file, _| {
        let snapshot = Database::open(path).unwrap().read().unwrap();
        file.set_len(9000).unwrap();
        let error = snapshot.query(&Query::knn(&[0.0, 0.0], 1)).unwrap_err();
        assert!(error.to_string().contains("cut short"), "{error}");
    });
}

#[test]
fn other_files_and_later_formats_are_told_apart() {
    with_small_file(|path, file, _| {
        for &version in [8, 4096 + 8].iter() {
            file.write_all_at(&[2], version).unwrap();
        }
        let error = Database::open(path).unwrap_err();
        assert!(
            matches!(error, Error::NewerFormat { .. }) && error.to_string().contains("newer"),
            "{error}"
        );
        for text in ["x,y\n".repeat(5000), "x,y\n".into()] {
            std::fs::write(path, text).unwrap();
            assert!(matches!(Database::open(path), Err(Error::NotAnIndex { .. })));
        }
    });
}
