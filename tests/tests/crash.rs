//! Power loss, full disks and I/O errors, at every step of a workload.

use std::sync::Arc;

use inverq::Id;
use inverq_index::{IndexFile, Objects as AllObjects};
use inverq_storage::{Disk, MemoryDisk, Options, Store};
use inverq_tests::brute::Objects;
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::faulty::{Fault, FaultyDisk};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// A position for an id, or its deletion.
type Change = (Id, Option<Vec<f64>>);

struct Workload {
    file: Vec<u8>,
    transactions: Vec<Vec<Change>>,
    /// The objects before each transaction, and after the last.
    states: Vec<Objects>,
}

impl Workload {
    fn new(random: &mut Random, transactions: usize) -> Workload {
        let knn_radii = pick(random, &[vec![], vec![], vec![1, 4]]);
        let cloud = Cloud { knn_radii, ..Cloud::new(Shape::Grid, pick(random, &[2, 3, 9])) };
        let folder = tempfile::tempdir().unwrap();
        let count = pick(random, &[0, 40, 300]);
        let mut objects = cloud.objects(random, count);
        let path = folder.path().join("start.iqdb");
        cloud.build(&objects, Some(&path));
        let mut workload = Workload {
            file: std::fs::read(path).unwrap(),
            transactions: vec![],
            states: vec![objects.clone()],
        };
        for _ in 0..transactions {
            let size = pick(random, &[1, 1, 3, 20, 200]);
            let change = |_| {
                let id = match random.random_range(0..400) {
                    long @ 0..4 => Id::from("long ".repeat(300 + long)),
                    number => Id::from(number),
                };
                let position = (objects.remove(&id).is_none() || random.random_bool(0.4))
                    .then(|| cloud.position(random));
                objects.extend(position.clone().map(|position| (id.clone(), position)));
                (id, position)
            };
            workload.transactions.push((0..size).map(change).collect());
            workload.states.push(objects.clone());
        }
        workload
    }

    fn start(&self, fault: Fault) -> (Arc<FaultyDisk>, IndexFile) {
        let disk = Arc::new(FaultyDisk::new(self.file.clone()));
        let index = open(disk.clone()).unwrap();
        disk.set_fault(fault);
        (disk, index)
    }

    /// Whether a disk holds one of these states, whole, and takes a further commit.
    fn survived(
        &self,
        disk: Vec<u8>,
        allowed: std::ops::RangeInclusive<usize>,
    ) -> Result<(), String> {
        let recover = || -> inverq_index::Result<Objects> {
            let index = open(Arc::new(MemoryDisk::from(disk)))?;
            let objects = contents(&index)?;
            // A torn meta page is reported, until the next commit replaces it.
            if let Err(error) = index.read()?.check()
                && !error.to_string().contains("fell back")
            {
                return Err(error);
            }
            let delete_one = objects.keys().take(1).map(|id| (id.clone(), None));
            commit(&index, &delete_one.collect::<Vec<_>>())?;
            index.read()?.check().map(|()| objects)
        };
        let objects = recover().map_err(|error| error.to_string())?;
        self.states[allowed.clone()]
            .contains(&objects)
            .then_some(())
            .ok_or(format!("the state is none of {allowed:?}"))
    }

    /// Cuts the power after every event. Returns the number of crashes, or the first loss.
    fn crash_everywhere(&self, fault: Fault, random: &mut Random) -> Result<usize, String> {
        let ((disk, index), mut crashes) = (self.start(fault), 0);
        for (done, changes) in self.transactions.iter().enumerate() {
            let first = disk.events();
            if random.random_bool(0.2) {
                let mut abandoned = index.write().unwrap();
                for change in changes.iter() {
                    apply(&mut abandoned, change).unwrap();
                }
            }
            commit(&index, changes).unwrap();
            for events in (first..=disk.events()).flat_map(|events| [events; 2]) {
                let is_acknowledged = events == disk.events();
                self.survived(
                    disk.after_power_loss(events, random),
                    done + usize::from(is_acknowledged)..=done + 1,
                )?;
                crashes += 1;
            }
        }
        Ok(crashes)
    }
}

/// A small pool makes large transactions write ahead of their commit.
fn open(disk: Arc<dyn Disk>) -> inverq_index::Result<IndexFile> {
    IndexFile::new(Store::on(disk, &Options { pool_pages: Some(24), ..Options::default() })?)
}

fn apply(writer: &mut inverq_index::Writer, (id, position): &Change) -> inverq_index::Result<()> {
    match position {
        Some(position) => writer.put(id, position, &[], true).map(drop),
        None => writer.delete(id),
    }
}

fn commit(index: &IndexFile, changes: &[Change]) -> inverq_index::Result<()> {
    let mut writer = index.write()?;
    for change in changes.iter() {
        apply(&mut writer, change)?;
    }
    writer.commit()
}

fn contents(index: &IndexFile) -> inverq_index::Result<Objects> {
    AllObjects::new(index.read()?.into(), Default::default(), usize::MAX)
        .map(|object| object.map(|(_, object)| (object.id, object.position.to_vec())))
        .collect()
}

#[test]
fn power_loss_leaves_the_last_commit_or_the_one_in_flight() {
    let mut crashes = 0;
    for_seeds(4, |random| {
        crashes += Workload::new(random, 20).crash_everywhere(Fault::None, random).unwrap()
    });
    assert_floor(crashes, 2000 * inverq_tests::scale() as usize, "crashes");
}

#[test]
fn without_either_sync_the_same_test_finds_a_loss() {
    for sync in [0, 1] {
        for_seeds(1, |random| {
            assert!(
                Workload::new(random, 30).crash_everywhere(Fault::SkipSync(sync), random).is_err()
            )
        });
    }
}

#[test]
fn a_commit_syncs_twice() {
    for_seeds(1, |random| {
        let workload = Workload::new(random, 10);
        let (disk, index) = workload.start(Fault::None);
        for changes in workload.transactions.iter() {
            commit(&index, changes).unwrap();
        }
        assert_eq!(disk.syncs(), 20);
    });
}

#[test]
fn an_error_or_a_full_disk_at_any_call_loses_nothing() {
    let mut retried = 0;
    let mut refused = 0;
    for_seeds(3, |random| {
        let workload = Workload::new(random, 6);
        let (disk, index) = workload.start(Fault::None);
        for changes in workload.transactions.iter() {
            commit(&index, changes).unwrap();
        }
        for fault in
            (0..disk.calls()).flat_map(|call| [Fault::ErrorAt(call), Fault::FullFrom(call)])
        {
            let (disk, index) = workload.start(fault);
            let done = workload
                .transactions
                .iter()
                .take_while(|changes| commit(&index, changes).is_ok())
                .count();
            assert!(done < workload.transactions.len(), "{fault:?} went unnoticed");
            disk.set_fault(Fault::None);
            assert_eq!(contents(&index).unwrap(), workload.states[done]);
            workload
                .survived(disk.after_power_loss(disk.events(), random), done..=done + 1)
                .unwrap();
            match commit(&index, &workload.transactions[done]) {
                Ok(()) => {
                    workload
                        .survived(disk.after_power_loss(disk.events(), random), done + 1..=done + 1)
                        .unwrap();
                    retried += 1;
                }
                Err(error) => {
                    assert!(error.to_string().contains("open the index again"), "{error}");
                    refused += 1;
                }
            }
        }
    });
    assert_floor(retried, 100, "commits that succeeded on a retry");
    assert_floor(refused, 50, "retries that were refused");
}

/// The failed commit may be on the device, or the meta page that withdraws it, or neither.
#[test]
fn a_commit_that_failed_stays_undone_and_the_next_writer_is_safe() {
    for_seeds(3, |random| {
        let workload = Workload::new(random, 5);
        let (done, [failing]) = workload.transactions.split_at(4) else { unreachable!() };
        let (disk, index) = workload.start(Fault::None);
        for changes in done.iter() {
            commit(&index, changes).unwrap();
        }
        disk.set_fault(Fault::SyncsFailFrom(disk.syncs() + 1));
        assert!(commit(&index, failing).is_err());

        disk.set_fault(Fault::None);
        let reopened = open(disk.clone()).unwrap();
        let first = disk.events();
        assert_eq!(contents(&reopened).unwrap(), workload.states[4]);
        // This one writes other content to the sectors of the commit that failed.
        let mut abandoned = reopened.write().unwrap();
        let position = vec![0.0; index.read().unwrap().schema().axes.len()];
        for id in 1000..3000 {
            abandoned.put(&id.into(), &position, &[], false).unwrap();
        }
        for events in (first..=disk.events()).flat_map(|events| [events; 4]) {
            workload.survived(disk.after_power_loss(events, random), 4..=5).unwrap();
        }
    });
}

#[test]
fn a_change_that_failed_half_way_cannot_be_committed() {
    for_seeds(1, |random| {
        let workload = Workload::new(random, 0);
        let (disk, index) = workload.start(Fault::FullFrom(0));
        let mut writer = index.write().unwrap();
        let position = vec![0.0; index.read().unwrap().schema().axes.len()];
        assert!((1000..9000).any(|id| writer.put(&id.into(), &position, &[], false).is_err()));
        disk.set_fault(Fault::None);
        assert!(writer.commit().is_err());
        assert_eq!(contents(&index).unwrap(), workload.states[0]);
    });
}
