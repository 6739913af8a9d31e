//! How page reads and time grow with the data and the threads, and how few reads would be possible.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

use inverq::{Id, Inverse, OpenOptions, Snapshot};
use inverq_experiments::{Points, QuerySets};
use inverq_geometry::Kernels;
use inverq_index::{Child, Index, IndexFile, Tree};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const QUERIES: usize = 1000;

/// An index of uniform points in 3-D, with a pool that holds it, and the tree under it.
struct Set {
    snapshot: Snapshot,
    index: Index,
    /// How many times as many objects it has as the paper's default.
    growth: f64,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let sets =
        [Set::new(1, &folder.path().join("small"))?, Set::new(100, &folder.path().join("large"))?];
    println!(
        "| Query | Objects | Answers | Floor | Cold page reads | Warm µs | Speed on 2 threads | The same for plain sorting |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for which in 0..inverq_benches::defaults(1.0).len() {
        sets.iter().try_for_each(|set| set.measure(which))?;
    }
    Ok(())
}

/// What `work` returns is dropped untimed.
fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let (start, _result) = (Instant::now(), std::hint::black_box(work()));
    start.elapsed().as_secs_f64()
}

fn sort_much() -> u64 {
    let least = |seed: u64| {
        let mut numbers: Vec<u64> =
            (1..3000u64).map(|i| (i * i + seed).wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
        numbers.sort_unstable();
        numbers[0] >> 32
    };
    (0..1000).into_par_iter().map(least).sum()
}

impl Set {
    fn new(growth: usize, path: &Path) -> Result<Set> {
        let pages = Points::uniform(100_000 * growth, 3, 1).index_at(path)?.info().pages as usize;
        let snapshot = OpenOptions::new().pool_pages(pages).open(path)?.read()?;
        let index =
            IndexFile::new(inverq_storage::Store::open(path, &Default::default())?)?.read()?;
        Ok(Set { snapshot, index, growth: growth as f64 })
    }

    fn measure(&self, which: usize) -> Result<()> {
        let (name, predicate, size) = &inverq_benches::defaults(self.growth)[which];
        let mut sets = QuerySets::new(&self.snapshot, *size, 0.0004 / self.growth, 1)?;
        let (mut queries, mut totals) = (Vec::new(), [0; 3]);
        for _ in 0..QUERIES {
            let members = sets.draw()?;
            queries.push(predicate.clone().ids(&members));
            self.snapshot.clear_pool();
            let answer = self.snapshot.inverse(&queries[queries.len() - 1])?;
            totals[0] += answer.len();
            totals[1] += self.floor(members.iter().chain(answer.ids()))?;
            totals[2] += answer.stats().page_reads as usize;
        }
        let [answers, floor, reads] = totals.map(|total| total as f64 / QUERIES as f64);
        let ([seconds, speed, control], objects) = (self.timings(&queries)?, self.snapshot.len());
        let micros = seconds * 1e6 / QUERIES as f64;
        println!(
            "| {name} | {objects} | {answers:.1} | {floor:.1} | {reads:.1} | {micros:.1} | {speed:.2} | {control:.2} |"
        );
        Ok(())
    }

    /// Medians of the time for a batch on one thread, of its speed on two, and of the speed on two
    /// of work that shares nothing, which is all that the machine can give.
    fn timings(&self, queries: &[Inverse]) -> Result<[f64; 3]> {
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pools = [pool(1)?, pool(2)?];
        let turn = |_| {
            let [one, two] = pools
                .each_ref()
                .map(|pool| seconds(|| pool.install(|| self.snapshot.inverse_batch(queries))));
            let [alone, together] =
                pools.each_ref().map(|pool| seconds(|| pool.install(sort_much)));
            [one, one / two, alone / together]
        };
        let mut turns: Vec<[f64; 3]> = (0..41).map(turn).collect();
        Ok([0, 1, 2].map(|i| turns.select_nth_unstable_by(20, |a, b| a[i].total_cmp(&b[i])).1[i]))
    }

    /// The number of pages on the paths from the root to these objects.
    fn floor<'a>(&self, ids: impl Iterator<Item = &'a Id>) -> Result<usize> {
        let (tree, mut pages) = (self.index.tree(), BTreeSet::new());
        for id in ids {
            let (_, point) = self.index.catalogue().locate(id)?.ok_or("an object is missing")?;
            self.add_path(&tree, tree.root().ok_or("the tree is empty")?, &point, &mut pages)?;
        }
        Ok(pages.len())
    }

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
