//! The steps of a search, written down for a certificate while it runs.
//!
//! Many searches run in turns, and most are dropped unfinished. So none writes to the certificate itself.
//! Each has a [`Transcript`] with a scratch file of its own, which is copied if its refutation is the one
//! reported.
//!
//! Each thread collects its steps in a [`Log`], and appends them a line at a time. Every step belongs to
//! a numbered *piece* of the tree, and `@ p` marks a change to piece `p`, so that the checker can follow
//! threads whose lines are interleaved. `docs/certificate-format.md` defines the steps.

use std::fs::File;
use std::io::{Seek, Write};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::{fmt, io};

use flate2::Compression;
use flate2::write::GzEncoder;
use hallband_base::{Control, Destination, lock};

use crate::graph::Vertex;

/// The compression level of gzip.
pub const COMPRESSION: u32 = 2;
/// A thread passes its steps on once it holds this many bytes of them.
const THREAD_BYTES: usize = 1 << 15;
/// This many bytes of text are compressed at a time, as one gzip member.
const MEMBER_BYTES: usize = 1 << 18;

/// What all threads of one search have written.
pub struct Transcript {
    /// The first version of the certificate format that has these steps.
    pub(super) version: u32,
    destination: Arc<Destination>,
    spool: Mutex<Spool>,
    /// The next unused number for a piece.
    pieces: AtomicU32,
}

struct Spool {
    /// The scratch file with the text so far, as members of a gzip file. It is made only when first needed.
    compressed: Option<File>,
    /// The text after that, which is not yet compressed.
    text: Vec<u8>,
    /// The piece that the last step belongs to.
    piece: Option<u32>,
    /// Whether a write has failed, so that some steps are missing.
    has_gap: bool,
}

/// Appends `text` as one member of a gzip file.
pub(super) fn compress(text: &[u8], file: &mut impl Write) -> io::Result<()> {
    let mut encoder = GzEncoder::new(file, Compression::new(COMPRESSION));
    encoder.write_all(text)?;
    encoder.finish().map(drop)
}

impl Transcript {
    /// Appends a line that belongs to no piece.
    pub fn add_line(&self, line: &str) {
        self.append(None, line.as_bytes());
    }

    /// A failure to write is recorded in the destination, and halts the call at its next poll.
    fn append(&self, piece: Option<u32>, line: &[u8]) {
        let spool = &mut *lock(&self.spool);
        if let Err(error) = self.try_append(spool, piece, line) {
            spool.has_gap = true;
            self.destination.fail(error);
        }
    }

    fn try_append(&self, spool: &mut Spool, piece: Option<u32>, line: &[u8]) -> io::Result<()> {
        if std::mem::replace(&mut spool.piece, piece) != piece
            && let Some(piece) = piece
        {
            write!(spool.text, "@ {piece} ")?;
        }
        spool.text.extend_from_slice(line);
        spool.text.push(b'\n');
        if spool.text.len() >= MEMBER_BYTES {
            let file = match &mut spool.compressed {
                Some(file) => file,
                none => none.insert(self.destination.scratch_file()?),
            };
            compress(&std::mem::take(&mut spool.text), file)?;
        }
        Ok(())
    }

    /// Whether every step has been written, without which it must not pass for a proof.
    pub(super) fn is_whole(&self) -> bool {
        !lock(&self.spool).has_gap
    }

    pub(super) fn copy_to(&self, file: &mut impl Write) -> io::Result<()> {
        let spool = &mut *lock(&self.spool);
        if let Some(compressed) = &mut spool.compressed {
            compressed.rewind()?;
            io::copy(compressed, file)?;
        }
        compress(&spool.text, file)
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Transcript")
    }
}

/// One thread's buffer of steps for a transcript. If no certificate is wanted, it does nothing.
///
/// A thread must flush its steps before another can learn of what they prove, for instance through a
/// shared nogood. Otherwise the checker could meet the use of a fact before its proof.
#[derive(Default)]
pub struct Log {
    transcript: Option<Arc<Transcript>>,
    piece: u32,
    steps: Vec<u8>,
}

/// A clone is for another thread. It writes to the same transcript under a new piece number, which the
/// checker takes as a further attempt at the whole problem.
impl Clone for Log {
    fn clone(&self) -> Self {
        Self { transcript: self.transcript.clone(), piece: self.new_piece(), steps: Vec::new() }
    }
}

impl Log {
    /// Begins a transcript, if the call wants a certificate. Its steps need this `version` of the format.
    /// `search` is its first line, which names the search and its parameters. `twins` are the classes of
    /// twins whose order the search fixes.
    pub fn new(control: &Control, version: u32, search: fmt::Arguments, twins: &[Vec<Vertex>]) -> Self {
        let Some(destination) = control.certificate().cloned() else { return Self::default() };
        let classes: String = twins.iter().map(|class| format!("{}\n", counted(class))).collect();
        let text = format!("{search}\ntwins {}\n{classes}", twins.len()).into_bytes();
        let spool = Mutex::new(Spool { compressed: None, text, piece: None, has_gap: false });
        let transcript = Transcript { version, destination, spool, pieces: AtomicU32::new(1) };
        Self { transcript: Some(Arc::new(transcript)), ..Self::default() }
    }

    pub fn transcript(&self) -> Option<Arc<Transcript>> {
        self.transcript.clone()
    }

    fn new_piece(&self) -> u32 {
        self.transcript.as_ref().map_or(0, |transcript| transcript.pieces.fetch_add(1, Relaxed))
    }

    pub fn begin_piece(&mut self, piece: u32) {
        self.flush();
        self.piece = piece;
    }

    /// Writes the step that gives a part of the present piece away, as described by `arguments`, and
    /// returns the new piece's number. It flushes, so that the step comes before any by the thread that
    /// takes the piece.
    pub fn give(&mut self, arguments: &[u32]) -> u32 {
        let piece = self.new_piece();
        self.step("give", &[&[piece], arguments].concat());
        self.flush();
        piece
    }

    /// Writes one step, which is a word and then some numbers. The word may be empty.
    #[inline(always)]
    pub fn step(&mut self, word: &str, numbers: &[u32]) {
        if self.transcript.is_some() {
            self.write(word, numbers);
        }
    }

    #[inline(never)]
    fn write(&mut self, word: &str, numbers: &[u32]) {
        if !word.is_empty() {
            self.steps.extend(word.bytes().chain([b' ']));
        }
        for &number in numbers {
            let places = (0..=number.checked_ilog10().unwrap_or(0)).rev();
            self.steps
                .extend(places.map(|place| b'0' + (number / 10_u32.pow(place) % 10) as u8).chain([b' ']));
        }
        if self.steps.len() >= THREAD_BYTES {
            self.flush();
        }
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        if let Some(transcript) = &self.transcript
            && !self.steps.is_empty()
        {
            transcript.append(Some(self.piece), &self.steps[..self.steps.len() - 1]);
            self.steps.clear();
        }
    }
}

/// The numbers, each after a space.
pub(super) fn listed(numbers: &[u32]) -> String {
    numbers.iter().fold(String::new(), |text, number| text + " " + &number.to_string())
}

/// Formats a list as certificates have it: its length, and then its numbers.
pub fn counted(numbers: &[u32]) -> String {
    format!("{}{}", numbers.len(), listed(numbers))
}
