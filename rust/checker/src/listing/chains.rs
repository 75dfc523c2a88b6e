//! The test of a listed set, which shows that no fitting order begins with it.
//!
//! The *closure* of a far set is the vertices whose rows hold all of it. With `c` vertices in the
//! closure, a *step* intersects the far set with the row of another vertex, and must leave at least
//! `length - c`. A far set *leads on* if some *chain* of steps brings its closure to `length` vertices.
//!
//! If a fitting order begins with the set, its next vertices are such a chain, so the far set leads on.
//! The order also fits in reverse, and read from that end it gives a chain for the closure. So a set is
//! ruled out if either does not lead on. Failing that, the certificate must have refuted the closure,
//! with its twins, as an opening.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use super::Listing;
use crate::input::{Error, Result, require};
use crate::sets::{Set, both, count, count_both, set_of};

/// A thread forgets which far sets lead on when its table of them takes this many bytes.
pub const MEMO_BYTES: usize = 8 << 20;

/// Whether each far set that one thread has met before leads on.
pub type Memo = HashMap<Set, bool>;

impl Listing {
    /// The common non-neighbours of the vertices.
    pub(super) fn far_set(&self, vertices: &[usize]) -> Set {
        let mut far =
            vertices.first().map_or_else(|| set_of(self.n(), 0..self.n()), |&v| self.rows[v].clone());
        vertices.iter().for_each(|&v| far.iter_mut().zip(&self.rows[v]).for_each(|(word, row)| *word &= row));
        far
    }

    /// Rejects the certificate unless the far set of `chosen` is ruled out. Returns whether that far set
    /// leads on. If it does not, the larger sets that hold `chosen` need no test.
    pub(super) fn test(&self, chosen: &[usize], memo: &mut Memo) -> Result<bool> {
        let far = self.far_set(chosen);
        if !self.leads_on(&far, memo)? {
            return Ok(false);
        }
        let is_in_closure = |&v: &usize| count_both(&far, &self.rows[v]) == count(&far);
        let closure = set_of(self.n(), (0..self.n()).filter(is_in_closure));
        let is_refuted =
            !self.leads_on(&closure, memo)? || self.openings.contains(&self.with_twins(&closure));
        require!(is_refuted, "an order may begin with the vertices {chosen:?}");
        Ok(true)
    }

    /// `has_chain`, with its answers remembered.
    fn leads_on(&self, far: &Set, memo: &mut Memo) -> Result<bool> {
        if let Some(&known) = memo.get(far) {
            return Ok(known);
        } else if self.is_stopped.load(Relaxed) {
            return Err(Error::Stopped);
        }
        let leads_on = self.has_chain(far, memo)?;
        if memo.len() * (8 * far.len() + 64) > MEMO_BYTES {
            memo.clear();
        }
        memo.insert(far.clone(), leads_on);
        Ok(leads_on)
    }

    /// Searches for a chain. A vertex *misses* those members of the far set that its row lacks, so the
    /// closure is the vertices that miss none.
    fn has_chain(&self, far: &Set, memo: &mut Memo) -> Result<bool> {
        let (Listing { rows, length, .. }, size) = (self, count(far));
        let misses = Vec::from_iter(rows.iter().map(|row| size - count_both(far, row)));
        let within = |most: usize| misses.iter().filter(|&&misses| misses <= most).count();
        let closure = within(0);
        if closure >= *length {
            return Ok(true);
        }
        // Look-ahead. If too few vertices miss at most `most`, a chain needs one that misses more. When
        // the first such vertex joins the closure, the far set has lost at least `most + 1`, and what is
        // left must still be enough for a step.
        if (0..4).any(|most| within(most) < *length && size + within(most) <= length + most) {
            return Ok(false);
        }
        // Commit. A vertex that misses only one takes at most one from each far set of a chain, and adds
        // one to each closure that lacks it. So it can go before any chain, and no other step need be
        // tried.
        if let Some(v) = misses.iter().position(|&misses| misses == 1) {
            return self.leads_on(&both(far, &rows[v]), memo);
        }
        for v in (0..rows.len()).filter(|&v| misses[v] > 0 && size - misses[v] + closure >= *length) {
            if self.leads_on(&both(far, &rows[v]), memo)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
