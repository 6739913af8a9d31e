//! The roles that points have in a picture.

/// The role of a point, which decides how it looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// An object of the surroundings.
    Object,
    /// A probe of a second index.
    Probe,
    /// A probe of the answer.
    Answer,
    /// An object or a site whose area shows a number.
    Sized,
    /// An object that must not be in a probe's result.
    Unwanted,
    /// A member of the query.
    Member,
}

impl Mark {
    /// The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
    pub(crate) fn colour(self) -> &'static str {
        match self {
            Mark::Object => "#5c5c5c",
            Mark::Probe => "#56b4e9",
            Mark::Answer | Mark::Sized => "#0072b2",
            Mark::Unwanted => "#000000",
            Mark::Member => "#d55e00",
        }
    }

    /// Whether such points lie around what the scene is about, and so should stay in the background.
    pub(crate) fn is_surroundings(self) -> bool {
        matches!(self, Mark::Object | Mark::Probe)
    }

    /// The radius in pixels. For [`Mark::Sized`], it is that of the largest number.
    pub(crate) fn radius(self) -> f64 {
        match self {
            Mark::Object => 2.4,
            Mark::Probe => 2.0,
            Mark::Answer => 4.0,
            Mark::Unwanted => 4.5,
            Mark::Member => 6.5,
            Mark::Sized => 15.0,
        }
    }
}
