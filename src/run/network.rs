//! The messages between the ranks of a distributed run.

use super::{SolveError, Stop};
use crate::bytes::Truncated;

/// What connects the ranks. `minmarg-mpi` implements it with MPI.
///
/// A rank calls it from one thread at a time, though not always from the same.
pub trait Network: Sync {
    /// This rank's number. Rank 0 leads.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// Sends and receives these messages all at once, each to or from another rank, and returns when
    /// that is done. Two ranks' messages arrive in order, and each fills its buffer exactly.
    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> std::io::Result<()>;
}

impl From<Truncated> for Stop {
    fn from(_: Truncated) -> Self {
        SolveError::Network("a message ends early; do all ranks run the same release?".into())
            .into()
    }
}

/// Messages of any length.
#[derive(Clone, Copy)]
pub(crate) struct Communicator<'a>(pub(crate) &'a dyn Network);

impl Communicator<'_> {
    pub(crate) fn is_leader(self) -> bool {
        self.0.rank() == 0
    }

    /// The ranks that follow the leader.
    pub(crate) fn followers(self) -> std::ops::Range<usize> {
        1..self.0.size()
    }

    /// For messages whose lengths both sides know. Empty ones are not sent.
    pub(crate) fn exchange_sized(
        self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, Vec<u8>)],
    ) -> Result<(), SolveError> {
        let sends = Vec::from_iter(sends.iter().copied().filter(|send| !send.1.is_empty()));
        let buffers = receives
            .iter_mut()
            .map(|(rank, bytes)| (*rank, &mut bytes[..]));
        let mut buffers = Vec::from_iter(buffers.filter(|buffer| !buffer.1.is_empty()));
        (self.0.exchange(&sends, &mut buffers))
            .map_err(|error| SolveError::Network(error.to_string()))
    }

    /// Returns a message from each of `sources`.
    pub(crate) fn exchange(
        self,
        sends: &[(usize, &[u8])],
        sources: impl Iterator<Item = usize>,
    ) -> Result<Vec<Vec<u8>>, SolveError> {
        let lengths = Vec::from_iter(sends.iter().map(|send| (send.1.len() as u64).to_le_bytes()));
        let notices = Vec::from_iter(
            sends
                .iter()
                .zip(&lengths)
                .map(|(send, length)| (send.0, &length[..])),
        );
        let mut receives = Vec::from_iter(sources.map(|rank| (rank, vec![0; 8])));
        self.exchange_sized(&notices, &mut receives)?;
        for (_, bytes) in &mut receives {
            *bytes = vec![
                0;
                bytes
                    .first_chunk()
                    .map_or(0, |length| u64::from_le_bytes(*length))
                    as usize
            ];
        }
        self.exchange_sized(sends, &mut receives)?;
        Ok(receives.into_iter().map(|(_, bytes)| bytes).collect())
    }

    pub(crate) fn send(self, rank: usize, bytes: &[u8]) -> Result<(), SolveError> {
        self.exchange(&[(rank, bytes)], std::iter::empty())
            .map(drop)
    }

    pub(crate) fn receive(self, rank: usize) -> Result<Vec<u8>, SolveError> {
        Ok(self
            .exchange(&[], [rank].into_iter())?
            .pop()
            .unwrap_or_default())
    }

    /// From the leader to all the others, who each call [`Communicator::receive`].
    pub(crate) fn broadcast(self, bytes: &[u8]) -> Result<(), SolveError> {
        let sends = Vec::from_iter(self.followers().map(|rank| (rank, bytes)));
        self.exchange(&sends, std::iter::empty()).map(drop)
    }

    /// All ranks call it with a message for each, and get one from each, their own included.
    pub(crate) fn all_to_all(self, mut messages: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, SolveError> {
        let this_rank = self.0.rank();
        let others = (0..self.0.size()).filter(|&rank| rank != this_rank);
        let sends = Vec::from_iter(others.clone().map(|rank| (rank, &messages[rank][..])));
        let mut received = self.exchange(&sends, others)?;
        received.insert(this_rank, std::mem::take(&mut messages[this_rank]));
        Ok(received)
    }
}
