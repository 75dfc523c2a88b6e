//! Shares work among several *parties*, such as the tactics of a portfolio, in proportion to their weights.
//!
//! Each party has a clock, which a turn advances by the turn's work divided by the party's weight. The
//! party whose clock is furthest behind goes next. So none is starved, and a bad guess about the weights
//! costs only a constant factor.
//!
//! On top of those regular turns, the *leader* may get bonus turns, up to as much work again. The leader
//! is the party whose recent progress promises the earliest end. If that guess is wrong, the others still
//! have half of all work.
//!
//! The clocks run on counted work and not on time, so the turns of a run on one thread repeat exactly.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Account {
    /// The party's delay, plus the work of each of its regular turns divided by its weight.
    clock: u64,
    /// All its work, whether or not that advanced its clock.
    spent: u64,
    /// Two earlier readings of `spent` and of the fraction done, the older first. A new one is taken
    /// whenever `spent` has doubled, so the older is from about a quarter to a half of the present work.
    readings: [(u64, f64); 2],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FairShare {
    accounts: Vec<Account>,
    /// The work that the leader may take. Each regular turn adds its own work, but what the leader has
    /// not used by then is dropped. It is negative while the leader has had more than its due.
    bonus: i64,
}

/// The party whose turn it is, and whether that is a bonus turn of the leader.
#[derive(Debug, Clone, Copy)]
pub struct Slot {
    pub party: usize,
    is_bonus: bool,
}

impl FairShare {
    /// Makes one party for each delay. It waits until the others have done that much work per unit of weight.
    pub fn new(delays: impl IntoIterator<Item = u64>) -> Self {
        Self {
            accounts: delays.into_iter().map(|clock| Account { clock, ..Account::default() }).collect(),
            bonus: 0,
        }
    }

    /// Adds a party and returns its number. Its clock starts level with that of the active party furthest
    /// behind, so that it neither waits nor has work to catch up on.
    pub fn join(&mut self, is_active: impl Fn(usize) -> bool) -> usize {
        let clock = self.next(is_active).map_or(0, |slot| self.accounts[slot.party].clock);
        self.accounts.push(Account { clock, ..Account::default() });
        self.accounts.len() - 1
    }

    pub fn spent(&self, party: usize) -> u64 {
        self.accounts[party].spent
    }

    pub fn total_spent(&self) -> u64 {
        self.accounts.iter().map(|account| account.spent).sum()
    }

    /// The ready party that is furthest behind; of equals, the first.
    pub fn next(&self, is_ready: impl Fn(usize) -> bool) -> Option<Slot> {
        let ready = (0..self.accounts.len()).filter(|&party| is_ready(party));
        ready.min_by_key(|&party| self.accounts[party].clock).map(|party| Slot { party, is_bonus: false })
    }

    /// Estimates the work that a party still needs, given the fraction that it has `done`. Only its
    /// recent progress counts, because a search often gets far at once and then stands still.
    pub fn work_left(&self, party: usize, done: f64) -> f64 {
        let (spent_then, done_then) = self.accounts[party].readings[0];
        let speed = (done - done_then).max(0.0) / (self.spent(party) - spent_then).max(1) as f64;
        (1.0 - done).max(1e-3) / speed
    }

    /// Returns the leader, if a bonus turn is due and some party is making progress. `done` gives the
    /// fraction that a party has finished, or `None` if it may not lead.
    pub fn leader(&self, done: impl Fn(usize) -> Option<f64>) -> Option<Slot> {
        let with_work_left = |party: usize| {
            Some((party, self.work_left(party, done(party)?))).filter(|(_, left)| left.is_finite())
        };
        let parties = 0..if self.bonus > 0 { self.accounts.len() } else { 0 };
        parties
            .filter_map(with_work_left)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(party, _)| Slot { party, is_bonus: true })
    }

    /// Takes a reading of a party's progress for [`Self::work_left`], if one is due.
    pub fn note_progress(&mut self, party: usize, done: impl FnOnce() -> f64) {
        let account = &mut self.accounts[party];
        if account.spent >= 2 * account.readings[1].0 {
            account.readings = [account.readings[1], (account.spent, done())];
        }
    }

    /// Adds to a party's work without advancing its clock, for work that was not given out by the weights.
    pub fn charge_extra(&mut self, party: usize, work: u64) {
        self.accounts[party].spent += work;
    }

    /// Ends a turn that took this much work.
    pub fn charge(&mut self, slot: Slot, work: u64, weight: u64) {
        self.charge_extra(slot.party, work.max(1));
        self.pass(slot, work, weight);
    }

    /// Ends a turn whose work will be done elsewhere. The clock advances now, and [`Self::charge_extra`]
    /// adds the work once it is done.
    pub fn pass(&mut self, slot: Slot, work: u64, weight: u64) {
        let (account, work) = (&mut self.accounts[slot.party], work.max(1));
        if slot.is_bonus {
            self.bonus -= work as i64;
        } else {
            account.clock += work.div_ceil(weight);
            self.bonus = self.bonus.min(0) + work as i64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_follows_the_weights_and_the_leader_gets_half() {
        let (mut share, weights) = (FairShare::new([0, 0, 1_000_000]), [1, 3, 1]);
        for _ in 0..800 {
            let leader = share.leader(|party| (party == 0).then_some(0.5));
            let slot = leader.or_else(|| share.next(|_| true)).unwrap();
            share.charge(slot, 300, weights[slot.party]);
        }
        assert_eq!([0, 1, 2].map(|party| share.spent(party) / 300), [500, 300, 0]);
    }

    #[test]
    fn a_party_that_stands_still_loses_the_lead_to_one_that_is_further_behind() {
        let mut share = FairShare::new([0, 0]);
        let done = |party: usize, share: &FairShare| [0.9, 1e-9 * share.spent(1) as f64][party];
        for _ in 0..1000 {
            let leader = share.leader(|party| Some(done(party, &share)));
            let slot = leader.or_else(|| share.next(|_| true)).unwrap();
            share.charge(slot, 100, 1);
            let now = done(slot.party, &share);
            share.note_progress(slot.party, || now);
        }
        assert!(share.spent(1) > 2 * share.spent(0));
    }
}
