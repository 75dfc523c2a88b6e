//! The state of a window search, and its moves: impose, probe, branch and backtrack.

use hallband_base::{Control, Halt, Meter};

use super::activity::Activity;
use super::domains::{Cut, Mark, end_of};
use super::orbits::Orbits;
use super::propagate::Propagator;
use crate::options::settings;
use crate::problem::{Instance, Reaches};
use crate::proof::transcript::Log;

/// In a certificate, the step that ends a case which has no order.
const REFUTED: &str = ".";

/// A cut that was taken while its opposite may still need a search.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) before: Mark,
    pub(super) cuts_before: usize,
    /// The other branch, or `None` if it has been given to another worker.
    pub(super) opposite: Option<Cut>,
    /// The opposite's estimated share of the whole tree.
    pub(super) share: f64,
    /// The cuts in `waiting` from this index on are the ones to branch on next, once the opposite is imposed.
    pub(super) waiting_from: usize,
    pub(super) work_at_entry: u64,
}

#[derive(Clone, Copy)]
pub(super) enum State {
    Unstarted,
    /// Propagation has reached a fixed point at this node, and the look-ahead has not begun.
    Fresh,
    /// The look-ahead is probing halves of windows. It takes one candidate a step, so that it can pause.
    Halving,
    /// The look-ahead is probing which vertices can fill a block, likewise one at a time.
    Filling,
    Failed,
}

#[derive(Clone)]
pub struct WindowSearch {
    pub(super) propagator: Propagator,
    /// With a size, the search divides the positions into such blocks, and chooses the set of vertices for
    /// the outermost block that is still undecided. Without one, it only halves windows.
    pub(super) block: Option<u32>,
    pub(super) root: Mark,
    pub(super) state: State,
    /// Everything imposed on the way to this node.
    pub(super) cuts: Vec<Cut>,
    pub(super) frames: Vec<Frame>,
    /// A stack of the cuts that end filling has chosen to branch on, one after another.
    pub(super) waiting: Vec<Cut>,
    /// The estimated share of the whole tree under this node.
    pub(super) share: f64,
    /// Whether the *mirror rule* is on. Reversing an order keeps its width, so one vertex may be
    /// confined to the left half.
    pub(super) breaks_mirror: bool,
    /// Whether the mirror rule may no longer be used, because it has been used, is off, or does not
    /// apply to this piece.
    pub(super) mirror_broken: bool,
    /// The cuts that the look-ahead has yet to probe, and those that survived, with their scores.
    pub(super) candidates: Vec<Cut>,
    pub(super) survivors: Vec<(Cut, f64)>,
    pub(super) activity: Activity,
    /// This is `None` if symmetry is switched off or the edges differ in reach.
    pub(super) orbits: Option<Orbits>,
    pub(super) work: u64,
    pub(super) log: Log,
}

impl WindowSearch {
    pub fn new(instance: &Instance, block: Option<u32>, control: &Control) -> Self {
        let (graph, options) = (instance.graph(), control.options());
        let mut propagator = Propagator::new(instance, options);
        Self {
            log: Log::new(control, 1, format_args!("windows"), &propagator.network.twins),
            root: propagator.domains.mark(),
            propagator,
            block,
            state: State::Unstarted,
            cuts: Vec::new(),
            frames: Vec::new(),
            waiting: Vec::new(),
            share: 0.0,
            breaks_mirror: options.is_on(settings::MIRROR),
            mirror_broken: false,
            candidates: Vec::new(),
            survivors: Vec::new(),
            activity: Activity::new(graph),
            orbits: (matches!(instance.reaches(), Reaches::Equal(_)) && options.is_on(settings::SYMMETRY))
                .then(|| Orbits::new(graph)),
            work: 0,
        }
    }

    /// Imposes `cut` at this node, without a branch for its opposite. Returns the state `next`, or
    /// [`State::Failed`] on a contradiction.
    pub(super) fn impose(&mut self, cut: Cut, next: State, meter: &mut Meter) -> Result<State, Halt> {
        self.propagator.domains.extend_trail(meter.control.memory_limit() / 4)?;
        self.cuts.push(cut);
        Ok(if self.propagator.impose(&[cut], meter)? { next } else { State::Failed })
    }

    /// Propagates every cut so far again. The matching that is left behind then belongs to this node,
    /// and not to the last probe.
    pub(super) fn refresh(&mut self, meter: &mut Meter) -> Result<State, Halt> {
        Ok(if self.propagator.impose(&self.cuts, meter)? { State::Fresh } else { State::Failed })
    }

    /// How much `cut` would narrow the windows, or `None` if it fails.
    pub(super) fn probe(&mut self, cut: Cut, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        let before = self.propagator.domains.mark();
        let survives = self.propagator.impose(&[cut], meter)?;
        let shrinkage = self.propagator.domains.shrinkage_since(before);
        self.propagator.domains.undo(before);
        if !survives {
            self.log_assumption(cut);
            self.log.step(REFUTED, &[]);
        }
        Ok(survives.then_some(shrinkage))
    }

    fn log_assumption(&mut self, cut: Cut) {
        match cut.end % 2 {
            0 => self.log.step("<", &[cut.vertex(), cut.limit as u32 + 1]),
            _ => self.log.step(">=", &[cut.vertex(), (self.propagator.domains.last() - cut.limit) as u32]),
        }
    }

    /// Imposes `cut` now, and leaves a frame for its opposite. Under the opposite, the search will go
    /// on to branch on `waiting[waiting_from..]`.
    pub(super) fn branch(&mut self, cut: Cut, waiting_from: usize, meter: &mut Meter) -> Result<State, Halt> {
        meter.count_nodes(1);
        self.log_assumption(cut);
        let block = self.block.unwrap_or(1);
        let taken = (f64::from(block) / (self.waiting.len() - waiting_from + 1) as f64).min(0.5);
        self.frames.push(Frame {
            before: self.propagator.domains.mark(),
            cuts_before: self.cuts.len(),
            opposite: Some(self.propagator.domains.opposite(cut)),
            share: self.share * (1.0 - taken),
            waiting_from,
            work_at_entry: self.work,
        });
        self.share *= taken;
        self.impose(cut, State::Fresh, meter)
    }

    /// Moves to the deepest opposite not yet searched, if there is one.
    pub(super) fn backtrack(&mut self, meter: &mut Meter) -> Result<Option<State>, Halt> {
        while let Some(frame) = self.frames.pop() {
            if let Some(opposite) = frame.opposite {
                self.propagator.domains.undo(frame.before);
                self.cuts.truncate(frame.cuts_before);
                self.share = frame.share;
                if self.impose_on_orbit(opposite, self.work - frame.work_at_entry, meter)? {
                    return self.branch_on_waiting(frame.waiting_from, meter).map(Some);
                }
            } else {
                self.log.step(REFUTED, &[]);
            }
            self.waiting.truncate(frame.waiting_from);
        }
        self.log.step(REFUTED, &[]);
        self.log.flush();
        Ok(None)
    }

    /// Imposes the opposite of a refuted cut, and its images under the automorphisms that are found.
    /// `cut_work` is what the refutation cost, and decides whether those are worth looking for. Returns
    /// false on a contradiction.
    fn impose_on_orbit(&mut self, opposite: Cut, cut_work: u64, meter: &mut Meter) -> Result<bool, Halt> {
        let (state, first) = ((&*self.propagator.network, &self.propagator.domains), self.cuts.len());
        if let Some(orbits) = &mut self.orbits {
            let (images, generators) = orbits.of(opposite, state, (cut_work, self.work), meter)?;
            generators.iter().for_each(|image| self.log.step("~", image));
            self.cuts
                .extend(images.into_iter().map(|v| Cut { end: end_of(v, opposite.end % 2), ..opposite }));
        }
        self.log.step(REFUTED, &[]);
        self.cuts.push(opposite);
        self.propagator.domains.extend_trail(meter.control.memory_limit() / 4)?;
        self.propagator.impose(&self.cuts[first..], meter)
    }

    pub(super) fn branch_on_waiting(&mut self, from: usize, meter: &mut Meter) -> Result<State, Halt> {
        while self.waiting.len() > from
            && let Some(cut) = self.waiting.pop()
        {
            if self.propagator.domains.is_open(cut) {
                return self.branch(cut, from, meter);
            }
        }
        Ok(State::Fresh)
    }
}
