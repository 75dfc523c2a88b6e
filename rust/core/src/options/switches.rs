//! The rules, engines and refiners that a test or an ablation can switch off. `docs/algorithms.md` explains
//! each, and the terms that are used here.

macro_rules! switches {
    ($($(#[doc = $purpose:literal])+ $switch:ident = $name:literal,)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Switch {
            $($(#[doc = $purpose])+ $switch,)+
        }

        /// The name of every switch, in the order of the variants.
        pub const SWITCHES: &[&str] = &[$($name),+];
    };
}

switches! {
    /// The lower bound α: the vertices near any vertex must fit on its two sides.
    Alpha = "alpha",
    /// The lower bound γ: the vertices near the first vertex must fit on one side of it.
    Gamma = "gamma",
    /// The lower bound from packing the vertices near a long path.
    Spine = "spine",
    /// With weights: balls whose radius is measured in reaches.
    ReachBalls = "reach-balls",
    /// The search in machine words, for a graph of up to 64 vertices.
    Tiny = "tiny",
    /// The pruned Hall search, at high k.
    Hall = "hall",
    /// The listing search, at high k.
    Listing = "listing",
    /// Short Hall searches from many first vertices.
    HallProbes = "hall-probes",
    /// The Hall search on a power of the graph.
    Powers = "powers",
    /// The search over prefix sets, at any k.
    Sets = "sets",
    /// The bound from the second eigenvalue of a weighted Laplacian.
    Spectrum = "spectrum",
    /// The linear-time search for bandwidth 2.
    WidthTwo = "width-two",
    /// The sweep that follows long chains, from many starts.
    Strands = "strands",
    /// The window search that halves windows.
    Halving = "halving",
    /// The window search that fills blocks at the ends.
    BlockFilling = "block-filling",
    /// Searches of small dense subgraphs.
    Subgraphs = "subgraphs",
    /// The linear-time search for very narrow orders.
    Sweep = "sweep",
    /// Hall search: enough vertices must keep enough non-neighbours.
    CountLookAhead = "count-look-ahead",
    /// Hall search: some vertex must be able to follow a child.
    PairLookAhead = "pair-look-ahead",
    /// Hall search: count in rows that are cut down to the allowed vertices.
    NarrowRows = "narrow-rows",
    /// Hall and set searches: remember refuted sets.
    Nogoods = "nogoods",
    /// Hall and set searches: skip a refuted child below its siblings.
    Sleepers = "sleepers",
    /// Set search: when slack runs out, search on for a while to learn whether the set fails in any order.
    Trials = "trials",
    /// Set search: try first a vertex that brings at most one more within each radius. If the set is dead
    /// with it, the set is dead.
    Commit = "commit",
    /// Set search: a vertex that is far from passing the prefix test is not tested for a while.
    Postponing = "postponing",
    /// Set search: skip a child whose set has every neighbour that a dead sibling's set has.
    Dominance = "dominance",
    /// All searches: twins stand in the order of their numbers.
    Twins = "twins",
    /// All searches: what an automorphism maps to a refuted case is refuted.
    Symmetry = "symmetry",
    /// Listing search: a row that holds the whole far set joins the set at once.
    Absorption = "absorption",
    /// Listing search: a set is arranged only if chains of far sets lead on from it.
    Chains = "chains",
    /// Window search: a vertex's neighbours need distinct positions.
    Packing = "packing",
    /// Window search: one vertex stays in the left half.
    Mirror = "mirror",
    /// Refiner: the middle of the two envelopes.
    Envelope = "envelope",
    /// Refiner: weighted means of the neighbours.
    Barycentre = "barycentre",
    /// Refiner: annealing that thins out crowds.
    Spreading = "spreading",
    /// Refiner: swaps that repair overlong edges.
    Swaps = "swaps",
    /// Starts from a coarsened graph.
    Multilevel = "multilevel",
    /// The barycentre refiner holds a vertex of high degree in place while the rest move.
    Pinning = "pinning",
    /// The search that expects to finish first gets half of all work.
    Leader = "leader",
    /// The tactic that refuted the last width gets most work on the next.
    LastWinner = "last-winner",
}

impl Switch {
    pub fn name(self) -> &'static str {
        SWITCHES[self as usize]
    }
}
