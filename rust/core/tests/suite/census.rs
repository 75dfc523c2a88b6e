use fastrand::Rng;
use hallband_core::graph::{Graph, graph6};
use hallband_core::kernel::Backend;
use hallband_core::schedule::{Method, census};

use crate::recognize::with_threads;
use crate::{graphs, oracle};

/// For fewer than 63 vertices.
fn to_graph6(graph: &Graph) -> Vec<u8> {
    let bits: Vec<bool> = graph.vertices().flat_map(|v| (0..v).map(move |u| graph.has_edge(u, v))).collect();
    let digit =
        |bits: &[bool]| bits.iter().zip((0..6).rev()).map(|(&bit, place)| u8::from(bit) << place).sum();
    [graph.n() as u8].into_iter().chain(bits.chunks(6).map(digit)).map(|digit| digit + 63).collect()
}

pub fn counted_bandwidth(graph: &Graph, backend: Backend) -> usize {
    let found = census(&to_graph6(graph), 1, Method::Auto, backend, || Some(with_threads(1))).unwrap();
    assert_eq!((found.counts.len(), found.undecided, found.lines), (1, 0, 1));
    *found.counts.keys().next().unwrap()
}

#[test]
fn the_census_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(50);
    let random: Vec<_> = (0..500).map(|_| graphs::random(rng.usize(8..=11), &mut rng)).collect();
    for graph in (1..=7).flat_map(graphs::all).chain(random) {
        assert_eq!(
            counted_bandwidth(&graph, Backend::selected().unwrap()),
            oracle::bandwidth(&graph),
            "{graph:?}"
        );
    }
}

#[test]
fn the_census_knows_closed_forms_at_the_size_of_a_word() {
    let mut rng = Rng::with_seed(51);
    for n in [30, 31, 32, 33] {
        for k in [1, 2, 5, n - 3, n - 2, n - 1] {
            assert_eq!(counted_bandwidth(&graphs::planted(n, k, 1.0, &mut rng), Backend::Portable), k);
        }
    }
}

#[test]
fn any_bytes_decode_to_edges_within_the_graph_or_to_an_error() {
    let (mut rng, mut edges, mut decoded) = (Rng::with_seed(52), Vec::new(), 0);
    for _ in 0..200_000 {
        let mut line = [&b""[..], b":", b"~", b":~", b":~~", b"D", b":~??"][rng.usize(..7)].to_vec();
        line.extend(
            (0..rng.usize(..12)).map(|_| if rng.u8(..50) == 0 { rng.u8(..) } else { rng.u8(63..127) }),
        );
        if let Ok(n) = graph6::decode(&line, &mut edges) {
            assert!(edges.iter().all(|&(u, v)| u <= v && (v as usize) < n), "{line:?}");
            decoded += 1;
        }
    }
    assert!(decoded > 10_000);
}
