//! The choice among the sheets, layers or data sets of one file.

use inverq_index::OptionName;

use crate::error::Fault;
use crate::option_names::{LAYER, SHEET};
use crate::printable::{excerpt, excerpts};
use crate::read::same_name;

/// What a file can have several of, and the flag that chooses one.
#[derive(Clone, Copy)]
pub struct Layers {
    /// In the singular.
    pub noun: &'static str,
    pub option: OptionName,
}

impl Layers {
    pub const SHEETS: Layers = Layers { noun: "sheet", option: SHEET };
    pub const LAYERS: Layers = Layers { noun: "layer", option: LAYER };

    /// The position in `names` of the one that `selector` gives by name, or by number from 1.
    pub fn find(self, names: &[String], selector: &str) -> Result<usize, Fault> {
        let exactly = names.iter().position(|name| name == selector);
        let in_any_case = || names.iter().position(|name| same_name(name, selector));
        let by_number = || {
            let position = selector.trim().parse::<usize>().ok()?.checked_sub(1)?;
            (position < names.len()).then_some(position)
        };
        exactly.or_else(in_any_case).or_else(by_number).ok_or_else(|| {
            let Layers { noun, option } = self;
            let selector = excerpt(selector);
            Fault::new(format!("no {noun} {selector} for {option}; there are {}", excerpts(names)))
        })
    }

    /// The only one of `names`, which are those with data. If there are several, the user chooses.
    pub fn only(self, names: &[String]) -> Result<&String, Fault> {
        match names {
            [only] => Ok(only),
            [] => Err(Fault::new(format!("is empty: it has no {} with data", self.noun))),
            _ => Err(self.several(names)),
        }
    }

    pub fn several(self, names: &[String]) -> Fault {
        let Layers { noun, option } = self;
        let names = excerpts(names);
        Fault::new(format!("has more than one {noun} with data: {names}; choose one with {option}"))
    }
}
