//! What one rank knows of a mesh: its own elements, and ghosts of others', all in their order in the whole.
//!
//! Set-up treats that as any mesh, and so gets right whatever depends on an element's neighbours. Only facts about
//! the whole take the team.

use super::face::Orientation;
use super::model::{Link, Mesh, Side};
use crate::team::Team;
use std::sync::Arc;

pub struct Share {
    pub team: Arc<dyn Team>,
    pub whole: Arc<Mesh>,
    /// Of each element: its number in the whole, and the rank that owns it.
    pub numbers: Vec<usize>,
    pub owners: Vec<usize>,
    pub rank: usize,
}

/// For several ranks.
#[doc(hidden)]
impl Mesh {
    /// Those of the ascending `elements` that it has. `owners` has the rank of each of its own.
    pub fn shared(self: &Arc<Self>, team: &Arc<dyn Team>, elements: &[usize], owners: &[usize]) -> Self {
        let numbers = &elements[..elements.partition_point(|&element| element < self.elements())];
        let side = |index: usize| {
            let old = self.sides[self.side(numbers[index / self.faces()], index % self.faces())];
            let relink = |link: Link| {
                let (other, face) = self.element_and_face(link.side as usize);
                // A ghost's face with nothing known across it meets itself, and so is no boundary.
                let alone = Link { side: index as u32, orientation: Orientation::default(), periodic: false };
                numbers
                    .binary_search(&other)
                    .map_or(alone, |other| Link { side: self.side(other, face) as u32, ..link })
            };
            Side { link: old.link.map(relink), ..old }
        };
        let (tags, sides) = (
            numbers.iter().map(|&element| self.tags[element]).collect(),
            (0..numbers.len() * self.faces()).map(side).collect(),
        );
        let share = Share {
            team: Arc::clone(team),
            whole: Arc::clone(self),
            numbers: numbers.to_vec(),
            owners: numbers.iter().map(|&element| owners[element]).collect(),
            rank: team.rank(),
        };
        Self { share: Some(Arc::new(share)), ..self.with_elements(self.shape_of(numbers), tags, sides) }
    }

    pub fn share(&self) -> Option<&Arc<Share>> {
        self.share.as_ref()
    }

    pub fn team(&self) -> Option<&dyn Team> {
        self.share.as_ref().map(|share| &*share.team)
    }

    /// The mesh of which it is a share, or else itself.
    pub fn whole(&self) -> &Self {
        self.share.as_ref().map_or(self, |share| &share.whole)
    }

    /// An element's number in [`Self::whole`].
    pub fn number(&self, element: usize) -> usize {
        self.share.as_ref().map_or(element, |share| share.numbers[element])
    }

    /// Whether an element is no ghost.
    pub fn is_own(&self, element: usize) -> bool {
        self.share.as_ref().is_none_or(|share| share.owners[element] == share.rank)
    }

    /// Over all ranks, the sum of those values whose elements are their own.
    pub fn total(&self, values: impl Iterator<Item = (usize, f64)>) -> f64 {
        let own = values.filter(|&(element, _)| self.is_own(element)).map(|(_, value)| value).sum();
        self.team().map_or(own, |team| team.sum(own))
    }

    /// Over all ranks.
    pub fn greatest(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let own = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        self.team().map_or(own, |team| team.max(own))
    }

    /// Whether something holds on any rank.
    pub fn anywhere(&self, holds: bool) -> bool {
        self.greatest([holds.into()]) > 0.0
    }
}
