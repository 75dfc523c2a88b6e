//! A search that several threads have written down together, each a piece at a time.

use std::collections::HashMap;

use crate::input::{Error, Input, Result, require};

/// What a piece takes beside its rules' own tables.
const PIECE_BYTES: usize = 500;

pub trait Rules {
    /// A case to refute, and how far that has come.
    type Piece;

    fn whole(&mut self, input: &mut Input) -> Result<Self::Piece>;

    /// Takes a case out of `piece`, to be refuted elsewhere.
    fn give(&mut self, piece: &mut Self::Piece, input: &mut Input) -> Result<Self::Piece>;

    /// Checks the step that was just read. Returns whether it has refuted the piece.
    fn apply(&mut self, piece: &mut Self::Piece, input: &mut Input) -> Result<bool>;
}

/// Checks steps up to `last_word`. One attempt at the whole must succeed, and every piece given.
pub fn check<R: Rules>(rules: &mut R, last_word: &str, input: &mut Input) -> Result<()> {
    // Each with whether it was given.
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
