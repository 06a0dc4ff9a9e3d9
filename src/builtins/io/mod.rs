//! Streams, reading and writing, and files.

mod characters;
mod files;
mod format;
mod format_number;
mod input;
mod open;
mod operators;
mod output;
mod position;
mod properties;
mod read;
mod setting;
mod streams;
mod terminal;
mod write;

pub use format::formatted;
pub use read::{read_options, syntax_error};
pub use streams::{
    StreamId, divert_output_to_stderr, error_stream, flush_all, next_clause, put_current, put_text, start_line,
};
pub use terminal::{read_key, wants_colour};
pub use write::text_with;

use crate::machine::Builtin;

pub const TABLES: &[&[Builtin]] = &[
    characters::TABLE,
    files::TABLE,
    format::TABLE,
    open::TABLE,
    operators::TABLE,
    properties::TABLE,
    read::TABLE,
    write::TABLE,
];
