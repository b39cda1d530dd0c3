//! Several components as one mixture, so that whole explanations can be compared.

use super::likelihood::Density;
use super::{Fit, Verdict, label};
use crate::data::sample::Sample;
use crate::model::{Component, Prior};

/// Components that together claim every point still leave this share to the strays.
const FEWEST_STRAYS: f64 = 0.01;

/// A component that has been judged.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub fit: Fit,
    pub verdict: Verdict,
}

/// A background and some components, on one sample.
#[derive(Debug, Clone, Default)]
pub(crate) struct Explanation {
    pub parts: Vec<Candidate>,
    /// For each part and each point: the part's share there, and its density relative to uniform phases.
    claims: Vec<Vec<[f32; 2]>>,
}

/// The log of a component's density at each row, relative to uniform phases; −∞ outside its region.
fn log_densities(sample: &Sample, component: &Component, prior: &Prior) -> Vec<f64> {
    let mut logs = vec![f64::NEG_INFINITY; sample.len()];
    let (rank, density) = (component.lattice.rank() as f64, Density::new(&component.lattice, prior));
    if let Some(((folded, labels), density)) = label(sample, component, prior).zip(density) {
        for row in 0..folded.sample.len() {
            let (source, precision) = (folded.source(row), folded.sample.log_precisions()[row]);
            let site = sample.background()[source] - folded.sample.background()[row];
            logs[source] = density.log_peak + site + 0.5 * (rank * precision - labels.distances()[row]);
        }
    }
    logs
}

impl Explanation {
    /// Puts a part at this place, which may be one past the last.
    pub fn set(&mut self, place: usize, part: Candidate, sample: &Sample, prior: &Prior) {
        /// The square root of the largest float, so that sums stay finite.
        const MOST_LOG: f64 = 44.0;
        let share = part.fit.lattice().share as f32;
        let claim = |log: f64| {
            if log == f64::NEG_INFINITY { [0.0; 2] } else { [share, log.min(MOST_LOG).exp() as f32] }
        };
        let claims = log_densities(sample, &part.fit.component, prior).into_iter().map(claim).collect();
        self.claims.splice(place..self.parts.len().min(place + 1), [claims]);
        self.parts.splice(place..self.parts.len().min(place + 1), [part]);
    }

    /// The sample as the part at `place` sees it: with the strays and all other parts as its background.
    pub fn beside(&self, sample: &Sample, place: usize) -> Sample {
        sample.against(self.background(sample.len(), Some(place)))
    }

    /// The log density of each point under the strays and all parts but one.
    fn background(&self, rows: usize, without: Option<usize>) -> Vec<f64> {
        let mut sums = vec![[0.0f64; 3]; rows];
        for (place, claims) in self.claims.iter().enumerate() {
            let counted = f64::from(Some(place) != without);
            for ([claimed, shares, density], &[share, own]) in sums.iter_mut().zip(claims) {
                *claimed += f64::from(share);
                *shares += counted * f64::from(share);
                *density += counted * f64::from(share * own);
            }
        }
        let log_density = |[claimed, shares, density]: [f64; 3]| {
            let strays = (1.0 - claimed).max(FEWEST_STRAYS);
            ((strays + density) / (strays + shares)).ln()
        };
        sums.into_iter().map(log_density).collect()
    }

    /// The part that claims a point most strongly.
    pub fn strongest(&self, row: usize) -> Option<usize> {
        let strength = |place: &usize| self.claims[*place][row].iter().product::<f32>();
        (0..self.parts.len()).max_by(|a, b| strength(a).total_cmp(&strength(b)))
    }

    /// The log of the Bayes factor of the whole against uniform phases.
    pub fn score(&self, sample: &Sample) -> f64 {
        let charges: f64 = self.parts.iter().map(|part| part.fit.charges.total).sum();
        self.background(sample.len(), None).iter().sum::<f64>() - charges
    }
}
