//! Lower bounds, each with the evidence that established it, and the verdicts that carry them.
//!
//! The evidence is the rule and its witness. Both the reason that a user reads and the certificate are
//! written from it.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::transcript::Transcript;
use crate::graph::Vertex;
use crate::problem::{Goal, Input, Instance};

/// Why a lower bound holds. A variant that holds further evidence is a *reduction*: it derives another
/// graph or an easier question, and the inner evidence is about that.
#[derive(Debug, Clone)]
pub enum Evidence {
    /// No width is negative.
    Trivial,
    /// This edge has length 1 or more.
    Edge(Vertex, Vertex),
    /// `others` vertices beside `centre` lie within `radius` edges of it, and need room on its two sides.
    Ball { centre: Vertex, radius: usize, others: usize },
    /// Whichever vertex is first has a ball that needs more room than its one side has.
    EveryBall,
    /// Whichever vertex is first has at least this many neighbours after it.
    LeastDegree(usize),
    /// The vertices near this path do not fit in the positions that it can span with edges of length `k`.
    /// The path counts as extended at its two ends by `margins` edges.
    Spine { path: Arc<[Vertex]>, k: usize, margins: [usize; 2] },
    /// A weighted Laplacian's second eigenvalue is too large for all edges to be short.
    Spectrum,
    /// The heaviest edges at this vertex cannot all be short. With `None`, that holds for whichever
    /// vertex is first.
    Star(Option<Vertex>),
    /// A centre, a number of positions, and how many other vertices the reaches keep that near it, which
    /// is more than fit. With `None`, every vertex has too many near it to be first.
    ReachBall(Option<(Vertex, usize, usize)>),
    /// The exact search of this name found no order. The transcript has its steps, if a certificate is
    /// wanted.
    Search(&'static str, Option<Arc<Transcript>>),
    /// The inner evidence is about the graph that joins all pairs which must be within this many positions.
    Power(usize, Arc<Evidence>),
    /// The inner evidence holds even if every edge may be this long.
    LongestReach(usize, Arc<Evidence>),
    /// The inner evidence is about the edges of at least this weight, taken as a graph without weights.
    HeavyEdges(f64, Arc<Evidence>),
    /// The inner evidence is about the edges of at least this weight, with their own weights. Any others
    /// were too light to matter.
    BindingEdges(f64, Arc<Evidence>),
    /// The inner evidence is about a small subgraph, whose vertex `i` is the `i`-th of these.
    Subgraph(Arc<[Vertex]>, Arc<Evidence>),
    /// The inner evidence is about a connected component, whose vertex `i` is the `i`-th of these.
    Component(Arc<[Vertex]>, Arc<Evidence>),
    /// An earlier run established the bound for the whole graph, and left it in a checkpoint.
    Stored(Arc<StoredBound>),
}

/// A lower bound as a checkpoint keeps it, in terms that do not change between releases.
#[derive(Debug, Clone, PartialEq)]
pub struct StoredBound {
    /// No order is narrower.
    pub width: f64,
    /// What established it, in words.
    pub rule: String,
    /// What the rule found, in words.
    pub witness: Option<String>,
    /// The version of the certificate format that its proof needs, and that proof: the compressed
    /// text between `bound L` and `end`. `None` if the checker could not follow it.
    pub proof: Option<(u32, Vec<u8>)>,
}

impl Evidence {
    /// The rule and the witness in words. `name` gives the number by which the user knows a vertex.
    pub(super) fn describe(&self, name: &dyn Fn(Vertex) -> Vertex) -> (String, Option<String>) {
        const NO_FIRST: &str = "no vertex can come first";
        let by = |rule: &str, witness: String| (rule.into(), Some(witness));
        let (alpha, gamma) = ("the lower bound alpha", "the lower bound gamma");
        let (star, reach_ball) = ("ranking the edges at a vertex", "counting the vertices within reach");
        let within = |vertices: &[Vertex], inner: &Self| inner.describe(&|v| name(vertices[v as usize]));
        let on = |(rule, witness), place: String| (format!("{rule} {place}"), witness);
        match self {
            Self::Trivial => ("the lack of edges".into(), None),
            Self::Edge(u, v) => {
                by("a single edge", format!("it joins vertices {} and {}", name(*u), name(*v)))
            }
            Self::Ball { centre, radius: 1, others } => {
                by(alpha, format!("vertex {} has {others} neighbours", name(*centre)))
            }
            Self::Ball { centre, radius, others } => {
                by(alpha, format!("{others} vertices lie within {radius} edges of vertex {}", name(*centre)))
            }
            Self::EveryBall => by(gamma, NO_FIRST.into()),
            Self::LeastDegree(degree) => {
                by(gamma, format!("whichever vertex is first has {degree} or more neighbours"))
            }
            Self::Spine { path, .. } => {
                let (first, last) = (name(path[0]), name(path[path.len() - 1]));
                by("packing along a long path", format!("it leads from vertex {first} to vertex {last}"))
            }
            Self::Spectrum => ("the second eigenvalue of a weighted Laplacian".into(), None),
            Self::Star(None) => by(star, NO_FIRST.into()),
            Self::Star(Some(v)) => by(star, format!("those at vertex {} cannot all be short", name(*v))),
            Self::ReachBall(None) => by(reach_ball, NO_FIRST.into()),
            Self::ReachBall(Some((centre, radius, others))) => {
                let v = name(*centre);
                by(reach_ball, format!("{others} vertices must be within {radius} positions of vertex {v}"))
            }
            Self::Search(engine, _) => (engine.to_string(), None),
            Self::Power(distance, inner) => {
                let witness = format!("the pairs that must be within {distance} positions cannot all be");
                by(&format!("{} on a power of the graph", inner.describe(name).0), witness)
            }
            Self::LongestReach(reach, inner) => {
                on(inner.describe(name), format!("with every edge allowed length {reach}"))
            }
            Self::HeavyEdges(weight, inner) => {
                on(inner.describe(name), format!("on the edges of weight {weight:?} or more"))
            }
            Self::BindingEdges(_, inner) => inner.describe(name),
            Self::Subgraph(vertices, inner) => {
                let (count, centre) = (vertices.len(), name(vertices[0]));
                on(within(vertices, inner), format!("on the {count} vertices nearest to vertex {centre}"))
            }
            Self::Component(vertices, inner) => within(vertices, inner),
            Self::Stored(stored) => (stored.rule.clone(), stored.witness.clone()),
        }
    }
}

/// A width that no order is below, with the evidence for that.
#[derive(Debug, Clone)]
pub struct LowerBound {
    width: f64,
    evidence: Evidence,
}

impl LowerBound {
    pub const ZERO: Self = Self { width: 0.0, evidence: Evidence::Trivial };

    pub(super) fn new(width: f64, evidence: Evidence) -> Self {
        debug_assert!(width.is_finite() && width >= 0.0);
        Self { width, evidence }
    }

    /// The bound that follows if no order meets `goal`: the least possible width above its limit.
    pub(super) fn refuting(goal: &Goal, evidence: Evidence) -> Self {
        Self::new(goal.input.least_width_above(goal.limit), evidence)
    }

    /// Takes a bound from a checkpoint on trust. The caller must have checked that the checkpoint is
    /// intact, and belongs to this graph.
    pub fn restored(stored: StoredBound) -> Self {
        Self::new(stored.width, Evidence::Stored(Arc::new(stored)))
    }

    pub fn width(&self) -> f64 {
        self.width
    }

    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// Replaces this bound with `other`, if that is higher.
    pub fn raise(&mut self, other: Self) {
        if other.width > self.width {
            *self = other;
        }
    }

    /// Turns a bound on a component, whose vertex `i` is `vertices[i]`, into one on the whole graph.
    pub fn of_component(self, vertices: Arc<[Vertex]>) -> Self {
        Self { evidence: Evidence::Component(vertices, Arc::new(self.evidence)), ..self }
    }

    /// Says in words why no order meets `goal`. Returns `None` if this bound is too low to show that.
    pub fn reason_against(&self, goal: &Goal) -> Option<String> {
        (self.width > goal.limit).then(|| self.ruling_out(&goal.describe()))
    }

    /// Says in words why no order is narrower than this bound.
    pub fn reason(&self, input: &Input) -> String {
        match input {
            _ if self.width == 0.0 => "there are no edges".into(),
            Input::Plain(_) => self.ruling_out(&input.describe(self.width - 1.0)),
            Input::Weighted(_) => self.ruling_out(&format!("anything below {}", input.describe(self.width))),
        }
    }

    fn ruling_out(&self, width: &str) -> String {
        match self.evidence.describe(&|v| v) {
            (rule, Some(witness)) => format!("{rule} rules out {width}: {witness}"),
            (rule, None) => format!("{rule} rules out {width}"),
        }
    }
}

/// What some work on an instance has established.
#[derive(Debug)]
pub enum Verdict {
    /// An order that meets the goal.
    Yes(Vec<Vertex>),
    /// A bound above the goal's limit.
    No(LowerBound),
    /// More work may tell.
    Open,
    /// There is nothing left to try.
    GaveUp,
}

/// Works on one instance, a turn at a time.
pub trait Decide: Send {
    fn take_turn(&mut self, meter: &mut Meter) -> Result<Verdict, Halt>;
}

/// Makes the search for a subgraph that [`super::Tactic::Subgraphs`] has cut out, or returns `None` if it
/// is not to be searched. It is passed in because scheduling belongs to `policy`, which this module must
/// not use.
pub type SubgraphPolicy = fn(Instance, &Meter) -> Option<Box<dyn Decide>>;
