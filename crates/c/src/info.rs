//! What an index is, and how large.

use std::mem::MaybeUninit;

use crate::arguments::{chosen, item};
use crate::database::Snapshot;
use crate::status::{Status, call_with_new_handle, call_with_output, free, non_null};
use crate::values::Text;

/// The description of an index. Text from it is valid until it is freed.
pub struct Info(inverq::Info);

/// The number of objects.
pub const INVERQ_INFO_COUNT: u32 = 0;
/// The number of coordinates in a position.
pub const INVERQ_INFO_DIMENSIONS: u32 = 1;
/// 1 if positions are longitude and latitude, and otherwise 0.
pub const INVERQ_INFO_GEO: u32 = 2;
/// The number of kept columns.
pub const INVERQ_INFO_KEPT: u32 = 3;
/// The number of values of k for which radii are stored.
pub const INVERQ_INFO_KNN_RADII: u32 = 4;
/// The size of a page, in bytes.
pub const INVERQ_INFO_PAGE_SIZE: u32 = 5;
/// The size of the file, in pages.
pub const INVERQ_INFO_PAGES: u32 = 6;
/// The number of levels in the tree.
pub const INVERQ_INFO_HEIGHT: u32 = 7;
/// The number of the commit.
pub const INVERQ_INFO_COMMIT: u32 = 8;
/// 1 if a meta page is damaged, so that a later commit may have been lost, and otherwise 0.
pub const INVERQ_INFO_FELL_BACK: u32 = 9;

/// Describes an index, which reads no page.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_info(
    snapshot: Option<&Snapshot>,
    out: Option<&mut MaybeUninit<Option<Box<Info>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Info(non_null(snapshot, "snapshot")?.0.info())))
}

/// A number, by one of the INVERQ_INFO_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_number(
    info: Option<&Info>,
    which: u32,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || {
        let info = &non_null(info, "info")?.0;
        let numbers = [
            (INVERQ_INFO_COUNT, info.count),
            (INVERQ_INFO_DIMENSIONS, info.dimensions as u64),
            (INVERQ_INFO_GEO, info.geo.into()),
            (INVERQ_INFO_KEPT, info.kept.len() as u64),
            (INVERQ_INFO_KNN_RADII, info.knn_radii.len() as u64),
            (INVERQ_INFO_PAGE_SIZE, info.page_size as u64),
            (INVERQ_INFO_PAGES, info.pages),
            (INVERQ_INFO_HEIGHT, info.height.into()),
            (INVERQ_INFO_COMMIT, info.commit),
            (INVERQ_INFO_FELL_BACK, info.fell_back.into()),
        ];
        chosen(which, &numbers, "number of an index")
    })
}

/// The name of an axis.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_axis(
    info: Option<&Info>,
    axis: usize,
    out: Option<&mut MaybeUninit<Text>>,
) -> Status {
    call_with_output(out, || Ok(Text::of(item(&non_null(info, "info")?.0.axes, axis, "axis")?)))
}

/// The weight of an axis.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_weight(
    info: Option<&Info>,
    axis: usize,
    out: Option<&mut MaybeUninit<f64>>,
) -> Status {
    call_with_output(out, || item(&non_null(info, "info")?.0.weights, axis, "axis").copied())
}

/// The name of a kept column.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_kept(
    info: Option<&Info>,
    column: usize,
    out: Option<&mut MaybeUninit<Text>>,
) -> Status {
    call_with_output(out, || {
        Ok(Text::of(item(&non_null(info, "info")?.0.kept, column, "kept column")?))
    })
}

/// The name of the kept column that gives each object a radius. It is empty if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_radius(
    info: Option<&Info>,
    out: Option<&mut MaybeUninit<Text>>,
) -> Status {
    call_with_output(out, || {
        Ok(Text::of(non_null(info, "info")?.0.radius.as_deref().unwrap_or_default()))
    })
}

/// One of the values of k for which radii are stored. They rise with `i`.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_knn_radii(
    info: Option<&Info>,
    i: usize,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || item(&non_null(info, "info")?.0.knn_radii, i, "stored k").copied())
}

/// Frees a description.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_info_free(info: Option<Box<Info>>) {
    free(info);
}
