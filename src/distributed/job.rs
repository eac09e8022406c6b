//! What all ranks are told of a run, and how they then start their engines together.

use super::part::Part;
use crate::decomposition::{Decomposition, Plan, effort};
use crate::dual::{CostScale, Frame, Rank, Totals};
use crate::io::bytes::{Number, Truncated, put_list, take_list};
use crate::run::{Limits, Link, Method, Monitor, SolveError, Stop, WideRows, Workers};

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
    pub(super) fn put(&self, bytes: &mut Vec<u8>) {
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
            return Err(Truncated.into());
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
    pub(super) fn start<R: Send>(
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
