//! A rhythm or order of higher rank in the result, or the warning that the lattice reported is not the whole truth.

use super::module::describe_module;
use super::rhythm::describe_rhythm;
use crate::views::{Beyond, View};
use crate::{FitResult, Note, NoteKind, Options};

pub(crate) fn add_beyond(result: &mut FitResult, beyond: &Beyond, view: &View, options: &Options) {
    if view.claim().is_some() {
        // The signs that the other notes read have this one cause.
        result.notes.retain(|note| note.kind == NoteKind::Leftovers);
        result.notes.extend(
            warning(beyond)
                .map(|sign| Note::new(NoteKind::RicherModel, format!("{sign} Try `latfit find`."))),
        );
        return;
    }
    let points = view.frame.points;
    (result.notes, result.tick) = (Vec::new(), super::tick(view));
    let description = match beyond {
        Beyond::Rhythm(rhythm) => {
            result.rhythm = Some(describe_rhythm(&rhythm.found, points));
            &rhythm.description
        }
        Beyond::HigherRank(order) => {
            let origin = options.origin.as_ref().map(|origin| points.to_local(origin));
            result.lattices.extend(describe_module(&order.fit, points, origin.as_deref(), order.verdict));
            for fit in &mut result.lattices {
                points.move_to_user_frame(
                    fit,
                    options.origin.as_deref().filter(|_| fit.origin_shift.is_none()),
                );
                let text = "The stated origin is no sum of the vectors, so it was set free. Check the origin, or the beam centre.";
                result.notes.extend(fit.origin_shift.as_ref().map(|_| Note::new(NoteKind::Other, text)));
            }
            &order.description
        }
        Beyond::MissingRank(rank) => {
            let text = format!(
                "No order with {rank} basis vectors was found. `latfit find` without --rank chooses their number."
            );
            result.notes.push(Note::new(NoteKind::SearchRange, text));
            return;
        }
    };
    result.compared.iter_mut().for_each(|one| one.chosen = one.description == *description);
}

fn warning(beyond: &Beyond) -> Option<String> {
    match beyond {
        Beyond::Rhythm(rhythm) => {
            let period = rhythm.found.period();
            let period: f64 = format!("{period:.4e}").parse().unwrap_or(period);
            Some(format!(
                "The events come at a steady rate, with a period of {period:?}, which this lattice does not count."
            ))
        }
        Beyond::HigherRank(order) => {
            let rank = order.fit.module.rank();
            Some(format!(
                "The points fit sums of {rank} vectors far better, so this lattice is only an approximant, or a part of them."
            ))
        }
        Beyond::MissingRank(_) => None,
    }
}
