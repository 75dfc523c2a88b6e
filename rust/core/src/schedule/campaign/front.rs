//! The books of one divided search. Its waiting pieces and those that are out always cover all
//! that is not refuted.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::{Report, Task};
use crate::control::Control;
use crate::engines::{Engine, Lesson, Path, Piece, Portion};
use crate::schedule::{Question, Tactic};

/// Work allowed for going over a refuted subtree again, with all its lessons at hand.
const REVIEW_WORK: u64 = 1_000_000;
/// Tasks grow as the search goes on, up to this many times the typical work.
const LONGEST_TASK: u64 = 4;

pub struct Front {
    question: Question,
    pub tactic: Tactic,
    weight: u64,
    /// In the order of a single search, in which each piece gains most from the earlier ones.
    waiting: VecDeque<Piece>,
    out: usize,
    lessons: HashMap<Path, BTreeMap<u32, u32>>,
    /// How many pieces, waiting or out, lie below each path. Only kept if there are lessons.
    pieces_below: HashMap<Path, usize>,
    reviewer: Option<Box<dyn Engine>>,
    refuted_share: f64,
    spent: u64,
    tasks: u64,
    /// The share of the tree that the latest task refuted per unit of work.
    latest_pace: f64,
    /// Doubles while tasks end before they have cut up a single piece.
    extension: u64,
}

impl Front {
    pub fn new(question: &Question, tactic: Tactic, weight: u64) -> Self {
        Self {
            question: question.clone(),
            tactic,
            weight,
            waiting: VecDeque::from([Piece::WHOLE]),
            out: 0,
            lessons: HashMap::new(),
            pieces_below: HashMap::new(),
            reviewer: None,
            refuted_share: 0.0,
            spent: 0,
            tasks: 0,
            latest_pace: 0.0,
            extension: 1,
        }
    }

    pub fn has_pieces(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn clock(&self) -> u64 {
        (self.tasks << 8) / self.weight
    }

    pub fn fraction_done(&self) -> f64 {
        self.refuted_share.clamp(0.0, 1.0)
    }

    /// The inverse of the work that the search expects still to need.
    pub fn pace(&self) -> f64 {
        self.fraction_done() / (1.0 - self.fraction_done()).max(1e-3) / self.spent.max(1) as f64
    }

    /// Needs a waiting piece.
    pub fn take_task(&mut self, idle: usize, typical_work: u64) -> Task {
        // Longer tasks cost less to send, but know less of each other.
        let work =
            (self.spent / 64 / (self.out + idle) as u64).clamp(typical_work, LONGEST_TASK * typical_work);
        let (mut quota, fair_count) = (self.latest_pace * work as f64, self.waiting.len().div_ceil(idle));
        let within_quota = |piece: &&Piece| {
            quota -= piece.share;
            quota >= 0.0
        };
        let count = self.waiting.iter().take(fair_count).take_while(within_quota).count().max(1);
        let mut portion = Portion { pieces: self.waiting.drain(..count).collect(), lessons: Vec::new() };
        if self.learns() {
            portion.lessons = self.lessons_at(portion.ancestors());
        }
        // With too few pieces to go round, this task should soon return with more.
        let is_scarce = self.waiting.len() < idle;
        let budget = self.extension.saturating_mul(if is_scarce { work.div_ceil(16) } else { 3 * work });
        (self.out, self.tasks) = (self.out + 1, self.tasks + 1);
        Task { goal: self.question.goal.clone(), tactic: self.tactic, portion, budget }
    }

    pub fn put_back(&mut self, portion: Portion) {
        portion.pieces.into_iter().rev().for_each(|piece| self.waiting.push_front(piece));
        self.out -= 1;
    }

    /// Replaces the pieces of `sent` with what is left of them; returns whether all is refuted.
    pub fn take_report(&mut self, sent: &Portion, report: Report, control: &Control) -> bool {
        let (mut left, share) = (report.portion, |portion: &Portion| -> f64 {
            portion.pieces.iter().map(|piece| piece.share).sum()
        });
        let refuted = (share(sent) - share(&left)).max(0.0);
        self.refuted_share += refuted;
        self.latest_pace = refuted / report.work.max(1) as f64;
        self.spent += report.work;
        let is_unchanged =
            left.pieces.iter().map(|left| &left.path).eq(sent.pieces.iter().map(|sent| &sent.path));
        self.extension =
            if is_unchanged { self.extension.saturating_mul(2) } else { self.extension.div_ceil(2) };
        self.remember(std::mem::take(&mut left.lessons));
        if self.learns() {
            for path in self.finished_paths(sent, &left).into_iter().rev() {
                self.review(path, control);
            }
        }
        self.put_back(left);
        self.out == 0 && self.waiting.is_empty()
    }

    /// A search that learns reports a lesson about the root as soon as it is divided.
    fn learns(&self) -> bool {
        !self.lessons.is_empty()
    }

    fn lessons_at(&self, parents: impl IntoIterator<Item = Path>) -> Vec<Lesson> {
        let lesson = |parent: Path| {
            let children =
                self.lessons.get(&parent)?.iter().map(|(&child, &verdict)| (child, verdict)).collect();
            Some(Lesson { parent, children })
        };
        parents.into_iter().filter_map(lesson).collect()
    }

    fn remember(&mut self, lessons: Vec<Lesson>) {
        for lesson in lessons {
            self.lessons.entry(lesson.parent).or_default().extend(lesson.children);
        }
    }

    /// The paths that had pieces below them and now have none, each before those below it.
    fn finished_paths(&mut self, sent: &Portion, left: &Portion) -> Vec<Path> {
        for (portion, change) in [(left, 1), (sent, -1)] {
            for Piece { path, .. } in &portion.pieces {
                for len in 0..path.len() {
                    let count = self.pieces_below.entry(path[..len].to_vec()).or_default();
                    *count = count.wrapping_add_signed(change);
                }
            }
        }
        let is_finished = |path: &Path| self.pieces_below.get(path) == Some(&0);
        sent.ancestors().into_iter().filter(is_finished).collect()
    }

    /// Turns the lessons below a refuted path into one about the path, which helps its siblings.
    fn review(&mut self, path: Path, control: &Control) {
        self.pieces_below.remove(&path);
        let lessons = self.lessons_at((0..=path.len()).map(|len| path[..len].to_vec()));
        self.lessons.remove(&path);
        let mut portion = Portion { pieces: VecDeque::from([Piece { path, share: 0.0 }]), lessons };
        let (mut meter, parents) = (control.meter(), portion.ancestors());
        let reviewer = self.reviewer.take().or_else(|| self.tactic.build(&self.question, &mut meter).ok());
        if let Some(mut reviewer) = reviewer
            && reviewer.work_on(&mut portion, REVIEW_WORK, &mut meter).is_ok()
        {
            portion.lessons.retain(|lesson| parents.contains(&lesson.parent));
            self.remember(portion.lessons);
            self.reviewer = Some(reviewer);
        }
    }
}
