//! The bridge between Prolog terms and the solver.
