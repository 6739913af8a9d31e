//! What each stage of a query did.

use std::cell::Cell;
use std::time::Duration;

use inverq_index::Result;

macro_rules! rules {
    ($($(#[$doc:meta])* $rule:ident $name:literal,)*) => {
        /// A rule that discards entries or objects. The paper calls it a filter.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Rule {
            $($(#[$doc])* $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// Its name in statistics.
            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$rule => $name,)*
                }
            }
        }
    };
}

rules! {
    /// Fast query based validation: the members alone show that the answer is empty.
    Validation "validation",
    /// Query based pruning for range: the intersection of the boxes around the members' ranges.
    Window "window",
    /// Query based pruning: by the members' distances, ranks or pruning regions.
    Members "members",
    /// Lemmas 3 and 4: the objects in the members' convex hull.
    Hull "hull",
    /// Object based pruning: by objects that are closer than a member, or dominate it.
    Objects "objects",
    /// The radii that the index stores.
    Radii "radii",
    /// TPL: trimming a box along bisectors.
    Trimming "trimming",
    /// In 2-D, a member in a corner of the members' box.
    ConditionI "condition_1",
    /// In 2-D, a member on a side of the members' box.
    ConditionII "condition_2",
    /// In 2-D, at most one answer in a quarter of two members' box.
    ConditionIII "condition_3",
    /// In 2-D, an object beside the members' box.
    ConditionIV "condition_4",
}

/// The counters of one query.
#[derive(Debug, Default)]
pub struct Work {
    /// A rule that is not to be used, which must not change the answer.
    pub without: Option<Rule>,
    /// What each rule discarded, in the order of [`Rule::ALL`].
    pub pruned: [Cell<u64>; Rule::ALL.len()],
    /// The probes that no rule has discarded.
    pub candidates: Cell<u64>,
    /// The searches of the tree that were needed to decide them.
    pub refinements: Cell<u64>,
    /// The page reads of those searches.
    pub refinement_reads: Cell<u64>,
    /// Their time.
    pub refinement_time: Cell<Duration>,
}

impl Work {
    #[inline]
    pub(crate) fn uses(&self, rule: Rule) -> bool {
        self.without != Some(rule)
    }

    /// Applies a rule, and counts if it prunes.
    #[inline]
    pub(crate) fn prunes(&self, rule: Rule, holds: impl FnOnce() -> bool) -> bool {
        let prunes = self.uses(rule) && holds();
        self.add_pruned(rule, prunes.into());
        prunes
    }

    /// Applies a rule whose test can be interrupted, and counts if it prunes.
    #[inline]
    pub(crate) fn try_prunes(
        &self,
        rule: Rule,
        holds: impl FnOnce() -> Result<bool>,
    ) -> Result<bool> {
        let prunes = self.uses(rule) && holds()?;
        self.add_pruned(rule, prunes.into());
        Ok(prunes)
    }

    #[inline]
    pub(crate) fn add_pruned(&self, rule: Rule, entries: usize) {
        self.pruned[rule as usize].update(|pruned| pruned + entries as u64);
    }

    #[inline]
    pub(crate) fn add_candidates(&self, probes: usize) {
        self.candidates.update(|candidates| candidates + probes as u64);
    }
}
