//! A tree search that can be cut into pieces, for other threads or other machines.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::Turn;
use crate::control::{Halt, Meter};

/// Work between two cuts while a piece is being wound up.
const WINDING_STEP: u64 = 100;

/// The decisions that lead to a subtree, in the search's own code. Empty for the whole tree.
pub type Path = Vec<u32>;

/// A subtree of a search.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Piece {
    pub path: Path,
    /// Its estimated share of the whole tree.
    pub share: f64,
}

impl Piece {
    pub const WHOLE: Self = Self { path: Vec::new(), share: 1.0 };
}

/// What a search has proved about the children of one path. It only ever saves work.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lesson {
    pub parent: Path,
    /// A last decision, and a verdict in the search's own code.
    pub children: Vec<(u32, u32)>,
}

/// Pieces to search in turn, and what is known around them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Portion {
    pub pieces: VecDeque<Piece>,
    pub lessons: Vec<Lesson>,
}

impl Portion {
    /// Every path that lies above one of the pieces.
    pub fn ancestors(&self) -> BTreeSet<Path> {
        let paths: BTreeSet<&[u32]> = self
            .pieces
            .iter()
            .flat_map(|piece| (0..piece.path.len()).map(|len| &piece.path[..len]))
            .collect();
        paths.into_iter().map(<[u32]>::to_vec).collect()
    }
}

/// One thread's depth-first search, which can pause and give work away.
pub trait Search: Send + Sized {
    /// Whether other threads can help.
    const SPLITS: bool = true;
    /// Whether it has lessons.
    const LEARNS: bool = false;

    /// Another worker on the same problem.
    fn helper(&self) -> Self;

    /// What a helper allocates, beyond a small multiple of the graph.
    fn helper_bytes(&self) -> usize {
        0
    }

    /// Drops the present piece, if any, and stands at the top of `piece`.
    fn start(&mut self, piece: Piece);

    /// Searches until the meter reads `until`. [`Turn::No`] refutes what is left of the piece.
    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Gives up unexplored subtrees near the top of the piece, if there are any.
    fn split(&mut self) -> Vec<Piece>;

    /// The estimated share of the whole tree that this worker still holds.
    fn remaining(&self) -> f64;

    fn learn(&mut self, _lessons: &[Lesson]) {}

    fn teach(&self, parent: Path) -> Lesson {
        Lesson { parent, children: Vec::new() }
    }

    /// Searches the pieces for about `budget`. After [`Turn::Paused`] the portion holds pieces
    /// that cover all that was not refuted. Its lessons are brought up to date.
    fn work_on(&mut self, portion: &mut Portion, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        let mut parents = if Self::LEARNS { portion.ancestors() } else { BTreeSet::new() };
        self.learn(&portion.lessons);
        while meter.work() < until
            && let Some(piece) = portion.pieces.pop_front()
        {
            self.start(piece.clone());
            let mut turn = self.advance(until, meter)?;
            // Every alternative is given away as it appears, so only one dive is left to finish.
            let (mut given, last) = (Vec::new(), meter.work().saturating_add(budget));
            while turn == Turn::Paused && meter.work() < last {
                given.extend(std::iter::repeat_with(|| self.split()).take_while(|pieces| !pieces.is_empty()));
                turn = self.advance(meter.work() + WINDING_STEP, meter)?;
            }
            match turn {
                Turn::No => given.into_iter().flat_map(|pieces| pieces.into_iter().rev()).for_each(|piece| {
                    portion.pieces.push_front(piece);
                }),
                Turn::Paused => portion.pieces.push_front(piece),
                decided => return Ok(decided),
            }
        }
        if Self::LEARNS {
            parents.extend(portion.ancestors());
        }
        portion.lessons = parents.into_iter().map(|parent| self.teach(parent)).collect();
        Ok(if portion.pieces.is_empty() { Turn::No } else { Turn::Paused })
    }
}
