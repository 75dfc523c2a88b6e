//! The numbers that are fixed when the crate is built. None can make an answer wrong.
//!
//! `docs/algorithms.md` and `docs/architecture.md` define the common terms, and the comment above a group
//! defines its own. A pair of a value and a *spread* stands for a random number between the value divided by
//! the spread and the value times the spread.

/// Each row is a name, its type and value, and its purpose.
macro_rules! constants {
    ($($group:ident { $($name:ident: $type:ty = $value:expr, $purpose:literal;)+ })+) => {
        $(pub mod $group {
            $(#[doc = $purpose] pub const $name: $type = $value;)+
        })+
    };
}

constants! {
    runtime {
        POLL_WORK: u64 = 100_000, "A meter checks whether to stop once in this much work.";
        SOLO_WORK: u64 = 1_000_000, "Below this much work, starting threads costs more than it saves.";
        SLICE_WORK: u64 = 100_000,
            "A thread searches for this much work between two looks at what the threads share.";
    }
    effort {
        BALANCED_FIXED: u64 = 350_000_000, "The balanced effort gets this much work beside its linear part.";
        BALANCED_FIXED_PER_VERTEX: u64 = 2_000_000,
            "On a small graph, that fixed work is at most this for each vertex.";
        BALANCED_PER_VERTEX: u64 = 4500, "The balanced effort gets this much more work for each vertex.";
        BALANCED_PER_ARC: u64 = 350, "The balanced effort gets this much more work for each arc.";
        COMPONENT_TURN: u64 = 5_000_000,
            "The work of one component's turn in a recognition. Most need only one.";
    }
    density {
        DENSE_DIVISOR: usize = 5, "A graph is dense if it has more than one in this many of all possible arcs.";
        LOWEST_DEGREE_DIVISOR: usize = 8,
            "A graph does not suit the Hall search if some degree is below the mean divided by this.";
    }
    // Graphs with edge weights, where the width is the greatest weight times length.
    weights {
        HAIR: f64 = 1.001, "Weights within this ratio are first searched as if they were equal.";
        NEARLY_EVEN: f64 = 1.1,
            "Weights within this ratio let the tactics run that give all edges the same reach.";
        ROUGHLY_EVEN: f64 = 2.0, "Weights within this ratio let the refiners run that ignore weights.";
        RUNG: f64 = 1.002, "The ratio between neighbouring widths that the prover asks about.";
        STAGE_FLOOR: f64 = 0.6,
            "A stage of a minimisation ignores edges that no order stretches beyond this share of the width.";
        THRESHOLDS: i32 = 8, "How many sets of heavy edges are tried for starts and for bounds.";
        LEAST_SCALE: f64 = 1e-3,
            "The barycentre refiner counts no edge as lighter than this share of a typical one.";
        REPAIR_STEP: f64 = 0.995,
            "With weights, swaps on a large graph aim at this share of the width, unless that is a big step.";
    }
    // A *task* takes some pieces of a search to a worker of an executor. Its length is planned in work.
    tasks {
        LONGEST_TASK: u64 = 12, "A task is planned for at most this many times the typical work of a task.";
        TASK_DIVISOR: u64 = 64,
            "The tasks that are out at once are planned for the search's work so far divided by this.";
        ROUNDS_LEFT: f64 = 2.0,
            "Near the forecast end, tasks shrink so that each worker has this many still to do.";
        OVERRUN: u64 = 2, "A task may take this many times the work planned for it.";
        SCARCE_DIVISOR: u64 = 16,
            "If pieces are too few for all workers, a task returns after its planned work divided by this.";
        SET_UP_FACTOR: u64 = 4, "A task may always search for this many times the work of its set-up.";
        REVIEW_WORK: u64 = 1_000_000,
            "This much work may go into merging a refuted subtree's nogoods into one.";
        MOST_EXTENSION: u64 = 1 << 20,
            "A piece that cannot be cut up gets at most this many times a task's usual budget.";
        GRANT_DIVISOR: u64 = 8,
            "A search that is on an executor gets turns of the portfolio's work so far divided by this.";
        TASKS_WORTH_RIVALS: f64 = 10.0,
            "The rivals of a forecast search go to an executor only if it has this many tasks per worker.";
    }
    checkpoints {
        LEAST_WORK_TO_SAVE: u64 = 2_000_000, "A search is saved at most once in this much work.";
        WORK_PER_SAVED_WORD: u64 = 200,
            "A large state is saved less often: once in this much work for each word.";
        MOST_SNAPSHOT_WORDS: usize = 250_000,
            "The most words for saving the pieces that one worker has yet to search.";
        TURN_DIVISOR: u64 = 16,
            "A stop loses the turn in progress, so a turn is at most the work so far divided by this.";
    }
    // The estimate of the time left, from random samples of the tree that a search has yet to cover.
    foresight {
        SAMPLE_DIVISOR: f64 = 1000.0, "One batch of samples takes the whole forecast work divided by this.";
        LEAST_SAMPLE_WORK: u64 = 300_000, "A batch of samples takes at least this much work.";
        MOST_SAMPLE_WORK: u64 = 20_000_000, "A batch of samples takes at most this much work.";
        WORK_PER_SAMPLE_WORK: u64 = 50, "The next batch is drawn after this many times the cost of the last.";
        LONGEST_WINDOW: f64 = 30.0, "The work per second is measured over at most twice this many seconds.";
    }
    certificates {
        THREAD_BYTES: usize = 1 << 15, "A thread passes its steps on once it holds this many bytes of them.";
        MEMBER_BYTES: usize = 1 << 18,
            "This many bytes of text are compressed at a time, as one gzip member.";
        COMPRESSION: u32 = 2, "The compression level of gzip.";
    }
    bounds {
        FEWEST_RADII_TO_COVER: usize = 4,
            "A centre whose balls took more radii than this may answer for the vertices near it.";
        RANDOM_CENTRES: usize = 2000, "Among this many first centres of alpha, every other is random.";
    }
    listing {
        MOST_SCREEN_WORK: usize = 200_000,
            "A quick search of a short list cannot pause, so after this much work the list is built in full.";
        MEMO_BYTES: usize = 8 << 20,
            "The most memory for remembering the far sets whose chains were followed.";
        MOST_OPENINGS: usize = 100_000, "A listing that has arranged so many sets gives no certificate.";
        MOST_CHAIN_NODES: u32 = 4000,
            "After this many nodes, a far set is assumed to lead on, which is safe.";
        ARRANGEMENT_BYTES: usize = 16 << 20,
            "The most memory for the tables of the search that arranges one set.";
    }
    symmetry {
        WARM_UP_PASSES: u64 = 500, "A search looks for automorphisms once it has cost so many passes.";
        MOST_ROOT_TRIALS: usize = 32,
            "If no automorphism is found for this many pairs of vertices, the graph is taken to have none.";
        MOST_WRONG_GUESSES: usize = 16,
            "The search for one automorphism gives up after more wrong guesses than this.";
        MOST_DEPTH: usize = 64, "The search for one automorphism singles out at most this many vertices.";
        MOST_VERTICES_HELD: usize = 1 << 18,
            "That depth times the number of vertices is at most this, which bounds the memory.";
        MOST_GENERATORS: usize = 64,
            "At most this many automorphisms are used to find the images of one cut.";
        RECENT_AUTOMORPHISMS: usize = 48,
            "This many recent automorphisms are tried before a new one is sought.";
        WORK_PER_VERTEX: u64 = 150, "Finding one automorphism takes about this much work for each vertex.";
        WORK_PER_ARC: u64 = 8, "Finding one automorphism takes about this much more work for each arc.";
        WASTE_DIVISOR: u64 = 32,
            "Failed searches for automorphisms may cost what the others save, plus all work divided by this.";
        ORBIT_FACTOR: u64 = 4,
            "A cut's images are sought if refuting it cost as much as finding this many automorphisms.";
    }
    // The eigenvalue bound. It estimates eigenvectors, reweights the edges in rounds, and then confirms the
    // eigenvalue by a factorisation.
    spectrum {
        FEWEST_VERTICES: usize = 200,
            "The bound is not tried on a smaller graph, where the searches do better.";
        FIRST_ITERATIONS: usize = 6, "The iterations of the eigenvalue solver before any reweighting.";
        ROUNDS: usize = 8, "The most rounds of reweighting.";
        ITERATIONS_PER_ROUND: usize = 2, "The iterations of the solver after each reweighting.";
        MOST_LAST_ITERATIONS: usize = 12, "The most iterations with the final weights.";
        SETTLED: f64 = 3e-4, "Those last iterations end when the eigenvalue moves by less than this share.";
        SHARPNESS: i32 = 4,
            "In reweighting, a vector counts as the least eigenvalue divided by its own, to this power.";
        STEP: f64 = 0.4,
            "An edge's weight is multiplied by the vectors' squared difference along it, to this power.";
        LEAST_WEIGHT: f64 = 0.01, "No edge gets less than this share of the mean weight.";
        MOST_GAIN: f64 = 1.6, "Reweighting is not expected to raise the bound by more than this factor.";
        DISCOUNTS: [f64; 3] = [0.997, 0.96, 0.8],
            "The factorisation tries to confirm these shares of the estimated eigenvalue, in turn.";
        OVER_CORRECTION: f64 = 1.6,
            "A multigrid correction is constant on each cluster and so falls short. It is scaled up by this.";
        PANEL: usize = 96, "At most this many rows are factored between two updates of the remaining rows.";
        FLOPS_PER_WORK: u64 = 28,
            "In such an update, this many floating-point operations count as one unit of work.";
    }
    windows {
        DECAY: f32 = 0.99,
            "Each branching leaves this share of a vertex's activity, its score for being probed.";
    }
    subgraphs {
        FIRST_SIZE: u64 = 8, "The first subgraphs have this many times k vertices.";
        FIRST_WORK_PER_VERTEX: u64 = 10_000,
            "The first subgraphs get this much work for each vertex. Size and work double each round.";
    }
    // The sweeps for small k, which fill positions from the left. The later rows are for those that follow
    // chains, and try many first vertices in rounds.
    sweep {
        LARGEST_K: usize = 8, "The sweeps run up to this k. Beyond it, each position has too many states.";
        RADII: [usize; 10] = [1, 1, 2, 2, 4, 4, 8, 8, 16, 16],
            "How many edges ahead each successive attempt looks for candidates.";
        MOST_CANDIDATES: usize = 64, "At most this many vertices are candidates for one position.";
        PATIENCE: usize = 2_000,
            "An attempt ends after this many steps, times its radius, without getting further.";
        FIRST_STRAND_PATIENCE: usize = 10,
            "In the first round, an attempt along chains may backtrack this often without getting further.";
        FIRST_STARTS: usize = 100, "The first series of rounds begins with this many first vertices.";
        STRAND_ROUNDS: (u32, u32) = (4, 8), "The number of rounds in the first series, and in the last.";
        THINNING: usize = 4,
            "Each round keeps one in this many starts, and gives them this many times the patience.";
        FEWEST_STARTS: usize = 6, "Thinning never leaves fewer starts than this.";
        JUNCTIONS_AHEAD: usize = 12,
            "This many junctions ahead are examined for strands that must begin now.";
        CHAINS_TO_FOLD: usize = 16,
            "This many of the longest chains in cycles are tried as the start of an order.";
    }
    // A *border* is a few vertices of high degree that are set aside, so that the rest fits a narrow band.
    border {
        DEGREE_GAP: f64 = 1.5, "A border may end where the sorted degrees fall by this ratio.";
        HUB_DEGREE: usize = 4,
            "A border may also end with the last vertex of over this many times the median degree.";
        DENSE_DEGREE: usize = 2000,
            "A vertex is dense if it has more neighbours than this, and over half of all.";
        MOST_TRIALS: usize = 3, "At most this many sizes of border are tried.";
        SIZE_DIVISOR: usize = 4, "A border holds at most the number of vertices divided by this.";
        GAIN: (f64, f64) = (0.8, 3.0),
            "Band plus border must be below the plain width times the first number, less the second.";
    }
    tiny {
        MOST_NODES: u32 = 6000,
            "After this many nodes, the search in machine words hands over to the full minimiser.";
        MOST_NODES_TO_RECOGNIZE: u32 = 600,
            "The same limit for one width. It is lower, as the full search is then quicker to set up.";
    }
    starts {
        MOST_PERIPHERY_ROUNDS: usize = 5,
            "The most breadth-first searches for a pseudo-diameter. Nearly always fewer are needed.";
        MOST_FAR_ENDS: usize = 16, "Gibbs-Poole-Stockmeyer tries at most this many vertices as the far end.";
        FACE_DIVISOR: usize = 5,
            "The fast effort sweeps from a whole last level if it holds the width divided by this.";
        END_SWEEPS: usize = 2, "This many sweeps of the fast effort start from the whole end of an order.";
        ENVELOPE_ROUNDS: usize = 4, "The fast effort ends with this many rounds of the envelope refiner.";
        ENVELOPE_REACH: f32 = 0.55, "The first of those rounds aims at edges of this share of the width.";
    }
    multilevel {
        COARSEST: usize = 500, "A graph of at most this many clusters is ordered directly.";
        MOST_STARTS: usize = 8, "The coarsest graph is ordered from at most this many random starts.";
        ROUNDS: (usize, usize) = (20, 200),
            "The fewest barycentre rounds for such a start, and the most on any level.";
        HEAT: f32 = 0.55, "The first jitter on the coarsest graph, as a share of the width.";
        ENVELOPE_ROUNDS: usize = 20, "The most envelope rounds on a finer level.";
        ENVELOPE_REACH: (f32, f32) = (0.6, 0.95),
            "The edge length that the first and the last of those aim at, as shares of the width.";
        SMOOTHING_SWEEPS: usize = 3,
            "Positions from a coarser graph are averaged with the neighbours' this many times.";
    }
    // The attempts of the local search on a small graph. A *hub* is a vertex of high degree, and to *pin* it
    // is to hold it at one position. *Heat* is the barycentre refiner's first jitter, and an envelope's
    // *reach* is the edge length that it aims at. Both are shares of the width.
    small_graphs {
        MOST_VERTICES: usize = 1500, "A small graph has at most this many vertices.";
        MOST_ARCS: usize = 400_000, "A small graph has at most this many arcs.";
        ROUNDS: (f32, f32) = (65.0, 600.0), "The barycentre rounds of the first attempt, and of the longest.";
        ROUNDS_PER_VERTEX: f32 = 10.0, "An attempt is planned with at most this many rounds for each vertex.";
        ROUNDS_SPREAD: f32 = 1.5, "The number of rounds varies at random by up to this factor.";
        STEP: f32 = 0.95, "In the first round, a vertex moves this share of the way to its neighbours' mean.";
        HUBS: usize = 8, "This many vertices of the highest degrees are candidates for pinning.";
        HUB_DEGREE: usize = 8, "A true hub has more than this many times the mean degree.";
        TOP_HUB_CHANCE: f32 = 0.9, "The chance that a true hub is pinned rather than a random candidate.";
        PIN_CHANCES: [f32; 2] = [0.3, 0.7],
            "The chance that an attempt pins a vertex, without and with a true hub.";
        PIN_SPREAD: f32 = 1.1, "A fresh start pins its hub one width from the end, give or take this factor.";
        PIN_SHIFT: f32 = 0.25,
            "A variation shifts the pinned hub within an interval of this share of the width.";
        EARLY_ATTEMPTS: usize = 5,
            "Before this attempt, every other one starts from a true hub, if there is one.";
        FROM_HUB_CHANCE: f32 = 0.25, "The chance that every other attempt still does so after that.";
        PARENT_CHANCE: f32 = 0.75,
            "The chance that an attempt varies an earlier order instead of starting afresh.";
        BEST_PARENT_CHANCE: f32 = 0.3,
            "The chance that it varies the best order rather than one from the pool.";
        VARIATION_HEAT: (f32, f32) = (0.3, 4.0), "The heat of a variation, and its spread.";
        ENVELOPE_CHANCE: f32 = 0.65, "The chance that a fresh start begins with the envelope refiner.";
        ENVELOPE_DIVISOR: usize = 8, "The envelope gets the barycentre's rounds divided by this.";
        ENVELOPE_REACHES: [f32; 2] = [0.4, 0.6],
            "The envelope's first reach after a random start, and after one from a hub.";
        FRESH_HEATS: [f32; 2] = [0.25, 0.5], "The heat after a random start, and after one from a hub.";
        FRESH_HEAT_SPREAD: f32 = 2.0, "The heat of a fresh start varies at random by up to this factor.";
        POOL_SIZE: usize = 6, "Each worker keeps this many good orders to vary.";
        NICHE: f32 = 0.15,
            "Two orders are alike if their positions differ on average by less than this share of the width.";
    }
    // The attempts on a large graph, with the same terms. A *growing* pair is the amount that is added every
    // other attempt, and the most.
    large_graphs {
        THIN_WIDTH: f32 = 256.0, "An order up to this width is thin: a few repairs gain a good share of it.";
        THIN_PATIENCE: u64 = 8,
            "The swaps that come first on a thin order end after this many passes without a gain.";
        FIRST_REACH: f32 = 0.4, "The envelope's first reach when the first order is refined.";
        MULTILEVEL_CHANCE: f32 = 0.42, "The chance of a multilevel start, after the second attempt.";
        MULTILEVEL_PASSES: (usize, usize) = (3, 18),
            "The growing number of passes for the coarser graphs of such a start.";
        MULTILEVEL_REACH: f32 = 0.6, "The envelope's first reach after a multilevel start.";
        RANDOM_CHANCE: f32 = 0.3, "The chance that an attempt that is not multilevel starts at random.";
        RANDOM_REACH: f32 = 0.3, "The envelope's first reach after a random start.";
        VARIATION_REACH: (f32, f32) = (0.5, 1.8),
            "The envelope's first reach when the best order is varied, and its spread.";
        HEAT_CHANCE: f32 = 0.5, "The chance that an attempt after the second has any heat.";
        HEAT: (f32, f32) = (0.05, 4.0), "The heat of such an attempt, and its spread.";
        STEP: f32 = 0.5, "In the first round, a vertex moves this share of the way to its neighbours' mean.";
        ENVELOPE_ROUNDS: (usize, usize) = (20, 60), "The growing number of envelope rounds.";
        BARYCENTRE_ROUNDS: (usize, usize) = (50, 400), "The growing number of barycentre rounds.";
        SWAP_PATIENCE: (usize, usize) = (10, 100),
            "The growing number of passes that swaps may go without a gain.";
    }
    barycentre {
        FIRST_WEIGHT: f32 = 0.4, "Every edge starts with this weight.";
        WEIGHT_DECAY: f32 = 0.963, "Each round leaves this share of an edge's weight.";
        STRAIN_SCALE: f32 = 1.05,
            "An edge's strain is its length divided by the narrowest width, times this.";
        STRAIN_CAP: f32 = 1.07, "Strains are capped at this, since their 32nd power is taken.";
        LAST_STEP: f32 = 0.07, "The share of the first step that is left in the last round.";
        LEAST_JITTER: f32 = 0.55,
            "The jitter is at least this many positions, which is enough to break ties.";
        PINNED_UNTIL: f32 = 0.95, "The share of the rounds after which a pinned vertex is let go.";
    }
    spreading {
        MOST_WIDTHS: f32 = 6.0, "Spreading is used only if the order is at most this many widths long.";
        INTERVALS: (usize, usize) = (7, 28),
            "The attempts between two that spread: while spreading wins, and at most.";
        SWEEPS: (usize, usize) = (200, 60_000),
            "The sweeps that are added with each attempt of any kind, and the most.";
        MOST_SWEEPS_PER_VERTEX: usize = 100, "A run has at most this many sweeps for each vertex.";
        HEAT: (f32, f32) = (0.6, 2.0), "The first temperature, and its spread.";
        COOLING: f32 = 0.07, "The last temperature, as a share of the first.";
        GREED: (f32, f32) = (0.4, 1.8), "The share of jumps that go as far as they can, and its spread.";
        SLOTS_PER_WIDTH: usize = 32,
            "The slots that an edge may span. With fewer, vertices move faster but the order is coarser.";
        MOVES_PER_REVISION: usize = 128,
            "Prices are revised after this many moves. With many more, all vertices rush to one cheap place.";
        SHARPNESS: f32 = 0.07, "The logarithm of a toll grows by this for each vertex in the crowd.";
        LEARNING_RATE: f32 = 0.005,
            "At each revision, a window's arrears grow by this for each vertex in its crowd.";
        MOST_ARREARS: f32 = 4.0, "The arrears of two windows differ by at most this.";
        RECORDS_FROM: f32 = 0.7, "The share of the sweeps after which the best state is kept.";
    }
    swaps {
        MOST_ARCS: [usize; 2] = [1_000_000, 1 << 31],
            "The most arcs on which swaps are fast enough: in general, and on a thin order.";
        STEP_WORK: u64 = 50_000, "The swaps do this much work between two chances to pause.";
        PARTS: usize = 3, "A scan is cut into this many parts, and the best swap of each is priced exactly.";
        LONGEST_SCAN: i32 = 512, "At most this many positions are considered for one swap.";
        CLOSE_SHARE: f64 = 0.025,
            "An order is close if it is wider than the best by at most this share, plus one.";
        CLOSE_PATIENCE: (u64, u64) = (3, 60),
            "A close order gets this many times the usual patience: at first, and at most.";
        UNEVEN_PATIENCE: u64 = 2,
            "With uneven weights each gain is smaller, so the patience is also multiplied by this.";
    }
    // The search for the other criteria. It divides a graph into parts, and gives them rounds of attempts.
    arrangement {
        ROUND_SHARES: [f64; 3] = [0.25, 0.25, 0.5],
            "The rounds of the balanced effort, as shares of its work.";
        FIRST_ROUNDS: [(u64, f64); 3] = [(16, 1.0), (3, 0.5), (2, 0.0)],
            "For each of those rounds, a worker's attempts and the chance that one starts afresh.";
        LATER_ROUNDS: [(u64, f64); 3] = [(16, 0.5), (2, 0.5), (4, 0.5)],
            "The same for later rounds, which cycle through these.";
        LONGEST_ROUND: f64 = 4e9, "Under a deadline, rounds grow to this much work for each worker.";
        TIME_USED: f64 = 0.85, "A round is planned to take at most this share of the time that is left.";
        PATIENCE_PER_CUBE: f64 = 3e4,
            "A part is finished after this much work without a gain, times its vertices cubed.";
        BINDING_SHARE: f64 = 0.8, "For a maximum, a part below this share of the worst gets no work.";
        LEAST_WEIGHT: f64 = 1e-60,
            "A lighter edge counts as this share of the heaviest, so that no product underflows.";
        TABLE_DIVISOR: usize = 4,
            "A part with one in this many of all possible arcs also keeps its weights as a full matrix.";
        FEWEST_VERTICES_FOR_TABLE: usize = 24, "The full matrix does not pay on fewer vertices than this.";
        LEAST_PASS_FOR_THREADS: usize = 50_000,
            "The fast effort wakes no threads if a pass over all parts is less work than this.";
        QUICK_EIGEN_PASSES: u64 = 250, "The fast effort may spend so many passes on eigenvectors.";
        QUICK_EIGEN_WORK: u64 = 5_000_000,
            "The fast effort may spend this much more on the eigenvectors of all parts together.";
    }
    // A *guide* says how far along the order each vertex belongs. Its *pull* is what one step along it weighs
    // in Sloan's method, where a vertex in the front weighs 1.
    guides {
        EIGEN_ITERATIONS: (usize, usize) = (3, 30),
            "The fewest iterations for eigenvectors that are worth starting, and the most.";
        EIGEN_SETTLED: f64 = 2e-3, "The iterations end when the eigenvalue moves by less than this share.";
        MODES: usize = 4, "So many eigenvectors are mixed into guides.";
        QUICK_PULLS: [f32; 2] = [0.3, 0.03], "The pulls that are tried with Sloan's own guide, the distance.";
        PULLS: (f32, f32) = (0.03, 4.0), "The range of the pulls for other guides.";
        MOST_PULLS: usize = 4, "At most this many pulls are tried with one guide.";
        PASSES_PER_SLOAN: usize = 20, "One order by Sloan's method takes about this many passes.";
        RELAXATION_SWEEPS: usize = 3, "Coordinates are averaged in this many sweeps before they are sorted.";
        PASSES_PER_RELAXATION: usize = 12, "Those sweeps and the sorting take about this many passes.";
        SMOOTHING_STEP: f32 = 0.7,
            "A sweep moves each vertex this share of the way to the mean of its neighbours.";
    }
    // The attempts of an arrangement. `arrangement/annealing.rs` defines visits, runs and dear places, and
    // `arrangement/costs` the sharpness.
    attempts {
        QUICK_DESCENT_PASSES: u64 = 20, "The descent that ends the fast effort gets this many passes.";
        QUICK_PATIENCE: usize = 32,
            "In that descent, a scan ends after at least this many dear places in a row.";
        QUICK_SHARPNESS: f64 = 4.0, "The sharpness of a maximum in that descent.";
        LEAST_PASSES: u64 = 150, "A round has fewer attempts if each would get fewer passes than this.";
        COARSE_CHANCE: f64 = 0.6, "The chance that a fresh start comes from a coarser graph.";
        MODES_CHANCE: f64 = 0.3, "The chance that a fresh start comes from the eigenvectors.";
        COARSEST: usize = 16, "A graph of at most this many vertices is not coarsened.";
        COARSER_SHARE: f64 = 0.7, "The share of a level's work that goes to the levels below it.";
        SEGMENT_CHANCE: f64 = 0.5, "The chance that an attempt on the best order reworks segments of it.";
        SHORTEST_SEGMENT: f64 = 0.015, "A segment is drawn with at least this share of the vertices.";
        SEGMENT_SWEEPS: (f64, f64) = (4.0, 1300.0), "The fewest and the most sweeps that a segment gets.";
        WORK_PER_VISIT: f64 = 300.0, "The typical work of one visit, for converting between work and sweeps.";
        HEAT: f64 = 0.4,
            "The first temperature as a share of the cost per vertex, given as many sweeps as vertices.";
        QUADRATIC_HEAT: f64 = 0.04,
            "The same share for the quadratic sum, whose cost is far above the price of a move.";
        CUT_HEAT: f64 = 0.7, "The same share for the cut.";
        HEAT_SPREAD: f64 = 3.0, "The first temperature varies at random by up to this factor.";
        SUM_COOLING: (f64, f64) = (0.01, 0.1), "The range of the last temperature, as a share of the first.";
        CUT_COOLING: (f64, f64) = (0.05, 1.0),
            "The same range for the cut, where the growing sharpness also cools.";
        FIRST_SHARPNESS: (f64, f64) = (2.0, 6.0), "The range of the sharpness of a maximum at the start.";
        LAST_SHARPNESS: (f64, f64) = (6.0, 12.0), "The range of the sharpness of a maximum at the end.";
        PATIENCE: usize = 3, "A scan ends after at least this many dear places in a row.";
        RUN_SHARE: f64 = 0.2, "The share of the work that goes to moving runs of vertices.";
    }
    blocks {
        QUICK_PASSES: u64 = 100, "The fast effort spends about this many passes at most on levelling.";
        MOST_IDLE_ROUNDS: usize = 10, "Levelling ends after so many rounds without a gain.";
        HEAT: (f64, f64) = (0.1, 3.0),
            "The range of the first temperature, as a difference in size between two blocks.";
        LEAN: (f64, f64) = (0.1, 10.0),
            "The range of the largest random term in a guide, as a multiple of the number of blocks.";
    }
    annealing {
        LEAST_RANGE: usize = 256, "A visit may always look about this many positions to each side.";
        WORK_PER_RANGE: u64 = 40,
            "If that is further, it may look as far as the schedule's work per vertex divided by this.";
        HOPELESS_TEMPERATURES: f64 = 5.0,
            "A place is dear if it costs so many temperatures more than the best so far.";
        RUN_DOUBLINGS: u32 = 4, "The longest run has about two to this power of vertices.";
        DESCENT_FROM: f64 = 0.9, "After this share of the work, next to no move goes uphill.";
        WORK_PER_READING_WORK: u64 = 8,
            "The whole order is measured again after this many times the work of doing so.";
    }
    local_search {
        REPEATABLE_WORKERS: usize = 2,
            "A repeatable search has this many workers, so that any number of threads gives one order.";
        SETTLED: f32 = 0.5,
            "Before this share of its schedule, a refiner's order is too like its start to be a result.";
        MOST_SIZE_ALONE: usize = 10_000,
            "With fewer vertices plus arcs than this, a brief turn wakes no threads.";
    }
}
