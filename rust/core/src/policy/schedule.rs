//! Lists the tactics that a method runs on an instance, each with its delay and its weight.
//!
//! Cheap tactics start first. One that is costly to set up waits until the others have done comparable
//! work, so that an easy instance never pays for it. Delays are mostly counted in *passes*, the work of
//! visiting every vertex and edge once. The weights favour the engines that tend to win on graphs of this
//! size and density.
//!
//! These are guesses, and the numbers are in `options`. They affect only speed, since a tactic gives up
//! on an instance that it does not apply to.

use super::method::Method;
use crate::graph::Graph;
use crate::kernel::{BitRows, bits};
use crate::options::density::{DENSE_DIVISOR, LOWEST_DEGREE_DIVISOR};
use crate::options::{Options, ScheduleSettings, spectrum, sweep};
use crate::problem::{Instance, Reaches, smallest_high_k};
use crate::proof::Tactic;
use crate::proof::bounds::Ball;
use crate::proof::engines::sweep::Pace;

/// A tactic with its delay and its weight in the sharing of work.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub tactic: Tactic,
    /// The tactic starts when each running one has done about this much work per unit of weight.
    pub delay: u64,
    pub weight: u64,
}

/// A delay that ends only when every earlier tactic has given up.
const LAST: u64 = u64::MAX / 4;

/// Where reaches differ widely, the Hall search runs on the powers for these distances, in sixths of the
/// number of vertices.
const UNEVEN_POWER_SIXTHS: [usize; 3] = [3, 4, 5];

struct Schedule<'a> {
    instance: &'a Instance,
    graph: &'a Graph,
    /// How long a typical edge may be.
    k: usize,
    settings: &'a ScheduleSettings,
    entries: Vec<Entry>,
}

/// Returns the tactics of `method` for this instance, without those that are switched off.
pub fn schedule(instance: &Instance, method: Method, options: Options) -> Vec<Entry> {
    let goal = instance.goal();
    let (k, is_even) = match instance.reaches() {
        Reaches::Equal(k) => (*k, true),
        Reaches::PerArc(reaches) => match goal.objective.common_reach(goal.limit) {
            Some(_) => (reaches.longest, true),
            None => (reaches.median, false),
        },
    };
    let settings = &options.settings.schedule;
    let mut schedule =
        Schedule { instance, graph: instance.graph(), k, settings, entries: Vec::with_capacity(16) };
    if let Reaches::PerArc(_) = instance.reaches() {
        schedule.add(Tactic::ReachBalls, 0, settings.ball_weight);
    }
    match method {
        Method::Auto if is_even => schedule.auto(),
        Method::Auto => schedule.auto_for_uneven_reaches(),
        Method::Hall => {
            schedule.hall();
            schedule.balls(schedule.passes(1));
        }
        Method::Sets => {
            schedule.balls(0);
            schedule.add(Tactic::Sets, schedule.passes(1), settings.set_weight);
        }
        Method::Windows => {
            schedule.balls(0);
            schedule.windows(schedule.passes(1), settings.window_weight);
        }
        Method::Algorithm1(enumeration) => schedule.after_balls(Tactic::Algorithm1(enumeration)),
        Method::Classic(classic) => schedule.after_balls(Tactic::Classic(classic)),
    }
    schedule
        .entries
        .retain(|entry| entry.tactic.properties().switch.is_none_or(|switch| options.is_on(switch)));
    schedule.entries
}

/// Whether k is so high, and the graph so evenly dense, that the Hall search is by far the best
/// engine. Vertices of low degree give it too many ways to begin.
pub fn suits_hall_search(graph: &Graph, k: usize) -> bool {
    let (n, arcs) = (graph.n(), graph.arcs());
    k >= smallest_high_k(n)
        && arcs > n * n / DENSE_DIVISOR
        && graph.vertices().all(|v| LOWEST_DEGREE_DIVISOR * n * graph.degree(v) >= arcs)
}

impl Schedule<'_> {
    fn add(&mut self, tactic: Tactic, delay: u64, weight: u64) {
        self.entries.push(Entry { tactic, delay, weight });
    }

    /// The work of this many passes over the graph.
    fn passes(&self, count: u64) -> u64 {
        count * self.graph.size() as u64
    }

    /// The schedule of [`Method::Auto`] where all edges have the same reach, or nearly.
    fn auto(&mut self) {
        let (n, k, settings) = (self.graph.n(), self.k, self.settings);
        let is_high = k >= smallest_high_k(n);
        // A few dense rows make k high on a large sparse graph. The Hall search would take quadratic memory
        // there, and the window search is quicker.
        let rows_fit =
            BitRows::bytes_for(n) <= self.graph.working_bytes().saturating_add(settings.spare_hall_bytes);
        let suits_hall = is_high && rows_fit && self.hall();
        // On a dense graph the Hall search often ends sooner than one pass over the edges would, so even
        // the cheap tactics wait for it.
        let is_dense = is_high && self.graph.arcs() > n * bits::words_for(n);
        let mut cheap = if is_dense { self.passes(settings.dense_delay) } else { 0 };
        self.add(Tactic::CuthillMcKee, cheap, 1);
        self.balls(cheap);
        self.add(Tactic::Spine, cheap + self.passes(1), 1);
        if k == 2 {
            self.add(Tactic::WidthTwo, cheap + self.passes(1), settings.width_two_weight);
            // That search takes linear time, so the tactics below wait for it. They are needed only if it
            // gives up, as it does instead of a "no" that needs a certificate.
            cheap += self.passes(settings.width_two_head_start);
        }
        if k <= sweep::LARGEST_K {
            for tactic in [Tactic::Sweep].into_iter().chain(Pace::ALL.map(Tactic::Strands)) {
                self.add(
                    tactic,
                    cheap + self.passes(settings.sweep_delay),
                    if n > settings.long_graph * k {
                        settings.long_sweep_weight
                    } else {
                        settings.sweep_weight
                    },
                );
            }
        }
        let searches = settings.search_delay * (cheap + self.passes(1));
        let window_weight = if suits_hall { settings.outclassed_weight } else { settings.window_weight };
        match self.instance.reaches() {
            // With equal reaches, the Hall and set searches fill the ends of an order far better than the
            // window search by blocks does, so that one is left out.
            Reaches::Equal(_) => self.add(Tactic::Halving, searches, 2 * window_weight),
            Reaches::PerArc(_) => self.windows(searches, window_weight),
        }
        self.add(Tactic::LocalSearch, searches + settings.set_up_delay, settings.local_search_weight);
        if n >= settings.fewest_vertices_for_subgraphs && n > settings.widths_for_subgraphs * k {
            self.add(
                Tactic::Subgraphs,
                searches,
                if k <= sweep::LARGEST_K {
                    settings.narrow_subgraph_weight
                } else {
                    settings.subgraph_weight
                },
            );
        }
        if n <= settings.most_vertices_for_sets {
            // Where k is far above the mean degree, an order can begin with far-apart vertices in too
            // many ways for the set search.
            let is_scattered = k * n > settings.scattered_width * self.graph.arcs();
            let weight =
                if suits_hall || is_scattered { settings.outclassed_weight } else { settings.set_weight };
            self.add(Tactic::Sets, searches + settings.set_up_delay + self.passes(n as u64) / weight, weight);
        }
        if n >= spectrum::FEWEST_VERTICES && k > sweep::LARGEST_K && !suits_hall {
            self.add(
                Tactic::Spectrum,
                searches + self.passes(settings.spectrum_delay),
                settings.spectrum_weight,
            );
        }
        if n <= settings.most_vertices_for_powers {
            // A power helps only if its width is high enough for the Hall search, but not so high that
            // every order fits. Of those radii, the largest two are tried, since they refute the most.
            let radii = (2..=(n - 2) / k).rev().take(2).filter(|radius| radius * k >= smallest_high_k(n));
            for radius in radii {
                let building = if self.instance.has_power(radius) { 0 } else { self.passes(n as u64) / 8 };
                self.add(Tactic::HallOnPower(radius * k), searches + building, settings.power_weight);
            }
        }
    }

    /// The schedule of [`Method::Auto`] where reaches differ widely. Giving every edge the longest reach
    /// would then lose too much, so only the tactics that respect each edge's own reach run.
    fn auto_for_uneven_reaches(&mut self) {
        let (n, settings) = (self.graph.n(), self.settings);
        let searches = self.passes(settings.search_delay);
        self.windows(searches, settings.window_weight);
        self.add(Tactic::CuthillMcKee, 0, 1);
        self.add(Tactic::LocalSearch, searches, settings.uneven_local_search_weight);
        for distance in UNEVEN_POWER_SIXTHS.map(|sixths| sixths * n / 6) {
            if distance + 1 < n && n <= settings.most_vertices_for_powers {
                self.add(
                    Tactic::HallOnPower(distance),
                    searches + self.passes(n as u64),
                    settings.power_weight,
                );
            }
        }
    }

    /// Adds the Hall search, its probes and the listing search. Returns whether they suit the instance.
    fn hall(&mut self) -> bool {
        let (n, settings) = (self.graph.n(), self.settings);
        let (rows, suits) = (BitRows::bytes_for(n) as u64, suits_hall_search(self.graph, self.k));
        let (weight, probe_weight) = match suits {
            true => (settings.suited_hall_weight, settings.suited_probe_weight),
            false => (settings.hall_weight, settings.probe_weight),
        };
        self.add(Tactic::Hall, rows / 2, weight);
        self.add(Tactic::HallProbes, rows / 2 + 8 * (rows + settings.set_up_delay) / weight, probe_weight);
        if n <= settings.most_vertices_for_listing {
            // The listing search waits for about the cost of its first sample, since the Hall search
            // often finds an order sooner than that.
            let sample = rows / 16 * (n - self.k).pow(2) as u64 + self.passes(1);
            self.add(
                Tactic::Listing,
                rows / 2 + (settings.listing_delay + sample) / weight,
                settings.listing_weight,
            );
        }
        suits
    }

    fn balls(&mut self, delay: u64) {
        self.add(Tactic::Ball(Ball::Alpha), delay, self.settings.ball_weight);
        self.add(Tactic::Ball(Ball::Gamma), delay, self.settings.ball_weight);
    }

    fn windows(&mut self, delay: u64, weight: u64) {
        let block = (self.k / self.settings.blocks_per_width).clamp(2, self.settings.largest_block);
        self.add(Tactic::Halving, delay, 2 * weight);
        self.add(Tactic::EndFilling(block as u32), 2 * delay, weight);
    }

    /// Runs α and γ to their end before `tactic` starts, as the paper does in its comparison of algorithms.
    fn after_balls(&mut self, tactic: Tactic) {
        self.balls(0);
        self.add(tactic, LAST, 1);
    }
}
