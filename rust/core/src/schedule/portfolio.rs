//! Runs several tactics on one question in turns of counted work, so that a bad guess costs
//! only a constant factor.

use super::Effort;
use super::line_up::Entry;
use super::question::Question;
use super::tactic::Tactic;
use crate::control::{Halt, Meter};
use crate::engines::{Engine, Turn};
use crate::graph::Vertex;

const SHORTEST_TURN: u64 = 10_000;
/// Long enough to hide the cost of waking the threads, short enough for a lively progress bar.
const LONGEST_TURN: u64 = 30_000_000;

/// Work that a search needs before its estimate of its own progress means anything.
const WORK_TO_LEAD: u64 = 2_000_000;

pub enum Outcome {
    Yes(Vec<Vertex>, Tactic),
    No(Tactic),
    Open,
    /// Every tactic has given up or run out of memory, or only heuristics are left, in vain.
    Stuck,
}

struct Runner {
    entry: Entry,
    engine: Option<Box<dyn Engine>>,
    spent: u64,
    /// The part of `spent` that came from turns in the regular rotation.
    charged: u64,
}

pub struct Portfolio {
    question: Question,
    runners: Vec<Runner>,
    /// Work that the rotation has earned for the leader.
    bonus: i64,
}

impl Portfolio {
    pub fn new(question: Question, entries: Vec<Entry>) -> Self {
        let runners =
            entries.into_iter().map(|entry| Runner { entry, engine: None, spent: 0, charged: 0 }).collect();
        Self { question, runners, bonus: 0 }
    }

    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The search that expects to finish first.
    fn leader(&self) -> Option<usize> {
        let pace = |at: usize| {
            let runner = &self.runners[at];
            let done = runner.engine.as_ref().filter(|_| runner.spent >= WORK_TO_LEAD)?.fraction_done();
            (done > 0.0).then_some((at, done / (1.0 - done).max(1e-3) / runner.spent as f64))
        };
        (0..self.runners.len()).filter_map(pace).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
    }

    /// Gives one turn to the tactic that is furthest behind its share, or to the leader, which
    /// gets half of all work on top of its share.
    pub fn take_turn(&mut self, meter: &mut Meter) -> Result<Outcome, Halt> {
        let control = meter.control;
        meter.spend(1000)?;
        // The heuristics never give up, so without a deadline nothing would end them.
        if let [Runner { entry: Entry { tactic: Tactic::Explore, .. }, spent, .. }] = self.runners[..]
            && spent > Effort::Balanced.budget(&self.question.graph)
            && !control.has_deadline()
        {
            return Ok(Outcome::Stuck);
        }
        let clock = |runner: &Runner| runner.entry.delay + runner.charged / runner.entry.weight;
        let leader = if self.bonus > 0 { self.leader() } else { None };
        let Some(next) = leader.or((0..self.runners.len()).min_by_key(|&at| clock(&self.runners[at]))) else {
            return Ok(Outcome::Stuck);
        };
        let runner = &mut self.runners[next];
        let (tactic, before) = (runner.entry.tactic, meter.work());
        let turn = runner.run(
            &self.question,
            (runner.spent / 2).clamp(control.warm_up(SHORTEST_TURN), LONGEST_TURN),
            meter,
        );
        let work = (meter.work() - before).max(1);
        runner.spent += work;
        if leader.is_some() {
            self.bonus -= work as i64;
        } else {
            runner.charged += work;
            self.bonus = self.bonus.min(0) + work as i64;
        }
        match turn {
            Ok(Turn::Yes(order)) => return Ok(Outcome::Yes(order, tactic)),
            Ok(Turn::No) => return Ok(Outcome::No(tactic)),
            Ok(Turn::Paused) => {}
            Ok(Turn::GaveUp) | Err(Halt::MemoryLimit) => drop(self.runners.remove(next)),
            Err(halt) => return Err(halt),
        }
        Ok(Outcome::Open)
    }

    /// How far `tactic` has come, if it is running.
    pub fn fraction_done_by(&self, tactic: Tactic) -> Option<f64> {
        Some(
            self.runners
                .iter()
                .find(|runner| runner.entry.tactic == tactic)?
                .engine
                .as_ref()?
                .fraction_done(),
        )
    }

    /// How far the most advanced tactic has come.
    pub fn fraction_done(&self) -> f64 {
        self.runners
            .iter()
            .filter_map(|runner| runner.engine.as_ref())
            .map(|engine| engine.fraction_done())
            .fold(0.0, f64::max)
    }
}

impl Runner {
    fn run(&mut self, question: &Question, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let engine = match &mut self.engine {
            Some(engine) => engine,
            unbuilt => unbuilt.insert(self.entry.tactic.build(question, meter)?),
        };
        engine.run(budget, meter)
    }
}
