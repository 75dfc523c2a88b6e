//! Some subtrees of a list, in the form that a GPU takes: all sets that begin with one of the *tasks*.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use hallband_base::lock;
use hallband_cuda::{Batch, Card, Room};

use crate::kernel::bits;

/// Unlike those of a [`super::list::List`], these rows have a column for every vertex, and a set takes them
/// in ascending order.
#[derive(Clone)]
pub struct Subtrees {
    pub rows: Vec<Vec<u64>>,
    pub threshold: u32,
    /// For each member of a set, the row before which it must stand.
    pub limits: Vec<u32>,
    /// The first `chosen` rows of each task, one task after another.
    pub tasks: Vec<u32>,
    pub chosen: usize,
}

/// What a card has made of some subtrees.
pub struct Listed {
    /// The far set of each listed set, with its task.
    pub sets: Vec<(usize, Vec<u64>)>,
    /// For each task, its number of nodes, or 0 unless it was finished.
    pub nodes: Vec<u32>,
}

impl Subtrees {
    pub fn tasks(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.tasks.chunks(self.chosen)
    }

    pub fn far_set(&self, task: &[u32]) -> Vec<u64> {
        let word = |at: usize| task.iter().fold(u64::MAX, |far, &row| far & self.rows[row as usize][at]);
        (0..self.rows[0].len()).map(word).collect()
    }

    /// Replaces each task by those with one more row.
    pub fn divide(&mut self) {
        let mut tasks = Vec::new();
        for task in self.tasks() {
            let far = self.far_set(task);
            for next in task[self.chosen - 1] + 1..self.limits[self.chosen] {
                if bits::count_shared(far.iter().copied(), &self.rows[next as usize])
                    >= self.threshold as usize
                {
                    tasks.extend(task.iter().chain([&next]));
                }
            }
        }
        (self.tasks, self.chosen) = (tasks, self.chosen + 1);
    }

    /// Each task must still lack a member.
    pub fn list_on(&self, card: &Card, room: Room) -> Result<Listed, String> {
        if self.tasks.is_empty() {
            return Ok(Listed { sets: Vec::new(), nodes: Vec::new() });
        }
        let Self { ref rows, threshold, ref limits, ref tasks, chosen } = *self;
        let words = Vec::from_iter((0..rows[0].len()).flat_map(|word| rows.iter().map(move |row| row[word])));
        let (len, limits) = (rows.len(), &limits[chosen..]);
        let listed = card.list(&Batch { rows: &words, len, threshold, limits, tasks, chosen, room })?;
        let with_all_columns = |&[task, ref kept @ ..]: &[u64; 3]| {
            let mut far = self.far_set(&tasks[task as usize * chosen..][..chosen]);
            let dropped = bits::members(&far).zip(0..).filter(|&(_, column)| !bits::contains(kept, column));
            Vec::from_iter(dropped).into_iter().for_each(|(v, _)| bits::toggle(&mut far, v));
            (task as usize, far)
        };
        Ok(Listed { sets: listed.sets.iter().map(with_all_columns).collect(), nodes: listed.nodes })
    }

    /// Whether the card finishes every task, and lists the same sets as dividing them to the end does.
    pub fn is_listed_rightly(&self, card: &Card, room: Room) -> Result<bool, String> {
        let (listed, mut whole) = (self.list_on(card, room)?, self.clone());
        (self.chosen..self.limits.len()).for_each(|_| whole.divide());
        let mut found = Vec::from_iter(listed.sets.into_iter().map(|set| set.1));
        let mut expected = Vec::from_iter(whole.tasks().map(|task| whole.far_set(task)));
        found.sort();
        expected.sort();
        Ok(found == expected && !listed.nodes.contains(&0))
    }
}

/// Returns the card with this number. At its first use in a process it is started, and tested on a sample
/// whose far sets take one word or two.
pub fn tested_card(number: usize) -> Result<Arc<Card>, String> {
    static CARDS: Mutex<BTreeMap<usize, Arc<Card>>> = Mutex::new(BTreeMap::new());
    let mut cards = lock(&CARDS);
    if let Some(card) = cards.get(&number) {
        return Ok(card.clone());
    }
    let (card, mut rng) = (Arc::new(Card::start(number)?), fastrand::Rng::with_seed(0));
    let rows = (0..70).map(|_| vec![rng.u64(..), rng.u64(..)]).collect();
    let sample =
        Subtrees { rows, threshold: 14, limits: vec![6, 20, 45, 70], tasks: (0..6).collect(), chosen: 1 };
    if !sample.is_listed_rightly(&card, Room { stack_words: 1000, sets: 10_000, nodes: u32::MAX })? {
        return Err(format!("the kernel counts wrongly on cuda:{number}; please report this"));
    }
    Ok(cards.entry(number).or_insert(card).clone())
}
