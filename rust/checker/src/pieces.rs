//! Follows a search that several threads have written down together.
//!
//! The steps belong to numbered *pieces*, each with a state of its own, and the step `@` switches between
//! them. A piece begins either as an attempt at the whole problem, or as a case that another piece
//! *gives* away and from then on treats as refuted.
//!
//! The proof is complete when one attempt at the whole is refuted, and so is every piece that was given.
//! That cannot be circular: each piece is given by one that was opened before it, so the pieces form
//! finite trees, whose leaves are refuted outright.

use std::collections::HashMap;

use crate::input::{Error, Input, Result, require};

/// The memory that is counted for each open piece, beside what its `Rules` reserve.
const PIECE_BYTES: usize = 500;

/// The steps of one kind of search.
pub trait Rules {
    /// A case to refute, together with the state of its refutation so far.
    type Piece;

    /// Begins an attempt at the whole problem.
    fn whole(&mut self, input: &mut Input) -> Result<Self::Piece>;

    /// Reads which case `piece` gives away, takes it out of `piece`, and returns it as a new piece.
    fn give(&mut self, piece: &mut Self::Piece, input: &mut Input) -> Result<Self::Piece>;

    /// Checks the step that was just read. Returns whether it has refuted the piece.
    fn apply(&mut self, piece: &mut Self::Piece, input: &mut Input) -> Result<bool>;
}

/// Checks the steps up to `last_word`. By then one attempt at the whole must be refuted, and so must
/// every piece that was given. Other attempts may be left unfinished.
pub fn check<R: Rules>(rules: &mut R, last_word: &str, input: &mut Input) -> Result<()> {
    // The open pieces by their numbers, each with a flag that says whether it was given.
    let mut pieces: HashMap<usize, (R::Piece, bool)> = HashMap::new();
    let (mut current, mut is_refuted) = (None, false);
    while input.step()? != last_word {
        if input.is_at("@") {
            let number = *current.insert(input.number(1 << 32)?);
            if let std::collections::hash_map::Entry::Vacant(entry) = pieces.entry(number) {
                input.reserve(PIECE_BYTES)?;
                entry.insert((rules.whole(input)?, false));
            }
            continue;
        }
        let Some((number, (piece, was_given))) =
            current.and_then(|number| Some((number, pieces.get_mut(&number)?)))
        else {
            return Err(Error::Invalid("no piece is open".into()));
        };
        if input.is_at("give") {
            input.reserve(PIECE_BYTES)?;
            let (number, given) = (input.number(1 << 32)?, rules.give(piece, input)?);
            require!(pieces.insert(number, (given, true)).is_none(), "piece {number} is open already");
        } else if rules.apply(piece, input)? {
            is_refuted |= !*was_given;
            pieces.remove(&number);
            input.release(PIECE_BYTES);
        }
    }
    require!(is_refuted, "the search is not finished");
    require!(pieces.values().all(|(_, was_given)| !was_given), "a piece that was given is not refuted");
    Ok(())
}
