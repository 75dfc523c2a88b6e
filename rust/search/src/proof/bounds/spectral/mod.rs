//! The eigenvalue bound, for meshes and other graphs that are too large to search.
//!
//! Give the edges any positive weights, of sum W, and let λ be the second smallest eigenvalue of their
//! Laplacian. The Laplacian's quadratic form at the positions of an order is the weighted sum of the
//! squared edge lengths. By the Rayleigh quotient, that is at least λ times the sum of the positions'
//! squared deviations from their mean, which is n(n² - 1)/12. In an order of width k it is also at most
//! W·k². Together these bound k from below.
//!
//! The weights are ours to choose, and have nothing to do with those of a weighted input. An
//! iterative solver estimates the lowest eigenvectors, and each round makes the edges that they stretch
//! heavier, which tends to raise λ / W.
//!
//! The solver's estimate of λ is too high, so it proves nothing. The bound rests only on the last step,
//! in which [`Inertia`] confirms a slightly lower value by a factorisation with a bound on its rounding.

mod inertia;

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Halt, Meter};
pub use inertia::Inertia;

use crate::graph::{Graph, NONE};
use crate::heuristics::cuthill_mckee;
use crate::laplacian::{Eigenvectors, Laplacian};
use crate::proof::evidence::{Evidence, LowerBound};

/// The iterations of the eigenvalue solver before any reweighting.
const FIRST_ITERATIONS: usize = 6;
/// The most rounds of reweighting.
const ROUNDS: usize = 8;
/// The iterations of the solver after each reweighting.
const ITERATIONS_PER_ROUND: usize = 2;
/// The most iterations with the final weights.
const MOST_LAST_ITERATIONS: usize = 12;
/// Those last iterations end when the eigenvalue moves by less than this share.
const SETTLED: f64 = 3e-4;
/// Reweighting is not expected to raise the bound by more than this factor.
const MOST_GAIN: f64 = 1.6;
/// The factorisation tries to confirm these shares of the estimated eigenvalue, in turn.
const DISCOUNTS: [f64; 3] = [0.997, 0.96, 0.8];

enum Stage {
    Unstarted,
    /// The weights are being improved. `best` holds the best so far, and the width that they seem to prove.
    Reweighting {
        round: usize,
        solver: Eigenvectors,
        best: (Vec<f64>, f64),
    },
    /// The weights are final, and are whole numbers. The solver iterates until its estimate stops moving.
    Settling {
        iterations: usize,
        solver: Eigenvectors,
    },
    /// A factorisation tests a value below the estimate. Each further attempt tests a lower one.
    Confirming {
        attempt: usize,
        estimate: f64,
        inertia: Inertia,
    },
    Done(Option<LowerBound>),
}

pub struct Spectrum {
    /// Its vertices are numbered in a narrow order, because the factorisation's cost grows with the
    /// square of the band's width.
    laplacian: Laplacian,
    stage: Stage,
}

impl Spectrum {
    /// Needs a connected graph with an edge.
    pub fn new(graph: &Graph, meter: &mut Meter) -> Result<Self, Halt> {
        let order = cuthill_mckee::from_periphery(graph, meter)?.order;
        let graph = Arc::new(graph.induced(&order, &mut vec![NONE; graph.n()], meter)?);
        Ok(Self {
            laplacian: Laplacian::new(graph.clone(), vec![1.0; graph.arcs()]),
            stage: Stage::Unstarted,
        })
    }

    /// An estimate of the work from start to end, for deciding whether the bound is worth starting.
    pub fn cost(&self) -> u64 {
        let iterations = FIRST_ITERATIONS + ROUNDS * (ITERATIONS_PER_ROUND + 1) + MOST_LAST_ITERATIONS / 2;
        (iterations * Eigenvectors::iteration_work(self.laplacian.graph())) as u64
            + Inertia::cost(self.laplacian.graph())
    }

    /// Works for about `budget`. Only a bound above the start of `interest` is wanted, and none beyond its
    /// end is sought. Returns the bound, if there is one, and whether work is left. After a halt there is
    /// neither.
    pub fn advance(
        &mut self,
        interest: &Range<usize>,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<(Option<LowerBound>, bool), Halt> {
        let until = meter.work().saturating_add(budget);
        loop {
            self.stage = self.step(interest, meter)?;
            match &self.stage {
                Stage::Done(bound) => return Ok((bound.clone(), false)),
                _ if meter.work() >= until => return Ok((None, true)),
                _ => {}
            }
        }
    }

    fn step(&mut self, interest: &Range<usize>, meter: &mut Meter) -> Result<Stage, Halt> {
        Ok(match std::mem::replace(&mut self.stage, Stage::Done(None)) {
            Stage::Unstarted => {
                let mut solver = Eigenvectors::new(&self.laplacian, meter)?;
                solver.iterate(&self.laplacian, FIRST_ITERATIONS, meter)?;
                Stage::Reweighting { round: 0, solver, best: (Vec::new(), 0.0) }
            }
            Stage::Reweighting { round, solver, best } => {
                self.reweigh(round, solver, best, interest, meter)?
            }
            Stage::Settling { iterations, mut solver } => {
                let before = solver.least();
                solver.iterate(&self.laplacian, 1, meter)?;
                match iterations < MOST_LAST_ITERATIONS && (solver.least() / before - 1.0).abs() > SETTLED {
                    true => Stage::Settling { iterations: iterations + 1, solver },
                    false => self.confirm(0, solver.least(), interest, meter)?,
                }
            }
            Stage::Confirming { attempt, estimate, mut inertia } => {
                match inertia.advance(&self.laplacian, meter)? {
                    None => Stage::Confirming { attempt, estimate, inertia },
                    Some(proved) if proved > 0.0 => {
                        let width = width_for(&self.laplacian, proved).ceil();
                        Stage::Done(Some(LowerBound::new(width, Evidence::Spectrum)))
                    }
                    Some(_) => self.confirm(attempt + 1, estimate, interest, meter)?,
                }
            }
            done => done,
        })
    }

    /// One round of improving the weights. It abandons the bound if further rounds are unlikely to lift
    /// it above the known one, and makes this round the last if the estimate already reaches the end of
    /// `interest`.
    fn reweigh(
        &mut self,
        round: usize,
        mut solver: Eigenvectors,
        mut best: (Vec<f64>, f64),
        interest: &Range<usize>,
        meter: &mut Meter,
    ) -> Result<Stage, Halt> {
        let width = width_for(&self.laplacian, solver.least());
        if round > 0 && MOST_GAIN * width.max(best.1) <= interest.start as f64 {
            return Ok(Stage::Done(None));
        } else if width > best.1 || round == 0 {
            best = (self.laplacian.weights().to_vec(), width);
        }
        let is_last = round == ROUNDS || DISCOUNTS[1] * width + 1.0 > interest.end as f64;
        let weights = if is_last { whole_numbers(&best.0) } else { solver.reweighted(&self.laplacian) };
        self.laplacian = Laplacian::new(self.laplacian.graph().clone(), weights);
        solver.adapt_to(&self.laplacian, meter)?;
        solver.iterate(&self.laplacian, ITERATIONS_PER_ROUND, meter)?;
        Ok(match is_last {
            true => Stage::Settling { iterations: 0, solver },
            false => Stage::Reweighting { round: round + 1, solver, best },
        })
    }

    /// Starts a factorisation, or ends without a bound if no attempt is left or none could beat the known
    /// bound.
    ///
    /// Widths are whole numbers, so a whole range of eigenvalues proves as much as the discounted
    /// estimate would. The shift is put just above the bottom of that range, where it is likeliest to be
    /// confirmed.
    fn confirm(
        &self,
        attempt: usize,
        estimate: f64,
        interest: &Range<usize>,
        meter: &Meter,
    ) -> Result<Stage, Halt> {
        let Some(discount) = DISCOUNTS.get(attempt) else { return Ok(Stage::Done(None)) };
        let refuted = width_for(&self.laplacian, discount * estimate).floor().min(interest.end as f64 - 1.0);
        if refuted < interest.start as f64 {
            return Ok(Stage::Done(None));
        }
        let shift = (1.0001 * refuted / width_for(&self.laplacian, 1.0)).powi(2);
        let inertia = Inertia::new(&self.laplacian, shift, meter)?;
        Ok(Stage::Confirming { attempt, estimate, inertia })
    }
}

/// Scales the weights and rounds them up to whole numbers, so that every sum of them is exact in an `f64`.
fn whole_numbers(weights: &[f64]) -> Vec<f64> {
    let scale = 65536.0 / weights.iter().copied().fold(0.0, f64::max);
    weights.iter().map(|weight| (scale * weight).ceil()).collect()
}

/// The width that no order is below, given that the second eigenvalue is at least `eigenvalue`. As a
/// proof this needs whole weights, since it takes their sum to be exact.
fn width_for(laplacian: &Laplacian, eigenvalue: f64) -> f64 {
    const BELOW_ANY_ROUNDING: f64 = 1.0 - 1e-9;
    let (n, total) = (laplacian.graph().n() as f64, laplacian.degrees().iter().sum::<f64>() / 2.0);
    (eigenvalue * n * (n * n - 1.0) / 12.0 / total).max(0.0).sqrt() * BELOW_ANY_ROUNDING
}
