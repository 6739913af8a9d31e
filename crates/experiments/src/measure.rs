//! What queries cost, and whether different runs of them agree.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use inverq::{Algorithm, Answer};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The algorithms that the experiments compare: the paper's three, and inverq's default.
pub const COMPARED: [Algorithm; 4] =
    [Algorithm::Mqf, Algorithm::Sqf, Algorithm::Naive, Algorithm::Auto];

/// The part of a long measurement that is about to start.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// How many parts are finished, in this run or an earlier one.
    pub done: usize,
    /// How many parts there are in all.
    pub total: usize,
    /// What this part measures.
    pub what: &'a str,
}

/// One run of one query.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    page_reads: u64,
    page_accesses: u64,
    refinement_reads: u64,
    lookup_reads: u64,
    micros: f64,
    results: usize,
    /// A hash that stands for the ids, which could fill the memory if all answers were kept.
    ids_hash: u64,
}

impl Sample {
    pub(crate) fn of(answer: &Answer) -> Sample {
        let stats = answer.stats();
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        Sample {
            page_reads: stats.page_reads,
            page_accesses: stats.page_accesses,
            refinement_reads: stats.refinement_reads,
            lookup_reads: stats.lookup_reads,
            micros: stats.elapsed.as_nanos() as f64 / 1e3,
            results: answer.len(),
            ids_hash: answer.ids().map(|id| hasher.hash_one(id)).fold(0, u64::wrapping_add),
        }
    }
}

/// A mean, and half the width of its 95 % confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub mean: f64,
    pub margin: f64,
}

impl Estimate {
    /// The interval takes the mean to be normally distributed, which needs some dozens of values.
    fn of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Estimate {
        /// 95 % of a normal distribution lies within this many standard deviations of its mean.
        const NORMAL_QUANTILE: f64 = 1.96;
        let count = values.len() as f64;
        let mean = values.clone().sum::<f64>() / count;
        let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
        let variance = squares / (count - 1.0).max(1.0);
        Estimate { mean, margin: NORMAL_QUANTILE * (variance / count).sqrt() }
    }
}

/// The cost of a query, over one run of many. Counts are means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub queries: usize,
    pub results: f64,
    pub page_reads: Estimate,
    pub page_accesses: Estimate,
    /// The page reads of the paper's filter step, which are all that no refinement made.
    pub filter_reads: Estimate,
    pub lookup_reads: f64,
    pub micros: Estimate,
    pub median_micros: f64,
    pub p99_micros: f64,
}

impl Summary {
    /// Summarises the samples, of which there must be at least one. Percentiles are by nearest rank.
    pub(crate) fn of(samples: &[Sample]) -> Summary {
        let estimate = |value: fn(&Sample) -> f64| Estimate::of(samples.iter().map(value));
        let mut times: Vec<f64> = samples.iter().map(|sample| sample.micros).collect();
        times.sort_by(f64::total_cmp);
        let percentile = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1];
        Summary {
            queries: samples.len(),
            results: estimate(|sample| sample.results as f64).mean,
            page_reads: estimate(|sample| sample.page_reads as f64),
            page_accesses: estimate(|sample| sample.page_accesses as f64),
            filter_reads: estimate(|sample| (sample.page_reads - sample.refinement_reads) as f64),
            lookup_reads: estimate(|sample| sample.lookup_reads as f64).mean,
            micros: estimate(|sample| sample.micros),
            median_micros: percentile(50),
            p99_micros: percentile(99),
        }
    }
}

/// Checks that every run of some queries gives the same ids as the first run.
#[derive(Default)]
pub(crate) struct Agreement {
    first: Option<(String, Vec<Sample>)>,
}

impl Agreement {
    /// Fails at the first query with other ids, which `describe` names from its index in the run.
    pub(crate) fn check(
        &mut self,
        name: &str,
        run: &[Sample],
        describe: impl Fn(usize) -> String,
    ) -> Result<()> {
        let (first_name, first) = self.first.get_or_insert_with(|| (name.into(), run.into()));
        match first.iter().zip(run).position(|(a, b)| a.ids_hash != b.ids_hash) {
            None => Ok(()),
            Some(at) => Err(Error::Disagreement(format!(
                "the answers differ: {first_name} finds {} ids and {name} finds {}, on {}",
                first[at].results,
                run[at].results,
                describe(at)
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use inverq::Inverse;

    use super::*;
    use crate::Points;

    /// Runs a query for each member, which finds its neighbours on either side of it on a line.
    fn run(members: [u32; 3]) -> [Sample; 3] {
        let line = Points { dimensions: 1, coordinates: (0..10).map(f64::from).collect() };
        let index = line.index().unwrap();
        members.map(|id| Sample::of(&index.inverse(&Inverse::range(1.0).ids([id])).unwrap()))
    }

    #[test]
    fn as_many_ids_but_other_ones_are_a_disagreement_that_names_the_query() {
        let mut agreement = Agreement::default();
        let describe = |at| format!("query {at}");
        agreement.check("one", &run([2, 4, 6]), describe).unwrap();
        agreement.check("same", &run([2, 4, 6]), describe).unwrap();
        let error = agreement.check("other", &run([2, 5, 6]), describe).unwrap_err();
        assert!(matches!(error, Error::Disagreement(_)));
        assert!(error.to_string().ends_with("one finds 2 ids and other finds 2, on query 1"));
    }

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let sample = run([1, 2, 3])[0];
        let samples: Vec<_> =
            (1..=200).rev().map(|micros| Sample { micros: micros.into(), ..sample }).collect();
        let Summary { micros, median_micros, p99_micros, .. } = Summary::of(&samples);
        assert_eq!([micros.mean, median_micros, p99_micros], [100.5, 100.0, 198.0]);
        // The numbers from 1 to 200 have a standard deviation of 57.88.
        assert!((micros.margin - 1.96 * 57.88 / 200f64.sqrt()).abs() < 0.001);
        assert_eq!(Summary::of(&samples[..1]).p99_micros, 200.0);
    }
}
