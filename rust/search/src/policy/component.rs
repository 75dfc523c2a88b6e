//! Minimises the width of one connected component.
//!
//! After a few quick orders and a quick bound, seven entries take turns. The local search lowers the width of
//! the best order, four bounds raise the lower bound, and two [`Sides`] ask about the widths in between.
//!
//! Their weights follow their prospects. The local search gets most of the work while it keeps finding
//! narrower orders, and the sides get more once that has stopped, or when one expects to finish. No weight
//! falls to nothing, since either guess may be wrong.

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{BLOCK, Halt, Meter};

use super::fair_share::{FairShare, turn_after};
use super::long_run::LongRun;
use super::method::{Approach, Effort, Method};
use super::portfolio::suits_hall_below;
use super::side::{Direction, Sides};
use crate::graph::Vertex;
use crate::heuristics;
use crate::heuristics::cuthill_mckee;
use crate::options::{BRIEF_WORK, FEWEST_VERTICES_FOR_SPECTRUM, SPECTRUM_DELAY, TURN, WORK_WITHIN_SIGHT};
use crate::problem::{Input, MeasuredOrder};
use crate::proof::bounds::{Ball, ComponentBounds};
use crate::proof::{LowerBound, Tactic, Verdict};

// The weights of the local search, of each bound, and of the sides that climb and descend.

/// While the Hall search expects to settle the bandwidth soon.
const WEIGHTS_WHEN_CLOSING: [u64; 4] = [4, 1, 4, 90];
/// While it expects that later.
const WEIGHTS_WHEN_IN_SIGHT: [u64; 4] = [3, 1, 20, 76];
/// If it may not end before the deadline.
const WEIGHTS_WHEN_OUT_OF_TIME: [u64; 4] = [8, 1, 55, 36];
/// Under the balanced effort.
const WEIGHTS_WHEN_BALANCED: [u64; 4] = [88, 3, 9, 1];
/// While the local search has lately gained.
const WEIGHTS_WHEN_FRESH: [u64; 4] = [72, 3, 20, 4];
/// Once it has not.
const WEIGHTS_WHEN_STALE: [u64; 4] = [24, 3, 60, 12];
/// The local search is stale after this many times the work that it had done at its last gain.
const STALE_FACTOR: u64 = 8;
/// It gets this many more passes first, up to this much work.
const STALE_PASSES: (u64, u64) = (50_000, 400_000_000);
/// On a dense graph, all but the Hall search wait this many passes.
const HEAD_START: u64 = 8;
/// For this much of their work, α and γ have a third of the local search's weight.
const EARLY_BALL_WORK: u64 = 160_000_000;
/// The weight of the eigenvalue bound, once it has begun.
const SPECTRUM_WEIGHT: u64 = 2000;
/// On a graph of several blocks, a turn of the local search takes this many passes. Its longest steps
/// must fit in a turn, or the other workers would wait for them.
const LARGE_TURN_PASSES: u64 = 300;

/// The spine bound cannot pause, and gains most on thin graphs. So it waits a pass for each this much of the
/// width.
const THIN_WIDTH: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    LocalSearch,
    Alpha,
    Gamma,
    Spine,
    Spectrum,
    Climb,
    Descend,
}

use Entry::*;

const ENTRIES: [Entry; 7] = [LocalSearch, Alpha, Gamma, Spine, Spectrum, Climb, Descend];

pub struct ComponentSearch {
    /// Renumbered breadth-first, so that neighbours are close in memory.
    input: Input,
    /// The vertex of the whole graph that each one here stands for.
    vertices: Arc<[Vertex]>,
    approach: Approach,
    effort: Effort,
    /// The local search stops at this width, since a narrower order would gain nothing.
    enough: f64,
    local_search: heuristics::LocalSearch,
    /// `None` unless the quick orders and the quick bound have left a gap for a search.
    provers: Option<(ComponentBounds, Sides)>,
    /// For each bound, whether it might still raise the lower bound.
    is_open: [bool; ENTRIES.len()],
    /// The estimated work of the eigenvalue bound, once that is set up.
    spectrum_cost: Option<u64>,
    share: FairShare,
    /// The work that the local search had done when it last narrowed the order.
    searched_at_last_gain: u64,
}

impl ComponentSearch {
    pub fn new(
        input: Input,
        vertices: Vec<Vertex>,
        start: MeasuredOrder<f64>,
        enough: f64,
        (approach, effort, seed): (Approach, Effort, u64),
    ) -> Self {
        let is_repeatable = effort == Effort::Balanced;
        Self {
            local_search: heuristics::LocalSearch::new(input.clone(), start, seed, is_repeatable),
            input,
            vertices: vertices.into(),
            approach,
            effort,
            enough,
            provers: None,
            is_open: [false; ENTRIES.len()],
            spectrum_cost: None,
            share: FairShare::new([0; ENTRIES.len()]),
            searched_at_last_gain: 0,
        }
    }

    pub fn width(&self) -> f64 {
        self.local_search.best().width
    }

    pub fn spent(&self) -> u64 {
        self.share.total_spent()
    }

    /// The early work of α and γ. The effort's budget leaves it out, because it would otherwise be taken from
    /// the local search, and the order would be wider.
    pub fn exempt_work(&self) -> u64 {
        (self.share.spent(Alpha as usize) + self.share.spent(Gamma as usize)).min(EARLY_BALL_WORK)
    }

    /// Writes the best order to `slots`, in the vertices of the whole graph.
    pub fn write_order(&self, slots: &mut [Vertex]) {
        slots
            .iter_mut()
            .zip(&self.local_search.best().order)
            .for_each(|(slot, &v)| *slot = self.vertices[v as usize]);
    }

    fn raise(&self, lower: &mut LowerBound, found: LowerBound) {
        debug_assert!(found.width() <= self.width(), "{found:?} exceeds an order of width {}", self.width());
        lower.raise(found.of_component(self.vertices.clone()));
    }

    /// Tries the orders and the bound that take only a few passes, and sets up the other entries if a gap
    /// remains. `lower` is the bound for the whole graph, and must be below this component's width.
    pub fn begin(&mut self, lower: &mut LowerBound, run: &LongRun, meter: &mut Meter) -> Result<(), Halt> {
        let graph = self.input.graph();
        let mut best = self.input.unweighed(self.local_search.best(), meter)?;
        let found = match self.approach {
            Approach::Search(_) => {
                let enough = self.input.shortest_reach(lower.width());
                heuristics::level_structures(graph, enough, &mut best, meter)
            }
            Approach::ReverseCuthillMcKee => {
                cuthill_mckee::reversed(graph, None, meter).map(|rcm| best.improve(&rcm))
            }
            Approach::GibbsPooleStockmeyer => {
                heuristics::gibbs_poole_stockmeyer(graph, meter).map(|gps| best.improve(&gps))
            }
        };
        // The middle of a narrow order is far from both ends of the graph, so large balls fit around it.
        let centre = best.order[graph.n() / 2];
        self.local_search.offer(&self.input.weighed(best, meter)?);
        found?;
        if self.width() <= lower.width() {
            return Ok(());
        }
        let (bounds, quick) = ComponentBounds::new(&self.input, centre, meter)?;
        self.raise(lower, quick);
        let Approach::Search(method) = self.approach else { return Ok(()) };
        let (is_dense, pass) = (suits_hall_below(&self.input, self.width()), graph.size() as u64);
        self.share = FairShare::new(ENTRIES.map(|entry| match (entry, is_dense) {
            (Climb | Descend, true) | (LocalSearch | Alpha | Gamma, false) => 0,
            (_, true) => HEAD_START * pass,
            (Spine, false) => pass * (self.input.shortest_reach(self.width()) as u64).div_ceil(THIN_WIDTH),
            (_, false) => pass,
        }));
        let has_spectrum = method == Method::Auto && graph.n() >= FEWEST_VERTICES_FOR_SPECTRUM && !is_dense;
        for (entry, tactic) in [Alpha, Gamma, Spine, Spectrum].map(|entry| (entry, entry.tactic())) {
            self.is_open[entry as usize] = tactic.is_on(meter.control) && (entry != Spectrum || has_spectrum);
        }
        self.provers = Some((bounds, Sides::new(&self.input, method, self.effort, run)));
        Ok(())
    }

    /// Goes on from the balanced effort to the exact one.
    pub fn lift_budget(&mut self) {
        self.effort = Effort::Exact;
        self.local_search.use_all_threads();
        self.provers.iter_mut().for_each(|(_, sides)| sides.lift_budget());
    }

    /// Gives one entry a turn, and returns false if none is left that could use one. Both `lower` and the
    /// width that is enough must be below the present width.
    pub fn take_turn(&mut self, lower: &mut LowerBound, meter: &mut Meter) -> Result<bool, Halt> {
        let (open, before) = (lower.width()..self.width(), meter.work());
        self.provers.iter_mut().for_each(|(_, sides)| sides.narrow_to(&open));
        let weights = self.weights(meter);
        let Some(at) = self.share.next(|at| weights[at] > 0) else { return Ok(false) };
        match self.run(ENTRIES[at], &open, meter)? {
            Verdict::No(found) => self.raise(lower, found),
            Verdict::Yes(order) => self.local_search.offer(&self.input.measured(order, meter)?),
            Verdict::Open | Verdict::GaveUp => {}
        }
        self.share.charge(at, meter.work() - before, weights[at]);
        if ENTRIES[at] == LocalSearch && self.width() < open.end {
            self.searched_at_last_gain = self.share.spent(at);
        }
        Ok(true)
    }

    /// The weight of each entry at present, or 0 if it gets no turn.
    fn weights(&self, meter: &Meter) -> [u64; ENTRIES.len()] {
        let Some((_, sides)) = &self.provers else { return [0; ENTRIES.len()] };
        let (is_dense, pass) =
            (suits_hall_below(&self.input, self.width()), self.input.graph().size() as u64);
        let patience =
            STALE_FACTOR * self.searched_at_last_gain + (STALE_PASSES.0 * pass).min(STALE_PASSES.1);
        let to_close = if is_dense { sides.work_to_close(meter) } else { f64::INFINITY };
        // The result of a fixed effort must not depend on the clock.
        let left = if self.effort == Effort::Exact { meter.work_left() } else { f64::INFINITY };
        // A call may be stopped at any time, so it climbs too, unless it would close before that bore fruit.
        let soon =
            if left.is_finite() { left / 6.0 } else { BRIEF_WORK.max(2.0 * sides.work_to_climb(meter)) };
        let [search, bound, climb, descend] = match self.effort {
            _ if to_close <= soon => WEIGHTS_WHEN_CLOSING,
            _ if is_dense && left.is_finite() => WEIGHTS_WHEN_OUT_OF_TIME,
            _ if to_close < WORK_WITHIN_SIGHT => WEIGHTS_WHEN_IN_SIGHT,
            Effort::Balanced => WEIGHTS_WHEN_BALANCED,
            _ if self.share.spent(LocalSearch as usize) <= patience => WEIGHTS_WHEN_FRESH,
            _ => WEIGHTS_WHEN_STALE,
        };
        // A search finds orders where the Hall search suits the graph, and is their only source without
        // `auto`.
        let is_auto = self.approach == Approach::Search(Method::Auto);
        let [climb, descend] = sides.weights(
            climb,
            if is_auto && !is_dense || left.is_finite() && is_dense { descend } else { descend.max(climb) },
        );
        let ball = if self.exempt_work() < EARLY_BALL_WORK && !is_dense { search / 3 } else { bound };
        // Without a side, only a budget or a deadline would ever end the local search.
        let will_end = climb + descend > 0 || self.effort == Effort::Balanced || meter.control.has_deadline();
        ENTRIES.map(|entry| match entry {
            LocalSearch => search * u64::from(is_auto && will_end),
            Climb => climb,
            Descend => descend,
            _ if !self.is_open[entry as usize] => 0,
            Alpha | Gamma => ball,
            Spine => bound,
            Spectrum => SPECTRUM_WEIGHT * u64::from(self.is_spectrum_due(pass)),
        })
    }

    /// The eigenvalue bound gives nothing until it ends. So it waits until the other work has reached a
    /// fraction of its cost, which spares easy graphs, and then gets nearly all the work.
    fn is_spectrum_due(&self, pass: u64) -> bool {
        self.effort == Effort::Exact
            && self.spent() >= self.spectrum_cost.map_or(SPECTRUM_DELAY * pass, |cost| cost / 8)
    }

    fn run(&mut self, entry: Entry, open: &Range<f64>, meter: &mut Meter) -> Result<Verdict, Halt> {
        let (spent, total) = (self.share.spent(entry as usize), self.spent());
        let Some((bounds, sides)) = &mut self.provers else { return Ok(Verdict::GaveUp) };
        let (budget, is_open) = (turn_after(spent, meter), &mut self.is_open[entry as usize]);
        let mut advance = |meter: &mut Meter| {
            let (found, goes_on) = match (entry, self.spectrum_cost) {
                (Climb, _) => return sides.take_turn(Direction::Up, meter),
                (Descend, _) => return sides.take_turn(Direction::Down, meter),
                (LocalSearch, _) => {
                    let turn = match self.input.graph() {
                        graph if graph.n() > BLOCK => LARGE_TURN_PASSES * graph.size() as u64,
                        _ => (total / 8).clamp(TURN.0, TURN.1),
                    };
                    self.local_search.run(turn, self.enough.max(open.start), meter)?;
                    (None, false)
                }
                (Alpha, _) => bounds.scan(Ball::Alpha, open, budget, meter)?,
                (Gamma, _) => bounds.scan(Ball::Gamma, open, budget, meter)?,
                // If the bound has risen, the spine runs once more, since its order for that may be a good
                // one.
                (Spine, _) => {
                    let verdict = bounds.pack_spine(open.start, meter)?;
                    *is_open = matches!(verdict, Verdict::No(_));
                    return Ok(verdict);
                }
                (Spectrum, None) => {
                    self.spectrum_cost = Some(bounds.spectrum_cost(meter)?);
                    (None, true)
                }
                (Spectrum, Some(cost)) if cost.saturating_sub(spent) as f64 > meter.work_left() => {
                    (None, false)
                }
                (Spectrum, _) => match bounds.advance_spectrum(open, budget, meter) {
                    Err(Halt::MemoryLimit) => (None, false),
                    outcome => outcome?,
                },
            };
            *is_open = goes_on;
            Ok(found.map_or(Verdict::Open, Verdict::No))
        };
        // The balanced effort must give the same result every time, which only the local search does on
        // threads.
        meter.alone_if(self.effort == Effort::Balanced && entry != LocalSearch, |meter| match entry {
            Climb | Descend => advance(meter),
            _ => meter.book(entry.tactic().account(), advance),
        })
    }
}

impl Entry {
    /// The tactic that does the same job for one width, and whose switch and account the entry shares.
    fn tactic(self) -> Tactic {
        match self {
            Alpha => Tactic::Ball(Ball::Alpha),
            Gamma => Tactic::Ball(Ball::Gamma),
            Spine => Tactic::Spine,
            Spectrum => Tactic::Spectrum,
            LocalSearch | Climb | Descend => Tactic::LocalSearch,
        }
    }
}
