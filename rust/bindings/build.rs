//! Hashes the sources of the bindings and of the core, so that workers built from different code refuse each
//! other's tasks.

use std::path::Path;
use std::{fs, io};

/// Folds every `.rs` file under `path` into `hash`. It uses FNV-1a because, unlike the standard library's
/// hasher, that gives the same result on every platform and compiler.
fn digest(path: &Path, mut hash: u64) -> io::Result<u64> {
    if path.is_dir() {
        let mut children =
            fs::read_dir(path)?.map(|child| Ok(child?.path())).collect::<io::Result<Vec<_>>>()?;
        children.sort();
        return children.iter().try_fold(hash, |hash, child| digest(child, hash));
    }
    if path.extension().is_some_and(|extension| extension == "rs") {
        // Git may check the files out with either line end.
        for byte in fs::read(path)?.into_iter().filter(|&byte| byte != b'\r') {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    Ok(hash)
}

fn main() -> io::Result<()> {
    // This defines `Py_GIL_DISABLED` for the free-threaded interpreter.
    pyo3_build_config::use_pyo3_cfgs();
    let mut hash = 0xcbf2_9ce4_8422_2325;
    for folder in ["src", "../core/src"] {
        println!("cargo::rerun-if-changed={folder}");
        hash = digest(Path::new(folder), hash)?;
    }
    println!("cargo::rustc-env=SOURCE_DIGEST={hash:016x}");
    Ok(())
}
