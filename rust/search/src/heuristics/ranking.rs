//! The step from coordinates back to an order, and the sequence in which vertices are visited.

use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Vertex};
use crate::problem::Pins;

/// Returns the vertices sorted by degree within blocks of consecutive numbers. Runs of equal degree let the
/// processor predict where each loop over neighbours ends, and the blocks keep nearby vertices in the cache.
pub fn visiting_sequence(graph: &Graph) -> Vec<Vertex> {
    let mut sequence: Vec<Vertex> = graph.vertices().collect();
    sequence.chunks_mut(1024).for_each(|block| block.sort_by_key(|&v| graph.degree(v)));
    sequence
}

/// Sorts vertices by their coordinates. It is a bucket sort, which takes about linear time if the coordinates
/// are spread roughly evenly. The buffers are kept from one call to the next.
#[derive(Default)]
pub struct Ranker {
    /// Where each bucket ends in `sorted`, once all are filled.
    ends: Vec<u32>,
    /// Each entry has a coordinate in fixed point in its high half, and the vertex in its low half.
    sorted: Vec<u64>,
    pins: Pins,
}

impl Ranker {
    /// Makes a ranker that keeps the pinned vertices at their ends, whatever their coordinates.
    pub fn within(pins: &Pins) -> Self {
        Self { pins: pins.clone(), ..Self::default() }
    }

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
        // Only the small buckets are still unsorted, so an insertion sort moves no entry far.
        for at in 1..n {
            let (entry, mut to) = (self.sorted[at], at);
            while to > 0 && self.sorted[to - 1] > entry {
                self.sorted[to] = self.sorted[to - 1];
                to -= 1;
            }
            self.sorted[to] = entry;
        }
        if !self.pins.is_empty() {
            self.sorted.sort_by_key(|&entry| self.pins.zone(entry as Vertex));
        }
        for (position, (slot, &entry)) in (0..).zip(order.iter_mut().zip(&self.sorted)) {
            *slot = entry as Vertex;
            positions[*slot as usize] = position;
        }
        meter.spend(15 * n)
    }
}
