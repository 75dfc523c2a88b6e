//! The constraints: how far apart each edge lets its ends be, and the order of twins.

use hallband_base::Options;

use crate::graph::{NONE, Vertex, twin_classes};
use crate::options::settings;
use crate::problem::{Instance, Reaches};

/// One direction of an edge. Edges whose reach spans the whole order constrain nothing, and have no links.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub to: Vertex,
    pub reach: i32,
    /// A margin for skipping the link. If the limit of the vertex that it leaves is at least the limit of
    /// `to` plus this, the link cannot narrow `to`, either alone or by packing. The margin may be negative.
    pub crowding: i32,
}

pub struct Network {
    offsets: Vec<usize>,
    /// The links of all vertices, delimited by `offsets`. Those of one vertex are sorted by ascending reach.
    links: Vec<Link>,
    /// For each vertex and side, the twin that must stand before it as seen from that side, or [`NONE`].
    earlier_twin: Vec<[Vertex; 2]>,
    pub twins: Vec<Vec<Vertex>>,
}

impl Network {
    pub fn new(instance: &Instance, options: &Options) -> Self {
        let (graph, n) = (instance.graph(), instance.graph().n());
        let reach_of = |arc: usize| match instance.reaches() {
            Reaches::Equal(k) => n.min(*k),
            Reaches::PerArc(reaches) => n.min(reaches.of[arc] as usize),
        };
        let mut offsets = vec![0];
        let mut links = Vec::with_capacity(graph.arcs());
        for v in graph.vertices() {
            let arcs = graph.arc_range(v).zip(graph.neighbours(v));
            let binding = arcs.map(|(arc, &to)| (reach_of(arc), to)).filter(|&(reach, _)| reach + 1 < n);
            links.extend(binding.map(|(reach, to)| Link { to, reach: reach as i32, crowding: 0 }));
            links[offsets[v as usize]..].sort_by_key(|link| link.reach);
            offsets.push(links.len());
        }
        let crowding = |v: usize| {
            let links = &links[offsets[v]..offsets[v + 1]];
            (0..).zip(links).map(|(rank, link)| rank + 1 - link.reach).max().unwrap_or(0)
        };
        let crowding: Vec<i32> = (0..n).map(crowding).collect();
        links.iter_mut().for_each(|link| link.crowding = crowding[link.to as usize]);

        let mut earlier_twin = vec![[NONE; 2]; n];
        // With reaches of their own, vertices with equal neighbours need not be interchangeable.
        let has_twins = matches!(instance.reaches(), Reaches::Equal(_)) && options.is_on(settings::TWINS);
        let twins = if has_twins { twin_classes(graph) } else { Vec::new() };
        for pair in twins.iter().flat_map(|class| class.windows(2)) {
            earlier_twin[pair[1] as usize][0] = pair[0];
            earlier_twin[pair[0] as usize][1] = pair[1];
        }
        Self { offsets, links, earlier_twin, twins }
    }

    #[inline(always)]
    pub fn links(&self, v: Vertex) -> &[Link] {
        &self.links[self.offsets[v as usize]..self.offsets[v as usize + 1]]
    }

    #[inline(always)]
    pub fn earlier_twin(&self, v: Vertex, side: usize) -> Option<Vertex> {
        Some(self.earlier_twin[v as usize][side]).filter(|&twin| twin != NONE)
    }

    /// Whether some edge at `v` is too long under these positions.
    pub fn is_overstretched(&self, v: Vertex, positions: &[u32]) -> bool {
        let here = positions[v as usize];
        self.links(v).iter().any(|link| here.abs_diff(positions[link.to as usize]) > link.reach as u32)
    }
}
