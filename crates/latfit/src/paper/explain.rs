//! The working of one run, in the paper's symbols.

use dashu::integer::IBig;
use dashu::rational::RBig;

use super::embedding::Embedding;
use super::general::Run;
use super::placement::real::to_double;
use crate::numeric::matrix::norm;
use crate::{Bounds, Indices, Result, Working};

pub(super) fn working(embedding: &Embedding, run: &Run) -> Result<Working> {
    let (n, free) = (embedding.w.rows(), embedding.free());
    let s: Vec<Vec<IBig>> =
        (0..free + n).map(|i| (0..free + n).map(|j| run.transform.entry(i, j)).collect()).collect();
    // B is a small difference of large terms, so it is formed exactly.
    let (numerators, divisor) = embedding.exact_coordinates()?;
    let row_of_b = |row: &Vec<IBig>| {
        let (p, q) = row.split_at(free);
        let error = |i: usize| {
            let top = q.iter().zip(&numerators).fold(&p[i] * &divisor, |sum, (q, axis)| sum + q * &axis[i]);
            RBig::from_parts_signed(top, divisor.clone()).to_f64().value()
        };
        (0..free).map(error).chain(q.iter().map(|q| q.to_f64().value() * run.eps)).collect()
    };
    let b: Vec<Vec<f64>> = s.iter().map(row_of_b).collect();
    let q = run.rows.iter().map(|&row| Some(s[row][free..].to_vec())).collect();
    let answer = run.precisely(embedding)?;
    Ok(Working {
        eps: run.eps,
        axis: None,
        anchors: embedding.order[..=n].iter().map(|&point| embedding.points.input_row(point)).collect(),
        w: embedding.w.to_rows(),
        t: embedding.matrix(run.eps).to_rows(),
        bounds: (n == 1).then(|| bounds(embedding.order.len(), run.eps, norm(&b[0]))),
        b,
        s: Indices::exact(free + n, s.into_iter().map(Some).collect()),
        rows: run.rows.clone(),
        q: Indices::exact(n, q),
        d: answer.basis.iter().map(|row| row.iter().map(|x| to_double(x, 0)).collect()).collect(),
        coefficients: Some(embedding.points.exact_indices(answer.indices.into_iter().map(Some).collect())),
    })
}

fn bounds(count: usize, eps: f64, first_length: f64) -> Bounds {
    let k = count as f64;
    let (root, polynomial) = ((k - 2.0).sqrt(), ((k - 1.0) / 4.0).exp2());
    let least_error = first_length * (1.0 - k / 2.0).exp2() / k.sqrt();
    Bounds {
        existing_max_norm: 1.0,
        existing_square_norm: root,
        reachable_max_norm: polynomial,
        reachable_square_norm: polynomial * root,
        first_length,
        certified_steps: least_error / eps,
        least_error,
    }
}
