//! One tactic of a portfolio, wherever it is at work.

use std::sync::Arc;

use super::search_subgraph;
use crate::policy::schedule::Entry;
use crate::policy::tasks::{Dispatcher, Errand, News};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{DistributedSearch, PausedSearch, RunningTactic, Verdict};
use crate::runtime::{Halt, Meter};

enum Place {
    /// It has had no turn. An earlier run may have left it a search to go on with.
    Waiting(Option<Box<PausedSearch>>),
    Here(RunningTactic),
    /// Its pieces are with an executor. The engine waits here to draw the conclusion.
    Away(RunningTactic, Errand),
    Finished,
}

pub(super) struct Runner {
    pub(super) entry: Entry,
    place: Place,
    /// The work of its turns in this run.
    pub(super) spent_here: u64,
}

impl Runner {
    pub(super) fn new(entry: Entry) -> Self {
        Self { entry, place: Place::Waiting(None), spent_here: 0 }
    }

    /// Its first turn will go on from there.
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

    /// `None` unless it is running.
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

    /// `spent` is its work in all runs.
    pub(super) fn paused(&self, instance: &Instance, spent: u64) -> Option<PausedSearch> {
        match &self.place {
            Place::Here(solver) => solver.paused(instance, spent),
            Place::Away(_, errand) => errand.read(DistributedSearch::paused),
            _ => None,
        }
    }

    /// The work that it has left, from samples that cost about `budget`.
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

    /// A tactic that gives up or runs out of memory is finished, which leaves the verdict open.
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

    /// Hands its pieces to the executor, if it is a search that can do without this process.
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

    /// The work of its tasks since this was last asked, and the verdict if they have come to one.
    pub(super) fn hear(&mut self, instance: &Instance, meter: &mut Meter) -> Result<(u64, Verdict), Halt> {
        let Some(News { work, nodes, ended, is_exhausted }) = self.errand().map(Errand::news) else {
            return Ok((0, Verdict::Open));
        };
        meter.count_nodes(nodes);
        if let Some(verdict) = ended {
            self.place = Place::Finished;
            return Ok((work, if let Verdict::Yes(_) = verdict { verdict } else { Verdict::Open }));
        }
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
