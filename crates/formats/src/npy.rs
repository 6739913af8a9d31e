//! The reader of NumPy's `.npy` files.

mod header;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use self::header::Header;
use crate::error::Fault;
use crate::limits::{MAX_COLUMNS, MAX_NPY_HEADER_BYTES, MIB};
use crate::read::{
    Cell, Declared, Field, Kind, Opened, PART_BYTES, PART_ROWS, Part, ReadOptions, Reader,
    Selection, select,
};
use crate::text::{Input, Progress};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn open(mut input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let (header, start) = peek_header(&mut input)?;
    let Header { dtype, rows, columns, .. } = header;
    if !(1..=MAX_COLUMNS as u64).contains(&columns) {
        return Err(Fault::new(format!(
            "is an array of {columns} columns, not 1 to {MAX_COLUMNS}; each object is one row"
        )));
    }
    let field = Field::new(String::new(), Kind::Number);
    let selection = select(vec![field; columns as usize], options, Declared::default())?;
    let layout = selection.layout(format!("NumPy array of {rows} × {columns} {dtype}"));
    let data = if header.fortran_order {
        let progress = input.progress();
        let file = input.into_file()?;
        let size = u128::from(rows) * u128::from(columns) * dtype.bytes as u128;
        if u128::from(file.metadata()?.len()) != start as u128 + size {
            return Err(wrong_size(&header));
        }
        Data::Columns { file, start: start as u64, progress }
    } else {
        input.take(start)?;
        Data::Rows(input)
    };
    Ok(Opened::new(layout, Npy { header, data, used: selection.used(), selection, row: 0 }))
}

/// The header, and where the data starts.
fn peek_header(input: &mut Input) -> Result<(Header, usize), Fault> {
    let cut_short = || Fault::new("the NumPy header is cut short");
    let (start, length) = match input.peek(12)?[MAGIC.len()..] {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        [version @ (0 | 4..), ..] => {
            return Err(Fault::new(format!("is .npy version {version}; 1 to 3 can be read")));
        }
        _ => return Err(cut_short()),
    };
    if length > MAX_NPY_HEADER_BYTES {
        let limit = MAX_NPY_HEADER_BYTES / MIB;
        return Err(Fault::new(format!("the NumPy header is over the limit of {limit} MiB")));
    }
    let bytes = input.peek(start + length)?;
    let text = String::from_utf8_lossy(bytes.get(start..start + length).ok_or_else(cut_short)?);
    Ok((header::parse(&text).map_err(Fault::new)?, start + length))
}

fn wrong_size(Header { rows, columns, .. }: &Header) -> Fault {
    Fault::new(format!(
        "the data is not the {rows} × {columns} values that the NumPy header announces; the file \
         is cut short, or holds more than one array"
    ))
}

/// An array that is being read.
struct Npy {
    header: Header,
    data: Data,
    selection: Selection,
    used: Vec<usize>,
    row: u64,
}

enum Data {
    /// C order.
    Rows(Input),
    /// Fortran order.
    Columns { file: File, start: u64, progress: Progress },
}

impl Npy {
    /// The next `rows` rows, in the file's order. Columns that are not in use may be zero.
    fn read_block(&mut self, rows: usize) -> Result<Vec<u8>, Fault> {
        let width = self.header.dtype.bytes;
        let size = rows * self.header.columns as usize * width;
        match &mut self.data {
            Data::Rows(input) => {
                let block = input.take(size)?;
                let is_last = self.row + rows as u64 == self.header.rows;
                if block.len() < size || is_last && !input.take(1)?.is_empty() {
                    return Err(wrong_size(&self.header));
                }
                Ok(block)
            }
            Data::Columns { file, start, progress } => {
                let mut block = vec![0; size];
                for &column in &self.used {
                    let element = column as u64 * self.header.rows + self.row;
                    file.seek(SeekFrom::Start(*start + element * width as u64))?;
                    file.read_exact(&mut block[column * rows * width..][..rows * width])?;
                }
                progress.reach(self.row + rows as u64, self.header.rows);
                Ok(block)
            }
        }
    }
}

impl Reader for Npy {
    fn unit(&self) -> &'static str {
        "row"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let Header { dtype, fortran_order, .. } = self.header;
        let columns = self.header.columns as usize;
        let fitting = PART_BYTES / (columns * dtype.bytes);
        let rows = fitting.min((self.header.rows - self.row).min(PART_ROWS) as usize);
        let block = self.read_block(rows)?;
        let mut part = Part::new(&self.selection, rows);
        let mut cells = vec![Cell::Null; columns];
        for row in 0..rows {
            for &column in &self.used {
                let at = if fortran_order { column * rows + row } else { row * columns + column };
                cells[column] = dtype.cell(&block[at * dtype.bytes..]);
            }
            self.row += 1;
            if let Err(rejection) = part.push(&self.selection, &cells.as_slice(), self.row) {
                part.reject(&self.selection, rejection, self.row)?;
            }
        }
        Ok((rows > 0).then_some(part))
    }
}
