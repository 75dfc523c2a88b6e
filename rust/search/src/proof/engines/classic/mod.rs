//! The earlier published exact algorithms, with which Varona's paper compares its own: those of Gurari
//! and Sudborough (1984), Del Corso and Manzini (1999), and Caprara and Salazar-González (2005).
//!
//! All of them place one vertex at a time, so each is written as a `Rule` for one shared backtracking
//! search. A rule lists the vertices that may come next, and prunes only so far that some order remains
//! whenever there is one. Each file gives the reasons for its rule. None uses the twins or
//! automorphisms that the other engines exploit.

mod backtracking;
mod caprara_salazar;
mod deadlines;
mod del_corso_manzini;
mod gurari_sudborough;

pub use backtracking::Backtracking;
use backtracking::{Partial, Rule};
pub use caprara_salazar::Layered;
pub use del_corso_manzini::{MbId, MbPs};
pub use gurari_sudborough::GurariSudborough;
