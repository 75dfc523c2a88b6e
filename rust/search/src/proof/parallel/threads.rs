//! Runs one tree search on all threads, by work stealing.
//!
//! The search begins on the calling thread, since most end before threads would pay. After that, each
//! thread has a worker, which searches its piece in short slices and visits a shared board between them.
//! If it finds there that another worker is idle and no piece is waiting, it splits off the untried
//! subtrees near the top of its piece.
//!
//! Every piece passes through the [`Ledger`], so the answer is "no" only when all of them are refuted.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use hallband_base::{Halt, Meter, OnDrop, WARM_UPS, lock};

use super::ledger::{Ledger, Loan};
use crate::options::SLICE_WORK;
use crate::options::settings::SNAPSHOT_WORDS;
use crate::proof::engines::{Batch, Divisible, Engine, Forecast, Path, Piece, Search, Turn};
use crate::proof::evidence::Evidence;
use crate::proof::transcript::Transcript;

const IDLE_POLL: Duration = Duration::from_millis(5);

struct Worker<S> {
    search: S,
    /// `Some` while the worker holds a piece.
    loan: Option<Loan>,
}

/// What the workers share, under one lock.
struct Board {
    ledger: Ledger,
    /// How many workers are waiting for a piece.
    hungry: usize,
    /// The work that is left in this turn, for all workers together.
    budget: u64,
    answer: Option<Turn>,
}

pub struct WorkStealing<S> {
    workers: Vec<Worker<S>>,
    board: Mutex<Board>,
    changed: Condvar,
    spent: u64,
    /// Whether the helpers have been added. That is tried only once.
    has_recruited: bool,
    /// A separate search for estimates, because drawing samples would make a worker drop its piece.
    sampler: Option<S>,
    snapshot_words: usize,
    /// The steps of the refutation, once it is complete and if the call wants a certificate.
    proof: Option<Arc<Transcript>>,
}

impl<S: Search> WorkStealing<S> {
    pub fn new(search: S, meter: &Meter) -> Self {
        let (mut first, mut ledger) = (Worker { search, loan: None }, Ledger::new([Piece::WHOLE].into()));
        first.take_piece(&mut ledger);
        Self {
            workers: vec![first],
            board: Mutex::new(Board { ledger, hungry: 0, budget: 0, answer: None }),
            changed: Condvar::new(),
            spent: 0,
            has_recruited: false,
            sampler: None,
            snapshot_words: meter.control.options().get(SNAPSHOT_WORDS) as usize,
            proof: None,
        }
    }

    fn run_alone(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let (worker, ledger) = (&mut self.workers[0], &mut lock(&self.board).ledger);
        while worker.loan.is_some() || worker.take_piece(ledger) {
            let turn = worker.search.advance(until, meter)?;
            let Some(loan) = worker.loan.take_if(|_| turn == Turn::No) else { return Ok(turn) };
            ledger.settle(loan, VecDeque::new());
        }
        Ok(if ledger.is_refuted() { Turn::No } else { Turn::GaveUp })
    }

    /// The searches that hold a piece.
    fn busy(&self) -> impl Iterator<Item = &S> {
        self.workers.iter().filter(|worker| worker.loan.is_some()).map(|worker| &worker.search)
    }

    /// Whether the search writes its steps for a certificate as it goes. Those must come from one
    /// unbroken search, so it can then be neither saved nor resumed.
    fn is_logging(&self) -> bool {
        self.workers[0].search.transcript().is_some()
    }

    /// Gives `batch` the present listing state, and the nogoods at `parents` and above its own pieces.
    fn attach_findings(&self, batch: &mut Batch, mut parents: BTreeSet<Path>) {
        let first = &self.workers[0].search;
        batch.listing_state = first.listing_state();
        if S::LEARNS {
            parents.extend(batch.ancestors());
        }
        batch.nogoods = parents.into_iter().map(|parent| first.export_nogoods(parent)).collect();
    }

    /// Adds a helper for each further thread, as far as memory allows.
    fn recruit(&mut self, meter: &Meter) {
        let (control, bytes) = (meter.control, self.workers[0].search.helper_bytes());
        let fits = |count: &usize| count * bytes <= control.memory_limit() / 2 && control.can_spare(bytes);
        for _ in (1..meter.threads()).take_while(fits) {
            self.workers.push(Worker { search: self.workers[0].search.helper(), loan: None });
        }
        self.has_recruited = true;
    }

    fn run_together(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let (board, changed) = (&self.board, &self.changed);
        lock(board).budget = budget;
        meter.fan_out(&mut self.workers, |worker, meter| {
            // Whatever ends one worker's turn, a halt or a panic too, ends everyone's.
            let _end_turn = OnDrop(|| {
                lock(board).budget = 0;
                changed.notify_all();
            });
            worker.work(board, changed, meter)
        })?;
        Ok(lock(board).answer.take().unwrap_or(Turn::Paused))
    }
}

impl<S: Search> Engine for WorkStealing<S> {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let (control, solo_work) = (meter.control, meter.control.solo_work());
        if S::SPLITS && !self.has_recruited && self.spent >= solo_work && meter.threads() > 1 {
            self.recruit(meter);
        }
        let before = meter.work();
        let is_refuted = lock(&self.board).ledger.is_refuted();
        let turn = match self.workers.len() {
            _ if is_refuted => Turn::No,
            1 if self.spent < solo_work => self.run_alone(before + budget.min(solo_work), meter)?,
            1 => self.run_alone(before.saturating_add(budget), meter)?,
            _ => self.run_together(budget, meter)?,
        };
        self.spent += meter.work() - before;
        if turn == Turn::No && control.certificate().is_some() {
            self.proof = self.workers[0].search.prove(meter)?;
            return Ok(if self.proof.is_some() { Turn::No } else { Turn::GaveUp });
        }
        Ok(turn)
    }

    fn evidence(&self, name: &'static str) -> Evidence {
        Evidence::Search(name, self.proof.clone())
    }
}

impl<S: Search> Divisible for WorkStealing<S> {
    fn unfinished(&self) -> Option<Batch> {
        if self.is_logging() {
            return None;
        }
        let mut pieces =
            VecDeque::from_iter(self.busy().flat_map(|each| each.unfinished(self.snapshot_words)));
        pieces.extend(lock(&self.board).ledger.waiting().iter().cloned());
        let mut batch = Batch { pieces, ..Batch::default() };
        self.attach_findings(&mut batch, BTreeSet::new());
        Some(batch)
    }

    fn resume(&mut self, batch: Batch, spent: u64) {
        if self.is_logging() {
            return;
        }
        self.workers.iter_mut().for_each(|worker| worker.loan = None);
        let (first, ledger) = (&mut self.workers[0], &mut lock(&self.board).ledger);
        (*ledger, self.spent) = (Ledger::new(batch.pieces), spent);
        first.search.import_nogoods(&batch.nogoods);
        first.take_piece(ledger);
        batch.listing_state.into_iter().for_each(|listing_state| first.search.adopt(listing_state));
    }

    fn needs_its_tables(&self) -> bool {
        self.workers[0].search.needs_its_tables()
    }

    fn estimate(&mut self, pieces: &[Piece], budget: u64, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        self.sampler.get_or_insert_with(|| self.workers[0].search.helper()).estimate(pieces, budget, meter)
    }

    fn work_on(&mut self, batch: &mut Batch, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let (search, until) = (&mut self.workers[0].search, meter.work().saturating_add(budget));
        let parents = if S::LEARNS { batch.ancestors() } else { BTreeSet::new() };
        search.import_nogoods(&batch.nogoods);
        while meter.work() < until
            && let Some(piece) = batch.pieces.pop_front()
        {
            search.start(piece);
            match search.advance(until, meter)? {
                Turn::No => {}
                Turn::Paused => {
                    let rest = search.unfinished(self.snapshot_words);
                    rest.into_iter().rev().for_each(|piece| batch.pieces.push_front(piece));
                }
                decided => return Ok(decided),
            }
        }
        self.attach_findings(batch, parents);
        Ok(if batch.pieces.is_empty() { Turn::No } else { Turn::Paused })
    }

    fn forecast(&self) -> Option<Forecast> {
        Some(self.workers[0].search.forecast()?.revised(self.fraction_done(), self.spent))
    }

    fn fraction_done(&self) -> f64 {
        let waiting: f64 = lock(&self.board).ledger.waiting().iter().map(|piece| piece.share).sum();
        (1.0 - self.busy().map(S::remaining).sum::<f64>() - waiting).clamp(0.0, 1.0)
    }
}

impl<S: Search> Worker<S> {
    /// Starts the first piece that waits; returns whether there was one.
    fn take_piece(&mut self, ledger: &mut Ledger) -> bool {
        let Some((loan, pieces)) = ledger.lend(1) else { return false };
        self.loan = Some(loan);
        pieces.into_iter().for_each(|piece| self.search.start(piece));
        true
    }

    /// One thread's part in a turn. It ends when the shared budget is spent or some worker has an answer.
    fn work(&mut self, board: &Mutex<Board>, changed: &Condvar, meter: &mut Meter) -> Result<(), Halt> {
        let slice = meter.control.warm_up(SLICE_WORK);
        let mut state = lock(board);
        while state.budget > 0 && state.answer.is_none() {
            if self.loan.is_none() && !self.take_piece(&mut state.ledger) {
                state.hungry += 1;
                state = changed.wait_timeout(state, IDLE_POLL).unwrap_or_else(PoisonError::into_inner).0;
                state.hungry -= 1;
                drop(state);
                meter.control.poll()?;
                state = lock(board);
                continue;
            }
            drop(state);
            let before = meter.work();
            let turn = self.search.advance(before + slice, meter)?;
            state = lock(board);
            state.budget = state.budget.saturating_sub(meter.work() - before);
            match (turn, self.loan.take()) {
                (Turn::No, Some(loan)) => {
                    state.ledger.settle(loan, VecDeque::new());
                    if state.ledger.is_refuted() {
                        state.answer = Some(Turn::No);
                    }
                }
                (Turn::Paused, Some(loan)) => {
                    // Without warm-ups it splits even if no worker is waiting yet, so that tiny graphs get
                    // divided too.
                    let is_wanted = state.hungry > 0 || !meter.control.is_on(WARM_UPS);
                    if is_wanted && state.ledger.waiting().is_empty() {
                        state.ledger.take_spare(&loan, self.search.split());
                        changed.notify_all();
                    }
                    self.loan = Some(loan);
                }
                (Turn::Yes(order), _) => state.answer = Some(Turn::Yes(order)),
                _ => state.answer = Some(Turn::GaveUp),
            }
        }
        Ok(())
    }
}
