//! One recognition spread over other processes. This module cuts the searches into tasks and
//! keeps the books; carrying tasks and reports is the caller's job.
//!
//! A task ends after a bounded amount of work and hands back what it did not finish. That
//! balances the load, and stops the workers soon after an answer, although no executor can
//! interrupt a running call.

mod front;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use self::front::Front;
use super::line_up::{is_hall_country, line_up};
use super::portfolio::Outcome;
use super::recognize::Recognizer;
use super::{Classic, Goal, Method, Question, Recognition, Tactic};
use crate::control::{Control, Halt};
use crate::engines::{Portion, Turn};
use crate::error::{Error, invalid};
use crate::kernel::Backend;

/// Pieces of one search, with all that is needed to search them anywhere.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Task {
    goal: Goal,
    tactic: Tactic,
    portion: Portion,
    budget: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Report {
    turn: Turn,
    /// What is left, and what was learned.
    portion: Portion,
    pub work: u64,
    pub nodes: u64,
}

impl Task {
    pub fn run(mut self, backend: Backend, control: &Control) -> Result<Report, Halt> {
        control.keep_room_for(self.goal.graph().working_bytes())?;
        let mut meter = control.meter();
        let engine = self.tactic.build(&Question::new(self.goal, backend), &mut meter);
        // Building is repeated in every task, so it must not be most of one.
        let budget = self.budget.max(control.warm_up(4 * meter.work()));
        let turn = match engine.and_then(|mut engine| engine.work_on(&mut self.portion, budget, &mut meter)) {
            Err(Halt::MemoryLimit) => Turn::GaveUp,
            turn => turn?,
        };
        let work = meter.work();
        drop(meter);
        Ok(Report { turn, portion: self.portion, work, nodes: control.nodes() })
    }
}

pub struct Campaign {
    /// Every tactic also runs here, so that bounds and heuristics still get their chance.
    local: Recognizer,
    method: Method,
    /// By component. Any one of its fronts can settle it.
    fronts: BTreeMap<usize, Vec<Option<Front>>>,
    /// The component, the front and the pieces of each task that is out.
    out: HashMap<u64, (usize, usize, Portion)>,
    issued: u64,
    /// The work of a typical task.
    task_work: u64,
}

impl Campaign {
    pub fn new(
        goal: &Goal,
        method: Method,
        backend: Backend,
        task_work: u64,
        control: &Control,
    ) -> Result<Self, Error> {
        if method == Method::Classic(Classic::GurariSudborough) {
            return Err(invalid!("\"gurari-sudborough\" needs one table of states, so it takes no executor"));
        }
        let local = Recognizer::new(goal, method, backend, control)?;
        Ok(Self { local, method, fronts: BTreeMap::new(), out: HashMap::new(), issued: 0, task_work })
    }

    /// Works here for about `budget`, which may be 0, and returns the result if there is one.
    pub fn advance(&mut self, budget: u64, control: &Control) -> Result<Option<Recognition>, Error> {
        let recognition = self.local.advance(budget, control)?;
        let mut earlier = std::mem::take(&mut self.fronts);
        for (component, portfolio) in self.local.open() {
            let fronts =
                earlier.remove(component).unwrap_or_else(|| fronts_for(portfolio.question(), self.method));
            self.fronts.insert(*component, fronts);
        }
        Ok(recognition)
    }

    fn all_fronts(&self) -> impl Iterator<Item = (usize, usize, &Front)> {
        self.fronts.iter().flat_map(|(&component, fronts)| {
            fronts.iter().enumerate().filter_map(move |(at, front)| Some((component, at, front.as_ref()?)))
        })
    }

    /// A task and its number, unless every piece is out. `idle` workers are waiting for one.
    pub fn next_task(&mut self, idle: usize) -> Option<(u64, Task)> {
        let ready = || self.all_fronts().filter(|(_, _, front)| front.has_pieces());
        // As in a portfolio, every other task is for the search that expects to finish first.
        let leader = ready().filter(|(_, _, front)| self.issued % 2 == 1 && front.pace() > 0.0);
        let leader = leader.max_by(|a, b| a.2.pace().total_cmp(&b.2.pace()));
        let (component, at, _) = leader.or_else(|| ready().min_by_key(|(_, _, front)| front.clock()))?;
        let task = self.fronts.get_mut(&component)?[at].as_mut()?.take_task(idle.max(1), self.task_work);
        self.issued += 1;
        self.out
            .insert(self.issued, (component, at, Portion { lessons: Vec::new(), ..task.portion.clone() }));
        Some((self.issued, task))
    }

    /// Takes the report of a task. Without one, the task's pieces will go out again.
    pub fn take_back(&mut self, task: u64, report: Option<Report>, control: &Control) {
        let Some((component, at, sent)) = self.out.remove(&task) else { return };
        let Some(slot) = self.fronts.get_mut(&component).map(|fronts| &mut fronts[at]) else { return };
        let Some(front) = slot else { return };
        let outcome = match report {
            None => return front.put_back(sent),
            Some(Report { turn: Turn::GaveUp, .. }) => return *slot = None,
            Some(Report { turn: Turn::Yes(order), .. }) => Outcome::Yes(order, front.tactic),
            Some(report) => {
                if !front.take_report(&sent, report, control) {
                    return;
                }
                Outcome::No(front.tactic)
            }
        };
        self.fronts.remove(&component);
        self.local.settle(component, outcome);
    }

    /// A rough estimate of how far the most advanced search has come.
    pub fn fraction_done(&self) -> f64 {
        self.all_fronts().map(|(_, _, front)| front.fraction_done()).fold(0.0, f64::max)
    }
}

fn fronts_for(question: &Question, method: Method) -> Vec<Option<Front>> {
    let mut entries = line_up(question, method);
    if method == Method::Auto && question.reaches.is_none() && is_hall_country(&question.graph, question.k) {
        entries.retain(|entry| entry.tactic == Tactic::Hall);
    }
    entries.retain(|entry| entry.tactic.is_divisible());
    entries.iter().map(|entry| Some(Front::new(question, entry.tactic, entry.weight))).collect()
}
