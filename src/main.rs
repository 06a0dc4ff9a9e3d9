//! The `bnrlog` command.

#[cfg(target_os = "linux")]
mod huge_pages;

fn main() -> std::process::ExitCode {
    bnrlog::run_command_line()
}
