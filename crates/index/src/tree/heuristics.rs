//! The R*-tree's three choices (Beckmann et al., SIGMOD 1990): where an entry goes, which entries
//! of a full node are inserted again, and where a node is split.
//!
//! Overlap near the root costs every query a page, so the upper levels get more care than in the
//! paper: overlap decides the subtree on all levels, and an inner split may use any axis.

use inverq_geometry::{Boxes, Kernels, Metric, Point, Rect, point_of};
use smallvec::SmallVec;

use super::Entry;

/// Overlap is worked out for this many of the entries that grow least.
const OVERLAP_CANDIDATES: usize = 3;

/// In a split, what a margin as long as the node's costs, in overlap as large as the node.
const MARGIN_COST: f64 = 0.3;

/// Compares the sizes of boxes inside one node.
///
/// Plain volumes overflow, underflow, and are zero as soon as one side is. So a side counts as its
/// share of the node's, plus a little: 64 such factors still make a normal number, and a flat box
/// is measured by its other sides.
struct Ruler {
    scales: Point,
}

impl Ruler {
    const PADDING: f64 = 1e-3;

    fn new(node: &Rect) -> Ruler {
        let scale =
            |(low, high): (f64, f64)| Some(1.0 / (high - low)).filter(|scale| scale.is_finite());
        Ruler { scales: point_of(node.sides().map(|side| scale(side).unwrap_or(0.0))) }
    }

    /// Zero for a box that is empty.
    #[inline]
    fn volume(&self, side: impl Fn(usize) -> f64) -> f64 {
        let mut volume = 1.0;
        for (axis, scale) in self.scales.iter().enumerate() {
            let side = side(axis);
            if side < 0.0 {
                return 0.0;
            }
            volume *= side * scale + Ruler::PADDING;
        }
        volume
    }

    fn shared(&self, a: &Rect, b: &Rect) -> f64 {
        self.volume(|axis| a.max[axis].min(b.max[axis]) - a.min[axis].max(b.min[axis]))
    }
}

fn least<T>(options: impl Iterator<Item = T>, cost: impl Fn(&T) -> (f64, f64)) -> Option<T> {
    let costed = options.map(|option| (cost(&option), option));
    costed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, option)| option)
}

/// The entry of an inner node that `new` should go under.
pub(super) fn choose_subtree(metric: &Metric, entries: Boxes<'_>, new: &Rect) -> usize {
    let margin = |i: usize| -> f64 {
        let weights = metric.weights().iter().enumerate();
        weights
            .map(|(axis, weight)| (entries.highs(axis)[i] - entries.lows(axis)[i]) * weight)
            .sum()
    };
    let mut holders = Kernels::new(metric).containing(entries, &new.min, &new.max).peekable();
    if let Some(first) = holders.next() {
        let others = holders
            .peek()
            .is_some()
            .then(|| least([first].into_iter().chain(holders), |&i| (margin(i), 0.0)));
        return others.flatten().unwrap_or(first);
    }
    let mut node = entries.bounds();
    node.include(&new.min, &new.max);
    let ruler = Ruler::new(&node);
    let mut ranked = growths(metric, &ruler, entries, new);
    let mut best = (f64::INFINITY, 0);
    for _ in 0..OVERLAP_CANDIDATES {
        let Some(place) = least(0..ranked.len(), |&place| ranked[place].0) else { break };
        let i = ranked.swap_remove(place).1;
        let overlap = added_overlap(metric, &ruler, entries, i, new);
        if overlap < best.0 {
            best = (overlap, i);
        }
        if overlap <= 0.0 {
            break;
        }
    }
    best.1
}

/// How much each entry would grow in volume and in margin, with its place. Beside a far outlier,
/// all other boxes are specks, and only the margin tells them apart.
fn growths(
    metric: &Metric,
    ruler: &Ruler,
    entries: Boxes<'_>,
    new: &Rect,
) -> SmallVec<[((f64, f64), usize); 32]> {
    // The volumes before and after, and the added margin. Axis by axis, as the page has them.
    let mut sizes = SmallVec::<[[f64; 3]; 32]>::from_elem([1.0, 1.0, 0.0], entries.len());
    for (axis, (from, to)) in new.sides().enumerate() {
        let (scale, weight) = (ruler.scales[axis], metric.weights()[axis]);
        let sides = entries.lows(axis).iter().zip(entries.highs(axis));
        for ([before, after, margin], (&low, &high)) in sizes.iter_mut().zip(sides) {
            let grown = if to > high { to } else { high } - if from < low { from } else { low };
            *before *= (high - low) * scale + Ruler::PADDING;
            *after *= grown * scale + Ruler::PADDING;
            *margin += (grown - (high - low)) * weight;
        }
    }
    sizes.iter().map(|&[before, after, margin]| (after - before, margin)).zip(0..).collect()
}

fn added_overlap(metric: &Metric, ruler: &Ruler, entries: Boxes<'_>, i: usize, new: &Rect) -> f64 {
    let (before, mut after) = (entries.rect(i), entries.rect(i));
    after.include(&new.min, &new.max);
    let others = Kernels::new(metric)
        .intersecting(entries, &after.min, &after.max)
        .filter(|&other| other != i);
    others
        .map(|other| entries.rect(other))
        .map(|other| ruler.shared(&after, &other) - ruler.shared(&before, &other))
        .sum()
}

fn bounds(entries: &[Entry]) -> Rect {
    let mut bounds = entries[0].rect.clone();
    entries.iter().for_each(|entry| bounds.include(&entry.rect.min, &entry.rect.max));
    bounds
}

/// Forced reinsertion: removes the 30 % of a leaf that are farthest from the middle, farthest first.
pub(super) fn evict_outermost(metric: &Metric, entries: &mut Vec<Entry>) -> Vec<Entry> {
    let middle = bounds(entries).centre();
    entries.sort_by_cached_key(|entry| metric.distance(&entry.rect.centre(), &middle).to_bits());
    entries.drain(entries.len() - entries.len() * 3 / 10..).rev().collect()
}

/// One way to order entries, with the boxes on either side of each cut that is allowed.
struct Ordering {
    order: Vec<usize>,
    cuts: Vec<(usize, Rect, Rect)>,
}

impl Ordering {
    fn new(entries: &[Entry], min_len: usize, by: impl Fn(&Rect) -> f64) -> Ordering {
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_unstable_by(|&a, &b| by(&entries[a].rect).total_cmp(&by(&entries[b].rect)));
        let growing = |order: &mut dyn Iterator<Item = &usize>| {
            let (mut bounds, mut all) = (Rect::empty(entries[0].rect.dimensions()), Vec::new());
            for (taken, &i) in (1..=entries.len() - min_len).zip(order) {
                bounds.include(&entries[i].rect.min, &entries[i].rect.max);
                all.extend((taken >= min_len).then(|| bounds.clone()));
            }
            all
        };
        let (fronts, backs) = (growing(&mut order.iter()), growing(&mut order.iter().rev()));
        let sides = fronts.into_iter().zip(backs.into_iter().rev());
        Ordering {
            order,
            cuts: (min_len..).zip(sides).map(|(cut, (front, back))| (cut, front, back)).collect(),
        }
    }
}

/// Splits where overlap and margins are least, a leaf along the axis with the least margins over
/// all its cuts. Returns the second half.
pub(super) fn split(metric: &Metric, entries: &mut Vec<Entry>, min_len: usize) -> Vec<Entry> {
    let margin = |rect: &Rect| {
        rect.sides().zip(metric.weights()).map(|((low, high), w)| (high - low) * w).sum::<f64>()
    };
    let orderings_on = |axis: usize| {
        let by_highs = (entries[0].level() > 0)
            .then(|| Ordering::new(entries, min_len, |rect| rect.max[axis]));
        by_highs
            .into_iter()
            .chain([Ordering::new(entries, min_len, |rect| rect.min[axis])])
            .collect::<Vec<_>>()
    };
    let margins = |orderings: &Vec<Ordering>| {
        let cuts = orderings.iter().flat_map(|ordering| &ordering.cuts);
        (cuts.map(|(_, front, back)| margin(front) + margin(back)).sum(), 0.0)
    };
    let axes = (0..metric.dimensions()).map(orderings_on);
    let orderings = match entries[0].level() {
        0 => least(axes, margins).expect("there is an axis"),
        _ => axes.flatten().collect(),
    };
    let node = bounds(entries);
    let (ruler, per_margin) =
        (Ruler::new(&node), MARGIN_COST / margin(&node).max(f64::MIN_POSITIVE));
    let cuts = orderings
        .iter()
        .flat_map(|ordering| ordering.cuts.iter().map(move |cut| (&ordering.order, cut)));
    let best = least(cuts, |(_, (cut, front, back))| {
        let unevenness = (2 * cut).abs_diff(entries.len()) as f64;
        (ruler.shared(front, back) + (margin(front) + margin(back)) * per_margin, unevenness)
    });
    let (order, &(cut, ..)) = best.expect("an overfull node has a cut");
    *entries = order.iter().map(|&i| entries[i].clone()).collect();
    entries.split_off(cut)
}
