//! The elimination tree of a symmetric pattern, and the length of each column of its Cholesky factor.
//!
//! Both take nearly linear time in the entries of the matrix, however many the factor has. So factors that
//! cannot fit are refused quickly.

use hallband_base::permutation::inverse;
use hallband_base::{Csr, NONE};

/// The parent of a vertex is the first later row in its column of the factor.
pub struct EliminationTree {
    /// An order with the same fill as the given one, in which each subtree is contiguous.
    pub postorder: Vec<u32>,
    /// The parent of each vertex, or `NONE` for a root.
    parents: Vec<u32>,
}

/// Follows `links` from `v` to a vertex that has none, and points the whole path straight at that.
fn top(links: &mut [u32], mut v: u32) -> u32 {
    let mut top = v;
    while links[top as usize] != NONE {
        top = links[top as usize];
    }
    while v != top {
        v = std::mem::replace(&mut links[v as usize], top);
    }
    top
}

impl EliminationTree {
    pub fn new(graph: &Csr, order: &[u32]) -> Self {
        let (n, positions) = (graph.n(), inverse(order));
        let (mut parents, mut links) = (vec![NONE; n], vec![NONE; n]);
        for &v in order {
            for &u in graph.row(v as usize).iter().filter(|&&u| positions[u as usize] < positions[v as usize])
            {
                let root = top(&mut links, u);
                if root != v {
                    (parents[root as usize], links[root as usize]) = (v, v);
                }
            }
        }
        // A parent comes after its children. The roots are the children of `n`.
        let (parent, mut sizes) = (|v: u32| (parents[v as usize] as usize).min(n), vec![1; n + 1]);
        order.iter().for_each(|&v| sizes[parent(v)] += sizes[v as usize]);
        // `ends[v]` is where the room for the next child of `v` ends.
        let (mut ends, mut postorder) = (vec![n; n + 1], vec![0; n]);
        for &v in order.iter().rev() {
            ends[v as usize] = ends[parent(v)] - 1;
            ends[parent(v)] -= sizes[v as usize];
            postorder[ends[v as usize]] = v;
        }
        Self { postorder, parents }
    }

    /// The entries in each vertex's column, with the diagonal, after Gilbert, Ng and Peyton (1994).
    ///
    /// A row of the factor is the union of the tree's paths from that row's earlier neighbours up to the row
    /// itself. So each neighbour counts 1, the common ancestor of two successive ones counts -1, and so does
    /// the row's parent. The sum over a subtree is then 1 just if the row has an entry in that column.
    pub fn column_counts(&self, graph: &Csr) -> Vec<i32> {
        let (n, positions) = (graph.n(), inverse(&self.postorder));
        let (mut counts, mut links, mut last_neighbours) = (vec![0; n], vec![NONE; n], vec![NONE; n]);
        for &v in &self.postorder {
            let later =
                graph.row(v as usize).iter().filter(|&&u| positions[u as usize] > positions[v as usize]);
            for &row in later.chain([&v]) {
                counts[v as usize] += 1;
                let before = std::mem::replace(&mut last_neighbours[row as usize], v);
                if before != NONE {
                    counts[top(&mut links, before) as usize] -= 1;
                }
            }
            // All that counts within the subtree of `v` is known now.
            links[v as usize] = self.parents[v as usize];
            if let Some(parent) = Some(self.parents[v as usize]).filter(|&parent| parent != NONE) {
                counts[parent as usize] += counts[v as usize] - 1;
            }
        }
        counts
    }
}

#[cfg(test)]
mod tests;
