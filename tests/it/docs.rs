//! The transcripts in the manual.
