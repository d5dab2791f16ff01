//! Imports point one way.

use std::fs;
use std::path::{Path, PathBuf};

/// A module of `src/` may use only those after it.
const ORDER: [&str; 23] = [
    "cli",
    "toolkit",
    "run",
    "report",
    "outcome",
    "config",
    "formats",
    "inversion",
    "dispersion",
    "traveltime",
    "uncertainty",
    "wave",
    "solver",
    "model",
    "signal",
    "data",
    "grid",
    "communicator",
    "simd",
    "timers",
    "memory",
    "display",
    "error",
];

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first word of each item that `text` starts with: `a` of `a::b`, or `A` and `b` of `{A, b}`.
fn heads(text: &str) -> Vec<&str> {
    let list = text.strip_prefix('{').map_or(vec![text], |list| list[..list.find('}').unwrap()].split(',').collect());
    list.iter().filter_map(|item| item.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next()).collect()
}

#[test]
fn no_module_uses_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = fs::read_to_string(root.join("lib.rs")).unwrap();
    let exports: Vec<_> = library.split("\npub use ").skip(1).filter_map(|export| export.split_once("::")).collect();
    let level = |name: &str| {
        let export = exports.iter().find(|(_, items)| heads(items).contains(&name) && !ORDER.contains(&name));
        ORDER.iter().position(|&other| other == export.map_or(name, |export| export.0))
    };
    let mut checked = 0;
    for path in files(&root) {
        let name = path.strip_prefix(&root).unwrap().with_extension("");
        let module = name.iter().next().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) || name.iter().any(|part| part == "tests") {
            continue;
        }
        let (own, text) = (level(module).expect("every module is in ORDER"), fs::read_to_string(&path).unwrap());
        for used in text.split("crate::").skip(1).flat_map(heads) {
            assert!(level(used).is_none_or(|level| level >= own), "{} uses {used}", path.display());
            checked += 1;
        }
    }
    assert!(checked > 300);
}

/// The files and folders of `folder` that `item`, which is one of them, imports. `path` is the folder's own, from `crate`.
fn imports_of(item: &Path, folder: &Path, path: &str) -> Vec<PathBuf> {
    let is_code = |file: &PathBuf| !file.iter().any(|part| part == "tests" || part == "tests.rs");
    let text = |file: PathBuf| fs::read_to_string(file).unwrap().split("\nmod tests {").next().unwrap().to_owned();
    let text: String = files(item).into_iter().filter(is_code).map(text).collect();
    let module = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let exports: Vec<_> = module.split(" use ").skip(1).filter_map(|export| export.split_once("::")).collect();
    let home = |name| exports.iter().find(|(_, items)| heads(items).contains(&name)).map_or(name, |export| export.0);
    let relative = text.split("super::").skip(1).filter(|_| item.is_file());
    let names = text.split(path).skip(1).chain(relative).flat_map(heads).map(home);
    let items = names.flat_map(|name| [folder.join(name), folder.join(format!("{name}.rs"))]);
    items.filter(|other| other.exists() && other != item).collect()
}

fn assert_no_circle(folder: &Path, path: &str) {
    let items = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut left: Vec<PathBuf> = items.filter(|item| !item.ends_with("mod.rs") && !item.ends_with("tests")).collect();
    for inner in left.iter().filter(|item| item.is_dir()) {
        assert_no_circle(inner, &format!("{path}{}::", inner.file_name().unwrap().display()));
    }
    while let Some(leaf) =
        left.iter().position(|item| imports_of(item, folder, path).iter().all(|used| !left.contains(used)))
    {
        left.swap_remove(leaf);
    }
    assert!(left.is_empty(), "these are in a circle, or import one: {left:#?}");
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_circle() {
    for module in ["config", "inversion", "run"] {
        assert_no_circle(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module),
            &format!("crate::{module}::"),
        );
    }
}
