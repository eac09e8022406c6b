//! The passes that a schedule can ask for, on whichever device the run has.

use std::ops::Deref;
use std::sync::Arc;

use fastrand::Rng;
use minmarg_kernels::cuda::Gpu;
use minmarg_kernels::{Annealing, Cpu, Direction, FROZEN, Measures};

use super::Certificate;
use super::cpu::CpuEngine;
use super::cuda::CudaEngine;
use super::frame::{Frame, Poll};
use crate::run::{Limits, SolveError, Stop, Work};

pub(crate) enum Engine<'a> {
    Cpu(CpuEngine<'a>),
    Cuda(CudaEngine<'a>),
}

macro_rules! on_device {
    ($self:expr, $engine:ident => $call:expr) => {
        match $self {
            Engine::Cpu($engine) => $call,
            Engine::Cuda($engine) => $call,
        }
    };
}

impl<'a> Deref for Engine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        on_device!(self, engine => engine)
    }
}

impl<'a> Engine<'a> {
    /// Starts with each cost spread evenly. Passes that take a row's literals in turn need `in_order`.
    pub(super) fn new(
        frame: Frame<'a>,
        in_order: bool,
        gpu: Option<&Arc<Gpu>>,
    ) -> Result<Self, Stop> {
        match gpu {
            None => CpuEngine::new(frame, in_order, Cpu::detect()).map(Self::Cpu),
            Some(gpu) => CudaEngine::new(frame, in_order, gpu).map(Self::Cuda),
        }
    }

    /// For the methods that no other engine has.
    pub(super) fn cpu(&mut self) -> Result<&mut CpuEngine<'a>, SolveError> {
        match self {
            Self::Cpu(engine) => Ok(engine),
            Self::Cuda(_) => Err(SolveError::NOT_ON_DEVICE),
        }
    }

    /// An engine with the same layout, and a copy of the costs and multipliers.
    pub(super) fn fork(&self) -> Result<Self, Stop> {
        match self {
            Self::Cpu(engine) => engine.fork().map(Self::Cpu),
            Self::Cuda(engine) => engine.fork().map(Self::Cuda),
        }
    }

    /// What an iteration costs.
    pub(crate) fn work(&self) -> Work {
        on_device!(self, engine => engine.work())
    }

    /// One annealed iteration. With `measure`, it also measures the point that it starts from.
    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        on_device!(self, engine => engine.anneal(step, measure))
    }

    /// One pass of deferred min-marginal averaging.
    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        on_device!(self, engine => engine.defer(direction, damping))
    }

    /// Makes the multipliers sum to the costs again. Annealing lets rounding errors pile up there.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        on_device!(self, engine => engine.settle())
    }

    /// The soft min-marginal differences of each of the program's variables.
    pub(crate) fn poll(&self, temperature: f32) -> Result<Vec<Poll>, Stop> {
        on_device!(self, engine => engine.poll(temperature))
    }

    /// Each of the program's variables' chance to be 1, by its rows' mean soft min-marginals.
    pub(crate) fn chances(&self, temperature: f32) -> Result<Vec<f32>, Stop> {
        let polls = self.poll(temperature)?.into_iter();
        Ok(polls.map(|poll| poll.chance(temperature)).collect())
    }

    /// The values that the variables' rows prefer, if they are a solution.
    pub(super) fn agreement(&self) -> Result<Option<Vec<bool>>, Stop> {
        let polls = match self {
            Self::Cpu(engine) => Some(engine.poll(FROZEN)?),
            Self::Cuda(engine) => engine.agreement()?,
        };
        let values = polls.map(|polls| Vec::from_iter(polls.iter().map(|poll| poll.mean < 0.0)));
        Ok(values.filter(|values| self.decomposition.program.is_solution(values)))
    }

    /// Adds up to `push` to each of a variable's multipliers, towards the value that its rows prefer.
    /// They then sum to other costs than the model's.
    pub(super) fn perturb(&mut self, push: f32, random: &mut Rng) -> Result<(), Stop> {
        on_device!(self, engine => engine.perturb(push, random))
    }

    /// The multipliers at rest, in the order of the subproblems' nonzeros.
    pub(super) fn resting(&self, limits: Limits<'_>) -> Result<Vec<f32>, Stop> {
        on_device!(self, engine => engine.resting(limits))
    }

    /// The multipliers, for certification. This works even after a pass was cut short.
    pub(crate) fn certificate(&self, limits: Limits<'_>) -> Result<Certificate<'a>, Stop> {
        Certificate::new(self, self.resting(limits)?, limits)
    }

    /// The bound, uncertified, if the engine can tell it for much less than a certificate costs.
    pub(super) fn estimate(&self) -> Result<Option<f64>, Stop> {
        match self {
            Self::Cpu(_) => Ok(None),
            Self::Cuda(engine) => engine.estimate().map(Some),
        }
    }

    /// The bound that the multipliers certify.
    pub(super) fn certify(&self, limits: Limits<'_>) -> Result<f64, Stop> {
        self.certificate(limits)?.bound(self.workers, limits)
    }
}
