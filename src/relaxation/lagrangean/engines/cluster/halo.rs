//! Finds the variables that ranks share, and sums a value of each over the ranks that have it.
//!
//! No rank needs all variables for that: each has a *home* rank, which hears who has it and tells them.
//! Invariant: two ranks list the variables that they share in the same order.

use crate::bytes::{Number, Truncated, put_list, take_list};
use crate::run::{Communicator, Stop};

pub(super) struct Halo {
    /// Each other rank that shares any, with the variables.
    peers: Vec<(usize, Vec<u32>)>,
}

impl Halo {
    /// All ranks call it. `numbers` are their variables' common numbers, ascending. Each degree becomes
    /// the sum over all ranks.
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
        let question = |own: &Vec<u32>| {
            let mut bytes = Vec::new();
            put_list(
                own.iter().map(|&at| numbers[at as usize] / size as u32),
                &mut bytes,
            );
            put_list(own.iter().map(|&at| degrees[at as usize]), &mut bytes);
            bytes
        };
        let questions = communicator.all_to_all(by_home.iter().map(question).collect())?;
        let mut peers = Vec::from_iter((0..size).map(|rank| (rank, Vec::new())));
        for (answer, own) in communicator
            .all_to_all(answer(questions)?)?
            .into_iter()
            .zip(by_home)
        {
            let bytes = &mut &answer[..];
            for (&variable, degree) in own.iter().zip(take_list(bytes)?) {
                degrees[variable as usize] = degree;
            }
            for (_, shared) in &mut peers {
                for place in take_list::<u32>(bytes)? {
                    shared.push(*own.get(place as usize).ok_or(Truncated)?);
                }
            }
        }
        peers.retain(|peer| !peer.1.is_empty());
        Ok(Self { peers })
    }

    /// The variables that a lower rank has too, some of them several times. That one *owns* them.
    pub(super) fn borrowed(&self, communicator: Communicator<'_>) -> impl Iterator<Item = usize> {
        let rank = communicator.0.rank();
        let lower = self.peers.iter().filter(move |peer| peer.0 < rank);
        lower.flat_map(|peer| peer.1.iter().map(|&variable| variable as usize))
    }

    /// The values that this rank sends in one exchange.
    pub(super) fn len(&self) -> usize {
        self.peers.iter().map(|peer| peer.1.len()).sum()
    }

    /// All ranks call it. Each shared variable's value in `values` takes in those of the other ranks.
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
            &Vec::from_iter(outgoing.iter().map(|own| (own.0, &own.1[..]))),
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

/// For each rank: its variables' whole degrees, and for each other rank the places of those that both have.
fn answer(questions: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Truncated> {
    let (mut lists, mut degrees): (Vec<Vec<u32>>, Vec<u32>) = (Vec::new(), Vec::new());
    for question in questions {
        let bytes = &mut &question[..];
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
    let answer = |(rank, own): (usize, &Vec<u32>)| {
        let mut bytes = Vec::new();
        put_list(
            own.iter().map(|&number| degrees[number as usize]),
            &mut bytes,
        );
        for (other, theirs) in lists.iter().enumerate() {
            let mut theirs = theirs.iter().filter(|_| other != rank).peekable();
            let is_shared = |&(_, number): &(u32, &u32)| {
                while theirs.next_if(|&next| next < number).is_some() {}
                theirs.peek() == Some(&number)
            };
            put_list(
                (0..).zip(own).filter(is_shared).map(|own| own.0),
                &mut bytes,
            );
        }
        bytes
    };
    Ok(lists.iter().enumerate().map(answer).collect())
}
