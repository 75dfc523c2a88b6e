//! What every computation shares: stop flag, deadline, counted work, threads and progress.
//!
//! A call has one [`Control`], and each of its threads has a [`Meter`]. Every loop reports its *work* to the
//! meter, in units of about a nanosecond. Now and then the meter *polls* the control, which checks the
//! deadline and the memory and calls the observer. Once the call must stop, every poll returns a [`Halt`].

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::accounts::Accounts;
use super::destination::Destination;
use super::error::{Error, Halt};
use super::memory;
use crate::options::runtime::{POLL_WORK, SOLO_WORK};
use crate::options::{Options, Switch};

const REPORT_INTERVAL: Duration = Duration::from_millis(50);
/// This interval is short enough that only a few megabytes can be filled between two checks.
const MICROSECONDS_BETWEEN_MEMORY_CHECKS: u64 = 4000;
/// The address space of a thread: its stack, and the arena that the allocator may give it.
const BYTES_PER_THREAD: usize = 66 << 20;
/// Bytes for the tables of one engine, unless the caller says otherwise.
pub const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;

/// A snapshot of a running call.
#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    /// The time since the call began.
    pub seconds: f64,
    /// Search nodes so far.
    pub nodes: u64,
    /// An estimate of the time until the search ends, if samples of its tree give one.
    pub seconds_left: Option<f64>,
    /// The lower bound and the best width, while minimising.
    pub bounds: Option<(f64, f64)>,
    /// The best value, while arranging.
    pub value: Option<f64>,
}

/// A callback that is told the progress and returns whether to go on. It runs only on the thread that passed
/// it to [`Control::observed_by`].
pub type Observer<'a> = &'a (dyn Fn(Progress) -> bool + Sync);

/// The resources a call may use.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The time that the call may take. `None` means no limit.
    pub time: Option<Duration>,
    /// The most threads, counting the caller's. `None` means one for every core.
    pub threads: Option<usize>,
    /// Bytes for the tables of one engine.
    pub memory: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time: None, threads: None, memory: DEFAULT_MEMORY_LIMIT }
    }
}

/// The cores that this process may use, within its affinity mask and its control group's quota.
pub fn available_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The limits and the shared state of one call.
pub struct Control<'a> {
    limits: Limits,
    started: Instant,
    halt: OnceLock<Halt>,
    nodes: AtomicU64,
    progress: Mutex<Progress>,
    observer: Option<(Observer<'a>, ThreadId)>,
    // One pool per call: nothing survives into a forked child, and calls never queue behind
    // each other.
    pool: OnceLock<Option<ThreadPool>>,
    /// Whether warm-ups are skipped, which only tests ask for.
    eager: bool,
    options: Options,
    certificate: Option<Arc<Destination>>,
    workers: usize,
    earlier_runs: u64,
    accounts: Option<&'a Accounts>,
    /// The bytes that must stay available for allocations that do not ask first.
    headroom: AtomicUsize,
    /// When that was last checked, in microseconds since the call began.
    memory_checked_at: AtomicU64,
}

impl<'a> Control<'a> {
    /// Starts the clock.
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            started: Instant::now(),
            halt: OnceLock::new(),
            nodes: AtomicU64::new(0),
            progress: Mutex::default(),
            observer: None,
            pool: OnceLock::new(),
            eager: false,
            options: Options::default(),
            certificate: None,
            workers: 1,
            earlier_runs: 0,
            accounts: None,
            headroom: AtomicUsize::new(0),
            memory_checked_at: AtomicU64::new(0),
        }
    }

    /// Replaces the default switches and settings, for tests and for benchmarks that measure what each is
    /// worth.
    pub fn with_options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Adds the work and the time of each tactic to `accounts`.
    pub fn with_accounts(mut self, accounts: &'a Accounts) -> Self {
        self.accounts = Some(accounts);
        self
    }

    /// Uses only rules that the checker knows, and writes a certificate of any result to `path`.
    /// Putting that file in its final place is the caller's job, unless there is a [`Self::certificate_error`].
    pub fn with_certificate(mut self, path: PathBuf) -> Self {
        self.certificate = Some(Arc::new(Destination::new(path)));
        self.options = self.options.without_one(Switch::Spectrum);
        self
    }

    /// Says how many workers of an executor wait for tasks from this call.
    pub fn with_workers(mut self, workers: usize) -> Self {
        self.workers = workers.max(1);
        self
    }

    pub(crate) fn workers(&self) -> usize {
        self.workers
    }

    /// Says that the call resumes a checkpoint on which `runs` earlier calls have worked.
    pub fn after_runs(mut self, runs: u64) -> Self {
        self.earlier_runs = runs;
        self
    }

    /// The seed for a heuristic. A resumed call gets a different one, or it would repeat what has failed
    /// before.
    pub(crate) fn seed(&self, requested: u64) -> u64 {
        requested ^ self.earlier_runs.wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    pub(crate) fn certificate(&self) -> Option<&Arc<Destination>> {
        self.certificate.as_ref()
    }

    /// Why the certificate could not be written. The call's result holds all the same.
    pub fn certificate_error(&self) -> Option<Error> {
        self.certificate.as_ref()?.failure().cloned()
    }

    pub(crate) fn options(&self) -> Options {
        self.options
    }

    pub(crate) fn is_on(&self, switch: Switch) -> bool {
        self.options.is_on(switch)
    }

    /// Sets the observer, which is called at most twenty times a second, and only on the present thread.
    pub fn observed_by(mut self, observer: Observer<'a>) -> Self {
        self.observer = Some((observer, thread::current().id()));
        self
    }

    /// Removes every warm-up, so that tests reach threads, tables and polls on tiny graphs.
    #[cfg(test)]
    pub(crate) fn eager(mut self) -> Self {
        self.eager = true;
        self
    }

    pub(crate) fn is_eager(&self) -> bool {
        self.eager
    }

    /// Returns `amount`, the delay before something that only pays in a long search, or 1 in an eager test.
    pub(crate) fn warm_up(&self, amount: u64) -> u64 {
        if self.eager { 1 } else { amount }
    }

    /// The work below which starting threads costs more than it saves.
    pub(crate) fn solo_work(&self) -> u64 {
        self.warm_up(SOLO_WORK)
    }

    pub(crate) fn memory_limit(&self) -> usize {
        self.limits.memory
    }

    /// Checks that `bytes` are available, now and at polls from now on.
    pub(crate) fn keep_room_for(&self, bytes: usize) -> Result<(), Halt> {
        self.headroom.fetch_max(bytes, Relaxed);
        if memory::has_room(bytes) { Ok(()) } else { Err(*self.halt.get_or_init(|| Halt::OutOfMemory)) }
    }

    /// Like [`Self::keep_room_for`], but fails with an error. It is for a call that has no result yet to
    /// return.
    pub(crate) fn require_room_for(&self, bytes: usize) -> Result<(), Error> {
        self.keep_room_for(bytes).map_err(|_| Error::OutOfMemory)
    }

    /// Whether `bytes` can be taken without using up the room that is being kept.
    pub(crate) fn can_spare(&self, bytes: usize) -> bool {
        memory::has_room(self.headroom.load(Relaxed).saturating_add(bytes))
    }

    pub(crate) fn has_deadline(&self) -> bool {
        self.limits.time.is_some() || self.options.runtime.work_limit < u64::MAX
    }

    /// The time since the call began.
    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Search nodes of all meters, as of their last poll or drop.
    pub fn nodes(&self) -> u64 {
        self.nodes.load(Relaxed)
    }

    /// Makes a meter for one thread, with no work counted yet.
    pub fn meter(&self) -> Meter<'_> {
        Meter {
            control: self,
            work: 0,
            next_poll: self.warm_up(POLL_WORK),
            nodes: 0,
            is_alone: false,
            is_booking: false,
        }
    }

    /// Why the call has been stopped, if it has.
    pub fn halted(&self) -> Option<Halt> {
        self.halt.get().copied()
    }

    pub(crate) fn publish(&self, update: impl FnOnce(&mut Progress)) {
        update(&mut lock(&self.progress));
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let mut helpers = self.limits.threads.unwrap_or_else(available_cores).saturating_sub(1);
            while helpers > 0 && !self.can_spare(helpers * BYTES_PER_THREAD) {
                helpers /= 2;
            }
            // Where the system refuses threads, the caller does all the work.
            (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).build().ok())?
        };
        self.pool.get_or_init(start).as_ref()
    }

    /// Checks the deadline and, when they are due, the memory and the observer.
    pub(crate) fn poll(&self) -> Result<(), Halt> {
        if let Some(&halt) = self.halt.get() {
            return Err(halt);
        }
        if self.certificate_error().is_some() {
            return Err(*self.halt.get_or_init(|| Halt::Interrupted));
        }
        let elapsed = self.started.elapsed();
        if self.limits.time.is_some_and(|limit| elapsed >= limit) {
            return Err(*self.halt.get_or_init(|| Halt::TimeLimit));
        }
        let now = elapsed.as_micros() as u64;
        if now >= self.memory_checked_at.load(Relaxed) + MICROSECONDS_BETWEEN_MEMORY_CHECKS {
            self.memory_checked_at.store(now, Relaxed);
            if !memory::is_granted(self.headroom.load(Relaxed)) {
                return Err(*self.halt.get_or_init(|| Halt::OutOfMemory));
            }
        }
        if let Some((observer, owner)) = self.observer
            && owner == thread::current().id()
            && let Some(progress) = self.due_report(elapsed.as_secs_f64())
            && !observer(progress)
        {
            return Err(*self.halt.get_or_init(|| Halt::Interrupted));
        }
        Ok(())
    }

    fn due_report(&self, seconds: f64) -> Option<Progress> {
        let mut progress = lock(&self.progress);
        let due = self.eager || seconds - progress.seconds >= REPORT_INTERVAL.as_secs_f64();
        due.then(|| {
            (progress.seconds, progress.nodes) = (seconds, self.nodes());
            *progress
        })
    }
}

/// One thread's count of work. Budgets are in work, not time, so that runs repeat exactly.
pub struct Meter<'a> {
    pub(crate) control: &'a Control<'a>,
    work: u64,
    next_poll: u64,
    nodes: u64,
    /// Whether [`Self::fan_out`] must keep all jobs on this thread.
    is_alone: bool,
    /// Whether an account is open, so that a nested [`Self::book`] does not count the same work again.
    is_booking: bool,
}

impl<'a> Meter<'a> {
    /// The call whose work this counts.
    pub fn control(&self) -> &'a Control<'a> {
        self.control
    }

    #[inline(always)]
    pub(crate) fn work(&self) -> u64 {
        self.work
    }

    /// How much more work this meter will count before the deadline, at its pace so far.
    pub(crate) fn work_left(&self) -> f64 {
        let most = self.control.options.runtime.work_limit;
        if most < u64::MAX {
            return most.saturating_sub(self.work) as f64;
        }
        let (limit, seconds) = (self.control.limits.time, self.control.seconds());
        limit.map_or(f64::INFINITY, |limit| self.work as f64 * (limit.as_secs_f64() / seconds - 1.0))
    }

    #[inline(always)]
    pub(crate) fn count_nodes(&mut self, count: u64) {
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
        if self.work >= self.control.options.runtime.work_limit {
            self.control.halt.get_or_init(|| Halt::TimeLimit);
        }
        self.control.poll()
    }

    /// How many jobs [`Self::fan_out`] runs at once. The first call may start the threads.
    pub fn threads(&self) -> usize {
        (!self.is_alone)
            .then(|| self.control.pool())
            .flatten()
            .map_or(1, |pool| pool.current_num_threads() + 1)
    }

    /// The number of threads, halved until there is memory for each to take `bytes`.
    pub(crate) fn threads_for(&self, bytes: usize) -> usize {
        let mut threads = self.threads();
        while threads > 1 && !self.control.can_spare(bytes.saturating_mul(threads)) {
            threads /= 2;
        }
        threads
    }

    /// Runs `work` and, if accounts are kept, adds its work and time to the one of this name. With nested
    /// calls, the outermost account gets everything.
    pub(crate) fn book<T>(&mut self, account: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let accounts = self.control.accounts.filter(|_| !self.is_booking);
        let opened = accounts.map(|accounts| (accounts, self.work, Instant::now()));
        self.is_booking |= opened.is_some();
        let result = work(self);
        if let Some((accounts, before, started)) = opened {
            accounts.add(account, self.work - before, started.elapsed());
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

    /// Runs `run` on every job, on all threads, and adds their work to this meter.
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
        let waiting = Mutex::new(jobs.iter_mut());
        let (failure, work) = (OnceLock::new(), AtomicU64::new(0));
        let take_jobs = || {
            let mut meter = control.meter();
            meter.is_alone = true;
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

/// Runs a closure when dropped, so that a panicking worker cannot leave the others waiting.
pub(crate) struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Locks without adding a second panic to the one that poisoned the mutex.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
