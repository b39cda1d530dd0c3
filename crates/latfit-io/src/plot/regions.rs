//! The regions of grains: lattices that lie side by side in a plane, and not over each other.

use std::collections::BTreeMap;

use super::panel::Panel;
use super::path::{Point, rectangle};
use super::scene::{Anchor, Item};
use super::style::{self, Marker, TICK_SIZE, WHITE};
use super::subject::{Spot, Subject};
use crate::report::numbers::angle;

/// Regions are told on a grid whose squares hold about this many points.
const POINTS_PER_SQUARE: f64 = 8.0;
/// Lattices lie side by side when this share of the points is of the commonest lattice in its square. For
/// two that overlap evenly it is under two thirds.
const SEPARATE: f64 = 0.8;

pub struct Regions {
    /// Each lattice's points, and its label.
    grains: Vec<(Vec<Point>, String)>,
    /// The mean distance between points.
    spacing: f64,
}

impl Regions {
    /// `None` unless several lattices lie side by side.
    pub fn new(subject: &Subject, sample: &[Spot], width: f64) -> Option<Regions> {
        let fits = Some(&subject.result.lattices).filter(|fits| fits.len() > 1)?;
        let inliers =
            || sample.iter().filter_map(|spot| Some((spot.class?, [spot.position[0], spot.position[1]])));
        let count = inliers().count() as f64;
        let side = width * (POINTS_PER_SQUARE / count).sqrt();
        let mut squares: BTreeMap<[i64; 2], BTreeMap<usize, usize>> = BTreeMap::new();
        for (class, point) in inliers() {
            *squares
                .entry(point.map(|x| (x / side).floor() as i64))
                .or_default()
                .entry(class)
                .or_default() += 1;
        }
        let commonest: usize = squares.values().filter_map(|classes| classes.values().max()).sum();
        let grain = |(class, fit): (usize, &latfit::LatticeFit)| {
            let turn = fit.misorientation.as_ref().map(|turn| format!(": {}", angle(turn.angle)));
            let points = inliers().filter(|inlier| inlier.0 == class).map(|inlier| inlier.1).collect();
            (points, format!("{}{}", class + 1, turn.unwrap_or_default()))
        };
        (commonest as f64 >= SEPARATE * count).then(|| Regions {
            grains: fits.iter().enumerate().map(grain).collect(),
            spacing: side * (squares.len() as f64 / count).sqrt(),
        })
    }

    /// Tints the ground under each grain's points.
    pub fn shade(&self, panel: &mut Panel) {
        for (class, (points, _)) in self.grains.iter().enumerate() {
            let (colour, radius) = (style::of_class(Some(class)).1.pale(), panel.drawn(0.65 * self.spacing));
            panel.markers(points.iter().copied(), Marker::Dot, colour, radius.min(12.0));
        }
    }

    /// Writes each grain's number, and its turn from the first, at the point nearest to its middle.
    pub fn label(&self, panel: &mut Panel) {
        for (points, label) in &self.grains {
            let middle =
                [0, 1].map(|axis| points.iter().map(|point| point[axis] / points.len() as f64).sum::<f64>());
            let distance = |point: &&Point| (point[0] - middle[0]).hypot(point[1] - middle[1]);
            let Some(&at) = points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
                continue;
            };
            let ([x, y], reach) = (panel.to_scene(at), super::font::width(label, TICK_SIZE) / 2.0 + 3.0);
            panel
                .scene
                .items
                .push(Item::Fill(rectangle([x - reach, y - 7.5], [x + reach, y + 7.5]).collect(), WHITE));
            panel.scene.text(label, [x, y + 4.0], TICK_SIZE, Anchor::Middle);
        }
    }
}
