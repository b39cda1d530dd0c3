//! Whole fits of planted structures.

mod departures;
mod sites;
mod warps;

use std::collections::HashMap;

use fastrand::Rng;

use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, norm};
use crate::simulate::normal;
use crate::{FitResult, LatticeFit, NoteKind, Options, Points, fit};

const OBLIQUE: &[&[f64]] = &[&[1.0, 0.1], &[0.25, 1.2]];
const HEXAGONAL: &[&[f64]] = &[&[1.0, 0.0], &[0.5, 0.866_025_403_784]];
const HONEYCOMB: &[&[f64]] = &[&[0.0, 0.0], &[1.0 / 3.0, 1.0 / 3.0]];

/// Points in a ball about zero, each with its cell and site.
#[derive(Clone)]
struct Crystal {
    n: usize,
    points: Vec<Vector>,
    /// Strays come after the points that have a label.
    labels: Vec<(Vector, usize)>,
}

impl Crystal {
    fn new(basis: &[&[f64]], sites: &[&[f64]], radius: f64) -> Crystal {
        let (n, basis, reach) = (basis.len(), Matrix::from_rows(basis), 2 * radius as i64 + 2);
        let mut crystal = Crystal { n, points: Vec::new(), labels: Vec::new() };
        let side = 2 * reach + 1;
        for code in 0..side.pow(n as u32) {
            let cell: Vector = (0..n as u32).map(|i| (code / side.pow(i) % side - reach) as f64).collect();
            for (site, place) in sites.iter().enumerate() {
                let mut point = basis.combine(&cell);
                add_scaled(&mut point, 1.0, &basis.combine(place));
                if norm(&point) <= radius {
                    crystal.points.push(point);
                    crystal.labels.push((cell.clone(), site));
                }
            }
        }
        crystal
    }

    fn simple(basis: &[&[f64]], radius: f64) -> Crystal {
        Crystal::new(basis, &[&[0.0; 3][..basis.len()]], radius)
    }

    fn keep(self, mut keep: impl FnMut(&[f64], usize) -> bool) -> Crystal {
        let pairs = self.points.into_iter().zip(self.labels);
        let (points, labels) = pairs.filter(|(point, label)| keep(point, label.1)).unzip();
        Crystal { n: self.n, points, labels }
    }

    fn moved<const N: usize>(mut self, map: impl Fn([f64; N]) -> [f64; N]) -> Crystal {
        for point in &mut self.points {
            *point = Vector::from_slice(&map(point[..].try_into().unwrap()));
        }
        self
    }

    /// Adds noise, and this share of strays again.
    fn measured(mut self, seed: u64, noise: f64, strays: f64) -> Crystal {
        let (mut rng, count) = (Rng::with_seed(seed), self.points.len());
        self.points.iter_mut().flatten().for_each(|x| *x += noise * normal(&mut rng));
        for _ in 0..(strays * count as f64) as usize {
            let near = &self.points[rng.usize(..count)];
            self.points.push(near.iter().map(|x| x + 2.0 * normal(&mut rng)).collect());
        }
        self
    }

    fn fit(&self, options: &Options) -> FitResult {
        fit(&Points::new(self.n, self.points.concat()).unwrap(), options).unwrap()
    }

    /// The share of the labelled points that have their true cell and site, in the fit's own setting.
    /// `basis` is the true one at the fit's origin, to within a quarter of a cell.
    fn agreement(&self, basis: &[&[f64]], fit: &LatticeFit) -> f64 {
        let mut change = Matrix::from_rows(basis).times(&Matrix::from_rows(&fit.basis).inverse().unwrap());
        change.values_mut().iter_mut().for_each(|x| *x = x.round());
        assert_eq!(change.determinant().abs().round(), 1.0, "{:?}", fit.basis);
        let mut votes: HashMap<usize, HashMap<(Vec<i64>, usize), usize>> = HashMap::new();
        for (row, (cell, site)) in self.labels.iter().enumerate() {
            let Some(found) = fit.indices.as_ref().unwrap().get(row) else { continue };
            let shift = found.iter().zip(change.combine(cell)).map(|(&a, b)| a - b as i64).collect();
            *votes.entry(*site).or_default().entry((shift, fit.site_of(row))).or_default() += 1;
        }
        votes.values().filter_map(|votes| votes.values().max()).sum::<usize>() as f64
            / self.labels.len() as f64
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    norm(&difference(a, b))
}

fn has_note(result: &FitResult, kind: NoteKind) -> bool {
    result.notes.iter().any(|note| note.kind == kind)
}
