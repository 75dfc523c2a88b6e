//! Which tactics a method runs on a question, when each starts, and with what share of the work.

use super::Method;
use super::question::Question;
use super::tactic::Tactic;
use crate::bounds::Ball;
use crate::engines::{smallest_high_k, sweep};
use crate::graph::Graph;
use crate::kernel::{BitRows, bits};

/// A tactic's place in the queue.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub tactic: Tactic,
    /// The tactic starts when each running one has done about this much work per unit of weight.
    pub delay: u64,
    pub weight: u64,
}

/// A delay that ends only when every earlier tactic has given up.
const LAST: u64 = u64::MAX / 4;
/// A power of a graph is dense, so it takes quadratic time and memory.
const MOST_VERTICES_FOR_POWERS: usize = 4000;
/// Below this size, the whole graph is as easy as a part of it.
const FEWEST_VERTICES_FOR_NEIGHBOURHOODS: usize = 500;

struct LineUp<'a> {
    question: &'a Question,
    entries: Vec<Entry>,
}

pub fn line_up(question: &Question, method: Method) -> Vec<Entry> {
    let mut line_up = LineUp { question, entries: Vec::with_capacity(16) };
    match method {
        _ if question.reaches.is_some() => line_up.with_reaches(method),
        Method::Auto => line_up.auto(),
        Method::Hall => {
            line_up.hall();
            line_up.balls(line_up.passes(1));
        }
        Method::Windows => {
            line_up.balls(0);
            line_up.windows(line_up.passes(1), 4);
        }
        Method::Algorithm1(enumeration) => line_up.after_balls(Tactic::Algorithm1(enumeration)),
        Method::Classic(classic) => line_up.after_balls(Tactic::Classic(classic)),
    }
    line_up.entries
}

/// What [`Method::Auto`] runs on a part of a larger graph.
pub fn line_up_for_part(question: &Question) -> Vec<Entry> {
    let mut entries = line_up(question, Method::Auto);
    entries.retain(|entry| !matches!(entry.tactic, Tactic::Neighbourhoods | Tactic::HallOnClosure(_)));
    entries
}

/// The tactics of `method` that a minimisation does not run by itself. The one that settled the
/// last k is likely to settle this one too, so it starts at once and gets the most work.
pub fn line_up_for_proof(question: &Question, method: Method, last_winner: Option<Tactic>) -> Vec<Entry> {
    let mut entries = line_up(question, method);
    entries.retain(|entry| {
        !matches!(entry.tactic, Tactic::Ball(_) | Tactic::Spine | Tactic::CuthillMcKee | Tactic::Explore)
    });
    for entry in entries.iter_mut().filter(|entry| Some(entry.tactic) == last_winner) {
        (entry.delay, entry.weight) = (0, entry.weight.max(24));
    }
    entries
}

/// Whether k is so high, and the graph so evenly dense, that the Hall search is by far the best
/// engine. Vertices of low degree give it too many ways to begin.
pub fn is_hall_country(graph: &Graph, k: usize) -> bool {
    let (n, arcs) = (graph.n(), graph.arcs());
    k >= smallest_high_k(n) && arcs > n * n / 5 && graph.vertices().all(|v| 8 * n * graph.degree(v) >= arcs)
}

impl LineUp<'_> {
    fn add(&mut self, tactic: Tactic, delay: u64, weight: u64) {
        self.entries.push(Entry { tactic, delay, weight });
    }

    /// The work of this many passes over the graph.
    fn passes(&self, count: u64) -> u64 {
        count * self.question.graph.size() as u64
    }

    fn auto(&mut self) {
        let (n, k) = (self.question.graph.n(), self.question.k);
        let is_high = k >= smallest_high_k(n);
        if is_high {
            self.hall();
        }
        // On a dense graph the Hall search has often finished before one pass over it would.
        let is_dense = is_high && self.question.graph.arcs() > n * bits::words_for(n);
        let cheap = if is_dense { self.passes(2) } else { 0 };
        self.add(Tactic::CuthillMcKee, cheap, 1);
        self.balls(cheap);
        self.add(Tactic::Spine, cheap + self.passes(1), 1);
        if k <= sweep::LARGEST_K {
            self.add(Tactic::Sweep, cheap + self.passes(2), if n > 100 * k { 32 } else { 2 });
        }
        let is_hall_country = is_hall_country(&self.question.graph, k);
        let searches = 4 * cheap + self.passes(4);
        self.windows(searches, if is_hall_country { 1 } else { 4 });
        self.add(Tactic::Explore, searches + 10_000, if is_hall_country { 6 } else { 10 });
        if n >= FEWEST_VERTICES_FOR_NEIGHBOURHOODS && n > 32 * k {
            self.add(Tactic::Neighbourhoods, searches, if k <= sweep::LARGEST_K { 32 } else { 4 });
        }
        if n <= MOST_VERTICES_FOR_POWERS {
            // The largest radii that leave the two ends anything to avoid are the strongest.
            let radii = (2..=(n - 2) / k).rev().take(2).filter(|radius| radius * k >= smallest_high_k(n));
            for radius in radii {
                let building = if self.question.has_power(radius) { 0 } else { self.passes(n as u64) / 8 };
                self.add(Tactic::HallOnClosure(radius * k), searches + building, 3);
            }
        }
    }

    fn with_reaches(&mut self, method: Method) {
        let (n, searches) = (self.question.graph.n(), self.passes(4));
        self.add(Tactic::ReachBalls, 0, 4);
        self.windows(searches, 4);
        if method == Method::Auto {
            self.add(Tactic::CuthillMcKee, 0, 1);
            self.add(Tactic::Explore, searches, 16);
            let distances = [n / 2, 2 * n / 3, 5 * n / 6].into_iter().filter(|&distance| distance + 1 < n);
            for distance in distances.filter(|_| n <= MOST_VERTICES_FOR_POWERS) {
                self.add(Tactic::HallOnClosure(distance), searches + self.passes(n as u64), 2);
            }
        }
    }

    fn hall(&mut self) {
        let Question { graph, k, .. } = self.question;
        let (rows, weight) =
            (BitRows::bytes_for(graph.n()) as u64, if is_hall_country(graph, *k) { 64 } else { 8 });
        self.add(Tactic::Hall, rows / 2, weight);
        self.add(Tactic::HallProbes, rows + 10_000, 1 + weight / 32);
    }

    fn balls(&mut self, delay: u64) {
        self.add(Tactic::Ball(Ball::Alpha), delay, 4);
        self.add(Tactic::Ball(Ball::Gamma), delay, 4);
    }

    fn windows(&mut self, delay: u64, weight: u64) {
        let block = (self.question.k as u32 / 5).clamp(2, 12);
        self.add(Tactic::Halving, delay, 2 * weight);
        self.add(Tactic::EndFilling(block), 2 * delay, weight);
        self.add(Tactic::Anchored, 4 * delay, weight);
        self.add(Tactic::EndFilling(1), 4 * delay, weight.div_ceil(4));
    }

    /// As in the paper's comparison, α and γ come first and in full.
    fn after_balls(&mut self, tactic: Tactic) {
        self.balls(0);
        self.add(tactic, LAST, 1);
    }
}
