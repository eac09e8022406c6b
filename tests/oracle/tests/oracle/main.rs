//! The tests that need HiGHS or an optimised build. One binary holds them, so that HiGHS is linked once.

mod against_highs;
mod collection;
mod files;
mod linear;
mod mixtures;
mod search;
mod wide_rows;
