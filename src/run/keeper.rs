//! Keeps a run's checkpoint up to date, and holds the one that it resumes.
//!
//! A write that fails leaves the last checkpoint as it is, and the run goes on.

use std::path::Path;
use std::time::Instant;

use super::{Settings, SolveError, Stop};
use crate::io::Cause;
use crate::io::checkpoint::{Checkpoint, Header, Root, Support, Writer, require_vacant};

pub(crate) struct Keeper<'a> {
    settings: &'a Settings,
    fingerprint: u64,
    /// The one last written, or else the one resumed.
    last: Option<Checkpoint>,
    solution: Option<Support>,
    /// Whether the file to write may lack it.
    has_new_solution: bool,
    /// When the root was last tried, and when anything was.
    tried: [Instant; 2],
    /// Why the file lacks the last root, and why the last solution.
    failures: [Option<SolveError>; 2],
}

impl<'a> Keeper<'a> {
    /// None if the settings name no checkpoint.
    pub(crate) fn new(
        settings: &'a Settings,
        fingerprint: impl FnOnce() -> u64,
    ) -> Result<Option<Self>, SolveError> {
        if !settings.uses_checkpoints() {
            return Ok(None);
        }
        let fingerprint = fingerprint();
        let open = |path: &Path| {
            Checkpoint::open(path, fingerprint).map_err(|cause| unreadable(settings, cause))
        };
        let last = settings.resume.as_deref().map(open).transpose()?;
        if let Some(path) = &settings.checkpoint {
            require_vacant(path, settings.resume.as_deref())
                .map_err(|cause| unwritable(path, cause))?;
        }
        Ok(Some(Self {
            settings,
            fingerprint,
            solution: last.as_ref().and_then(|last| last.header.solution.clone()),
            has_new_solution: last.is_some(),
            last,
            tried: [Instant::now(); 2],
            failures: [None, None],
        }))
    }

    /// Before the first save, this is the checkpoint to resume.
    pub(crate) fn last(&self) -> Option<&Checkpoint> {
        self.last.as_ref()
    }

    /// The error for a fault in the checkpoint to resume.
    pub(crate) fn refuse(&self, cause: Cause) -> SolveError {
        unreadable(self.settings, cause)
    }

    pub(crate) fn writes(&self) -> bool {
        self.settings.checkpoint.is_some()
    }

    pub(crate) fn is_root_due(&self) -> bool {
        self.writes() && self.tried[0].elapsed() >= self.settings.checkpoint_interval
    }

    /// It must be no worse than the last.
    pub(crate) fn set_solution(&mut self, solution: Support) {
        self.has_new_solution |= self.solution.as_ref() != Some(&solution);
        self.solution = Some(solution);
    }

    /// Leaves the last multipliers in the file for another interval, since they certify more than the run's.
    pub(crate) fn keep_root(&mut self) {
        log::info!("the checkpoint keeps its multipliers until the run reaches their bound");
        self.tried[0] = Instant::now();
    }

    /// `export` gives each block of multipliers to its argument.
    pub(crate) fn save_root(
        &mut self,
        root: Root,
        export: impl FnOnce(&mut dyn FnMut(&[u8])) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut exported = Ok(());
        self.failures[0] = self.save(root, |writer, _| {
            exported = export(&mut |block| writer.add_block(block));
            match exported {
                Ok(()) => Ok(()),
                Err(_) => Err(Cause::Unsupported("the run has failed".into())),
            }
        });
        self.tried[0] = Instant::now();
        exported
    }

    /// Saves a new solution with the last multipliers, if that is due or `is_last` says so.
    pub(super) fn save_solution(&mut self, is_last: bool) {
        let is_due = || is_last || self.tried[1].elapsed() >= self.settings.checkpoint_interval;
        if let Some(last) = self
            .last
            .as_ref()
            .filter(|_| self.writes() && self.has_new_solution && is_due())
        {
            self.failures[1] = self.save(last.header.root.clone(), |writer, last| {
                let copy = |block: &[u8]| {
                    writer.add_block(block);
                    Ok(())
                };
                last.map_or(Ok(()), |last| last.each_block(copy))
            });
        }
    }

    /// Saves a solution that a failing run would take with it.
    pub(super) fn rescue(&mut self) {
        if (self.last.as_ref()).is_some_and(|last| last.header.solution != self.solution) {
            self.save_solution(true);
        }
    }

    /// Returns the failure, if any.
    fn save(
        &mut self,
        root: Root,
        fill: impl FnOnce(&mut Writer, Option<&Checkpoint>) -> Result<(), Cause>,
    ) -> Option<SolveError> {
        let path = self.settings.checkpoint.as_deref()?;
        let header = Header {
            fingerprint: self.fingerprint,
            root,
            solution: self.solution.clone(),
        };
        let written = Writer::new(path, &header).and_then(|mut writer| {
            fill(&mut writer, self.last.as_ref())?;
            writer.finish(header)
        });
        self.tried[1] = Instant::now();
        match written {
            Ok(checkpoint) => {
                log::debug!("saved {}", path.display());
                (self.last, self.has_new_solution, self.failures[1]) =
                    (Some(checkpoint), false, None);
                None
            }
            Err(cause) => {
                let error = unwritable(path, cause);
                log::warn!("{error}");
                Some(error)
            }
        }
    }

    /// Why the file lacks some of what the run has reached, if it does.
    pub(super) fn finish(mut self) -> Option<SolveError> {
        self.save_solution(true);
        let failure = self.failures.into_iter().flatten().next();
        if self.last.is_none() && failure.is_none() {
            log::warn!("the run ended before it had multipliers, so there is no checkpoint of it");
        }
        failure
    }
}

fn unreadable(settings: &Settings, cause: Cause) -> SolveError {
    let path = settings.resume.as_deref().unwrap_or(Path::new(""));
    SolveError::Checkpoint(format!("cannot resume from {}: {cause}", path.display()))
}

fn unwritable(path: &Path, cause: Cause) -> SolveError {
    SolveError::Checkpoint(format!("cannot write {}: {cause}", path.display()))
}
