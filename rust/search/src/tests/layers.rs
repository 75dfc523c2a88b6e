//! The modules form layers, in the order in which `lib.rs` lists them.

use std::fs;
use std::path::Path;

fn sources(path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(children) => children.flat_map(|child| sources(&child.unwrap().path())).collect(),
        Err(_) if path.ends_with("tests.rs") => Vec::new(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).into_iter().collect(),
    }
}

/// The first name of each path from `crate`, also within braces.
fn modules_used(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for path in text.split("crate::").skip(1) {
        let (mut depth, mut starts) = (0, vec![0]);
        for (at, symbol) in path.char_indices().take_while(|_| path.starts_with('{')) {
            depth += i32::from(symbol == '{') - i32::from(symbol == '}');
            match (depth, symbol) {
                (0, _) => break,
                (1, '{' | ',') => starts.push(at + 1),
                _ => {}
            }
        }
        let name = |start: usize| {
            path[start..].trim_start().split(|symbol: char| !symbol.is_alphanumeric() && symbol != '_').next()
        };
        names.extend(starts.into_iter().filter_map(name).filter(|name| !name.is_empty()));
    }
    names
}

#[test]
fn paths_within_braces_are_seen() {
    let text = "use crate::graph::A; use crate::{\n policy::{solve, B}, proof::C}; solve::f();";
    assert_eq!(modules_used(text), ["graph", "policy", "proof"]);
}

#[test]
fn no_module_uses_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let declared =
        |line: &'static str| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';');
    let layers: Vec<&str> = include_str!("../lib.rs").lines().filter_map(declared).collect();
    for (at, layer) in layers.iter().enumerate() {
        let texts = sources(&root.join(layer));
        assert!(!texts.is_empty(), "{layer}");
        for (text, later) in
            texts.iter().flat_map(|text| layers[at + 1..].iter().map(move |later| (text, later)))
        {
            let without_tests = text.split("mod tests {").next().unwrap();
            assert!(!modules_used(without_tests).contains(later), "{layer} uses {later}");
        }
    }
}
