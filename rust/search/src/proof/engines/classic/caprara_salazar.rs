//! LAYOUT_LEFT_TO_RIGHT and LAYOUT_BOTH_WAYS, from Caprara and Salazar-González, "Laying out
//! sparse graphs with provably minimum bandwidth" (2005).
//!
//! The first fills positions from the left, and the second from both ends in turn. After each placement, a
//! breadth-first search from the placed vertices gives every other vertex a last possible position: it must
//! be within `k` of its neighbours in the layer before, and those need distinct positions. The search
//! backtracks if the unplaced vertices cannot be matched to distinct positions within these bounds.

use hallband_base::{Halt, Meter};

use super::{Partial, Rule};
use crate::graph::{Graph, Levels, Vertex};
use crate::proof::matching::{Matcher, Window};

/// Bounds the position of every unplaced vertex, layer by layer from the placed ones.
#[derive(Clone)]
pub struct Layered {
    both_ways: bool,
    levels: Levels,
    /// For the order and for its mirror image, the last position that each vertex can take.
    latest: [Vec<i64>; 2],
    roots: Vec<Vertex>,
    parents: Vec<i64>,
    windows: Vec<Window>,
    matcher: Matcher,
}

impl Layered {
    pub fn new(graph: &Graph, both_ways: bool) -> Self {
        Self {
            both_ways,
            levels: Levels::new(graph.n()),
            latest: [vec![0; graph.n()], vec![0; graph.n()]],
            roots: Vec::new(),
            parents: Vec::new(),
            windows: Vec::new(),
            matcher: Matcher::default(),
        }
    }

    /// Fills `latest[side]` by a breadth-first search from the vertices placed at that end. `last_free`
    /// is the last unfilled position, counted from the same end.
    fn spread(
        &mut self,
        partial: &Partial,
        side: usize,
        last_free: i64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (graph, latest) = (&partial.graph, &mut self.latest[side]);
        self.roots.clear();
        self.roots.extend(partial.placed.iter().skip(side).step_by(1 + usize::from(self.both_ways)));
        latest.fill(graph.n() as i64 - 1);
        (0..).zip(&self.roots).for_each(|(position, &v)| latest[v as usize] = position);
        self.levels.explore(graph, &self.roots, meter)?;
        let distance = self.levels.distances();
        for &v in &self.levels.visited()[self.roots.len()..] {
            let is_parent = |u: &&Vertex| distance[**u as usize] < distance[v as usize];
            self.parents.clear();
            self.parents.extend(graph.neighbours(v).iter().filter(is_parent).map(|&u| latest[u as usize]));
            self.parents.sort_unstable();
            // The *parents*, which are the neighbours in the layer before, need distinct positions.
            // That can force the first of them earlier than its own bound.
            let first_parent = (0..).zip(&self.parents).map(|(rank, latest)| latest - rank).min();
            let cap = if partial.is_placed(v) { graph.n() as i64 - 1 } else { last_free };
            latest[v as usize] = first_parent.map_or(cap, |first| cap.min(first + partial.k as i64));
        }
        meter.spend(30 * graph.n() + 3 * graph.arcs())
    }
}

impl Rule for Layered {
    fn position(&self, placed: usize, n: usize) -> usize {
        match self.both_ways {
            true if placed % 2 == 1 => n - 1 - placed / 2,
            true => placed / 2,
            false => placed,
        }
    }

    fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>, meter: &mut Meter) -> Result<(), Halt> {
        let (placed, last) = (partial.placed.len() as i64, partial.graph.n() as i64 - 1);
        let filled = if self.both_ways { [placed - placed / 2, placed / 2] } else { [placed, 0] };
        self.spread(partial, 0, last - filled[1], meter)?;
        if self.both_ways {
            self.spread(partial, 1, last - filled[0], meter)?;
        } else {
            self.latest[1].fill(last);
        }
        // Positions are counted from the end whose turn it is.
        let side = usize::from(self.both_ways && placed % 2 == 1);
        let (near, far, first_free) = (&self.latest[side], &self.latest[1 - side], filled[side]);
        let is_misplaced = |&v: &Vertex| {
            let position = i64::from(partial.position[v as usize]);
            position > self.latest[0][v as usize] || last - position > self.latest[1][v as usize]
        };
        let window = |v: Vertex| Window {
            first: (last - far[v as usize]).max(first_free),
            last: near[v as usize].min(last - filled[1 - side]),
            vertex: v,
        };
        self.windows.clear();
        self.windows.extend(partial.unplaced().map(window));
        meter.spend(40 * self.windows.len())?;
        if partial.placed.iter().any(is_misplaced) || self.matcher.order(&mut self.windows).is_none() {
            return Ok(());
        }
        // If the vertices due by some position exactly fill the positions up to it, one of them must
        // come next. Any other vertex would only fail one step later.
        self.windows
            .sort_unstable_by_key(|window| (window.last, partial.graph.degree(window.vertex), window.vertex));
        let tight = (first_free..).zip(&self.windows).position(|(position, window)| window.last == position);
        let urgent = &self.windows[..tight.map_or(self.windows.len(), |at| at + 1)];
        next.extend(urgent.iter().filter(|window| window.first == first_free).map(|window| window.vertex));
        Ok(())
    }
}
