//! Clauses to register instructions.
