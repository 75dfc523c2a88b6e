//! The moves of a depth-first walk over prefixes, on which the soundness of the Hall search and the set
//! search rests: entering a child, trials, nogoods, images under automorphisms, and the steps of a
//! certificate.
//!
//! A search decides which child comes next, and keeps a *frame* of its own for each prefix on the way.
//! Every move that refutes a prefix takes its last vertex back and returns the reason, which the search
//! then records in the parent's frame.
//!
//! A child that overdraws some slack is refuted, but perhaps only in this order of its vertices. A
//! *trial* searches below it anyway, ignoring slack. If that search is exhausted, the child is refuted
//! without any use of slack. The set search needs such refutations for its commit and dominance rules,
//! which save far more than the trials cost. A trial that reaches a complete prefix or runs too long is
//! abandoned, and is said to have *failed*. The Hall search makes no trials.

use std::sync::{Arc, OnceLock};

use hallband_base::{Control, Halt, Meter, Options};

use super::isomorphs::{Isomorphs, SharedIsomorphs};
use super::nogoods::Nogoods;
use super::prefix::Prefix;
use super::reason::{Known, Reason};
use super::steps;
use crate::graph::{Graph, Vertex, twin_classes};
use crate::kernel::{BitRows, Kernel, bits};
use crate::options::SYMMETRY_DELAY;
use crate::options::settings;
use crate::proof::transcript::Log;

/// A trial may take the first number of nodes, or those so far divided by the second.
const TRIAL_NODES: (u64, u64) = (1000, 8);
/// Trials that fail may cost one in this many nodes.
const TRIAL_WASTE_RATIO: u64 = 2;

/// What all threads of one search share in order to prune: the twins, the nogoods, and the refuted sets
/// that are kept for matching under automorphisms.
pub struct Tables {
    graph: Arc<Graph>,
    pub twins: Vec<Vec<Vertex>>,
    /// The key of a prefix is the set of the vertices that it leaves unplaced.
    nogoods: Nogoods,
    /// The first thread that looks for automorphisms sets this, to `None` if it finds none.
    isomorphs: OnceLock<Option<Arc<SharedIsomorphs>>>,
}

impl Tables {
    /// The nogoods take up to `bytes`, and have room for the first `expected` from the start.
    pub fn new(graph: &Arc<Graph>, options: &Options, bytes: usize, expected: usize) -> Self {
        Self {
            graph: graph.clone(),
            twins: if options.is_on(settings::TWINS) { twin_classes(graph) } else { Vec::new() },
            nogoods: Nogoods::new(bits::words_for(graph.n()), bytes, expected),
            isomorphs: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn recall(&self, unplaced: &[u64]) -> Option<Known> {
        self.nogoods.get(unplaced).map(Known::from_code)
    }

    pub fn record(&self, unplaced: &[u64], known: Known) {
        self.nogoods.insert(unplaced, known.code());
    }
}

#[derive(Debug, Clone, Copy)]
struct Trial {
    /// The size of the prefix with which the trial began.
    depth: usize,
    /// The condition that this prefix overdraws, which refutes it even if the trial fails.
    overdrawn: Reason,
    nodes_at_entry: u64,
}

pub struct Walk {
    pub prefix: Prefix,
    pub log: Log,
    pub nodes: u64,
    pub work: u64,
    /// The nodes spent in failed trials. No trial begins while they are too large a share of all nodes.
    wasted_nodes: u64,
    options: Options,
    /// The nodes that a trial may always take; a long search allows it more. `None` turns trials off.
    trial_nodes: Option<u64>,
    trial: Option<Trial>,
    isomorphs: Option<Isomorphs>,
    /// The work after which to look for automorphisms; `None` once that is done or not wanted.
    symmetry_due: Option<u64>,
}

impl Walk {
    /// `length` is the number of vertices after which the rest of an order follows by itself.
    pub fn new(graph: &Graph, length: usize, makes_trials: bool, control: &Control) -> Self {
        Self {
            prefix: Prefix::new(graph.n(), length),
            log: Log::default(),
            nodes: 0,
            work: 0,
            wasted_nodes: 0,
            options: control.options().clone(),
            trial_nodes: (makes_trials && control.is_on(settings::TRIALS))
                .then(|| control.warm_up(TRIAL_NODES.0)),
            trial: None,
            isomorphs: None,
            symmetry_due: Some(control.warm_up(SYMMETRY_DELAY * graph.size() as u64) - 1),
        }
    }

    /// Returns an empty walk for another thread. It inherits the counts of nodes and work, so that it
    /// uses nogoods and symmetry as soon as this one does.
    pub fn helper(&self) -> Self {
        Self {
            prefix: Prefix::new(self.prefix.n(), self.prefix.length()),
            log: self.log.clone(),
            trial: None,
            isomorphs: None,
            options: self.options.clone(),
            symmetry_due: self.symmetry_due.or(self.isomorphs.as_ref().map(|_| 0)),
            ..*self
        }
    }

    /// Whether it has found automorphisms, or has yet to look for them.
    pub fn uses_symmetry(&self) -> bool {
        self.isomorphs.is_some() || self.symmetry_due.is_some()
    }

    pub fn ignore_symmetry(&mut self) {
        self.symmetry_due = None;
    }

    #[inline(always)]
    pub fn is_symmetry_due(&self) -> bool {
        self.symmetry_due.is_some_and(|due| self.work >= due)
    }

    #[cold]
    pub fn look_for_symmetry(&mut self, tables: &Tables, meter: &mut Meter) -> Result<(), Halt> {
        self.symmetry_due = None;
        if tables.isomorphs.get().is_none() && self.options.is_on(settings::SYMMETRY) {
            let found = SharedIsomorphs::of(&tables.graph, &tables.twins, meter)?;
            tables.isomorphs.get_or_init(|| found.map(Arc::new));
        }
        let shared = tables.isomorphs.get().and_then(Option::as_ref);
        self.isomorphs = shared.map(|shared| Isomorphs::new(shared, meter));
        Ok(())
    }

    #[inline(always)]
    pub fn is_in_trial(&self) -> bool {
        self.trial.is_some()
    }

    /// Looks up what is known about the set of the prefix with `child` added.
    #[inline(always)]
    pub fn recall(&mut self, tables: &Tables, child: Vertex, words: usize) -> Option<Known> {
        self.prefix.toggle(child);
        let known = tables.recall(&self.prefix.unplaced()[..words]);
        self.prefix.toggle(child);
        known
    }

    /// Whether a trial should not go through a child that makes the prefix `depth` long. That is so if the
    /// child completes the prefix, or if an earlier visit to its set did not refute it without slack.
    #[inline(always)]
    fn is_hopeless(&self, depth: usize, known: Option<Known>) -> bool {
        depth == self.prefix.length() || known.is_some_and(|known| known != Known::Refuted(Reason::ANY_ORDER))
    }

    /// The first half of entering `child`. `known` is what [`Self::recall`] returned for it. After
    /// `Ok`, the search must push the child and call [`Self::arrive`].
    ///
    /// An error refutes the child, or else ends the present trial. In that case all vertices of the
    /// trial have been taken back, and the reason refutes the child with which it began.
    #[inline(always)]
    pub fn approach(
        &mut self,
        child: Vertex,
        known: Option<Known>,
        tables: Option<&Tables>,
        words: usize,
    ) -> Result<(), Reason> {
        if let Some(trial) = self.trial {
            let most_nodes = self.trial_nodes.unwrap_or(0).max(self.nodes / TRIAL_NODES.1);
            if self.is_hopeless(self.prefix.len() + 1, known)
                || self.nodes - trial.nodes_at_entry > most_nodes
            {
                return Err(self.abandon(trial, tables, words));
            }
        }
        self.log.step(steps::PLACE, &[child]);
        if let Some(Known::Refuted(reason)) = known {
            self.log.step(steps::KEPT_BEFORE, &[]);
            return Err(reason);
        }
        Ok(())
    }

    /// The second half of entering a child, after it is pushed. If it has `overdrawn` a condition, it
    /// either begins a trial, or is refuted and taken back. Within a trial, slack is ignored.
    #[inline(always)]
    pub fn arrive(
        &mut self,
        overdrawn: Option<Reason>,
        known: Option<Known>,
        words: usize,
    ) -> Result<(), Reason> {
        if let (Some(overdrawn), None) = (overdrawn, self.trial) {
            let depth = self.prefix.len();
            let can_afford = self.wasted_nodes * TRIAL_WASTE_RATIO <= self.nodes;
            if self.trial_nodes.is_none() || !can_afford || self.is_hopeless(depth, known) {
                self.log.step(steps::OVERDRAWN, &[]);
                return Err(self.take_back(overdrawn, words));
            }
            self.trial = Some(Trial { depth, overdrawn, nodes_at_entry: self.nodes });
        }
        debug_assert!(self.prefix.has_true_slack(self.trial.is_some(), words));
        Ok(())
    }

    /// Ends a failed trial. Takes back all of its vertices, and marks each set on the way so that no
    /// later trial enters it. Returns the reason that refutes the child with which it began.
    #[cold]
    fn abandon(&mut self, trial: Trial, tables: Option<&Tables>, words: usize) -> Reason {
        // On a long order even a trial that never backtracks takes many nodes. So one node for each
        // vertex of the prefix does not count as waste.
        self.wasted_nodes += (self.nodes - trial.nodes_at_entry).saturating_sub(self.prefix.len() as u64);
        loop {
            tables.inspect(|tables| tables.record(self.prefix.unplaced(), Known::FailedTrial));
            if self.prefix.len() == trial.depth {
                self.log.step(steps::OVERDRAWN, &[]);
                return self.take_back(trial.overdrawn, words);
            }
            self.undo(words);
        }
    }

    /// Whether the present set is worth looking up among the images of refuted ones.
    #[inline(always)]
    pub fn may_be_image(&self) -> bool {
        self.isomorphs.as_ref().is_some_and(|known| known.is_worth_asking(self.prefix.len(), self.work))
    }

    /// Returns a hash of the present set that is the same for all its images under automorphisms, or
    /// `None` if no automorphism of the graph is known.
    #[inline(always)]
    pub fn fingerprint<K: Kernel>(&mut self, kernel: K, rows: &BitRows, words: usize) -> Option<u64> {
        Some(self.isomorphs.as_mut()?.fingerprint(kernel, rows, &self.prefix, words))
    }

    /// Refutes the prefix if an automorphism maps it to a refuted set.
    pub fn leave_if_image(
        &mut self,
        fingerprint: u64,
        tables: &Tables,
        meter: &mut Meter,
    ) -> Result<Option<Reason>, Halt> {
        let Some(isomorphs) = &mut self.isomorphs else { return Ok(None) };
        let found = isomorphs.find(fingerprint, self.prefix.vertices(), &tables.nogoods, meter)?;
        let Some((reason, image)) = found else { return Ok(None) };
        self.log.step(steps::IMAGE_OF_KEPT, image);
        Ok(Some(self.take_back(reason, self.prefix.unplaced().len())))
    }

    /// Backs out of a prefix whose children are all refuted, where `reason` is the least of their reasons. If
    /// that holds for every order of the prefix, its set is recorded in `tables` as a nogood. `work` is what
    /// the refutation cost, and decides whether the set is also kept for finding its images.
    #[inline(always)]
    pub fn leave<K: Kernel>(
        &mut self,
        (kernel, rows, words): (K, &BitRows, usize),
        (reason, work): (Reason, u64),
        tables: Option<&Tables>,
        meter: &mut Meter,
    ) -> Result<Reason, Halt> {
        if let Some(tables) = tables
            && reason.holds_for_any_order_of(self.prefix.len())
            && self.options.is_on(settings::NOGOODS)
        {
            self.log.step(steps::EXHAUSTED_AND_KEPT, &[]);
            self.log.flush();
            tables.record(&self.prefix.unplaced()[..words], Known::Refuted(reason));
            if let Some(isomorphs) = self.isomorphs.as_mut().filter(|known| known.is_worth_keeping(work)) {
                let fingerprint = isomorphs.fingerprint(kernel, rows, &self.prefix, words);
                isomorphs.keep(fingerprint, self.prefix.vertices(), reason, work, meter)?;
            }
        } else {
            self.log.step(steps::EXHAUSTED, &[]);
        }
        Ok(self.take_back(reason, words))
    }

    /// Ends a walk whose empty prefix has no child left.
    pub fn finish(&mut self) {
        debug_assert!(self.trial.is_none(), "a trial proves nothing about its siblings");
        self.log.step(steps::EXHAUSTED, &[]);
        self.log.flush();
    }

    /// Takes the last vertex back without refuting anything.
    #[inline(always)]
    pub fn undo(&mut self, words: usize) {
        self.log.step(steps::UNDO, &[]);
        self.take_back(Reason::NONE, words);
    }

    /// Takes the last vertex back, and returns the reason to record for it. A prefix that began a trial
    /// is also refuted by the condition that it overdraws, so it gets the greater of the two reasons.
    #[inline(always)]
    fn take_back(&mut self, reason: Reason, words: usize) -> Reason {
        let depth = self.prefix.len();
        let ended = self.trial.take_if(|trial| trial.depth == depth);
        self.prefix.pop(words);
        ended.map_or(reason, |trial| reason.max(trial.overdrawn))
    }
}
