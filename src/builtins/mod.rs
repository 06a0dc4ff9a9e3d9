//! Built-in predicates, a file for each family.
