//! Runs one tactic on one instance: builds its engine, and turns the engine's result into a verdict.
//!
//! An engine may be given an easier question than the instance, such as one in which every edge has the
//! longest reach. Its "no" then holds for the instance too, and the evidence records how the question was
//! changed. Its order might not meet the real goal, so that is measured before it counts as a "yes".

use std::sync::Arc;

use hallband_base::{Halt, Meter};
use serde::{Deserialize, Serialize};

use super::bounds::{BallScan, ReachBalls, Spectrum, Spine};
use super::engines::algorithm1::Algorithm1;
use super::engines::classic::{Backtracking, GurariSudborough, Layered, MbId, MbPs};
use super::engines::guesses::{Heuristics, Settled};
use super::engines::hall::{HallProbes, HallSearch};
use super::engines::listing::ListingSearch;
use super::engines::sets::SetTeam;
use super::engines::subgraphs::Subgraphs;
use super::engines::width_two::WidthTwo;
use super::engines::windows::WindowSearch;
use super::engines::{BallTest, Batch, Divisible, Engine, Search, SpectrumTest, Turn};
use super::evidence::{Evidence, LowerBound, SubgraphPolicy, Verdict};
use super::parallel::threads::WorkStealing;
use super::tactic::{Classic, Orders, Reach, Refutations, Tactic};
use crate::heuristics::cuthill_mckee;
use crate::heuristics::sweep::Sweep;
use crate::problem::{Digest, Input, Instance, Reaches};

/// All that a tree search has yet to refute, in a form that can go to a checkpoint or an executor.
///
/// It names its instance and its tactic, because resuming any other search from it could give a wrong "no".
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PausedSearch {
    /// The [`Instance::question`] of the instance that was being searched.
    pub(super) question: (Digest, f64),
    pub(super) tactic: Tactic,
    pub(super) batch: Batch,
    /// The work that the search had done when it was paused.
    pub(super) spent: u64,
}

impl PausedSearch {
    pub fn tactic(&self) -> Tactic {
        self.tactic
    }

    /// An estimate in words of the cost of making it, for a graph of `n` vertices. Each list of nogoods
    /// counts as `n` further words.
    pub fn size(&self, n: usize) -> usize {
        self.batch.size() + n * self.batch.nogoods.len()
    }
}

/// A tactic with the state of its engine.
pub struct RunningTactic {
    tactic: Tactic,
    engine: Built,
}

enum Built {
    /// The tactic does not apply to the instance.
    Nothing,
    Whole(Box<dyn Engine>),
    Divisible(Box<dyn Divisible>),
}

impl RunningTactic {
    pub fn new(
        tactic: Tactic,
        instance: &Instance,
        policy: SubgraphPolicy,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        Ok(Self { tactic, engine: build(tactic, instance, policy, meter)? })
    }

    /// Continues for about `budget`, on the instance that it was made for. It may be called again only
    /// after [`Verdict::Open`].
    pub fn run(&mut self, instance: &Instance, budget: u64, meter: &mut Meter) -> Result<Verdict, Halt> {
        let engine: &mut dyn Engine = match &mut self.engine {
            Built::Nothing => return Ok(Verdict::GaveUp),
            Built::Whole(engine) => &mut **engine,
            Built::Divisible(engine) => &mut **engine,
        };
        let turn = engine.run(budget, meter)?;
        let is_certified = self.tactic.properties().refutations == Refutations::Certified;
        // A call that wants a certificate cannot use a refutation that the checker could not follow.
        if turn == Turn::No && meter.control.certificate().is_some() && !is_certified {
            return Ok(Verdict::GaveUp);
        }
        Ok(verdict(self.tactic, instance, turn, || engine.evidence(self.tactic.name())))
    }

    /// See [`Divisible::work_on`].
    pub(super) fn work_on(
        &mut self,
        batch: &mut Batch,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let Built::Divisible(engine) = &mut self.engine else { return Ok(Turn::GaveUp) };
        engine.work_on(batch, budget, meter)
    }

    /// Returns what the search has left to refute, or `None` if it cannot be divided or is writing its
    /// steps for a certificate. `spent` is its work so far. This must not be called after a turn that
    /// ended in a halt, a "yes" or giving up, since the engine may then have dropped pieces that it has
    /// not refuted.
    pub fn paused(&self, instance: &Instance, spent: u64) -> Option<PausedSearch> {
        let batch = self.divisible()?.unfinished()?;
        Some(PausedSearch { question: instance.question(), tactic: self.tactic, batch, spent })
    }

    /// Continues from `paused`, if that comes from the same tactic and instance. Otherwise it is ignored.
    pub fn resume(&mut self, instance: &Instance, paused: PausedSearch) {
        if let Built::Divisible(engine) = &mut self.engine
            && (paused.tactic, paused.question) == (self.tactic, instance.question())
        {
            engine.resume(paused.batch, paused.spent);
        }
    }

    /// Estimates the work that `paused` has left, from random samples that cost about `budget`. It must
    /// come from this tactic and instance. Returns `None` if the engine cannot draw samples.
    pub fn estimate(
        &mut self,
        paused: PausedSearch,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Option<f64>, Halt> {
        let Built::Divisible(engine) = &mut self.engine else { return Ok(None) };
        engine.estimate(&Vec::from(paused.batch.pieces), budget, meter)
    }

    pub fn divisible(&self) -> Option<&dyn Divisible> {
        if let Built::Divisible(engine) = &self.engine { Some(&**engine) } else { None }
    }
}

/// Translates an engine's result into a verdict on the instance, of which the engine may have searched an
/// easier form. An order that misses the instance's own goal counts as giving up.
pub(super) fn verdict(
    tactic: Tactic,
    instance: &Instance,
    turn: Turn,
    witness: impl FnOnce() -> Evidence,
) -> Verdict {
    let properties = tactic.properties();
    let longest_reach = match instance.reaches() {
        Reaches::PerArc(reaches) if properties.reaches == Reach::Longest => Some(reaches.longest),
        _ => None,
    };
    let is_guess = properties.orders == Orders::Guessed;
    match turn {
        Turn::Yes(order) if (is_guess || longest_reach.is_some()) && !instance.goal().is_met_by(&order) => {
            Verdict::GaveUp
        }
        Turn::Yes(order) => {
            debug_assert!(instance.goal().is_met_by(&order), "{tactic:?} found an order that is too wide");
            Verdict::Yes(order)
        }
        Turn::No => {
            debug_assert!(properties.refutations != Refutations::Never, "{tactic:?} cannot say no");
            let found = witness();
            let evidence = match (tactic, longest_reach) {
                (Tactic::HallOnPower(distance), _) => Evidence::Power(distance, Arc::new(found)),
                (_, Some(reach)) => Evidence::LongestReach(reach, Arc::new(found)),
                _ => found,
            };
            let evidence = match &instance.goal().input {
                Input::Plain(_) => evidence,
                weighted => Evidence::BindingEdges(weighted.lightest(), Arc::new(evidence)),
            };
            Verdict::No(LowerBound::refuting(instance.goal(), evidence))
        }
        Turn::Paused => Verdict::Open,
        Turn::GaveUp => Verdict::GaveUp,
    }
}

/// Builds the engine of a tactic. It is nothing if the tactic does not apply to the instance.
fn build(
    tactic: Tactic,
    instance: &Instance,
    policy: SubgraphPolicy,
    meter: &mut Meter,
) -> Result<Built, Halt> {
    let graph = instance.graph();
    let windows = |block, meter: &mut Meter| {
        meter.spend(60 * graph.n() + 10 * graph.arcs())?;
        Ok(divisible(WindowSearch::new(instance, block, meter.control), meter))
    };
    let uniform = match (tactic, instance.reaches()) {
        (Tactic::Halving, _) => return windows(None, meter),
        (Tactic::EndFilling(block), _) => return windows(Some(block), meter),
        (Tactic::CuthillMcKee, _) => {
            return Ok(whole(Settled(Ok(cuthill_mckee::from_periphery(graph, meter)?.order))));
        }
        (Tactic::LocalSearch, _) => return Heuristics::new(instance.goal(), meter).map(whole),
        (Tactic::ReachBalls, Reaches::PerArc(reaches)) => {
            return Ok(whole(ReachBalls::new(graph, &reaches.of)));
        }
        (Tactic::HallOnPower(distance), _) => instance.power(distance, meter)?,
        _ => instance.uniform(),
    };
    // The other engines need the same reach for all edges. The Hall engines also need that reach to be high.
    let Some(uniform) = uniform else { return Ok(Built::Nothing) };
    let (graph, k) = (uniform.graph(), uniform.k());
    Ok(match tactic {
        Tactic::Ball(ball) => whole(BallTest(BallScan::new(graph, ball, k..=k + 1))),
        Tactic::Spine => whole(Settled(Spine::of(graph, meter)?.order(k, meter)?)),
        Tactic::Sweep => whole(Sweep::new(&uniform, meter)?),
        Tactic::Strands(pace) => Sweep::along_paths(&uniform, pace, meter)?.map_or(Built::Nothing, whole),
        Tactic::WidthTwo => WidthTwo::new(&uniform, meter)?.map_or(Built::Nothing, whole),
        Tactic::Spectrum => whole(SpectrumTest(Spectrum::new(graph, meter)?, k)),
        Tactic::Sets => whole(SetTeam::new(&uniform, meter)?),
        Tactic::Subgraphs => whole(Subgraphs::new(uniform, policy, meter)),
        Tactic::Classic(classic) => match classic {
            Classic::GurariSudborough => {
                whole(WorkStealing::new(Backtracking::new(&uniform, GurariSudborough::new(graph)), meter))
            }
            Classic::MbId => divisible(Backtracking::new(&uniform, MbId::new(graph)), meter),
            Classic::MbPs { depth } => {
                divisible(Backtracking::new(&uniform, MbPs::new(graph, k, depth, meter)?), meter)
            }
            Classic::LeftToRight => divisible(Backtracking::new(&uniform, Layered::new(graph, false)), meter),
            Classic::BothWays => divisible(Backtracking::new(&uniform, Layered::new(graph, true)), meter),
        },
        _ => match (tactic, uniform.high()) {
            (Tactic::Hall | Tactic::HallOnPower(_), Some(high)) => {
                divisible(HallSearch::new(&high, meter)?.logged(meter.control), meter)
            }
            (Tactic::Listing, Some(high)) => divisible(ListingSearch::new(high, meter)?, meter),
            (Tactic::HallProbes, Some(high)) => whole(HallProbes::new(HallSearch::new(&high, meter)?)),
            (Tactic::Algorithm1(enumeration), Some(high)) => {
                divisible(Algorithm1::new(&high, enumeration, meter)?, meter)
            }
            _ => Built::Nothing,
        },
    })
}

fn whole(engine: impl Engine + 'static) -> Built {
    Built::Whole(Box::new(engine))
}

fn divisible(search: impl Search + 'static, meter: &Meter) -> Built {
    Built::Divisible(Box::new(WorkStealing::new(search, meter)))
}
