//! Estimates the lowest eigenvectors of a Laplacian, apart from the constant one.
//!
//! These vectors are the coordinates that vary least along the edges, so they show the long directions of the
//! graph. Each iteration takes the residuals `Lx - λx` of the present vectors, and solves roughly for
//! corrections with one multigrid cycle. The Rayleigh-Ritz step then picks the best vectors in the span of
//! the old ones and the corrections.
//!
//! Multigrid removes smooth errors as fast as rough ones, so a few iterations suffice even on a large mesh.
//! The estimates of the eigenvalues come from above, and so prove no lower bound by themselves.

use hallband_base::{Halt, Meter, memory};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, aview_mut2, aview2, s};

use super::jacobi::symmetric_eigen;
use super::multigrid::{Multigrid, improve};
use super::{BLOCK, Entries, Laplacian};
use crate::graph::Graph;

/// In reweighting, a vector counts as the least eigenvalue divided by its own, to this power.
const SHARPNESS: i32 = 4;
/// An edge's weight is multiplied by the vectors' squared difference along it, to this power.
const STEP: f64 = 0.4;
/// No edge gets less than this share of the mean weight.
const LEAST_WEIGHT: f64 = 0.01;

pub struct Eigenvectors {
    vectors: Vec<Entries>,
    /// The estimated eigenvalues, ascending. One is infinite before the first iteration, or if the graph has
    /// too few vertices for so many vectors.
    values: Entries,
    corrections: Vec<Entries>,
    scratch: Vec<Entries>,
    multigrid: Option<Multigrid>,
}

impl Eigenvectors {
    /// The first vector starts as the vertex numbers, a good guess if the graph is numbered in a narrow
    /// order. The others start as noise, which the first iteration smooths.
    pub fn new(laplacian: &Laplacian, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, mut rng) = (laplacian.graph(), fastrand::Rng::with_seed(0));
        memory::admit(
            5 * size_of::<Entries>() * graph.n() + 48 * graph.arcs(),
            meter.control.memory_limit(),
        )?;
        let first = |v| std::array::from_fn(|at| if at == 0 { f64::from(v) } else { rng.f64() });
        let mut vectors: Vec<Entries> = graph.vertices().map(first).collect();
        centre(&mut vectors);
        let (corrections, scratch) = (vectors.clone(), vectors.clone());
        let multigrid = Multigrid::below(laplacian, meter)?;
        Ok(Self { vectors, values: [f64::INFINITY; BLOCK], corrections, scratch, multigrid })
    }

    pub fn iteration_work(graph: &Graph) -> usize {
        60_000 + 250 * graph.n() + 30 * graph.arcs()
    }

    /// The estimate of the second eigenvalue, the least after 0. Apart from rounding, it is never too low.
    pub fn least(&self) -> f64 {
        self.values[0]
    }

    /// The eigenvalues, from the second up, each with its vector.
    pub fn pairs(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let pair = |at: usize| (self.values[at], self.vectors.iter().map(|entries| entries[at]).collect());
        (0..BLOCK).take_while(|&at| self.values[at].is_finite()).map(pair)
    }

    /// Must be called when the weights have changed. It keeps the vectors as the start for further
    /// iterations.
    pub fn adapt_to(&mut self, laplacian: &Laplacian, meter: &mut Meter) -> Result<(), Halt> {
        self.multigrid = Multigrid::below(laplacian, meter)?;
        multiply(laplacian, &self.vectors, &mut self.scratch);
        let quotients = inner_products(&self.vectors, &self.scratch);
        self.values = std::array::from_fn(|at| quotients[(at, at)]);
        Ok(())
    }

    pub fn iterate(
        &mut self,
        laplacian: &Laplacian,
        iterations: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        for _ in 0..iterations {
            meter.spend(Self::iteration_work(laplacian.graph()))?;
            self.correct(laplacian);
            self.combine(laplacian);
        }
        Ok(())
    }

    /// Computes a correction for each vector.
    fn correct(&mut self, laplacian: &Laplacian) {
        // A vector without an eigenvalue yet stands in for its own residual. That is a step of inverse
        // iteration.
        let is_known = self.values.map(f64::is_finite);
        for (v, residual) in (0..).zip(&mut self.scratch) {
            let (product, entries) = (laplacian.product_at(v, &self.vectors), self.vectors[v as usize]);
            let of = |at: usize| {
                if is_known[at] { product[at] - self.values[at] * entries[at] } else { entries[at] }
            };
            *residual = std::array::from_fn(of);
        }
        self.corrections.fill([0.0; BLOCK]);
        improve(laplacian, self.multigrid.as_mut(), &self.scratch, &mut self.corrections);
        centre(&mut self.corrections);
    }

    /// The Rayleigh-Ritz step: solves the eigenproblem within the span of the vectors and their corrections,
    /// and keeps the lowest solutions.
    fn combine(&mut self, laplacian: &Laplacian) {
        let (old, new) = (&self.vectors, &self.corrections);
        multiply(laplacian, old, &mut self.scratch);
        let (top, across) = (inner_products(old, &self.scratch), inner_products(new, &self.scratch));
        multiply(laplacian, new, &mut self.scratch);
        let stiffness = from_blocks(&top, &across, &inner_products(new, &self.scratch));
        let gram =
            from_blocks(&inner_products(old, old), &inner_products(new, old), &inner_products(new, new));
        let basis = orthonormal_basis(&gram);
        let (values, rotation) = symmetric_eigen(basis.t().dot(&stiffness).dot(&basis));
        let (mut mixture, found) = (Array2::zeros((2 * BLOCK, BLOCK)), ..values.len().min(BLOCK));
        mixture.slice_mut(s![.., found]).assign(&basis.dot(&rotation).slice(s![.., found]));
        let mut next = aview_mut2(&mut self.scratch);
        general_mat_mul(1.0, &aview2(old), &mixture.slice(s![..BLOCK, ..]), 0.0, &mut next);
        general_mat_mul(1.0, &aview2(new), &mixture.slice(s![BLOCK.., ..]), 1.0, &mut next);
        std::mem::swap(&mut self.vectors, &mut self.scratch);
        centre(&mut self.vectors);
        self.values = std::array::from_fn(|at| values.get(at).copied().unwrap_or(f64::INFINITY));
    }

    /// Returns new weights, of mean about 1, that are heavier where the lowest vectors differ most along an
    /// edge. Weight on those edges raises the second eigenvalue most, and with it the eigenvalue bound.
    pub fn reweighted(&self, laplacian: &Laplacian) -> Vec<f64> {
        let graph = laplacian.graph();
        let shares = self.values.map(|value| (self.values[0] / value).powi(SHARPNESS));
        let mut weights = Vec::with_capacity(graph.arcs());
        for (v, here) in (0..).zip(&self.vectors) {
            weights.extend(laplacian.edges_at(v).map(|(u, weight)| {
                let there = &self.vectors[u as usize];
                weight
                    * (0..BLOCK).map(|at| shares[at] * (here[at] - there[at]).powi(2)).sum::<f64>().powf(STEP)
            }));
        }
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        weights.iter().map(|weight| (weight / mean).max(LEAST_WEIGHT)).collect()
    }
}

fn multiply(laplacian: &Laplacian, vectors: &[Entries], products: &mut [Entries]) {
    (0..).zip(products).for_each(|(v, product)| *product = laplacian.product_at(v, vectors));
}

/// Subtracts each vector's mean, which makes it orthogonal to the constant eigenvector.
fn centre(vectors: &mut [Entries]) {
    let sums =
        vectors.iter().fold([0.0; BLOCK], |sums, entries| std::array::from_fn(|at| sums[at] + entries[at]));
    let means: Entries = sums.map(|sum| sum / vectors.len() as f64);
    vectors.iter_mut().for_each(|entries| (0..BLOCK).for_each(|at| entries[at] -= means[at]));
}

fn inner_products(left: &[Entries], right: &[Entries]) -> Array2<f64> {
    aview2(left).t().dot(&aview2(right))
}

/// The symmetric matrix with these blocks on and below its diagonal.
fn from_blocks(first: &Array2<f64>, below: &Array2<f64>, second: &Array2<f64>) -> Array2<f64> {
    let blocks = [[first.view(), below.t()], [below.view(), second.view()]];
    Array2::from_shape_fn((2 * BLOCK, 2 * BLOCK), |(i, j)| {
        blocks[i / BLOCK][j / BLOCK][(i % BLOCK, j % BLOCK)]
    })
}

/// Given the inner products of some vectors, returns as columns the coefficients of an orthonormal basis of
/// their span. Directions in which the vectors are nearly dependent are left out.
fn orthonormal_basis(gram: &Array2<f64>) -> Array2<f64> {
    let scales = gram.diag().mapv(|square| if square > 1e-200 { square.powf(-0.5) } else { 0.0 });
    let (values, vectors) =
        symmetric_eigen(Array2::from_shape_fn(gram.dim(), |(i, j)| scales[i] * gram[(i, j)] * scales[j]));
    let first = values.iter().take_while(|&&value| value < 1e-9).count();
    Array2::from_shape_fn((gram.nrows(), values.len() - first), |(i, j)| {
        scales[i] * vectors[(i, first + j)] / values[first + j].sqrt()
    })
}
