//! Readers and writers in many threads and processes.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use inverq::{Builder, Database, Error, Inverse, Io, OpenOptions, Query, Schema, Snapshot};
use inverq_tests::{RngExt, for_seeds};

const OBJECTS: u64 = 300;

/// In round `n`, object `i` is at (i, n). Any mixture of two commits shows.
fn next_round(database: &Database) -> u64 {
    let mut change = database.write().unwrap();
    let round = change.get(0).unwrap().map_or(0, |first| first.position[1] as u64 + 1);
    for i in 0..OBJECTS {
        change.replace(i, &[i as f64, round as f64]).unwrap();
    }
    change.commit().unwrap();
    round
}

#[track_caller]
fn round_of(snapshot: &Snapshot) -> u64 {
    let round = snapshot.get(7).unwrap().unwrap().position[1];
    assert_eq!(
        snapshot.query(&Query::window(&[0.0, round], &[1e9, round])).unwrap().len() as u64,
        OBJECTS
    );
    assert!(snapshot.inverse(&Inverse::knn(2).ids([99, 101])).unwrap().ids().eq([&100.into()]));
    round as u64
}

fn started() -> (tempfile::TempDir, PathBuf, Database) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shared.iqdb");
    let database = Database::create(&path, &Schema::new(2)).unwrap();
    next_round(&database);
    (folder, path, database)
}

/// Runs an ignored test of this file in another process.
fn spawn(role: &str, path: &Path) -> Child {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([role, "--exact", "--ignored", "--nocapture"]).env("INVERQ_SHARED_FILE", path);
    command.stdout(Stdio::piped()).spawn().unwrap()
}

fn play(role: impl Fn(&Database)) {
    let Some(path) = std::env::var_os("INVERQ_SHARED_FILE") else { return };
    let database = Database::open(path).unwrap();
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(120) {
        role(&database);
    }
}

#[test]
#[ignore = "the child process of another test"]
fn writer_process() {
    play(|database| {
        let round = next_round(database);
        println!("committed {round}");
        if round % 16 == 15 {
            database.compact().unwrap();
        }
    });
}

#[test]
#[ignore = "the child process of another test"]
fn reader_process() {
    play(|database| {
        let snapshot = database.read().unwrap();
        let round = round_of(&snapshot);
        std::thread::sleep(Duration::from_millis(10));
        snapshot.clear_pool();
        assert_eq!(round_of(&snapshot), round);
    });
}

#[test]
fn a_killed_writer_loses_no_commit_and_leaves_no_lock_while_readers_go_on() {
    let (_folder, path, database) = started();
    let mut readers = [spawn("reader_process", &path), spawn("reader_process", &path)];
    for_seeds(25, |random| {
        let mut writer = spawn("writer_process", &path);
        let lines = BufReader::new(writer.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut rounds =
            lines.filter_map(|line| line.split_once("committed ")?.1.parse::<u64>().ok());
        let first = rounds.next().unwrap();
        let start = Instant::now();
        let lifetime = Duration::from_micros(random.random_range(0..40_000));
        while start.elapsed() < lifetime {
            assert!(round_of(&database.read().unwrap()) >= first);
        }
        writer.kill().and_then(|()| writer.wait()).unwrap();
        let acknowledged = rounds.last().unwrap_or(first);
        let snapshot = database.read().unwrap();
        assert!((acknowledged..=acknowledged + 1).contains(&round_of(&snapshot)));
        snapshot.check().unwrap();
        next_round(&OpenOptions::new().busy_timeout(Duration::ZERO).open(&path).unwrap());
    });
    for reader in &mut readers {
        assert_eq!(reader.try_wait().unwrap(), None, "a reader got a wrong answer");
        reader.kill().and_then(|()| reader.wait()).unwrap();
    }
    let pages_after = |commits| {
        for _ in 0..commits {
            next_round(&database);
        }
        database.read().unwrap().info().pages
    };
    let settled = pages_after(5);
    assert!(pages_after(50) < settled + 100, "a killed reader still holds pages");
}

#[test]
fn a_snapshot_outlasts_commits_and_compaction_by_another_handle() {
    let (_folder, path, writer) = started();
    for io in [Io::Pool, Io::Mmap] {
        let reader = OpenOptions::new().io(io).open(&path).unwrap();
        let held = reader.read().unwrap();
        let round = round_of(&held);
        for step in 0..30 {
            assert_eq!(next_round(&writer), round_of(&reader.read().unwrap()));
            if step == 20 {
                writer.compact().unwrap();
            }
        }
        held.clear_pool();
        assert_eq!(round_of(&held), round);
        assert_eq!(next_round(&reader), round_of(&writer.read().unwrap()));
    }
}

#[test]
fn compaction_does_not_undo_a_build_that_overtakes_it() {
    let (folder, path, database) = started();
    let once = std::sync::Once::new();
    let same_path = path.clone();
    let build_meanwhile = move || {
        once.call_once(|| {
            _ = Builder::force_create(&same_path, &Schema::new(5)).unwrap().finish().unwrap()
        });
        false
    };
    let error = inverq::interruptible(build_meanwhile, || database.compact()).unwrap_err();
    assert!(error.to_string().contains("replaced"), "{error}");
    assert_eq!(Database::open(&path).unwrap().read().unwrap().dimensions(), 5);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_pool_does_not_serve_pages_that_another_handle_has_reused() {
    let (_folder, path, writer) = started();
    let reader = Database::open(path).unwrap();
    for _ in 0..30 {
        assert_eq!(next_round(&writer), round_of(&reader.read().unwrap()));
    }
}

#[test]
fn writers_take_turns_and_readers_never_wait() {
    let (_folder, path, database) = started();
    let open = || OpenOptions::new().busy_timeout(Duration::MAX).open(&path).unwrap();
    let shared = open();
    std::thread::scope(|scope| {
        for writer in [shared.clone(), shared.clone(), open()] {
            scope.spawn(move || (0..20).for_each(|_| _ = next_round(&writer)));
        }
        scope.spawn(|| (0..5).for_each(|_| shared.compact().unwrap()));
        scope.spawn(|| assert!((0..500).map(|_| round_of(&shared.read().unwrap())).is_sorted()));
    });
    assert_eq!(round_of(&database.read().unwrap()), 60);

    let impatient = OpenOptions::new().busy_timeout(Duration::from_millis(20)).open(&path).unwrap();
    for holder in [&database, &impatient] {
        let _open_transaction = holder.write().unwrap();
        assert!(matches!(impatient.write(), Err(Error::Busy { .. })));
        assert_eq!(round_of(&impatient.read().unwrap()), 60);
    }
}

#[test]
fn a_commit_to_a_file_that_was_replaced_is_refused() {
    let (_folder, path, database) = started();
    let mut change = database.write().unwrap();
    change.delete(1).unwrap();
    inverq::Builder::force_create(&path, &Schema::new(5)).unwrap().finish().unwrap();
    assert!(change.commit().unwrap_err().to_string().contains("replaced"));
    assert_eq!(database.read().unwrap().info().dimensions, 5);
}

#[test]
fn damage_to_the_newest_meta_page_is_reported_until_the_next_commit() {
    let (_folder, path, database) = started();
    let round = next_round(&database);
    let commit = database.read().unwrap().info().commit;
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[commit as usize % 2 * 4096 + 50] ^= 1;
    std::fs::write(&path, bytes).unwrap();
    let database = Database::open(&path).unwrap();
    let snapshot = database.read().unwrap();
    assert!(snapshot.info().fell_back && round_of(&snapshot) == round - 1);
    assert!(snapshot.check().unwrap_err().to_string().contains("fell back"));
    next_round(&database);
    database.read().unwrap().check().unwrap();
}
