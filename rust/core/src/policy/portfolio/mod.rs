//! A portfolio runs several tactics on one instance, in turns, until one of them decides it.
//!
//! No tactic is the quickest on all graphs, and it is hard to tell beforehand which will be. So they
//! share the work by their weights, and the search whose progress promises the earliest end gets bonus
//! turns (see [`FairShare`]). Any one tactic's answer is final, so the turns affect only how soon it
//! comes.
//!
//! The listing search can *forecast* its work from samples of its tree. It keeps a small weight until the
//! other tactics, its *rivals*, have had a small fraction of that forecast, in case one of them is far
//! quicker. Then it gets all of the work.

mod errands;
mod foresight;
mod runner;
mod saving;

use super::fair_share::FairShare;
use super::long_run::LongRun;
use super::method::{Effort, Method};
use super::schedule::{Entry, schedule, suits_hall_search};
use crate::options::checkpoints::{LEAST_WORK_TO_SAVE, TURN_DIVISOR};
use crate::options::{PortfolioSettings, Settings, Switch};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{Decide, Tactic, Verdict};
use crate::runtime::{Halt, Meter};
use foresight::Foresight;
use runner::Runner;

pub struct Portfolio {
    instance: Instance,
    /// One for each tactic. A runner's index is also its party in `share`.
    runners: Vec<Runner>,
    share: FairShare,
    latest: Tactic,
    /// The tactic that refuted the last width, if this is one attempt of a minimisation.
    favourite: Option<Tactic>,
    /// The index of the runner that has a forecast, and that forecast.
    foreseen: Option<(usize, Forecast)>,
    run: LongRun,
    /// Whether the graph suits the listing search. It is worked out only with an executor or with
    /// estimates of the time left, and is otherwise false.
    suits_listing: bool,
    /// A factor on the weights of its searches on an executor, where they compete with other portfolios.
    urgency: u64,
    /// The checkpoint is next brought up to date when the meter has counted this much work.
    save_due: u64,
    foresight: Foresight,
    seconds_left: Option<f64>,
}

impl Portfolio {
    pub fn new(instance: Instance, method: Method, run: &LongRun, meter: &Meter) -> Self {
        let entries = schedule(&instance, method, meter.control.options());
        Self::of(instance, entries, run)
    }

    /// Makes a portfolio of these tactics, and resumes what the checkpoint has saved for the instance.
    pub(super) fn of(instance: Instance, entries: Vec<Entry>, run: &LongRun) -> Self {
        let suits_listing = (run.foresees || run.dispatcher.is_some())
            && instance.uniform().is_some_and(|uniform| suits_hall_search(uniform.graph(), uniform.k()));
        let mut portfolio = Self {
            instance,
            share: FairShare::new(entries.iter().map(|entry| entry.delay)),
            runners: entries.into_iter().map(Runner::new).collect(),
            latest: Tactic::CuthillMcKee,
            favourite: None,
            foreseen: None,
            run: run.clone(),
            suits_listing,
            urgency: 1,
            save_due: 0,
            foresight: Foresight::default(),
            seconds_left: None,
        };
        portfolio.restore();
        portfolio
    }

    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The tactic that had the last turn, and so the one that decided.
    pub fn latest(&self) -> Tactic {
        self.latest
    }

    /// Raises the weight of the tactic that refuted another width, since it is likely to refute this one too.
    pub(super) fn favour(&mut self, tactic: Option<Tactic>) {
        self.favourite = tactic;
    }

    pub(super) fn set_urgency(&mut self, urgency: u64) {
        self.urgency = urgency;
    }

    /// The work of all tactics, including what they did on an executor and in earlier runs.
    pub(super) fn spent(&self) -> u64 {
        self.share.total_spent()
    }

    /// The whole work that a search has forecast for itself, if one has. With an executor, this is one
    /// worker's part of it.
    pub(super) fn forecast(&self, meter: &Meter) -> Option<f64> {
        self.foreseen.map(|(_, forecast)| forecast.work / meter.control.workers() as f64)
    }

    fn note_forecast(&mut self, at: usize) {
        self.foreseen.take_if(|(foreseen, _)| *foreseen == at);
        self.foreseen = self.runners[at].forecast().map(|forecast| (at, forecast)).or(self.foreseen);
    }

    /// A forecast leaves out the work of arranging the listed sets, which samples cannot predict. This
    /// returns how much runner `at` has spent on that, beyond the fraction of its work that is harmless.
    fn unforeseen_excess(&self, (at, forecast): (usize, Forecast), settings: &Settings) -> f64 {
        (forecast.unforeseen - settings.portfolio.harmless_unforeseen * self.share.spent(at) as f64).max(0.0)
    }

    /// The work that the other tactics are still to get before runner `at` has all of it. If much of its
    /// work has gone into parts that the forecast leaves out, the forecast is worth little, and they get
    /// far more.
    fn owed_to_rivals(&self, (at, forecast): (usize, Forecast), settings: &Settings) -> f64 {
        let excess = self.unforeseen_excess((at, forecast), settings);
        let owed =
            settings.portfolio.rivals_share * forecast.work + settings.portfolio.unforeseen_factor * excess;
        (owed - (self.share.total_spent() - self.share.spent(at)) as f64).max(0.0)
    }

    /// Returns the runner with the forecast once its rivals have had their share, so that all work is now
    /// its due.
    fn due_by_forecast(&self, settings: &Settings) -> Option<usize> {
        self.foreseen.filter(|&foreseen| self.owed_to_rivals(foreseen, settings) == 0.0).map(|(at, _)| at)
    }

    /// How far `tactic` has come, if it is running.
    pub(super) fn fraction_done_by(&self, tactic: Tactic) -> Option<f64> {
        self.runners.iter().find(|runner| runner.entry.tactic == tactic)?.fraction_done()
    }

    /// The greatest fraction of its work that any tactic has finished. This is a guess, fit only for
    /// sharing work.
    pub(super) fn fraction_done(&self) -> f64 {
        self.runners.iter().filter_map(Runner::fraction_done).fold(0.0, f64::max)
    }

    /// The estimated time until the instance is refuted, if samples can tell. An order may turn up sooner.
    pub fn seconds_left(&self) -> Option<f64> {
        self.seconds_left
    }

    /// Whether some search has a forecast, and the other tactics have had their chance to find an order
    /// first.
    pub(super) fn has_outlasted_rivals(&self, meter: &Meter) -> bool {
        self.due_by_forecast(meter.control.options().settings).is_some()
    }

    /// Estimates the seconds that are left, and draws new samples for that if they are due.
    fn foresee(&mut self, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        let settings = meter.control.options().settings;
        let Some((at, forecast)) = self.foreseen else { return Ok(None) };
        let (pace, owed) = (
            self.foresight.pace(meter.control.seconds(), self.share.total_spent() as f64),
            self.owed_to_rivals((at, forecast), settings),
        );
        // An estimate would mislead if the forecast leaves out too much. So it would on a graph that does
        // not suit the search, where a rival usually ends long before the forecast.
        if self.unforeseen_excess((at, forecast), settings) > 0.0 || (owed > 0.0 && !self.suits_listing) {
            return Ok(None);
        }
        let (share, before) = (1.0 - self.runners[at].fraction_done().unwrap_or(0.0), meter.work());
        if let Some(budget) =
            self.foresight.due_samples(before, forecast.work).filter(|_| forecast.is_planned)
        {
            let work = self.runners[at].estimate(&self.instance, budget, meter)?;
            self.foresight.learn(work, share, before, meter.work());
        }
        // Until the search has chosen its plan, there are no samples of what is left. Its first forecast
        // then stands in, but only if that is far above the work so far.
        let rough = (forecast.work > 100.0 * self.share.total_spent() as f64).then_some(forecast.work);
        Ok(self.foresight.work_left(share).or(rough).zip(pace).map(|(work, pace)| (work + owed) / pace))
    }

    /// Whether runner `at` is a local search that should get no turn. It never gives up by itself, so
    /// without a deadline it could run for ever. It is therefore skipped once it has had the balanced
    /// effort's work and nothing else is running. A tactic that is still waiting then starts early, or
    /// else the portfolio gives up.
    fn is_futile(&self, at: usize, meter: &Meter) -> bool {
        self.runners[at].entry.tactic == Tactic::LocalSearch
            && self.share.spent(at) > Effort::Balanced.budget(self.instance.graph())
            && !meter.control.has_deadline()
            && (0..self.runners.len()).all(|other| other == at || !self.runners[other].is_running())
    }

    /// Gives runner `at` one turn in this process. Turns grow with its work so far, so that a quick
    /// answer from another tactic waits little, and a long search is seldom interrupted.
    fn run(&mut self, at: usize, meter: &mut Meter) -> Result<Verdict, Halt> {
        let (settings, runner) = (&meter.control.options().settings.portfolio, &mut self.runners[at]);
        let shortest = meter.control.warm_up(settings.shortest_turn);
        let mut budget = (runner.spent_here / 2).clamp(shortest, settings.longest_turn);
        // A stop loses the turn that is under way, so that is kept to a small part of the run.
        if self.run.checkpoint.is_some() {
            budget = budget.min((meter.work() / TURN_DIVISOR).max(LEAST_WORK_TO_SAVE));
        }
        self.latest = runner.entry.tactic;
        let verdict = runner.take_turn(&self.instance, budget, meter)?;
        self.note_forecast(at);
        Ok(verdict)
    }

    /// Whether a window search refuted the last width, and has all but stopped on this one. That often
    /// means that this width has an order. The Hall and set searches always seem to stand still until
    /// just before they end, so their lack of progress would say nothing.
    pub(super) fn has_stalled(&self, settings: &PortfolioSettings) -> bool {
        self.runners.iter().enumerate().any(|(at, runner)| {
            let is_hopeless =
                |done| self.share.work_left(at, done) > settings.standstill * self.share.spent(at) as f64;
            self.favourite == Some(runner.entry.tactic)
                && runner.entry.tactic.is_window_search()
                && self.share.spent(at) >= settings.work_to_stand_still
                && runner.fraction_done().is_some_and(is_hopeless)
        })
    }

    /// The weight of runner `at` in the regular turns.
    fn weight(&self, at: usize, settings: &Settings) -> u64 {
        let Entry { tactic, weight, .. } = self.runners[at].entry;
        let is_planned = self.foreseen.is_some_and(|(_, forecast)| forecast.is_planned);
        // The executor's workers cannot help the listing search until it has chosen its plan, so that is
        // hurried.
        if tactic == Tactic::Listing && self.run.dispatcher.is_some() && self.suits_listing && !is_planned {
            return settings.schedule.divided_listing_weight;
        }
        weight.max(if self.favourite == Some(tactic) { settings.schedule.winner_weight } else { 0 })
    }

    /// Chooses the runner that is next, and gives it a turn.
    fn give_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        let (before, settings) = (meter.work(), meter.control.options().settings);
        // A resumed search goes first, since its forecast may decide who is next.
        let resuming = self.runners.iter().position(Runner::is_resuming);
        if let Some(at) = resuming.or_else(|| self.due_by_forecast(settings)) {
            if !self.runners[at].is_ready() {
                return self.wait_for_executor(at, meter);
            }
            let verdict = self.run(at, meter);
            self.share.charge_extra(at, meter.work() - before);
            return verdict;
        }
        let may_lead = |at: usize| {
            self.runners[at].spent_here >= settings.portfolio.work_to_lead
                && self.foreseen.is_none_or(|(foreseen, _)| foreseen != at)
                && meter.control.is_on(Switch::Leader)
        };
        let leader = self.share.leader(|at| {
            let is_rival = self.favourite.is_some_and(|favourite| favourite != self.runners[at].entry.tactic);
            may_lead(at)
                .then(|| self.runners[at].fraction_done())?
                .filter(|&done| !is_rival || done >= settings.portfolio.done_to_overtake)
        });
        let is_away = |at: usize| self.runners[at].errand().is_some();
        let is_here = |at: usize| self.runners[at].is_ready() && !self.is_futile(at, meter);
        let next = leader.or_else(|| self.share.next(|at| is_here(at) || is_away(at)));
        let Some(slot) = next else { return Ok(Verdict::GaveUp) };
        if is_away(slot.party) {
            if !(0..self.runners.len()).any(is_here) {
                return self.wait_for_executor(slot.party, meter);
            }
            self.grant_turn(slot, self.weight(slot.party, settings), meter);
            return Ok(Verdict::Open);
        }
        let verdict = self.run(slot.party, meter)?;
        self.share.charge(slot, meter.work() - before, self.weight(slot.party, settings));
        if self.runners[slot.party].is_running() {
            self.share.note_progress(slot.party, || self.runners[slot.party].fraction_done().unwrap_or(0.0));
        }
        Ok(verdict)
    }
}

impl Decide for Portfolio {
    /// Gives up when every tactic has, or has run out of memory.
    fn take_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt> {
        meter.spend(1000)?;
        let verdict = match self.hear_from_executor(meter)? {
            Verdict::Open => self.give_turn(meter)?,
            verdict => verdict,
        };
        match verdict {
            Verdict::No(_) => self.save_if_due(true, meter),
            Verdict::Open => {
                self.save_if_due(false, meter);
                self.direct_executor(meter);
                if self.run.foresees {
                    self.seconds_left = self.foresee(meter)?;
                }
            }
            Verdict::Yes(_) | Verdict::GaveUp => {}
        }
        Ok(verdict)
    }
}

/// Makes the portfolio for a small subgraph of a larger graph. It is that of [`Method::Auto`], without
/// further subgraphs, powers or the eigenvalue bound.
pub fn search_subgraph(instance: Instance, meter: &Meter) -> Option<Box<dyn Decide>> {
    let mut entries = schedule(&instance, Method::Auto, meter.control.options());
    entries.retain(|entry| {
        !matches!(entry.tactic, Tactic::Subgraphs | Tactic::HallOnPower(_) | Tactic::Spectrum)
    });
    Some(Box::new(Portfolio::of(instance, entries, &LongRun::default())))
}
