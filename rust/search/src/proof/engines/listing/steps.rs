//! The proof of a finished listing, as a certificate spells it.
//!
//! The checker lists the sets again by itself, so the proof need not follow the search. It holds a
//! refutation of each opening that was completed, and the top of the tree with its automorphisms and circles.
//! Both are worked out afresh from the search's listing state. So it does not matter which threads,
//! machines or earlier runs searched the pieces.

use std::sync::Arc;

use hallband_base::{Halt, Meter, lock};

use super::descend::Descend;
use super::list::Shape;
use super::state::ListingSearch;
use crate::kernel::bits;
use crate::proof::engines::hall::Opening;
use crate::proof::engines::{MOST_OPENINGS, Piece, Search, Turn};
use crate::proof::transcript::{Log, Transcript, counted, listed};

/// The first version of the certificate format that has circles.
const FORMAT_VERSION: u32 = 3;

impl ListingSearch {
    /// Writes the proof of a listing whose whole tree is refuted. Returns `None` if there were too many
    /// openings to keep, or the call wants no certificate.
    pub(super) fn write_proof(&self, meter: &mut Meter) -> Result<Option<Arc<Transcript>>, Halt> {
        let (shared, openings) = (&*self.shared, lock(&self.shared.openings).clone());
        let (k, size) = (shared.n() - shared.instance.end_length() - 1, self.plan.size);
        let log = Log::new(meter.control, FORMAT_VERSION, format_args!("listing {k} {size}"), &shared.twins);
        let Some(transcript) = log.transcript().filter(|_| openings.len() < MOST_OPENINGS) else {
            return Ok(None);
        };
        for vertices in openings {
            transcript.add_line(&format!("opening {}", counted(&Vec::from_iter(bits::members(&vertices)))));
            let mut search = shared.completion(Opening { size, vertices }, log.clone(), meter.control);
            if search.advance(u64::MAX, meter)? != Turn::No {
                return Ok(None);
            }
            transcript.add_line("done");
        }
        let mut top = self.helper();
        top.start(Piece::new(self.code_of(self.plan), 1.0));
        top.write_case(&transcript, meter)?;
        Ok(Some(transcript))
    }

    /// Writes the part of the proof for the next node. A node that has automorphisms is divided into
    /// the same children as in the search. Otherwise the checker would also meet images of the listed
    /// sets, for which the proof holds no openings.
    fn write_case(&mut self, transcript: &Transcript, meter: &mut Meter) -> Result<(), Halt> {
        let depth = self.depth;
        self.shared.backend.run(Descend(self, 0, meter))?;
        self.completion = None;
        let list = &self.lists[depth];
        if self.depth > depth && list.shape == Shape::Circle {
            let mut arcs = vec![0; self.shared.n()];
            list.vertices.iter().zip(&list.arcs).for_each(|(&v, &arc)| arcs[v as usize] = arc);
            transcript.add_line(&format!("circle{}", listed(&arcs)));
        } else if self.depth > depth {
            let (least, automorphisms) = self.orbits.at(depth);
            automorphisms.iter().for_each(|image| transcript.add_line(&format!("~{}", listed(image))));
            let orbit = |row: usize| list.vertices[..list.len].get(row).map(|&v| least[v as usize]);
            for row in Vec::from_iter((0..list.len).rev().filter(|&row| orbit(row) != orbit(row + 1))) {
                let list = &mut self.lists[depth];
                transcript.add_line(&list.vertices[row].to_string());
                match list.children[..list.child_count].iter().position(|&child| child as usize == row) {
                    Some(child) => {
                        (list.next, list.end, self.depth) = (child, child + 1, depth + 1);
                        self.write_case(transcript, meter)?;
                    }
                    None => transcript.add_line("."),
                }
            }
        }
        transcript.add_line(".");
        Ok(())
    }
}
