//! A portfolio's part in a checkpoint: its searches that divide, and each tactic's work so far.
//! Without the latter, the rivals of a forecast would get their share again in every run.

use super::Portfolio;
use crate::options::checkpoints::{LEAST_WORK_TO_SAVE, WORK_PER_SAVED_WORD};
use crate::policy::checkpoint::SavedAttempt;
use crate::proof::{PausedSearch, Tactic};
use crate::runtime::Meter;

impl Portfolio {
    fn tactics(&self) -> Vec<Tactic> {
        self.runners.iter().map(|runner| runner.entry.tactic).collect()
    }

    /// Takes up what the checkpoint has on this instance.
    pub(super) fn restore(&mut self) {
        let Some(saved) =
            self.run.checkpoint.as_ref().and_then(|checkpoint| checkpoint.attempt(&self.instance))
        else {
            return;
        };
        if saved.share.0 == self.tactics() {
            self.share = saved.share.1;
        }
        for paused in saved.searches {
            let runner = self.runners.iter_mut().find(|runner| runner.entry.tactic == paused.tactic());
            runner.into_iter().zip([paused]).for_each(|(runner, paused)| runner.resume(paused));
        }
    }

    /// Must follow a turn that has left the verdict open, or has said no.
    pub(super) fn save_if_due(&mut self, is_refuted: bool, meter: &Meter) {
        let Some(checkpoint) = &self.run.checkpoint else { return };
        let least = meter.control.warm_up(LEAST_WORK_TO_SAVE);
        if self.share.total_spent() < least || (meter.work() < self.save_due && !is_refuted) {
            return;
        }
        let paused = |at: usize| self.runners[at].paused(&self.instance, self.share.spent(at));
        let searches: Vec<PausedSearch> = (0..self.runners.len()).filter_map(paused).collect();
        let (goal, words) = (
            self.instance.goal(),
            searches.iter().map(|search| search.size(self.instance.graph().n())).sum::<usize>(),
        );
        self.save_due = meter.work() + least.max(meter.control.warm_up(WORK_PER_SAVED_WORD * words as u64));
        checkpoint.save_attempt(SavedAttempt {
            question: self.instance.question(),
            bound: goal.objective.least_width_above(goal.limit),
            share: (self.tactics(), self.share.clone()),
            searches,
        });
    }
}
