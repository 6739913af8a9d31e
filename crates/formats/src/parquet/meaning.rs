//! What the stored values of a column stand for.

use chrono::{DateTime, NaiveTime, SecondsFormat};
use num_bigint::{BigInt, Sign};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use crate::guard;
use crate::limits::{MAX_ROW_BYTES, MIB};
use crate::printable::excerpt;
use crate::read::Cell;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// Twice what the widest decimals in use need.
const MAX_DECIMAL_BYTES: usize = 64;
const MAX_DECIMAL_SCALE: usize = 160;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    Number,
    Unsigned,
    Decimal {
        scale: usize,
    },
    Float16,
    Bool,
    Date,
    /// `unit` is in nanoseconds.
    Time {
        unit: i128,
    },
    Timestamp {
        unit: i128,
        utc: bool,
    },
    Uuid,
    Text,
    /// Text, numbers and booleans, as the writer spells them in a column of strings.
    Mixed,
    /// Bytes, or text that an old writer did not mark.
    Binary,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Meaning {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        match column.logical_type_ref() {
            Some(LogicalType::Float16) => Meaning::Float16,
            Some(LogicalType::Uuid) => Meaning::Uuid,
            Some(LogicalType::Time(time)) => Meaning::Time { unit: nanoseconds(&time.unit) },
            Some(LogicalType::Timestamp(time)) => {
                Meaning::Timestamp { unit: nanoseconds(&time.unit), utc: time.is_adjusted_to_u_t_c }
            }
            _ => Meaning::of_converted(column),
        }
    }

    /// The older annotations, which the `parquet` crate derives from the newer where it can.
    fn of_converted(column: &ColumnDescriptor) -> Meaning {
        use ConvertedType::*;
        match (column.converted_type(), column.physical_type()) {
            (UINT_8 | UINT_16 | UINT_32 | UINT_64, _) => Meaning::Unsigned,
            (DECIMAL, _) => Meaning::Decimal { scale: column.type_scale() as usize },
            (DATE, _) => Meaning::Date,
            (TIME_MILLIS, _) => Meaning::Time { unit: 1_000_000 },
            (TIME_MICROS, _) => Meaning::Time { unit: 1_000 },
            (TIMESTAMP_MILLIS, _) => Meaning::Timestamp { unit: 1_000_000, utc: true },
            (TIMESTAMP_MICROS, _) => Meaning::Timestamp { unit: 1_000, utc: true },
            (UTF8 | ENUM | JSON, _) => Meaning::Text,
            (_, Type::BOOLEAN) => Meaning::Bool,
            (_, Type::INT96) => Meaning::Timestamp { unit: 1, utc: false },
            (_, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Meaning::Binary,
            _ => Meaning::Number,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Meaning::Number | Meaning::Unsigned | Meaning::Float16)
            || matches!(self, Meaning::Decimal { .. })
    }

    pub fn int32(self, value: i32) -> Cell {
        match self {
            Meaning::Unsigned => Cell::Integer(value.cast_unsigned().into()),
            _ => self.int64(value.into()),
        }
    }

    pub fn int64(self, value: i64) -> Cell {
        match self {
            Meaning::Unsigned => Cell::unsigned(value.cast_unsigned()),
            Meaning::Decimal { scale } => decimal(&value.into(), scale),
            Meaning::Date => moment(i128::from(value) * DAY, |at| at.date_naive().to_string()),
            Meaning::Time { unit } => time_of_day(i128::from(value) * unit),
            Meaning::Timestamp { unit, utc } => timestamp(i128::from(value) * unit, utc),
            _ => Cell::Integer(value),
        }
    }

    pub fn bytes(self, bytes: &[u8]) -> Cell {
        match (self, bytes) {
            _ if bytes.len() > MAX_ROW_BYTES => {
                Cell::Damaged(format!("has a value over the limit of {} MiB", MAX_ROW_BYTES / MIB))
            }
            (Meaning::Decimal { .. }, _) if bytes.len() > MAX_DECIMAL_BYTES => too_many_digits(),
            (Meaning::Decimal { scale }, _) => decimal(&BigInt::from_signed_bytes_be(bytes), scale),
            (Meaning::Float16, &[a, b]) => Cell::Float(half::f16::from_le_bytes([a, b]).into()),
            (Meaning::Uuid, _) => uuid(bytes),
            // Well-known binary starts like this, and may happen to be valid UTF-8.
            (Meaning::Binary, [0 | 1, ..]) => Cell::Binary(bytes.to_vec()),
            _ => match (self, str::from_utf8(bytes)) {
                (Meaning::Mixed, Ok(text)) => guard::mixed_value(text).into(),
                (_, Ok(text)) => Cell::Text(text.to_owned()),
                (Meaning::Binary, Err(_)) => Cell::Binary(bytes.to_vec()),
                _ => {
                    let text = excerpt(&String::from_utf8_lossy(bytes));
                    Cell::Damaged(format!("has {text}, which is not UTF-8"))
                }
            },
        }
    }
}

/// The nanoseconds of a day, in two words, and its Julian number.
pub fn int96(words: &[u32]) -> Cell {
    const UNIX_EPOCH: i128 = 2_440_588;
    let [low, high, day] = [0, 1, 2].map(|word| i128::from(words[word]));
    timestamp((day - UNIX_EPOCH) * DAY + (high << 32 | low), false)
}

/// In digits, since dividing by a power of ten would round twice.
fn decimal(unscaled: &BigInt, scale: usize) -> Cell {
    if scale > MAX_DECIMAL_SCALE {
        return too_many_digits();
    }
    let digits = format!("{:0>width$}", unscaled.magnitude().to_string(), width = scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let sign = if unscaled.sign() == Sign::Minus { "-" } else { "" };
    let point = if scale > 0 { "." } else { "" };
    Cell::Decimal(format!("{sign}{whole}{point}{fraction}"))
}

fn too_many_digits() -> Cell {
    Cell::Damaged("has a decimal of more than 150 digits".to_owned())
}

fn uuid(bytes: &[u8]) -> Cell {
    let digits = bytes.iter().enumerate().map(|(at, byte)| match at {
        4 | 6 | 8 | 10 => format!("-{byte:02x}"),
        _ => format!("{byte:02x}"),
    });
    Cell::Text(digits.collect())
}

fn timestamp(nanoseconds: i128, utc: bool) -> Cell {
    moment(nanoseconds, |at| {
        let text = at.to_rfc3339_opts(SecondsFormat::AutoSi, true);
        if utc { text } else { text.replace('Z', "") }
    })
}

fn time_of_day(nanoseconds: i128) -> Cell {
    let time = u32::try_from(nanoseconds.div_euclid(SECOND)).ok().and_then(|seconds| {
        NaiveTime::from_num_seconds_from_midnight_opt(seconds, (nanoseconds % SECOND) as u32)
    });
    time.map_or_else(out_of_range, |time| Cell::Text(time.to_string()))
}

fn moment(nanoseconds: i128, spell: impl Fn(DateTime<chrono::Utc>) -> String) -> Cell {
    let at = i64::try_from(nanoseconds.div_euclid(SECOND)).ok().and_then(|seconds| {
        DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(SECOND) as u32)
    });
    at.map_or_else(out_of_range, |at| Cell::Text(spell(at)))
}

fn out_of_range() -> Cell {
    Cell::Damaged("has a date or time that is out of range".to_owned())
}
