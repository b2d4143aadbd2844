//! Each layer of the library imports only those below it, as docs/architecture.md says.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up.
const LAYERS: [&str; 19] = [
    "memory", "varint", "prior_id", "sampling", "simd", "coder", "column", "filter", "model", "method",
    "error", "prior", "options", "train", "frame", "io", "custom", "theory", "fuzzing",
];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn no_layer_imports_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let height = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    for file in files(source.clone()) {
        let top = Path::new(file.strip_prefix(&source).unwrap().iter().next().unwrap());
        let layer = top.file_stem().unwrap().to_str().unwrap();
        if ["bin", "lib", "samples"].contains(&layer) || file.ends_with("tests.rs") {
            continue;
        }
        let (own, text) =
            (height(layer).expect("every module has its layer"), fs::read_to_string(&file).unwrap());
        let code = text.lines().take_while(|line| *line != "mod tests {");
        for line in code.filter(|line| !line.trim_start().starts_with("//")) {
            for path in line.split("crate::").skip(1) {
                let import = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                assert!(height(import).is_some_and(|height| height <= own), "{file:?} imports {import}");
            }
        }
    }
}
