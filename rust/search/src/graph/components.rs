//! Connected components.

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::{Graph, NONE, Vertex};
use crate::kernel::bits;

/// The vertices grouped by component, ascending within each.
pub struct Components {
    graph: Arc<Graph>,
    members: Vec<Vertex>,
    /// The vertices grouped as in `members`, but in breadth-first order within each component.
    discovered: Vec<Vertex>,
    starts: Vec<usize>,
    component_of: Vec<u32>,
    scratch: Vec<Vertex>,
}

impl Graph {
    /// The number of connected components. An isolated vertex counts as one.
    pub fn count_components(self: &Arc<Self>) -> usize {
        Components::of(self).count()
    }
}

impl Components {
    pub fn of(graph: &Arc<Graph>) -> Self {
        let n = graph.n();
        // One bit for each vertex stays in the cache where a word would not.
        let (mut is_new, mut discovered, mut starts) = (bits::full(n), Vec::with_capacity(n), vec![0]);
        for root in graph.vertices() {
            if !bits::contains(&is_new, root) {
                continue;
            }
            let mut next = discovered.len();
            bits::toggle(&mut is_new, root);
            discovered.push(root);
            // Stopping once all vertices are reached saves most of the rows of a dense graph.
            while next < discovered.len() && discovered.len() < n {
                graph.0.prefetch(&discovered[next..]);
                for &u in graph.neighbours(discovered[next]) {
                    if bits::contains(&is_new, u) {
                        bits::toggle(&mut is_new, u);
                        discovered.push(u);
                    }
                }
                next += 1;
            }
            starts.push(discovered.len());
        }
        let (members, component_of) = (graph.vertices().collect(), vec![0; n]);
        let mut components =
            Self { graph: graph.clone(), members, discovered, starts, component_of, scratch: Vec::new() };
        if components.count() > 1 {
            for component in 1..components.count() {
                let members = &components.discovered[components.span(component)];
                members.iter().for_each(|&v| components.component_of[v as usize] = component as u32);
            }
            components.members = components.regroup(Some(&components.members));
        }
        components
    }

    /// Sorts the permutation `order` by component, and keeps the sequence within each. No edge gets longer.
    /// `None` means the order 0, 1, 2, ...
    pub fn regroup(&self, order: Option<&[Vertex]>) -> Vec<Vertex> {
        let Some(order) = order else { return self.members.clone() };
        let (mut grouped, mut cursors) = (vec![0; order.len()], self.starts.clone());
        for &v in order {
            let cursor = &mut cursors[self.component_of[v as usize] as usize];
            grouped[*cursor] = v;
            *cursor += 1;
        }
        grouped
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The component with the most vertices. The graph must not be empty.
    pub fn largest(&self) -> usize {
        (0..self.count()).max_by_key(|&component| self.span(component).len()).unwrap_or(0)
    }

    /// The positions that a component takes in an order from [`Self::regroup`].
    pub fn span(&self, component: usize) -> Range<usize> {
        self.starts[component]..self.starts[component + 1]
    }

    /// The vertices of a component, ascending.
    pub fn members(&self, component: usize) -> &[Vertex] {
        &self.members[self.span(component)]
    }

    /// The vertices of a component, breadth-first.
    pub fn breadth_first(&self, component: usize) -> &[Vertex] {
        &self.discovered[self.span(component)]
    }

    /// A component as a graph of its own, whose vertex `i` is entry `i` of [`Self::members`].
    pub fn subgraph(&mut self, component: usize, meter: &mut Meter) -> Result<Arc<Graph>, Halt> {
        if self.count() == 1 {
            return Ok(self.graph.clone());
        }
        self.scratch.resize(self.graph.n(), NONE);
        self.graph.induced(&self.members[self.span(component)], &mut self.scratch, meter).map(Arc::new)
    }

    /// Renumbers a component breadth-first, so that neighbours are close in memory. Returns its graph, the
    /// original vertex for each new number, and `order`, an order of the component, in the new numbers.
    pub fn localised(
        &mut self,
        component: usize,
        order: &[Vertex],
        meter: &mut Meter,
    ) -> Result<(Graph, Vec<Vertex>, Vec<Vertex>), Halt> {
        let vertices = self.breadth_first(component).to_vec();
        self.scratch.resize(self.graph.n(), NONE);
        (0..).zip(&vertices).for_each(|(local, &v)| self.scratch[v as usize] = local);
        let order = order.iter().map(|&v| self.scratch[v as usize]).collect();
        Ok((self.graph.induced(&vertices, &mut self.scratch, meter)?, vertices, order))
    }

    /// Writes an order of [`Self::subgraph`] into the component's span of `whole`.
    pub fn embed(&self, component: usize, order: &[Vertex], whole: &mut [Vertex]) {
        let members = self.members(component);
        for (slot, &local) in whole[self.span(component)].iter_mut().zip(order) {
            *slot = members[local as usize];
        }
    }
}
