//! The numbers that several files share, and those by which the local search plans its attempts. A number
//! that belongs to one algorithm, or to one part of the schedule, stands in that file.
//!
//! A pair of a value and a *spread* stands for a random number between the value divided by the spread and
//! the value times the spread.

/// A Hall search that forecasts less work than this, a minute, is in sight.
pub const WORK_WITHIN_SIGHT: f64 = 6e10;
/// Without a deadline, a Hall search ends soon if it forecasts less than this.
pub const BRIEF_WORK: f64 = 1.5e8;
/// The eigenvalue bound is set up after this many passes of other work.
pub const SPECTRUM_DELAY: u64 = 300;
/// The least and the most work in a turn.
pub const TURN: (u64, u64) = (10_000, 30_000_000);
/// Tactics get work in proportion to their *weights*. This is the weight of one on the graphs that it is
/// made for.
pub const HEAVY: u64 = 64;

/// The eigenvalue bound is not tried on a smaller graph, where the searches do better.
pub const FEWEST_VERTICES_FOR_SPECTRUM: usize = 200;

/// A thread searches for this much work between two looks at what the threads share.
pub const SLICE_WORK: u64 = 100_000;

/// A repeatable local search has this many workers, so that any number of threads gives one order.
pub const REPEATABLE_WORKERS: usize = 2;

/// A graph is dense if it has more than one in this many of all possible arcs.
pub const DENSE_DIVISOR: usize = 5;

/// Edge weights within this ratio are first searched as if they were equal.
pub const HAIR: f64 = 1.001;
/// Edge weights within this ratio let the tactics run that give all edges the same reach.
pub const NEARLY_EVEN: f64 = 1.1;

/// A search is saved to a checkpoint at most once in this much work.
pub const LEAST_WORK_TO_SAVE: u64 = 2_000_000;
/// A large state is saved less often: once in this much work for each word.
pub const WORK_PER_SAVED_WORD: u64 = 200;

/// A search looks for automorphisms once it has cost so many passes.
pub const SYMMETRY_DELAY: u64 = 500;
/// Failed searches for automorphisms may cost what the others save, plus all work divided by this.
pub const WASTE_DIVISOR: u64 = 32;

/// The attempts of the local search on a small graph. A *hub* is a vertex of high degree, which may be *held*
/// at one position. *Heat* is the barycentre refiner's first jitter, as a share of the width.
pub mod small_graphs {
    /// A small graph has at most this many vertices.
    pub const MOST_VERTICES: usize = 1500;
    /// A small graph has at most this many arcs.
    pub const MOST_ARCS: usize = 400_000;
    /// The barycentre rounds of the first attempt, and of the longest.
    pub const ROUNDS: (f32, f32) = (65.0, 600.0);
    /// An attempt is planned with at most this many rounds for each vertex.
    pub const ROUNDS_PER_VERTEX: f32 = 10.0;
    /// In the first round, a vertex moves this share of the way to its neighbours' mean.
    pub const STEP: f32 = 0.95;
    /// This many vertices of the highest degrees may be held.
    pub const HUBS: usize = 8;
    /// A true hub has more than this many times the mean degree.
    pub const HUB_DEGREE: usize = 8;
    /// The chance that an attempt holds a vertex, without and with a true hub.
    pub const HOLD_CHANCES: [f32; 2] = [0.3, 0.7];
    /// A held hub is shifted within an interval of this share of the width.
    pub const HUB_SHIFT: f32 = 0.25;
    /// The chance that an attempt varies an earlier order instead of starting afresh.
    pub const PARENT_CHANCE: f32 = 0.75;
    /// The heat, and its spread.
    pub const HEAT: (f32, f32) = (0.3, 4.0);
    /// The envelope gets the barycentre's rounds divided by this.
    pub const ENVELOPE_DIVISOR: usize = 8;
}

/// The attempts on a large graph, with the same terms. A *growing* pair is the amount that is added every
/// other attempt, and the most.
pub mod large_graphs {
    /// The chance of a multilevel start after the second attempt, and failing that, of a random one.
    pub const START_CHANCES: (f32, f32) = (0.42, 0.3);
    /// An order up to this width is thin: a few repairs gain a good share of it.
    pub const THIN_WIDTH: f32 = 256.0;
    /// The growing number of passes for the coarser graphs of a multilevel start.
    pub const MULTILEVEL_PASSES: (usize, usize) = (3, 18);
    /// The heat of every other attempt after the second, and its spread.
    pub const HEAT: (f32, f32) = (0.05, 4.0);
    /// In the first round, a vertex moves this share of the way to its neighbours' mean.
    pub const STEP: f32 = 0.5;
    /// The growing number of envelope rounds.
    pub const ENVELOPE_ROUNDS: (usize, usize) = (20, 60);
    /// The growing number of barycentre rounds.
    pub const BARYCENTRE_ROUNDS: (usize, usize) = (50, 400);
    /// The growing number of passes that swaps may go without a gain.
    pub const SWAP_PATIENCE: (usize, usize) = (10, 100);
}

pub mod spreading {
    /// Spreading is used only if the order is at most this many widths long.
    pub const MOST_WIDTHS: f32 = 6.0;
    /// The attempts between two that spread: while spreading wins, and at most.
    pub const INTERVALS: (usize, usize) = (7, 28);
    /// The sweeps that are added with each attempt of any kind, and the most.
    pub const SWEEPS: (usize, usize) = (200, 60_000);
    /// A run has at most this many sweeps for each vertex.
    pub const MOST_SWEEPS_PER_VERTEX: usize = 100;
    /// The first temperature, and its spread.
    pub const HEAT: (f32, f32) = (0.6, 2.0);
    /// The share of jumps that go as far as they can, and its spread.
    pub const GREED: (f32, f32) = (0.4, 1.8);
}
