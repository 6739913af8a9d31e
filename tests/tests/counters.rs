//! The counters against the kernel's own count of read calls.
#![cfg(target_os = "linux")]

use inverq::{Algorithm, Inverse, Io, OpenOptions};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::for_seeds;

/// What the kernel has counted for this thread while some work ran.
struct KernelCounts {
    read_calls: u64,
    /// The sectors of 4 KB that came from the device.
    sectors: u64,
}

fn with_kernel_counts<T>(work: impl FnOnce() -> T) -> (T, KernelCounts) {
    let so_far = |field: &str| -> u64 {
        let io = std::fs::read_to_string("/proc/thread-self/io").unwrap();
        io.lines().find_map(|line| line.strip_prefix(field)).unwrap().parse().unwrap()
    };
    let bytes_before = so_far("read_bytes: ");
    let first = so_far("syscr: ");
    let second = so_far("syscr: ");
    let result = work();
    let read_calls = so_far("syscr: ") - second - (second - first);
    (result, KernelCounts { read_calls, sectors: (so_far("read_bytes: ") - bytes_before) / 4096 })
}

#[test]
fn each_counted_read_is_one_read_of_the_file_and_opening_takes_few() {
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
                // The first run brings in the program's own code, which also comes from the device.
                open().inverse(&query).unwrap();
                let (snapshot, to_open) = with_kernel_counts(open);
                let (answer, kernel) = with_kernel_counts(|| snapshot.inverse(&query).unwrap());
                let stats = answer.stats();
                let reads = stats.page_reads + stats.lookup_reads;
                assert!(
                    to_open.read_calls <= 5 && stats.page_reads >= 4 && stats.lookup_reads >= 3
                );
                match io {
                    Io::Mmap => assert_eq!(kernel.read_calls, 0),
                    // Reads that overlap are no calls of their own, so the device's count tells. A
                    // file system in memory has no device, and counts nothing.
                    Io::Direct if algorithm == Algorithm::Auto => {
                        assert!(kernel.read_calls <= reads);
                        assert!(
                            [0, reads].contains(&kernel.sectors),
                            "{} for {reads}",
                            kernel.sectors
                        );
                    }
                    _ => assert_eq!(kernel.read_calls, reads),
                }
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
