//! What the Hall search records, checked directly: a false nogood seldom changes the answer.

use std::collections::BTreeSet;

use fastrand::Rng;
use hallband_core::engines::hall::HallSearch;
use hallband_core::engines::{Piece, Search, smallest_high_k};
use hallband_core::graph::Graph;
use hallband_core::kernel::Backend;

use crate::graphs;
use crate::recognize::with_threads;

type Set = u32;

struct Conditions {
    non_neighbours: Vec<Set>,
    length: u32,
}

impl Conditions {
    fn new(graph: &Graph, k: usize) -> Self {
        let row = |v| graph.vertices().filter(|&u| u != v && !graph.has_edge(u, v)).map(|u| 1 << u).sum();
        Self { non_neighbours: graph.vertices().map(row).collect(), length: (graph.n() - k - 1) as u32 }
    }

    fn members(&self, set: Set) -> impl Iterator<Item = u32> {
        (0..self.non_neighbours.len() as u32).filter(move |v| set >> v & 1 == 1)
    }

    /// The condition of `prefix`, when all of `placed` is in the left end.
    fn holds(&self, prefix: Set, placed: Set) -> bool {
        let allowed = self.members(prefix).fold(!placed, |all, v| all & self.non_neighbours[v as usize]);
        allowed.count_ones() + prefix.count_ones() > self.length
    }

    /// The sets with one more vertex that pass the prefix test.
    fn successors(&self, set: Set) -> impl Iterator<Item = Set> {
        self.members(!set).map(move |v| set | 1 << v).filter(|&next| self.holds(next, next))
    }

    /// Whether the last of `prefixes` grows into a left end that meets each condition from `lean` on.
    fn can_grow(&self, prefixes: &mut Vec<Set>, lean: u32) -> bool {
        let placed = prefixes[prefixes.len() - 1];
        prefixes.iter().all(|&prefix| prefix.count_ones() < lean || self.holds(prefix, placed))
            && (placed.count_ones() == self.length
                || self.successors(placed).any(|next| {
                    prefixes.push(next);
                    let grows = self.can_grow(prefixes, lean);
                    prefixes.pop();
                    grows
                }))
    }
}

#[test]
fn every_nogood_is_true() {
    let (mut rng, control, mut checked) = (Rng::with_seed(50), with_threads(1).eager(), 0);
    while checked < 2000 {
        let graph = graphs::connected(rng.usize(14..=22), &mut rng);
        for k in smallest_high_k(graph.n()).max(graph.n() - 8)..graph.n() - 4 {
            let (mut meter, conditions) = (control.meter(), Conditions::new(&graph, k));
            let mut search = HallSearch::new(&graph, k, Backend::Portable, &mut meter).unwrap();
            search.start(Piece::WHOLE);
            search.advance(1_000_000, &mut meter).unwrap();
            let (mut parents, mut nogoods) = (BTreeSet::from([0]), BTreeSet::new());
            for _ in 0..3 {
                for &parent in &parents {
                    let lesson = search.teach(conditions.members(parent).collect());
                    nogoods.extend(lesson.children.iter().map(|&(v, lean)| (parent | 1 << v, lean)));
                }
                parents = parents.iter().flat_map(|&parent| conditions.successors(parent)).collect();
            }
            for (set, lean) in nogoods {
                assert!(!conditions.can_grow(&mut vec![set], lean), "{set:b}, {lean}, k = {k}, {graph:?}");
                checked += 1;
            }
        }
    }
}
