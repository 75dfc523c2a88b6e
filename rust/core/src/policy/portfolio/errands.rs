//! How a portfolio uses an executor.
//!
//! Every tactic begins in this process. A search that can be divided moves to the executor once it proves
//! long, and the others then have this process to themselves. So every tactic still runs, and a quick
//! answer never waits for a task.
//!
//! A search that has moved keeps its place among the turns, and each of its turns grants some work to its
//! tasks. Without that limit, a hopeless search would keep all workers busy. That does harm, because a
//! small executor often shares its cores with this process, where another search may be about to win.

use std::time::{Duration, Instant};

use super::Portfolio;
use super::runner::Runner;
use crate::options::tasks::{GRANT_DIVISOR, TASKS_WORTH_RIVALS};
use crate::policy::fair_share::Slot;
use crate::proof::{Tactic, Verdict};
use crate::runtime::{Halt, Meter};

const LONGEST_WAIT: Duration = Duration::from_millis(5);

impl Portfolio {
    /// Counts the work of the tasks that have come back. Returns their verdict, if they have reached one.
    pub(super) fn hear_from_executor(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        for at in 0..self.runners.len() {
            if self.runners[at].errand().is_some() {
                let (work, verdict) = self.runners[at].hear(&self.instance, meter)?;
                self.share.charge_extra(at, work);
                self.share.note_progress(at, || self.runners[at].fraction_done().unwrap_or(0.0));
                self.note_forecast(at);
                if !matches!(verdict, Verdict::Open) {
                    self.latest = self.runners[at].entry.tactic;
                    return Ok(verdict);
                }
            }
        }
        Ok(Verdict::Open)
    }

    /// Moves the searches that have proved long to the executor. It then weights each one's tasks as its
    /// turns would be weighted in this process.
    pub(super) fn direct_executor(&mut self, meter: &Meter) {
        let Some(dispatcher) = &self.run.dispatcher else { return };
        let (settings, task_work) = (meter.control.options().settings, dispatcher.typical_work());
        let (due, all_tasks) =
            (self.due_by_forecast(settings), task_work as f64 * meter.control.workers() as f64);
        for (at, runner) in self.runners.iter_mut().enumerate() {
            let has_proved_long = 2 * runner.spent_here >= task_work;
            let is_long = match self.foreseen {
                Some((foreseen, forecast)) if foreseen == at => {
                    forecast.is_planned && forecast.work >= task_work as f64
                }
                Some((_, forecast)) => has_proved_long && forecast.work >= TASKS_WORTH_RIVALS * all_tasks,
                None => has_proved_long,
            };
            if is_long {
                runner.send_away(&self.instance, self.share.spent(at), dispatcher);
            }
            let weight = match due {
                Some(due) => u64::from(due == at) * settings.schedule.suited_hall_weight,
                None => runner.entry.weight,
            };
            let Some(errand) = runner.errand() else { continue };
            errand.set_weight(weight * self.urgency);
            // If the executor has more workers than this process has threads, they would stand idle while
            // the rivals have their share here. So a listing search that suits the graph may use them
            // without limit.
            if self.suits_listing
                && runner.entry.tactic == Tactic::Listing
                && meter.control.workers() > meter.threads()
            {
                errand.grant(f64::INFINITY);
            }
        }
    }

    /// Takes the turn of a search that has moved, by granting work to its tasks. The grant grows with the
    /// square of the executor's workers per thread of this process, so that even a search with a small
    /// weight keeps a cluster busy.
    pub(super) fn grant_turn(&mut self, slot: Slot, weight: u64, meter: &Meter) {
        let (size, turns) =
            (meter.control.workers() as f64 / meter.threads() as f64, meter.control.options().portfolio);
        let work = (self.share.total_spent() / GRANT_DIVISOR).clamp(1, turns.longest_turn);
        self.runners[slot.party].errand().inspect(|errand| errand.grant(size.max(1.0).powi(2) * work as f64));
        self.share.pass(slot, work, weight);
    }

    /// Waits briefly for the tasks of runner `at`, when this process has nothing to do itself. No search
    /// here needs the cores then, so all tasks may work without limit. The wait counts as one unit of
    /// work for each nanosecond, so that whoever takes turns with this portfolio still gets them.
    pub(super) fn wait_for_executor(&self, at: usize, meter: &mut Meter) -> Result<Verdict, Halt> {
        self.runners.iter().filter_map(Runner::errand).for_each(|errand| errand.grant(f64::INFINITY));
        let started = Instant::now();
        if let Some(errand) = self.runners[at].errand().filter(|_| !meter.control.is_eager()) {
            errand.wait(LONGEST_WAIT);
        }
        meter.spend(started.elapsed().as_nanos() as usize)?;
        meter.control.poll().map(|()| Verdict::Open)
    }
}
