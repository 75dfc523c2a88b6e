//! Runs several tactics on one question in turns of counted work, so that a bad guess costs
//! only a constant factor.

use super::tactic::{Entry, Question, Tactic};
use crate::control::{Halt, Meter};
use crate::engines::{Engine, Turn};
use crate::graph::Vertex;

const SHORTEST_TURN: u64 = 10_000;
/// Long enough to hide the cost of waking the threads, short enough for a lively progress bar.
const LONGEST_TURN: u64 = 30_000_000;

pub enum Outcome {
    Yes(Vec<Vertex>, Tactic),
    No(Tactic),
    Open,
    /// Every tactic has given up or run out of memory.
    Stuck,
}

struct Runner {
    entry: Entry,
    engine: Option<Box<dyn Engine>>,
    spent: u64,
}

pub struct Portfolio {
    question: Question,
    runners: Vec<Runner>,
}

impl Portfolio {
    pub fn new(question: Question, entries: Vec<Entry>) -> Self {
        let runners = entries.into_iter().map(|entry| Runner { entry, engine: None, spent: 0 }).collect();
        Self { question, runners }
    }

    /// Gives one turn to the tactic that is furthest behind.
    pub fn take_turn(&mut self, meter: &mut Meter) -> Result<Outcome, Halt> {
        let control = meter.control;
        let clock = |runner: &Runner| runner.entry.delay + runner.spent / runner.entry.weight;
        let Some(next) = (0..self.runners.len()).min_by_key(|&at| clock(&self.runners[at])) else {
            return Ok(Outcome::Stuck);
        };
        let runner = &mut self.runners[next];
        let (tactic, before) = (runner.entry.tactic, meter.work());
        let turn = runner.run(
            &self.question,
            (runner.spent / 2).clamp(control.warm_up(SHORTEST_TURN), LONGEST_TURN),
            meter,
        );
        runner.spent += (meter.work() - before).max(1);
        match turn {
            Ok(Turn::Yes(order)) => return Ok(Outcome::Yes(order, tactic)),
            Ok(Turn::No) => return Ok(Outcome::No(tactic)),
            Ok(Turn::Paused) => {}
            Ok(Turn::GaveUp) | Err(Halt::MemoryLimit) => drop(self.runners.remove(next)),
            Err(halt) => return Err(halt),
        }
        Ok(Outcome::Open)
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
