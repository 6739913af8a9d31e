//! Index files whose checksums are valid, and whose content is anything.

use std::sync::LazyLock;

use inverq::{Algorithm, Database, Error, Id, Inverse, Query, Snapshot, Ties, Value};

use crate::frozen;

/// The size of each of the two meta pages at the start of a file.
const SECTOR: usize = 4096;
/// The start of a meta page that is changed. It holds the fields of fixed size.
const META_FIELD_BYTES: usize = 128;
/// Where a meta page stores the size of the other pages.
const PAGE_SIZE_FIELD: std::ops::Range<usize> = 24..28;

/// The length of one change in a recipe. It has two bytes for the page, two for the offset, one for
/// the width and eight for the value.
pub const EDIT_BYTES: usize = 13;

static ORIGINALS: LazyLock<[Vec<u8>; frozen::NAMES.len()]> =
    LazyLock::new(|| frozen::NAMES.map(|name| std::fs::read(frozen::path(name)).unwrap()));

/// Returns the file that a recipe describes. Its first byte picks a frozen file, and the others
/// change that file.
pub fn forge(recipe: &[u8]) -> Vec<u8> {
    let (which, edits) = recipe.split_first().unwrap_or((&0, &[]));
    let mut file = ORIGINALS[usize::from(*which) % ORIGINALS.len()].clone();
    let page_size = u32::from_le_bytes(file[PAGE_SIZE_FIELD].try_into().unwrap()) as usize;
    for [p0, p1, o0, o1, width, value @ ..] in edits.as_chunks::<EDIT_BYTES>().0 {
        let start = usize::from(u16::from_le_bytes([*p0, *p1])) * page_size % file.len();
        let width = 1 << (width % 4);
        let offset = usize::from(u16::from_le_bytes([*o0, *o1]));
        // Both meta pages get the same change, so that the file cannot fall back.
        let (starts, room) = if start < 2 * SECTOR {
            ([0, SECTOR], META_FIELD_BYTES)
        } else {
            ([start; 2], page_size)
        };
        for at in starts.map(|start| start + offset % room / width * width) {
            file[at..at + width].copy_from_slice(&value[..width]);
        }
    }
    write_checksums(&mut file, page_size);
    file
}

fn write_checksums(file: &mut [u8], page_size: usize) {
    let checksum = |number: usize, bytes: &[u8]| {
        let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
        hasher.update(bytes);
        hasher.finalize().to_le_bytes()
    };
    for (number, meta) in file.chunks_mut(SECTOR).take(2).enumerate() {
        let (content, sum) = meta.split_at_mut(SECTOR - 4);
        sum.copy_from_slice(&checksum(number, content));
    }
    for (number, page) in file.chunks_mut(page_size).enumerate().skip(2 * SECTOR / page_size) {
        let (sum, content) = page.split_at_mut(4);
        sum.copy_from_slice(&checksum(number, content));
    }
}

/// Does all that a user can do to a forged file. Any call may fail, unless `check` has passed.
pub fn exercise(recipe: &[u8]) {
    // Syncs cost nothing on a file system in memory.
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let path = folder.path().join("forged.iqdb");
    std::fs::write(&path, forge(recipe)).unwrap();
    let Ok(database) = Database::open(&path) else { return };
    let Ok(snapshot) = database.read() else { return };
    let is_sound = snapshot.check().is_ok();
    // The first byte picked the file by its remainder. Its quotient picks what is done to the file.
    let variant = recipe.first().map_or(0, |first| first / ORIGINALS.len() as u8);
    let outcomes = match variant % 8 {
        0..4 => vec![
            make_changes(&database, &snapshot, variant.into()),
            database.read().and_then(|now| now.check()),
        ],
        4 => vec![
            database.compact(),
            snapshot
                .influence(2, Ties::Include, None)
                .and_then(|all| all.iter().try_for_each(|row| row.map(drop))),
        ],
        _ => run_queries(&snapshot, variant / 8),
    };
    for error in outcomes.into_iter().filter_map(Result::err) {
        assert!(
            !is_sound || matches!(error, Error::Invalid(_) | Error::DuplicateId { .. }),
            "`check` passed, but: {error}"
        );
    }
}

fn run_queries(snapshot: &Snapshot, variant: u8) -> Vec<inverq::Result<()>> {
    let point = vec![1.0; snapshot.dimensions()];
    let members: Vec<Id> =
        snapshot.objects().flatten().map(|object| object.id).step_by(3).take(2).collect();
    let algorithm = [Algorithm::Auto, Algorithm::Mqf, Algorithm::Sqf, Algorithm::Naive]
        [usize::from(variant) % 4];
    let mut outcomes = vec![snapshot.bounds().map(drop), snapshot.nearest(&point, 9).map(drop)];
    for query in [
        Query::knn(&point, 9),
        Query::range(&point, 1e9),
        Query::skyline(&point),
        Query::window(&vec![0.0; point.len()], &point),
    ] {
        outcomes.extend([snapshot.query(&query).map(drop), snapshot.count(&query).map(drop)]);
    }
    for predicate in [
        Inverse::range(4.0),
        Inverse::own_radius(),
        Inverse::knn(5),
        Inverse::knn(8).ties(if variant.is_multiple_of(2) { Ties::Include } else { Ties::Exclude }),
        Inverse::skyline(),
        Inverse::topk(3).probes(snapshot),
    ] {
        let query = if variant < 4 { predicate.ids(&members) } else { predicate.point(&point) };
        outcomes.push(snapshot.inverse(&query.clone().algorithm(algorithm)).map(drop));
        // A region takes its full allowance of work when its boxes make no sense.
        if variant == 0 {
            outcomes.push(snapshot.region(&query, 0.99).map(drop));
        }
    }
    outcomes
}

fn make_changes(database: &Database, before: &Snapshot, variant: usize) -> inverq::Result<()> {
    let info = before.info();
    let mut change = database.write()?;
    let value_for = |column: &String| {
        if Some(column) == info.radius.as_ref() {
            Value::from(9)
        } else {
            "x".repeat(variant * 30).into()
        }
    };
    let kept: Vec<Value> = info.kept.iter().map(value_for).collect();
    for (i, object) in before.objects().flatten().skip(variant * 2).take(70).enumerate() {
        let position = vec![(i % 7) as f64; info.dimensions];
        match variant % 4 {
            0 => change.delete(object.id)?,
            1 => change.insert_with(change.next_id(), &position, &kept)?,
            _ => {
                change.replace_with(object.id, &position, &kept)?;
            }
        }
    }
    change.commit()
}
