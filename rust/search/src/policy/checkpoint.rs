//! What a run has achieved, kept up to date while it works, so that another run can go on from it.
//!
//! A halt can leave an engine in the middle of a step, so nothing is saved on stopping. Everything
//! is saved between turns instead, and is consistent at every moment. Files are the caller's job.

use std::sync::Mutex;

use hallband_base::{Control, Error, invalid, lock};
use serde::{Deserialize, Serialize};

use super::fair_share::FairShare;
use crate::graph::Vertex;
use crate::problem::{Digest, Input, Instance};
use crate::proof::{LowerBound, PausedSearch, StoredBound, Tactic};

/// All that a checkpoint holds.
#[derive(Debug, Clone, Default)]
pub struct Contents {
    /// The best order. In a recognition, only the components that are already decided need meet the goal
    /// in it.
    pub order: Option<Vec<Vertex>>,
    /// The best bound. If that has no proof for a certificate, the best bound that has one follows it.
    pub bounds: Vec<StoredBound>,
    /// The searches under way. They hold the engines' internal state, so only the same build can resume them.
    pub unfinished: Unfinished,
}

/// The searches that were under way.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Unfinished {
    attempts: Vec<SavedAttempt>,
}

/// The state of one portfolio.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SavedAttempt {
    /// The [`Instance::question`] of its instance.
    pub(super) question: (Digest, f64),
    /// The lower bound that a "no" would give.
    pub(super) bound: f64,
    /// The tactics, and the work that each has had.
    pub(super) share: (Vec<Tactic>, FairShare),
    pub(super) searches: Vec<PausedSearch>,
}

#[derive(Default)]
struct State {
    order: Option<Vec<Vertex>>,
    best: Option<LowerBound>,
    /// The best bound that has a proof. A later run that wants a certificate can use no other.
    certifiable: Option<LowerBound>,
    unfinished: Unfinished,
}

/// The saved state of a run, which belongs to one graph and one question.
#[derive(Default)]
pub struct Checkpoint(Mutex<State>);

impl Checkpoint {
    /// The caller must have checked that `contents` are intact, and come from the same graph and
    /// question. This refuses only what is plainly wrong: an order that is no permutation, or an
    /// impossible bound.
    pub fn new(input: &Input, contents: Contents) -> Result<Self, Error> {
        let Contents { order, bounds, unfinished } = contents;
        let width = order.as_ref().map_or(Ok(f64::MAX), |order| input.width(order))?;
        let checkpoint = Self(Mutex::new(State { order, unfinished, ..State::default() }));
        for bound in bounds {
            let is_whole = bound.width.fract() == 0.0 || matches!(input, Input::Weighted(_));
            if !(is_whole && bound.width > 0.0 && bound.width <= width.min(input.width_as_numbered())) {
                return Err(invalid!("its lower bound of {} cannot be true", bound.width));
            }
            checkpoint.save_bound(&LowerBound::restored(bound));
        }
        Ok(checkpoint)
    }

    /// Returns a consistent copy for writing out. It may be called at any time, from any thread.
    pub fn contents(&self) -> Result<Contents, Error> {
        let state = lock(&self.0);
        let lesser = state
            .certifiable
            .as_ref()
            .filter(|_| state.best.as_ref().is_some_and(|best| !best.is_certifiable()));
        let bounds = state.best.iter().chain(lesser).map(LowerBound::stored).collect::<Result<_, _>>()?;
        Ok(Contents { order: state.order.clone(), bounds, unfinished: state.unfinished.clone() })
    }

    pub(crate) fn order(&self) -> Option<Vec<Vertex>> {
        lock(&self.0).order.clone()
    }

    pub(crate) fn save_order(&self, order: Vec<Vertex>) {
        lock(&self.0).order = Some(order);
    }

    /// The best bound that this call may report. If it wants a certificate, that must be a bound with a
    /// proof.
    pub(crate) fn bound(&self, control: &Control) -> Option<LowerBound> {
        let state = lock(&self.0);
        if control.certificate().is_some() { state.certifiable.clone() } else { state.best.clone() }
    }

    pub(crate) fn save_bound(&self, bound: &LowerBound) {
        let State { best, certifiable, .. } = &mut *lock(&self.0);
        let width = |kept: &Option<LowerBound>| kept.as_ref().map_or(0.0, LowerBound::width);
        if bound.width() > width(certifiable) && bound.is_certifiable() {
            *certifiable = Some(bound.clone());
            best.take_if(|best| best.width() == bound.width());
        }
        if bound.width() > width(best) {
            *best = Some(bound.clone());
        }
    }

    /// Forgets the attempts that can no longer move either bound. The one that gave the lower bound
    /// stays, since a later run can make a certificate from a finished listing.
    pub(crate) fn drop_outdated(&self, lower: f64, width: f64) {
        let attempts = &mut lock(&self.0).unfinished.attempts;
        attempts.retain(|attempt| attempt.bound >= lower && attempt.question.1 < width);
    }

    pub(super) fn attempt(&self, instance: &Instance) -> Option<SavedAttempt> {
        // Comparing the limits first saves nearly all instances their digest.
        let is_same = |attempt: &&SavedAttempt| {
            attempt.question.1 == instance.goal().limit && attempt.question == instance.question()
        };
        lock(&self.0).unfinished.attempts.iter().find(is_same).cloned()
    }

    /// Replaces what was saved for the same instance. If `attempt` has no search for some tactic, the
    /// earlier one is kept, since that tactic may just not have had a turn in this run.
    pub(super) fn save_attempt(&self, mut attempt: SavedAttempt) {
        let attempts = &mut lock(&self.0).unfinished.attempts;
        let replaced = attempts.extract_if(.., |earlier| earlier.question == attempt.question);
        for search in replaced.flat_map(|earlier| earlier.searches) {
            if attempt.searches.iter().all(|newer| newer.tactic() != search.tactic()) {
                attempt.searches.push(search);
            }
        }
        attempts.push(attempt);
    }

    pub(super) fn has_attempts(&self) -> bool {
        !lock(&self.0).unfinished.attempts.is_empty()
    }
}
