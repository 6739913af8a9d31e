//! What the benchmarks share.

/// The number of objects at the paper's defaults.
pub const OBJECTS: usize = 100_000;

/// The share of the data's volume from which the members of a query come, at the paper's defaults.
pub const EXTENT: f64 = 0.0004;

/// Returns the queries at the paper's defaults, each as a name, a predicate and a number of members.
///
/// The range shrinks with `density`, so that its answers keep their size on data that is that many
/// times as dense.
pub fn defaults(density: f64) -> [(&'static str, inverq::Inverse, usize); 4] {
    use inverq::Inverse;
    [
        ("range, 10 members", Inverse::range(0.06 / density.cbrt()), 10),
        ("knn 100, 10 members", Inverse::knn(100), 10),
        ("knn 10, 1 member", Inverse::knn(10), 1),
        ("skyline, 4 members", Inverse::skyline(), 4),
    ]
}
