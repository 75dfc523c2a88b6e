use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Limits};

use super::{Eager, graphs, oracle};
use crate::graph::Graph;
use crate::proof::bounds::{Ball, BallScan, Bounds, lower_bounds};

fn bounds_of(graph: &Arc<Graph>) -> Bounds {
    lower_bounds(graph, &Control::new(Limits { threads: Some(2), ..Limits::default() }).eager()).unwrap()
}

fn alpha_and_gamma_by_definition(graph: &Graph) -> (usize, usize) {
    let (n, distance) = (graph.n(), oracle::distances(graph));
    let densest = |v: usize, sides: usize| {
        let within = |r| distance[v].iter().filter(|&&d| 1 <= d && d <= r).count();
        (1..n).map(|r| within(r).div_ceil(sides * r)).max().unwrap_or(0)
    };
    let one_sided: Vec<usize> = (0..n).map(|v| densest(v, 1)).collect();
    let gamma_around = |v: usize| (0..n).filter(|&u| distance[v][u] < n).map(|u| one_sided[u]).min().unwrap();
    ((0..n).map(|v| densest(v, 2)).max().unwrap(), (0..n).map(gamma_around).max().unwrap())
}

#[test]
fn alpha_and_gamma_match_their_definition() {
    let mut rng = Rng::with_seed(2);
    for n in (2..40).chain([63, 64, 65, 129]) {
        for _ in 0..6 {
            let graph = graphs::random(n, &mut rng);
            let found = bounds_of(&graph);
            assert_eq!((found.alpha, found.gamma), alpha_and_gamma_by_definition(&graph), "{graph:?}");
        }
    }
}

/// Only in a long graph do balls have enough radii for one centre to answer for others.
#[test]
fn alpha_and_gamma_match_their_definition_on_long_graphs() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..60 {
        // Sparse enough that balls grow by a queue, not in bit rows.
        let core = graphs::connected(rng.usize(14..24), &mut rng);
        let longest = 1000 / core.arcs();
        let graph = graphs::subdivided(&core, || rng.usize(..=longest));
        let found = bounds_of(&graph);
        assert_eq!((found.alpha, found.gamma), alpha_and_gamma_by_definition(&graph), "{graph:?}");
    }
}

#[test]
fn the_papers_examples() {
    for n in 5..12 {
        let bipartite = bounds_of(&graphs::from_rule(2 * n, |u, v| u < n && n <= v));
        assert_eq!((bipartite.alpha, bipartite.gamma), (n.div_ceil(2), n));
        let lollipop = bounds_of(&graphs::from_rule(2 * n, |u, v| v < n || u + 1 == v));
        assert_eq!((lollipop.alpha, lollipop.gamma), (n.div_ceil(2), 2));
    }
}

#[test]
fn no_bound_exceeds_the_bandwidth() {
    let mut rng = Rng::with_seed(3);
    let random: Vec<_> = (0..300).map(|_| graphs::random(rng.usize(8..11), &mut rng)).collect();
    for graph in (1..=7).flat_map(graphs::all).chain(random) {
        let found = bounds_of(&graph);
        assert!(
            found.alpha.max(found.gamma) <= found.lower && found.lower <= oracle::bandwidth(&graph),
            "{graph:?}"
        );
    }
}

#[test]
fn gamma_is_withheld_until_every_vertex_is_measured() {
    let lollipop = graphs::from_rule(20, |u, v| v < 10 || u + 1 == v);
    let (control, mut balls) = (
        Control::new(Limits { threads: Some(1), ..Limits::default() }),
        BallScan::new(&lollipop, Ball::Gamma, 0..=20),
    );
    let mut turns = 0;
    while !balls.advance(1, &mut control.meter()).unwrap() {
        assert!(balls.bound().is_none());
        turns += 1;
    }
    assert!(turns > 10 && balls.bound().unwrap().width() == 2.0);
}
