//! An object as bytes: its position, then, if there is more to say, a tail.
//!
//! The tail has a text id and the kept values. It starts with a byte that says whether it follows
//! inline or lies in a blob.

use std::borrow::Cow;

use inverq_geometry::{Point, point_of};
use inverq_storage::{PageId, Pages};

use crate::blob::{self, Blob, PageSink};
use crate::codec::{Decoder, put_text, put_value};
use crate::column::Column;
use crate::error::{Error, Result};
use crate::id::Id;
use crate::key::Key;
use crate::require;
use crate::schema::Schema;
use crate::value::{Value, ValueRef};

/// What a leaf spends on a record besides its bytes: the key, and where the record ends.
pub(super) const RECORD_OVERHEAD: usize = size_of::<Key>() + size_of::<u16>();

/// The first byte of a tail whose content follows it.
const INLINE: u8 = 0;
/// The first byte of a tail that has only the reference to a blob with its content.
const IN_BLOB: u8 = 1;

/// All that the user gave for one object.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// Its name.
    pub id: Id,
    /// Its coordinates, as given.
    pub position: Point,
    /// Its value in each kept column.
    pub kept: Vec<Value>,
}

impl Object {
    /// About how much memory its id and its kept values take outside of themselves.
    pub fn text_bytes(&self) -> usize {
        /// What an allocator adds to each allocation, on average.
        const OVERHEAD: usize = 24;
        let kept = self.kept.iter().filter_map(|value| match value {
            Value::Text(text) => Some(text.as_str()),
            _ => None,
        });
        kept.chain(self.id.as_text()).map(|text| text.len() + OVERHEAD).sum()
    }
}

/// The bytes of one object, with its key.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    /// Where the record was found, for messages.
    pub(crate) page: PageId,
    pub(crate) key: Key,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Record<'a> {
    /// Sets `out` to the record of an object, with its tail inline, if it breaks no limit.
    #[inline]
    pub(crate) fn encode(
        schema: &Schema,
        id: &Id,
        position: &[f64],
        kept: &[Value],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        schema.space.validate(position)?;
        let given = kept.len();
        let columns = schema.kept.len();
        require!(
            given == columns,
            "{given} kept values were given, but the index has {columns} kept columns"
        );
        schema.own_radius(kept)?;
        out.clear();
        out.extend_from_slice(bytemuck::must_cast_slice(position));
        if id.as_text().is_none() && kept.is_empty() {
            return Ok(());
        }
        out.push(INLINE);
        if let Some(text) = id.as_text() {
            let len = text.len();
            require!(
                (1..=Id::MAX_BYTES).contains(&len),
                "an id has 1 to {} bytes, not {len}",
                Id::MAX_BYTES
            );
            put_text(out, text);
        }
        for value in kept {
            put_value(out, value);
        }
        let limit = blob::MAX_BYTES >> 20;
        require!(
            out.len() <= blob::MAX_BYTES,
            "the kept values of {id:?} take more than {limit} MiB"
        );
        Ok(())
    }

    /// The record as a leaf stores it. One that would take over half a page moves its tail to a
    /// blob, so that an overfull leaf can always be split in two.
    #[inline]
    pub(crate) fn to_stored(
        self,
        schema: &Schema,
        sink: &mut impl PageSink,
    ) -> Result<Cow<'a, [u8]>> {
        if RECORD_OVERHEAD + self.bytes.len() <= sink.page_size().body_bytes() / 2 {
            return Ok(self.bytes.into());
        }
        let (position, tail) = self.split(schema)?;
        let blob = Blob::write(sink, self.key, &tail[1..])?;
        Ok([position, &[IN_BLOB], bytemuck::bytes_of(&blob)].concat().into())
    }

    /// The record with its tail inline: the inverse of [`Record::to_stored`].
    pub(crate) fn to_inline(self, schema: &Schema, pages: &impl Pages) -> Result<Cow<'a, [u8]>> {
        Ok(match self.blob(schema)? {
            None => self.bytes.into(),
            Some(blob) => {
                [self.split(schema)?.0, &[INLINE], &blob.read(pages, self.key)?].concat().into()
            }
        })
    }

    /// Divides the bytes into the position and the tail.
    #[inline]
    fn split(self, schema: &Schema) -> Result<(&'a [u8], &'a [u8])> {
        let position_bytes = schema.space.dimensions() * size_of::<f64>();
        self.bytes.split_at_checked(position_bytes).ok_or_else(|| self.unreadable())
    }

    #[inline]
    pub(crate) fn position(self, schema: &Schema) -> Result<Point> {
        let position =
            point_of(self.split(schema)?.0.as_chunks().0.iter().copied().map(f64::from_le_bytes));
        if schema.space.validate(&position).is_ok() { Ok(position) } else { Err(self.unreadable()) }
    }

    /// Copies the position into `out`, which has room for exactly that.
    #[inline]
    pub(crate) fn copy_position(self, schema: &Schema, out: &mut [f64]) -> Result<()> {
        for (x, &bytes) in out.iter_mut().zip(self.split(schema)?.0.as_chunks().0) {
            *x = f64::from_le_bytes(bytes);
        }
        schema.space.validate(out).map_err(|_| self.unreadable())
    }

    /// The object's squared own radius, if the index stores those. The tail must be inline.
    #[inline]
    pub(crate) fn own_radius(self, schema: &Schema) -> Result<Option<f64>> {
        if schema.radii.own_column().is_none() {
            return Ok(None);
        }
        schema.own_radius(&self.decode(schema)?.kept).map_err(|_| self.unreadable())
    }

    /// The blob that holds the tail, unless the tail is inline or absent.
    pub(crate) fn blob(self, schema: &Schema) -> Result<Option<Blob>> {
        match self.split(schema)?.1 {
            [] | [INLINE, ..] => Ok(None),
            [IN_BLOB, blob @ ..] => {
                bytemuck::try_pod_read_unaligned(blob).map(Some).map_err(|_| self.unreadable())
            }
            _ => Err(self.unreadable()),
        }
    }

    /// Decodes the object, after reading its blob if it has one.
    pub(crate) fn object(self, schema: &Schema, pages: &impl Pages) -> Result<Object> {
        Record { bytes: &self.to_inline(schema, pages)?, ..self }.decode(schema)
    }

    /// The object of a record whose tail is inline.
    pub(crate) fn decode(self, schema: &Schema) -> Result<Object> {
        let position = self.position(schema)?;
        let mut tail = Decoder(self.split(schema)?.1.get(1..).unwrap_or_default());
        let id = self.key.as_integer().map(Id::from).or_else(|| tail.text().map(Id::from));
        let kept =
            schema.kept.iter().map(|_| tail.value().map(ValueRef::to_value)).collect::<Option<_>>();
        match (id, kept) {
            (Some(id), Some(kept)) if tail.0.is_empty() => Ok(Object { id, position, kept }),
            _ => Err(self.unreadable()),
        }
    }

    /// The value in one column of a record whose tail is inline. It decodes nothing else.
    #[inline]
    pub(crate) fn value(self, schema: &Schema, column: Column) -> Result<ValueRef<'a>> {
        let (position, tail) = self.split(schema)?;
        let mut tail = Decoder(tail.get(1..).unwrap_or_default());
        let mut id = || match self.key.as_integer() {
            Some(integer) => Some(ValueRef::Integer(integer.cast_signed())),
            None => tail.text().map(ValueRef::Text),
        };
        let value = match column {
            Column::Id => id(),
            Column::Axis(axis) => {
                Some(ValueRef::Float(f64::from_le_bytes(position.as_chunks().0[axis])))
            }
            Column::Kept(index) => {
                id().and_then(|_| std::iter::from_fn(|| tail.value()).nth(index))
            }
        };
        value.ok_or_else(|| self.unreadable())
    }

    fn unreadable(self) -> Error {
        Error::damaged(self.page, "has an unreadable record")
    }
}
