//! α and γ of Proposition 3.4: a ball of radius r around a vertex must fit within r·k of it,
//! on both sides (α) or, for the first vertex of the order, on one (γ).

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::control::{Halt, Meter};
use crate::graph::{Graph, Levels, Vertex};
use crate::kernel::{BitRows, bits};

/// Grows a ball around every vertex of a connected graph, a few at a time.
pub struct BallBounds {
    shared: Shared,
    growers: Vec<Grower>,
    spent: u64,
}

struct Shared {
    graph: Arc<Graph>,
    rows: Option<BitRows>,
    /// High degrees first, since they tend to give α.
    centres: Vec<Vertex>,
    next_centre: AtomicUsize,
    alpha: AtomicUsize,
    /// The minimum over the centres so far, which is no lower bound until all are done.
    gamma_ceiling: AtomicUsize,
}

enum Grower {
    Queue(Levels),
    /// Bit-parallel, for dense graphs.
    Bits {
        outside: Vec<u64>,
        frontier: Vec<u64>,
        before: Vec<u64>,
    },
}

impl BallBounds {
    pub fn new(graph: &Arc<Graph>) -> Self {
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        centres.sort_by_key(|&v| Reverse(graph.degree(v)));
        let shared = Shared {
            graph: graph.clone(),
            rows: None,
            centres,
            next_centre: AtomicUsize::new(0),
            alpha: AtomicUsize::new(0),
            gamma_ceiling: AtomicUsize::new(graph.n().saturating_sub(1)),
        };
        Self { shared, growers: Vec::new(), spent: 0 }
    }

    /// Works for about `budget`; returns whether every centre is done.
    pub fn advance(&mut self, budget: u64, meter: &mut Meter) -> Result<bool, Halt> {
        let (control, graph) = (meter.control, &self.shared.graph);
        let is_dense = graph.arcs() > graph.n() * bits::words_for(graph.n());
        if self.growers.is_empty() && is_dense {
            self.shared.rows = match BitRows::non_neighbours(graph, meter) {
                Err(Halt::MemoryLimit) => None,
                rows => Some(rows?),
            };
        }
        let (threads, budget) = if self.spent < control.solo_work() {
            (1, budget.min(control.solo_work()))
        } else {
            (control.threads(), budget)
        };
        self.growers.resize_with(threads, || self.shared.grower());
        let (before, shared) = (meter.work(), &self.shared);
        meter
            .fan_out(&mut self.growers, |grower, meter| {
                let until = meter.work().saturating_add((budget / threads as u64).max(1));
                while meter.work() < until
                    && let Some(&centre) = shared.centres.get(shared.next_centre.fetch_add(1, Relaxed))
                {
                    shared.measure(centre, grower, meter)?;
                }
                Ok(())
            })
            // A halt leaves a centre half measured, so γ must never count as complete.
            .inspect_err(|_| shared.gamma_ceiling.store(0, Relaxed))?;
        self.spent += meter.work() - before;
        Ok(self.is_complete())
    }

    fn is_complete(&self) -> bool {
        self.shared.next_centre.load(Relaxed) >= self.shared.centres.len()
    }

    /// A lower bound at any time, and α once complete.
    pub fn alpha(&self) -> usize {
        self.shared.alpha.load(Relaxed)
    }

    /// 0 until complete, then γ.
    pub fn gamma(&self) -> usize {
        if self.is_complete() { self.shared.gamma_ceiling.load(Relaxed) } else { 0 }
    }
}

impl Shared {
    fn grower(&self) -> Grower {
        match &self.rows {
            Some(rows) => {
                let empty = vec![0; rows.words()];
                Grower::Bits { outside: empty.clone(), frontier: empty.clone(), before: empty }
            }
            None => Grower::Queue(Levels::new(self.graph.n())),
        }
    }

    fn measure(&self, centre: Vertex, grower: &mut Grower, meter: &mut Meter) -> Result<(), Halt> {
        let others = self.graph.n() - 1;
        let (alpha, ceiling) = (self.alpha.load(Relaxed), self.gamma_ceiling.load(Relaxed));
        let mut one_sided = self.graph.degree(centre);
        for radius in 2.. {
            // Stop once even a ball holding everything would change neither bound.
            let most = others.div_ceil(radius);
            if most <= one_sided || (most <= 2 * alpha && one_sided >= ceiling) {
                break;
            }
            let reached = self.grow(grower, centre, radius, meter)?;
            one_sided = one_sided.max(reached.div_ceil(radius));
        }
        self.alpha.fetch_max(one_sided.div_ceil(2), Relaxed);
        self.gamma_ceiling.fetch_min(one_sided, Relaxed);
        meter.spend(20)
    }

    /// The vertices within `radius` of `centre`, other than it. Radii come in turn, from 2.
    fn grow(
        &self,
        grower: &mut Grower,
        centre: Vertex,
        radius: usize,
        meter: &mut Meter,
    ) -> Result<usize, Halt> {
        match (grower, &self.rows) {
            (Grower::Queue(levels), _) => {
                if radius == 2 {
                    levels.restart(&[centre]);
                    levels.deepen(&self.graph);
                }
                meter.spend(10 + levels.deepen(&self.graph).unwrap_or(0))?;
                Ok(levels.visited().len() - 1)
            }
            (Grower::Bits { outside, frontier, before }, rows) => {
                let rows = rows.as_ref().expect("a bit grower is made only with rows");
                let words = rows.words();
                if radius == 2 {
                    (0..words).for_each(|at| outside[at] = rows.row(centre, words).word(at));
                    frontier.fill(0);
                    self.graph.neighbours(centre).iter().for_each(|&v| bits::toggle(frontier, v));
                }
                before.clone_from(outside);
                for v in bits::members(frontier) {
                    meter.spend(4 + words)?;
                    let left = (0..words).fold(0, |left, at| {
                        outside[at] &= rows.row(v, words).word(at);
                        left | outside[at]
                    });
                    if left == 0 {
                        break;
                    }
                }
                for ((word, before), outside) in frontier.iter_mut().zip(&*before).zip(&*outside) {
                    *word = before ^ outside;
                }
                Ok(self.graph.n() - 1 - bits::count(outside))
            }
        }
    }
}
