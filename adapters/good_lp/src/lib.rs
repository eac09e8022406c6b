//! The good_lp backend.
