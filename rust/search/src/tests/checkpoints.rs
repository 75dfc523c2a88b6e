//! Whole calls that are stopped at any poll, and go on from what their checkpoint held just then.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use fastrand::Rng;
use hallband_base::{Control, Options, Progress, WORK_LIMIT};

use super::certificates::{certifying, check};
use super::graphs::plain;
use super::minimize::{AUTO, request};
use super::recognize::{checked, methods_for, with_threads};
use super::{Eager, graphs, oracle};
use crate::options::settings;
use crate::{Checkpoint, Contents, Effort, Input, LongRun, Method, minimize_in, recognize_in};

/// Repeats `call` with ever more polls until it returns a result. Half of the runs are as if killed:
/// what they save after the stop is lost. Returns the result and the number of runs.
fn until_done<T>(
    input: &Input,
    rng: &mut Rng,
    mut call: impl FnMut(&LongRun, Control) -> Option<T>,
) -> (T, u64) {
    let mut contents = Contents::default();
    for runs in 0_u64.. {
        let checkpoint = Arc::new(Checkpoint::new(input, contents).unwrap());
        let (polls, most, at_the_stop) = (AtomicU64::new(0), rng.u64(1..20 + runs.pow(3)), OnceLock::new());
        let observer = |_: Progress| {
            let goes_on = polls.fetch_add(1, Relaxed) < most;
            if !goes_on {
                at_the_stop.get_or_init(|| checkpoint.contents().unwrap());
            }
            goes_on
        };
        let control = with_threads(if rng.u8(..16) == 0 { 3 } else { 1 }).eager().after_runs(runs);
        let run =
            LongRun { checkpoint: Some(checkpoint.clone()), dispatcher: None, estimates_time: rng.bool() };
        if let Some(result) = call(&run, control.observed_by(&observer)) {
            return (result, runs);
        }
        contents = at_the_stop.into_inner().filter(|_| rng.bool()).unwrap_or(checkpoint.contents().unwrap());
    }
    unreachable!()
}

#[test]
fn every_method_agrees_with_brute_force() {
    let (mut rng, mut resumed) = (Rng::with_seed(120), 0);
    for _ in 0..300 {
        let graph = graphs::random(rng.usize(6..=11), &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k) {
                let goal = plain(&graph, k);
                let (found, runs) = until_done(&goal.input, &mut rng, |run, control| {
                    checked(&goal, recognize_in(run, &goal, method, &control).unwrap())
                });
                assert_eq!(found, k >= bandwidth, "{method:?}, {goal:?}");
                resumed += runs;
            }
        }
    }
    assert!(resumed > 5000, "{resumed}");
}

/// Runs with and without a certificate take turns, and each certificate proves what its run reports.
#[test]
fn a_minimisation_ends_at_the_optimum_and_every_certificate_holds() {
    let (mut rng, mut resumed) = (Rng::with_seed(121), 0);
    for round in 0..240 {
        let input = match round % 4 {
            0 => Input::Weighted(graphs::weigh(graphs::random(8, &mut rng), &mut rng)),
            1 => Input::Plain(graphs::from_rule(rng.usize(30..=44), |_, _| rng.bool())),
            _ => Input::Plain(graphs::random(rng.usize(10..=20), &mut rng)),
        };
        let (request, mut coin) = (request(Effort::Exact, AUTO), rng.fork());
        let optimum = crate::minimize(&input, &request, &with_threads(1)).unwrap().width;
        resumed += until_done(&input, &mut rng, |run, control| {
            let minimize = |control: &Control| minimize_in(run, &input, &request, control).unwrap();
            let (best, certificate) =
                if coin.bool() { certifying(control, minimize) } else { (minimize(&control), None) };
            assert!(best.lower_bound <= optimum && oracle::width_under(&input, &best.order) == best.width);
            certificate
                .inspect(|file| assert_eq!(check(&input, file).unwrap().lower_bound, best.lower_bound));
            (best.lower_bound == best.width).then_some(())
        })
        .1;
    }
    assert!(resumed > 1000, "{resumed}");
}

#[test]
fn ten_stops_cost_little_more_than_none() {
    let mut rng = Rng::with_seed(122);
    let goal = plain(&graphs::from_rule(260, |_, _| rng.bool()), 237);
    let search = |contents: Contents, most_work: f64| {
        // Samples that are cut off might choose another size, whose tree has other nodes.
        let options = Options::default().with(WORK_LIMIT, most_work).with(settings::LISTING_SIZE, 8.0);
        let control = with_threads(1).with_options(options);
        let checkpoint = Arc::new(Checkpoint::new(&goal.input, contents).unwrap());
        let run = LongRun { checkpoint: Some(checkpoint.clone()), ..LongRun::default() };
        let feasible = recognize_in(&run, &goal, Method::Auto, &control).unwrap().feasible;
        (feasible, control.nodes(), checkpoint.contents().unwrap())
    };
    let (feasible, whole, _) = search(Contents::default(), f64::MAX);
    assert_eq!(feasible, Some(false));
    let (mut contents, mut nodes) = (Contents::default(), Vec::new());
    while contents.bounds.is_empty() && nodes.len() < 100 {
        let (_, more, saved) = search(contents, 3e7);
        contents = saved;
        nodes.push(more);
    }
    assert!(nodes.len() > 10 && nodes.iter().sum::<u64>() < whole + whole / 5, "{whole}, {nodes:?}");
}

#[test]
fn a_bound_above_the_order_is_refused() {
    let input = Input::Plain(graphs::from_rule(6, |u, v| v - u <= 2));
    let run = LongRun { checkpoint: Some(Arc::default()), ..LongRun::default() };
    minimize_in(&run, &input, &request(Effort::Exact, AUTO), &with_threads(1)).unwrap();
    let mut contents = run.checkpoint.unwrap().contents().unwrap();
    assert!(Checkpoint::new(&input, contents.clone()).is_ok());
    contents.bounds[0].width += 1.0;
    assert!(Checkpoint::new(&input, contents).is_err());
}
