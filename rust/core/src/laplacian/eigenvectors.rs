//! Estimates the lowest eigenvectors of a Laplacian, apart from the constant one.
//!
//! These vectors are the coordinates that vary least along the edges, so they show the long directions of the
//! graph. Each iteration takes the residuals `Lx - λx` of the present vectors, and solves roughly for
//! corrections with one multigrid cycle. The Rayleigh-Ritz step then picks the best vectors in the span of
//! the old ones and the corrections.
//!
//! Multigrid removes smooth errors as fast as rough ones, so a few iterations suffice even on a large mesh.
//! The estimates of the eigenvalues come from above, and so prove no lower bound by themselves.

use faer::linalg::matmul::matmul;
use faer::prelude::ReborrowMut;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use super::multigrid::{Multigrid, improve};
use super::{BLOCK, Entries, Laplacian};
use crate::graph::Graph;
use crate::options::spectrum::{LEAST_WEIGHT, SHARPNESS, STEP};
use crate::runtime::{Halt, Meter, memory};

pub struct Eigenvectors {
    vectors: Vec<Entries>,
    /// The estimated eigenvalues, ascending. One is infinite before the first iteration, or if the graph has
    /// too few vertices for so many vectors.
    values: Entries,
    corrections: Vec<Entries>,
    scratch: Vec<Entries>,
    multigrid: Option<Box<Multigrid>>,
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
        improve(laplacian, self.multigrid.as_deref_mut(), &self.scratch, &mut self.corrections);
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
        let (values, rotation) = symmetric_eigen(&(basis.transpose() * stiffness * &basis));
        let mut mixture = basis * rotation;
        mixture.resize_with(2 * BLOCK, BLOCK, |_, _| 0.0);
        let mut next = MatMut::from_column_major_slice_mut(self.scratch.as_flattened_mut(), BLOCK, old.len());
        matmul(
            next.rb_mut(),
            Accum::Replace,
            mixture.get(..BLOCK, ..).transpose(),
            as_rows(old),
            1.0,
            Par::Seq,
        );
        matmul(next, Accum::Add, mixture.get(BLOCK.., ..).transpose(), as_rows(new), 1.0, Par::Seq);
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

/// The matrix whose rows are the vectors.
fn as_rows(vectors: &[Entries]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(vectors.as_flattened(), BLOCK, vectors.len())
}

fn inner_products(left: &[Entries], right: &[Entries]) -> Mat<f64> {
    as_rows(left) * as_rows(right).transpose()
}

/// The symmetric matrix with these blocks on and below its diagonal.
fn from_blocks(first: &Mat<f64>, below: &Mat<f64>, second: &Mat<f64>) -> Mat<f64> {
    faer::concat![[first, below.transpose()], [below, second]]
}

/// Given the inner products of some vectors, returns as columns the coefficients of an orthonormal basis of
/// their span. Directions in which the vectors are nearly dependent are left out.
fn orthonormal_basis(gram: &Mat<f64>) -> Mat<f64> {
    let n = gram.nrows();
    let scales: Vec<f64> =
        (0..n).map(|at| if gram[(at, at)] > 1e-200 { gram[(at, at)].powf(-0.5) } else { 0.0 }).collect();
    let (values, vectors) = symmetric_eigen(&Mat::from_fn(n, n, |i, j| scales[i] * gram[(i, j)] * scales[j]));
    let first = values.iter().take_while(|&&value| value < 1e-9).count();
    Mat::from_fn(n, values.len() - first, |i, j| {
        scales[i] * vectors[(i, first + j)] / values[first + j].sqrt()
    })
}

/// The ascending eigenvalues and the eigenvectors. There are none if the matrix is not finite.
fn symmetric_eigen(matrix: &Mat<f64>) -> (Vec<f64>, Mat<f64>) {
    match matrix.self_adjoint_eigen(Side::Lower) {
        Ok(eigen) => (eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned()),
        Err(_) => (Vec::new(), Mat::zeros(matrix.nrows(), 0)),
    }
}
