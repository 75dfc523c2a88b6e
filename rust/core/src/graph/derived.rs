//! Graphs made from another graph.

use super::{Graph, Levels, NONE, Vertex};
use crate::kernel::BitRows;
use crate::runtime::{Halt, Meter};

impl Graph {
    /// The subgraph on `vertices`, in which `vertices[i]` becomes vertex `i`.
    ///
    /// `scratch` has an entry for every vertex, all [`NONE`] before and after a successful call.
    pub(crate) fn induced(
        &self,
        vertices: &[Vertex],
        scratch: &mut [Vertex],
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        (0..).zip(vertices).for_each(|(local, &v)| scratch[v as usize] = local);
        let mut offsets = Vec::with_capacity(vertices.len() + 1);
        let mut targets = Vec::with_capacity(vertices.iter().map(|&v| self.degree(v)).sum());
        offsets.push(0);
        for (at, &v) in vertices.iter().enumerate() {
            self.prefetch(&vertices[at..], scratch);
            meter.spend(20 + 8 * self.degree(v))?;
            let start = targets.len();
            let renamed = self.neighbours(v).iter().map(|&u| scratch[u as usize]);
            targets.extend(renamed.filter(|&u| u != NONE));
            targets[start..].sort_unstable();
            offsets.push(targets.len());
        }
        vertices.iter().for_each(|&v| scratch[v as usize] = NONE);
        Ok(Self { offsets, targets })
    }

    /// The graph with the same vertices, but without the edges at `vertices`.
    pub(crate) fn isolating(&self, vertices: &[Vertex]) -> Self {
        let mut stays = vec![true; self.n()];
        vertices.iter().for_each(|&v| stays[v as usize] = false);
        let (mut offsets, mut targets) = (Vec::with_capacity(self.n() + 1), Vec::with_capacity(self.arcs()));
        offsets.push(0);
        for v in self.vertices() {
            targets.extend(self.neighbours(v).iter().filter(|&&u| stays[v as usize] && stays[u as usize]));
            offsets.push(targets.len());
        }
        Self { offsets, targets }
    }

    /// The graph that joins all vertices at most `radius` apart.
    pub(crate) fn power(&self, radius: usize, meter: &mut Meter) -> Result<Self, Halt> {
        let (mut offsets, mut targets) = (vec![0], Vec::new());
        let mut levels = Levels::new(self.n());
        for v in self.vertices() {
            levels.restart(&[v]);
            let work: usize = (0..radius).map_while(|_| levels.deepen(self)).sum();
            meter.spend(work + 3 * self.n())?;
            targets.extend(self.vertices().filter(|&u| u != v && levels.distances()[u as usize] != NONE));
            offsets.push(targets.len());
        }
        Ok(Self { offsets, targets })
    }

    pub(crate) fn non_neighbours(&self, meter: &mut Meter) -> Result<BitRows, Halt> {
        BitRows::non_neighbours(self.n(), |v| self.neighbours(v), meter)
    }

    /// The graph of `count` clusters, adjacent where any of their members are.
    pub(crate) fn quotient(
        &self,
        cluster_of: &[Vertex],
        count: usize,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let (mut first_member, mut next_member) = (vec![NONE; count], vec![NONE; self.n()]);
        for (v, &cluster) in (0..).zip(cluster_of) {
            next_member[v as usize] = std::mem::replace(&mut first_member[cluster as usize], v);
        }
        let (mut offsets, mut targets) = (vec![0], Vec::new());
        let mut last_row_with = vec![NONE; count];
        for (cluster, &first) in (0..).zip(&first_member) {
            let (start, mut member) = (targets.len(), first);
            last_row_with[cluster as usize] = cluster;
            while member != NONE {
                meter.spend(20 + 4 * self.degree(member))?;
                let adjacent = self.neighbours(member).iter().map(|&u| cluster_of[u as usize]);
                targets.extend(adjacent.filter(|&other| {
                    std::mem::replace(&mut last_row_with[other as usize], cluster) != cluster
                }));
                member = next_member[member as usize];
            }
            targets[start..].sort_unstable();
            offsets.push(targets.len());
        }
        Ok(Self { offsets, targets })
    }
}
