//! One tactic of a portfolio, whether it is waiting to start, working in this process or on an executor.

use std::sync::Arc;

use super::search_subgraph;
use crate::policy::schedule::Entry;
use crate::policy::tasks::{Dispatcher, Errand, News};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{DistributedSearch, PausedSearch, RunningTactic, Verdict};
use crate::runtime::{Halt, Meter};

enum Place {
    /// It has had no turn, so its engine is not yet built. An earlier run may have left it a search to
    /// resume.
    Waiting(Option<Box<PausedSearch>>),
    /// It works in this process.
    Here(RunningTactic),
    /// Its pieces are with an executor. The engine stays here, to give the "no" once they are all refuted.
    Away(RunningTactic, Errand),
    /// It gets no more turns.
    Finished,
}

pub(super) struct Runner {
    pub(super) entry: Entry,
    place: Place,
    /// The work of its turns in this process, without that on an executor or in earlier runs.
    pub(super) spent_here: u64,
}

impl Runner {
    pub(super) fn new(entry: Entry) -> Self {
        Self { entry, place: Place::Waiting(None), spent_here: 0 }
    }

    /// Makes its first turn continue from `paused`.
    pub(super) fn resume(&mut self, paused: PausedSearch) {
        self.place = Place::Waiting(Some(Box::new(paused)));
    }

    pub(super) fn is_resuming(&self) -> bool {
        matches!(self.place, Place::Waiting(Some(_)))
    }

    /// Whether it can take a turn in this process.
    pub(super) fn is_ready(&self) -> bool {
        matches!(self.place, Place::Waiting(_) | Place::Here(_))
    }

    pub(super) fn is_running(&self) -> bool {
        matches!(self.place, Place::Here(_) | Place::Away(..))
    }

    pub(super) fn errand(&self) -> Option<&Errand> {
        if let Place::Away(_, errand) = &self.place { Some(errand) } else { None }
    }

    /// The estimated fraction of its work that is finished, or `None` if it is not running.
    pub(super) fn fraction_done(&self) -> Option<f64> {
        match &self.place {
            Place::Here(solver) => Some(solver.fraction_done()),
            Place::Away(_, errand) => errand.read(DistributedSearch::fraction_done),
            _ => None,
        }
    }

    pub(super) fn forecast(&self) -> Option<Forecast> {
        match &self.place {
            Place::Here(solver) => solver.forecast(),
            Place::Away(_, errand) => errand.read(DistributedSearch::forecast)?,
            _ => None,
        }
    }

    /// What its search has left to refute, if that can be saved. `spent` is its work in all runs.
    pub(super) fn paused(&self, instance: &Instance, spent: u64) -> Option<PausedSearch> {
        match &self.place {
            Place::Here(solver) => solver.paused(instance, spent),
            Place::Away(_, errand) => errand.read(DistributedSearch::paused),
            _ => None,
        }
    }

    /// Estimates the work that it has left, from samples that cost about `budget`.
    pub(super) fn estimate(
        &mut self,
        instance: &Instance,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Option<f64>, Halt> {
        let (Some(paused), Place::Here(solver) | Place::Away(solver, _)) =
            (self.paused(instance, 0), &mut self.place)
        else {
            return Ok(None);
        };
        meter.spend(10 * paused.size(instance.graph().n()))?;
        match solver.estimate(paused, budget, meter) {
            Err(Halt::MemoryLimit) => Ok(None),
            estimate => estimate,
        }
    }

    /// Works for about `budget`, after building the engine if this is the first turn. A tactic that gives
    /// up or runs out of memory is finished, but the verdict stays open, since another may yet succeed.
    pub(super) fn take_turn(
        &mut self,
        instance: &Instance,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Verdict, Halt> {
        let (tactic, before) = (self.entry.tactic, meter.work());
        let verdict = meter.book(tactic.account(), |meter| {
            if let Place::Waiting(paused) = &mut self.place {
                let mut solver = RunningTactic::new(tactic, instance, search_subgraph, meter)?;
                paused.take().into_iter().for_each(|paused| solver.resume(instance, *paused));
                self.place = Place::Here(solver);
            }
            let Place::Here(solver) = &mut self.place else { return Ok(Verdict::GaveUp) };
            solver.run(instance, budget, meter)
        });
        self.spent_here += meter.work() - before;
        if let Ok(Verdict::GaveUp) | Err(Halt::MemoryLimit) = verdict {
            self.place = Place::Finished;
            return Ok(Verdict::Open);
        }
        verdict
    }

    /// Hands its pieces to the executor. It stays here if it cannot be divided, or gains too much from
    /// tables that no task can carry.
    pub(super) fn send_away(&mut self, instance: &Instance, spent: u64, dispatcher: &Arc<Dispatcher>) {
        if let Place::Here(solver) = &self.place
            && !solver.needs_its_tables()
            && let Some(search) =
                solver.paused(instance, spent).and_then(|paused| DistributedSearch::new(instance, paused))
            && let Place::Here(solver) = std::mem::replace(&mut self.place, Place::Finished)
        {
            self.place = Place::Away(solver, dispatcher.accept(search));
        }
    }

    /// Returns the work of its tasks since the last call, and the verdict if they have reached one.
    pub(super) fn hear(&mut self, instance: &Instance, meter: &mut Meter) -> Result<(u64, Verdict), Halt> {
        let Some(News { work, nodes, ended, is_exhausted }) = self.errand().map(Errand::news) else {
            return Ok((0, Verdict::Open));
        };
        meter.count_nodes(nodes);
        if let Some(verdict) = ended {
            self.place = Place::Finished;
            return Ok((work, if let Verdict::Yes(_) = verdict { verdict } else { Verdict::Open }));
        }
        // The engine resumes a search with no pieces left, and so concludes with its own "no" and evidence.
        if is_exhausted
            && let Some(paused) = self.paused(instance, 0)
            && let Place::Away(mut solver, _) = std::mem::replace(&mut self.place, Place::Finished)
        {
            solver.resume(instance, paused);
            self.place = Place::Here(solver);
            return Ok((work, self.take_turn(instance, 1, meter)?));
        }
        Ok((work, Verdict::Open))
    }
}
