//! The test of a listed set: whether its far set, and the closure of that, lead on.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use super::Listing;
use crate::input::{Error, Result, require};
use crate::sets::{Set, both, count, count_both, set_of};

/// The answers that a thread remembers are dropped when they take this much.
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
    known: HashMap<Set, bool>,
}

impl<'a> Chains<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        Self { listing, known: HashMap::new() }
    }

    /// Fails if an order may begin with the far set of `chosen`. Returns whether that leads on.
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

    fn has_chain(&mut self, far: &Set) -> Result<bool> {
        let (Listing { rows, length, .. }, size) = (self.listing, count(far));
        let misses = Vec::from_iter(rows.iter().map(|row| size - count_both(far, row)));
        let within = |most: usize| misses.iter().filter(|&&misses| misses <= most).count();
        let closure = within(0);
        if closure >= *length {
            return Ok(true);
        }
        // When the first vertex that misses more than `most` joins the closure, the far set has lost more.
        if (0..4).any(|most| within(most) < *length && size + within(most) <= length + most) {
            return Ok(false);
        }
        // A vertex that misses one can be put before any chain.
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
