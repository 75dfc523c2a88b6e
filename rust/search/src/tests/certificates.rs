//! Every refutation comes with a certificate that the checker accepts, and no false one passes.

use std::fs;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::Control;
use hallband_checker::{Certificate, Error, Limits, Verification, decompressed};
use tempfile::TempDir;

use super::recognize::with_threads;
use super::tactics::{control_for, tactics_for, verdict_of};
use super::{Eager, graphs, oracle};
use crate::graph::Graph;
use crate::problem::{Goal, Input, Instance};
use crate::proof::{Refutations, Tactic, Verdict, write_certificate};
use crate::{Effort, Method, Request, minimize, recognize};

pub fn check(input: &Input, certificate: &[u8]) -> Result<Verification, Error> {
    let graph = input.graph();
    let weight = |arc: usize| {
        if let Input::Weighted(weighted) = input { weighted.weights()[arc] } else { 1.0 }
    };
    let edges_at =
        |v| graph.arc_range(v).map(move |arc| (v as usize, graph.targets()[arc] as usize, weight(arc)));
    let limits = Limits { memory: 1 << 28, threads: 2, poll: Box::new(|| true) };
    Certificate::open(certificate, limits)?.check(graph.n(), graph.vertices().flat_map(edges_at))
}

/// Runs `work` with a certificate, and returns that too if one was written.
pub fn certifying<T>(control: Control, work: impl FnOnce(&Control) -> T) -> (T, Option<Vec<u8>>) {
    thread_local!(static FOLDER: TempDir = TempDir::new().unwrap());
    let path = FOLDER.with(|folder| folder.path().join("certificate"));
    let _ = fs::remove_file(&path);
    (work(&control.with_certificate(path.clone())), fs::read(path).ok())
}

/// The certificate of one tactic's refutation, if it finds one.
pub fn refutation(tactic: Tactic, goal: &Goal, most_work: u64, control: Control) -> Option<Vec<u8>> {
    let refute = |control: &Control| {
        if let Some(Verdict::No(bound)) = verdict_of(tactic, &Instance::new(goal.clone()), most_work, control)
        {
            write_certificate(&goal.input, None, Some(&bound), control).unwrap();
        }
    };
    certifying(control, refute).1
}

pub fn text_of(certificate: &[u8]) -> String {
    let mut text = String::new();
    decompressed(certificate).unwrap().read_to_string(&mut text).unwrap();
    text
}

pub fn assert_refutes(goal: &Goal, certificate: &[u8]) {
    let proved = check(&goal.input, certificate);
    let is_enough = proved.as_ref().is_ok_and(|proved| proved.lower_bound > goal.limit);
    assert!(is_enough, "{proved:?}, {goal:?}\n{:.3000}", text_of(certificate));
}

fn refuting_tactics(goal: &Goal) -> Vec<Tactic> {
    let (complete, incomplete) = tactics_for(&Instance::new(goal.clone()));
    let only_finds = |tactic: &Tactic| {
        matches!(tactic, Tactic::LocalSearch | Tactic::Sweep | Tactic::Strands(_) | Tactic::HallProbes)
    };
    complete
        .into_iter()
        .chain(incomplete)
        .filter(|tactic| tactic.properties().refutations != Refutations::Uncertified && !only_finds(tactic))
        .collect()
}

fn narrowest(graph: &Arc<Graph>) -> usize {
    let request = Request { effort: Effort::Exact, ..Request::default() };
    minimize(&Input::Plain(graph.clone()), &request, &with_threads(1)).unwrap().width as usize
}

#[test]
fn every_kind_of_step_is_written_and_accepted() {
    let (mut rng, mut steps) = (Rng::with_seed(100), std::collections::BTreeSet::new());
    for round in 0..700 {
        let graph = graphs::connected(rng.usize(6..=26), &mut rng);
        let goal = graphs::plain(&graph, narrowest(&graph) - 1);
        for tactic in if goal.limit > 0.0 { refuting_tactics(&goal) } else { Vec::new() } {
            let control = if round % 4 == 0 { with_threads(3).eager() } else { control_for(round) };
            let Some(certificate) = refutation(tactic, &goal, 5_000_000, control) else { continue };
            assert_refutes(&goal, &certificate);
            let family = if tactic.is_window_search() { "windows" } else { "" };
            steps.extend(text_of(&certificate).split_whitespace().map(|word| format!("{family}{word}")));
        }
    }
    let expected = "ball first spine relax subgraph power listing opening done circle prefixes . : = ~ d ! x give windows< windows>= \
                    windows~ windowsmirror windowsgive";
    let missing: Vec<_> = expected.split(' ').filter(|&step| !steps.contains(step)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

/// Near half the width the left end is long, so verdicts are often finite. The checker then knows
/// of more refuted vertices than the search does, and must not conclude less from them.
#[test]
fn long_prefixes_are_accepted() {
    let (mut rng, mut refuted) = (Rng::with_seed(104), 0);
    for round in 0..200 {
        let graph = graphs::from_rule(rng.usize(32..=44), |_, _| rng.f64() < 0.3);
        let graph = graphs::largest_component(&graph);
        let goal = graphs::plain(&graph, narrowest(&graph) - 1);
        for tactic in refuting_tactics(&goal).into_iter().filter(|tactic| !tactic.is_window_search()) {
            if let Some(certificate) = refutation(tactic, &goal, 20_000_000, control_for(round)) {
                assert_refutes(&goal, &certificate);
                refuted += 1;
            }
        }
    }
    assert!(refuted > 200, "{refuted}");
}

#[test]
fn whole_calls_certify_what_they_report() {
    let mut rng = Rng::with_seed(101);
    for round in 0..1500 {
        let graph = graphs::random(rng.usize(2..=if round % 2 == 0 { 20 } else { 10 }), &mut rng);
        let input = if round % 2 == 0 {
            Input::Plain(graph)
        } else {
            Input::Weighted(graphs::weigh(graph, &mut rng))
        };
        let request =
            Request { effort: rng.choice([Effort::Fast, Effort::Exact]).unwrap(), ..Request::default() };
        let (best, certificate) =
            certifying(control_for(round / 2), |control| minimize(&input, &request, control));
        let (best, certificate) = (best.unwrap(), certificate.unwrap());
        let expected = Verification { lower_bound: best.lower_bound, bandwidth: Some(best.width) };
        let proved = check(&input, &certificate);
        assert_eq!(proved.as_ref().ok(), Some(&expected), "{proved:?}, {input:?}\n{}", text_of(&certificate));
        if best.lower_bound > 0.0 {
            let goal = Goal { input, limit: best.lower_bound.next_down() };
            let method = rng.choice([Method::Auto, Method::Windows]).unwrap();
            let goal = if round % 2 == 0 { Goal { limit: goal.limit.floor(), ..goal } } else { goal };
            let (_, certificate) =
                certifying(control_for(round / 2), |control| recognize(&goal, method, control));
            assert_refutes(&goal, &certificate.unwrap());
        }
    }
}

/// Changes, drops, repeats or moves a few words.
fn edited(text: &str, rng: &mut Rng) -> String {
    const STEPS: [&str; 20] = [
        ".", ":", "=", "!", "x", "d", "~", "@", "give", "<", ">=", "mirror", "first", "end", "relax",
        "power", "listing", "opening", "done", "circle",
    ];
    let mut words: Vec<String> = text.split_whitespace().map(String::from).collect();
    for _ in 0..rng.usize(1..4) {
        let (at, other) = (rng.usize(5..words.len().max(6)).min(words.len() - 1), rng.usize(..words.len()));
        match rng.u8(..7) {
            0 => words[at] = rng.usize(..12).to_string(),
            1 => words[at] = STEPS[rng.usize(..STEPS.len())].into(),
            2 => words.insert(at, STEPS[rng.usize(..STEPS.len())].into()),
            3 => drop(words.drain(at..(at + rng.usize(1..8)).min(words.len() - 1).max(at))),
            4 => words.swap(at, other),
            5 => {
                drop(words.splice(at..at, words[other..(other + rng.usize(1..8)).min(words.len())].to_vec()))
            }
            _ => {
                words[at] =
                    ["-1", "4294967296", "18446744073709551615", "1e308", "nan"][rng.usize(..5)].into()
            }
        }
    }
    words.join(" ")
}

/// Proofs are edited, and offered for narrower graphs with the header made to fit.
#[test]
fn no_edit_and_no_other_graph_makes_the_checker_accept_a_false_bound() {
    let cases = std::env::var("HALLBAND_CASES").map_or(60_000, |cases| cases.parse().unwrap());
    let (mut rng, mut tried, mut accepted) = (Rng::with_seed(102), 0, 0);
    while tried < cases {
        let graph = graphs::connected(rng.usize(6..=10), &mut rng);
        let (bandwidth, n) = (oracle::bandwidth(&graph), graph.n());
        let thinned = |rng: &mut Rng| {
            graphs::from_rule(n, |u, v| graph.has_edge(u as u32, v as u32) && rng.u8(..10) > 0)
        };
        let narrower = (0..20).map(|_| thinned(&mut rng)).find(|other| oracle::bandwidth(other) < bandwidth);
        let (Some(narrower), true) = (narrower, bandwidth > 1) else { continue };
        let goal = graphs::plain(&graph, bandwidth - 1);
        for tactic in refuting_tactics(&goal) {
            let Some(certificate) = refutation(tactic, &goal, 1_000_000, control_for(rng.usize(..4))) else {
                continue;
            };
            let text = text_of(&certificate);
            assert!(check(&goal.input, &certificate[..rng.usize(..certificate.len())]).is_err());
            let header = |graph: &Graph| format!("plain {n} {}\n", graph.arcs() / 2);
            let refitted = text.replacen(&header(&graph), &header(&narrower), 1);
            let raised = text.replacen(&format!("bound {bandwidth}"), &format!("bound {}", bandwidth + 1), 1);
            for (graph, text, truth) in
                [(&narrower, refitted, bandwidth - 1), (&graph, raised, bandwidth), (&graph, text, bandwidth)]
            {
                for text in (0..10).map(|_| edited(&text, &mut rng)).chain([text.clone()]) {
                    let proved = check(&Input::Plain(graph.clone()), text.as_bytes());
                    assert!(
                        !proved.as_ref().is_ok_and(|proved| proved.lower_bound > truth as f64),
                        "{graph:?}\n{text}"
                    );
                    (tried, accepted) = (tried + 1, accepted + usize::from(proved.is_ok()));
                }
            }
        }
    }
    assert!(accepted > cases / 50, "{accepted}");
}

/// For `validation/mutate.py`: asks about widths that have an order, so that every "no" is wrong.
#[test]
#[ignore = "only a mutated solver gives it anything to check"]
fn wrong_refutations_are_rejected() {
    let (mut rng, mut rejected) = (Rng::with_seed(103), 0);
    std::panic::set_hook(Box::new(|_| {}));
    for round in 0..400 {
        let graph = graphs::connected(rng.usize(6..=10), &mut rng);
        let goal = match round % 4 {
            0 if graph.n() <= 8 => {
                let weighted = graphs::weigh(graph, &mut rng);
                graphs::weighed(&weighted, oracle::weighted_bandwidth(&weighted))
            }
            _ => graphs::plain(&graph, oracle::bandwidth(&graph)),
        };
        let is_open = goal.limit < goal.input.lightest() * (goal.graph().n() - 1) as f64;
        for tactic in if is_open { refuting_tactics(&goal) } else { Vec::new() } {
            let refute = AssertUnwindSafe(|| refutation(tactic, &goal, 1_000_000, control_for(round)));
            if let Ok(Some(certificate)) = catch_unwind(refute) {
                match check(&goal.input, &certificate) {
                    Err(_) => rejected += 1,
                    // A true bound that is too low to refute the goal, as `recognize` would notice.
                    Ok(proved) if proved.lower_bound <= goal.limit => {}
                    Ok(proved) => {
                        println!("{proved:?} from {tactic:?} for {goal:?}");
                        panic!("the checker accepts a false bound");
                    }
                }
            }
        }
    }
    println!("{rejected} wrong refutations rejected");
}
