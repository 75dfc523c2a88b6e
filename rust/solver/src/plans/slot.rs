//! A place for one set of factors, which threads share.
//!
//! A call holds its own `Arc` of the factors that it works with, so another thread can replace or release
//! them meanwhile. Only one thread at a time makes factors. The others wait, and then share them.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use hallband_band::Buffer;
use hallband_base::{OnDrop, lock};

use super::{Context, Factored, Origin};
use crate::Number;
use crate::report::Error;

/// A thread that waits for factors looks for them, and for Ctrl-C, this often.
const WAIT: Duration = Duration::from_micros(200);

/// A key of type `K` tells one set of factors from another.
///
/// The lock is held only to read or replace fields. Making factors can run a signal handler, which might ask
/// for them again.
pub(crate) struct Slot<K, T>(Mutex<State<K, T>>);

struct State<K, T> {
    latest: (K, Origin),
    /// `None` after `release`, and while other factors are being made.
    factored: Option<Arc<Factored<T>>>,
    /// The process and the thread that are making factors. In a forked child, that thread is gone.
    maker: Option<(u32, ThreadId)>,
}

impl<K: Copy + PartialEq, T: Number> Slot<K, T> {
    pub fn empty(key: K) -> Self {
        Self(Mutex::new(State { latest: (key, Origin::Band(None)), factored: None, maker: None }))
    }

    /// The key and the origin of the factors that were made last.
    pub fn latest(&self) -> (K, Origin) {
        lock(&self.0).latest.clone()
    }

    /// Gives up the factors, and returns their memory unless another thread is using them.
    pub fn release(&self) -> Buffer<T> {
        let factored = lock(&self.0).factored.take();
        factored.and_then(Arc::into_inner).map_or_else(Buffer::default, |last| last.factors.into_buffer())
    }

    /// The factors with this key. If they must be made, the present ones are released first, so after a
    /// failure there are none.
    pub fn get_or_make(
        &self,
        key: K,
        context: &mut Context<T>,
        make: impl FnOnce(&mut Context<T>) -> Result<Option<Factored<T>>, Error>,
    ) -> Result<Option<Arc<Factored<T>>>, Error> {
        let _making = loop {
            let mut state = lock(&self.0);
            if state.latest.0 == key && state.factored.is_some() {
                return Ok(state.factored.clone());
            }
            let own = (std::process::id(), thread::current().id());
            if state.maker.is_none_or(|(process, thread)| process != own.0 || thread == own.1) {
                state.maker = Some(own);
                // However this call ends, other threads may then make factors again.
                break OnDrop(|| lock(&self.0).maker = None);
            }
            drop(state);
            thread::sleep(WAIT);
            context.meter.spend(WAIT.as_nanos() as usize)?;
        };
        let released = self.release();
        if !released.is_empty() {
            context.spare = released;
        }
        let Some(factored) = make(context)?.map(Arc::new) else { return Ok(None) };
        let mut state = lock(&self.0);
        state.latest = (key, factored.origin.clone());
        let replaced = state.factored.replace(factored.clone());
        drop((state, replaced));
        Ok(Some(factored))
    }
}
