//! Setting options in a chain.

use super::{Centring, Effort, Method, Options, Refine, WarpKind};
use crate::Number;

macro_rules! setters {
    ($($method:ident($field:ident: $kind:ty)),+ $(,)?) => {
        impl Options {$(
            #[doc = concat!("Sets [`Options::", stringify!($field), "`].")]
            #[must_use]
            pub fn $method(mut self, $field: $kind) -> Options {
                self.$field = $field.into();
                self.given.mark(stringify!($field));
                self
            }
        )+}
    };
}

setters! {
    with_method(method: Method),
    with_find(find: bool),
    with_rank(rank: usize),
    with_eps(eps: Vec<f64>),
    with_directions(directions: Vec<Vec<f64>>),
    with_max_steps(max_steps: u64),
    with_refine(refine: Refine),
    with_explain(explain: bool),
    with_origin(origin: Vec<Number>),
    with_min_spacing(min_spacing: f64),
    with_max_spacing(max_spacing: f64),
    with_like(like: Vec<Vec<f64>>),
    with_sigma(sigma: f64),
    with_max_lattices(max_lattices: usize),
    with_max_sites(max_sites: usize),
    with_warp(warp: WarpKind),
    with_warp_order(warp_order: usize),
    with_strain(strain: bool),
    with_reciprocal(reciprocal: bool),
    with_max_cell(max_cell: f64),
    with_cell(cell: Vec<f64>),
    with_centring(centring: Centring),
    with_effort(effort: Effort),
    with_threads(threads: usize),
}
