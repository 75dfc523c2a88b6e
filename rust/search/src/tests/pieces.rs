//! Pins the trees of the searches whose pieces name a subtree only by the vertices that lead to it.
//!
//! Such a piece means the same in another process only if that builds the same tree. `BUILD` tells different
//! code apart, so these digests may be renewed when the code changes. If they change with the compiler, a
//! dependency, the kernel or the platform, a resumed search can skip sets and give a wrong "no". The window
//! search is not here, since its pieces spell out their cuts.

use std::sync::Arc;

use hallband_base::{Meter, Options};

use super::graphs::{from_rule, plain};
use super::recognize::with_threads;
use crate::Backend;
use crate::graph::{Graph, Symmetry, mix, twin_classes};
use crate::options::settings;
use crate::problem::Instance;
use crate::proof::engines::classic::{Backtracking, Layered, MbId};
use crate::proof::engines::hall::HallSearch;
use crate::proof::engines::listing::ListingSearch;
use crate::proof::engines::{Piece, Search, Turn};

/// The queens of a board of side 8, of which the corners have a twin each.
fn queens_with_twins() -> Arc<Graph> {
    let square = |v: usize| if v < 64 { v } else { [0, 7, 56, 63][v - 64] };
    from_rule(68, |u, v| {
        let (u, v) = (square(u), square(v));
        let (down, across) = ((u / 8).abs_diff(v / 8), (u % 8).abs_diff(v % 8));
        down == 0 || across == 0 || down == across
    })
}

fn digest(start: u64, numbers: &[u32]) -> u64 {
    numbers.iter().fold(mix(start), |digest, &number| mix(digest ^ u64::from(number)))
}

/// A digest of the unfinished pieces after each of the first steps.
fn first_pieces(mut search: impl Search, piece: Piece, meter: &mut Meter) -> u64 {
    search.start(piece);
    (0..100).fold(0, |all, _| {
        assert_eq!(search.advance(meter.work() + 1, meter), Ok(Turn::Paused));
        search.unfinished(150).iter().fold(all, |all, piece| digest(all, &piece.path))
    })
}

#[test]
fn every_kernel_builds_the_pinned_trees() {
    let graph = queens_with_twins();
    let uniform = Instance::new(plain(&graph, 48)).uniform().unwrap();
    for kernel in 0..Backend::available().len() {
        let mut options = Options::default();
        options = options.with(settings::KERNEL, (kernel) as f64);
        let control = with_threads(1).with_options(options.clone());
        let (meter, high) = (&mut control.meter(), || uniform.clone().high().unwrap());
        let plan = Piece::new(ListingSearch::plan_code(5, 2, &options), 1.0);
        let digests = [
            first_pieces(ListingSearch::new(high(), meter).unwrap(), plan, meter),
            first_pieces(HallSearch::new(&high(), meter).unwrap(), Piece::WHOLE, meter),
            first_pieces(Backtracking::new(&uniform, MbId::new(&graph)), Piece::WHOLE, meter),
            first_pieces(Backtracking::new(&uniform, Layered::new(&graph, true)), Piece::WHOLE, meter),
        ];
        assert_eq!(digests.map(|digest| digest as u32), [2485660507, 146557920, 206386789, 3006061974]);
    }
}

/// The listing takes the first vertex of a cell for its orbit, and tries images in the cell's order. Short
/// slices hide an unstable sort, so this graph has cells of 50.
#[test]
fn a_split_keeps_the_order_of_equal_vertices() {
    let (empty, control) = (from_rule(150, |_, _| false), with_threads(1));
    let mut symmetry = Symmetry::of(&empty, &[], &mut control.meter()).unwrap().unwrap();
    let partition = symmetry.coloured((0..150).rev().map(|v| (v, 1 + v % 3)));
    for colour in 0..3 {
        assert_eq!(partition.cell(partition.cell_of(colour)), Vec::from_iter((colour..150).step_by(3)));
    }
}

#[test]
fn classes_of_twins_are_in_the_order_of_their_vertices() {
    assert_eq!(twin_classes(&queens_with_twins()), [[0, 64], [7, 65], [56, 66], [63, 67]]);
}
