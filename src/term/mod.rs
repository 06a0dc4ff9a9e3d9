//! One-word tagged cells, atoms and numbers.
