//! McKay's formats graph6 and sparse6, which hold one graph on a line.
//!
//! Each character from `?` to `~` carries six bits, the highest first. A line starts with the number of
//! vertices, in one character, or in three after `~`, or in six after `~~`. In graph6 one bit for each
//! pair of vertices follows. Sparse6 is marked by a leading `:`, and lists the edges instead.

use hallband_base::{Error, MAX_VERTICES, Vertex, invalid, memory};

use crate::MOST_UNBACKED_VERTICES;

const FIRST: u8 = b'?';
const LAST: u8 = b'~';

/// Whether a line of a stream is blank, a comment or a bare header.
pub fn holds_no_graph(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [] | [b'#', ..] | b">>graph6<<" | b">>sparse6<<")
}

/// Decodes one line into `edges`, and returns the number of vertices. Sparse6 may hold loops and
/// repeated edges.
pub fn decode(line: &[u8], edges: &mut Vec<(Vertex, Vertex)>) -> Result<usize, Error> {
    let line = line.trim_ascii();
    let line = line.strip_prefix(b">>graph6<<").or(line.strip_prefix(b">>sparse6<<")).unwrap_or(line);
    let (is_sparse, line) = match line {
        [b':', rest @ ..] => (true, rest),
        [b';', ..] => return Err(invalid!("incremental sparse6 is not supported; convert it with copyg")),
        [b'&', ..] => return Err(invalid!("digraph6 is not supported; convert it with underlyingg")),
        _ => (false, line),
    };
    if let Some(byte) = line.iter().find(|byte| !(FIRST..=LAST).contains(byte)) {
        return Err(invalid!("'{}' does not occur in graph6 or sparse6", byte.escape_ascii()));
    }
    let (digits, body) = match line {
        [LAST, LAST, rest @ ..] => rest.split_at_checked(6),
        [LAST, rest @ ..] => rest.split_at_checked(3),
        _ => line.split_at_checked(1),
    }
    .ok_or_else(|| invalid!("it ends within the number of vertices"))?;
    let n = digits.iter().fold(0, |n, digit| n << 6 | u64::from(digit - FIRST));
    let n = usize::try_from(n).ok().filter(|&n| n <= MAX_VERTICES.min(MOST_UNBACKED_VERTICES + line.len()));
    let n = n.ok_or_else(|| invalid!("it claims more vertices than the limit for a line of its length"))?;
    edges.clear();
    if is_sparse {
        // A character holds at most three edges of eight bytes, and a growing vector can take twice what
        // it holds.
        memory::require(48 * body.len())?;
        decode_sparse(n, body, edges);
    } else {
        decode_dense(n, body, edges)?;
    }
    Ok(n)
}

/// Decodes graph6. Its bits stand for the pairs `(u, v)` with `u < v`, in the order (0, 1), (0, 2), (1,
/// 2), (0, 3) and so on.
fn decode_dense(n: usize, body: &[u8], edges: &mut Vec<(Vertex, Vertex)>) -> Result<(), Error> {
    let expected = (n as u64 * n.saturating_sub(1) as u64 / 2).div_ceil(6);
    if body.len() as u64 != expected {
        return Err(invalid!(
            "it promises {expected} graph6 characters for {n} vertices, but {} follow",
            body.len()
        ));
    }
    let count = body.iter().map(|character| (character - FIRST).count_ones() as usize).sum();
    edges.try_reserve(count).map_err(|_| Error::OutOfMemory)?;
    // `(u, v)` is the pair of the present bit. Skipping bits adds to `u`, and any excess is then carried
    // into `v`.
    let (mut u, mut v) = (0, 1);
    for character in body {
        let (mut bits, mut passed) = ((character - FIRST) << 2, 0);
        while bits != 0 {
            let at = bits.leading_zeros();
            (u, passed, bits) = (u + at - passed, at, bits ^ 0x80 >> at);
            while u >= v {
                (u, v) = (u - v, v + 1);
            }
            // Bits after the last pair only pad the last character.
            if (v as usize) < n {
                edges.push((u, v));
            }
        }
        u += 6 - passed;
        while u >= v {
            (u, v) = (u - v, v + 1);
        }
    }
    Ok(())
}

/// Decodes sparse6, which is a stream of records of one bit and a vertex number of `width` bits. A set
/// bit advances the current vertex by one. Then, if the number is larger than the current vertex, it
/// becomes the current vertex, and otherwise the two are joined by an edge. A vertex beyond the graph is
/// taken as the padding at the end.
fn decode_sparse(n: usize, body: &[u8], edges: &mut Vec<(Vertex, Vertex)>) {
    let width = n.saturating_sub(1).max(1).ilog2() + 1;
    let (mut buffer, mut held, mut current) = (0_u64, 0, 0);
    for character in body {
        (buffer, held) = (buffer << 6 | u64::from(character - FIRST), held + 6);
        while held > width {
            held -= width + 1;
            let named = (buffer >> held) as Vertex & ((1 << width) - 1);
            current += (buffer >> (held + width)) as Vertex & 1;
            if current.max(named) as usize >= n {
                return;
            } else if named > current {
                current = named;
            } else {
                edges.push((named, current));
            }
        }
    }
}

#[cfg(test)]
mod tests;
