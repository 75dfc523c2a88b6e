//! The position-window search: exact for any k, in O(n + m) memory plus a bounded trail.
//!
//! Every vertex has a window of positions. Propagation narrows the windows, a look-ahead probes
//! some cuts and keeps those that are forced, and the search branches on the most telling one.

mod domains;
mod end_filling;
mod halving;
mod intervals;
mod network;
mod propagate;
mod slots;

use self::domains::{Cut, Mark, end_of};
use self::halving::Activity;
use self::network::Network;
pub use self::network::Reach;
use self::propagate::Propagator;
use super::{Piece, Search, Turn};
use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Halve the window whose halves both narrow the others most.
    Halving,
    /// The same, with positions counted from this vertex instead of from the ends. A local
    /// obstruction is then refuted once, not once for every place it could stand.
    Anchored(Vertex),
    /// Choose the set of vertices for the outermost open block of this many positions.
    EndFilling(u32),
}

/// A cut that was taken while its opposite may still need a search.
#[derive(Clone)]
struct Frame {
    before: Mark,
    cuts_before: usize,
    opposite: Option<Cut>,
    /// The opposite's estimated share of the whole tree.
    share: f64,
    /// Where the cuts to branch on next, under the opposite, start in `waiting`.
    waiting_from: usize,
}

#[derive(Clone, Copy)]
enum State {
    Unstarted,
    /// At a fixed point of propagation.
    Fresh,
    /// Looking ahead, one candidate per step, so that the search can pause in between.
    Halving,
    Filling,
    Failed,
}

#[derive(Clone)]
pub struct WindowSearch {
    propagator: Propagator,
    strategy: Strategy,
    root: Mark,
    state: State,
    /// Everything imposed on the way to this node.
    cuts: Vec<Cut>,
    frames: Vec<Frame>,
    waiting: Vec<Cut>,
    /// The estimated share of the whole tree under this node.
    share: f64,
    mirror_broken: bool,
    /// The cuts that the look-ahead has yet to probe, and those that survived, with their scores.
    candidates: Vec<Cut>,
    survivors: Vec<(Cut, f64)>,
    activity: Activity,
}

impl WindowSearch {
    /// Needs at least two vertices.
    pub fn new(graph: &Graph, reach: Reach, strategy: Strategy) -> Self {
        let (anchor, positions) = match strategy {
            Strategy::Anchored(anchor) => (Some(anchor), 2 * graph.n() - 1),
            _ => (None, graph.n()),
        };
        let mut propagator = Propagator::new(Network::new(graph, reach, anchor), positions);
        Self {
            root: propagator.domains.mark(),
            propagator,
            strategy,
            state: State::Unstarted,
            cuts: Vec::new(),
            frames: Vec::new(),
            waiting: Vec::new(),
            share: 0.0,
            mirror_broken: false,
            candidates: Vec::new(),
            survivors: Vec::new(),
            activity: Activity::new(graph),
        }
    }

    /// Imposes `cut` for good; the search goes on in state `next` unless that fails.
    fn impose(&mut self, cut: Cut, next: State, meter: &mut Meter) -> Result<State, Halt> {
        self.propagator.domains.extend_trail(meter.control.memory_limit() / 4)?;
        self.cuts.push(cut);
        Ok(if self.propagator.impose(&[cut], meter)? { next } else { State::Failed })
    }

    /// Propagates every cut so far. Afterwards the matching is that of this node, not of a probe.
    fn refresh(&mut self, meter: &mut Meter) -> Result<State, Halt> {
        Ok(if self.propagator.impose(&self.cuts, meter)? { State::Fresh } else { State::Failed })
    }

    /// How much `cut` would narrow the windows, or `None` if it fails.
    fn probe(&mut self, cut: Cut, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        let before = self.propagator.domains.mark();
        let survives = self.propagator.impose(&[cut], meter)?;
        let shrinkage = self.propagator.domains.shrinkage_since(before);
        self.propagator.domains.undo(before);
        Ok(survives.then_some(shrinkage))
    }

    /// Takes `cut` now and its opposite later, with `waiting[waiting_from..]` to follow that.
    fn branch(&mut self, cut: Cut, waiting_from: usize, meter: &mut Meter) -> Result<State, Halt> {
        meter.count_node();
        let block = if let Strategy::EndFilling(block) = self.strategy { block } else { 1 };
        let taken = (f64::from(block) / (self.waiting.len() - waiting_from + 1) as f64).min(0.5);
        self.frames.push(Frame {
            before: self.propagator.domains.mark(),
            cuts_before: self.cuts.len(),
            opposite: Some(self.propagator.domains.opposite(cut)),
            share: self.share * (1.0 - taken),
            waiting_from,
        });
        self.share *= taken;
        self.impose(cut, State::Fresh, meter)
    }

    /// Moves to the deepest opposite not yet searched, if there is one.
    fn backtrack(&mut self, meter: &mut Meter) -> Result<Option<State>, Halt> {
        while let Some(frame) = self.frames.pop() {
            if let Some(opposite) = frame.opposite {
                self.propagator.domains.undo(frame.before);
                self.cuts.truncate(frame.cuts_before);
                self.share = frame.share;
                if let State::Fresh = self.impose(opposite, State::Fresh, meter)? {
                    return self.branch_on_waiting(frame.waiting_from, meter).map(Some);
                }
            }
            self.waiting.truncate(frame.waiting_from);
        }
        Ok(None)
    }

    fn branch_on_waiting(&mut self, from: usize, meter: &mut Meter) -> Result<State, Halt> {
        while self.waiting.len() > from
            && let Some(cut) = self.waiting.pop()
        {
            if self.propagator.domains.is_open(cut) {
                return self.branch(cut, from, meter);
            }
        }
        Ok(State::Fresh)
    }

    /// The matching that propagation left behind, if it happens to respect every edge.
    fn matched_order(&self) -> Option<Vec<Vertex>> {
        let (network, positions) = (&self.propagator.network, self.propagator.positions());
        let vertices = 0..network.n() as Vertex;
        vertices.clone().all(|v| !network.is_overstretched(v, positions)).then(|| {
            let mut order: Vec<Vertex> = vertices.collect();
            order.sort_unstable_by_key(|&v| positions[v as usize]);
            order
        })
    }

    fn begin_look_ahead(&mut self) -> State {
        self.candidates.clear();
        self.survivors.clear();
        if let (Strategy::EndFilling(block), true) = (self.strategy, self.mirror_broken) {
            self.propose_fillers(block as i32);
            if !self.candidates.is_empty() {
                return State::Filling;
            }
        }
        self.propose_halves();
        State::Halving
    }
}

/// A path is a list of cuts, each an end and its limit.
impl Search for WindowSearch {
    fn helper(&self) -> Self {
        self.clone()
    }

    fn helper_bytes(&self) -> usize {
        self.propagator.domains.trail_bytes()
    }

    fn start(&mut self, piece: Piece) {
        self.propagator.domains.undo(self.root);
        self.frames.clear();
        self.waiting.clear();
        self.cuts = piece
            .path
            .chunks_exact(2)
            .map(|cut| Cut { end: cut[0] as usize, limit: cut[1] as i32 })
            .collect();
        (self.state, self.share, self.mirror_broken) = (State::Unstarted, piece.share, !self.cuts.is_empty());
        if let (Strategy::Anchored(anchor), false) = (self.strategy, self.mirror_broken) {
            let limit = self.propagator.domains.last() / 2;
            self.cuts.extend([0, 1].map(|side| Cut { end: end_of(anchor, side), limit }));
        }
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        while meter.work() < until {
            self.state = match self.state {
                State::Unstarted => {
                    self.propagator.wake_all();
                    self.refresh(meter)?
                }
                State::Fresh => {
                    meter.spend(100 + 20 * self.propagator.network.n())?;
                    if let Some(order) = self.matched_order() {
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
        }
        Ok(Turn::Paused)
    }

    fn split(&mut self) -> Vec<Piece> {
        let give = |frame: &mut Frame| {
            let cuts = self.cuts[..frame.cuts_before].iter().copied().chain([frame.opposite.take()?]);
            Some(Piece {
                path: cuts.flat_map(|cut| [cut.end as u32, cut.limit as u32]).collect(),
                share: frame.share,
            })
        };
        self.frames.iter_mut().find_map(give).into_iter().collect()
    }

    fn remaining(&self) -> f64 {
        self.share
            + self
                .frames
                .iter()
                .filter(|frame| frame.opposite.is_some())
                .map(|frame| frame.share)
                .sum::<f64>()
    }
}
