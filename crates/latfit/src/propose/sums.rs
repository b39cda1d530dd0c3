//! Bases from points whose sums are points too: the source for one grain among very many.
//!
//! With the origin known, a lattice holds a ± b with a and b, and another grain's points seldom do.

use crate::data::sample::Sample;
use crate::evidence::likelihood::{self, Density};
use crate::model::Lattice;
use crate::model::Prior;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, norm};
use crate::numeric::neighbours::Neighbours;
use crate::numeric::reduction::reduce_basis;

/// Partners are sought among this many of the shortest points.
const SHORTEST: usize = 400;
/// The partners whose sums come nearest to a point are kept. About half are of the anchor's grain.
const PARTNERS: usize = 9;
/// Vectors whose volume is less than this part of a box's are too flat to be a basis.
const LEAST_FULLNESS: f64 = 0.25;
/// The first guess at a grain's noise, in cells, and at its share of the points.
const GRAIN_DEVIATION: f64 = 0.025;
const GRAIN_SHARE: f64 = 0.03;

/// The points of a pinned sample in two or three dimensions, shortest first.
pub(crate) struct Sums<'a> {
    sample: &'a Sample,
    shortest: Vec<Vector>,
    index: Neighbours,
}

fn shortest_first(sample: &Sample) -> Vec<Vector> {
    let mut points: Vec<Vector> = (0..sample.len()).map(|row| sample.offset(row)).collect();
    points.sort_by_cached_key(|point| norm(point).to_bits());
    points
}

impl<'a> Sums<'a> {
    pub fn new(sample: &'a Sample) -> Sums<'a> {
        let mut shortest = shortest_first(sample);
        let index = Neighbours::new(sample.dimension(), &shortest.concat());
        shortest.truncate(SHORTEST);
        Sums { sample, shortest, index }
    }

    /// The best lattice that a short point makes with its partners. `number` says which point.
    pub fn lattice(&self, number: usize, prior: &Prior) -> Option<Lattice> {
        /// A prime stride, so that a few anchors come from all the rings.
        const STRIDE: usize = 37;
        let anchor = &self.shortest[number * STRIDE % self.shortest.len()];
        let partners = self.partners(anchor);
        let mut bases = Vec::new();
        for (i, &b) in partners.iter().enumerate() {
            match anchor.len() {
                2 => bases.push(Matrix::from_rows(&[anchor, b])),
                _ => bases.extend(partners[..i].iter().map(|&c| Matrix::from_rows(&[anchor, b, c]))),
            }
        }
        let scored = |basis: &Matrix| {
            let fullness = basis.determinant().abs() / basis.iter_rows().map(norm).product::<f64>();
            let duals = reduce_basis(Some(basis).filter(|_| fullness > LEAST_FULLNESS)?)?.0.inverse()?;
            let phases = Vector::from_elem(0.0, anchor.len());
            let lattice = Lattice::new(duals.transposed(), phases, GRAIN_DEVIATION, GRAIN_SHARE);
            Some((
                likelihood::moments(self.sample, &lattice, &Density::new(&lattice, prior)?).log_ratio,
                lattice,
            ))
        };
        bases.iter().filter_map(scored).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lattice)| lattice)
    }

    fn partners(&self, anchor: &Vector) -> Vec<&Vector> {
        let mut found = Vec::new();
        let mut miss = |partner: &Vector, sign: f64| {
            let mut sum = anchor.clone();
            add_scaled(&mut sum, sign, partner);
            self.index.nearest(&sum, 1, &mut found);
            found[0].square_distance.to_bits()
        };
        let mut partners: Vec<&Vector> = self.shortest.iter().filter(|point| *point != anchor).collect();
        partners.sort_by_cached_key(|partner| miss(partner, 1.0).min(miss(partner, -1.0)));
        partners.truncate(PARTNERS);
        partners
    }
}
