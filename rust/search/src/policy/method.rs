//! The methods and efforts that a caller can ask for.

use std::str::FromStr;

use hallband_base::{Control, Error, invalid};

use crate::graph::Graph;
use crate::problem::Input;
use crate::proof::Classic;
use crate::proof::engines::algorithm1::Enumeration;

/// The balanced effort gets this much work beside its linear part.
const BALANCED_FIXED: u64 = 350_000_000;
/// On a small graph, that fixed work is at most this for each vertex.
const BALANCED_FIXED_PER_VERTEX: u64 = 2_000_000;
/// The balanced effort gets this much more work for each vertex.
const BALANCED_PER_VERTEX: u64 = 4500;
/// The balanced effort gets this much more work for each arc.
const BALANCED_PER_ARC: u64 = 350;
/// It stops sooner if its fixed work and this share of the rest go by without a narrower order.
const PATIENT_SHARE: f64 = 0.45;

/// Which exact engines run. It is parsed from its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Bounds, heuristics and exact engines in turns.
    Auto,
    /// The pruned Hall search and the listing search, in turns.
    Hall,
    /// The paper's algorithm, unpruned.
    Algorithm1(Enumeration),
    /// The search over prefix sets.
    Sets,
    /// The position-window search.
    Windows,
    /// One of the earlier published algorithms.
    Classic(Classic),
}

impl Method {
    /// Every method, with the name that it is parsed from.
    pub const ALL: [(&str, Self); 11] = [
        ("auto", Self::Auto),
        ("hall", Self::Hall),
        ("hall-lex", Self::Algorithm1(Enumeration::Lexicographic)),
        ("hall-heap", Self::Algorithm1(Enumeration::Heap)),
        ("sets", Self::Sets),
        ("windows", Self::Windows),
        ("gurari-sudborough", Self::Classic(Classic::GurariSudborough)),
        ("mb-id", Self::Classic(Classic::MbId)),
        ("mb-ps", Self::Classic(Classic::MbPs { depth: 2 })),
        ("left-to-right", Self::Classic(Classic::LeftToRight)),
        ("both-ways", Self::Classic(Classic::BothWays)),
    ];

    /// Sets the depth of MB-PS, which is the number of last positions whose arrangements it enumerates.
    pub fn with_depth(self, depth: usize) -> Result<Self, Error> {
        match self {
            Self::Classic(Classic::MbPs { .. }) if depth > 0 => Ok(Self::Classic(Classic::MbPs { depth })),
            _ => Err(invalid!("depth must be at least 1, and is only for the method \"mb-ps\"")),
        }
    }

    /// Whether the method works only where the two ends of an order do not overlap.
    pub(crate) fn needs_high_k(self) -> bool {
        matches!(self, Self::Hall | Self::Algorithm1(_))
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, method)| *method);
        known.ok_or_else(|| {
            invalid!("unknown method {name:?}; choose from {}", Self::ALL.map(|(name, _)| name).join(", "))
        })
    }
}

/// When a minimisation stops. It is parsed from its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Only the orders and the bound that take a few passes over the graph.
    Fast,
    /// A fixed amount of counted work.
    Balanced,
    /// Until the order is proved optimal or a limit runs out.
    Exact,
}

impl FromStr for Effort {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "fast" => Ok(Self::Fast),
            "balanced" => Ok(Self::Balanced),
            "exact" => Ok(Self::Exact),
            _ => Err(invalid!("unknown effort {name:?}; choose from fast, balanced, exact")),
        }
    }
}

/// What a minimisation runs. It is parsed from its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Approach {
    /// A few breadth-first orders, and then this method's engines. With [`Method::Auto`], the local
    /// search runs too.
    Search(Method),
    /// The reverse Cuthill–McKee heuristic, without any search.
    ReverseCuthillMcKee,
    /// The Gibbs–Poole–Stockmeyer heuristic, without any search.
    GibbsPooleStockmeyer,
}

impl FromStr for Approach {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "rcm" => Ok(Self::ReverseCuthillMcKee),
            "gps" => Ok(Self::GibbsPooleStockmeyer),
            _ => name.parse().map(Self::Search),
        }
    }
}

impl Approach {
    /// Refuses an approach that cannot take the input's weights, or cannot give the certificate that is
    /// wanted.
    pub(crate) fn check_suits(self, input: &Input, control: &Control) -> Result<(), Error> {
        let certifies =
            matches!(self, Self::Search(Method::Auto | Method::Hall | Method::Sets | Method::Windows));
        match (self, input) {
            _ if control.certificate().is_some() && !certifies => Err(invalid!(
                "with a certificate, the method must be \"auto\", \"hall\", \"sets\" or \"windows\""
            )),
            (Self::Search(Method::Auto | Method::Windows), _) | (_, Input::Plain(_)) => Ok(()),
            (Self::Search(_), _) => Err(invalid!("with weights, the method must be \"auto\" or \"windows\"")),
            _ => Err(invalid!("\"rcm\" and \"gps\" take no weights; use the method \"auto\"")),
        }
    }
}

impl Effort {
    /// The work after which this effort stops. That of the balanced effort is a fixed part, which is
    /// smaller on a tiny graph, plus a part that is linear in the size of the graph.
    pub(crate) fn budget(self, graph: &Graph) -> u64 {
        self.budget_with(1.0, graph)
    }

    /// The work after which it also stops if the order has not become narrower meanwhile.
    pub(crate) fn patience(self, graph: &Graph) -> u64 {
        self.budget_with(PATIENT_SHARE, graph)
    }

    fn budget_with(self, linear_share: f64, graph: &Graph) -> u64 {
        let (n, arcs) = (graph.n() as u64, graph.arcs() as u64);
        let linear = linear_share * (BALANCED_PER_VERTEX * n + BALANCED_PER_ARC * arcs) as f64;
        match self {
            Self::Fast => 0,
            Self::Balanced => (BALANCED_FIXED_PER_VERTEX * n).min(BALANCED_FIXED) + linear as u64,
            Self::Exact => u64::MAX,
        }
    }
}
