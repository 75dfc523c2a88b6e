//! Everything that can settle an instance, and the one table of its properties.

use serde::{Deserialize, Serialize};

use super::bounds::Ball;
use super::engines::algorithm1::Enumeration;
use super::engines::sweep::Pace;
use crate::options::Switch;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tactic {
    Ball(Ball),
    ReachBalls,
    Spine,
    Spectrum,
    CuthillMcKee,
    Sweep,
    Strands(Pace),
    WidthTwo,
    LocalSearch,
    /// Not scheduled: a recognition tries it on the whole graph first.
    Tiny,
    Hall,
    HallProbes,
    Listing,
    /// The graph of all pairs that must be within this distance has at most that bandwidth,
    /// which may be high.
    HallOnPower(usize),
    Sets,
    Halving,
    EndFilling(u32),
    Subgraphs,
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
    /// As the reason of a result gives it.
    pub name: &'static str,
    pub switch: Option<Switch>,
    pub role: Role,
    pub reaches: Reach,
    pub orders: Orders,
    pub refutations: Refutations,
}

/// What a scheduler can do with a tactic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It speaks of all widths at once, so a minimisation runs it once and not for each width.
    Bound,
    /// It narrows an order whatever the width, so the same holds.
    Heuristic,
    /// It searches the instance itself, in one process.
    Search,
    /// The same, and its tree can be cut into pieces for other processes.
    Divisible,
}

/// How a tactic treats edges that may have different lengths.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Each edge keeps its own limit.
    Own,
    /// Every edge gets the longest limit, so an order that it finds may miss the goal.
    Longest,
}

/// Whether an order that a tactic finds is narrow enough for the reaches that it was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Orders {
    Sure,
    Guessed,
}

/// What becomes of a tactic's "no" in a call that wants a certificate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refutations {
    /// It never says no.
    Never,
    /// The checker knows its rules.
    Certified,
    /// The checker does not, so its "no" is ignored.
    Uncertified,
}

impl Tactic {
    /// Every column is spelled out for every tactic, so that a new one inherits no claim.
    #[rustfmt::skip]
    pub fn properties(self) -> Properties {
        use {Orders::*, Reach::*, Refutations::*, Role::*};
        let (name, switch, role, reaches, orders, refutations) = match self {
            Self::Ball(Ball::Alpha) => ("the lower bound alpha",                         Some(Switch::Alpha),        Bound,     Longest, Sure,    Certified),
            Self::Ball(Ball::Gamma) => ("the lower bound gamma",                         Some(Switch::Gamma),        Bound,     Longest, Sure,    Certified),
            Self::Spine             => ("packing along a long path",                     Some(Switch::Spine),        Bound,     Longest, Guessed, Certified),
            Self::Spectrum          => ("the second eigenvalue of a weighted Laplacian", Some(Switch::Spectrum),     Bound,     Longest, Sure,    Uncertified),
            Self::CuthillMcKee      => ("Cuthill-McKee",                                 None,                       Heuristic, Own,     Guessed, Never),
            Self::LocalSearch       => ("the heuristic search",                          None,                       Heuristic, Own,     Sure,    Never),
            Self::ReachBalls        => ("counting the vertices within reach",            Some(Switch::ReachBalls),   Search,    Own,     Sure,    Certified),
            Self::Sweep             => ("the narrow sweep",                              Some(Switch::Sweep),        Search,    Longest, Sure,    Never),
            Self::Strands(_)        => ("the narrow sweep",                              Some(Switch::Strands),      Search,    Longest, Sure,    Never),
            Self::WidthTwo          => ("the search for bandwidth 2",                    Some(Switch::WidthTwo),     Search,    Longest, Sure,    Uncertified),
            Self::Tiny              => ("the search for tiny graphs",                    Some(Switch::Tiny),         Search,    Longest, Sure,    Uncertified),
            Self::Sets              => ("the search over prefix sets",                   Some(Switch::Sets),         Search,    Longest, Sure,    Certified),
            Self::Subgraphs         => ("a search of a small subgraph",                  Some(Switch::Subgraphs),    Search,    Longest, Sure,    Certified),
            Self::HallProbes        => ("the pruned Hall search",                        Some(Switch::HallProbes),   Search,    Longest, Sure,    Never),
            Self::Hall              => ("the pruned Hall search",                        Some(Switch::Hall),         Divisible, Longest, Sure,    Certified),
            Self::HallOnPower(_)    => ("the pruned Hall search",                        Some(Switch::Powers),       Divisible, Own,     Guessed, Certified),
            Self::Listing           => ("the Hall search by listing",                    Some(Switch::Listing),      Divisible, Longest, Sure,    Certified),
            Self::Halving           => ("the position-window search",                    Some(Switch::Halving),      Divisible, Own,     Sure,    Certified),
            Self::EndFilling(_)     => ("the position-window search",                    Some(Switch::BlockFilling), Divisible, Own,     Sure,    Certified),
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

    /// What its work is counted under: the name of its switch, if it has one.
    pub fn account(self) -> &'static str {
        self.properties().switch.map_or(self.name(), Switch::name)
    }

    pub fn is_window_search(self) -> bool {
        matches!(self, Self::Halving | Self::EndFilling(_))
    }
}
