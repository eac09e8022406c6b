//! Keeps a run's checkpoint up to date, and holds the one that it resumes.
//!
//! A write that fails leaves the last checkpoint as it is, and the run goes on.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::format::{Header, RootState, Support};
use super::writer::{Writer, require_vacant};
use super::{Checkpoint, Tightening};
use crate::clock::Instant;
use crate::file::Cause;
use crate::run::{Autosave, Incumbent, Settings, SolveError, Stop};

pub(crate) struct Checkpointer<'a> {
    settings: &'a Settings,
    fingerprint: u64,
    state: Mutex<State>,
}

struct State {
    /// The checkpoint last written, or else the checkpoint resumed.
    last: Option<Arc<Checkpoint>>,
    solution: Option<Support>,
    tightening: Option<Arc<Tightening>>,
    /// The incumbent's objective value when `solution` was last compared with it.
    objective: Option<f64>,
    /// Whether the file to write may lack the solution or the tightening.
    has_new_header: bool,
    root_tried: Instant,
    anything_tried: Instant,
    /// Why the last write of the root failed, and why the last write of a solution did.
    root_failure: Option<SolveError>,
    solution_failure: Option<SolveError>,
}

impl State {
    fn set_solution(&mut self, solution: Support) {
        self.has_new_header |= self.solution.as_ref() != Some(&solution);
        self.solution = Some(solution);
    }
}

impl<'a> Checkpointer<'a> {
    /// Opens the checkpoint to resume. None if the settings name no checkpoint.
    pub(crate) fn new(
        settings: &'a Settings,
        fingerprint: impl FnOnce() -> u64,
    ) -> Result<Option<Arc<Self>>, SolveError> {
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
        let state = State {
            solution: last.as_ref().and_then(|last| last.header.solution.clone()),
            tightening: last
                .as_ref()
                .and_then(|last| last.header.tightening.clone()),
            objective: None,
            has_new_header: last.is_some(),
            last: last.map(Arc::new),
            root_tried: Instant::now(),
            anything_tried: Instant::now(),
            root_failure: None,
            solution_failure: None,
        };
        Ok(Some(Arc::new(Self {
            settings,
            fingerprint,
            state: Mutex::new(state),
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The state, with the incumbent as its solution.
    fn state_with(&self, incumbent: &Incumbent<'_>) -> MutexGuard<'_, State> {
        let (mut state, objective) = (self.state(), incumbent.objective());
        if std::mem::replace(&mut state.objective, objective) != objective
            && let Some(support) = incumbent.support()
        {
            state.set_solution(support);
        }
        state
    }

    /// Before the first save, this is the checkpoint to resume.
    pub(crate) fn last(&self) -> Option<Arc<Checkpoint>> {
        self.state().last.clone()
    }

    /// The error for a fault in the checkpoint to resume.
    pub(crate) fn refuse(&self, cause: Cause) -> SolveError {
        unreadable(self.settings, cause)
    }

    pub(crate) fn writes(&self) -> bool {
        self.settings.checkpoint.is_some()
    }

    pub(crate) fn is_root_due(&self) -> bool {
        self.writes() && self.state().root_tried.elapsed() >= self.settings.checkpoint_interval
    }

    /// For a run whose incumbent is an answer. The solution must be no worse than the last.
    pub(crate) fn set_solution(&self, solution: Support) {
        self.state().set_solution(solution);
    }

    /// Keeps the file's multipliers for another interval, since their verifiable bound is better than
    /// the run's.
    pub(crate) fn keep_root(&self) {
        log::info!("the checkpoint keeps its multipliers until the run reaches their bound");
        self.state().root_tried = Instant::now();
    }

    /// `export` gives each block of multipliers to its argument.
    pub(crate) fn save_root(
        &self,
        root: RootState,
        incumbent: &Incumbent<'_>,
        export: impl FnOnce(&mut dyn FnMut(&[u8])) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (state, mut exported) = (&mut *self.state_with(incumbent), Ok(()));
        state.root_failure = self.save(state, root, |writer| {
            exported = export(&mut |block| writer.add_block(block));
            match exported {
                Ok(()) => Ok(()),
                Err(_) => Err(Cause::Unsupported("the run has failed".into())),
            }
        });
        state.root_tried = Instant::now();
        exported
    }

    /// Writes the tightening with the last multipliers, unless the file has a better one.
    pub(crate) fn save_tightening(&self, tightening: Tightening) {
        let state = &mut *self.state();
        if (state.tightening.as_ref()).is_none_or(|old| old.bound < tightening.bound) {
            (state.tightening, state.has_new_header) = (Some(Arc::new(tightening)), true);
            self.save_header(state);
        }
        state.root_tried = Instant::now();
    }

    /// Saves a new solution or tightening with the last multipliers.
    fn save_header(&self, state: &mut State) {
        if let Some(last) = state
            .last
            .clone()
            .filter(|_| self.writes() && state.has_new_header)
        {
            state.solution_failure = self.save(state, last.header.root.clone(), |writer| {
                last.each_block(|block| {
                    writer.add_block(block);
                    Ok(())
                })
            });
        }
    }

    /// Returns the failure, if any.
    fn save(
        &self,
        state: &mut State,
        root: RootState,
        fill: impl FnOnce(&mut Writer) -> Result<(), Cause>,
    ) -> Option<SolveError> {
        let path = self.settings.checkpoint.as_deref()?;
        let header = Header {
            fingerprint: self.fingerprint,
            root,
            solution: state.solution.clone(),
            tightening: state.tightening.clone(),
        };
        let written = Writer::new(path, &header).and_then(|mut writer| {
            fill(&mut writer)?;
            writer.finish(header)
        });
        state.anything_tried = Instant::now();
        match written {
            Ok(checkpoint) => {
                log::debug!("saved {}", path.display());
                state.last = Some(Arc::new(checkpoint));
                (state.has_new_header, state.solution_failure) = (false, None);
                None
            }
            Err(cause) => {
                let error = unwritable(path, cause);
                log::warn!("{error}");
                Some(error)
            }
        }
    }
}

impl Autosave for Checkpointer<'_> {
    fn update(&self, incumbent: &Incumbent<'_>) {
        let state = &mut *self.state_with(incumbent);
        if state.anything_tried.elapsed() >= self.settings.checkpoint_interval {
            self.save_header(state);
        }
    }

    fn rescue(&self, incumbent: &Incumbent<'_>) {
        let state = &mut *self.state_with(incumbent);
        if (state.last.as_ref()).is_some_and(|last| last.header.solution != state.solution) {
            self.save_header(state);
        }
    }

    fn finish(&self, incumbent: &Incumbent<'_>) -> Option<SolveError> {
        let state = &mut *self.state_with(incumbent);
        self.save_header(state);
        let failure = state.root_failure.take().or(state.solution_failure.take());
        if state.last.is_none() && failure.is_none() {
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
