//! Connected components.

use std::ops::Range;
use std::sync::Arc;

use super::{Graph, NONE, Vertex};

/// The vertices grouped by component, ascending within each.
pub struct Components {
    graph: Arc<Graph>,
    members: Vec<Vertex>,
    starts: Vec<usize>,
    scratch: Vec<Vertex>,
}

impl Components {
    pub fn of(graph: &Arc<Graph>) -> Self {
        let n = graph.n();
        let mut component_of = vec![NONE; n];
        let mut members = Vec::with_capacity(n);
        let mut starts = vec![0];
        for root in graph.vertices() {
            if component_of[root as usize] != NONE {
                continue;
            }
            let component = starts.len() as u32 - 1;
            let mut next = members.len();
            component_of[root as usize] = component;
            members.push(root);
            // A dense graph is covered after a few rows.
            while next < members.len() && members.len() < n {
                for &u in graph.neighbours(members[next]) {
                    if component_of[u as usize] == NONE {
                        component_of[u as usize] = component;
                        members.push(u);
                    }
                }
                next += 1;
            }
            starts.push(members.len());
        }
        let mut cursors = starts.clone();
        for (v, &component) in component_of.iter().enumerate() {
            members[cursors[component as usize]] = v as Vertex;
            cursors[component as usize] += 1;
        }
        component_of.fill(NONE);
        Self { graph: graph.clone(), members, starts, scratch: component_of }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The positions that a component takes in [`Self::order`].
    pub fn span(&self, component: usize) -> Range<usize> {
        self.starts[component]..self.starts[component + 1]
    }

    /// One component after another. It is never wider than the given order.
    pub fn order(&self) -> &[Vertex] {
        &self.members
    }

    /// A component as a graph of its own, with its vertices numbered in their given order.
    pub fn subgraph(&mut self, component: usize) -> Arc<Graph> {
        if self.count() == 1 {
            return self.graph.clone();
        }
        Arc::new(self.graph.induced(&self.members[self.span(component)], &mut self.scratch))
    }

    /// Writes an order of [`Self::subgraph`] into the component's span of `whole`.
    pub fn embed(&self, component: usize, order: &[Vertex], whole: &mut [Vertex]) {
        let members = &self.members[self.span(component)];
        for (slot, &local) in whole[self.span(component)].iter_mut().zip(order) {
            *slot = members[local as usize];
        }
    }
}
