//! An engine's working directory. It is the process's until the program changes it, which changes no other.

use std::io;
use std::path::{Path, PathBuf};

use crate::machine::Machine;

#[derive(Default)]
struct Chosen(Option<PathBuf>);

/// The directory that the program has changed to, if it has.
pub fn chosen_directory(m: &mut Machine) -> Option<PathBuf> {
    m.state::<Chosen>().0.clone()
}

pub fn current_directory(m: &mut Machine) -> io::Result<PathBuf> {
    chosen_directory(m).map_or_else(std::env::current_dir, Ok)
}

/// The path by which the system finds what this one means to the engine. The empty path still names nothing.
pub fn resolve_path(m: &mut Machine, path: &Path) -> PathBuf {
    match &m.state::<Chosen>().0 {
        Some(directory) if !path.as_os_str().is_empty() => directory.join(path),
        _ => path.to_owned(),
    }
}

/// Changes to a path that has been resolved.
pub(super) fn change_directory(m: &mut Machine, path: &Path) -> io::Result<()> {
    let directory = path.canonicalize()?;
    // Only a directory that may be entered has this entry.
    directory.join(".").metadata()?;
    m.state::<Chosen>().0 = Some(directory);
    Ok(())
}
