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

impl Listing<'_> {
    /// The common non-neighbours of the vertices.
    pub(super) fn far_set(&self, vertices: &[usize]) -> Set {
        let mut far =
            vertices.first().map_or_else(|| set_of(self.n(), 0..self.n()), |&v| self.rows[v].clone());
        vertices.iter().for_each(|&v| far.iter_mut().zip(&self.rows[v]).for_each(|(word, row)| *word &= row));
        far
    }
}

pub struct Chains<'a> {
    listing: &'a Listing<'a>,
    /// Whether each far set that was met before leads on.
    known: HashMap<Set, bool>,
}

impl<'a> Chains<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        Self { listing, known: HashMap::new() }
    }

    /// Rejects the certificate unless the far set of `chosen` is ruled out. Returns whether that far set
    /// leads on. If it does not, the larger sets that hold `chosen` need no test.
    pub fn test(&mut self, chosen: &[usize]) -> Result<bool> {
        let (listing, far) = (self.listing, self.listing.far_set(chosen));
        if !self.leads_on(&far)? {
            return Ok(false);
        }
        let is_in_closure = |&v: &usize| count_both(&far, &listing.rows[v]) == count(&far);
        let closure = set_of(listing.n(), (0..listing.n()).filter(is_in_closure));
        let is_refuted =
            !self.leads_on(&closure)? || listing.openings.contains(&listing.with_twins(&closure));
        require!(is_refuted, "an order may begin with the vertices {chosen:?}");
        Ok(true)
    }

    /// `has_chain`, with its answers remembered.
    fn leads_on(&mut self, far: &Set) -> Result<bool> {
        if let Some(&known) = self.known.get(far) {
            return Ok(known);
        } else if self.listing.is_stopped.load(Relaxed) {
            return Err(Error::Stopped);
        }
        let leads_on = self.has_chain(far)?;
        if self.known.len() * (8 * far.len() + 64) > MEMO_BYTES {
            self.known.clear();
        }
        self.known.insert(far.clone(), leads_on);
        Ok(leads_on)
    }

    /// Searches for a chain. A vertex *misses* those members of the far set that its row lacks, so the
    /// closure is the vertices that miss none.
    fn has_chain(&mut self, far: &Set) -> Result<bool> {
        let (Listing { rows, length, .. }, size) = (self.listing, count(far));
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
            return self.leads_on(&both(far, &rows[v]));
        }
        for v in (0..rows.len()).filter(|&v| misses[v] > 0 && size - misses[v] + closure >= *length) {
            if self.leads_on(&both(far, &rows[v]))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
