//! First orders, which settle the direction in which an order crosses the graph. No local search could
//! turn that later.
//!
//! Each begins as a [`Guide`]: distances from an end, a mixture of the lowest eigenvectors of the
//! Laplacian, or the order of a coarser graph. The criterion then decides how a guide becomes an order.

use fastrand::Rng;

use super::criterion::Criterion;
use super::part::{Candidate, Part};
use super::sloan::sloan;
use crate::graph::{Levels, NONE, Vertex};
use crate::heuristics::{Ranker, narrowed_within_pins};
use crate::laplacian::Eigenvectors;
use crate::options::guides::*;
use crate::problem::Zone;
use crate::runtime::{Halt, Meter};

/// What all attempts on one part know of its shape.
pub struct Survey {
    pub ends: Ends,
    pub modes: Modes,
}

/// How far along the order each vertex should be.
#[derive(Clone)]
pub struct Guide {
    /// At least 0, and growing by about 1 along an edge of a shortest path from end to end.
    pub steps: Vec<f32>,
    /// The vertices by their steps, with the pins enforced.
    pub order: Vec<Vertex>,
}

impl Guide {
    /// Takes any coordinates. Only their order counts, which is spread evenly over `depth` steps.
    pub fn ranking(part: &Part, coordinates: &[f32], depth: usize, meter: &mut Meter) -> Result<Self, Halt> {
        let (mut order, mut positions) = (vec![0; part.n()], vec![0; part.n()]);
        Ranker::within(&part.pins).rank(coordinates, &mut order, &mut positions, meter)?;
        Ok(Self::along(order, depth))
    }

    pub fn along(order: Vec<Vertex>, depth: usize) -> Self {
        let (mut steps, step) = (vec![0.0; order.len()], depth as f32 / order.len() as f32);
        order.iter().enumerate().for_each(|(position, &v)| steps[v as usize] = position as f32 * step);
        Self { steps, order }
    }

    pub fn reversed(&self, part: &Part) -> Self {
        let (depth, mut order) = (self.steps.iter().copied().fold(0.0, f32::max), self.order.clone());
        order.reverse();
        part.pins.enforce(&mut order);
        Self { steps: self.steps.iter().map(|step| depth - step).collect(), order }
    }
}

/// The distances from the two ends of a part. An end is a set of pins, or else a vertex far from the other.
pub struct Ends {
    /// From the first end and from the last. A vertex that an end does not reach has [`NONE`].
    pub distances: [Vec<u32>; 2],
    /// The greatest finite distance from an end, plus 1.
    pub depth: usize,
    /// The vertices as each end reaches them, and then all others.
    orders: [Vec<Vertex>; 2],
}

impl Ends {
    /// Without pins, the search for two distant ends begins at `root`.
    pub fn new(part: &Part, root: Vertex, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, mut levels) = (part.graph(), Levels::new(part.n()));
        let mut roots = [Zone::First, Zone::Last].map(|end| part.pins.members(end));
        let far_end = |levels: &Levels| levels.last_level().iter().copied().min_by_key(|&v| graph.degree(v));
        if part.pins.is_empty() {
            levels.explore(graph, &[root], meter)?;
            roots[0].extend(far_end(&levels));
        }
        let mut ends = Self { distances: Default::default(), depth: 0, orders: Default::default() };
        for side in if roots[0].is_empty() { [1, 0] } else { [0, 1] } {
            if roots[side].is_empty() {
                roots[side].extend(far_end(&levels));
            }
            levels.explore(graph, &roots[side], meter)?;
            let unreached = graph.vertices().filter(|&v| levels.distances()[v as usize] == NONE);
            ends.orders[side] = levels.visited().iter().copied().chain(unreached).collect();
            (ends.distances[side], ends.depth) =
                (levels.distances().to_vec(), ends.depth.max(levels.depth()));
        }
        Ok(ends)
    }

    /// Sloan's guide, which begins at the other end and falls with the distance from the end on this `side`.
    fn towards(&self, part: &Part, side: usize) -> Guide {
        let steps =
            self.distances[side].iter().map(|&far| self.depth.saturating_sub(far as usize) as f32).collect();
        let start = self.orders[1 - side][0];
        let rest = self.orders[side].iter().rev().copied().filter(|&v| v != start);
        let mut order: Vec<Vertex> = [start].into_iter().chain(rest).collect();
        part.pins.enforce(&mut order);
        Guide { steps, order }
    }

    /// Grows from the first end to the last. What neither reaches is spread evenly over the whole way.
    pub fn coordinates(&self) -> Vec<f32> {
        let ([first, last], depth) = (&self.distances, self.depth as f32);
        let strays = first.iter().zip(last).filter(|&(&first, &last)| first.min(last) == NONE).count();
        let (mut stray, step) = (-depth, 2.0 * depth / strays as f32);
        let coordinate = |(&first, &last): (&u32, &u32)| match (first, last) {
            (NONE, NONE) => {
                stray += step;
                stray
            }
            (first, NONE) => 2.0 * first as f32 - depth,
            (NONE, last) => depth - 2.0 * last as f32,
            (first, last) => first as f32 - last as f32,
        };
        first.iter().zip(last).map(coordinate).collect()
    }
}

/// The lowest eigenvectors of a connected part, beside the constant one.
#[derive(Default)]
pub struct Modes {
    /// Each is scaled down by how much stiffer it is than the first.
    vectors: Vec<Vec<f32>>,
}

impl Modes {
    /// Has no vectors if `work` or the memory is too little for them.
    pub fn new(part: &Part, work: u64, meter: &mut Meter) -> Result<Self, Halt> {
        let iterations = (work as usize / Eigenvectors::iteration_work(part.graph())).min(EIGEN_ITERATIONS.1);
        if !part.is_connected || part.n() < 3 || iterations < EIGEN_ITERATIONS.0 {
            return Ok(Self::default());
        }
        let mut solver = match Eigenvectors::new(&part.laplacian, meter) {
            Err(Halt::MemoryLimit) => return Ok(Self::default()),
            solver => solver?,
        };
        for _ in 0..iterations {
            let before = solver.least();
            solver.iterate(&part.laplacian, 1, meter)?;
            if (solver.least() / before - 1.0).abs() < EIGEN_SETTLED {
                break;
            }
        }
        let scaled = |(value, entries): (f64, Vec<f64>)| {
            let scale = part.n() as f64 * (solver.least() / value).abs().sqrt();
            entries.iter().map(|entry| (scale * entry) as f32).collect::<Vec<_>>()
        };
        let vectors = solver.pairs().take(MODES).map(scaled);
        Ok(Self {
            vectors: vectors.take_while(|vector| vector.iter().all(|entry| entry.is_finite())).collect(),
        })
    }

    pub fn fiedler(&self) -> Option<&[f32]> {
        self.vectors.first().map(Vec::as_slice)
    }

    /// Where the lowest eigenvalue is repeated, as on a square, the best direction is a mixture.
    pub fn mixture(&self, rng: &mut Rng) -> Option<Vec<f32>> {
        let (mut sum, spread) = (self.fiedler()?.to_vec(), 4.0 * rng.f32() * rng.f32());
        for vector in &self.vectors[1..] {
            let share = spread * (rng.f32() - 0.5);
            sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += share * entry);
        }
        Some(sum)
    }
}

/// The best of Sloan's own orders, from both ends and with several pulls.
pub fn by_distances(part: &Part, ends: &Ends, best: &mut Candidate, meter: &mut Meter) -> Result<(), Halt> {
    // With pins, only the way towards the last end is open.
    for side in if part.pins.is_empty() { 0..2 } else { 1..2 } {
        by_sloan(part, &ends.towards(part, side), &QUICK_PULLS, best, meter)?;
    }
    Ok(())
}

fn by_sloan(
    part: &Part,
    guide: &Guide,
    pulls: &[f32],
    best: &mut Candidate,
    meter: &mut Meter,
) -> Result<(), Halt> {
    for &pull in pulls {
        let to_beat = if part.criterion == Criterion::Profile { best.value } else { f64::INFINITY };
        match sloan(part, guide, pull, to_beat, meter)? {
            Some((order, value)) if to_beat.is_finite() => {
                *best = Candidate { order, sizes: Vec::new(), value }
            }
            Some((order, _)) => best.improve(part.candidate(order, meter)?),
            None => {}
        }
    }
    Ok(())
}

/// Improves `best` with orders along `guide` and against it, in about so much work.
pub fn follow(
    part: &Part,
    guide: Guide,
    work: u64,
    best: &mut Candidate,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<(), Halt> {
    // Only pins and the profile tell the two directions apart.
    let is_directed = !part.pins.is_empty() || part.criterion == Criterion::Profile;
    let backwards = is_directed.then(|| guide.reversed(part));
    let passes = work as usize / part.pass() / (1 + usize::from(is_directed));
    for guide in [Some(guide), backwards].into_iter().flatten() {
        match part.criterion {
            Criterion::Profile | Criterion::Linear | Criterion::Cut => {
                let count = (passes / PASSES_PER_SLOAN).clamp(1, MOST_PULLS);
                let (least, most) = PULLS;
                let pull = |at| least * (most / least).powf((at as f32 + rng.f32()) / count as f32);
                by_sloan(part, &guide, &(0..count).map(pull).collect::<Vec<_>>(), best, meter)?;
            }
            Criterion::Quadratic => relax(part, &guide.order, passes, best, meter)?,
            Criterion::Bandwidth => {
                let order = narrowed_within_pins(
                    &part.laplacian,
                    &part.pins,
                    guide.order.clone(),
                    passes,
                    rng,
                    meter,
                )?;
                best.improve(part.candidate(order, meter)?);
            }
            Criterion::Blocks => {}
        }
        best.improve(part.candidate(guide.order, meter)?);
    }
    Ok(())
}

/// Moves each vertex to the weighted mean of its neighbours and ranks them again, for as long as that helps.
fn relax(
    part: &Part,
    order: &[Vertex],
    passes: usize,
    best: &mut Candidate,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let (mut guide, mut last_value) = (Guide::along(order.to_vec(), part.n()), f64::INFINITY);
    for _ in 0..(passes / PASSES_PER_RELAXATION).max(1) {
        smooth(part, &mut guide.steps, RELAXATION_SWEEPS, meter)?;
        guide = Guide::ranking(part, &guide.steps, part.n(), meter)?;
        let candidate = part.candidate(guide.order.clone(), meter)?;
        if candidate.value >= std::mem::replace(&mut last_value, candidate.value) {
            break;
        }
        best.improve(candidate);
    }
    Ok(())
}

/// Averages the coordinate of each vertex with those of its neighbours, so many times.
pub fn smooth(part: &Part, coordinates: &mut [f32], sweeps: usize, meter: &mut Meter) -> Result<(), Halt> {
    for _ in 0..sweeps {
        for (v, &degree) in (0..).zip(part.laplacian.degrees()).filter(|&(_, &degree)| degree > 0.0) {
            let around =
                part.laplacian.edges_at(v).map(|(u, weight)| weight * f64::from(coordinates[u as usize]));
            let mean = (around.sum::<f64>() / degree) as f32;
            coordinates[v as usize] += SMOOTHING_STEP * (mean - coordinates[v as usize]);
        }
        meter.spend(2 * part.pass())?;
    }
    Ok(())
}
