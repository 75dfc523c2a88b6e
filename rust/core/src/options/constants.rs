//! The numbers that are fixed when the crate is built. None can change an answer, only its cost.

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
        POLL_WORK: u64 = 100_000, "Work between two looks at the clock";
        SOLO_WORK: u64 = 1_000_000, "Work below which starting threads costs more than it saves";
        SLICE_WORK: u64 = 100_000, "A thread's work between two visits to the shared ledger";
    }
    effort {
        BALANCED_FIXED: u64 = 350_000_000, "The fixed part of the balanced effort";
        BALANCED_FIXED_PER_VERTEX: u64 = 2_000_000, "Its limit on a tiny graph";
        BALANCED_PER_VERTEX: u64 = 4500, "The linear part, per vertex";
        BALANCED_PER_ARC: u64 = 350, "The linear part, per arc";
        COMPONENT_TURN: u64 = 5_000_000, "One component's turn in a recognition; most end within it";
    }
    density {
        DENSE_SHARE: usize = 5, "A graph with one in so many of all arcs is dense, and suits the Hall search";
        LOWEST_DEGREE_SHARE: usize = 8, "It does not suit if some degree is below the mean over this";
    }
    weights {
        HAIR: f64 = 1.001, "Weights within this ratio are first searched as if they were equal";
        NEARLY_EVEN: f64 = 1.1, "Within this, the tactics for one reach are worth running";
        ROUGHLY_EVEN: f64 = 2.0, "Within this, so are the refiners that ignore weights";
        RUNG: f64 = 1.002, "The ratio between neighbouring widths that the prover asks about";
        STAGE_FLOOR: f64 = 0.6, "A stage ignores edges that stay below this share of the width";
        THRESHOLDS: i32 = 8, "How many sets of heavy edges are tried for starts and for bounds";
        LEAST_SCALE: f64 = 1e-3, "No edge pulls less than this share of a typical one";
        REPAIR_STEP: f64 = 0.995, "On a large graph, a repair aims at this share of the width";
    }
    tasks {
        LONGEST_TASK: u64 = 12, "Tasks grow to this many times the typical work";
        TASK_SHARE: u64 = 64, "In between, all tasks out take the work so far over this";
        ROUNDS_LEFT: f64 = 2.0, "Near a foreseen end, they shrink to leave this many for each worker";
        OVERRUN: u64 = 2, "A task may take this many times the work planned for it";
        SCARCE_SHARE: u64 = 16, "With too few pieces, it returns after the plan over this";
        SET_UP_SHARE: u64 = 4, "It runs at least this many times as long as its set-up";
        REVIEW_WORK: u64 = 1_000_000, "Work for turning a refuted subtree's nogoods into one";
        MOST_EXTENSION: u64 = 1 << 20, "A piece that cannot be cut up gets at most so many times the work";
        GRANT_DIVISOR: u64 = 8, "The turn of a search that is with an executor is the portfolio's work over this";
        TASKS_WORTH_RIVALS: f64 = 10.0, "Rivals of a forecast stay at home unless it has so many tasks for each worker";
    }
    checkpoints {
        LEAST_WORK_TO_SAVE: u64 = 2_000_000, "A search is saved at most once in this much work";
        WORK_PER_SAVED_WORD: u64 = 200, "A large one is saved once in this much for each of its words";
        MOST_SNAPSHOT_WORDS: usize = 250_000, "For the pieces that one worker has yet to search";
        TURN_DIVISOR: u64 = 16, "A stop loses a turn, so that is at most the run's work over this";
    }
    foresight {
        SAMPLE_DIVISOR: f64 = 1000.0, "Samples of what is left take the whole forecast over this";
        LEAST_SAMPLE_WORK: u64 = 300_000, "They take at least this";
        MOST_SAMPLE_WORK: u64 = 20_000_000, "They take at most this";
        WORK_PER_SAMPLE_WORK: u64 = 50, "The next are drawn after so many times their cost";
        LONGEST_WINDOW: f64 = 30.0, "The pace is measured over at most twice so many seconds";
    }
    certificates {
        THREAD_BYTES: usize = 1 << 15, "Text that a thread may hold back";
        MEMBER_BYTES: usize = 1 << 18, "Text that is compressed at a time";
        COMPRESSION: u32 = 2, "The level of gzip";
    }
    bounds {
        FEWEST_RADII_TO_COVER: usize = 4, "A ball that took so many radii may answer for its neighbours";
        RANDOM_CENTRES: usize = 2000, "Among so many first centres of alpha, every other is random";
    }
    listing {
        MOST_SCREEN_WORK: usize = 200_000, "After this, a short list is built in full, so that the search can pause";
        MEMO_BYTES: usize = 8 << 20, "For the far sets whose chains have been followed";
        MOST_OPENINGS: usize = 100_000, "A listing that has arranged so many sets gives no certificate";
        MOST_CHAIN_NODES: u32 = 4000, "After these, a chain is assumed to lead on";
        ARRANGEMENT_BYTES: usize = 16 << 20, "For the tables of the search that arranges one set";
    }
    symmetry {
        WARM_UP_PASSES: u64 = 500, "A search looks for automorphisms once it has cost so many passes";
        MOST_ROOT_TRIALS: usize = 32, "Pairs of vertices that are tried before a graph counts as rigid";
        MOST_WRONG_GUESSES: usize = 16, "In the search for one automorphism";
        MOST_DEPTH: usize = 64, "Vertices that it may single out";
        MOST_VERTICES_HELD: usize = 1 << 18, "Fewer if their partitions would together hold more than this";
        MOST_GENERATORS: usize = 64, "For the orbit of one cut";
        RECENT_AUTOMORPHISMS: usize = 48, "So many are tried before another is sought";
        WORK_PER_VERTEX: u64 = 150, "Finding one costs about this, per vertex";
        WORK_PER_ARC: u64 = 8, "And per arc";
        WASTE_SHARE: u64 = 32, "At each depth, misses may cost what hits save plus all work over this";
        ORBIT_FACTOR: u64 = 4, "A refuted cut's images are sought if it cost this many automorphisms";
    }
    spectrum {
        FEWEST_VERTICES: usize = 200, "On a smaller graph the searches do better";
        FIRST_ITERATIONS: usize = 6, "Of the eigenvalue solver, with equal weights";
        ROUNDS: usize = 8, "Of reweighting";
        ITERATIONS_PER_ROUND: usize = 2, "After each of them";
        MOST_LAST_ITERATIONS: usize = 12, "With the weights that are to be confirmed";
        SETTLED: f64 = 3e-4, "They end when the eigenvalue moves by less than this share";
        SHARPNESS: i32 = 4, "An eigenvector counts as the least eigenvalue over its own, to this power";
        STEP: f64 = 0.4, "A weight is multiplied by the edge's squared stretch to this power";
        LEAST_WEIGHT: f64 = 0.01, "As a share of the mean";
        MOST_GAIN: f64 = 1.6, "Reweighting is not expected to raise the bound by more than this factor";
        DISCOUNTS: [f64; 3] = [0.997, 0.96, 0.8], "The shares of the estimate that are tried in turn";
        OVER_CORRECTION: f64 = 1.6, "Makes up for the steps in a correction from a coarser graph";
        PANEL: usize = 96, "Rows that are factored between two updates of the rest";
        FLOPS_PER_WORK: u64 = 28, "In such an update";
    }
    windows {
        DECAY: f32 = 0.99, "What is left of a vertex's activity after one more branching";
    }
    subgraphs {
        FIRST_SIZE: u64 = 8, "The first subgraphs have this many times k vertices";
        FIRST_WORK_PER_VERTEX: u64 = 10_000, "And get this much work; both double each round";
    }
    sweep {
        LARGEST_K: usize = 8, "Beyond this, the states per position are too many";
        RADII: [usize; 10] = [1, 1, 2, 2, 4, 4, 8, 8, 16, 16], "How far ahead each attempt looks";
        MOST_CANDIDATES: usize = 64, "For one position";
        PATIENCE: usize = 2_000, "Steps without a new furthest position, per unit of radius";
        FIRST_STRAND_PATIENCE: usize = 10, "Along chains: changes of mind without one, in the first round";
        FIRST_STARTS: usize = 100, "How many starts it has at first";
        STRAND_ROUNDS: (u32, u32) = (4, 8), "The rounds of attempts at first, and at last";
        THINNING: usize = 4, "Each keeps one in so many starts, with so many times the patience";
        FEWEST_STARTS: usize = 6, "But no fewer than this";
        JUNCTIONS_AHEAD: usize = 12, "How many are looked at for strands that must begin now";
        CHAINS_TO_FOLD: usize = 16, "So many of the longest chains are tried as the start of an order";
    }
    border {
        DEGREE_GAP: f64 = 1.5, "A border may end where the sorted degrees fall by this ratio";
        HUB_DEGREE: usize = 4, "Or with the last vertex of more than this many times the median";
        DENSE_DEGREE: usize = 2000, "A dense vertex has more neighbours than this, and half of all";
        MOST_TRIALS: usize = 3, "Sizes that are tried";
        LARGEST_SHARE: usize = 4, "None is above the number of vertices over this";
        GAIN: (f64, f64) = (0.8, 3.0), "Band and border must be below this share of the width, less this";
    }
    tiny {
        MOST_NODES: u32 = 6000, "After these, a tiny graph goes to the full minimiser";
        MOST_NODES_TO_RECOGNIZE: u32 = 600, "The same for one width, where the full search is quicker to set up";
    }
    starts {
        MOST_PERIPHERY_ROUNDS: usize = 5, "The search for a longer diameter nearly always ends sooner";
        MOST_FAR_ENDS: usize = 16, "Candidates for the far end in Gibbs-Poole-Stockmeyer";
        FACE_SHARE: usize = 5, "A last level is a face to sweep from if it holds the width over this";
        END_SWEEPS: usize = 2, "Sweeps of the fast effort that start from a whole end";
        ENVELOPE_ROUNDS: usize = 4, "Its rounds of the envelope";
        ENVELOPE_REACH: f32 = 0.55, "And their first reach, as a share of the width";
    }
    multilevel {
        COARSEST: usize = 500, "A graph of so few clusters is ordered directly";
        MOST_STARTS: usize = 8, "From up to so many starts";
        ROUNDS: (usize, usize) = (20, 200), "Each with between so many barycentre rounds";
        HEAT: f32 = 0.55, "And this jitter";
        ENVELOPE_ROUNDS: usize = 20, "The most envelope rounds on a finer level";
        ENVELOPE_REACH: (f32, f32) = (0.6, 0.95), "Their first and last reach";
        SMOOTHING_SWEEPS: usize = 3, "Averaging sweeps after each interpolation";
    }
    small_graphs {
        MOST_VERTICES: usize = 1500, "Up to this size, attempts are many and varied";
        MOST_ARCS: usize = 400_000, "And up to this many arcs";
        ROUNDS: (f32, f32) = (65.0, 600.0), "Barycentre rounds of the first and the longest attempts";
        ROUNDS_PER_VERTEX: f32 = 10.0, "Their limit on a tiny graph";
        ROUNDS_SPREAD: f32 = 1.5, "The factor by which they vary at random";
        STEP: f32 = 0.95, "The first step towards the barycentre";
        HUBS: usize = 8, "How many vertices of high degree may be pinned";
        HUB_DEGREE: usize = 8, "A true hub has this many times the mean degree";
        TOP_HUB_CHANCE: f32 = 0.9, "That a true hub is the one to pin";
        PIN_CHANCES: [f32; 2] = [0.3, 0.7], "Of pinning, without and with a true hub";
        PIN_SPREAD: f32 = 1.1, "The factor by which its distance from the end varies";
        PIN_SHIFT: f32 = 0.25, "The share of the width by which a variation may move it";
        EARLY_ATTEMPTS: usize = 5, "Among so many attempts, every other starts from a true hub";
        FROM_HUB_CHANCE: f32 = 0.25, "That later ones do";
        PARENT_CHANCE: f32 = 0.75, "Of varying an earlier order instead of starting afresh";
        BEST_PARENT_CHANCE: f32 = 0.3, "That it is the best one";
        VARIATION_HEAT: (f32, f32) = (0.3, 4.0), "A variation's jitter, and its spread";
        ENVELOPE_CHANCE: f32 = 0.65, "That a fresh start begins with the envelope";
        ENVELOPE_SHARE: usize = 8, "Whose rounds are the barycentre's over this";
        ENVELOPE_REACHES: [f32; 2] = [0.4, 0.6], "Its first reach, and that from a hub";
        FRESH_HEATS: [f32; 2] = [0.25, 0.5], "A fresh start's jitter, and that from a hub";
        FRESH_HEAT_SPREAD: f32 = 2.0, "The factor by which it varies";
        POOL_SIZE: usize = 6, "Good orders kept to vary";
        NICHE: f32 = 0.15, "Orders closer than this share of the width are the same idea";
    }
    large_graphs {
        THIN_WIDTH: f32 = 256.0, "An order up to this width is thin: a few repairs gain a good share of it";
        THIN_PATIENCE: u64 = 8, "In passes, for the swaps that come first on such an order";
        FIRST_REACH: f32 = 0.4, "The envelope's first reach when the first order is refined";
        MULTILEVEL_CHANCE: f32 = 0.42, "Of a multilevel start, after the second attempt";
        MULTILEVEL_PASSES: (usize, usize) = (3, 18), "Its passes per level: the growth, the most";
        MULTILEVEL_REACH: f32 = 0.6, "The first reach after it";
        RANDOM_CHANCE: f32 = 0.3, "Of a random start otherwise";
        RANDOM_REACH: f32 = 0.3, "The first reach after that";
        VARIATION_REACH: (f32, f32) = (0.5, 1.8), "That from the best order, and its spread";
        HEAT_CHANCE: f32 = 0.5, "That a later attempt has jitter";
        HEAT: (f32, f32) = (0.05, 4.0), "How much, and its spread";
        STEP: f32 = 0.5, "The first step towards the barycentre";
        ENVELOPE_ROUNDS: (usize, usize) = (20, 60), "Their growth every other attempt, and the most";
        BARYCENTRE_ROUNDS: (usize, usize) = (50, 400), "The same";
        SWAP_PATIENCE: (usize, usize) = (10, 100), "The same, in passes";
    }
    barycentre {
        FIRST_WEIGHT: f32 = 0.4, "Of every edge";
        WEIGHT_DECAY: f32 = 0.963, "What is left of it after a round";
        STRAIN_SCALE: f32 = 1.05, "Lengths count relative to the narrowest width, times this";
        STRAIN_CAP: f32 = 1.07, "And up to this";
        LAST_STEP: f32 = 0.07, "The share of the first step that is left in the last round";
        LEAST_JITTER: f32 = 0.55, "In positions, enough to break ties";
        PINNED_UNTIL: f32 = 0.95, "The share of the rounds after which a pinned vertex is let go";
    }
    spreading {
        MOST_WIDTHS: f32 = 6.0, "It is for orders no longer than so many widths";
        INTERVALS: (usize, usize) = (7, 28), "Attempts from one to the next: while it wins, and at most";
        SWEEPS: (usize, usize) = (200, 60_000), "Their growth with each attempt of any kind, and the most";
        MOST_SWEEPS_PER_VERTEX: usize = 100, "Their limit on a tiny graph";
        HEAT: (f32, f32) = (0.6, 2.0), "The first temperature, and its spread";
        COOLING: f32 = 0.07, "The share of it that is left in the last sweep";
        GREED: (f32, f32) = (0.4, 1.8), "The share of jumps that go as far as they can, and its spread";
        SLOTS_PER_WIDTH: usize = 32, "Fewer move faster, but round more";
        MOVES_PER_REVISION: usize = 128, "Of the prices; with many more, all rush to one cheap place";
        SHARPNESS: f32 = 0.07, "The logarithm of a toll grows by this for each vertex in the crowd";
        LEARNING_RATE: f32 = 0.005, "And for good by this, at each revision";
        MOST_ARREARS: f32 = 4.0, "But no more than this above that of any other window";
        RECORDS_FROM: f32 = 0.7, "The share of the sweeps after which the best state is kept";
    }
    swaps {
        MOST_ARCS: [usize; 2] = [1_000_000, 1 << 31], "Repairs are too slow beyond this size, unless the order is thin";
        STEP_WORK: u64 = 50_000, "Work between two chances to pause";
        PARTS: usize = 3, "A scan is cut into so many parts, and the best of each is evaluated";
        LONGEST_SCAN: i32 = 512, "Positions considered for one swap";
        CLOSE_SHARE: f64 = 0.025, "An order within this share of the best, plus one, is close";
        CLOSE_PATIENCE: (u64, u64) = (3, 60), "It gets so many times the patience at first, and at most";
        UNEVEN_PATIENCE: u64 = 2, "With uneven weights each gain is smaller, so it gets this too";
    }
    arrangement {
        ROUND_SHARES: [f64; 3] = [0.25, 0.25, 0.5], "The rounds of the balanced effort, as shares of its work";
        FIRST_ROUNDS: [(u64, f64); 3] = [(16, 1.0), (3, 0.5), (2, 0.0)], "Their attempts for each worker, and the chance that one starts afresh";
        LATER_ROUNDS: [(u64, f64); 3] = [(16, 0.5), (2, 0.5), (4, 0.5)], "The same for the rounds after those, in turn";
        LONGEST_ROUND: f64 = 4e9, "Under a deadline, rounds grow to this much work for each worker";
        TIME_USED: f64 = 0.85, "A round is planned to take at most this share of the time that is left";
        PATIENCE_PER_CUBE: f64 = 3e4, "A part is done after this much work in vain, times its vertices cubed";
        BINDING_SHARE: f64 = 0.8, "For a maximum, a part below this share of the worst gets no work";
        LEAST_WEIGHT: f64 = 1e-60, "A lighter edge counts as this share of the heaviest, so that no product underflows";
        TABLE_SHARE: usize = 4, "With one in so many of all arcs, the weights are also kept as a full matrix";
        FEWEST_VERTICES_FOR_TABLE: usize = 24, "That does not pay on fewer vertices";
        LEAST_PASS_FOR_THREADS: usize = 50_000, "On a smaller graph, the fast effort wakes no threads";
        QUICK_EIGEN_PASSES: u64 = 250, "The fast effort may spend so many passes on eigenvectors";
        QUICK_EIGEN_WORK: u64 = 5_000_000, "It may spend this much more on those of all parts together";
    }
    guides {
        EIGEN_ITERATIONS: (usize, usize) = (3, 30), "The fewest iterations for eigenvectors that are worth starting, and the most";
        EIGEN_SETTLED: f64 = 2e-3, "They end when the eigenvalue moves by less than this share";
        MODES: usize = 4, "So many eigenvectors are mixed into guides";
        QUICK_PULLS: [f32; 2] = [0.3, 0.03], "The weights of Sloan's distance, where a vertex in the front weighs 1";
        PULLS: (f32, f32) = (0.03, 4.0), "The range of the weights of other guides";
        MOST_PULLS: usize = 4, "So many weights are tried along one guide";
        PASSES_PER_SLOAN: usize = 20, "The work of one order by Sloan's method";
        RELAXATION_SWEEPS: usize = 3, "Averaging sweeps between two rankings, for the quadratic sum";
        PASSES_PER_RELAXATION: usize = 12, "The work of those sweeps and the ranking";
        SMOOTHING_STEP: f32 = 0.7, "A sweep moves each vertex this share of the way to the mean of its neighbours";
    }
    attempts {
        QUICK_DESCENT_PASSES: u64 = 20, "The work of the descent that ends the fast effort";
        QUICK_PATIENCE: usize = 32, "A visit in that descent looks beyond so many dear places";
        QUICK_SHARPNESS: f64 = 4.0, "Its sharpness for a maximum";
        LEAST_PASSES: u64 = 150, "A round has fewer attempts if each would get less work than this";
        COARSE_CHANCE: f64 = 0.6, "The chance that a fresh start comes from a coarser graph";
        MODES_CHANCE: f64 = 0.3, "The chance that it comes from the eigenvectors";
        COARSEST: usize = 16, "A graph of so few vertices is not coarsened";
        COARSER_SHARE: f64 = 0.7, "The share of a level's work that goes to the levels below it";
        STRETCH_CHANCE: f64 = 0.5, "The chance that an attempt on the best order reworks stretches of it";
        SHORTEST_STRETCH: f64 = 0.015, "A stretch holds at least this share of the vertices";
        STRETCH_SWEEPS: (f64, f64) = (4.0, 1300.0), "It gets between so many sweeps";
        WORK_PER_VISIT: f64 = 300.0, "A typical figure, for turning work into sweeps";
        HEAT: f64 = 0.4, "The first temperature over the cost per vertex, given one sweep for each vertex";
        QUADRATIC_HEAT: f64 = 0.04, "The same for the quadratic sum, whose cost is far above the price of a move";
        CUT_HEAT: f64 = 0.7, "The same for the cut";
        HEAT_SPREAD: f64 = 3.0, "The factor by which it varies at random";
        SUM_COOLING: (f64, f64) = (0.01, 0.1), "The range of the last temperature over the first";
        CUT_COOLING: (f64, f64) = (0.05, 1.0), "The same for the cut, where growing sharpness cools too";
        FIRST_SHARPNESS: (f64, f64) = (2.0, 6.0), "The range of the sharpness of a maximum at the start";
        LAST_SHARPNESS: (f64, f64) = (6.0, 12.0), "Its range at the end";
        PATIENCE: usize = 3, "A visit looks beyond so many dear places";
        RUN_SHARE: f64 = 0.2, "The share of the work that goes to moving runs of vertices";
    }
    blocks {
        QUICK_PASSES: u64 = 100, "The most work for levelling in the fast effort";
        MOST_IDLE_ROUNDS: usize = 10, "Levelling ends after so many rounds without a gain";
        HEAT: (f64, f64) = (0.1, 3.0), "The range of the first temperature, in vertices";
        LEAN: (f64, f64) = (0.1, 10.0), "The range of a guide's lean to one side, over the number of blocks";
    }
    annealing {
        LEAST_REACH: usize = 256, "A vertex may move so many positions in one visit";
        WORK_PER_REACH: u64 = 40, "It may move further by one for this much work that the schedule has for each vertex";
        HOPELESS_TEMPERATURES: f64 = 5.0, "A place is dear if it costs so many temperatures more than the best so far";
        RUN_DOUBLINGS: u32 = 4, "The longest run has about two to this power of vertices";
        DESCENT_FROM: f64 = 0.9, "After this share of the work, next to no move goes uphill";
        WORK_PER_READING_WORK: u64 = 8, "The whole line is read again after so many times the cost of that";
    }
    local_search {
        REPEATABLE_WORKERS: usize = 2, "Fixed, so that any number of threads gives one order";
        SETTLED: f32 = 0.5, "Before this share of its rounds, a refiner only repeats its start";
        MOST_SIZE_ALONE: usize = 10_000, "On a smaller graph, a brief turn wakes no threads";
    }
}
