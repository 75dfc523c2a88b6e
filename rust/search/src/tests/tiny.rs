use fastrand::Rng;

use super::graphs::plain;
use super::recognize::{answer, with_threads};
use super::{graphs, oracle};
use crate::graph::Graph;
use crate::proof::{Verdict, decide_at_once};
use crate::{Backend, Input, Method, TinyGraph, exact_bandwidth, tiny_bandwidth};

pub fn quick_bandwidth(graph: &Graph, backend: Backend) -> usize {
    let edges: Vec<_> =
        graph.vertices().flat_map(|v| graph.neighbours(v).iter().map(move |&u| (u, v))).collect();
    let tiny =
        TinyGraph::from_edges(graph.n(), &edges).and_then(|tiny| tiny_bandwidth(&tiny, backend).unwrap());
    let whole = Input::Plain(graph.clone().into());
    tiny.or_else(|| exact_bandwidth(&whole, Method::Auto, &with_threads(1)).unwrap()).unwrap()
}

#[test]
fn the_tiny_search_agrees_with_brute_force() {
    let (mut rng, mut decided) = (Rng::with_seed(50), 0);
    let random: Vec<_> = (0..500).map(|_| graphs::random(rng.usize(8..=11), &mut rng)).collect();
    for graph in (1..=7).flat_map(graphs::all).chain(random) {
        let bandwidth = oracle::bandwidth(&graph);
        assert_eq!(quick_bandwidth(&graph, Backend::selected().unwrap()), bandwidth, "{graph:?}");
        for k in 0..=graph.n() {
            match decide_at_once(&plain(&graph, k), &with_threads(1)) {
                Verdict::Yes(order) => assert!(oracle::width(&graph, &order) <= k, "{k}, {graph:?}"),
                Verdict::No(bound) => {
                    assert!(k < bandwidth && bound.width() == (k + 1) as f64, "{k}, {graph:?}")
                }
                _ => continue,
            }
            decided += 1;
        }
    }
    assert!(decided > 10_000);
}

#[test]
fn the_tiny_search_knows_closed_forms_at_the_size_of_a_word() {
    let mut rng = Rng::with_seed(51);
    for n in [31, 32, 33, 63, 64, 65] {
        for k in [1, 2, 5, n - 3, n - 2, n - 1] {
            let graph = graphs::planted(n, k, 1.0, &mut rng);
            assert_eq!(quick_bandwidth(&graph, Backend::Portable), k);
            let answers =
                [k - 1, k].map(|asked| answer(&plain(&graph, asked), Method::Auto, &with_threads(1)));
            assert_eq!(answers, [Some(false), Some(true)]);
        }
    }
}

#[test]
fn a_dense_matrix_gives_the_graph_of_its_entries_and_their_mirror_images() {
    let mut rng = Rng::with_seed(52);
    for n in [0, 1, 2, 9, 63, 64, 65, 130] {
        for density in [0.0, 0.2, 1.0] {
            let entry = |_| {
                if rng.f64() < density {
                    [1.0, f64::NAN, -5e-324][rng.usize(..3)]
                } else {
                    [0.0, -0.0][rng.usize(..2)]
                }
            };
            let entries: Vec<f64> = (0..n * n).map(entry).collect();
            let expected =
                graphs::from_rule(n, |u, v| entries[u * n + v] != 0.0 || entries[v * n + u] != 0.0);
            assert_eq!(Graph::from_dense(n, &entries).unwrap(), *expected);
        }
    }
    assert!(Graph::from_dense(2, &[1, 2, 3]).is_err());
}

#[test]
fn the_check_of_a_tiny_order_measures_it() {
    let mut rng = Rng::with_seed(53);
    for _ in 0..500 {
        let graph = graphs::random(rng.usize(3..=64), &mut rng);
        let (tiny, mut order) = (TinyGraph::of(&graph).unwrap(), graph.vertices().collect::<Vec<_>>());
        rng.shuffle(&mut order);
        let (width, mut order) =
            (oracle::width(&graph, &order), order.iter().map(|&v| v as u8).collect::<Vec<_>>());
        assert!(tiny.is_within(&order, width) && (width == 0 || !tiny.is_within(&order, width - 1)));
        order[0] = order[1];
        assert!(!tiny.is_within(&order, graph.n()));
    }
}
