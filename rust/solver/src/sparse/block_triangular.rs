//! The block triangular form of a matrix with no zero on its diagonal. Only the blocks on the diagonal need
//! factors, so a triangular matrix has no fill.
//!
//! The blocks are the strongly connected components of the matrix's graph, which Tarjan's search (1972)
//! finds.

use hallband_base::{Csr, NONE};

/// Returns the block of each row. No entry has its column in an earlier block than its row.
pub fn blocks_of(rows: &Csr) -> Vec<u32> {
    let n = rows.n();
    // `lowest` is the earliest place in `open` that a row is known to reach, and `NONE` before its visit.
    let (mut blocks, mut lowest, mut open, mut path) = (vec![NONE; n], vec![NONE; n], Vec::new(), Vec::new());
    let mut next_block = n as u32;
    for root in 0..n {
        let mut found = (lowest[root] == NONE).then_some(root);
        while found.is_some() || !path.is_empty() {
            if let Some(row) = found.take() {
                lowest[row] = open.len() as u32;
                path.push((row, open.len(), rows.row(row).iter()));
                open.push(row);
            }
            let (row, place, columns) = path.last_mut().expect("the path is not empty");
            for &column in columns {
                if lowest[column as usize] == NONE {
                    found = Some(column as usize);
                    break;
                } else if blocks[column as usize] == NONE {
                    lowest[*row] = lowest[*row].min(lowest[column as usize]);
                }
            }
            if found.is_none() {
                let (reached, place) = (lowest[*row], *place);
                path.pop();
                if reached as usize == place {
                    next_block -= 1;
                    open.drain(place..).for_each(|member| blocks[member] = next_block);
                } else if let Some(&(parent, ..)) = path.last() {
                    lowest[parent] = lowest[parent].min(reached);
                }
            }
        }
    }
    blocks
}

#[cfg(test)]
mod tests;
