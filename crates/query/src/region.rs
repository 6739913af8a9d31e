//! The general inverse query: where in space could a probe stand?
//!
//! The data's box is cut into cells. Each predicate has a `CellClassifier`, which says of one object and
//! one cell whether the object is in the result everywhere or nowhere. A cell is dropped once too many
//! members are out everywhere, and is inside once enough are in everywhere. The largest undecided cells are
//! cut again, until they are a small enough share of the volume.

use inverq_geometry::Rect;
use inverq_index::{Error, Interrupt, Result, Space};
use smallvec::SmallVec;

use crate::cell::{CellClassifier, Cut, JointMembership, Membership};
use crate::inverse::{Inverse, Predicate, Query};
use crate::knn::region::KnnClassifier;
use crate::range::region::RangeClassifier;
use crate::skyline::region::SkylineClassifier;

/// The search gives up after this many boxes, or calls of the classifier. That bounds its memory and its
/// time, also for a region too thin to resolve.
const MAX_BOXES: usize = 100_000;
const MAX_CLASSIFICATIONS: usize = 1_000_000;
/// Those limits hold up to this many dimensions, and are divided for each further such number.
const DIMENSIONS_PER_UNIT_OF_WORK: usize = 3;

/// Showing that a box is empty is worth about a millisecond.
const MAX_CUTS_TO_RULE_OUT: usize = 200;

/// The search aims this share below the tolerance, so that rounding in the sums of volumes cannot tip a
/// result that is just at it.
const TOLERANCE_MARGIN: f64 = 1e-9;

/// One round cuts the cells whose volume is at least 1/e of the largest. This is the logarithm of that ratio.
const LOG_VOLUME_RANGE_OF_ROUND: f64 = 1.0;

/// Boxes that share at most their faces.
#[derive(Debug, Default)]
pub struct Region {
    /// Every point of these qualifies.
    pub inside: Vec<Rect>,
    /// These hold all other points that do, apart from those in `ties`.
    pub boundary: Vec<Rect>,
    /// In these, only a point that is exactly as far from two members can qualify.
    pub ties: Vec<Rect>,
    /// The boundary's share of the volume of both.
    pub undecided: f64,
    /// Whether the search stopped at its limit of work.
    pub ran_out: bool,
}

/// The region within `bounds`, to a tolerance. Unless it `sets_ties_apart`, the boundary has the ties too.
pub fn run(
    query: Inverse<'_>,
    predicate: Predicate,
    space: &Space,
    bounds: &Rect,
    tolerance: f64,
    sets_ties_apart: bool,
) -> Result<Region> {
    Search::start(Query::new(query), predicate, space, bounds, sets_ties_apart)?.refine(tolerance)
}

/// Whether the region may have a point within `bounds`. Only a `false` is certain.
pub fn may_reach_into(
    query: Inverse<'_>,
    predicate: Predicate,
    space: &Space,
    bounds: &Rect,
) -> Result<bool> {
    let mut search = Search::start(Query::new(query), predicate, space, bounds, false)?;
    for _ in 0..MAX_CUTS_TO_RULE_OUT {
        if !search.inside.is_empty() || !search.too_small.is_empty() {
            break;
        }
        let Some(cell) = search.undecided.pop() else { return Ok(false) };
        search.cut(cell)?;
    }
    Ok(true)
}

#[derive(Clone)]
struct Cell {
    rect: Rect,
    /// The objects that are in the result for only some probes of the cell, as far as is known. Each is an
    /// index into [`Search::objects`].
    open: SmallVec<[u32; 8]>,
    /// How many members are out of the result in all of the cell.
    members_out: usize,
    /// The volume itself could overflow or underflow.
    log_volume: f64,
    /// Where to cut, if the classifier has said: the object, and where it is out.
    cut: Option<(u32, Box<Cut>)>,
}

struct Search<'a> {
    query: Query<'a>,
    space: &'a Space,
    bounds: &'a Rect,
    classifier: Box<dyn CellClassifier + 'a>,
    /// The members, and then the unwanted objects.
    objects: Vec<&'a [f64]>,
    inside: Vec<Cell>,
    undecided: Vec<Cell>,
    /// Undecided cells that cannot be halved any further.
    too_small: Vec<Cell>,
    ties: Vec<Rect>,
    sets_ties_apart: bool,
    classifications: usize,
}

impl<'a> Search<'a> {
    fn start(
        query: Query<'a>,
        predicate: Predicate,
        space: &'a Space,
        bounds: &'a Rect,
        sets_ties_apart: bool,
    ) -> Result<Self> {
        let classifier: Box<dyn CellClassifier> = match predicate {
            Predicate::Range(limit) => Box::new(RangeClassifier { metric: query.metric, limit }),
            Predicate::Knn(rank) => Box::new(KnnClassifier::new(query, rank)?),
            Predicate::Skyline => Box::new(SkylineClassifier { query }),
            Predicate::OwnRadius => {
                return Err(Error::Invalid("a region needs one radius for all probes".into()));
            }
            Predicate::TopK(_) => return Err(Error::Invalid("top-k has no region".into())),
        };
        let mut search = Search {
            query,
            space,
            bounds,
            classifier,
            objects: query.members.iter().chain(query.members.unwanted()).collect(),
            inside: Vec::new(),
            undecided: Vec::new(),
            too_small: Vec::new(),
            ties: Vec::new(),
            sets_ties_apart,
            classifications: 0,
        };
        let open = (0..search.objects.len() as u32).collect();
        search.classify(Cell {
            rect: bounds.clone(),
            open,
            members_out: 0,
            log_volume: 0.0,
            cut: None,
        })?;
        Ok(search)
    }

    fn refine(mut self, tolerance: f64) -> Result<Region> {
        let is_close_enough = |share: f64| share < tolerance * (1.0 - TOLERANCE_MARGIN);
        while !self.undecided.is_empty()
            && !is_close_enough(self.undecided_share())
            && !self.has_run_out()
        {
            let largest = largest_log_volume(&self.undecided);
            for cell in std::mem::take(&mut self.undecided) {
                if cell.log_volume < largest - LOG_VOLUME_RANGE_OF_ROUND || self.has_run_out() {
                    self.undecided.push(cell);
                } else {
                    self.cut(cell)?;
                }
            }
        }
        Ok(Region {
            undecided: self.undecided_share(),
            ran_out: self.has_run_out(),
            ties: self.ties,
            inside: self.inside.into_iter().map(|cell| cell.rect).collect(),
            boundary: self
                .undecided
                .into_iter()
                .chain(self.too_small)
                .map(|cell| cell.rect)
                .collect(),
        })
    }

    fn has_run_out(&self) -> bool {
        let boxes =
            self.inside.len() + self.undecided.len() + self.too_small.len() + self.ties.len();
        let cost = self.bounds.dimensions().div_ceil(DIMENSIONS_PER_UNIT_OF_WORK);
        boxes * cost >= MAX_BOXES || self.classifications * cost >= MAX_CLASSIFICATIONS
    }

    /// The boundary's share of the volume of all cells that are kept.
    fn undecided_share(&self) -> f64 {
        let boundary = || self.undecided.iter().chain(&self.too_small);
        let largest = largest_log_volume(boundary().chain(&self.inside));
        let has_no_volume = largest == f64::NEG_INFINITY;
        if has_no_volume {
            return if boundary().next().is_some() { 1.0 } else { 0.0 };
        }
        let volume = |cell: &Cell| (cell.log_volume - largest).exp();
        // `sum` would give −0 for no cells.
        let unknown = boundary().map(volume).fold(0.0, |sum, volume| sum + volume);
        unknown / (unknown + self.inside.iter().map(volume).sum::<f64>())
    }

    /// The logarithm of a box's volume, without the axes on which all objects agree.
    fn log_volume(&self, rect: &Rect) -> f64 {
        let sides = rect.sides().zip(self.bounds.sides()).filter(|(_, (low, high))| low < high);
        sides.map(|((low, high), _)| (high - low).ln()).sum()
    }

    /// Replaces a cell by its parts.
    fn cut(&mut self, mut cell: Cell) -> Result<()> {
        let Some((object, cut)) = cell.cut.take() else { return self.halve(cell) };
        let Cut { part, tie_box } = *cut;
        let object_is_out: Vec<Rect> = match &tie_box {
            Some(tie_box) => part.without(tie_box).collect(),
            None => vec![part.clone()],
        };
        self.classify_parts(&cell, cell.rect.without(&part).chain(tie_box))?;
        cell.open.retain(|open| *open != object);
        cell.members_out += usize::from(self.is_member(object));
        self.classify_parts(&cell, object_is_out)
    }

    /// Halves a cell along its longest axis, or else along any that still can be.
    fn halve(&mut self, cell: Cell) -> Result<()> {
        let longest = self.space.longest_axis(&cell.rect);
        let mut axes = std::iter::once(longest).chain(0..cell.rect.dimensions());
        let Some(halves) = axes.find_map(|axis| cell.rect.halves(axis)) else {
            self.too_small.push(cell);
            return Ok(());
        };
        self.classify_parts(&cell, halves)
    }

    /// Classifies some parts of a cell, which start with all that is known of the whole.
    fn classify_parts(
        &mut self,
        whole: &Cell,
        parts: impl IntoIterator<Item = Rect>,
    ) -> Result<()> {
        for rect in parts {
            self.classify(Cell { rect, ..whole.clone() })?;
        }
        Ok(())
    }

    fn is_member(&self, object: u32) -> bool {
        (object as usize) < self.query.members.count()
    }

    /// Drops a cell, or files it as inside or undecided.
    fn classify(&mut self, mut cell: Cell) -> Result<()> {
        let points = self.space.embed_box(&cell.rect);
        let too_many_out = self.query.members.too_many_out();
        let mut cuts = Vec::new();
        for object in std::mem::take(&mut cell.open) {
            if cell.members_out >= too_many_out {
                return Ok(());
            }
            Interrupt::check()?;
            self.classifications += 1;
            match self.classifier.classify(self.objects[object as usize], &points)? {
                Membership::Everywhere if !self.is_member(object) => return Ok(()),
                Membership::Everywhere => {}
                Membership::Nowhere => cell.members_out += usize::from(self.is_member(object)),
                Membership::Unknown => cell.open.push(object),
                Membership::PartlyOutside(cut) => {
                    cell.open.push(object);
                    cuts.push((object, cut));
                }
            }
        }
        if cell.members_out >= too_many_out {
            return Ok(());
        }
        let open_members = cell.open.iter().filter(|&&object| self.is_member(object));
        let open_members: SmallVec<[&[f64]; 8]> =
            open_members.map(|&member| self.objects[member as usize]).collect();
        let too_many_more = too_many_out - cell.members_out;
        if open_members.len() < too_many_more {
            // The cell could do without all its open members, so only the unwanted objects still matter.
            cell.open.retain(|object| !self.is_member(*object));
            cuts.retain(|&(object, _)| !self.is_member(object));
        } else {
            match self.classifier.classify_together(&open_members, too_many_more, &points) {
                JointMembership::TooManyOut => return Ok(()),
                JointMembership::TooManyOutUnlessTied if self.sets_ties_apart => {
                    self.ties.push(cell.rect);
                    return Ok(());
                }
                _ => {}
            }
        }
        cell.log_volume = self.log_volume(&cell.rect);
        cell.cut = cuts
            .into_iter()
            .max_by(|(_, a), (_, b)| self.log_volume(&a.part).total_cmp(&self.log_volume(&b.part)));
        if cell.open.is_empty() {
            self.inside.push(cell);
        } else {
            self.undecided.push(cell);
        }
        Ok(())
    }
}

fn largest_log_volume<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> f64 {
    cells.into_iter().map(|cell| cell.log_volume).fold(f64::NEG_INFINITY, f64::max)
}
