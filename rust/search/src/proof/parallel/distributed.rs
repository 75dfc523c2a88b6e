//! A tree search whose pieces go out as tasks to other processes.
//!
//! A task ends after a bounded amount of work and hands back what it did not finish, as smaller pieces.
//! That balances the load, and stops the workers soon after an answer, although no executor can interrupt
//! a running call. The pieces of a lost task go out again, so the [`Ledger`] always covers all that is
//! not refuted.
//!
//! Processes share no tables. Instead, a task takes along the *nogoods*, or refuted children, of the
//! nodes above its pieces, and its report brings back new ones. They are there to save work.
//!
//! This file only keeps account. `policy/dispatcher.rs` decides which search gets the next task, and how
//! large it is.

use std::collections::{BTreeMap, HashMap, VecDeque};

use hallband_base::{Control, Halt, Meter};
use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, Loan};
use crate::problem::{Goal, Input, Instance};
use crate::proof::engines::{Batch, ChildNogoods, Forecast, ListingState, Path, Piece, Turn};
use crate::proof::evidence::{Evidence, Verdict};
use crate::proof::running::{PausedSearch, RunningTactic, verdict};
use crate::proof::tactic::Tactic;

/// A task may always search for this many times the work of its set-up.
const SET_UP_FACTOR: u64 = 4;
/// This much work may go into merging a refuted subtree's nogoods into one.
const REVIEW_WORK: u64 = 1_000_000;

/// Pieces of one search, with all but the graph that is needed to search them anywhere.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Task {
    limit: f64,
    tactic: Tactic,
    batch: Batch,
    budget: u64,
}

/// What became of a [`Task`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Report {
    turn: Turn,
    /// The pieces that are left, and the nogoods that the task has learned.
    batch: Batch,
    pub(crate) work: u64,
    /// How many nodes it searched.
    pub nodes: u64,
}

impl Task {
    /// Searches the pieces, in any process that runs the same build. `input` must be the one
    /// that came with the task.
    pub fn run(mut self, input: Input, control: &Control) -> Result<Report, Halt> {
        control.keep_room_for(input.graph().working_bytes())?;
        let mut meter = control.meter();
        let solver = tree_search(self.tactic, &Instance::new(Goal { input, limit: self.limit }), &mut meter);
        // Every task builds its engine anew, so it must search for long enough to be worth that.
        let budget = self.budget.max(control.warm_up(SET_UP_FACTOR * meter.work()));
        let turn = match solver.and_then(|mut solver| solver.work_on(&mut self.batch, budget, &mut meter)) {
            Err(Halt::MemoryLimit) => Turn::GaveUp,
            turn => turn?,
        };
        let work = meter.work();
        drop(meter);
        Ok(Report { turn, batch: self.batch, work, nodes: control.nodes() })
    }
}

/// Builds the engine of a divisible search. Those cut out no subgraphs, so they need no policy for them.
fn tree_search(tactic: Tactic, instance: &Instance, meter: &mut Meter) -> Result<RunningTactic, Halt> {
    RunningTactic::new(tactic, instance, |_, _| None, meter)
}

/// Stands for a task that is out. It must be handed to [`DistributedSearch::receive`] with the task's report.
pub struct Receipt {
    loan: Loan,
    number: u64,
}

/// What the report of a task has changed.
pub enum Outcome {
    /// The task was lost, and its pieces wait again.
    Lost,
    /// It refuted this share of the whole tree. `is_unchanged` says that it returned the very pieces that
    /// it was given, so its budget was too small to finish or to split any.
    Progress { refuted: f64, is_unchanged: bool },
    /// It found an order, or gave up, or left more pieces than there is memory for.
    Ended(Verdict),
}

/// The state of one search while its pieces are with an executor.
pub struct DistributedSearch {
    instance: Instance,
    tactic: Tactic,
    ledger: Ledger,
    /// The pieces of each task that is out, by the number of its receipt.
    out: BTreeMap<u64, Batch>,
    /// The plan and the findings of a listing search. Other searches have none.
    listing_state: Option<ListingState>,
    spent: u64,
    /// The estimated share of the whole tree that is refuted.
    done: f64,
    /// An estimate of the memory that the pieces take, in words.
    words: usize,
    /// For each path, the children that are refuted, each with a verdict that only the engine understands.
    nogoods: HashMap<Path, BTreeMap<u32, u32>>,
    /// How many pieces, waiting or out, lie below each path. Only kept if there are nogoods.
    pieces_below: HashMap<Path, usize>,
    /// An engine in this process for [`Self::review`], built when it is first needed.
    reviewer: Option<RunningTactic>,
}

fn share_of(batch: &Batch) -> f64 {
    batch.pieces.iter().map(|piece| piece.share).sum()
}

impl DistributedSearch {
    /// Takes over a paused search. Returns `None` if that is a search of another instance.
    pub fn new(instance: &Instance, paused: PausedSearch) -> Option<Self> {
        let PausedSearch { question, tactic, mut batch, spent } = paused;
        let mut search = (question == instance.question()).then(|| Self {
            instance: instance.clone(),
            tactic,
            ledger: Ledger::new(batch.pieces.clone()),
            out: BTreeMap::new(),
            listing_state: batch.listing_state.take(),
            spent,
            done: 1.0 - share_of(&batch),
            words: batch.size(),
            nogoods: HashMap::new(),
            pieces_below: HashMap::new(),
            reviewer: None,
        })?;
        search.remember(std::mem::take(&mut batch.nogoods));
        if search.learns() {
            // No path can be finished yet. This only sets up the counts in `pieces_below`.
            search.finished_paths(&Batch::default(), &batch);
        }
        Some(search)
    }

    /// Returns all that is left to refute, which includes the pieces of the tasks that are out.
    pub fn paused(&self) -> PausedSearch {
        let out = self.out.values().flat_map(|sent| &sent.pieces);
        let pieces = out.chain(self.ledger.waiting()).cloned().collect();
        let mut batch = Batch { pieces, nogoods: Vec::new(), listing_state: self.listing_state.clone() };
        batch.nogoods = self.nogoods_above(&batch);
        PausedSearch { question: self.instance.question(), tactic: self.tactic, batch, spent: self.spent }
    }

    pub fn input(&self) -> &Input {
        &self.instance.goal().input
    }

    /// Whether every piece is refuted. The "no" itself comes from an engine that resumes
    /// [`Self::paused`], since it may still have a certificate to write.
    pub fn is_exhausted(&self) -> bool {
        self.ledger.is_refuted()
    }

    /// The work of the search so far, including what it did before it was distributed.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn fraction_done(&self) -> f64 {
        self.done.clamp(0.0, 1.0)
    }

    pub fn forecast(&self) -> Option<Forecast> {
        let ListingState { forecast, unforeseen, .. } = self.listing_state.as_ref()?;
        let sampled = Forecast { work: (*forecast)?, unforeseen: *unforeseen as f64, is_planned: true };
        Some(sampled.revised(self.fraction_done(), self.spent))
    }

    /// The estimated share of the whole tree in each waiting piece.
    pub fn waiting_shares(&self) -> impl ExactSizeIterator<Item = f64> {
        self.ledger.waiting().iter().map(|piece| piece.share)
    }

    pub fn tasks_out(&self) -> usize {
        self.out.len()
    }

    /// Makes a task of the first `count` waiting pieces, which may work for about `budget`.
    pub fn send(&mut self, count: usize, budget: u64) -> Option<(Task, Receipt)> {
        let (loan, pieces) = self.ledger.lend(count)?;
        let sent = Batch { pieces, ..Batch::default() };
        let batch = Batch { nogoods: self.nogoods_above(&sent), ..sent.clone() };
        let number = self.out.last_key_value().map_or(0, |(latest, _)| latest + 1);
        self.out.insert(number, sent);
        let task = Task { limit: self.instance.goal().limit, tactic: self.tactic, batch, budget };
        Some((task, Receipt { loan, number }))
    }

    /// Replaces a task's pieces with what its report has left of them. Without a report, they all wait again.
    pub fn receive(&mut self, receipt: Receipt, report: Option<Report>, control: &Control) -> Outcome {
        let Some(Report { turn, batch: mut left, work, .. }) = report else {
            if let Some(sent) = self.out.remove(&receipt.number) {
                self.ledger.settle(receipt.loan, sent.pieces);
            }
            return Outcome::Lost;
        };
        if !matches!(turn, Turn::No | Turn::Paused) {
            // The task found an order or gave up. Its loan is never settled, so the search cannot later
            // be taken for refuted.
            let evidence = || Evidence::Search(self.tactic.name(), None);
            return Outcome::Ended(verdict(self.tactic, &self.instance, turn, evidence));
        }
        let Some(sent) = self.out.get(&receipt.number).cloned() else { return Outcome::Lost };
        debug_assert_eq!(turn == Turn::No, left.pieces.is_empty());
        if let (Some(state), Some(found)) = (&mut self.listing_state, left.listing_state.take()) {
            state.merge(found);
        }
        self.remember(std::mem::take(&mut left.nogoods));
        if self.learns() {
            for path in self.finished_paths(&sent, &left).into_iter().rev() {
                self.review(path, control);
            }
        }
        self.words = (self.words + left.size()).saturating_sub(sent.size());
        if self.words > control.memory_limit() / size_of::<u64>() {
            return Outcome::Ended(Verdict::GaveUp);
        }
        let refuted = share_of(&sent) - share_of(&left);
        let is_unchanged =
            left.pieces.iter().map(|piece| &piece.path).eq(sent.pieces.iter().map(|piece| &piece.path));
        (self.spent, self.done) = (self.spent + work, self.done + refuted);
        self.out.remove(&receipt.number);
        self.ledger.settle(receipt.loan, left.pieces);
        Outcome::Progress { refuted: refuted.max(0.0), is_unchanged }
    }

    fn nogoods_above(&self, batch: &Batch) -> Vec<ChildNogoods> {
        if self.learns() { self.nogoods_at(batch.ancestors()) } else { Vec::new() }
    }

    /// Whether the engine has nogoods. One that has them reports a list for the root, perhaps an empty
    /// one, as soon as it is divided.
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

    /// Updates `pieces_below` for a task that was given `sent` and has returned `left`. Returns the paths
    /// that no longer have any piece below them, each before its descendants.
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

    /// Briefly searches a refuted path again, with the nogoods of its children. Different tasks refuted
    /// those, so no engine has yet drawn a nogood for the path itself from them. That one can prune below
    /// its siblings.
    fn review(&mut self, path: Path, control: &Control) {
        self.pieces_below.remove(&path);
        let nogoods = self.nogoods_at((0..=path.len()).map(|len| path[..len].to_vec()));
        self.nogoods.remove(&path);
        let mut batch =
            Batch { pieces: VecDeque::from([Piece::new(path, 0.0)]), nogoods, listing_state: None };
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
