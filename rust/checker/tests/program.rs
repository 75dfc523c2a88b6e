//! The program, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

const STAR: &str =
    "%%MatrixMarket matrix coordinate real symmetric\n% A comment\n4 4 4\n2 1 1\n3 1 -2.5\n4 1 1\n4 3 0\n";
const PLAIN: &str = "hallband-certificate 1 plain 4 3 order 2 1 0 2 3 bound 2 ball 0 end";

fn run(name: &str, matrix: &str, certificate: &str) -> (Option<i32>, String) {
    let paths =
        ["mtx", "proof"].map(|kind| Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.{kind}")));
    fs::write(&paths[0], matrix).and_then(|()| fs::write(&paths[1], certificate)).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_hallband-check")).args(paths).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn a_valid_certificate_is_stated_in_words() {
    assert_eq!(
        run("valid", STAR, PLAIN),
        (Some(0), "valid: the bandwidth is at least 2 and at most 2\n".into())
    );
    let weighted = "hallband-certificate 1 weighted 4 3 bound 2.5 ball 2 end";
    assert_eq!(
        run("valid", STAR, weighted),
        (Some(0), "valid: the weighted bandwidth is at least 2.5\n".into())
    );
}

#[test]
fn an_invalid_one_has_its_step_named() {
    let (status, text) = run("invalid", STAR, &PLAIN.replace("bound 2", "bound 3\n"));
    assert_eq!(
        (status, text.as_str()),
        (Some(1), "invalid: line 2, step \"ball\": every ball around vertex 0 has room\n")
    );
}

#[test]
fn a_matrix_that_could_mean_another_graph_is_refused() {
    for (from, to) in [
        ("4 3 0", "1 2 -1"),
        ("4 4 4", "4 4 5"),
        ("4 4 4", "4 5 4"),
        ("2 1 1", "0 1 1"),
        ("coordinate", "array"),
    ] {
        assert_eq!(run("refused", &STAR.replace(from, to), PLAIN).0, Some(2), "{to}");
    }
}
