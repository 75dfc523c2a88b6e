//! First orders. They settle the direction in which an order crosses the graph, which no local search could
//! change later.
//!
//! Each begins as a [`Guide`], which says roughly how far along the order each vertex belongs. A guide comes
//! from the distances to two ends of the graph, from the order of a coarser graph, or from the lowest
//! eigenvectors of the Laplacian. Those vectors minimise the quadratic sum when positions may be any real
//! numbers of a given spread, so neighbours get similar entries.
//!
//! The criterion decides how a guide becomes an order: by Sloan's method for the profile, the linear sum and
//! the cut, by repeated averaging for the quadratic sum, and by the bandwidth refiners for the bandwidth.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::criterion::Criterion;
use super::part::{Attempt, Candidate, Part};
use super::sloan::sloan;
use crate::graph::{Levels, NONE, Vertex};
use crate::heuristics::{Ranker, narrowed_within_pins};
use crate::laplacian::Eigenvectors;
use crate::problem::Zone;

/// The fewest iterations for eigenvectors that are worth starting, and the most.
const EIGEN_ITERATIONS: (usize, usize) = (3, 30);
/// The iterations end when the eigenvalue moves by less than this share.
const EIGEN_SETTLED: f64 = 2e-3;
/// So many eigenvectors are mixed into guides.
const MODES: usize = 4;
/// The pulls that are tried with Sloan's own guide, the distance.
const QUICK_PULLS: [f32; 2] = [0.3, 0.03];
/// The range of the pulls for other guides.
const PULLS: (f32, f32) = (0.03, 4.0);
/// At most this many pulls are tried with one guide.
const MOST_PULLS: usize = 4;
/// One order by Sloan's method takes about this many passes.
const PASSES_PER_SLOAN: usize = 20;
/// Coordinates are averaged in this many sweeps before they are sorted.
pub const RELAXATION_SWEEPS: usize = 3;
/// Those sweeps and the sorting take about this many passes.
const PASSES_PER_RELAXATION: usize = 12;
/// A sweep moves each vertex this share of the way to the mean of its neighbours.
const SMOOTHING_STEP: f32 = 0.7;

/// What all attempts on one part know of its shape.
#[derive(Default)]
pub struct Survey {
    pub ends: Ends,
    pub modes: Modes,
}

/// How far along the order each vertex should be.
#[derive(Clone)]
pub struct Guide {
    /// How far each vertex is from the start, scaled like a distance in edges. None is negative.
    pub steps: Vec<f32>,
    /// The vertices by their steps, with the pins enforced.
    pub order: Vec<Vertex>,
}

impl Guide {
    /// Makes a guide that sorts the vertices by `coordinates`, and spaces them evenly over `depth` steps.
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

/// The distances from the two ends of a part. An end is the set of vertices pinned there or, if there are
/// none, a vertex far from the other end.
#[derive(Default)]
pub struct Ends {
    /// Each vertex's distance from the first end, and from the last. It is [`NONE`] if there is no path.
    pub distances: [Vec<u32>; 2],
    /// The greatest finite distance from an end, plus 1.
    pub depth: usize,
    /// For each end, the vertices in breadth-first order from it, followed by those that it does not reach.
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
        let mut ends = Self::default();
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

    /// Sloan's own guide, which leads to the end `side`: the nearer a vertex is to it, the later it belongs.
    fn towards(&self, part: &Part, side: usize) -> Guide {
        let steps =
            self.distances[side].iter().map(|&far| self.depth.saturating_sub(far as usize) as f32).collect();
        let start = self.orders[1 - side][0];
        let rest = self.orders[side].iter().rev().copied().filter(|&v| v != start);
        let mut order: Vec<Vertex> = [start].into_iter().chain(rest).collect();
        part.pins.enforce(&mut order);
        Guide { steps, order }
    }

    /// Returns a coordinate for each vertex that grows from the first end to the last. Vertices that neither
    /// end reaches are spread evenly over the whole range.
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

/// The lowest eigenvectors of the Laplacian of a connected part, apart from the constant one. Each is divided
/// by the square root of its eigenvalue over the first's, so that the smoother ones dominate a mixture.
#[derive(Default)]
pub struct Modes(Vec<Vec<f32>>);

impl Modes {
    /// Computes the vectors in at most about `work`. There are none if that or the memory is too little, or
    /// if the part is not connected or has under three vertices.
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
        Ok(Self(vectors.take_while(|vector| vector.iter().all(|entry| entry.is_finite())).collect()))
    }

    /// The Fiedler vector, which belongs to the least eigenvalue after 0.
    pub fn fiedler(&self) -> Option<&[f32]> {
        self.0.first().map(Vec::as_slice)
    }

    /// Returns the Fiedler vector plus random multiples of the others. If the least eigenvalue is repeated,
    /// as on a square grid, that vector points in an arbitrary direction and a mixture may do better.
    pub fn mixture(&self, rng: &mut Rng) -> Option<Vec<f32>> {
        let (mut sum, spread) = (self.fiedler()?.to_vec(), 4.0 * rng.f32() * rng.f32());
        for vector in &self.0[1..] {
            let share = spread * (rng.f32() - 0.5);
            sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += share * entry);
        }
        Some(sum)
    }
}

impl Attempt<'_> {
    /// Tries Sloan's method under his own guide, in both directions and with several pulls.
    pub fn by_distances(&mut self, ends: &Ends, meter: &mut Meter) -> Result<(), Halt> {
        // Pins fix the direction, so only the guide towards the last end applies.
        for side in if self.part.pins.is_empty() { 0..2 } else { 1..2 } {
            let guide = ends.towards(self.part, side);
            QUICK_PULLS.iter().try_for_each(|&pull| self.by_sloan(&guide, pull, meter))?;
        }
        Ok(())
    }

    fn by_sloan(&mut self, guide: &Guide, pull: f32, meter: &mut Meter) -> Result<(), Halt> {
        let to_beat = if self.part.criterion == Criterion::Profile { self.best.value } else { f64::INFINITY };
        let Some((order, value)) = sloan(self.part, guide, pull, to_beat, meter)? else { return Ok(()) };
        self.best.improve(match to_beat.is_finite() {
            true => Candidate { order, sizes: Vec::new(), value },
            false => self.part.candidate(order, meter)?,
        });
        Ok(())
    }

    /// Tries orders that follow `guide`, and its reverse where that differs. It spends about `work`, but
    /// makes at least one order.
    pub fn follow(&mut self, guide: Guide, work: u64, meter: &mut Meter) -> Result<(), Halt> {
        let part @ Part { laplacian, pins, .. } = self.part;
        // Only pins and the profile tell the two directions apart.
        let is_directed = !pins.is_empty() || part.criterion == Criterion::Profile;
        let backwards = is_directed.then(|| guide.reversed(part));
        let passes = work as usize / part.pass() / (1 + usize::from(is_directed));
        for guide in [Some(guide), backwards].into_iter().flatten() {
            match part.criterion {
                Criterion::Profile | Criterion::Linear | Criterion::Cut => {
                    let (count, (least, most)) = ((passes / PASSES_PER_SLOAN).clamp(1, MOST_PULLS), PULLS);
                    for at in 0..count {
                        let pull = least * (most / least).powf((at as f32 + self.rng.f32()) / count as f32);
                        self.by_sloan(&guide, pull, meter)?;
                    }
                }
                Criterion::Quadratic => self.relax(&guide.order, passes, meter)?,
                Criterion::Bandwidth => {
                    let order = narrowed_within_pins(laplacian, pins, &guide.order, passes, self.rng, meter)?;
                    self.best.improve(part.candidate(order, meter)?);
                }
                Criterion::Blocks => {}
            }
            self.best.improve(part.candidate(guide.order, meter)?);
        }
        Ok(())
    }

    /// Moves each vertex to the weighted mean of its neighbours and ranks them again, while that helps.
    fn relax(&mut self, order: &[Vertex], passes: usize, meter: &mut Meter) -> Result<(), Halt> {
        let part = self.part;
        let (mut guide, mut last_value) = (Guide::along(order.to_vec(), part.n()), f64::INFINITY);
        for _ in 0..(passes / PASSES_PER_RELAXATION).max(1) {
            smooth(part, &mut guide.steps, RELAXATION_SWEEPS, meter)?;
            guide = Guide::ranking(part, &guide.steps, part.n(), meter)?;
            let candidate = part.candidate(guide.order.clone(), meter)?;
            if candidate.value >= std::mem::replace(&mut last_value, candidate.value) {
                break;
            }
            self.best.improve(candidate);
        }
        Ok(())
    }
}

/// Moves each vertex's coordinate towards the weighted mean of its neighbours', in each of `sweeps` sweeps.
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
