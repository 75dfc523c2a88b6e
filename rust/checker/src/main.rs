//! `hallband-check MATRIX.mtx CERTIFICATE`: exits with 0 if it is valid, 1 if not, 2 on any other error.
#![forbid(unsafe_code)]

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::ExitCode;

use hallband_checker::{Certificate, Edge, Error, Limits, decompressed};

const USAGE: &str = "usage: hallband-check MATRIX.mtx CERTIFICATE [MEMORY_LIMIT_IN_BYTES]";
const DEFAULT_MEMORY_LIMIT: usize = 4 << 30;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// Reads a square Matrix Market file in coordinate form, and returns its size and its edges.
///
/// A zero is no edge. An entry that is stored twice is refused, because readers differ on whether to add
/// the two, and the file could then stand for either of two graphs.
fn read_matrix(path: &str) -> Fallible<(usize, Vec<Edge>)> {
    let mut lines = decompressed(BufReader::new(File::open(path)?))?.lines();
    let banner = lines.next().transpose()?.unwrap_or_default().to_lowercase();
    let words: Vec<&str> = banner.trim_start_matches('\u{feff}').split_whitespace().collect();
    let ["%%matrixmarket", "matrix", "coordinate", field, symmetry] = words[..] else {
        return Err("not a Matrix Market file in coordinate form; `hallband verify` reads others".into());
    };
    let values = usize::from(field != "pattern") + usize::from(field == "complex");
    let is_mirrored = symmetry != "general";
    let (mut size, mut edges, mut stored) = (None, Vec::new(), HashSet::new());
    for line in lines {
        let line = line?;
        let words: Vec<&str> = line.split_whitespace().collect();
        match (size, &words[..]) {
            (_, words) if words.first().is_none_or(|word| word.starts_with('%')) => {}
            (None, [rows, columns, entries]) if rows == columns => {
                size = Some((rows.parse()?, entries.parse()?))
            }
            (Some((n, _)), [row, column, parts @ ..]) if parts.len() == values => {
                let (u, v): (usize, usize) = (row.parse()?, column.parse()?);
                let is_new = stored.insert(if is_mirrored { (u.min(v), u.max(v)) } else { (u, v) });
                if !(is_new && (1..=n).contains(&u) && (1..=n).contains(&v)) {
                    return Err(format!("the entry {line:?} is outside the matrix, or stored twice").into());
                }
                let parts = parts.iter().map(|part| part.parse()).collect::<Result<Vec<f64>, _>>()?;
                let weight = parts.into_iter().reduce(f64::hypot).map_or(1.0, f64::abs);
                edges.extend((weight != 0.0).then_some((u - 1, v - 1, weight)));
            }
            _ => return Err(format!("{line:?} is not the size of a square matrix, nor an entry").into()),
        }
    }
    let size = size.filter(|&(_, entries): &(usize, usize)| entries == stored.len());
    Ok((size.ok_or("the file does not hold the entries that it announces")?.0, edges))
}

fn run(arguments: &[String]) -> Fallible<ExitCode> {
    let (matrix, certificate, memory) = match arguments {
        [matrix, certificate] => (matrix, certificate, DEFAULT_MEMORY_LIMIT),
        [matrix, certificate, memory] => (matrix, certificate, memory.parse().map_err(|_| USAGE)?),
        _ => return Err(USAGE.into()),
    };
    let (n, edges) = read_matrix(matrix).map_err(|error| format!("{matrix}: {error}"))?;
    let file = BufReader::new(File::open(certificate).map_err(|error| format!("{certificate}: {error}"))?);
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let outcome = Certificate::open(file, Limits { memory, threads, poll: Box::new(|| true) })
        .and_then(|opened| Ok((opened.is_weighted(), opened.check(n, edges.into_iter())?)));
    match outcome {
        Ok((is_weighted, proved)) => {
            let measure = if is_weighted { "weighted bandwidth" } else { "bandwidth" };
            let upper = proved.bandwidth.map_or(String::new(), |width| format!(" and at most {width}"));
            println!("valid: the {measure} is at least {}{upper}", proved.lower_bound);
            Ok(ExitCode::SUCCESS)
        }
        Err(Error::Invalid(why)) => {
            println!("invalid: {why}");
            Ok(ExitCode::FAILURE)
        }
        Err(Error::Io(error)) => Err(format!("{certificate}: {error}").into()),
        Err(Error::MemoryLimit | Error::Stopped) => {
            Err(format!("the check needs more than {memory} bytes").into())
        }
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    run(&arguments).unwrap_or_else(|error| {
        eprintln!("hallband-check: {error}");
        ExitCode::from(2)
    })
}
