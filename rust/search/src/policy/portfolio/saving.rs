//! Saves a portfolio to the checkpoint, and restores it.
//!
//! Two things are saved: the searches that can be divided, and the work that each tactic has had. Without
//! the latter, a search with a forecast would have to wait in every run while its rivals had their share
//! again.

use hallband_base::Meter;

use super::Portfolio;
use crate::options::{LEAST_WORK_TO_SAVE, WORK_PER_SAVED_WORD};
use crate::policy::checkpoint::SavedAttempt;
use crate::proof::{PausedSearch, Tactic};

impl Portfolio {
    fn tactic_list(&self) -> Vec<Tactic> {
        self.runners.iter().map(|runner| runner.tactic).collect()
    }

    /// Resumes from what the checkpoint has saved for this instance, if anything.
    pub(super) fn restore(&mut self) {
        let Some(checkpoint) = &self.run.checkpoint else { return };
        let Some(saved) = checkpoint.attempt(&self.instance) else { return };
        if saved.share.0 == self.tactic_list() {
            self.share = saved.share.1;
        }
        for paused in saved.searches {
            let runner = self.runners.iter_mut().find(|runner| runner.tactic == paused.tactic());
            runner.into_iter().zip([paused]).for_each(|(runner, paused)| runner.resume(paused));
        }
    }

    /// Brings the checkpoint up to date, but seldom enough that saving stays a small part of the work.
    /// Call it only after a turn that left the verdict open or said "no". After any other, an engine may
    /// have dropped pieces that it has not refuted.
    pub(super) fn save_if_due(&mut self, is_refuted: bool, meter: &Meter) {
        let Some(checkpoint) = &self.run.checkpoint else { return };
        let least = meter.control.warm_up(LEAST_WORK_TO_SAVE);
        if self.share.total_spent() < least || (meter.work() < self.save_due && !is_refuted) {
            return;
        }
        let paused = |at: usize| self.runners[at].paused(&self.instance, self.share.spent(at));
        let searches: Vec<PausedSearch> = (0..self.runners.len()).filter_map(paused).collect();
        let goal = self.instance.goal();
        let words: usize = searches.iter().map(|search| search.size(goal.graph().n())).sum();
        self.save_due = meter.work() + least.max(meter.control.warm_up(WORK_PER_SAVED_WORD * words as u64));
        checkpoint.save_attempt(SavedAttempt {
            question: self.instance.question(),
            bound: goal.input.least_width_above(goal.limit),
            share: (self.tactic_list(), self.share.clone()),
            searches,
        });
    }
}
