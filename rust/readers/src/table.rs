//! Reads lines of whitespace-separated numbers, in parallel and strictly: a field is either understood in
//! full or reported with its line.
//!
//! The text is cut at line ends into chunks of about a megabyte, which threads parse into columns of their
//! own. These are joined in order, so the error that is reported is always the first in the file. Each field
//! is first tried by a quick parser for the usual spelling, and only then by one that knows the rare ones.

use std::collections::TryReserveError;

use hallband_base::{Error, Halt, Meter, invalid, memory};

const CHUNK_BYTES: usize = 1 << 20;

/// What one field of each line is, and the values read so far.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    /// A field that must be this word, in either case. Nothing is stored for it.
    Keyword(String),
    /// A whole number from 1 to the given limit. It is stored minus one, so that indices count from 0.
    Index(i32, Vec<i32>),
    Integer(Vec<i64>),
    /// A real number. Fortran's exponents, as in `1.5D+02` or `3.0-114`, and a decimal comma are
    /// understood too.
    Real(Vec<f64>),
    /// The name of a vertex, if it is beyond doubt a whole number: `12`, `12.0` or `1.2e+01`. Spellings
    /// such as `012` and `1e3` are refused, since they may be names that differ from `12` and `1000`.
    Label(Vec<i64>),
    /// A real number in the usual notation, such as `-1.5e3`. The other spellings that `Real` accepts are
    /// refused.
    Plain(Vec<f64>),
}

impl Column {
    /// The quick parser. If `text` starts with a field in the usual spelling, it stores the value and
    /// returns the field's length. Otherwise it stores nothing, and the caller goes on to [`Self::push`].
    #[inline(always)]
    fn push_quickly(&mut self, text: &[u8]) -> Option<usize> {
        let ends_field = |len: usize| len > 0 && text.get(len).is_none_or(u8::is_ascii_whitespace);
        match self {
            Self::Index(limit, values) => {
                let (index, len) = leading_digits(text)?;
                (ends_field(len) && (1..=*limit).contains(&index))
                    .then(|| values.push(index - 1))
                    .and(Some(len))
            }
            Self::Integer(values) => {
                let (value, len) = leading_digits(text)?;
                ends_field(len).then(|| values.push(value.into())).and(Some(len))
            }
            Self::Label(values) => {
                let (value, len) = leading_digits(text)?;
                (ends_field(len) && (len == 1 || text[0] != b'0'))
                    .then(|| values.push(value.into()))
                    .and(Some(len))
            }
            Self::Real(values) | Self::Plain(values) => {
                let (value, len) = fast_float2::parse_partial(text).ok()?;
                ends_field(len).then(|| values.push(value)).and(Some(len))
            }
            Self::Keyword(_) => None,
        }
    }

    fn reserve(&mut self, rows: usize) -> Result<(), TryReserveError> {
        match self {
            Self::Keyword(_) => Ok(()),
            Self::Index(_, values) => values.try_reserve_exact(rows),
            Self::Integer(values) | Self::Label(values) => values.try_reserve_exact(rows),
            Self::Real(values) | Self::Plain(values) => values.try_reserve_exact(rows),
        }
    }

    /// The general parser, for a field whose end is known. Returns `None` if the field is not valid in
    /// this column.
    fn push(&mut self, field: &[u8]) -> Option<()> {
        match self {
            Self::Keyword(word) => word.as_bytes().eq_ignore_ascii_case(field).then_some(()),
            Self::Index(limit, values) => integer(field)
                .filter(|index| (1..=i64::from(*limit)).contains(index))
                .map(|index| values.push(index as i32 - 1)),
            Self::Integer(values) => integer(field).map(|value| values.push(value)),
            Self::Real(values) => real(field).map(|value| values.push(value)),
            Self::Label(values) => label(field).map(|value| values.push(value)),
            Self::Plain(_) => None,
        }
    }

    fn append(&mut self, other: Self) {
        match (self, other) {
            (Self::Index(_, values), Self::Index(_, more)) => values.extend(more),
            (Self::Integer(values), Self::Integer(more)) | (Self::Label(values), Self::Label(more)) => {
                values.extend(more)
            }
            (Self::Real(values), Self::Real(more)) | (Self::Plain(values), Self::Plain(more)) => {
                values.extend(more)
            }
            _ => {}
        }
    }

    fn expectation(&self) -> String {
        match self {
            Self::Keyword(word) => format!("'{word}'"),
            Self::Index(limit, _) => format!("an index from 1 to {limit}"),
            Self::Integer(_) | Self::Label(_) => "a whole number below 2^63 in size".into(),
            Self::Real(_) | Self::Plain(_) => "a number".into(),
        }
    }
}

/// Parses up to eight digits at the start of `text`, and returns their value and how many they are.
/// Returns `None` if there is no digit, or if fewer than eight bytes are left. The eight bytes are
/// handled together in one word, because a loop would mispredict the length of most fields.
#[inline(always)]
fn leading_digits(text: &[u8]) -> Option<(i32, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*text.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    // Digits are now the bytes 0 to 9. Any other byte has a bit in its high nibble, either already or
    // after adding 6.
    let above_nine = (digits | digits.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0);
    let len = above_nine.trailing_zeros() / 8;
    // The shift drops what follows the digits, and pads them with leading zeros. Neighbours are then
    // combined into numbers of two, four and eight digits.
    let digits = digits.checked_shl(64 - 8 * len)?;
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours as u32 * 10_000 + (fours >> 32) as u32) as i32, len as usize))
}

/// Parses a whole number. One that is written as a real, such as `2.0`, is accepted below 2⁵³, where
/// doubles are exact.
#[inline]
fn integer(field: &[u8]) -> Option<i64> {
    if field.len() <= 18 && field.iter().all(u8::is_ascii_digit) {
        return Some(field.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')));
    }
    let is_exactly_whole = |value: &f64| value.fract() == 0.0 && value.abs() < 2_f64.powi(53);
    let spelled_as_real = || real(field).filter(is_exactly_whole).map(|value| value as i64);
    str::from_utf8(field).ok()?.parse().ok().or_else(spelled_as_real)
}

/// Parses a field of a [`Column::Label`].
fn label(field: &[u8]) -> Option<i64> {
    let unsigned = field.strip_prefix(b"-").unwrap_or(field);
    let digits = |text: &[u8]| text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let (whole, rest) = unsigned.split_at(digits(unsigned));
    let is_plain = match rest {
        [] => field != b"-0",
        [b'.', rest @ ..] => match rest.split_at(digits(rest)) {
            ([], _) => false,
            (fraction, []) => fraction.iter().all(|&digit| digit == b'0'),
            (_, exponent) => matches!(exponent, [b'e' | b'E', b'+' | b'-', ..]),
        },
        _ => false,
    };
    (is_plain && matches!(whole, [_] | [b'1'..=b'9', ..])).then(|| integer(field))?
}

fn real(field: &[u8]) -> Option<f64> {
    let text = str::from_utf8(field).ok()?;
    text.parse().ok().or_else(|| {
        let mut plain = text.replace(['d', 'D'], "e").replace(',', ".");
        // Fortran omits the `E` before a three-digit exponent, as in `3.0-114`. It always writes the
        // point, so requiring one keeps `3-1` from being read as a number.
        let is_bare = plain.contains('.') && !plain.contains(['e', 'E']);
        if let Some(sign) = plain.rfind(['+', '-']).filter(|&sign| sign > 0 && is_bare) {
            plain.insert(sign, 'e');
        }
        plain.parse().ok()
    })
}

/// Some whole lines of the text, and what one thread has made of them.
#[derive(Default)]
struct Chunk<'a> {
    text: &'a [u8],
    columns: Vec<Column>,
    /// How many lines were read before the first bad one, or in all if none is bad. Blank lines and
    /// comments count.
    good_lines: usize,
    complaint: Option<String>,
}

impl Chunk<'_> {
    fn read(&mut self, comment_marks: &[u8]) {
        // The number of lines is only a guess, so it does not matter if the reservation fails.
        let (mut at, lines) = (0, self.text.len() / 24);
        self.columns.iter_mut().for_each(|column| drop(column.reserve(lines)));
        while at < self.text.len() && self.complaint.is_none() {
            self.complaint = self.read_line(&mut at, comment_marks).err();
            self.good_lines += usize::from(self.complaint.is_none());
        }
    }

    #[inline]
    fn read_line(&mut self, at: &mut usize, comment_marks: &[u8]) -> Result<(), String> {
        let (text, mut found) = (self.text, 0);
        let run = |from: usize, goes_on: fn(u8) -> bool| {
            from + text[from..].iter().take_while(|&&byte| goes_on(byte)).count()
        };
        loop {
            *at = run(*at, |byte| byte != b'\n' && byte.is_ascii_whitespace());
            let Some(&first) = text.get(*at).filter(|&&byte| byte != b'\n') else { break };
            if !first.is_ascii_digit() && comment_marks.contains(&first) {
                *at = run(*at, |byte| byte != b'\n');
                break;
            }
            if let Some(len) =
                self.columns.get_mut(found).and_then(|column| column.push_quickly(&text[*at..]))
            {
                (*at, found) = (*at + len + usize::from(text.get(*at + len) == Some(&b' ')), found + 1);
                continue;
            }
            let start = std::mem::replace(at, run(*at + 1, |byte| byte > b' '));
            if let Some(column) = self.columns.get_mut(found)
                && column.push(&text[start..*at]).is_none()
            {
                let shown = String::from_utf8_lossy(&text[start..(*at).min(start + 40)]);
                return Err(format!("'{}' is not {}", shown.escape_debug(), column.expectation()));
            }
            found += 1;
        }
        *at += 1;
        match found {
            0 => Ok(()),
            found if found == self.columns.len() => Ok(()),
            found => Err(format!("expected {} fields, found {found}", self.columns.len())),
        }
    }
}

/// Fills `columns` from `text`, whose first line has the number `first_line`. Blank lines are skipped,
/// and so is the rest of a line from a field that starts with one of `comment_marks`.
///
/// The outer error means that the call was stopped or ran out of memory. The inner one names the first
/// bad line.
pub fn read(
    text: &[u8],
    first_line: usize,
    comment_marks: &[u8],
    mut columns: Vec<Column>,
    meter: &mut Meter,
) -> Result<Result<Vec<Column>, Error>, Halt> {
    let (mut chunks, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let least = CHUNK_BYTES.min(rest.len());
        let line_end =
            rest[least..].iter().position(|&byte| byte == b'\n').map_or(rest.len(), |at| least + at + 1);
        chunks.push(Chunk { text: &rest[..line_end], ..Chunk::default() });
        rest = &rest[line_end..];
    }
    meter.fan_out(&mut chunks, |chunk, meter| {
        // A field of two bytes can become a value of eight, and a growing vector can take twice what it
        // holds.
        if !memory::has_room(8 * chunk.text.len()) {
            return Err(Halt::OutOfMemory);
        }
        // The thread works on a local `Chunk`, because neighbours in `chunks` share cache lines and would
        // slow each other.
        let mut own = Chunk { text: chunk.text, columns: columns.clone(), ..Chunk::default() };
        own.read(comment_marks);
        *chunk = own;
        meter.spend(2 * chunk.text.len())
    })?;
    let rows = chunks.iter().map(|chunk| chunk.good_lines).sum();
    columns.iter_mut().try_for_each(|column| column.reserve(rows)).map_err(|_| Halt::OutOfMemory)?;
    let mut line = first_line;
    for chunk in chunks {
        line += chunk.good_lines;
        if let Some(complaint) = chunk.complaint {
            return Ok(Err(invalid!("line {line}: {complaint}")));
        }
        columns.iter_mut().zip(chunk.columns).for_each(|(column, more)| column.append(more));
    }
    Ok(Ok(columns))
}

#[cfg(test)]
mod tests;
