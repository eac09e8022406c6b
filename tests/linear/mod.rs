//! Linear and mixed models against rational arithmetic.

mod cases;
mod judge;
mod limits;
mod oracle;
mod relaxation;
mod seeded;
