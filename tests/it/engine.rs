//! The machine's limits and resources.
