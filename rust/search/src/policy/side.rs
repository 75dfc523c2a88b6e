//! Chooses the widths that a minimisation asks about.
//!
//! The widths between the lower bound and the best order's are *open*. One *side* climbs from below, hoping
//! for a "no", and the other descends from above, hoping for a "yes". Each question is an *attempt*, which a
//! [`Portfolio`] works on.
//!
//! Widths far from the bandwidth are usually easy to decide, and those near it are hard. So a side gallops:
//! it moves by a *stride* of several widths, which doubles after a cheap answer. A stride that is too long
//! may land on a hard width, so its attempt has an *allowance* of work, after which the stride is halved. A
//! stride of one has no such limit.

use std::ops::Range;

use hallband_base::{Halt, Meter};

use super::long_run::LongRun;
use super::method::{Effort, Method};
use super::open_widths::OpenWidths;
use super::portfolio::{Portfolio, suits_hall_below};
use crate::options::{BRIEF_WORK, TURN, WORK_WITHIN_SIGHT, settings};
use crate::problem::{Goal, Input, Instance, smallest_high_k};
use crate::proof::{Decide, Role, Tactic, Verdict};

/// Beyond this, the balanced effort has no window search.
const MOST_VERTICES_FOR_BRIEF_WINDOWS: usize = 20_000;
/// The first stride is the number of open widths divided by this.
const FIRST_STRIDE_DIVISOR: usize = 4;
/// A stride up, and one down, is shortened after at least so many passes.
const ALLOWANCE_PASSES: (u64, u64) = (300, 10);
/// An answer that cost fewer passes than this doubles the stride.
const CHEAP_PASSES: u64 = 33;
/// So does one that cost less than all of its side's work divided by the first number. An attempt may
/// take the second times that work. The second pair is for climbing by the Hall search, whose cost rises
/// slowly and evenly.
const PACES: [(u64, f64); 2] = [(8, 0.25), (3, 3.0)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

pub struct Sides {
    input: Input,
    method: Method,
    effort: Effort,
    run: LongRun,
    /// The instance of the latest attempt. The next is made from it, to reuse its digest.
    instance: Option<Instance>,
    /// One for each [`Direction`].
    sides: [Side; 2],
    /// The open widths, as of the last [`Self::narrow_to`].
    open: Range<f64>,
    is_one_width_open: bool,
    /// The tactic that made the last refutation, and so is likely to make the next.
    last_winner: Option<Tactic>,
}

#[derive(Default)]
struct Side {
    /// `None` before its first attempt.
    stride: Option<usize>,
    attempt: Option<Portfolio>,
    /// The allowance of its latest attempt.
    allowance: u64,
    /// It gets no more turns, because its method cannot take the next width, or has given up on a single
    /// step.
    is_stuck: bool,
    spent: u64,
}

impl Sides {
    pub fn new(input: &Input, method: Method, effort: Effort, run: &LongRun) -> Self {
        // The long attempts of an earlier run were single steps, so a resumed run begins with those.
        let stride = run.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.has_attempts()).then_some(1);
        let sides = [0, 1].map(|_| Side { stride, ..Side::default() });
        let (input, run) = (input.clone(), run.clone());
        Self {
            input,
            method,
            effort,
            run,
            instance: None,
            sides,
            open: 0.0..f64::INFINITY,
            is_one_width_open: false,
            last_winner: None,
        }
    }

    /// Goes on from the balanced effort to the exact one.
    pub fn lift_budget(&mut self) {
        if self.skips_windows() || self.run.dispatcher.is_some() {
            self.sides = Default::default();
        }
        self.effort = Effort::Exact;
    }

    /// On a large graph, the balanced effort would end before a window search got to branch.
    fn skips_windows(&self) -> bool {
        (self.method, self.effort) == (Method::Auto, Effort::Balanced)
            && self.input.graph().n() > MOST_VERTICES_FOR_BRIEF_WINDOWS
    }

    /// Drops the attempts on widths that are no longer open. If both sides have come to ask the same, it
    /// drops the attempt that has had less work.
    pub fn narrow_to(&mut self, open: &Range<f64>) {
        self.open = open.clone();
        self.is_one_width_open = OpenWidths::new(&self.input, open).len() == 1;
        for side in &mut self.sides {
            side.attempt.take_if(|portfolio| !open.contains(&portfolio.limit()));
        }
        if let [Some(up), Some(down)] = [&self.sides[0].attempt, &self.sides[1].attempt]
            && (up.limit() == down.limit() || self.is_one_width_open)
        {
            let behind = &mut self.sides[usize::from(down.spent() < up.spent())];
            (behind.attempt, behind.stride) = (None, Some(1));
        }
    }

    /// The weights of the two sides. If only one can use a turn, it gets both.
    pub fn weights(&self, up: u64, down: u64) -> [u64; 2] {
        // Without the window search only subgraphs are left to refute a width, and that is rare.
        let up = if self.skips_windows() { up.div_ceil(4) } else { up };
        let is_ready = |at: usize| {
            !self.sides[at].is_stuck && (!self.is_one_width_open || self.sides[1 - at].attempt.is_none())
        };
        match [0, 1].map(is_ready) {
            [true, true] => [up, down],
            ready => ready.map(|is_ready| u64::from(is_ready) * (up + down)),
        }
    }

    /// The work after which the descending side expects an answer, which is brief while it is young. On a
    /// graph that suits the Hall search, it is likely to find the narrowest order as well as prove it.
    pub fn work_to_close(&self, meter: &Meter) -> f64 {
        let side = &self.sides[Direction::Down as usize];
        match side.attempt.as_ref().filter(|portfolio| portfolio.spent() >= TURN.1) {
            _ if side.is_stuck => f64::INFINITY,
            Some(portfolio) => portfolio.work_left(meter).unwrap_or(f64::INFINITY),
            None => BRIEF_WORK,
        }
    }

    /// The work after which the climbing side expects an answer, or 0 if it cannot tell.
    pub fn work_to_climb(&self, meter: &Meter) -> f64 {
        let portfolio = self.sides[Direction::Up as usize].attempt.as_ref();
        portfolio.and_then(|portfolio| portfolio.work_left(meter)).unwrap_or(0.0)
    }

    fn pace(&self, direction: Direction) -> (u64, f64) {
        PACES[usize::from(direction == Direction::Up && suits_hall_below(&self.input, self.open.end))]
    }

    /// Gives one side a turn on the widths that [`Self::narrow_to`] has left open. If that ends its attempt,
    /// it also chooses the side's next stride.
    pub fn take_turn(&mut self, direction: Direction, meter: &mut Meter) -> Result<Verdict, Halt> {
        let (before, pass) = (meter.work(), self.input.graph().size() as u64);
        let divisor = self.pace(direction).0;
        let attempt = match self.sides[direction as usize].attempt.take() {
            None => self.begin_attempt(direction, meter)?,
            attempt => attempt,
        };
        let side = &mut self.sides[direction as usize];
        let Some(mut portfolio) = attempt else {
            side.is_stuck = true;
            return Ok(Verdict::Open);
        };
        portfolio.favour(self.last_winner);
        let verdict = portfolio.take_turn(meter)?;
        // The samples for an estimate count as work, so under the balanced effort they would let a
        // progress callback change the result.
        let estimates_time = self.run.estimates_time && self.effort == Effort::Exact;
        if estimates_time && matches!(verdict, Verdict::Open) {
            portfolio.estimate_time(meter)?;
        }
        side.spent += meter.work() - before;
        let stride = side.stride.filter(|_| !self.is_one_width_open).unwrap_or(1);
        if let Verdict::No(_) = verdict {
            self.last_winner = meter.control.is_on(settings::LAST_WINNER).then(|| portfolio.latest());
        }
        // An answer that cost little beside all earlier ones suggests that the next is cheap too.
        let was_cheap =
            portfolio.spent() < (side.spent / divisor).max(CHEAP_PASSES * pass).min(side.allowance / 2);
        let is_promising =
            portfolio.spent() as f64 + portfolio.work_left(meter).unwrap_or(0.0) < side.allowance as f64;
        match (&verdict, direction) {
            (Verdict::Open, _) if stride == 1 || is_promising => side.attempt = Some(portfolio),
            (Verdict::No(_), Direction::Up) | (Verdict::Yes(_), Direction::Down) => {
                side.stride = Some(stride << u32::from(was_cheap))
            }
            (Verdict::GaveUp, _) if stride == 1 => side.is_stuck = true,
            _ => side.stride = Some(stride / 2),
        }
        if estimates_time {
            let seconds_left = self.seconds_left();
            meter.control.publish(|progress| progress.seconds_left = seconds_left);
        }
        Ok(verdict)
    }

    /// Estimates the time to refute the width just below the best order's, which would close the gap. A
    /// narrower order would change that time a lot, so there is no estimate until one has been sought for a
    /// while.
    fn seconds_left(&self) -> Option<f64> {
        let mut portfolios = self.sides.iter().filter_map(|side| side.attempt.as_ref());
        let last =
            portfolios.find(|portfolio| self.input.least_width_above(portfolio.limit()) >= self.open.end)?;
        let has_stood = last.due_by_forecast().is_some() || last.spent() as f64 >= WORK_WITHIN_SIGHT / 30.0;
        last.seconds_left().filter(|_| has_stood)
    }

    /// Chooses the next width of a side, and makes its attempt. Returns `None` if the method needs a higher k
    /// than any that is open.
    fn begin_attempt(&mut self, direction: Direction, meter: &mut Meter) -> Result<Option<Portfolio>, Halt> {
        let (graph, widths) = (self.input.graph(), OpenWidths::new(&self.input, &self.open));
        let patience = self.pace(direction).1;
        let side = &mut self.sides[direction as usize];
        let gallops = direction == Direction::Up || suits_hall_below(&self.input, self.open.end);
        let stride = side.stride.unwrap_or(usize::from(gallops) * widths.len() / FIRST_STRIDE_DIVISOR);
        let stride = *side.stride.insert(stride.clamp(1, widths.len().div_ceil(2)));
        let (at, passes) = match direction {
            Direction::Up => (stride - 1, ALLOWANCE_PASSES.0 + 2 * graph.n().min(2000) as u64),
            Direction::Down => (widths.len() - stride, ALLOWANCE_PASSES.1),
        };
        side.allowance = passes * graph.size() as u64 + (patience * side.spent as f64) as u64;
        let least = if self.method.needs_high_k() { smallest_high_k(graph.n()) } else { 0 };
        let limit = widths.get(at).max(least as f64);
        if !widths.spans(limit) {
            return Ok(None);
        } else if let Input::Weighted(_) = self.input {
            meter.spend(30 * graph.size())?;
        }
        let instance = match &self.instance {
            Some(earlier) => earlier.with_limit(limit),
            None => Instance::new(Goal { input: self.input.clone(), limit }),
        };
        self.instance = Some(instance.clone());
        // The bounds and the heuristics are entries of their own, and run once for all widths.
        let takes_part = |tactic: Tactic| {
            matches!(tactic.properties().role, Role::Search | Role::Divisible)
                && !(self.skips_windows() && tactic.is_window_search())
        };
        // The balanced effort must repeat exactly, and is over before a task could return.
        let dispatcher = self.run.dispatcher.clone().filter(|_| self.effort == Effort::Exact);
        let run = LongRun { dispatcher, ..self.run.clone() };
        Ok(Some(Portfolio::new(instance, self.method, takes_part, self.last_winner, &run, meter)))
    }
}
