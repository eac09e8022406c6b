//! How the leader gives each rank its rows, and how all ranks then start their engines together.

use std::sync::atomic::{AtomicBool, Ordering};

use super::part::Part;
use crate::decomposition::{Decomposition, Plan, effort};
use crate::dual::{ClusterEngine, CostScale, Engine, Frame, Rank, Relaxation, Totals};
use crate::io::bytes::{Number, put_list, take_list};
use crate::run::{
    Limits, Link, Method, Monitor, Network, Phase, SolveError, Status, Stop, WideRows, Workers,
};

/// What all ranks get alike.
#[derive(Clone, Copy)]
pub(super) struct Job {
    /// It must fix the BDDs' width, so that each rank compiles a row as the leader did.
    pub(super) plan: Plan,
    pub(super) totals: Totals,
    in_order: bool,
    threads: usize,
}

impl Job {
    pub(super) fn new(plan: Plan, totals: Totals, monitor: &Monitor<'_>) -> Self {
        Self {
            plan,
            totals,
            in_order: monitor.settings.method == Method::Deferred,
            threads: monitor.settings.threads,
        }
    }

    /// A follower only passes messages, so of the totals it needs the unit alone.
    fn put(&self, bytes: &mut Vec<u8>) {
        let plan = &self.plan;
        let flags = [
            self.in_order,
            plan.relaxes_counts,
            plan.wide_rows == WideRows::Split,
        ]
        .map(usize::from);
        let sizes = [
            self.threads,
            plan.row_nodes,
            plan.row_length,
            plan.width.unwrap_or(0),
        ];
        put_list(
            flags.into_iter().chain(sizes).map(|number| number as u64),
            bytes,
        );
        self.totals.scale.unit().put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Result<Self, Stop> {
        let numbers = Vec::from_iter(
            take_list::<u64>(bytes)?
                .into_iter()
                .map(|number| number as usize),
        );
        let [
            in_order,
            relaxes_counts,
            splits,
            threads,
            row_nodes,
            row_length,
            width,
        ] = numbers[..]
        else {
            return Err(crate::io::bytes::Truncated.into());
        };
        Ok(Self {
            plan: Plan {
                in_variable_order: false,
                relaxes_counts: relaxes_counts != 0,
                row_nodes,
                wide_rows: if splits != 0 {
                    WideRows::Split
                } else {
                    WideRows::Relax
                },
                row_length,
                width: Some(width),
            },
            totals: Totals {
                scale: CostScale::with_unit(f64::take(bytes)?),
                ..Totals::default()
            },
            in_order: in_order != 0,
            threads,
        })
    }

    /// Builds this rank's engine, which all ranks must do at once, and hands it to `work`.
    fn start<R: Send>(
        self,
        link: Link<'_>,
        part: Part,
        work: impl FnOnce(Rank<'_>) -> Result<R, Stop> + Send,
    ) -> Result<R, Stop> {
        let Part {
            program,
            numbers,
            ledger,
        } = part;
        Workers::scope(self.threads, effort(&program.rows, self.plan), |workers| {
            let decomposition = Decomposition::new(program, self.plan, workers, Limits::none())?;
            if decomposition.program.costs.len() != numbers.len() {
                return Err(
                    SolveError::Internal("a rank has fixed variables by itself".into()).into(),
                );
            }
            let frame = Frame::with_totals(&decomposition, self.totals, workers, Limits::none());
            work(Rank::new(link, frame, self.in_order, numbers, ledger)?)
        })?
    }
}

/// A network that fails for good once it has failed. The ranks are then out of step, and would take a
/// message for another or never receive it.
struct Fused<'a> {
    network: &'a dyn Network,
    has_failed: AtomicBool,
}

impl Network for Fused<'_> {
    fn rank(&self) -> usize {
        self.network.rank()
    }

    fn size(&self) -> usize {
        self.network.size()
    }

    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> std::io::Result<()> {
        if self.has_failed.load(Ordering::Relaxed) {
            return Err(std::io::Error::other("an earlier message has failed"));
        }
        (self.network.exchange(sends, receives))
            .inspect_err(|_| self.has_failed.store(true, Ordering::Relaxed))
    }
}

pub(super) struct Crew<'a> {
    pub(super) link: Link<'a>,
    /// Whether some rank may be waiting for something other than a job.
    is_stuck: bool,
}

impl<'a> Crew<'a> {
    pub(super) fn new(link: Link<'a>) -> Self {
        Self {
            link,
            is_stuck: false,
        }
    }

    /// Raises the bound on all ranks. `describe` writes what [`Part::take`] makes a rank's part of, and
    /// is dropped before the engines start. With `polled` variables, it also returns their prices.
    pub(super) fn ascend(
        &mut self,
        job: Job,
        mut describe: impl FnMut(usize, &mut Vec<u8>),
        polled: usize,
        monitor: &mut Monitor<'_>,
    ) -> Result<Ascent, Stop> {
        self.require_order()?;
        monitor.raise_bound(job.totals.floor)?;
        monitor.limits.check()?;
        self.is_stuck = true;
        let mut own = Vec::new();
        for rank in self.link.followers().chain([0]) {
            own.clear();
            if rank != 0 {
                job.put(&mut own);
            }
            describe(rank, &mut own);
            if rank != 0 {
                self.link.send(rank, &own)?;
            }
        }
        drop(describe);
        let part = Part::take(&mut &std::mem::take(&mut own)[..], self.link)?;
        let fused = Fused {
            network: self.link.0,
            has_failed: AtomicBool::new(false),
        };
        let ascent = job.start(Link(&fused), part, |rank| {
            self.is_stuck = false;
            let engine = Engine::Cluster(Box::new(ClusterEngine::new(rank, polled as u32)));
            let mut relaxation = Relaxation::new(engine, monitor)?;
            monitor.enter(Phase::Bounding);
            let ending = relaxation.ascend(monitor);
            let ending = relaxation.save_after(ending, monitor);
            let temperature = relaxation.temperature();
            let prices = match &ending {
                Ok(_) | Err(Stop::Ended(Status::TimeLimit | Status::Interrupted)) if polled > 0 => {
                    Vec::from_iter(
                        relaxation
                            .engine()
                            .poll(temperature)?
                            .iter()
                            .map(|poll| poll.mean),
                    )
                }
                _ => Vec::new(),
            };
            Ok(Ascent {
                ending,
                prices,
                temperature,
            })
        });
        self.is_stuck |= fused.has_failed.into_inner();
        ascent
    }

    pub(super) fn dismiss(self) -> Result<(), SolveError> {
        self.require_order()?;
        self.link.announce(&[])
    }

    fn require_order(&self) -> Result<(), SolveError> {
        match self.link.is_leader() && !self.is_stuck {
            true => Ok(()),
            false => Err(SolveError::Network(
                "the ranks are not waiting for this one".into(),
            )),
        }
    }
}

/// What is left once all ranks have dropped their engines.
pub(super) struct Ascent {
    pub(super) ending: Result<Status, Stop>,
    /// Each polled variable's mean min-marginal difference, unless the run has failed or is decided.
    pub(super) prices: Vec<f32>,
    pub(super) temperature: f32,
}

pub(super) fn serve(link: Link<'_>) -> Result<(), Stop> {
    loop {
        let message = link.receive(0)?;
        if message.is_empty() {
            return Ok(());
        }
        let bytes = &mut &message[..];
        let (job, part) = (Job::take(bytes)?, Part::take(bytes, link)?);
        drop(message);
        job.start(link, part, |rank| rank.follow())?;
    }
}
