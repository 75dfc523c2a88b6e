//! The checker's own listing: it accepts what the search proves, and no tree of cases makes it
//! accept a false bound.

use std::sync::Arc;

use fastrand::Rng;
use hallband_base::Options;

use super::certificates::{assert_refutes, check, refutation, text_of};
use super::recognize::with_threads;
use super::tactics::ask;
use super::{Eager, graphs, oracle};
use crate::graph::{Graph, twin_classes};
use crate::options::settings;
use crate::problem::{Input, smallest_high_k};
use crate::proof::Tactic;

fn some_graph(n: usize, rng: &mut Rng) -> Arc<Graph> {
    match rng.u8(..3) {
        0 => graphs::connected(n, rng),
        _ => graphs::largest_component(&graphs::symmetric(n, 0.2 + 0.5 * rng.f64(), rng)),
    }
}

/// A proof that lists everything in the checker, after taking up to three first vertices apart.
fn bare_proof(graph: &Graph, k: usize, size: usize, rng: &mut Rng) -> String {
    let spelled =
        |class: &Vec<u32>| class.iter().fold(class.len().to_string(), |text, v| format!("{text} {v}"));
    let twins: Vec<String> = twin_classes(graph).iter().map(spelled).collect();
    let mut cases: String = (0..rng.usize(..4)).map(|_| format!("{} . ", rng.usize(..graph.n()))).collect();
    // Arcs may be of any length, and even empty.
    let (version, most) = (rng.u8(2..=3), rng.usize(1..=graph.n()));
    if version == 3 {
        cases = graph.vertices().fold(cases + "circle", |text, _| format!("{text} {}", rng.usize(..most)));
    }
    let header =
        format!("hallband-certificate {version} plain {} {} bound {}", graph.n(), graph.arcs() / 2, k + 1);
    format!("{header} listing {k} {size} twins {} {} {cases} . end", twins.len(), twins.join(" "))
}

#[test]
fn a_bare_listing_proves_only_what_is_true() {
    let (mut rng, mut accepted) = (Rng::with_seed(130), 0);
    for round in 0..2500 {
        let n = rng.usize(7..=11);
        let graph = if round % 2 == 0 {
            some_graph(n, &mut rng)
        } else {
            graphs::planted(n, rng.usize(2..n - 2), 0.9, &mut rng)
        };
        let (width, input) = (oracle::bandwidth(&graph), Input::Plain(graph.clone()));
        for (k, size) in
            (width.max(2) - 1..=width).flat_map(|k| (1..graph.n() - k).map(move |size| (k, size)))
        {
            let proof = bare_proof(&graph, k, size, &mut rng);
            let is_accepted = check(&input, proof.as_bytes()).is_ok();
            assert!(!is_accepted || k < width, "{graph:?}\n{proof}");
            accepted += usize::from(is_accepted);
        }
    }
    assert!(accepted > 2000, "{accepted}");
}

/// These reach rows of several words that are cut down to fewer.
#[test]
fn a_lone_planted_order_is_never_overlooked() {
    let mut rng = Rng::with_seed(131);
    for (n, length, density) in [(64, 16, 0.6), (65, 16, 0.6), (100, 17, 0.6), (140, 20, 0.6), (200, 19, 0.7)]
    {
        for size in 4..8 {
            let graph = graphs::planted(n, n - length - 1, density, &mut rng);
            let proof = bare_proof(&graph, n - length - 1, size, &mut rng);
            assert!(check(&Input::Plain(graph), proof.as_bytes()).is_err(), "n = {n}, size {size}");
        }
    }
}

#[test]
fn every_size_and_every_switch_is_certified_and_no_opening_can_be_left_out() {
    let (mut rng, mut seen) = (Rng::with_seed(132), [0; 3]);
    for _ in 0..1500 {
        let graph = some_graph(rng.usize(8..=28), &mut rng);
        let is_refuted =
            |&k: &usize| ask(Tactic::Hall, &graph, k, 5_000_000, &with_threads(1)) == Some(false);
        let Some(k) = (smallest_high_k(graph.n()).max(1)..graph.n().max(2) - 1).rev().find(is_refuted) else {
            continue;
        };
        let mut options = Options::default().with(settings::LISTING_SIZE, rng.usize(..graph.n() - k) as f64);
        for name in [settings::TWINS, settings::SYMMETRY] {
            options = if rng.u8(..8) == 0 { options.without(name) } else { options };
        }
        let (goal, control) = (graphs::plain(&graph, k), with_threads(1).eager().with_options(options));
        let Some(certificate) = refutation(Tactic::Listing, &goal, 5_000_000, control) else { continue };
        assert_refutes(&goal, &certificate);
        let text = text_of(&certificate);
        let as_version =
            |older: &str| check(&goal.input, text.replacen("certificate 3", older, 1).as_bytes());
        assert!(as_version("certificate 1").is_err());
        assert_eq!(as_version("certificate 2").is_err(), text.contains("circle"));
        if let (Some(first), Some(last)) = (text.find("opening"), text.rfind("done")) {
            let bare = [&text[..first], &text[last + 4..]].concat();
            assert!(check(&goal.input, bare.as_bytes()).is_err(), "{text}");
        }
        let kinds =
            [text.contains("opening"), text.contains('~'), text.contains("opening") && text.contains('~')];
        seen.iter_mut().zip(kinds).for_each(|(count, is_kind)| *count += usize::from(is_kind));
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}
