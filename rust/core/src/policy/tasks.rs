//! Which distributed search gets the next task, and how large that is.

use std::collections::HashMap;

use super::fair_share::FairShare;
use super::method::Method;
use super::schedule::{schedule, suits_hall_search};
use crate::options::tasks::{LONGEST_TASK, OVERRUN, SCARCE_SHARE, TASK_SHARE};
use crate::problem::{Instance, Reaches};
use crate::proof::{DistributedSearch, Receipt, Report, Role, Tactic, Task, Verdict};
use crate::runtime::Control;

struct Party {
    component: usize,
    search: DistributedSearch,
    weight: u64,
    refuted_share: f64,
    spent: u64,
    /// The share of the tree that the latest task refuted per unit of work.
    latest_pace: f64,
    /// Doubles while tasks end before they have cut up a single piece.
    extension: u64,
}

pub struct Dispatcher {
    /// `None` for a search that has ended.
    parties: Vec<Option<Party>>,
    share: FairShare,
    /// The party of each task that is out, by the task's number.
    out: HashMap<u64, (usize, Receipt)>,
    issued: u64,
    typical_work: u64,
}

impl Dispatcher {
    pub fn new(typical_work: u64) -> Self {
        Self {
            parties: Vec::new(),
            share: FairShare::default(),
            out: HashMap::new(),
            issued: 0,
            typical_work,
        }
    }

    /// Begins the searches of a component, any one of which can settle it.
    pub fn open(&mut self, component: usize, instance: &Instance, method: Method, control: &Control) {
        let suits_hall =
            matches!(*instance.reaches(), Reaches::Equal(k) if suits_hall_search(instance.graph(), k));
        let is_wanted = |tactic: Tactic| match tactic {
            Tactic::Hall => true,
            // Elsewhere its tree is seldom worth a task.
            Tactic::Listing => suits_hall,
            _ => tactic.properties().role == Role::Divisible && (method != Method::Auto || !suits_hall),
        };
        for entry in
            schedule(instance, method, control.options()).iter().filter(|entry| is_wanted(entry.tactic))
        {
            self.share.join(|at| self.parties[at].is_some());
            self.parties.push(Some(Party {
                component,
                search: DistributedSearch::new(instance.clone(), entry.tactic),
                weight: if entry.tactic == Tactic::Listing {
                    control.options().schedule.divided_listing_weight
                } else {
                    entry.weight
                },
                refuted_share: 0.0,
                spent: 0,
                latest_pace: 0.0,
                extension: 1,
            }));
        }
    }

    pub fn close_unless(&mut self, is_open: impl Fn(usize) -> bool) {
        self.parties.iter_mut().for_each(|party| drop(party.take_if(|party| !is_open(party.component))));
    }

    /// A task and its number, unless every piece is out. `idle` workers are waiting for one.
    pub fn next_task(&mut self, idle: usize) -> Option<(u64, Task)> {
        let ready =
            |at: usize| self.parties[at].as_ref().filter(|party| party.search.waiting_shares().len() > 0);
        let leader = self.share.leader(|at| Some(ready(at)?.refuted_share.min(1.0)));
        let slot = leader.or_else(|| self.share.next(|at| ready(at).is_some()))?;
        let party = self.parties[slot.party].as_mut()?;
        let (count, budget) = party.plan(idle.max(1), self.typical_work);
        let (task, receipt) = party.search.send(count, budget)?;
        // Charged in advance, since several tasks are out at once.
        // A search that is stuck on a piece which it cannot cut up pays for its ever longer tasks.
        let work = self.typical_work.saturating_mul(party.extension);
        self.share.charge(slot, work, party.weight.div_ceil(party.extension));
        self.issued += 1;
        self.out.insert(self.issued, (slot.party, receipt));
        Some((self.issued, task))
    }

    /// The task's component and tactic, if that has now said yes or no.
    pub fn take_back(
        &mut self,
        task: u64,
        report: Option<Report>,
        control: &Control,
    ) -> Option<(usize, Tactic, Verdict)> {
        let (at, receipt) = self.out.remove(&task)?;
        let party = self.parties[at].as_mut()?;
        report.as_ref().inspect(|report| party.learn_from(&receipt, report));
        match party.search.receive(receipt, report, control) {
            Verdict::Open => None,
            Verdict::GaveUp => self.parties[at].take().and(None),
            verdict => Some((party.component, party.search.tactic(), verdict)),
        }
    }

    /// A rough estimate of how far the most advanced search has come.
    pub fn fraction_done(&self) -> f64 {
        self.parties.iter().flatten().map(|party| party.refuted_share).fold(0.0, f64::max).min(1.0)
    }
}

impl Party {
    /// How many pieces the next task gets, and its budget.
    fn plan(&self, idle: usize, typical_work: u64) -> (usize, u64) {
        // Longer tasks cost less to send, but know less of each other.
        let tasks = (self.search.tasks_out() + idle) as u64;
        let work = (self.spent / TASK_SHARE / tasks).clamp(typical_work, LONGEST_TASK * typical_work);
        let (mut quota, waiting) = (self.latest_pace * work as f64, self.search.waiting_shares().len());
        let is_within_quota = |share: &f64| {
            quota -= share;
            quota >= 0.0
        };
        let count = self
            .search
            .waiting_shares()
            .take(waiting.div_ceil(idle))
            .take_while(is_within_quota)
            .count()
            .max(1);
        // With too few pieces to go round, this task should soon return with more.
        let budget = if waiting - count < idle { work.div_ceil(SCARCE_SHARE) } else { OVERRUN * work };
        (count, self.extension.saturating_mul(budget))
    }

    fn learn_from(&mut self, receipt: &Receipt, report: &Report) {
        let refuted = receipt.share_refuted(report);
        self.refuted_share += refuted;
        self.latest_pace = refuted / report.work.max(1) as f64;
        self.spent += report.work;
        self.extension = if receipt.is_unchanged(report) {
            self.extension.saturating_mul(2)
        } else {
            self.extension.div_ceil(2)
        };
    }
}
