//! Closes the gap of one component from both sides with bounds and exact engines.

use std::ops::Range;
use std::sync::Arc;

use super::line_up::{is_hall_country, line_up_for_proof};
use super::portfolio::{Outcome, Portfolio};
use super::question::Question;
use super::tactic::Tactic;
use super::{Effort, Method};
use crate::bounds::{Ball, BallScan, Spine};
use crate::control::{Halt, Meter};
use crate::engines::smallest_high_k;
use crate::graph::Graph;
use crate::heuristics::Layout;
use crate::kernel::Backend;

/// A search that expects to need more work than this, about a quarter of an hour, is hopeless.
const HOPELESS_WORK: f64 = 1e12;
/// One that expects less, about a minute, is worth nearly all of the threads.
const WORK_WITHIN_SIGHT: f64 = 6e10;
/// Until a search has done this much, its expectation says little.
const WORK_TO_JUDGE: u64 = 20_000_000;
/// On a larger graph the balanced effort would end before a window search had branched once.
const MOST_VERTICES_FOR_BRIEF_WINDOWS: usize = 20_000;

pub enum Finding {
    /// The bandwidth is at least this.
    Lower(usize),
    Order(Layout),
    Nothing,
    /// There is nothing left to try.
    Stuck,
}

pub struct Prover {
    graph: Arc<Graph>,
    method: Method,
    /// Asked again with each k.
    question: Question,
    skips_windows: bool,
    spine_done: bool,
    /// The ball bounds still to finish, each with its work so far.
    balls: Vec<(Ball, Option<BallScan>, u64)>,
    /// One asks about widths just above the lower bound, the other just below the upper.
    fronts: [Front; 2],
}

const CLIMBER: usize = 0;
const CLOSER: usize = 1;

/// Takes long strides while answers come quickly, and single steps after that.
#[derive(Default)]
struct Front {
    stride: Option<usize>,
    attempt: Option<Attempt>,
    spent: u64,
    is_stuck: bool,
    /// What the latest attempt that ran long enough to tell expected to need in all.
    expected_work: f64,
    last_winner: Option<Tactic>,
}

struct Attempt {
    k: usize,
    portfolio: Portfolio,
    spent: u64,
    /// The work after which a shorter stride is tried instead.
    allowance: u64,
}

impl Prover {
    pub fn new(graph: &Arc<Graph>, method: Method, effort: Effort, backend: Backend) -> Self {
        let balls = vec![(Ball::Alpha, None, 0), (Ball::Gamma, None, 0)];
        Self {
            graph: graph.clone(),
            method,
            question: Question::plain(graph, 1, backend),
            skips_windows: (method, effort) == (Method::Auto, Effort::Balanced)
                && graph.n() > MOST_VERTICES_FOR_BRIEF_WINDOWS,
            spine_done: false,
            balls,
            fronts: Default::default(),
        }
    }

    /// Whether some search may well finish.
    pub fn is_hopeful(&self) -> bool {
        self.fronts.iter().any(|front| front.expects_less_than(HOPELESS_WORK))
    }

    /// Whether the Hall search is likely to find the narrowest order as well as prove it.
    pub fn expects_to_close(&self, upper: usize) -> bool {
        is_hall_country(&self.graph, upper - 1) && self.fronts[CLOSER].expects_less_than(WORK_WITHIN_SIGHT)
    }

    /// Works a little on the widths in `open`, which are neither ruled out nor reached.
    pub fn take_turn(&mut self, open: Range<usize>, meter: &mut Meter) -> Result<Finding, Halt> {
        let pass = self.graph.size() as u64;
        let searched = self.fronts[CLIMBER].spent + self.fronts[CLOSER].spent;
        let expects_to_close = self.expects_to_close(open.end);
        let all_stuck = self.fronts.iter().all(|front| front.is_stuck);
        let bounds_due =
            if expects_to_close { searched.saturating_sub(100 * pass) / 8 } else { searched / 2 + 20 * pass };
        if let Some(at) = (0..self.balls.len()).min_by_key(|&at| self.balls[at].2)
            && (self.balls[at].2 < bounds_due || all_stuck)
        {
            return self.scan_balls(at, open, meter);
        }
        if !self.spine_done && !expects_to_close {
            self.spine_done = true;
            return self.try_spine(open, meter);
        }
        let weights = match (expects_to_close, self.method) {
            (true, _) => [1, 16],
            (false, Method::Auto) if !is_hall_country(&self.graph, open.end - 1) => [8, 1],
            (false, _) => [1, 1],
        };
        self.discard_outdated(&open);
        let is_available = |&at: &usize| {
            let other = self.fronts[1 - at].attempt.as_ref();
            // With one width open, one attempt is enough.
            !self.fronts[at].is_stuck && (open.len() > 1 || other.is_none())
        };
        match (0..2).filter(is_available).min_by_key(|&at| self.fronts[at].spent / weights[at]) {
            Some(at) => self.advance(at, open, meter),
            None => Ok(Finding::Stuck),
        }
    }

    fn scan_balls(&mut self, at: usize, open: Range<usize>, meter: &mut Meter) -> Result<Finding, Halt> {
        let (ball, scan, spent) = &mut self.balls[at];
        let before = meter.work();
        let scan = scan.get_or_insert_with(|| BallScan::new(&self.graph, *ball, open.start..=open.end));
        let is_complete = scan.advance((*spent / 2).clamp(10_000, 30_000_000), meter)?;
        let bound = scan.bound();
        *spent += meter.work() - before;
        if is_complete || scan.ceiling() <= open.start {
            self.balls.remove(at);
        }
        Ok(Finding::Lower(bound))
    }

    fn try_spine(&mut self, open: Range<usize>, meter: &mut Meter) -> Result<Finding, Halt> {
        let spine = Spine::of(&self.graph, meter)?;
        Ok(match spine.order(open.start, meter)? {
            Some(order) => Finding::Order(Layout::measured(&self.graph, order, meter)?),
            None => {
                // Once the bound has risen, the order that goes with it is worth a look.
                self.spine_done = false;
                Finding::Lower(spine.lower_bound(open.start + 1, meter)?)
            }
        })
    }

    fn discard_outdated(&mut self, open: &Range<usize>) {
        for front in &mut self.fronts {
            front.attempt.take_if(|attempt| !open.contains(&attempt.k));
        }
        if let [Some(climbing), Some(closing)] = self.fronts.each_ref().map(|front| front.attempt.as_ref())
            && climbing.k == closing.k
        {
            let (behind, stride) = (usize::from(closing.spent < climbing.spent), Some(1));
            (self.fronts[behind].attempt, self.fronts[behind].stride) = (None, stride);
        }
        // There is no shorter stride to fall back on.
        for front in self.fronts.iter_mut().filter(|_| open.len() == 1) {
            front.stride = Some(1);
            front.attempt.iter_mut().for_each(|attempt| attempt.allowance = u64::MAX);
        }
    }

    fn begin_attempt(&mut self, at: usize, open: &Range<usize>) -> Option<Attempt> {
        let is_galloping = at == CLIMBER || self.expects_to_close(open.end);
        let front = &mut self.fronts[at];
        let first_stride = if is_galloping { open.len() / (4 + 4 * at) } else { 1 };
        let stride =
            *front.stride.insert(front.stride.unwrap_or(first_stride).clamp(1, open.len().div_ceil(2)));
        let mut k = if at == CLIMBER { open.start + stride - 1 } else { open.end - stride };
        if self.method.needs_high_k() {
            k = k.max(smallest_high_k(self.graph.n()));
        }
        let (size, last_winner) = (self.graph.size() as u64, front.last_winner);
        let allowance = match (stride, at) {
            (1, _) => u64::MAX,
            (_, CLIMBER) => size * (300 + 2 * self.graph.n().min(2000) as u64) + front.spent / 4,
            _ => 10 * size + front.spent / 4,
        };
        open.contains(&k).then(|| {
            let question = self.question.with_k(k);
            let mut entries = line_up_for_proof(&question, self.method, last_winner);
            entries.retain(|entry| !(self.skips_windows && entry.tactic.is_window_search()));
            Attempt { k, portfolio: Portfolio::new(question, entries), spent: 0, allowance }
        })
    }

    fn advance(&mut self, at: usize, open: Range<usize>, meter: &mut Meter) -> Result<Finding, Halt> {
        let attempt = self.fronts[at].attempt.take().or_else(|| self.begin_attempt(at, &open));
        let front = &mut self.fronts[at];
        let Some(mut attempt) = attempt else {
            front.is_stuck = true;
            return Ok(Finding::Nothing);
        };
        let (before, stride) = (meter.work(), front.stride.unwrap_or(1));
        let outcome = attempt.portfolio.take_turn(meter)?;
        attempt.spent += meter.work() - before;
        front.spent += meter.work() - before;
        if attempt.spent >= WORK_TO_JUDGE {
            // On a dense graph the other engines' estimates are far too rosy.
            let by_hall = attempt
                .portfolio
                .fraction_done_by(Tactic::Hall)
                .filter(|_| is_hall_country(&self.graph, attempt.k));
            let done = by_hall.unwrap_or_else(|| attempt.portfolio.fraction_done());
            front.expected_work = attempt.spent as f64 / if let Outcome::Open = outcome { done } else { 1.0 };
        }
        // An answer that cost little beside all earlier ones suggests that the next is cheap too.
        let was_cheap =
            attempt.spent < (front.spent / 8).max(attempt.allowance.min(100 * self.graph.size() as u64) / 3);
        let onward = if was_cheap { 2 * stride } else { stride };
        if let Outcome::No(tactic) = outcome {
            front.last_winner = Some(tactic);
        }
        let (stride, finding) = match outcome {
            Outcome::Open if attempt.spent < attempt.allowance => {
                front.attempt = Some(attempt);
                return Ok(Finding::Nothing);
            }
            Outcome::No(_) => {
                (if at == CLIMBER { onward } else { stride / 2 }, Finding::Lower(attempt.k + 1))
            }
            Outcome::Yes(order, _) => (
                if at == CLOSER { onward } else { stride / 2 },
                Finding::Order(Layout::measured(&self.graph, order, meter)?),
            ),
            Outcome::Open | Outcome::Stuck => {
                front.is_stuck = stride == 1;
                (stride / 2, Finding::Nothing)
            }
        };
        front.stride = Some(stride);
        Ok(finding)
    }
}

impl Front {
    fn expects_less_than(&self, work: f64) -> bool {
        !self.is_stuck && self.expected_work < work
    }
}
