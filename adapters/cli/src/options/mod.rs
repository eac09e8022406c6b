//! The command line, and the input that it names.

pub mod algorithms;
pub mod arguments;
pub mod choice;
pub mod examples;
pub mod input;
pub mod setting;
