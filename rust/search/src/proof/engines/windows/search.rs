//! The window search as a [`Search`]: its main loop, and sharing its tree with others.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::domains::Cut;
use super::tree::{Frame, State, WindowSearch};
use crate::proof::engines::{Piece, Search, Turn, depth_to_cut};
use crate::proof::transcript::Transcript;

impl WindowSearch {
    fn begin_look_ahead(&mut self) -> State {
        self.candidates.clear();
        self.survivors.clear();
        if let (Some(block), true) = (self.block, self.mirror_broken) {
            self.propose_fillers(block as i32);
            if !self.candidates.is_empty() {
                return State::Filling;
            }
        }
        self.propose_halves();
        State::Halving
    }
}

/// Returns the piece in which all these cuts hold. Its path has two numbers for each: the end and the limit.
fn piece_of(cuts: &[Cut], last: Option<Cut>, share: f64) -> Piece {
    Piece::new(cuts.iter().chain(&last).flat_map(|cut| [cut.end as u32, cut.limit as u32]).collect(), share)
}

/// Returns the share of the whole tree under the opposite cuts that these frames have yet to search.
fn open_share(frames: &[Frame]) -> f64 {
    frames.iter().filter(|frame| frame.opposite.is_some()).map(|frame| frame.share).sum()
}

impl Search for WindowSearch {
    fn helper(&self) -> Self {
        self.clone()
    }

    fn helper_bytes(&self) -> usize {
        self.propagator.domains.trail_bytes()
    }

    fn start(&mut self, piece: Piece) {
        self.log.begin_piece(piece.number);
        self.propagator.domains.undo(self.root);
        self.frames.clear();
        self.waiting.clear();
        let cut = |&[end, limit]: &[u32; 2]| Cut { end: end as usize, limit: limit as i32 };
        self.cuts = piece.path.as_chunks().0.iter().map(cut).collect();
        (self.state, self.share) = (State::Unstarted, piece.share);
        self.mirror_broken = !(self.cuts.is_empty() && self.breaks_mirror);
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        while meter.work() < until {
            let before = meter.work();
            self.state = match self.state {
                State::Unstarted => {
                    self.propagator.wake_all();
                    self.refresh(meter)?
                }
                State::Fresh => {
                    meter.spend(100 + 20 * self.propagator.domains.n())?;
                    debug_assert!(self.propagator.is_at_fixed_point());
                    if let Some(order) = self.propagator.matched_order() {
                        return Ok(Turn::Yes(order));
                    }
                    self.begin_look_ahead()
                }
                State::Halving => match self.candidates.pop() {
                    Some(cut) => self.probe_halves(cut.vertex(), meter)?,
                    None => self.branch_on_halves(meter)?,
                },
                State::Filling => match self.candidates.pop() {
                    Some(cut) => self.probe_filler(cut, meter)?,
                    None => self.branch_on_fillers(meter)?,
                },
                State::Failed => match self.backtrack(meter)? {
                    Some(state) => state,
                    None => return Ok(Turn::No),
                },
            };
            self.work += meter.work() - before;
        }
        Ok(Turn::Paused)
    }

    fn split(&mut self) -> Vec<Piece> {
        let give = |(frame, depth): (&mut Frame, u32)| {
            let piece = piece_of(&self.cuts[..frame.cuts_before], Some(frame.opposite.take()?), frame.share);
            Some(Piece { number: self.log.give(&[depth]), ..piece })
        };
        self.frames.iter_mut().zip(0..).find_map(give).into_iter().collect()
    }

    fn unfinished(&self, most_words: usize) -> Vec<Piece> {
        // Only a piece without cuts may use the mirror rule. Until that rule has been used, it is
        // better to start again than to lose it.
        if !self.mirror_broken && self.frames.is_empty() {
            return vec![Piece::WHOLE];
        }
        let opposite = |frame: &Frame| {
            Some(piece_of(&self.cuts[..frame.cuts_before], Some(frame.opposite?), frame.share))
        };
        let cut = depth_to_cut(0, self.frames.iter().map(|frame| 2 * frame.cuts_before), most_words);
        let (upper, lower) = self.frames.split_at(cut.unwrap_or(self.frames.len()));
        let cuts = &self.cuts[..lower.first().map_or(self.cuts.len(), |frame| frame.cuts_before)];
        let present = piece_of(cuts, None, (self.share + open_share(lower)).min(1.0));
        [present].into_iter().chain(upper.iter().rev().filter_map(opposite)).collect()
    }

    fn transcript(&self) -> Option<Arc<Transcript>> {
        self.log.transcript()
    }

    fn remaining(&self) -> f64 {
        self.share + open_share(&self.frames)
    }
}
