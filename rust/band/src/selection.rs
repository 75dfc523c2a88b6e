//! Decides whether AVX-512 is used, by trying it.
//!
//! It is not always faster than AVX2: some processors run each instruction in two halves, and some lower
//! their clock for it. So the first factorisation of each scalar type races the two on a small band,
//! which takes about a millisecond. Both round alike, so the outcome changes no result.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use hallband_base::{Control, Limits};

use crate::factors::{Failure, GROUP, Workspace};
use crate::full_band::FullBand;
use crate::input::{Entries, Envelope, Places};
use crate::kernel::Isa;
use crate::scalar::Real;
use crate::{Buffer, Compiled, ldl, lu};

const ROWS: u32 = 96;
const WIDTH: u32 = 48;
const ROUNDS: usize = 4;

/// Returns the fastest instruction set for the type `T` among those whose registers have at most `bits` bits.
pub fn fastest_isa<T: Compiled>(bits: usize) -> Isa {
    static WINNERS: [OnceLock<Isa>; 4] = [const { OnceLock::new() }; 4];
    let (widest, narrower) = (Isa::up_to(bits), Isa::up_to(bits.min(256)));
    if widest == narrower {
        return widest;
    }
    let at = usize::from(T::IS_COMPLEX) + 2 * usize::from(size_of::<T::Real>() == 8);
    *WINNERS[at].get_or_init(|| race::<T>(widest, narrower))
}

/// Times both in turns, and compares the best time of each, so that one interruption does not decide.
fn race<T: Compiled>(challenger: Isa, holder: Isa) -> Isa {
    let sample = Sample::<T>::new();
    let (mut solutions, mut times) = ([const { Vec::new() }; 2], [Duration::MAX; 2]);
    for at in (0..2 * ROUNDS).map(|round| round % 2) {
        let start = Instant::now();
        let Ok(found) = sample.solve([challenger, holder][at]) else { return holder };
        (solutions[at], times[at]) = (found, times[at].min(start.elapsed()));
    }
    if wins((&solutions[0], times[0]), (&solutions[1], times[1])) { challenger } else { holder }
}

/// The challenger, AVX-512, wins if its solutions agree with those of the holder, AVX2, and it is not slower.
fn wins<T: Compiled>(challenger: (&[T], Duration), holder: (&[T], Duration)) -> bool {
    let agrees = challenger.0.iter().zip(holder.0).all(|(&a, &b)| (a - b).size() < 100.0 * T::EPSILON);
    agrees && challenger.1 <= holder.1
}

/// The matrix of the race: a Hermitian band with a dominant diagonal, which both Cholesky and LU can factor.
struct Sample<T> {
    envelope: Envelope,
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Compiled> Sample<T> {
    fn new() -> Self {
        let firsts = (0..ROWS).map(|row| row.saturating_sub(WIDTH)).collect();
        let envelope = Envelope::new(firsts, (0..ROWS).map(|row| (row + WIDTH).min(ROWS - 1)).collect());
        let below = T::new(T::Real::rounded(-0.005), T::Real::rounded(0.002));
        let (mut starts, mut values) = (vec![0], Vec::new());
        for (row, (first, last)) in (0..).zip(envelope.firsts.iter().zip(&envelope.lasts)) {
            values.extend(
                (*first..row).map(|_| below).chain([T::ONE]).chain((row..*last).map(|_| below.conj())),
            );
            starts.push(values.len() as u32);
        }
        Self { envelope, starts, values }
    }

    fn solve(&self, isa: Isa) -> Result<Vec<T>, Failure> {
        let control = Control::new(Limits::default());
        let meter = &mut control.meter();
        let band = FullBand { starts: &self.starts, lower: WIDTH as usize, upper: WIDTH as usize };
        let entries = Entries { places: Places::Full(band), values: &self.values };
        let ldl = ldl::Analysis::new(&self.envelope, T::IS_COMPLEX);
        let lu = Arc::new(lu::Analysis::new(&self.envelope, T::IS_COMPLEX));
        let mut x = vec![T::ONE; ROWS as usize * GROUP];
        let workspace = Workspace { isa, spare: Buffer::default(), meter };
        (T::kernels().ldl)(&ldl, [entries; 2], true, workspace)?.substitute(&mut x, false, meter)?;
        let workspace = Workspace { isa, spare: Buffer::default(), meter };
        (T::kernels().lu)(&lu, entries, 1.0, workspace)?.substitute(&mut x, false, meter)?;
        Ok(x)
    }
}

#[cfg(test)]
mod tests;
