//! Lattices that need no search: one that the caller gives, and the exact one through too few points.

use dashu::base::BitTest;
use dashu::integer::IBig;
use dashu::rational::RBig;

use super::placement::{Chosen, Doubles, Placement, Precise, settle, summarise};
use super::{last_digits, result_of};
use crate::indexed::DirectLattice;
use crate::numeric::matrix::{Matrix, difference};
use crate::numeric::reduction::reduce_basis;
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{Error, FitResult, Note, NoteKind, Number, Options, Points, Refine, Result};

/// Up to this many points with extra digits are always placed precisely; more only when they need it.
const ALWAYS_PRECISE: usize = 100_000;

/// The points on a given lattice, without their sites yet.
pub(super) fn on_lattice<'a>(
    points: &'a Points,
    origin: &[RBig],
    basis: &[Vec<RBig>],
) -> Box<dyn Placement + 'a> {
    if let Some(lattice) = in_doubles(points, origin, basis) {
        return Box::new(Doubles { points, lattice, indices: Vec::new() });
    }
    let bits = |x: &RBig| x.numerator().bit_len().max(x.denominator().bit_len());
    let longest = origin.iter().chain(basis.iter().flatten()).map(bits).max().unwrap_or(0);
    let mut placement = Precise::new(points, (0..points.count()).collect(), 2 * longest);
    placement.set_lattice(origin, basis);
    Box::new(placement)
}

/// The lattice in the points' local frame, when doubles can place the points on it.
fn in_doubles(points: &Points, origin: &[RBig], basis: &[Vec<RBig>]) -> Option<DirectLattice> {
    let n = points.dimension();
    if !points.in_range() || points.has_extra_digits() && points.count() <= ALWAYS_PRECISE {
        return None;
    }
    let origin = points.to_local(&origin.iter().cloned().map(Number).collect::<Vec<_>>());
    let basis = Matrix::from_fn(n, n, |i, j| basis[i][j].to_f64().value());
    let (reduced, transform) = reduce_basis(&basis)?;
    // Reducing a skew basis magnifies its rounding by about the square of the transformation.
    let skew = transform.values().iter().fold(1.0, |most: f64, x| most.max(x * x));
    let (inverse, limit) = (reduced.inverse()?, Doubles::LARGEST_INDEX / skew);
    let small = |position: &[f64]| inverse.combine(position).iter().all(|index| index.abs() <= limit);
    let ordinary = basis.values().iter().all(|x| x.abs() < Points::LARGEST_REACH);
    let fits = points.local().chunks_exact(n).all(|point| small(&difference(point, &origin)));
    (ordinary && fits).then(|| DirectLattice { origin: origin.into(), basis })
}

/// Judges a lattice that was not fitted to the points.
pub(crate) fn score(points: &Points, origin: &[Number], basis: &[Vec<Number>]) -> Result<FitResult> {
    let n = points.dimension();
    if origin.len() != n || basis.len() != n || basis.iter().any(|row| row.len() != n) {
        return Err(Error::Options(format!(
            "the points are {n}-D, so the origin needs {n} numbers, and the basis {n} rows of {n}"
        )));
    }
    let ratios = |row: &[Number]| row.iter().map(|number| number.0.clone()).collect::<Vec<_>>();
    let mut placement =
        on_lattice(points, &ratios(origin), &basis.iter().map(|row| ratios(row)).collect::<Vec<_>>());
    settle(&mut *placement, Refine::None, true)?;
    let summary = summarise(&*placement, &last_digits(points), Chosen::Given);
    let mut notes = Vec::new();
    let same = |(given, reported): (&Number, &f64)| {
        (given.to_f64() - reported).abs() <= f64::EPSILON * reported.abs()
    };
    if !basis.iter().flatten().zip(summary.fit.basis.iter().flatten()).all(same) {
        notes.push(
            "The indices refer to the reduced basis shown, which spans the lattice that was given.".into(),
        );
    }
    match summary.residuals.map(|residuals| residuals.fitted(false)) {
        None => notes.push("The points' nearest sites do not span every direction, so they cannot confirm it.".into()),
        Some(count) if summary.fit.significant && count >= SIGNIFICANT_LOG10_FALSE_ALARMS => notes.push(format!(
            "The verdict holds only if the lattice was chosen without these points. Had it been fitted to \
             them, about 10^{count:.1} lattices would do as well by chance."
        )),
        Some(_) => {}
    }
    let notes = notes.into_iter().map(|text: String| Note::new(NoteKind::Other, text)).collect();
    Ok(FitResult { notes, ..result_of(points, vec![summary.fit]) })
}

/// The lattice through points that span every dimension and are no more than that needs.
pub(super) fn through_all<'a>(points: &'a Points, origin: Option<&[Number]>) -> Result<Precise<'a>> {
    let (n, count) = (points.dimension(), points.count());
    let mut placement = Precise::new(points, (0..count).collect(), 0);
    let given = origin.map(|origin| placement.reals(origin.iter().map(|number| &number.0)));
    let units: Vec<_> = (0..n).map(|i| (0..n).map(|j| IBig::from(i == j)).collect()).collect();
    let origin = given.unwrap_or_else(|| placement.positions[0].clone());
    placement.pass_through(origin, &(count - n..count).collect::<Vec<_>>(), &units)?;
    settle(&mut placement, Refine::None, true)?;
    Ok(placement)
}

pub(super) fn too_few_points(points: &Points) -> Note {
    let (n, count) = (points.dimension(), points.count());
    let subject = if count == 1 { "One point".into() } else { format!("Any {count} points") };
    let text =
        format!("{subject} in {n}-D can be fitted exactly, so this fit proves nothing. Give more points.");
    Note::new(NoteKind::TooFewPoints, text)
}

/// With just n + 1 points, or n and a fixed origin: the exact fit in the user's frame, and a note that it
/// proves nothing. `None` with more points. They must have passed [`Points::check_spans`].
pub(crate) fn exact_fit(points: &Points, options: &Options) -> Result<Option<FitResult>> {
    let fixed_origin = options.origin.is_some();
    if points.count() + usize::from(fixed_origin) > points.dimension() + 1 {
        return Ok(None);
    }
    let placement = through_all(points, options.origin.as_deref())?;
    let mut fit =
        summarise(&placement, &last_digits(points), Chosen::Fitted { refine: Refine::None, fixed_origin })
            .fit;
    fit.rounding_grid = false;
    Ok(Some(FitResult { notes: vec![too_few_points(points)], ..result_of(points, vec![fit]) }))
}
