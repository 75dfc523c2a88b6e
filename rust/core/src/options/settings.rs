//! The numbers of the schedulers and the searches, which a benchmark can set at run time.
//!
//! Parties that take turns get work in proportion to their *weights*. A *delay* or a *head start* is work
//! that the others do before a party begins.

/// Each row is a name, its type and default, and its purpose.
macro_rules! settings {
    ($($group:ident: $table:ident { $($name:ident: $type:ty = $value:expr, $purpose:literal;)+ })+) => {
        $(#[derive(Debug, Clone, Copy)]
        pub struct $table {
            $(#[doc = $purpose] pub $name: $type,)+
        })+

        /// Every setting, by the part of the search that reads it.
        #[derive(Debug, Clone, Copy)]
        pub struct Settings {
            $(pub(crate) $group: $table,)+
        }

        impl Settings {
            pub(super) const DEFAULT: Self = Self { $($group: $table { $($name: $value,)+ },)+ };

            /// The name of each, such as `schedule.ball_weight`, and its default.
            pub const ALL: &[(&str, f64)] =
                &[$($((concat!(stringify!($group), ".", stringify!($name)), Self::DEFAULT.$group.$name as f64),)+)+];

            pub(super) fn with(mut self, name: &str, value: f64) -> Option<Self> {
                match name.split_once('.')? {
                    $($((stringify!($group), stringify!($name)) => self.$group.$name = value as $type,)+)+
                    _ => return None,
                }
                Some(self)
            }
        }
    };
}

settings! {
    runtime: RuntimeSettings {
        work_limit: u64 = u64::MAX,
            "This much work ends a call on one thread as a time limit does, but always at the same point.";
    }
    // A portfolio runs several tactics on one width. A search may *lead*, and get half of all work, if it
    // promises to end first. The listing search can *forecast* its work from samples.
    portfolio: PortfolioSettings {
        shortest_turn: u64 = 10_000,
            "The work of a tactic's first turn. Each later turn is half of its work so far.";
        longest_turn: u64 = 30_000_000,
            "The most work in a turn: enough to repay waking threads, yet little enough for steady progress.";
        done_to_overtake: f64 = 0.1,
            "Beside the tactic that refuted the last width, another leads only with this share done.";
        work_to_lead: u64 = 2_000_000, "Before this much work, a search's estimate of its progress is noise.";
        standstill: f64 = 1000.0,
            "A window search stands still if it seems to need so many times its work so far.";
        work_to_stand_still: u64 = 200_000_000,
            "A window search is not judged to stand still before it has done this much work.";
        rivals_share: f64 = 0.03,
            "The other tactics get this share of a forecast before its search gets all work.";
        harmless_unforeseen: f64 = 0.1,
            "A search may spend this share of its work on steps that its forecast does not cover.";
        unforeseen_factor: f64 = 5.0,
            "For any such work beyond that, the other tactics get this many times as much.";
    }
    // When each tactic of a portfolio starts, and with what weight. A graph *suits* the Hall search if it is
    // evenly dense and k is high.
    schedule: ScheduleSettings {
        dense_delay: u64 = 2, "The passes by which cheap tactics wait for the Hall search on a dense graph.";
        sweep_delay: u64 = 2, "The passes before the sweeps start.";
        search_delay: u64 = 4, "The passes before the window searches start.";
        spectrum_delay: u64 = 50, "The eigenvalue bound starts this many passes after the window searches.";
        set_up_delay: u64 = 10_000,
            "Probes, the set search and the local search wait this much longer, for their costly set-up.";
        listing_delay: u64 = 5000, "The work that the Hall search does before the listing search plans.";
        width_two_head_start: u64 = 20,
            "At k = 2, the other searches wait this many passes for the linear-time one.";
        ball_weight: u64 = 4, "The weight of each ball bound.";
        hall_weight: u64 = 8, "The weight of the Hall search.";
        suited_hall_weight: u64 = 64, "The weight of the Hall search on a graph that suits it.";
        listing_weight: u64 = 2,
            "The weight of the listing search, until its forecast gives it all of the work.";
        divided_listing_weight: u64 = 1024,
            "The weight of the listing search while an executor waits for its plan, on a suited graph.";
        probe_weight: u64 = 4, "The weight of the Hall probes, short searches from many first vertices.";
        suited_probe_weight: u64 = 48, "The weight of the probes on a graph that suits the Hall search.";
        window_weight: u64 = 4, "The weight of the window search that fills blocks. Halving gets twice this.";
        local_search_weight: u64 = 10, "The weight of the local search.";
        outclassed_weight: u64 = 1, "The weight of a search that has little hope beside the others.";
        uneven_local_search_weight: u64 = 16, "The weight of the local search where reaches differ widely.";
        power_weight: u64 = 3, "The weight of the Hall search on each power of the graph.";
        set_weight: u64 = 8, "The weight of the set search.";
        spectrum_weight: u64 = 16, "The weight of the eigenvalue bound.";
        width_two_weight: u64 = 64, "The weight of the search for bandwidth 2.";
        sweep_weight: u64 = 2, "The weight of each sweep.";
        long_sweep_weight: u64 = 32, "The weight of each sweep on a long graph.";
        subgraph_weight: u64 = 4, "The weight of the searches of subgraphs.";
        narrow_subgraph_weight: u64 = 32, "Their weight at a k that is small enough for the sweeps.";
        winner_weight: u64 = 36, "The least weight of the tactic that refuted the last width.";
        scattered_width: usize = 10,
            "The set search has little hope if k is above this many times the mean degree.";
        long_graph: usize = 100, "A graph is long if it has this many times k vertices.";
        most_vertices_for_sets: usize = 1500,
            "The set search runs up to this size, as each node takes quadratic time.";
        spare_hall_bytes: usize = 16 << 20,
            "The Hall search runs if its rows of bits exceed the graph's own memory by at most this.";
        most_vertices_for_listing: usize = 3000,
            "The listing search runs up to this size, as each list takes quadratic time and memory.";
        most_vertices_for_powers: usize = 4000,
            "Powers are searched up to this size, as each takes quadratic time and memory.";
        fewest_vertices_for_subgraphs: usize = 500,
            "Subgraphs are not searched in a smaller graph, where the whole is as easy as a part.";
        widths_for_subgraphs: usize = 32,
            "Subgraphs are searched only in a graph of over this many times k vertices.";
        blocks_per_width: usize = 5, "An end is filled in blocks whose length is k divided by this.";
        largest_block: usize = 12, "No block has more positions than this.";
    }
    // The prover of a minimisation *climbs* by asking about widths above the lower bound, and *descends* by
    // asking about widths below the best order's. A *stride* is how many widths it advances at once. It is
    // *closing* if it expects the Hall search to settle the bandwidth by descending.
    prover: ProverSettings {
        hopeless_work: f64 = 1e12,
            "A search that expects more work than this, a quarter of an hour, is hopeless.";
        work_within_sight: f64 = 6e10,
            "A Hall search that expects less work than this, a minute, is closing.";
        work_to_stand: u64 = 2_000_000_000,
            "The time left is estimated once the best order has stood for this much work.";
        work_to_judge: u64 = 20_000_000, "Before this much work, an attempt's expectation says little.";
        most_vertices_for_brief_windows: usize = 20_000,
            "Beyond this, the balanced effort ends before a window search branches.";
        climb_weight: u64 = 8, "The weight of climbing.";
        descent_weight: u64 = 1, "The weight of descending.";
        ball_weight: u64 = 4, "The weight of the ball bounds.";
        closing_weight: u64 = 32, "The weight of descending while the prover is closing.";
        uneven_descent_weight: u64 = 4, "The weight of descending where edge weights differ widely.";
        rungs_to_the_top: usize = 4,
            "With at most this many widths open, descending gets as much as climbing.";
        early_ball_weight: u64 = 96, "The weight of the ball bounds while they may yet end soon.";
        balanced_ball_work: u64 = 160_000_000,
            "Under the balanced effort, the ball bounds keep that weight for this much of their work.";
        exact_ball_work: u64 = 1_200_000_000,
            "Under the exact effort, they keep it for this much of their work.";
        ball_head_start: u64 = 20, "The passes that the ball bounds get before any search.";
        closing_head_start: u64 = 100, "The passes that a closing search gets before the ball bounds.";
        first_climb_divisor: usize = 4, "The first stride up is the number of open widths divided by this.";
        first_descent_divisor: usize = 8,
            "The first stride down of a closing prover is the number of open widths divided by this.";
        climb_passes: u64 = 300,
            "A stride up of several widths is shortened after this many passes, plus two for each vertex.";
        most_vertices_in_allowance: usize = 2000, "No more vertices than this count towards those passes.";
        descent_passes: u64 = 10, "A stride down of several widths is shortened after this many passes.";
        allowance_divisor: u64 = 4,
            "Such a stride may also take the work so far in its direction divided by this.";
        work_to_extrapolate: u64 = 3_000_000,
            "Refutations this costly show how the cost grows with the width.";
        cost_step: f64 = 4.0,
            "Once that growth is known, each stride up aims at this many times the last cost.";
        steepening: f64 = 1.5,
            "The measured growth in cost per width is raised to this power, since it tends to rise.";
        safe_share: f64 = 0.5, "The last stride aims at this share of the work that is left for it.";
        overrun: f64 = 3.0, "A planned stride may take this many times its plan.";
        most_share_left: f64 = 0.75, "A planned stride may take at most this share of the work that is left.";
        cheap_divisor: u64 = 8,
            "An answer doubles the stride if it cost less than the work so far divided by this.";
        cheap_passes: u64 = 33, "An answer also doubles the stride if it cost fewer passes than this.";
    }
    // How a minimisation divides the work on one component between the local search and the prover. The local
    // search is *stale* once it has long gained nothing, and *spent* after longer still.
    component: ComponentSettings {
        shortest_turn: u64 = 20_000, "The work of the local search's first turn.";
        longest_turn: u64 = 20_000_000, "The most work in a turn of the local search on a small graph.";
        longest_turn_passes: u64 = 100, "The most passes in a turn of the local search on a large graph.";
        turn_divisor: u64 = 8, "Within those limits, a turn is the work so far divided by this.";
        stale_factor: u64 = 8,
            "The local search is stale after this many times the work that it had done at its last gain.";
        stale_passes: u64 = 50_000, "The local search gets this many more passes before it is stale.";
        most_stale_work: u64 = 400_000_000, "Those extra passes amount to at most this much work.";
        spent_factor: u64 = 2,
            "The local search is spent after this many times the work that makes it stale.";
        narrow_gap: f64 = 0.9, "The prover is near the end if its bound is this share of the width.";
        closing_head_start: u64 = 800,
            "The passes that a closing prover gets before the local search starts.";
        closing_share: f64 = 0.96, "The prover's share of the work while it is closing.";
        ball_share: f64 = 0.4, "The prover's share while it is busy with the ball bounds.";
        balanced_share: f64 = 0.11, "The prover's share under the balanced effort.";
        least_share: f64 = 0.14,
            "The prover's share while the local search gains and the prover has no hope.";
        middle_share: f64 = 0.25,
            "The prover's share if either the local search is stale or the prover has hope.";
        greater_share: f64 = 0.67, "The prover's share if the local search is stale and the prover has hope.";
        greatest_share: f64 = 0.89,
            "The prover's share once the local search is spent and the prover is near the end.";
        stalled_share: f64 = 0.25, "The prover's share if it stands still on the only width that is open.";
        most_stalled_work: u64 = 10_000_000_000,
            "That share applies only until the local search has had this much work.";
        spectrum_weight: u64 = 2000,
            "The weight of the eigenvalue bound, where the local search and the prover have 100 together.";
        spectrum_passes: u64 = 300,
            "The eigenvalue bound's cost is estimated after this many passes of other work.";
        spectrum_divisor: u64 = 8,
            "The eigenvalue bound begins when the other work has reached its cost divided by this.";
        spectrum_margin: f64 = 1.2,
            "The eigenvalue bound begins only if there is time left for its cost times this.";
    }
    local_search: LocalSearchSettings {
        attempts_per_patience: usize = 2,
            "The swaps' patience with an order close to the best grows by one step in this many attempts.";
    }
    hall: HallSettings {
        warm_up_nodes: u64 = 24, "The nodes after which twins and nogoods are worth setting up.";
        credit_per_hit: u32 = 32, "Each lookup that finds a nogood pays for this many that miss.";
        most_credit: u32 = 4096, "No depth can save up more lookups than this.";
        children_to_narrow: u64 = 6,
            "With fewer children than this, cutting the rows down to the far set does not pay.";
        dives_per_probe: u64 = 3, "A probe may take this many times the nodes of a straight dive.";
    }
    sets: SetSettings {
        trial_nodes: u64 = 1000, "One trial may always take this many nodes.";
        trial_divisor: u64 = 8, "A trial may take the nodes so far divided by this, if that is more.";
        trial_waste_ratio: u64 = 2, "Trials that fail may cost one in this many nodes.";
    }
    windows: WindowSettings {
        active_candidates: usize = 20,
            "Before a branching, both halves are probed for this many of the most active vertices.";
        random_candidates: usize = 4,
            "So many others are probed as well, so that new vertices can become active.";
    }
    listing: ListingSettings {
        size: usize = 0, "The size of the listed sets. With 0 the search chooses it.";
        longest_screened: usize = 64,
            "A list of at most this many rows is first searched unsorted. A value above 64 acts as 64.";
        sorted_density: f64 = 0.9,
            "A list is sorted if it takes this share of the rows that its parent offers.";
        first_rarity: f64 = 0.33,
            "The first size tried leaves a random set this share of the far vertices it needs.";
        planning_share: f64 = 0.02, "The share of its forecast that the search may spend on samples.";
        waiting_share: f64 = 0.2,
            "On an executor, whose workers wait for the plan, that share is at most this over their number.";
        most_planning_work: u64 = 400_000_000, "The search never spends more work than this on samples.";
        first_sample_work: u64 = 20_000,
            "The work of the first estimate of a plan. Each round takes four times as much.";
    }
}
