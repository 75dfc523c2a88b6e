//! What a test or an ablation can change at run time. Nearly all are switches of rules, engines and refiners,
//! which `docs/algorithms.md` explains.

use hallband_base::{Setting, WARM_UPS, WORK_LIMIT};

/// Each row is a setting's name in the code, its name for a benchmark, and its default.
macro_rules! settings {
    ($($(#[doc = $purpose:literal])+ $setting:ident = $name:literal, $default:literal;)+) => {
        $($(#[doc = $purpose])+ pub const $setting: Setting = Setting { name: $name, default: $default as f64 };)+

        /// Every setting.
        pub const SETTINGS: &[Setting] = &[WORK_LIMIT, WARM_UPS, $($setting),+];
    };
}

settings! {
    /// The index of the available kernel that is to run. If it is negative, the selected one does.
    KERNEL = "kernel", -1;
    /// The size of the listed sets. With 0 the search chooses it.
    LISTING_SIZE = "listing-size", 0;
    /// The most words for saving the pieces that one worker has yet to search.
    SNAPSHOT_WORDS = "snapshot-words", 250_000;
    /// The lower bound α: the vertices near any vertex must fit on its two sides.
    ALPHA = "alpha", 1;
    /// The lower bound γ: the vertices near the first vertex must fit on one side of it.
    GAMMA = "gamma", 1;
    /// The lower bound from packing the vertices near a long path.
    SPINE = "spine", 1;
    /// With weights: balls whose radius is measured in reaches.
    REACH_BALLS = "reach-balls", 1;
    /// The search in machine words, for a graph of up to 64 vertices.
    TINY = "tiny", 1;
    /// The pruned Hall search, at high k.
    HALL = "hall", 1;
    /// The listing search, at high k.
    LISTING = "listing", 1;
    /// Short Hall searches from many first vertices.
    HALL_PROBES = "hall-probes", 1;
    /// The Hall search on a power of the graph.
    POWERS = "powers", 1;
    /// The search over prefix sets, at any k.
    SETS = "sets", 1;
    /// The bound from the second eigenvalue of a weighted Laplacian.
    SPECTRUM = "spectrum", 1;
    /// The linear-time search for bandwidth 2.
    WIDTH_TWO = "width-two", 1;
    /// The sweep that follows long chains, from many starts.
    STRANDS = "strands", 1;
    /// The window search that halves windows.
    HALVING = "halving", 1;
    /// The window search that fills blocks at the ends.
    BLOCK_FILLING = "block-filling", 1;
    /// Searches of small dense subgraphs.
    SUBGRAPHS = "subgraphs", 1;
    /// The linear-time search for very narrow orders.
    SWEEP = "sweep", 1;
    /// Hall search: some vertex must be able to follow a child.
    PAIR_LOOK_AHEAD = "pair-look-ahead", 1;
    /// Hall and set searches: remember refuted sets.
    NOGOODS = "nogoods", 1;
    /// Hall and set searches: skip a refuted child below its siblings.
    SLEEP_SETS = "sleep-sets", 1;
    /// Set search: when slack runs out, search on for a while to learn whether the set fails in any order.
    TRIALS = "trials", 1;
    /// Set search: try first a vertex that brings at most one more within each radius. If the set is dead
    /// with it, the set is dead.
    COMMIT = "commit", 1;
    /// Set search: a vertex that is far from passing the prefix test is not tested for a while.
    POSTPONING = "postponing", 1;
    /// Set search: skip a child whose set has every neighbour that a dead sibling's set has.
    DOMINANCE = "dominance", 1;
    /// All searches: twins stand in the order of their numbers.
    TWINS = "twins", 1;
    /// All searches: what an automorphism maps to a refuted case is refuted.
    SYMMETRY = "symmetry", 1;
    /// Listing search: a set is completed only if chains of far sets lead on from it.
    CHAINS = "chains", 1;
    /// Window search: a vertex's neighbours need distinct positions.
    PACKING = "packing", 1;
    /// Window search: one vertex stays in the left half.
    MIRROR = "mirror", 1;
    /// Refiner: the middle of the two envelopes.
    ENVELOPE = "envelope", 1;
    /// Refiner: weighted means of the neighbours.
    BARYCENTRE = "barycentre", 1;
    /// Refiner: annealing that thins out crowds.
    SPREADING = "spreading", 1;
    /// Refiner: swaps that repair overlong edges.
    SWAPS = "swaps", 1;
    /// Starts from a coarsened graph.
    MULTILEVEL = "multilevel", 1;
    /// The barycentre refiner holds a vertex of high degree in place while the rest move.
    HELD_HUB = "held-hub", 1;
    /// The tactic that refuted the last width gets most work on the next.
    LAST_WINNER = "last-winner", 1;
}
