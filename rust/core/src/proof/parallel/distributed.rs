//! A tree search whose pieces go out as tasks to other processes.
//!
//! A task ends after a bounded amount of work and hands back what it did not finish. That
//! balances the load, and stops the workers soon after an answer, although no executor can
//! interrupt a running call.

use std::collections::{BTreeMap, HashMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, Loan};
use crate::options::tasks::{REVIEW_WORK, SET_UP_SHARE};
use crate::problem::{Goal, Instance};
use crate::proof::engines::{Batch, ChildNogoods, Path, Piece, Turn};
use crate::proof::evidence::{Evidence, Verdict};
use crate::proof::running::{RunningTactic, verdict};
use crate::proof::tactic::Tactic;
use crate::runtime::{Control, Halt, Meter};

/// Pieces of one search, with all that is needed to search them anywhere.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Task {
    goal: Goal,
    tactic: Tactic,
    batch: Batch,
    budget: u64,
}

/// What became of a [`Task`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Report {
    turn: Turn,
    /// What is left, and what was learned.
    batch: Batch,
    pub(crate) work: u64,
    /// How many nodes it searched.
    pub nodes: u64,
}

impl Task {
    /// Searches the pieces, in any process that runs the same build.
    pub fn run(mut self, control: &Control) -> Result<Report, Halt> {
        control.keep_room_for(self.goal.graph().working_bytes())?;
        let mut meter = control.meter();
        let solver = tree_search(self.tactic, &Instance::new(self.goal), &mut meter);
        let budget = self.budget.max(control.warm_up(SET_UP_SHARE * meter.work()));
        let turn = match solver.and_then(|mut solver| solver.work_on(&mut self.batch, budget, &mut meter)) {
            Err(Halt::MemoryLimit) => Turn::GaveUp,
            turn => turn?,
        };
        let work = meter.work();
        drop(meter);
        Ok(Report { turn, batch: self.batch, work, nodes: control.nodes() })
    }
}

fn tree_search(tactic: Tactic, instance: &Instance, meter: &mut Meter) -> Result<RunningTactic, Halt> {
    RunningTactic::new(tactic, instance, |_, _| None, meter)
}

/// Stays here while a task is out.
pub struct Receipt {
    loan: Loan,
    sent: Batch,
}

impl Receipt {
    /// The share of the whole tree that was refuted.
    pub fn share_refuted(&self, report: &Report) -> f64 {
        let share = |batch: &Batch| batch.pieces.iter().map(|piece| piece.share).sum::<f64>();
        (share(&self.sent) - share(&report.batch)).max(0.0)
    }

    /// Whether the task ended before it had cut up a single piece.
    pub fn is_unchanged(&self, report: &Report) -> bool {
        let (sent, left) = (&self.sent.pieces, &report.batch.pieces);
        left.iter().map(|piece| &piece.path).eq(sent.iter().map(|piece| &piece.path))
    }
}

pub struct DistributedSearch {
    instance: Instance,
    tactic: Tactic,
    ledger: Ledger,
    nogoods: HashMap<Path, BTreeMap<u32, u32>>,
    /// How many pieces, waiting or out, lie below each path. Only kept if there are nogoods.
    pieces_below: HashMap<Path, usize>,
    reviewer: Option<RunningTactic>,
}

impl DistributedSearch {
    pub fn new(instance: Instance, tactic: Tactic) -> Self {
        let (mut ledger, whole) = Ledger::new();
        ledger.settle(whole, VecDeque::from([Piece::WHOLE]));
        Self {
            instance,
            tactic,
            ledger,
            nogoods: HashMap::new(),
            pieces_below: HashMap::new(),
            reviewer: None,
        }
    }

    pub fn tactic(&self) -> Tactic {
        self.tactic
    }

    /// The estimated share of the whole tree in each waiting piece.
    pub fn waiting_shares(&self) -> impl ExactSizeIterator<Item = f64> {
        self.ledger.waiting().iter().map(|piece| piece.share)
    }

    pub fn tasks_out(&self) -> usize {
        self.ledger.loans()
    }

    /// A task of the first `count` waiting pieces.
    pub fn send(&mut self, count: usize, budget: u64) -> Option<(Task, Receipt)> {
        let (loan, pieces) = self.ledger.lend(count)?;
        let sent = Batch { pieces, nogoods: Vec::new() };
        let nogoods = if self.learns() { self.nogoods_at(sent.ancestors()) } else { Vec::new() };
        let batch = Batch { nogoods, ..sent.clone() };
        let task = Task { goal: self.instance.goal().clone(), tactic: self.tactic, batch, budget };
        Some((task, Receipt { loan, sent }))
    }

    /// Replaces a task's pieces with what is left of them. Without a report, that is all of them.
    pub fn receive(&mut self, receipt: Receipt, report: Option<Report>, control: &Control) -> Verdict {
        let Receipt { loan, sent } = receipt;
        let turn = match report {
            None => {
                self.ledger.settle(loan, sent.pieces);
                Turn::Paused
            }
            Some(Report { turn: turn @ (Turn::No | Turn::Paused), batch: mut left, .. }) => {
                debug_assert_eq!(turn == Turn::No, left.pieces.is_empty());
                self.remember(std::mem::take(&mut left.nogoods));
                if self.learns() {
                    for path in self.finished_paths(&sent, &left).into_iter().rev() {
                        self.review(path, control);
                    }
                }
                self.ledger.settle(loan, left.pieces);
                if self.ledger.is_refuted() { Turn::No } else { Turn::Paused }
            }
            Some(Report { turn, .. }) => turn,
        };
        verdict(self.tactic, &self.instance, turn, || Evidence::Search(self.tactic.name(), None))
    }

    /// A search that learns reports nogoods at the root as soon as it is divided.
    fn learns(&self) -> bool {
        !self.nogoods.is_empty()
    }

    fn nogoods_at(&self, parents: impl IntoIterator<Item = Path>) -> Vec<ChildNogoods> {
        let below = |parent: Path| {
            let children =
                self.nogoods.get(&parent)?.iter().map(|(&child, &verdict)| (child, verdict)).collect();
            Some(ChildNogoods { parent, children })
        };
        parents.into_iter().filter_map(below).collect()
    }

    fn remember(&mut self, nogoods: Vec<ChildNogoods>) {
        for ChildNogoods { parent, children } in nogoods {
            self.nogoods.entry(parent).or_default().extend(children);
        }
    }

    /// The paths that had pieces below them and now have none, each before those below it.
    fn finished_paths(&mut self, sent: &Batch, left: &Batch) -> Vec<Path> {
        for (batch, change) in [(left, 1), (sent, -1)] {
            for Piece { path, .. } in &batch.pieces {
                for len in 0..path.len() {
                    let count = self.pieces_below.entry(path[..len].to_vec()).or_default();
                    *count = count.wrapping_add_signed(change);
                }
            }
        }
        let is_finished = |path: &Path| self.pieces_below.get(path) == Some(&0);
        sent.ancestors().into_iter().filter(is_finished).collect()
    }

    /// Turns the nogoods below a refuted path into one for the path, which helps its siblings.
    fn review(&mut self, path: Path, control: &Control) {
        self.pieces_below.remove(&path);
        let nogoods = self.nogoods_at((0..=path.len()).map(|len| path[..len].to_vec()));
        self.nogoods.remove(&path);
        let mut batch = Batch { pieces: VecDeque::from([Piece::new(path, 0.0)]), nogoods };
        let (mut meter, parents) = (control.meter(), batch.ancestors());
        let reviewer =
            self.reviewer.take().or_else(|| tree_search(self.tactic, &self.instance, &mut meter).ok());
        if let Some(mut reviewer) = reviewer
            && reviewer.work_on(&mut batch, REVIEW_WORK, &mut meter).is_ok()
        {
            batch.nogoods.retain(|known| parents.contains(&known.parent));
            self.remember(batch.nogoods);
            self.reviewer = Some(reviewer);
        }
    }
}
