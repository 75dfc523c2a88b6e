//! The top of a listing's tree, where the certificate chooses vertices, and gives automorphisms and circles.
//!
//! Choosing a vertex splits a case in two: the sets with that vertex become a new case, and the rest
//! stay. Symmetry lets the rest lose the vertex's whole orbit, because a set with another vertex of the
//! orbit has an image with the chosen one. The cases that remain are only collected here; `lists` goes
//! through them.

use std::sync::atomic::AtomicUsize;

use super::Listing;
use crate::graph::Graph;
use crate::input::{Input, Result, require};
use crate::sets::{Set, count, count_both, holds, set_of};

/// A part of the listing: the sets that hold all chosen vertices, and at least `missing` listed ones.
pub struct Case {
    pub chosen: Vec<usize>,
    /// The common non-neighbours of the chosen vertices.
    pub far: Set,
    /// The vertices that may still join a set.
    pub listed: Vec<usize>,
    /// How many of the listed vertices a set needs at least.
    pub missing: usize,
    /// A number for each vertex, which puts it in an arc of the circle. Any will do, but some save time.
    labels: Vec<usize>,
    /// How many listed vertices the threads have claimed so far, each to list the sets that begin with it.
    pub next_row: AtomicUsize,
}

impl Case {
    /// Lists the candidates that would leave enough of the far set. A candidate that leaves all of it
    /// changes no far set, so it is not listed but counts as a member already.
    fn new(listing: &Listing, chosen: Vec<usize>, candidates: &[usize], missing: usize) -> Self {
        let far = listing.far_set(&chosen);
        let (mut listed, mut missing) = (Vec::new(), missing);
        for &v in candidates.iter().filter(|v| !chosen.contains(v)) {
            match count_both(&far, &listing.rows[v]) {
                left if left == count(&far) => missing = missing.saturating_sub(1),
                left if left >= listing.threshold() => listed.push(v),
                _ => {}
            }
        }
        let labels = (0..listing.n()).collect();
        Self { chosen, far, listed, missing, labels, next_row: AtomicUsize::new(0) }
    }

    pub fn arc_count(&self) -> usize {
        self.missing.max(2) - 1
    }

    pub fn arc_of(&self, v: usize) -> usize {
        self.labels[v] % self.arc_count()
    }

    /// Removes `v` from the listed vertices, and all that it can be taken to by twins and these
    /// automorphisms.
    fn remove_orbit(&mut self, listing: &Listing, v: usize, automorphisms: &[Vec<usize>]) {
        let mut orbit = vec![v];
        while let Some(v) = orbit.pop() {
            let is_related = |u: &mut usize| {
                listing.first_twin[*u] == listing.first_twin[v]
                    || automorphisms.iter().any(|image| image[v] == *u)
            };
            orbit.extend(self.listed.extract_if(.., is_related));
        }
    }
}

/// Reads the steps from the present one until the first case is closed. Returns the cases to list.
pub fn read(listing: &Listing, graph: &Graph, version: usize, input: &mut Input) -> Result<Vec<Case>> {
    let (n, mut cases) = (listing.n(), Vec::new());
    let whole = Case::new(listing, Vec::new(), &Vec::from_iter(0..n), listing.size);
    // The stack of open cases, each with the automorphisms that have been given for it.
    let (mut open, case_bytes) = (vec![(whole, Vec::new())], 25 * n + 200);
    while let Some((case, automorphisms)) = open.last_mut() {
        if input.is_at("~") {
            let image = graph.read_automorphism(input)?;
            let keeps_far_set = (0..n).all(|v| holds(&case.far, v) == holds(&case.far, image[v]));
            let listed = set_of(n, case.listed.iter().copied());
            let images = set_of(n, case.listed.iter().map(|&v| image[v]));
            require!(keeps_far_set && listed == images, "it moves the far set or the listed vertices");
            input.reserve(8 * n)?;
            automorphisms.push(image);
        } else if input.is_at("circle") && version >= 3 {
            case.labels = (0..n).map(|_| input.number(n)).collect::<Result<_>>()?;
        } else if input.is_at(".") {
            let Some((case, automorphisms)) = open.pop() else { break };
            input.release(8 * n * automorphisms.len());
            if let (Some((parent, automorphisms)), Some(&v)) = (open.last_mut(), case.chosen.last()) {
                parent.remove_orbit(listing, v, automorphisms);
                input.work(n * n * (1 + automorphisms.len()))?;
            }
            // A case with fewer listed vertices than it is missing holds no set.
            match case.listed.len() >= case.missing {
                true => cases.push(case),
                false => input.release(case_bytes),
            }
        } else {
            let v = input.as_number(n)?;
            require!(case.listed.contains(&v), "vertex {v} is not listed");
            require!(case.chosen.len() < listing.size, "the set is full");
            input.reserve(case_bytes)?;
            let chosen = [&case.chosen[..], &[v]].concat();
            let below = Case::new(listing, chosen, &case.listed, case.missing.saturating_sub(1));
            open.push((below, Vec::new()));
        }
        input.step()?;
    }
    Ok(cases)
}
