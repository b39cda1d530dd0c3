//! The one builder of results: from a view's explanation to the indices, figures and notes that the user is given.

mod adopt;
mod assign;
mod beyond;
mod camera;
pub(crate) mod describe;
mod labelling;
mod least_squares;
mod module;
mod module_setting;
mod module_symmetry;
mod notes;
mod rhythm;
mod summary;
mod warp;

pub(crate) use beyond::add_beyond;

use crate::evidence::Candidate;
use crate::views::{Study, Tick, View};
use crate::{FitResult, LatticeFit, Options};

/// A rival is reported when it has half the best one's evidence, or is within this many nats of it.
const RIVAL_WITHIN: f64 = 25.0;

/// The result, in the frame of [`crate::Points::local`].
pub(crate) fn result(view: &View, study: Study) -> FitResult {
    let (points, options) = (view.frame.points, study.options);
    let mut result = FitResult {
        dimension: points.dimension(),
        points: points.rows(),
        lattices: lattices(view, view.parts(), options),
        tick: view.claim().and(tick(view)),
        tried: study.searcher.tried.unwrap_or_default(),
        compared: study.compared,
        ..FitResult::default()
    };
    // Later lattices were judged among fewer strays, so their evidence does not rank them.
    result.lattices.sort_by_key(|fit| std::cmp::Reverse(fit.inliers));
    // With several lattices, the first one's rivals are mostly the later ones.
    if let ([best], [_, rivals @ ..]) = (view.parts(), &view.found.candidates[..]) {
        let to_match = (best.verdict.evidence() / 2.0).min(best.verdict.evidence() - RIVAL_WITHIN);
        let close = rivals.iter().filter(|rival| rival.verdict.evidence() > to_match);
        result.alternatives =
            close.flat_map(|rival| lattices(view, std::slice::from_ref(rival), options)).collect();
    }
    result.notes = notes::of(view, &result, options);
    result.alternatives.iter_mut().for_each(|rival| (rival.indices, rival.site) = (None, None));
    if let Some(chosen) = view.claim().filter(|_| options.explain).map(|_| view.describe(view.parts())) {
        result
            .compared
            .iter_mut()
            .rfind(|one| one.description == chosen)
            .into_iter()
            .for_each(|one| one.chosen = true);
    }
    result
}

fn lattices(view: &View, parts: &[Candidate], options: &Options) -> Vec<LatticeFit> {
    let labellings = assign::all_points(view, parts).into_iter().zip(parts);
    labellings.filter_map(|(labelling, part)| summary::lattice_fit(view, part, labelling?, options)).collect()
}

/// The grid above which the view's lattice was sought.
pub(crate) fn tick(view: &View) -> Option<crate::Tick> {
    let Some(Tick::Below(tick)) = &view.tick else { return None };
    let setting = least_squares::Setting::of(&view.frame, tick)?;
    let origin = view.frame.points.to_user(&setting.origin).iter().map(crate::Number::to_f64).collect();
    Some(crate::Tick { origin, basis: setting.basis.to_rows() })
}
