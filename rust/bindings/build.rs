//! Hashes the code of the bindings and of the search, so that a search is resumed only by the code that
//! paused it. Comments, layout and the folder of tests do not count. Nor do the compiler and the
//! dependencies, on which no piece of a search may rely: `rust/search/src/tests/pieces.rs` checks that.

use std::error::Error;
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// Appends each token to `code`, with a space after it.
fn append_tokens(tokens: TokenStream, code: &mut String) {
    for token in tokens {
        match token {
            // A doc comment comes as the attribute `#[doc = "..."]` or `#![doc = "..."]`.
            TokenTree::Group(group) if group.to_string().starts_with("[doc =") => {
                code.truncate(code.trim_end_matches(['#', '!', ' ']).len());
                code.push(' ');
            }
            TokenTree::Group(group) => {
                *code += &format!("{:?} ", group.delimiter());
                append_tokens(group.stream(), code);
                *code += ") ";
            }
            // Git may check the files out with either line end.
            word => *code += &format!("{word} ").replace('\r', ""),
        }
    }
}

fn append_code(path: &Path, code: &mut String) -> Result<(), Box<dyn Error>> {
    if path.is_dir() && !path.ends_with("tests") {
        let mut children =
            fs::read_dir(path)?.map(|child| Ok(child?.path())).collect::<std::io::Result<Vec<_>>>()?;
        children.sort();
        children.iter().try_for_each(|child| append_code(child, code))?;
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        // The compiler describes a syntax error far better than a failure here would.
        append_tokens(fs::read_to_string(path)?.parse().unwrap_or_default(), code);
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    // This defines `Py_GIL_DISABLED` for the free-threaded interpreter.
    pyo3_build_config::use_pyo3_cfgs();
    let mut code = String::from(" ");
    for folder in ["src", "../base/src", "../search/src"] {
        println!("cargo::rerun-if-changed={folder}");
        append_code(Path::new(folder), &mut code)?;
    }
    // Unlike the standard library's hasher, FNV-1a gives the same result on every platform and compiler.
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    println!("cargo::rustc-env=SOURCE_DIGEST={:016x}", code.bytes().fold(0xcbf2_9ce4_8422_2325, fnv));
    Ok(())
}
