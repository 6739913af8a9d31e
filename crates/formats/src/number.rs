//! Numbers as people spell them.

use inverq::Value;

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn symbol(self) -> char {
        match self {
            Mark::Point => '.',
            Mark::Comma => ',',
        }
    }

    pub fn other(self) -> Mark {
        match self {
            Mark::Point => Mark::Comma,
            Mark::Comma => Mark::Point,
        }
    }
}

/// A number without thousands separators. It may be infinite or NaN.
#[inline]
pub fn parse(text: &str, mark: Mark) -> Option<f64> {
    if mark == Mark::Point
        && let Ok(number) = fast_float2::parse(text)
    {
        return Some(number);
    }
    parse_respelled(text.trim(), mark)
}

fn parse_respelled(text: &str, mark: Mark) -> Option<f64> {
    let (sign, text) = text.strip_prefix('−').map_or((1.0, text), |rest| (-1.0, rest));
    if sign < 0.0 && text.starts_with(['-', '+']) || text.contains(mark.other().symbol()) {
        return None;
    }
    let mut buffer = [0; 64];
    let number: f64 = match (text.find(','), buffer.get_mut(..text.len())) {
        (None, _) => fast_float2::parse(text),
        (Some(comma), Some(copy)) => {
            copy.copy_from_slice(text.as_bytes());
            copy[comma] = b'.';
            fast_float2::parse(copy)
        }
        (Some(_), None) => fast_float2::parse(text.replace(',', ".")),
    }
    .ok()?;
    Some(sign * number)
}

/// A number whose whole part comes in groups of three digits, such as `1,234.5` or `1 234,5`.
pub fn parse_grouped(text: &str, mark: Mark) -> Option<f64> {
    let separators = [mark.other().symbol(), ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let (whole, fraction) = text.split_once(mark.symbol()).unwrap_or((text, "0"));
    let (first, rest) = whole.trim_start_matches(['-', '+', '−']).split_once(separators)?;
    let grouped = is_digits(first)
        && first.len() <= 3
        && !first.starts_with('0')
        && rest.split(separators).all(|group| group.len() == 3 && is_digits(group))
        && is_digits(fraction);
    grouped.then(|| parse(&text.replace(separators, ""), mark))?
}

/// Whether the author meant a number, in whatever convention.
pub fn is_meant(text: &str) -> bool {
    let text = text.trim_start_matches('(').trim_end_matches([')', '-']);
    [Mark::Point, Mark::Comma]
        .into_iter()
        .any(|mark| parse(text, mark).or_else(|| parse_grouped(text, mark)).is_some())
}

/// The number that `text` spells in the usual way, unless storing it would lose something: leading
/// zeros, a plus sign, or digits.
pub fn lossless(text: &str, mark: Mark) -> Option<Value> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = split(unsigned, &['e', 'E']);
    let (whole, fraction) = split(mantissa, &[mark.symbol()]);
    if !is_digits(whole) || whole.len() > 1 && whole.starts_with('0') {
        return None;
    }
    if fraction.is_none() && exponent.is_none() {
        return text.parse().ok().filter(|_| text != "-0").map(Value::Integer);
    }
    let number = parse(text, mark).filter(|number| number.is_finite())?;
    let usual = match fraction {
        Some(fraction) => is_digits(fraction),
        // `12E3` is more often a code than a number.
        None => unsigned.contains(['-', '+']) || format!("{number:?}") == text,
    };
    (usual && holds_digits(number, mantissa)).then_some(Value::Float(number))
}

/// Whether the digits of `mantissa` can be had back from `number`.
fn holds_digits(number: f64, mantissa: &str) -> bool {
    let significant = mantissa.trim_matches(['0', '.', ',']);
    let digits = || significant.bytes().filter(u8::is_ascii_digit);
    let count = digits().count();
    if count == 0 || count <= f64::DIGITS as usize && number.is_normal() {
        return true;
    }
    let same = |printed: String| {
        printed.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).eq(digits())
    };
    count <= 19 && (same(format!("{number:e}")) || same(format!("{number:.*e}", count - 1)))
}

fn split<'a>(text: &'a str, at: &[char]) -> (&'a str, Option<&'a str>) {
    text.split_once(at).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
