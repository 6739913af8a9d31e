//! Times a peer and inverq on the same queries, in turns, and compares their answers.

use std::time::Duration;

use crate::common::Result;
use crate::ours::Ours;
use crate::pass::Implementation;
use crate::work::{QueryKind, Workload};

/// The first pass of a peer starts no query after this time, which keeps slow peers affordable.
const BUDGET: Duration = Duration::from_millis(150);
/// The best of this many passes counts, since noise only ever adds time.
const PASSES: usize = 3;
/// A pass that takes more seconds than this is long enough to be timed only once.
const LONG_PASS_SECONDS: f64 = 0.5;

/// Prints our time for each workload, and how many times as long each peer takes.
pub fn print_comparison<'a>(
    ours: &mut Ours<'_>,
    peers: &mut [(&str, Box<dyn Implementation + '_>)],
    workloads: impl Iterator<Item = &'a Workload>,
) -> Result<()> {
    let names: Vec<&str> = peers.iter().map(|peer| peer.0).collect();
    println!("| Queries | Answers | inverq, µs | {} |", names.join(" | "));
    println!("{}|", "|---".repeat(3 + peers.len()));
    for work in workloads {
        let answers = ours.pass(work, work.queries.len(), 4 * BUDGET)?.answers;
        let each = |total: f64| total / answers.len() as f64;
        let seconds = ours.pass(work, answers.len(), Duration::MAX)?.seconds;
        let size = answers.iter().map(Vec::len).sum::<usize>() as f64;
        print!("| {} | {:.1} | {} |", work.name, each(size), format_number(each(seconds) * 1e6));
        for (name, peer) in &mut *peers {
            let ratio = ratio(ours, &mut **peer, work, &answers);
            print!(" {} |", ratio.map_err(|error| format!("{name}, {}: {error}", work.name))?);
        }
        println!();
    }
    Ok(())
}

fn ratio(
    ours: &mut Ours<'_>,
    peer: &mut dyn Implementation,
    work: &Workload,
    expected: &[Vec<u32>],
) -> Result<String> {
    if !peer.supports(work.kind) {
        return Ok(String::new());
    }
    let first = peer.pass(work, expected.len(), BUDGET)?;
    let count = first.answers.len();
    if count == 0 {
        let ratio = first.seconds / ours.pass(work, 1, Duration::MAX)?.seconds;
        return Ok(format!("> {}", format_number(ratio)));
    }
    for (query, (theirs, ours)) in first.answers.iter().zip(expected).enumerate() {
        if !agree(work.kind, theirs, ours) {
            return Err(format!("query {query} gives {theirs:?}, and inverq {ours:?}").into());
        }
    }
    let mut theirs = f64::INFINITY;
    let mut mine = f64::INFINITY;
    let passes = if first.seconds > LONG_PASS_SECONDS { 1 } else { PASSES };
    for _ in 0..passes {
        theirs = theirs.min(peer.pass(work, count, Duration::MAX)?.seconds);
        mine = mine.min(ours.pass(work, count, Duration::MAX)?.seconds);
    }
    Ok(format_number(theirs / mine))
}

/// Returns whether a peer's answer matches ours.
///
/// Peers round distances in their own ways, so order is not compared. They also stop at k
/// neighbours, where we go on to all that tie.
fn agree(kind: QueryKind, theirs: &[u32], ours: &[u32]) -> bool {
    let mut ours = ours.to_vec();
    ours.sort_unstable();
    let expected = if let QueryKind::Knn { k, .. } = kind { k } else { ours.len() };
    theirs.len() == expected && theirs.iter().all(|id| ours.binary_search(id).is_ok())
}

/// Formats a number with fewer decimals the larger it is.
pub fn format_number(x: f64) -> String {
    format!("{x:.*}", usize::from(x < 100.0) + usize::from(x < 10.0))
}
