//! The manual's examples, for the tests that run them. `docs/reference/tests.md` says which test runs which.

#![allow(missing_docs, reason = "the crate is not published")]

mod commands;
mod exceptions;
mod page;

pub use commands::{Command, Runner, copy_examples, is_shown_as};
pub use exceptions::{BLOCKS_NOT_RUN, COMMANDS_NOT_RUN};
pub use page::{Block, Page, pages, root};

macro_rules! doctests {
    ($($name:ident: $path:literal,)*) => {
        /// The pages whose Rust blocks are doctests.
        pub const DOCTESTED: &[&str] = &[$($path),*];
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../../", $path))]
            mod $name {}
        )*
    };
}

doctests! {
    readme: "README.md",
    backend_readme: "adapters/good_lp/README.md",
    backend: "docs/guide/good_lp.md",
    library: "docs/guide/library.md",
}
