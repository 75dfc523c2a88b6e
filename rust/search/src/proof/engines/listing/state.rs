//! What one thread's listing search holds, and what the threads share.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};

use hallband_base::{Control, Halt, Meter, Options};

use super::chains::{ChainScratch, Chains};
use super::list::List;
use super::orbits::Orbits;
use super::plan::{Plan, PlanChooser};
use crate::graph::{Vertex, twin_classes};
use crate::kernel::{Backend, BitRows};
use crate::options::settings;
use crate::problem::High;
use crate::proof::engines::hall::{HallSearch, Opening};
use crate::proof::engines::{Path, Piece, Search};
use crate::proof::transcript::Log;

/// What all threads of one listing search share.
pub(super) struct Shared {
    pub(super) instance: High,
    /// For each vertex, its non-neighbours.
    pub(super) rows: Arc<BitRows>,
    pub(super) backend: Backend,
    pub(super) options: Options,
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

impl Shared {
    pub(super) fn n(&self) -> usize {
        self.first_twin.len()
    }

    /// Starts the search for an order with this opening, which writes its steps to `log`.
    pub(super) fn completion(&self, opening: Opening, log: Log, control: &Control) -> HallSearch {
        let mut search = HallSearch::with_opening(&self.instance, self.rows.clone(), opening, log, control);
        search.start(Piece::WHOLE);
        search
    }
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
            twins,
            first_twin,
            completion_work: AtomicU64::new(0),
            uses_card: AtomicBool::new(control.card().is_some()),
            openings: Mutex::default(),
        })))
    }

    pub(super) fn on(shared: Arc<Shared>) -> Self {
        Self {
            piece: Piece::default(),
            phase: Phase::Listing,
            plan: Plan::default(),
            forecast: None,
            floor: 0,
            pass_work: 0.0,
            lists: Vec::new(),
            depth: 0,
            lists_on_path: 0,
            named: 0,
            cutting: (vec![0; shared.n() + 8], Vec::new()),
            last_rows: vec![0; shared.n()],
            scratch: shared.chains.scratch(),
            orbits: Orbits::default(),
            completion: None,
            shared,
        }
    }

    /// Returns the least size that the far set of a listed set may have, which is `d - size + 1`.
    #[inline(always)]
    pub(super) fn threshold(&self) -> u32 {
        (self.shared.instance.end_length() + 1 - self.plan.size) as u32
    }

    /// Returns the path of the whole tree under this plan.
    pub(super) fn code_of(&self, plan: Plan) -> Path {
        plan.code(&self.shared.options)
    }

    /// Whether the piece's path was made under the same options as this search has. Under other options
    /// it could name another subtree.
    pub(super) fn has_own_plan(&self) -> bool {
        self.piece.path.starts_with(&self.code_of(self.plan))
    }

    /// Returns the children that lead to the present piece, which is its path without the plan.
    #[inline(always)]
    pub(super) fn path(&self) -> &[u32] {
        self.piece.path.get(Plan::CODE_LENGTH..).unwrap_or(&[])
    }
}
