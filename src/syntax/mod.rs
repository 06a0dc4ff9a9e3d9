//! Reader, operator table and writer.
