//! Children of `fork`, which inherit handles while their parent's other threads are using them.
#![cfg(unix)]
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use inverq::{Builder, Database, Error, Io, OpenOptions, Query, Schema, Snapshot, Ties};

const OBJECTS: u32 = 3000;

struct Child(libc::pid_t);

/// Runs `work` in a child, which a signal ends if it hangs.
fn fork(work: impl FnOnce()) -> Child {
    // SAFETY: the child only runs `work`, and ends without returning.
    unsafe {
        let pid = libc::fork();
        if pid == 0 {
            libc::alarm(60);
            libc::_exit(catch_unwind(AssertUnwindSafe(work)).is_err().into());
        }
        assert!(pid > 0);
        Child(pid)
    }
}

impl Child {
    /// The status as `waitpid` gives it, which is 0 for success.
    fn wait(self) -> i32 {
        let mut status = 0;
        // SAFETY: the pointer is valid.
        assert_eq!(unsafe { libc::waitpid(self.0, &raw mut status, 0) }, self.0);
        status
    }
}

fn fill(mut builder: Builder, objects: u32) -> Database {
    for id in 0..objects {
        builder.insert(id, &[id.into(), 0.0]).unwrap();
    }
    builder.finish().unwrap()
}

fn on_file() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.iqdb");
    fill(Builder::create(&path, &Schema::new(2)).unwrap(), OBJECTS);
    (folder, path)
}

/// Puts every object at this height.
fn move_all(database: &Database, height: f64) {
    let mut change = database.write().unwrap();
    for id in 0..OBJECTS {
        change.replace(id, &[id.into(), height]).unwrap();
    }
    change.commit().unwrap();
}

/// The height of all objects, read from the file.
fn height(snapshot: &Snapshot) -> inverq::Result<f64> {
    snapshot.clear_pool();
    let all = snapshot.query(&Query::range(&[0.0, 0.0], f64::INFINITY))?;
    let height = all.get(0).unwrap().position[1];
    assert!(all.len() == OBJECTS as usize && all.iter().all(|hit| hit.position[1] == height));
    Ok(height)
}

fn is_refused<T>(result: inverq::Result<T>) -> bool {
    matches!(result, Err(Error::Invalid(problem)) if problem.contains("fork"))
}

#[test]
fn a_child_can_neither_use_nor_undo_its_parents_transaction() {
    let (_folder, path) = on_file();
    let options = OpenOptions::new().pool_pages(0).busy_timeout(Duration::ZERO);
    let database = options.open(&path).unwrap();
    let mut change = Some(database.write().unwrap());
    for id in 0..OBJECTS {
        change.as_mut().unwrap().replace(id, &[0.0, 1.0]).unwrap();
    }

    let uses = fork(|| {
        let mut change = change.take().unwrap();
        assert!(is_refused(change.insert("x", &[0.0, 0.0])) && is_refused(change.get(0)));
        assert!(is_refused(change.delete(0)) && is_refused(change.commit()));
        assert!(matches!(database.write(), Err(Error::Busy { .. })));
    });
    assert_eq!((uses.wait(), fork(|| drop(change.take())).wait()), (0, 0));

    assert!(matches!(options.open(&path).unwrap().write(), Err(Error::Busy { .. })));
    assert_eq!(height(&database.read().unwrap()).unwrap(), 0.0);
    change.unwrap().commit().unwrap();
    assert_eq!(height(&database.read().unwrap()).unwrap(), 1.0);
    database.read().unwrap().check().unwrap();
}

#[test]
fn a_child_can_neither_use_nor_undo_its_parents_build() {
    let (folder, path) = on_file();
    let mut builder = Some(Builder::force_create(&path, &Schema::new(2)).unwrap().memory(0));
    for id in (0..50_000).rev() {
        builder.as_mut().unwrap().insert(id, &[0.0, 0.0]).unwrap();
    }
    let child = fork(|| {
        assert!(is_refused(builder.as_mut().unwrap().insert("x", &[0.0, 0.0])));
        assert!(is_refused(builder.take().unwrap().finish()));
        inverq::remove_unfinished_files();
    });
    assert_eq!(child.wait(), 0);
    assert_eq!(Database::open(&path).unwrap().read().unwrap().len(), OBJECTS.into());
    let built = builder.unwrap().finish().unwrap().read().unwrap();
    built.check().unwrap();
    assert_eq!((built.len(), folder.path().read_dir().unwrap().count()), (50_000, 1));
}

#[test]
fn an_inherited_snapshot_is_right_or_refused_and_stays_the_parents() {
    let (_folder, path) = on_file();
    let writer = Database::open(&path).unwrap();
    move_all(&writer, 1.0);
    let mut snapshot = Some(Database::open(&path).unwrap().read().unwrap());

    let keeps_it = fork(|| {
        let snapshot = snapshot.take().unwrap();
        assert_eq!(height(&snapshot).unwrap(), 1.0);
        for to in 2..6 {
            move_all(&writer, to.into());
        }
        assert_eq!(height(&snapshot).unwrap(), 1.0);
    });
    assert_eq!(keeps_it.wait(), 0);
    let comes_too_late = fork(|| {
        let snapshot = snapshot.take().unwrap();
        assert!(is_refused(height(&snapshot)) && is_refused(snapshot.check()));
    });
    assert_eq!(comes_too_late.wait(), 0);

    for to in 6..10 {
        move_all(&writer, to.into());
    }
    assert_eq!(height(&snapshot.unwrap()).unwrap(), 1.0);
}

#[test]
fn a_child_does_not_keep_the_locks_of_a_dead_parent() {
    for io in [Io::Pool, Io::Mmap] {
        let (_folder, path) = on_file();
        let (mut until_done, is_done) = std::io::pipe().unwrap();
        let mut is_done = Some(is_done);
        let parent = fork(|| {
            drop(is_done.take());
            let database = OpenOptions::new().io(io).open(&path).unwrap();
            let _held = (database.read().unwrap(), database.write().unwrap());
            let (mut has_started, starting) = std::io::pipe().unwrap();
            let mut starting = Some(starting);
            fork(|| {
                drop(starting.take());
                _ = std::io::copy(&mut until_done, &mut std::io::sink());
            });
            drop(starting);
            std::io::copy(&mut has_started, &mut std::io::sink()).unwrap();
            // SAFETY: it ends this process.
            unsafe { libc::raise(libc::SIGKILL) };
        });
        assert_eq!(parent.wait(), libc::SIGKILL);

        let database = OpenOptions::new().busy_timeout(Duration::ZERO).open(&path).unwrap();
        let pages_after = |commits: u32| {
            for to in 0..commits {
                move_all(&database, to.into());
            }
            database.read().unwrap().info().pages
        };
        let settled = pages_after(5);
        assert!(pages_after(10) < settled * 3 / 2, "a reader's lock has outlived its process");
    }
}

#[test]
fn a_child_has_threads_for_builds_batches_and_influence() {
    let work = || {
        let mut builder = Builder::in_memory(&Schema::new(1)).unwrap();
        for id in (0..100_000).rev() {
            builder.insert(id, &[id.into()]).unwrap();
        }
        let database = builder.finish().unwrap();
        database.compact().unwrap();
        let snapshot = database.read().unwrap();
        let answers = snapshot.query_batch(&vec![Query::knn(&[0.0], 3); 200]);
        assert!(answers.iter().all(|answer| answer.as_ref().unwrap().len() == 3));
        assert_eq!(snapshot.influence(1, Ties::Include, None).unwrap().iter().count(), 100_000);
    };
    work();
    assert_eq!(fork(work).wait(), 0);
}

#[test]
fn a_database_works_in_a_child_whatever_other_threads_were_doing() {
    let (_folder, path) = on_file();
    let in_memory = fill(Builder::in_memory(&Schema::new(2)).unwrap(), OBJECTS);
    let on_file = OpenOptions::new().pool_pages(8).busy_timeout(Duration::MAX).open(&path).unwrap();
    for database in [in_memory, on_file] {
        let is_done = AtomicBool::new(false);
        let statuses: Vec<i32> = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    height(&database.read().unwrap()).unwrap();
                }
            });
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    move_all(&database, 1.0);
                    std::thread::sleep(Duration::from_millis(3));
                }
            });
            let in_child = || {
                height(&database.read().unwrap()).unwrap();
                move_all(&database, 2.0);
                database.read().unwrap().check().unwrap();
            };
            let statuses = (0..40).map(|_| fork(in_child).wait()).collect();
            is_done.store(true, Relaxed);
            statuses
        });
        assert_eq!(statuses, [0; 40]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_database_works_in_a_child_after_its_file_was_deleted() {
    let (folder, path) = on_file();
    let database = Database::open(path).unwrap();
    drop(folder);
    assert_eq!(fork(|| assert_eq!(height(&database.read().unwrap()).unwrap(), 0.0)).wait(), 0);
}
