//! What the leader tells all ranks to do.

use minmarg_kernels::{Annealing, Direction};

use crate::dual::ledger::Intake;
use crate::io::bytes::{Number, Truncated};
use crate::io::checkpoint::Planes;

#[derive(Clone, Copy)]
pub(super) enum Command {
    /// With whether to measure.
    Anneal(Annealing, bool),
    Defer(Direction, f32),
    Settle,
    Certify,
    /// Keep the multipliers as the best.
    Remember,
    /// At this temperature, for the variables whose common number is below this.
    Poll(f32, u32),
    Export(Planes),
    Import(Intake),
    End,
}

/// Its kind, two whole numbers and three others.
pub(super) const BYTES: usize = 24;

impl Command {
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let backward = |direction: Direction| u32::from(direction == Direction::Backward);
        let (wholes, others): ([u32; 3], [f32; 3]) = match self {
            Self::Anneal(step, measure) => (
                [0, backward(step.direction), measure.into()],
                [step.temperature, step.momentum, step.damping],
            ),
            Self::Defer(direction, damping) => ([1, backward(direction), 0], [damping; 3]),
            Self::Settle => ([2; 3], [0.0; 3]),
            Self::Certify => ([3; 3], [0.0; 3]),
            Self::Remember => ([4; 3], [0.0; 3]),
            Self::Poll(temperature, count) => ([5, count, 0], [temperature; 3]),
            Self::Export(planes) => ([6, planes.bits(), 0], [0.0; 3]),
            Self::Import(intake) => {
                let takes = u32::from(intake.takes_best) | u32::from(intake.takes_velocity) << 1;
                ([7, intake.planes.bits(), takes], [intake.factor; 3])
            }
            Self::End => ([8; 3], [0.0; 3]),
        };
        let mut bytes = Vec::with_capacity(BYTES);
        wholes.into_iter().for_each(|number| number.put(&mut bytes));
        others.into_iter().for_each(|number| number.put(&mut bytes));
        bytes
    }

    pub(super) fn from_bytes(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        let (kind, first, second) = (u32::take(bytes)?, u32::take(bytes)?, u32::take(bytes)?);
        let (number, momentum, damping) = (f32::take(bytes)?, f32::take(bytes)?, f32::take(bytes)?);
        let direction = if first == 0 {
            Direction::Forward
        } else {
            Direction::Backward
        };
        let step = Annealing {
            temperature: number,
            momentum,
            damping,
            direction,
        };
        Ok(match kind {
            0 => Self::Anneal(step, second != 0),
            1 => Self::Defer(direction, number),
            2 => Self::Settle,
            3 => Self::Certify,
            4 => Self::Remember,
            5 => Self::Poll(number, first),
            6 => Self::Export(Planes::from_bits(first)),
            7 => Self::Import(Intake {
                planes: Planes::from_bits(first),
                factor: number,
                takes_best: second & 1 != 0,
                takes_velocity: second & 2 != 0,
            }),
            _ => Self::End,
        })
    }
}
