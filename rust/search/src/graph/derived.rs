//! Graphs made from another graph.

use hallband_base::{Csr, Halt, Meter};

use super::{Graph, NONE, Vertex};
use crate::kernel::BitRows;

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
        let lists = Csr::in_blocks(vertices.len(), meter, |at, targets, meter| {
            self.prefetch(&vertices[at..], scratch);
            let (start, neighbours) = (targets.len(), self.neighbours(vertices[at]));
            targets.extend(neighbours.iter().map(|&u| scratch[u as usize]).filter(|&u| u != NONE));
            targets[start..].sort_unstable();
            meter.spend(20 + 8 * neighbours.len())
        })?;
        vertices.iter().for_each(|&v| scratch[v as usize] = NONE);
        Ok(Self(lists))
    }

    /// The graph with the same vertices, but without the edges at `vertices`.
    pub(crate) fn isolating(&self, vertices: &[Vertex]) -> Self {
        let mut stays = vec![true; self.n()];
        vertices.iter().for_each(|&v| stays[v as usize] = false);
        Self(self.0.filtered(|v, u, _| stays[v] && stays[u]))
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
        let lists = Csr::in_blocks(count, meter, |row, targets, meter| {
            let (start, mut member) = (targets.len(), first_member[row]);
            while member != NONE {
                meter.spend(20 + 4 * self.degree(member))?;
                let adjacent = self.neighbours(member).iter().map(|&u| cluster_of[u as usize]);
                targets.extend(adjacent.filter(|&other| other != row as Vertex));
                member = next_member[member as usize];
            }
            let mut others = targets.split_off(start);
            others.sort_unstable();
            others.dedup();
            targets.append(&mut others);
            Ok(())
        });
        lists.map(Self)
    }
}
