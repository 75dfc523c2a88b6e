//! Memory for factors, which one factorisation hands on to the next.

use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;
use hallband_base::{Halt, memory};

use crate::scalar::Scalar;

const CACHE_LINE: usize = 64;

/// Allocates `length` zeros. If the system has no room for them it returns an error, where `vec!` would
/// abort.
pub fn zeros<T: Zeroable>(length: usize) -> Result<Vec<T>, Halt> {
    let has_room = memory::has_room(length.saturating_mul(size_of::<T>()));
    has_room.then(|| bytemuck::try_zeroed_vec(length).ok()).flatten().ok_or(Halt::OutOfMemory)
}

/// An array that starts on a cache line, so that no vector straddles two.
///
/// Reusing one saves the page faults of new memory, which cost as much as factoring a narrow band.
#[derive(Default)]
pub struct Buffer<T> {
    cells: Vec<T>,
    start: usize,
    length: usize,
    /// Factors in two parts hand on both.
    second: Option<Box<Self>>,
}

impl<T: Scalar> Buffer<T> {
    pub fn zeroed(length: usize) -> Result<Self, Halt> {
        let spare = CACHE_LINE / size_of::<T>();
        let cells = zeros::<T>(length.saturating_add(spare))?;
        Ok(Self { start: cells.as_ptr().align_offset(CACHE_LINE).min(spare), cells, length, second: None })
    }

    pub(crate) fn with(self, second: Self) -> Self {
        Self { second: Some(Box::new(second)), ..self }
    }

    pub(crate) fn detach(&mut self) -> Self {
        self.second.take().map_or_else(Self::default, |second| *second)
    }

    /// All that it holds, in bytes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self[..]) + self.second.as_ref().map_or(0, |second| second.bytes())
    }

    /// Returns a buffer of this length: the same one with its old contents if the length already matches,
    /// and otherwise a new one. The caller therefore cannot count on zeros.
    pub fn resized(self, length: usize) -> Result<Self, Halt> {
        if self.length == length {
            return Ok(Self { second: None, ..self });
        }
        // The old memory is freed first, so that both never exist at once.
        drop(self);
        Self::zeroed(length)
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.cells[self.start..][..self.length]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.cells[self.start..][..self.length]
    }
}
