//! Builds the shipped specs and their data into the binary.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let root = Path::new(&env::var_os("CARGO_MANIFEST_DIR").expect("set by cargo")).join("../..");
    let out = env::var_os("OUT_DIR").expect("set by cargo");
    for folder in ["experiments", "data"] {
        println!("cargo::rerun-if-changed=../../{folder}");
        let mut entries = Vec::new();
        for entry in fs::read_dir(root.join(folder))? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if entry.path().is_file() && !name.starts_with('.') {
                let path = format!("/../../{folder}/{name}");
                let bytes =
                    format!("include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
                entries.push(format!("({name:?}, {bytes}),"));
            }
        }
        entries.sort();
        fs::write(
            Path::new(&out).join(format!("{folder}.rs")),
            format!("&[{}]", entries.concat()),
        )?;
    }
    Ok(())
}
