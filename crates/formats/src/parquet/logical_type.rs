//! What the stored values of a column stand for.

use chrono::{DateTime, NaiveTime, SecondsFormat};
use num_bigint::{BigInt, Sign};
use parquet::basic::{self, ConvertedType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use crate::guard;
use crate::limits::{MAX_ROW_BYTES, MIB};
use crate::read::Cell;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// Twice what the widest decimals in use need.
const MAX_DECIMAL_BYTES: usize = 64;
const MAX_DECIMAL_SCALE: usize = 160;

/// How the physical values of a column are read.
#[derive(Clone, Copy, PartialEq)]
pub enum LogicalType {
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

impl LogicalType {
    pub fn of(column: &ColumnDescriptor) -> LogicalType {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        match column.logical_type_ref() {
            Some(basic::LogicalType::Float16) => LogicalType::Float16,
            Some(basic::LogicalType::Uuid) => LogicalType::Uuid,
            Some(basic::LogicalType::Time(time)) => {
                LogicalType::Time { unit: nanoseconds(&time.unit) }
            }
            Some(basic::LogicalType::Timestamp(time)) => LogicalType::Timestamp {
                unit: nanoseconds(&time.unit),
                utc: time.is_adjusted_to_u_t_c,
            },
            _ => LogicalType::of_converted(column),
        }
    }

    /// The older annotations, which the `parquet` crate derives from the newer where it can.
    fn of_converted(column: &ColumnDescriptor) -> LogicalType {
        use ConvertedType::*;
        match (column.converted_type(), column.physical_type()) {
            (UINT_8 | UINT_16 | UINT_32 | UINT_64, _) => LogicalType::Unsigned,
            (DECIMAL, _) => LogicalType::Decimal { scale: column.type_scale() as usize },
            (DATE, _) => LogicalType::Date,
            (TIME_MILLIS, _) => LogicalType::Time { unit: 1_000_000 },
            (TIME_MICROS, _) => LogicalType::Time { unit: 1_000 },
            (TIMESTAMP_MILLIS, _) => LogicalType::Timestamp { unit: 1_000_000, utc: true },
            (TIMESTAMP_MICROS, _) => LogicalType::Timestamp { unit: 1_000, utc: true },
            (UTF8 | ENUM | JSON, _) => LogicalType::Text,
            (_, Type::BOOLEAN) => LogicalType::Bool,
            (_, Type::INT96) => LogicalType::Timestamp { unit: 1, utc: false },
            (_, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => LogicalType::Binary,
            _ => LogicalType::Number,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, LogicalType::Number | LogicalType::Unsigned | LogicalType::Float16)
            || matches!(self, LogicalType::Decimal { .. })
    }

    pub fn int32(self, value: i32) -> Cell {
        match self {
            LogicalType::Unsigned => Cell::Integer(value.cast_unsigned().into()),
            _ => self.int64(value.into()),
        }
    }

    pub fn int64(self, value: i64) -> Cell {
        match self {
            LogicalType::Unsigned => Cell::unsigned(value.cast_unsigned()),
            LogicalType::Decimal { scale } => decimal(&value.into(), scale),
            LogicalType::Date => moment(i128::from(value) * DAY, |at| at.date_naive().to_string()),
            LogicalType::Time { unit } => time_of_day(i128::from(value) * unit),
            LogicalType::Timestamp { unit, utc } => timestamp(i128::from(value) * unit, utc),
            _ => Cell::Integer(value),
        }
    }

    pub fn bytes(self, bytes: &[u8]) -> Cell {
        match (self, bytes) {
            _ if bytes.len() > MAX_ROW_BYTES => {
                Cell::Damaged(format!("has a value over the limit of {} MiB", MAX_ROW_BYTES / MIB))
            }
            (LogicalType::Decimal { .. }, _) if bytes.len() > MAX_DECIMAL_BYTES => {
                too_many_digits()
            }
            (LogicalType::Decimal { scale }, _) => {
                decimal(&BigInt::from_signed_bytes_be(bytes), scale)
            }
            (LogicalType::Float16, &[a, b]) => Cell::Float(half::f16::from_le_bytes([a, b]).into()),
            (LogicalType::Uuid, _) => uuid(bytes),
            // Well-known binary starts like this, and may happen to be valid UTF-8.
            (LogicalType::Binary, [0 | 1, ..]) => Cell::Binary(bytes.to_vec()),
            _ => match (self, str::from_utf8(bytes)) {
                (LogicalType::Mixed, Ok(text)) => guard::mixed_value(text).into(),
                (_, Ok(text)) => Cell::Text(text.to_owned()),
                (LogicalType::Binary, Err(_)) => Cell::Binary(bytes.to_vec()),
                (_, Err(_)) => Cell::of_utf8(bytes),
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
