//! Backups, and files that are copied over an open index.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use inverq::{Database, Error, Io, OpenOptions, Snapshot};
use inverq_tests::brute::Objects;
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{Random, RngExt, for_seeds, frozen};

fn contents(snapshot: &Snapshot) -> inverq::Result<Objects> {
    snapshot.objects().map(|object| object.map(|object| (object.id, object.position))).collect()
}

fn contents_at(path: &Path) -> Objects {
    let snapshot = Database::open(path).unwrap().read().unwrap();
    snapshot.check().unwrap();
    contents(&snapshot).unwrap()
}

fn cloud() -> Cloud {
    Cloud::new(Shape::Uniform, 2)
}

/// Indexes that are made so have the same number of objects and pages.
fn build(random: &mut Random, path: &Path) -> Objects {
    let objects: Objects = (0..2000).map(|id| (id.into(), cloud().position(random))).collect();
    cloud().build(&objects, Some(path));
    objects
}

fn move_some(database: &Database, objects: &mut Objects, count: usize, random: &mut Random) {
    let mut change = database.write().unwrap();
    for _ in 0..count {
        let id = random.random_range(0..2000);
        let position = cloud().position(random);
        change.replace(id, &position).unwrap();
        objects.insert(id.into(), position);
    }
    change.commit().unwrap();
}

fn two_paths() -> (tempfile::TempDir, PathBuf, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["live.iqdb", "other.iqdb"].map(|name| folder.path().join(name));
    let [live, other] = paths;
    (folder, live, other)
}

/// Copies in place, as `cp` does. Some file systems only tell writes apart that are a tick apart.
fn copy_over(from: &Path, to: &Path) {
    std::thread::sleep(std::time::Duration::from_millis(20));
    std::fs::copy(from, to).unwrap();
}

#[test]
fn a_backup_is_the_newest_state_and_can_be_changed() {
    for_seeds(4, |random| {
        let (_folder, live, copy) = two_paths();
        let mut objects = build(random, &live);
        let database = Database::open(&live).unwrap();
        for _ in 0..random.random_range(0..30) {
            move_some(&database, &mut objects, 20, random);
        }
        let mut uncommitted =
            OpenOptions::new().pool_pages(0).open(&live).unwrap().write().unwrap();
        for id in 0..1500 {
            uncommitted.delete(id).unwrap();
        }
        database.backup(&copy).unwrap();
        assert_eq!(contents_at(&copy), objects);

        let copied = Database::open(&copy).unwrap();
        assert_eq!(copied.read().unwrap().info(), database.read().unwrap().info());
        for _ in 0..5 {
            move_some(&copied, &mut objects, 200, random);
        }
        assert_eq!(contents_at(&copy), objects);
    });
}

#[test]
fn a_backup_that_falls_back_to_its_other_meta_page_is_still_whole() {
    for_seeds(1, |random| {
        let (_folder, live, copy) = two_paths();
        let mut objects = build(random, &live);
        let database = Database::open(&live).unwrap();
        move_some(&database, &mut objects, 20, random);
        database.backup(&copy).unwrap();
        let mut bytes = std::fs::read(&copy).unwrap();
        bytes[database.read().unwrap().info().commit as usize % 2 * 4096 + 50] ^= 1;
        std::fs::write(&copy, bytes).unwrap();
        move_some(&Database::open(&copy).unwrap(), &mut objects, 1, random);
        assert_eq!(contents_at(&copy), objects);
    });
}

#[test]
fn a_backup_beside_a_busy_writer_is_one_of_its_commits() {
    let (_folder, live, copy) = two_paths();
    let database = Database::create(&live, &cloud().schema()).unwrap();
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let writer = Database::open(&live).unwrap();
            for round in (0..).take_while(|_| !is_done.load(Relaxed)) {
                let mut change = writer.write().unwrap();
                for id in 0..500 {
                    change.replace(id, &[id.into(), round.into()]).unwrap();
                }
                change.commit().unwrap();
            }
        });
        let rounds_in_backup = || {
            database.force_backup(&copy).unwrap();
            let mut rounds: Vec<f64> = contents_at(&copy).values().map(|at| at[1]).collect();
            rounds.dedup();
            rounds.len()
        };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            (0..40).map(|_| rounds_in_backup()).max()
        }));
        is_done.store(true, Relaxed);
        assert_eq!(outcome.unwrap(), Some(1));
    });
}

#[test]
fn a_backup_that_is_refused_leaves_every_file_as_it_was() {
    for_seeds(1, |random| {
        let (folder, live, copy) = two_paths();
        let objects = build(random, &live);
        let older = build(random, &copy);
        let database = Database::open(&live).unwrap();
        assert!(matches!(database.backup(&copy), Err(Error::Io { path, .. }) if path == copy));
        assert!(database.force_backup(&live).unwrap_err().to_string().contains("index itself"));
        let stopped = inverq::interruptible(|| true, || database.force_backup(&copy));
        assert!(matches!(stopped, Err(Error::Interrupted)));
        assert_eq!(contents_at(&live), objects);

        let mut bytes = std::fs::read(&live).unwrap();
        bytes[30_000] ^= 1;
        std::fs::write(&live, bytes).unwrap();
        let damaged = database.force_backup(&copy);
        assert!(matches!(damaged, Err(Error::Damaged { path, .. }) if path == live));
        assert_eq!(contents_at(&copy), older);
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    });
}

/// Ways to get an index whose meta pages look like those of the live one, or like later ones.
#[derive(Clone, Copy, Debug)]
enum Other {
    AnotherBuild,
    AnOlderCopy,
    ACopyWithOtherCommits(usize),
}

#[test]
fn an_index_that_is_copied_over_an_open_one_is_noticed() {
    use Other::*;
    let others = [AnotherBuild, AnOlderCopy, ACopyWithOtherCommits(1), ACopyWithOtherCommits(9)];
    for (other, io) in others.into_iter().flat_map(|other| [(other, Io::Pool), (other, Io::Mmap)]) {
        for_seeds(1, |random| {
            let (_folder, live, replacement) = two_paths();
            let mut old = build(random, &live);
            let mut new = old.clone();
            std::fs::copy(&live, &replacement).unwrap();
            let database = OpenOptions::new().io(io).open(&live).unwrap();
            match other {
                AnotherBuild => new = build(random, &replacement),
                AnOlderCopy => move_some(&database, &mut old, 1, random),
                ACopyWithOtherCommits(commits) => {
                    move_some(&database, &mut old, 1, random);
                    for _ in 0..commits {
                        move_some(&Database::open(&replacement).unwrap(), &mut new, 1, random);
                    }
                }
            }
            assert_eq!(contents(&database.read().unwrap()).unwrap(), old);
            let cold = OpenOptions::new().io(io).open(&live).unwrap().read().unwrap();

            copy_over(&replacement, &live);
            let refusal = contents(&cold).unwrap_err().to_string();
            assert!(refusal.contains("copied over"), "{other:?}: {refusal}");
            assert_eq!(contents(&database.read().unwrap()).unwrap(), new, "{other:?}");
            move_some(&database, &mut new, 50, random);
            assert_eq!(contents_at(&live), new, "{other:?}");
        });
    }
}

#[test]
fn a_transaction_leaves_alone_an_index_that_was_copied_under_it() {
    for commits in [true, false] {
        for_seeds(1, |random| {
            let (_folder, live, replacement) = two_paths();
            build(random, &live);
            let mut new = build(random, &replacement);
            move_some(&Database::open(&replacement).unwrap(), &mut new, 900, random);
            let mut change = OpenOptions::new().pool_pages(0).open(&live).unwrap().write().unwrap();
            for id in 0..1500 {
                change.delete(id).unwrap();
            }
            copy_over(&replacement, &live);
            if commits {
                assert!(change.commit().unwrap_err().to_string().contains("copied over"));
            } else {
                drop(change);
            }
            assert!(std::fs::read(&live).unwrap() == std::fs::read(&replacement).unwrap());
        });
    }
}

#[test]
fn a_compaction_does_not_undo_a_copy_that_overtakes_it() {
    for_seeds(1, |random| {
        let (_folder, live, replacement) = two_paths();
        build(random, &live);
        let new = build(random, &replacement);
        let once = std::sync::Once::new();
        let target = live.clone();
        let copy_meanwhile = move || {
            once.call_once(|| copy_over(&replacement, &target));
            false
        };
        let database = Database::open(&live).unwrap();
        assert!(inverq::interruptible(copy_meanwhile, || database.compact()).is_err());
        assert_eq!(contents_at(&live), new);
    });
}

/// Such files have no digest, so only the file system can tell that one was written.
#[test]
fn a_copy_over_a_file_of_the_first_release_is_noticed() {
    let (_folder, live, replacement) = two_paths();
    std::fs::write(&live, std::fs::read(frozen::path("1/plain")).unwrap()).unwrap();
    std::fs::copy(&live, &replacement).unwrap();
    let database = Database::open(&live).unwrap();
    let reads = || {
        let snapshot = database.read().unwrap();
        let nearest = inverq::Query::knn(&vec![0.0; snapshot.dimensions()], 1);
        snapshot.query(&nearest).unwrap().stats().page_reads
    };
    let cold = reads();
    assert_eq!((cold > 0, reads()), (true, 0));
    copy_over(&replacement, &live);
    assert_eq!(reads(), cold);
}

#[test]
fn commits_by_another_handle_cost_a_pool_only_the_pages_that_they_wrote() {
    for_seeds(1, |random| {
        let (_folder, live, _) = two_paths();
        let mut objects: Objects =
            (0..30_000).map(|id| (id.into(), cloud().position(random))).collect();
        let writer = cloud().build(&objects, Some(&live));
        let reader = Database::open(&live).unwrap();
        let everything = inverq::Query::range(&[0.0, 0.0], 9.0);
        let reads_after = |objects: &Objects| {
            let answer = reader.read().unwrap().query(&everything).unwrap();
            assert!(answer.iter().all(|hit| hit.position == objects[hit.id]));
            answer.stats().page_reads
        };
        assert!(reads_after(&objects) > 700);
        for commits in [1, 1, 1, 1, 5, 1, 20, 1, 1, 20] {
            let before = std::fs::read(&live).unwrap();
            for _ in 0..commits {
                move_some(&writer, &mut objects, 1, random);
            }
            let after = std::fs::read(&live).unwrap();
            let kept = before.chunks(1024).zip(after.chunks(1024)).filter(|(old, new)| old == new);
            let written = after.len() / 1024 - kept.count();
            assert!(reads_after(&objects) <= written as u64 && written < 400);
        }
        // This is more than the meta page remembers.
        for _ in 0..600 {
            move_some(&writer, &mut objects, 1, random);
        }
        assert!(reads_after(&objects) > 700);
    });
}
