//! What the user is told when the exact search finds nothing.

use super::search::{Limits, Refusal, Search};
use crate::data::points::number::scientific_text;
use crate::{Effort, FitResult, Note, NoteKind};

/// Puts the exact search's note first. The ordinary search's advice holds only for what doubles can see.
pub(super) fn add(search: &Search, result: &mut FitResult) {
    if search.walks == 0 && search.refusal.is_none() {
        return;
    }
    for note in result.notes.iter_mut().filter(|note| note.kind == NoteKind::SearchRange) {
        note.text.insert_str(0, "The first 15 digits were also searched alone, for a coarse lattice. ");
    }
    result.notes.insert(0, Note::new(NoteKind::SearchRange, text(search)));
    result.tried.extend(search.problem.log.take());
}

fn text(search: &Search) -> String {
    let (problem, count, largest) = (search.problem, search.sample.len(), search.largest);
    match search.refusal {
        Some(Refusal::Hint(option, length)) => {
            let length = scientific_text(length);
            return format!(
                "A significant lattice, with a shortest vector of {length}, was ruled out by {option}."
            );
        }
        Some(Refusal::Digits(step)) => {
            return format!(
                "The numbers are whole multiples of {}, a power of two or ten, as printed doubles are. That is \
                 no finding, and their digits below it were not searched.",
                scientific_text(step)
            );
        }
        None => {}
    }
    let depth = if problem.hints.log10_sigma.is_some() { "the noise of --sigma" } else { "the last digit" };
    let done = match largest {
        0 => "The exact reduction reached its limit on work.".into(),
        _ if largest == count => {
            format!("All {count} different points were reduced exactly, down to {depth}.")
        }
        _ => format!("Subsets of up to {largest} points were reduced exactly, down to {depth}."),
    };
    let thorough = count.min(problem.anchors() + Limits::of(Effort::Thorough).free_points);
    let more_effort = problem.options.effort < Effort::Thorough;
    let helps = [
        (largest == count, "more points".into()),
        (true, "points with less noise".into()),
        (
            more_effort && largest < thorough,
            format!("--effort thorough, which takes up to {thorough} points"),
        ),
        (
            more_effort && largest >= thorough && search.draws_cut_short,
            "--effort thorough, if some points are strays".into(),
        ),
        (
            largest == count && !problem.fixed_origin(),
            "--origin, if the lattice passes through a known point".into(),
        ),
        (problem.hints.log10_sigma.is_some(), "a smaller --sigma".into()),
        (problem.hints.like.is_none(), "--like, if you know the cell to all its digits".into()),
    ];
    let helps: Vec<String> = helps.into_iter().filter_map(|(holds, help)| holds.then_some(help)).collect();
    format!("{done} What might help: {}.", helps.join("; "))
}
