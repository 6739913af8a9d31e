//! The pool against a plain LRU list.

use std::sync::Arc;

use inverq_storage::{
    Disk, Draft, Error, MemoryDisk, Options, PageBuffer, PageId, PageSize, Pages, Store,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

const FIRST: u32 = 8;

/// Each page ends with its own number.
fn store(pages: u32, pool_pages: usize) -> (Store, Arc<MemoryDisk>) {
    let disk = Arc::new(MemoryDisk::default());
    let draft = Draft::on(disk.clone(), PageSize::MIN);
    for id in FIRST..FIRST + pages {
        let mut page = PageBuffer::new(PageSize::MIN, 1);
        page[1020..].copy_from_slice(&id.to_le_bytes());
        draft.write(PageId(id), &mut page).unwrap();
    }
    let options = Options { pool_pages: Some(pool_pages), ..Options::default() };
    (draft.complete(PageId(FIRST + pages), [0; 128], &options).unwrap(), disk)
}

#[test]
fn the_pool_misses_exactly_when_an_lru_list_does() {
    for capacity in [0, 1, 2, 7, 30] {
        let snapshot = store(4096, capacity).0.read().unwrap();
        let mut random = Random::seed_from_u64(capacity as u64);
        let mut recent = Vec::new();
        for _ in 0..400 {
            let reader = snapshot.reader();
            let mut misses = 0;
            // Many accesses to few pages fill the reader's log and the pool's without a miss.
            let accesses = [1, 20, 20, 500][random.random_range(0..4)];
            let spread = random.random_range(1..=12);
            for _ in 0..accesses {
                // Pages 1,024 apart compete for one slot of the pool's table.
                let id = FIRST + random.random_range(0..spread) + 1024 * random.random_range(0..4);
                assert_eq!(reader.page(PageId(id)).unwrap()[1020..], id.to_le_bytes());
                misses += u64::from(!recent.contains(&id));
                recent.retain(|&other| other != id);
                recent.insert(0, id);
                recent.truncate(capacity);
            }
            assert_eq!((reader.accesses(), reader.reads()), (accesses, misses));
        }
    }
}

#[test]
fn threads_get_the_right_pages_while_they_evict_each_others() {
    let snapshot = store(64, 8).0.read().unwrap();
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let snapshot = &snapshot;
            scope.spawn(move || {
                let reader = snapshot.reader();
                let mut random = Random::seed_from_u64(seed);
                let held = reader.page(PageId(FIRST)).unwrap();
                for _ in 0..20_000 {
                    let id = FIRST + random.random_range(0..64);
                    assert_eq!(reader.page(PageId(id)).unwrap()[1020..], id.to_le_bytes());
                }
                assert_eq!((reader.accesses(), &held[1020..]), (20_001, &FIRST.to_le_bytes()[..]));
            });
        }
    });
}

#[test]
fn a_whole_page_in_the_wrong_place_is_damage() {
    let (store, disk) = store(4, 4);
    let mut page = [0; 1024];
    disk.read_at(&mut page, 8 * 1024).unwrap();
    disk.write_at(&page, 9 * 1024).unwrap();
    let error = store.read().unwrap().reader().page(PageId(9)).err().unwrap();
    assert!(matches!(&error, Error::Damaged(problem) if problem.contains("page 9")), "{error}");
}
