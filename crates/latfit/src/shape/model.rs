//! A map, its sites and its noise, fitted to labelled points; and what they cost in evidence.

use std::f64::consts::TAU;

use super::cloud::{Cloud, Mat3, Vec3, completed};
use super::warp::{Bend, Camera, Design, MAX_ORDER, Map, Monomials, Observation};
use crate::numeric::matrix::Matrix;

/// Each term of a warp must rest on at least this many points.
const POINTS_PER_TERM: f64 = 2.0;
/// The cell at the centre has the volume of the mean cell to within this factor, even through a fisheye lens.
const MOST_SWELLING: f64 = 3.0;
/// The charge, in nats, for the choice among some hundreds of seeds, cells and kinds of warp.
const SEARCH_CHARGE: f64 = 6.0;

/// The site that a point is thought to be on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Label {
    pub cell: Vec3,
    pub site: usize,
    /// The probability that it is.
    pub belief: f64,
}

impl Label {
    pub fn sure(cell: Vec3, site: usize) -> Label {
        Label { cell, site, belief: 1.0 }
    }

    pub fn is_inlier(&self) -> bool {
        self.belief > 0.5
    }
}

/// One entry per point of a cloud.
pub(super) type Labels = Vec<Option<Label>>;

/// The maps among which a fit may choose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// The best order from `least` to `most`.
    Polynomial {
        least: usize,
        most: usize,
    },
    Camera {
        lens_terms: usize,
    },
}

impl Family {
    pub const AFFINE: Family = Family::Polynomial { least: 1, most: 1 };

    /// Polynomials from an order up to the highest worth trying; in 3-D the terms soon number hundreds.
    pub fn from_order(least: usize, n: usize) -> Family {
        Family::Polynomial { least, most: if n == 3 { 5 } else { MAX_ORDER } }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Model {
    pub map: Map,
    pub design: Design,
    /// Fractional positions; the first is zero.
    pub sites: Vec<Vec3>,
    /// The share of the inliers on each site.
    pub shares: Vec<f64>,
    /// The covariance of the residuals, as measured.
    pub scatter: Mat3,
    /// Takes a residual to units of the noise, which is round unless the data show otherwise.
    pub whitener: Mat3,
    /// For a camera, the covariance of origin and linear part at a noise of one.
    pub camera_covariance: Option<Matrix>,
    /// What the parameters cost, in nats, and the part of that which is the bend's.
    pub charge: f64,
    pub bend_charge: f64,
    /// The summed belief of the labels that it was fitted to.
    pub support: f64,
}

/// The price of parameters: the log of the number of values that the data could tell apart.
struct Prices {
    /// The standard error of a mean of all points, times √(2π).
    resolution: f64,
    cell: f64,
    /// How far the points are from an affine lattice.
    bend: f64,
}

impl Prices {
    fn new(design: &Design, n: usize, support: f64, variance: f64) -> Prices {
        let cell = design.map(1).cell().determinant().abs().powf(1.0 / n as f64);
        Prices {
            resolution: (TAU * variance / support).sqrt(),
            cell,
            bend: (design.squares(1) / support).sqrt(),
        }
    }

    fn of(&self, parameters: usize, range: f64) -> f64 {
        parameters as f64 * (range / self.resolution).ln_1p()
    }

    fn of_bend(&self, parameters: usize) -> f64 {
        self.of(parameters, self.cell + self.bend)
    }
}

impl Model {
    /// `None` when the labels are too few or too flat for the family. `previous` speeds the fit.
    pub fn fit(
        cloud: &Cloud,
        labels: &[Option<Label>],
        sites: &[Vec3],
        family: Family,
        previous: Option<&Map>,
    ) -> Option<Model> {
        let n = cloud.n;
        let labelled = || labels.iter().enumerate().filter_map(|(i, label)| Some((i, (*label)?)));
        let observe = |(i, label): (usize, Label)| Observation {
            indices: label.cell + sites[label.site],
            point: cloud.points[i],
            weight: cloud.weights[i] * label.belief,
        };
        let observations: Vec<Observation> = labelled().map(observe).collect();
        let support: f64 = labelled().map(|(_, label)| label.belief).sum();
        let (design, map, camera_covariance) = fit_map(cloud, &observations, support, family, previous)?;

        let mut sums = vec![(Vec3::zeros(), 0.0, 0.0); sites.len()];
        let mut scatter = Mat3::zeros();
        for (observation, (_, label)) in observations.iter().zip(labelled()) {
            let (position, cell) = map.at(&observation.indices);
            let residual = observation.point - position;
            scatter += residual * residual.transpose() * observation.weight;
            let (shift, weight, count) = &mut sums[label.site];
            if sites.len() > 1 {
                *shift += cell.try_inverse()? * residual * observation.weight;
            }
            *weight += observation.weight;
            *count += label.belief;
        }
        let shift = |site: usize| sums[site].0 / sums[site].1.max(f64::MIN_POSITIVE);
        // The map's origin takes up the first site's shift at the next fit, unless it is pinned.
        let common = if cloud.pin.is_some() { Vec3::zeros() } else { shift(0) };
        let moved = |site: usize| if site == 0 { sites[0] } else { sites[site] + shift(site) - common };
        let freedom = support - (n + sites.len()) as f64 - map.bend_parameters() as f64 / n as f64;
        if freedom < 1.0 {
            return None;
        }
        let scatter = scatter / freedom;
        let (noise, noise_charge) = choose_noise(cloud, &scatter, support);
        let prices = Prices::new(&design, n, support, noise.determinant().powf(1.0 / n as f64));
        let radius = map.linear.determinant().abs().powf(1.0 / n as f64);
        let bend_charge = prices.of_bend(map.bend_parameters());
        let lattice_charge = prices.of(n * n, radius) + prices.of(n * sites.len(), prices.cell);
        // A share is known to about 1/√support, and so is the log of the noise.
        let shares_charge = (sites.len() + 1) as f64 * support.ln() / 2.0;
        Some(Model {
            sites: (0..sites.len()).map(moved).collect(),
            shares: sums.iter().map(|&(_, _, count)| count / support).collect(),
            whitener: noise.cholesky()?.l().try_inverse()?,
            charge: SEARCH_CHARGE + lattice_charge + bend_charge + shares_charge + noise_charge,
            map,
            design,
            scatter,
            camera_covariance,
            bend_charge,
            support,
        })
    }

    /// Whether there is neither a warp nor a second site.
    pub fn is_plain(&self) -> bool {
        self.sites.len() == 1 && self.map.bend_parameters() == 0
    }

    /// The family that holds just this kind of map.
    pub fn family(&self) -> Family {
        match &self.map.bend {
            Bend::Camera(camera) => Family::Camera { lens_terms: camera.lens_terms },
            Bend::Polynomial(_) => Family::Polynomial { least: self.map.order(), most: self.map.order() },
        }
    }

    /// The log likelihood ratio, against uniform phases, of a typical inlier of a one-site lattice.
    pub fn gain_per_point(&self) -> f64 {
        (self.whitener * self.map.cell()).determinant().abs().ln()
            - self.map.n as f64 * (TAU.ln() + 1.0) / 2.0
    }

    /// For a bent map in 1-D: the change of the period per unit of position, and its standard error.
    pub fn period_derivative(&self) -> (f64, f64) {
        let Bend::Polynomial(coefficients) = &self.map.bend else { return (0.0, 0.0) };
        let slope = self.map.linear.m11;
        let factor = 2.0 * self.map.cell().m11.abs() / (slope * slope);
        let variance = self.design.inverse(self.map.order(), 3)[(2, 2)] * self.scatter.m11;
        (factor * coefficients[0].x, factor * variance.sqrt())
    }

    /// The covariance of the origin and the columns of the linear part, in that order.
    pub fn covariance(&self) -> Matrix {
        match &self.camera_covariance {
            Some(covariance) => covariance.scaled(self.scatter.trace() / 2.0),
            None => self.design.covariance(self.map.order(), &self.scatter),
        }
    }
}

fn fit_map(
    cloud: &Cloud,
    observations: &[Observation],
    support: f64,
    family: Family,
    previous: Option<&Map>,
) -> Option<(Design, Map, Option<Matrix>)> {
    let (n, monomials) = (cloud.n, Monomials::of(cloud.n));
    let affordable =
        |order: &usize| *order == 1 || monomials.count(*order) as f64 * POINTS_PER_TERM <= support;
    match family {
        Family::Polynomial { least, most } => {
            // A symmetric lens gains nothing from the next order, so look two ahead.
            let most = previous.map_or(most, |map| most.min(least.max(map.order() + 2)));
            let most = (least..=most).take_while(affordable).last()?;
            // One more order tells how far the map can be trusted.
            let design = Design::new(n, observations, most + 1, cloud.pin)?;
            let worth = |order: usize| {
                let terms = monomials.count(order);
                let variance = design.squares(order) / (n as f64 * (support - terms as f64).max(1.0));
                let variance = variance.max(cloud.least_variance.sum() / n as f64);
                let charge = Prices::new(&design, n, support, variance).of_bend(n * (terms - n - 1));
                (-(n as f64) * support * variance.ln() / 2.0 - charge, order, variance)
            };
            let mut orders: Vec<_> = (least..=most.min(design.highest_order())).map(worth).collect();
            orders.sort_by(|a, b| b.0.total_cmp(&a.0));
            let volume = design.map(1).cell().determinant();
            let is_sound = |&(_, order, variance): &(f64, usize, f64)| {
                let cell = design.map(order).cell();
                let is_typical =
                    (1.0 / MOST_SWELLING..MOST_SWELLING).contains(&(cell.determinant() / volume));
                order == 1 || is_typical && design.tells_cell(order, variance, &cell)
            };
            let (_, order, _) = orders.into_iter().find(is_sound)?;
            let map = design.map(order);
            Some((design, map, None))
        }
        Family::Camera { lens_terms } => {
            let order = Some(2 + usize::from(lens_terms > 0)).filter(|order| affordable(&(order - 1)))?;
            let design = Design::new(n, observations, order + 1, cloud.pin)?;
            let guess = previous
                .and_then(|map| if let Bend::Camera(camera) = &map.bend { Some(camera) } else { None });
            let (map, covariance) =
                Camera::fit(observations, &design.map(order), guess, lens_terms, cloud.pin.is_some())?;
            Some((design, map, Some(covariance)))
        }
    }
}

/// Round noise, unless the measured shape pays for its parameters; and that price.
fn choose_noise(cloud: &Cloud, scatter: &Mat3, support: f64) -> (Mat3, f64) {
    let n = cloud.n;
    let floored = |mut noise: Mat3| {
        (0..n).for_each(|i| noise[(i, i)] = noise[(i, i)].max(cloud.least_variance[i]));
        completed(noise, n)
    };
    let round = floored(Mat3::identity() * scatter.trace() / n as f64);
    // Adding the least variance keeps the shape from collapsing where the residuals lie on a line.
    let shaped = completed(scatter + Mat3::from_diagonal(&cloud.least_variance), n);
    let charge = (n * (n + 1) / 2 - 1) as f64 * support.ln();
    let gain = support * (round.determinant() / shaped.determinant()).ln() / 2.0;
    if gain > charge { (shaped, charge) } else { (round, 0.0) }
}
