//! Refusing options that are out of range, contradict each other or would be ignored.

use super::{Centring, Effort, Method, Options, WarpKind, resolve};
use crate::numeric::matrix::Matrix;
use crate::{Error, Result};

/// Each lattice costs a search of its own, and few points are left to tell the last ones by.
const MAX_LATTICES: usize = 1000;
/// With more sites than this, a cell can be made to hold almost any points.
const MAX_SITES: usize = 16;
/// Polynomials of higher order swing wildly at the edge of the points.
const MAX_WARP_ORDER: usize = 8;
/// With more basis vectors than this beyond the dimension, their sums come near enough to any point.
pub(crate) const MAX_EXTRA_RANK: usize = 3;
/// As many as the points can have dimensions.
const MAX_RANK: usize = 32;
/// More than any one machine has cores.
const MAX_THREADS: usize = 4096;
/// Each ε costs a reduction and a row of the report.
const MAX_EPS_VALUES: usize = 1000;

impl Options {
    /// Checks these options for points of this dimension. [`crate::fit`] does so itself.
    ///
    /// The limits are 1000 lattices, 16 sites, a warp of order 8, 1000 values of ε and 4096 threads.
    ///
    /// # Errors
    /// [`Error::Options`] when one is out of range or of the wrong shape, when two contradict each other,
    /// or when the method would ignore one.
    pub fn validate(&self, dimension: usize) -> Result<()> {
        self.validate_for_any_points()?;
        self.check_shapes(dimension)
    }

    /// The part of [`Options::validate`] that can be done before the points are read.
    ///
    /// # Errors
    /// As [`Options::validate`].
    pub fn validate_for_any_points(&self) -> Result<()> {
        self.check_ranges()?;
        self.check_method()?;
        self.check_pairs()
    }

    fn check_ranges(&self) -> Result<()> {
        let lengths = [
            ("min-spacing", self.min_spacing),
            ("max-spacing", self.max_spacing),
            ("sigma", self.sigma),
            ("max-cell", self.max_cell),
        ];
        for (name, value) in lengths.into_iter().chain(self.eps.iter().map(|&eps| ("eps", Some(eps)))) {
            let wrong = value.is_some_and(|value| !(value.is_normal() && value > 0.0));
            refuse(wrong, || format!("--{name} must be a positive number between 1e-307 and 1e308"))?;
        }
        let counts = [
            ("max-lattices", Some(self.max_lattices), 1..=MAX_LATTICES),
            ("max-sites", Some(self.max_sites), 1..=MAX_SITES),
            ("warp-order", self.warp_order, 2..=MAX_WARP_ORDER),
            ("rank", self.rank, 1..=MAX_RANK),
            ("threads", self.threads, 1..=MAX_THREADS),
        ];
        for (name, count, range) in counts {
            let wrong = count.is_some_and(|count| !range.contains(&count));
            refuse(wrong, || format!("--{name} must be from {} to {}", range.start(), range.end()))?;
        }
        refuse(self.max_steps == Some(0), || "--max-steps must be at least 1".into())?;
        refuse(self.eps.len() > MAX_EPS_VALUES, || format!("--eps takes up to {MAX_EPS_VALUES} values"))
    }

    fn check_method(&self) -> Result<()> {
        const AUTO: &[Method] = &[Method::Auto];
        let method = self.implied_method();
        let uses: [(&str, bool, &[Method]); 16] = [
            ("rank", self.rank.is_some(), AUTO),
            ("eps", !self.eps.is_empty(), &[Method::Paper, Method::Axes]),
            ("directions", self.directions.is_some(), &[Method::Axes]),
            ("max-steps", self.max_steps.is_some(), &[Method::Optimal]),
            ("origin", self.origin.is_some(), AUTO),
            ("min-spacing", self.min_spacing.is_some(), AUTO),
            ("max-spacing", self.max_spacing.is_some(), AUTO),
            ("like", self.like.is_some(), AUTO),
            ("sigma", self.sigma.is_some(), AUTO),
            ("max-lattices", self.max_lattices > 1, AUTO),
            ("max-sites", self.max_sites > 1, AUTO),
            ("warp", self.warp != WarpKind::None, AUTO),
            ("reciprocal", self.reciprocal, AUTO),
            ("max-cell", self.max_cell.is_some(), AUTO),
            ("cell", self.cell.is_some(), AUTO),
            ("effort", self.effort != Effort::Normal, AUTO),
        ];
        for (name, given, methods) in uses {
            refuse(given && !methods.contains(&method), || {
                let methods = methods.iter().map(Method::to_string).collect::<Vec<_>>().join(" or ");
                format!("--{name} goes with --method {methods}, and --method {method} would ignore it")
            })?;
        }
        Ok(())
    }

    fn check_pairs(&self) -> Result<()> {
        let longest_allowed = self.max_spacing.unwrap_or(f64::INFINITY);
        let contradictions = [
            (self.spacings_cross(), "--min-spacing is larger than --max-spacing"),
            (
                self.max_cell.is_some_and(|longest| 1.0 / longest > longest_allowed),
                "--max-spacing is below 1 / --max-cell, so no lattice can meet both",
            ),
            (
                self.max_cell.is_some() && self.min_spacing.is_some(),
                "--max-cell and --min-spacing set the same bound; give one of them",
            ),
            (
                self.cell.is_some() && self.like.is_some(),
                "--cell and --like both state the cell; give one of them",
            ),
            (self.centring != Centring::P && self.cell.is_none(), "--centring needs a --cell"),
            (
                self.warp_order.is_some()
                    && !matches!(self.warp, WarpKind::Smooth | WarpKind::Auto)
                    && !self.leaves_warp_open(),
                "--warp-order needs --warp smooth or auto",
            ),
        ];
        contradictions.into_iter().try_for_each(|(wrong, message)| refuse(wrong, || message.into()))
    }

    fn check_shapes(&self, dimension: usize) -> Result<()> {
        let wrong_length = self.origin.as_ref().is_some_and(|origin| origin.len() != dimension);
        refuse(wrong_length, || {
            format!("--origin must have one number per coordinate; the points are {dimension}-D")
        })?;
        for (name, rows) in [("like", &self.like), ("directions", &self.directions)] {
            rows.as_deref().map_or(Ok(()), |rows| check_basis(name, rows, dimension))?;
        }
        if let Some(cell) = &self.cell {
            resolve::reciprocal_basis(cell, self.centring, dimension)?;
        }
        let planar = matches!(self.warp, WarpKind::Perspective | WarpKind::Radial);
        let rank = self.rank.unwrap_or(dimension);
        let misfits = [
            (rank > dimension + MAX_EXTRA_RANK, "--rank can be at most 3 above the dimension of the points"),
            (rank > dimension && dimension > 3, "--rank above the dimension is for up to 3-D points"),
            (self.method == Method::Optimal && dimension != 1, "--method optimal is for 1-D points"),
            (planar && dimension != 2, "--warp perspective and radial are for 2-D points"),
            (self.warp != WarpKind::None && dimension > 3, "--warp is for up to 3-D points"),
            (self.max_sites > 1 && dimension > 3, "--max-sites is for up to 3-D points"),
            (self.strain && dimension > 3, "--strain is for up to 3-D points"),
        ];
        let check = |(wrong, what)| refuse(wrong, || format!("{what}, and these are {dimension}-D"));
        misfits.into_iter().try_for_each(check)
    }
}

fn check_basis(name: &str, rows: &[Vec<f64>], n: usize) -> Result<()> {
    refuse(rows.len() != n || rows.iter().any(|row| row.len() != n), || {
        format!("--{name} must be {n} × {n} for {n}-D points, with commas in a vector and semicolons between")
    })?;
    refuse(!rows.iter().flatten().all(|x| x.is_finite()), || format!("--{name} must hold finite numbers"))?;
    refuse(resolve::is_flat(&Matrix::from_rows(rows)), || {
        format!("--{name} is singular: its vectors enclose no volume")
    })
}

fn refuse(wrong: bool, message: impl FnOnce() -> String) -> Result<()> {
    if wrong { Err(Error::Options(message())) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(settings: &str, dimension: usize) -> Result<()> {
        let mut options = Options::default();
        for (name, text) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
            options.set(name, text)?;
        }
        options.validate(dimension)
    }

    #[test]
    fn sound_options_pass() {
        for (settings, dimension) in [
            ("", 5),
            ("method=optimal max_steps=1e9", 1),
            ("directions=1,0;0.5,0.866 eps=1e-2,1e-3 refine=least_squares", 2),
            ("like=1e-200,0;0,1e-200 origin=-1,\u{2212}22/7 warp=SMOOTH warp-order=3", 2),
            ("cell=5.4,5.4,5.4,90,90,90 centring=f max-cell=10", 3),
        ] {
            assert_eq!(check(settings, dimension), Ok(()), "{settings}");
        }
    }

    #[test]
    fn each_refusal_names_its_cause() {
        for (settings, dimension, cause) in [
            ("method=best", 2, "not one of auto, paper"),
            ("colour=red", 2, "no option"),
            ("max-lattices=1.5", 2, "whole number"),
            ("max-lattices=0", 2, "from 1 to 1000"),
            ("origin=1,,2", 2, "--origin"),
            ("origin=1", 2, "one number per coordinate"),
            ("sigma=-1", 2, "positive"),
            ("max-cell=1e999", 2, "positive"),
            ("eps=0.1", 2, "would ignore"),
            ("method=paper max-lattices=2", 2, "would ignore"),
            ("method=paper directions=1,0;0,1", 2, "would ignore"),
            ("min-spacing=2 max-spacing=1", 2, "larger than"),
            ("like=1,2;2,4", 2, "singular"),
            ("like=0,0;0,1", 2, "singular"),
            ("like=1,0;0", 2, "2 × 2"),
            ("cell=1,1,1,120,120,120", 3, "no volume"),
            ("cell=1,1,1,60,60,60 centring=R", 3, "hexagonal axes"),
            ("cell=1,2,90 centring=F", 2, "no --centring F"),
            ("cell=1,2,3", 3, "alpha"),
            ("centring=I", 3, "needs a --cell"),
            ("warp=radial", 3, "2-D"),
            ("method=optimal", 2, "1-D"),
        ] {
            let Err(Error::Options(message)) = check(settings, dimension) else {
                panic!("{settings} passed")
            };
            assert!(message.contains(cause), "{settings}: {message}");
        }
    }
}
