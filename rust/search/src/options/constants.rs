//! The numbers of the schedule, and those that several files share. A number that belongs to one algorithm
//! stands in that algorithm's file.
//!
//! A pair of a value and a *spread* stands for a random number between the value divided by the spread and
//! the value times the spread.

/// Entries that take turns get work in proportion to their *weights*. The first six rows are those of a
/// minimisation: of the local search, of each bound, and of the sides that climb and descend.
pub mod schedule {
    /// While the Hall search expects to settle the bandwidth soon.
    pub const WEIGHTS_WHEN_CLOSING: [u64; 4] = [4, 1, 4, 90];
    /// While it expects that later.
    pub const WEIGHTS_WHEN_IN_SIGHT: [u64; 4] = [3, 1, 20, 76];
    /// If it may not end before the deadline.
    pub const WEIGHTS_WHEN_OUT_OF_TIME: [u64; 4] = [8, 1, 55, 36];
    /// Under the balanced effort.
    pub const WEIGHTS_WHEN_BALANCED: [u64; 4] = [88, 3, 9, 1];
    /// While the local search has lately gained.
    pub const WEIGHTS_WHEN_FRESH: [u64; 4] = [72, 3, 20, 4];
    /// Once it has not.
    pub const WEIGHTS_WHEN_STALE: [u64; 4] = [24, 3, 60, 12];
    /// It is stale after this many times the work that it had done at its last gain.
    pub const STALE_FACTOR: u64 = 8;
    /// It gets this many more passes first, up to this much work.
    pub const STALE_PASSES: (u64, u64) = (50_000, 400_000_000);
    /// A Hall search that forecasts less work than this, a minute, is in sight.
    pub const WORK_WITHIN_SIGHT: f64 = 6e10;
    /// Without a deadline, it ends soon if it forecasts less than this.
    pub const BRIEF_WORK: f64 = 1.5e8;
    /// On a dense graph, all but the Hall search wait this many passes.
    pub const HEAD_START: u64 = 8;
    /// For this much of their work, α and γ have a third of the local search's weight.
    pub const EARLY_BALL_WORK: u64 = 160_000_000;
    /// The eigenvalue bound is set up after this many passes of other work.
    pub const SPECTRUM_DELAY: u64 = 300;
    /// Its weight in a minimisation, once it has begun.
    pub const SPECTRUM_WEIGHT: u64 = 2000;
    /// Beyond this, the balanced effort has no window search.
    pub const MOST_VERTICES_FOR_BRIEF_WINDOWS: usize = 20_000;
    /// The first stride is the number of open widths divided by this.
    pub const FIRST_STRIDE_DIVISOR: usize = 4;
    /// A stride up, and one down, is shortened after at least so many passes.
    pub const ALLOWANCE_PASSES: (u64, u64) = (300, 10);
    /// An answer that cost fewer passes than this doubles the stride.
    pub const CHEAP_PASSES: u64 = 33;
    /// So does one that cost less than all of its side's work divided by the first number. An attempt may
    /// take the second times that work. The second pair is for climbing by the Hall search, whose cost rises
    /// slowly and evenly.
    pub const PACES: [(u64, f64); 2] = [(8, 0.25), (3, 3.0)];
    /// The least and the most work in a turn.
    pub const TURN: (u64, u64) = (10_000, 30_000_000);
    /// On a graph of several blocks, a turn of the local search takes this many passes. Its longest steps
    /// must fit in a turn, or the other workers would wait for them.
    pub const LARGE_TURN_PASSES: u64 = 300;
    /// The weight of a tactic that has little hope beside the others.
    pub const LIGHT: u64 = 2;
    /// The usual weight of a tactic.
    pub const NORMAL: u64 = 8;
    /// The weight of a tactic on the graphs that it is made for.
    pub const HEAVY: u64 = 64;
    /// The passes before the window search starts.
    pub const SEARCH_DELAY: u64 = 4;
    /// A tactic with a costly set-up waits for this much more work.
    pub const SET_UP_DELAY: u64 = 10_000;
    /// The other tactics get this share of a forecast before its search gets all work.
    pub const RIVALS_SHARE: f64 = 0.03;
    /// Beyond this share of work outside a forecast, they get so many times as much.
    pub const UNFORESEEN: (f64, f64) = (0.1, 5.0);
}

pub mod runtime {
    /// A thread searches for this much work between two looks at what the threads share.
    pub const SLICE_WORK: u64 = 100_000;
}

pub mod effort {
    /// The balanced effort gets this much work beside its linear part.
    pub const BALANCED_FIXED: u64 = 350_000_000;
    /// On a small graph, that fixed work is at most this for each vertex.
    pub const BALANCED_FIXED_PER_VERTEX: u64 = 2_000_000;
    /// The balanced effort gets this much more work for each vertex.
    pub const BALANCED_PER_VERTEX: u64 = 4500;
    /// The balanced effort gets this much more work for each arc.
    pub const BALANCED_PER_ARC: u64 = 350;
    /// It stops sooner if its fixed work and this share of the rest go by without a narrower order.
    pub const PATIENT_SHARE: f64 = 0.45;
    /// The work of one component's turn in a recognition. Most need only one.
    pub const COMPONENT_TURN: u64 = 5_000_000;
}

pub mod density {
    /// A graph is dense if it has more than one in this many of all possible arcs.
    pub const DENSE_DIVISOR: usize = 5;
    /// A graph does not suit the Hall search if some degree is below the mean divided by this.
    pub const LOWEST_DEGREE_DIVISOR: usize = 8;
}

/// Graphs with edge weights, where the width is the greatest weight times length.
pub mod weights {
    /// Weights within this ratio are first searched as if they were equal.
    pub const HAIR: f64 = 1.001;
    /// Weights within this ratio let the tactics run that give all edges the same reach.
    pub const NEARLY_EVEN: f64 = 1.1;
}

/// A *task* takes some pieces of a search to a worker of an executor. Its length is planned in work.
pub mod tasks {
    /// A task is planned for at most this many times the typical work of a task.
    pub const LONGEST_TASK: u64 = 12;
    /// The tasks that are out at once are planned for the search's work so far divided by this.
    pub const TASK_DIVISOR: u64 = 64;
    /// Near the forecast end, tasks shrink so that each worker has this many still to do.
    pub const ROUNDS_LEFT: f64 = 2.0;
    /// A task may take this many times the work planned for it.
    pub const OVERRUN: u64 = 2;
    /// If pieces are too few for all workers, a task returns after its planned work divided by this.
    pub const SCARCE_DIVISOR: u64 = 16;
    /// A task may always search for this many times the work of its set-up.
    pub const SET_UP_FACTOR: u64 = 4;
    /// This much work may go into merging a refuted subtree's nogoods into one.
    pub const REVIEW_WORK: u64 = 1_000_000;
    /// A piece that cannot be cut up gets at most this many times a task's usual budget.
    pub const MOST_EXTENSION: u64 = 1 << 20;
    /// The rivals of a forecast search go to an executor only if it has this many tasks per worker.
    pub const TASKS_WORTH_RIVALS: f64 = 10.0;
}

pub mod checkpoints {
    /// A search is saved at most once in this much work.
    pub const LEAST_WORK_TO_SAVE: u64 = 2_000_000;
    /// A large state is saved less often: once in this much work for each word.
    pub const WORK_PER_SAVED_WORD: u64 = 200;
    /// A stop loses the turn in progress, so a turn is at most the work so far divided by this.
    pub const TURN_DIVISOR: u64 = 16;
}

pub mod certificates {
    /// The compression level of gzip.
    pub const COMPRESSION: u32 = 2;
}

pub mod listing {
    /// A listing that has completed so many sets gives no certificate.
    pub const MOST_OPENINGS: usize = 100_000;
}

pub mod symmetry {
    /// A search looks for automorphisms once it has cost so many passes.
    pub const WARM_UP_PASSES: u64 = 500;
    /// Failed searches for automorphisms may cost what the others save, plus all work divided by this.
    pub const WASTE_DIVISOR: u64 = 32;
}

pub mod spectrum {
    /// The bound is not tried on a smaller graph, where the searches do better.
    pub const FEWEST_VERTICES: usize = 200;
}

pub mod sweep {
    /// The sweeps run up to this k. Beyond it, each position has too many states.
    pub const LARGEST_K: usize = 8;
}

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
    /// Each worker keeps this many good orders to vary.
    pub const POOL_SIZE: usize = 6;
    /// Two orders are alike if their positions differ on average by less than this share of the width.
    pub const NICHE: f32 = 0.15;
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

pub mod swaps {
    /// The most arcs on which swaps are fast enough: in general, and on a thin order.
    pub const MOST_ARCS: [usize; 2] = [1_000_000, 1 << 31];
}

pub mod local_search {
    /// A repeatable search has this many workers, so that any number of threads gives one order.
    pub const REPEATABLE_WORKERS: usize = 2;
}

pub mod envelope {
    /// The edge length that the envelope refiner first aims at, as a share of the width, and its spread.
    pub const FIRST_REACH: (f32, f32) = (0.4, 1.6);
    /// The lengths that its first and last rounds aim at where the order comes from a coarser graph.
    pub const REACH_AFTER_COARSER: (f32, f32) = (0.6, 0.95);
}

pub mod time_left {
    /// The least and the most work of one batch of samples.
    pub const SAMPLE_WORK: (u64, u64) = (300_000, 20_000_000);
    /// The next batch is drawn after this many times the cost of the last.
    pub const WORK_PER_SAMPLE_WORK: u64 = 50;
}

pub mod hall {
    /// The nodes after which twins and nogoods are worth setting up.
    pub const WARM_UP_NODES: u64 = 24;
    /// The misses that a lookup of a nogood pays for by a hit, and the most saved up.
    pub const LOOKUP_CREDIT: (u32, u32) = (32, 4096);
    /// A probe may take this many times the nodes of a straight dive.
    pub const DIVES_PER_PROBE: u64 = 3;
}

pub mod sets {
    /// A trial may take the first number of nodes, or those so far divided by the second.
    pub const TRIAL_NODES: (u64, u64) = (1000, 8);
    /// Trials that fail may cost one in this many nodes.
    pub const TRIAL_WASTE_RATIO: u64 = 2;
}
