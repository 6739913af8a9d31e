//! The kernels on each instruction set, over 1,024 points in 3-D.

use std::hint::black_box;

use criterion::Criterion;
use inverq_experiments::Points;
use inverq_geometry::{Bound, Isa, Kernels, Metric, PointList, Rect};

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let points = PointList::of(&Points::uniform(1024, 3, 1).coordinates, 3);
    let probe = [0.5; 3];
    let half_widths = [0.2; 3];
    let window = Rect::new(&[0.1; 3], &[0.3; 3]);
    let points = || black_box(points.view());
    for isa in Isa::available() {
        let metric = Metric::new(&[1.0; 3]);
        let kernels = Kernels::on(&metric, isa);
        let mut group = criterion.benchmark_group(isa.name());
        group.bench_function("distance", |timer| {
            timer.iter(|| kernels.count_within(points(), &probe, 0.1, u64::MAX))
        });
        group.bench_function("box test", |timer| {
            timer.iter(|| kernels.inside(points(), &window).count())
        });
        group.bench_function("skyline dominance", |timer| {
            timer.iter(|| {
                kernels.dominating(points(), Bound::MinDist, &probe, &half_widths).count()
            });
        });
        group.bench_function("box dominance", |timer| {
            timer.iter(|| kernels.count_closer_throughout(points(), &probe, &window, u64::MAX));
        });
    }
    criterion.final_summary();
}
