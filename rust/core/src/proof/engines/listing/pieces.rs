//! The listing search as a [`Search`]: running it in turns, and sharing its tree with others.

use std::sync::atomic::Ordering::Relaxed;

use super::descend::Descend;
use super::list::List;
use super::plan::{Plan, PlanChooser};
use super::state::{ListingSearch, Phase};
use crate::kernel::BitRows;
use crate::proof::engines::{Forecast, Piece, Search, Turn};
use crate::runtime::{Halt, Meter};

/// A path is a plan and then the chosen vertices. The whole tree has no plan yet, and makes one.
impl Search for ListingSearch {
    fn helper(&self) -> Self {
        Self::on(self.problem.clone())
    }

    fn helper_bytes(&self) -> usize {
        2 * self.lists.len() * BitRows::bytes_for(self.problem.first_twin.len())
    }

    fn start(&mut self, piece: Piece) {
        (self.depth, self.arrangement) = (0, None);
        self.phase = match piece.path[..] {
            [size, depth, ..] => {
                self.plan = Plan { size: size as usize, symmetric_depth: depth as usize };
                Phase::AtRoot
            }
            _ => Phase::Planning(Box::new(PlanChooser::new(self))),
        };
        self.piece = piece;
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        // Under other options the same path would name another subtree.
        if !(self.piece.path.is_empty() || self.piece.path.starts_with(&self.plan.code(self.problem.options)))
        {
            return Ok(Turn::GaveUp);
        }
        while meter.work() < until {
            let turn = match (std::mem::replace(&mut self.phase, Phase::Listing), &mut self.arrangement) {
                (Phase::Planning(chooser), _) => self.go_on_planning(chooser, meter)?,
                (_, Some(search)) => {
                    let before = meter.work();
                    let turn = search.advance(until, meter)?;
                    self.problem.arranging_work.fetch_add(meter.work() - before, Relaxed);
                    if turn == Turn::No {
                        self.problem.chains.mark_arranged(&self.scratch);
                        self.arrangement = None;
                        continue;
                    }
                    turn
                }
                (phase, None) => {
                    self.phase = phase;
                    self.problem.backend.run(Descend(self, until, meter))?
                }
            };
            if turn != Turn::Paused {
                return Ok(turn);
            }
        }
        Ok(Turn::Paused)
    }

    fn split(&mut self) -> Vec<Piece> {
        // The deepest list keeps one child, or a worker could give away all that it was just given.
        let first_spare = |depth: usize, list: &List| list.next + usize::from(depth + 1 == self.depth);
        let Some((depth, list, unit)) =
            self.own_lists().find(|&(depth, list, _)| first_spare(depth, list) < list.end)
        else {
            return Vec::new();
        };
        let first = first_spare(depth, list);
        let piece = |child: usize| {
            let vertex = list.vertices[list.children[child] as usize];
            Piece::new(
                [&self.plan.code(self.problem.options), &self.chosen[..depth], &[vertex]].concat(),
                (unit * list.weight(child)).min(1.0),
            )
        };
        let pieces = (first..list.end).map(piece).collect();
        self.lists[depth].end = first;
        pieces
    }

    fn remaining(&self) -> f64 {
        if !matches!(self.phase, Phase::Listing)
            || (1..=self.path().len()).contains(&self.depth) && self.is_on_the_way()
        {
            return self.piece.share;
        }
        let untried = |list: &List| (list.next..list.end).map(|child| list.weight(child)).sum::<f64>();
        self.own_lists().map(|(_, list, unit)| unit * untried(list)).sum()
    }

    fn forecast(&self) -> Option<Forecast> {
        Some(Forecast { work: self.forecast?, unforeseen: self.problem.arranging_work.load(Relaxed) as f64 })
    }
}

impl ListingSearch {
    /// Whether the deepest list has yet to open the child that the piece's path names.
    fn is_on_the_way(&self) -> bool {
        self.lists[self.depth - 1].next < self.lists[self.depth - 1].end
    }

    /// The lists in use below the piece's path, each with its depth and with the share of the whole
    /// tree that one unit of its weights stands for.
    fn own_lists(&self) -> impl Iterator<Item = (usize, &List, f64)> {
        (self.path().len()..self.depth).scan(self.piece.share, |share, depth| {
            let list = &self.lists[depth];
            let unit = *share / (0..list.children.len()).map(|child| list.weight(child)).sum::<f64>();
            *share = unit * list.weight(list.next.saturating_sub(1));
            Some((depth, list, unit))
        })
    }
}
