//! Outward-rounded interval arithmetic, forward and reverse.
