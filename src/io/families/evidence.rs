//! UAI evidence: a count, then that many pairs of a variable and its label.

use std::path::{Path, PathBuf};

use crate::file::Fault;
use crate::io::words::Words;
use crate::problems::Mrf;

/// `NAME.uai.evid`, for `NAME.uai` or `NAME.uai.gz`.
pub(in crate::io) fn beside(model: &Path) -> Option<PathBuf> {
    let is_packed =
        (model.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if is_packed {
        model.with_extension("")
    } else {
        model.to_owned()
    };
    let with = |suffix: &str| {
        let mut name = plain.clone().into_os_string();
        name.push(suffix);
        PathBuf::from(name)
    };
    [".evid", ".evid.gz"]
        .map(with)
        .into_iter()
        .find(|path| path.is_file())
}

pub(in crate::io) fn apply(text: &str, mrf: &mut Mrf) -> Result<(), Fault> {
    let mut words = Words::new(text);
    // Older files begin with the number of samples, which makes the count of numbers even.
    if words.peek().is_some_and(|word| word.text == "1") && words.clone().count().is_multiple_of(2)
    {
        words.next();
    }
    for _ in 0..words.index("the number of observed variables")? {
        let variable = words.word("a variable")?;
        (mrf.observe(variable.index("a variable")?, words.index("a label")?))
            .map_err(|error| Fault::at(variable.offset, error))?;
    }
    words.finish()
}
