//! What all threads of one call share: the stop flag, the deadline, the pool of threads and the progress.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Destination, Error, Halt, Meter, Options, Setting, WARM_UPS, WORK_LIMIT, memory};

/// Below this much work, starting threads costs more than it saves.
const SOLO_WORK: u64 = 1_000_000;
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(50);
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

/// The moment at which something began. By default that is now.
pub struct Start(pub Instant);

impl Default for Start {
    fn default() -> Self {
        Self(Instant::now())
    }
}

/// The work and the seconds that have been booked under each name, for benchmarks.
pub type Accounts = Mutex<BTreeMap<&'static str, (u64, f64)>>;

/// The limits and the shared state of one call.
#[derive(Default)]
pub struct Control<'a> {
    pub(crate) limits: Limits,
    started: Start,
    halt: OnceLock<Halt>,
    pub(crate) nodes: AtomicU64,
    progress: Mutex<Progress>,
    observer: Option<(Observer<'a>, ThreadId)>,
    // One pool per call: nothing survives into a forked child, and calls never queue behind
    // each other.
    pool: OnceLock<Option<ThreadPool>>,
    options: Options,
    certificate: Option<Arc<Destination>>,
    /// The number of the GPU that may help, and what has gone wrong with it.
    card: Option<usize>,
    card_failure: OnceLock<String>,
    /// How many workers of an executor wait for tasks, or 0 until a search may hand them any.
    workers: AtomicUsize,
    earlier_runs: u64,
    pub(crate) accounts: Option<&'a Accounts>,
    /// The bytes that must stay available for allocations that do not ask first.
    headroom: AtomicUsize,
    /// When that was last checked, in microseconds since the call began.
    memory_checked_at: AtomicU64,
}

impl<'a> Control<'a> {
    /// Starts the clock.
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Changes some settings, for tests and for benchmarks that measure what each is worth.
    pub fn with_options(mut self, options: Options) -> Self {
        self.options.extend(options);
        self
    }

    /// Adds the work and the time of each tactic to `accounts`.
    pub fn with_accounts(mut self, accounts: &'a Accounts) -> Self {
        self.accounts = Some(accounts);
        self
    }

    /// Uses only rules that the checker knows, and writes a certificate of any result to `path`. Putting that
    /// file in its final place is the caller's job, unless there is a [`Self::certificate_error`].
    pub fn with_certificate(mut self, path: PathBuf) -> Self {
        self.certificate = Some(Arc::new(Destination::new(path)));
        self
    }

    /// Lets the GPU with this number help.
    pub fn with_card(mut self, number: Option<usize>) -> Self {
        self.card = number;
        self
    }

    pub fn card(&self) -> Option<usize> {
        self.card
    }

    /// Stops the call, because its GPU has failed.
    pub fn fail_card(&self, failure: String) -> Halt {
        self.card_failure.get_or_init(|| failure);
        self.stop(Halt::Interrupted)
    }

    pub fn card_failure(&self) -> Option<&str> {
        self.card_failure.get().map(String::as_str)
    }

    /// Says that from now on, so many workers of an executor wait for tasks from this call.
    pub fn engage_workers(&self, workers: usize) {
        self.workers.store(workers, Relaxed);
    }

    /// The number of engaged workers, or 1 if the call works alone.
    pub fn workers(&self) -> usize {
        self.workers.load(Relaxed).max(1)
    }

    /// Says that the call resumes a checkpoint on which `runs` earlier calls have worked.
    pub fn after_runs(mut self, runs: u64) -> Self {
        self.earlier_runs = runs;
        self
    }

    /// The seed for a heuristic. A resumed call gets a different one, or it would repeat what has failed
    /// before.
    pub fn seed(&self, requested: u64) -> u64 {
        requested ^ self.earlier_runs.wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    pub fn certificate(&self) -> Option<&Arc<Destination>> {
        self.certificate.as_ref()
    }

    /// Why the certificate could not be written. The call's result holds all the same.
    pub fn certificate_error(&self) -> Option<Error> {
        self.certificate.as_ref()?.failure().cloned()
    }

    #[inline]
    pub fn options(&self) -> &Options {
        &self.options
    }

    #[inline]
    pub fn is_on(&self, switch: Setting) -> bool {
        self.options.is_on(switch)
    }

    /// Sets the observer, which is called at most twenty times a second, and only on the present thread.
    pub fn observed_by(mut self, observer: Observer<'a>) -> Self {
        self.observer = Some((observer, thread::current().id()));
        self
    }

    /// Returns `amount`, the delay before something that only pays in a long search, or 1 without warm-ups.
    #[inline]
    pub fn warm_up(&self, amount: u64) -> u64 {
        if self.is_on(WARM_UPS) { amount } else { 1 }
    }

    /// The work below which starting threads costs more than it saves.
    pub fn solo_work(&self) -> u64 {
        self.warm_up(SOLO_WORK)
    }

    pub fn memory_limit(&self) -> usize {
        self.limits.memory
    }

    /// Checks that `bytes` are available, now and at polls from now on.
    pub fn keep_room_for(&self, bytes: usize) -> Result<(), Halt> {
        self.headroom.fetch_max(bytes, Relaxed);
        if memory::has_room(bytes) { Ok(()) } else { Err(self.stop(Halt::OutOfMemory)) }
    }

    /// Like [`Self::keep_room_for`], but fails with an error. It is for a call that has no result yet to
    /// return.
    pub fn require_room_for(&self, bytes: usize) -> Result<(), Error> {
        self.keep_room_for(bytes).map_err(|_| Error::OutOfMemory)
    }

    /// Whether `bytes` can be taken without using up the room that is being kept.
    pub fn can_spare(&self, bytes: usize) -> bool {
        memory::has_room(self.headroom.load(Relaxed).saturating_add(bytes))
    }

    pub fn has_deadline(&self) -> bool {
        self.limits.time.is_some() || self.options.get(WORK_LIMIT).is_finite()
    }

    /// The time since the call began.
    pub fn seconds(&self) -> f64 {
        self.started.0.elapsed().as_secs_f64()
    }

    /// Search nodes of all meters, as of their last poll or drop.
    pub fn nodes(&self) -> u64 {
        self.nodes.load(Relaxed)
    }

    /// Makes a meter for one thread, with no work counted yet.
    pub fn meter(&self) -> Meter<'_> {
        Meter::new(self)
    }

    /// Why the call has been stopped, if it has.
    pub fn halted(&self) -> Option<Halt> {
        self.halt.get().copied()
    }

    /// Stops the call, and returns the first reason that was given for that.
    pub(crate) fn stop(&self, halt: Halt) -> Halt {
        *self.halt.get_or_init(|| halt)
    }

    pub fn publish(&self, update: impl FnOnce(&mut Progress)) {
        update(&mut lock(&self.progress));
    }

    pub(crate) fn pool(&self) -> Option<&ThreadPool> {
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
    pub fn poll(&self) -> Result<(), Halt> {
        if let Some(&halt) = self.halt.get() {
            return Err(halt);
        }
        if self.certificate_error().is_some() {
            return Err(self.stop(Halt::Interrupted));
        }
        let elapsed = self.started.0.elapsed();
        if self.limits.time.is_some_and(|limit| elapsed >= limit) {
            return Err(self.stop(Halt::TimeLimit));
        }
        let now = elapsed.as_micros() as u64;
        if now >= self.memory_checked_at.load(Relaxed) + MICROSECONDS_BETWEEN_MEMORY_CHECKS {
            self.memory_checked_at.store(now, Relaxed);
            if !memory::is_granted(self.headroom.load(Relaxed)) {
                return Err(self.stop(Halt::OutOfMemory));
            }
        }
        if let Some((observer, owner)) = self.observer
            && owner == thread::current().id()
            && let Some(progress) = self.due_report(elapsed.as_secs_f64())
            && !observer(progress)
        {
            return Err(self.stop(Halt::Interrupted));
        }
        Ok(())
    }

    fn due_report(&self, seconds: f64) -> Option<Progress> {
        let mut progress = lock(&self.progress);
        let due = !self.is_on(WARM_UPS) || seconds - progress.seconds >= REPORT_INTERVAL.as_secs_f64();
        due.then(|| {
            (progress.seconds, progress.nodes) = (seconds, self.nodes());
            *progress
        })
    }
}

/// Locks without adding a second panic to the one that poisoned the mutex.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
