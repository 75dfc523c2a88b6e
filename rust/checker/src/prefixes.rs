//! The proof `prefixes`, which the Hall search and the set search write: no choice of the first vertices
//! leaves enough room for the rest.
//!
//! Every edge has the same reach `k`. A *prefix* is the first vertices of an order, and a vertex is
//! *beyond* radius `r` if it is more than `r` edges from all of them. Every prefix of a fitting order
//! meets two kinds of conditions, which extend Hall's conditions in `docs/algorithms.md` to any `k`.
//!
//! - The *prefix test*. Only the next `r * k` positions can hold vertices within `r` edges of the prefix,
//!   so enough vertices must lie beyond each radius to fill the rest. This depends only on the prefix as
//!   a set.
//! - The *deadlines* of each shorter prefix. The neighbours of the first `c` vertices must stand among
//!   the first `c + k`. A longer prefix *overdraws* these deadlines if it has given too many of those
//!   positions to other vertices.
//!
//! The certificate walks the tree of prefixes depth first. Each prefix that it leaves as refuted gets a
//! `Verdict`, which records the deadlines that the refutation needed. If it needed no deadline of a
//! shorter prefix, it holds for every arrangement of the same vertices, and may be used again.

use std::collections::HashMap;

use crate::graph::Graph;
use crate::input::{Error, Input, Result, require};
use crate::pieces::Rules;
use crate::sets::{Set, both, count_both, holds, members, set_of};

/// How much a refutation of a prefix shows; higher is stronger. A verdict `v >= 1` says that the prefix
/// cannot be completed even if the deadlines of all prefixes shorter than `v` are ignored. So a verdict
/// of at least the prefix's length holds for every arrangement of its vertices.
type Verdict = usize;
/// The weakest verdict: the prefix is refuted provided that the pieces given away below it are.
const CONDITIONAL: Verdict = 0;
/// The strongest verdict: the prefix test alone refutes every way to go on.
const WITHOUT_DEADLINES: Verdict = usize::MAX;

/// One prefix on the search's stack.
struct Node {
    /// The last vertex of the prefix. It means nothing for the empty prefix.
    last: usize,
    unplaced: Set,
    /// For each radius, the vertices that are further than that from the whole prefix.
    beyond: Vec<Set>,
    /// The vertices that cannot come next, each with the verdict on the prefix that it would make.
    refuted: Vec<(usize, Verdict)>,
}

pub struct Piece {
    /// The piece has to refute only the orders that begin with these vertices. An attempt at the whole
    /// problem has an empty path.
    path: Vec<usize>,
    /// The present prefix and all shorter ones, so that `nodes[i]` has `i` vertices.
    nodes: Vec<Node>,
}

pub struct Prefixes<'a> {
    graph: &'a Graph,
    /// The reach of every edge.
    k: usize,
    /// Each radius, with the set of vertices beyond it from each single vertex. The first radius is 1.
    radii: Vec<(usize, Vec<Set>)>,
    earlier_twin: Vec<Option<usize>>,
    /// The verdicts on prefixes that are refuted in every arrangement, keyed by their unplaced vertices.
    /// All pieces share them.
    kept: HashMap<Set, Verdict>,
    /// The memory that is counted for one set of vertices.
    set_bytes: usize,
    /// Within a listing, a length and a set. The search then covers only the orders whose first vertices,
    /// up to that length, are all in the set.
    opening: Option<(usize, Set)>,
}

impl<'a> Prefixes<'a> {
    pub fn read(graph: &'a Graph, input: &mut Input) -> Result<Self> {
        let (n, k) = (graph.n(), input.number(graph.n())?);
        let listed = input.number(n).and_then(|count| input.distinct(count, n))?;
        require!(listed.first() == Some(&1) && listed.is_sorted(), "the radii must rise from 1");
        Self::new(graph, k, listed, input)
    }

    /// Prepares a search with the `listed` radii, which must rise from 1, and reads the classes of twins.
    pub fn new(graph: &'a Graph, k: usize, listed: Vec<usize>, input: &mut Input) -> Result<Self> {
        let n = graph.n();
        require!(k > 0 && graph.links.iter().flatten().all(|link| link.reach == k), "not every reach is {k}");
        let (set_bytes, mut radii) =
            (n / 8 + 64, listed.into_iter().map(|r| (r, Vec::new())).collect::<Vec<_>>());
        input.reserve((n * radii.len()).saturating_mul(set_bytes))?;
        for v in 0..n {
            let mut distance = vec![usize::MAX; n];
            let nearest = graph.distances(&[(0, v)], radii[radii.len() - 1].0 * k, input)?;
            nearest.into_iter().for_each(|(far, u)| distance[u] = far);
            for (radius, rows) in &mut radii {
                input.work(n)?;
                rows.push(set_of(n, (0..n).filter(|&u| distance[u] > *radius * k)));
            }
        }
        let earlier_twin = graph.read_twins(input)?;
        Ok(Self { graph, k, radii, earlier_twin, kept: HashMap::new(), set_bytes, opening: None })
    }

    pub fn non_neighbours(&self) -> &[Set] {
        &self.radii[0].1
    }

    /// For each vertex, the first of its class of twins.
    pub fn first_twins(&self) -> Vec<usize> {
        let first = |v| std::iter::successors(Some(v), |&twin: &usize| self.earlier_twin[twin]).last();
        (0..self.graph.n()).filter_map(first).collect()
    }

    /// Begins a new search, of the orders whose first `size` vertices are in `opening`. The kept sets are
    /// dropped, because they were refuted only under the previous opening.
    pub fn restrict(&mut self, size: usize, opening: Set, input: &mut Input) {
        input.release(std::mem::take(&mut self.kept).len() * (self.set_bytes + 64));
        self.opening = Some((size, opening));
    }

    /// The memory that is counted for a node: its sets, and up to one entry of `refuted` for each vertex.
    fn node_bytes(&self) -> usize {
        (self.radii.len() + 3) * self.set_bytes + 32 * self.graph.n()
    }

    /// How many vertices must lie beyond this radius from a prefix of this size.
    fn needed(&self, size: usize, radius: usize) -> usize {
        self.graph.n().saturating_sub(size + radius * self.k)
    }

    /// The prefix test: whether `v` may follow `node`, which has `size` vertices.
    fn passes(&self, node: &Node, size: usize, v: usize) -> bool {
        let has_room = |((radius, rows), beyond): (&(usize, Vec<Set>), &Set)| {
            count_both(beyond, &rows[v]) >= self.needed(size + 1, *radius)
        };
        let is_allowed = self.opening.as_ref().is_none_or(|(length, set)| size >= *length || holds(set, v));
        is_allowed && holds(&node.unplaced, v) && self.radii.iter().zip(&node.beyond).all(has_room)
    }

    /// Extends the present prefix by `v`.
    fn open(&self, piece: &mut Piece, v: usize, input: &mut Input) -> Result<()> {
        let (size, parent) = (piece.nodes.len() - 1, &piece.nodes[piece.nodes.len() - 1]);
        require!(self.passes(parent, size, v), "vertex {v} fails the prefix test");
        input.reserve(self.node_bytes())?;
        input.work(parent.refuted.len() * self.radii.len() * self.set_bytes / 8)?;
        let beyond =
            self.radii.iter().zip(&parent.beyond).map(|((_, rows), set)| both(set, &rows[v])).collect();
        let mut node = Node { last: v, unplaced: parent.unplaced.clone(), beyond, refuted: Vec::new() };
        node.unplaced[v / 64] ^= 1 << (v % 64);
        // The new node inherits a refuted `u` whose verdict is at least `size + 2`. Such a verdict covers
        // every arrangement of the parent followed by `u, v`, and so also the one that ends in `v, u`.
        let sleeps =
            |&(u, verdict): &(usize, Verdict)| verdict >= size + 2 && self.passes(&node, size + 1, u);
        node.refuted = parent.refuted.iter().copied().filter(sleeps).collect();
        piece.nodes.push(node);
        Ok(())
    }

    /// The length of the longest prefix whose deadlines the last node overdraws, which is a verdict on
    /// that node. Returns [`CONDITIONAL`] if it overdraws none.
    ///
    /// The vertices beyond radius 1 of a shorter prefix must fill all positions more than `k` after it,
    /// so enough of them must still be unplaced. Likewise, enough of those beyond radius 2 must have no
    /// neighbour in the present prefix.
    fn overdrawn(&self, nodes: &[Node]) -> Verdict {
        let (size, node) = (nodes.len() - 1, &nodes[nodes.len() - 1]);
        let has_second = self.radii.get(1).is_some_and(|&(radius, _)| radius == 2);
        let is_overdrawn = |&shorter: &usize| {
            let beyond = &nodes[shorter].beyond;
            count_both(&beyond[0], &node.unplaced) < self.needed(shorter, 1)
                || (has_second && count_both(&beyond[1], &node.beyond[0]) < self.needed(shorter, 2))
        };
        (size.saturating_sub(self.k).max(1)..size).rev().find(is_overdrawn).unwrap_or(CONDITIONAL)
    }

    /// Whether placing `v` next takes at most one vertex from each set in `beyond` that the prefix test
    /// still needs. Each need falls by one with every vertex placed, so such a `v` costs nothing.
    fn costs_no_room(&self, node: &Node, size: usize, v: usize) -> bool {
        self.radii.iter().zip(&node.beyond).all(|((radius, rows), beyond)| {
            self.needed(size + 1, *radius) == 0
                || count_both(beyond, &rows[v]) + 1 >= count_both(beyond, beyond)
        })
    }

    /// Checks the steps `.` and `:`, which claim that no vertex can follow the present prefix, and
    /// returns the verdict on it. The format calls this *exhaustion*, and its three rules are tried in
    /// turn.
    fn exhausted(&self, piece: &Piece, input: &mut Input) -> Result<Verdict> {
        let (n, size, node) = (self.graph.n(), piece.nodes.len() - 1, &piece.nodes[piece.nodes.len() - 1]);
        let (needed, rows) = (self.needed(size + 1, 1), &self.radii[0].1);
        require!(needed > 0, "this prefix can be completed");
        input.work(n * self.radii.len() * self.set_bytes / 8)?;
        // Rule 1, commit. A vertex that costs no room could be put in front of any continuation that
        // passes the prefix test. So if the test alone refutes that vertex, it refutes every
        // continuation.
        let commits = |&(v, verdict): &(usize, Verdict)| {
            verdict == WITHOUT_DEADLINES && self.costs_no_room(node, size, v)
        };
        if node.refuted.iter().any(commits) {
            return Ok(WITHOUT_DEADLINES);
        }
        // Rule 2, counts. A vertex's *count* is how many vertices would be beyond radius 1 if it came
        // next. Counts only fall as the prefix grows, and the t-th next vertex needs `needed - t + 1`. So
        // at least `t` vertices must have such a count already.
        let unplaced = (0..n).filter(|&v| holds(&node.unplaced, v));
        let mut counts: Vec<_> = unplaced.map(|v| (count_both(&node.beyond[0], &rows[v]), v)).collect();
        let mut with_count = vec![0; needed + 1];
        counts.iter().for_each(|&(count, _)| with_count[count.min(needed)] += 1);
        let mut enough = 0;
        for (steps, count) in (1..=needed).rev().enumerate() {
            enough += with_count[count];
            if enough <= steps {
                return Ok(WITHOUT_DEADLINES);
            }
        }
        // Rule 3. Each vertex that could come next must be refuted, and the weakest of those verdicts
        // counts. A vertex is excused if it leaves the piece's path, or, past the path, if an earlier
        // twin of it is still unplaced.
        let mut known = vec![None; n];
        node.refuted.iter().for_each(|&(v, verdict)| known[v] = Some(verdict));
        counts.retain(|&(count, v)| count + 1 >= needed && known[v] != Some(WITHOUT_DEADLINES));
        let required = piece.path.get(size).filter(|_| is_on_path(piece));
        let mut least = WITHOUT_DEADLINES;
        for &(_, v) in counts.iter().filter(|&&(count, _)| count >= needed) {
            let mut earlier_twins =
                std::iter::successors(self.earlier_twin[v], |&twin| self.earlier_twin[twin]);
            let is_excused =
                required.map_or_else(|| earlier_twins.any(|u| holds(&node.unplaced, u)), |&u| u != v);
            if known[v] < Some(least) && !is_excused && self.passes(node, size, v) {
                input.work(counts.len() * self.set_bytes / 8)?;
                // The *successors* of `v` are the vertices that could follow it. If `v` would inherit a
                // verdict on each of them, as in `open`, it is refuted without a step of its own.
                let left = both(&node.beyond[0], &rows[v]);
                let mut successors =
                    counts.iter().filter(|&&(_, u)| u != v && count_both(&left, &rows[u]) + 1 >= needed);
                let by_successors = successors.try_fold(WITHOUT_DEADLINES, |least, &(_, u)| {
                    known[u].filter(|&verdict| verdict >= size + 2).map(|verdict| verdict.min(least))
                });
                let Some(verdict) = known[v].max(by_successors) else {
                    return Err(Error::Invalid(format!("vertex {v} may come after these {size}")));
                };
                least = least.min(verdict);
            }
        }
        Ok(if required.is_some() { CONDITIONAL } else { least })
    }

    /// The verdict that an earlier step `:` has kept for the prefix with these unplaced vertices.
    fn recalled(&self, unplaced: &Set) -> Result<Verdict> {
        self.kept.get(unplaced).copied().ok_or_else(|| Error::Invalid("this set was not kept".into()))
    }

    /// Checks the step `d`. The prefix test alone has refuted `sibling` in the place of the last vertex,
    /// and `sibling` would have left at least the same vertices beyond radius 1. It could therefore stand
    /// in for the last vertex in any continuation, so that vertex is refuted too.
    fn dominated(&self, nodes: &[Node], sibling: usize) -> Result<Verdict> {
        let [.., parent, node] = nodes else {
            return Err(Error::Invalid("the empty prefix has no sibling".into()));
        };
        let is_dead = parent.refuted.contains(&(sibling, WITHOUT_DEADLINES));
        require!(is_dead, "vertex {sibling} is not refuted so");
        let left = &node.beyond[0];
        require!(both(left, &self.radii[0].1[sibling]) == *left, "vertex {sibling} has other neighbours");
        Ok(WITHOUT_DEADLINES)
    }

    fn pop(&self, piece: &mut Piece, input: &mut Input) {
        piece.nodes.pop();
        input.release(self.node_bytes());
    }
}

/// Whether the present prefix and the piece's path agree as far as both go.
fn is_on_path(piece: &Piece) -> bool {
    piece.nodes[1..].iter().zip(&piece.path).all(|(node, &v)| node.last == v)
}

fn refute_child(node: &mut Node, v: usize, verdict: Verdict) {
    match node.refuted.iter_mut().find(|(known, _)| *known == v) {
        Some((_, known)) => *known = verdict.max(*known),
        None => node.refuted.push((v, verdict)),
    }
}

impl Rules for Prefixes<'_> {
    type Piece = Piece;

    fn whole(&mut self, input: &mut Input) -> Result<Piece> {
        input.reserve(self.node_bytes())?;
        let all = set_of(self.graph.n(), 0..self.graph.n());
        let root =
            Node { last: 0, beyond: vec![all.clone(); self.radii.len()], unplaced: all, refuted: Vec::new() };
        Ok(Piece { path: Vec::new(), nodes: vec![root] })
    }

    fn give(&mut self, piece: &mut Piece, input: &mut Input) -> Result<Piece> {
        let (size, v) = (input.number(piece.nodes.len())?, input.number(self.graph.n())?);
        require!(size >= piece.path.len(), "a piece can give only what lies below its path");
        require!(self.passes(&piece.nodes[size], size, v), "vertex {v} fails the prefix test");
        refute_child(&mut piece.nodes[size], v, CONDITIONAL);
        let path = piece.nodes[1..=size].iter().map(|node| node.last).chain([v]).collect();
        Ok(Piece { path, ..self.whole(input)? })
    }

    fn apply(&mut self, piece: &mut Piece, input: &mut Input) -> Result<bool> {
        let (n, size) = (self.graph.n(), piece.nodes.len() - 1);
        let verdict = match input.this_step() {
            "." | ":" => self.exhausted(piece, input)?,
            // Both steps exchange vertices, which could move one into the opening or out of it.
            "~" | "d" if self.opening.is_some() => {
                return Err(Error::Invalid("this step does not respect an opening".into()));
            }
            "=" => self.recalled(&piece.nodes[size].unplaced)?,
            "~" => {
                let image = self.graph.read_automorphism(input)?;
                self.recalled(&set_of(n, members(&piece.nodes[size].unplaced).map(|v| image[v])))?
            }
            "d" => self.dominated(&piece.nodes, input.number(n)?)?,
            "!" => CONDITIONAL,
            "x" => {
                require!(size > 0, "the prefix is empty");
                self.pop(piece, input);
                return Ok(false);
            }
            _ => return self.open(piece, input.as_number(n)?, input).map(|()| false),
        };
        // Overdrawn deadlines may give a stronger verdict than the step's own. For `!` they are the only
        // ground.
        let verdict = if verdict < size { verdict.max(self.overdrawn(&piece.nodes)) } else { verdict };
        require!(verdict > CONDITIONAL || !input.is_at("!"), "no deadline is overdrawn");
        if input.is_at(":") {
            require!(verdict >= size.max(1), "another order of this set is not refuted");
            input.reserve(self.set_bytes + 64)?;
            let known = self.kept.entry(piece.nodes[size].unplaced.clone()).or_default();
            *known = verdict.max(*known);
        }
        let last = piece.nodes[size].last;
        self.pop(piece, input);
        let Some(parent) = piece.nodes.last_mut() else { return Ok(true) };
        refute_child(parent, last, verdict);
        Ok(false)
    }
}
