//! Straight rows at uneven places, as in a table. Under this rival a row is one witness, however many points it holds.

use std::f64::consts::LN_2;

use super::layers::{Layers, Member, gain_per_point};
use crate::data::points::median;
use crate::data::sample::Sample;
use crate::evidence::{Fit, Scene};
use crate::model::Prior;
use crate::numeric::groups::{Groups, divergence, key};
use crate::numeric::matrix::dot;

/// The rows of a table hold more points than this each.
const FULL_ROW: f64 = 2.8;
/// It has no more than this many times as many rows as points in a row. More are the layers of a sparse lattice.
const LONGEST_TABLE: f64 = 9.0;
/// Residuals repeat when under this share of their variance lies within the rows.
const WITHIN_ROWS: f64 = 0.25;
/// That variance is known once this share of the points is not the first in its row.
const LEAST_REPEATS: f64 = 0.4;

/// The rows of a table have no origin, and a plain lattice that fits them all by chance is sparse or blurred, or has
/// several rows in a layer.
pub(super) fn may_be_table(sample: &Sample, fit: &Fit, supporters: usize) -> bool {
    /// Among more points, chance lattices on a table are too wide to hide its rows.
    const LARGEST_TABLE: usize = 1600;
    const SPARSE: f64 = 0.6;
    /// So many supporters for each vote.
    const CROWDED: f64 = 1.4;
    const BLURRED: f64 = 0.08;
    !sample.pinned
        && supporters <= LARGEST_TABLE
        && (fit.occupancy() < SPARSE
            || supporters as f64 > CROWDED * fit.moments.inliers
            || fit.lattice().widest_deviation() > BLURRED)
}

/// The supporters that share a layer and a site.
pub(super) struct Rows {
    count: f64,
    per_row: f64,
    /// The number of rows in a cell.
    sites: f64,
    /// The number of cells across them.
    width: f64,
    /// The variance of their mean residuals.
    variance_of_means: f64,
    /// Whether the points of each row share one residual.
    pub are_tied: bool,
    /// Whether the lattice may have been fitted to them: by chance, by its sites, or by a warp that leaves them straight.
    are_suspect: bool,
    pinned: bool,
}

impl Rows {
    pub fn of(layers: &Layers, scene: Scene, fit: &Fit, may_be_table: bool, prior: &Prior) -> Rows {
        /// Among fewer points, the gaps between residuals are too few to show a table.
        const SMALLEST_TABLE: usize = 24;
        /// A warp that bends a row leaves it wider than this many times the noise, in variance.
        const STRAIGHT: f64 = 2.0;
        /// Any two rows are evenly spaced. They pass for a lattice only if they hold this share of all the points.
        const NEARLY_ALL: f64 = 0.8;
        let (members, sample, places) = (&layers.members, scene.straight, places_across(layers.form, fit));
        let sites = (0..places.len()).filter(|&site| places[site].0 == site).count().max(1) as f64;
        let row_of =
            |member: &Member| key([member.index + places[member.site].1, places[member.site].0 as f64]);
        let by_site = (!places.is_empty()).then(|| Groups::new(members.iter().map(row_of)));
        let (groups, points) = (by_site.as_ref().unwrap_or(&layers.groups), members.len() as f64);
        let (rows, dual) = (groups.sizes.len() as f64, fit.lattice().duals.combine(layers.form));
        let (total, between) = squares(members, groups, |member| member.residual);
        let (least, repeats) = (WITHIN_ROWS * total / points, points - rows);
        let is_locally_tied =
            || local_variance(members, prior.rounding_variance(&dual)) < WITHIN_ROWS * least;
        let is_straight = |measured: &Sample| {
            let bend = |row: usize| dot(&dual, &measured.position(row)) - dot(&dual, &sample.position(row));
            let (all, between) = squares(members, groups, |member| member.residual + bend(member.row));
            (all - between) / repeats < STRAIGHT * total / points
        };
        let count: f64 = layers.held(groups).iter().map(|held| held.min(1.0)).sum();
        Rows {
            count,
            sites,
            per_row: points / count,
            width: (12.0 * layers.variance + 1.0).sqrt(),
            variance_of_means: between / points * rows / (rows - 2.0).max(1.0),
            are_tied: repeats > LEAST_REPEATS * points
                && ((total - between) / repeats < least
                    || may_be_table && members.len() >= SMALLEST_TABLE && is_locally_tied()),
            are_suspect: may_be_table
                || count.round() <= 2.0 && scene.share < NEARLY_ALL
                || scene.measured.map_or(sites > 1.0, is_straight),
            pinned: layers.pinned,
        }
    }

    /// Where the other directions hold the strays too, those may be the table's other rows.
    pub fn are_rival(&self, others_hold_strays: bool) -> bool {
        self.are_tied
            || !self.pinned
                && self.per_row > FULL_ROW.max(self.count / LONGEST_TABLE)
                && (self.are_suspect || others_hold_strays)
    }

    /// The evidence that the rows keep to the lattice's layers, whose phase has this variance.
    pub fn evidence(&self, fit: &Fit, variance: f64, prior: &Prior) -> f64 {
        /// The choice of the number of sites, or of the order of a warp, in nats.
        const CHOICE_OF_MODEL: f64 = 2.5;
        /// Rows that are surely a table's make a lattice no likelier than stripes to begin with, and their noise was fitted.
        const PROVEN_TABLE: f64 = 4.0;
        let (sites, table) = (self.sites, PROVEN_TABLE * f64::from(self.are_tied && self.are_suspect));
        let choice_of_model = CHOICE_OF_MODEL * (f64::from(sites > 1.0) + f64::from(prior.warp_order > 1));
        // A row may lie on any of the sites.
        let per_row = gain_per_point(self.variance_of_means.max(0.5 * variance / self.per_row)) - sites.ln();
        // Any spacing and phase fit two rows, and each further site, or order of a warp, fits one more.
        let free_rows = self.count - 2.0 - (sites - 1.0) - (prior.warp_order - 1) as f64;
        // The strays may be the table's other rows, and then these were chosen among them.
        let held = fit.lattice().share.powf(1.0 / fit.lattice().rank() as f64);
        let choice_of_rows = self.count / held * (LN_2 - divergence(held, 0.5));
        // There are about as many spacings to try as cells across.
        free_rows.max(0.0) * per_row - self.width.ln() - 1.0 - choice_of_rows - choice_of_model - table
    }
}

/// For each site, the first one that lies in the same rows, and the number of layers from that one's to its own.
fn places_across(form: &[f64], fit: &Fit) -> Vec<(usize, f64)> {
    /// Sites within so many deviations of each other, across the rows, share them.
    const SAME_ROW: f64 = 3.0;
    let (motif, deviation) = (&fit.component.motif, dot(form, &fit.lattice().noise.apply(form)).sqrt());
    let mut places: Vec<(usize, f64)> = Vec::new();
    for (site, own) in motif.iter().enumerate() {
        let gap = |first: usize| dot(form, &own.place) - dot(form, &motif[first].place);
        let is_shared = |&first: &usize| {
            places[first].0 == first && (gap(first) - gap(first).round()).abs() < SAME_ROW * deviation
        };
        let first = (0..site).find(is_shared).unwrap_or(site);
        places.push((first, gap(first).round()));
    }
    places
}

/// The sum of the squares of a value, and the part of it that lies between the groups.
fn squares(members: &[Member], groups: &Groups, value: impl Fn(&Member) -> f64) -> (f64, f64) {
    let (mut sums, mut total) = (vec![0.0; groups.sizes.len()], 0.0);
    for (value, &group) in members.iter().map(value).zip(&groups.of_item) {
        (sums[group], total) = (sums[group] + value, total + value * value);
    }
    (total, sums.iter().zip(&groups.sizes).map(|(sum, &size)| sum * sum / f64::from(size)).sum())
}

/// The variance of normal residuals that would lie as close to each other as these do in their layers. Unlike the variance
/// itself, it is not raised by two rows of a table in one layer.
fn local_variance(members: &[Member], rounding: f64) -> f64 {
    /// The median gap between m normal values is about this many deviations over m.
    const MEDIAN_GAP: f64 = 2.2;
    let mut points: Vec<(f64, f64)> = members.iter().map(|member| (member.index, member.residual)).collect();
    points.sort_unstable_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
    let gaps = points.chunk_by(|a, b| a.0 == b.0).flat_map(|layer| {
        layer.windows(2).map(|pair| (pair[1].1 - pair[0].1 + rounding.sqrt()) * layer.len() as f64)
    });
    (median(gaps) / MEDIAN_GAP).powi(2)
}
