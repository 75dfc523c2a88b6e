//! Estimates how much longer a search will take, for progress reports.
//!
//! A search knows what *share* of its tree is left, but the shares of its pieces are only guesses. So now
//! and then, random samples of the unfinished pieces measure how much work a share stands for. The recent
//! *pace*, in work per second, turns that into seconds for however many threads and workers there are.

use hallband_base::{Halt, Meter};

use super::Portfolio;

/// The least and the most work of one batch of samples.
const SAMPLE_WORK: (u64, u64) = (300_000, 20_000_000);
/// The next batch is drawn after this many times the cost of the last.
const WORK_PER_SAMPLE_WORK: u64 = 50;

/// The pace is measured over at most twice this many seconds.
const LONGEST_WINDOW: f64 = 30.0;

#[derive(Default)]
pub(super) struct TimeLeft {
    seconds: Option<f64>,
    /// The mean of the estimates of the work left divided by the share left, and how many estimates it
    /// counts as.
    work_per_share: Option<(f64, f64)>,
    /// The share that was left at the last estimate.
    share_then: f64,
    /// The next samples are due when the meter has counted this much work.
    samples_due: u64,
    /// The seconds at the first reading, and two earlier readings of the seconds and the work. The pace is
    /// measured from the older, which comes first.
    readings: Option<(f64, [(f64, f64); 2])>,
}

impl TimeLeft {
    /// Takes in a new estimate: the `share` of the tree that is left needs this much `work`.
    fn learn(&mut self, work: f64, share: f64) {
        // Earlier estimates count for less, the more of their pieces are finished.
        let (mean, count) = self.work_per_share.unwrap_or((0.0, 0.0));
        let count = count * (share / self.share_then).min(1.0).powi(2) + 1.0;
        (self.work_per_share, self.share_then) = (Some((mean + (work / share - mean) / count, count)), share);
    }

    /// Notes that `spent` work has been done by `seconds`, and returns the recent work per second.
    fn pace(&mut self, seconds: f64, spent: f64) -> Option<f64> {
        let (started, [older, newer]) = self.readings.get_or_insert((seconds, [(seconds, spent); 2]));
        if seconds - newer.0 >= (newer.0 - *started).min(LONGEST_WINDOW) && spent > newer.1 {
            (*older, *newer) = (*newer, (seconds, spent));
        }
        Some((spent - older.1) / (seconds - older.0)).filter(|pace| pace.is_finite() && *pace > 0.0)
    }
}

impl Portfolio {
    /// The estimated time until the instance is refuted, if samples can tell. An order may turn up sooner.
    pub fn seconds_left(&self) -> Option<f64> {
        self.time_left.seconds
    }

    /// Estimates the seconds that are left, and draws new samples for that if they are due. Call it only
    /// after a turn that left the verdict open.
    pub fn estimate_time(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.time_left.seconds = None;
        let Some((at, forecast)) = self.forecast else { return Ok(()) };
        let (spent, owed) = (self.spent() as f64, self.owed_to_rivals((at, forecast)));
        let pace = self.time_left.pace(meter.control.seconds(), spent);
        // An estimate would mislead if the forecast leaves out too much. So it would on a graph that does
        // not suit the search, where a rival usually ends long before the forecast.
        if self.unforeseen_excess((at, forecast)) > 0.0 || (owed > 0.0 && !self.suits_listing) {
            return Ok(());
        }
        let (share, before) = (1.0 - self.runners[at].fraction_done(), meter.work());
        if before >= self.time_left.samples_due && forecast.is_planned {
            let budget = ((forecast.work / 1000.0) as u64).clamp(SAMPLE_WORK.0, SAMPLE_WORK.1);
            let work = self.runners[at].estimate(&self.instance, budget, meter)?;
            work.into_iter()
                .filter(|work| (work / share).is_finite())
                .for_each(|work| self.time_left.learn(work, share));
            self.time_left.samples_due = meter.work() + WORK_PER_SAMPLE_WORK * (meter.work() - before);
        }
        // Until the search has chosen its plan, there are no samples of what is left. Its first forecast
        // then stands in, but only if that is far above the work so far.
        let rough = (forecast.work > 100.0 * spent).then_some(forecast.work);
        let work = self.time_left.work_per_share.map(|(mean, _)| mean * share).or(rough);
        self.time_left.seconds = work.zip(pace).map(|(work, pace)| (work + owed) / pace);
        Ok(())
    }
}
