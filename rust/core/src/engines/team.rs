//! Runs one tree search on all threads: an idle worker takes over part of a busy one's tree.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::{Engine, Piece, Portion, Search, Turn};
use crate::control::{Halt, Meter, OnDrop, lock};

/// Work between two visits to the shared state.
const SLICE_WORK: u64 = 100_000;
const IDLE_POLL: Duration = Duration::from_millis(5);

struct Worker<S> {
    search: S,
    busy: bool,
}

#[derive(Default)]
struct Board {
    pieces: VecDeque<Piece>,
    /// Workers that hold a piece.
    busy: usize,
    /// Workers waiting for one.
    hungry: usize,
    /// Work left in this turn.
    budget: u64,
    answer: Option<Turn>,
}

pub struct Team<S> {
    workers: Vec<Worker<S>>,
    board: Mutex<Board>,
    changed: Condvar,
    spent: u64,
    has_recruited: bool,
}

impl<S: Search> Team<S> {
    pub fn new(mut search: S) -> Self {
        search.start(Piece::WHOLE);
        let board = Mutex::new(Board { busy: 1, ..Board::default() });
        Self {
            workers: vec![Worker { search, busy: true }],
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
            self.workers.push(Worker { search: self.workers[0].search.helper(), busy: false });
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

impl<S: Search> Engine for Team<S> {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let control = meter.control;
        if S::SPLITS && !self.has_recruited && self.spent >= control.solo_work() {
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

    fn work_on(&mut self, portion: &mut Portion, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.workers[0].search.work_on(portion, budget, meter)
    }

    fn fraction_done(&self) -> f64 {
        let held = self.workers.iter().filter(|worker| worker.busy).map(|worker| worker.search.remaining());
        let waiting: f64 = lock(&self.board).pieces.iter().map(|piece| piece.share).sum();
        (1.0 - held.sum::<f64>() - waiting).clamp(0.0, 1.0)
    }
}

impl<S: Search> Worker<S> {
    fn work(&mut self, board: &Mutex<Board>, changed: &Condvar, meter: &mut Meter) -> Result<(), Halt> {
        let slice = meter.control.warm_up(SLICE_WORK);
        let mut state = lock(board);
        while state.budget > 0 && state.answer.is_none() {
            if !self.busy {
                let Some(piece) = state.pieces.pop_front() else {
                    state.hungry += 1;
                    state = changed.wait_timeout(state, IDLE_POLL).unwrap_or_else(PoisonError::into_inner).0;
                    state.hungry -= 1;
                    drop(state);
                    meter.control.poll()?;
                    state = lock(board);
                    continue;
                };
                (self.busy, state.busy) = (true, state.busy + 1);
                self.search.start(piece);
            }
            drop(state);
            let before = meter.work();
            let turn = self.search.advance(before + slice, meter)?;
            state = lock(board);
            state.budget = state.budget.saturating_sub(meter.work() - before);
            match turn {
                Turn::No => {
                    (self.busy, state.busy) = (false, state.busy - 1);
                    if state.busy == 0 && state.pieces.is_empty() {
                        state.answer = Some(Turn::No);
                    }
                }
                // A worker that is awake but has not yet asked counts as hungry in eager tests.
                Turn::Paused if state.pieces.is_empty() && (state.hungry > 0 || slice == 1) => {
                    state.pieces.extend(self.search.split());
                    changed.notify_all();
                }
                Turn::Paused => {}
                decided => state.answer = Some(decided),
            }
        }
        Ok(())
    }
}
