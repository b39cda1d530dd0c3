//! Choosing the kind of warp, once the points have their indices.

use super::cloud::Cloud;
use super::found::Found;
use super::model::{Family, Labels, Model};
use super::settle::{Shape, settle};
use super::warp::Camera;
use crate::data::points::spread;
use crate::{Options, WarpKind};

/// Cameras are compared on this many points.
const CAMERA_SAMPLE: usize = 1000;

/// Fits the labels with the kind of warp that was asked for, or with each kind when the choice is free.
pub(super) fn with_asked_warp(cloud: &Cloud, options: &Options, found: Found) -> Option<Found> {
    let (n, order, warp) = (cloud.n, options.warp_order, options.warp);
    let smooth =
        order.map_or(Family::from_order(2, n), |order| Family::Polynomial { least: order, most: order });
    let is_bent = found.shape.model.map.bend_parameters() > 0;
    let cameras = match warp {
        WarpKind::Perspective => 0..=0,
        WarpKind::Radial => Camera::LENS_TERMS,
        _ => 0..=*Camera::LENS_TERMS.end(),
    };
    let refit = |family| settle(cloud, &found.shape.labels, &found.shape.model.sites, family);
    let mut rivals = Vec::new();
    if matches!(warp, WarpKind::Perspective | WarpKind::Radial) || warp == WarpKind::Auto && n == 2 {
        rivals.push(best_camera(cloud, &found.shape, cameras).and_then(refit));
    }
    match warp {
        WarpKind::Smooth => rivals.push(refit(smooth)),
        WarpKind::Auto if is_bent && order.is_some() => rivals.extend([refit(smooth), refit(Family::AFFINE)]),
        WarpKind::Auto | WarpKind::None => rivals.push(Some(found.shape.clone())),
        _ => {}
    }
    let shape = rivals.into_iter().flatten().max_by(|a, b| a.score.total_cmp(&b.score))?;
    Some(Found { shape, ..found })
}

fn best_camera(cloud: &Cloud, shape: &Shape, lens_terms: std::ops::RangeInclusive<usize>) -> Option<Family> {
    let inliers: Vec<usize> = (0..cloud.len()).filter(|&place| shape.holds(place)).collect();
    let places: Vec<usize> = spread(inliers.len(), CAMERA_SAMPLE).map(|i| inliers[i]).collect();
    let (sample, labels) =
        (cloud.subset(&places), places.iter().map(|&i| shape.labels[i]).collect::<Labels>());
    let (mut best, mut previous) = (None::<(f64, Family)>, None::<Model>);
    for family in lens_terms.map(|lens_terms| Family::Camera { lens_terms }) {
        let guess = previous.as_ref().map(|model| &model.map);
        let Some(model) = Model::fit(&sample, &labels, &shape.model.sites, family, guess) else {
            continue;
        };
        let worth = inliers.len() as f64 * model.whitener.determinant().ln() - model.bend_charge;
        if best.is_none_or(|(most, _)| worth > most) {
            best = Some((worth, family));
        }
        previous = Some(model);
    }
    best.map(|(_, family)| family)
}
