//! What a picture shows: the points with their classes, and the lattices, in one frame.

use latfit::{FitResult, LatticeFit, PointValues, Points};

use super::axis::{Axis, Range};
use super::classes::Classes;
use super::vectors::{dot, length, own_axis_name, project};
use crate::report::headline::headline;

/// More markers than this only hide each other and swell the file, so a random sample is drawn.
pub const MOST_MARKERS: usize = 5000;
/// Where the extent is below this share of the coordinates, they are counted from the lattice's origin.
const FINEST_EXTENT: f64 = 1e-9;
/// An outlier this many times the inliers' extent away from them, such as a fill value, is out of view.
const FARTHEST_OUTLIER: f64 = 5.0;
/// A lattice lies in a view's line or plane when its vectors keep this share of their length there.
const IN_VIEW: f64 = 0.99;

/// A lattice that has as many vectors as the view has dimensions.
pub struct Lattice<'a> {
    pub fit: &'a LatticeFit,
    /// The origin, basis and warp alone, in the picture's frame.
    pub geometry: LatticeFit,
    pub dual: Vec<Vec<f64>>,
    pub sites: Vec<Vec<f64>>,
    pub vacancies: Vec<Vec<f64>>,
    residuals: PointValues,
    axes: Option<&'a [Vec<f64>]>,
}

/// A point that has a position.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    pub row: usize,
    pub position: &'a [f64],
    /// `None` for an outlier, and for a point whose lattice is not among [`Subject::lattices`].
    pub lattice: Option<&'a Lattice<'a>>,
    pub site: usize,
    pub class: Option<usize>,
}

pub struct Subject<'a> {
    pub points: &'a Points,
    pub result: &'a FitResult,
    /// That of the view: the points' own, or that of a lattice's line or plane.
    pub dimension: usize,
    pub lattices: Vec<Lattice<'a>>,
    pub classes: Classes,
    pub outliers: usize,
    pub unit: Option<&'a str>,
    names: Vec<String>,
    positions: Vec<f64>,
    /// What has been taken from each position.
    shift: Option<&'a [f64]>,
    axes: Option<&'a [Vec<f64>]>,
}

impl<'a> Subject<'a> {
    /// The points in their own coordinates, which have these names.
    pub fn new(
        points: &'a Points,
        result: &'a FitResult,
        names: &[String],
        unit: Option<&'a str>,
    ) -> Subject<'a> {
        let (positions, shift) =
            frame(points, result.best().filter(|_| result.found() || result.rhythm.is_none()));
        let name = |name: &String| if shift.is_some() { format!("{name} − origin") } else { name.clone() };
        let classes = Classes::new(result);
        let subject = Subject {
            points,
            result,
            dimension: points.dimension(),
            lattices: Vec::new(),
            outliers: points.count().saturating_sub(classes.members()),
            classes,
            unit,
            names: names.iter().map(name).collect(),
            positions,
            shift,
            axes: None,
        };
        subject.with_lattices()
    }

    /// The points within the first lattice's line or plane, along these axes from its origin.
    pub fn within(&self, axes: &'a [Vec<f64>]) -> Subject<'a> {
        let (points, first) = (self.points, &self.result.lattices[0]);
        let offsets = first.offsets(points);
        let subject = Subject {
            dimension: axes.len(),
            lattices: Vec::new(),
            classes: Classes::new(self.result),
            names: (0..axes.len()).map(own_axis_name).collect(),
            positions: offsets
                .chunks_exact(points.dimension())
                .flat_map(|offset| project(offset, axes))
                .collect(),
            shift: Some(&first.origin),
            axes: Some(axes),
            ..*self
        };
        subject.with_lattices()
    }

    fn with_lattices(mut self) -> Subject<'a> {
        if self.result.found() || self.result.rhythm.is_none() {
            self.lattices = self.result.lattices.iter().filter_map(|fit| self.lattice(fit)).collect();
        }
        self
    }

    fn lattice(&self, fit: &'a LatticeFit) -> Option<Lattice<'a>> {
        let mut geometry = LatticeFit::default();
        geometry.origin = self.in_frame(&fit.origin);
        geometry.basis = fit.basis.iter().map(|vector| seen(vector, self.axes)).collect();
        geometry.warp = fit.warp.clone().filter(|_| self.axes.is_none());
        let is_in_view = |(seen, whole): (&Vec<f64>, &Vec<f64>)| length(seen) >= IN_VIEW * length(whole);
        if fit.rank() != self.dimension || !geometry.basis.iter().zip(&fit.basis).all(is_in_view) {
            return None;
        }
        let is_sought = self.dimension == 2 && fit.significant && fit.vacancies.is_none();
        let found = is_sought.then(|| fit.find_vacancies(self.points)).flatten();
        let vacancies = fit.vacancies.iter().chain(&found).flatten();
        Some(Lattice {
            fit,
            dual: geometry.dual_basis()?,
            geometry,
            sites: fit.sites.clone().unwrap_or_else(|| vec![vec![0.0; fit.rank()]]),
            vacancies: vacancies.map(|vacancy| self.in_frame(&vacancy.position)).collect(),
            residuals: fit.residuals(self.points),
            axes: self.axes,
        })
    }

    /// A position of the result, in the picture's frame.
    pub fn in_frame(&self, position: &[f64]) -> Vec<f64> {
        let mut moved = position.to_vec();
        moved.iter_mut().zip(self.shift.unwrap_or_default()).for_each(|(x, shift)| *x -= shift);
        seen(&moved, self.axes)
    }

    pub fn heading(&self) -> String {
        let count = self.points.count();
        let inliers = format!("{} of {count} points", count - self.outliers);
        let unit = self.unit.map(|unit| format!(" {unit}")).unwrap_or_default();
        let heading = match (headline(self.result, &unit), self.result.best()) {
            (Some(finding), _) => format!("Found {finding}"),
            (None, None) => format!("No lattice found in {count} points"),
            (None, Some(best)) if best.rounding_grid => format!("{inliers} on the grid of their last digit"),
            (None, Some(_)) => {
                format!("Not significant: the best candidate, with {inliers}, could be chance")
            }
        };
        if count > MOST_MARKERS { format!("{heading} ({MOST_MARKERS} drawn)") } else { heading }
    }

    pub fn spots(&self) -> impl Iterator<Item = Spot<'_>> {
        let rows = self.positions.chunks_exact(self.dimension).enumerate();
        rows.filter(|(_, position)| !position[0].is_nan()).map(|(row, position)| {
            let lattice = self.lattices.iter().find(|lattice| lattice.residuals.get(row).is_some());
            let site =
                lattice.and_then(|lattice| *lattice.fit.site.as_ref()?.get(row)?).map_or(0, usize::from);
            Spot { row, position, lattice, site, class: self.classes.of(row) }
        })
    }

    /// The points to draw of those that pass a test: all, or a seeded random sample.
    pub fn sample(&self, test: impl Fn(&Spot) -> bool) -> Vec<Spot<'_>> {
        fastrand::Rng::with_seed(0).choose_multiple(self.spots().filter(test), MOST_MARKERS)
    }

    /// The range of one coordinate.
    pub fn extent(&self, axis: usize) -> Range {
        let values = self.positions.iter().skip(axis).step_by(self.dimension);
        self.range(values.enumerate().map(|(row, &x)| (self.classes.of(row), x)))
    }

    /// Holds the values of all classes, and those of the outliers that are not far off.
    pub fn range(&self, values: impl Iterator<Item = (Option<usize>, f64)> + Clone) -> Range {
        let all = values.clone().map(|(_, x)| x);
        if !self.result.found() && self.result.rhythm.is_none() {
            return Range::of(all);
        }
        let held = Range::of(values.filter_map(|(class, x)| class.map(|_| x)));
        let near = Range::around(held.centre(), (0.5 + FARTHEST_OUTLIER) * held.length());
        Range::of(all.filter(|&x| near.contains(x)))
    }

    pub fn name(&self, axis: usize) -> &str {
        &self.names[axis]
    }

    pub fn axis(&self, axis: usize, range: Range) -> Axis {
        Axis::new(range, self.name(axis), self.unit)
    }

    /// The inlier of the first lattice that is nearest to the middle of them all.
    pub fn central_inlier<'s>(&self, sample: &[Spot<'s>]) -> Option<Spot<'s>> {
        let first = self.result.best()?.indices.as_ref()?;
        let inliers: Vec<Spot> = sample.iter().copied().filter(|spot| first.is_inlier(spot.row)).collect();
        let mean =
            |axis: usize| inliers.iter().map(|spot| spot.position[axis] / inliers.len() as f64).sum::<f64>();
        let middle: Vec<f64> = (0..self.dimension).map(mean).collect();
        let distance =
            |spot: &Spot| length(&spot.position.iter().zip(&middle).map(|(x, m)| x - m).collect::<Vec<_>>());
        inliers.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl Lattice<'_> {
    /// An inlier less its site, as the view shows it.
    pub fn residual(&self, row: usize) -> Option<Vec<f64>> {
        Some(seen(self.residuals.get(row)?, self.axes))
    }

    /// The fractional indices of a position, without the warp.
    pub fn fractions(&self, position: &[f64]) -> Vec<f64> {
        let offset: Vec<f64> =
            position.iter().zip(&self.geometry.origin).map(|(x, origin)| x - origin).collect();
        self.dual.iter().map(|dual| dot(dual, &offset)).collect()
    }

    /// The cell of an inlier, to a double's precision.
    pub fn cell(&self, row: usize) -> Option<Vec<f64>> {
        self.fit.indices.as_ref()?.digits(row)?.iter().map(|index| index.parse().ok()).collect()
    }

    pub fn position(&self, indices: &[f64]) -> Vec<f64> {
        self.geometry.position(indices).unwrap_or_else(|| vec![f64::NAN; indices.len()])
    }
}

fn seen(vector: &[f64], axes: Option<&[Vec<f64>]>) -> Vec<f64> {
    axes.map_or_else(|| vector.to_vec(), |axes| project(vector, axes))
}

/// All positions, and the first lattice's origin if they are counted from it.
fn frame<'a>(points: &Points, first: Option<&'a LatticeFit>) -> (Vec<f64>, Option<&'a [f64]>) {
    let Some(fit) = first.filter(|fit| fit.warp.is_none()) else { return (points.positions(), None) };
    let mut offsets = fit.offsets(points);
    let largest = |values: &[f64]| values.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let from_origin = largest(&offsets) < FINEST_EXTENT * largest(&fit.origin);
    if !from_origin {
        offsets.iter_mut().zip(fit.origin.iter().cycle()).for_each(|(x, origin)| *x += origin);
    }
    (offsets, from_origin.then_some(&fit.origin))
}
