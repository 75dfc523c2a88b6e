//! Orders of small profile, after Sloan, "An algorithm for profile and wavefront reduction of sparse
//! matrices" (1986).
//!
//! The *front* is the set of unplaced vertices that have a placed neighbour, and the profile is the sum of
//! its sizes after each step. So the order is built greedily: the next vertex is the one that adds least to
//! the front. That alone would wander and leave pockets behind, which stay in the front for long. Each vertex
//! therefore also has a penalty for how far along a *guide* it lies, a rough direction through the graph.
//!
//! Sloan's guide is the distance from the far end. Kumfert and Pothen (1997) showed that a Fiedler vector,
//! the Laplacian's second eigenvector, is often better.

use hallband_base::{Halt, Meter};

use super::part::Part;
use super::starts::Guide;
use crate::graph::{NONE, Vertex};

/// A vertex's key in the queue holds, from the top bit down, its zone, its penalty, and its index in the
/// guide's order. So pins come before penalties, and the guide breaks ties.
const ZONE_SHIFT: u32 = 62;
const PENALTY_SHIFT: u32 = 28;
/// The penalty for adding one vertex to the front. It is above 1 so that the guide can add fractions of it.
const GROWTH_PENALTY: u64 = 1 << 5;
/// The guide's part of a penalty is capped at this, so that the whole fits in its bits at any degree.
const MOST_GUIDE_PENALTY: u64 = 1 << 32;

/// Returns an order and its profile, or `None` as soon as the profile is sure to reach `to_beat`. One step
/// along the guide weighs as much as `pull` vertices in the front.
pub fn sloan(
    part: &Part,
    guide: &Guide,
    pull: f32,
    to_beat: f64,
    meter: &mut Meter,
) -> Result<Option<(Vec<Vertex>, f64)>, Halt> {
    let (graph, pins, n) = (part.graph(), &part.pins, part.n());
    let mut queue = Queue { keys: vec![0; n], places: vec![NONE; n], heap: Vec::new() };
    for (turn, &v) in (0..).zip(&guide.order) {
        let lag = ((guide.steps[v as usize] * pull * GROWTH_PENALTY as f32) as u64).min(MOST_GUIDE_PENALTY);
        let penalty = lag + (graph.degree(v) as u64 + 1) * GROWTH_PENALTY;
        queue.keys[v as usize] = (pins.zone(v) as u64) << ZONE_SHIFT | penalty << PENALTY_SHIFT | turn;
    }
    let (mut order, mut is_reached, mut seeds) = (Vec::with_capacity(n), vec![false; n], guide.order.iter());
    let (mut reached, mut profile) = (0, 0);
    while order.len() < n {
        // If the queue holds no vertex of the zone that this position is in, the guide supplies its next one.
        let due = pins.zone(guide.order[order.len()]);
        if queue.heap.first().is_none_or(|&(_, top)| pins.zone(top) != due) {
            seeds.find(|&&v| queue.places[v as usize] == NONE).inspect(|&&seed| queue.favour(seed, 0));
        }
        let v = queue.pop().expect("the guide lists every vertex");
        let mut work = 40 + graph.degree(v);
        for &new in graph.neighbours(v).iter().chain([&v]) {
            if !std::mem::replace(&mut is_reached[new as usize], true) {
                (reached, work) = (reached + 1, work + 5 * graph.degree(new));
                for &u in graph.neighbours(new).iter().chain([&new]) {
                    queue.favour(u, GROWTH_PENALTY);
                }
            }
        }
        order.push(v);
        profile += (reached - order.len()) as u64;
        meter.spend(work)?;
        if profile as f64 >= to_beat {
            return Ok(None);
        }
    }
    Ok(Some((order, profile as f64)))
}

/// The place of a vertex that has left the queue.
const DONE: u32 = NONE - 1;

/// A binary heap with the least key on top, in which a key can fall.
struct Queue {
    keys: Vec<u64>,
    /// Where each vertex is in the heap, or [`NONE`] before it enters.
    places: Vec<u32>,
    heap: Vec<(u64, Vertex)>,
}

impl Queue {
    /// Lowers the penalty of `v`, and lets it enter if it is new.
    #[inline(always)]
    fn favour(&mut self, v: Vertex, amount: u64) {
        self.keys[v as usize] -= amount << PENALTY_SHIFT;
        let key = self.keys[v as usize];
        match self.places[v as usize] {
            NONE => {
                self.heap.push((key, v));
                self.rise(self.heap.len() - 1, (key, v));
            }
            DONE => {}
            place => self.rise(place as usize, (key, v)),
        }
    }

    #[inline(always)]
    fn set(&mut self, place: usize, entry: (u64, Vertex)) {
        (self.heap[place], self.places[entry.1 as usize]) = (entry, place as u32);
    }

    #[inline(always)]
    fn rise(&mut self, mut place: usize, entry: (u64, Vertex)) {
        while place > 0 && entry.0 < self.heap[(place - 1) / 2].0 {
            self.set(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.set(place, entry);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Vertex> {
        let (top, last) = (self.heap.first()?.1, self.heap.pop()?);
        if !self.heap.is_empty() {
            // The hole sinks to the bottom first, which needs no unpredictable branch.
            let mut hole = 0;
            while 2 * hole + 2 < self.heap.len() {
                let child = 2 * hole + 1 + usize::from(self.heap[2 * hole + 2].0 < self.heap[2 * hole + 1].0);
                self.set(hole, self.heap[child]);
                hole = child;
            }
            if 2 * hole + 1 < self.heap.len() {
                self.set(hole, self.heap[2 * hole + 1]);
                hole = 2 * hole + 1;
            }
            self.rise(hole, last);
        }
        self.places[top as usize] = DONE;
        Some(top)
    }
}
