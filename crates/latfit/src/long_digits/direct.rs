//! Lattices that need no reduction: the user's own, and the one that exact integers generate.
//!
//! Neither was picked from all the lattices that there are, so fewer points can prove them.

use dashu::integer::IBig;
use dashu::rational::RBig;

use super::growth::{Found, log10_choices};
use super::hints::Shape;
use super::problem::Problem;
use crate::data::points::number::{decimal_places, log10_size, power_of_ten};
use crate::data::points::spread;
use crate::numeric::reduction::Hermite;
use crate::paper::placement::{Chosen, Placement, false_alarms, settle};
use crate::result::SIGNIFICANT_LOG10_FALSE_ALARMS;
use crate::{Refine, Result};

/// `like` is tried on this many points.
const SAMPLE: usize = 64;
/// Without a fixed origin, it is tried through this many of them in turn, since some may be strays.
const ORIGINS: usize = 3;
/// It is asked to hold these shares of them, in quarters.
const QUARTERS: [usize; 3] = [4, 3, 2];

impl<'a> Problem<'a> {
    /// The lattice of `like`, if that is given so precisely that it places the points as it is.
    pub fn as_given(&self, pool: &[usize]) -> Result<Option<Found<'a>>> {
        let Some(like) = &self.hints.like else { return Ok(None) };
        let mut sample = self.placement(spread(pool.len(), SAMPLE).map(|i| pool[i]).collect());
        sample.basis = like.iter().map(|row| sample.reals(row.iter().map(|x| &x.0))).collect();
        let (count, mut best) = (sample.rows.len(), (SIGNIFICANT_LOG10_FALSE_ALARMS, None));
        let origins =
            if self.fixed_origin() { vec![self.origin_of(&sample)] } else { sample.positions.clone() };
        let trials = (origins.len().min(ORIGINS) * QUARTERS.len()) as f64;
        for origin in origins.into_iter().take(ORIGINS) {
            sample.origin = origin;
            settle(&mut sample, Refine::None, true)?;
            let distances = self.log10_distances(&sample);
            let mut sorted = distances.clone();
            sorted.sort_by(f64::total_cmp);
            for quarters in QUARTERS {
                let (mut part, farthest) = (sample.clone(), sorted[(count * quarters).div_ceil(4) - 1]);
                part.retain(&distances.iter().map(|&distance| distance <= farthest).collect::<Vec<_>>());
                let choices = log10_choices(part.rows.len(), count - part.rows.len()) + trials.log10();
                let chance = false_alarms(&part, &self.digits, Chosen::Given) + choices;
                if chance < best.0 {
                    best = (chance, Some(part));
                }
            }
        }
        let (chance, Some(part)) = best else { return Ok(None) };
        let mut found = self.grow(part, pool)?;
        found.log10_false_alarms = found.log10_false_alarms.min(chance);
        Ok(Some(found))
    }

    /// The lattice that the points generate, in whole last digits: in 1-D, their greatest common divisor.
    pub fn generated(&self, pool: &[usize], distinct: usize) -> Result<Option<Found<'a>>> {
        /// A lattice with a vector this short, in last digits, is the grid of those in some direction.
        const SHORTEST: f64 = 1.5;
        let Some(steps) = self.digits.iter().map(|digit| digit.step).collect::<Option<Vec<i64>>>() else {
            return Ok(None);
        };
        let (n, coarsest) = (self.dimension(), steps.iter().copied().max().unwrap_or(0));
        let steps: Vec<RBig> = steps.into_iter().map(power_of_ten).collect();
        let origin = |axis: usize| {
            self.options
                .origin
                .as_ref()
                .map_or_else(|| self.points.exact(pool[0], axis), |origin| origin[axis].0.clone())
        };
        let origin: Vec<RBig> = (0..n).map(origin).collect();
        let whole = |point: usize, axis: usize| {
            let count = (self.points.exact(point, axis) - &origin[axis]) / &steps[axis];
            count.is_int().then(|| count.into_parts().0)
        };
        let rows: Option<Vec<Vec<IBig>>> =
            pool.iter().map(|&point| (0..n).map(|j| whole(point, j)).collect()).collect();
        let span = rows.and_then(|rows| Hermite::of_long_rows(&rows));
        let Some(basis) = span.as_ref().and_then(Hermite::basis) else { return Ok(None) };
        // Binary fractions in decimals, and values rounded to halves or fifths, share just such factors.
        let index: IBig = (0..n).map(|j| &basis[j][j]).product();
        if decimal_places(&(RBig::ONE / RBig::from(index))).is_some() {
            return Ok(None);
        }
        // About D^n lattices have an index near D, and each holds a given point with chance 1/D.
        let log10_index: f64 = (0..n).map(|j| log10_size(&basis[j][j])).sum();
        let chance = 1.0 - log10_index * distinct.saturating_sub(self.anchors()) as f64;
        if chance >= SIGNIFICANT_LOG10_FALSE_ALARMS {
            return Ok(None);
        }
        let mut placement = self.placement(pool.to_vec());
        let vector = |row: &Vec<IBig>| row.iter().zip(&steps).map(|(count, step)| step * count).collect();
        placement.set_lattice(&origin, &basis.iter().map(vector).collect::<Vec<_>>());
        placement.reduce()?;
        placement.find_sites()?;
        let coarse = Shape::of(&placement).lengths[0] > coarsest as f64 + SHORTEST.log10();
        let found = coarse.then(|| self.grow(placement, pool)).transpose()?;
        Ok(found.map(|found| Found { log10_false_alarms: chance, ..found }))
    }
}
