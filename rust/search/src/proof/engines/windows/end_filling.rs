//! Branches on which vertices fill the outermost undecided *block*, a short run of positions, at the
//! end of the order that has fewer candidates for it.
//!
//! Leaving the order within a block open turns a search over permutations into one over sets.

use hallband_base::{Halt, Meter};

use super::domains::{Cut, end_of};
use super::tree::{State, WindowSearch};

impl WindowSearch {
    /// For each end of the order, proposes the cuts that would put a vertex into its outermost
    /// undecided block. Proposes nothing once every vertex is confined to a block.
    pub(super) fn propose_fillers(&mut self, block: i32) {
        let domains = &self.propagator.domains;
        for side in 0..2 {
            let to_first_block = |v| {
                let end = end_of(v, side);
                Cut { end, limit: (domains.floor(end) / block + 1) * block - 1 }
            };
            let cuts = || domains.open_vertices().map(to_first_block).filter(|&cut| domains.is_open(cut));
            let outermost = cuts().map(|cut| cut.limit).min();
            self.candidates.extend(cuts().filter(|cut| Some(cut.limit) == outermost));
        }
    }

    pub(super) fn probe_filler(&mut self, cut: Cut, meter: &mut Meter) -> Result<State, Halt> {
        if self.propagator.domains.is_open(cut) {
            let Some(shrinkage) = self.probe(cut, meter)? else {
                return self.impose(self.propagator.domains.opposite(cut), State::Filling, meter);
            };
            self.survivors.push((cut, shrinkage));
        }
        Ok(State::Filling)
    }

    pub(super) fn branch_on_fillers(&mut self, meter: &mut Meter) -> Result<State, Halt> {
        self.survivors.retain(|(cut, _)| self.propagator.domains.is_open(*cut));
        // The cut that narrows the windows most is sorted last, and so is tried first. It fails
        // soonest, and its opposite then holds in all the other branches.
        self.survivors.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        let on = |side| self.survivors.iter().map(|(cut, _)| *cut).filter(move |cut| cut.end % 2 == side);
        let Some(side) = (0..2).filter(|&side| on(side).count() > 0).min_by_key(|&side| on(side).count())
        else {
            return self.refresh(meter);
        };
        let from = self.waiting.len();
        self.waiting.extend(on(side));
        self.branch_on_waiting(from, meter)
    }
}
