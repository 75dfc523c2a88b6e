//! A portfolio runs several tactics on one instance, in turns, until one of them decides it.
//!
//! No tactic is the quickest on all graphs, and it is hard to tell beforehand which will be. So they share
//! the work by their weights. Any one tactic's answer is final, so the turns affect only how soon it comes.
//!
//! The listing search can *forecast* its work from samples of its tree. It keeps a small weight until the
//! other tactics, its *rivals*, have had a small fraction of that forecast, in case one of them is far
//! quicker. Then it gets all of the work.

mod executor;
mod runner;
mod saving;
mod tactics;
mod time_left;

use hallband_base::{Halt, Meter};

use super::fair_share::{FairShare, turn_after};
use super::long_run::LongRun;
use super::method::{Effort, Method};
use crate::options::{HEAVY, LEAST_WORK_TO_SAVE};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{Decide, Tactic, Verdict};
use runner::Runner;
pub use tactics::suits_hall_below;
use time_left::TimeLeft;

/// The other tactics get this share of a forecast before its search gets all work.
const RIVALS_SHARE: f64 = 0.03;
/// Beyond this share of work outside a forecast, they get so many times as much.
const UNFORESEEN: (f64, f64) = (0.1, 5.0);
/// A stop loses the turn in progress, so with a checkpoint a turn is at most the work so far divided by this.
const TURN_DIVISOR: u64 = 16;

pub struct Portfolio {
    instance: Instance,
    /// One for each tactic. A runner's index is also its entry in `share`.
    runners: Vec<Runner>,
    share: FairShare,
    latest: Tactic,
    /// The tactic that refuted the last width, if this is one attempt of a minimisation.
    favourite: Option<Tactic>,
    /// The index of the runner that has a forecast, and that forecast.
    forecast: Option<(usize, Forecast)>,
    run: LongRun,
    /// Whether the graph suits the listing search.
    suits_listing: bool,
    /// The checkpoint is next brought up to date when the meter has counted this much work.
    save_due: u64,
    time_left: TimeLeft,
}

impl Portfolio {
    /// Makes a portfolio of some of the method's tactics, and resumes what the checkpoint has saved for the
    /// instance. The `favourite` starts without its usual delay.
    pub fn new(
        instance: Instance,
        method: Method,
        takes_part: impl Fn(Tactic) -> bool,
        favourite: Option<Tactic>,
        run: &LongRun,
        meter: &Meter,
    ) -> Self {
        // The workers count only from here on, so that they cannot sway the balanced effort, which gives
        // them nothing to do.
        run.dispatcher.as_ref().inspect(|dispatcher| meter.control.engage_workers(dispatcher.workers));
        let mut entries = tactics::tactics(&instance, method);
        entries.retain(|&(tactic, ..)| takes_part(tactic) && tactic.is_on(meter.control));
        let mut portfolio = Self {
            instance,
            share: FairShare::new(
                entries.iter().map(|&(tactic, delay, _)| if Some(tactic) == favourite { 0 } else { delay }),
            ),
            runners: entries.iter().map(|&(tactic, _, weight)| Runner::new(tactic, weight)).collect(),
            latest: Tactic::CuthillMcKee,
            favourite,
            forecast: None,
            run: run.clone(),
            suits_listing: entries
                .iter()
                .any(|&(tactic, _, weight)| (tactic, weight) == (Tactic::Hall, HEAVY)),
            save_due: 0,
            time_left: TimeLeft::default(),
        };
        portfolio.restore();
        portfolio
    }

    /// The width that it asks about.
    pub(super) fn limit(&self) -> f64 {
        self.instance.goal().limit
    }

    /// The tactic that had the last turn, and so the one that decided.
    pub fn latest(&self) -> Tactic {
        self.latest
    }

    /// Raises the weight of the tactic that refuted another width, since it is likely to refute this one too.
    pub(super) fn favour(&mut self, tactic: Option<Tactic>) {
        self.favourite = tactic;
    }

    /// The work of all tactics, including what they did on an executor and in earlier runs.
    pub(super) fn spent(&self) -> u64 {
        self.share.total_spent()
    }

    /// The work that is left by the forecast, if there is one. With an executor, this is one worker's part of
    /// it.
    pub(super) fn work_left(&self, meter: &Meter) -> Option<f64> {
        let (at, forecast) = self.forecast?;
        Some((forecast.work - self.share.spent(at) as f64) / meter.control.workers() as f64)
    }

    fn note_forecast(&mut self, at: usize) {
        self.forecast.take_if(|(owner, _)| *owner == at);
        self.forecast = self.runners[at].forecast().map(|forecast| (at, forecast)).or(self.forecast);
    }

    /// A forecast leaves out the work of completing the listed sets, which samples cannot predict. This
    /// returns how much runner `at` has spent on that, beyond the fraction of its work that is harmless.
    fn unforeseen_excess(&self, (at, forecast): (usize, Forecast)) -> f64 {
        (forecast.unforeseen - UNFORESEEN.0 * self.share.spent(at) as f64).max(0.0)
    }

    /// The work that the other tactics are still to get before runner `at` has all of it. If much of its
    /// work has gone into parts that the forecast leaves out, the forecast is worth little, and they get
    /// far more.
    fn owed_to_rivals(&self, (at, forecast): (usize, Forecast)) -> f64 {
        let owed = RIVALS_SHARE * forecast.work + UNFORESEEN.1 * self.unforeseen_excess((at, forecast));
        (owed - (self.spent() - self.share.spent(at)) as f64).max(0.0)
    }

    /// Returns the runner with the forecast once its rivals have had their share, so that all work is now
    /// its due.
    pub(super) fn due_by_forecast(&self) -> Option<usize> {
        self.forecast.filter(|&forecast| self.owed_to_rivals(forecast) == 0.0).map(|(at, _)| at)
    }

    /// Whether runner `at` can use a turn in this process. The local search never gives up by itself, so
    /// without a deadline it stops once it has had the balanced effort's work and nothing else is left.
    fn is_ready(&self, at: usize, meter: &Meter) -> bool {
        let is_futile = self.runners[at].tactic == Tactic::LocalSearch
            && self.share.spent(at) > Effort::Balanced.budget(self.instance.graph())
            && !meter.control.has_deadline()
            && (0..self.runners.len()).all(|other| other == at || self.runners[other].is_finished());
        self.runners[at].is_local() && !is_futile
    }

    fn weight(&self, at: usize) -> u64 {
        let Runner { tactic, weight, .. } = self.runners[at];
        // No other worker can help the listing search until it has chosen its plan, so that is hurried.
        let is_awaited = tactic == Tactic::Listing
            && self.run.dispatcher.is_some()
            && self.suits_listing
            && !self.forecast.is_some_and(|(_, forecast)| forecast.is_planned);
        if is_awaited {
            HEAVY * HEAVY
        } else {
            weight.max(u64::from(self.favourite == Some(tactic)) * HEAVY / 2)
        }
    }

    /// Chooses the runner that is next, and gives it a turn.
    fn give_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        // A resumed search goes first, since its forecast may decide who is next.
        let due = self.runners.iter().position(Runner::is_resuming).or_else(|| self.due_by_forecast());
        let next = || self.share.next(|at| self.is_ready(at, meter) || self.runners[at].remote().is_some());
        let Some(at) = due.or_else(next) else { return Ok(Verdict::GaveUp) };
        if !self.runners[at].is_local() {
            return self.grant_turn(at, due.is_some(), meter).map(|()| Verdict::Open);
        }
        let (before, mut budget) = (meter.work(), turn_after(self.runners[at].spent_here, meter));
        // A stop loses the turn that is under way, so that is kept to a small part of the run.
        if self.run.checkpoint.is_some() {
            budget = budget.min((meter.work() / TURN_DIVISOR).max(LEAST_WORK_TO_SAVE));
        }
        self.latest = self.runners[at].tactic;
        let verdict = self.runners[at].take_turn(&self.instance, budget, meter)?;
        self.note_forecast(at);
        match due {
            Some(_) => self.share.add_work(at, meter.work() - before),
            None => self.share.charge(at, meter.work() - before, self.weight(at)),
        }
        Ok(verdict)
    }
}

impl Decide for Portfolio {
    /// Gives up when every tactic has, or has run out of memory.
    fn take_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        meter.spend(1000)?;
        let verdict = match self.collect_results(meter)? {
            Verdict::Open => self.give_turn(meter)?,
            verdict => verdict,
        };
        match verdict {
            Verdict::No(_) => self.save_if_due(true, meter),
            Verdict::Open => {
                self.save_if_due(false, meter);
                self.dispatch_long_searches(meter);
            }
            Verdict::Yes(_) | Verdict::GaveUp => {}
        }
        Ok(verdict)
    }
}

/// Makes the portfolio for a small subgraph of a larger graph. It is that of [`Method::Auto`], without
/// further subgraphs, powers or the eigenvalue bound.
pub fn search_subgraph(instance: Instance, meter: &Meter) -> Option<Box<dyn Decide>> {
    let takes_part =
        |tactic| !matches!(tactic, Tactic::Subgraphs | Tactic::HallOnPower(_) | Tactic::Spectrum);
    Some(Box::new(Portfolio::new(instance, Method::Auto, takes_part, None, &LongRun::default(), meter)))
}
