//! The passes that a schedule can ask for, on whichever device the run has.

use std::ops::Deref;
use std::sync::Arc;

use fastrand::Rng;
use minmarg_kernels::cuda::Gpu;
use minmarg_kernels::{Annealing, Cpu, Direction, FROZEN, Measures};

use super::Certificate;
use super::cluster::ClusterEngine;
use super::cpu::{CpuEngine, Layout};
use super::cuda::CudaEngine;
use super::frame::{Frame, Poll};
use super::ledger::{Intake, Ledger, Plane, Reader};
use super::priced::PricedEngine;
use crate::io::bytes::Truncated;
use crate::io::checkpoint::Planes;
use crate::run::{Limits, Method, SolveError, Stop, Work};

pub(crate) enum Engine<'a> {
    Cpu(CpuEngine<'a>),
    Cuda(CudaEngine<'a>),
    Cluster(Box<ClusterEngine<'a>>),
    /// It only anneals and certifies.
    Priced(Box<PricedEngine<'a>>),
}

/// For what needs a multiplier for each nonzero.
macro_rules! on_device {
    ($self:expr, $engine:ident => $call:expr) => {
        match $self {
            Engine::Cpu($engine) => $call,
            Engine::Cuda($engine) => $call,
            Engine::Cluster($engine) => $call,
            Engine::Priced(_) => Err(out_of_reach()),
        }
    };
}

/// For what needs all multipliers in this process.
macro_rules! in_process {
    ($self:expr, $engine:ident => $call:expr) => {
        match $self {
            Engine::Cpu($engine) => $call,
            Engine::Cuda($engine) => $call,
            Engine::Cluster(_) | Engine::Priced(_) => Err(out_of_reach()),
        }
    };
}

fn out_of_reach() -> Stop {
    SolveError::Internal("this engine does not hold all multipliers".into()).into()
}

impl<'a> Deref for Engine<'a> {
    type Target = Frame<'a>;

    fn deref(&self) -> &Frame<'a> {
        match self {
            Self::Cpu(engine) => engine,
            Self::Cuda(engine) => engine,
            Self::Cluster(engine) => engine,
            Self::Priced(engine) => engine,
        }
    }
}

impl<'a> Engine<'a> {
    /// Starts with each cost spread evenly.
    pub(crate) fn new(
        frame: Frame<'a>,
        method: Method,
        gpu: Option<&Arc<Gpu>>,
    ) -> Result<Self, Stop> {
        Self::on_layout(None, frame, method, gpu)
    }

    /// Needs [`Decomposition::is_linear`](crate::decomposition::Decomposition::is_linear).
    pub(crate) fn priced(frame: Frame<'a>) -> Result<Self, Stop> {
        Ok(Self::Priced(Box::new(PricedEngine::new(
            frame,
            Cpu::detect(),
        )?)))
    }

    /// As [`Engine::new`], perhaps with the layout of an earlier CPU engine for the same rows and method.
    pub(super) fn on_layout(
        layout: Option<Arc<Layout>>,
        frame: Frame<'a>,
        method: Method,
        gpu: Option<&Arc<Gpu>>,
    ) -> Result<Self, Stop> {
        let in_order = matches!(method, Method::Deferred | Method::Subgradient);
        match (gpu, layout) {
            (None, None) => CpuEngine::new(frame, in_order, Cpu::detect()).map(Self::Cpu),
            (None, Some(layout)) => {
                CpuEngine::on_layout(frame, layout, Cpu::detect()).map(Self::Cpu)
            }
            (Some(gpu), _) => CudaEngine::new(frame, in_order, gpu).map(Self::Cuda),
        }
    }

    /// For the methods that no other engine has.
    pub(super) fn cpu(&mut self) -> Result<&mut CpuEngine<'a>, SolveError> {
        match self {
            Self::Cpu(engine) => Ok(engine),
            _ => Err(SolveError::NOT_ON_DEVICE),
        }
    }

    /// An engine with the same layout, and a copy of the costs and multipliers.
    pub(super) fn fork(&self) -> Result<Self, Stop> {
        match self {
            Self::Cpu(engine) => engine.fork().map(Self::Cpu),
            Self::Cuda(engine) => engine.fork().map(Self::Cuda),
            Self::Cluster(_) | Self::Priced(_) => Err(out_of_reach()),
        }
    }

    /// What an iteration costs.
    pub(crate) fn work(&self) -> Work {
        match self {
            Self::Cpu(engine) => engine.work(),
            Self::Priced(_) => 300 + self.decomposition.subproblems().nonzero_count() as Work / 2,
            // No ratio has been measured, so it counts about as it would on the CPU.
            _ => 300 + 3 * self.decomposition.effort() as Work,
        }
    }

    /// One annealed iteration. With `measure`, it also measures the point that it starts from.
    pub(super) fn anneal(&mut self, step: Annealing, measure: bool) -> Result<Measures, Stop> {
        match self {
            Self::Priced(engine) => engine.anneal(step, measure),
            _ => on_device!(self, engine => engine.anneal(step, measure)),
        }
    }

    /// One pass of deferred min-marginal averaging.
    pub(super) fn defer(&mut self, direction: Direction, damping: f32) -> Result<(), Stop> {
        on_device!(self, engine => engine.defer(direction, damping))
    }

    /// Makes the multipliers sum to the costs again. Annealing lets rounding errors pile up there.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        match self {
            Self::Priced(_) => Ok(()),
            _ => on_device!(self, engine => engine.settle()),
        }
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

    /// The values that the variables' rows prefer, unless the rows are on several ranks.
    pub(super) fn favourites(&self, temperature: f32) -> Result<Option<Vec<bool>>, Stop> {
        Ok(match self {
            Self::Cpu(engine) => Some(engine.poll_with(temperature, |poll| poll.mean < 0.0)?),
            Self::Cuda(engine) => Some(favourites(engine.poll(temperature)?)),
            Self::Cluster(_) => None,
            Self::Priced(engine) => Some(engine.favourites()?),
        })
    }

    /// The values that the variables' rows prefer, if they are a solution.
    pub(super) fn agreement(&self) -> Result<Option<Vec<bool>>, Stop> {
        let values = match self {
            Self::Cuda(engine) => engine.agreement()?.map(favourites),
            _ => self.favourites(FROZEN)?,
        };
        Ok(values.filter(|values| self.decomposition.program.is_solution(values)))
    }

    /// Adds up to `push` to each of a variable's multipliers, towards the value that its rows prefer.
    /// They then sum to other costs than the model's.
    pub(super) fn perturb(&mut self, push: f32, random: &mut Rng) -> Result<(), Stop> {
        in_process!(self, engine => engine.perturb(push, random))
    }

    /// The multipliers at rest, in the order of the subproblems' nonzeros.
    pub(super) fn resting(&self, limits: Limits<'_>) -> Result<Vec<f32>, Stop> {
        match self {
            Self::Priced(engine) => engine.resting(limits),
            _ => in_process!(self, engine => engine.resting(limits)),
        }
    }

    /// The multipliers, for certification. This works even after a pass was cut short.
    pub(crate) fn certificate(&self, limits: Limits<'_>) -> Result<Certificate<'a>, Stop> {
        Certificate::new(self, self.resting(limits)?, limits)
    }

    /// The bound, uncertified, if the engine can tell it for much less than a certificate costs.
    pub(super) fn estimate(&self) -> Result<Option<f64>, Stop> {
        match self {
            Self::Cuda(engine) => engine.estimate().map(Some),
            _ => Ok(None),
        }
    }

    /// The bound that the multipliers certify.
    pub(super) fn certify(&self, limits: Limits<'_>) -> Result<f64, Stop> {
        match self {
            Self::Cluster(engine) => engine.certify(),
            _ => self.certificate(limits)?.bound(self.workers, limits),
        }
    }

    /// Replaces the multipliers and their velocities, and makes them sum to the costs.
    pub(super) fn load(&mut self, planes: [Plane; 2]) -> Result<(), Stop> {
        in_process!(self, engine => engine.load(planes))
    }

    /// Keeps the multipliers as the best. Here and below, each rank of a cluster has its own ledger.
    pub(super) fn remember(&mut self, ledger: &mut Ledger) -> Result<(), Stop> {
        if let Self::Cluster(engine) = self {
            return engine.remember();
        }
        ledger.best = Vec::new();
        self.resting(Limits::none()).map(|best| ledger.best = best)
    }

    /// Gives `sink` all multipliers, block by block.
    pub(super) fn export(
        &self,
        ledger: &Ledger,
        planes: Planes,
        sink: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Stop> {
        if let Self::Cluster(engine) = self {
            return engine.export(planes, sink);
        }
        let [multipliers, velocities] =
            in_process!(self, engine => engine.state(planes.has_velocity))?;
        (ledger.blocks(self.decomposition, planes, [&multipliers, &velocities]))
            .for_each(|block| sink(&block));
        Ok(())
    }

    /// Loads the blocks that `feed` gives to its argument.
    pub(super) fn import(
        &mut self,
        ledger: &Ledger,
        intake: Intake,
        feed: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<(), Truncated>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        if let Self::Cluster(engine) = self {
            return engine.import(intake, feed);
        }
        let mut reader = Reader::new(ledger, self.decomposition, intake);
        feed(&mut |block| reader.read(block))?;
        self.load(reader.finish())
    }
}

fn favourites(polls: Vec<Poll>) -> Vec<bool> {
    polls.iter().map(|poll| poll.mean < 0.0).collect()
}
