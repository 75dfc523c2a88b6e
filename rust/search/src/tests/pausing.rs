//! Each search that divides, alone, as it passes from engine to engine and through tasks.

use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Options};

use super::certificates::{assert_refutes, certifying};
use super::graphs::plain;
use super::recognize::with_threads;
use super::tactics::{CLASSICS, ask};
use super::{Eager, graphs, oracle};
use crate::graph::Graph;
use crate::options::settings;
use crate::policy::search_subgraph;
use crate::problem::{Instance, smallest_high_k};
use crate::proof::engines::algorithm1::Enumeration;
use crate::proof::engines::hall::HallSearch;
use crate::proof::engines::{Piece, Search, Turn};
use crate::proof::{
    DistributedSearch, Outcome, PausedSearch, Role, RunningTactic, Tactic, Verdict, write_certificate,
};

fn engine(
    tactic: Tactic,
    instance: &Instance,
    paused: Option<PausedSearch>,
    control: &Control,
) -> RunningTactic {
    let mut solver = RunningTactic::new(tactic, instance, search_subgraph, &mut control.meter()).unwrap();
    paused.into_iter().for_each(|paused| solver.resume(instance, paused));
    solver
}

/// Sends some tasks, of which some are lost and some are still out when it is paused again.
fn through_tasks(
    instance: &Instance,
    paused: PausedSearch,
    budget: u64,
    control: &Control,
    rng: &mut Rng,
) -> Result<PausedSearch, Verdict> {
    let mut search = DistributedSearch::new(instance, paused).unwrap();
    for _ in 0..rng.usize(1..8) {
        let waiting = search.waiting_shares().len();
        let Some((task, receipt)) = search.send(1 + rng.usize(..waiting.clamp(1, 3)), budget) else {
            break;
        };
        let report = task.run(search.input().clone(), control).ok().filter(|_| rng.u8(..8) > 0);
        if rng.u8(..8) == 0 {
            assert!(!search.is_exhausted());
        } else if let Outcome::Ended(verdict) = search.receive(receipt, report, control) {
            return Err(verdict);
        }
    }
    Ok(search.paused())
}

/// Every turn is taken by a new engine. Returns the verdict and the number of engines.
fn in_relays(tactic: Tactic, instance: &Instance, control: &Control, rng: &mut Rng) -> (Verdict, u64) {
    let (mut paused, least) = (None, 1 << rng.u32(6..14));
    for relays in 1_u64.. {
        // A piece that cannot be divided must get through in the end.
        let budget = least + 20 * relays * relays;
        let mut solver = engine(tactic, instance, paused.take(), control);
        match solver.run(instance, budget, &mut control.meter()).unwrap() {
            Verdict::Open => paused = solver.paused(instance, 1 << 30),
            verdict => return (verdict, relays),
        }
        if solver.divisible().unwrap().forecast().is_none_or(|forecast| forecast.is_planned) && rng.bool() {
            match through_tasks(
                instance,
                paused.unwrap(),
                budget,
                &with_threads(1).with_options(control.options().clone()),
                rng,
            ) {
                Ok(rest) => paused = Some(rest),
                Err(verdict) => return (verdict, relays),
            }
        }
    }
    unreachable!()
}

fn expect(
    tactic: Tactic,
    graph: &Arc<Graph>,
    k: usize,
    truth: bool,
    control: &Control,
    rng: &mut Rng,
) -> u64 {
    let goal = plain(graph, k);
    match in_relays(tactic, &Instance::new(goal.clone()), control, rng) {
        (Verdict::Yes(order), relays) if oracle::meets(&goal, &order) => relays,
        (Verdict::No(bound), relays) if !truth => {
            write_certificate(&goal.input, None, Some(&bound), control).unwrap();
            relays
        }
        (verdict, _) => panic!("{verdict:?} from {tactic:?} for {goal:?}"),
    }
}

fn some_control(rng: &mut Rng) -> Control<'static> {
    let control = with_threads(if rng.u8(..16) == 0 { 3 } else { 1 });
    if rng.bool() { control.eager() } else { control }
}

/// A nearly full band has hardly any order but its own, so a lost piece is a wrong "no".
#[test]
fn every_search_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(110);
    let high = [Tactic::Hall, Tactic::Listing]
        .into_iter()
        .chain([Enumeration::Lexicographic, Enumeration::Heap].map(Tactic::Algorithm1));
    let any = [Tactic::Halving, Tactic::EndFilling(2)].into_iter().chain(CLASSICS.map(Tactic::Classic));
    let tactics = high.map(|tactic| (tactic, true)).chain(any.map(|tactic| (tactic, false)));
    for (tactic, needs_high_k) in tactics.filter(|(tactic, _)| tactic.properties().role == Role::Divisible) {
        let mut resumed = 0;
        for round in 0..800 {
            let n = rng.usize(8..=11);
            let graph = match round % 3 {
                0 => graphs::connected(n, &mut rng),
                _ => graphs::largest_component(&graphs::planted(
                    n,
                    rng.usize(3..n - 3),
                    0.7 + 0.3 * rng.f64(),
                    &mut rng,
                )),
            };
            let (width, least) =
                (oracle::bandwidth(&graph), if needs_high_k { smallest_high_k(graph.n()) } else { 1 });
            for k in (width.max(1) - 1..=width).filter(|k| (least.max(1)..graph.n() - 1).contains(k)) {
                resumed += expect(tactic, &graph, k, k == width, &some_control(&mut rng), &mut rng) - 1;
            }
        }
        assert!(resumed > 50, "{tactic:?}: {resumed}");
    }
}

#[test]
fn a_lone_order_is_found_in_deeper_trees() {
    let (mut rng, mut resumed) = (Rng::with_seed(111), 0);
    for round in 0..450 {
        let (tactic, n) = [(Tactic::Hall, 50), (Tactic::Listing, 60), (Tactic::Halving, 14)][round % 3];
        let graph = graphs::planted(n, n - n / 4 - 2, 0.6, &mut rng);
        resumed += expect(tactic, &graph, n - n / 4 - 2, true, &some_control(&mut rng), &mut rng) - 1;
    }
    assert!(resumed > 1000, "{resumed}");
}

/// An answer alone seldom shows a lost piece, since the reversed order lies in another.
#[test]
fn the_order_that_a_hall_search_will_find_is_always_in_an_unfinished_piece() {
    let (mut rng, mut pauses) = (Rng::with_seed(114), 0);
    for _ in 0..600 {
        let (n, control) = (rng.usize(16..=40), with_threads(1));
        let k = n - n / 4 - 2;
        let instance = Instance::new(plain(&graphs::planted(n, k, 0.6, &mut rng), k));
        let mut meter = control.meter();
        let mut search = HallSearch::new(&instance.uniform().unwrap().high().unwrap(), &mut meter).unwrap();
        search.start(Piece::WHOLE);
        let mut unfinished = vec![search.unfinished(150)];
        let order = loop {
            match search.advance(meter.work() + 1, &mut meter).unwrap() {
                Turn::Paused => unfinished.push(search.unfinished(150)),
                Turn::Yes(order) => break order,
                turn => panic!("{turn:?} for a planted order"),
            }
        };
        for pieces in &unfinished {
            assert!(pieces.iter().any(|piece| order.starts_with(&piece.path)), "{order:?}, {pieces:?}");
        }
        pauses += unfinished.len();
    }
    assert!(pauses > 5000, "{pauses}");
}

/// The checker lists every set again, so it notices an opening that was lost on the way.
#[test]
fn a_listing_is_certified_whoever_searched_its_pieces() {
    let (mut rng, mut with_openings) = (Rng::with_seed(112), 0);
    for round in 0..300 {
        let n = rng.usize(12..=26);
        let graph = match round % 2 {
            0 => graphs::largest_component(&graphs::symmetric(n, 0.2 + 0.4 * rng.f64(), &mut rng)),
            _ => graphs::connected(n, &mut rng),
        };
        let is_refuted =
            |&k: &usize| ask(Tactic::Hall, &graph, k, 5_000_000, &with_threads(1)) == Some(false);
        let Some(k) = (smallest_high_k(graph.n()).max(1)..graph.n().max(2) - 1).rev().find(is_refuted) else {
            continue;
        };
        let options = Options::default().with(settings::LISTING_SIZE, rng.usize(..graph.n() - k) as f64);
        let control = some_control(&mut rng).with_options(options);
        let (_, certificate) =
            certifying(control, |control| expect(Tactic::Listing, &graph, k, false, control, &mut rng));
        let certificate = certificate.unwrap();
        assert_refutes(&plain(&graph, k), &certificate);
        with_openings += usize::from(super::certificates::text_of(&certificate).contains("opening"));
    }
    assert!(with_openings > 10, "{with_openings}");
}

#[test]
fn a_paused_search_is_no_use_to_another_question() {
    let mut rng = Rng::with_seed(113);
    let (control, full) = (with_threads(1), graphs::from_rule(12, |_, _| true));
    let refuted = Instance::new(plain(&full, 8));
    let mut solver = engine(Tactic::Hall, &refuted, None, &control);
    assert!(matches!(solver.run(&refuted, u64::MAX, &mut control.meter()), Ok(Verdict::No(_))));
    let (finished, other) =
        (solver.paused(&refuted, 0), Instance::new(plain(&graphs::planted(12, 8, 0.9, &mut rng), 8)));
    assert!(DistributedSearch::new(&other, finished.clone().unwrap()).is_none());
    let verdict =
        engine(Tactic::Hall, &other, finished, &control).run(&other, u64::MAX, &mut control.meter());
    assert!(matches!(verdict, Ok(Verdict::Yes(_))));
}
