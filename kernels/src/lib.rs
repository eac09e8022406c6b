//! The inner loops of minmarg.
