//! Why an inverse query found nothing, and what would make it find something.

use std::collections::HashSet;
use std::time::Duration;

use inverq::{Algorithm, Id, Result, Snapshot};
use inverq_index::OptionName;
use inverq_options::{InverseOptions, Predicate};

use crate::in_time;
use crate::members::{too_far_apart, too_many};

/// An empty answer is no error, and a script may ask for many, so each search is short.
const TIME_LIMIT: Duration = Duration::from_millis(200);

const EPS: OptionName = OptionName::new("eps");

/// No two places on Earth are this many metres apart, so a radius in kilometres is below it too.
const LONGEST_IN_KILOMETRES: f64 = 20_016.0;

/// The radii that are tried are the numbers with three significant digits, in order. Each power of ten
/// has this many.
const RADII_PER_DECADE: i64 = 900;
/// The powers of ten that the radii span, which is all that coordinates can.
const DECADES: std::ops::RangeInclusive<i64> = -160..=160;

/// Explains an empty answer, as far as that can be known. `has_unit` says whether the user gave the
/// distance with a unit.
pub fn why_empty(
    objects: &Snapshot,
    options: &InverseOptions<'_>,
    has_unit: bool,
) -> Option<String> {
    let query = EmptyQuery { objects, options };
    let reason = in_time(TIME_LIMIT, || query.reason_in_members());
    // A larger result may bring in an unwanted object, so then there is no least one.
    let remedy = if options.without.is_empty() {
        in_time(TIME_LIMIT, || query.remedy(has_unit))
    } else {
        None
    };
    let parts: Vec<String> = reason.into_iter().chain(remedy).collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

struct EmptyQuery<'a> {
    objects: &'a Snapshot,
    options: &'a InverseOptions<'a>,
}

impl EmptyQuery<'_> {
    fn reason_in_members(&self) -> Result<Option<String>> {
        let mut members: Vec<(Vec<f64>, Option<Id>)> = Vec::new();
        let mut seen = HashSet::new();
        for id in self.options.ids.iter().filter(|&id| seen.insert(id)) {
            members.extend(self.objects.get(id)?.map(|object| (object.position, Some(object.id))));
        }
        members.extend(self.options.points.iter().map(|point| (point.to_vec(), None)));
        let needed = self.options.at_least.unwrap_or(members.len());
        match self.options.predicate {
            Predicate::Knn(k) | Predicate::TopK(k) => Ok(too_many(needed, k)),
            Predicate::Range(eps) if needed == members.len() => {
                too_far_apart(self.objects, &members, eps)
            }
            _ => Ok(None),
        }
    }

    fn remedy(&self, has_unit: bool) -> Result<Option<String>> {
        match self.options.predicate {
            Predicate::Knn(k) => self.least_k(k, Predicate::Knn),
            Predicate::TopK(k) => self.least_k(k, Predicate::TopK),
            Predicate::Range(eps) => self.least_radius(eps, has_unit),
            Predicate::OwnRadius | Predicate::Skyline => Ok(None),
        }
    }

    fn has_answer(&self, predicate: Predicate) -> Result<bool> {
        let options = InverseOptions {
            predicate,
            algorithm: Algorithm::Auto,
            trace_leaves: false,
            ..self.options.clone()
        };
        Ok(self.objects.inverse_count(&options.into_query())?.0 > 0)
    }

    fn least_k(&self, k: u64, predicate: fn(u64) -> Predicate) -> Result<Option<String>> {
        let all = (self.objects.len() + self.options.points.len() as u64).cast_signed();
        let k = i64::try_from(k).unwrap_or(i64::MAX);
        let least = least_above(k, all, |k| self.has_answer(predicate(k.cast_unsigned())))?;
        Ok(least.map(|k| format!("the least k with an answer is {k}")))
    }

    fn least_radius(&self, eps: f64, has_unit: bool) -> Result<Option<String>> {
        let radius = |step: i64| {
            let digits = 100 + step.rem_euclid(RADII_PER_DECADE);
            format!("{digits}e{}", step.div_euclid(RADII_PER_DECADE) - 2)
                .parse()
                .unwrap_or(f64::INFINITY)
        };
        let decade = (eps.log10().floor() as i64).clamp(*DECADES.start(), *DECADES.end());
        let last = DECADES.end() * RADII_PER_DECADE;
        let step = least_above(decade * RADII_PER_DECADE - 1, last, |step| {
            self.has_answer(Predicate::Range(radius(step)))
        })?;
        let Some(least) = step.map(radius) else { return Ok(None) };
        if !self.objects.info().geo {
            return Ok(Some(format!("the least {EPS} with an answer is about {least:?}")));
        }
        let spelled =
            if least < 1000.0 { format!("{least}m") } else { format!("{}km", least / 1000.0) };
        let mut remedy = format!("the least {EPS} with an answer is about {spelled}");
        if !has_unit && eps < LONGEST_IN_KILOMETRES && (10.0 * eps..=1000.0 * eps).contains(&least)
        {
            remedy += &format!("; a number alone is in metres, so did you mean {eps}km?");
        }
        Ok(Some(remedy))
    }
}

/// Finds the least number after `start`, and up to `end`, for which a test holds that holds for all larger
/// ones too. The steps double, since a test of a large number is slow.
fn least_above(start: i64, end: i64, holds: impl Fn(i64) -> Result<bool>) -> Result<Option<i64>> {
    let mut fails = start;
    let mut step = 1;
    let mut passes = loop {
        if fails >= end {
            return Ok(None);
        }
        let tried = end.min(fails + step);
        if holds(tried)? {
            break tried;
        }
        fails = tried;
        step *= 2;
    };
    while passes - fails > 1 {
        let middle = fails.midpoint(passes);
        if holds(middle)? { passes = middle } else { fails = middle }
    }
    Ok(Some(passes))
}
