//! Minimises the width of one connected component.
//!
//! After a few quick orders and a quick bound, two parties take turns. The local search lowers the width
//! of the best order. The [`Prover`] raises the lower bound, and sometimes finds an order too. On a large
//! graph, the eigenvalue bound may join them for a while as a third.
//!
//! The split between the two follows their prospects. The local search gets most of the work while it
//! keeps finding narrower orders. The prover gets more once that has stopped, or when it expects to
//! finish. Neither's share falls to nothing, since either guess may be wrong.

use std::sync::Arc;

use super::fair_share::FairShare;
use super::long_run::LongRun;
use super::method::{Approach, Effort, Method};
use super::prover::{Prover, suits_hall_below};
use super::spectrum_plan::SpectrumPlan;
use crate::graph::Vertex;
use crate::heuristics::{self, LocalSearch, cuthill_mckee};
use crate::options::spectrum::FEWEST_VERTICES;
use crate::options::{ComponentSettings, Switch};
use crate::problem::{MeasuredOrder, Objective};
use crate::proof::bounds::ComponentBounds;
use crate::proof::{LowerBound, Tactic, Verdict};
use crate::runtime::{Halt, Meter};

/// The party of the local search.
const SEARCHING: usize = 0;
/// The party of the prover.
const PROVING: usize = 1;
/// The weights of the local search and the prover add up to this.
const TOTAL_WEIGHT: u64 = 100;

pub struct ComponentSearch {
    /// Renumbered breadth-first, so that neighbours are close in memory.
    objective: Objective,
    /// The vertex of the whole graph that each one here stands for.
    vertices: Arc<[Vertex]>,
    approach: Approach,
    effort: Effort,
    local_search: LocalSearch,
    /// `None` if none was started, or once it has given up.
    prover: Option<Prover>,
    /// A prover that has given up. It gets another try when the budget is lifted, since the balanced effort
    /// may have denied it the window search.
    retired_prover: Option<Prover>,
    spectrum: SpectrumPlan,
    share: FairShare,
    /// The work that the local search had done when it last narrowed the order.
    searched_at_last_gain: u64,
}

impl ComponentSearch {
    pub fn new(
        objective: Objective,
        vertices: Vec<Vertex>,
        start: MeasuredOrder<f64>,
        (approach, effort, seed): (Approach, Effort, u64),
    ) -> Self {
        Self {
            local_search: LocalSearch::new(objective.clone(), start, seed, effort == Effort::Balanced),
            objective,
            vertices: vertices.into(),
            approach,
            effort,
            prover: None,
            retired_prover: None,
            spectrum: SpectrumPlan::Over,
            share: FairShare::new([0, 0]),
            searched_at_last_gain: 0,
        }
    }

    pub fn width(&self) -> f64 {
        self.local_search.best().width
    }

    pub fn spent(&self) -> u64 {
        self.share.total_spent()
    }

    /// The early work of the ball bounds. The effort's budget leaves it out, because it would otherwise
    /// be taken from the local search, and the order would be wider.
    pub fn exempt_work(&self) -> u64 {
        self.prover.as_ref().map_or(0, Prover::ball_work)
    }

    /// The best order, in the vertices of the whole graph.
    pub fn order(&self) -> impl Iterator<Item = Vertex> {
        self.local_search.best().order.iter().map(|&v| self.vertices[v as usize])
    }

    fn raise(&self, lower: &mut LowerBound, found: LowerBound) {
        debug_assert!(found.width() <= self.width(), "{found:?} exceeds an order of width {}", self.width());
        lower.raise(found.of_component(self.vertices.clone()));
    }

    /// Tries the orders and the bound that take only a few passes, and sets up the prover if a gap
    /// remains. `lower` is the bound for the whole graph, and must be below this component's width.
    pub fn begin(&mut self, lower: &mut LowerBound, run: &LongRun, meter: &mut Meter) -> Result<(), Halt> {
        let graph = self.objective.graph();
        let mut best = self.objective.unweighed(self.local_search.best(), meter)?;
        let found = match self.approach {
            Approach::Search(_) => heuristics::level_structures(
                graph,
                self.objective.shortest_reach(lower.width()),
                &mut best,
                meter,
            ),
            Approach::ReverseCuthillMcKee => {
                cuthill_mckee::reversed(graph, None, meter).map(|rcm| best.improve(&rcm))
            }
            Approach::GibbsPooleStockmeyer => {
                heuristics::gibbs_poole_stockmeyer(graph, meter).map(|gps| best.improve(&gps))
            }
        };
        // The middle of a narrow order is far from both ends of the graph, so large balls fit around it.
        let centre = best.order[graph.n() / 2];
        self.local_search.offer(&self.objective.weighed(best, meter)?);
        found?;
        if self.width() <= lower.width() {
            return Ok(());
        }
        let (bounds, quick) = ComponentBounds::new(&self.objective, centre, meter)?;
        self.raise(lower, quick);
        if let Approach::Search(method) = self.approach {
            let prover =
                Prover::new(&self.objective, bounds, (method, self.effort), self.width(), run, meter);
            if prover.expects_to_close(self.width()) {
                let head_start = meter.control.options().component.closing_head_start * graph.size() as u64;
                self.share = FairShare::new([head_start / TOTAL_WEIGHT, 0]);
            }
            self.prover = Some(prover);
            self.consider_spectrum(meter);
        }
        Ok(())
    }

    /// Goes on from the balanced effort to the exact one.
    pub fn lift_budget(&mut self, meter: &Meter) {
        self.effort = Effort::Exact;
        self.local_search.use_all_threads();
        self.prover = self.prover.take().or(self.retired_prover.take());
        self.prover.iter_mut().for_each(Prover::lift_budget);
        self.consider_spectrum(meter);
    }

    fn consider_spectrum(&mut self, meter: &Meter) {
        if (self.approach, self.effort) == (Approach::Search(Method::Auto), Effort::Exact)
            && self.objective.graph().n() >= FEWEST_VERTICES
            && !suits_hall_below(&self.objective, self.width())
            && meter.control.is_on(Switch::Spectrum)
        {
            self.spectrum = SpectrumPlan::Unknown;
        }
    }

    /// Gives one party a turn, and returns false if none is left that could use one. The local search
    /// stops at the width `enough`. Both that and `lower` must be below the present width.
    pub fn take_turn(
        &mut self,
        enough: f64,
        lower: &mut LowerBound,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let is_balanced = self.effort == Effort::Balanced;
        // Without a prover only a budget or a deadline would ever end the search.
        let will_end = self.prover.is_some() || is_balanced || meter.control.has_deadline();
        let is_ready = [self.approach == Approach::Search(Method::Auto) && will_end, self.prover.is_some()];
        let pass = self.objective.graph().size() as u64;
        self.spectrum = match &mut self.prover {
            Some(prover) => self.spectrum.revised(prover.bounds(), &mut self.share, pass, meter)?,
            None => SpectrumPlan::Over,
        };
        let is_spectrum = |party| self.spectrum == SpectrumPlan::Running(party);
        let next =
            self.share.next(|party| is_ready.get(party).copied().unwrap_or_else(|| is_spectrum(party)));
        let Some(slot) = next else { return Ok(false) };
        let (before, width, settings) =
            (meter.work(), self.width(), &meter.control.options().settings.component);
        let proving_weight = ((self.provers_share(lower.width(), settings, meter) * TOTAL_WEIGHT as f64)
            as u64)
            .clamp(1, TOTAL_WEIGHT - 1);
        let weight = match slot.party {
            SEARCHING => {
                let longest = settings.longest_turn.max(settings.longest_turn_passes * pass);
                let budget = (self.spent() / settings.turn_divisor).clamp(settings.shortest_turn, longest);
                let enough = enough.max(lower.width());
                meter.book(Tactic::LocalSearch.account(), |meter| {
                    self.local_search.run(budget, enough, meter)
                })?;
                TOTAL_WEIGHT - proving_weight
            }
            PROVING => {
                // The balanced effort must give the same result every time, and the prover does so only
                // on one thread.
                meter.alone_if(is_balanced, |meter| self.prove(lower, meter))?;
                proving_weight
            }
            _ => {
                meter.book(Tactic::Spectrum.account(), |meter| {
                    self.advance_spectrum(lower, settings.longest_turn, meter)
                })?;
                settings.spectrum_weight
            }
        };
        self.share.charge(slot, meter.work() - before, weight);
        if slot.party != PROVING && self.width() < width {
            self.searched_at_last_gain = self.share.spent(SEARCHING);
        }
        Ok(true)
    }

    fn advance_spectrum(
        &mut self,
        lower: &mut LowerBound,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let open = lower.width()..self.width();
        let Some(prover) = &mut self.prover else { return Ok(()) };
        let (found, goes_on) = match prover.bounds().advance_spectrum(&open, budget, meter) {
            Err(Halt::MemoryLimit) => (None, false),
            outcome => outcome?,
        };
        found.into_iter().for_each(|found| self.raise(lower, found));
        if !goes_on {
            self.spectrum = SpectrumPlan::Over;
        }
        Ok(())
    }

    /// The share of the work that goes to the prover rather than to the local search.
    fn provers_share(&self, lower: f64, settings: &ComponentSettings, meter: &Meter) -> f64 {
        let Some(prover) = &self.prover else { return 0.0 };
        if prover.expects_to_close(self.width()) {
            return settings.closing_share;
        } else if prover.favours_balls() {
            return settings.ball_share;
        } else if self.effort == Effort::Balanced {
            return settings.balanced_share;
        } else if self.share.spent(SEARCHING) < settings.most_stalled_work
            && prover.has_stalled(&(lower..self.width()), meter)
        {
            return settings.stalled_share;
        }
        // The local search is *stale* once it has outlasted its patience, which grows with the work that
        // its last gain took.
        let least =
            (settings.stale_passes * self.objective.graph().size() as u64).min(settings.most_stale_work);
        let (searched, patience) =
            (self.share.spent(SEARCHING), settings.stale_factor * self.searched_at_last_gain + least);
        // Where the Hall search suits the graph, the prover gets more even if it has little hope. That
        // search's first estimates are far too pessimistic, and it finds orders too.
        let (is_stale, suits_hall) = (searched > patience, suits_hall_below(&self.objective, self.width()));
        let is_near_the_end = prover.is_hopeful() || lower >= settings.narrow_gap * self.width();
        if (is_stale && suits_hall) || (searched > settings.spent_factor * patience && is_near_the_end) {
            return settings.greatest_share;
        }
        match (is_stale || suits_hall, prover.is_hopeful()) {
            (true, true) => settings.greater_share,
            (false, false) => settings.least_share,
            _ => settings.middle_share,
        }
    }

    fn prove(&mut self, lower: &mut LowerBound, meter: &mut Meter) -> Result<(), Halt> {
        let open = lower.width()..self.width();
        let Some(prover) = &mut self.prover else { return Ok(()) };
        match prover.take_turn(&open, meter)? {
            Verdict::No(found) => self.raise(lower, found),
            Verdict::Yes(order) => self.local_search.offer(&self.objective.measured(order, meter)?),
            Verdict::Open => {}
            Verdict::GaveUp => self.retired_prover = self.prover.take(),
        }
        Ok(())
    }
}
