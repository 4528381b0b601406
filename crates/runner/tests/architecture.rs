//! Dependencies point one way between the modules of every crate.
//!
//! Siblings may form no cycle, at any depth. A module's use of what its parent itself defines is
//! no dependency between siblings, but its use of what the parent re-exports is one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// The paths in a source text, with the lists of `use` spread out. Each has the name that it is
/// known by there. Comments, strings and the closing module of tests are left out.
fn paths_in(source: &str) -> Vec<(Name, String)> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let tokens = tokens(code);
    let (mut found, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        match tokens.get(at + 1) {
            Some(&"::") if is_word(tokens[at]) => read_tree(&tokens, &mut at, vec![], &mut found),
            _ => at += 1,
        }
    }
    found
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '_')
}

fn tokens(mut code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let through = |end: &str, from| code[from..].find(end).map(|at| from + at + end.len());
        let length = if code.starts_with("//") {
            through("\n", 0)
        } else if code.starts_with("r#\"") {
            through("\"#", 3)
        } else if code.starts_with("'\"'") || code.starts_with("::") {
            Some(if first == ':' { 2 } else { 3 })
        } else if first == '"' {
            Some(string_length(code))
        } else if is_word(code) {
            code.find(|c: char| !c.is_alphanumeric() && c != '_')
        } else {
            Some(first.len_utf8())
        };
        let token;
        (token, code) = code.split_at(length.unwrap_or(code.len()));
        if !first.is_whitespace() && !token.starts_with("//") {
            tokens.push(token);
        }
    }
    tokens
}

/// Of the string literal that `code` starts with.
fn string_length(code: &str) -> usize {
    let mut at = 1;
    while let Some(&byte) = code.as_bytes().get(at).filter(|&&byte| byte != b'"') {
        at += if byte == b'\\' { 2 } else { 1 };
    }
    code.len().min(at + 1)
}

fn read_tree(tokens: &[&str], at: &mut usize, mut path: Name, found: &mut Vec<(Name, String)>) {
    while is_word(tokens[*at]) {
        path.push(tokens[*at].to_owned());
        *at += 1;
        if tokens[*at] != "::" {
            let alias = if tokens[*at] == "as" { tokens[*at + 1] } else { tokens[*at - 1] };
            return found.push((path, alias.to_owned()));
        }
        *at += 1;
    }
    if tokens[*at] != "{" {
        return found.push((path, String::new()));
    }
    while tokens[*at] != "}" {
        *at += 1;
        if is_word(tokens[*at]) {
            read_tree(tokens, at, path.clone(), found);
        }
    }
    *at += 1;
}

fn read_modules(dir: &Path, name: &Name, sources: &mut BTreeMap<Name, String>) {
    for path in fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = [&name[..], &[stem.to_owned()]].concat();
        if path.is_dir() {
            read_modules(&path, &inner, sources);
        } else if path.extension().is_some_and(|end| end == "rs") && stem != "tests" {
            let module = if ["lib", "main", "mod"].contains(&stem) { name.clone() } else { inner };
            sources.insert(module, fs::read_to_string(&path).unwrap().replace('\r', ""));
        }
    }
}

struct Crate(BTreeMap<Name, Vec<(Name, String)>>);

impl Crate {
    fn new(sources: BTreeMap<Name, String>) -> Self {
        Self(sources.into_iter().map(|(name, source)| (name, paths_in(&source))).collect())
    }

    /// The module that defines what `path` names in `module`, if that is in this crate.
    fn resolve(&self, module: &Name, path: &[String]) -> Option<Name> {
        let mut here = module.clone();
        for (i, step) in path.iter().enumerate() {
            let child = [&here[..], std::slice::from_ref(step)].concat();
            match step.as_str() {
                "crate" => here.clear(),
                "super" => drop(here.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => here = child,
                _ if i == 0 => return None,
                _ if here == *module => break,
                _ => {
                    let imports = self.0[&here].iter().filter(|(_, alias)| alias == step);
                    let mut origins = imports.filter_map(|(path, _)| self.resolve(&here, path));
                    return origins.next().or(Some(here.clone()));
                }
            }
        }
        Some(here)
    }

    /// Each use of a sibling that leads back to the user, with a path that makes it.
    fn cycles(&self) -> Vec<String> {
        let mut uses = BTreeMap::new();
        for (module, paths) in &self.0 {
            for (path, _) in paths {
                let Some(used) = self.resolve(module, path) else { continue };
                if let Some(depth) = module.iter().zip(&used).position(|(a, b)| a != b) {
                    let example = format!("{} in {}", path.join("::"), module.join("::"));
                    uses.insert((module[..=depth].join("::"), used[..=depth].join("::")), example);
                }
            }
        }
        let leads_to = |from: &String, to: &String| {
            let (mut seen, mut open) = (BTreeSet::new(), vec![from]);
            while let Some(module) = open.pop() {
                let next = uses.keys().filter(|(user, _)| user == module).map(|(_, used)| used);
                open.extend(next.filter(|&used| seen.insert(used)));
            }
            seen.contains(to)
        };
        let cyclic = uses.iter().filter(|((user, used), _)| leads_to(used, user));
        cyclic.map(|((user, used), example)| format!("{user} → {used} ({example})")).collect()
    }
}

#[test]
fn no_crate_has_a_cycle_of_modules() {
    let crates = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).unwrap();
    let mut cycles = Vec::new();
    for dir in crates.map(|entry| entry.unwrap().path()).filter(|dir| dir.join("src").is_dir()) {
        let mut sources = BTreeMap::new();
        read_modules(&dir.join("src"), &Vec::new(), &mut sources);
        let name = dir.file_name().unwrap().display();
        cycles.extend(Crate::new(sources).cycles().iter().map(|edge| format!("{name}: {edge}")));
    }
    assert!(cycles.is_empty(), "these uses lie on cycles:\n{}", cycles.join("\n"));
}

#[test]
fn a_cycle_is_found_through_lists_parents_and_re_exports() {
    let cycles = |b: &str| {
        let sources = [
            ("", "pub use b::{inner::Thing as Renamed}; const OWN: u8 = 0;"),
            ("a", "use crate::{OWN, Renamed};"),
            ("b", "mod inner;"),
            ("b inner", b),
        ];
        let named = |(name, text): (&str, &str)| {
            (name.split_whitespace().map(String::from).collect(), text.to_owned())
        };
        Crate::new(sources.into_iter().map(named).collect()).cycles().len()
    };
    assert_eq!(cycles("fn f() { super::super::a::g(); }"), 2);
    assert_eq!(cycles("use crate::{b::{self}, a::*};"), 2);
    assert_eq!(cycles("use crate::OWN; // crate::a\nconst S: &str = \"\\\" crate::a::g\";"), 0);
}
