//! The proof of a finished listing, as a certificate spells it.
//!
//! The checker lists the sets again by itself, so the proof need not follow the search. It holds a
//! refutation of each opening that was completed, and the top of the tree with its automorphisms.
//! Both are worked out afresh from the search's listing state. So it does not matter which threads,
//! machines or earlier runs searched the pieces.

use std::sync::Arc;

use hallband_base::{Halt, Meter, lock};

use super::descend::Descend;
use super::state::ListingSearch;
use crate::kernel::bits;
use crate::options::listing::MOST_OPENINGS;
use crate::proof::engines::hall::{HallSearch, Opening};
use crate::proof::engines::{Piece, Search, Turn};
use crate::proof::transcript::{Log, Transcript, counted, listed};

/// The first version of the certificate format that has listings.
const FORMAT_VERSION: u32 = 2;

impl ListingSearch {
    /// Writes the proof of a listing whose whole tree is refuted. Returns `None` if there were too many
    /// openings to keep, or the call wants no certificate.
    pub(super) fn write_proof(&self, meter: &mut Meter) -> Result<Option<Arc<Transcript>>, Halt> {
        let (shared, openings) = (&*self.shared, lock(&self.shared.openings).clone());
        let k = shared.instance.graph().n() - shared.instance.end_length() - 1;
        let header = || format!("listing {k} {}", self.plan.size);
        let log = Log::of_version(FORMAT_VERSION, meter.control, header, &shared.twins);
        let Some(transcript) = log.transcript().filter(|_| openings.len() < MOST_OPENINGS) else {
            return Ok(None);
        };
        for vertices in openings {
            transcript.add_line(&format!("opening {}", counted(&Vec::from_iter(bits::members(&vertices)))));
            let opening = Opening { size: self.plan.size, vertices };
            let mut search =
                HallSearch::with_opening(&shared.instance, shared.rows.clone(), opening, meter.control)
                    .writing_to(log.clone());
            search.start(Piece::WHOLE);
            if search.advance(u64::MAX, meter)? != Turn::No {
                return Ok(None);
            }
            transcript.add_line("done");
        }
        let mut top = self.helper();
        top.start(Piece::new(self.plan.code(&shared.options).to_vec(), 1.0));
        top.write_case(&transcript, meter)?;
        Ok(Some(transcript))
    }

    /// Writes the part of the proof for the next node. A node that has automorphisms is divided into
    /// the same children as in the search. Otherwise the checker would also meet images of the listed
    /// sets, for which the proof holds no openings.
    fn write_case(&mut self, transcript: &Transcript, meter: &mut Meter) -> Result<(), Halt> {
        let depth = self.depth;
        if depth < self.plan.symmetric_depth {
            self.shared.backend.run(Descend(self, 0, meter))?;
            self.completion = None;
        }
        if self.depth > depth && self.lists[depth].has_orbits {
            let (least, automorphisms) = self.orbits.at(depth);
            automorphisms.iter().for_each(|image| transcript.add_line(&format!("~{}", listed(image))));
            let list = &self.lists[depth];
            let last_rows = Vec::from_iter((0..list.len).filter(|&row| list.ends_class(row, least)));
            for row in last_rows.into_iter().rev() {
                let list = &mut self.lists[depth];
                transcript.add_line(&list.vertices[row].to_string());
                match list.children.binary_search(&(row as u32)) {
                    Ok(child) => {
                        (list.next, list.end, self.depth) = (child, child + 1, depth + 1);
                        self.write_case(transcript, meter)?;
                    }
                    Err(_) => transcript.add_line("."),
                }
            }
        }
        transcript.add_line(".");
        Ok(())
    }
}
