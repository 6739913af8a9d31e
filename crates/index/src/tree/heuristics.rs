//! The R*-tree's three choices (Beckmann et al., SIGMOD 1990): where an entry goes, which entries
//! of a full node are inserted again, and where a node is split.
//!
//! Overlap near the root costs every query a page, so the upper levels get more care than in the
//! paper: overlap decides the subtree on all levels, and an inner split may use any axis.
//!
//! A box's *margin* is the sum of its weighted sides. Nothing here affects an answer: these choices
//! only decide how many pages a query reads.

use inverq_geometry::{Boxes, Kernels, Metric, Point, Rect, point_of};
use smallvec::SmallVec;

use super::edit::Entry;

/// Overlap is worked out for only this many of the entries that grow least, since each of them has
/// to be compared with all the others.
const OVERLAP_CANDIDATES: usize = 3;

/// In a split, what a margin as long as the node's costs, in overlap as large as the node.
const MARGIN_COST: f64 = 0.3;

/// The share of a full leaf that is inserted again. It is the one that did best in the paper.
const REINSERTED_PERCENT: usize = 30;

/// Lists with an item for each entry stay on the stack up to this length, which covers an inner
/// node of the default page size in two or more dimensions.
const INLINE_ENTRIES: usize = 32;

/// What a choice costs. The second number breaks ties in the first.
type Cost = (f64, f64);

/// Compares the sizes of boxes inside one node.
///
/// Plain volumes overflow, underflow, and are zero as soon as one side is. So a side counts as its
/// share of the node's, plus a little: 64 such factors still make a normal number, and a flat box
/// is measured by its other sides.
struct RelativeVolumes {
    scales: Point,
}

impl RelativeVolumes {
    /// What is added to each side. Its 64th power, 10⁻¹⁹², is still a normal number.
    const PADDING: f64 = 1e-3;

    fn new(node: &Rect) -> RelativeVolumes {
        let scale =
            |(low, high): (f64, f64)| Some(1.0 / (high - low)).filter(|scale| scale.is_finite());
        RelativeVolumes { scales: point_of(node.sides().map(|side| scale(side).unwrap_or(0.0))) }
    }

    /// The volume of the box that has the length `side(axis)` on each axis, or zero if it is empty.
    #[inline]
    fn volume(&self, side: impl Fn(usize) -> f64) -> f64 {
        let mut volume = 1.0;
        for (axis, scale) in self.scales.iter().enumerate() {
            let side = side(axis);
            if side < 0.0 {
                return 0.0;
            }
            volume *= side * scale + RelativeVolumes::PADDING;
        }
        volume
    }

    /// The volume of the intersection of two boxes.
    fn overlap(&self, a: &Rect, b: &Rect) -> f64 {
        self.volume(|axis| a.max[axis].min(b.max[axis]) - a.min[axis].max(b.min[axis]))
    }
}

/// Returns the first of the options that cost least.
fn cheapest<T>(options: impl Iterator<Item = T>, cost: impl Fn(&T) -> Cost) -> Option<T> {
    let costed = options.map(|option| (cost(&option), option));
    costed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, option)| option)
}

/// Chooses the entry of an inner node that `new` should go under.
///
/// If some entries contain `new` already, it is the one of them with the least margin. Otherwise it
/// is, of the few that grow least, the one that adds the least overlap with the others.
pub(super) fn choose_subtree(metric: &Metric, entries: Boxes<'_>, new: &Rect) -> usize {
    let margin = |i: usize| -> f64 {
        let weights = metric.weights().iter().enumerate();
        weights
            .map(|(axis, weight)| (entries.highs(axis)[i] - entries.lows(axis)[i]) * weight)
            .sum()
    };
    let mut containing = Kernels::new(metric).containing(entries, &new.min, &new.max).peekable();
    if let Some(first) = containing.next() {
        if containing.peek().is_none() {
            return first;
        }
        return cheapest([first].into_iter().chain(containing), |&i| (margin(i), 0.0))
            .unwrap_or(first);
    }
    let mut node = entries.bounds();
    node.include(&new.min, &new.max);
    let volumes = RelativeVolumes::new(&node);
    let mut ranked = growths(metric, &volumes, entries, new);
    let mut best = 0;
    let mut least_overlap = f64::INFINITY;
    for _ in 0..OVERLAP_CANDIDATES {
        let Some(next) = cheapest(0..ranked.len(), |&j| ranked[j].0) else { break };
        let (_, i) = ranked.swap_remove(next);
        let overlap = added_overlap(metric, &volumes, entries, i, new);
        if overlap < least_overlap {
            least_overlap = overlap;
            best = i;
        }
        if overlap <= 0.0 {
            break;
        }
    }
    best
}

/// Returns how much each entry would grow in volume and in margin, with its index. Beside a far
/// outlier, the volumes of all other boxes round to the same, and only the margin tells them apart.
fn growths(
    metric: &Metric,
    volumes: &RelativeVolumes,
    entries: Boxes<'_>,
    new: &Rect,
) -> SmallVec<[(Cost, usize); INLINE_ENTRIES]> {
    // The volumes before and after, and the added margin. Axis by axis, as the page has them.
    let mut sizes =
        SmallVec::<[[f64; 3]; INLINE_ENTRIES]>::from_elem([1.0, 1.0, 0.0], entries.len());
    for (axis, (from, to)) in new.sides().enumerate() {
        let scale = volumes.scales[axis];
        let weight = metric.weights()[axis];
        let sides = entries.lows(axis).iter().zip(entries.highs(axis));
        for ([before, after, margin], (&low, &high)) in sizes.iter_mut().zip(sides) {
            // These are cheaper than `max` and `min`, which have to allow for NaN.
            let grown_high = if to > high { to } else { high };
            let grown_low = if from < low { from } else { low };
            let grown = grown_high - grown_low;
            *before *= (high - low) * scale + RelativeVolumes::PADDING;
            *after *= grown * scale + RelativeVolumes::PADDING;
            *margin += (grown - (high - low)) * weight;
        }
    }
    sizes.iter().map(|&[before, after, margin]| (after - before, margin)).zip(0..).collect()
}

/// How much more entry `i` would overlap the other entries if it grew to include `new`.
fn added_overlap(
    metric: &Metric,
    volumes: &RelativeVolumes,
    entries: Boxes<'_>,
    i: usize,
    new: &Rect,
) -> f64 {
    let before = entries.rect(i);
    let mut after = entries.rect(i);
    after.include(&new.min, &new.max);
    let others = Kernels::new(metric)
        .intersecting(entries, &after.min, &after.max)
        .filter(|&other| other != i);
    others
        .map(|other| entries.rect(other))
        .map(|other| volumes.overlap(&after, &other) - volumes.overlap(&before, &other))
        .sum()
}

fn bounds(entries: &[Entry]) -> Rect {
    let mut bounds = entries[0].rect.clone();
    for entry in entries {
        bounds.include(&entry.rect.min, &entry.rect.max);
    }
    bounds
}

/// Removes the entries of a leaf that are farthest from its middle, for forced reinsertion, and
/// returns them with the farthest first.
pub(super) fn evict_outermost(metric: &Metric, entries: &mut Vec<Entry>) -> Vec<Entry> {
    let middle = bounds(entries).centre();
    entries.sort_by_cached_key(|entry| metric.distance(&entry.rect.centre(), &middle).to_bits());
    let evicted = entries.len() * REINSERTED_PERCENT / 100;
    entries.drain(entries.len() - evicted..).rev().collect()
}

/// One way to divide sorted entries in two. The R*-tree's paper calls it a distribution.
struct Cut {
    /// How many entries are in the first part.
    first_len: usize,
    first_box: Rect,
    second_box: Rect,
}

/// The entries of a node sorted by one bound on one axis, with each cut that is allowed.
struct SortedEntries {
    /// The indices of the entries.
    order: Vec<usize>,
    cuts: Vec<Cut>,
}

impl SortedEntries {
    fn new(entries: &[Entry], min_len: usize, by: impl Fn(&Rect) -> f64) -> SortedEntries {
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_unstable_by(|&a, &b| by(&entries[a].rect).total_cmp(&by(&entries[b].rect)));
        let first_boxes = prefix_boxes(entries, order.iter(), min_len);
        let second_boxes = prefix_boxes(entries, order.iter().rev(), min_len);
        // The shortest first part goes with the longest second part.
        let boxes = first_boxes.into_iter().zip(second_boxes.into_iter().rev());
        let cuts = (min_len..)
            .zip(boxes)
            .map(|(first_len, (first_box, second_box))| Cut { first_len, first_box, second_box })
            .collect();
        SortedEntries { order, cuts }
    }
}

/// Returns the box around each prefix of `order` that has `min_len` entries and leaves as many.
fn prefix_boxes<'a>(
    entries: &[Entry],
    order: impl Iterator<Item = &'a usize>,
    min_len: usize,
) -> Vec<Rect> {
    let mut bounds = Rect::empty(entries[0].rect.dimensions());
    let mut boxes = Vec::new();
    for (len, &i) in (1..=entries.len() - min_len).zip(order) {
        bounds.include(&entries[i].rect.min, &entries[i].rect.max);
        if len >= min_len {
            boxes.push(bounds.clone());
        }
    }
    boxes
}

/// Splits the entries of an overfull node. The first part stays, and the second is returned.
///
/// A leaf is split along the axis whose cuts have the least margins in sum, and an inner node along
/// any axis. The cut is the one whose overlap and margins cost least, and of those the most even.
pub(super) fn split(metric: &Metric, entries: &mut Vec<Entry>, min_len: usize) -> Vec<Entry> {
    debug_assert!(entries.len() >= 2 * min_len);
    let is_leaf = entries[0].level() == 0;
    let margin = |rect: &Rect| {
        rect.sides().zip(metric.weights()).map(|((low, high), w)| (high - low) * w).sum::<f64>()
    };
    let margins = |cut: &Cut| margin(&cut.first_box) + margin(&cut.second_box);
    let by_lows = |axis: usize| SortedEntries::new(entries, min_len, |rect| rect.min[axis]);
    let by_highs = |axis: usize| SortedEntries::new(entries, min_len, |rect| rect.max[axis]);

    let axes = 0..metric.dimensions();
    let candidates: Vec<SortedEntries> = if is_leaf {
        // The entries are points, so their upper bounds would give the same order.
        let total_margin = |sorted: &SortedEntries| (sorted.cuts.iter().map(margins).sum(), 0.0);
        vec![cheapest(axes.map(by_lows), total_margin).expect("there is an axis")]
    } else {
        axes.flat_map(|axis| [by_highs(axis), by_lows(axis)]).collect()
    };

    let node = bounds(entries);
    let volumes = RelativeVolumes::new(&node);
    let cost_per_margin = MARGIN_COST / margin(&node).max(f64::MIN_POSITIVE);
    let cuts = candidates
        .iter()
        .flat_map(|sorted| sorted.cuts.iter().map(move |cut| (&sorted.order, cut)));
    let best = cheapest(cuts, |(_, cut)| {
        let overlap = volumes.overlap(&cut.first_box, &cut.second_box);
        let unevenness = (2 * cut.first_len).abs_diff(entries.len()) as f64;
        (overlap + margins(cut) * cost_per_margin, unevenness)
    });
    let (order, cut) = best.expect("an overfull node has a cut");
    *entries = order.iter().map(|&i| entries[i].clone()).collect();
    entries.split_off(cut.first_len)
}
