//! The paper's Lemma 5, by which the members alone can show that an inverse skyline is empty.

use inverq_geometry::Rect;

use super::pruning_regions::pruning_region;
use crate::members::Members;

/// The test goes through all pairs of members for each orthant, so it looks at no more than this many.
const MAX_MEMBERS: usize = 256;

/// Whether some member has another, at a different position, in each of its orthants. From anywhere
/// in `space`, it then dominates the one on the far side, so no probe there has all members.
pub(super) fn a_member_is_surrounded(members: &Members, space: &Rect) -> bool {
    let members = || members.iter().take(MAX_MEMBERS);
    let orthants = 1usize.checked_shl(space.dimensions() as u32);
    let Some(orthants) = orthants.filter(|&orthants| orthants < members().len()) else {
        return false;
    };
    let prunes_orthant = |inner: &[f64], orthant: usize| {
        let mut probes = space.clone();
        for (axis, &x) in inner.iter().enumerate() {
            if orthant >> axis & 1 == 0 {
                probes.min[axis] = x;
            } else {
                probes.max[axis] = x;
            }
        }
        members()
            .any(|outer| pruning_region(outer, inner).is_some_and(|region| region.holds(&probes)))
    };
    members().any(|inner| (0..orthants).all(|orthant| prunes_orthant(inner, orthant)))
}
