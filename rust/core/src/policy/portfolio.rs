//! Runs several tactics on one instance, in turns.
//!
//! They share the work by their weights. A search that can foretell its work has a small weight
//! until the rest have had a small share of that forecast, in case one of them is far quicker. Then
//! it gets all of the work.

use super::fair_share::FairShare;
use super::method::{Effort, Method};
use super::schedule::{Entry, schedule};
use crate::options::{Settings, Switch};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{Decide, RunningTactic, Tactic, Verdict};
use crate::runtime::{Halt, Meter};

enum Runner {
    Waiting,
    Running(RunningTactic),
    Finished,
}

pub struct Portfolio {
    instance: Instance,
    runners: Vec<(Entry, Runner)>,
    share: FairShare,
    latest: Tactic,
    favourite: Option<Tactic>,
    /// The runner that has a forecast, and that forecast.
    foreseen: Option<(usize, Forecast)>,
}

impl Portfolio {
    pub fn new(instance: Instance, method: Method, meter: &Meter) -> Self {
        let entries = schedule(&instance, method, meter.control.options());
        Self::of(instance, entries)
    }

    pub(super) fn of(instance: Instance, entries: Vec<Entry>) -> Self {
        let share = FairShare::new(entries.iter().map(|entry| entry.delay));
        let runners = entries.into_iter().map(|entry| (entry, Runner::Waiting)).collect();
        Self { instance, runners, share, latest: Tactic::CuthillMcKee, favourite: None, foreseen: None }
    }

    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The tactic that had the last turn, and so the one that decided.
    pub fn latest(&self) -> Tactic {
        self.latest
    }

    /// The tactic that refuted another width is likely to refute this one too, so it gets most work.
    pub(super) fn favour(&mut self, tactic: Option<Tactic>) {
        self.favourite = tactic;
    }

    fn is_active(&self, at: usize) -> bool {
        !matches!(self.runners[at].1, Runner::Finished)
    }

    fn is_running(&self, at: usize) -> bool {
        matches!(self.runners[at].1, Runner::Running(_))
    }

    fn done_by(&self, at: usize) -> Option<f64> {
        if let Runner::Running(solver) = &self.runners[at].1 { Some(solver.fraction_done()) } else { None }
    }

    /// The work of the search that has foretold it.
    pub(super) fn forecast(&self) -> Option<f64> {
        self.foreseen.map(|(_, forecast)| forecast.work)
    }

    /// That search, if the others have had their share of its forecast. If much of its work has gone
    /// where it cannot foresee the end, its forecast is worth little, and they get far more.
    fn due_by_forecast(&self, settings: &Settings) -> Option<usize> {
        let ((at, forecast), settings) = (self.foreseen?, &settings.portfolio);
        let own = self.share.spent(at) as f64;
        let excess = (forecast.unforeseen - settings.harmless_unforeseen * own).max(0.0);
        let owed = settings.rivals_share * forecast.work + settings.unforeseen_factor * excess;
        (self.share.total_spent() as f64 - own >= owed).then_some(at)
    }

    /// How far `tactic` has come, if it is running.
    pub(super) fn fraction_done_by(&self, tactic: Tactic) -> Option<f64> {
        self.done_by(self.runners.iter().position(|(entry, _)| entry.tactic == tactic)?)
    }

    /// How far the most advanced tactic has come.
    pub fn fraction_done(&self) -> f64 {
        (0..self.runners.len()).filter_map(|at| self.done_by(at)).fold(0.0, f64::max)
    }

    /// The local search never gives up, so once it has had its fill and nothing else is running,
    /// only a deadline would end it. It then stands back, even for tactics that are not yet due.
    fn is_futile(&self, at: usize, meter: &Meter) -> bool {
        self.runners[at].0.tactic == Tactic::LocalSearch
            && self.share.spent(at) > Effort::Balanced.budget(self.instance.graph())
            && !meter.control.has_deadline()
            && (0..self.runners.len()).all(|other| other == at || !self.is_running(other))
    }

    fn run(&mut self, at: usize, meter: &mut Meter) -> Result<Verdict, Halt> {
        let settings = &meter.control.options().settings.portfolio;
        let shortest = meter.control.warm_up(settings.shortest_turn);
        let budget = (self.share.spent(at) / 2).clamp(shortest, settings.longest_turn);
        let (entry, runner) = &mut self.runners[at];
        self.latest = entry.tactic;
        let verdict = meter.book(entry.tactic.account(), |meter| {
            if let Runner::Waiting = runner {
                *runner = Runner::Running(RunningTactic::new(
                    entry.tactic,
                    &self.instance,
                    search_subgraph,
                    meter,
                )?);
            }
            let Runner::Running(solver) = runner else { return Ok(Verdict::GaveUp) };
            let verdict = solver.run(&self.instance, budget, meter);
            if let Some(forecast) = solver.forecast() {
                self.foreseen = Some((at, forecast));
            }
            verdict
        });
        if let Ok(Verdict::GaveUp) | Err(Halt::MemoryLimit) = verdict {
            self.runners[at].1 = Runner::Finished;
            self.foreseen.take_if(|(foreseen, _)| *foreseen == at);
            return Ok(Verdict::Open);
        }
        verdict
    }
}

impl Decide for Portfolio {
    /// Gives up when every tactic has, or has run out of memory.
    fn take_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        meter.spend(1000)?;
        let (before, settings) = (meter.work(), meter.control.options().settings);
        if let Some(at) = self.due_by_forecast(settings) {
            let verdict = self.run(at, meter);
            self.share.charge_extra(at, meter.work() - before);
            return verdict;
        }
        let may_lead = |at| {
            self.share.spent(at) >= settings.portfolio.work_to_lead
                && self.foreseen.is_none_or(|(foreseen, _)| foreseen != at)
                && meter.control.is_on(Switch::Leader)
        };
        let leader = self.share.leader(|at| {
            let is_rival = self.favourite.is_some_and(|favourite| favourite != self.runners[at].0.tactic);
            may_lead(at)
                .then(|| self.done_by(at))?
                .filter(|&done| !is_rival || done >= settings.portfolio.done_to_overtake)
        });
        let next = leader.or_else(|| self.share.next(|at| self.is_active(at) && !self.is_futile(at, meter)));
        let Some(slot) = next else {
            return Ok(Verdict::GaveUp);
        };
        let (entry, verdict) = (self.runners[slot.party].0, self.run(slot.party, meter));
        let least_weight =
            if self.favourite == Some(entry.tactic) { settings.schedule.winner_weight } else { 0 };
        self.share.charge(slot, meter.work() - before, entry.weight.max(least_weight));
        if let Runner::Running(solver) = &self.runners[slot.party].1 {
            self.share.note_progress(slot.party, || solver.fraction_done());
        }
        verdict
    }
}

/// What [`Method::Auto`] runs on a small part of a larger graph.
pub fn search_subgraph(instance: Instance, meter: &Meter) -> Option<Box<dyn Decide>> {
    let mut entries = schedule(&instance, Method::Auto, meter.control.options());
    entries.retain(|entry| {
        !matches!(entry.tactic, Tactic::Subgraphs | Tactic::HallOnPower(_) | Tactic::Spectrum)
    });
    Some(Box::new(Portfolio::of(instance, entries)))
}
