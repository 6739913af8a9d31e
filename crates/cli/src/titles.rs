//! The titles of pictures, which put a query in plain words.

use inverq_options::{Distance, Predicate};
use inverq_pictures::shortened;

use crate::members::MemberFlags;
use crate::parameters::Parameters;

/// A title names up to this many members, and counts any more.
const MAX_NAMED: usize = 4;

/// For example, "Who has Zürich and Milan among their 3 nearest?"
pub fn of_inverse(predicate: Predicate, parameters: &Parameters, members: &MemberFlags) -> String {
    let members = list_of(members);
    match predicate {
        Predicate::Range(_) => format!("Who is within {} of {members}?", distance(parameters)),
        Predicate::OwnRadius => format!("Whose radius covers {members}?"),
        Predicate::Knn(_) => format!("Who has {members} {}?", in_result(parameters)),
        Predicate::Skyline => format!("Who has {members} in their skyline?"),
        Predicate::TopK(k) => format!("Which weights put {members} in the top {k}?"),
    }
}

/// For example, "From where does one have Zürich and Milan among the 3 nearest?"
pub fn of_region(predicate: Predicate, parameters: &Parameters, members: &MemberFlags) -> String {
    let members = list_of(members);
    match predicate {
        Predicate::Knn(1) => format!("From where does one have {members} as the nearest?"),
        Predicate::Knn(k) => format!("From where does one have {members} among the {k} nearest?"),
        Predicate::Skyline => format!("From where does one have {members} in the skyline?"),
        _ => format!("Where is one within {} of {members}?", distance(parameters)),
    }
}

/// For example, "How many probes have each object as their nearest?"
pub fn of_influence(parameters: &Parameters, sum: Option<&str>) -> String {
    match sum.map(shortened) {
        None => format!("How many probes have each object {}?", in_result(parameters)),
        Some(column) => format!(
            "The sum of {column} over the probes that have each object {}",
            in_result(parameters)
        ),
    }
}

pub fn of_join(parameters: &Parameters) -> String {
    format!("Which objects do the probes have {}?", in_result(parameters))
}

pub fn of_sites(parameters: &Parameters) -> String {
    format!("Where would the most probes gain a new object {}?", in_result(parameters))
}

fn in_result(parameters: &Parameters) -> String {
    match parameters.k {
        Some(1) => "as their nearest".into(),
        Some(k) => format!("among their {k} nearest"),
        None => format!("within {}", distance(parameters)),
    }
}

fn distance(parameters: &Parameters) -> String {
    match parameters.eps {
        Some(Distance { value, has_unit: true }) if value >= 1000.0 => {
            format!("{} km", value.round() / 1000.0)
        }
        Some(Distance { value, has_unit: true }) => format!("{value} m"),
        Some(Distance { value, .. }) => format!("{value:?}").trim_end_matches(".0").into(),
        None => String::new(),
    }
}

/// A bare number would read as a distance or a count.
fn name_of(id: &str) -> String {
    if id.parse::<f64>().is_ok() { format!("object {}", shortened(id)) } else { shortened(id) }
}

fn list_of(members: &MemberFlags) -> String {
    let mut names: Vec<String> = members.distinct_ids().map(|id| name_of(id)).collect();
    let what_ifs = members.points().len();
    let count = names.len() + what_ifs;
    match what_ifs {
        0 => {}
        1 => names.push("a new object".into()),
        _ => names.push(format!("{what_ifs} new objects")),
    }
    let needed = members.at_least.filter(|&needed| needed < count);
    let list = match names.split_last() {
        Some((only, [])) => only.clone(),
        Some((last, others)) if names.len() <= MAX_NAMED => {
            format!("{} and {last}", others.join(", "))
        }
        _ if needed.is_some() => format!("{count} members"),
        _ => format!("all {count} members"),
    };
    match needed {
        Some(needed) => format!("at least {needed} of {list}"),
        None => list,
    }
}
