//! Explanations that are no lattice of up to full rank, and what becomes of the view when one of them wins.

use super::higher_rank::{HigherOrder, clock_tick, of_higher_rank};
use super::rhythm::{SteadyRate, with_rhythm};
use super::{Study, Tick, View};

/// An explanation that beat the view's lattices.
pub(crate) enum Beyond<'a> {
    Rhythm(Box<SteadyRate>),
    HigherRank(Box<HigherOrder<'a>>),
    /// A rank above the dimension was stated, and nothing of that rank was found.
    MissingRank(usize),
}

/// Where the options allow the winner, it takes the place of the view's lattices. Otherwise they stay, to be reported
/// with a warning.
pub(crate) fn beyond_lattices<'a>(study: &mut Study, view: &mut View<'a>) -> Option<Beyond<'a>> {
    let (rhythm, order) = (with_rhythm(study, view), of_higher_rank(study, view));
    let stated = study.options.rank.filter(|&rank| rank > view.frame.zero.len());
    // A chain of long and short steps is also a rough rhythm, with as many events in each cycle.
    let rhythm = rhythm.filter(|rhythm| order.as_ref().is_none_or(|order| rhythm.score > order.score));
    let beyond = rhythm.map(|rhythm| Beyond::Rhythm(Box::new(rhythm)));
    let beyond = beyond
        .or(order.map(|order| Beyond::HigherRank(Box::new(order))))
        .or(stated.map(Beyond::MissingRank))?;
    if study.options.find || stated.is_some() {
        if let Beyond::Rhythm(rhythm) = &beyond
            && let Some(tick) = rhythm.tick.as_ref().filter(|tick| tick.component.is_plain())
        {
            view.tick = Some(Tick::Below(Box::new(tick.clone())));
        }
        if matches!(&beyond, Beyond::HigherRank(_)) && clock_tick(view).is_some() {
            view.tick = None;
        }
        (view.found.candidates, view.several) = (Vec::new(), None);
    } else if matches!(beyond, Beyond::Rhythm(_)) {
        let parts = view.several.iter_mut().flat_map(|whole| &mut whole.parts);
        for found in view.found.candidates.iter_mut().chain(parts) {
            found.verdict = found.verdict.beside_rhythm(found.fit.component.warp.is_some());
        }
    }
    Some(beyond)
}
