//! The numbers of the schedulers and the searches, which a benchmark can set at run time.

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
        work_limit: u64 = u64::MAX, "Ends a call on one thread as a time limit does, but always at the same point.";
    }
    portfolio: PortfolioSettings {
        shortest_turn: u64 = 10_000, "A tactic's first turn. Each later one is half of its work so far.";
        longest_turn: u64 = 30_000_000, "This hides the waking of threads, yet keeps progress lively.";
        done_to_overtake: f64 = 0.1, "Where one tactic is favoured, another leads only with this share done.";
        work_to_lead: u64 = 2_000_000, "Before this much work, a search's estimate of its progress is noise.";
        standstill: f64 = 1000.0, "A window search stands still if it seems to need so many times its work so far.";
        work_to_stand_still: u64 = 200_000_000, "That is not judged before this much of its work.";
        rivals_share: f64 = 0.03, "The share of a forecast that the other tactics get first.";
        harmless_unforeseen: f64 = 0.1, "The share of its work that such a search may spend on what it cannot foresee.";
        unforeseen_factor: f64 = 5.0, "For more than that, the other tactics get this many times as much.";
    }
    schedule: ScheduleSettings {
        dense_delay: u64 = 2, "The passes by which cheap tactics wait for the Hall search on a dense graph.";
        sweep_delay: u64 = 2, "The passes before the sweeps start.";
        search_delay: u64 = 4, "The passes before the window searches start.";
        spectrum_delay: u64 = 50, "The further passes before the eigenvalue bound starts.";
        set_up_delay: u64 = 10_000, "The further work before probes and the local search start.";
        listing_delay: u64 = 5000, "The work that the Hall search does before the listing search plans.";
        width_two_head_start: u64 = 20, "The passes by which other searches wait for that for bandwidth 2.";
        ball_weight: u64 = 4, "The share of each ball bound.";
        hall_weight: u64 = 8, "The share of the Hall search.";
        suited_hall_weight: u64 = 64, "The same on a graph that suits it.";
        listing_weight: u64 = 2, "The share of the listing search, until its forecast gives it all of the work.";
        divided_listing_weight: u64 = 1024, "Its share while an executor waits for its plan, where the graph suits it.";
        probe_weight: u64 = 4, "The share of the Hall probes.";
        suited_probe_weight: u64 = 48, "The same on a graph that suits the Hall search.";
        window_weight: u64 = 4, "The share of the search that fills blocks. Halving gets twice as much.";
        local_search_weight: u64 = 10, "The share of the local search.";
        outclassed_weight: u64 = 1, "The share of a search that has little hope beside the others.";
        uneven_local_search_weight: u64 = 16, "The local search's share where reaches differ widely.";
        power_weight: u64 = 3, "The share of the Hall search on each power of the graph.";
        set_weight: u64 = 8, "The share of the set search.";
        spectrum_weight: u64 = 16, "The share of the eigenvalue bound.";
        width_two_weight: u64 = 64, "The share of the search for bandwidth 2.";
        sweep_weight: u64 = 2, "The share of each sweep.";
        long_sweep_weight: u64 = 32, "The same on a long graph.";
        subgraph_weight: u64 = 4, "The share of the searches of subgraphs.";
        narrow_subgraph_weight: u64 = 32, "The same at a k that is small enough for the sweeps.";
        winner_weight: u64 = 36, "The least share of the tactic that refuted the last width.";
        scattered_width: usize = 10, "The set search has little hope at k above so many mean degrees.";
        long_graph: usize = 100, "A graph is long if it has this many times k vertices.";
        most_vertices_for_sets: usize = 1500, "Each node of the set search takes quadratic time.";
        most_vertices_for_listing: usize = 3000, "Each list takes quadratic time and memory.";
        most_vertices_for_powers: usize = 4000, "A power takes quadratic time and memory.";
        fewest_vertices_for_subgraphs: usize = 500, "Below this, the whole graph is as easy as a part.";
        widths_for_subgraphs: usize = 32, "The same holds below this many times k vertices.";
        blocks_per_width: usize = 5, "An end is filled in blocks of k over this many positions.";
        largest_block: usize = 12, "No block has more positions than this.";
    }
    prover: ProverSettings {
        hopeless_work: f64 = 1e12, "A search that expects more, a quarter of an hour, is hopeless.";
        work_within_sight: f64 = 6e10, "One that expects less, a minute, is worth nearly all work.";
        work_to_stand: u64 = 2_000_000_000, "An order that has not been beaten in this much work may well be the best.";
        work_to_judge: u64 = 20_000_000, "Before this much work, an attempt's expectation says little.";
        most_vertices_for_brief_windows: usize = 20_000, "Beyond this, the balanced effort ends before a window search branches.";
        climb_weight: u64 = 8, "The share of the widths just above the lower bound.";
        descent_weight: u64 = 1, "The share of the widths just below the best order's.";
        ball_weight: u64 = 4, "The share of the ball bounds.";
        closing_weight: u64 = 32, "The share of descending, where that is expected to close the gap.";
        uneven_descent_weight: u64 = 4, "The share of descending where edge weights differ widely.";
        rungs_to_the_top: usize = 4, "With no more widths open, descending gets as much as climbing.";
        early_ball_weight: u64 = 96, "The share of the ball bounds while they may yet end soon.";
        balanced_ball_work: u64 = 160_000_000, "That lasts for this much of their work under the balanced effort.";
        exact_ball_work: u64 = 1_200_000_000, "And for this much under the exact effort.";
        ball_head_start: u64 = 20, "The passes that the ball bounds get before any search.";
        closing_head_start: u64 = 100, "The passes that a closing search gets before the ball bounds.";
        first_climb_divisor: usize = 4, "The first stride up is the gap over this.";
        first_descent_divisor: usize = 8, "The first stride down of a closing search is the gap over this.";
        climb_passes: u64 = 300, "The passes that a long stride up may take, plus two for each vertex.";
        most_vertices_in_allowance: usize = 2000, "No more vertices than this count towards those passes.";
        descent_passes: u64 = 10, "The passes that a long stride down may take.";
        allowance_divisor: u64 = 4, "A long stride may also take its side's work so far over this.";
        work_to_extrapolate: u64 = 3_000_000, "Refutations this costly show how the cost grows with the width.";
        cost_step: f64 = 4.0, "Each stride up then aims at this many times the last cost.";
        steepening: f64 = 1.5, "The growth for each width is expected to rise to this power.";
        safe_share: f64 = 0.5, "The last stride aims at this share of the work that is left for it.";
        overrun: f64 = 3.0, "A planned stride may take this many times its plan.";
        most_share_left: f64 = 0.75, "But it may take no more than this share of the work that is left.";
        cheap_divisor: u64 = 8, "An answer within the work so far over this doubles the stride.";
        cheap_passes: u64 = 33, "So does an answer within this many passes.";
    }
    component: ComponentSettings {
        shortest_turn: u64 = 20_000, "The local search's first turn.";
        longest_turn: u64 = 20_000_000, "Its longest turn on a small graph.";
        longest_turn_passes: u64 = 100, "Its longest turn on a large graph, in passes.";
        turn_divisor: u64 = 8, "In between, a turn is the work so far over this.";
        stale_factor: u64 = 8, "The local search is stale after so many times the work of its last gain.";
        stale_passes: u64 = 50_000, "This many passes are added to that.";
        most_stale_work: u64 = 400_000_000, "Or this much work, if that is less.";
        spent_factor: u64 = 2, "It is spent after so many times the work that makes it stale.";
        narrow_gap: f64 = 0.9, "The prover is near the end if its bound is this share of the width.";
        closing_head_start: u64 = 800, "The passes that a prover which may close the gap gets first.";
        closing_share: f64 = 0.96, "The share of the work that such a prover gets, beside the local search.";
        ball_share: f64 = 0.4, "The prover's share while it is busy with the ball bounds.";
        balanced_share: f64 = 0.11, "Its share under the balanced effort.";
        least_share: f64 = 0.14, "Its share while the local search gains and the prover has no hope.";
        middle_share: f64 = 0.25, "Its share if the local search is stale or the prover has hope.";
        greater_share: f64 = 0.67, "Its share if both hold.";
        greatest_share: f64 = 0.89, "Its share once the local search is spent.";
        stalled_share: f64 = 0.25, "Its share if it stands still on the only width that is open.";
        most_stalled_work: u64 = 10_000_000_000, "That ends once the local search has had this much work.";
        spectrum_weight: u64 = 2000, "The weight of the eigenvalue bound, where those two have 100 together.";
        spectrum_passes: u64 = 300, "The bound's cost is estimated after so many passes of other work.";
        spectrum_divisor: u64 = 8, "It begins when the other work has reached its cost over this.";
        spectrum_margin: f64 = 1.2, "It begins only if there is time left for its cost times this.";
    }
    local_search: LocalSearchSettings {
        attempts_per_patience: usize = 2, "The patience for an order near the best grows once in so many attempts.";
    }
    hall: HallSettings {
        warm_up_nodes: u64 = 24, "The nodes after which twins and nogoods are worth setting up.";
        credit_per_hit: u32 = 32, "A nogood that is found pays for so many lookups that miss.";
        most_credit: u32 = 4096, "No depth can save up more lookups than this.";
        children_to_narrow: u64 = 6, "With fewer children, cutting the rows down does not pay.";
        dives_per_probe: u64 = 3, "A probe may take this many times the nodes of a straight dive.";
    }
    sets: SetSettings {
        trial_nodes: u64 = 1000, "The nodes that one trial may take.";
        trial_divisor: u64 = 8, "It may take the nodes so far over this, if that is more.";
        trial_waste_ratio: u64 = 2, "Trials that fail may cost one in this many nodes.";
    }
    windows: WindowSettings {
        active_candidates: usize = 20, "The halves of so many of the most active vertices are probed.";
        random_candidates: usize = 4, "So many others are probed as well, so that new vertices can become active.";
    }
    listing: ListingSettings {
        size: usize = 0, "The size of the listed sets. With 0 the search chooses it.";
        longest_screened: usize = 64, "A list of no more rows is first searched unsorted. At most 64 count.";
        sorted_density: f64 = 0.9, "A list is sorted if it takes this share of the rows that its parent offers.";
        first_rarity: f64 = 0.33, "The first size tried leaves a random set this share of the far vertices it needs.";
        planning_share: f64 = 0.02, "The share of its forecast that the search may spend on samples.";
        waiting_share: f64 = 0.2, "On an executor, that is at most this share of each worker's part.";
        most_planning_work: u64 = 400_000_000, "It never spends more than this on them.";
        first_sample_work: u64 = 20_000, "The work of the first estimate of a plan. Each round takes four times as much.";
    }
}
