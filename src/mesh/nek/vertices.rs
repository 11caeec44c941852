//! Nek's files give every element its own copy of its corners. This finds which are one vertex.

use crate::mesh::shape::Point;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// Corners merge if they are closer than this share of the smallest element that has either.
const MERGE_DISTANCE: f64 = 0.1;

/// A vertex number for each of `corners`, `[element][corner]`. Numbers are below the count of corners.
pub(super) fn merge(dimension: usize, corners: &[Point]) -> Vec<u32> {
    let size = |own: &[Point]| {
        let pairs =
            (0..own.len()).flat_map(|i| own[..i].iter().map(move |other| (own[i] - other).norm_squared()));
        pairs.fold(f64::INFINITY, f64::min)
    };
    let squared_sizes: Vec<_> = corners.par_chunks(1 << dimension).map(size).collect();

    // Most copies are equal bit for bit, and sorting finds those faster than a search does.
    let mut sorted: Vec<_> = (0..corners.len() as u32).collect();
    let bits = |corner: u32| corners[corner as usize].map(|x| (x + 0.0).to_bits()).data.0;
    sorted.par_sort_unstable_by_key(|&corner| (bits(corner), corner));
    let places: Vec<_> = sorted.chunk_by(|&a, &b| bits(a) == bits(b)).collect();
    let position = |place: usize| corners[places[place][0] as usize];
    let squared_reach = |copies: &&[u32]| {
        let sizes = copies.iter().map(|&corner| squared_sizes[corner as usize >> dimension]);
        MERGE_DISTANCE * MERGE_DISTANCE * sizes.fold(f64::INFINITY, f64::min)
    };
    let squared_reaches: Vec<_> = places.iter().map(squared_reach).collect();

    let entry = |place| GeomWithData::<[f64; 3], _>::new(position(place).into(), place);
    let tree = RTree::bulk_load((0..places.len()).map(entry).collect());
    let first_near = |place: usize| {
        let near = tree
            .locate_within_distance(position(place).into(), squared_reaches[place])
            .map(|found| found.data);
        let mutual = near
            .filter(|&other| (position(other) - position(place)).norm_squared() <= squared_reaches[other]);
        mutual.fold(place, usize::min)
    };
    let mut leaders: Vec<_> = (0..places.len()).into_par_iter().map(first_near).collect();

    let mut vertices = vec![0; corners.len()];
    for (place, copies) in places.iter().enumerate() {
        leaders[place] = leaders[leaders[place]];
        copies.iter().for_each(|&corner| vertices[corner as usize] = leaders[place] as u32);
    }
    vertices
}
