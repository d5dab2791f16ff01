//! Takes a solution from the ranks where MUMPS leaves it to those that own its rows.

use bytemuck::Pod;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

pub(crate) struct Exchange<'a> {
    ranks: &'a SimpleCommunicator,
    /// The places of the rows that are here, in the order of their owners.
    outgoing: Vec<usize>,
    /// How many go to each rank, and come from each.
    counts: [Vec<i32>; 2],
    /// The place among this rank's own rows of each that comes.
    incoming: Vec<usize>,
}

impl<'a> Exchange<'a> {
    /// `rows` are here, counted from one. Rank r owns those from `starts[r]` to `starts[r + 1]`, counted from zero.
    pub fn new(ranks: &'a SimpleCommunicator, rows: &[i32], starts: &[usize]) -> Self {
        let mut outgoing: Vec<usize> = (0..rows.len()).collect();
        outgoing.sort_unstable_by_key(|&place| rows[place]);
        let before = |start: usize| outgoing.partition_point(|&place| rows[place] as usize <= start);
        let sent: Vec<i32> = starts.windows(2).map(|own| (before(own[1]) - before(own[0])) as i32).collect();
        let mut received = vec![0; sent.len()];
        ranks.all_to_all_into(&sent[..], &mut received[..]);
        let mut exchange = Self { ranks, outgoing, counts: [sent, received], incoming: Vec::new() };
        let first = starts[ranks.rank() as usize];
        exchange.incoming = exchange.send(rows).iter().map(|&row| row as usize - 1 - first).collect();
        exchange
    }

    /// This rank's own rows of one column. A column at a time keeps MPI's counts within 32 bits.
    pub fn column<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let mut own = vec![T::zeroed(); self.incoming.len()];
        self.incoming.iter().zip(self.send(values)).for_each(|(&place, value)| own[place] = value);
        own
    }

    fn send<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let [sent, received] = self.counts.each_ref().map(|counts| {
            let words: Vec<i32> = counts.iter().map(|count| count * (size_of::<T>() / 4) as i32).collect();
            let starts: Vec<i32> =
                words.iter().scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
            (words, starts)
        });
        let from: Vec<T> = self.outgoing.iter().map(|&place| values[place]).collect();
        let mut to = vec![T::zeroed(); self.counts[1].iter().sum::<i32>() as usize];
        self.ranks.all_to_all_varcount_into(
            &Partition::new(bytemuck::cast_slice::<T, u32>(&from), sent.0, sent.1),
            &mut PartitionMut::new(bytemuck::cast_slice_mut::<T, u32>(&mut to), received.0, received.1),
        );
        to
    }
}
