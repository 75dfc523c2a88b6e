//! One weighted component: explorers press from above, exact searches from both sides.

use std::sync::Arc;

use crate::control::{Halt, Meter};
use crate::graph::{Vertex, Weighted};
use crate::heuristics::{Explorers, Layout, WeightedExplorer};
use crate::kernel::Backend;
use crate::schedule::line_up::line_up;
use crate::schedule::part::exploring_turn;
use crate::schedule::portfolio::{Outcome, Portfolio};
use crate::schedule::{Effort, Goal, Method, Question, Request, Tactic};

const EXPLORING: usize = 0;
/// Asks about a width between the bounds.
const CLIMBING: usize = 1;
/// Asks whether anything is narrower than the best order.
const CLOSING: usize = 2;

struct Attempt {
    k: f64,
    portfolio: Portfolio,
    /// The work after which a width nearer to the lower bound is tried instead.
    allowance: u64,
}

pub struct Part {
    weighted: Arc<Weighted>,
    /// The vertex of the whole graph that each one here stands for.
    vertices: Vec<Vertex>,
    method: Method,
    effort: Effort,
    backend: Backend,
    explorers: Explorers<WeightedExplorer>,
    attempts: [Option<Attempt>; 3],
    /// How far from the lower bound to the upper one the next climb goes, on a logarithmic scale.
    stride: f64,
    is_stuck: bool,
    /// Each side's work, and the same divided by the weights that it had at the time.
    spent: [u64; 3],
    clocks: [u64; 3],
    explored_at_last_gain: u64,
}

impl Part {
    pub fn new(
        weighted: Arc<Weighted>,
        vertices: Vec<Vertex>,
        start: Layout<f64>,
        method: Method,
        request: &Request,
    ) -> Self {
        Self {
            explorers: Explorers::new(&weighted, start, request.seed, request.effort == Effort::Balanced),
            weighted,
            vertices,
            method,
            effort: request.effort,
            backend: request.backend,
            attempts: Default::default(),
            stride: 0.5,
            is_stuck: false,
            spent: [0; 3],
            clocks: [0; 3],
            explored_at_last_gain: 0,
        }
    }

    pub fn width(&self) -> f64 {
        self.explorers.best().width
    }

    pub fn spent(&self) -> u64 {
        self.spent.iter().sum()
    }

    /// The best order, in the vertices of the whole graph.
    pub fn order(&self) -> impl Iterator<Item = Vertex> {
        self.explorers.best().order.iter().map(|&v| self.vertices[v as usize])
    }

    /// Gives one side a turn; returns false if there is no point in another. Needs both `floor`
    /// and `lower` below the width.
    pub fn take_turn(&mut self, floor: f64, lower: &mut f64, meter: &mut Meter) -> Result<bool, Halt> {
        let (before, width, is_balanced) = (meter.work(), self.width(), self.effort == Effort::Balanced);
        let is_stale = self.spent[EXPLORING]
            > 8 * self.explored_at_last_gain + 50_000 * self.weighted.graph.size() as u64;
        let mut weights = match (self.is_stuck, is_stale) {
            // Without a prover only a budget or a deadline would ever end the search.
            (true, _) => [u64::from(is_balanced || meter.control.has_deadline()), 0, 0],
            (false, false) => [12, 2, 1],
            (false, true) => [2, 2, 1],
        };
        weights[EXPLORING] *= u64::from(self.method == Method::Auto);
        let Some(side) = [EXPLORING, CLIMBING, CLOSING]
            .into_iter()
            .filter(|&side| weights[side] > 0)
            .min_by_key(|&side| self.clocks[side])
        else {
            return Ok(false);
        };
        meter.spend(200)?;
        if side == EXPLORING {
            self.explorers.run(
                exploring_turn(&self.weighted.graph, self.spent()),
                floor.max(*lower),
                meter,
            )?;
        } else {
            // On one thread a search repeats exactly.
            meter.alone_if(is_balanced, |meter| self.prove(side, lower, meter))?;
        }
        self.spent[side] += meter.work() - before;
        self.clocks[side] += (meter.work() - before) / weights[side];
        if self.width() < width {
            self.explored_at_last_gain = self.spent[EXPLORING];
        }
        Ok(true)
    }

    fn begin_attempt(&self, side: usize, lower: f64, meter: &mut Meter) -> Result<Attempt, Halt> {
        let (graph, below_best) = (&self.weighted.graph, self.width().next_down());
        meter.spend(30 * graph.size())?;
        let (k, allowance) = match side {
            CLIMBING => (
                (lower * (self.width() / lower).powf(self.stride)).clamp(lower, below_best),
                graph.size() as u64 * (1000 + 20 * graph.n().min(2000) as u64) + self.spent[CLIMBING] / 2,
            ),
            _ => (below_best, u64::MAX),
        };
        let question = Question::new(Goal::Weighted(self.weighted.clone(), k), self.backend);
        let mut entries = line_up(&question, self.method);
        entries.retain(|entry| entry.tactic != Tactic::Explore);
        Ok(Attempt { k, portfolio: Portfolio::new(question, entries), allowance })
    }

    fn prove(&mut self, side: usize, lower: &mut f64, meter: &mut Meter) -> Result<(), Halt> {
        let open = *lower..self.width();
        let mut attempt = match self.attempts[side].take().filter(|attempt| open.contains(&attempt.k)) {
            Some(attempt) => attempt,
            None => self.begin_attempt(side, *lower, meter)?,
        };
        let before = meter.work();
        match attempt.portfolio.take_turn(meter)? {
            Outcome::No(_) => {
                *lower = self.weighted.least_width_above(attempt.k);
                self.stride = (1.3 * self.stride).min(0.5);
            }
            Outcome::Yes(order, _) => self.explorers.offer(&Layout::weighed(&self.weighted, order, meter)?),
            Outcome::Open => match attempt.allowance.checked_sub(meter.work() - before) {
                Some(left) => {
                    attempt.allowance = left;
                    self.attempts[side] = Some(attempt);
                }
                None => self.stride /= 2.0,
            },
            Outcome::Stuck => self.is_stuck = true,
        }
        Ok(())
    }
}
