//! The ranks that share a run, and the few things that they do together.
//!
//! Every rank must make the same calls in the same order, except that an exchange concerns only neighbours.

#[cfg(feature = "mpi")]
mod mpi;

#[cfg(feature = "mpi")]
pub use mpi::Mpi;

/// What goes to one neighbour, and the room for what comes back.
pub struct Message {
    pub rank: usize,
    pub sent: Vec<f64>,
    pub received: Vec<f64>,
}

/// What a rank that has failed learns of the others.
#[derive(Clone, Copy)]
pub struct Failure {
    /// Whether all have failed, and so can end in good order.
    pub is_common: bool,
    /// Whether this is the first of those that have, which tells the user.
    pub is_first: bool,
}

pub trait Team: Send + Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Its position among the ranks of its own machine.
    fn rank_on_node(&self) -> usize;

    /// The values of every rank, in their order. All give equally many.
    fn gather(&self, own: &[f64]) -> Vec<f64>;

    /// The same for any numbers of values, which reach only the first rank unless they are `for_all`.
    fn collect(&self, own: &[f64], for_all: bool) -> Vec<f64>;

    /// Adds up the values of all ranks, entry by entry.
    fn add(&self, values: &mut [f64]);

    /// Sends and receives, and does something else `meanwhile`.
    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut());

    /// The rank for each vertex of a graph, so that each gets its share of all and of those that are `marked`.
    fn partition(&self, neighbours: &[Vec<usize>], marked: usize) -> Vec<usize>;

    /// Says that this rank has failed, and listens a few seconds for others. Later calls give the same answer.
    fn fail(&self) -> Failure;

    /// Ends this rank's part, with an exit `status`. If only some have failed, that ends all of them.
    fn finish(&self, status: u8);
}

impl dyn Team + '_ {
    /// In the order of the ranks, so that all get the same bits.
    pub fn sum(&self, own: f64) -> f64 {
        self.gather(&[own]).into_iter().sum()
    }

    pub fn max(&self, own: f64) -> f64 {
        self.gather(&[own]).into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    /// Returns once every rank has come this far.
    pub fn meet(&self) {
        self.gather(&[0.0]);
    }
}
