//! The halo exchange: finds the variables that ranks share, and sums their values over those ranks.
//!
//! No rank needs a list of all variables. Each variable has a *home* rank (its global index modulo
//! the number of ranks), which collects the ranks that have the variable and tells each of the
//! others.
//! Invariant: two ranks list the variables that they share in the same order.

use crate::bytes::{Number, Truncated, put_list, take_list};
use crate::run::{Communicator, Stop};

pub(super) struct Halo {
    /// Each neighbouring rank, with the variables shared with it.
    peers: Vec<(usize, Vec<u32>)>,
}

impl Halo {
    /// Collective. `numbers` are the global indices of this rank's variables, ascending. Each
    /// degree is replaced by its sum over all ranks.
    pub(super) fn new(
        communicator: Communicator<'_>,
        numbers: &[u32],
        degrees: &mut [u32],
    ) -> Result<Self, Stop> {
        let size = communicator.0.size();
        let mut by_home = vec![Vec::new(); size];
        for (variable, &number) in (0_u32..).zip(numbers) {
            by_home[number as usize % size].push(variable);
        }
        let request = |variables: &Vec<u32>| {
            let mut bytes = Vec::new();
            put_list(
                variables
                    .iter()
                    .map(|&at| numbers[at as usize] / size as u32),
                &mut bytes,
            );
            put_list(variables.iter().map(|&at| degrees[at as usize]), &mut bytes);
            bytes
        };
        let requests = communicator.all_to_all(by_home.iter().map(request).collect())?;
        let mut peers = Vec::from_iter((0..size).map(|rank| (rank, Vec::new())));
        for (reply, variables) in communicator
            .all_to_all(replies(requests)?)?
            .into_iter()
            .zip(by_home)
        {
            let bytes = &mut &reply[..];
            for (&variable, degree) in variables.iter().zip(take_list(bytes)?) {
                degrees[variable as usize] = degree;
            }
            for (_, shared) in &mut peers {
                for place in take_list::<u32>(bytes)? {
                    shared.push(*variables.get(place as usize).ok_or(Truncated)?);
                }
            }
        }
        peers.retain(|peer| !peer.1.is_empty());
        Ok(Self { peers })
    }

    /// The variables that a lower rank has too, possibly repeated. The lowest rank *owns* a
    /// variable.
    pub(super) fn borrowed(&self, communicator: Communicator<'_>) -> impl Iterator<Item = usize> {
        let rank = communicator.0.rank();
        let lower = self.peers.iter().filter(move |peer| peer.0 < rank);
        lower.flat_map(|peer| peer.1.iter().map(|&variable| variable as usize))
    }

    /// The variables that this rank and another both have.
    pub(super) fn shared_with(&self, rank: usize) -> &[u32] {
        let found = self.peers.binary_search_by_key(&rank, |peer| peer.0);
        found.map_or(&[], |at| &self.peers[at].1)
    }

    /// The number of values that this rank sends in one exchange.
    pub(super) fn len(&self) -> usize {
        self.peers.iter().map(|peer| peer.1.len()).sum()
    }

    /// Collective. Reduces each shared variable's value in `values` over its ranks, with `add`.
    pub(super) fn combine<T: Number, V: ?Sized>(
        &self,
        communicator: Communicator<'_>,
        values: &mut V,
        at: impl Fn(&mut V, usize) -> &mut T,
        add: impl Fn(T, T) -> T,
    ) -> Result<(), Stop> {
        let (mut outgoing, mut incoming) = (Vec::new(), Vec::new());
        for (rank, shared) in &self.peers {
            let mut bytes = Vec::with_capacity(shared.len() * size_of::<T>());
            shared
                .iter()
                .for_each(|&variable| at(values, variable as usize).put(&mut bytes));
            incoming.push((*rank, vec![0; bytes.len()]));
            outgoing.push((*rank, bytes));
        }
        communicator.exchange_sized(
            &Vec::from_iter(outgoing.iter().map(|(rank, bytes)| (*rank, &bytes[..]))),
            &mut incoming,
        )?;
        for ((_, shared), (_, bytes)) in self.peers.iter().zip(&incoming) {
            let bytes = &mut &bytes[..];
            for &variable in shared {
                let value = at(values, variable as usize);
                *value = add(*value, T::take(bytes)?);
            }
        }
        Ok(())
    }
}

/// The home rank's reply to each rank: the global degrees of that rank's variables, and for each
/// other rank the positions of the variables that both have.
fn replies(requests: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Truncated> {
    let (mut lists, mut degrees): (Vec<Vec<u32>>, Vec<u32>) = (Vec::new(), Vec::new());
    for request in requests {
        let bytes = &mut &request[..];
        let list = take_list::<u32>(bytes)?;
        degrees.resize(
            degrees
                .len()
                .max(list.last().map_or(0, |&last| last as usize + 1)),
            0,
        );
        for (&number, degree) in list.iter().zip(take_list::<u32>(bytes)?) {
            *degrees.get_mut(number as usize).ok_or(Truncated)? += degree;
        }
        lists.push(list);
    }
    let reply = |(rank, variables): (usize, &Vec<u32>)| {
        let mut bytes = Vec::new();
        put_list(
            variables.iter().map(|&number| degrees[number as usize]),
            &mut bytes,
        );
        for (other, theirs) in lists.iter().enumerate() {
            let mut theirs = theirs.iter().filter(|_| other != rank).peekable();
            let is_shared = |&(_, number): &(u32, &u32)| {
                while theirs.next_if(|&next| next < number).is_some() {}
                theirs.peek() == Some(&number)
            };
            put_list(
                (0..)
                    .zip(variables)
                    .filter(is_shared)
                    .map(|(place, _)| place),
                &mut bytes,
            );
        }
        bytes
    };
    Ok(lists.iter().enumerate().map(reply).collect())
}
