//! The counters against the kernel's own count of read calls.
#![cfg(target_os = "linux")]

use inverq::{Algorithm, Inverse, Io, OpenOptions};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::for_seeds;

fn with_read_calls<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let so_far = || -> u64 {
        let io = std::fs::read_to_string("/proc/thread-self/io").unwrap();
        io.lines().find_map(|line| line.strip_prefix("syscr: ")).unwrap().parse().unwrap()
    };
    let first = so_far();
    let second = so_far();
    let result = work();
    (result, so_far() - second - (second - first))
}

#[test]
fn each_counted_read_is_one_system_call_and_opening_takes_few() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let path = folder.path().join("a.iqdb");
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Uniform, 3);
        let objects =
            (0..30_000).map(|i| (format!("no. {i}").into(), cloud.position(random))).collect();
        cloud.build(&objects, Some(&path));
        let queries = [Inverse::range(0.2), Inverse::knn(20), Inverse::skyline()];
        let algorithms = [Algorithm::Auto, Algorithm::Mqf, Algorithm::Sqf, Algorithm::Naive];
        for (query, algorithm) in
            queries.iter().flat_map(|query| algorithms.map(|algorithm| (query.clone(), algorithm)))
        {
            let query = query.ids(["no. 5"]).algorithm(algorithm);
            let mut counts = Vec::new();
            for io in [Io::Pool, Io::Direct, Io::Mmap] {
                let open = || {
                    OpenOptions::new().io(io).pool_pages(16).open(&path).unwrap().read().unwrap()
                };
                let (snapshot, calls_to_open) = with_read_calls(open);
                let (answer, calls) = with_read_calls(|| snapshot.inverse(&query).unwrap());
                let stats = answer.stats();
                assert!(calls_to_open <= 5 && stats.page_reads >= 4 && stats.lookup_reads >= 3);
                assert_eq!(
                    calls,
                    if io == Io::Mmap { 0 } else { stats.page_reads + stats.lookup_reads }
                );
                counts.push((stats.page_accesses, stats.page_reads, stats.lookup_reads));
            }
            assert_eq!(counts, [counts[0]; 3]);
        }
    });
}

#[test]
fn a_warm_query_reads_nothing_until_the_pool_is_emptied() {
    for_seeds(1, |random| {
        let cloud = Cloud::new(Shape::Uniform, 2);
        let snapshot = cloud.build(&cloud.objects(random, 5000), None).read().unwrap();
        let reads =
            || snapshot.inverse(&Inverse::knn(5).point(&[0.0, 0.0])).unwrap().stats().page_reads;
        let cold = reads();
        let warm = reads();
        snapshot.clear_pool();
        assert!(cold >= 3);
        assert_eq!((warm, reads()), (0, cold));
    });
}
