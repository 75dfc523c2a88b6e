//! The one set of factors that a system keeps. It also keeps the matrix, so any set can be made again.
//!
//! A call holds its own `Arc` of the factors that it works with, so another thread can replace or release
//! them meanwhile. Only one thread at a time makes factors. The others wait, and then share them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use hallband_band::Buffer;
use hallband_core::runtime::memory;

use super::{Attempt, System};
use crate::Number;
use crate::plans::{self, Context, Factored, Problem};
use crate::report::Error;
use crate::settings::Method;

/// A thread that waits for factors looks for them, and for Ctrl-C, this often.
const WAIT: Duration = Duration::from_micros(200);
/// Working with factors takes at most this many vectors of the matrix's type, and half as many of doubles.
const WORKING_VECTORS: usize = 8;

/// The lock is held only to read or replace fields. Making, using or dropping factors can run Python code,
/// which might call this system again.
pub(super) struct Slot<T>(Mutex<State<T>>);

struct State<T> {
    /// The attempt that made the latest factors, and their method.
    latest: (Attempt, Method),
    /// `None` after `release`, and while other factors are being made.
    factored: Option<Arc<Factored<T>>>,
    /// The process and the thread that are making factors. In a forked child, that thread is gone.
    maker: Option<(u32, ThreadId)>,
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Mutex::new(State { latest: (Attempt::Hermitian, Method::Band), factored: None, maker: None }))
    }
}

impl<T> Slot<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Lets other threads make factors again when it is dropped.
struct Making<'a, T>(&'a Slot<T>);

impl<T> Drop for Making<'_, T> {
    fn drop(&mut self) {
        self.0.lock().maker = None;
    }
}

impl<T: Number> System<T> {
    pub fn method(&self) -> Method {
        self.slot.lock().latest.1
    }

    /// How many numbers the factors store.
    pub fn stored(&self, context: &mut Context<T>) -> Result<usize, Error> {
        Ok(self.current(context)?.factors.stored())
    }

    /// Gives up the factors, and returns their memory unless another thread is using them. They are
    /// made again if they are needed after all.
    pub fn release(&self) -> Buffer<T> {
        let factored = self.slot.lock().factored.take();
        factored
            .and_then(Arc::into_inner)
            .map_or_else(Buffer::default, |factored| factored.factors.into_buffer())
    }

    pub(super) fn attempt(&self) -> Attempt {
        self.slot.lock().latest.0
    }

    /// The factors of the latest attempt.
    pub(super) fn current(&self, context: &mut Context<T>) -> Result<Arc<Factored<T>>, Error> {
        self.factors_of(self.attempt(), context)?.ok_or(Error::Breakdown)
    }

    /// The factors of `attempt`, which are made unless they are the present ones. Returns `None` if the
    /// attempt does not apply to this matrix, or meets a zero pivot.
    ///
    /// All work with factors begins here, so this is where the memory for that work is asked for. A failed
    /// allocation would abort the process.
    pub(super) fn factors_of(
        &self,
        attempt: Attempt,
        context: &mut Context<T>,
    ) -> Result<Option<Arc<Factored<T>>>, Error> {
        let Some(recipe) = attempt.recipe(&self.matrix, &self.settings) else { return Ok(None) };
        let factored = loop {
            let mut state = self.slot.lock();
            if let Some(factored) = state.factored.as_ref().filter(|_| state.latest.0 == attempt) {
                break factored.clone();
            }
            let own = (std::process::id(), thread::current().id());
            if state.maker.is_some_and(|(process, thread)| process == own.0 && thread != own.1) {
                drop(state);
                thread::sleep(WAIT);
                context.meter.spend(WAIT.as_nanos() as usize)?;
                continue;
            }
            state.maker = Some(own);
            drop(state);
            let (_making, released) = (Making(&self.slot), self.release());
            if !released.is_empty() {
                context.spare = released;
            }
            let problem =
                Problem { analysis: &self.layout.analysis, matrix: &self.matrix, settings: &self.settings };
            let made = match attempt.is_in_double() {
                true => plans::factor_in_double(&problem, recipe, context),
                false => plans::factor(&problem, recipe, attempt >= Attempt::OtherLax, context),
            };
            let Some(factored) = made?.map(Arc::new) else { return Ok(None) };
            let mut state = self.slot.lock();
            state.latest = (attempt, factored.method);
            let replaced = state.factored.replace(factored.clone());
            drop((state, replaced));
            break factored;
        };
        memory::require(WORKING_VECTORS * (size_of::<T>() + 4) * self.matrix.n())?;
        Ok(Some(factored))
    }
}
