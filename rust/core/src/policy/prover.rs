//! The prover, which tries to close the gap between one component's lower bound and its best order.
//!
//! The widths in that gap are *open*, and a [`Ladder`] lists the ones worth asking about as its *rungs*.
//! Three parties share the work. One scans for the ball bounds α and γ. The other two are the *sides*:
//! the climbing side asks about widths above the lower bound, hoping for a "no", and the descending side
//! asks about widths below the best order's, hoping for a "yes". Each question is an *attempt*, which a
//! [`Portfolio`] works on.
//!
//! Widths far from the bandwidth are usually easy to decide, and those near it are hard. So a side moves
//! by a *stride* of several rungs, which grows after a cheap answer. A stride that is too long may land
//! on a hard width, so its attempt has an *allowance* of work, after which the stride is halved. A stride
//! of one rung has no such limit.
//!
//! The prover only chooses the questions. Every bound that it returns was made in `proof`.

use std::ops::Range;

use super::checkpoint::SavedSide;
use super::fair_share::FairShare;
use super::ladder::Ladder;
use super::long_run::LongRun;
use super::method::{Effort, Method};
use super::portfolio::Portfolio;
use super::schedule::{schedule, suits_hall_search};
use crate::options::checkpoints::LEAST_WORK_TO_SAVE;
use crate::options::weights::NEARLY_EVEN;
use crate::options::{ProverSettings, Switch};
use crate::problem::{Goal, Instance, Objective, smallest_high_k};
use crate::proof::bounds::{Ball, ComponentBounds};
use crate::proof::{Decide, Role, Tactic, Verdict};
use crate::runtime::{Halt, Meter};

/// The party that asks about widths above the lower bound.
const CLIMBING: usize = 0;
/// The party that asks about widths below the best order's.
const DESCENDING: usize = 1;
/// The party that scans for α and γ.
const BALLS: usize = 2;

/// The proportions in which the three parties share the prover's work.
#[derive(Clone, Copy)]
struct Weights {
    climbing: u64,
    descending: u64,
    balls: u64,
}

pub struct Prover {
    settings: &'static ProverSettings,
    objective: Objective,
    method: Method,
    effort: Effort,
    /// The instance of the latest attempt. The next is made from it, to reuse the powers of the graph.
    instance: Option<Instance>,
    /// Set on a graph so large that the balanced effort would end before a window search got to branch.
    skips_windows: bool,
    bounds: ComponentBounds,
    /// Whether the spine bound is yet to run.
    is_spine_due: bool,
    /// For α and for γ, whether its scan might still raise the bound.
    open_balls: [bool; 2],
    /// Divides the work of the party `BALLS` evenly between α and γ.
    ball_share: FairShare,
    sides: [Side; 2],
    share: FairShare,
    /// The tactic that made the last refutation.
    last_winner: Option<Tactic>,
    /// The work that fits before the deadline, as of the last turn. It is infinite except under the exact
    /// effort, because the result of a fixed effort must not depend on the clock.
    work_left: f64,
    run: LongRun,
}

/// The climbing or the descending side. It takes long strides while answers come quickly, and single
/// steps after that.
#[derive(Default)]
struct Side {
    /// How many rungs from its end of the ladder it asks next. `None` before its first attempt.
    stride: Option<usize>,
    attempt: Option<Attempt>,
    /// It gets no more turns, because its method cannot take the next width, or has given up on a single
    /// step.
    is_stuck: bool,
    /// The estimated whole cost of the latest attempt that ran long enough to judge. It is 0 until one has.
    expected_work: f64,
    /// The work of the last refutation while climbing.
    last_cost: u64,
    /// The extra allowance for the next attempt, if [`Self::extrapolate`] has planned its stride.
    planned_allowance: u64,
    /// What it was asking when an earlier run stopped.
    resumed: Option<SavedSide>,
}

struct Attempt {
    portfolio: Portfolio,
    spent: u64,
    /// The work after which a shorter stride is tried instead.
    allowance: u64,
}

impl Attempt {
    fn limit(&self) -> f64 {
        self.portfolio.instance().goal().limit
    }
}

impl Prover {
    pub fn new(
        objective: &Objective,
        bounds: ComponentBounds,
        (method, effort): (Method, Effort),
        width: f64,
        run: &LongRun,
        meter: &Meter,
    ) -> Self {
        let (graph, control) = (objective.graph(), meter.control);
        let (pass, settings) = (graph.size() as u64, &control.options().settings.prover);
        let delays = match suits_hall_below(objective, width) {
            true => [0, 0, settings.closing_head_start * pass / settings.closing_weight],
            false => [1, 1, 0].map(|waits| waits * settings.ball_head_start * pass / settings.ball_weight),
        };
        let saved = run.checkpoint.as_ref().map_or([None; 2], |checkpoint| checkpoint.sides(objective));
        Self {
            run: run.clone(),
            settings,
            objective: objective.clone(),
            method,
            effort,
            instance: None,
            skips_windows: (method, effort) == (Method::Auto, Effort::Balanced)
                && graph.n() > settings.most_vertices_for_brief_windows,
            bounds,
            is_spine_due: control.is_on(Switch::Spine),
            open_balls: Ball::BOTH.map(|ball| control.is_on(ball.switch())),
            ball_share: FairShare::new([0, 0]),
            sides: saved.map(|resumed| Side { resumed, ..Side::default() }),
            share: FairShare::new(delays),
            last_winner: None,
            work_left: f64::INFINITY,
        }
    }

    /// Goes on from the balanced effort to the exact one.
    pub fn lift_budget(&mut self) {
        self.effort = Effort::Exact;
        // The attempts so far lack the window searches, or the executor.
        if std::mem::take(&mut self.skips_windows) || self.run.dispatcher.is_some() {
            self.sides = Default::default();
        }
    }

    pub fn bounds(&mut self) -> &mut ComponentBounds {
        &mut self.bounds
    }

    /// Whether α or γ is unfinished, and has had so little work that it may yet end soon. They get a
    /// larger share meanwhile, so that a minimisation does not miss a bound that `lower_bounds` finds
    /// quickly.
    pub fn favours_balls(&self) -> bool {
        let ProverSettings { exact_ball_work, balanced_ball_work, .. } = *self.settings;
        let work = if self.effort == Effort::Exact { exact_ball_work } else { balanced_ball_work };
        self.open_balls.contains(&true) && self.share.spent(BALLS) < work
    }

    /// The work that α and γ have had, up to the amount for which the balanced effort favours them.
    pub fn ball_work(&self) -> u64 {
        self.share.spent(BALLS).min(self.settings.balanced_ball_work)
    }

    /// Whether either side expects its attempts to take a feasible amount of work.
    pub fn is_hopeful(&self) -> bool {
        self.sides.iter().any(|side| side.expects_less_than(self.settings.hopeless_work))
    }

    /// Whether only one rung is open, and its search has all but stopped making progress.
    pub fn has_stalled(&self, open: &Range<f64>, meter: &Meter) -> bool {
        let has_stalled =
            |attempt: &Attempt| attempt.portfolio.has_stalled(&meter.control.options().portfolio);
        self.sides.iter().flat_map(|side| &side.attempt).any(has_stalled)
            && Ladder::new(&self.objective, open).len() == 1
    }

    /// Whether the Hall search is likely to find the narrowest order as well as prove it.
    pub fn expects_to_close(&self, width: f64) -> bool {
        self.sides[DESCENDING].expects_less_than(self.settings.work_within_sight.min(2.0 * self.work_left))
            && suits_hall_below(&self.objective, width)
    }

    /// Gives one party a turn on the widths in `open`, which are neither ruled out nor reached. The
    /// caller must compare the result with what it has: an order may be no narrower, and a bound no
    /// higher.
    pub fn take_turn(&mut self, open: &Range<f64>, meter: &mut Meter) -> Result<Verdict, Halt> {
        self.work_left = if self.effort == Effort::Exact { meter.work_left() } else { f64::INFINITY };
        let (ladder, expects_to_close) =
            (Ladder::new(&self.objective, open), self.expects_to_close(open.end));
        self.discard_outdated(open, &ladder);
        let is_ready = |party: usize| match party {
            BALLS => self.open_balls.contains(&true),
            // With one width open, one attempt is enough.
            side => {
                !self.sides[side].is_stuck && (ladder.len() > 1 || self.sides[1 - side].attempt.is_none())
            }
        };
        let slot = self.share.next(is_ready);
        if self.is_spine_due && !expects_to_close && slot.is_none_or(|slot| slot.party != BALLS) {
            let verdict =
                meter.book(Tactic::Spine.account(), |meter| self.bounds.pack_spine(open.start, meter))?;
            // If the bound has risen, the spine runs once more, since its order for the new bound may be
            // a good one.
            self.is_spine_due = matches!(verdict, Verdict::No(_));
            return Ok(if let Verdict::GaveUp = verdict { Verdict::Open } else { verdict });
        }
        let Some(slot) = slot else { return Ok(Verdict::GaveUp) };
        let Weights { climbing, descending, balls } = self.weights(open, &ladder, expects_to_close);
        for (side, weight) in self.sides.iter_mut().zip([climbing, descending]) {
            side.attempt.iter_mut().for_each(|attempt| attempt.portfolio.set_urgency(weight));
        }
        let before = meter.work();
        let verdict = match slot.party {
            BALLS => self.scan_balls(open, meter),
            side => self.advance(side, &ladder, expects_to_close, meter),
        };
        if self.run.foresees {
            let seconds_left = self.seconds_left(open, meter);
            meter.control.publish(|progress| progress.seconds_left = seconds_left);
        }
        self.share.charge(slot, meter.work() - before, [climbing, descending, balls][slot.party]);
        verdict
    }

    /// Estimates the time to refute the width just below the best order's, which would close the gap. A
    /// narrower order would change that time a lot, so there is no estimate until one has been sought for
    /// a while.
    fn seconds_left(&self, open: &Range<f64>, meter: &Meter) -> Option<f64> {
        let mut attempts = self.sides.iter().filter_map(|side| side.attempt.as_ref());
        let last = attempts.find(|attempt| self.objective.least_width_above(attempt.limit()) >= open.end)?;
        let has_stood = last.portfolio.has_outlasted_rivals(meter)
            || last.spent >= self.settings.work_to_stand.max(meter.work() / 2);
        last.portfolio.seconds_left().filter(|_| self.effort == Effort::Exact && has_stood)
    }

    fn weights(&self, open: &Range<f64>, ladder: &Ladder, expects_to_close: bool) -> Weights {
        let settings = self.settings;
        let usual = Weights {
            climbing: settings.climb_weight,
            descending: settings.descent_weight,
            balls: settings.ball_weight,
        };
        match self.method {
            _ if expects_to_close => Weights { climbing: 1, descending: settings.closing_weight, balls: 2 },
            _ if !self.objective.is_even_within(NEARLY_EVEN) => {
                Weights { descending: settings.uneven_descent_weight, balls: 1, ..usual }
            }
            _ if self.favours_balls() => {
                Weights { descending: usual.climbing / 2, balls: settings.early_ball_weight, ..usual }
            }
            // Refuting the top rung closes the gap, and often costs little more than refuting those just
            // below it.
            _ if ladder.len() <= settings.rungs_to_the_top => Weights { descending: usual.climbing, ..usual },
            Method::Auto if !suits_hall_below(&self.objective, open.end) => usual,
            _ => Weights { climbing: 1, descending: 1, balls: 1 },
        }
    }

    fn scan_balls(&mut self, open: &Range<f64>, meter: &mut Meter) -> Result<Verdict, Halt> {
        let Some(slot) = self.ball_share.next(|ball| self.open_balls[ball]) else { return Ok(Verdict::Open) };
        let (before, ball, turns) = (meter.work(), Ball::BOTH[slot.party], meter.control.options().portfolio);
        let budget = (self.ball_share.spent(slot.party) / 2).clamp(turns.shortest_turn, turns.longest_turn);
        let (bound, goes_on) =
            meter.book(Tactic::Ball(ball).account(), |meter| self.bounds.scan(ball, open, budget, meter))?;
        self.open_balls[slot.party] = goes_on;
        self.ball_share.charge(slot, meter.work() - before, 1);
        Ok(bound.map_or(Verdict::Open, Verdict::No))
    }

    /// Drops the attempts on widths that are no longer open. If both sides have come to ask the same, it
    /// drops the attempt that has had less work.
    fn discard_outdated(&mut self, open: &Range<f64>, ladder: &Ladder) {
        for side in &mut self.sides {
            side.attempt.take_if(|attempt| !open.contains(&attempt.limit()));
        }
        if let [Some(climbing), Some(descending)] = self.sides.each_ref().map(|side| side.attempt.as_ref())
            && (climbing.limit() == descending.limit() || ladder.len() == 1)
        {
            let behind = &mut self.sides[usize::from(descending.spent < climbing.spent)];
            (behind.attempt, behind.stride) = (None, Some(1));
        }
        // With one rung left there is no shorter stride to fall back on, so the allowance is lifted.
        for side in self.sides.iter_mut().filter(|_| ladder.len() == 1) {
            side.stride = Some(1);
            side.attempt.iter_mut().for_each(|attempt| attempt.allowance = u64::MAX);
        }
    }

    /// Chooses the next width for side `at`, and the allowance for it. Returns `None` if the method needs
    /// a higher k than any that is open.
    fn begin_attempt(
        &mut self,
        at: usize,
        ladder: &Ladder,
        expects_to_close: bool,
        meter: &mut Meter,
    ) -> Result<Option<Attempt>, Halt> {
        let (graph, side) = (self.objective.graph(), &mut self.sides[at]);
        let first_stride = match at {
            CLIMBING => ladder.len() / self.settings.first_climb_divisor,
            _ if expects_to_close => ladder.len() / self.settings.first_descent_divisor,
            _ => 1,
        };
        let longest = if side.planned_allowance > 0 { ladder.len() } else { ladder.len().div_ceil(2) };
        let resumed = side.resumed.take().filter(|saved| ladder.spans(saved.limit));
        let stride = resumed.map(|saved| saved.stride).or(side.stride).unwrap_or(first_stride);
        let stride = *side.stride.insert(stride.clamp(1, longest));
        let rung = if at == CLIMBING { stride - 1 } else { ladder.len() - stride };
        let mut limit = resumed.map_or(ladder.rung(rung), |saved| saved.limit);
        if self.method.needs_high_k() {
            limit = limit.max(smallest_high_k(graph.n()) as f64);
        }
        if !ladder.spans(limit) {
            return Ok(None);
        }
        let passes = match at {
            CLIMBING => {
                self.settings.climb_passes
                    + 2 * graph.n().min(self.settings.most_vertices_in_allowance) as u64
            }
            _ => self.settings.descent_passes,
        };
        let allowance = passes * graph.size() as u64
            + self.share.spent(at) / self.settings.allowance_divisor
            + std::mem::take(&mut side.planned_allowance);
        if let Objective::Weighted(_) = self.objective {
            meter.spend(30 * graph.size())?;
        }
        let instance = match &self.instance {
            Some(earlier) => earlier.with_limit(limit),
            None => Instance::new(Goal { objective: self.objective.clone(), limit }),
        };
        self.instance = Some(instance.clone());
        let portfolio = self.portfolio_for(instance, meter);
        let allowance =
            resumed.map_or(if stride == 1 { u64::MAX } else { allowance }, |saved| saved.allowance);
        Ok(Some(Attempt { spent: portfolio.spent() / meter.control.workers() as u64, portfolio, allowance }))
    }

    /// Makes the portfolio of an attempt. It leaves out the bounds and heuristics, which a minimisation
    /// runs once for all widths. The tactic that made the last refutation starts without its usual delay.
    fn portfolio_for(&self, instance: Instance, meter: &Meter) -> Portfolio {
        let mut entries = schedule(&instance, self.method, meter.control.options());
        entries.retain(|entry| {
            matches!(entry.tactic.properties().role, Role::Search | Role::Divisible)
                && !(self.skips_windows && entry.tactic.is_window_search())
        });
        entries
            .iter_mut()
            .filter(|entry| Some(entry.tactic) == self.last_winner)
            .for_each(|entry| entry.delay = 0);
        // Only the exact effort uses an executor. The balanced one must repeat exactly, and is over
        // before a task could return.
        let dispatcher = self.run.dispatcher.clone().filter(|_| self.effort == Effort::Exact);
        Portfolio::of(instance, entries, &LongRun { dispatcher, ..self.run.clone() })
    }

    /// Gives side `at` a turn. If that ends its attempt, it also chooses the side's next stride.
    fn advance(
        &mut self,
        at: usize,
        ladder: &Ladder,
        expects_to_close: bool,
        meter: &mut Meter,
    ) -> Result<Verdict, Halt> {
        let attempt = match self.sides[at].attempt.take() {
            None => self.begin_attempt(at, ladder, expects_to_close, meter)?,
            attempt => attempt,
        };
        let side = &mut self.sides[at];
        let Some(mut attempt) = attempt else {
            side.is_stuck = true;
            return Ok(Verdict::Open);
        };
        let (before, stride) = (meter.work(), side.stride.unwrap_or(1));
        attempt.portfolio.favour(self.last_winner);
        let verdict = attempt.portfolio.take_turn(meter)?;
        attempt.spent += meter.work() - before;
        if attempt.spent >= self.settings.work_to_judge {
            // Where the graph suits the Hall search, only its progress counts. The other engines'
            // estimates are far too optimistic there.
            let by_hall = attempt.portfolio.fraction_done_by(Tactic::Hall);
            let by_hall = by_hall.filter(|_| suits_hall_below(&self.objective, attempt.limit().next_up()));
            let done = by_hall.unwrap_or_else(|| attempt.portfolio.fraction_done());
            side.expected_work = attempt.spent as f64 / if let Verdict::Open = verdict { done } else { 1.0 };
            side.expected_work =
                side.expected_work.min(attempt.portfolio.forecast(meter).unwrap_or(f64::INFINITY));
        }
        // An answer that cost little beside all earlier ones suggests that the next is cheap too.
        let few_passes =
            (self.settings.cheap_passes * self.objective.graph().size() as u64).min(attempt.allowance / 3);
        let was_cheap = attempt.spent
            < ((self.share.spent(at) + meter.work() - before) / self.settings.cheap_divisor).max(few_passes);
        let left_for_side = self.work_left * self.share.spent(at) as f64 / meter.work() as f64;
        side.stride = Some(match (&verdict, at) {
            (Verdict::Open, _) if attempt.spent < attempt.allowance => {
                side.attempt = Some(attempt);
                self.save_sides(at);
                return Ok(verdict);
            }
            (Verdict::No(_), CLIMBING) => side
                .extrapolate(
                    self.settings,
                    (stride, ladder.len().saturating_sub(stride)),
                    attempt.spent,
                    left_for_side,
                )
                .unwrap_or(stride << u32::from(was_cheap)),
            (Verdict::Yes(_), DESCENDING) => stride << u32::from(was_cheap),
            _ => stride / 2,
        });
        match verdict {
            Verdict::No(_) => {
                self.last_winner = meter.control.is_on(Switch::LastWinner).then(|| attempt.portfolio.latest())
            }
            Verdict::Yes(_) => {}
            Verdict::Open | Verdict::GaveUp => {
                side.is_stuck = stride == 1;
                return Ok(Verdict::Open);
            }
        }
        Ok(verdict)
    }

    /// Notes what the two sides are asking, once the attempt of side `at` is long enough to be saved.
    fn save_sides(&self, at: usize) {
        let attempt = self.sides[at].attempt.as_ref().filter(|attempt| attempt.spent >= LEAST_WORK_TO_SAVE);
        let (Some(checkpoint), Some(attempt)) = (&self.run.checkpoint, attempt) else { return };
        let saved = |side: &Side| {
            let stride = side.stride.unwrap_or(1);
            let asking = |attempt: &Attempt| SavedSide {
                limit: attempt.limit(),
                stride,
                allowance: attempt.allowance,
            };
            side.attempt.as_ref().map(asking).or(side.resumed)
        };
        checkpoint.save_sides(attempt.portfolio.instance().question().0, self.sides.each_ref().map(saved));
    }
}

impl Side {
    /// Plans the next stride up, and its allowance, after a refutation that took `cost`. Returns `None`
    /// if the refutation before it was too cheap to compare with.
    ///
    /// The cost of refuting tends to grow geometrically with the width, so single steps would spend most
    /// of the time on bounds that are soon outdated. The last two costs give the growth per rung. The
    /// stride then aims at a fixed multiple of this cost, or near the deadline at a safe part of
    /// `work_left`.
    fn extrapolate(
        &mut self,
        settings: &ProverSettings,
        (stride, rungs_left): (usize, usize),
        cost: u64,
        work_left: f64,
    ) -> Option<usize> {
        let last = std::mem::replace(&mut self.last_cost, cost);
        if last < settings.work_to_extrapolate {
            return None;
        }
        let measured = (cost as f64 / last as f64).max(1.001).powf(1.0 / stride as f64);
        let (growth, to_the_top) = (measured.powf(settings.steepening), measured.powi(rungs_left as i32));
        // Refuting the top rung closes the gap, so it is worth a longer and riskier stride.
        if rungs_left <= 2 * stride + 1
            && to_the_top <= (settings.cost_step * settings.cost_step).min(work_left / cost as f64)
        {
            self.planned_allowance = (settings.overrun * cost as f64 * to_the_top) as u64;
            return Some(rungs_left.max(1));
        }
        let affordable = (settings.safe_share * work_left / cost as f64).max(1.0);
        let step = if affordable < settings.cost_step * (1.0 + settings.cost_step) {
            affordable
        } else {
            settings.cost_step
        };
        let next = (step.log(growth) as usize).clamp(1, 2 * stride + 1);
        let planned = cost as f64 * growth.powi(next as i32);
        self.planned_allowance =
            (settings.overrun * planned).min(settings.most_share_left * work_left) as u64;
        Some(next)
    }

    fn expects_less_than(&self, work: f64) -> bool {
        !self.is_stuck && self.expected_work < work
    }
}

/// Whether the Hall search is well suited to deciding if some order is narrower than `width`.
pub fn suits_hall_below(objective: &Objective, width: f64) -> bool {
    objective.common_reach(width.next_down()).is_some_and(|k| suits_hall_search(objective.graph(), k))
}
