//! What the tests in `crate::tests` need of the inside of a listing search.

use hallband_base::Options;

use super::plan::Plan;
use super::state::ListingSearch;

impl ListingSearch {
    /// Returns the path that names the whole tree under the given plan.
    pub fn plan_code(size: usize, symmetric_depth: usize, options: &Options) -> Vec<u32> {
        Plan { size, symmetric_depth, passes: 1 }.code(options)
    }

    /// How many lists the piece that was just started has yet to build on its path.
    pub fn lists_to_rebuild(&self) -> usize {
        self.path().len() - self.lists_on_path
    }

    /// Treats a pending completion as having failed, and returns its far set.
    pub fn skip_completion(&mut self) -> Option<Vec<u64>> {
        self.completion.take()?;
        self.shared.chains.mark_refuted(&self.scratch);
        Some(self.scratch.listed.clone())
    }
}
