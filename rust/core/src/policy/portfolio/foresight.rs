//! Estimates how much longer a search will take, for progress reports.
//!
//! A search knows what *share* of its tree is left, but the shares of its pieces are only guesses. So now
//! and then, random samples of the unfinished pieces measure how much work a share stands for. The recent
//! *pace*, in work per second, turns that into seconds for however many threads and workers there are.

use crate::options::foresight::*;

#[derive(Default)]
pub(super) struct Foresight {
    /// The mean of the estimates of the work left divided by the share left, and how many estimates it
    /// counts as.
    work_per_share: Option<(f64, f64)>,
    /// The share that was left at the last estimate.
    share_then: f64,
    /// The next samples are due when the meter has counted this much work.
    samples_due: u64,
    /// Two earlier readings of the seconds and the work, the older first. The pace is measured from the
    /// older.
    readings: Option<[(f64, f64); 2]>,
    /// The seconds at the first reading.
    started: f64,
}

impl Foresight {
    /// The budget for samples, if they are due.
    pub(super) fn due_samples(&self, now: u64, forecast: f64) -> Option<u64> {
        (now >= self.samples_due)
            .then(|| ((forecast / SAMPLE_DIVISOR) as u64).clamp(LEAST_SAMPLE_WORK, MOST_SAMPLE_WORK))
    }

    /// Takes in a new estimate: the `share` of the tree that is left needs this much `work`. Its samples
    /// began when the meter read `before`, and the more they cost, the later the next are due.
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

    /// The work that this share of the tree needs, once there has been an estimate.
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
