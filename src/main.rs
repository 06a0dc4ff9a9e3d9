//! The `bnrlog` command.

fn main() -> std::process::ExitCode {
    bnrlog::toplevel::run()
}
