//! How the supporters of a lattice lie in one family of its planes.

use std::f64::consts::TAU;

use crate::data::points::median;
use crate::evidence::likelihood::Labels;
use crate::model::Folded;
use crate::numeric::groups::{Groups, key};

/// What a point gains on average, in nats, from a phase with this variance.
pub(super) fn gain_per_point(variance: f64) -> f64 {
    -0.5 * (TAU * variance).ln() - 0.5
}

/// A supporter, as one whole combination of the dual vectors sees it.
pub(super) struct Member {
    pub row: usize,
    pub site: usize,
    pub index: f64,
    pub residual: f64,
    /// Its chance of being an inlier.
    pub held: f64,
}

pub(super) struct Layers<'a> {
    pub form: &'a [f64],
    pub members: Vec<Member>,
    pub groups: Groups,
    /// The variance of the members' indices.
    pub variance: f64,
    pub pinned: bool,
}

impl<'a> Layers<'a> {
    pub fn of(folded: &Folded, labels: &Labels, rows: &[usize], form: &'a [f64]) -> Layers<'a> {
        let member = |&row: &usize| Member {
            row,
            site: folded.site(row),
            index: 0.0,
            residual: 0.0,
            held: labels.posteriors()[row],
        };
        let mut members: Vec<Member> = rows.iter().map(member).collect();
        for (j, &weight) in form.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            let (indices, residuals) = (labels.indices(j), labels.residuals(j));
            for member in &mut members {
                member.index += weight * indices[member.row];
                member.residual += weight * residuals[member.row];
            }
        }
        let (pinned, start) = (folded.sample.pinned, members.first().map_or(0.0, |first| first.index));
        let groups = Groups::new(
            members.iter().map(|member| key([if pinned { member.index.abs() } else { member.index }])),
        );
        let [total, sum, squares] = members.iter().fold([0.0; 3], |[total, sum, squares], member| {
            let index = member.index - start;
            [total + member.held, sum + member.held * index, squares + member.held * index * index]
        });
        Layers { form, members, groups, variance: (squares / total - (sum / total).powi(2)).max(0.0), pinned }
    }

    /// The expected number of inliers in each of these groups of the members.
    pub fn held(&self, groups: &Groups) -> Vec<f64> {
        let mut held = vec![0.0; groups.sizes.len()];
        self.members.iter().zip(&groups.of_item).for_each(|(member, &group)| held[group] += member.held);
        held
    }

    /// The points beyond those that an even filling would put in their layers. They only repeat what the others say.
    pub fn crowding(&self) -> f64 {
        /// The middle layer of a round cloud holds up to this many times the points of an even filling.
        const UNEVEN: f64 = 2.0;
        let held = self.held(&self.groups);
        let allowance = |even: f64| 1.0 + UNEVEN * (even + even.sqrt());
        let (even, typical) =
            (held.iter().sum::<f64>() / (TAU * self.variance + 1.0).sqrt(), median(held.iter().copied()));
        // About a known origin, a layer was counted together with its opposite.
        let mut most = allowance(if self.pinned { 2.0 * even } else { even.min(typical) });
        // The fullest layer may be a flat sheet, and is no measure of an even filling.
        let fullest = held.iter().copied().fold(0.0, f64::max);
        if held.iter().filter(|&&layer| layer == fullest).count() == 1 {
            let next = held.iter().copied().filter(|&layer| layer < fullest).fold(0.0, f64::max);
            most = most.min(UNEVEN * (next + 1.0));
        }
        // Such a layer is a thing of its own, as a ridge is, and says no more than a typical one.
        held.iter().filter(|&&held| held > most).map(|held| held - typical.min(most)).sum()
    }
}
