//! How long a search will take yet.
//!
//! A search knows what share of its tree is left, but those shares are only guesses. So now and then
//! random samples of the unfinished pieces say what a share is worth in work. The recent pace turns
//! that work into seconds, on however many threads and workers there are.

use crate::options::foresight::*;

#[derive(Default)]
pub(super) struct Foresight {
    /// The work left over the share left, as a mean of so many estimates.
    work_per_share: Option<(f64, f64)>,
    /// The share that was left at the last estimate.
    share_then: f64,
    /// The meter's reading from which the next samples are due.
    samples_due: u64,
    /// Two earlier readings of the clock and the work. The older begins the window for the pace.
    readings: Option<[(f64, f64); 2]>,
    started: f64,
}

impl Foresight {
    /// The budget for samples, if they are due.
    pub(super) fn due_samples(&self, now: u64, forecast: f64) -> Option<u64> {
        (now >= self.samples_due)
            .then(|| ((forecast / SAMPLE_DIVISOR) as u64).clamp(LEAST_SAMPLE_WORK, MOST_SAMPLE_WORK))
    }

    /// Samples that took from `before` to `now` on the meter have put `share` at `work`.
    pub(super) fn learn(&mut self, work: Option<f64>, share: f64, before: u64, now: u64) {
        self.samples_due = now + WORK_PER_SAMPLE_WORK * (now - before);
        let Some(estimate) = work.map(|work| work / share).filter(|estimate| estimate.is_finite()) else {
            return;
        };
        // Earlier estimates count for less, the more of their pieces are finished.
        let (mean, count) = self.work_per_share.unwrap_or((0.0, 0.0));
        let count = count * (share / self.share_then).min(1.0).powi(2) + 1.0;
        (self.work_per_share, self.share_then) = (Some((mean + (estimate - mean) / count, count)), share);
    }

    pub(super) fn work_left(&self, share: f64) -> Option<f64> {
        self.work_per_share.map(|(mean, _)| mean * share)
    }

    /// Notes that `spent` work has been done by `seconds`, and returns the recent work per second.
    pub(super) fn pace(&mut self, seconds: f64, spent: f64) -> Option<f64> {
        if self.readings.is_none() {
            self.started = seconds;
        }
        let [older, newer] = self.readings.get_or_insert([(seconds, spent); 2]);
        if seconds - newer.0 >= (newer.0 - self.started).min(LONGEST_WINDOW) && spent > newer.1 {
            (*older, *newer) = (*newer, (seconds, spent));
        }
        Some((spent - older.1) / (seconds - older.0)).filter(|pace| pace.is_finite() && *pace > 0.0)
    }
}
