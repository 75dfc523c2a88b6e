//! Local search for an order that keeps every edge within its reach. It swaps an end of an
//! overlong edge inwards, and makes the edge weigh more whenever no swap helps.

use fastrand::Rng;

use crate::graph::{Graph, NONE, Vertex};
use crate::options::swaps::{LONGEST_SCAN, PARTS, STEP_WORK};
use crate::problem::MeasuredOrder;
use crate::runtime::{Halt, Meter};

/// How long each arc may be.
pub trait Reaches: Default + Send {
    /// The work of setting them, in passes over the graph.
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

/// What the scan needs to know of the vertex at each position: the latest or the earliest
/// position that its edges allow it, and the weight of the edge that decides it.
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
    /// The arc in the other direction. Both arcs of an edge carry its weight.
    reverse: Vec<u32>,
    weights: Vec<i32>,
    bumps: usize,
    /// The overlong edges, each as the lower of its arcs, and each arc's place in that list.
    overlong: Vec<u32>,
    place: Vec<u32>,
    anchors: [Anchors; 2],
    estimates: Vec<f32>,
    /// Breaks ties in the scan at random, without a random number per position.
    noise: Vec<f32>,
}

impl<R: Reaches> Repair<R> {
    /// Needs a connected graph of fewer than 2³² arcs, and a call of [`Self::aim`] next.
    pub fn new(graph: &Graph, start: &MeasuredOrder<f64>, rng: &mut Rng) -> Self {
        // Rows are sorted, so each vertex meets its neighbours in the order of its own row.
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
        let useful = ((limit - from) * direction).max(length - reach);
        let furthest = (useful * 3 / 2 + 3).min(length - 1).max(1);
        let span = furthest.min(LONGEST_SCAN);
        let skipped = if furthest > span && rng.bool() { rng.i32(0..=furthest - span) } else { 0 };
        let start = if direction > 0 { from + 1 + skipped } else { from - skipped - span };

        // The estimate counts only the two anchoring edges of both vertices.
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
            // Moving a hub costs much to evaluate and seldom helps.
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
