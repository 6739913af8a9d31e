//! The flags that say what is asked: the predicate and its parameters.

use inverq::{Join, Ties};
use inverq_formats::flat_map_warning;
use inverq_options::{Distance, Predicate};

use crate::failure::{Failure, Result};
use crate::messages::warn;
use crate::open::Opened;
use crate::values::{one_of, rank};

pub const TIE_RULES: &[(&str, Ties, &str)] = &[
    ("include", Ties::Include, "An object ranks within k if fewer than k are strictly better"),
    (
        "exclude",
        Ties::Exclude,
        "An object ranks within k if at most k, itself among them, are as good or better",
    ),
];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum PredicateName {
    /// Every member is at most --eps from the probe, or without --eps, within its own radius
    Range,
    /// Every member is among the probe's -k nearest objects
    Knn,
    /// No object is as close to the probe as a member on every axis, and closer on one
    Skyline,
    /// Every member is among the -k lowest scores; the probes are vectors of weights
    Topk,
}

impl PredicateName {
    pub fn has_distances(self) -> bool {
        matches!(self, PredicateName::Range | PredicateName::Knn)
    }
}

#[derive(clap::Args)]
pub struct Parameters {
    /// Set the greatest distance of a range query; on a --geo index it is in metres, unless it ends
    /// in km or mi
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub eps: Option<Distance>,
    /// Set the number of objects in the result of a knn or topk query
    #[arg(short, value_name = "K", allow_hyphen_values = true, value_parser = rank)]
    pub k: Option<u64>,
    /// Choose what happens to objects that tie for rank k
    #[arg(long, value_name = "RULE", default_value = "include", value_parser = one_of(TIE_RULES))]
    pub ties: Ties,
}

/// The value of a flag that this sort of query needs.
pub fn require_flag<T>(value: Option<T>, flag: &str, query: &str) -> Result<T> {
    value.ok_or_else(|| Failure::refused(format_args!("{query} needs {flag}")))
}

/// Refuses a flag that this sort of query would ignore.
pub fn refuse_flag<T>(value: &Option<T>, flag: &str, query: &str) -> Result<()> {
    if value.is_some() {
        return Err(Failure::refused(format_args!("{flag} does not apply to {query}")));
    }
    Ok(())
}

impl Parameters {
    pub fn eps(&self) -> Result<f64> {
        refuse_flag(&self.k, "-k", "range")?;
        Ok(require_flag(self.eps, "--eps", "range")?.value)
    }

    pub fn has_unit(&self) -> bool {
        self.eps.is_some_and(|eps| eps.has_unit)
    }

    /// Refuses a unit on `--eps` unless the index is geographic. If the query `has_distances`, this also
    /// warns of degrees that are taken for a plane.
    pub fn check_space(&self, opened: &Opened, has_distances: bool) -> Result<()> {
        let info = opened.objects.info();
        if self.has_unit() && !info.geo {
            return Err(Failure::refused(
                "--eps has a unit, but the index was not built with --geo",
            ));
        }
        // Reading a data file has given this warning already.
        if has_distances && !opened.objects_were_read {
            flat_map_warning(&info).into_iter().for_each(warn);
        }
        Ok(())
    }

    pub fn k(&self, query: &str) -> Result<u64> {
        refuse_flag(&self.eps, "--eps", query)?;
        require_flag(self.k, "-k", query)
    }

    pub fn refuse_eps_and_k(&self, query: &str) -> Result<()> {
        refuse_flag(&self.eps, "--eps", query)?;
        refuse_flag(&self.k, "-k", query)
    }

    /// Returns the join that `-k` or `--eps` asks for. A command takes one of the two.
    pub fn join(&self, command: &str) -> Result<Join> {
        match (self.k, self.eps) {
            (Some(k), None) => Ok(Join::knn(k).ties(self.ties)),
            (None, Some(_)) => Ok(Join::range(self.eps()?)),
            _ => Err(Failure::refused(format_args!("{command} needs either -k or --eps"))),
        }
    }

    /// Returns the predicate of an inverse query, in which a range without `--eps` takes the radius
    /// of each probe.
    pub fn inverse_predicate(&self, name: PredicateName) -> Result<Predicate> {
        if name == PredicateName::Range && self.eps.is_none() {
            refuse_flag(&self.k, "-k", "range")?;
            return Ok(Predicate::OwnRadius);
        }
        self.predicate(name)
    }

    /// Returns the predicate with its parameter, and refuses the parameters of other predicates.
    pub fn predicate(&self, name: PredicateName) -> Result<Predicate> {
        match name {
            PredicateName::Range => Ok(Predicate::Range(self.eps()?)),
            PredicateName::Knn => Ok(Predicate::Knn(self.k("knn")?)),
            PredicateName::Topk => Ok(Predicate::TopK(self.k("topk")?)),
            PredicateName::Skyline => {
                self.refuse_eps_and_k("skyline")?;
                Ok(Predicate::Skyline)
            }
        }
    }
}
