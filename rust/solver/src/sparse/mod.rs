//! Factors for matrices that no band suits. faer does the symbolic analysis of those without exchanges, the
//! `L D Lᴴ` by columns, and the dense products of the factorisation by supernodes.
//!
//! The substitutions are written here, because faer's cannot go through only one of the two triangles, as
//! a half solve must. They also spend most of their time on the overhead of calls where the supernodes
//! are small.

mod block_triangular;
mod elimination_tree;
mod inverse;
pub mod left_looking;
mod order;
mod solve;
mod supernodal;
mod symbolic;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faer::dyn_stack::{MemBuffer, StackReq};
use hallband_base::{Halt, Meter};

pub use block_triangular::blocks_of;
pub use order::{FillOrder, Purpose, for_any_pivots};
pub use symbolic::Symbolic;

/// Work that is expected to take less than this many nanoseconds is not worth interrupting.
const BRIEF: f64 = 1e8;
const WAIT: Duration = Duration::from_millis(10);

/// Runs library code that never asks whether to stop, so that Ctrl-C still ends the call.
///
/// Long work gets a thread of its own while this one waits and polls. After a stop that thread runs
/// on to its end, and its result is dropped.
fn interruptibly<T: Send + 'static>(
    nanoseconds: f64,
    meter: &mut Meter,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Halt> {
    if nanoseconds < BRIEF {
        meter.spend(nanoseconds as usize)?;
        return Ok(work());
    }
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().spawn(move || drop(sender.send(work())));
    let thread = thread.map_err(|_| Halt::OutOfMemory)?;
    loop {
        match receiver.recv_timeout(WAIT) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => meter.spend(WAIT.as_nanos() as usize)?,
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("only a panic drops the sender unused"))
            }
        }
    }
}

fn scratch(request: StackReq) -> Result<MemBuffer, Halt> {
    MemBuffer::try_new(request).map_err(|_| Halt::OutOfMemory)
}
