//! Where the work of some calls went, for benchmarks.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

use super::control::lock;

/// The counted work and the seconds of each tactic.
#[derive(Default)]
pub struct Accounts(Mutex<BTreeMap<&'static str, (u64, f64)>>);

impl Accounts {
    /// Makes accounts in which nothing is booked yet.
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub(super) fn add(&self, account: &'static str, work: u64, time: Duration) {
        let mut accounts = lock(&self.0);
        let totals = accounts.entry(account).or_default();
        *totals = (totals.0 + work, totals.1 + time.as_secs_f64());
    }

    /// Returns the work and the seconds booked under each name, and clears the accounts.
    pub fn take(&self) -> BTreeMap<&'static str, (u64, f64)> {
        std::mem::take(&mut lock(&self.0))
    }
}
