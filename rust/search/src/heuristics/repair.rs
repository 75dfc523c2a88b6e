//! Local search for an order in which no edge is *overlong*, that is, longer than its reach.
//!
//! The cost of an order is the sum over the overlong edges of weight times excess length. These weights
//! belong to the search and start at 1. A move picks an overlong edge at random, and swaps one of its ends
//! with a vertex between the two, unless that raises the cost. If no swap lowers the cost, the edge's weight
//! goes up. A stubborn edge is thus at last repaired at the expense of others, which lets the search leave a
//! local minimum.
//!
//! The exact price of a swap takes a look at all edges of both vertices. So a vectorised scan first estimates
//! the price at many positions from only two edges for each vertex, its `Anchors`, and just a few of the best
//! are priced exactly.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use crate::graph::{Graph, NONE, Vertex};
use crate::problem::MeasuredOrder;

/// The swaps do this much work between two chances to pause.
const STEP_WORK: u64 = 50_000;
/// A scan is cut into this many parts, and the best swap of each is priced exactly.
const PARTS: usize = 3;
/// At most this many positions are considered for one swap.
const LONGEST_SCAN: i32 = 512;

/// The greatest length that each arc may have: one number for all, or one for each.
pub trait Reaches: Default + Send {
    /// The work of computing new reaches and calling [`Repair::aim`], in passes over the graph.
    const AIM_PASSES: usize;

    fn of(&self, arc: usize) -> i32;
}

impl Reaches for i32 {
    const AIM_PASSES: usize = 4;

    #[inline(always)]
    fn of(&self, _: usize) -> i32 {
        *self
    }
}

impl Reaches for Vec<u32> {
    const AIM_PASSES: usize = 10;

    #[inline(always)]
    fn of(&self, arc: usize) -> i32 {
        self[arc] as i32
    }
}

/// For the vertex at each position, the arc that limits its movement to one side, the furthest position that
/// this arc allows it, and the arc's weight. They are stored by position so that a scan reads consecutive
/// memory.
#[derive(Clone)]
struct Anchors {
    arc: Vec<usize>,
    position: Vec<f32>,
    weight: Vec<f32>,
}

pub struct Repair<R> {
    order: Vec<Vertex>,
    positions: Vec<i32>,
    reaches: R,
    /// For each arc, the arc in the other direction. Both arcs of an edge carry its weight.
    reverse: Vec<u32>,
    weights: Vec<i32>,
    /// How many times an arc's weight was raised since the weights last faded.
    bumps: usize,
    /// The overlong edges, each given by the lower-numbered of its two arcs.
    overlong: Vec<u32>,
    /// For an arc in `overlong`, its index there.
    place: Vec<u32>,
    /// The limits on moving to a later position, and those on moving to an earlier one.
    anchors: [Anchors; 2],
    estimates: Vec<f32>,
    /// Random numbers below 1. A scan adds a slice of them to break ties, which is cheaper than drawing a
    /// number for each position.
    noise: Vec<f32>,
}

impl<R: Reaches> Repair<R> {
    /// The graph must be connected and have fewer than 2³² arcs. Call [`Self::aim`] before the first step.
    pub fn new(graph: &Graph, start: &MeasuredOrder<f64>, rng: &mut Rng) -> Self {
        // The arcs into a vertex come up by ascending source, which is also how its own row is sorted. So a
        // cursor for each row finds the reverse arcs without a search.
        let mut next_arc: Vec<u32> = graph.vertices().map(|v| graph.arc_range(v).start as u32).collect();
        let reverse = graph.targets().iter().map(|&u| {
            next_arc[u as usize] += 1;
            next_arc[u as usize] - 1
        });
        let n = graph.n();
        let anchors = Anchors { arc: vec![0; n], position: vec![0.0; n], weight: vec![0.0; n] };
        let longest_scan = n.min(LONGEST_SCAN as usize);
        Self {
            order: start.order.clone(),
            positions: start.positions(),
            reaches: R::default(),
            reverse: reverse.collect(),
            weights: vec![1; graph.arcs()],
            bumps: 0,
            overlong: Vec::new(),
            place: vec![NONE; graph.arcs()],
            anchors: [anchors.clone(), anchors],
            estimates: vec![0.0; longest_scan],
            noise: (0..4 * longest_scan).map(|_| 0.9 * rng.f32()).collect(),
        }
    }

    pub fn order(&self) -> &[Vertex] {
        &self.order
    }

    /// Sets the reaches, which must be positive and equal for the two arcs of an edge.
    pub fn aim(&mut self, graph: &Graph, reaches: R) {
        self.reaches = reaches;
        self.overlong.clear();
        for v in graph.vertices() {
            self.find_anchors(graph, v);
            for (arc, &u) in graph.arc_range(v).zip(graph.neighbours(v)) {
                if self.positions[u as usize] - self.positions[v as usize] > self.reaches.of(arc) {
                    self.list(arc, true);
                }
            }
        }
    }

    /// Adds the edge of `arc` to the overlong ones, or removes it from them.
    fn list(&mut self, arc: usize, is_overlong: bool) {
        let edge = arc.min(self.reverse[arc] as usize);
        if is_overlong {
            self.place[edge] = self.overlong.len() as u32;
            self.overlong.push(edge as u32);
        } else {
            let place = self.place[edge];
            self.overlong.swap_remove(place as usize);
            self.overlong.get(place as usize).inspect(|&&moved| self.place[moved as usize] = place);
        }
    }

    fn find_anchors(&mut self, graph: &Graph, v: Vertex) {
        let (mut latest, mut earliest) = (i64::MAX, i64::MIN);
        for (arc, &u) in graph.arc_range(v).zip(graph.neighbours(v)) {
            // With the arc in the low half of the key, one minimum gives both the limit and its arc.
            let key = i64::from(self.positions[u as usize]) << 32 | arc as i64;
            let reach = i64::from(self.reaches.of(arc)) << 32;
            (latest, earliest) = (latest.min(key + reach), earliest.max(key - reach));
        }
        let here = self.positions[v as usize] as usize;
        for (anchors, key) in self.anchors.iter_mut().zip([latest, earliest]) {
            let arc = key as u32 as usize;
            anchors.arc[here] = arc;
            anchors.position[here] = (key >> 32) as i32 as f32;
            anchors.weight[here] = self.weights[arc] as f32;
        }
    }

    /// How the cost of the edges of `v`, except one to `partner`, changes if it moves to `to`.
    fn change(&self, graph: &Graph, v: Vertex, to: i32, partner: Vertex) -> i64 {
        let (from, arcs, mut change) = (self.positions[v as usize], graph.arc_range(v), 0);
        for ((arc, &weight), &u) in arcs.clone().zip(&self.weights[arcs]).zip(graph.neighbours(v)) {
            let (there, reach) = (self.positions[u as usize], self.reaches.of(arc));
            let longer = (there - to).abs().max(reach) - (there - from).abs().max(reach);
            change += i64::from(if u == partner { 0 } else { longer }) * i64::from(weight);
        }
        change
    }

    /// The best swap that moves `v` towards `other`: the change in cost, and the two vertices.
    fn best_swap(
        &mut self,
        graph: &Graph,
        v: Vertex,
        other: Vertex,
        reach: i32,
        rng: &mut Rng,
        work: &mut usize,
    ) -> (i64, Vertex, Vertex) {
        let (from, goal) = (self.positions[v as usize], self.positions[other as usize]);
        let (direction, length) = ((goal - from).signum(), (goal - from).abs());
        let limit = self.anchors[usize::from(direction < 0)].position[from as usize] as i32;
        // To repair the edge, `v` must move by its excess length, and up to `limit` it overstretches no edge
        // behind it. The scan goes half as far again as the greater of the two, but stops short of `other`.
        let useful = ((limit - from) * direction).max(length - reach);
        let furthest = (useful * 3 / 2 + 3).min(length - 1).max(1);
        let span = furthest.min(LONGEST_SCAN);
        let skipped = if furthest > span && rng.bool() { rng.i32(0..=furthest - span) } else { 0 };
        let start = if direction > 0 { from + 1 + skipped } else { from - skipped - span };

        // The estimate of a swap counts only the two anchoring edges of each of the two vertices.
        let (stretch, len) = (start as usize..(start + span) as usize, span as usize);
        let [first, last] = &self.anchors;
        let (here, at) = (from as f32, from as usize);
        let (latest, earliest) = (first.position[at], last.position[at]);
        let (first_weight, last_weight) = (first.weight[at], last.weight[at]);
        let (firsts, first_weights) = (&first.position[stretch.clone()], &first.weight[stretch.clone()]);
        let (lasts, last_weights) = (&last.position[stretch.clone()], &last.weight[stretch]);
        let noise = &self.noise[rng.usize(..self.noise.len() - len)..][..len];
        let estimates = &mut self.estimates[..len];
        let excess = |x: f32| if x > 0.0 { x } else { 0.0 };
        for at in 0..len {
            let to = (start + at as i32) as f32;
            let (their_latest, their_earliest) = (firsts[at], lasts[at]);
            estimates[at] = first_weight * excess(to - latest)
                + last_weight * excess(earliest - to)
                + first_weights[at] * (excess(here - their_latest) - excess(to - their_latest))
                + last_weights[at] * (excess(their_earliest - here) - excess(their_earliest - to))
                + noise[at];
        }
        *work += 60 + 3 * len;

        // The estimates are rough, so the best position in each part of the scan is priced exactly.
        let mut best = (i64::MAX, v, v);
        let part_len = len.div_ceil(PARTS);
        for (part_start, part) in (start..).step_by(part_len).zip(self.estimates[..len].chunks(part_len)) {
            let least = part.iter().fold(f32::MAX, |least, &x| if x < least { x } else { least });
            let to = part_start + part.iter().position(|&x| x == least).unwrap_or(0) as i32;
            let partner = self.order[to as usize];
            let change = self.change(graph, v, to, partner) + self.change(graph, partner, from, v);
            *work += 30 + 2 * (graph.degree(v) + graph.degree(partner));
            if change < best.0 {
                best = (change, v, partner);
            }
        }
        best
    }

    fn swap(&mut self, graph: &Graph, v: Vertex, partner: Vertex, work: &mut usize) {
        self.positions.swap(v as usize, partner as usize);
        self.order.swap(self.positions[v as usize] as usize, self.positions[partner as usize] as usize);
        self.find_anchors(graph, v);
        self.find_anchors(graph, partner);
        for (moved, other) in [(v, partner), (partner, v)] {
            let (from, to) = (self.positions[other as usize], self.positions[moved as usize]);
            *work += 30 + 8 * graph.degree(moved);
            for (arc, &u) in graph.arc_range(moved).zip(graph.neighbours(moved)).filter(|&(_, &u)| u != other)
            {
                let (there, reach) = (self.positions[u as usize], self.reaches.of(arc));
                let is_overlong = (there - to).abs() > reach;
                if is_overlong != ((there - from).abs() > reach) {
                    self.list(arc, is_overlong);
                }
                let [latest, earliest] = [0, 1].map(|side| self.anchors[side].position[there as usize]);
                if (from.min(to) + reach) as f32 <= latest || (from.max(to) - reach) as f32 >= earliest {
                    self.find_anchors(graph, u);
                    *work += 15 + 2 * graph.degree(u);
                }
            }
        }
    }

    /// Raises the weight of an edge by 1.
    fn bump(&mut self, graph: &Graph, edge: usize, work: &mut usize) {
        for arc in [edge, self.reverse[edge] as usize] {
            self.weights[arc] += 1;
            let here = self.positions[graph.targets()[self.reverse[arc] as usize] as usize] as usize;
            for anchors in self.anchors.iter_mut().filter(|anchors| anchors.arc[here] == arc) {
                anchors.weight[here] += 1.0;
            }
        }
        self.bumps += 2;
        // Old weights fade, so that they do not freeze the order.
        if self.bumps > graph.arcs() {
            self.bumps = 0;
            self.weights.iter_mut().for_each(|weight| *weight = (3 * *weight + 3) / 4);
            graph.vertices().for_each(|v| self.find_anchors(graph, v));
            *work += 4 * graph.size();
        }
    }

    /// Works a little; returns whether every edge is within its reach.
    pub fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<bool, Halt> {
        let before = meter.work();
        while meter.work() < before + STEP_WORK && !self.overlong.is_empty() {
            let (edge, mut work) = (self.overlong[rng.usize(..self.overlong.len())] as usize, 0);
            let (u, v) = (graph.targets()[edge], graph.targets()[self.reverse[edge] as usize]);
            let (light, heavy) = if graph.degree(u) <= graph.degree(v) { (u, v) } else { (v, u) };
            let reach = self.reaches.of(edge);
            let mut best = self.best_swap(graph, light, heavy, reach, rng, &mut work);
            // Moving a vertex of far higher degree is costly to price and seldom helps, so it is rarely
            // tried.
            if rng.usize(..graph.degree(heavy)) < 16 + graph.degree(light) {
                best = best.min(self.best_swap(graph, heavy, light, reach, rng, &mut work));
            }
            let (change, mover, partner) = best;
            if change <= 0 {
                self.swap(graph, mover, partner, &mut work);
            }
            if change >= 0 {
                self.bump(graph, edge, &mut work);
            }
            meter.spend(work)?;
        }
        Ok(self.overlong.is_empty())
    }
}
