//! Input that is huge, deep or malformed.
