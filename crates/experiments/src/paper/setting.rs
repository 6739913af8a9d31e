//! What one point of a chart measures: the data, the queries, and the kind of cost.

use std::fmt;

use inverq::Inverse;

/// Where points come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DataKind {
    Uniform,
    Clustered,
    Real,
}

/// A data set. Settings are sorted by it, so that each index is built only once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Data {
    pub kind: DataKind,
    pub objects: usize,
    pub dimensions: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Predicate {
    Range { eps: f64 },
    Knn { k: u64 },
    Skyline,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    /// Pages are counted, with the pool emptied before each query.
    PageReads,
    /// Time is measured, with the whole index in the pool, on one thread.
    Time,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub data: Data,
    pub predicate: Predicate,
    pub members: usize,
    pub extent: f64,
    pub cost: Cost,
}

impl DataKind {
    pub fn name(self) -> &'static str {
        match self {
            DataKind::Uniform => "uniform",
            DataKind::Clustered => "clustered",
            DataKind::Real => "real",
        }
    }
}

impl Predicate {
    pub fn name(self) -> &'static str {
        match self {
            Predicate::Range { .. } => "range",
            Predicate::Knn { .. } => "knn",
            Predicate::Skyline => "skyline",
        }
    }

    pub fn eps(self) -> Option<f64> {
        if let Predicate::Range { eps } = self { Some(eps) } else { None }
    }

    pub fn k(self) -> Option<u64> {
        if let Predicate::Knn { k } = self { Some(k) } else { None }
    }

    /// Returns the query, still without members.
    pub fn inverse(self) -> Inverse {
        match self {
            Predicate::Range { eps } => Inverse::range(eps),
            Predicate::Knn { k } => Inverse::knn(k),
            Predicate::Skyline => Inverse::skyline(),
        }
    }
}

impl Cost {
    pub fn name(self) -> &'static str {
        match self {
            Cost::PageReads => "page reads",
            Cost::Time => "CPU time",
        }
    }
}

impl Setting {
    /// Returns a file name that no other setting has.
    pub fn key(&self) -> String {
        self.to_string().replace(", ", "_").replace(' ', "-")
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Data { kind, objects, dimensions } = self.data;
        write!(f, "{objects} {} {dimensions}-D, {}", kind.name(), self.predicate.name())?;
        match self.predicate {
            Predicate::Range { eps } => write!(f, " {eps}")?,
            Predicate::Knn { k } => write!(f, " {k}")?,
            Predicate::Skyline => {}
        }
        write!(f, ", members {}, extent {}, {}", self.members, self.extent, self.cost.name())
    }
}
