//! What the Hall search records, checked directly: a false nogood seldom changes the answer.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::recognize::with_threads;
use super::{Eager, graphs};
use crate::graph::Graph;
use crate::problem::{Instance, smallest_high_k};
use crate::proof::engines::hall::HallSearch;
use crate::proof::engines::{Piece, Search};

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

    /// Whether the last of `prefixes` grows into a left end that meets each condition from `reason` on.
    fn can_grow(&self, prefixes: &mut Vec<Set>, reason: u32) -> bool {
        let placed = prefixes[prefixes.len() - 1];
        prefixes.iter().all(|&prefix| prefix.count_ones() < reason || self.holds(prefix, placed))
            && (placed.count_ones() == self.length
                || self.successors(placed).any(|next| {
                    prefixes.push(next);
                    let grows = self.can_grow(prefixes, reason);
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
            let high = Instance::new(graphs::plain(&graph, k)).uniform().unwrap().high().unwrap();
            let mut search = HallSearch::new(&high, &mut meter).unwrap();
            search.start(Piece::WHOLE);
            search.advance(1_000_000, &mut meter).unwrap();
            let (mut parents, mut nogoods) = (BTreeSet::from([0]), BTreeSet::new());
            for _ in 0..3 {
                for &parent in &parents {
                    let known = search.export_nogoods(conditions.members(parent).collect());
                    nogoods.extend(known.children.iter().map(|&(v, reason)| (parent | 1 << v, reason)));
                }
                parents = parents.iter().flat_map(|&parent| conditions.successors(parent)).collect();
            }
            for (set, reason) in nogoods {
                assert!(
                    !conditions.can_grow(&mut vec![set], reason),
                    "{set:b}, {reason}, k = {k}, {graph:?}"
                );
                checked += 1;
            }
        }
    }
}
