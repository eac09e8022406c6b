//! What belongs to the whole process: the allocator, signals, the console and the limits.

pub mod allocator;
pub mod console;
pub mod limits;
pub mod signals;
pub mod system;
