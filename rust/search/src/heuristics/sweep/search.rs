//! The sweep's depth-first search, which runs as a series of *attempts*.
//!
//! An attempt begins at one vertex, and ends when it has taken too many steps without getting further. The
//! plain sweep then tries again from the other end of the graph, and after every second attempt looks further
//! around the placed vertices for candidates. The sweep along paths takes its next start from [`Starts`].

use std::collections::HashSet;
use std::sync::Arc;

use hallband_base::{Halt, Meter, memory};

use super::starts::Starts;
use super::strands::{Pace, Strands};
use crate::graph::{Graph, Levels, NONE, Vertex, mix};
use crate::problem::{Turn, Uniform};

/// How many edges ahead each successive attempt looks for candidates.
const RADII: [usize; 10] = [1, 1, 2, 2, 4, 4, 8, 8, 16, 16];
/// At most this many vertices are candidates for one position.
const MOST_CANDIDATES: usize = 64;
/// An attempt ends after this many steps, times its radius, without getting further.
const PATIENCE: usize = 2_000;

pub struct Sweep {
    graph: Arc<Graph>,
    k: usize,
    /// In the plain sweep, the distances from this attempt's first vertex, which break ties between
    /// candidates.
    levels: Levels,
    /// The paths and the first vertices to try, if this sweep follows paths.
    strands: Option<(Strands, Starts)>,
    attempts: usize,
    /// The vertex around which this attempt begins.
    first: Vertex,
    /// How many edges away from the placed vertices a candidate may be.
    radius: usize,
    /// The attempt ends when `fruitless` reaches this.
    patience: usize,
    order: Vec<Vertex>,
    position: Vec<u32>,
    /// For each position, a hash of the set of vertices before it, and how many candidates have been
    /// tried there.
    frames: Vec<(u64, usize)>,
    /// Hashes of the states that led nowhere. A collision can only lose an order, which another engine
    /// may find.
    dead_ends: HashSet<u64>,
    furthest: usize,
    /// The steps since this attempt last filled a position beyond `furthest`. Along paths, only a step
    /// that tries an alternative counts.
    fruitless: usize,
    /// The unplaced neighbours of placed vertices with their deadlines, then vertices further out.
    candidates: Vec<(usize, Vertex)>,
    /// The arcs from placed to unplaced vertices, each with its placed end.
    dangling: Vec<(Vertex, usize)>,
}

impl Sweep {
    pub fn new(instance: &Uniform, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, k) = (instance.graph(), instance.k());
        let mut levels = Levels::new(graph.n());
        levels.explore_from_periphery(graph, meter)?;
        Ok(Self {
            graph: graph.clone(),
            k,
            levels,
            strands: None,
            attempts: 0,
            first: 0,
            radius: 1,
            patience: 0,
            order: Vec::new(),
            position: vec![NONE; graph.n()],
            frames: Vec::new(),
            dead_ends: HashSet::new(),
            furthest: 0,
            fruitless: 0,
            candidates: Vec::new(),
            dangling: Vec::new(),
        })
    }

    /// Returns a sweep that follows paths, or `None` unless at least half of the vertices have degree
    /// 2 or less.
    pub fn along_paths(instance: &Uniform, pace: Pace, meter: &mut Meter) -> Result<Option<Self>, Halt> {
        let graph = instance.graph();
        let in_paths = graph.vertices().filter(|&v| graph.degree(v) <= 2).count();
        if 2 * in_paths < graph.n() || graph.arcs() > u32::MAX as usize {
            return Ok(None);
        }
        meter.spend(40 * graph.size())?;
        let (mut sweep, strands) = (Self::new(instance, meter)?, Strands::of(graph, pace));
        let starts = strands.starts(graph, &mut sweep.levels, meter)?;
        Ok(Some(Self { strands: Some((strands, Starts::new(starts))), ..sweep }))
    }

    /// Begins the next attempt. Returns false if there is none.
    fn restart(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        if let Some((_, starts)) = &mut self.strands {
            if !self.frames.is_empty() {
                starts.keep(self.first, self.furthest);
            }
            let Some(next) = starts.next() else { return Ok(false) };
            (self.first, self.patience) = next;
        } else {
            let Some(&radius) = RADII.get(self.attempts) else { return Ok(false) };
            (self.first, self.radius, self.patience) =
                (self.levels.last_level()[0], radius, PATIENCE * radius);
            self.levels.explore(&self.graph, &[self.first], meter)?;
            self.dead_ends.clear();
        }
        self.order.drain(..).for_each(|v| self.position[v as usize] = NONE);
        self.frames = vec![(0, 0)];
        (self.attempts, self.furthest, self.fruitless) = (self.attempts + 1, 0, 0);
        Ok(true)
    }

    /// Lists the unplaced neighbours of `v` that are not listed yet, while there is room.
    fn list_neighbours(&mut self, v: Vertex, deadline: usize) {
        for &u in self.graph.neighbours(v) {
            let is_new =
                self.position[u as usize] == NONE && self.candidates.iter().all(|listed| listed.1 != u);
            if is_new && self.candidates.len() < MOST_CANDIDATES {
                self.candidates.push((deadline, u));
            }
        }
    }

    /// Lists the vertices that may come next, best first. Returns a hash of the open deadlines, which
    /// together with the set of placed vertices identifies the state.
    fn list_candidates(&mut self, work: &mut usize) -> u64 {
        let placed = self.order.len();
        self.candidates.clear();
        for at in placed.saturating_sub(self.k)..placed {
            self.list_neighbours(self.order[at], at + self.k);
        }
        self.candidates.sort_unstable();
        let state = self
            .candidates
            .iter()
            .fold(0, |state, &(due, v)| mix(state ^ ((due as u64) << 32 | u64::from(v))));
        let spare =
            |(rank, &(deadline, _)): (usize, &(usize, Vertex))| deadline as i64 - (placed + rank) as i64;
        if self.candidates.iter().enumerate().any(|entry| spare(entry) < 0) {
            self.candidates.clear();
        } else if let Some(tight) = self.candidates.iter().enumerate().position(|entry| spare(entry) == 0) {
            self.candidates.truncate(tight + 1);
            *work += if tight > 0 { self.follow_strands(false) } else { 0 };
        } else if self.strands.is_some() && placed > 0 {
            *work += self.follow_strands(true);
        } else {
            if placed == 0 {
                self.candidates.push((usize::MAX, self.first));
            }
            let mut from = 0;
            for _ in usize::from(placed > 0 || self.strands.is_some())..self.radius {
                let level = from..self.candidates.len();
                from = level.end;
                level.for_each(|at| self.list_neighbours(self.candidates[at].1, usize::MAX));
            }
        }
        if self.strands.is_none() {
            let distance = self.levels.distances();
            self.candidates
                .sort_by_key(|&(deadline, v)| (deadline, distance[v as usize], self.graph.degree(v)));
        }
        state
    }

    /// Ranks the candidates by their strands, and keeps only the best if no strand is near an end of
    /// its path. If no deadline is tight (`has_room`) and the pace allows it, adds the vertices at
    /// which a new strand could begin. Returns the work.
    fn follow_strands(&mut self, has_room: bool) -> usize {
        let (Some((strands, _)), graph) = (&mut self.strands, &self.graph) else { return 0 };
        let is_placed = |v: Vertex| self.position[v as usize] != NONE;
        self.dangling.clear();
        for &v in &self.order[self.order.len().saturating_sub(self.k)..] {
            let arcs = graph.arc_range(v).filter(|&arc| !is_placed(graph.targets()[arc]));
            self.dangling.extend(arcs.map(|arc| (v, arc)));
        }
        self.candidates.sort_by_key(|&(deadline, v)| {
            let arc = self.dangling.iter().find(|&&(_, arc)| graph.targets()[arc] == v);
            let lifetime = arc.map(|&(from, arc)| strands.lifetime(graph, from, arc));
            (if strands.pace == Pace::ShortestFirst { 0 } else { deadline }, lifetime, deadline)
        });
        if !self.dangling.iter().any(|&(v, arc)| strands.is_near_an_end(graph, v, arc)) {
            self.candidates.truncate(1);
        }
        if !has_room || strands.pace != Pace::WithNewStrands {
            return 30 * self.dangling.len();
        }
        strands.offer_new(graph, &self.dangling, is_placed, |v| {
            if !is_placed(v) && self.candidates.iter().all(|listed| listed.1 != v) {
                self.candidates.push((usize::MAX, v));
            }
        })
    }

    /// Continues for about `budget`.
    pub fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            let (Some(&(placed_hash, tried)), true) = (self.frames.last(), self.fruitless < self.patience)
            else {
                if !self.restart(meter)? {
                    return Ok(Turn::GaveUp);
                }
                continue;
            };
            let mut work = 200;
            let (placed, state) = (self.order.len(), placed_hash ^ self.list_candidates(&mut work));
            meter.spend(work + 40 * self.candidates.len())?;
            self.fruitless +=
                usize::from(self.strands.is_none() || (1..self.candidates.len()).contains(&tried));
            let is_dead = tried == 0 && placed > 0 && self.dead_ends.contains(&state);
            if let Some(&(_, v)) = self.candidates.get(tried).filter(|_| !is_dead) {
                self.frames[placed].1 += 1;
                self.frames.push((placed_hash ^ mix(v.into()), 0));
                self.position[v as usize] = placed as u32;
                self.order.push(v);
                if self.order.len() == self.graph.n() {
                    return Ok(Turn::Yes(std::mem::take(&mut self.order)));
                } else if placed > self.furthest {
                    (self.furthest, self.fruitless) = (placed, 0);
                }
            } else {
                let is_full = self.dead_ends.len() == self.dead_ends.capacity();
                if is_full && memory::admit(32 * self.dead_ends.len(), meter.control.memory_limit()).is_err()
                {
                    self.dead_ends.clear();
                }
                self.dead_ends.insert(state);
                self.frames.pop();
                self.order.pop().inspect(|&v| self.position[v as usize] = NONE);
            }
        }
        Ok(Turn::Paused)
    }
}
