//! Plans each attempt of a worker: where it starts and which refiners follow.
//!
//! No one choice of parameters suits all graphs, so most are drawn at random. Attempts begin short and grow
//! longer, so that an easy graph or a short time limit gets a good order early.
//!
//! A small graph affords many attempts. Most vary an order from a pool of good ones, and the others start
//! afresh. Some hold a *hub*, a vertex of high degree, at a chosen position, because a hub's place decides
//! much of the width and the barycentre refiner would drag it to the middle. A large graph affords few
//! attempts, which start from the best order, from an order of a coarsened graph, or from a random vertex.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::barycentre::Schedule;
use super::elite_pool::ElitePool;
use super::envelope::{FIRST_REACH, REACH_AFTER_COARSER};
use super::multilevel::random_start;
use super::spreading::Annealing;
use super::{cuthill_mckee, multilevel};
use crate::graph::Vertex;
use crate::options::{large_graphs as large, settings, small_graphs as small, spreading};
use crate::problem::{Input, MeasuredOrder};

/// Weights within this ratio let the refiners run that ignore weights.
const ROUGHLY_EVEN: f64 = 2.0;
/// The most arcs on which swaps are fast enough: in general, and on a thin order.
const MOST_ARCS_FOR_SWAPS: [usize; 2] = [1_000_000, 1 << 31];

#[derive(Debug, Clone)]
pub enum RefinerPlan {
    Envelope {
        rounds: usize,
        first_reach: f32,
    },
    Barycentre(Schedule),
    Spreading(Annealing),
    /// The swaps end after `patience` passes over the graph without a gain.
    Swaps {
        patience: u64,
    },
}

pub struct Planner {
    input: Input,
    typical_weight: f64,
    /// Whether the edge weights are so nearly equal that the methods which ignore them are of use.
    is_even: bool,
    rng: Rng,
    /// The number of attempts so far. It starts at the worker's index, so that workers begin differently.
    pub attempts: usize,
    /// The vertices of highest degree, highest first. It is empty exactly if the graph counts as large.
    hubs: Vec<Vertex>,
    pool: ElitePool,
    /// The number of the latest attempt that used the spreading refiner.
    last_spreading: usize,
    /// How many attempts must go by before the next does. It doubles, up to a limit, whenever spreading fails
    /// to match the best order.
    spreading_interval: usize,
}

/// The starting order of an attempt, and its refiners in sequence.
type Attempt = (MeasuredOrder<f64>, Vec<RefinerPlan>);

impl Planner {
    pub fn new(input: &Input, typical_weight: f64, place: usize, rng: Rng) -> Self {
        let graph = input.graph();
        let is_small = graph.n() <= small::MOST_VERTICES && graph.arcs() <= small::MOST_ARCS;
        let mut hubs: Vec<Vertex> = if is_small { graph.vertices().collect() } else { Vec::new() };
        hubs.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
        hubs.truncate(small::HUBS);
        Self {
            input: input.clone(),
            typical_weight,
            is_even: input.is_even_within(ROUGHLY_EVEN),
            rng,
            attempts: place,
            hubs,
            pool: ElitePool::default(),
            last_spreading: place,
            spreading_interval: spreading::INTERVALS.0,
        }
    }

    /// Takes the result of the last attempt, or [`MeasuredOrder::NONE`], and plans the next.
    pub fn next(
        &mut self,
        last: MeasuredOrder<f64>,
        best: &MeasuredOrder<f64>,
        meter: &mut Meter,
    ) -> Result<Attempt, Halt> {
        self.attempts += 1;
        let (start, mut stages) = if self.hubs.is_empty() {
            drop(last);
            self.plan_large(best, meter)?
        } else {
            if !last.order.is_empty() {
                if self.last_spreading + 1 == self.attempts {
                    let (least, most) = spreading::INTERVALS;
                    let has_won = last.width <= best.width;
                    self.spreading_interval =
                        if has_won { least } else { most.min(2 * self.spreading_interval) };
                }
                let long_edge = self.long_edge(&last);
                self.pool.add(last, long_edge);
            }
            meter.spend(60 * self.input.graph().n())?;
            self.plan_small(best, meter)?
        };
        let is_on = |switch| meter.control.is_on(switch);
        let may_swap = self.input.graph().arcs() <= MOST_ARCS_FOR_SWAPS[usize::from(self.is_thin(best))];
        stages.retain(|stage| match stage {
            RefinerPlan::Envelope { .. } => self.is_even && is_on(settings::ENVELOPE),
            RefinerPlan::Barycentre(_) => is_on(settings::BARYCENTRE),
            RefinerPlan::Spreading(_) => true,
            RefinerPlan::Swaps { .. } => may_swap && is_on(settings::SWAPS),
        });
        Ok((start, stages))
    }

    /// The length that an edge of typical weight may have at this order's width. Without weights it is the
    /// width.
    fn long_edge(&self, layout: &MeasuredOrder<f64>) -> f32 {
        (layout.width / self.typical_weight) as f32
    }

    /// Whether the width is so small that swaps, which gain one position at a time, can gain a good share of
    /// it.
    fn is_thin(&self, layout: &MeasuredOrder<f64>) -> bool {
        self.is_even && self.long_edge(layout) <= large::THIN_WIDTH
    }

    fn chance(&mut self, probability: f32) -> bool {
        self.rng.f32() < probability
    }

    /// Draws a number between `middle / factor` and `middle * factor`, uniformly on a logarithmic scale.
    fn around(&mut self, (middle, factor): (f32, f32)) -> f32 {
        middle * factor.powf(2.0 * self.rng.f32() - 1.0)
    }

    fn plan_small(&mut self, best: &MeasuredOrder<f64>, meter: &mut Meter) -> Result<Attempt, Halt> {
        let (graph, long_edge) = (self.input.graph().clone(), self.long_edge(best));
        // The first attempts are short, in case the graph is easy or the time is.
        let longest = small::ROUNDS.1.min(small::ROUNDS_PER_VERTEX * graph.n() as f32);
        let length = (small::ROUNDS.0 * (self.attempts as f32).sqrt()).min(longest);
        if self.is_even
            && self.attempts > self.last_spreading + self.spreading_interval
            && graph.n() as f32 <= spreading::MOST_WIDTHS * long_edge
            && meter.control.is_on(settings::SPREADING)
        {
            return Ok(self.spread(best, length as u64));
        }
        let (rounds, top_degree) = (length as usize, graph.degree(self.hubs[0]));
        // A true hub has far more than the mean degree, and enough neighbours to fill half a width.
        let has_hub = self.is_even
            && 2.0 * top_degree as f32 > long_edge
            && top_degree * graph.n() > small::HUB_DEGREE * graph.arcs();
        let hub = self.hubs[if has_hub { 0 } else { self.rng.usize(..self.hubs.len()) }];
        let may_hold = self.attempts > 1 && self.is_even && meter.control.is_on(settings::HELD_HUB);
        let held = (may_hold && self.chance(small::HOLD_CHANCES[usize::from(has_hub)])).then_some(hub);
        // The second attempt begins at a true hub, and every other fresh start after that.
        let is_second = has_hub && self.attempts == 2;
        let parent = self.parent(best).filter(|_| !is_second && self.chance(small::PARENT_CHANCE));
        let mut stages = Vec::new();
        let (start, held_hub) = if let Some(parent) = parent {
            // The jitter shakes the parent up, but a held hub stays near its old position.
            let long_edge = self.long_edge(&parent);
            let held_hub =
                held.map(|hub| (hub, self.near(parent.positions()[hub as usize] as f32, long_edge)));
            (parent, held_hub)
        } else {
            // A breadth-first order from the vertex of highest degree puts all its non-neighbours on one side
            // of it, which other starts seldom do.
            let from_hub = is_second || (has_hub && self.attempts > 2 && self.rng.bool());
            let start = match from_hub {
                true => cuthill_mckee::from_roots(&graph, &self.hubs[..1], Some(&mut self.rng), meter)?,
                false => random_start(&graph, &mut self.rng, meter)?,
            };
            if (from_hub || held.is_none()) && self.rng.bool() {
                let rounds = rounds / small::ENVELOPE_DIVISOR + 1;
                stages.push(RefinerPlan::Envelope { rounds, first_reach: self.around(FIRST_REACH) });
            }
            // A hub about one width from the end can have a neighbour at every position on that side.
            let position = self.near(long_edge, long_edge).min(graph.n() as i32 / 2);
            (self.input.weighed(start, meter)?, held.map(|hub| (hub, position)))
        };
        let heat = self.around(small::HEAT);
        stages.push(RefinerPlan::Barycentre(Schedule { rounds, step: small::STEP, heat, held_hub }));
        stages.push(RefinerPlan::Swaps { patience: length as u64 });
        Ok((start, stages))
    }

    /// Draws an order to vary: one from the pool, or the best. There is none before the first attempt has
    /// ended.
    fn parent(&mut self, best: &MeasuredOrder<f64>) -> Option<MeasuredOrder<f64>> {
        self.pool.pick(&mut self.rng).map(|member| if self.rng.u8(..3) == 0 { best } else { member }.clone())
    }

    /// Draws a position near this one for a hub that is held.
    fn near(&mut self, position: f32, long_edge: f32) -> i32 {
        let shift = small::HUB_SHIFT * long_edge * (self.rng.f32() - 0.5);
        ((position + shift) as i32).clamp(0, self.input.graph().n() as i32 - 1)
    }

    fn spread(&mut self, best: &MeasuredOrder<f64>, patience: u64) -> Attempt {
        self.last_spreading = self.attempts;
        let parent = self.parent(best).unwrap_or_else(|| best.clone());
        let most_sweeps = spreading::SWEEPS.1.min(spreading::MOST_SWEEPS_PER_VERTEX * best.order.len());
        let annealing = Annealing {
            sweeps: most_sweeps.min(spreading::SWEEPS.0 * self.attempts),
            heat: self.around(spreading::HEAT),
            greed: self.around(spreading::GREED),
        };
        (parent, vec![RefinerPlan::Spreading(annealing), RefinerPlan::Swaps { patience }])
    }

    /// The first attempt refines the best order, and the second takes a multilevel start. Later ones choose
    /// at random among those two and a breadth-first order from a random vertex.
    fn plan_large(&mut self, best: &MeasuredOrder<f64>, meter: &mut Meter) -> Result<Attempt, Halt> {
        let (graph, attempt, length) = (self.input.graph().clone(), self.attempts, self.attempts.div_ceil(2));
        let grown = |(growth, most): (usize, usize)| (growth * length).min(most);
        let is_multilevel =
            |planner: &mut Self| attempt == 2 || (attempt > 2 && planner.chance(large::START_CHANCES.0));
        let (start, first_reach) = if meter.control.is_on(settings::MULTILEVEL) && is_multilevel(self) {
            let passes = grown(large::MULTILEVEL_PASSES);
            (Some(multilevel::start(&graph, passes, &mut self.rng, meter)?), REACH_AFTER_COARSER.start)
        } else if attempt == 1 {
            (None, FIRST_REACH.0)
        } else if self.is_even && self.chance(large::START_CHANCES.1) {
            (Some(random_start(&graph, &mut self.rng, meter)?), self.around(FIRST_REACH))
        } else {
            (None, self.around(FIRST_REACH))
        };
        let has_heat = !self.is_even || (length > 1 && self.rng.bool());
        let heat = if has_heat { self.around(large::HEAT) } else { 0.0 };
        let mut stages = vec![
            RefinerPlan::Envelope { rounds: grown(large::ENVELOPE_ROUNDS), first_reach },
            RefinerPlan::Barycentre(Schedule::new(grown(large::BARYCENTRE_ROUNDS), large::STEP, heat)),
            RefinerPlan::Swaps { patience: grown(large::SWAP_PATIENCE) as u64 },
        ];
        // If the graph is a shuffled band with random entries, its breadth-first order needs only local
        // repairs. The other refiners would blur it, so the swaps go first.
        if attempt == 1 && self.is_thin(best) {
            stages.insert(0, RefinerPlan::Swaps { patience: large::SWAP_PATIENCE.0 as u64 });
        }
        Ok((start.map_or_else(|| Ok(best.clone()), |start| self.input.weighed(start, meter))?, stages))
    }
}
