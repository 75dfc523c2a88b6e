//! The proof `windows`: every vertex has a *window* of positions that it may still take, and on every
//! branch of the search some window becomes empty.
//!
//! The certificate only says where to branch. Each branch assumes a *cut*, that a vertex stands before
//! some position or that it does not. Once that is refuted, the opposite cut holds. After every cut the
//! checker narrows the windows itself, by three rules that lose no fitting order with its twins in
//! sequence.
//!
//! - A vertex stands after the twin that is listed before it.
//! - The neighbours of a vertex need distinct positions, all within reach of it.
//! - An interval that contains as many windows as it has positions has no room for another vertex. This
//!   is Hall's condition for intervals.
//!
//! Each rule also has a mirror image. Positions are therefore counted from either *side*, so that the
//! same code narrows both ends of a window.

use std::collections::VecDeque;

use crate::graph::{Graph, Link};
use crate::input::{Error, Input, Result, require};
use crate::pieces::Rules;

/// The windows: each vertex's earliest position, counted from the left (side 0) and from the right (side
/// 1).
type Earliest = [Vec<usize>; 2];

/// The windows of the orders that are still possible; `None` if there is no such order.
type Case = Option<Earliest>;

/// The claim that `vertex` stands at `position` or later, counted from `side`.
#[derive(Clone, Copy)]
struct Cut {
    side: usize,
    vertex: usize,
    position: usize,
}

/// A cut that is assumed for now, with what is needed to go on once it is refuted.
struct Branch {
    /// The case before the cut. It becomes `None` if the opposite half is given away as a piece.
    before: Case,
    opposite: Cut,
    /// The orbits of the vertices under the automorphisms given for that case. Two vertices are in one
    /// orbit if `first_free` leads both to the same vertex.
    orbits: Slots,
}

pub struct Piece {
    case: Case,
    branches: Vec<Branch>,
    /// Whether the step `mirror` is still allowed. An order can be reversed to suit only one vertex, and
    /// only in an attempt at the whole problem.
    may_mirror: bool,
}

/// A union-find structure that finds the first free position from a given one on.
struct Slots {
    /// A free position points to itself, and a taken one to a later position.
    next: Vec<usize>,
    /// The positions that `clear` has to free again.
    taken: Vec<usize>,
}

impl Slots {
    fn new(count: usize) -> Self {
        Self { next: (0..count).collect(), taken: Vec::new() }
    }

    fn first_free(&mut self, mut from: usize) -> usize {
        while self.next[from] != from {
            self.next[from] = self.next[self.next[from]];
            from = self.next[from];
        }
        from
    }

    fn take_first_free(&mut self, from: usize) -> usize {
        let slot = self.first_free(from);
        self.next[slot] = slot + 1;
        self.taken.push(slot);
        slot
    }

    fn clear(&mut self) {
        self.taken.drain(..).for_each(|slot| self.next[slot] = slot);
    }
}

pub struct Windows<'a> {
    graph: &'a Graph,
    /// The edges at each vertex, sorted by rising reach.
    links: Vec<Vec<Link>>,
    /// For each side, the twin that stands before a vertex as seen from there.
    twin_before: [Vec<Option<usize>>; 2],
    /// The pairs of a side and a vertex for which `pushed` must be worked out again, because the window
    /// of a neighbour or a twin has narrowed.
    pending: VecDeque<(usize, usize)>,
    is_pending: [Vec<bool>; 2],
    slots: Slots,
}

impl<'a> Windows<'a> {
    pub fn read(graph: &'a Graph, input: &mut Input) -> Result<Self> {
        let (n, earlier, mut links) = (graph.n(), graph.read_twins(input)?, graph.links.clone());
        links.iter_mut().for_each(|row| row.sort_by_key(|link| link.reach));
        let mut later = vec![None; n];
        (0..n).for_each(|v| earlier[v].into_iter().for_each(|twin| later[twin] = Some(v)));
        let (is_pending, slots) = ([vec![false; n], vec![false; n]], Slots::new(2 * n + 1));
        Ok(Self { graph, links, twin_before: [earlier, later], pending: VecDeque::new(), is_pending, slots })
    }

    fn case_bytes(&self) -> usize {
        200 + 3 * size_of::<usize>() * self.graph.n()
    }

    fn wake(&mut self, side: usize, v: usize) {
        if !std::mem::replace(&mut self.is_pending[side][v], true) {
            self.pending.push_back((side, v));
        }
    }

    /// Imposes a cut, and queues the vertices that it may affect. Returns false if the window is now
    /// empty.
    fn narrow(&mut self, earliest: &mut Earliest, Cut { side, vertex, position }: Cut) -> bool {
        if position > earliest[side][vertex] {
            earliest[side][vertex] = position;
            let neighbours = self.graph.links[vertex].iter().map(|link| link.to);
            neighbours.chain(self.twin_before[1 - side][vertex]).for_each(|u| self.wake(side, u));
        }
        earliest[0][vertex] + earliest[1][vertex] < self.graph.n()
    }

    /// The earliest position from `side` that the twin and the neighbours of `v` allow it.
    ///
    /// By rising reach, each neighbour takes the first free position from the start of its window on. In
    /// any order, one of the neighbours so far stands at that position or later, and none has a longer
    /// reach than the present one. So `v` stands at most that reach before it.
    fn pushed(&mut self, earliest: &[usize], side: usize, v: usize) -> usize {
        self.slots.clear();
        let after_twin = self.twin_before[side][v].map_or(0, |twin| earliest[twin] + 1);
        let behind = |link: &Link| self.slots.take_first_free(earliest[link.to]).saturating_sub(link.reach);
        self.links[v].iter().map(behind).fold(after_twin, usize::max)
    }

    /// The rule for intervals, from one side. Returns the cuts that move windows past full intervals, or
    /// `None` if the vertices cannot all have distinct positions.
    ///
    /// The vertices are taken by the last position of their windows, and each gets its first free
    /// position. If a run of taken positions then reaches that last position, all of its vertices have
    /// their windows within it. The run is full, so a window that begins in it and ends later must begin
    /// after it instead.
    fn past_full_intervals(&self, earliest: &Earliest, side: usize) -> Option<Vec<Cut>> {
        let (n, mut cuts) = (self.graph.n(), Vec::new());
        let [mut taken, mut taken_from_the_end, mut full] = [n + 1; 3].map(Slots::new);
        let mut by_deadline: Vec<usize> = (0..n).collect();
        by_deadline.sort_unstable_by_key(|&v| std::cmp::Reverse(earliest[1 - side][v]));
        for vertex in by_deadline {
            let (first, last) = (earliest[side][vertex], n - 1 - earliest[1 - side][vertex]);
            if taken.first_free(first) > last {
                return None;
            } else if full.first_free(first) > first {
                cuts.push(Cut { side, vertex, position: full.first_free(first) });
            }
            // `taken_from_the_end` mirrors `taken`, so that it finds where the run that ends at `last`
            // starts.
            taken_from_the_end.take_first_free(n - 1 - taken.take_first_free(first));
            let start = n - taken_from_the_end.first_free(n - 1 - last);
            while full.first_free(start) <= last {
                full.take_first_free(start);
            }
        }
        Some(cuts)
    }

    /// Imposes the cuts on a case, and then narrows it until no rule changes any window.
    fn with(&mut self, case: Case, mut cuts: Vec<Cut>, input: &mut Input) -> Result<Case> {
        let Some(mut earliest) = case else { return Ok(None) };
        loop {
            if !cuts.into_iter().all(|cut| self.narrow(&mut earliest, cut)) {
                return Ok(None);
            }
            while let Some((side, vertex)) = self.pending.pop_front() {
                input.work(10 + 4 * self.links[vertex].len())?;
                self.is_pending[side][vertex] = false;
                let position = self.pushed(&earliest[side], side, vertex);
                if !self.narrow(&mut earliest, Cut { side, vertex, position }) {
                    return Ok(None);
                }
            }
            input.work(100 * self.graph.n())?;
            let [Some(left), Some(right)] = [0, 1].map(|side| self.past_full_intervals(&earliest, side))
            else {
                return Ok(None);
            };
            cuts = [left, right].concat();
            if cuts.is_empty() {
                return Ok(Some(earliest));
            }
        }
    }

    /// Checks the step `~`, and merges the orbits of the last branch by its automorphism. That must keep
    /// all windows and the sequence of the twins, so that it maps the orders of the branch's case to each
    /// other.
    fn add_automorphism(&self, piece: &mut Piece, input: &mut Input) -> Result<()> {
        let image = self.graph.read_automorphism(input)?;
        let Some(Branch { before: Some(earliest), orbits, .. }) = piece.branches.last_mut() else {
            return Ok(());
        };
        for (v, &to) in image.iter().enumerate() {
            require!(earliest.iter().all(|side| side[v] == side[to]), "{v} and {to} have different windows");
            let twins = &self.twin_before[0];
            require!(twins[v].map(|twin| image[twin]) == twins[to], "the twins of {v} change their order");
            let (a, b) = (orbits.first_free(v), orbits.first_free(to));
            orbits.next[a.min(b)] = a.max(b);
        }
        Ok(())
    }
}

impl Rules for Windows<'_> {
    type Piece = Piece;

    fn whole(&mut self, input: &mut Input) -> Result<Piece> {
        let n = self.graph.n();
        input.reserve(self.case_bytes())?;
        (0..2 * n).for_each(|at| self.wake(at % 2, at / 2));
        let case = self.with(Some([vec![0; n], vec![0; n]]), Vec::new(), input)?;
        Ok(Piece { case, branches: Vec::new(), may_mirror: true })
    }

    fn give(&mut self, piece: &mut Piece, input: &mut Input) -> Result<Piece> {
        input.reserve(self.case_bytes())?;
        let depth = input.number(piece.branches.len())?;
        let branch = &mut piece.branches[depth];
        let case = self.with(branch.before.take(), vec![branch.opposite], input)?;
        Ok(Piece { case, branches: Vec::new(), may_mirror: false })
    }

    fn apply(&mut self, piece: &mut Piece, input: &mut Input) -> Result<bool> {
        let n = self.graph.n();
        match input.this_step() {
            "<" | ">=" => {
                let (side, vertex, at) =
                    (usize::from(input.is_at("<")), input.number(n)?, input.number(n + 1)?);
                let cuts = [Cut { side: 0, vertex, position: at }, Cut { side: 1, vertex, position: n - at }];
                input.reserve(self.case_bytes())?;
                let (before, opposite) = (piece.case.clone(), cuts[1 - side]);
                piece.branches.push(Branch { before, opposite, orbits: Slots::new(n) });
                piece.case = self.with(piece.case.take(), vec![cuts[side]], input)?;
            }
            "~" => self.add_automorphism(piece, input)?,
            "mirror" => {
                let vertex = input.number(n)?;
                let is_allowed = piece.may_mirror && piece.branches.is_empty();
                require!(is_allowed, "the mirror is used up, or a cut is assumed");
                let is_first = self.twin_before[0][vertex].is_none();
                require!(is_first, "vertex {vertex} is not the first of its twins");
                // If the vertex stands in the right half, then reversing the order and sorting the twins
                // again puts it in the left half, since it is the first of its class.
                piece.may_mirror = false;
                piece.case =
                    self.with(piece.case.take(), vec![Cut { side: 1, vertex, position: n / 2 }], input)?;
            }
            "." => {
                require!(piece.case.is_none(), "every vertex still has a position");
                input.release(self.case_bytes());
                let Some(Branch { before, opposite, mut orbits }) = piece.branches.pop() else {
                    return Ok(true);
                };
                // The refuted cut is also refuted for the whole orbit of its vertex: an order with the
                // cut on an image would map to one with the cut itself.
                let root = orbits.first_free(opposite.vertex);
                let images =
                    (0..n).filter(|&v| orbits.first_free(v) == root).map(|vertex| Cut { vertex, ..opposite });
                piece.case = self.with(before, images.collect(), input)?;
            }
            _ => return Err(Error::Invalid("this is no step of a window search".into())),
        }
        Ok(false)
    }
}
