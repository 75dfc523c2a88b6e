//! The list of tactics, and the one table of their properties.
//!
//! A *tactic* is one bound, exact engine or heuristic, set to work on one width. The schedulers in
//! `policy` choose among them, and `running.rs` builds the engine of each.

use hallband_base::{Control, Setting};
use serde::{Deserialize, Serialize};

use super::bounds::Ball;
use super::engines::algorithm1::Enumeration;
use crate::heuristics::sweep::Pace;
use crate::options::settings;

/// One way to decide an instance. `docs/algorithms.md` describes the algorithms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tactic {
    /// The ball bound α or γ.
    Ball(Ball),
    /// The ball bounds with distances measured in reaches, for edges of different weights.
    ReachBalls,
    /// The bound from packing the vertices along a long path.
    Spine,
    /// The eigenvalue bound.
    Spectrum,
    /// A Cuthill–McKee order, in case that is already narrow enough.
    CuthillMcKee,
    /// For a small k, fills the positions from the left with nearby vertices. It finds orders, but never
    /// refutes.
    Sweep,
    /// A sweep for graphs of long chains, which makes choices only near the junctions.
    Strands(Pace),
    /// The linear-time search for bandwidth 2.
    WidthTwo,
    /// The heuristics of a minimisation, aimed at this width.
    LocalSearch,
    /// The search in machine words. No scheduler runs it: a recognition tries it on the whole graph first.
    Tiny,
    /// The pruned Hall search, for a high k.
    Hall,
    /// Short Hall searches from many first vertices. They find orders, but never refute.
    HallProbes,
    /// The search for a high k that lists the sets of vertices with which an order could begin.
    Listing,
    /// The Hall search on a *power* of the graph, which joins all pairs of vertices that must stand
    /// within this many positions. An order that meets the goal has at most that width in the power, so
    /// refuting the power refutes the instance. That width may be high enough for the Hall search where k
    /// is not.
    HallOnPower(usize),
    /// The search over the sets of first vertices, for any k.
    Sets,
    /// The position-window search that branches by halving a window.
    Halving,
    /// The position-window search that fills the ends of the order, in blocks of this many positions.
    EndFilling(u32),
    /// Searches of small dense subgraphs. Refuting one refutes the whole graph.
    Subgraphs,
    /// The paper's Algorithm 1, without pruning.
    Algorithm1(Enumeration),
    Classic(Classic),
}

/// The earlier published algorithms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Classic {
    GurariSudborough,
    MbId,
    /// `depth` is the number of last positions whose arrangements are enumerated.
    MbPs {
        depth: usize,
    },
    LeftToRight,
    BothWays,
}

#[derive(Debug, Clone, Copy)]
pub struct Properties {
    /// How the reason of a result names the tactic.
    pub name: &'static str,
    /// The switch that turns the tactic off in a test or an ablation.
    pub switch: Option<Setting>,
    pub role: Role,
    pub reaches: Reach,
    pub orders: Orders,
    pub refutations: Refutations,
}

/// What a scheduler can do with a tactic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A lower bound. It covers all widths at once, so a minimisation runs it by itself and not again for
    /// each width.
    Bound,
    /// A heuristic that narrows an order whatever the width, so a minimisation runs this by itself too.
    Heuristic,
    /// It works on one width, and stays in one process.
    Search,
    /// It works on one width, and its tree can be cut into pieces for other processes or for a checkpoint.
    Divisible,
}

/// How a tactic treats edges whose reaches, the greatest lengths that they may have, differ.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Each edge keeps its own reach.
    Own,
    /// Every edge gets the longest reach. A refutation still holds, but an order may miss the goal.
    Longest,
}

/// Whether an order that a tactic finds is narrow enough for the reaches that it was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Orders {
    /// It always is.
    Sure,
    /// It may not be, so it must be measured.
    Guessed,
}

/// What becomes of a tactic's "no" in a call that wants a certificate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refutations {
    /// It never says no.
    Never,
    /// The checker knows its rules, so its "no" stands.
    Certified,
    /// The checker does not know its rules, so its "no" counts as giving up.
    Uncertified,
}

impl Tactic {
    /// Every column is spelled out for every tactic, so that a new one inherits no claim.
    #[rustfmt::skip]
    pub fn properties(self) -> Properties {
        use {Orders::*, Reach::*, Refutations::*, Role::*};
        let (name, switch, role, reaches, orders, refutations) = match self {
            Self::Ball(Ball::Alpha) => ("the lower bound alpha",                         Some(settings::ALPHA),        Bound,     Longest, Sure,    Certified),
            Self::Ball(Ball::Gamma) => ("the lower bound gamma",                         Some(settings::GAMMA),        Bound,     Longest, Sure,    Certified),
            Self::Spine             => ("packing along a long path",                     Some(settings::SPINE),        Bound,     Longest, Guessed, Certified),
            Self::Spectrum          => ("the second eigenvalue of a weighted Laplacian", Some(settings::SPECTRUM),     Bound,     Longest, Sure,    Uncertified),
            Self::CuthillMcKee      => ("Cuthill-McKee",                                 None,                       Heuristic, Own,     Guessed, Never),
            Self::LocalSearch       => ("the heuristic search",                          None,                       Heuristic, Own,     Sure,    Never),
            Self::ReachBalls        => ("counting the vertices within reach",            Some(settings::REACH_BALLS),   Search,    Own,     Sure,    Certified),
            Self::Sweep             => ("the narrow sweep",                              Some(settings::SWEEP),        Search,    Longest, Sure,    Never),
            Self::Strands(_)        => ("the narrow sweep",                              Some(settings::STRANDS),      Search,    Longest, Sure,    Never),
            Self::WidthTwo          => ("the search for bandwidth 2",                    Some(settings::WIDTH_TWO),     Search,    Longest, Sure,    Uncertified),
            Self::Tiny              => ("the search for tiny graphs",                    Some(settings::TINY),         Search,    Longest, Sure,    Uncertified),
            Self::Sets              => ("the search over prefix sets",                   Some(settings::SETS),         Search,    Longest, Sure,    Certified),
            Self::Subgraphs         => ("a search of a small subgraph",                  Some(settings::SUBGRAPHS),    Search,    Longest, Sure,    Certified),
            Self::HallProbes        => ("the pruned Hall search",                        Some(settings::HALL_PROBES),   Search,    Longest, Sure,    Never),
            Self::Hall              => ("the pruned Hall search",                        Some(settings::HALL),         Divisible, Longest, Sure,    Certified),
            Self::HallOnPower(_)    => ("the pruned Hall search",                        Some(settings::POWERS),       Divisible, Own,     Guessed, Certified),
            Self::Listing           => ("the Hall search by listing",                    Some(settings::LISTING),      Divisible, Longest, Sure,    Certified),
            Self::Halving           => ("the position-window search",                    Some(settings::HALVING),      Divisible, Own,     Sure,    Certified),
            Self::EndFilling(_)     => ("the position-window search",                    Some(settings::BLOCK_FILLING), Divisible, Own,     Sure,    Certified),
            Self::Algorithm1(Enumeration::Lexicographic) => ("Algorithm 1 in lexicographic order",      None,        Divisible, Longest, Sure,    Uncertified),
            Self::Algorithm1(Enumeration::Heap)          => ("Algorithm 1 in Heap's order",             None,        Divisible, Longest, Sure,    Uncertified),
            Self::Classic(Classic::GurariSudborough)     => ("the Gurari-Sudborough dynamic programme", None,        Search,    Longest, Sure,    Uncertified),
            Self::Classic(Classic::MbId)                 => ("MB-ID",                                   None,        Divisible, Longest, Sure,    Uncertified),
            Self::Classic(Classic::MbPs { .. })          => ("MB-PS",                                   None,        Divisible, Longest, Sure,    Uncertified),
            Self::Classic(Classic::LeftToRight)          => ("the left-to-right search",                None,        Divisible, Longest, Sure,    Uncertified),
            Self::Classic(Classic::BothWays)             => ("the both-ways search",                    None,        Divisible, Longest, Sure,    Uncertified),
        };
        Properties { name, switch, role, reaches, orders, refutations }
    }

    pub fn name(self) -> &'static str {
        self.properties().name
    }

    /// The name under which its work is reported to an ablation: that of its switch, or else its own.
    pub fn account(self) -> &'static str {
        self.properties().switch.map_or(self.name(), |switch| switch.name)
    }

    /// Whether it takes part in this call. A bound that the checker could not follow is of no use to a
    /// certificate.
    pub fn is_on(self, control: &Control) -> bool {
        let Properties { switch, role, refutations, .. } = self.properties();
        let is_useless =
            (role, refutations) == (Role::Bound, Refutations::Uncertified) && control.certificate().is_some();
        switch.is_none_or(|switch| control.is_on(switch)) && !is_useless
    }

    pub fn is_window_search(self) -> bool {
        matches!(self, Self::Halving | Self::EndFilling(_))
    }
}
