//! The rows of a `.dbf` file, which is a dBase table of fields with fixed widths.
//!
//! The `dbase` crate would change the data. It reads every number as a float, some with 32 bits, so
//! that ids and coordinates lose digits. It also hides deleted rows, whose shapes then get the
//! attributes of their neighbours.

use encoding_rs::{Encoding, UTF_8};

use super::SHAPEFILE;
use crate::error::Fault;
use crate::option_names::ENCODING;
use crate::printable::excerpt;
use crate::read::{Cell, ReadOptions};
use crate::text::{Guess, Input, encoding_for, legacy_encoding};

/// The size of the table's header, and of the description of each field after it.
const BLOCK_BYTES: usize = 32;
const NAME_BYTES: usize = 11;
const END_OF_FIELDS: u8 = 0x0d;
/// How much of the table is looked at to guess an encoding.
const EVIDENCE_BYTES: usize = 1 << 20;

/// The code pages that the header's language driver can name, and that have a decoder here. The
/// driver 0x57 is left out: it is "the system's", and programs write UTF-8 under it too.
const LANGUAGE_DRIVERS: [(u8, u16); 13] = [
    (0x03, 1252),
    (0x13, 932),
    (0x26, 866),
    (0x4d, 936),
    (0x4e, 949),
    (0x4f, 950),
    (0x50, 874),
    (0x65, 866),
    (0xc8, 1250),
    (0xc9, 1251),
    (0xca, 1254),
    (0xcb, 1253),
    (0xcc, 1257),
];

struct Field {
    name: String,
    /// dBase's letter for the type.
    kind: u8,
    width: usize,
}

#[derive(Default)]
pub struct Record {
    pub is_deleted: bool,
    pub cells: Vec<Cell>,
}

pub struct Attributes {
    input: Input,
    fields: Vec<Field>,
    record_bytes: usize,
    records_left: u32,
    decoder: Decoder,
}

impl Attributes {
    /// `code_page` is the text of the `.cpg` file. `guess` is set if text proves not to be UTF-8.
    pub fn open(
        input: Input,
        code_page: Option<&str>,
        options: &ReadOptions,
        guess: &Guess,
    ) -> Result<Attributes, Fault> {
        let mut input = input.buffered();
        let evidence = input.peek(EVIDENCE_BYTES)?;
        let header = take(&mut input, BLOCK_BYTES)?;
        let records_left = u32::from_le_bytes([header[4], header[5], header[6], header[7]]);
        let header_bytes = usize::from(u16::from_le_bytes([header[8], header[9]]));
        let record_bytes = usize::from(u16::from_le_bytes([header[10], header[11]]));
        let stated = match &options.encoding {
            Some(label) => Some(encoding_for(label)?),
            None => {
                code_page.and_then(encoding_of_code_page).or_else(|| encoding_of_driver(header[29]))
            }
        };
        let evidence = evidence.get(header_bytes..).unwrap_or_default().to_vec();
        let decoder = Decoder { stated, evidence, guess: guess.clone() };

        let descriptions = take(&mut input, header_bytes.saturating_sub(BLOCK_BYTES))?;
        let (descriptions, _) = descriptions.as_chunks::<BLOCK_BYTES>();
        let mut fields = Vec::new();
        for description in descriptions.iter().take_while(|block| block[0] != END_OF_FIELDS) {
            let name =
                description[..NAME_BYTES].split(|&byte| byte == 0).next().unwrap_or_default();
            let name =
                decoder.decode(name).unwrap_or_else(|| String::from_utf8_lossy(name).into_owned());
            fields.push(Field {
                name: name.trim().to_owned(),
                kind: description[NAME_BYTES],
                width: description[16].into(),
            });
        }
        // A record starts with the byte that marks it as deleted.
        if 1 + fields.iter().map(|field| field.width).sum::<usize>() > record_bytes {
            return Err(Fault::damaged(SHAPEFILE, "the header of the .dbf file is damaged"));
        }
        Ok(Attributes { input, fields, record_bytes, records_left, decoder })
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.fields.iter().map(|field| field.name.clone())
    }

    /// The next row, or `None` after the last.
    pub fn next(&mut self) -> Result<Option<Record>, Fault> {
        let Some(left) = self.records_left.checked_sub(1) else { return Ok(None) };
        self.records_left = left;
        let record = take(&mut self.input, self.record_bytes)?;
        let mut rest = &record[1..];
        let mut cells = Vec::with_capacity(self.fields.len());
        for field in &self.fields {
            let (bytes, after) = rest.split_at(field.width);
            cells.push(self.cell(field.kind, bytes));
            rest = after;
        }
        Ok(Some(Record { is_deleted: record[0] == b'*', cells }))
    }

    fn cell(&self, kind: u8, padded: &[u8]) -> Cell {
        let bytes = padded.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii();
        match (kind, bytes) {
            (b'C' | b'N' | b'F' | b'D' | b'L', []) | (b'L', b"?") | (b'D', b"00000000") => {
                Cell::Null
            }
            // Stars stand for null, and for a number that did not fit.
            (b'N' | b'F', [b'*', ..]) => Cell::Null,
            (b'N' | b'F', _) => number(&String::from_utf8_lossy(bytes)),
            (b'L', [letter]) => Cell::Bool(b"TtYy".contains(letter)),
            (b'D', _) if bytes.len() == 8 && bytes.is_ascii() => {
                let digits = String::from_utf8_lossy(bytes);
                Cell::Text(format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]))
            }
            (b'C' | b'D' | b'L', _) => self.decoder.decode(bytes).map_or_else(
                || {
                    let text = excerpt(&String::from_utf8_lossy(bytes));
                    Cell::Damaged(format!(
                        "has {text}, which is in another encoding (see {ENCODING})"
                    ))
                },
                Cell::Text,
            ),
            _ => Cell::Damaged(format!(
                "is of dBase's type {:?}, which cannot be read",
                char::from(kind)
            )),
        }
    }
}

fn take(input: &mut Input, length: usize) -> Result<Vec<u8>, Fault> {
    let bytes = Some(input.take(length)?).filter(|bytes| bytes.len() == length);
    bytes.ok_or_else(|| Fault::damaged(SHAPEFILE, "the .dbf file is cut short"))
}

fn number(text: &str) -> Cell {
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') {
        return text.parse().map_or_else(|_| Cell::Decimal(text.to_owned()), Cell::Integer);
    }
    fast_float2::parse(text.replace(',', "."))
        .map_or_else(|_| Cell::Text(text.to_owned()), Cell::Float)
}

/// The encoding in a `.cpg` file, such as `UTF-8`, `1252`, `ANSI 1251` or `88591`.
fn encoding_of_code_page(text: &str) -> Option<&'static Encoding> {
    let digits = text.trim_start_matches(|character: char| !character.is_ascii_digit());
    let iso = || {
        encoding_for(&format!("iso-8859-{}", digits.strip_prefix("8859")?.trim_matches(['-', '_'])))
            .ok()
    };
    encoding_for(text).ok().or_else(iso).or_else(|| codepage::to_encoding(digits.parse().ok()?))
}

fn encoding_of_driver(driver: u8) -> Option<&'static Encoding> {
    let (_, code_page) = LANGUAGE_DRIVERS.into_iter().find(|&(known, _)| known == driver)?;
    codepage::to_encoding(code_page)
}

/// Decodes text in the stated encoding, or else in UTF-8 as long as that fits.
struct Decoder {
    stated: Option<&'static Encoding>,
    /// The first rows, from which another encoding is guessed.
    evidence: Vec<u8>,
    guess: Guess,
}

impl Decoder {
    fn decode(&self, bytes: &[u8]) -> Option<String> {
        let encoding = match (self.stated.or(self.guess.get().copied()), str::from_utf8(bytes)) {
            (None, Ok(text)) => return Some(text.to_owned()),
            // A field has a fixed width, and programs cut a long text in the middle of a letter.
            (Some(encoding), Err(error)) if encoding == UTF_8 && error.error_len().is_none() => {
                return Some(String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned());
            }
            (Some(encoding), _) => encoding,
            (None, Err(_)) => self
                .guess
                .get_or_init(|| legacy_encoding(&[&self.evidence, &b" "[..], bytes].concat())),
        };
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
    }
}
