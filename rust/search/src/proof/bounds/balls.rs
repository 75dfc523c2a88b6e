//! The ball bounds α and γ, from Proposition 3.4 of Varona, "A polynomial-time algorithm for recognizing
//! high-bandwidth graphs" (2026).
//!
//! A *ball* is the vertices within r edges of a *centre*. In an order of width k they all stand within
//! r·k positions of the centre, so there are at most 2·r·k of them beside it. α is the least k that
//! passes this test for every centre and radius. It is a maximum, so the centres that have been measured
//! give a valid bound at any time.
//!
//! The first vertex of an order has room on one side only, for r·k others. Any vertex might be first, so
//! γ is the minimum over the centres of the k that each would need there. It proves nothing until every
//! centre is done.
//!
//! A full search from every centre would take O(nm) time. So a ball stops growing once it cannot change
//! the bound, the likeliest centres go first, and the ball sizes of one centre often rule out those near
//! it.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};

use hallband_base::{Halt, Meter, lock};
use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Levels, Vertex};
use crate::kernel::{BitRows, bits};
use crate::proof::evidence::{Evidence, LowerBound};

/// A centre whose balls took more radii than this may answer for the vertices near it.
const FEWEST_RADII_TO_COVER: usize = 4;
/// Among this many first centres of alpha, every other is random.
const RANDOM_CENTRES: usize = 2000;

/// Which of the two bounds a scan computes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ball {
    Alpha,
    Gamma,
}

/// A ball with its size: `others` vertices beside `centre` lie within `radius` edges of it.
#[derive(Debug, Clone, Copy, Default)]
struct Crowd {
    centre: Vertex,
    radius: usize,
    others: usize,
}

impl Crowd {
    /// The vertices per unit of radius, rounded up.
    fn density(self) -> usize {
        self.others.div_ceil(self.radius.max(1))
    }

    fn is_denser_than(self, other: Self) -> bool {
        self.others * other.radius.max(1) > other.others * self.radius.max(1)
    }

    fn or_denser(self, other: Self) -> Self {
        if other.is_denser_than(self) { other } else { self }
    }

    /// The bound α of this ball alone. A debug build counts the ball again, since it becomes the evidence.
    fn bound(self, graph: &Graph) -> LowerBound {
        let Self { centre, radius, others } = self;
        if cfg!(debug_assertions) {
            let mut levels = Levels::new(graph.n());
            levels.restart(&[centre]);
            (0..radius).for_each(|_| _ = levels.deepen(graph));
            assert_eq!(levels.visited().len() - 1, others, "{self:?} is miscounted");
        }
        LowerBound::new(self.density().div_ceil(2) as f64, Evidence::Ball { centre, radius, others })
    }
}

/// Computes α or γ of a connected graph by growing a ball around every vertex, a few centres at a time.
pub struct BallScan {
    graph: Arc<Graph>,
    ball: Ball,
    /// The non-neighbours of each vertex as bits, if the graph is dense and there is memory for them.
    rows: Option<BitRows>,
    /// All vertices, with those first that are likeliest to decide the bound: high degrees for α, low
    /// ones for γ.
    centres: Vec<Vertex>,
    next_centre: AtomicUsize,
    /// For α, the neighbours of each centre that gave a new densest ball. They are measured before the
    /// others.
    promising: Mutex<Vec<Vertex>>,
    /// Marks the centres that a thread has taken, and those so near a measured one that they cannot
    /// change the bound.
    is_done: Vec<AtomicBool>,
    interest: RangeInclusive<usize>,
    /// The maximum (α) or minimum (γ) over the centres so far.
    best: AtomicUsize,
    /// For α, the densest ball so far, which is the witness of the bound.
    densest: Mutex<Crowd>,
    growers: Vec<Grower>,
    spent: u64,
}

/// One thread's scratch space for growing a ball.
struct Grower {
    /// A breadth-first search over the adjacency lists, for a graph without rows of bits.
    levels: Levels,
    /// With rows, these hold the vertices beyond the ball, and those that joined it last.
    outside: Vec<u64>,
    frontier: Vec<u64>,
}

impl BallScan {
    /// Only a bound above the start of `interest` is wanted, and the scan stops once the bound reaches
    /// its end. The narrower that range is, the sooner most balls can stop growing.
    pub fn new(graph: &Arc<Graph>, ball: Ball, interest: RangeInclusive<usize>) -> Self {
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        centres.sort_by_key(|&v| graph.degree(v));
        if ball == Ball::Alpha {
            centres.reverse();
            // In a mesh degrees say little, so every other early centre is a random one.
            let mut rng = fastrand::Rng::with_seed(0);
            for at in (1..centres.len().min(RANDOM_CENTRES)).step_by(2) {
                let other = rng.usize(at..centres.len());
                centres.swap(at, other);
            }
        }
        let best = AtomicUsize::new(if ball == Ball::Alpha { *interest.start() } else { *interest.end() });
        Self {
            graph: graph.clone(),
            ball,
            rows: None,
            centres,
            next_centre: AtomicUsize::new(0),
            promising: Mutex::default(),
            is_done: graph.vertices().map(|_| AtomicBool::new(false)).collect(),
            interest,
            best,
            densest: Mutex::default(),
            growers: Vec::new(),
            spent: 0,
        }
    }

    /// Works for about `budget`. Returns whether the scan is complete, so that no centre is left that
    /// matters.
    pub fn advance(&mut self, budget: u64, meter: &mut Meter) -> Result<bool, Halt> {
        let (control, graph) = (meter.control, &self.graph);
        let is_dense = graph.arcs() > graph.n() * bits::words_for(graph.n());
        if self.growers.is_empty() && is_dense {
            self.rows = match graph.non_neighbours(meter) {
                Err(Halt::MemoryLimit) => None,
                rows => Some(rows?),
            };
        }
        let (threads, budget) = if self.spent < control.solo_work() {
            (1, budget.min(control.solo_work()))
        } else {
            (meter.threads_for(8 * graph.n()), budget)
        };
        let grower = || Grower { levels: Levels::new(graph.n()), outside: Vec::new(), frontier: Vec::new() };
        self.growers.resize_with(threads, grower);
        let (before, mut growers) = (meter.work(), std::mem::take(&mut self.growers));
        let outcome = meter.fan_out(&mut growers, |grower, meter| {
            let until = meter.work().saturating_add((budget / threads as u64).max(1));
            while meter.work() < until
                && !self.is_settled()
                && let Some(centre) = self.take_centre()
            {
                self.measure(centre, grower, meter)?;
            }
            Ok(())
        });
        // A halt leaves a centre half measured, so the minimum proves nothing. Resetting it withdraws γ.
        if outcome.is_err() && self.ball == Ball::Gamma {
            self.best.store(*self.interest.start(), Relaxed);
        }
        (self.growers, self.spent) = (growers, self.spent + meter.work() - before);
        outcome.map(|()| self.is_complete())
    }

    fn is_complete(&self) -> bool {
        self.is_settled() || self.next_centre.load(Relaxed) >= self.centres.len()
    }

    /// The most that the scan can still prove within the range of interest. For γ, it falls as the scan
    /// goes on.
    pub fn ceiling(&self) -> usize {
        if self.ball == Ball::Gamma { self.best.load(Relaxed) } else { *self.interest.end() }
    }

    /// What is proved so far, if that is above the start of the interest. A minimum over only some
    /// of the vertices is no bound, so γ appears at the very end.
    pub fn bound(&self) -> Option<LowerBound> {
        let best = Some(self.best.load(Relaxed)).filter(|best| best > self.interest.start())?;
        match self.ball {
            Ball::Alpha => Some(lock(&self.densest).bound(&self.graph)),
            Ball::Gamma => self.is_complete().then(|| LowerBound::new(best as f64, Evidence::EveryBall)),
        }
    }

    fn take_centre(&self) -> Option<Vertex> {
        let next = || {
            lock(&self.promising)
                .pop()
                .or_else(|| self.centres.get(self.next_centre.fetch_add(1, Relaxed)).copied())
        };
        std::iter::from_fn(next).find(|&v| !self.is_done[v as usize].swap(true, Relaxed))
    }

    /// Whether the remaining centres no longer matter, because α has risen to the end of the range of
    /// interest, or γ has fallen to its start.
    fn is_settled(&self) -> bool {
        match self.ball {
            Ball::Alpha => self.best.load(Relaxed) >= *self.interest.end(),
            Ball::Gamma => self.best.load(Relaxed) <= *self.interest.start(),
        }
    }

    /// Grows the ball around `centre` for as long as it could change the bound, and then updates the bound.
    fn measure(&self, centre: Vertex, grower: &mut Grower, meter: &mut Meter) -> Result<(), Halt> {
        let (others, best) = (self.graph.n() - 1, self.best.load(Relaxed));
        let mut crowd = Crowd { centre, radius: 1, others: self.graph.degree(centre) };
        let (mut one_sided, mut sizes) = (crowd.density(), vec![0, crowd.others]);
        for radius in 2.. {
            // Stop once even a ball holding everything would not change the bound.
            let most = others.div_ceil(radius);
            let is_irrelevant = match self.ball {
                Ball::Alpha => most <= 2 * best,
                Ball::Gamma => one_sided >= best || most <= *self.interest.start(),
            };
            if most <= one_sided || is_irrelevant {
                break;
            }
            sizes.push(self.grow(grower, centre, radius, meter)?);
            crowd = crowd.or_denser(Crowd { centre, radius, others: sizes[radius] });
            one_sided = crowd.density();
        }
        if self.ball == Ball::Gamma {
            self.best.fetch_min(one_sided, Relaxed);
        } else {
            let mut densest = lock(&self.densest);
            if crowd.is_denser_than(*densest) {
                *densest = crowd;
                lock(&self.promising).extend(self.graph.neighbours(centre));
            }
            self.best.fetch_max(one_sided.div_ceil(2), Relaxed);
        }
        if self.rows.is_none() && sizes.len() > FEWEST_RADII_TO_COVER {
            self.cover_neighbourhood(&mut grower.levels, sizes, meter)?;
        }
        meter.spend(40)
    }

    /// Marks as done the vertices near a measured centre that cannot change the bound. `sizes[r]` is the
    /// number of other vertices within radius r of that centre.
    ///
    /// Take a vertex at distance d from the centre. Its ball of radius r lies within the centre's ball of
    /// radius r + d, which limits how far it can raise α. Its ball of radius r + d holds the centre's
    /// ball of radius r, which limits how far it can lower γ. This finds the greatest d at which the
    /// bound is safe.
    fn cover_neighbourhood(
        &self,
        levels: &mut Levels,
        mut sizes: Vec<usize>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (others, best) = (self.graph.n() - 1, self.best.load(Relaxed).max(1));
        let mut work = 0;
        let mut size = |radius: usize| {
            while sizes.len() <= radius {
                work += levels.deepen(&self.graph).unwrap_or(0);
                sizes.push(levels.visited().len() - 1);
            }
            work += 2;
            sizes[radius]
        };
        let distance = match self.ball {
            Ball::Alpha => {
                let radii = 1..=others / (2 * best);
                let is_too_far = |&distance: &usize| radii.clone().any(|r| size(r + distance) > 2 * best * r);
                (1..radii.end() + 1).find(is_too_far).map_or(0, |distance| distance - 1)
            }
            Ball::Gamma => (1..=others / best).map(|r| (size(r) / best).saturating_sub(r)).max().unwrap_or(0),
        };
        let covered = size(distance);
        levels.visited()[..=covered].iter().for_each(|&v| self.is_done[v as usize].store(true, Relaxed));
        meter.spend(work + covered)
    }

    /// Grows the ball to `radius`, and returns how many vertices it holds beside `centre`. For each
    /// centre, the calls must have the radii 2, 3, 4 and so on.
    fn grow(
        &self,
        grower: &mut Grower,
        centre: Vertex,
        radius: usize,
        meter: &mut Meter,
    ) -> Result<usize, Halt> {
        let Grower { levels, outside, frontier } = grower;
        let Some(rows) = &self.rows else {
            if radius == 2 {
                levels.restart(&[centre]);
                levels.deepen(&self.graph);
            }
            meter.spend(10 + levels.deepen(&self.graph).unwrap_or(0))?;
            return Ok(levels.visited().len() - 1);
        };
        let words = rows.words();
        if radius == 2 {
            (*outside, *frontier) = (rows.words_of(centre).collect(), vec![0; words]);
            self.graph.neighbours(centre).iter().for_each(|&v| bits::toggle(frontier, v));
        }
        for v in bits::members(&std::mem::replace(frontier, outside.clone())) {
            meter.spend(4 + words)?;
            let left = (0..words).fold(0, |left, at| {
                outside[at] &= rows.row(v, words).word(at);
                left | outside[at]
            });
            if left == 0 {
                break;
            }
        }
        frontier.iter_mut().zip(&*outside).for_each(|(was_outside, outside)| *was_outside ^= outside);
        Ok(self.graph.n() - 1 - bits::count(outside))
    }
}

/// A bound for a connected graph that takes only a few passes. It is the best of α for the neighbours of
/// the vertex of highest degree, α for the balls around `centre`, and the least degree, which is γ at
/// radius 1.
pub fn quick_bound(graph: &Graph, centre: Vertex, meter: &mut Meter) -> Result<LowerBound, Halt> {
    let hub = graph.vertices().max_by_key(|&v| graph.degree(v)).unwrap_or(centre);
    let mut densest = Crowd { centre: hub, radius: 1, others: graph.degree(hub) };
    let mut levels = Levels::new(graph.n());
    levels.restart(&[centre]);
    while let Some(work) = levels.deepen(graph) {
        meter.spend(work)?;
        let (radius, others) = (levels.depth() - 1, levels.visited().len() - 1);
        densest = densest.or_denser(Crowd { centre, radius, others });
    }
    let mut bound = densest.bound(graph);
    let least = graph.vertices().map(|v| graph.degree(v)).min().unwrap_or(0);
    bound.raise(LowerBound::new(least as f64, Evidence::LeastDegree(least)));
    Ok(bound)
}
