//! The best labellings that episodes have ended at.
//!
//! Invariant: the labellings are sorted by cost, and a new one competes with those near it (crowding),
//! so that they stay diverse enough for crossover.

use fastrand::Rng;

const SIZE: usize = 16;

/// Labellings are near each other if they differ in at most this share of the groups.
const NEAR: f64 = 0.4;

#[derive(Default)]
pub(super) struct Population(Vec<(f64, Vec<u32>)>);

impl Population {
    pub(super) fn best(&self) -> Option<&(f64, Vec<u32>)> {
        self.0.first()
    }

    pub(super) fn pick(&self, random: &mut Rng) -> Option<&[u32]> {
        Some(&random.choice(&self.0)?.1)
    }

    pub(super) fn add(&mut self, cost: f64, labels: &[u32]) {
        let distance = |other: &[u32]| labels.iter().zip(other).filter(|(a, b)| a != b).count();
        let is_near =
            |member: &(f64, Vec<u32>)| distance(&member.1) as f64 <= NEAR * labels.len() as f64;
        if !self
            .0
            .iter()
            .any(|member| member.0 < cost && is_near(member))
        {
            self.0.retain(|member| !is_near(member));
            self.0.insert(
                self.0.partition_point(|member| member.0 < cost),
                (cost, labels.to_vec()),
            );
            self.0.truncate(SIZE);
        }
    }
}
