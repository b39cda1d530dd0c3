//! What the user is told when the search found little, or left much.

use super::hunt::Quarry;
use super::ranking::Candidate;
use crate::{Effort, Note, NoteKind, Options, Points};

/// How far a hunt looked, in a sentence.
pub(super) fn reach(quarry: &Quarry) -> String {
    let subsets = format!("{} subsets were reduced by LLL", quarry.subsets);
    match quarry.finest_scanned {
        Some((spacing, points)) => {
            format!(
                "The spectrum of {points} points was scanned down to a spacing of {spacing:.2e}, and {subsets}."
            )
        }
        None => format!("The points and {subsets}."),
    }
}

pub(super) fn nothing_found(best: Option<&Candidate>, reach: &str, options: &Options) -> Vec<Note> {
    let helps = [
        (options.effort < Effort::Thorough, "--effort thorough"),
        (options.origin.is_none(), "--origin, if the lattice passes through a known point"),
        (
            options.min_spacing.is_none() && options.like.is_none(),
            "--min-spacing and --max-spacing, or --like",
        ),
        (options.warp == crate::WarpKind::None, "--warp auto, if the lattice is distorted"),
    ];
    let helps: Vec<&str> = ["more or better points"]
        .into_iter()
        .chain(helps.iter().filter(|help| help.0).map(|help| help.1))
        .collect();
    let mut notes =
        vec![Note::new(NoteKind::SearchRange, format!("{reach} What might help: {}.", helps.join("; ")))];
    if best.is_some_and(|best| best.verdict.is_partial()) {
        let text = "The points are periodic in some directions but not in all, like stripes or a single layer. \
                    Fitting fewer columns may show that period.";
        notes.push(Note::new(NoteKind::Other, text));
    }
    notes
}

pub(crate) fn leftovers(points: &Points, held: usize, options: &Options) -> Option<Note> {
    /// A second lattice with a smaller share than this, or fewer points for each dimension, is seldom provable.
    const LEAST_SHARE: f64 = 0.25;
    const FEWEST_PER_DIMENSION: usize = 8;
    let left = points.count() - held;
    let many = left as f64 >= LEAST_SHARE * points.count() as f64
        && left >= FEWEST_PER_DIMENSION * points.dimension();
    let more = options.max_lattices + 1;
    let text = format!(
        "{left} of {} points are left over. If they may hold another lattice, try --max-lattices {more}.",
        points.count()
    );
    many.then(|| Note::new(NoteKind::Leftovers, text))
}

pub(super) fn pixels(pitch: f64) -> Note {
    let text = format!(
        "Points lie exactly on a fine square grid along the axes, of pitch {pitch:.4e}. It is taken for \
         the pixels in which the points were recorded, and no coarser lattice was found. If it is the lattice \
         that you seek, say so with --max-spacing."
    );
    Note::new(NoteKind::Other, text)
}
