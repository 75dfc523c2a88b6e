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

use hallband_base::{Halt, Meter, WARM_UPS};

use super::Portfolio;
use crate::policy::fair_share::turn_after;
use crate::proof::{Tactic, Verdict};

/// The rivals of a forecast search go to an executor only if it has this many tasks per worker.
const TASKS_WORTH_RIVALS: f64 = 10.0;

const LONGEST_WAIT: Duration = Duration::from_millis(5);

impl Portfolio {
    /// Counts the work of the tasks that have come back. Returns their verdict, if they have reached one.
    pub(super) fn collect_results(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        for at in 0..self.runners.len() {
            if self.runners[at].remote().is_some() {
                let (work, verdict) = self.runners[at].collect(&self.instance, meter)?;
                self.share.add_work(at, work);
                self.note_forecast(at);
                if !matches!(verdict, Verdict::Open) {
                    self.latest = self.runners[at].tactic;
                    return Ok(verdict);
                }
            }
        }
        Ok(Verdict::Open)
    }

    /// Moves the searches that have proved long to the executor.
    pub(super) fn dispatch_long_searches(&mut self, meter: &Meter) {
        let Some(dispatcher) = &self.run.dispatcher else { return };
        let (task_work, workers) = (dispatcher.typical_work as f64, meter.control.workers());
        for (at, runner) in self.runners.iter_mut().enumerate() {
            let has_proved_long = 2.0 * runner.spent_here as f64 >= task_work;
            let is_long = match self.forecast {
                Some((owner, forecast)) if owner == at => forecast.is_planned && forecast.work >= task_work,
                Some((_, forecast)) => {
                    has_proved_long && forecast.work >= TASKS_WORTH_RIVALS * task_work * workers as f64
                }
                None => has_proved_long,
            };
            if is_long {
                runner.dispatch(&self.instance, self.share.spent(at), dispatcher);
            }
            // If the executor has more workers than this process has threads, they would stand idle while
            // the rivals have their share here. So a listing search that suits the graph may use them
            // without limit.
            if self.suits_listing && runner.tactic == Tactic::Listing && workers > meter.threads() {
                runner.remote().inspect(|remote| remote.grant(f64::INFINITY));
            }
        }
    }

    /// Takes the turn of a search that has moved, by granting work to its tasks. The grant grows with the
    /// square of the executor's workers per thread of this process, so that even a search with a small
    /// weight keeps a cluster busy.
    ///
    /// If this process has nothing to do itself, the tasks may work without limit, and it waits briefly for
    /// them. That counts as one unit of work for each nanosecond, so that whoever takes turns with this
    /// portfolio still gets them. With `is_due`, all work is this search's due, and the others get none.
    pub(super) fn grant_turn(&mut self, at: usize, is_due: bool, meter: &mut Meter) -> Result<(), Halt> {
        let Some(remote) = self.runners[at].remote() else { return Ok(()) };
        if !is_due && (0..self.runners.len()).any(|other| self.is_ready(other, meter)) {
            let size = (meter.control.workers() as f64 / meter.threads() as f64).max(1.0);
            let work = turn_after(self.spent() / 4, meter);
            remote.grant(size * size * work as f64);
            self.share.advance_clock(at, work, self.weight(at));
            return Ok(());
        }
        for (other, runner) in self.runners.iter().enumerate() {
            let work = if is_due && other != at { 0.0 } else { f64::INFINITY };
            runner.remote().inspect(|remote| remote.grant(work));
        }
        let started = Instant::now();
        remote.wait(LONGEST_WAIT * u32::from(meter.control.is_on(WARM_UPS)));
        meter.spend(started.elapsed().as_nanos() as usize)?;
        meter.control.poll()
    }
}
