//! Runs one tree search on all threads: an idle worker takes over part of a busy one's tree.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::ledger::{Ledger, Loan};
use crate::options::runtime::SLICE_WORK;
use crate::proof::engines::{Batch, Engine, Forecast, Piece, Search, Turn};
use crate::proof::transcript::Transcript;
use crate::runtime::{Halt, Meter, OnDrop, lock};

const IDLE_POLL: Duration = Duration::from_millis(5);
/// A search that seems to stand still is expected to take no more than so many times as long.
const MOST_REVISION: f64 = 25.0;

struct Worker<S> {
    search: S,
    /// While it holds a piece.
    loan: Option<Loan>,
}

struct Board {
    ledger: Ledger,
    /// Workers waiting for a piece.
    hungry: usize,
    /// Work left in this turn.
    budget: u64,
    answer: Option<Turn>,
}

pub struct WorkStealing<S> {
    workers: Vec<Worker<S>>,
    board: Mutex<Board>,
    changed: Condvar,
    spent: u64,
    has_recruited: bool,
}

impl<S: Search> WorkStealing<S> {
    pub fn new(mut search: S) -> Self {
        search.start(Piece::WHOLE);
        let (ledger, loan) = Ledger::new();
        let board = Mutex::new(Board { ledger, hungry: 0, budget: 0, answer: None });
        Self {
            workers: vec![Worker { search, loan: Some(loan) }],
            board,
            changed: Condvar::new(),
            spent: 0,
            has_recruited: false,
        }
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
        let control = meter.control;
        if S::SPLITS && !self.has_recruited && self.spent >= control.solo_work() && meter.threads() > 1 {
            self.recruit(meter);
        }
        let before = meter.work();
        let turn = match &mut self.workers[..] {
            [alone] if self.spent < control.solo_work() => {
                alone.search.advance(before + budget.min(control.solo_work()), meter)
            }
            [alone] => alone.search.advance(before.saturating_add(budget), meter),
            _ => self.run_together(budget, meter),
        };
        self.spent += meter.work() - before;
        turn
    }

    fn work_on(&mut self, batch: &mut Batch, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.workers[0].search.work_on(batch, budget, meter)
    }

    fn transcript(&self) -> Option<Arc<Transcript>> {
        self.workers[0].search.transcript()
    }

    fn forecast(&self) -> Option<Forecast> {
        // The further the search has come, or the longer it has run, the more its own pace counts
        // beside the samples.
        let forecast = self.workers[0].search.forecast()?;
        let (sampled, done, spent) = (forecast.work, self.fraction_done(), self.spent as f64);
        let by_pace = (spent / done).min(MOST_REVISION * sampled.max(spent));
        let trust = done.sqrt().max(spent / sampled).min(1.0);
        Some(Forecast { work: sampled.powf(1.0 - trust) * by_pace.powf(trust), ..forecast })
    }

    fn fraction_done(&self) -> f64 {
        let held = self
            .workers
            .iter()
            .filter(|worker| worker.loan.is_some())
            .map(|worker| worker.search.remaining());
        let waiting: f64 = lock(&self.board).ledger.waiting().iter().map(|piece| piece.share).sum();
        (1.0 - held.sum::<f64>() - waiting).clamp(0.0, 1.0)
    }
}

impl<S: Search> Worker<S> {
    fn work(&mut self, board: &Mutex<Board>, changed: &Condvar, meter: &mut Meter) -> Result<(), Halt> {
        let slice = meter.control.warm_up(SLICE_WORK);
        let mut state = lock(board);
        while state.budget > 0 && state.answer.is_none() {
            if self.loan.is_none() {
                let Some((loan, pieces)) = state.ledger.lend(1) else {
                    state.hungry += 1;
                    state = changed.wait_timeout(state, IDLE_POLL).unwrap_or_else(PoisonError::into_inner).0;
                    state.hungry -= 1;
                    drop(state);
                    meter.control.poll()?;
                    state = lock(board);
                    continue;
                };
                self.loan = Some(loan);
                pieces.into_iter().for_each(|piece| self.search.start(piece));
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
                    // A worker that is awake but has not yet asked counts as hungry in eager tests.
                    if state.ledger.waiting().is_empty() && (state.hungry > 0 || slice == 1) {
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
