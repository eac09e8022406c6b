//! HiGHS as an oracle.
