//! The `bnrlog` command.

fn main() -> std::process::ExitCode {
    bnrlog::run_command_line()
}
