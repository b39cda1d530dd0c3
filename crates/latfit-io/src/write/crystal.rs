//! An indexed crystal, in the files from which CrystFEL and Mantid go on.

use std::io::{self, Write};

use latfit::{BravaisCandidate, Cell, Centring, FitResult, LatticeFit, Learnt, Options};
use nalgebra::Matrix3;

use crate::read::diffraction::Beam;

/// The conventional cells that crystals are given in, where they have one of them. Frames can be merged only if
/// they are all in one setting, whatever symmetry each shows on its own.
#[derive(Debug, Clone, Default)]
pub struct Settings(Vec<(Vec<f64>, Centring)>);

impl Settings {
    /// The cell that the options state, then those that a run has taught.
    pub fn new(options: &Options, learnt: Option<&Learnt>) -> Settings {
        let stated = options.cell.clone().map(|cell| (cell, options.centring));
        let learnt = learnt.into_iter().flat_map(|learnt| &learnt.cells);
        Settings(
            stated.into_iter().chain(learnt.filter_map(|own| own.cell.bravais.first().map(ideal))).collect(),
        )
    }

    /// The significant lattices of three-dimensional diffraction vectors. They are taken to be in 1/Å, unless their
    /// `unit` names nanometres.
    pub fn crystals<'a>(&self, result: &'a FitResult, unit: Option<&str>) -> Vec<Crystal<'a>> {
        let angstroms = if unit.is_some_and(|unit| unit.contains("nm")) { 10.0 } else { 1.0 };
        let crystal = |lattice: &'a LatticeFit| {
            let cell = lattice.cell.as_ref().filter(|cell| cell.real_space && result.dimension == 3)?;
            let (rows, symbol) = self.choose(cell)?;
            let transformation = Matrix3::from_fn(|i, j| rows[i][j] as f64);
            let axes = transformation * Matrix3::from_fn(|i, j| cell.basis[i][j]) * angstroms;
            Some(Crystal { lattice, axes, reciprocal: axes.try_inverse()?.transpose(), angstroms, symbol })
        };
        result.lattices.iter().filter(|lattice| lattice.is_finding()).filter_map(crystal).collect()
    }

    /// The transformation to the first of these cells that fits, or else to the lattice's own conventional cell.
    fn choose(&self, cell: &Cell) -> Option<(Vec<Vec<i64>>, String)> {
        let own = cell
            .bravais
            .first()
            .filter(|_| cell.basis.len() == 3 && cell.basis.iter().all(|row| row.len() == 3))?;
        let stated = |(stated, centring): &(Vec<f64>, Centring)| {
            Some((cell.transformation_to(stated, *centring)?, lattice_symbol(stated, *centring)))
        };
        let (parameters, centring) = ideal(own);
        self.0.iter().find_map(stated).or_else(|| {
            let rows = &own.conventional.transformation;
            (rows.len() == 3 && rows.iter().all(|row| row.len() == 3) && parameters.len() == 6)
                .then(|| (rows.clone(), lattice_symbol(&parameters, centring)))
        })
    }
}

fn ideal(candidate: &BravaisCandidate) -> (Vec<f64>, Centring) {
    let centring = candidate.symbol.symbol()[1..].parse().unwrap_or_default();
    ([&candidate.ideal.lengths[..], &candidate.ideal.angles].concat(), centring)
}

/// CrystFEL's word for the type of a cell with its symmetry imposed: system, centring, and any unique axis.
fn lattice_symbol(cell: &[f64], centring: Centring) -> String {
    let equal = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-6;
    let axis = |test: &dyn Fn(usize, usize, usize) -> bool| {
        [2, 1, 0].into_iter().find(|&i| test(i, (i + 1) % 3, (i + 2) % 3)).map(|i| ['a', 'b', 'c'][i])
    };
    let (lengths, angles) = cell.split_at(3);
    let normal = |j: usize, k: usize| equal(angles[j], 90.0) && equal(angles[k], 90.0);
    let turning =
        |angle| axis(&|i, j, k| normal(j, k) && equal(angles[i], angle) && equal(lengths[j], lengths[k]));
    let all_equal = |values: &[f64]| values.iter().all(|&value| equal(value, values[0]));
    let is_orthogonal = all_equal(angles) && normal(0, 1);
    match (centring, turning(90.0), turning(120.0), axis(&|_, j, k| normal(j, k))) {
        (Centring::R, ..) => "hHc".into(),
        (Centring::P | Centring::I | Centring::F, ..) if is_orthogonal && all_equal(lengths) => {
            format!("c{centring}")
        }
        (Centring::P | Centring::I, Some(unique), ..) => format!("t{centring}{unique}"),
        _ if is_orthogonal => format!("o{centring}"),
        (Centring::P, _, Some(unique), _) => format!("hP{unique}"),
        (Centring::P, ..) if all_equal(lengths) && all_equal(angles) => "rR".into(),
        (.., Some(unique)) => format!("m{centring}{unique}"),
        _ => format!("a{centring}"),
    }
}

/// A lattice of diffraction vectors in a conventional setting, as measured.
#[derive(Debug, Clone)]
pub struct Crystal<'a> {
    lattice: &'a LatticeFit,
    /// The rows a, b, c in Å, and a*, b*, c* in 1/Å.
    axes: Matrix3<f64>,
    reciprocal: Matrix3<f64>,
    /// The Å in a unit of the input.
    angstroms: f64,
    symbol: String,
}

impl Crystal<'_> {
    /// Writes a line of CrystFEL's solution file. `image` is a file name and an event, as [`crate::Chunk::name`] gives.
    /// With a `beam`, a shift of the origin becomes the shift of the detector that undoes it.
    ///
    /// # Errors
    /// When the writer fails.
    pub fn write_solution(&self, out: &mut dyn Write, image: &str, beam: Option<Beam>) -> io::Result<()> {
        let mut line = image.replace(['\n', '\r'], " ");
        for component in self.reciprocal.transpose().iter() {
            line += &format!(" {:+.7}", 10.0 * component);
        }
        let millimetres = beam.map_or(0.0, |beam| 1e3 * beam.distance * beam.wavelength / self.angstroms);
        let origin = self.lattice.origin_shift.as_ref().unwrap_or(&self.lattice.origin);
        origin.iter().take(2).for_each(|shift| line += &format!(" {:.4}", 0.0 - shift * millimetres));
        out.write_all(format!("{line} {}\n", self.symbol).as_bytes())
    }

    /// Writes an ISAW UB matrix. The vectors are taken to have z along the beam and y up, as in Mantid.
    ///
    /// # Errors
    /// When the writer fails.
    pub fn write_ub(&self, out: &mut dyn Write) -> io::Result<()> {
        for row in self.reciprocal.row_iter() {
            writeln!(out, " {:12.8} {:12.8} {:12.8}", row[2], row[0], row[1])?;
        }
        for values in [parameters(&self.axes), self.errors()] {
            writeln!(out, "{}", values.map(|value| format!(" {value:11.4}")).concat())?;
        }
        writeln!(out, "\n\nRows 1 to 3 are a*, b* and c*: the transpose of UB, in 1/Angstrom without 2 pi.")?;
        writeln!(out, "The beam runs along x, and z is up. Then come the cell, and its standard errors.")
    }

    /// The standard errors of the parameters, to first order. Zero where the fit has no covariance.
    fn errors(&self) -> [f64; 7] {
        const STEP: f64 = 1e-7;
        let covariance = self.lattice.basis_covariance.as_ref().filter(|rows| rows.len() == 9);
        let Some((covariance, basis)) =
            covariance.zip(Some(&self.lattice.basis).filter(|rows| rows.len() == 3))
        else {
            return [0.0; 7];
        };
        let basis = Matrix3::from_fn(|i, j| basis[i][j]);
        let (from_dual, start, step) =
            (self.axes * basis.transpose(), parameters(&self.axes), STEP * basis.norm());
        let slopes: [[f64; 7]; 9] = std::array::from_fn(|entry| {
            let mut moved = basis;
            moved[(entry / 3, entry % 3)] += step;
            let end =
                moved.try_inverse().map_or(start, |inverse| parameters(&(from_dual * inverse.transpose())));
            std::array::from_fn(|k| (end[k] - start[k]) / step)
        });
        let variance =
            |k: usize| (0..81).map(|p| slopes[p / 9][k] * covariance[p / 9][p % 9] * slopes[p % 9][k]).sum();
        std::array::from_fn(|k| f64::max(variance(k), 0.0).sqrt())
    }
}

/// a, b, c, α, β, γ and the volume.
fn parameters(axes: &Matrix3<f64>) -> [f64; 7] {
    let [a, b, c] = [0, 1, 2].map(|row| axes.row(row).transpose());
    let [alpha, beta, gamma] = [b.angle(&c), a.angle(&c), a.angle(&b)].map(f64::to_degrees);
    [a.norm(), b.norm(), c.norm(), alpha, beta, gamma, axes.determinant()]
}

#[test]
fn each_system_has_its_crystfel_symbol() {
    for (cell, centring, symbol) in [
        ([5.0, 6.0, 7.0, 80.0, 85.0, 95.0], Centring::P, "aP"),
        ([5.0, 6.0, 7.0, 90.0, 105.0, 90.0], Centring::C, "mCb"),
        ([5.0, 5.0, 7.0, 90.0, 90.0, 90.0], Centring::C, "oC"),
        ([7.0, 5.0, 5.0, 90.0, 90.0, 90.0], Centring::I, "tIa"),
        ([5.0, 5.0, 7.0, 90.0, 90.0, 120.0], Centring::P, "hPc"),
        ([5.0, 5.0, 7.0, 90.0, 90.0, 120.0], Centring::R, "hHc"),
        ([5.0, 5.0, 5.0, 80.0, 80.0, 80.0], Centring::P, "rR"),
        ([5.0, 5.0, 5.0, 90.0, 90.0, 90.0], Centring::F, "cF"),
    ] {
        assert_eq!(lattice_symbol(&cell, centring), symbol);
    }
}
