//! Solves a system with a Laplacian roughly, by multigrid.
//!
//! A Gauss-Seidel sweep quickly removes the part of the error that differs between neighbours, but hardly
//! touches the smooth part. That part is nearly constant on small clusters of vertices, so it can be solved
//! for on the much smaller graph of the clusters, in the same way. A cluster comes from two rounds of merging
//! pairs.

use hallband_base::{Halt, Meter};

use super::{BLOCK, Entries, Laplacian};
use crate::graph::Vertex;

/// A multigrid correction is constant on each cluster and so falls short. It is scaled up by this.
const OVER_CORRECTION: f64 = 1.6;

/// The hierarchy of ever coarser graphs below some graph, with the buffers for solving on each.
pub struct Multigrid {
    cluster_of: Vec<Vertex>,
    coarse: Laplacian,
    right_sides: Vec<Entries>,
    correction: Vec<Entries>,
    coarser: Option<Box<Multigrid>>,
}

impl Multigrid {
    /// Builds the hierarchy below `fine`. Returns `None` if that graph is too small to coarsen.
    pub fn below(fine: &Laplacian, meter: &mut Meter) -> Result<Option<Self>, Halt> {
        let (pair_of, pairs) = fine.merge_pairs(meter)?;
        if pairs.graph().n() < 4 {
            return Ok(None);
        }
        let (cluster_of_pair, coarse) = pairs.merge_pairs(meter)?;
        if coarse.graph().n() < 2 {
            return Ok(None);
        }
        let cluster_of = pair_of.iter().map(|&pair| cluster_of_pair[pair as usize]).collect();
        let empty = vec![[0.0; BLOCK]; coarse.graph().n()];
        let coarser = Self::below(&coarse, meter)?.map(Box::new);
        Ok(Some(Self { cluster_of, coarse, right_sides: empty.clone(), correction: empty, coarser }))
    }

    /// Sums the residual over each cluster, solves for it on the coarse graph, and adds the result to
    /// `solution`.
    fn correct(&mut self, fine: &Laplacian, right_sides: &[Entries], solution: &mut [Entries]) {
        self.right_sides.fill([0.0; BLOCK]);
        self.correction.fill([0.0; BLOCK]);
        for (v, &cluster) in (0..).zip(&self.cluster_of) {
            let (product, sum) = (fine.product_at(v, solution), &mut self.right_sides[cluster as usize]);
            (0..BLOCK).for_each(|at| sum[at] += right_sides[v as usize][at] - product[at]);
        }
        // A second cycle on the coarse graph is affordable only if that is much smaller than the fine one.
        let is_cheap = 3 * self.coarse.graph().size() < fine.graph().size();
        for _ in 0..1 + usize::from(is_cheap) {
            improve(&self.coarse, self.coarser.as_deref_mut(), &self.right_sides, &mut self.correction);
        }
        let factor = if is_cheap { OVER_CORRECTION } else { 1.0 };
        for (entries, &cluster) in solution.iter_mut().zip(&self.cluster_of) {
            (0..BLOCK).for_each(|at| entries[at] += factor * self.correction[cluster as usize][at]);
        }
    }
}

/// Improves `solution` by one cycle: a Gauss-Seidel sweep, a correction from the coarser graphs, and a sweep
/// in the opposite direction.
pub fn improve(
    laplacian: &Laplacian,
    below: Option<&mut Multigrid>,
    right_sides: &[Entries],
    solution: &mut [Entries],
) {
    let relax = |v: Vertex, solution: &mut [Entries]| {
        let (around, scale) = (laplacian.around(v, solution), 1.0 / laplacian.degrees()[v as usize]);
        solution[v as usize] = std::array::from_fn(|at| scale * (right_sides[v as usize][at] + around[at]));
    };
    laplacian.graph().vertices().for_each(|v| relax(v, solution));
    if let Some(below) = below {
        below.correct(laplacian, right_sides, solution);
    }
    laplacian.graph().vertices().rev().for_each(|v| relax(v, solution));
}
