//! Shares an executor among the distributed searches: which of them gets the next task, and how large
//! that is.
//!
//! Two threads meet in the [`Dispatcher`]. The searching thread hands over its long tree searches, and
//! goes on with its other tactics. The caller's thread takes tasks to the executor, and brings their
//! reports back.
//!
//! The searches take turns, each within the *credit* of work that its portfolio has granted it.
//! Tasks grow as a search gets older, to save on sending them, and shrink near a forecast end, so that
//! the workers finish together. None of this affects the answer, since each [`DistributedSearch`] keeps
//! track of its own pieces.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use hallband_base::{Control, lock};

use crate::problem::Input;
use crate::proof::{DistributedSearch, Outcome, Receipt, Report, Task, Verdict};

/// A task is planned for at most this many times the typical work of a task.
const LONGEST_TASK: u64 = 12;
/// The tasks that are out at once are planned for the search's work so far divided by this.
const TASK_DIVISOR: u64 = 64;
/// Near the forecast end, tasks shrink so that each worker has this many still to do.
const ROUNDS_LEFT: f64 = 2.0;
/// A task may take this many times the work planned for it.
const OVERRUN: u64 = 2;
/// If pieces are too few for all workers, a task returns after its planned work divided by this.
const SCARCE_DIVISOR: u64 = 16;
/// A piece that cannot be cut up gets at most this many times a task's usual budget.
const MOST_EXTENSION: u64 = 1 << 20;

/// What the tasks of one search have done since its portfolio last asked.
#[derive(Default)]
pub(super) struct TaskResults {
    pub(super) work: u64,
    pub(super) nodes: u64,
    /// Set if a task has found an order, or the search has given up.
    pub(super) ended: Option<Verdict>,
    /// Every piece is refuted.
    pub(super) is_exhausted: bool,
}

/// One distributed search, with its standing among the others.
struct Client {
    search: DistributedSearch,
    /// The budgets of its tasks so far, counted from where the others stood when it came.
    clock: u64,
    /// The work that its tasks may still take, which may be infinite.
    credit: f64,
    results: TaskResults,
    /// The share of the tree that the latest task refuted per unit of work.
    latest_pace: f64,
    /// A factor on the budget of its tasks. It doubles while they come back with their pieces unchanged,
    /// since the same budget would fail again, and halves once they make progress.
    extension: u64,
}

/// A task that is out.
struct Sent {
    client: usize,
    budget: u64,
    extension: u64,
    receipt: Receipt,
}

#[derive(Default)]
struct Queue {
    /// `None` for a search that is no longer wanted.
    clients: Vec<Option<Client>>,
    /// The tasks that are out, by their numbers.
    out: HashMap<u64, Sent>,
    issued: u64,
}

/// Hands out the tasks of one call and takes their reports. Carrying them is the caller's job.
pub struct Dispatcher {
    queue: Mutex<Queue>,
    has_ended: Condvar,
    pub(super) typical_work: u64,
    pub(super) workers: usize,
}

impl Dispatcher {
    /// `typical_work` is the work that a task is planned to take at first, and `workers` is how many the
    /// executor has.
    pub fn new(typical_work: u64, workers: usize) -> Self {
        Self { queue: Mutex::default(), has_ended: Condvar::new(), typical_work, workers }
    }

    /// Takes over a search. It gets no task until the returned handle grants it some work.
    pub(super) fn accept(self: &Arc<Self>, search: DistributedSearch) -> RemoteSearch {
        let clients = &mut lock(&self.queue).clients;
        let (at, clock) =
            (clients.len(), clients.iter().flatten().map(|client| client.clock).min().unwrap_or(0));
        let results = TaskResults { is_exhausted: search.is_exhausted(), ..TaskResults::default() };
        clients.push(Some(Client { search, clock, credit: 0.0, results, latest_pace: 0.0, extension: 1 }));
        RemoteSearch { dispatcher: self.clone(), at }
    }

    /// Returns the next task with its number and its graph, or `None` if no search has one to give at
    /// present. `idle` is the number of workers that are waiting for a task.
    pub fn next_task(&self, idle: usize) -> Option<(u64, Input, Task)> {
        let Queue { clients, out, issued } = &mut *lock(&self.queue);
        let ready = (0..).zip(clients).filter_map(|(at, client)| Some((at, client.as_mut()?)));
        let (at, client) =
            ready.filter(|(_, client)| client.is_ready()).min_by_key(|(_, client)| client.clock)?;
        let (count, budget) = client.plan(idle.max(1), self.typical_work);
        let (task, receipt) = client.search.send(count, budget)?;
        // The task is charged in advance, since several are out at once. An extension counts twice,
        // so that a search which is stuck on one piece cannot crowd out the others with ever longer
        // tasks.
        client.clock = client.clock.saturating_add(budget.saturating_mul(client.extension));
        (client.credit, *issued) = (client.credit - budget as f64, *issued + 1);
        out.insert(*issued, Sent { client: at, budget, extension: client.extension, receipt });
        Some((*issued, client.search.input().clone(), task))
    }

    /// Takes the report of a task. Without one, the task's pieces will go out again.
    pub fn take_back(&self, task: u64, report: Option<Report>, control: &Control) {
        let Queue { clients, out, .. } = &mut *lock(&self.queue);
        let Some(Sent { client: at, budget, extension, receipt }) = out.remove(&task) else { return };
        let Some(client) = &mut clients[at] else { return };
        let (work, nodes) = report.as_ref().map_or((0, 0), |report| (report.work, report.nodes));
        (client.results.work, client.results.nodes) =
            (client.results.work + work, client.results.nodes + nodes);
        client.credit += budget as f64 - work as f64;
        match client.search.receive(receipt, report, control) {
            Outcome::Lost => {}
            Outcome::Progress { refuted, is_unchanged } => {
                client.latest_pace = refuted / work.max(1) as f64;
                // Many tasks are out at once. Each doubles or halves only the extension that it was sent
                // with, so that their changes do not compound.
                client.extension = match is_unchanged {
                    true => client.extension.max(2 * extension).min(MOST_EXTENSION),
                    false => client.extension.min(extension.div_ceil(2)),
                };
                client.results.is_exhausted = client.search.is_exhausted();
            }
            Outcome::Ended(verdict) => drop(client.results.ended.get_or_insert(verdict)),
        }
        if client.has_ended() {
            self.has_ended.notify_all();
        }
    }
}

/// A portfolio's handle on a search that it has handed to the dispatcher. Dropping it ends the search.
pub(super) struct RemoteSearch {
    dispatcher: Arc<Dispatcher>,
    at: usize,
}

impl RemoteSearch {
    fn with<T>(&self, action: impl FnOnce(&mut Client) -> T) -> Option<T> {
        lock(&self.dispatcher.queue).clients[self.at].as_mut().map(action)
    }

    pub(super) fn read<T>(&self, reading: impl FnOnce(&DistributedSearch) -> T) -> Option<T> {
        self.with(|client| reading(&client.search))
    }

    /// Returns what the tasks have done since the last call.
    pub(super) fn results(&self) -> TaskResults {
        self.with(|client| std::mem::take(&mut client.results)).unwrap_or_default()
    }

    /// Sleeps until the search has ended, or until `longest` has passed.
    pub(super) fn wait(&self, longest: Duration) {
        let goes_on = |queue: &mut Queue| !queue.clients[self.at].as_ref().is_some_and(Client::has_ended);
        drop(self.dispatcher.has_ended.wait_timeout_while(lock(&self.dispatcher.queue), longest, goes_on));
    }

    /// Adds to the work that the search's tasks may take. An infinite grant lasts until the next finite one.
    pub(super) fn grant(&self, work: f64) {
        self.with(|client| {
            client.credit = work + if client.credit.is_finite() { client.credit } else { 0.0 }
        });
    }
}

impl Drop for RemoteSearch {
    fn drop(&mut self) {
        lock(&self.dispatcher.queue).clients[self.at] = None;
    }
}

impl Client {
    fn has_ended(&self) -> bool {
        self.results.is_exhausted || self.results.ended.is_some()
    }

    fn is_ready(&self) -> bool {
        self.credit > 0.0 && !self.has_ended() && self.search.waiting_shares().len() > 0
    }

    /// Returns how many pieces the next task gets, and its budget of work.
    fn plan(&self, idle: usize, typical_work: u64) -> (usize, u64) {
        // Longer tasks cost less to send, but learn later of each other's nogoods. So they grow with the
        // search, while all that are out together stay a small part of its work so far.
        let tasks = (self.search.tasks_out() + idle) as u64;
        let mut work =
            (self.search.spent() / TASK_DIVISOR / tasks).clamp(typical_work, LONGEST_TASK * typical_work);
        let mut pace = self.latest_pace;
        if let Some(forecast) = self.search.forecast() {
            // Near the end the tasks shrink, so that all workers finish at about the same time.
            let left = forecast.work * (1.0 - self.search.fraction_done());
            work = work.min((left / ROUNDS_LEFT) as u64 / tasks).max(typical_work.div_ceil(SCARCE_DIVISOR));
            pace = 1.0 / forecast.work;
        }
        // The task gets the share of the tree that it can be expected to refute, but at least one piece,
        // and no more than its part of those that wait.
        let (mut quota, waiting) = (pace * work as f64, self.search.waiting_shares().len());
        let is_within_quota = |share: &f64| {
            quota -= share;
            quota >= 0.0
        };
        let shares = self.search.waiting_shares().take(waiting.div_ceil(idle));
        let count = shares.take_while(is_within_quota).count().max(1);
        // With too few pieces to go round, this task should soon return with more.
        let budget = if waiting - count < idle { work.div_ceil(SCARCE_DIVISOR) } else { OVERRUN * work };
        (count, self.extension.saturating_mul(budget))
    }
}
