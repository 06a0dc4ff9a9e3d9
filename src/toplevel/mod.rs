//! Command line, REPL, answers and diagnostics.
