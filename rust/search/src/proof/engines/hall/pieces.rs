//! The Hall search as a [`Search`]: running it on a kernel, and sharing its tree with others.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::frame::Frame;
use super::state::HallSearch;
use crate::graph::Vertex;
use crate::kernel::{Job, Kernel, bits};
use crate::proof::engines::prefixes::{Candidate, Known};
use crate::proof::engines::{ChildNogoods, Path, Piece, Search, Turn, depth_to_cut};
use crate::proof::transcript::Transcript;

struct Advance<'a, 'b>(&'a mut HallSearch, u64, &'a mut Meter<'b>);

impl Job for Advance<'_, '_> {
    type Output = Result<Turn, Halt>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(search, until, meter) = self;
        match search.shared.rows.words() {
            1 => search.search::<K, 1>(kernel, until, meter),
            2 => search.search::<K, 2>(kernel, until, meter),
            _ => search.search::<K, 0>(kernel, until, meter),
        }
    }
}

/// A path is a prefix of the left end. A nogood is sent as its last vertex and the code of its reason.
impl Search for HallSearch {
    const LEARNS: bool = true;

    fn helper(&self) -> Self {
        Self::on(self.shared.clone(), self.walk.helper())
    }

    fn helper_bytes(&self) -> usize {
        2 * size_of_val(self.sleep_sets.as_slice())
    }

    fn start(&mut self, piece: Piece) {
        self.walk.log.begin_piece(piece.number);
        self.restart(piece);
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.shared.backend.run(Advance(self, until, meter))
    }

    fn split(&mut self) -> Vec<Piece> {
        let has_spare = |frame: &Frame| frame.next_child + 1 < frame.children_end;
        let Some((depth, share)) = self.shares().enumerate().find(|&(at, _)| has_spare(&self.frames[at]))
        else {
            return Vec::new();
        };
        self.frames[..=depth].iter_mut().for_each(|frame| frame.is_split = true);
        let frame = &mut self.frames[depth];
        let given = &mut self.candidates[frame.next_child + 1..frame.children_end];
        given.sort_unstable_by(|a, b| b.cmp(a));
        self.packed.forget();
        self.piece.share *= 1.0 - given.len() as f64 / (frame.children_end - frame.first_child) as f64;
        frame.children_end = frame.next_child + 1;
        let piece = |child: &Candidate| Piece {
            number: self.walk.log.give(&[depth as u32, child.vertex()]),
            ..Piece::below(&self.walk.prefix.vertices()[..depth], child.vertex(), share)
        };
        given.iter().map(piece).collect()
    }

    fn unfinished(&self, most_words: usize) -> Vec<Piece> {
        let (prefix, shares) = (self.walk.prefix.vertices(), Vec::from_iter(self.shares()));
        let is_expanded = self.frames.len() > prefix.len();
        let has_untried = |frame: &Frame| frame.next_child < frame.children_end;
        // Until the search has gone below the end of its path, all of its piece is still to do.
        let is_on_the_way = match is_expanded {
            true => prefix.len() < self.piece.path.len() && has_untried(&self.frames[prefix.len()]),
            false => prefix.len() <= self.piece.path.len(),
        };
        if is_on_the_way {
            return vec![self.piece.clone()];
        }
        // Exporting the nogoods of a level takes a lookup for every vertex, so each level counts `n` more.
        let words = |(depth, frame): (usize, &Frame)| {
            (frame.children_end - frame.next_child) * depth + self.walk.prefix.n()
        };
        let first = self.piece.path.len();
        let cut = depth_to_cut(first, self.frames.iter().enumerate().skip(first).map(words), most_words);
        let unopened = cut.or((!is_expanded).then_some(prefix.len()));
        let mut pieces =
            Vec::from_iter(unopened.map(|depth| Piece::new(prefix[..depth].to_vec(), shares[depth - 1])));
        for (depth, frame) in self.frames[..cut.unwrap_or(self.frames.len())].iter().enumerate().rev() {
            // Above the deepest frame, the next child is the one that is being searched.
            let first = frame.next_child + usize::from(depth < prefix.len());
            let mut untried = self.candidates[first..frame.children_end].to_vec();
            untried.sort_unstable_by(|a, b| b.cmp(a));
            pieces.extend(
                untried.iter().map(|child| Piece::below(&prefix[..depth], child.vertex(), shares[depth])),
            );
        }
        pieces
    }

    fn needs_its_tables(&self) -> bool {
        self.walk.uses_symmetry()
    }

    fn remaining(&self) -> f64 {
        let after_current = |frame: &Frame| (frame.children_end - frame.next_child).saturating_sub(1) as f64;
        self.shares().zip(&self.frames).map(|(share, frame)| share * after_current(frame)).sum()
    }

    fn transcript(&self) -> Option<Arc<Transcript>> {
        self.walk.log.transcript()
    }

    fn import_nogoods(&mut self, imported: &[ChildNogoods]) {
        let expected =
            self.walk.prefix.n() + imported.iter().map(|known| known.children.len()).sum::<usize>();
        let tables = self.shared.tables(expected);
        for ChildNogoods { parent, children } in imported {
            let mut unplaced = self.unplaced_after(parent);
            for &(v, code) in children {
                bits::toggle(&mut unplaced, v);
                tables.record(&unplaced, Known::from_code(code));
                bits::toggle(&mut unplaced, v);
            }
        }
    }

    fn export_nogoods(&self, parent: Path) -> ChildNogoods {
        let (tables, mut unplaced) = (self.shared.tables(0), self.unplaced_after(&parent));
        let candidates: Vec<Vertex> = bits::members(&unplaced).collect();
        let verdict = |v| {
            bits::toggle(&mut unplaced, v);
            let known = tables.recall(&unplaced);
            bits::toggle(&mut unplaced, v);
            Some((v, known?.code()))
        };
        ChildNogoods { parent, children: candidates.into_iter().filter_map(verdict).collect() }
    }
}

impl HallSearch {
    fn unplaced_after(&self, path: &[Vertex]) -> Vec<u64> {
        let mut unplaced = bits::full(self.walk.prefix.n());
        path.iter().for_each(|&v| bits::toggle(&mut unplaced, v));
        unplaced
    }

    /// For each frame, the estimated share of the whole tree under each of its children.
    fn shares(&self) -> impl Iterator<Item = f64> {
        self.frames.iter().scan(self.piece.share, |share, frame| {
            *share /= (frame.children_end - frame.first_child).max(1) as f64;
            Some(*share)
        })
    }
}
