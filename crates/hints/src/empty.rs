//! Why an inverse query found nothing, and what would make it find something.

use std::collections::HashSet;
use std::time::Duration;

use inverq::{Algorithm, Id, Result, Snapshot};
use inverq_index::OptionName;
use inverq_options::{InverseOptions, Predicate};

use crate::in_time;
use crate::least::{least_above, least_radius_above};
use crate::members::{too_far_apart, too_many};

/// An empty answer is no error, and a script may ask for many, so each search is short.
const TIME_LIMIT: Duration = Duration::from_millis(200);

const EPS: OptionName = OptionName::new("eps");

const METRES_PER_KILOMETRE: f64 = 1000.0;
/// No two points on Earth are farther apart than this, so nobody means more kilometres.
const LONGEST_IN_KILOMETRES: f64 = 20_016.0;

/// Explains an empty answer, as far as that can be known. `has_unit` says whether the user gave the
/// distance with a unit.
pub fn why_empty(
    objects: &Snapshot,
    options: &InverseOptions<'_>,
    has_unit: bool,
) -> Option<String> {
    let query = EmptyQuery { objects, options };
    if let Some(reason) = in_time(TIME_LIMIT, || query.reason_in_probes()) {
        return Some(reason);
    }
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
    fn reason_in_probes(&self) -> Result<Option<String>> {
        let Some(filter) = self.options.probes_filter else { return Ok(None) };
        let probes = self.options.probes.unwrap_or(self.objects);
        let first = probes.objects_where(filter)?.next().transpose()?;
        let reason = "no probe passes the filter of the probes; text must match in case, and \
                      never equals a number";
        Ok(first.is_none().then(|| reason.into()))
    }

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
        let has_answer = |radius| self.has_answer(Predicate::Range(radius));
        let Some(least) = least_radius_above(eps, has_answer)? else { return Ok(None) };
        let is_geographic = self.objects.info().geo;
        let spelled = if is_geographic { with_unit(least) } else { format!("{least:?}") };
        let mut remedy = format!("the least {EPS} with an answer is about {spelled}");
        if is_geographic && !has_unit && may_mean_kilometres(eps, least) {
            remedy += &format!("; a number alone is in metres, so did you mean {eps}km?");
        }
        Ok(Some(remedy))
    }
}

fn with_unit(metres: f64) -> String {
    if metres < METRES_PER_KILOMETRE {
        format!("{metres}m")
    } else {
        format!("{}km", metres / METRES_PER_KILOMETRE)
    }
}

/// Whether `eps` is far too small in metres, and would have an answer in kilometres. `least` is the
/// least radius that has one, in metres.
fn may_mean_kilometres(eps: f64, least: f64) -> bool {
    /// A radius that misses by less than this factor was probably meant as it was given.
    const MIN_FACTOR: f64 = 10.0;
    let is_plausible = eps < LONGEST_IN_KILOMETRES;
    is_plausible && MIN_FACTOR * eps <= least && least <= METRES_PER_KILOMETRE * eps
}
