//! Lists the tactics that a method runs on an instance, each with its delay and its weight.
//!
//! Cheap tactics start first. One that is costly to set up waits until the others have done comparable work,
//! so that an easy instance never pays for it. The weights favour the engines that tend to win on graphs of
//! this size and density. All this affects only speed, since a tactic gives up on an instance that it does
//! not apply to.

use crate::graph::Graph;
use crate::heuristics::sweep::Pace;
use crate::kernel::{BitRows, bits};
use crate::options::{DENSE_DIVISOR, FEWEST_VERTICES_FOR_SPECTRUM, HEAVY, SPECTRUM_DELAY};
use crate::policy::method::Method;
use crate::problem::{Input, Instance, Reaches, smallest_high_k};
use crate::proof::Tactic;
use crate::proof::bounds::Ball::{Alpha, Gamma};

/// A graph does not suit the Hall search if some degree is below the mean divided by this.
const LOWEST_DEGREE_DIVISOR: usize = 8;

/// The weight of a tactic that has little hope beside the others.
const LIGHT: u64 = 2;
/// The usual weight of a tactic.
const NORMAL: u64 = 8;
/// The passes before the window search starts.
const SEARCH_DELAY: u64 = 4;
/// A tactic with a costly set-up waits for this much more work.
const SET_UP_DELAY: u64 = 10_000;

/// The sweeps run up to this k. Beyond it, each position has too many states.
const LARGEST_K_FOR_SWEEPS: usize = 8;
/// Each node of the set search takes quadratic time.
const MOST_VERTICES_FOR_SETS: usize = 1500;
/// Each list of the listing, and each power of a graph, takes quadratic time and memory.
const MOST_VERTICES_FOR_TABLES: usize = 4000;
/// The rows of bits of the Hall search may exceed the graph's own memory by this much.
const SPARE_HALL_BYTES: usize = 16 << 20;
/// A delay that ends only when every earlier tactic has given up.
const LAST: u64 = u64::MAX / 4;

/// A tactic, the work per unit of weight that the others do before it starts, and its weight.
pub type Entry = (Tactic, u64, u64);

pub fn tactics(instance: &Instance, method: Method) -> Vec<Entry> {
    use {Method::Auto, Tactic::*};
    let (graph, goal) = (instance.graph(), instance.goal());
    // Here k is how long a typical edge may be. Where reaches differ widely, giving every edge the longest
    // would lose too much, so only the tactics that respect each edge's own reach run.
    let (k, has_weights, is_even) = match instance.reaches() {
        Reaches::Equal(k) => (*k, false, true),
        Reaches::PerArc(reaches) if goal.input.common_reach(goal.limit).is_some() => {
            (reaches.longest, true, true)
        }
        Reaches::PerArc(reaches) => (reaches.median, true, false),
    };
    let (n, pass, rows) = (graph.n(), graph.size() as u64, BitRows::bytes_for(graph.n()) as u64);
    let (is_auto, is_plain) = (method == Auto, method == Auto && is_even);
    // A few dense rows make k high on a large sparse graph, where the Hall search would take quadratic
    // memory.
    let rows_fit = rows as usize <= graph.working_bytes().saturating_add(SPARE_HALL_BYTES);
    let has_hall = method == Method::Hall || (is_plain && k >= smallest_high_k(n) && rows_fit);
    let suits_hall = has_hall && suits_hall_search(graph, k);
    let (hall, other) = if suits_hall { (HEAVY, LIGHT) } else { (NORMAL, NORMAL) };
    // Where k is far above the mean degree, an order can begin in too many ways for the set search.
    let sets = if suits_hall || k * n > 10 * graph.arcs() { LIGHT } else { 3 * NORMAL };
    // On a dense graph the Hall search often ends sooner than one pass over the edges would.
    let cheap = if has_hall && graph.arcs() > n * bits::words_for(n) { 2 * pass } else { 0 };
    // The search for bandwidth 2 takes linear time, and gives up only instead of a "no" that needs a
    // certificate.
    let soon = cheap + pass + if is_plain && k == 2 { 5 * SEARCH_DELAY * pass } else { 0 };
    let (searches, table) = (if is_auto { SEARCH_DELAY * soon } else { pass }, n as u64 * pass);
    // The listing waits for about the cost of its first sample, since the Hall search often finds an order
    // sooner.
    let listing = rows / 2 + (SET_UP_DELAY + rows / 16 * ((n - k).pow(2) as u64).min(1 << 24) + pass) / hall;
    let (is_narrow, is_long) = (is_plain && k <= LARGEST_K_FOR_SWEEPS, n > 100 * k);
    let (has_windows, sweeps) =
        (is_auto || method == Method::Windows, if is_long { HEAVY / 2 } else { LIGHT });
    #[rustfmt::skip]
    let table_of_tactics = [
        // The tactic, whether it runs, its delay and its weight.
        (ReachBalls,           has_weights,                                  0,                         NORMAL / 2),
        (Hall,                 has_hall,                                     rows / 2,                  hall),
        (HallProbes,           has_hall,                                     rows / 2 + 8 * (rows + SET_UP_DELAY) / hall, hall / 2),
        (Listing,              has_hall && n <= MOST_VERTICES_FOR_TABLES,    listing,                   LIGHT),
        (CuthillMcKee,         is_auto,                                      cheap,                     LIGHT),
        (Ball(Alpha),          is_plain || !is_auto,                         cheap,                     NORMAL / 2),
        (Ball(Gamma),          is_plain || !is_auto,                         cheap,                     NORMAL / 2),
        (Spine,                is_plain,                                     cheap + pass,              LIGHT),
        (WidthTwo,             is_plain && k == 2,                           cheap + pass,              HEAVY),
        (Sweep,                is_narrow,                                    soon + pass,               sweeps),
        (Strands(Pace::ShortestFirst),  is_narrow,                           soon + pass,               sweeps),
        (Strands(Pace::InStep),         is_narrow,                           soon + pass,               sweeps),
        (Strands(Pace::WithNewStrands), is_narrow,                           soon + pass,               sweeps),
        (Halving,              has_windows,                                  searches,                  other),
        // With equal reaches, the Hall and set searches fill the ends of an order far better than this one.
        (EndFilling((k as u32 / 5).clamp(2, 12)), has_windows && (has_weights || !is_auto), 2 * searches, other / 2),
        (LocalSearch,          is_auto,                                      searches + SET_UP_DELAY,   NORMAL),
        (Subgraphs,            is_plain && n > 500.max(32 * k),              searches,                  if is_narrow { HEAVY / 2 } else { LIGHT }),
        (Sets,                 is_plain && n <= MOST_VERTICES_FOR_SETS,      searches + SET_UP_DELAY + table / sets, sets),
        (Sets,                 method == Method::Sets,                       searches,                  NORMAL),
        (Spectrum,             is_plain && n >= FEWEST_VERTICES_FOR_SPECTRUM && !is_narrow && !suits_hall,
                                                                             searches + SPECTRUM_DELAY * pass / NORMAL, 2 * NORMAL),
    ];
    let mut entries = Vec::with_capacity(table_of_tactics.len());
    let rows = table_of_tactics.into_iter().filter(|&(_, runs, ..)| runs);
    entries.extend(rows.map(|(tactic, _, delay, weight)| (tactic, delay, weight)));
    match method {
        // With even reaches a power adds nothing to the other tactics.
        Auto if !is_even && n <= MOST_VERTICES_FOR_TABLES => {
            entries.extend([4, 5].map(|sixths| (HallOnPower(sixths * n / 6), searches + table / 6, LIGHT)))
        }
        // As in the paper's comparison of algorithms, α and γ run to their end first.
        Method::Algorithm1(enumeration) => entries.push((Algorithm1(enumeration), LAST, 1)),
        Method::Classic(classic) => entries.push((Classic(classic), LAST, 1)),
        _ => {}
    }
    entries
}

/// Whether k is so high, and the graph so evenly dense, that the Hall search is by far the best
/// engine. Vertices of low degree give it too many ways to begin.
pub fn suits_hall_search(graph: &Graph, k: usize) -> bool {
    let (n, arcs) = (graph.n(), graph.arcs());
    k >= smallest_high_k(n)
        && arcs > n * n / DENSE_DIVISOR
        && graph.vertices().all(|v| LOWEST_DEGREE_DIVISOR * n * graph.degree(v) >= arcs)
}

/// Whether the Hall search is well suited to deciding if some order is narrower than `width`.
pub fn suits_hall_below(input: &Input, width: f64) -> bool {
    input.common_reach(width.next_down()).is_some_and(|k| suits_hall_search(input.graph(), k))
}
