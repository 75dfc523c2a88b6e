//! Reads a long list of edges whose ends are names, such as `Oslo,Riga,2.5`.
//!
//! Only plain rows are taken: each has the same number of cells, and a cell is bare or wholly quoted. At
//! anything else this gives up, and the general reader in Python decides what the file means.

use foldhash::{HashMap, HashMapExt};
use hallband_base::{Halt, Meter, memory};

/// How the rows are laid out. Columns count from 0.
#[derive(Clone, Copy)]
pub struct Layout {
    /// A blank stands for any run of blanks and tabs.
    pub delimiter: u8,
    pub width: usize,
    pub ends: (usize, usize),
    pub weight: Option<usize>,
}

#[derive(Debug, Default, PartialEq)]
pub struct NamedEdges<'a> {
    /// Each name once, in the order of their code points.
    pub names: Vec<&'a str>,
    /// The two ends of each edge in turn, as indices into `names`.
    pub ends: Vec<u32>,
    pub weights: Vec<f64>,
}

/// The memory that one byte of text can come to, if every cell is a new, short name.
const BYTES_PER_BYTE: usize = 48;

/// The names of so many rows are looked up in one loop, in which the processor overlaps their cache misses.
const ROWS_AT_ONCE: usize = 256;

/// Each job keeps its own table of names, and these are merged on one thread, so more would gain little.
const MOST_JOBS: usize = 4;
const FEWEST_BYTES_TO_SHARE: usize = 1 << 19;

/// A name whose first bytes are held as a number. Most names are then hashed and compared without a look at
/// the text, which would miss the cache. Text has no NUL, so keys sort as their names do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key<'a>([u64; 2], Option<&'a [u8]>);

impl<'a> Key<'a> {
    fn of(name: &'a str) -> Self {
        let (first, rest) = name.as_bytes().split_at(name.len().min(16));
        let mut bytes = [0; 16];
        bytes[..first.len()].copy_from_slice(first);
        let number = u128::from_be_bytes(bytes);
        Self([(number >> 64) as u64, number as u64], (!rest.is_empty()).then_some(rest))
    }
}

/// Returns `None` if some row is not plain.
pub fn read<'a>(text: &'a str, layout: Layout, meter: &mut Meter) -> Result<Option<NamedEdges<'a>>, Halt> {
    if text.len() > u32::MAX as usize || !memory::has_room(BYTES_PER_BYTE * text.len()) {
        return Ok(None);
    }
    let jobs = if text.len() < FEWEST_BYTES_TO_SHARE { 1 } else { meter.threads().min(MOST_JOBS) };
    let (mut chunks, mut rest) = (Vec::new(), text);
    for left in (1..=jobs).rev() {
        let line_end = (rest.len() / left..rest.len()).find(|&at| rest.as_bytes()[at] == b'\n');
        let (chunk, later) = rest.split_at(line_end.unwrap_or(rest.len()));
        chunks.push((chunk, None));
        rest = later;
    }
    meter.fan_out(&mut chunks, |(chunk, edges), meter| {
        read_chunk(chunk, layout, meter).map(|found| *edges = found)
    })?;
    Ok(chunks.into_iter().map(|(_, edges)| edges).collect::<Option<Vec<_>>>().map(joined))
}

/// Here the names are in the order in which they first appear.
fn read_chunk<'a>(text: &'a str, layout: Layout, meter: &mut Meter) -> Result<Option<NamedEdges<'a>>, Halt> {
    if has_special_marks(text, layout.delimiter) {
        return Ok(None);
    }
    let (mut edges, mut numbers, mut cells) = (NamedEdges::default(), HashMap::new(), Vec::new());
    let (mut lines, mut waiting) =
        (text.split('\n').filter(|line| !line.trim_ascii().is_empty()), Vec::new());
    loop {
        for line in lines.by_ref().take(ROWS_AT_ONCE) {
            if split(line, layout.delimiter, &mut cells).is_none() || cells.len() != layout.width {
                return Ok(None);
            }
            waiting.extend([cells[layout.ends.0], cells[layout.ends.1]].map(|name| (Key::of(name), name)));
            if let Some(column) = layout.weight {
                let Ok(weight) = fast_float2::parse(cells[column]) else { return Ok(None) };
                edges.weights.push(weight);
            }
        }
        if waiting.is_empty() {
            return Ok((!numbers.contains_key(&Key::of(""))).then_some(edges));
        }
        meter.spend(50 * waiting.len())?;
        for (key, name) in waiting.drain(..) {
            edges.ends.push(*numbers.entry(key).or_insert_with(|| {
                edges.names.push(name);
                edges.names.len() as u32 - 1
            }));
        }
    }
}

/// Sorts the names of all chunks together, and numbers the ends anew.
fn joined(chunks: Vec<NamedEdges<'_>>) -> NamedEdges<'_> {
    let names: Vec<&str> = chunks.iter().flat_map(|chunk| &chunk.names).copied().collect();
    let mut keys: Vec<_> = names.iter().zip(0_u32..).map(|(name, at)| (Key::of(name), at)).collect();
    keys.sort_unstable_by_key(|&(key, _)| key);
    let (mut whole, mut ranks, mut first) = (NamedEdges::default(), vec![0; keys.len()], 0);
    for equals in keys.chunk_by(|a, b| a.0 == b.0) {
        equals.iter().for_each(|&(_, at)| ranks[at as usize] = whole.names.len() as u32);
        whole.names.push(names[equals[0].1 as usize]);
    }
    for chunk in chunks {
        whole.ends.extend(chunk.ends.iter().map(|&end| ranks[first + end as usize]));
        whole.weights.extend(chunk.weights);
        first += chunk.names.len();
    }
    whole
}

/// Whether the text may hold comments, attributes, arrows, tuples or unusual blanks.
fn has_special_marks(text: &str, delimiter: u8) -> bool {
    let mut is_special = [false; 256];
    is_special[..usize::from(b' ')].fill(true);
    let marks: &[u8] = if delimiter == b' ' { b"{#%;`(>" } else { b"{#%;`" };
    marks.iter().for_each(|&mark| is_special[usize::from(mark)] = true);
    let tab = if delimiter == b' ' { b'\t' } else { delimiter };
    [b'\n', delimiter, tab].iter().for_each(|&mark| is_special[usize::from(mark)] = false);
    text.bytes().fold(false, |found, byte| found | is_special[usize::from(byte)])
        || (delimiter == b' ' && text.contains("--"))
        || (!text.is_ascii() && text.contains(|each: char| !each.is_ascii() && each.is_whitespace()))
}

/// Fills `cells` from a line. Returns `None` for a comment, or a quotation mark within a cell.
fn split<'a>(mut line: &'a str, delimiter: u8, cells: &mut Vec<&'a str>) -> Option<()> {
    let is_gap = |byte: u8| byte == delimiter || (delimiter == b' ' && byte == b'\t');
    cells.clear();
    if line.trim_ascii_start().starts_with("//") {
        return None;
    }
    loop {
        line = if delimiter == b' ' { line.trim_ascii() } else { cut(line, |byte| byte != b' ').1 };
        let (cell, rest) = match line.strip_prefix('"') {
            Some(quoted) => {
                let (cell, rest) = cut(quoted, |byte| byte == b'"' || byte == b'\t');
                (cell, rest.strip_prefix('"')?)
            }
            None => cut(line, |byte| is_gap(byte) || byte == b'"'),
        };
        cells.push(cell.trim_ascii());
        match rest.bytes().next() {
            None => return Some(()),
            Some(byte) => line = is_gap(byte).then(|| &rest[1..])?,
        }
    }
}

/// Cuts `text` before the first byte that `ends` accepts. That must be one which begins a character.
fn cut(text: &str, ends: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(ends).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests;
