//! Automorphisms, and the searches that use them, on graphs that have many.

use fastrand::Rng;
use hallband_base::Options;

use super::recognize::with_threads;
use super::tactics::{ask, control_for};
use super::{Eager, graphs, oracle};
use crate::graph::Symmetry;
use crate::options::settings;
use crate::problem::smallest_high_k;
use crate::proof::Tactic;

#[test]
fn any_vertex_of_a_hypercube_is_moved_to_any_other() {
    let mut rng = Rng::with_seed(80);
    let graph = graphs::shuffled(&graphs::from_rule(64, |u, v| (u ^ v).is_power_of_two()), &mut rng);
    let mut symmetry = Symmetry::of(&graph, &[], &mut with_threads(1).meter()).unwrap().unwrap();
    let whole = symmetry.coloured(std::iter::empty());
    for u in graph.vertices() {
        let image = symmetry.moving(&whole, 0, u).unwrap();
        assert_eq!((image[0], oracle::width(&graph, &image) > 0), (u, true));
        let keeps = |v: u32| {
            graph.neighbours(v).iter().all(|&w| graph.has_edge(image[v as usize], image[w as usize]))
        };
        assert!(graph.vertices().all(keeps));
    }
}

/// Colour refinement cannot tell the vertices of a regular graph apart, so only the test of each
/// automorphism stands between these and a false one.
#[test]
fn a_rigid_regular_graph_has_no_symmetry() {
    let chords = [7, 10, 8, 2, 5, 10, 2, 5, 10, 7, 4, 2];
    let joins = |u: usize, v: usize| (u + 1) % 12 == v || (u + chords[u]) % 12 == v;
    let frucht = graphs::from_rule(12, |u, v| joins(u, v) || joins(v, u));
    assert_eq!(frucht.arcs(), 36);
    assert!(Symmetry::of(&frucht, &[], &mut with_threads(1).meter()).unwrap().is_none());
}

/// An order that is found is checked, so refuting its width is a proved bug.
#[test]
fn symmetry_changes_no_answer() {
    let (mut rng, mut refuted) = (Rng::with_seed(81), 0);
    let plain = || with_threads(1).with_options(Options::default().without(settings::SYMMETRY));
    for round in 0..500 {
        let graph = graphs::symmetric(rng.usize(10..=22), 0.1 + 0.5 * rng.f64(), &mut rng);
        let graph = graphs::shuffled(&graphs::largest_component(&graph), &mut rng);
        for k in 1..graph.n().saturating_sub(1) {
            let Some(truth) = ask(Tactic::Halving, &graph, k, 20_000_000, &plain()) else { continue };
            let hall = (k >= smallest_high_k(graph.n())).then_some(Tactic::Hall);
            for tactic in [Tactic::Sets, Tactic::Halving, Tactic::EndFilling(2)].into_iter().chain(hall) {
                let answer = ask(tactic, &graph, k, 20_000_000, &control_for(round).eager());
                assert_ne!(answer, Some(!truth), "{tactic:?}, k = {k}, {graph:?}");
                refuted += usize::from(answer == Some(false));
            }
            if truth {
                break;
            }
        }
    }
    assert!(refuted > 5000, "{refuted}");
}

#[test]
fn symmetry_refutes_the_hypercube_in_little_work() {
    let graph = graphs::from_rule(64, |u, v| (u ^ v).is_power_of_two());
    let blind = with_threads(1).with_options(Options::default().without(settings::SYMMETRY));
    let answers = [with_threads(1), blind].map(|control| ask(Tactic::Sets, &graph, 22, 50_000_000, &control));
    assert_eq!(answers, [Some(false), None]);
}
