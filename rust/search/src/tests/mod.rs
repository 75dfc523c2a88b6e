//! Every engine, pruning rule and bound against oracles that share no code with them.

mod arrange;
mod bounds;
mod certificates;
mod checkpoints;
mod cluster;
mod differential;
mod evidence;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod gpu;
mod graphs;
mod layers;
mod listing;
mod listing_proofs;
mod minimize;
mod nogoods;
mod oracle;
mod pattern;
mod pausing;
mod pieces;
mod recognize;
mod spectrum;
mod symmetry;
mod tactics;
mod thin;
mod tiny;
mod weighted;

use hallband_base::{Control, Options, WARM_UPS};

use crate::options::settings::SNAPSHOT_WORDS;

trait Eager {
    /// Lets tiny graphs reach the threads, the tables, the polls and the limit on a snapshot.
    fn eager(self) -> Self;
}

impl Eager for Control<'_> {
    fn eager(self) -> Self {
        self.with_options(Options::default().without(WARM_UPS).with(SNAPSHOT_WORDS, 150.0))
    }
}
