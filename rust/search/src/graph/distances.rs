//! Shortest paths in which each arc counts as its *reach*, the greatest length that it may have in an order.
//! An order that keeps every edge within its reach puts no two vertices further apart than this distance.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hallband_base::{Csr, Halt, Meter};

use super::{Graph, NONE, Vertex};

pub struct Distances {
    distance: Vec<u32>,
    waiting: BinaryHeap<Reverse<(u32, Vertex)>>,
    nearest: Vec<(u32, Vertex)>,
}

impl Distances {
    pub fn new(n: usize) -> Self {
        Self { distance: vec![NONE; n], waiting: BinaryHeap::new(), nearest: Vec::new() }
    }

    /// The other vertices within `radius` of `centre` with their distances, nearest first.
    pub fn around(
        &mut self,
        graph: &Graph,
        reaches: &[u32],
        centre: Vertex,
        radius: usize,
        meter: &mut Meter,
    ) -> Result<&[(u32, Vertex)], Halt> {
        self.nearest.drain(..).for_each(|(_, v)| self.distance[v as usize] = NONE);
        self.distance[centre as usize] = 0;
        self.waiting.push(Reverse((0, centre)));
        while let Some(Reverse((distance, v))) = self.waiting.pop() {
            if distance > self.distance[v as usize] {
                continue;
            }
            meter.spend(50 + 3 * graph.degree(v))?;
            self.nearest.push((distance, v));
            for (&reach, &u) in reaches[graph.arc_range(v)].iter().zip(graph.neighbours(v)) {
                let onward = distance + reach;
                if onward as usize <= radius && onward < self.distance[u as usize] {
                    self.distance[u as usize] = onward;
                    self.waiting.push(Reverse((onward, u)));
                }
            }
        }
        Ok(&self.nearest[1..])
    }
}

impl Graph {
    /// The graph that joins all vertices whose distance in reaches is at most `radius`. Reaches must be
    /// positive.
    pub(crate) fn closure(&self, reaches: &[u32], radius: usize, meter: &mut Meter) -> Result<Self, Halt> {
        let mut distances = Distances::new(self.n());
        let lists = Csr::try_from_fn(self.n(), 0, |v, targets| {
            let start = targets.len();
            targets
                .extend(distances.around(self, reaches, v as Vertex, radius, meter)?.iter().map(|&(_, u)| u));
            targets[start..].sort_unstable();
            Ok(())
        });
        lists.map(Self)
    }
}
