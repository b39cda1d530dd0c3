//! What the user is told when the search found little, left much, or saw signs of a model that was not allowed.

use crate::evidence::{Fit, SIGNIFICANT};
use crate::refine::signs::{self, GLANCE};
use crate::refine::{finer, split, supercell};
use crate::search::Reach;
use crate::views::{Tick, View};
use crate::{Effort, FitResult, Indices, LatticeFit, Note, NoteKind, Options, WarpKind};

pub(super) fn of(view: &View, result: &FitResult, options: &Options) -> Vec<Note> {
    let note = match (&view.tick, view.claim(), &result.lattices[..]) {
        (Some(Tick::LastDigit), ..) => return Vec::new(),
        (Some(Tick::Pixels), _, [grid]) => {
            return vec![pixels(grid.basis[0].iter().fold(0.0, |most, x| x.abs().max(most)))];
        }
        (_, None, _) => return nothing_found(view, options),
        (Some(Tick::Suspected), ..) => Some(Note::new(
            NoteKind::RicherModel,
            "This may be the tick of a clock, since a longer period shows above it. Try `latfit find`.",
        )),
        (_, Some(best), [_]) if !options.find => richer_model(view, &best.fit, options),
        _ => None,
    };
    let held = result.lattices.iter().map(|fit| fit.inliers).sum();
    let is_full = result.lattices.len() == options.max_lattices;
    let uncertain = (is_contested(view) && result.alternatives.iter().any(|rival| shares_points(rival, &result.lattices))).then(|| {
        Note::new(NoteKind::Other, "Another lattice fits these points nearly as well, so the cell is uncertain: see the alternatives.")
    });
    let moved = view.frame.is_freed.then(|| {
        Note::new(NoteKind::Other, "The lattice does not pass through the stated origin, so that was set free. Check the origin, or the beam centre.")
    });
    [is_full.then(|| leftovers(view, held, options)).flatten(), note, uncertain, moved]
        .into_iter()
        .flatten()
        .collect()
}

fn nothing_found(view: &View, options: &Options) -> Vec<Note> {
    let Reach { finest_scanned, subsets, is_cell_exhausted } = view.found.reach;
    let scanned = finest_scanned.filter(|_| view.frame.axes.is_none());
    let reach = scanned.map_or(format!("The points and {subsets} subsets were reduced by LLL."), |(spacing, points)| {
        format!("The spectrum of {points} points was scanned down to a spacing of {spacing:.2e}, and {subsets} subsets were reduced by LLL.")
    });
    let reach =
        if is_cell_exhausted { "The expected cell was tried in every orientation.".into() } else { reach };
    let helps = [
        (true, "more or better points"),
        (!options.find, "`latfit find`, which tries richer models"),
        (options.effort < Effort::Thorough, "--effort thorough"),
        (options.origin.is_none(), "--origin, if the lattice passes through a known point"),
        (
            options.min_spacing.is_none() && options.like.is_none(),
            "--min-spacing and --max-spacing, or --like",
        ),
    ];
    let helps: Vec<&str> = helps.iter().filter(|help| help.0).map(|help| help.1).collect();
    let mut notes =
        vec![Note::new(NoteKind::SearchRange, format!("{reach} What might help: {}.", helps.join("; ")))];
    if !options.find && view.best().is_some_and(|best| best.verdict.is_partial()) {
        let text = "The points are periodic in some directions but not in all, like stripes or a single layer. \
                    `latfit find` looks for such order too.";
        notes.push(Note::new(NoteKind::Other, text));
    }
    notes
}

/// The first sign of a model that the options rule out.
fn richer_model(view: &View, fit: &Fit, options: &Options) -> Option<Note> {
    /// This much noise along one direction, in cells, may be a long pattern of shifts, which takes many points to see.
    const SMEARED: f64 = 0.06;
    let (prior, (folded, labels)) =
        (&view.prior, fit.labels(&view.sample, &view.prior).filter(|_| view.frame.zero.len() <= 3)?);
    let note =
        |kind, sign: &str, option: &str| Some(Note::new(kind, format!("{sign} Try `latfit find`{option}.")));
    let (warp, sites) = (", or --warp auto", ", or --max-sites 4");
    // Diffraction patterns have regular absences that are no sites.
    let may_have_sites = options.max_sites == 1 && !options.reciprocal;
    if view.frame.pinned && signs::misses_origin(&labels, fit) {
        return note(
            NoteKind::RicherModel,
            "The points keep to a lattice that misses the stated origin.",
            "",
        );
    }
    let is_smeared = fit.lattice().shaped_noise && fit.lattice().widest_deviation() > SMEARED;
    let points = if is_smeared { usize::MAX } else { 2 * GLANCE };
    if let Some(supercell) =
        may_have_sites.then(|| supercell::find(&folded, &labels, fit, prior, points)).flatten()
    {
        let percent = 100.0 * supercell.empty;
        let holes = format!(
            "A regular {percent:.0}% of the sites is empty, so the true cell may be a larger one with several sites, as in a honeycomb."
        );
        let shifts =
            "The residuals repeat in a pattern, so the true cell may be a larger one with several sites.";
        return if supercell.empty > 0.0 {
            note(NoteKind::EmptySites, &holes, sites)
        } else {
            note(NoteKind::RicherModel, shifts, sites)
        };
    }
    if may_be_two(view, fit) {
        return note(
            NoteKind::RicherModel,
            "The points may lie on two lattices that share this finer one.",
            "",
        );
    }
    if let Some(share) = (options.warp == WarpKind::None)
        .then(|| signs::smooth_share(&folded.sample, &labels, fit, prior))
        .flatten()
    {
        let percent = 100.0 * share;
        let sign = format!(
            "The residuals vary smoothly from place to place: a distortion explains {percent:.0}% of their variance."
        );
        return note(NoteKind::Distortion, &sign, warp);
    }
    if may_have_sites && signs::has_clustered_strays(&labels, fit, prior) {
        return note(
            NoteKind::RicherModel,
            "Many of the points that are left over lie at one place in the cell, so it may have several sites.",
            sites,
        );
    }
    let sign = "The points form two groups around each lattice point, so the cell may have several sites.";
    (may_have_sites && signs::has_grouped_residuals(&labels, fit))
        .then(|| note(NoteKind::RicherModel, sign, sites))?
}

/// Whether a sparse lattice is that of two twins. Among many points the search sees that itself, unless the lattice is
/// blurred: it then holds one twin and only comes near the other.
fn may_be_two(view: &View, fit: &Fit) -> bool {
    const SMALL: usize = 100;
    const SPARSE: f64 = 0.4;
    /// With this much noise, in cells, a direction says little about any one point.
    const BLURRED: f64 = 0.1;
    const ABOUT_HALF: f64 = 0.45;
    let (sample, prior) = (&view.sample, &view.prior);
    let is_small = sample.dimension() == 2 && sample.len() <= SMALL;
    let is_blurred = sample.dimension() > 1 && fit.lattice().widest_deviation() > BLURRED;
    let is_twin = |coarse: Fit| {
        is_small && finer::joins_two_lattices(sample, &coarse, fit, prior)
            || is_blurred
                && coarse.moments.inliers > ABOUT_HALF * fit.moments.inliers
                && coarse.lattice().widest_deviation() < BLURRED / 2.0
    };
    (is_small || is_blurred)
        && fit.occupancy() < SPARSE
        && split::sublattice(sample, fit, prior).is_some_and(is_twin)
}

fn leftovers(view: &View, held: usize, options: &Options) -> Option<Note> {
    /// A second lattice with a smaller share than this, or fewer points for each dimension, is seldom provable.
    const LEAST_SHARE: f64 = 0.25;
    const FEWEST_PER_DIMENSION: usize = 8;
    let (count, more) = (view.frame.points.count(), options.max_lattices + 1);
    let (left, find) = (count - held, if options.find { "" } else { "`latfit find` or " });
    let text = format!(
        "{left} of {count} points are left over. If they may hold another lattice, try {find}--max-lattices {more}."
    );
    (left as f64 >= LEAST_SHARE * count as f64 && left >= FEWEST_PER_DIMENSION * view.frame.zero.len())
        .then(|| Note::new(NoteKind::Leftovers, text))
}

fn pixels(pitch: f64) -> Note {
    let text = format!(
        "Points lie exactly on a fine square grid along the axes, of pitch {pitch:.4e}. It is taken for \
         the pixels in which the points were recorded, and no coarser lattice was found. If it is the lattice \
         that you seek, say so with --max-spacing."
    );
    Note::new(NoteKind::Other, text)
}

/// Whether a second lattice is significant, and within the threshold of significance of the best.
fn is_contested(view: &View) -> bool {
    let [best, second, ..] = &view.found.candidates[..] else { return false };
    second.verdict.is_significant() && second.verdict.standing().1 > best.verdict.standing().1 - SIGNIFICANT
}

/// Whether a rival explains the same points as the one lattice that is reported.
fn shares_points(rival: &LatticeFit, lattices: &[LatticeFit]) -> bool {
    let [best] = lattices else { return false };
    let shared = |(own, other): (&Indices, &Indices)| {
        (0..own.rows()).filter(|&row| own.is_inlier(row) && other.is_inlier(row)).count()
    };
    rival.significant
        && 2 * best.indices.as_ref().zip(rival.indices.as_ref()).map_or(0, shared) > best.inliers
}
