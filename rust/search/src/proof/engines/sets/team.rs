//! Runs the set search on all threads.
//!
//! The commit and dominance rules need to know that a set is dead, which no thread would learn from a part of
//! its subtree. So the tree is not cut into pieces. Every thread searches all of it, puts off a set that
//! another thread is searching, and usually finds that set among the nogoods when it returns. All go into a
//! first child together, and part ways below it, as in the chess programs' ABDADA (Weill, 1996).

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use hallband_base::{Halt, Meter};

use super::state::{SetSearch, Shared};
use crate::kernel::{Job, Kernel};
use crate::options::SLICE_WORK;
use crate::problem::Uniform;
use crate::proof::engines::prefixes::{Walk, steps};
use crate::proof::engines::{Engine, Turn};
use crate::proof::evidence::Evidence;

pub struct SetTeam {
    searches: Vec<SetSearch>,
    has_recruited: bool,
}

impl SetTeam {
    pub fn new(instance: &Uniform, meter: &mut Meter) -> Result<Self, Halt> {
        let shared = Shared::new(instance, meter)?;
        let radii: Vec<u32> = shared.radii.iter().map(|each| each.radius as u32).collect();
        let control = meter.control;
        let mut walk = Walk::new(&shared.graph, shared.length(), true, control);
        walk.log = steps::new_log(control, instance.k(), &radii, &shared.tables.twins);
        let first = SetSearch::new(Arc::new(shared), walk)?;
        Ok(Self { searches: vec![first], has_recruited: false })
    }

    /// Adds a search for each further thread, as far as memory allows.
    fn recruit(&mut self, meter: &Meter) {
        let SetSearch { shared, walk, .. } = &self.searches[0];
        let count = meter.threads().min(shared.memory_limit / 8 / shared.bytes_per_thread());
        let helpers: Vec<_> =
            (1..count).map_while(|_| SetSearch::new(shared.clone(), walk.helper()).ok()).collect();
        self.searches.extend(helpers);
        let everyone: Vec<_> = self.searches.iter().map(|search| search.presence.clone()).collect();
        for (at, search) in self.searches.iter_mut().enumerate() {
            search.others = [&everyone[..at], &everyone[at + 1..]].concat();
        }
        self.has_recruited = true;
    }
}

impl Engine for SetTeam {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let control = meter.control;
        let is_warm = self.has_recruited || self.searches[0].walk.work >= control.solo_work();
        if is_warm && !self.has_recruited && meter.threads() > 1 {
            self.recruit(meter);
        }
        let budget = if is_warm { budget } else { budget.min(control.solo_work()) };
        let (spent, answer) = (AtomicU64::new(0), OnceLock::new());
        meter.fan_out(&mut self.searches, |search, meter| {
            while spent.load(Relaxed) < budget && answer.get().is_none() {
                let (before, slice) = (meter.work(), control.warm_up(SLICE_WORK));
                match search.shared.backend.run(Advance(search, before + slice, meter))? {
                    Turn::Paused => _ = spent.fetch_add(meter.work() - before + 1, Relaxed),
                    turn => _ = answer.set(turn),
                }
            }
            Ok(())
        })?;
        Ok(answer.into_inner().unwrap_or(Turn::Paused))
    }

    fn evidence(&self, name: &'static str) -> Evidence {
        Evidence::Search(name, self.searches[0].walk.log.transcript())
    }
}

struct Advance<'a, 'b>(&'a mut SetSearch, u64, &'a mut Meter<'b>);

impl Job for Advance<'_, '_> {
    type Output = Result<Turn, Halt>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(search, until, meter) = self;
        match search.shared.words() {
            2 => search.search::<K, 2>(kernel, until, meter),
            _ => search.search::<K, 0>(kernel, until, meter),
        }
    }
}
