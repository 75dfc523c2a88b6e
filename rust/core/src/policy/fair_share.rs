//! The one clock by which work is shared out.
//!
//! Each party's clock advances by its work over its weight, and the one furthest behind is next.
//! So a bad guess about weights costs only a constant factor. A *leader*, the party that expects
//! to finish first, may get as much again as all regular turns together.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Account {
    clock: u64,
    spent: u64,
    /// Two earlier readings of the work spent and the share done. The older is from when between a
    /// quarter and a half of the present work had been spent.
    readings: [(u64, f64); 2],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FairShare {
    accounts: Vec<Account>,
    /// Work that the regular turns have earned for the leader.
    bonus: i64,
}

/// Who is next.
#[derive(Debug, Clone, Copy)]
pub struct Slot {
    pub party: usize,
    is_bonus: bool,
}

impl FairShare {
    /// Each party waits until the others have done its delay in work per unit of weight.
    pub fn new(delays: impl IntoIterator<Item = u64>) -> Self {
        Self {
            accounts: delays.into_iter().map(|clock| Account { clock, ..Account::default() }).collect(),
            bonus: 0,
        }
    }

    /// Adds a party that starts level with the one furthest behind; returns its number.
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

    /// What a party that has finished the share `done` still needs. Only recent progress counts: a
    /// search often gets far at once, and then stands still.
    pub fn work_left(&self, party: usize, done: f64) -> f64 {
        let (spent_then, done_then) = self.accounts[party].readings[0];
        let speed = (done - done_then).max(0.0) / (self.spent(party) - spent_then).max(1) as f64;
        (1.0 - done).max(1e-3) / speed
    }

    /// The leader, if it has a turn due. `done` is the share that a ready party has finished.
    pub fn leader(&self, done: impl Fn(usize) -> Option<f64>) -> Option<Slot> {
        let pace = |party: usize| {
            Some((party, self.work_left(party, done(party)?))).filter(|(_, left)| left.is_finite())
        };
        let parties = 0..if self.bonus > 0 { self.accounts.len() } else { 0 };
        parties
            .filter_map(pace)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(party, _)| Slot { party, is_bonus: true })
    }

    /// Notes how far a party has come with its work so far.
    pub fn note_progress(&mut self, party: usize, done: impl FnOnce() -> f64) {
        let account = &mut self.accounts[party];
        if account.spent >= 2 * account.readings[1].0 {
            account.readings = [account.readings[1], (account.spent, done())];
        }
    }

    /// Books a turn that a party was given outside the shares.
    pub fn charge_extra(&mut self, party: usize, work: u64) {
        self.accounts[party].spent += work;
    }

    pub fn charge(&mut self, slot: Slot, work: u64, weight: u64) {
        self.charge_extra(slot.party, work.max(1));
        self.pass(slot, work, weight);
    }

    /// Ends a turn whose work is done elsewhere, and will be booked by [`Self::charge_extra`].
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
