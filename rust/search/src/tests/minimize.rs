use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use fastrand::Rng;
use hallband_base::{BLOCK, Control, Limits, Progress};

use super::recognize::with_threads;
use super::{Eager, graphs, oracle};
use crate::graph::Graph;
use crate::heuristics::refiner::Refiner;
use crate::heuristics::spreading::{Annealing, Spreading};
use crate::heuristics::{LocalSearch, cuthill_mckee, gibbs_poole_stockmeyer};
use crate::problem::{Input, MeasuredOrder, smallest_high_k};
use crate::{Approach, Dispatcher, Effort, LongRun, Method, Minimized, Request, minimize, minimize_in};

pub const AUTO: Approach = Approach::Search(Method::Auto);

pub fn request(effort: Effort, approach: Approach) -> Request<'static> {
    Request { effort, approach, initial: None, seed: 1 }
}

pub fn run(graph: &Arc<Graph>, request: &Request, control: &Control) -> Minimized {
    run_on(&Input::Plain(graph.clone()), request, control)
}

pub fn run_on(input: &Input, request: &Request, control: &Control) -> Minimized {
    let result = minimize(input, request, control).unwrap();
    assert_eq!(oracle::width_under(input, &result.order), result.width);
    assert!(result.width <= result.initial_width.min(input.width_as_numbered()));
    assert!(
        result.history.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1 && a.2 >= b.2),
        "{:?}",
        result.history
    );
    result
}

#[test]
fn every_effort_and_approach_brackets_the_bandwidth_and_exact_ones_meet_it() {
    let mut rng = Rng::with_seed(20);
    let random: Vec<_> = (0..250).map(|_| graphs::random(rng.usize(7..=11), &mut rng)).collect();
    for (round, graph) in (1..=6).flat_map(graphs::all).chain(random).enumerate() {
        let bandwidth = oracle::bandwidth(&graph);
        let searches = Method::ALL.map(|(_, method)| Approach::Search(method));
        for approach in
            searches.into_iter().chain([Approach::ReverseCuthillMcKee, Approach::GibbsPooleStockmeyer])
        {
            for effort in [Effort::Fast, Effort::Balanced, Effort::Exact] {
                let control = if round % 16 == 0 { with_threads(3).eager() } else { with_threads(1) };
                let result = run(&graph, &request(effort, approach), &control);
                assert!(
                    (result.lower_bound..=result.width).contains(&(bandwidth as f64)),
                    "{approach:?}, {graph:?}"
                );
                if let (Effort::Exact, Approach::Search(method)) = (effort, approach)
                    && (!method.needs_high_k() || bandwidth > smallest_high_k(graph.n()))
                {
                    assert_eq!(result.lower_bound, result.width, "{approach:?}, {graph:?}");
                }
            }
        }
    }
}

#[test]
fn a_stop_at_any_poll_keeps_a_valid_order_and_bound() {
    let (mut rng, mut stopped) = (Rng::with_seed(21), 0);
    for _ in 0..40 {
        let graph = graphs::random(10, &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for stop_at in 0.. {
            let polls = AtomicU64::new(0);
            let observer = |_| polls.fetch_add(1, Relaxed) < stop_at;
            let result =
                run(&graph, &request(Effort::Exact, AUTO), &with_threads(1).eager().observed_by(&observer));
            assert!(result.lower_bound <= bandwidth as f64, "{graph:?}");
            if polls.load(Relaxed) <= stop_at || stop_at > 600 {
                break;
            }
            stopped += 1;
        }
    }
    assert!(stopped > 1000);
}

#[test]
fn an_initial_order_is_never_lost() {
    let mut rng = Rng::with_seed(22);
    for _ in 0..100 {
        let graph = graphs::random(rng.usize(8..20), &mut rng);
        let best = run(&graph, &request(Effort::Balanced, AUTO), &with_threads(1));
        let warm =
            Request { initial: Some(&best.order), ..request(Effort::Fast, Approach::ReverseCuthillMcKee) };
        assert_eq!(run(&graph, &warm, &with_threads(1)).initial_width, best.width);
    }
}

#[test]
fn the_lower_bound_stays_below_a_planted_order_and_threads_change_nothing() {
    let mut rng = Rng::with_seed(23);
    for (n, k, density) in [(70, 45, 0.5), (150, 20, 0.2), (300, 3, 0.7), (1700, 60, 0.05)] {
        let graph = graphs::planted(n, k, density, &mut rng);
        let [one, three] =
            [1, 3].map(|threads| run(&graph, &request(Effort::Balanced, AUTO), &with_threads(threads)));
        assert_eq!((&one.order, one.lower_bound), (&three.order, three.lower_bound));
        assert!(
            one.lower_bound <= k as f64 && one.width <= (k + k / 10) as f64,
            "{} to {} for {k}",
            one.lower_bound,
            one.width
        );
    }
}

#[test]
fn threads_change_nothing_on_a_graph_of_several_blocks() {
    let (mut rng, columns, n) = (Rng::with_seed(27), 200, BLOCK as u32 + 7000);
    let mesh = (0..n).flat_map(|v| [(v, v + u32::from(v % columns > 0)), (v, v + columns)]);
    let edges = Vec::from_iter(mesh.filter(|&(_, v)| v < n && rng.u8(..8) > 0));
    let graph = Arc::new(Graph::from_edges(n as usize, &edges).unwrap());
    // With four threads or more, the two workers of the local search share out blocks in their turn.
    let [one, five] =
        [1, 5].map(|threads| run(&graph, &request(Effort::Balanced, AUTO), &with_threads(threads)));
    assert!(one.order == five.order && one.lower_bound == five.lower_bound);
}

#[test]
fn progress_reports_and_an_executor_leave_the_balanced_effort_as_it_is() {
    let input = Input::Plain(graphs::planted(110, 85, 0.35, &mut Rng::with_seed(28)));
    let dispatcher = Some(Arc::new(Dispatcher::new(1_000_000, 1000)));
    let runs = [
        LongRun::default(),
        LongRun { estimates_time: true, ..LongRun::default() },
        LongRun { dispatcher, ..LongRun::default() },
    ];
    let [plain, reported, shared] = runs.map(|run| {
        let control = with_threads(1);
        let found = minimize_in(&run, &input, &request(Effort::Balanced, AUTO), &control).unwrap();
        (control.nodes(), found.lower_bound, found.order)
    });
    assert_eq!([&reported, &shared], [&plain; 2]);
}

#[test]
fn under_a_deadline_the_exact_effort_first_repeats_the_balanced_one() {
    let mut rng = Rng::with_seed(25);
    let graphs = [(400, 150, 0.015), (1600, 300, 0.008)].map(|(n, k, p)| graphs::planted(n, k, p, &mut rng));
    let weighted = Input::Weighted(graphs::weigh(graphs[0].clone(), &mut rng));
    for input in graphs.map(Input::Plain).into_iter().chain([weighted]) {
        let balanced = run_on(&input, &request(Effort::Balanced, AUTO), &with_threads(1));
        let is_behind = |progress: Progress| {
            progress
                .bounds
                .is_none_or(|(lower, width)| lower < balanced.lower_bound || width > balanced.width)
        };
        let limits = Limits { time: Some(Duration::from_secs(3600)), threads: Some(3), ..Limits::default() };
        let exact =
            run_on(&input, &request(Effort::Exact, AUTO), &Control::new(limits).observed_by(&is_behind));
        let [expected, mut steps] = [&balanced, &exact].map(|result| {
            let mut steps: Vec<_> = result.history.iter().map(|&(_, lower, width)| (lower, width)).collect();
            steps.dedup();
            steps
        });
        steps.truncate(expected.len());
        assert!(expected.len() > 5);
        assert_eq!(steps, expected);
    }
}

#[test]
fn spreading_narrows_an_order_around_a_hub() {
    let (mut rng, control) = (Rng::with_seed(26), with_threads(1));
    // The order as numbered has width 50, and the hub's degree allows no less than 45.
    let graph = graphs::from_rule(200, |u, v| match u.abs_diff(v) {
        length if u == 100 || v == 100 => length <= 45,
        length => length == 1 || (length <= 50 && rng.u8(..40) == 0),
    });
    let meter = &mut control.meter();
    let mut best = cuthill_mckee::from_periphery(&graph, meter).unwrap();
    assert!(best.width > 60);
    let annealing = Annealing { sweeps: 3000, heat: 0.6, greed: 0.4 };
    Spreading::new(&graph, &best, annealing).finish(&graph, &mut best, &mut rng, meter).unwrap();
    assert_eq!(oracle::width(&graph, &best.order), best.width);
    assert!(best.width <= 52, "{}", best.width);
}

#[test]
fn every_heuristic_reports_the_true_width() {
    let (mut rng, control) = (Rng::with_seed(24), with_threads(1));
    for round in 0..120 {
        let graph = match round {
            0 => graphs::largest_component(&graphs::planted(4000, 12, 0.2, &mut rng)),
            1 => graphs::from_rule(1600, |u, _| u == 0),
            _ => graphs::connected(rng.usize(5..40), &mut rng),
        };
        let meter = &mut control.meter();
        let mut order: Vec<u32> = graph.vertices().collect();
        rng.shuffle(&mut order);
        let roots = &order[..rng.usize(1..=3)];
        let mut layouts = vec![
            cuthill_mckee::from_roots(&graph, roots, None, meter).unwrap(),
            cuthill_mckee::reversed(&graph, None, meter).unwrap(),
            gibbs_poole_stockmeyer(&graph, meter).unwrap(),
        ];
        let input = Input::Plain(graph.clone());
        let mut search = LocalSearch::new(input.clone(), input.measured(order, meter).unwrap(), round, true);
        for _ in 0..20 {
            search.run(4000 * graph.n() as u64, 1.0, meter).unwrap();
            layouts.push(MeasuredOrder {
                order: search.best().order.clone(),
                width: search.best().width as usize,
            });
        }
        layouts
            .iter()
            .for_each(|layout| assert_eq!(oracle::width(&graph, &layout.order), layout.width, "{graph:?}"));
    }
}
