//! A JSON document that wraps its rows, as in `{"count": 2, "data": {"stations": [{…}, {…}]}}`.
//!
//! The wrapper may be far larger than a row, so it is walked member by member. The rows are the one
//! array of objects that lies in it, outside any other array.

use std::io::Cursor;

use super::scanner::{Extent, Scanner};
use crate::error::Fault;
use crate::layer::Layers;
use crate::limits::MAX_NESTING;
use crate::option_names::LAYER;
use crate::printable::excerpt;
use crate::read::same_name;
use crate::text::{Input, Text};

const ARRAYS: Layers = Layers { noun: "array of objects", option: LAYER };
/// Only so many arrays are noted, which is more than a message lists.
const MAX_ARRAYS: usize = 100;

/// A walk through a wrapper.
#[derive(Default)]
pub struct Wrapper {
    /// The keys of the objects that the walk is in, below the outermost.
    path: Vec<String>,
    /// The array that the user has chosen.
    wanted: Option<String>,
    /// The array whose rows are being read, or have been.
    found: Option<String>,
    /// The text of a member `crs` that the walk has passed.
    pub crs: Option<String>,
}

impl Wrapper {
    /// Starts to walk the object at the scanner, if it wraps an array of objects.
    ///
    /// The start of the text is walked once in advance, so that most files with several arrays are
    /// refused before any rows are read from the wrong one.
    pub fn start(scanner: &mut Scanner, layer: Option<&str>) -> Result<Option<Wrapper>, Fault> {
        let arrays = arrays_in(scanner.lookahead())?;
        let wanted = match (layer, &arrays[..]) {
            (_, []) => return Ok(None),
            (None, [_]) => None,
            (None, _) => return Err(ARRAYS.several(&arrays)),
            // An array that is not among these may still come later.
            (Some(layer), _) => match ARRAYS.find(&arrays, layer) {
                Ok(position) => Some(arrays[position].clone()),
                Err(_) => Some(layer.to_owned()),
            },
        };
        scanner.skip_bracket();
        Ok(Some(Wrapper { wanted, ..Wrapper::default() }))
    }

    /// Walks to the first row, or after the last row to the end. Returns whether rows follow.
    pub fn walk_to_rows(&mut self, scanner: &mut Scanner) -> Result<bool, Fault> {
        let mut passed = Vec::new();
        while let Some(array) = self.next_array(scanner)? {
            match (&self.wanted, &self.found) {
                (None, Some(first)) => return Err(ARRAYS.several(&[first.clone(), array])),
                (wanted, None)
                    if wanted.as_ref().is_none_or(|wanted| same_name(wanted, &array)) =>
                {
                    self.found = Some(array);
                    return Ok(true);
                }
                _ if passed.len() < MAX_ARRAYS => passed.push(array),
                _ => {}
            }
            skip_array(scanner)?;
        }
        if let (Some(wanted), None) = (&self.wanted, &self.found) {
            ARRAYS.find(&passed, wanted)?;
        }
        Ok(false)
    }

    /// Walks past the `[` of the next array of objects and returns its path, or walks to the end.
    fn next_array(&mut self, scanner: &mut Scanner) -> Result<Option<String>, Fault> {
        loop {
            match scanner.peek(b",")? {
                Some(b'"') => {}
                Some(b'}') => {
                    scanner.skip_bracket();
                    if self.path.pop().is_none() {
                        return Ok(None);
                    }
                    continue;
                }
                _ => return Err(unexpected(scanner)),
            }
            let quoted = scanner.take_string()?.text;
            let key: String = serde_json::from_str(&quoted).unwrap_or(quoted);
            match scanner.peek(b":")? {
                Some(b'{') if key == "crs" => {
                    self.crs = Some(scanner.take_object(Extent::Whole)?.text)
                }
                Some(b'{') if self.path.len() < MAX_NESTING => {
                    scanner.skip_bracket();
                    // A path is only ever shown or compared with a flag.
                    self.path.push(key.chars().take(200).collect());
                }
                Some(b'[') => {
                    scanner.skip_bracket();
                    if scanner.peek(&[])? == Some(b'{') {
                        return Ok(Some([&self.path[..], &[key]].concat().join(".")));
                    }
                    skip_array(scanner)?;
                }
                Some(b'{' | b'}' | b']') | None => return Err(unexpected(scanner)),
                Some(_) => {
                    scanner.take_scalar()?;
                }
            }
        }
    }
}

/// The paths of the arrays of objects in the start of a document, as far as it can be walked.
fn arrays_in(start: &str) -> Result<Vec<String>, Fault> {
    let input = Input::new(Cursor::new(start.to_owned()), None)?;
    let mut scanner = Scanner::new(Text::new(input, Some("utf-8"))?);
    scanner.peek(&[])?;
    scanner.skip_bracket();
    let mut walk = Wrapper::default();
    let mut arrays = Vec::new();
    while arrays.len() < MAX_ARRAYS
        && let Ok(Some(array)) = walk.next_array(&mut scanner)
    {
        arrays.push(array);
        if skip_array(&mut scanner).is_err() {
            break;
        }
    }
    Ok(arrays)
}

/// Skips what is left of an array, with its `]`.
fn skip_array(scanner: &mut Scanner) -> Result<(), Fault> {
    loop {
        match scanner.peek(b",")? {
            Some(b']') => {
                scanner.skip_bracket();
                return Ok(());
            }
            Some(b'{' | b'[') => scanner.take_object(Extent::Whole)?,
            Some(b'}') | None => return Err(unexpected(scanner)),
            Some(_) => scanner.take_scalar()?,
        };
    }
}

fn unexpected(scanner: &Scanner) -> Fault {
    let message = match scanner.upcoming() {
        "" => "the JSON ends before its last }; it is cut short".to_owned(),
        text => format!("the JSON is damaged or nested too deep at {}", excerpt(text)),
    };
    Fault::new(message).at(scanner.line())
}
