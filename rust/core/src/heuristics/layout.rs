//! An order with its width, and the step from coordinates back to an order.

use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex, Weighted};

/// A count of positions, or with weights a real number.
pub trait Width: Copy + PartialOrd + Send + Sync {
    const WORST: Self;

    fn real(self) -> f64;
}

impl Width for usize {
    const WORST: Self = Self::MAX;

    fn real(self) -> f64 {
        self as f64
    }
}

impl Width for f64 {
    const WORST: Self = Self::INFINITY;

    fn real(self) -> f64 {
        self
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout<W = usize> {
    pub order: Vec<Vertex>,
    pub width: W,
}

impl Layout {
    pub fn measured(graph: &Graph, order: Vec<Vertex>, meter: &mut Meter) -> Result<Self, Halt> {
        let mut layout = Self { order, width: 0 };
        layout.width = width_at(graph, &layout.positions(), meter)?;
        Ok(layout)
    }
}

impl Layout<f64> {
    pub fn weighed(weighted: &Weighted, order: Vec<Vertex>, meter: &mut Meter) -> Result<Self, Halt> {
        meter.spend(100 + 6 * order.len() + 2 * weighted.graph.arcs())?;
        let mut layout = Self { order, width: 0.0 };
        let positions = layout.positions();
        layout.width = weighted.width_at(weighted.graph.vertices(), |v| positions[v as usize] as u32);
        Ok(layout)
    }
}

impl<W: Width> Layout<W> {
    /// Worse than every order.
    pub const NONE: Self = Self { order: Vec::new(), width: W::WORST };

    pub fn improve(&mut self, other: &Self) {
        if other.width < self.width {
            self.order.clone_from(&other.order);
            self.width = other.width;
        }
    }

    pub fn positions(&self) -> Vec<i32> {
        let mut positions = vec![0; self.order.len()];
        (0..).zip(&self.order).for_each(|(position, &v)| positions[v as usize] = position);
        positions
    }
}

pub fn width_at(graph: &Graph, positions: &[i32], meter: &mut Meter) -> Result<usize, Halt> {
    let mut width = 0;
    for v in graph.vertices() {
        let last = graph.neighbours(v).iter().fold(0, |last, &u| positions[u as usize].max(last));
        width = width.max(last - positions[v as usize]);
    }
    meter.spend(6 * graph.n() + graph.arcs())?;
    Ok(width as usize)
}

/// The vertices by degree within blocks. Runs of equal degree keep the loops over neighbours
/// predictable, and the blocks keep them in the cache.
pub fn visiting_sequence(graph: &Graph) -> Vec<Vertex> {
    let mut sequence: Vec<Vertex> = graph.vertices().collect();
    sequence.chunks_mut(1024).for_each(|block| block.sort_by_key(|&v| graph.degree(v)));
    sequence
}

/// Sorts vertices by coordinates that are spread roughly evenly, in about linear time.
#[derive(Default)]
pub struct Ranker {
    ends: Vec<u32>,
    /// The coordinate in fixed point, then the vertex.
    sorted: Vec<u64>,
}

impl Ranker {
    /// Fills `order` and its inverse `positions`. Ties go to the smaller vertex.
    pub fn rank(
        &mut self,
        coordinates: &[f32],
        order: &mut [Vertex],
        positions: &mut [i32],
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        const SMALL_BUCKET: u32 = 24;
        let n = coordinates.len();
        let (least, most) = coordinates.iter().fold((f32::MAX, f32::MIN), |(least, most), &x| {
            (if x < least { x } else { least }, if x > most { x } else { most })
        });
        let scale = i32::MAX as f32 / (most - least).max(1e-3);
        let key = |x: f32| ((x - least) * scale) as i32 as u64;
        let bucket = |key: u64| ((key * n as u64) >> 31) as usize;

        self.ends.clear();
        self.ends.resize(n, 0);
        coordinates.iter().for_each(|&x| self.ends[bucket(key(x))] += 1);
        let (mut total, mut largest) = (0, 0);
        for end in &mut self.ends {
            largest = largest.max(*end);
            total += std::mem::replace(end, total);
        }
        self.sorted.resize(n, 0);
        for (v, &x) in (0..).zip(coordinates) {
            let end = &mut self.ends[bucket(key(x))];
            self.sorted[*end as usize] = key(x) << 32 | v;
            *end += 1;
        }
        meter.spend(15 * n)?;
        if largest > SMALL_BUCKET {
            let mut start = 0;
            for &end in &self.ends {
                if end - start > SMALL_BUCKET {
                    self.sorted[start as usize..end as usize].sort_unstable();
                }
                start = end;
            }
        }
        // Every entry is now within a small bucket of its place.
        for at in 1..n {
            let (entry, mut to) = (self.sorted[at], at);
            while to > 0 && self.sorted[to - 1] > entry {
                self.sorted[to] = self.sorted[to - 1];
                to -= 1;
            }
            self.sorted[to] = entry;
        }
        for (position, (slot, &entry)) in (0..).zip(order.iter_mut().zip(&self.sorted)) {
            *slot = entry as Vertex;
            positions[*slot as usize] = position;
        }
        meter.spend(15 * n)
    }
}
