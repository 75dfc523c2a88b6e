//! Counts one thread's work, and shares jobs among threads.
//!
//! Every loop reports its *work* to a meter, in units of about a nanosecond. Now and then the meter *polls*
//! the call's [`Control`]. Once the call must stop, every poll returns a [`Halt`].

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use crate::control::REPORT_INTERVAL;
use crate::{Control, Halt, WORK_LIMIT, lock};

/// A meter checks whether to stop once in this much work.
pub const POLL_WORK: u64 = 100_000;

/// A loop over vertices is shared in blocks of this many. The blocks do not depend on the number of threads,
/// so neither do the results.
pub const BLOCK: usize = 1 << 15;

const SPIN: Duration = Duration::from_micros(100);

/// One thread's count of work. Budgets are in work, not time, so that runs repeat exactly.
pub struct Meter<'a> {
    pub control: &'a Control<'a>,
    work: u64,
    next_poll: u64,
    nodes: u64,
    /// Whether [`Self::fan_out`] must keep all jobs on this thread.
    is_alone: bool,
    /// Whether it counts for a job of [`Self::fan_out`]. Only one level of those may wait for threads.
    has_fanned_out: bool,
    /// Whether an account is open, so that a nested [`Self::book`] does not count the same work again.
    is_booking: bool,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(control: &'a Control<'a>) -> Self {
        let next_poll = control.warm_up(POLL_WORK);
        Self {
            control,
            work: 0,
            next_poll,
            nodes: 0,
            is_alone: false,
            has_fanned_out: false,
            is_booking: false,
        }
    }

    #[inline(always)]
    pub fn work(&self) -> u64 {
        self.work
    }

    /// How much more work this meter will count before the deadline, at its pace so far.
    pub fn work_left(&self) -> f64 {
        let most = self.control.options().get(WORK_LIMIT);
        if most.is_finite() {
            return (most - self.work as f64).max(0.0);
        }
        let (limit, seconds) = (self.control.limits.time, self.control.seconds());
        limit.map_or(f64::INFINITY, |limit| self.work as f64 * (limit.as_secs_f64() / seconds - 1.0))
    }

    #[inline(always)]
    pub fn count_nodes(&mut self, count: u64) {
        self.nodes += count;
    }

    /// Counts work, and now and then asks whether to stop.
    #[inline(always)]
    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work as u64;
        if self.work < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Halt> {
        self.next_poll = self.work + self.control.warm_up(POLL_WORK);
        self.control.nodes.fetch_add(std::mem::take(&mut self.nodes), Relaxed);
        if self.work as f64 >= self.control.options().get(WORK_LIMIT) {
            return Err(self.control.stop(Halt::TimeLimit));
        }
        self.control.poll()
    }

    /// How many jobs [`Self::fan_out`] runs at once. The first call may start the threads.
    pub fn threads(&self) -> usize {
        if self.is_alone { 1 } else { self.control.pool().map_or(1, |pool| pool.current_num_threads() + 1) }
    }

    /// The number of threads, halved until there is memory for each to take `bytes`.
    pub fn threads_for(&self, bytes: usize) -> usize {
        let mut threads = self.threads();
        while threads > 1 && !self.control.can_spare(bytes.saturating_mul(threads)) {
            threads /= 2;
        }
        threads
    }

    /// Runs `work` and, if accounts are kept, adds its work and time to the one of this name. With nested
    /// calls, the outermost account gets everything.
    pub fn book<T>(&mut self, account: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let accounts = self.control.accounts.filter(|_| !self.is_booking);
        let opened = accounts.map(|accounts| (accounts, self.work, Instant::now()));
        self.is_booking |= opened.is_some();
        let result = work(self);
        if let Some((accounts, before, started)) = opened {
            let mut accounts = lock(accounts);
            let (work, seconds) = accounts.entry(account).or_default();
            (*work, *seconds) = (*work + self.work - before, *seconds + started.elapsed().as_secs_f64());
            self.is_booking = false;
        }
        result
    }

    /// Runs `work`, confined to this thread if `condition` holds.
    pub fn alone_if<T>(&mut self, condition: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_alone = self.is_alone;
        self.is_alone |= condition;
        let result = work(self);
        self.is_alone = was_alone;
        result
    }

    /// Runs `run` on each block of the numbers below `n`, on all threads. Returns the results in sequence.
    pub fn over_blocks<R: Send>(
        &mut self,
        n: usize,
        run: impl Fn(Range<usize>, &mut Meter) -> Result<R, Halt> + Sync,
    ) -> Result<Vec<R>, Halt> {
        let mut jobs = Vec::from_iter((0..n).step_by(BLOCK).map(|first| (first..n.min(first + BLOCK), None)));
        self.fan_out(&mut jobs, |(block, result), meter| {
            run(block.clone(), meter).map(|found| *result = Some(found))
        })?;
        Ok(jobs.into_iter().filter_map(|(_, result)| result).collect())
    }

    /// Runs `run` on every job, on all threads, and adds their work to this meter. If there are two threads
    /// for each job, the jobs may fan out in their turn.
    ///
    /// The caller takes jobs too and keeps polling while it waits, because Python delivers
    /// signals to the calling thread only.
    pub fn fan_out<Job: Send>(
        &mut self,
        jobs: &mut [Job],
        run: impl Fn(&mut Job, &mut Meter) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let control = self.control;
        let Some(pool) = (jobs.len() > 1 && !self.is_alone).then(|| control.pool()).flatten() else {
            return jobs.iter_mut().try_for_each(|job| run(job, self));
        };
        let helpers = pool.current_num_threads().min(jobs.len() - 1);
        let is_alone = self.has_fanned_out || 2 * jobs.len() > pool.current_num_threads() + 1;
        let waiting = Mutex::new(jobs.iter_mut());
        let (failure, work) = (OnceLock::new(), AtomicU64::new(0));
        let take_jobs = || {
            let mut meter = control.meter();
            (meter.is_alone, meter.has_fanned_out) = (is_alone, true);
            let next = || lock(&waiting).next();
            if let Err(halt) = std::iter::from_fn(next).try_for_each(|job| run(job, &mut meter)) {
                failure.get_or_init(|| halt);
            }
            work.fetch_add(meter.work, Relaxed);
        };
        let (running, caller) = (AtomicUsize::new(helpers), thread::current());
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    let _done = OnDrop(|| {
                        running.fetch_sub(1, Relaxed);
                        caller.unpark();
                    });
                    take_jobs();
                });
            }
            take_jobs();
            spin_until(|| running.load(Relaxed) == 0);
            while running.load(Relaxed) > 0 && control.poll().is_ok() {
                thread::park_timeout(REPORT_INTERVAL / 5);
            }
        });
        self.work += work.into_inner();
        failure.into_inner().map_or(Ok(()), Err)
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.control.nodes.fetch_add(self.nodes, Relaxed);
    }
}

/// Waits without sleeping, but no longer than it would take to wake up again.
#[cold]
fn spin_until(is_ready: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_ready() && started.elapsed() < SPIN {
        std::hint::spin_loop();
    }
}

/// The result of an earlier job of the same [`Meter::fan_out`]. Jobs begin in sequence, so that one is under
/// way.
#[inline(always)]
pub fn awaited<T>(cell: &OnceLock<T>) -> &T {
    cell.get().unwrap_or_else(|| {
        spin_until(|| cell.get().is_some());
        cell.wait()
    })
}

/// Runs a closure when dropped, so that a panicking worker cannot leave the others waiting.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
