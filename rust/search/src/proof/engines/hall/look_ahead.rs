//! The pair look-ahead rejects a child after which no vertex would pass the prefix test. Counts only fall, so
//! only the candidates of the present frame need be tested, and its sleeping vertices are skipped. Most
//! children fail here, for a fraction of the cost of building their frames.

use std::ops::Range;

use hallband_base::{Halt, Meter};

use super::frame::Frame;
use crate::kernel::{BitRows, Kernel, LANES, Lanes};
use crate::proof::engines::prefixes::Candidate;

/// The rows of the deepest frame's candidates, copied side by side for the kernel as needed.
#[derive(Default)]
pub(super) struct PackedRows {
    pub(super) blocks: Vec<Lanes>,
    /// The part of the candidate stack whose rows have been copied so far.
    candidates: Range<usize>,
}

impl PackedRows {
    /// Discards the copies. This must be called when the deepest frame changes or its candidates move.
    #[inline(always)]
    pub(super) fn forget(&mut self) {
        self.candidates = 0..0;
    }

    /// Whether some candidate can follow the frame's next child, which leaves the far set `allowed`. It
    /// must have `needed` non-neighbours in that set, and be neither asleep nor the child itself.
    #[inline(always)]
    pub(super) fn has_successor<K: Kernel>(
        &mut self,
        kernel: K,
        (rows, allowed, needed): (&BitRows, &[u64], u32),
        (frame, candidates): (&Frame, &[Candidate]),
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        if self.candidates.is_empty() {
            self.candidates = frame.awake..frame.awake;
        }
        let (base, words, mut work) = (self.candidates.start, allowed.len(), 20);
        let mut first = base + (frame.awake - base) / LANES * LANES;
        let mut waking = u8::MAX << (frame.awake - first);
        while first < frame.end {
            let block = &mut self.blocks[(first - base) / LANES * words..][..words];
            if first >= self.candidates.end {
                let candidates = &candidates[first..frame.end.min(first + LANES)];
                block.fill(Lanes::default());
                for lane in 0..candidates.len() {
                    let row = rows.row(candidates[lane].vertex(), words);
                    for at in 0..words {
                        block[at].0[lane] = row.word(at);
                    }
                }
                self.candidates.end = first + LANES;
                work += 8 * words;
            }
            let itself = 1_u32 << frame.next_child.wrapping_sub(first).min(LANES);
            if kernel.at_least(kernel.count_block(block, allowed), needed) & waking & !itself as u8 != 0 {
                break;
            }
            (first, waking, work) = (first + LANES, u8::MAX, work + 2 + 2 * words);
        }
        meter.spend(work)?;
        Ok(first < frame.end)
    }
}
