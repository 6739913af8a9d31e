//! Decodes the next rows of a file on another thread, while the caller indexes the last.

use super::{Part, Reader};
use crate::background::Background;
use crate::error::Fault;

/// Wraps a reader that learns nothing of the whole file on its way.
pub struct ReadAhead {
    unit: &'static str,
    /// The reader, until the first rows are asked for. Some callers want only the columns.
    unstarted: Option<Box<dyn Reader>>,
    parts: Option<Background<Part>>,
}

impl ReadAhead {
    pub fn new(reader: impl Reader + 'static) -> ReadAhead {
        ReadAhead { unit: reader.unit(), unstarted: Some(Box::new(reader)), parts: None }
    }
}

impl Reader for ReadAhead {
    fn unit(&self) -> &'static str {
        self.unit
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        if let Some(mut reader) = self.unstarted.take() {
            self.parts = Some(Background::start(move |parts| {
                while let Some(part) = reader.next_part()? {
                    parts.send(part)?;
                }
                Ok(())
            })?);
        }
        self.parts.as_mut().map_or(Ok(None), Background::next)
    }
}
