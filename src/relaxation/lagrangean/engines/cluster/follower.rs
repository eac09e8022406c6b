//! The loop of every rank but the leader.

use super::super::export_rows;
use super::Rank;
use super::command::{self, Command};
use crate::bytes::put_list;
use crate::relaxation::lagrangean::index_map::Reader;
use crate::run::{Limits, Stop};

impl Rank<'_> {
    /// Executes the leader's commands until the leader's engine is dropped.
    pub(crate) fn follow(mut self) -> Result<(), Stop> {
        let (communicator, decomposition) = (self.communicator, self.context.decomposition.clone());
        loop {
            let order = communicator.receive_sized(command::BYTES)?;
            match Command::from_bytes(&mut &order[..])? {
                Command::Anneal(step, measure) => {
                    let report = self.anneal(step, measure)?;
                    if self.reports(measure) {
                        communicator.reply(&[
                            report.stats.bound,
                            report.stats.smoothed,
                            report.stats.smoothing_gap,
                            report.is_step_limited.into(),
                            report.has_expired.into(),
                        ])?;
                    }
                }
                Command::Expire => self.expire(),
                Command::SwitchToMultipliers(is_warm) => _ = self.switch_to_multipliers(is_warm)?,
                Command::Defer(direction, damping) => self.defer(direction, damping)?,
                Command::Project => self.project()?,
                Command::Certify => communicator.reply(&[self.certify()?])?,
                Command::KeepBest => self.keep_best()?,
                Command::MinMarginals(temperature, count) => {
                    let ((numbers, means), mut bytes) =
                        (self.min_marginals(temperature, count)?, Vec::new());
                    put_list(numbers.iter().copied(), &mut bytes);
                    put_list(means, &mut bytes);
                    communicator.send(0, &bytes)?;
                }
                Command::Export(arrays) => {
                    let send = |block: &[u8]| Ok(communicator.send(0, block)?);
                    export_rows(self.engine(), &self.index_map, arrays, send)?;
                    send(&[])?;
                }
                Command::Reload => {
                    let multipliers = self.engine().multipliers(Limits::none())?;
                    self.load([&multipliers, &[]])?;
                }
                Command::Import(options) => {
                    let mut reader = Reader::new(&self.index_map, &decomposition, options);
                    while let Some(block) =
                        Some(communicator.receive(0)?).filter(|block| !block.is_empty())
                    {
                        reader.read(&block)?;
                    }
                    let [multipliers, velocities] = reader.finish();
                    self.load([&multipliers, &velocities])?;
                }
                Command::End => return Ok(()),
            }
        }
    }
}
