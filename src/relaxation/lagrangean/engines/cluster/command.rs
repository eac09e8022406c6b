//! The commands that the leader, rank 0, sends to the other ranks.

use minmarg_kernels::{Annealing, Direction};

use crate::bytes::{Number, Truncated};
use crate::checkpoint::StoredArrays;
use crate::relaxation::lagrangean::index_map::ImportOptions;

#[derive(Clone, Copy)]
pub(super) enum Command {
    /// The step, and whether to return statistics.
    Anneal(Annealing, bool),
    Defer(Direction, f32),
    Project,
    Certify,
    /// Keep the multipliers as the best.
    KeepBest,
    /// At this temperature, for the variables whose global index is below this count.
    MinMarginals(f32, u32),
    Export(StoredArrays),
    Import(ImportOptions),
    End,
    /// Reset the momentum and project, while the leader loads new multipliers.
    Reload,
    /// Rebuild the working set in the next iteration.
    Expire,
    /// Switch to multipliers, and whether to warm-start them from the row duals.
    SwitchToMultipliers(bool),
}

/// The size of a command: its tag, two integers and three floats.
pub(super) const BYTES: usize = 24;

impl Command {
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let backward = |direction: Direction| u32::from(direction == Direction::Backward);
        let (integers, floats): ([u32; 3], [f32; 3]) = match self {
            Self::Anneal(step, measure) => (
                [0, backward(step.direction), measure.into()],
                [step.temperature, step.momentum, step.damping],
            ),
            Self::Defer(direction, damping) => ([1, backward(direction), 0], [damping; 3]),
            Self::Project => ([2; 3], [0.0; 3]),
            Self::Certify => ([3; 3], [0.0; 3]),
            Self::KeepBest => ([4; 3], [0.0; 3]),
            Self::MinMarginals(temperature, count) => ([5, count, 0], [temperature; 3]),
            Self::Export(arrays) => ([6, arrays.bits(), 0], [0.0; 3]),
            Self::Import(options) => {
                let takes = u32::from(options.takes_best) | u32::from(options.takes_velocity) << 1;
                ([7, options.arrays.bits(), takes], [options.factor; 3])
            }
            Self::End => ([8; 3], [0.0; 3]),
            Self::Reload => ([9; 3], [0.0; 3]),
            Self::Expire => ([10; 3], [0.0; 3]),
            Self::SwitchToMultipliers(is_warm) => ([11, is_warm.into(), 0], [0.0; 3]),
        };
        let mut bytes = Vec::with_capacity(BYTES);
        integers
            .into_iter()
            .for_each(|number| number.put(&mut bytes));
        floats.into_iter().for_each(|number| number.put(&mut bytes));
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
            2 => Self::Project,
            3 => Self::Certify,
            4 => Self::KeepBest,
            5 => Self::MinMarginals(number, first),
            6 => Self::Export(StoredArrays::from_bits(first)),
            7 => Self::Import(ImportOptions {
                arrays: StoredArrays::from_bits(first),
                factor: number,
                takes_best: second & 1 != 0,
                takes_velocity: second & 2 != 0,
            }),
            9 => Self::Reload,
            10 => Self::Expire,
            11 => Self::SwitchToMultipliers(first != 0),
            _ => Self::End,
        })
    }
}
