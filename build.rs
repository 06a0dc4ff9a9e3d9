//! Embeds the Prolog files of `prolog/` and `lib/`, with an index of their exports.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    configure_dispatch();
    configure_tests();
    let mut names = Vec::new();
    for folder in ["prolog", "lib"] {
        println!("cargo::rerun-if-changed={folder}");
        list_files(folder, &mut names)?;
    }
    let (mut files, mut index) = (String::new(), Vec::new());
    for (position, name) in names.iter().enumerate() {
        let text = fs::read_to_string(name)?;
        let exports = exports(&text).ok_or_else(|| io::Error::other(format!("{name}: no readable module/2")))?;
        let source = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{name}\"))");
        let _ = writeln!(files, "LibraryFile {{ name: {name:?}, text: {source}, exports: &{exports:?} }},");
        if !text.lines().any(|line| line.starts_with(":- autoload(false).")) {
            index.extend(exports.into_iter().map(|export| (export, position)));
        }
    }
    // Of two files that export one name, the first is autoloaded.
    index.sort();
    index.dedup_by(|later, earlier| later.0 == earlier.0);
    let code = format!(
        "/// The embedded files.\npub static FILES: &[LibraryFile] = &[{files}];\n\
         /// Sorted: each export that autoloads, with the position of its file.\n\
         static INDEX: &[((&str, usize), usize)] = &{index:?};\n"
    );
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("library.rs"), code)
}

/// Instruction handlers may call one another only where such a call is sure to become a jump.
fn configure_dispatch() {
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let setting = |name| env::var(name).unwrap_or_default();
    let is_optimized = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    let has_registers = matches!(setting("CARGO_CFG_TARGET_ARCH").as_str(), "x86_64" | "aarch64");
    let is_instrumented = env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some();
    if is_optimized && has_registers && !is_instrumented && setting("CARGO_CFG_TARGET_FAMILY") == "unix" {
        println!("cargo::rustc-cfg=tail_calls");
    }
}

/// Which tests have what they need.
fn configure_tests() {
    println!("cargo::rustc-check-cfg=cfg(has_inari, has_itf1788)");
    let setting = |name| env::var(name).unwrap_or_default();
    // The condition under which Cargo.toml gives the tests inari.
    if setting("CARGO_CFG_TARGET_ARCH") != "x86_64" || setting("CARGO_CFG_TARGET_FEATURE").contains("avx2") {
        println!("cargo::rustc-cfg=has_inari");
    }
    println!("cargo::rerun-if-env-changed=ITF1788_DIR");
    if !setting("ITF1788_DIR").is_empty() {
        println!("cargo::rustc-cfg=has_itf1788");
    }
}

fn list_files(folder: &str, names: &mut Vec<String>) -> io::Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| (entry.path().is_dir(), entry.file_name()));
    for entry in entries {
        let name = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            list_files(&name, names)?;
        } else if name.ends_with(".pl") {
            names.push(name);
        }
    }
    Ok(())
}

/// The predicates that a file's `module/2` directive lists.
fn exports(text: &str) -> Option<Vec<(String, usize)>> {
    let (_, directive) = text.split_once(":- module(")?;
    let (_, list) = directive.split_once('[')?;
    list_items(list)?
        .iter()
        .filter(|item| !item.is_empty() && !item.starts_with("op("))
        .map(|item| indicator(item))
        .collect()
}

/// The items of a list whose opening bracket has been read, without layout or comments.
fn list_items(list: &str) -> Option<Vec<String>> {
    let (mut items, mut item) = (Vec::new(), String::new());
    let (mut depth, mut is_quoted, mut characters) = (0, false, list.chars());
    loop {
        match characters.next()? {
            quote @ '\'' => {
                is_quoted = !is_quoted;
                item.push(quote);
            }
            quoted if is_quoted => item.push(quoted),
            '%' => _ = characters.find(|&character| character == '\n'),
            layout if layout.is_whitespace() => {}
            end @ (',' | ']') if depth == 0 => {
                items.push(std::mem::take(&mut item));
                if end == ']' {
                    return Some(items);
                }
            }
            other => {
                depth += i32::from("([{".contains(other)) - i32::from(")]}".contains(other));
                item.push(other);
            }
        }
    }
}

/// Reads `Name/Arity` or `Name//Arity`.
fn indicator(item: &str) -> Option<(String, usize)> {
    let (name, arity) = item.rsplit_once('/')?;
    let (name, hidden) = name.strip_suffix('/').map_or((name, 0), |name| (name, 2));
    let inside = |text: &'_ str, open, close| text.strip_prefix(open)?.strip_suffix(close).map(str::to_owned);
    let name = inside(name, '(', ')').unwrap_or_else(|| name.to_owned());
    let name = inside(&name, '\'', '\'').map_or(name, |quoted| quoted.replace("\\\\", "\\"));
    Some((name, arity.parse::<usize>().ok()? + hidden))
}
