//! A file with valid checksums and absurd content gives errors, and never a panic or a hang.

use inverq::{Database, Error, Query};
use inverq_tests::forged::{exercise, forge};
use inverq_tests::frozen::NAMES;
use inverq_tests::{RngExt, for_seeds, pick};

#[test]
fn absurd_counts_pages_and_coordinates_are_survived() {
    let numbers =
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, -1e200, 0.5].map(f64::to_bits);
    for_seeds(1500, |random| {
        let mut recipe = vec![random.random::<u8>()];
        for _ in 0..random.random_range(1..4) {
            // Headers, keys and first entries lie early in a page, and children late.
            let early = random.random_range(0..40u16);
            let offset = if random.random_bool(0.3) { early } else { random.random() };
            let small = random.random_range(0..60);
            let number = pick(random, &numbers);
            let (width, value) = pick(
                random,
                &[
                    (0, small),
                    (1, small),
                    (2, small),
                    (3, small),
                    (3, number),
                    (3, number),
                    (2, u64::MAX),
                    (3, u64::MAX),
                ],
            );
            recipe.extend(
                [
                    &random.random::<[u8; 2]>()[..],
                    &offset.to_le_bytes(),
                    &[width],
                    &u64::to_le_bytes(value),
                ]
                .concat(),
            );
        }
        exercise(&recipe);
    });
}

#[test]
fn a_coordinate_that_is_no_number_is_damage_in_whichever_page() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("forged.iqdb");
    let mut noticed = 0;
    // Byte 8 starts a coordinate in the tree. Byte 304 has the exponent of one in the catalogue.
    for (page, offset) in (8..48u16).flat_map(|page| [(page, 8u16), (page, 304)]) {
        let recipe =
            [&[0][..], &page.to_le_bytes(), &offset.to_le_bytes(), &[3], &[0xff; 8]].concat();
        std::fs::write(&path, forge(&recipe)).unwrap();
        let Ok(snapshot) = Database::open(&path).and_then(|database| database.read()) else {
            continue;
        };
        // Twice, since the second query finds the page in the pool.
        for _ in 0..2 {
            let answer = snapshot.query(&Query::range(&[0.0; 3], 99.0));
            assert!(answer.as_ref().map_or(true, |answer| answer.len() == 520), "page {page}");
            noticed += usize::from(answer.is_err());
        }
        assert!(
            snapshot
                .objects()
                .flatten()
                .all(|object| object.position.iter().all(|x| x.is_finite()))
        );
    }
    assert!(noticed >= 2 * 20, "{noticed}");
}

#[test]
fn check_finds_a_radius_that_is_wrong_in_a_leaf_or_in_its_parent() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("forged.iqdb");
    let file = NAMES.iter().position(|&name| name == "1-radii/zones").unwrap() as u8;
    let original = forge(&[file]);
    let mut problems = Vec::new();
    for (page, bytes) in (0u16..).zip(original.chunks(1024)).filter(|(_, bytes)| bytes[4] == 16) {
        // A leaf has room for 21 objects, and its two columns of radii follow three of coordinates.
        // An inner node has room for 15 entries, and its bounds follow seven columns of words.
        let offsets = if bytes[5] == 0 {
            [8 + 3 * 21 * 8, 8 + 4 * 21 * 8]
        } else {
            [8 + 7 * 15 * 8, 8 + 7 * 15 * 8 + 30]
        };
        let check_with_change = |offset: u16| {
            let lowest_byte = bytes[usize::from(offset)] ^ 1;
            let edit = [&page.to_le_bytes()[..], &offset.to_le_bytes(), &[0], &[lowest_byte; 8]];
            std::fs::write(&path, forge(&[&[file][..], &edit.concat()].concat())).unwrap();
            Database::open(&path).unwrap().read().unwrap().check()
        };
        // Nobody reads a free page, so even its kind may be anything.
        let is_free = check_with_change(4).is_ok();
        for offset in offsets.into_iter().filter(|_| !is_free) {
            problems.push(check_with_change(offset).unwrap_err().to_string());
        }
    }
    for wanted in ["wrong kNN radius", "the radii that its parent gives", "not the tree's"] {
        assert!(problems.iter().any(|problem| problem.contains(wanted)), "{wanted}: {problems:?}");
    }
}

#[test]
fn degrees_that_are_not_on_earth_are_damage() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("forged.iqdb");
    // The meta page has the least longitude at byte 80, and the greatest latitude at 104.
    for (offset, degrees) in [(80, -1e280), (80, 360.0), (104, 91.0), (104, f64::NAN)] {
        let recipe = [&[1, 0, 0, offset, 0, 3][..], &f64::to_le_bytes(degrees)].concat();
        std::fs::write(&path, forge(&recipe)).unwrap();
        let opened = Database::open(&path).and_then(|database| database.read());
        assert!(matches!(opened, Err(Error::Damaged { .. })), "{degrees} at {offset}");
    }
}
