//! How page reads and time grow with the data and the threads, and how few reads would be possible.

use std::collections::BTreeSet;
use std::path::Path;

use inverq::{Id, Inverse, OpenOptions, Snapshot};
use inverq_benches::{EXTENT, OBJECTS, seconds};
use inverq_experiments::{Points, QuerySets};
use inverq_geometry::Kernels;
use inverq_index::{Child, Index, IndexFile, Tree};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The paper averages over this many queries.
const QUERIES: usize = 1000;
/// The number of times that a batch is timed. It is odd, so that the median is one of the times.
const TURNS: usize = 41;

/// An index of uniform points in 3-D, with a pool that holds it, and the tree under it.
struct DataSet {
    snapshot: Snapshot,
    index: Index,
    /// How many times as many objects it has as the paper's default.
    growth: f64,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let sets = [
        DataSet::new(1, &folder.path().join("small"))?,
        DataSet::new(100, &folder.path().join("large"))?,
    ];
    println!(
        "| Query | Objects | Answers | Floor | Cold page reads | Warm µs | Speed on 2 threads | The same for plain sorting |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for which in 0..inverq_benches::defaults(1.0).len() {
        for set in &sets {
            set.measure(which)?;
        }
    }
    Ok(())
}

/// Does parallel work that shares nothing, to show the best speed-up that the machine allows.
fn independent_sorts() -> u64 {
    let least = |seed: u64| {
        let mut numbers: Vec<u64> =
            (1..3000u64).map(|i| (i * i + seed).wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
        numbers.sort_unstable();
        numbers[0] >> 32
    };
    (0..1000).into_par_iter().map(least).sum()
}

impl DataSet {
    fn new(growth: usize, path: &Path) -> Result<DataSet> {
        let pages = Points::uniform(OBJECTS * growth, 3, 1).index_at(path)?.info().pages as usize;
        let snapshot = OpenOptions::new().pool_pages(pages).open(path)?.read()?;
        let index =
            IndexFile::new(inverq_storage::Store::open(path, &Default::default())?)?.read()?;
        Ok(DataSet { snapshot, index, growth: growth as f64 })
    }

    fn measure(&self, which: usize) -> Result<()> {
        let (name, predicate, size) = &inverq_benches::defaults(self.growth)[which];
        let mut sets = QuerySets::new(&self.snapshot, *size, EXTENT / self.growth, 1)?;
        let mut queries = Vec::new();
        let mut answers = 0;
        let mut floor = 0;
        let mut reads = 0;
        for _ in 0..QUERIES {
            let members = sets.draw()?;
            queries.push(predicate.clone().ids(&members));
            self.snapshot.clear_pool();
            let answer = self.snapshot.inverse(&queries[queries.len() - 1])?;
            answers += answer.len();
            floor += self.floor(members.iter().chain(answer.ids()))?;
            reads += answer.stats().page_reads as usize;
        }
        let [answers, floor, reads] =
            [answers, floor, reads].map(|total| total as f64 / QUERIES as f64);
        let [seconds, speed, control] = self.timings(&queries)?;
        let objects = self.snapshot.len();
        let micros = seconds * 1e6 / QUERIES as f64;
        println!(
            "| {name} | {objects} | {answers:.1} | {floor:.1} | {reads:.1} | {micros:.1} | {speed:.2} | {control:.2} |"
        );
        Ok(())
    }

    /// Returns three medians: the seconds for the batch on one thread, its speed-up on two threads,
    /// and the speed-up of work that shares nothing, which is the most that the machine allows.
    fn timings(&self, queries: &[Inverse]) -> Result<[f64; 3]> {
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pools = [pool(1)?, pool(2)?];
        let turn = |_| {
            let [one, two] = pools
                .each_ref()
                .map(|pool| seconds(|| pool.install(|| self.snapshot.inverse_batch(queries))));
            let [alone, together] =
                pools.each_ref().map(|pool| seconds(|| pool.install(independent_sorts)));
            [one, one / two, alone / together]
        };
        let mut turns: Vec<[f64; 3]> = (0..TURNS).map(turn).collect();
        Ok([0, 1, 2]
            .map(|i| turns.select_nth_unstable_by(TURNS / 2, |a, b| a[i].total_cmp(&b[i])).1[i]))
    }

    /// Returns the number of pages on the paths from the root to these objects.
    fn floor<'a>(&self, ids: impl Iterator<Item = &'a Id>) -> Result<usize> {
        let tree = self.index.tree();
        let mut pages = BTreeSet::new();
        for id in ids {
            let (_, point) = self.index.catalogue().locate(id)?.ok_or("an object is missing")?;
            self.add_path(&tree, tree.root().ok_or("the tree is empty")?, &point, &mut pages)?;
        }
        Ok(pages.len())
    }

    /// Adds the pages from `child` down to a leaf with `point`, and returns whether there is one.
    fn add_path(
        &self,
        tree: &Tree<'_>,
        child: Child,
        point: &[f64],
        pages: &mut BTreeSet<Child>,
    ) -> Result<bool> {
        let node = tree.node(child)?;
        for i in
            Kernels::new(self.index.schema().space.metric()).containing(node.boxes(), point, point)
        {
            if node.is_leaf() || self.add_path(tree, node.child(i), point, pages)? {
                pages.insert(child);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
