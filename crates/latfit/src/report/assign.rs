//! Giving each of all the points to the lattice that claims it most strongly, or to none.

use super::adopt;
use super::labelling::Labelling;
use crate::evidence::Candidate;
use crate::evidence::likelihood::Density;
use crate::numeric::neighbours::Neighbours;
use crate::refine::inliers::InlierRule;
use crate::result::ABSENT;
use crate::views::View;

/// So many points and their labels stay in the second-level cache.
const BLOCK: usize = 2048;
/// A point whose place a lattice cannot foresee to this part of a cell fits it only by chance.
const FORESEEN: f64 = 0.5;

pub(super) fn all_points(view: &View, parts: &[Candidate]) -> Vec<Option<Labelling>> {
    let (frame, prior, count, rank) =
        (&view.frame, &view.prior, view.frame.points.count(), view.frame.dimension());
    let is_complete = view.rows.len() == count;
    let start = |(place, part): (usize, &Candidate)| {
        let beside = view.several.as_ref().map(|whole| whole.beside(&view.sample, place));
        let rule = InlierRule::new(beside.as_ref().unwrap_or(&view.sample), &part.fit, is_complete, prior)?;
        let peak = Density::new(part.fit.lattice(), prior)?.log_peak
            + (part.fit.lattice().share / part.fit.component.site_count() as f64).ln();
        let sites = vec![0; if part.fit.component.motif.is_empty() { 0 } else { count }];
        Some((
            rule.radius,
            peak,
            Labelling {
                indices: vec![ABSENT; count * rank],
                sites,
                adopted: Vec::new(),
                inflation: rule.inflation,
            },
        ))
    };
    let mut all: Vec<_> = parts.iter().enumerate().map(start).collect();
    let has_regions = parts.iter().any(|part| part.fit.component.region.is_some());
    let tree = (has_regions && !is_complete).then(|| Neighbours::new(rank, &view.sample.offsets()));
    let mut near = Vec::new();
    for first in (0..count).step_by(BLOCK) {
        let mut block = frame.sample(BLOCK.min(count - first), |i| first + i);
        for i in (0..block.len()).filter(|_| has_regions) {
            // A point is in the regions of the sample's nearest one.
            block.ids[i] = tree.as_ref().map_or((first + i) as u32, |tree| {
                tree.nearest(
                    &crate::numeric::matrix::difference(&block.position(i), &view.sample.centre),
                    1,
                    &mut near,
                );
                near.first().map_or(u32::MAX, |nearest| nearest.row as u32)
            });
        }
        let mut claims = vec![(f64::NEG_INFINITY, usize::MAX); block.len()];
        for (place, Candidate { fit, .. }) in parts.iter().enumerate() {
            let (Some((radius, peak, _)), Some((folded, labels))) = (&all[place], fit.labels(&block, prior))
            else {
                continue;
            };
            let (radius, peak) = (*radius, *peak);
            let reach = fit.moments.weight * (FORESEEN / fit.lattice().widest_deviation()).powi(2);
            let leverages =
                fit.ellipsoid().filter(|_| !is_complete).map(|outline| outline.leverages(&folded.sample));
            for (row, &distance) in labels.distances()[..folded.sample.len()].iter().enumerate() {
                let (i, claim) = (folded.source(row), peak - 0.5 * distance);
                let is_foreseen = leverages.as_ref().is_none_or(|leverages| leverages[row] < reach);
                if !(distance <= radius && claim > claims[i].0 && is_foreseen && frame.is_in_slab(first + i))
                {
                    continue;
                }
                if let Some(Some((.., earlier))) =
                    all.get_mut(std::mem::replace(&mut claims[i], (claim, place)).1)
                {
                    earlier.indices[(first + i) * rank..][..rank].fill(ABSENT);
                }
                if let Some((.., own)) = &mut all[place] {
                    (0..rank)
                        .for_each(|j| own.indices[(first + i) * rank + j] = labels.indices(j)[row] as i64);
                    own.sites.get_mut(first + i).into_iter().for_each(|site| *site = folded.site(row) as u8);
                }
            }
        }
    }
    let mut all: Vec<Option<Labelling>> = all.into_iter().map(|started| Some(started?.2)).collect();
    for (place, part) in parts.iter().enumerate().filter(|(_, part)| part.fit.component.warp.is_some()) {
        let is_free =
            |&row: &usize| all.iter().flatten().all(|labelling| labelling.indices[row * rank] == ABSENT);
        let free = view.sample.rows_where(|row| is_free(&view.rows[row]));
        all[place].as_mut().and_then(|labelling| adopt::neighbours(view, &part.fit, labelling, free));
    }
    all
}
