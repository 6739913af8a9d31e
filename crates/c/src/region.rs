//! The general inverse query: where in space could a probe stand?

use std::mem::MaybeUninit;

use inverq::Bounds;

use crate::arguments::{chosen, item};
use crate::database::Snapshot;
use crate::query::Inverse;
use crate::status::{Status, call_with_new_handle, call_with_output, free, non_null};

/// The part of space in which a probe has all the members in its result, as lists of boxes.
pub struct Region(inverq::Region);

/// Every point of these boxes qualifies.
pub const INVERQ_REGION_INSIDE: u32 = 0;
/// These boxes hold the other points that qualify, and some that do not.
pub const INVERQ_REGION_BOUNDARY: u32 = 1;
/// In these boxes, a point qualifies only if two members tie exactly for rank k there.
pub const INVERQ_REGION_TIES: u32 = 2;

/// A closed box. Its pointers are valid until the region is freed.
#[repr(C)]
pub struct RegionBox {
    /// The lowest corner.
    pub min: *const f64,
    /// The highest corner.
    pub max: *const f64,
    /// The number of coordinates of each.
    pub dimensions: usize,
}

/// The bounds on a region's volume. On a geographic index, that is an area in square metres.
#[repr(C)]
pub struct RegionVolume {
    /// The volume of the inside.
    pub min: f64,
    /// The volume of the inside and the boundary.
    pub max: f64,
    /// The boundary's share. It is above the tolerance if the region is too thin to resolve.
    pub undecided: f64,
}

fn boxes(region: Option<&Region>, part: u32) -> inverq::Result<&[Bounds]> {
    let inverq::Region { inside, boundary, ties, .. } = &non_null(region, "region")?.0;
    let parts = [
        (INVERQ_REGION_INSIDE, &inside[..]),
        (INVERQ_REGION_BOUNDARY, boundary),
        (INVERQ_REGION_TIES, ties),
    ];
    chosen(part, &parts, "part of a region")
}

/// Finds a region, and refines it until at most the share `tolerance` of its volume is undecided.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_region(
    snapshot: Option<&Snapshot>,
    query: Option<&Inverse>,
    tolerance: f64,
    out: Option<&mut MaybeUninit<Option<Box<Region>>>>,
) -> Status {
    call_with_new_handle(out, || {
        non_null(snapshot, "snapshot")?.0.region(Inverse::of(query)?, tolerance).map(Region)
    })
}

/// The number of boxes in a part, which is one of the INVERQ_REGION_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_region_len(
    region: Option<&Region>,
    part: u32,
    out: Option<&mut MaybeUninit<usize>>,
) -> Status {
    call_with_output(out, || Ok(boxes(region, part)?.len()))
}

/// Box `i` of a part, from 0.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_region_get(
    region: Option<&Region>,
    part: u32,
    i: usize,
    out: Option<&mut MaybeUninit<RegionBox>>,
) -> Status {
    call_with_output(out, || {
        let Bounds { min, max, .. } = item(boxes(region, part)?, i, "box")?;
        Ok(RegionBox { min: min.as_ptr(), max: max.as_ptr(), dimensions: min.len() })
    })
}

/// The bounds on the region's volume.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_region_get_volume(
    region: Option<&Region>,
    out: Option<&mut MaybeUninit<RegionVolume>>,
) -> Status {
    call_with_output(out, || {
        let region = &non_null(region, "region")?.0;
        Ok(RegionVolume {
            min: region.min_volume,
            max: region.max_volume,
            undecided: region.undecided,
        })
    })
}

/// Frees a region.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_region_free(region: Option<Box<Region>>) {
    free(region);
}
