//! What one thread's listing search holds, and what the threads share.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};

use hallband_base::{Halt, Meter, Options};

use super::chains::{ChainScratch, Chains};
use super::list::List;
use super::orbits::Orbits;
use super::plan::{Plan, PlanChooser};
use crate::graph::{Vertex, twin_classes};
use crate::kernel::{Backend, BitRows};
use crate::options::settings;
use crate::problem::High;
use crate::proof::engines::Piece;
use crate::proof::engines::hall::HallSearch;
use crate::proof::transcript::Transcript;

/// What all threads of one listing search share.
pub(super) struct Shared {
    pub(super) instance: High,
    /// For each vertex, its non-neighbours.
    pub(super) rows: Arc<BitRows>,
    pub(super) backend: Backend,
    pub(super) options: Options,
    pub(super) memory_limit: usize,
    pub(super) twins: Vec<Vec<Vertex>>,
    /// For each vertex, the first of its twins, or itself.
    pub(super) first_twin: Vec<Vertex>,
    pub(super) chains: Chains,
    /// The work that all threads together have spent on completing listed sets.
    pub(super) completion_work: AtomicU64,
    /// Whether a GPU helps. It does unless the plan's forecast is too small to repay starting it.
    pub(super) uses_card: AtomicBool,
    /// See [`ListingState::openings`](crate::proof::engines::ListingState).
    pub(super) openings: Mutex<BTreeSet<Vec<u64>>>,
}

pub struct ListingSearch {
    pub(super) shared: Arc<Shared>,
    pub(super) piece: Piece,
    pub(super) phase: Phase,
    pub(super) plan: Plan,
    /// The work of the whole tree as the samples predict it, if this worker drew them or adopted the result.
    pub(super) forecast: Option<f64>,
    /// The walk pauses when only so many lists are left, so that their children can go to a GPU.
    pub(super) floor: usize,
    /// The work of one pass over all circles, by the latest sample.
    pub(super) pass_work: f64,
    /// The first `depth` lists lead from the root to the present node.
    pub(super) lists: Vec<List>,
    pub(super) depth: usize,
    /// How many lists have been built along the piece's path. The next piece can often keep them.
    pub(super) lists_on_path: usize,
    /// How many of the first lists have their vertices filled in.
    pub(super) named: usize,
    /// Scratch space for the rows that make a list with its far set, and for the last row of each class.
    pub(super) cutting: (Vec<u32>, Vec<u64>),
    pub(super) last_rows: Vec<u32>,
    pub(super) scratch: ChainScratch,
    pub(super) orbits: Orbits,
    /// The Hall search for an order that begins with the latest listed set. The listing waits until it ends.
    pub(super) completion: Option<Box<HallSearch>>,
    /// The certificate's steps. They are written only once the whole tree is refuted, if the call wants them.
    pub(super) proof: Option<Arc<Transcript>>,
}

pub(super) enum Phase {
    Planning(Box<PlanChooser>),
    /// The plan is fixed, but the first list is not yet built.
    AtRoot,
    Listing,
}

impl ListingSearch {
    pub fn new(instance: High, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, control) = (instance.graph(), meter.control);
        let rows = Arc::new(graph.non_neighbours(meter)?);
        let twins = if control.is_on(settings::TWINS) { twin_classes(graph) } else { Vec::new() };
        let mut first_twin: Vec<Vertex> = graph.vertices().collect();
        twins.iter().for_each(|class| class.iter().for_each(|&v| first_twin[v as usize] = class[0]));
        meter.spend(graph.size())?;
        Ok(Self::on(Arc::new(Shared {
            chains: Chains::new(&instance, rows.clone(), control)?,
            instance,
            rows,
            backend: Backend::of(control),
            options: control.options().clone(),
            memory_limit: control.memory_limit(),
            twins,
            first_twin,
            completion_work: AtomicU64::new(0),
            uses_card: AtomicBool::new(control.card().is_some()),
            openings: Mutex::default(),
        })))
    }

    pub(super) fn on(shared: Arc<Shared>) -> Self {
        Self {
            piece: Piece::new(Vec::new(), 0.0),
            phase: Phase::Listing,
            plan: Plan::default(),
            forecast: None,
            floor: 0,
            pass_work: 0.0,
            lists: Vec::new(),
            depth: 0,
            lists_on_path: 0,
            named: 0,
            cutting: (vec![0; shared.first_twin.len() + 8], Vec::new()),
            last_rows: vec![0; shared.first_twin.len()],
            scratch: shared.chains.scratch(),
            orbits: Orbits::default(),
            completion: None,
            proof: None,
            shared,
        }
    }

    /// Returns the path that names the whole tree under the given plan.
    #[cfg(test)]
    pub fn plan_code(size: usize, symmetric_depth: usize, options: &Options) -> Vec<u32> {
        Plan { size, symmetric_depth, passes: 1 }.code(options).to_vec()
    }

    /// How many lists the piece that was just started has yet to build on its path.
    #[cfg(test)]
    pub fn lists_to_rebuild(&self) -> usize {
        self.path().len() - self.lists_on_path
    }

    /// Treats a pending completion as having failed, and returns its far set.
    #[cfg(test)]
    pub fn skip_completion(&mut self) -> Option<Vec<u64>> {
        self.completion.take()?;
        self.shared.chains.mark_refuted(&self.scratch);
        Some(self.scratch.listed.clone())
    }

    /// Returns the least size that the far set of a listed set may have, which is `d - size + 1`.
    #[inline(always)]
    pub(super) fn threshold(&self) -> u32 {
        (self.shared.instance.end_length() + 1 - self.plan.size) as u32
    }

    /// Whether the piece's path was made under the same options as this search has. Under other options
    /// it could name another subtree.
    pub(super) fn has_own_plan(&self) -> bool {
        self.piece.path.starts_with(&self.plan.code(&self.shared.options))
    }

    /// Returns the children that lead to the present piece, which is its path without the plan.
    #[inline(always)]
    pub(super) fn path(&self) -> &[u32] {
        self.piece.path.get(Plan::CODE_LENGTH..).unwrap_or(&[])
    }
}
