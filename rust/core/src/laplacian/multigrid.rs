//! Solves roughly with a Laplacian, by smoothing on ever coarser graphs of merged vertices.

use super::{BLOCK, Entries, Laplacian};
use crate::graph::Vertex;
use crate::options::spectrum::OVER_CORRECTION;
use crate::runtime::{Halt, Meter};

/// The graphs coarser than some graph.
pub struct Multigrid {
    cluster_of: Vec<Vertex>,
    coarse: Laplacian,
    right_sides: Vec<Entries>,
    correction: Vec<Entries>,
    coarser: Option<Box<Multigrid>>,
}

impl Multigrid {
    /// `None` if the graph is too small to coarsen.
    pub fn below(fine: &Laplacian, meter: &mut Meter) -> Result<Option<Box<Self>>, Halt> {
        let (pair_of, pairs) = fine.merge_pairs(meter)?;
        if pairs.graph().n() < 4 {
            return Ok(None);
        }
        let (cluster_of_pair, coarse) = pairs.merge_pairs(meter)?;
        if coarse.graph().n() < 2 {
            return Ok(None);
        }
        let cluster_of = pair_of.iter().map(|&pair| cluster_of_pair[pair as usize]).collect();
        let (empty, coarser) = (vec![[0.0; BLOCK]; coarse.graph().n()], Self::below(&coarse, meter)?);
        Ok(Some(Box::new(Self {
            cluster_of,
            coarse,
            right_sides: empty.clone(),
            correction: empty,
            coarser,
        })))
    }

    fn correct(&mut self, fine: &Laplacian, right_sides: &[Entries], solution: &mut [Entries]) {
        self.right_sides.fill([0.0; BLOCK]);
        self.correction.fill([0.0; BLOCK]);
        for (v, &cluster) in (0..).zip(&self.cluster_of) {
            let (product, sum) = (fine.product_at(v, solution), &mut self.right_sides[cluster as usize]);
            (0..BLOCK).for_each(|at| sum[at] += right_sides[v as usize][at] - product[at]);
        }
        // A second visit is affordable only where the graph has shrunk well.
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

/// One cycle: a Gauss-Seidel sweep, a correction from the coarser graphs, and a sweep back.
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
