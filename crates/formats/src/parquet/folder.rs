//! A folder of Parquet files, as Spark, Dask and DuckDB write one table.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::file::ParquetFile;
use super::schema::{Column, Storage};
use super::{is_start, reader};
use crate::error::{Fault, ReadError};
use crate::geometry::Crs;
use crate::limits::{MAX_FILES, MAX_NESTING};
use crate::read::{Cell, Kind, Layout, Opened, Part, ReadOptions, Reader, same_name};
use crate::text::{CONVERT, Input, Progress, name_of};

/// How Hive spells null in the name of a folder.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// Some consecutive rows of a Parquet file or folder, which can be read apart from the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParquetPiece {
    /// The file.
    pub path: PathBuf,
    /// Its path within the folder, whose parts such as `year=2024` are columns. Empty for a lone file.
    pub inner_path: PathBuf,
    /// The row groups. Those past the end of the file are ignored.
    pub row_groups: Range<usize>,
}

impl ParquetPiece {
    /// Cuts a file or a folder into pieces of whole row groups, with about `rows` rows each.
    pub fn list(path: &Path, rows: u64) -> Result<Vec<ParquetPiece>, ReadError> {
        let list = || {
            let files =
                if path.is_dir() { files_in(path)? } else { vec![ParquetPiece::whole(path, path)] };
            let mut pieces = Vec::new();
            for file in files {
                pieces.extend(file.split(rows).map_err(|fault| file.blame(fault))?);
            }
            Ok(pieces)
        };
        list().map_err(|fault: Fault| fault.in_file(&name_of(path), "row"))
    }

    fn whole(root: &Path, path: &Path) -> ParquetPiece {
        let inner_path = path.strip_prefix(root).unwrap_or(path).to_owned();
        ParquetPiece { path: path.to_owned(), inner_path, row_groups: 0..usize::MAX }
    }

    fn split(&self, rows_per_piece: u64) -> Result<Vec<ParquetPiece>, Fault> {
        let file = self.open_file()?;
        let mut starts = vec![0];
        let mut rows = 0;
        for (position, group) in file.footer.row_groups().iter().enumerate() {
            if rows >= rows_per_piece {
                starts.push(position);
                rows = 0;
            }
            rows += group.num_rows().cast_unsigned();
        }
        starts.push(file.footer.num_row_groups());
        let piece = |ends: &[usize]| ParquetPiece { row_groups: ends[0]..ends[1], ..self.clone() };
        Ok(starts.windows(2).map(piece).collect())
    }

    /// Opens the file, with a column for each folder above it that is named like `year=2024`.
    fn open_file(&self) -> Result<ParquetFile, Fault> {
        let mut input = Input::open(&self.path)?;
        if !is_start(&input.peek(8)?) {
            return Err(Fault::new("is not a Parquet file"));
        }
        let mut file = ParquetFile::open(input.into_file()?)?;
        let columns = &mut file.schema.columns;
        for folder in self.inner_path.parent().into_iter().flatten() {
            let folder = folder.to_string_lossy();
            let Some((name, value)) = folder.split_once('=') else { continue };
            let [name, value] = [name, value].map(|text| {
                percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
            });
            if !columns.iter().any(|column| same_name(&column.name, &name)) {
                let cell = if value == NULL_PARTITION { Cell::Null } else { Cell::of_text(&value) };
                columns.push(Column::plain(name, Storage::Constant(cell), Some(Kind::Text)));
            }
        }
        Ok(file)
    }

    /// Names the file in a fault, if it is one of a folder's.
    fn blame(&self, fault: Fault) -> Fault {
        if self.inner_path.as_os_str().is_empty() {
            return fault;
        }
        fault.within(&self.inner_path.to_string_lossy())
    }
}

pub fn open_piece(piece: &ParquetPiece, options: &ReadOptions) -> Result<Opened, Fault> {
    reader::open(piece.open_file()?, piece.row_groups.clone(), Progress::default(), options)
}

/// Opens a folder. Its first file with rows decides the columns, and the others must have them too.
pub fn open_folder(folder: &Path, options: &ReadOptions) -> Result<(Opened, Progress), Fault> {
    let mut files = VecDeque::from(files_in(folder)?);
    let count = files.len();
    while files.len() > 1 && files[0].open_file().is_ok_and(|file| file.rows == 0) {
        files.pop_front();
    }
    let progress = Progress::of_size(files.iter().map(|file| size_of_file(&file.path)).sum());
    let Opened { mut layout, reader } =
        open_piece(&files[0], options).map_err(|fault| files[0].blame(fault))?;
    layout.format = format!("a folder of {count} {} files", layout.format);
    let options = ReadOptions {
        columns: Some(layout.coordinate_selectors()),
        id: layout.id_selector(),
        row_ids: layout.id.is_none(),
        keep: layout.kept_selectors(),
        ..options.clone()
    };
    let reader = Folder {
        total_files: files.len() as u64,
        files,
        reader,
        layout: layout.clone(),
        options,
        earlier_rows: 0,
        rows: 0,
        progress: progress.clone(),
    };
    Ok((Opened::new(layout, reader), progress))
}

fn size_of_file(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// The Parquet files in a folder and below it, with `part-2` before `part-10`.
fn files_in(root: &Path) -> Result<Vec<ParquetPiece>, Fault> {
    let mut files = Vec::new();
    let mut folders = vec![(root.to_owned(), 0)];
    let mut entries = 0;
    while let Some((folder, depth)) = folders.pop() {
        for entry in folder.read_dir()? {
            Fault::check_interrupt()?;
            entries += 1;
            if entries > MAX_FILES || depth > MAX_NESTING {
                let limits = format!("{MAX_FILES} files or {MAX_NESTING} levels");
                return Err(Fault::new(format!("is a folder of more than {limits}")));
            }
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            refuse_other_folders(&name)?;
            // Writers mark their own files in this way, such as `_SUCCESS` and `.part-0.crc`.
            if name.starts_with('.') || name.starts_with('_') && !name.contains('=') {
                continue;
            }
            if path.is_dir() {
                folders.push((path, depth + 1));
            } else if path.is_file() && is_parquet(&path)? {
                files.push(ParquetPiece::whole(root, &path));
            }
        }
    }
    if files.is_empty() {
        return Err(Fault::new("is a folder without Parquet files; name a file in it"));
    }
    files.sort_by_cached_key(|file| (natural_order(&file.inner_path), file.inner_path.clone()));
    Ok(files)
}

/// Fails for the mark of a format whose folder cannot be read as plain Parquet files.
fn refuse_other_folders(entry: &str) -> Result<(), Fault> {
    let outdated = "whose folder also holds deleted rows; write its current rows as plain Parquet";
    match entry {
        "_delta_log" => Err(Fault::new(format!("is a Delta Lake table, {outdated}"))),
        ".hoodie" => Err(Fault::new(format!("is a Hudi table, {outdated}"))),
        _ if entry.ends_with(".metadata.json") => {
            Err(Fault::new(format!("is an Iceberg table, {outdated}")))
        }
        _ if entry.ends_with(".gdbtable") => {
            Err(Fault::new(format!("is a File Geodatabase; {CONVERT}")))
        }
        _ => Ok(()),
    }
}

/// A file that is named as Parquet counts even if it is damaged, so that its rows are not lost unseen.
fn is_parquet(path: &Path) -> Result<bool, Fault> {
    let is_named_so =
        path.extension().is_some_and(|ending| ending == "parquet" || ending == "parq");
    Ok(is_named_so || is_start(&Input::open(path)?.peek(8)?))
}

/// A key that sorts runs of digits by their value.
fn natural_order(path: &Path) -> Vec<(Option<u128>, Vec<u8>)> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let runs = bytes.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (str::from_utf8(run).ok().and_then(|text| text.parse().ok()), run.to_vec()))
        .collect()
}

/// A folder that is being read. Its rows are counted through all files.
struct Folder {
    /// The file that is being read, and those after it.
    files: VecDeque<ParquetPiece>,
    total_files: u64,
    reader: Box<dyn Reader>,
    /// The layout of the first file.
    layout: Layout,
    options: ReadOptions,
    /// The rows of the earlier files, and of all so far.
    earlier_rows: u64,
    rows: u64,
    progress: Progress,
}

impl Folder {
    fn open_next_file(&mut self) -> Result<(), Fault> {
        let Opened { layout, reader } = open_piece(&self.files[0], &self.options)?;
        self.reader = reader;
        self.earlier_rows = self.rows;
        if let (Some(first), Some(crs)) = (&self.layout.crs, &layout.crs) {
            first.check_same(crs).map_err(Fault::new)?;
        }
        self.layout.crs = self.layout.crs.take().or(layout.crs);
        Ok(())
    }
}

impl Reader for Folder {
    fn unit(&self) -> &'static str {
        "row"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        loop {
            let part = self.reader.next_part().map_err(|fault| self.files[0].blame(fault))?;
            let Some(mut part) = part else {
                self.files.pop_front();
                self.progress.reach(self.total_files - self.files.len() as u64, self.total_files);
                if self.files.is_empty() {
                    return Ok(None);
                }
                self.open_next_file().map_err(|fault| self.files[0].blame(fault))?;
                continue;
            };
            let needed = self.layout.coordinates.len();
            if part.batch.dimensions != needed {
                let given = part.batch.dimensions;
                let message = format!("has {given} dimensions, where the first file has {needed}");
                return Err(self.files[0].blame(Fault::new(message)));
            }
            self.rows += part.rows();
            let skipped = part.first_skipped.as_mut().map(|(line, _)| line);
            for line in part.batch.lines.iter_mut().chain(skipped).chain(&mut part.first_wide_shape)
            {
                *line += self.earlier_rows;
            }
            return Ok(Some(part));
        }
    }

    fn late_crs(&self) -> Option<&Crs> {
        self.layout.crs.as_ref()
    }
}
