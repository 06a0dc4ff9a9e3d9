//! Constraints over reals, as functions of boxes: tapes, contractors and searches.
