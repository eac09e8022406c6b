//! Formats that hold a problem of one family.

pub(super) mod cfn;
pub(super) mod dd;
pub(super) mod evidence;
pub(super) mod max_cut;

pub(super) mod jug;
pub(super) mod multicut;
mod networks;
#[cfg(feature = "opengm")]
pub(super) mod opengm;
pub(super) mod qaplib;
pub(super) mod uai;
pub(super) mod wcsp;

/// Recognises the files of the feature `opengm`, to say why they cannot be read.
#[cfg(not(feature = "opengm"))]
pub(super) mod opengm {
    use crate::file::Cause;
    use crate::model::memory::Budget;
    use crate::problems::Problem;

    pub(in crate::io) fn is_hdf5(bytes: &[u8]) -> bool {
        bytes.starts_with(b"\x89HDF")
    }

    pub(in crate::io) fn parse(_: Vec<u8>, _: Budget) -> Result<Problem, Cause> {
        Err(Cause::Unsupported(
            "this build reads no OpenGM files; enable minmarg's feature `opengm`".into(),
        ))
    }
}
