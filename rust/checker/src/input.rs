//! The words of a certificate, and the limits under which it is checked.

use std::io;
use std::io::{BufRead, BufReader, ErrorKind};

use flate2::bufread::MultiGzDecoder;

const LONGEST_WORD: usize = 40;
const WORK_BETWEEN_POLLS: usize = 1 << 18;

/// Why a certificate was not accepted.
#[derive(Debug)]
pub enum Error {
    /// It does not prove its claims. The text names the step that fails.
    Invalid(String),
    /// Checking it needs more memory than the limit.
    MemoryLimit,
    /// The caller asked to stop.
    Stopped,
    /// It could not be read.
    Io(io::Error),
}

/// The outcome of a check.
pub type Result<T> = std::result::Result<T, Error>;

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::InvalidData | ErrorKind::InvalidInput | ErrorKind::UnexpectedEof => {
                Self::Invalid(format!("the compressed data is damaged or cut off ({error})"))
            }
            _ => Self::Io(error),
        }
    }
}

/// Rejects the certificate with this message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)*)));
        }
    };
}
pub(crate) use require;

/// What a check may use.
pub struct Limits<'a> {
    /// The bytes that the graph and all tables may take together.
    pub memory: usize,
    /// How many threads may redo a listing.
    pub threads: usize,
    /// Called on the caller's thread every few milliseconds; returns whether to go on.
    pub poll: Box<dyn FnMut() -> bool + 'a>,
}

/// The content of a gzip file, or any other file as it is.
pub fn decompressed<'a>(mut file: impl BufRead + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let is_gzip = file.fill_buf()?.first() == Some(&0x1f);
    Ok(if is_gzip { Box::new(BufReader::new(MultiGzDecoder::new(file))) } else { Box::new(file) })
}

/// Reads a certificate word by word. Every rule has it at hand, so it also keeps count of memory and
/// work.
pub struct Input<'a> {
    text: Box<dyn BufRead + 'a>,
    word: String,
    line: u64,
    /// The word that began the present step, and its line.
    step: (String, u64),
    limits: Limits<'a>,
    /// The work that has been counted since the last poll.
    work: usize,
}

impl<'a> Input<'a> {
    pub fn new(text: Box<dyn BufRead + 'a>, limits: Limits<'a>) -> Self {
        Self { text, word: String::new(), line: 1, step: (String::new(), 1), limits, work: 0 }
    }

    /// Runs `check`, and names the step at which it fails.
    pub fn checking<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        check(self).map_err(|error| match (error, &self.step) {
            (Error::Invalid(why), (step, line)) => {
                Error::Invalid(format!("line {line}, step {step:?}: {why}"))
            }
            (other, _) => other,
        })
    }

    /// Reads the next word into `self.word`, and returns true if the text has ended instead.
    pub fn is_exhausted(&mut self) -> Result<bool> {
        self.word.clear();
        while let Some(&byte) = self.text.fill_buf()?.first() {
            if byte.is_ascii_graphic() {
                require!(self.word.len() < LONGEST_WORD, "a word is too long");
                self.word.push(byte.into());
            } else if self.word.is_empty() {
                require!(b" \t\r\n".contains(&byte), "the byte {byte} is no part of a certificate");
                self.line += u64::from(byte == b'\n');
            } else {
                break;
            }
            self.text.consume(1);
            self.work(4)?;
        }
        Ok(self.word.is_empty())
    }

    pub fn word(&mut self) -> Result<&str> {
        require!(!self.is_exhausted()?, "the certificate is cut off after this");
        Ok(&self.word)
    }

    /// Reads the word that begins a step, and remembers it for `is_at` and for error messages.
    pub fn step(&mut self) -> Result<&str> {
        self.word()?;
        self.step.0.clone_from(&self.word);
        self.step.1 = self.line;
        Ok(&self.word)
    }

    pub fn this_step(&self) -> &str {
        &self.step.0
    }

    pub fn is_at(&self, step: &str) -> bool {
        self.step.0 == step
    }

    /// Parses the word that was just read as a whole number below `end`.
    pub fn as_number(&self, end: usize) -> Result<usize> {
        let number = self.word.parse().ok().filter(|&number| number < end && !self.word.starts_with('+'));
        number.ok_or_else(|| Error::Invalid(format!("{:?} is not a number below {end}", self.word)))
    }

    pub fn number(&mut self, end: usize) -> Result<usize> {
        self.word()?;
        self.as_number(end)
    }

    pub fn real(&mut self) -> Result<f64> {
        let real = self.word()?.parse().ok().filter(|real: &f64| real.is_finite());
        real.ok_or_else(|| Error::Invalid(format!("{:?} is not a finite number", self.word)))
    }

    /// Reads `count` numbers below `n`, which must all differ.
    pub fn distinct(&mut self, count: usize, n: usize) -> Result<Vec<usize>> {
        let vertices = (0..count).map(|_| self.number(n)).collect::<Result<Vec<_>>>()?;
        let mut sorted = vertices.clone();
        sorted.sort_unstable();
        require!(sorted.is_sorted_by(|a, b| a < b), "a vertex is listed twice");
        Ok(vertices)
    }

    /// Reads how many numbers follow, and then those. They must all differ, and be below `n`.
    pub fn counted(&mut self, n: usize) -> Result<Vec<usize>> {
        self.number(n + 1).and_then(|count| self.distinct(count, n))
    }

    /// Counts simple operations, and now and then asks whether to go on.
    pub fn work(&mut self, amount: usize) -> Result<()> {
        self.work += amount;
        if self.work >= WORK_BETWEEN_POLLS { self.poll() } else { Ok(()) }
    }

    pub fn poll(&mut self) -> Result<()> {
        self.work = 0;
        if (self.limits.poll)() { Ok(()) } else { Err(Error::Stopped) }
    }

    pub fn threads(&self) -> usize {
        self.limits.threads
    }

    /// Takes bytes from the memory limit, or fails if too few are left. Whatever can outgrow the graph
    /// must be counted here, so that a certificate cannot make the checker exhaust the machine's memory.
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.limits.memory = self.limits.memory.checked_sub(bytes).ok_or(Error::MemoryLimit)?;
        self.work(bytes)
    }

    pub fn release(&mut self, bytes: usize) {
        self.limits.memory += bytes;
    }
}
