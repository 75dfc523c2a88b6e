//! Finds automorphisms, the renumberings that map a graph to itself.
//!
//! To map `v` to `u`, the search *singles out* each in its own copy of a partition, by giving it a cell to
//! itself, and refines both copies (see `partition`). If they split differently, no automorphism does that.
//! Otherwise it singles out a further vertex in one copy, guesses its image in the other, and goes on until
//! the cells spell out a permutation.
//!
//! A search is bounded and may miss an automorphism, which only costs the caller time. Whatever it returns
//! has been checked against every edge.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::partition::{Partition, Refinement};
use super::{Graph, NONE, Vertex};

/// If no automorphism is found for this many pairs of vertices, the graph is taken to have none.
const MOST_ROOT_TRIALS: usize = 32;
/// The search for one automorphism gives up after more wrong guesses than this.
const MOST_WRONG_GUESSES: usize = 16;
/// The search for one automorphism singles out at most this many vertices.
const MOST_DEPTH: usize = 64;
/// That depth times the number of vertices is at most this, which bounds the memory.
const MOST_VERTICES_HELD: usize = 1 << 18;
/// Finding one automorphism takes about this much work for each vertex.
const WORK_PER_VERTEX: u64 = 150;
/// Finding one automorphism takes about this much more work for each arc.
const WORK_PER_ARC: u64 = 8;

/// The image of each vertex.
pub type Automorphism = Vec<Vertex>;

pub struct Symmetry {
    graph: Arc<Graph>,
    /// The stable partition that every search starts from. Only automorphisms that keep its cells are sought.
    root: Partition,
    refinement: Refinement,
    wrong_guesses: usize,
    /// Scratch space for `is_automorphism`, which marks the neighbours of each vertex's image with that
    /// vertex.
    marks: Vec<Vertex>,
}

impl Symmetry {
    /// Prepares to find automorphisms that keep each class of `twins` in sequence, since the searches have a
    /// separate rule for exchanging twins. Returns `None` if a brief search finds none but the identity.
    pub fn of(graph: &Arc<Graph>, twins: &[Vec<Vertex>], meter: &mut Meter) -> Result<Option<Self>, Halt> {
        let mut refinement = Refinement::new(graph.n());
        let mut root = Partition::whole(graph.n());
        // Splitting by degree is what the one cell would do as a splitter, so this gives the coarsest stable
        // partition.
        refinement.recolour(graph, &mut root, graph.vertices().map(|v| (v, graph.degree(v) as u32)));
        refinement.recolour(graph, &mut root, twins.iter().flat_map(|class| class.iter().copied().zip(1..)));
        let marks = vec![NONE; graph.n()];
        let mut symmetry =
            Self { graph: graph.clone(), root: root.clone(), refinement, wrong_guesses: 0, marks };
        let pairs = root.cells().flat_map(|cell| {
            let members = root.cell(cell);
            members[1..].iter().map(|&other| (members[0], other))
        });
        for (v, u) in pairs.take(MOST_ROOT_TRIALS) {
            meter.spend(symmetry.take_work())?;
            if symmetry.moving(&root, v, u).is_some() {
                return Ok(Some(symmetry));
            }
        }
        meter.spend(symmetry.take_work()).map(|()| None)
    }

    /// About what finding one automorphism costs.
    pub fn typical_work(&self) -> u64 {
        WORK_PER_VERTEX * self.graph.n() as u64 + WORK_PER_ARC * self.graph.arcs() as u64
    }

    /// Makes a copy with its own scratch space, for another thread.
    pub fn helper(&self) -> Self {
        let (graph, root, n) = (self.graph.clone(), self.root.clone(), self.graph.n());
        Self { graph, root, refinement: Refinement::new(n), wrong_guesses: 0, marks: vec![NONE; n] }
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.refinement.work)
    }

    /// The stable partition in which vertices of different `colours` are in different cells. A vertex that is
    /// not listed has colour 0.
    pub fn coloured(&mut self, colours: impl Iterator<Item = (Vertex, u32)>) -> Partition {
        let mut partition = self.root.clone();
        self.refinement.recolour(&self.graph, &mut partition, colours);
        partition
    }

    /// Looks for an automorphism that keeps every cell of `partition`, and takes `v` to `u`.
    pub fn moving(&mut self, partition: &Partition, v: Vertex, u: Vertex) -> Option<Automorphism> {
        let (from, to) = (self.singling_out(partition, v), self.singling_out(partition, u));
        self.between(&from, &to).filter(|image| image[v as usize] == u)
    }

    /// Looks for an automorphism that takes each cell of `from` to the corresponding cell of `to`.
    pub fn between(&mut self, from: &Partition, to: &Partition) -> Option<Automorphism> {
        self.wrong_guesses = 0;
        self.extend(from, to, 0)
    }

    fn singling_out(&mut self, partition: &Partition, v: Vertex) -> Partition {
        let mut finer = partition.clone();
        self.refinement.work += 100 + 2 * self.graph.n();
        self.refinement.recolour(&self.graph, &mut finer, std::iter::once((v, 1)));
        finer
    }

    fn extend(&mut self, from: &Partition, to: &Partition, depth: usize) -> Option<Automorphism> {
        if from.trace() != to.trace() || !from.cells().eq(to.cells()) {
            return None;
        }
        self.refinement.work += 10 * self.graph.n();
        // A cell with the same members on both sides can often be mapped to itself vertex by vertex. So once
        // only cells of one vertex differ, that permutation is tried before any more guesses.
        let has_moved = |&v: &Vertex| from.cell_of(v) != to.cell_of(v);
        let is_open = |v: &Vertex| from.cell(from.cell_of(*v)).len() > 1;
        let moved = self.graph.vertices().filter(is_open).find(has_moved);
        if moved.is_none() {
            let image_of = |v| if has_moved(&v) { to.cell(from.cell_of(v))[0] } else { v };
            let image: Automorphism = self.graph.vertices().map(image_of).collect();
            if self.is_automorphism(&image) {
                return Some(image);
            }
        }
        let most_depth = (MOST_VERTICES_HELD / self.graph.n()).clamp(1, MOST_DEPTH);
        let v = moved.or_else(|| self.graph.vertices().find(is_open)).filter(|_| depth < most_depth)?;
        let finer = self.singling_out(from, v);
        for &u in to.cell(from.cell_of(v)) {
            let guess = self.singling_out(to, u);
            let found = self.extend(&finer, &guess, depth + 1);
            self.wrong_guesses += usize::from(found.is_none());
            if found.is_some() || self.wrong_guesses > MOST_WRONG_GUESSES {
                return found;
            }
        }
        None
    }

    /// Whether `image` is a permutation that maps every edge to an edge. Soundness rests on this test alone.
    fn is_automorphism(&mut self, image: &[Vertex]) -> bool {
        let (graph, marks) = (&self.graph, &mut self.marks);
        self.refinement.work += 10 * graph.n() + 2 * graph.arcs();
        marks.fill(NONE);
        if !image.iter().all(|&v| std::mem::replace(&mut marks[v as usize], 0) == NONE) {
            return false;
        }
        marks.fill(NONE);
        graph.vertices().all(|v| {
            graph.neighbours(image[v as usize]).iter().for_each(|&u| marks[u as usize] = v);
            graph.neighbours(v).iter().all(|&u| marks[image[u as usize] as usize] == v)
        })
    }
}
