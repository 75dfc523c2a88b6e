//! Runs the kernel in `listing.cu` on an NVIDIA GPU. `listing.ptx` is its compiled form, which
//! `validation/ptx.py` makes. So building needs no CUDA, and running needs only the driver, which is loaded
//! by the first call of [`find`] or [`Card::start`].
#![allow(unsafe_code)]
#![warn(missing_docs)]

use std::sync::{Arc, OnceLock};

use cudarc::driver::sys::CUdevice_attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT;
use cudarc::driver::{CudaContext, CudaFunction, DriverError, LaunchConfig, PushKernelArg, sys};
use cudarc::nvrtc::Ptx;

/// A task may lack at most so many members, since each lane of a warp holds the limit of one.
pub const MOST_MISSING: usize = 32;
/// The far set of a task may have at most so many members.
pub const MOST_COLUMNS: usize = 128;
/// A list may have at most so many rows, since the kernel keeps its limits in 16 bits.
pub const MOST_ROWS: usize = u16::MAX as usize;
/// A warp's stack and its other arrays must fit in the 48 KiB of shared memory that every card grants.
pub const MOST_STACK_WORDS: usize = 5600;
/// No card keeps more blocks resident on one multiprocessor.
const BLOCKS_PER_MULTIPROCESSOR: usize = 32;

/// Subtrees of one list. Each *task* has chosen some of its rows, and lists the sets that go on with later
/// ones.
pub struct Batch<'a> {
    /// Word `w` of row `i` is entry `w * len + i`.
    pub rows: &'a [u64],
    /// The number of rows.
    pub len: usize,
    /// The least number of bits that the rows of a set share.
    pub threshold: u32,
    /// For each member that a task lacks, the row before which it must stand. The last is `len`.
    pub limits: &'a [u32],
    /// The ascending rows of each task, one task after another.
    pub tasks: &'a [u32],
    /// How many rows each task has.
    pub chosen: usize,
    /// What a task may use. One that needs more is left unfinished.
    pub room: Room,
}

/// The sizes of the kernel's buffers.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The words for the lists of one task.
    pub stack_words: usize,
    /// The listed sets of all tasks together.
    pub sets: usize,
    /// The nodes of one task, which bound the time of a launch.
    pub nodes: u32,
}

/// What the kernel has found.
pub struct Listed {
    /// For each task, its number of nodes, or 0 unless all of its sets are here.
    pub nodes: Vec<u32>,
    /// For each set, its task and then two words, whose bit `i` stands for member `i` of that task's far set.
    pub sets: Vec<[u64; 3]>,
}

fn describe(error: DriverError) -> String {
    format!("CUDA has failed with {:?}", error.0)
}

/// Checks that there is a driver and a card with this number, without starting the card.
pub fn find(number: usize) -> Result<(), String> {
    static OWNER: OnceLock<u32> = OnceLock::new();
    // SAFETY: this loads NVIDIA's library, whose initialisers have no preconditions.
    if !unsafe { sys::is_culib_present() } {
        return Err("no NVIDIA driver is installed, so the device must be \"cpu\"".into());
    } else if *OWNER.get_or_init(std::process::id) != std::process::id() {
        let advice = "use the start method \"spawn\"";
        return Err(format!("CUDA cannot work in a process that was forked after its use; {advice}"));
    }
    let count = match CudaContext::device_count() {
        Err(DriverError(sys::CUresult::CUDA_ERROR_NO_DEVICE)) => 0,
        count => count.map_err(describe)? as usize,
    };
    if number >= count {
        return Err(format!("there is no card cuda:{number}; the driver sees {count}"));
    }
    Ok(())
}

/// A GPU with the kernel loaded. Any number of threads may use it at once.
pub struct Card {
    context: Arc<CudaContext>,
    kernel: CudaFunction,
    blocks: usize,
}

impl Card {
    /// Takes a few tenths of a second.
    pub fn start(number: usize) -> Result<Self, String> {
        let start = || {
            let context = CudaContext::new(number)?;
            // SAFETY: each buffer is used on one stream only, which is synchronised before the buffer is
            // dropped.
            unsafe { context.disable_event_tracking() };
            let module = context.load_module(Ptx::from_src(include_str!("listing.ptx")))?;
            let blocks = BLOCKS_PER_MULTIPROCESSOR
                * context.attribute(CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)? as usize;
            Ok(Self { kernel: module.load_function("list_sets")?, context, blocks })
        };
        find(number).and_then(|()| start().map_err(describe))
    }

    /// Lists the sets of all tasks, and waits for the end.
    pub fn list(&self, batch: &Batch) -> Result<Listed, String> {
        let Batch { rows, len, threshold, limits, tasks, chosen, room } = *batch;
        let (count, stack_words) = (tasks.len() / chosen, room.stack_words.min(MOST_STACK_WORDS));
        assert!(count > 0 && (1..=MOST_MISSING).contains(&limits.len()) && len <= MOST_ROWS);
        assert!(limits.iter().all(|&limit| limit as usize <= len));
        assert!(tasks.iter().all(|&row| (row as usize) < len));
        // These are the fields of `Sizes` in the kernel.
        let sizes = [len, rows.len() / len, limits.len(), chosen, count, stack_words, room.sets];
        let plan = [&sizes.map(|size| size as u32)[..], &[room.nodes, threshold], limits, tasks].concat();
        let launch = || {
            let stream = self.context.new_stream()?;
            let (rows, plan) = (stream.clone_htod(rows)?, stream.clone_htod(&plan)?);
            let (mut counters, mut sets) =
                (stream.alloc_zeros::<u32>(2 + count)?, stream.alloc_zeros::<u64>(3 * room.sets + 1)?);
            let (grid_dim, shared_mem_bytes) =
                ((count.min(self.blocks) as u32, 1, 1), 8 * stack_words as u32);
            let mut call = stream.launch_builder(&self.kernel);
            call.arg(&rows).arg(&plan).arg(&mut counters).arg(&mut sets);
            // SAFETY: these are the kernel's four parameters. The assertions above keep its reads within the
            // rows, and it compares each write with the sizes in the plan, which are those of the buffers.
            unsafe { call.launch(LaunchConfig { grid_dim, block_dim: (32, 1, 1), shared_mem_bytes }) }?;
            let counters = stream.clone_dtoh(&counters)?;
            stream.synchronize()?;
            // The spare word keeps this copy from being empty.
            let sets = stream.clone_dtoh(&sets.slice(..=3 * room.sets.min(counters[1] as usize)))?;
            stream.synchronize()?;
            Ok(Listed { nodes: counters[2..].to_vec(), sets: sets.as_chunks().0.to_vec() })
        };
        launch().map_err(describe)
    }
}
