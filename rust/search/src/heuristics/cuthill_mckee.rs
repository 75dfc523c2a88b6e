//! The Cuthill–McKee order: breadth-first, with each vertex's new neighbours sorted by ascending degree.
//!
//! In a breadth-first order every edge stays within a level or joins adjacent ones, so the width is below
//! twice the largest level. A root at the edge of the graph gives many levels, and so small ones. Putting low
//! degrees first delays the vertices that have the most neighbours still to list.
//!
//! A *sweep* here is one such traversal. Reversing its order keeps the width, and tends to lower the profile.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Levels, Vertex};
use crate::problem::MeasuredOrder;

/// The buffers for sweeps, which can be reused for one component after another.
struct Sweeper {
    /// The number of the sweep that last listed each vertex, or 0. This saves clearing marks between sweeps.
    listed_in: Vec<u8>,
    sweep: u8,
    /// The order so far. It has one spare entry, so that a vertex can be written before it is known to be
    /// new, which avoids a branch.
    queue: Vec<Vertex>,
    len: usize,
    /// Where the last level begins in the queue.
    last_level: usize,
}

impl Sweeper {
    fn new(n: usize) -> Self {
        Self { listed_in: vec![0; n], sweep: 0, queue: vec![0; n + 1], len: 0, last_level: 0 }
    }

    /// Lists the component of `roots`, which are distinct, with `arrange` ordering each vertex's
    /// new neighbours. Returns the width, apart from edges among the roots.
    fn sweep(
        &mut self,
        graph: &Graph,
        roots: &[Vertex],
        mut arrange: impl FnMut(&mut [Vertex]),
        meter: &mut Meter,
    ) -> Result<usize, Halt> {
        let (sweep, mut len, mut width, mut at) = (self.sweep + 1, roots.len(), 0, 0);
        self.queue[..len].copy_from_slice(roots);
        roots.iter().for_each(|&root| self.listed_in[root as usize] = sweep);
        let (mut level, mut next_level) = (0, len);
        while at < len && len < graph.n() {
            if at == next_level {
                (level, next_level) = (at, len);
            }
            graph.prefetch(&self.queue[at..len], &self.listed_in);
            let (neighbours, start) = (graph.neighbours(self.queue[at]), len);
            meter.spend(15 + 2 * neighbours.len())?;
            for &u in neighbours {
                self.queue[len] = u;
                len += usize::from(std::mem::replace(&mut self.listed_in[u as usize], sweep) != sweep);
            }
            if len > start + 1 {
                arrange(&mut self.queue[start..len]);
            }
            // A vertex's longest edge back leads to the neighbour that listed it.
            width = width.max(if len > start { len - 1 - at } else { 0 });
            at += 1;
        }
        (self.sweep, self.len) = (sweep, len);
        self.last_level = if len > next_level { next_level } else { level };
        Ok(width)
    }

    fn by_degree(&mut self, graph: &Graph, roots: &[Vertex], meter: &mut Meter) -> Result<usize, Halt> {
        self.sweep(graph, roots, |new| new.sort_by_key(|&u| graph.degree(u)), meter)
    }
}

/// Orders a connected graph from `roots`, which must be distinct. With `rng`, each vertex's new neighbours
/// are shuffled instead of sorted by degree.
pub fn from_roots(
    graph: &Graph,
    roots: &[Vertex],
    rng: Option<&mut Rng>,
    meter: &mut Meter,
) -> Result<MeasuredOrder, Halt> {
    with_last_level(graph, roots, rng, meter).map(|(layout, _)| layout)
}

/// The same, with the number of vertices that are furthest from the roots.
pub fn with_last_level(
    graph: &Graph,
    roots: &[Vertex],
    rng: Option<&mut Rng>,
    meter: &mut Meter,
) -> Result<(MeasuredOrder, usize), Halt> {
    let mut sweeper = Sweeper::new(graph.n());
    let width = match rng {
        Some(rng) => sweeper.sweep(graph, roots, |new| rng.shuffle(new), meter)?,
        None => sweeper.by_degree(graph, roots, meter)?,
    };
    let mut order = sweeper.queue;
    order.pop();
    // The sweep did not measure the edges among the roots, and here one of them could be the longest.
    let layout = if roots.len() - 1 > width {
        MeasuredOrder::measured(graph, order, meter)?
    } else {
        MeasuredOrder { order, width }
    };
    Ok((layout, graph.n() - sweeper.last_level))
}

/// Orders a connected graph from one end of a pseudo-diameter, a pair of vertices about as far apart as any.
pub fn from_periphery(graph: &Graph, meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let mut levels = Levels::new(graph.n());
    levels.explore_from_periphery(graph, meter)?;
    from_roots(graph, &levels.visited()[..1], None, meter)
}

/// Reverse Cuthill–McKee on any graph: for each component, the narrowest of the orders from the
/// two ends of a long path, from a vertex of least degree, and from the far end of that order.
/// The component of `start` is ordered from there alone.
pub fn reversed(graph: &Graph, start: Option<Vertex>, meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let mut sweeper = Sweeper::new(graph.n());
    let mut whole = MeasuredOrder { order: Vec::with_capacity(graph.n()), width: 0 };
    if let Some(start) = start {
        whole.width = sweeper.by_degree(graph, &[start], meter)?;
        whole.order.extend(&sweeper.queue[..sweeper.len]);
    }
    for root in graph.vertices() {
        if sweeper.listed_in[root as usize] != 0 {
            continue;
        }
        sweeper.sweep = 0;
        sweeper.sweep(graph, &[root], |_| {}, meter)?;
        let (first, mut narrowest) = (whole.order.len(), usize::MAX);
        let members = sweeper.queue[..sweeper.len].iter().copied();
        let least_degree = members.min_by_key(|&v| (graph.degree(v), v));
        // `None` stands for the last vertex of the previous sweep.
        for root in [None, None, least_degree, None] {
            let width = sweeper.by_degree(graph, &[root.unwrap_or(sweeper.queue[sweeper.len - 1])], meter)?;
            if width < narrowest {
                narrowest = width;
                whole.order.truncate(first);
                whole.order.extend(&sweeper.queue[..sweeper.len]);
            }
        }
        whole.width = whole.width.max(narrowest);
    }
    whole.order.reverse();
    Ok(whole)
}
