//! libspatialindex through its C interface: an R*-tree on disk, bulk-loaded, with a buffer that
//! holds the file.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::ops::ControlFlow;
use std::path::Path;
use std::ptr::{null, null_mut};

use crate::common::Result;
use crate::peer::{Hits, Peer, squared_distance};

type Handle = *mut c_void;
type Next = unsafe extern "C" fn(
    &mut i64,
    &mut *const f64,
    &mut *const f64,
    &mut u32,
    &mut *const u8,
    &mut usize,
) -> c_int;
type Search =
    unsafe extern "C" fn(Handle, *const f64, *const f64, u32, &mut *mut i64, &mut u64) -> c_int;

/// The value of `RT_Disk` in the C interface.
const ON_DISK: c_int = 1;

#[link(name = "spatialindex_c")]
unsafe extern "C" {
    fn IndexProperty_Create() -> Handle;
    fn IndexProperty_Destroy(properties: Handle);
    fn IndexProperty_SetDimension(properties: Handle, value: u32) -> c_int;
    fn IndexProperty_SetIndexStorage(properties: Handle, value: c_int) -> c_int;
    fn IndexProperty_SetFileName(properties: Handle, value: *const c_char) -> c_int;
    fn IndexProperty_SetIndexCapacity(properties: Handle, value: u32) -> c_int;
    fn IndexProperty_SetLeafCapacity(properties: Handle, value: u32) -> c_int;
    fn IndexProperty_SetNearMinimumOverlapFactor(properties: Handle, value: u32) -> c_int;
    fn IndexProperty_SetFillFactor(properties: Handle, value: f64) -> c_int;
    fn IndexProperty_SetBufferingCapacity(properties: Handle, value: u32) -> c_int;
    fn Index_CreateWithStream(properties: Handle, next: Next) -> Handle;
    fn Index_Destroy(index: Handle);
    fn Index_Free(memory: *mut i64);
    fn Index_Intersects_id(
        index: Handle,
        min: *const f64,
        max: *const f64,
        axes: u32,
        ids: &mut *mut i64,
        len: &mut u64,
    ) -> c_int;
    fn Index_NearestNeighbors_id(
        index: Handle,
        min: *const f64,
        max: *const f64,
        axes: u32,
        ids: &mut *mut i64,
        len: &mut u64,
    ) -> c_int;
}

thread_local! {
    /// The points to load, their number, and the index of the next one. They are kept here because
    /// the loader's callback takes no argument of ours.
    static STREAM: Cell<(*const f64, usize, usize)> = const { Cell::new((null(), 0, 0)) };
}

unsafe extern "C" fn next<const D: usize>(
    id: &mut i64,
    min: &mut *const f64,
    max: &mut *const f64,
    axes: &mut u32,
    data: &mut *const u8,
    data_len: &mut usize,
) -> c_int {
    let (points, len, i) = STREAM.get();
    STREAM.set((points, len, i + 1));
    let point = points.wrapping_add(i * D);
    *id = i as i64;
    *min = point;
    *max = point;
    *axes = D as u32;
    *data = null();
    *data_len = 0;
    c_int::from(i >= len)
}

pub struct SpatialIndex<'a, const D: usize> {
    index: Handle,
    points: &'a [[f64; D]],
}

impl<'a, const D: usize> SpatialIndex<'a, D> {
    pub fn new(points: &'a [[f64; D]], path: &Path) -> Result<Self> {
        let name = CString::new(path.as_os_str().as_encoded_bytes())?;
        STREAM.set((points.as_flattened().as_ptr(), points.len(), 0));
        // SAFETY: the calls follow `sidx_api.h`, and the name and the points outlive them.
        let index = unsafe {
            let properties = IndexProperty_Create();
            IndexProperty_SetDimension(properties, D as u32);
            IndexProperty_SetIndexStorage(properties, ON_DISK);
            IndexProperty_SetFileName(properties, name.as_ptr());
            // It decodes a node at each visit, so small full nodes beat its default of 100.
            IndexProperty_SetIndexCapacity(properties, 24);
            IndexProperty_SetLeafCapacity(properties, 24);
            IndexProperty_SetNearMinimumOverlapFactor(properties, 8);
            IndexProperty_SetFillFactor(properties, 0.99);
            IndexProperty_SetBufferingCapacity(properties, points.len() as u32);
            let index = Index_CreateWithStream(properties, next::<D>);
            IndexProperty_Destroy(properties);
            index
        };
        if index.is_null() {
            Err("libspatialindex built no index".into())
        } else {
            Ok(SpatialIndex { index, points })
        }
    }

    fn search<T>(
        &self,
        search: Search,
        [min, max]: [&[f64; D]; 2],
        mut len: u64,
        take: impl FnOnce(&[i64]) -> T,
    ) -> T {
        let mut ids = null_mut();
        // SAFETY: the index is live, and after success `ids` has `len` items until it is freed.
        unsafe {
            assert_eq!(
                search(self.index, min.as_ptr(), max.as_ptr(), D as u32, &mut ids, &mut len),
                0
            );
            let result =
                take(if len == 0 { &[] } else { std::slice::from_raw_parts(ids, len as usize) });
            Index_Free(ids);
            result
        }
    }
}

impl<const D: usize> Drop for SpatialIndex<'_, D> {
    fn drop(&mut self) {
        // SAFETY: the index is live, and is not used again.
        unsafe { Index_Destroy(self.index) }
    }
}

impl<const D: usize> Peer<D> for SpatialIndex<'_, D> {
    fn window(
        &self,
        min: [f64; D],
        max: [f64; D],
        mut visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        _ = self.search(Index_Intersects_id, [&min, &max], 0, |ids| {
            ids.iter().try_for_each(|&id| visit(id as u32, &self.points[id as usize]))
        });
    }

    fn nearest(&self, point: &[f64; D], k: usize, _: f64) -> Hits {
        let hit = |&id: &i64| (squared_distance(point, &self.points[id as usize]), id as u32);
        self.search(Index_NearestNeighbors_id, [point; 2], k as u64, |ids| {
            ids.iter().take(k).map(hit).collect()
        })
    }

    /// This library's searches of windows cannot stop early, but its search for neighbours does.
    fn has_closer(&self, centre: &[f64; D], limit: f64, enough: usize) -> bool {
        self.nearest(centre, enough, 0.0).get(enough - 1).is_some_and(|last| last.0 < limit)
    }
}
