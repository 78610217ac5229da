//! Numbers as programs and spreadsheets spell them.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{invalid, quoted};

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

/// A finite number as C or Fortran writes it, or NaN for the words that mean "no value".
pub(crate) fn parse_plain(word: &[u8]) -> Option<f64> {
    const NO_VALUE: [&[u8]; 5] = [b"na", b"n/a", b"#n/a", b"null", b"<na>"];
    let number = fast_float2::parse(word).ok().or_else(|| {
        let exponent = word.iter().position(|byte| matches!(byte, b'd' | b'D'))?;
        let mut buffer = [0; 64];
        let respelled = buffer.get_mut(..word.len())?;
        respelled.copy_from_slice(word);
        respelled[exponent] = b'e';
        fast_float2::parse::<f64, _>(respelled).ok()
    });
    match number {
        Some(number) => (!number.is_infinite()).then_some(number),
        None => NO_VALUE.iter().any(|none| word.eq_ignore_ascii_case(none)).then_some(f64::NAN),
    }
}

/// As [`parse_plain`], with the given decimal mark, grouped thousands and typographic characters.
pub(crate) fn parse_with(text: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, grouping) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    if !text.contains(grouping)
        && let Some(number) = parse_plain(text.as_bytes())
    {
        return Some(number);
    }
    let text: String = text.chars().map(ascii_form).collect();
    let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'']).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let well_grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && digits(group));
    let point = if whole.len() < text.len() { "." } else { "" };
    (groups.len() == 1 || well_grouped)
        .then(|| parse_plain(format!("{}{point}{fraction}", groups.concat()).as_bytes()))?
}

/// What a field says about the decimal mark.
pub(crate) enum Reading {
    /// It is the same number with either mark.
    Either(f64),
    /// It is a number with this mark only.
    Only(DecimalMark, f64),
    /// It is a different number with each mark, as `1,234` is.
    Ambiguous,
    /// It is not a number.
    Word,
}

pub(crate) fn reading(text: &str) -> Reading {
    match (parse_with(text, DecimalMark::Point), parse_with(text, DecimalMark::Comma)) {
        (Some(a), Some(b)) if a == b || a.is_nan() => Reading::Either(a),
        (Some(_), Some(_)) => Reading::Ambiguous,
        (Some(number), None) => Reading::Only(DecimalMark::Point, number),
        (None, Some(number)) => Reading::Only(DecimalMark::Comma, number),
        (None, None) => Reading::Word,
    }
}

/// Whether the text is a number, with either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    text.contains(char::is_numeric) && !matches!(reading(text), Reading::Word)
}

pub(crate) fn not_a_number(word: &str) -> Error {
    invalid!("{} is not a number", quoted(word))
}

fn ascii_form(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{A0}' | '\u{2009}' | '\u{202F}' | '\u{2019}' => ' ',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ => c,
    }
}
