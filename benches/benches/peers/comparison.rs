//! Finds the fastest peer of each class, times it and inverq in turns, and compares their answers.

use std::time::Duration;

use crate::common::Result;
use crate::ours::Ours;
use crate::pass::{Implementation, MIN_QUERIES, Pass};
use crate::work::{QueryKind, Workload};

/// The first pass of a peer starts no query after this time, once it has done enough of them.
const BUDGET: Duration = Duration::from_millis(60);
/// inverq answers queries for this long beforehand, which gives the answers that the peers' must match.
/// A peer is asked no more queries than that, so it is several times a peer's budget.
const OUR_BUDGET: Duration = BUDGET.saturating_mul(10);
/// With stored radii, this is ample time to answer all those queries again.
const RADII_BUDGET: Duration = Duration::from_secs(60);
/// The best of this many passes counts, since noise only ever adds time.
const PASSES: usize = 5;
/// A pass that takes more seconds than this is long enough to be timed only once.
const LONG_PASS_SECONDS: f64 = 0.3;
/// A peer is timed in turns with inverq if its first pass is within this factor of the fastest.
const MAX_SLOWDOWN: f64 = 1.5;

/// The columns of the lines that [`print_comparison`] prints.
pub const HEADER: &str = "data,workload,class,peer,queries,answers,inverq_us,ratio";

/// Peers that are given the same help, so that only the fastest matters.
pub struct Class<'a> {
    pub name: &'static str,
    /// Whether they are compared with an index that stores the radii for the query's k.
    pub stores_radii: bool,
    pub peers: Vec<(String, Box<dyn Implementation + 'a>)>,
}

/// What timing one peer in turns with inverq gave.
struct Figure<'a> {
    peer: &'a str,
    queries: usize,
    our_seconds: f64,
    /// The peer's time divided by ours.
    ratio: f64,
}

/// Prints a line of CSV for each class of peers that supports a workload. If none of its peers
/// finishes enough queries in time, the line has no figures.
pub fn print_comparison(
    data: &str,
    work: &Workload,
    ours: &mut Ours<'_>,
    classes: &mut [Class<'_>],
) -> Result<()> {
    let expected = ours.answers(work, OUR_BUDGET)?;
    let answers = expected.iter().map(Vec::len).sum::<usize>() as f64 / expected.len() as f64;
    for class in classes {
        if !class.peers.iter().any(|(_, peer)| peer.supports(work.kind)) {
            continue;
        }
        ours.use_radii(class.stores_radii);
        if class.stores_radii && ours.answers(work, RADII_BUDGET)?[..expected.len()] != expected {
            return Err(format!("{}: the stored radii change an answer", work.name).into());
        }
        print!("{data},\"{}\",{},", work.name, class.name);
        match fastest(class, work, ours, &expected)? {
            None => println!(",,,,"),
            Some(Figure { peer, queries, our_seconds, ratio }) => {
                let micros = format_number(our_seconds / queries as f64 * 1e6);
                println!("\"{peer}\",{queries},{answers:.1},{micros},{}", format_number(ratio));
            }
        }
    }
    ours.use_radii(false);
    Ok(())
}

/// Returns the figure of the peer that does best against inverq.
fn fastest<'a>(
    class: &'a mut Class<'_>,
    work: &Workload,
    ours: &mut Ours<'_>,
    expected: &[Vec<u32>],
) -> Result<Option<Figure<'a>>> {
    let mut finished = Vec::new();
    for (name, peer) in class.peers.iter_mut().filter(|(_, peer)| peer.supports(work.kind)) {
        let first = peer.pass(work, expected.len(), BUDGET)?;
        check_answers(name, work, &first.answers, expected)?;
        if first.answers.len() >= MIN_QUERIES {
            finished.push((name.as_str(), peer, first));
        }
    }
    let per_query = |pass: &Pass| pass.seconds / pass.answers.len() as f64;
    let least = finished.iter().map(|(_, _, first)| per_query(first)).fold(f64::INFINITY, f64::min);
    let mut figures = Vec::new();
    for (name, peer, first) in finished {
        if per_query(&first) <= least * MAX_SLOWDOWN {
            figures.push(time_in_turns(name, peer.as_mut(), &first, work, ours)?);
        }
    }
    Ok(figures.into_iter().min_by(|a, b| a.ratio.total_cmp(&b.ratio)))
}

/// Times a peer and inverq in turns, on the queries that the peer finished in its `first` pass.
fn time_in_turns<'a>(
    name: &'a str,
    peer: &mut dyn Implementation,
    first: &Pass,
    work: &Workload,
    ours: &mut Ours<'_>,
) -> Result<Figure<'a>> {
    let queries = first.answers.len();
    let mut their_seconds = f64::INFINITY;
    let mut our_seconds = f64::INFINITY;
    let passes = if first.seconds > LONG_PASS_SECONDS { 1 } else { PASSES };
    for _ in 0..passes {
        their_seconds = their_seconds.min(peer.pass(work, queries, Duration::MAX)?.seconds);
        our_seconds = our_seconds.min(ours.pass(work, queries, Duration::MAX)?.seconds);
    }
    Ok(Figure { peer: name, queries, our_seconds, ratio: their_seconds / our_seconds })
}

/// Fails at the first query that the peer `name` answers differently from inverq.
fn check_answers(
    name: &str,
    work: &Workload,
    answers: &[Vec<u32>],
    expected: &[Vec<u32>],
) -> Result<()> {
    for (query, (theirs, ours)) in answers.iter().zip(expected).enumerate() {
        if !agree(work.kind, theirs, ours) {
            let place = format!("{name}, {}, query {query}", work.name);
            return Err(format!("{place} gives {theirs:?}, and inverq {ours:?}").into());
        }
    }
    Ok(())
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
